"""Assigns to some cells of an array, in the order that GEMPACK's loops would."""

import itertools
from collections.abc import Iterator, MutableMapping
from dataclasses import replace
from math import prod

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels
from ..model import statements as st
from ..model.scope import free_indices, substitute
from ..model.symbols import Expr, Index, Mapped, Reduction, Value
from .expressions import Compiler
from .graph import Node, constant
from .tensors import Tensor, line_up

# Each turn is compiled by itself, so a longer loop would seem to hang.
_MOST_TURNS = 200_000


def cell_positions(compiler: Compiler, statement: st.OnCells) -> np.ndarray:
    """For each value of the statement's indices, its flat position in the array, or -1."""
    flat = np.zeros(compiler.algebra.shape(statement.indices), dtype=np.intp)
    shape = compiler.shape_of(statement.name)
    for (at, axes), size in zip(compiler.positions(statement.target), shape, strict=True):
        at = line_up(at, axes, statement.indices)
        flat = np.where((at < 0) | (flat < 0), -1, flat * size + at)
    return flat


def assigned(compiler: Compiler, statement: st.OnCells, value: Tensor, old: Node | None) -> Node:
    """The array after the assignment. Cells that nothing has set are zero."""
    algebra, axes, condition = compiler.algebra, statement.indices, statement.condition
    values, flat = algebra.spread(value, axes), cell_positions(compiler, statement)
    shape = compiler.shape_of(statement.name)
    is_whole = condition is None and values.shape == shape
    if is_whole and np.array_equal(flat.ravel(), np.arange(prod(shape))):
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


def in_turn(statement: st.Formula, sets: MutableMapping[str, Labels]) -> Iterator[st.Formula]:
    """Unroll a formula that reads cells which its own earlier turns have written.

    K(t+1) = K(t) + I(t) is one. Sums are worked out before the loop, so they do not count.
    """
    target = statement.target
    used = [value for expr in (statement.expr, statement.condition) for value in _unsummed(expr)]
    read = {value for value in used if value.array == target.array}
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
        # In one turn, each looped index runs over a set that has a single element.
        alone = [Labels(f'"{element}"', [element]) for element in elements]
        sets.update({labels.name: labels for labels in alone})
        one = {i: Index(i.name, labels.name) for i, labels in zip(looped, alone, strict=True)}
        yield replace(
            statement,
            indices=tuple(one.get(index, index) for index in statement.indices),
            subscripts=substitute(target, one).subscripts,
            expr=substitute(statement.expr, one),
            condition=None if statement.condition is None else substitute(statement.condition, one),
        )


def _unsummed(expr: Expr | None) -> Iterator[Value]:
    if isinstance(expr, Value):
        yield expr
    elif expr is not None and not isinstance(expr, Reduction):
        for arg in expr.args:
            yield from _unsummed(arg)
