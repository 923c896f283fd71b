"""Turns an expression from a model file into the nodes that the engine knows, or refuses it."""

import sympy

from ..base.errors import CgeError
from .cells import Cell
from .functions import as_condition
from .scope import rebuilt
from .symbols import Expr, Value, Where

_REFUSED = {
    sympy.Sum: "SymPy's Sum does not run over a set. Use total(i, x[i]).",
    sympy.Product: "SymPy's Product does not run over a set. Use product(i, x[i]).",
    sympy.Integral: "SymPy has not worked this integral out. Write it in closed form.",
    sympy.Limit: "SymPy has not worked this limit out. Write it in closed form.",
    sympy.Order: "a series ends in an O() term, which has no value. Drop it with .removeO().",
    sympy.Xor: "^ is not a power in Python. Write x ** 2, and join conditions with & and |.",
}


@sympy.cacheit
def plain(expr: Expr) -> Expr:
    """With values for cells, `Where` for `Piecewise`, and derivatives worked out."""
    if isinstance(expr, Cell):
        return Value(expr.array, expr.subscripts)
    if cause := _REFUSED.get(type(expr)):
        raise CgeError(cause)
    if isinstance(expr, sympy.Piecewise):
        return _by_cases(expr)
    if isinstance(expr, sympy.ITE):
        return plain(expr.to_nnf(simplify=False))
    if isinstance(expr, sympy.Derivative | sympy.Subs):
        if (done := expr.doit()).has(sympy.Derivative, sympy.Subs):
            raise CgeError(f"SymPy cannot work out {expr}. Differentiate by a cell, as q[i].")
        return plain(done)
    return rebuilt(expr, map(plain, expr.args))


def _by_cases(pieces: Expr) -> Expr:
    """The first piece whose condition holds. Where none does, the value is undefined."""
    cases = [(plain(as_condition(condition)), plain(value)) for value, condition in pieces.args]
    covers_all = sympy.Or(*(condition for condition, _ in cases)) is sympy.true
    result = cases.pop()[1] if covers_all else sympy.nan
    for condition, value in reversed(cases):
        result = Where(condition, value, result)
    return result
