"""Array references as a model file holds them, on which SymPy's own tools give true answers.

To SymPy, two symbols with different names have nothing to do with each other. But q[i] is one of
the terms of total(k, q[k]), and a coefficient moves with all that it is made from. A `Cell` knows
its model, so `derivatives` can follow those links, and `substitution` does not pass over them.
A statement keeps plain `Value`s, so the engine never meets a cell.
"""

from collections.abc import Callable
from typing import Any

import sympy
from sympy import S

from ..base.errors import CgeError
from . import symbols as sym
from .declarations import Declarations
from .functions import Eq
from .scope import free_indices, map_values, substitute
from .symbols import Element, Expr, Index, Same, Shifted, Subscript, Value


class Cell(Value):
    """A value of the model whose declarations are `names`."""

    __slots__ = ("names",)
    names: Declarations

    def __new__(cls, array: str, subscripts: tuple[Subscript, ...], names: Declarations) -> "Cell":
        cell = super().__new__(cls, array, subscripts)
        cell.names = names
        return cell

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.array, self.subscripts, self.names

    def __deepcopy__(self, memo: object) -> "Cell":
        return self

    def _hashable_content(self) -> tuple[Any, ...]:
        # SymPy caches by equality, and another model may give this name another meaning.
        return self.name, self.subscripts, id(self.names)

    def at(self, subscripts: tuple[Subscript, ...]) -> "Cell":
        return Cell(self.array, subscripts, self.names)

    @property
    def moves(self) -> bool:
        arrays = {self.array, *self.names.sources(self.array)}
        return not arrays.isdisjoint(self.names.variables)

    def written_out(self) -> Expr:
        """The expression that defines this cell."""
        indices, expr = self.names.definitions[self.array]
        expr = substitute(expr, dict(zip(indices, self.subscripts, strict=True)))
        return map_values(expr, lambda value: Cell(value.array, value.subscripts, self.names))

    def is_made_from(self, other: Expr) -> bool:
        return isinstance(other, Cell) and other.array in self.names.sources(self.array)

    def may_be(self, other: Expr) -> bool:
        """Whether the two are one cell for some values of their indices."""
        is_sibling = isinstance(other, Cell) and other.array == self.array
        return is_sibling and S.false not in self.agreement(other)

    def agreement(self, other: "Cell") -> list[Expr]:
        return list(map(coincide, self.subscripts, other.subscripts, self.sets))

    @property
    def sets(self) -> tuple[str, ...]:
        return self.names.array(self.array).sets

    # The methods below are those that SymPy calls.

    @property
    def free_symbols(self) -> set[Expr]:
        """SymPy takes a derivative for zero unless the two share one, so arrays count too."""
        arrays = [self.array, *self.names.sources(self.array)]
        wholes = (Cell(array, (), self.names) for array in arrays)
        return {self, *wholes, *free_indices(self)}

    def _has_matcher(self) -> Callable[[Expr], bool]:
        return lambda node: (
            self.may_be(node) or (isinstance(node, Cell) and node.is_made_from(self))
        )

    def match(self, pattern: Expr, old: bool = False) -> dict[Expr, Expr] | None:
        """SymPy's `replace` asks this of every node, and cannot be told of indices."""
        is_hidden = self.is_made_from(pattern) or (self.may_be(pattern) and pattern != self)
        if is_hidden or pattern in free_indices(self):
            raise CgeError(f"replace() cannot reach {pattern} in {self}. Use subs().")
        return super().match(pattern, old)


def coincide(first: Subscript, second: Subscript, over: str) -> Expr:
    """The condition that two subscripts into `over` agree, decided if that needs no data."""
    if isinstance(first, Element) and isinstance(second, Element):
        return S.true if first.name.lower() == second.name.lower() else S.false
    if first == second:
        return S.true
    roots = [s.args[0] if isinstance(s, Shifted) else s for s in (first, second)]
    if roots[0] == roots[1]:
        return S.false
    # A label need not be in the subset that an index runs over.
    if any(isinstance(root, Index) and root.over != over for root in roots):
        return Eq(*(sym.Position(s, sympy.Symbol(over)) for s in (first, second)))
    return Same(first, second)
