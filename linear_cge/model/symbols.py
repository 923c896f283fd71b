"""The SymPy node types that models are made of.

Nodes refer to sets and arrays by name, so an expression means the same in every model that
declares those names, and symbolic work never depends on the size of the data.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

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
    """Shifted(subscript, offset): a lead or a lag."""


Subscript: TypeAlias = Index | Element | Mapped | Shifted


def subscript_text(subscript: Subscript) -> str:
    if isinstance(subscript, Mapped):
        return f"{subscript.args[0].name}({subscript_text(subscript.args[1])})"
    if isinstance(subscript, Shifted):
        return f"{subscript_text(subscript.args[0])}{int(subscript.args[1]):+d}"
    return f'"{subscript.name}"' if isinstance(subscript, Element) else str(subscript.name)


class Reference(sympy.Symbol):
    """An array at some subscripts. SymPy treats it as one indivisible symbol."""

    __slots__ = ("array", "subscripts")
    array: str
    subscripts: tuple[Subscript, ...]

    def __new__(cls, array: str, subscripts: tuple[Subscript, ...] = ()) -> "Reference":
        listed = ",".join(map(subscript_text, subscripts))
        reference = sympy.Symbol.__xnew__(cls, f"{array}({listed})" if subscripts else array)
        reference.array = array
        reference.subscripts = subscripts
        return reference

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.array, self.subscripts), {}

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.name, self.subscripts


class Value(Reference):
    """The current value of a coefficient, or the current level of a variable."""

    __slots__ = ()


class Unknown(Reference):
    """The change in a variable over one step, in percent unless it is a change variable."""

    __slots__ = ()


class _Operator(sympy.Expr):
    """A node that SymPy carries around but never simplifies."""

    is_commutative = True

    @property
    def is_number(self) -> bool:
        return False


class Reduction(_Operator):
    """Reduction(index, body): one number from all the elements of a set."""


class Total(Reduction):
    """The sum."""


class Product(Reduction):
    """The product."""


class Largest(Reduction):
    """The maximum."""


class Smallest(Reduction):
    """The minimum."""


class Quotient(_Operator):
    """Quotient(x, y, value of 0/0, value of x/0): a division that SymPy will not cancel."""


class Single(_Operator):
    """Single(x): x in single precision, in which GEMPACK compares numbers."""


class Random(_Operator):
    """Random(serial number, indices...): a uniform draw from 0 to 1 for each cell."""


class Where(_Operator):
    """Where(condition, then, otherwise). The branch not taken may be undefined."""


class Initial(_Operator):
    """Initial(x): the value of x before any shock."""


class Percent(_Operator):
    """Percent(x): 100 dx / x. An equation that holds one is linear."""


class Delta(_Operator):
    """Delta(x): dx. An equation that holds one is linear."""


class BoxCox(_Operator):
    """BoxCox(x, power): (x**power - 1) / power, which is log(x) at power 0."""


class Ces(_Operator):
    """Ces(indices, sigma, share, price, share, price...): a CES price index.

    The parts are summed over `indices`, a tuple that may be empty.
    """

    @property
    def parts(self) -> list[tuple[Expr, Expr]]:
        return list(zip(self.args[2::2], self.args[3::2], strict=True))


class Bounded(_Operator):
    """Bounded(variable, expression, lower, upper): zero where they are complementary."""


class Position(_Operator):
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
