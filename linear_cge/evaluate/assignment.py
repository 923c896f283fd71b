"""Assigns to some cells of an array, in the order that GEMPACK's loops would."""

import itertools
from collections.abc import Iterator, MutableMapping
from dataclasses import replace
from math import prod
from typing import TypeVar

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels
from ..model import statements as st
from ..model.scope import free_indices, substitute
from ..model.symbols import Expr, Index, Mapped, Reduction, Value
from .expressions import Compiler
from .graph import Node, constant
from .tensors import Tensor, line_up

Assigning = TypeVar("Assigning", bound=st.Assignment)

_MOST_TURNS = 200_000


def cell_positions(compiler: Compiler, statement: st.OnCells, shape: tuple[int, ...]) -> np.ndarray:
    """For each value of the statement's indices, its flat position in the array, or -1."""
    flat = np.zeros(compiler.algebra.shape(statement.indices), dtype=np.intp)
    for (at, axes), size in zip(compiler.positions(statement.target), shape, strict=True):
        at = line_up(at, axes, statement.indices)
        flat = np.where((at < 0) | (flat < 0), -1, flat * size + at)
    return flat


def assigned(
    compiler: Compiler,
    statement: st.OnCells,
    value: Tensor,
    condition: Expr | None,
    old: Node | None,
    shape: tuple[int, ...],
) -> Node:
    """The array after the assignment. Cells that nothing has set are zero."""
    algebra, axes = compiler.algebra, statement.indices
    values, flat = algebra.spread(value, axes), cell_positions(compiler, statement, shape)
    if (
        condition is None
        and values.shape == shape
        and np.array_equal(flat.ravel(), np.arange(prod(shape)))
    ):
        return values
    chosen = Tensor(constant(True)) if condition is None else compiler.compile(condition)
    if ((flat < 0) & algebra.base(chosen, axes)).any():
        raise CgeError(f"{statement.target} runs outside its sets.")

    def scatter(before: np.ndarray, new: np.ndarray, mask: np.ndarray) -> np.ndarray:
        after, mask = np.array(before, dtype=float, order="C"), mask & (flat >= 0)
        after.reshape(-1)[flat[mask]] = np.asarray(new)[mask]
        return after

    def support(before: np.ndarray, new: np.ndarray, mask: np.ndarray) -> np.ndarray:
        return before | (scatter(np.zeros(shape), new, mask & new) != 0)

    args = [old or constant(np.zeros(shape)), values, algebra.spread(chosen, axes)]
    return algebra.graph.apply(scatter, scatter, args, shape, support)


def in_turn(statement: Assigning, sets: MutableMapping[str, Labels]) -> Iterator[Assigning]:
    """Unroll a formula that reads cells which its own earlier turns have written.

    K(t+1) = K(t) + I(t) is one. Sums are worked out before the loop, so they do not count.
    """
    target = statement.target
    read = {
        value
        for expr in (statement.expr, statement.condition)
        if expr is not None
        for value in _outside_sums(expr)
        if value.array == target.array
    }
    if not read:
        yield statement
        return
    independent = {
        subscript
        for at, subscript in enumerate(target.subscripts)
        if all(value.subscripts[at] == subscript for value in read) and not subscript.has(Mapped)
    }
    looped = [index for index in statement.indices if index not in free_indices(*independent)]
    if prod(len(sets[index.over]) for index in looped) > _MOST_TURNS:
        raise CgeError(
            f"this formula depends on its own results over more than {_MOST_TURNS:,} turns."
        )
    for elements in itertools.product(*(sets[index.over] for index in looped)):
        one = {
            index: Index(index.name, f'"{e}"') for index, e in zip(looped, elements, strict=True)
        }
        sets.update({f'"{e}"': Labels(f'"{e}"', [e]) for e in elements})
        yield replace(
            statement,
            indices=tuple(one.get(index, index) for index in statement.indices),
            subscripts=substitute(target, one).subscripts,
            expr=substitute(statement.expr, one),
            condition=None if statement.condition is None else substitute(statement.condition, one),
        )


def _outside_sums(expr: Expr) -> Iterator[Value]:
    if isinstance(expr, Value):
        yield expr
    elif not isinstance(expr, Reduction):
        for arg in expr.args:
            yield from _outside_sums(arg)
