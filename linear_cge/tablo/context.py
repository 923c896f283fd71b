"""What a TAB file has declared so far, and the model that it is building."""

from dataclasses import dataclass, field
from typing import TypeVar

import sympy
from lark import Token

from ..base.errors import CgeError, suggestion
from ..model import statements as st
from ..model.declarations import Declarations
from ..model.symbols import Expr
from .scanner import Statement

T = TypeVar("T")


@dataclass
class Context:
    """The dictionaries here are keyed by lower-case names, since TABLO ignores letter case."""

    model: st.LinearModel
    declarations: Declarations
    sets: dict[str, str] = field(default_factory=dict)
    arrays: dict[str, str] = field(default_factory=dict)
    equations: dict[str, str] = field(default_factory=dict)
    set_labels: dict[str, str] = field(default_factory=dict)
    # The linear variable of each levels variable, by the name of that level.
    levels: dict[str, st.Variable] = field(default_factory=dict)
    # The complementarity that bounds a variable, by the variable's name.
    bounded: dict[str, st.Named] = field(default_factory=dict)
    parameters: set[str] = field(default_factory=set)
    bounds: dict[str, dict[str, str]] = field(default_factory=dict)
    defaults: dict[str, dict[str, str]] = field(default_factory=dict)
    # The values of 0/0 and x/0, outside and inside PostSim sections, which keep their own.
    # GEMPACK starts with 0/0 = 0, and with any other division by zero an error.
    zerodivide: dict[bool, list[Expr]] = field(
        default_factory=lambda: {side: [sympy.S.Zero, sympy.nan] for side in (False, True)}
    )
    in_postsim: bool = False
    serial: int = 0

    def emit(self, statement: st.Statement, *, after_solving: bool = False) -> None:
        later = self.in_postsim or after_solving
        (self.model.after_solving if later else self.model.statements).append(statement)

    def next_serial(self) -> int:
        self.serial += 1
        return self.serial

    def set_named(self, token: Token, statement: Statement) -> str:
        return look_up(self.sets, token, "a set", statement)

    def array_named(self, token: Token, statement: Statement) -> st.Coefficient | st.Variable:
        return self.declarations.array(
            look_up(self.arrays, token, "a coefficient or variable", statement)
        )

    def file_named(self, token: Token, statement: Statement) -> st.LogicalFile:
        return look_up(self.model.files, token, "a file", statement)

    def claim(self, names: dict[str, str], token: Token | str, statement: Statement) -> str:
        """Enter a new name."""
        if token.lower() in names:
            place = statement.at(token) if isinstance(token, Token) else statement.place
            raise CgeError(f"{names[token.lower()]} is already declared.", place)
        names[token.lower()] = str(token)
        return str(token)

    def choice(self, statement: Statement, *options: str) -> str:
        """Which of some exclusive qualifiers holds: stated, or by default, or else the first."""
        for given in (statement.qualifiers, self.defaults.get(statement.keyword, {})):
            if chosen := [word for word in given if word in options]:
                return chosen[-1]
        return options[0]

    def require_subset(
        self, subset: str, superset: str, statement: Statement, token: Token | None
    ) -> None:
        """Where no statement says so, the elements decide, and a warning is given."""
        if not self.declarations.is_subset(subset, superset):
            place = statement.at(token)
            warning = (
                f"{place}: {subset} is used as a subset of {superset}, but is not declared one."
            )
            self.emit(st.Subset(name=subset, superset=superset, label=warning, place=place))
            self.declarations.declare_subset(subset, superset)


def look_up(known: dict[str, T], token: Token, what: str, statement: Statement) -> T:
    if token.lower() not in known:
        names = [value if isinstance(value, str) else key for key, value in known.items()]
        cause = f'"{token}" is not declared as {what}.{suggestion(token, names)}'
        raise CgeError(cause, statement.at(token))
    return known[token.lower()]


def unquoted(token: Token | None) -> str:
    return "" if token is None else token.strip('"').strip()
