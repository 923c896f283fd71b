"""Refuses the operations of Python and NumPy that would take a formula for its value.

Left alone, `x[i] == 0` is False, `if same(i, j)` is true and `np.sum(x[i])` is x[i], whatever the
data. SymPy itself needs the first two to behave so. They are therefore refused only in the user's
own code, and only for a formula that holds a model's symbols. Sums, products and joined conditions
are SymPy's own classes, so the refusals have to be attached to those.
"""

import dis
import numbers
import re
import sys
from collections.abc import Callable
from functools import cache
from types import FrameType
from typing import Any

import sympy
from sympy.logic.boolalg import BooleanFunction

from ..base.errors import CgeError
from . import symbols as sym
from .cells import Cell
from .symbols import Expr, Index

_LIBRARIES = {"linear_cge", "sympy", "mpmath", "numpy", "pandas", "IPython", "_pytest"}
_COMPARE = dis.opmap["COMPARE_OP"]
_SYMPYS_TRUTH_OF_RELATION = sympy.Rel.__bool__
_FORMULAS: list[Any] = [
    Cell,
    Index,
    sym.Operator,
    sympy.Add,
    sympy.Mul,
    sympy.Pow,
    sympy.Function,
    sympy.Max,
    sympy.Min,
]
_CONDITIONS: list[Any] = [sym.Same, sym.Within, sym.IsExogenous, BooleanFunction]

_NO_TRUTH = (
    "Python's if, and, or, not, max and min cannot test a formula. Use where(), &, | and ~, as in "
    "(0 < x) & (x < 1), and SymPy's Max and Min."
)
_NO_NUMBER = (
    "a formula has no value until the model runs, so Python, math and NumPy cannot compute with "
    "it. Use SymPy's functions, such as exp, log, sqrt and floor, and total() for a sum."
)
# Python, SymPy and NumPy refuse these themselves, in words that show no way out.
_ADVICE = {
    r"truth value of Relational": _NO_TRUTH,
    r"Cannot convert (expression|symbols) to|round symbolic|loop of ufunc does not": _NO_NUMBER,
    r"operand type\(s\) for \^": "^ is not a power in Python. Write x ** 2.",
    r"operand type\(s\) for [-+*/].*(Than|Equality|Same|Within)'": (
        "a condition is not a number. Use where(condition, 1, 0)."
    ),
    r"operand type\(s\) for [&|]": "& and | join conditions, each in brackets: (x > 0) & (y > 0).",
}


def advice_on(error: str) -> str | None:
    """Our words for an error that a model file drew from Python."""
    return next((advice for words, advice in _ADVICE.items() if re.search(words, error)), None)


@cache
def _is_library(module: str) -> bool:
    package = module.partition(".")[0]
    return package in _LIBRARIES or package in sys.stdlib_module_names


def _is_users(frame: FrameType) -> bool:
    return not _is_library(frame.f_globals.get("__name__", ""))


def _is_ours(value: object) -> bool:
    return isinstance(value, sympy.Basic) and bool(value.atoms(Cell, Index))


def _truth(self: Expr) -> bool:
    if _is_users(sys._getframe(1)) and _is_ours(self):
        raise CgeError(_NO_TRUTH)
    return True


def _truth_of_relation(self: Expr) -> bool:
    if _is_users(sys._getframe(1)) and _is_ours(self):
        raise CgeError(_NO_TRUTH)
    return _SYMPYS_TRUTH_OF_RELATION(self)


def _comparison(when_equal: bool) -> Callable[[Expr, Any], bool]:
    """Equal formulas have equal values, so only unequal ones leave Python without an answer."""
    equal = sympy.Basic.__eq__

    def compare(self: Expr, other: Any) -> bool:
        if (is_equal := equal(self, other)) is True:
            return when_equal
        if _is_users(frame := sys._getframe(1)):
            _refuse_comparison(self, other, frame)
        return is_equal if is_equal is NotImplemented else not when_equal

    return compare


def _refuse_comparison(formula: Expr, other: Any, frame: FrameType) -> None:
    # A program may well look a symbol up in a list or a dict of symbols, which compares them too.
    is_written = frame.f_code.co_code[frame.f_lasti] == _COMPARE
    is_value = isinstance(other, str | numbers.Number)
    if not (is_value or (is_written and isinstance(other, sympy.Basic))):
        return
    if isinstance(formula, Index):
        raise CgeError(
            f"Python's ==, != and in cannot test the index {formula}. In where(), write "
            f'same({formula}, "label"), ~same({formula}, j) or SET.has({formula}). To ask which '
            'index a function was given, use "is".'
        )
    if _is_ours(formula) or _is_ours(other):
        raise CgeError(
            "Python's ==, != and in compare formulas, not their values. Write Eq(a, b) or Ne(a, b)."
        )


def _numpy_function(self: Expr, function: Any, _: Any, args: Any, options: Any) -> Any:
    if _is_ours(self):
        raise CgeError(_NO_NUMBER)
    return function.__wrapped__(*args, **options)


def guard_operations() -> None:
    for kind in _FORMULAS:
        kind.__array_function__ = _numpy_function
    for kind in (*_FORMULAS, *_CONDITIONS):
        kind.__bool__ = _truth
    sympy.Rel.__bool__ = _truth_of_relation
    for kind in (*_FORMULAS, *_CONDITIONS, sympy.Rel):
        kind.__eq__, kind.__ne__ = _comparison(True), _comparison(False)
