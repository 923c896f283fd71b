"""Rewrites the statements that one model took over from another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from ..base.errors import CgeError
from .declarations import Declarations
from .functions import as_expression
from .intake import plain
from .scope import map_values, substitute
from .statements import Assignment, Equation
from .symbols import Expr, Index, Value

Edited = TypeVar("Edited", bound=Assignment | Equation)


class Replacement:
    """Puts expressions in the place of arrays. The indices of each pattern match any subscripts."""

    def __init__(self, patterns: Mapping[Expr, Expr], declarations: Declarations) -> None:
        for pattern in patterns:
            if not isinstance(pattern, Value) or not all(
                isinstance(subscript, Index) for subscript in pattern.subscripts
            ):
                raise CgeError(f"only an array with plain indices can be replaced, not {pattern}.")
        self._rules = {old.array: (old, plain(as_expression(new))) for old, new in patterns.items()}
        self._declarations = declarations
        self.unmatched = set(self._rules)
        self.changed: set[str] = set()

    def apply(self, statement: Edited) -> Edited:
        sides = ("left", "right") if isinstance(statement, Equation) else ("expr",)
        edits = {}
        for side in sides:
            old = getattr(statement, side)
            if (new := map_values(old, self._replace)) is not old:
                try:
                    self._declarations.check(new, statement.indices)
                except CgeError as error:
                    raise CgeError(f"in {statement.name}: {error.cause}") from None
                edits[side] = new
                self.changed.add(statement.name)
        return replace(statement, **edits)

    def _replace(self, value: Value) -> Expr:
        if value.array not in self._rules:
            return value
        self.unmatched.discard(value.array)
        pattern, new = self._rules[value.array]
        return substitute(new, dict(zip(pattern.subscripts, value.subscripts, strict=True)))
