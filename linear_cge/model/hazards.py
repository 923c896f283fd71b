"""Finds the places where a formula fails on some data, and guards or mends them.

a lead or lag beyond its set                       a check refuses it
a written-out CES with an elasticity of 1          it is given its limit, if it has one
any other CES whose power divides by zero          a check refuses it
a change of piece inside percent() or delta()      a check warns that a jump would be missed
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import sympy
from sympy import S

from . import statements as st
from . import symbols as sym
from .ces_limit import CesLimit
from .functions import Eq, Ne, total
from .linearize import Linearizer
from .printing import levels_text
from .scope import free_indices, rebind, rebuilt, values_in
from .symbols import Expr, Index, Shifted, Total, Value, Where

# Nearer to zero than this, a CES power loses more digits to rounding than its limit is off by.
_NEARLY_ZERO = 1e-8
# Shares that came from single-precision data add up only this closely.
SHARE_TOLERANCE = 1e-5
_USE_CES = "ces(i, shares, price, sigma) is a price index that holds at elasticities of 0 and 1"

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

    def __init__(self, linearizer: Linearizer, equations: Sequence[st.Equation]) -> None:
        self._linearizer = linearizer
        self._defined = {e.left.array: e.right for e in equations if isinstance(e.left, Value)}
        self._defined |= {name: s.expr for name, s in linearizer.definitions.items()}
        self._searched: set[str] = set()
        self.checks: dict[Expr, st.Check] = {}

    def mended(self, statement: Stated) -> Stated:
        site = _Site(statement)
        parts = {f: getattr(statement, f, None) for f in ("left", "right", "expr", "condition")}
        new = {f: self._visit(expr, site) for f, expr in parts.items() if expr is not None}
        if isinstance(statement, st.Equation):
            self._watch_pieces(statement)
            for one, other in (("left", "right"), ("right", "left")):
                new[one], new[other] = self._implicit_ces(new[one], new[other], site)
        is_same = all(expr is parts[field] for field, expr in new.items())
        return statement if is_same else replace(statement, **new)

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
        if isinstance(expr, sym.Ces):
            self._require_finite(expr.args[1], site)
        # The conditions outside a sum say nothing of its own index.
        renamed = rebind(expr, free_indices(*site.conditions))
        visited = rebuilt(renamed, (self._visit(arg, site) for arg in renamed.args))
        visited = expr if visited is renamed else visited
        return self._power(visited, site) if isinstance(visited, sympy.Pow) else visited

    def _require(self, condition: Expr, message: str, site: _Site, **options: Any) -> None:
        expr, owner = sympy.Or(*map(sympy.Not, site.conditions), condition), site.statement
        label = f"in {owner.name}, {message}" if owner.name else message
        fields = {"label": label, "place": owner.place, "indices": free_indices(expr), **options}
        self.checks.setdefault(expr, st.Check(name="", expr=expr, **fields))

    # Leads and lags

    def _require_inside(self, value: Value, shifted: Shifted, site: _Site) -> None:
        inner, offset, along = shifted.args
        place = sym.Position(inner, along) + offset
        if offset < 0:
            inside, end = place >= 1, "first"
        else:
            inside, end = place <= total(Index("n", along.name), 1), "last"
        self._require(
            inside,
            f"{value} reaches beyond the {end} element of {along}. Say what holds there, with "
            f"where() and is_{end}() or position(), or use an index over a subset",
            site,
        )

    # CES functions

    def _power(self, power: Expr, site: _Site) -> Expr:
        base, exponent = power.args
        if not self._is_sum(base) or self._linearizer.varies(exponent):
            return power
        if (limit := self._limit(base, exponent, site)) is None:
            self._require_finite(exponent, site)
            return power
        return Where(*limit, power)

    def _implicit_ces(self, one: Expr, other: Expr, site: _Site) -> tuple[Expr, Expr]:
        """P^r = sum_i s_i p_i^r says only that 1 = 1 where r is zero."""
        varies = self._linearizer.varies
        if not (one.is_Pow and varies(one.base) and not varies(one.exp) and self._is_sum(other)):
            return one, other
        if (limit := self._limit(other, 1 / one.exp, site)) is None:
            return one, other
        return one.base ** Where(limit[0], S.One, one.exp), Where(*limit, other)

    def _limit(self, terms: Expr, exponent: Expr, site: _Site) -> tuple[Expr, Expr] | None:
        """Where terms^exponent needs its limit, and that limit."""
        if (gap := _denominator(exponent)).is_number:
            return None
        if (found := CesLimit(exponent, gap, self._linearizer.varies).of(terms)) is None:
            return None
        shares, cobb_douglas = found
        at_limit = sympy.Abs(gap, evaluate=False) < _NEARLY_ZERO
        self._require(
            sympy.Abs(shares - 1, evaluate=False) <= SHARE_TOLERANCE,
            f"a CES function has no Cobb-Douglas limit where {levels_text(gap)} is zero, as its "
            f"weights do not add up to 1. With shares that do, {_USE_CES}",
            site.given(at_limit),
        )
        for inner in sympy.ordered(terms.atoms(sympy.Pow)):
            if set(values_in(inner.exp)) == set(values_in(exponent)):
                self._require_finite(inner.exp, site)
        return at_limit, cobb_douglas

    def _require_finite(self, power: Expr, site: _Site) -> None:
        if not (below := _denominator(power)).is_number:
            message = f"{levels_text(power)} divides by zero. If this is a CES function, {_USE_CES}"
            self._require(Ne(below, 0), message, site)

    def _is_sum(self, expr: Expr) -> bool:
        if isinstance(expr, Value):
            expr = self._defined.get(expr.array, expr)
        return any(isinstance(factor, Total | sympy.Add) for factor in sympy.Mul.make_args(expr))

    # Pieces

    def _watch_pieces(self, equation: st.Equation) -> None:
        """A levels equation shows a jump by its residual, but a linear one has none."""
        for side in (equation.left, equation.right):
            for change in sympy.ordered(side.atoms(sym.Percent, sym.Delta)):
                for condition in self._moving_conditions(change):
                    holds = Where(condition, S.One, S.Zero)
                    message = (
                        f"percent() or delta() leaves out any jump between two pieces, so it is "
                        f"sure to be right only if {levels_text(condition)} stays true, or false"
                    )
                    stays = Eq(holds, sym.Initial(holds))
                    self._require(stays, message, _Site(equation), warn=True, always=True)

    def _moving_conditions(self, expr: Expr) -> Iterator[Expr]:
        varies, definitions = self._linearizer.varies, self._linearizer.definitions
        if isinstance(expr, Value):
            if expr.array in definitions and expr.array not in self._searched:
                self._searched.add(expr.array)
                yield from self._moving_conditions(definitions[expr.array].expr)
        elif not isinstance(expr, sym.Initial):
            if isinstance(expr, Where) and varies(expr.args[0]):
                yield expr.args[0]
            for arg in expr.args:
                yield from self._moving_conditions(arg)


def _denominator(expr: Expr) -> Expr:
    return sympy.denom(sympy.together(expr)) if expr.has(sympy.Pow) else S.One


@sympy.cacheit
def _may_be_hazard(expr: Expr) -> bool:
    """A quick test, which spares most of a large model the closer look."""
    if isinstance(expr, Value):
        return _has_shift(expr)
    if isinstance(expr, sympy.Pow | sym.Ces) and expr.args[1].has(sympy.Pow):
        return True
    return any(map(_may_be_hazard, expr.args))


def _has_shift(expr: Expr) -> bool:
    return any(isinstance(s, Shifted) for value in values_in(expr) for s in value.subscripts)
