"""Finds the places where a formula has no value on some data, and guards or mends them.

A lead or lag may reach beyond its set, which a check refuses. A CES function that is written out,

    [sum_i s_i p_i^r]^(1 / r),

is 1^infinity at r = 0. There it is given its limit, prod_i p_i^s_i, which exists if the s_i add
up to 1. A power of a sum that has some other form gets a check that refuses r = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import sympy

from . import statements as st
from .functions import Ne, total
from .linearize import Linearizer
from .printing import levels_text
from .scope import bound_indices, free_indices, rebind, rebuilt, values_in
from .symbols import Expr, Index, Position, Product, Shifted, Total, Value, Where

# Nearer to zero than this, r loses more digits to rounding than its limit is off by.
_NEARLY_ZERO = 1e-8
# Shares that came from single-precision data add up only this closely.
SHARE_TOLERANCE = 1e-5
_USE_CES = "ces(i, shares, price, sigma) holds at every elasticity"

Stated = TypeVar("Stated", bound=st.Named)


@dataclass(frozen=True)
class _Site:
    """A part of a statement, with the conditions under which it counts."""

    statement: st.Named
    conditions: tuple[Expr, ...] = ()

    def given(self, *conditions: Expr) -> "_Site":
        return replace(self, conditions=(*self.conditions, *conditions))


class Hazards:
    """`checks` gathers what the data must meet, for all the statements that were `mended`."""

    def __init__(self, linearizer: Linearizer) -> None:
        self._linearizer = linearizer
        self.checks: dict[Expr, st.Check] = {}

    def mended(self, statement: Stated) -> Stated:
        fields = [name for name in ("left", "right", "expr") if hasattr(statement, name)]
        site = _Site(statement)
        return replace(statement, **{f: self._visit(getattr(statement, f), site) for f in fields})

    def _visit(self, expr: Expr, site: _Site) -> Expr:
        if not _may_be_hazard(expr):
            return expr
        if isinstance(expr, Value):
            for subscript in expr.subscripts:
                if isinstance(subscript, Shifted):
                    self._require_inside(expr, subscript, site)
            return expr
        if isinstance(expr, Where):
            condition = expr.args[0]
            sites = site, site.given(condition), site.given(sympy.Not(condition))
            return rebuilt(expr, map(self._visit, expr.args, sites))
        if isinstance(expr, sympy.And | sympy.Or):
            guards = [part for part in expr.args if not _has_shift(part)]
            site = site.given(*(guards if isinstance(expr, sympy.And) else map(sympy.Not, guards)))
        inner = rebind(expr, free_indices(*site.conditions)) if bound_indices(expr) else expr
        visited = rebuilt(inner, (self._visit(arg, site) for arg in inner.args))
        if visited is inner:
            visited = expr
        return self._power(visited, site) if isinstance(visited, sympy.Pow) else visited

    def _require(self, condition: Expr, message: str, site: _Site) -> None:
        expr = sympy.Or(*map(sympy.Not, site.conditions), condition)
        place, indices = site.statement.place, free_indices(expr)
        label = f"in {site.statement.name}, {message}" if site.statement.name else message
        check = st.Check(name="", label=label, place=place, indices=indices, expr=expr)
        self.checks.setdefault(expr, check)

    def _require_inside(self, value: Value, shifted: Shifted, site: _Site) -> None:
        inner, offset, along = shifted.args
        place = Position(inner, along) + offset
        if offset < 0:
            inside, end = place >= 1, "first"
        else:
            inside, end = place <= total(Index("n", along.name), 1), "last"
        self._require(
            inside,
            f"{value} reaches beyond the {end} element of {along}. Say what holds there, as in "
            f"where(is_{end}({inner}), ..., ...), or use an index over a subset",
            site,
        )

    def _power(self, power: Expr, site: _Site) -> Expr:
        base, exponent = power.args
        if exponent.is_Number or not self._is_sum(base) or self._linearizer.varies(exponent):
            return power
        gap = sympy.denom(sympy.together(exponent))
        if gap.is_number:
            return power
        what = f"the power {levels_text(exponent)} of a sum divides by zero"
        if (limit := _Limit(exponent, gap, self._linearizer.varies).of(base)) is None:
            self._require(Ne(gap, 0), f"{what}. If this is a CES function, {_USE_CES}", site)
            return power
        shares, cobb_douglas = limit
        at_limit = sympy.Abs(gap, evaluate=False) < _NEARLY_ZERO
        self._require(
            sympy.Abs(shares - 1, evaluate=False) <= SHARE_TOLERANCE,
            f"{what}, and has no Cobb-Douglas limit, as its weights do not add up to 1. With "
            f"shares that do, {_USE_CES}",
            site.given(at_limit),
        )
        return Where(at_limit, cobb_douglas, power)

    def _is_sum(self, expr: Expr) -> bool:
        if isinstance(expr, Value) and expr.array in self._linearizer.definitions:
            expr = self._linearizer.definitions[expr.array].expr
        return isinstance(expr, Total | sympy.Add)


@dataclass(frozen=True)
class _Limit:
    """The limit of a sum to the power `exponent`, as the exponent's denominator `gap` vanishes."""

    exponent: Expr
    gap: Expr
    varies: Callable[[Expr], bool]

    def of(self, expr: Expr, weight: Expr = sympy.S.One) -> tuple[Expr, Expr] | None:
        """The sum of the shares, and the limit. None if it does not have the form of a CES."""
        if isinstance(expr, sympy.Add):
            parts = [part for term in expr.args if (part := self.of(term, weight))]
            if len(parts) < len(expr.args):
                return None
            return sympy.Add(*(s for s, _ in parts)), sympy.Mul(*(p for _, p in parts))
        if isinstance(expr, Total):
            index, body = rebind(expr, free_indices(weight, self.exponent)).args
            part = self.of(body, weight)
            return part and (Total(index, part[0]), Product(index, part[1]))
        sums, others = sympy.sift(sympy.Mul.make_args(expr), self._holds_terms, binary=True)
        if len(sums) == 1:
            return self.of(sums[0], weight * sympy.Mul(*others))
        return self._term(weight * expr)

    def _holds_terms(self, factor: Expr) -> bool:
        return isinstance(factor, Total | sympy.Add) and self._mentions_gap(factor)

    def _mentions_gap(self, expr: Expr) -> bool:
        return bool(set(values_in(expr)) & set(values_in(self.gap)))

    def _term(self, term: Expr) -> tuple[Expr, Expr] | None:
        share, powers = sympy.S.One, []
        for factor in sympy.Mul.make_args(term):
            base, own = factor.as_base_exp()
            if not self._mentions_gap(factor):
                share *= factor
                continue
            # A weight such as a^sigma is a * a^(sigma - 1), of which the second part is a price.
            kept = next((n for n in (0, 1, -1) if self._left_of(own - n) is not None), None)
            if kept is None or self._mentions_gap(base):
                return None
            share *= base**kept
            powers.append((base, self._left_of(own - kept)))
        if self.varies(share):
            return None
        return share, sympy.Mul(*(base ** (share * power) for base, power in powers))

    def _left_of(self, own: Expr) -> Expr | None:
        """A power times the outer one, if the gap cancels out of that."""
        left = sympy.cancel(sympy.nsimplify(own * self.exponent, rational=True))
        return left if sympy.gcd(sympy.denom(left), self.gap).is_number else None


@sympy.cacheit
def _may_be_hazard(expr: Expr) -> bool:
    if isinstance(expr, Value):
        return _has_shift(expr)
    if isinstance(expr, sympy.Pow) and not expr.exp.is_Atom and expr.exp.has(sympy.Pow):
        return True
    return any(map(_may_be_hazard, expr.args))


def _has_shift(expr: Expr) -> bool:
    return any(isinstance(s, Shifted) for value in values_in(expr) for s in value.subscripts)
