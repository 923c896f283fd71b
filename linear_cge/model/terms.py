"""Splits a linear equation into terms, and refuses one that is not linear.

With i for the equation's indices, left - right = sum over terms of sum_j w(i, j) x(i, j). Here x is
one unknown, j stands for the term's `sums`, and the weight w is the product of its `factors` where
its `conditions` hold, and zero elsewhere. These weights are the entries of the linear system.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy

from ..base.errors import CgeError
from .scope import rebind
from .statements import Equation
from .symbols import Expr, Index, Total, Unknown, Where


@dataclass(frozen=True)
class Term:
    """The sum over `sums` of `factors` times `unknown`, where all `conditions` hold."""

    factors: tuple[Expr, ...]
    conditions: tuple[Expr, ...]
    sums: tuple[Index, ...]
    unknown: Unknown


# Checking, assembling and explaining all ask for the same terms. The limit only keeps a process
# that loads many models from holding on to them all.
@lru_cache(maxsize=4096)
def linear_terms(equation: Equation) -> list[Term]:
    """The terms of left - right."""
    return [
        *_terms(equation.left, equation.indices, (), (), ()),
        *_terms(equation.right, equation.indices, (sympy.S.NegativeOne,), (), ()),
    ]


@sympy.cacheit
def has_unknown(expr: Expr) -> bool:
    return isinstance(expr, Unknown) or any(map(has_unknown, expr.args))


def _terms(
    expr: Expr,
    indices: tuple[Index, ...],
    factors: tuple[Expr, ...],
    conditions: tuple[Expr, ...],
    sums: tuple[Index, ...],
) -> Iterator[Term]:
    if isinstance(expr, Unknown):
        yield Term(factors, conditions, sums, expr)
    elif isinstance(expr, sympy.Add):
        for term in expr.args:
            yield from _terms(term, indices, factors, conditions, sums)
    elif isinstance(expr, Total):
        index, body = rebind(expr, indices + sums).args
        yield from _terms(body, indices, factors, conditions, (*sums, index))
    elif isinstance(expr, Where) and not has_unknown(expr.args[0]):
        condition, then, otherwise = expr.args
        yield from _terms(then, indices, factors, (*conditions, condition), sums)
        negated = sympy.Not(condition, evaluate=False)
        yield from _terms(otherwise, indices, factors, (*conditions, negated), sums)
    elif not has_unknown(expr):
        if not _is_zero(expr):
            raise CgeError(f"every term of a linear equation needs a change, and {expr} has none.")
    elif isinstance(expr, sympy.Mul) and sum(map(has_unknown, expr.args)) == 1:
        (linear,), weights = sympy.sift(expr.args, has_unknown, binary=True)
        yield from _terms(linear, indices, (*factors, *weights), conditions, sums)
    else:
        raise CgeError(f"{expr} is not linear in the changes.")


def _is_zero(expr: Expr) -> bool:
    if isinstance(expr, sympy.Mul):
        return any(map(_is_zero, expr.args))
    if isinstance(expr, Total | Where):
        return all(map(_is_zero, expr.args[1:]))
    return bool(expr.is_Number and expr.is_zero)
