"""Puts a model's statements in an order where everything is computed before it is used.

A model that builds on another may put its own data into the base model's formulas, so the
order in which statements were written is not always enough.
"""

from collections.abc import Sequence

from ..base.errors import CgeError
from .scope import values_in
from .statements import (
    Assignment,
    Check,
    ConditionalSet,
    Formula,
    Read,
    ReadSet,
    SetStatement,
    Start,
    Statement,
    Subset,
)
from .symbols import Expr, Value


def expression_of(statement: Statement) -> Expr | None:
    if isinstance(statement, Assignment):
        return statement.expr
    return statement.condition if isinstance(statement, ConditionalSet) else None


def in_dependency_order(statements: Sequence[Statement]) -> list[Statement]:
    """Sets come first, so that a closure can be resolved before any formula asks about it."""
    producers = {s.name: s for s in statements if isinstance(s, Read | Formula | Start)}
    ordered: dict[int, Statement] = {}
    waiting: list[Check] = []

    def visit(statement: Statement, chain: tuple[Statement, ...]) -> None:
        if id(statement) in ordered:
            return
        if any(statement is link for link in chain):
            cycle = " -> ".join(link.name for link in (*chain, statement))
            raise CgeError(f"{statement.name} is defined in a circle: {cycle}.", statement.place)
        expr = expression_of(statement)
        used: list[Value] = [] if expr is None else list(values_in(expr))
        for value in used:
            visit(producers[value.array], (*chain, statement))
        # A formula that is needed before its turn must still come after the checks that guard it.
        for check in waiting if chain and isinstance(statement, Formula) else ():
            if id(check) not in ordered and all(
                id(producers[value.array]) in ordered for value in values_in(check.expr)
            ):
                ordered[id(check)] = check
        ordered[id(statement)] = statement

    # Sets that are read come before any data, so that a parameter can be set over any of them.
    for statement in sorted(statements, key=lambda s: not isinstance(s, ReadSet)):
        if isinstance(statement, SetStatement | Subset):
            visit(statement, ())
    waiting += [s for s in statements if isinstance(s, Check)]
    # Checks on data run before the formulas that bad data would break.
    for statement in sorted(statements, key=lambda s: not _checks_data(s, producers)):
        visit(statement, ())
    return list(ordered.values())


def _checks_data(statement: Statement, producers: dict[str, Read | Formula | Start]) -> bool:
    return isinstance(statement, Check) and all(
        isinstance(producers[value.array], Read) for value in values_in(statement.expr)
    )
