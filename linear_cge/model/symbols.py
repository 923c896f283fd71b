"""The SymPy node types that models are made of.

Nodes refer to sets and arrays by name, so an expression means the same in every model that
declares those names, and symbolic work never depends on the size of the data.
"""

from collections.abc import Iterable
from typing import Any, Self, TypeAlias

import sympy
from sympy.logic.boolalg import Boolean

Expr: TypeAlias = Any  # SymPy ships no type information

# As in GEMPACK, the minimum over no elements is very large, and the maximum is its negative.
HUGE = 1e30


class Index(sympy.Symbol):
    """An index that runs over the set named `over`."""

    __slots__ = ("over",)
    over: str

    def __new__(cls, name: str, over: str) -> "Index":
        index = sympy.Symbol.__xnew__(cls, name)
        index.over = over
        return index

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.name, self.over), {}

    def _hashable_content(self) -> tuple[str, str]:
        return self.name, self.over


def sets_of(indices: Iterable[Index]) -> tuple[str, ...]:
    return tuple(index.over for index in indices)


class Element(sympy.Symbol):
    """One element of a set, by its label."""

    __slots__ = ()


class Mapped(sympy.Expr):
    """Mapped(mapping name, subscript): the element that a mapping gives."""


class Shifted(sympy.Expr):
    """Shifted(subscript, offset, set name): a lead or a lag along a set.

    A TAB file names no set, and then it is the set of the dimension that is indexed.
    """

    def __new__(cls, subscript: Expr, offset: Expr, *along: Expr) -> Expr:
        if along and isinstance(subscript, Shifted) and subscript.args[2:] == along:
            subscript, offset = subscript.args[0], subscript.args[1] + offset
        return super().__new__(cls, subscript, offset, *along) if offset else subscript

    def _sympystr(self, _: object) -> str:
        return subscript_text(self)


Subscript: TypeAlias = Index | Element | Mapped | Shifted


def subscript_text(subscript: Subscript) -> str:
    if isinstance(subscript, Mapped):
        return f"{subscript.args[0].name}({subscript_text(subscript.args[1])})"
    if isinstance(subscript, Shifted):
        return f"{subscript_text(subscript.args[0])}{int(subscript.args[1]):+d}"
    return f'"{subscript.name}"' if isinstance(subscript, Element) else str(subscript.name)


class Reference(sympy.AtomicExpr):
    """An array at some subscripts, which stands for a real number.

    Like SymPy's `Indexed`, it acts as a symbol without being one. SymPy would take it for granted
    that a true symbol has no part in any expression that does not show it.
    """

    __slots__ = ("array", "name", "subscripts")
    name: str
    array: str
    subscripts: tuple[Subscript, ...]
    is_commutative = is_symbol = is_Symbol = _diff_wrt = True
    is_comparable = False
    sort_key, is_constant = sympy.Symbol.sort_key, sympy.Symbol.is_constant

    def __new__(cls, array: str, subscripts: tuple[Subscript, ...] = ()) -> Self:
        listed = ",".join(map(subscript_text, subscripts))
        reference = super().__new__(cls)
        reference.name = f"{array}({listed})" if subscripts else array
        reference.array = array
        reference.subscripts = subscripts
        return reference

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.array, self.subscripts

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.name, self.subscripts

    def at(self, subscripts: tuple[Subscript, ...]) -> "Reference":
        return type(self)(self.array, subscripts)

    @property
    def free_symbols(self) -> set[Expr]:
        return {self}

    def _sympystr(self, _: object) -> str:
        return self.name

    _numpycode = _lambdacode = _sympystr

    def _latex(self, printer: Any) -> str:
        return str(printer._print(sympy.Symbol(self.name)))

    def as_real_imag(self, deep: bool = True, **hints: Any) -> tuple[Expr, Expr]:
        return self, sympy.S.Zero


class Value(Reference):
    """The current value of a coefficient, or the current level of a variable."""

    __slots__ = ()


class Unknown(Reference):
    """The change in a variable over one step, in percent unless it is a change variable."""

    __slots__ = ()


class Operator(sympy.Expr):
    """A node that SymPy carries around but never simplifies."""

    is_commutative = True

    @property
    def is_number(self) -> bool:
        return False

    def as_real_imag(self, deep: bool = True, **hints: Any) -> tuple[Expr, Expr]:
        return self, sympy.S.Zero


class Reduction(Operator):
    """Reduction(index, body): one number from all the elements of a set."""


class Total(Reduction):
    """The sum."""


class Product(Reduction):
    """The product."""


class Largest(Reduction):
    """The maximum."""


class Smallest(Reduction):
    """The minimum."""


class Quotient(Operator):
    """Quotient(x, y, value of 0/0, value of x/0): a division that SymPy will not cancel."""


class Single(Operator):
    """Single(x): x in single precision, in which GEMPACK compares numbers."""


class Random(Operator):
    """Random(serial number, indices...): a uniform draw from 0 to 1 for each cell."""


class Where(Operator):
    """Where(condition, then, otherwise). The branch not taken may be undefined."""


class Initial(Operator):
    """Initial(x): the value of x before any shock."""


class Percent(Operator):
    """Percent(x): 100 dx / x. An equation that holds one is linear."""


class Delta(Operator):
    """Delta(x): dx. An equation that holds one is linear."""


class BoxCox(Operator):
    """BoxCox(x, power): (x**power - 1) / power, which is log(x) at power 0."""


class Ces(Operator):
    """Ces(indices, sigma, share, price, share, price...): a CES price index.

    The parts are summed over `indices`, a tuple that may be empty.
    """

    @property
    def parts(self) -> list[tuple[Expr, Expr]]:
        return list(zip(self.args[2::2], self.args[3::2], strict=True))


class Bounded(Operator):
    """Bounded(variable, expression, lower, upper): zero where they are complementary."""


class Position(Operator):
    """Position(subscript, set name): the place of an element in a set, from 1."""


class Within(Boolean):
    """Within(index, set name): true for the elements of a subset."""


class Same(Boolean):
    """Same(subscript, subscript): true where both have one label."""


class IsExogenous(Boolean):
    """IsExogenous(variable): true where the closure makes it exogenous."""


def node_count(expr: Expr) -> int:
    """A measure of how long an expression is."""
    return len(list(sympy.preorder_traversal(expr)))
