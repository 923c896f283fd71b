"""Splits a complementarity into the parts that take turns to be zero.

For a variable x between the bounds l and u, and an expression E, the parts are x - l, E and u - x.
At least one is zero: E > 0 needs x = l, and E < 0 needs x = u. Each part becomes a variable with an
equation of its own, so that the solver can move from one case to another by changing the closure.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy

from .linearize import Linearizer
from .printing import levels_text
from .statements import Complementarity, Equation, Part
from .symbols import Bounded, Expr, Total, node_count


@dataclass(frozen=True)
class Piece:
    """`suffix` goes on the complementarity's name. `binding` says that `expr` is zero, in words."""

    suffix: str
    expr: Expr
    binding: str

    @property
    def text(self) -> str:
        return levels_text(self.expr)

    def needs_change_variable(self, linearizer: Linearizer) -> bool:
        """A product of percent variables does not: it reaches zero only in the limit, like them."""
        return not (linearizer.varies(self.expr) and linearizer.is_product(self.expr))

    def held_in(self, variable: str) -> Part:
        return Part(variable, size_of_terms(self.expr), self.text, self.binding)


def as_bounded(equation: Equation) -> Expr | None:
    """Min(a, b) = 0 is a >= 0 with the expression b, and Max(a, b) = 0 is a <= 0 with b."""
    sides = [side for side in (equation.left, equation.right) if not _is_zero(side)]
    if len(sides) != 1 or not isinstance(sides[0], Bounded | sympy.Min | sympy.Max):
        return None
    if isinstance(kink := sides[0], Bounded):
        return kink
    # SymPy sorts the arguments, so the simplest is taken for the variable.
    variable, *others = sorted(kink.args, key=lambda arg: (arg.is_Number, node_count(arg)))
    limits = (sympy.S.Zero, sympy.oo) if isinstance(kink, sympy.Min) else (-sympy.oo, sympy.S.Zero)
    return Bounded(variable, kink.func(*others), *limits)


def _is_zero(expr: Expr) -> bool:
    return bool(expr.is_Number and expr.is_zero)


def pieces(bounded: Expr) -> list[Piece | None]:
    """The distance above the lower bound, the expression, and the distance below the upper."""
    variable, expression, lower, upper = bounded.args

    def distance(suffix: str, bound: Expr, gap: Expr) -> Piece | None:
        if bound in (sympy.oo, -sympy.oo):
            return None
        return Piece(suffix, gap, f"{levels_text(variable)} = {levels_text(bound)}")

    return [
        distance("@above", lower, variable - lower),
        Piece("@E", expression, f"{levels_text(expression)} = 0"),
        distance("@below", upper, upper - variable),
    ]


def owners_of_parts(complementarities: Iterable[Complementarity]) -> dict[str, str]:
    """The name of its complementarity, for each variable that holds a part of one."""
    return {part.name: owner.name for owner in complementarities for part in owner.parts if part}


def size_of_terms(expr: Expr) -> Expr:
    """What the expression would be if none of its terms cancelled."""
    if isinstance(expr, sympy.Add | sympy.Mul):
        return expr.func(*map(size_of_terms, expr.args))
    if isinstance(expr, Total):
        return Total(expr.args[0], size_of_terms(expr.args[1]))
    return abs(expr) if expr.is_Number else sympy.Abs(expr, evaluate=False)
