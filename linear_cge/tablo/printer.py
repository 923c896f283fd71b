"""Prints SymPy expressions in TABLO's syntax.

This text is for GEMPACK to compute with, so it keeps every digit and spells out the functions that
TABLO lacks. The text that is for people to read comes from `model.printing`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy

from ..base.errors import CgeError
from ..model import symbols as sym
from ..model.functions import Eq, Ne, total
from ..model.printing import relation_text
from ..model.scope import fresh_index, substitute
from ..model.symbols import Expr, Index

_FUNCTIONS = {
    sympy.exp: "EXP",
    sympy.log: "LOGE",
    sympy.Abs: "ABS",
    sympy.Max: "MAX",
    sympy.Min: "MIN",
    sympy.erf: "GPERF",
    sympy.erfc: "GPERFC",
    sympy.floor: "TRUNCB",
}
# Stands for a space at which a line must not be broken.
UNBREAKABLE = "\0"


def quoted(label: str) -> str:
    return f'"{label.replace(" ", UNBREAKABLE)}"'


def _subscript(subscript: sym.Subscript) -> str:
    if isinstance(subscript, sym.Shifted):
        return f"{_subscript(subscript.args[0])}{int(subscript.args[1]):+d}"
    return quoted(subscript.name) if isinstance(subscript, sym.Element) else str(subscript)


def _reference(name: str, reference: sym.Reference) -> str:
    listed = ",".join(map(_subscript, reference.subscripts))
    return f"{name}({listed})" if listed else name


def _position(subscript: sym.Subscript, over: Expr) -> str:
    if isinstance(subscript, sym.Shifted):
        return f"[{_position(subscript.args[0], over)} {int(subscript.args[1]):+d}]"
    is_own = getattr(subscript, "over", "") == over.name
    return f"$POS({subscript})" if is_own else f"$POS({_subscript(subscript)},{over})"


@dataclass(frozen=True)
class TabloPrinter:
    """`names` gives each array's coefficient, and `starting_names` that of its starting value.

    `scope` has the indices in force, which TABLO lets no sum inside them use again.
    """

    names: Mapping[str, str]
    starting_names: Mapping[str, str]
    scope: tuple[Index, ...] = ()

    def text(self, expr: Expr, indices: tuple[Index, ...]) -> str:
        return replace(self, scope=indices)._number(expr)

    def starting_condition(self, condition: Expr, indices: tuple[Index, ...]) -> str:
        return replace(self, names=self.starting_names, scope=indices)._condition(condition)

    def _operand(self, expr: Expr) -> str:
        text = self._number(expr)
        is_digits = text.replace(".", "").isdigit()
        plain = is_digits or isinstance(expr, sym.Reference | sym.Total | sympy.Function)
        return text if plain and not isinstance(expr, sympy.sign | sympy.Heaviside) else f"[{text}]"

    def _number(self, expr: Expr) -> str:
        if isinstance(expr, sym.Value):
            return _reference(self.names[expr.array], expr)
        if isinstance(expr, sym.Unknown):
            return _reference(expr.array, expr)
        if expr is sympy.nan:
            raise CgeError(
                "TABLO cannot leave a value undefined, so end each Piecewise with a piece whose "
                "condition is True."
            )
        if expr.is_Integer:
            return str(expr)
        if expr.is_Number or expr.is_NumberSymbol:
            return repr(float(expr))
        if isinstance(expr, sympy.Add):
            terms = sorted(map(self._number, expr.args), key=lambda term: term.startswith("-"))
            return " + ".join(terms).replace(" + -", " - ")
        if isinstance(expr, sympy.Mul) or (isinstance(expr, sympy.Pow) and expr.exp == -1):
            return self._product(expr)
        if isinstance(expr, sympy.Pow):
            return f"{self._operand(expr.base)} ^ {self._operand(expr.exp)}"
        if isinstance(expr, sym.Initial):
            return replace(self, names=self.starting_names)._operand(expr.args[0])
        if isinstance(expr, sym.Total | sym.Product):
            return self._over_set("sum" if isinstance(expr, sym.Total) else "prod", *expr.args)
        if isinstance(expr, sym.Where):
            return self._where(*expr.args)
        if isinstance(expr, sym.Position):
            return _position(*expr.args)
        if type(expr) in _FUNCTIONS:
            return f"{_FUNCTIONS[type(expr)]}({', '.join(map(self._number, expr.args))})"
        return self._operand(_in_plainer_terms(expr))

    def _product(self, expr: Expr) -> str:
        factors = list(sympy.Mul.make_args(expr))
        sign = "-" if factors[0].is_Number and factors[0] < 0 else ""
        if sign:
            factors[:1] = [] if factors[0] == -1 else [-factors[0]]
        below, above = sympy.sift(factors, lambda f: f.is_Pow and f.exp == -1, binary=True)
        # A power stands in brackets, since TABLO binds a minus sign more tightly than "^".
        text = " * ".join(map(self._operand, above)) or "1"
        return sign + " / ".join([text, *(self._operand(factor.base) for factor in below)])

    def _over_set(self, word: str, index: Index, body: Expr) -> str:
        if index.name.lower() in {outer.name.lower() for outer in self.scope}:
            fresh = fresh_index(index, self.scope)
            index, body = fresh, substitute(body, {index: fresh})
        inner = replace(self, scope=(*self.scope, index))._number(body)
        return f"{word}{{{index},{index.over}, {inner}}}"

    def _where(self, condition: Expr, then: Expr, otherwise: Expr) -> str:
        text = self._number(then)
        # "i in SET" must stand alone in its IF.
        for part in sorted(sympy.And.make_args(condition), key=lambda c: isinstance(c, sym.Within)):
            if isinstance(part, sym.Within):
                text = f"IF({part.args[0]} in {part.args[1]}, {text})"
            else:
                text = f"IF({self._condition(part)}, {text})"
        if otherwise == 0:
            return text
        return f"{text} + IF(not [{self._condition(condition)}], {self._number(otherwise)})"

    def _condition(self, condition: Expr) -> str:
        if isinstance(condition, sympy.And | sympy.Or):
            word = " and " if isinstance(condition, sympy.And) else " or "
            return word.join(f"[{self._condition(part)}]" for part in condition.args)
        if isinstance(condition, sympy.Not):
            return f"not [{self._condition(condition.args[0])}]"
        if isinstance(condition, sympy.Rel):
            symbol = relation_text(condition)
            return f"{self._number(condition.lhs)} {symbol} {self._number(condition.rhs)}"
        if isinstance(condition, sym.Same):
            return " = ".join(map(_subscript, condition.args))
        if isinstance(condition, sym.Within):
            return f"IF({condition.args[0]} in {condition.args[1]}, 1) > 0"
        if isinstance(condition, sym.IsExogenous):
            variable = _reference(condition.args[0].array, condition.args[0])
            return f"0 > 1 !cge: or is_exogenous({variable}) !"
        return "1 > 0" if condition else "0 > 1"


def _in_plainer_terms(expr: Expr) -> Expr:
    if isinstance(expr, sym.BoxCox):
        x, power = expr.args
        return _by_cases(power, (x**power - 1) / power, sympy.log(x))
    if isinstance(expr, sym.Ces):
        power = 1 - expr.args[1]

        def average(transform: Expr) -> Expr:
            parts = sum(share * transform(price) for share, price in expr.parts)
            return total(*expr.args[0], parts) if expr.args[0] else parts

        general = average(lambda price: price**power) ** (1 / power)
        return _by_cases(power, general, sympy.exp(average(sympy.log), evaluate=False))
    if isinstance(expr, sympy.Mod):
        x, y = expr.args
        return x - y * sympy.floor(x / y, evaluate=False)
    if isinstance(expr, sympy.sign):
        (x,) = expr.args
        return sym.Where(Ne(x, 0), x / sympy.Abs(x, evaluate=False), sympy.S.Zero)
    if isinstance(expr, sympy.Heaviside):
        return (1 + sympy.sign(expr.args[0], evaluate=False)) / 2
    raise CgeError(
        f"TABLO has no function {type(expr).__name__}, so this model cannot be written in it."
    )


def _by_cases(power: Expr, general: Expr, at_zero: Expr) -> Expr:
    if power.is_Number:
        return at_zero if power.is_zero else general
    return sym.Where(Eq(power, 0), at_zero, general)
