"""Recognizes a CES function that is written out, and gives its Cobb-Douglas limit.

[sum_i s_i p_i^r]^(1 / r) is 1^infinity at r = 0. Its limit there is prod_i p_i^s_i, if the s_i add
up to 1. The sum may be over a set or listed, and each p_i may be several factors.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy

from .scope import free_indices, rebind, values_in
from .symbols import Expr, Product, Total


@dataclass(frozen=True)
class CesLimit:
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
