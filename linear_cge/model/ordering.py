"""Puts a model's statements in an order where everything is computed before it is used.

A model that builds on another may put its own data into the base model's formulas, so the
order in which statements were written is not always enough.
"""

from collections.abc import Sequence

from ..base.errors import CgeError
from . import statements as st
from .scope import values_in


def in_dependency_order(statements: Sequence[st.Statement]) -> list[st.Statement]:
    """Sets come first, so that a closure can be resolved before any formula asks about it."""
    producers = {s.name: s for s in statements if isinstance(s, st.Read | st.Formula | st.Start)}
    ordered: dict[int, st.Statement] = {}
    waiting: list[st.Check] = []

    def needs(statement: st.Statement) -> list[st.Statement]:
        if isinstance(statement, st.Assignment):
            return [producers[value.array] for value in values_in(statement.expr)]
        if isinstance(statement, st.ConditionalSet):
            return [producers[value.array] for value in values_in(statement.condition)]
        return []

    def checks_data(statement: st.Statement) -> bool:
        is_check = isinstance(statement, st.Check)
        return is_check and all(isinstance(needed, st.Read) for needed in needs(statement))

    def visit(statement: st.Statement, chain: tuple[st.Statement, ...]) -> None:
        if id(statement) in ordered:
            return
        if any(statement is link for link in chain):
            cycle = " -> ".join(link.name for link in (*chain, statement))
            raise CgeError(f"{statement.name} is defined in a circle: {cycle}.", statement.place)
        for needed in needs(statement):
            visit(needed, (*chain, statement))
        # A formula that is needed before its turn must still come after the checks that guard it.
        if chain and isinstance(statement, st.Formula):
            for check in waiting:
                if id(check) not in ordered and all(id(s) in ordered for s in needs(check)):
                    ordered[id(check)] = check
        ordered[id(statement)] = statement

    # Sets that are read come before any data, so that a parameter can be set over any of them.
    for statement in sorted(statements, key=lambda s: not isinstance(s, st.ReadSet)):
        if isinstance(statement, st.SetStatement | st.Subset):
            visit(statement, ())
    waiting += [s for s in statements if isinstance(s, st.Check)]
    # Checks on data run before the formulas that bad data would break.
    for statement in sorted(statements, key=lambda s: not checks_data(s)):
        visit(statement, ())
    return list(ordered.values())
