"""Arrays whose axes are named by indices, and arithmetic that lines those axes up."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from math import prod
from typing import Any

import numpy as np

from ..base.errors import CgeError
from ..base.labels import MOST_CELLS, Labels
from ..base.memory import require_memory
from ..model.scope import merged
from ..model.symbols import Index
from .graph import Graph, Node, Operation, base_value, constant

Axes = tuple[Index, ...]

# An operation holds its inputs, its result and their positions at once.
_BYTES_PER_CELL = 40


@dataclass(frozen=True, slots=True)
class Tensor:
    node: Node
    axes: Axes = ()


def line_up(values: np.ndarray, axes: Axes, target: Axes) -> np.ndarray:
    """A view of `values` that broadcasts over the axes `target`."""
    order, expand = _alignment(axes, target)
    return np.asarray(values).transpose(order)[expand]


def _alignment(axes: Axes, target: Axes) -> tuple[tuple[int, ...], tuple[Any, ...]]:
    order = tuple(axes.index(axis) for axis in target if axis in axes)
    return order, (*(slice(None) if axis in axes else None for axis in target), ...)


def require_room(cells: int) -> None:
    if cells > MOST_CELLS:
        raise CgeError(f"an array may have {MOST_CELLS:,} cells, and one here has {cells:,}.")
    require_memory(_BYTES_PER_CELL * cells, f"an array of {cells:,} cells")


class Algebra:
    """Builds graph nodes for operations on tensors."""

    def __init__(self, sets: Mapping[str, Labels]) -> None:
        self.sets = sets
        self.graph = Graph()

    def shape(self, axes: Axes) -> tuple[int, ...]:
        shape = tuple(len(self.sets[axis.over]) for axis in axes)
        require_room(prod(shape))
        return shape

    def number(self, value: float) -> Tensor:
        return Tensor(self.graph.number(np.nan if np.isnan(value) else float(value)))

    def frozen(self, tensor: Tensor) -> Tensor:
        """The value before any shock, as a constant."""
        return Tensor(constant(base_value(tensor.node)), tensor.axes)

    def base(self, tensor: Tensor, axes: Axes) -> np.ndarray:
        values = line_up(base_value(tensor.node), tensor.axes, axes)
        return np.broadcast_to(values, self.shape(axes))

    def linear_map(
        self, key: Hashable, operation: Operation, node: Node, shape: tuple[int, ...]
    ) -> Node:
        """An operation that keeps zeros zero, such as a view or a sum."""
        return self.graph.apply(key, operation, [node], shape, support=operation)

    def spread(self, tensor: Tensor, axes: Axes) -> Node:
        """The tensor as a whole array over `axes`, in that order."""
        node, shape = self._aligned(tensor, axes), self.shape(axes)
        if node.shape == shape:
            return node
        broadcast = partial(np.broadcast_to, shape=shape)
        return self.linear_map(("spread", shape), broadcast, node, shape)

    def _aligned(self, tensor: Tensor, axes: Axes) -> Node:
        if tensor.axes == axes[len(axes) - len(tensor.axes) :]:
            return tensor.node
        order, expand = _alignment(tensor.axes, axes)
        present = tuple(axis in tensor.axes for axis in axes)
        shape = tuple(n if has else 1 for has, n in zip(present, self.shape(axes), strict=True))
        key = ("align", order, present)
        return self.linear_map(key, lambda v: v.transpose(order)[expand], tensor.node, shape)

    def apply(
        self, operation: Operation, *tensors: Tensor, support: Operation | None = None
    ) -> Tensor:
        """An operation cell by cell."""
        axes = merged(tensor.axes for tensor in tensors)
        nodes = [self._aligned(tensor, axes) for tensor in tensors]
        node = self.graph.apply(operation, operation, nodes, self.shape(axes), support)
        return Tensor(node, axes)

    def _fold(self, operation: Operation, tensors: Sequence[Tensor]) -> Tensor:
        # Constants and small arrays first, so that least is left to do on each pass.
        ordered = sorted(tensors, key=lambda t: (t.node.moving, prod(t.node.shape)))
        return reduce(partial(self.apply, operation, support=operation), ordered)

    def add(self, tensors: Sequence[Tensor]) -> Tensor:
        return self._fold(np.add, tensors) if tensors else self.number(0)

    def multiply(self, tensors: Sequence[Tensor]) -> Tensor:
        return self._fold(np.multiply, tensors) if tensors else self.number(1)

    def divide(self, numerator: Tensor, denominator: Tensor) -> Tensor:
        return self.apply(np.divide, numerator, denominator, support=lambda top, _: top)

    def power(self, base: Tensor, exponent: Tensor) -> Tensor:
        """Leontief and Cobb-Douglas nests have exponents of 1 or 0, which need no work."""
        if not exponent.node.moving:
            values = base_value(exponent.node)
            if (values == 1).all() or not values.any():
                return base if values.any() else self.number(1)
        return self.apply(np.power, base, exponent)

    def where(self, condition: Tensor, then: Tensor, otherwise: Tensor) -> Tensor:
        if condition.node.moving:
            return self.apply(np.where, condition, then, otherwise, support=lambda _, x, y: x | y)
        holds = base_value(condition.node)
        if holds.all() or not holds.any():
            return then if holds.all() else otherwise
        return self.apply(np.where, condition, then, otherwise, support=np.where)

    def total(self, tensor: Tensor, indices: Sequence[Index]) -> Tensor:
        absent = self.shape(tuple(index for index in indices if index not in tensor.axes))
        if 0 in absent:
            return self.number(0)
        summed = tuple(at for at, axis in enumerate(tensor.axes) if axis in indices)
        if summed:
            axes = tuple(axis for axis in tensor.axes if axis not in indices)
            operation = partial(np.add.reduce, axis=summed)
            node = self.linear_map(("sum", summed), operation, tensor.node, self.shape(axes))
            tensor = Tensor(node, axes)
        return self.multiply([self.number(prod(absent)), tensor]) if absent else tensor

    def reduce(self, operation: np.ufunc, empty: float, tensor: Tensor, index: Index) -> Tensor:
        """A product, maximum or minimum over one index; `empty` is that of no elements."""
        axes = tuple(axis for axis in tensor.axes if axis != index)
        reduction = partial(operation.reduce, axis=-1, initial=empty)
        whole = self.spread(tensor, (*axes, index))
        node = self.graph.apply(("reduce", operation), reduction, [whole], self.shape(axes))
        return Tensor(node, axes)

    def select(self, array: Node, positions: Sequence[tuple[np.ndarray, Axes]]) -> Tensor:
        """Index an array. Each dimension has its positions and the axis, if any, they run over.

        Cells at a position of -1 are undefined.
        """
        chosen = self._select(array, positions)
        for at, over in positions:
            if (at < 0).any():
                chosen = self.where(Tensor(constant(at >= 0), over), chosen, self.number(np.nan))
        return chosen

    def _select(self, array: Node, positions: Sequence[tuple[np.ndarray, Axes]]) -> Tensor:
        axes = merged(over for _, over in positions)
        if 0 in array.shape:
            return Tensor(constant(np.zeros(self.shape(axes))), axes)
        key = ("select", *((at.tobytes(), tuple(map(axes.index, over))) for at, over in positions))
        if len(axes) < sum(len(over) for _, over in positions):
            diagonal = tuple(line_up(at, over, axes) for at, over in positions)
            node = self.linear_map(key, lambda v: v[diagonal], array, self.shape(axes))
            return Tensor(node, axes)
        takes = [
            (at, dimension)
            for dimension, (at, over) in reversed(list(enumerate(positions)))
            if not (over and np.array_equal(at, np.arange(array.shape[dimension])))
        ]
        if not takes:
            return Tensor(array, axes)

        def take(values: np.ndarray) -> np.ndarray:
            for at, dimension in takes:
                values = values.take(at, axis=dimension)
            return values

        return Tensor(self.linear_map(key, take, array, self.shape(axes)), axes)
