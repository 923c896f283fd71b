"""Array references as a model file holds them, on which SymPy's own tools give true answers.

To SymPy, two symbols with different names have nothing to do with each other. But q[i] is one of
the terms of total(k, q[k]), and a coefficient moves with all that it is made from. A `Cell` knows
its model, so `diff` follows those links, and `substitution` does not pass over them. Here

    d q[k] / d q[i] = 1 where k is i             d sum_k x_k  = sum_k d x_k
    d prod_k x_k    = prod_k x_k sum_k d x_k / x_k
    d P             = sum_k s_k (P / p_k)^sigma d p_k, for P = ces(k, s_k, p_k, sigma)

and SymPy's own for the rest. A statement keeps plain `Value`s, so the engine never meets a cell.
"""

from collections.abc import Callable
from typing import Any

import sympy
from sympy import S

from ..base.errors import CgeError
from . import symbols as sym
from .declarations import Declarations
from .functions import Eq
from .scope import bound_indices, free_indices, map_values, rebind, rebuilt, substitute
from .symbols import Element, Expr, Index, Same, Shifted, Subscript, Total, Value, Where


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

    def _hashable_content(self) -> tuple[Any, ...]:
        # SymPy caches by equality, and another model may give this name another meaning.
        return self.name, self.subscripts, id(self.names)

    def at(self, subscripts: tuple[Subscript, ...]) -> "Cell":
        return Cell(self.array, subscripts, self.names)

    @property
    def moves(self) -> bool:
        arrays = {self.array, *self.names.sources(self.array)}
        return not arrays.isdisjoint(self.names.variables)

    def written_out(self) -> Expr | None:
        """The expression that defines this cell, if any does."""
        if (found := self.names.definitions.get(self.array)) is None:
            return None
        indices, expr = found
        expr = substitute(expr, dict(zip(indices, self.subscripts, strict=True)))
        return map_values(expr, lambda value: Cell(value.array, value.subscripts, self.names))

    def is_made_from(self, other: Expr) -> bool:
        return isinstance(other, Cell) and other.array in self.names.sources(self.array)

    def may_be(self, other: Expr) -> bool:
        """Whether the two are one cell for some values of their indices."""
        is_sibling = isinstance(other, Cell) and other.array == self.array
        return is_sibling and S.false not in self._agreement(other)

    def _agreement(self, other: "Cell") -> list[Expr]:
        return list(map(_same, self.subscripts, other.subscripts, self._sets))

    @property
    def _sets(self) -> tuple[str, ...]:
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

    def _eval_derivative(self, by: Expr) -> Expr | None:
        if by in free_indices(self):
            return None
        if isinstance(by, Cell) and by.array == self.array:
            return sympy.Mul(
                *(_where(condition, S.One, S.Zero) for condition in self._agreement(by))
            )
        definition = self.written_out() if self.is_made_from(by) else None
        return S.Zero if definition is None else definition.diff(by)

    def _eval_derivative_n_times(self, by: Expr, times: Expr) -> Expr:
        return sympy.Basic._eval_derivative_n_times(self, by, times)

    def match(self, pattern: Expr, old: bool = False) -> dict[Expr, Expr] | None:
        """SymPy's `replace` asks this of every node, and cannot be told of indices."""
        is_hidden = self.is_made_from(pattern) or (self.may_be(pattern) and pattern != self)
        if is_hidden or pattern in free_indices(self):
            raise CgeError(f"replace() cannot reach {pattern} in {self}. Use subs().")
        return super().match(pattern, old)

    def derivative_of(self, node: Expr) -> Expr:
        """The derivative of one of our operators by this cell."""
        if not node.has(self):
            return S.Zero
        if isinstance(node, Where):
            return _where(node.args[0], *(branch.diff(self) for branch in node.args[1:]))
        if isinstance(node, sym.Initial) and self.moves:
            return S.Zero
        if isinstance(node, Total | sym.Product):
            index, body = rebind(node, free_indices(self)).args
            if isinstance(node, Total):
                return self._total(index, body.diff(self))
            return node * self._total(index, body.diff(self) / body)
        if isinstance(node, sym.BoxCox) and node.args[1].diff(self) == 0:
            base, power = node.args
            return base ** (power - 1) * base.diff(self)
        if isinstance(node, sym.Ces):
            return self._ces_derivative(node)
        name = type(node).__name__.lower()
        raise CgeError(f"{name}() cannot be differentiated by {self} here.")

    def _ces_derivative(self, whole: sym.Ces) -> Expr:
        renamed = rebind(whole, free_indices(self))
        indices, sigma = renamed.args[:2]
        if any(constant.diff(self) != 0 for constant in (sigma, *renamed.args[2::2])):
            raise CgeError(f"the shares and sigma of ces() must not depend on {self}.")
        result = sympy.Add(*(s * (whole / p) ** sigma * p.diff(self) for s, p in renamed.parts))
        for index in indices:
            result = self._total(index, result)
        return result

    def _total(self, index: Index, body: Expr) -> Expr:
        """A term that is zero except at one of this cell's subscripts needs no sum."""
        inside = [
            (subscript, _same(index, subscript, over))
            for subscript, over in zip(self.subscripts, self._sets, strict=False)
            if self.names.is_subset(getattr(subscript, "over", over), index.over)
        ]

        def summed(term: Expr) -> Expr:
            for subscript, is_there in inside:
                if _given(term, is_there, S.false) == 0:
                    return substitute(_given(term, is_there, S.true), {index: subscript})
            return Total(index, term)

        return sympy.Add(*(summed(term) for term in sympy.Add.make_args(body) if term != 0))


def _same(first: Subscript, second: Subscript, over: str) -> Expr:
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


def _where(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    if condition is S.true or then == otherwise:
        return then
    return otherwise if condition is S.false else Where(condition, then, otherwise)


def _given(expr: Expr, condition: Expr, truth: Expr) -> Expr:
    """The expression where a condition on its free indices is known to hold, or to fail."""
    if expr == condition:
        return truth
    if set(bound_indices(expr)) & set(free_indices(condition)):
        return expr
    expr = rebuilt(expr, (_given(arg, condition, truth) for arg in expr.args))
    if isinstance(expr, Where):
        return _where(*expr.args)
    return S.Zero if isinstance(expr, Total) and expr.args[1] == 0 else expr
