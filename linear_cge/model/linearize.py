"""Turns levels equations into percentage-change form, with one rule per node type.

Two derivatives call each other. `growth` is g(x) = 100 dx / x, which suits products and powers.
`change` is c(x) = 100 dx = x g(x), which suits sums and is safe where x is zero.

    g(x y)      = g(x) + g(y)                    c(x + y)        = c(x) + c(y)
    g(x^a)      = a g(x) + log(x) c(a)           c(sum_i x_i)    = sum_i c(x_i)
    g(exp x)    = c(x)                           c(log x)        = g(x)
    g(prod x_i) = sum_i g(x_i)                   c(boxcox(x, a)) = x^a g(x)
    g(P)        = sum_i s_i (p_i / P)^(1 - sigma) g(p_i), for P = ces(i, s_i, p_i, sigma)
    c(f(x, y))  = f_x c(x) + f_y c(y), for any other function f

They end at the variables: g of a percent variable is its unknown, and c of a change variable is 100
times its unknown. A coefficient that moves is replaced by its definition. Both derivatives take a
weight that multiplies the result, and carry it inside sums, so that a sum comes out as a weighted
average: g(X) = sum_i (x_i / X) g(x_i), for X = sum_i x_i.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import sympy
from sympy import S

from ..base.errors import CgeError
from .scope import free_indices, rebind, rebuilt, substitute, values_in
from .statements import Equation, Formula, Statement, Track, Variable
from .symbols import BoxCox, Ces, Delta, Expr, Percent, Product, Total, Unknown, Value, Where
from .terms import linear_terms


class Linearizer:
    """`variables` are keyed by the names of their levels.

    The Formula and Track among `statements` are the `definitions` that it differentiates through.
    """

    def __init__(
        self, variables: Mapping[str, Variable], statements: Iterable[Statement] = ()
    ) -> None:
        self._variables = variables
        self.definitions = {s.name: s for s in statements if isinstance(s, Formula | Track)}
        # None marks an array whose definition is still being searched, and so reveals a circle.
        self._array_varies: dict[str, bool | None] = {}
        self._expr_varies: dict[Expr, bool] = {}
        self._is_product: dict[str, bool] = {}

    def equation(self, written: Equation, *, average_sums: bool = True) -> Equation:
        """g(left) = g(right) where neither side can be zero, and else c(left) = c(right).

        With `average_sums`, a sum counts as non-zero if it equals a product of percent variables.
        GEMPACK does not do that.
        """
        left, right = written.left, written.right
        try:
            if left.has(Percent, Delta) or right.has(Percent, Delta):
                linear = replace(written, left=self._lower(left), right=self._lower(right))
            else:
                in_percent = self._suits_growth(left, right, average_sums)
                rule = self.growth if in_percent else self.change
                linear = replace(written, levels=(left, right), in_percent=in_percent)
                linear = replace(linear, left=rule(left), right=rule(right))
            if not linear_terms(linear):
                raise CgeError("there is no variable in it.")
        except CgeError as error:
            raise CgeError(f"equation {written.name}: {error.cause}", written.place) from None
        return linear

    def growth(self, expr: Expr, weight: Expr = S.One) -> Expr:
        """weight * 100 d(expr) / expr"""
        if not self.varies(expr):
            return S.Zero
        if isinstance(expr, Value):
            if not self.is_product(expr):
                return self.change(expr, weight / expr)
            if expr.array in self._variables:
                return weight * Unknown(self._variables[expr.array].name, expr.subscripts)
            return self.growth(self._definition(expr), weight)
        if isinstance(expr, sympy.Mul):
            varying = [factor for factor in expr.args if self.varies(factor)]
            if len(varying) == 1:
                return self.growth(varying[0], weight)
            return weight * sympy.Add(*map(self.growth, varying))
        if isinstance(expr, sympy.Pow):
            base, power = expr.args
            growth = self.growth(base, weight * power)
            if self.varies(power):
                growth += self.change(power, weight * sympy.log(base))
            return growth
        if isinstance(expr, sympy.exp):
            return self.change(expr.args[0], weight)
        if isinstance(expr, Where):
            return Where(expr.args[0], *(self.growth(arg, weight) for arg in expr.args[1:]))
        if isinstance(expr, Product):
            index, body = rebind(expr, free_indices(weight)).args
            return Total(index, self.growth(body, weight))
        if isinstance(expr, Ces):
            return self._ces_growth(expr, weight)
        return self.change(expr, weight / expr)

    def change(self, expr: Expr, weight: Expr = S.One) -> Expr:
        """weight * 100 d(expr)"""
        if not self.varies(expr):
            return S.Zero
        if isinstance(expr, Where):
            return Where(expr.args[0], *(self.change(arg, weight) for arg in expr.args[1:]))
        if self.is_product(expr):
            return self.growth(expr, weight * expr)
        if isinstance(expr, Value):
            if expr.array in self._variables:
                return 100 * weight * Unknown(self._variables[expr.array].name, expr.subscripts)
            return self.change(self._definition(expr), weight)
        if isinstance(expr, sympy.Add):
            return sympy.Add(*(self.change(term, weight) for term in expr.args))
        if isinstance(expr, Total):
            index, body = rebind(expr, free_indices(weight)).args
            return Total(index, self.change(body, weight))
        if isinstance(expr, sympy.Mul):
            return self._product_rule(expr, weight)
        if isinstance(expr, sympy.log):
            return self.growth(expr.args[0], weight)
        if isinstance(expr, BoxCox):
            base, power = expr.args
            self._require_constant(power, "the power in boxcox()")
            return self.growth(base, weight * base**power)
        return self._chain_rule(expr, weight)

    def varies(self, expr: Expr) -> bool:
        """Whether the value changes along the path."""
        if expr not in self._expr_varies:
            arrays = {value.array for value in values_in(expr, current_only=True)}
            # Every array is searched, so that no circle goes unnoticed.
            self._expr_varies[expr] = any([self._varies(name) for name in arrays])  # noqa: C419
        return self._expr_varies[expr]

    def _varies(self, name: str) -> bool:
        if name in self._variables:
            return True
        if name not in self._array_varies:
            self._array_varies[name] = None
            definition = self.definitions.get(name)
            self._array_varies[name] = definition is not None and self.varies(definition.expr)
        varies = self._array_varies[name]
        if varies is None:
            raise CgeError(f"the current value of {name} depends on itself. Use initial({name}).")
        return varies

    def _definition(self, value: Value) -> Expr:
        definition = self.definitions[value.array]
        return substitute(
            definition.expr, dict(zip(definition.indices, value.subscripts, strict=True))
        )

    def is_product(self, expr: Expr) -> bool:
        """Whether `growth` needs no division by something that may be zero."""
        if not self.varies(expr) or isinstance(expr, Ces | Product | sympy.exp):
            return True
        if isinstance(expr, Value):
            if expr.array in self._variables:
                return not self._variables[expr.array].change
            if expr.array not in self._is_product:
                self._is_product[expr.array] = self.is_product(self.definitions[expr.array].expr)
            return self._is_product[expr.array]
        if isinstance(expr, sympy.Pow):
            return bool(expr.exp.is_negative) or self.is_product(expr.base)
        if isinstance(expr, Where):
            return all(map(self.is_product, expr.args[1:]))
        return isinstance(expr, sympy.Mul) and all(map(self.is_product, expr.args))

    def _never_zero(self, expr: Expr) -> bool:
        if isinstance(expr, Value):
            return expr.array in self._variables and not self._variables[expr.array].change
        if isinstance(expr, sympy.Pow):
            return self._never_zero(expr.base)
        if isinstance(expr, sympy.Mul):
            return all(map(self._never_zero, expr.args))
        return False

    def _suits_growth(self, left: Expr, right: Expr, average_sums: bool) -> bool:
        if left == 0 or right == 0:
            return False
        both_products = self.is_product(left) and self.is_product(right)
        return both_products or (average_sums and any(map(self._never_zero, (left, right))))

    def _product_rule(self, expr: Expr, weight: Expr) -> Expr:
        """c(r x y) = r x y g(r) + r y c(x) + r x c(y), where r is the factors that suit g."""
        regular, others = sympy.sift(expr.args, self.is_product, binary=True)
        terms = [self.growth(sympy.Mul(*regular), weight * expr)]
        for factor in others:
            rest = [arg for arg in expr.args if arg is not factor]
            terms.append(self.change(factor, weight * sympy.Mul(*rest)))
        return sympy.Add(*terms)

    def _ces_growth(self, whole: Ces, weight: Expr) -> Expr:
        renamed = rebind(whole, free_indices(weight))
        indices, sigma = renamed.args[:2]
        self._require_constant(sigma, "sigma in ces()")
        result = S.Zero
        for share, price in renamed.parts:
            self._require_constant(share, "a share in ces()")
            result += self.growth(price, weight * share * (price / whole) ** (1 - sigma))
        for index in indices:
            result = Total(index, result)
        return result

    def _chain_rule(self, expr: Expr, weight: Expr) -> Expr:
        """Any scalar function: SymPy differentiates it in stand-in real arguments."""
        if not isinstance(expr, sympy.Pow | sympy.core.function.Application):
            raise CgeError(f"{type(expr).__name__} cannot be linearized.")
        stand_ins = [arg if arg.is_Number else sympy.Dummy(real=True) for arg in expr.args]
        function = expr.func(*stand_ins)
        back = dict(zip(stand_ins, expr.args, strict=True))
        terms = []
        for stand_in, arg in back.items():
            if self.varies(arg):
                slope = function.diff(stand_in)
                if slope.has(sympy.Derivative):
                    raise CgeError(f"{expr.func.__name__}() has no derivative.")
                # Folds x**n / x, which is undefined at zero, into x**(n - 1).
                terms.append(self.change(arg, weight * sympy.powsimp(slope).xreplace(back)))
        return sympy.Add(*terms)

    def _require_constant(self, expr: Expr, what: str) -> None:
        if self.varies(expr):
            raise CgeError(f"{what} must be constant, but {expr} moves. Wrap it in initial().")

    def _lower(self, expr: Expr) -> Expr:
        """Write out percent() and delta() in terms of the unknowns."""
        if isinstance(expr, Percent | Delta):
            (inner,) = expr.args
            if inner.has(Percent, Delta):
                raise CgeError("percent() and delta() cannot stand inside each other.")
            if isinstance(expr, Percent):
                return self.growth(inner)
            return self.change(inner, sympy.Rational(1, 100))
        return rebuilt(expr, map(self._lower, expr.args))
