"""A system's equations as rows over all cells, with further rows that stand for whole markets.

A wage stands in every industry's demand for labour, and not in the equation that clears the market,
so no one equation explains it. The equations that carry all of its elements do, once they are
solved together. Adding them up, so that the market's other cells drop out, gives one more row:
where they read A x + B y = 0, with the market's cells in x, it is x_1 + (A^-1 B)_1 y = 0.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import (
    breadth_first_order,
    connected_components,
    maximum_bipartite_matching,
)

from ...base.labels import Labels
from ...solve.layout import Layout
from ...solve.sparse_tools import entries_of
from ...solve.stepping.path import ShockPath

# A is dense, and is solved in every pass.
_MOST_EQUATIONS = 1000
# This leaves six good figures of a double's sixteen, as many as the solver aims at.
_WORST_CONDITION = 1e10


@dataclass(frozen=True)
class _Market:
    """Each of the `entries` of some rows has a place in a small matrix.

    Its first column is the cell explained, the market's other cells follow, and then those outside.
    """

    rows: np.ndarray
    entries: np.ndarray
    at_row: np.ndarray
    at_column: np.ndarray
    cells: np.ndarray

    def square(self, weights: np.ndarray) -> np.ndarray:
        size = len(self.rows)
        square, inside = np.zeros((size, size)), self.at_column < size
        square[self.at_row[inside], self.at_column[inside]] = weights[self.entries[inside]]
        return square

    def row(self, weights: np.ndarray) -> np.ndarray:
        """The weight of the cell explained, which is 1, and those of the cells outside."""
        size = len(self.rows)
        try:
            multiples = np.linalg.solve(self.square(weights).T, np.eye(1, size)[0])
        except np.linalg.LinAlgError:
            multiples = np.full(size, np.nan)
        total = np.bincount(self.at_column, multiples[self.at_row] * weights[self.entries])
        return np.concatenate([[1.0], total[size:]])


class Rows:
    """Row i has the entries from `starts[i]` to `starts[i + 1]`, which are weights of `cells`."""

    def __init__(self, path: ShockPath) -> None:
        """`path` has just made its first pass."""
        self._path, self._markets = path, list[_Market]()
        endogenous, shocked = path.matrices()
        numbered = [
            sparse.csr_array((first + np.arange(m.nnz), m.indices, m.indptr), m.shape)
            for m, first in ((endogenous, 1), (shocked, 1 + endogenous.nnz))
        ]
        joined = sparse.hstack(numbered, format="csr")
        self._order, self.starts = joined.data - 1, joined.indptr
        self.cells = np.concatenate([path.endogenous, path.shocked])[joined.indices]
        self.starting_weights = self.weights()

    def weights(self) -> np.ndarray:
        """Those of the path's latest pass."""
        plain = np.concatenate([matrix.data for matrix in self._path.matrices()])[self._order]
        return np.concatenate([plain, *(market.row(plain) for market in self._markets)])

    def equations_of(self, row: int) -> np.ndarray:
        """The equations that a row is made of."""
        beyond = row - self._path.equations.size
        return np.array([row]) if beyond < 0 else self._markets[beyond].rows

    def add_markets(self, cells: np.ndarray) -> np.ndarray:
        """The new row for each cell's market, with -1 where there is none."""
        found = [self._find_market(cell) for cell in cells.tolist()]
        exists = np.array([market is not None for market in found], bool)
        numbers = np.where(exists, len(self.starts) - 2 + np.cumsum(exists), -1)
        if added := list(filter(None, found)):
            self._markets += added
            new = [np.delete(market.cells, slice(1, len(market.rows))) for market in added]
            self.starts = np.append(self.starts, self.starts[-1] + np.cumsum(list(map(len, new))))
            self.cells = np.concatenate([self.cells, *new])
            rows = [market.row(self.starting_weights) for market in added]
            self.starting_weights = np.concatenate([self.starting_weights, *rows])
        return numbers

    def entries(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The entries of some rows, and which of those rows each is in."""
        lengths = self.starts[rows + 1] - self.starts[rows]
        return entries_of(self.starts, rows), np.repeat(np.arange(len(rows)), lengths)

    def _find_market(self, cell: int) -> _Market | None:
        path, block = self._path, self._path.variables.block_at(cell)
        if not block.sets:
            return None
        positions = np.unravel_index(cell - block.start, block.shape)
        elements = [labels.elements[at] for labels, at in zip(block.sets, positions, strict=True)]
        rows = _carrying(path.equations, elements)
        members = np.setdiff1d(_carrying(path.variables, elements), path.shocked)
        entries, at_row = self.entries(rows)
        inside = np.isin(self.cells[entries], members) & (self.starting_weights[entries] != 0)
        members, at_column = np.unique(self.cells[entries[inside]], return_inverse=True)
        if cell not in members:
            return None
        at = np.array([at_row[inside], at_column], np.int32)  # SciPy 1.14 matches no wider ones
        pattern = sparse.csr_array((np.ones(len(at_column)), tuple(at)), (len(rows), len(members)))
        own_rows, own_columns = _simultaneous(pattern, int(np.searchsorted(members, cell)))
        if not 1 < len(own_rows) <= _MOST_EQUATIONS:
            return None
        market = self._market(cell, rows[own_rows], members[own_columns])
        square = market.square(self.starting_weights)
        square /= np.abs(square).max(axis=1, keepdims=True)
        square /= np.abs(square).max(axis=0)
        return market if np.linalg.cond(square) < _WORST_CONDITION else None

    def _market(self, cell: int, rows: np.ndarray, members: np.ndarray) -> _Market:
        entries, at_row = self.entries(rows)
        outside = np.setdiff1d(self.cells[entries], members)
        cells = np.concatenate([[cell], members[members != cell], outside])
        order = np.argsort(cells)
        at_column = order[np.searchsorted(cells, self.cells[entries], sorter=order)]
        return _Market(rows, entries, at_row, at_column, cells)


def _carrying(layout: Layout, elements: list[str]) -> np.ndarray:
    """The positions that have each of the elements among their own."""
    found = [np.zeros(0, int)]
    for block in layout:
        if all(any(element in labels for labels in block.sets) for element in elements):
            masks = [_having(block.sets, element) for element in elements]
            mask = np.broadcast_to(reduce(np.logical_and, masks), block.shape)
            found.append(block.start + np.flatnonzero(mask))
    return np.concatenate(found)


def _having(sets: tuple[Labels, ...], element: str) -> np.ndarray:
    along = [np.arange(len(labels)) == labels.positions([element]) for labels in sets]
    return reduce(np.logical_or, np.meshgrid(*along, indexing="ij", sparse=True))


def _simultaneous(pattern: sparse.csr_array, column: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns that must be solved together with a column; none if they cannot be."""
    row_of = maximum_bipartite_matching(pattern, perm_type="row")
    # A column depends on the others in its row. One with no row depends on none.
    depends = sparse.csr_array(pattern[np.maximum(row_of, 0)] * (row_of >= 0)[:, None])
    depends.eliminate_zeros()
    if (row_of[breadth_first_order(depends, column, return_predecessors=False)] < 0).any():
        return row_of[:0], row_of[:0]
    _, part = connected_components(depends, connection="strong")
    columns = np.flatnonzero(part == part[column])
    return row_of[columns], columns
