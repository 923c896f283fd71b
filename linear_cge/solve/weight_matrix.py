"""The weights of some variables in all equations: a fixed pattern that each pass refills.

A weight is an array, such as SHARE[s,d], which may stand in many entries of the matrix. All lie end
to end in one pool, and each entry knows its place there. So a pass evaluates the weights that move,
and gathers the entries from the pool. An entry that can never be other than zero is left out.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np
from scipy import sparse

from ..base.errors import CgeError
from ..base.labels import MOST_CELLS
from ..base.memory import require_memory
from ..evaluate.graph import Node, Tape, base_values, supports
from ..evaluate.tensors import Axes, Tensor, line_up
from ..evaluate.workspace import Workspace
from ..model.statements import Equation
from ..model.symbols import Unknown
from ..model.terms import linear_terms
from .failures import Undefined
from .layout import Layout
from .sparse_tools import gather

# A rough figure for the check on memory: a value, its indices, and the solver's copy of them.
_BYTES_PER_ENTRY = 50


@dataclass(frozen=True)
class _Piece:
    """All that multiplies one unknown in one equation block, over the axes `grid`."""

    unknown: Unknown
    grid: Axes
    weight: Tensor


class _Pattern:
    """A sparse matrix, and the place in the pool of weights that each entry comes from."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._blocks: list[tuple[np.ndarray, ...]] = []
        self._entries = 0

    def add_rows(self, height: int, rows: np.ndarray, cols: np.ndarray, at: np.ndarray) -> None:
        """Add a block of rows. Weights that fall on the same entry will be summed."""
        order = np.argsort(rows.astype(np.int64) * self._width + cols, kind="stable")
        rows, cols, at = rows[order], cols[order], at[order]
        first = np.ones(len(rows), dtype=bool)
        first[1:] = (rows[1:] != rows[:-1]) | (cols[1:] != cols[:-1])
        repeats = np.flatnonzero(~first)
        onto = self._entries + repeats - np.arange(1, len(repeats) + 1)
        lengths = np.bincount(rows[first], minlength=height)
        self._blocks.append((lengths, cols[first], at[first], onto, at[repeats]))
        self._entries += len(rows) - len(repeats)

    def close(self) -> None:
        """Make the matrix, once all rows have been added."""
        joined = map(np.concatenate, zip(*self._blocks, strict=True))
        lengths, cols, self._sources, self._repeated, self._repeat_sources = joined
        self._blocks.clear()
        starts = np.concatenate([[0], np.cumsum(lengths)]).astype(cols.dtype)
        self.matrix = sparse.csr_array(
            (np.zeros(len(cols)), cols, starts), shape=(len(lengths), self._width)
        )

    def fill(self, pool: np.ndarray) -> None:
        gather(pool, self._sources, self.matrix.data)
        np.add.at(self.matrix.data, self._repeated, pool[self._repeat_sources])

    def fill_last(self, pool: np.ndarray, rows: int) -> None:
        """Fill some last rows, which have no repeated entries."""
        first = self.matrix.indptr[-1 - rows]
        self.matrix.data[first:] = pool[self._sources[first:]]


class WeightMatrix:
    """`matrix` has a row for each equation, and a column for each of the variables' `cells`.

    Below those it has a row for each row of `switches`, which lists cells, or -1 for none. Their
    weights are not the model's: they are whatever `set_switches` last gave.
    """

    def __init__(
        self,
        workspace: Workspace,
        variables: Layout,
        equations: Layout,
        cells: np.ndarray,
        switches: np.ndarray,
    ) -> None:
        self._workspace = workspace
        self._variables = variables
        self._equations = equations
        self._column = np.full(variables.size, -1, dtype=np.int32)
        self._column[cells] = np.arange(len(cells))
        self._in_use = {block.name for block in variables if (block.view(self._column) >= 0).any()}
        self._pattern = _Pattern(len(cells))

        blocks = [(e, list(self._pieces(e))) for e in workspace.model.equations]
        shape = workspace.compiler.algebra.shape
        entries = sum(prod(shape(piece.grid)) for _, pieces in blocks for piece in pieces)
        if entries > MOST_CELLS:
            raise CgeError(
                f"a linear system may have {MOST_CELLS:,} entries, and this has {entries:,}."
            )
        require_memory(_BYTES_PER_ENTRY * entries, f"a linear system of {entries:,} entries")
        nodes = list(dict.fromkeys(piece.weight.node for _, pieces in blocks for piece in pieces))
        self._make_pool(nodes, switches.size)
        masks = dict(zip(nodes, supports(nodes), strict=True))
        for equation, pieces in blocks:
            self._add_block(equation, pieces, masks)
        self._add_switches(switches)
        self._pattern.close()
        self.matrix = self._pattern.matrix
        del self._column

    def fill(self, inputs: Callable[[str], np.ndarray]) -> None:
        """Compute the matrix for a state of the simulation."""
        for slot, values in zip(self._moving_slots, self._tape.run(inputs), strict=True):
            slot[...] = values
        self._pattern.fill(self._pool)
        if not np.isfinite(self.matrix.data.sum()):
            raise self._undefined()

    def set_switches(self, weights: np.ndarray) -> None:
        """Replace the weights of the last rows, and leave the others as they are."""
        self._pool[len(self._pool) - weights.size :] = weights.ravel()
        self._pattern.fill_last(self._pool, len(weights))

    def _add_switches(self, switches: np.ndarray) -> None:
        columns = np.where(switches >= 0, self._column[switches], -1)
        rows, places = np.nonzero(columns >= 0)
        slots = len(self._pool) - switches.size + rows * switches.shape[1] + places
        self._pattern.add_rows(len(switches), rows, columns[rows, places], slots.astype(np.int32))

    def _undefined(self) -> Undefined:
        entries = np.flatnonzero(~(np.abs(self.matrix.data) < 1e300))
        rows = np.unique(np.searchsorted(self.matrix.indptr, entries, side="right") - 1)
        name = self._equations.block_at(rows[0]).name
        place = next(e.place for e in self._workspace.model.equations if e.name == name)
        failure = Undefined(
            f"a weight is undefined in equation {self._equations.summary(rows, 3)}: it divides by "
            "zero, or takes a power or logarithm of a number that is not positive",
            place,
        )
        failure.equations = self._equations.names_at(rows)
        return failure

    def _pieces(self, equation: Equation) -> Iterator[_Piece]:
        compiler = self._workspace.compiler
        weights: dict[tuple[Unknown, Axes], list[Tensor]] = defaultdict(list)
        try:
            for term in linear_terms(equation):
                # A sum over an index that the unknown lacks is taken within the weight.
                over = {axis for _, axes in compiler.positions(term.unknown) for axis in axes}
                if term.unknown.array in self._in_use:
                    grid = equation.indices + tuple(i for i in term.sums if i in over)
                    weight = compiler.algebra.total(
                        compiler.weight(term), [i for i in term.sums if i not in over]
                    )
                    weights[term.unknown, grid].append(weight)
        except CgeError as error:
            raise CgeError(f"equation {equation.name}: {error.cause}", equation.place) from None
        for (unknown, grid), parts in weights.items():
            yield _Piece(unknown, grid, compiler.algebra.add(parts))

    def _make_pool(self, nodes: Sequence[Node], spare: int) -> None:
        """Give every weight a slot in one vector, and fill in those that never change."""
        sizes = [prod(node.shape) for node in nodes]
        self._pool = np.zeros(sum(sizes) + spare)
        self._offsets = dict(zip(nodes, np.cumsum([0, *sizes]).tolist(), strict=False))
        slots = {
            node: self._pool[self._offsets[node] :][:size].reshape(node.shape)
            for node, size in zip(nodes, sizes, strict=True)
        }
        constants = [node for node in nodes if not node.moving]
        for node, values in zip(constants, base_values(constants), strict=True):
            slots[node][...] = values
        moving = [node for node in nodes if node.moving]
        self._moving_slots = [slots[node] for node in moving]
        self._tape = Tape(moving)

    def _add_block(
        self, equation: Equation, pieces: list[_Piece], masks: dict[Node, np.ndarray]
    ) -> None:
        block = self._equations[equation.name]
        rows_of_block = np.arange(block.size, dtype=np.int32).reshape(block.shape)
        found = [[np.zeros(0, np.int32)] * 3]
        for piece in pieces:
            node, axes, grid = piece.weight.node, piece.weight.axes, piece.grid
            slots = self._offsets[node] + np.arange(prod(node.shape), dtype=np.int32)
            possible = line_up(masks[node], axes, grid)
            rows, cols, slots, possible = np.broadcast_arrays(
                line_up(rows_of_block, equation.indices, grid),
                self._columns(piece, possible, equation),
                line_up(slots.reshape(node.shape), axes, grid),
                possible,
            )
            kept = possible & (cols >= 0)
            found.append([rows[kept], cols[kept], slots[kept]])
        self._pattern.add_rows(block.size, *map(np.concatenate, zip(*found, strict=True)))

    def _columns(self, piece: _Piece, possible: np.ndarray, equation: Equation) -> np.ndarray:
        """The unknown's columns across the grid, with -1 where it has none."""
        columns = self._variables[piece.unknown.array].view(self._column)
        positions = self._workspace.compiler.positions(piece.unknown)
        at = [line_up(along, axes, piece.grid) for along, axes in positions]
        if any(((along < 0) & possible).any() for along in at if (along < 0).any()):
            cause = f"equation {equation.name}: {piece.unknown} runs outside its sets."
            raise CgeError(cause, equation.place)
        return np.asarray(columns[tuple(at)])
