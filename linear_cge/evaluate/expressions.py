"""Compiles SymPy expressions to graph nodes, with one rule per node type."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, reduce

import numpy as np
import sympy
from scipy import special

from ..base.errors import CgeError
from ..base.labels import Labels, shape_of
from ..model import symbols as sym
from ..model.hazards import SHARE_TOLERANCE
from ..model.scope import merged
from ..model.statements import Declared, range_of
from ..model.symbols import Expr
from ..model.terms import Term
from .graph import Node, Operation, base_value, base_values, constant, moving_input
from .tensors import Algebra, Axes, Tensor, line_up

# Added to a variable's name, this names the input that holds its change over one step.
STEP = " step"
# A CES index with |1 - sigma| below this is near Cobb-Douglas: plain powers would lose two digits.
_NEAR_COBB_DOUGLAS = 0.01


def _lambert_w(x: np.ndarray) -> np.ndarray:
    return np.where(x >= -1 / np.e, special.lambertw(x).real, np.nan)


def _single(x: np.ndarray) -> np.ndarray:
    """Integers are compared exactly."""
    return np.where(x % 1 == 0, x, np.float32(x))


def _quotient(
    x: np.ndarray, y: np.ndarray, of_zero: np.ndarray, of_other: np.ndarray
) -> np.ndarray:
    if np.all(y):
        return x / y
    return np.where(y != 0, x / y, np.where(x == 0, of_zero, of_other + 0 * x))


_CELL_BY_CELL: dict[type, Operation] = {
    sympy.exp: np.exp,
    sympy.log: np.log,
    sympy.Abs: np.abs,
    sympy.sign: np.sign,
    sympy.floor: np.floor,
    sympy.ceiling: np.ceil,
    sympy.Mod: np.mod,
    sympy.Heaviside: np.heaviside,
    sympy.sin: np.sin,
    sympy.cos: np.cos,
    sympy.tan: np.tan,
    sympy.atan: np.arctan,
    sympy.sinh: np.sinh,
    sympy.cosh: np.cosh,
    sympy.tanh: np.tanh,
    sympy.erf: special.erf,
    sympy.erfc: special.erfc,
    sympy.erfinv: special.erfinv,
    sympy.gamma: special.gamma,
    sympy.loggamma: special.gammaln,
    sympy.polygamma: special.polygamma,
    sympy.LambertW: _lambert_w,
    sym.BoxCox: special.boxcox,
    sym.Single: _single,
    sympy.Not: np.logical_not,
    sympy.Eq: np.equal,
    sympy.Ne: np.not_equal,
    sympy.Lt: np.less,
    sympy.Le: np.less_equal,
    sympy.Gt: np.greater,
    sympy.Ge: np.greater_equal,
}
# The operation, and its result over no elements.
_REDUCTIONS: dict[type, tuple[np.ufunc, float]] = {
    sym.Product: (np.multiply, 1.0),
    sym.Largest: (np.maximum, -sym.HUGE),
    sym.Smallest: (np.minimum, sym.HUGE),
}
_FOLDED: dict[type, Operation] = {
    sympy.Max: np.maximum,
    sympy.Min: np.minimum,
    sympy.And: np.logical_and,
    sympy.Or: np.logical_or,
}


class Compiler:
    """`arrays` holds each name's present node, and `declared` its declaration."""

    def __init__(self, sets: Mapping[str, Labels], declared: Mapping[str, Declared]) -> None:
        self.sets, self.declared = sets, declared
        self.algebra = Algebra(sets)
        self.arrays: dict[str, Node] = {}
        self.exogenous_cells: Callable[[str], np.ndarray] | None = None
        self._compiled: dict[Expr, Tensor] = {}

    def sets_of(self, array: str) -> list[Labels]:
        return [self.sets[name] for name in self.declared[array].sets]

    def shape_of(self, array: str) -> tuple[int, ...]:
        return shape_of(self.sets_of(array))

    def assign(self, name: str, node: Node) -> None:
        if name in self.arrays:
            self._compiled.clear()
        self.arrays[name] = node

    def compile(self, expr: Expr) -> Tensor:
        if expr not in self._compiled:
            self._compiled[expr] = self._compile(expr)
        return self._compiled[expr]

    def spread(self, expr: Expr, axes: Axes) -> Node:
        """The expression as a whole array over `axes`."""
        return self.algebra.spread(self.compile(expr), axes)

    def base(self, expr: Expr, axes: Axes) -> np.ndarray:
        """The expression's values over `axes`, before any shock."""
        return self.algebra.base(self.compile(expr), axes)

    def product(self, factors: Iterable[Expr]) -> Tensor:
        above, below = [], []
        for factor in factors:
            if isinstance(factor, sympy.Pow) and factor.exp == -1:
                below.append(self.compile(factor.base))
            else:
                above.append(self.compile(factor))
        top = self.algebra.multiply(above)
        return self.algebra.divide(top, self.algebra.multiply(below)) if below else top

    def weight(self, term: Term) -> Tensor:
        """What multiplies a term's unknown, before any summing."""
        weight = self.product(term.factors)
        for condition in term.conditions:
            weight = self.algebra.where(self.compile(condition), weight, self.algebra.number(0))
        return weight

    def positions(self, reference: sym.Reference) -> list[tuple[np.ndarray, Axes]]:
        """Where each subscript falls in its dimension: -1 where it falls outside."""
        pairs = zip(reference.subscripts, self.sets_of(reference.array), strict=True)
        return [self._position(subscript, labels) for subscript, labels in pairs]

    def _position(self, subscript: sym.Subscript, labels: Labels) -> tuple[np.ndarray, Axes]:
        if isinstance(subscript, sym.Element):
            return np.array(labels.position(labels.as_renamed(subscript.name))), ()
        if isinstance(subscript, sym.Shifted):
            inner, offset, *named = subscript.args
            along = self.sets[named[0].name] if named else labels
            at, axes = self._position(inner, along)
            moved = at + int(offset)
            moved = np.where((at >= 0) & (moved >= 0) & (moved < len(along)), moved, -1)
            return np.append(labels.positions(along), -1)[moved] if named else moved, axes
        if isinstance(subscript, sym.Mapped):
            name, inner = subscript.args[0].name, subscript.args[1]
            at, axes = self._position(inner, self.sets_of(name)[0])
            images = labels.positions(self.mapped_labels(name))
            return np.append(images, -1)[at], axes
        if subscript.over == labels.name:
            return np.arange(len(labels)), (subscript,)
        return labels.positions(self.sets[subscript.over]), (subscript,)

    def mapped_labels(self, name: str) -> list[str]:
        """The label that a mapping gives each element of its domain."""
        (domain,), codomain = self.sets_of(name), self.sets[self.declared[name].maps_to]
        numbers = base_value(self.array(name)).astype(int).tolist()
        for element, number in zip(domain, numbers, strict=True):
            if not 1 <= number <= len(codomain):
                raise CgeError(f'mapping {name} gives "{element}" no element of {codomain.name}.')
        return [codomain.elements[number - 1] for number in numbers]

    def array(self, name: str) -> Node:
        if name not in self.arrays:
            raise CgeError(f"{name} is used before any Read or Formula gives it a value.")
        return self.arrays[name]

    def _compile(self, expr: Expr) -> Tensor:
        algebra, kind = self.algebra, type(expr)
        if isinstance(expr, sym.Value):
            return algebra.select(self.array(expr.array), self.positions(expr))
        if isinstance(expr, sym.Unknown):
            name, at_rest = expr.array + STEP, np.broadcast_to(0.0, self.shape_of(expr.array))
            step = self.arrays.setdefault(name, moving_input(name, at_rest))
            return algebra.select(step, self.positions(expr))
        if expr.is_Number or expr.is_NumberSymbol:
            return algebra.number(float(expr))
        if expr is sympy.zoo:
            raise CgeError("this divides by zero.")
        if kind is sympy.Add:
            return algebra.add([self.compile(term) for term in expr.args])
        if kind is sympy.Mul or (kind is sympy.Pow and expr.exp == -1):
            return self.product(sympy.Mul.make_args(expr))
        if kind is sympy.Pow:
            return algebra.power(*map(self.compile, expr.args))
        if kind is sym.Total:
            return algebra.total(self.compile(expr.args[1]), expr.args[:1])
        if kind in _REDUCTIONS:
            return algebra.reduce(*_REDUCTIONS[kind], self.compile(expr.args[1]), expr.args[0])
        if kind is sym.Quotient:
            args = map(self.compile, expr.args)
            return algebra.apply(_quotient, *args, support=lambda x, _, of_zero, __: x | of_zero)
        if kind is sym.Where:
            return algebra.where(*map(self.compile, expr.args))
        if kind is sym.Initial:
            return algebra.frozen(self.compile(expr.args[0]))
        if kind is sym.Ces:
            return self._ces(expr)
        if kind in _CELL_BY_CELL:
            return algebra.apply(_CELL_BY_CELL[kind], *map(self.compile, expr.args))
        if kind in _FOLDED:
            return reduce(partial(algebra.apply, _FOLDED[kind]), map(self.compile, expr.args))
        return self._about_sets(expr)

    def _about_sets(self, expr: Expr) -> Tensor:
        """The nodes whose value follows from the sets and the closure alone."""
        if isinstance(expr, sympy.logic.boolalg.BooleanAtom):
            return Tensor(constant(bool(expr)))
        if isinstance(expr, sym.Position):
            at, axes = self._position(expr.args[0], self.sets[expr.args[1].name])
            return Tensor(constant(np.where(at < 0, np.nan, at + 1.0)), axes)
        if isinstance(expr, sym.Random):
            chance, axes = np.random.default_rng(int(expr.args[0])), expr.args[1:]
            return Tensor(constant(chance.random(self.algebra.shape(axes))), axes)
        if isinstance(expr, sym.Within) and isinstance(expr.args[0], sym.Element):
            return Tensor(constant(expr.args[0].name in self.sets[expr.args[1].name]))
        if isinstance(expr, sym.Within):
            at, axes = self._position(expr.args[0], self.sets[expr.args[1].name])
            return Tensor(constant(at >= 0), axes)
        if isinstance(expr, sym.Same):
            return self._same(expr.args)
        if isinstance(expr, sym.IsExogenous):
            if self.exogenous_cells is None:
                raise CgeError("a set cannot depend on the closure.")
            cells = constant(self.exogenous_cells(expr.args[0].array))
            return self.algebra.select(cells, self.positions(expr.args[0]))
        raise CgeError(f"{type(expr).__name__} is not supported in a model.")

    def _same(self, subscripts: Sequence[sym.Subscript]) -> Tensor:
        first, second = sorted(subscripts, key=lambda s: not range_of(s, self.declared))
        if isinstance(first, sym.Element) and isinstance(second, sym.Element):
            return Tensor(constant(first.name.lower() == second.name.lower()))
        if not (name := range_of(first, self.declared)):
            raise CgeError("an element has no lead or lag without a set. Compare it with an index.")
        found = [self._position(subscript, self.sets[name]) for subscript in (first, second)]
        axes = merged(over for _, over in found)
        return Tensor(constant(np.equal(*(line_up(at, over, axes) for at, over in found))), axes)

    def _ces(self, expr: sym.Ces) -> Tensor:
        """P = f^-1(sum_i s_i f(p_i) / sum_i s_i), where f(p) is p^r or (p^r - 1) / r.

        With r = 1 - sigma, both give the same P, and the second is log(p) at r = 0.
        """
        algebra, indices = self.algebra, tuple(expr.args[0])
        power = self.compile(1 - expr.args[1])
        shares = [self.compile(share) for share, _ in expr.parts]
        prices = [self.compile(price) for _, price in expr.parts]
        whole = algebra.total(algebra.add(shares), indices)
        sums = base_value(whole.node)
        if len(wrong := sums[~(np.abs(sums - 1) <= SHARE_TOLERANCE)]):
            names = ", ".join(str(share) for share, _ in expr.parts)
            raise CgeError(f"the shares in ces(), {names}, add up to {wrong[0]:.6g}, not 1.")
        prices = list(map(self._harmless_if_unused, shares, prices))

        def average(transform: Callable[[Tensor, Tensor], Tensor]) -> Tensor:
            parts = [
                algebra.multiply([share, transform(price, power)])
                for share, price in zip(shares, prices, strict=True)
            ]
            return algebra.divide(algebra.total(algebra.add(parts), indices), whole)

        # Plain powers lose digits near Cobb-Douglas, and the Box-Cox form loses them far from it.
        boxcox = partial(algebra.apply, special.boxcox)
        near = algebra.apply(special.inv_boxcox, average(boxcox), power)
        far = algebra.power(average(algebra.power), algebra.divide(algebra.number(1), power))
        size, limit = algebra.apply(np.abs, power), algebra.number(_NEAR_COBB_DOUGLAS)
        return algebra.where(algebra.apply(np.less, size, limit), near, far)

    def _harmless_if_unused(self, share: Tensor, price: Tensor) -> Tensor:
        """What has no share may have a price of zero, or none, whose power would be undefined."""
        if base_value(share.node).all() or (base_values([price.node])[0] > 0).all():
            return price
        algebra = self.algebra
        is_used = algebra.apply(np.not_equal, share, algebra.number(0))
        return algebra.where(is_used, price, algebra.number(1))
