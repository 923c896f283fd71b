"""What SymPy's `diff` does to a model's symbols. The rules are

    d q[k] / d q[i] = 1 where k is i, and else 0
    d sum_k x_k     = sum_k d x_k
    d prod_k x_k    = prod_k x_k sum_k d x_k / x_k
    d P             = sum_k s_k (P / p_k)^sigma d p_k, for P = ces(k, s_k, p_k, sigma)

and SymPy's own for the rest. A cell that has a definition is differentiated through it.
"""

import sympy
from sympy import S

from ..base.errors import CgeError
from . import symbols as sym
from .cells import Cell, coincide
from .scope import bound_indices, free_indices, rebind, rebuilt, substitute
from .symbols import Expr, Index, Total, Where


def attach_derivatives() -> None:
    """These rules need `Cell` and `scope`, so they cannot stand in the classes themselves."""
    for kind in (Cell, sym.Operator):
        kind._eval_derivative = _derivative
        kind._eval_derivative_n_times = sympy.Basic._eval_derivative_n_times


def _derivative(node: Expr, by: Expr) -> Expr | None:
    """None leaves it unevaluated. `by` is a cell, or one of SymPy's own symbols."""
    if isinstance(by, Index):
        return None
    if not node.has(by):
        return S.Zero
    if isinstance(node, Cell):
        if node.array != by.array:
            return node.written_out().diff(by)
        return sympy.Mul(*(_where(condition, S.One, S.Zero) for condition in node.agreement(by)))
    if isinstance(node, Where):
        return _where(node.args[0], *(branch.diff(by) for branch in node.args[1:]))
    if isinstance(node, sym.Initial) and isinstance(by, Cell) and by.moves:
        return S.Zero
    if isinstance(node, Total | sym.Product):
        index, body = rebind(node, free_indices(by)).args
        if isinstance(node, Total):
            return _total(index, body.diff(by), by)
        return node * _total(index, body.diff(by) / body, by)
    if isinstance(node, sym.BoxCox) and node.args[1].diff(by) == 0:
        base, power = node.args
        return base ** (power - 1) * base.diff(by)
    if isinstance(node, sym.Ces):
        return _ces_derivative(node, by)
    raise CgeError(f"{type(node).__name__.lower()}() cannot be differentiated by {by} here.")


def _ces_derivative(whole: sym.Ces, by: Expr) -> Expr:
    renamed = rebind(whole, free_indices(by))
    indices, sigma = renamed.args[:2]
    if any(constant.diff(by) != 0 for constant in (sigma, *renamed.args[2::2])):
        raise CgeError(f"the shares and sigma of ces() must not depend on {by}.")
    result = sympy.Add(*(s * (whole / p) ** sigma * p.diff(by) for s, p in renamed.parts))
    for index in indices:
        result = _total(index, result, by)
    return result


def _total(index: Index, body: Expr, by: Expr) -> Expr:
    """A term that is zero except at one of the subscripts of `by` needs no sum."""
    places = zip(by.subscripts, by.sets, strict=False) if isinstance(by, Cell) else ()
    inside = [
        (subscript, coincide(index, subscript, over))
        for subscript, over in places
        if by.names.is_subset(getattr(subscript, "over", over), index.over)
    ]

    def summed(term: Expr) -> Expr:
        for subscript, is_there in inside:
            if _given(term, is_there, S.false) == 0:
                return substitute(_given(term, is_there, S.true), {index: subscript})
        return Total(index, term)

    return sympy.Add(*(summed(term) for term in sympy.Add.make_args(body) if term != 0))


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
