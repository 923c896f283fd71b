"""What a TAB file has declared so far, and the model that it is building."""

from collections.abc import Mapping
from typing import Any, TypeVar

import sympy
from lark import Token

from ..base.errors import CgeError, suggestion
from ..model import statements as st
from ..model.declarations import Declarations
from ..model.linearize import Linearizer
from .scanner import Statement, Syntax

T = TypeVar("T")


class Context:
    """`statement` is the one being translated, so faults and new names get their places from it."""

    statement: Statement

    def __init__(self, model: st.LinearModel) -> None:
        self.model = model
        self.declarations = Declarations({}, model.coefficients, model.variables)
        # TABLO ignores letter case, so these three give each name by its lower-case form.
        self.sets: dict[str, str] = {}
        self.arrays: dict[str, str] = {}
        self.equations: dict[str, str] = {}
        self.set_labels: dict[str, str] = {}
        # The linear variable of each levels variable, by the name of that level.
        self.levels: dict[str, st.Variable] = {}
        self.linearizer = Linearizer(self.levels)
        # The complementarity that bounds a variable, by the variable's name.
        self.bounded: dict[str, st.Complementarity] = {}
        self.parameters: set[str] = set()
        # Qualifiers such as (ge 0) for each coefficient, and the default ones for each keyword.
        self.bounds: dict[str, dict[str, str]] = {}
        self.defaults: dict[str, dict[str, str]] = {}
        # The values of 0/0 and x/0, outside and inside PostSim sections, which keep their own.
        # GEMPACK starts with 0/0 = 0, and with any other division by zero an error.
        self.zerodivide = {side: [sympy.S.Zero, sympy.nan] for side in (False, True)}
        self.in_postsim = False
        self._serial = 0

    def fault(self, cause: str, node: Syntax = None) -> CgeError:
        return CgeError(cause, self.statement.at(node))

    def about(self, node: Syntax = None) -> dict[str, Any]:
        """The label and the place of what the statement makes."""
        return {"label": self.statement.label, "place": self.statement.at(node)}

    def emit(self, statement: st.Statement, *, after_solving: bool = False) -> None:
        later = self.in_postsim or after_solving
        (self.model.after_solving if later else self.model.statements).append(statement)

    def add_levels_equation(self, equation: st.Equation) -> None:
        self.model.equations.append(self.linearizer.equation(equation, average_sums=False))

    def next_serial(self) -> int:
        self._serial += 1
        return self._serial

    def look_up(self, known: Mapping[str, T], token: Token, what: str) -> T:
        if token.lower() not in known:
            names = [value if isinstance(value, str) else key for key, value in known.items()]
            cause = f'"{token}" is not declared as {what}.{suggestion(token, names)}'
            raise self.fault(cause, token)
        return known[token.lower()]

    def set_named(self, token: Token) -> str:
        return self.look_up(self.sets, token, "a set")

    def array_named(self, token: Token) -> st.Declared:
        name = self.look_up(self.arrays, token, "a coefficient or variable")
        return self.declarations.array(name)

    def spelling(self, typed: str) -> str:
        """The name of an array as it was declared, or empty if it was not."""
        return self.arrays.get(typed.lower(), "")

    def claim(self, names: dict[str, str], token: Token | str) -> str:
        """Enter a new name."""
        if token.lower() in names:
            raise self.fault(f"{names[token.lower()]} is already declared.", token)
        names[token.lower()] = str(token)
        return str(token)

    def choice(self, *options: str) -> str:
        """Which of some exclusive qualifiers holds: stated, or by default, or else the first."""
        for given in (self.statement.qualifiers, self.defaults.get(self.statement.keyword, {})):
            if chosen := [word for word in given if word in options]:
                return chosen[-1]
        return options[0]

    def require_subset(self, subset: str, superset: str, token: Token | None = None) -> None:
        """Where no statement says so, the elements decide, and a warning is given."""
        if not self.declarations.is_subset(subset, superset):
            place = self.statement.at(token)
            warning = (
                f"{place}: {subset} is used as a subset of {superset}, but is not declared one."
            )
            self.emit(st.Subset(name=subset, superset=superset, label=warning, place=place))
            self.declarations.declare_subset(subset, superset)
