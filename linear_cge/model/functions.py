"""The functions that model files use beside SymPy's own."""

import numbers
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from ..base.errors import CgeError
from .symbols import (
    BoxCox,
    Ces,
    Delta,
    Element,
    Expr,
    Index,
    Initial,
    IsExogenous,
    Percent,
    Position,
    Product,
    Reduction,
    Same,
    Shifted,
    Subscript,
    Total,
    Value,
    Where,
)


def as_expression(value: Any) -> Expr:
    """A number or SymPy expression. Text is refused, as SymPy would run it as code."""
    if isinstance(value, sympy.Expr):
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return sympy.Integer(value) if isinstance(value, numbers.Integral) else sympy.Float(value)
    if hasattr(value, "_sympy_"):
        return value._sympy_()
    if hasattr(value, "shape") or isinstance(value, list | dict):
        raise CgeError(
            f"this {type(value).__name__} cannot stand in a formula. Declare its numbers with "
            "model.data(name, *indices, default=...), and use that with its indices."
        )
    if isinstance(value, Boolean):
        raise CgeError(f"the condition {value} is not a number. Use where(condition, 1, 0).")
    raise CgeError(f"{value!r} is not a number or an expression.")


def as_condition(value: Any) -> Expr:
    if isinstance(value, bool):
        raise CgeError(
            "a condition is plain True or False. Write Eq(a, b) or Ne(a, b), not == or !=."
        )
    if not isinstance(value, Boolean) or isinstance(value, sympy.Symbol):
        raise CgeError(f"{value} is not a condition. Write a comparison, such as x > 0.")
    return value


def as_subscript(value: Any, along: str = "") -> Subscript:
    """A lead or lag moves `along` the set that is indexed, and else along the index's own."""
    if isinstance(value, Index | Element | Shifted):
        return value
    if isinstance(value, str):
        return Element(value)
    if isinstance(value, sympy.Add):
        offset, index = value.as_coeff_Add()
        if offset.is_Integer and isinstance(index, Index):
            return Shifted(index, offset, sympy.Symbol(along or index.over))
    raise CgeError(
        f"{value!r} is neither an index, a lead or lag such as t + 1, nor a label in quotes."
    )


def as_index(value: Any) -> Index:
    if not isinstance(value, Index):
        raise CgeError(f'{value!r} is not an index. Make one with SET.index("i").')
    return value


def Eq(left: Expr, right: Expr) -> Expr:
    """left = right. Unlike SymPy's, it never tries to decide whether that is so."""
    return sympy.Eq(as_expression(left), as_expression(right), evaluate=False)


def Ne(left: Expr, right: Expr) -> Expr:
    """The condition that left differs from right."""
    return sympy.Ne(as_expression(left), as_expression(right), evaluate=False)


def total(*indices_and_body: Expr) -> Expr:
    """The sum over one or more indices: `total(s, d, TRADE[s, d])`."""
    return _reduced(Total, indices_and_body)


def product(*indices_and_body: Expr) -> Expr:
    """The product over one or more indices: `product(f, x[f] ** SHARE[f])`."""
    return _reduced(Product, indices_and_body)


def _reduced(kind: type[Reduction], indices_and_body: tuple[Expr, ...]) -> Expr:
    if len(indices_and_body) < 2:
        raise CgeError(f"{kind.__name__.lower()}() takes its indices, then the expression.")
    *indices, body = indices_and_body
    body = as_expression(body)
    for index in reversed(indices):
        body = kind(as_index(index), body)
    return body


def where(condition: Expr, then: Expr, otherwise: Expr = 0) -> Expr:
    """`then` where the condition holds, and `otherwise` elsewhere."""
    return Where(as_condition(condition), as_expression(then), as_expression(otherwise))


def initial(expr: Expr) -> Expr:
    """The value before any shock: a constant."""
    return Initial(as_expression(expr))


def share(*indices_and_value: Expr) -> Expr:
    """A value over its total across the indices, with equal shares where that total is zero."""
    *indices, value = indices_and_value
    whole = total(*indices, value)
    return where(Ne(whole, 0), value / whole, 1 / total(*indices, 1))


def percent(expr: Expr) -> Expr:
    """The percent change in an expression over one step, for a linear equation."""
    return Percent(as_expression(expr))


def delta(expr: Expr) -> Expr:
    """The ordinary change in an expression over one step, for a linear equation."""
    return Delta(as_expression(expr))


def boxcox(expr: Expr, power: Expr) -> Expr:
    """(expr**power - 1) / power, and log(expr) where the power is zero."""
    return BoxCox(as_expression(expr), as_expression(power))


def ces(index: Index, shares: Expr, price: Expr, sigma: Expr) -> Expr:
    """The price index [sum of shares * price**(1 - sigma)]**(1 / (1 - sigma)) over a set.

    The shares are constants that add up to 1. It is Leontief at sigma = 0 and Cobb-Douglas at 1,
    and below zero it is a CET index whose elasticity of transformation is -sigma.
    """
    return Ces(sympy.Tuple(as_index(index)), *map(as_expression, (sigma, shares, price)))


def ces_of(*parts: tuple[Expr, Expr], sigma: Expr) -> Expr:
    """Like `ces`, for listed (share, price) pairs."""
    if not parts or not all(isinstance(part, tuple) and len(part) == 2 for part in parts):
        raise CgeError("ces_of() takes (share, price) pairs, then sigma=...")
    flat = [as_expression(item) for part in parts for item in part]
    return Ces(sympy.Tuple(), as_expression(sigma), *flat)


def same(first: Index | str, second: Index | str) -> Expr:
    """The condition that two indices, or an index and a label, are one element."""
    return Same(as_subscript(first), as_subscript(second))


def position(index: Index) -> Expr:
    """An element's place in its set, from 1."""
    return Position(as_index(index), sympy.Symbol(index.over))


def is_first(index: Index) -> Expr:
    """The condition that an index is at the first element of its set."""
    return Eq(position(index), 1)


def is_last(index: Index) -> Expr:
    """The condition that an index is at the last element of its set."""
    return Eq(position(index), total(index, 1))


def is_exogenous(variable: Expr) -> Expr:
    """The condition that the closure makes this cell of a variable exogenous."""
    if not isinstance(variable, Value):
        raise CgeError("is_exogenous() takes one variable with its indices.")
    return IsExogenous(variable)
