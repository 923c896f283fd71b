"""A graph of array operations, built once and replayed on every pass.

Equal operations on equal inputs are one node. A node that no moving input reaches is a
constant, and a replay never computes it again.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Operation = Callable[..., Any]


@dataclass(eq=False, slots=True)
class Node:
    """`base` is the value before any shock, where it has been kept.

    `support` maps the arguments' masks of possibly non-zero cells to this node's.
    """

    operation: Operation | None
    args: tuple["Node", ...]
    shape: tuple[int, ...]
    moving: bool
    base: np.ndarray | None = None
    support: Operation | None = None
    input_name: str = ""


def constant(values: Any) -> Node:
    values = np.asarray(values)
    return Node(None, (), values.shape, False, values)


def moving_input(name: str, base: np.ndarray) -> Node:
    return Node(None, (), base.shape, True, base, input_name=name)


def placeholder(base: np.ndarray) -> Node:
    """A moving node with a known starting value, whose one argument is filled in later."""
    return Node(lambda values: values, (), base.shape, True, base, support=lambda mask: mask)


class Graph:
    def __init__(self) -> None:
        self._nodes: dict[Hashable, Node] = {}

    def number(self, value: float) -> Node:
        if value not in self._nodes:
            self._nodes[value] = constant(value)
        return self._nodes[value]

    def apply(
        self,
        key: Hashable,
        operation: Operation,
        args: Sequence[Node],
        shape: tuple[int, ...],
        support: Operation | None = None,
    ) -> Node:
        """The node for an operation. `key` tells it from others on the same arguments."""
        identity = (key, *args)
        if identity not in self._nodes:
            moving = any(arg.moving for arg in args)
            self._nodes[identity] = Node(operation, tuple(args), shape, moving, support=support)
        return self._nodes[identity]


def _post_order(outputs: Iterable[Node], is_leaf: Callable[[Node], bool]) -> list[Node]:
    """Each node after its arguments. A chain of turns would be too deep for recursion."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(node, False) for node in reversed(list(outputs))]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if not is_leaf(node):
                stack += [(arg, False) for arg in node.args]
    return order


class _Plan:
    """The steps from leaves to outputs. Each value is dropped after its last use."""

    def __init__(self, outputs: Sequence[Node], is_leaf: Callable[[Node], bool]) -> None:
        order = _post_order(outputs, is_leaf)
        self.leaves = [node for node in order if is_leaf(node)]
        inner = [node for node in order if not is_leaf(node)]
        slot = {node: at for at, node in enumerate(self.leaves + inner)}
        uses = Counter([*outputs, *(arg for node in inner for arg in node.args)])
        self._steps: list[tuple[Any, list[int], list[int]]] = []
        for node in inner:
            uses.subtract(node.args)
            spent = [slot[arg] for arg in node.args if not uses[arg]]
            self._steps.append((node.operation, [slot[arg] for arg in node.args], spent))
        self._outputs = [slot[node] for node in outputs]

    def run(self, values: list[Any]) -> list[np.ndarray]:
        # A branch that a condition masks may be undefined, so callers check what they use.
        with np.errstate(all="ignore"):
            for operation, args, spent in self._steps:
                values.append(operation(*[values[at] for at in args]))
                for at in spent:
                    values[at] = None
        return [np.asarray(values[at]) for at in self._outputs]


def base_values(nodes: Sequence[Node]) -> list[np.ndarray]:
    plan = _Plan(nodes, lambda node: node.base is not None)
    return plan.run([leaf.base for leaf in plan.leaves])


def base_value(node: Node) -> np.ndarray:
    """The value before any shock, which is kept from now on."""
    if node.base is None:
        (node.base,) = base_values([node])
    return node.base


class Tape:
    """Computes some nodes again and again, for new values of the moving inputs."""

    def __init__(self, outputs: Sequence[Node]) -> None:
        self._plan = _Plan(outputs, lambda node: not node.moving or bool(node.input_name))
        self._leaves = base_values(self._plan.leaves)
        self._inputs = [(at, n.input_name) for at, n in enumerate(self._plan.leaves) if n.moving]

    def run(self, inputs: Callable[[str], np.ndarray]) -> list[np.ndarray]:
        values = list(self._leaves)
        for at, name in self._inputs:
            values[at] = inputs(name)
        return self._plan.run(values)


def supports(nodes: Sequence[Node]) -> list[np.ndarray]:
    """For each node, the cells that can be non-zero anywhere on the path."""
    order = _post_order(nodes, lambda node: not node.moving or node.support is None)
    constants = [node for node in order if not node.moving]
    masks = {node: v != 0 for node, v in zip(constants, base_values(constants), strict=True)}
    for node in order:
        if node.moving:
            mask = node.support(*(masks[arg] for arg in node.args)) if node.support else True
            masks[node] = np.broadcast_to(np.asarray(mask, dtype=bool), node.shape)
    return [np.asarray(masks[node]) for node in nodes]
