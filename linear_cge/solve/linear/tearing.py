"""Automatic condensation: orders the system so that almost all of it is triangular.

Given values for a few "torn" variables t, every other variable follows from one equation by
substitution. With rows and columns reordered so that L is lower triangular, A x = b is

    [ L  B ] [ y ]   [ b1 ]
    [ C  D ] [ t ] = [ b2 ].

So y = L^-1 (b1 - B t), and what is left is the condensed system, one equation for each of t:

    S t = b2 - C L^-1 b1,    where S = D - C L^-1 B.

In GTAP t is the market prices and outputs, and about one variable in a hundred.

Substitution has no choice of pivots, so it could magnify errors. If row i gives variable j, then on
the scaled matrix an error of 1 in each torn variable makes one of at most

    growth[j] = max(1, sum over the row's other variables k of |a[i,k]| growth[k]) / |a[i,j]|.

A torn variable has growth 1, and one that needs no torn variable is left out of the sum. A pivot is
refused if its growth is too large, and its variable waits for another row, or is torn. The pivots
before and after the simultaneous part are forced by the pattern, and need only be nonzero.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..sparse_tools import best_in_each, entries_of, entry_rows
from .scaling import Scaling

# Substituting a variable that stands in more equations than this would fill the condensed system.
# The number is a judgement.
_HUB_DEGREE = 16
# The growth allowed. It is a judgement: four digits of sixteen, against more torn variables.
_LARGEST_GROWTH = 1e4
# A scaled entry under this is rounding, and no pivot.
_NONZERO_PIVOT = 1e-13


@dataclass(frozen=True)
class Ordering:
    """Each level is an array of pivot entries, whose rows use only earlier levels.

    `before` needs no torn variable, and no remaining row needs `after`.
    """

    before: list[np.ndarray]
    torn: np.ndarray
    middle: list[np.ndarray]
    remaining_rows: np.ndarray
    after: list[np.ndarray]


class _Peeler:
    """Takes, level by level, the lines (rows or columns) that have one entry left.

    Each entry lies in a `line` and in a `crossing` line, and `entries_on` lists those in some
    crossing lines. A row with one entry left gives that variable. A column with one entry left
    is a variable that no other row needs, so it can wait until the end.
    """

    def __init__(
        self,
        line: np.ndarray,
        crossing: np.ndarray,
        entries_on: Callable[[np.ndarray], np.ndarray],
        sizes: np.ndarray,
        is_open: np.ndarray,
    ) -> None:
        self._line, self._crossing, self._entries_on = line, crossing, entries_on
        self._sizes, self.is_open = sizes, is_open
        self.left = np.bincount(line, minlength=len(is_open))
        # The sum in the formula for growth, over the entries that have been struck.
        self._load = np.zeros(len(is_open))
        # Where one entry is left, this sum is its number.
        self._entry_sum = np.zeros(len(is_open), dtype=np.int64)
        np.add.at(self._entry_sum, line, np.arange(len(line)))

    def strike(self, crossings: np.ndarray, growth: np.ndarray | None = None) -> np.ndarray:
        """Remove the entries on some crossing lines, and return the lines they were in."""
        entries = self._entries_on(crossings).astype(np.int64)
        lines = self._line[entries]
        np.subtract.at(self.left, lines, 1)
        np.subtract.at(self._entry_sum, lines, entries)
        if growth is not None:
            np.add.at(self._load, lines, self._sizes[entries] * growth[self._crossing[entries]])
        return lines

    def peel(self, lines: np.ndarray, growth: np.ndarray | None = None) -> list[np.ndarray]:
        """The levels of pivots that can be taken, starting from some lines. Keeps `growth` up."""
        levels: list[np.ndarray] = []
        while True:
            lines = lines[(self.left[lines] == 1) & self.is_open[lines]]
            pivots = self._entry_sum[lines]
            if growth is None:
                pivots = pivots[self._sizes[pivots] >= _NONZERO_PIVOT]
            else:
                smallest = np.maximum(self._load[lines], 1) / _LARGEST_GROWTH
                pivots = pivots[self._sizes[pivots] >= smallest]
            if not len(pivots):
                return levels
            pivots = pivots[best_in_each(self._crossing[pivots], -self._sizes[pivots])]
            levels.append(pivots)
            lines, solved = self._line[pivots], self._crossing[pivots]
            self.is_open[lines] = False
            if growth is not None:
                growth[solved] = np.maximum(self._load[lines], 1) / self._sizes[pivots]
            lines = self.strike(solved, growth)


def find_ordering(matrix: sparse.csr_array, scaling: Scaling, blocks: np.ndarray) -> Ordering:
    """Peel off all that needs no tearing. Then tear the hubs, and one variable after another.

    `blocks` gives each column's variable, whose cells are torn together.
    """
    size = matrix.shape[0]
    rows, cols, everything = entry_rows(matrix), matrix.indices, np.arange(size)
    sizes = np.abs(matrix.data)
    sizes *= scaling.rows[rows]
    sizes *= scaling.columns[cols]
    numbers = np.arange(len(cols), dtype=cols.dtype)
    by_column = sparse.csr_array((numbers, cols, matrix.indptr), shape=matrix.shape).tocsc()

    def in_columns(columns: np.ndarray) -> np.ndarray:
        return by_column.data[entries_of(by_column.indptr, columns)]

    unknown, open_rows = np.ones(size, dtype=bool), np.ones(size, dtype=bool)
    backward = _Peeler(cols, rows, lambda r: entries_of(matrix.indptr, r), sizes, unknown)
    after = backward.peel(everything)[::-1]
    for pivots in after:
        open_rows[rows[pivots]] = False
    forward = _Peeler(rows, cols, in_columns, sizes, open_rows)

    def settle(levels: list[np.ndarray]) -> list[np.ndarray]:
        for pivots in levels:
            unknown[cols[pivots]] = False
        return levels

    before = settle(forward.peel(everything))
    torn, middle, growth = [], [], np.ones(size)
    chosen = np.flatnonzero(unknown & (backward.left > _HUB_DEGREE))
    while True:
        torn.append(chosen)
        unknown[chosen] = False
        middle += settle(forward.peel(forward.strike(chosen, growth), growth))
        if not len(stuck := np.flatnonzero(unknown)):
            return Ordering(before, np.concatenate(torn), middle, np.flatnonzero(open_rows), after)
        # Tear the variable that stands in most equations, above all in those it would unlock.
        entries = in_columns(stuck)
        waiting = rows[entries]
        gains = open_rows[waiting] * np.where(forward.left[waiting] == 2, 2.0, 1.0)
        counts = np.bincount(blocks[stuck])
        scores = np.bincount(blocks[cols[entries]], gains, len(counts)) / np.maximum(counts, 1)
        chosen = stuck[blocks[stuck] == np.argmax(np.where(counts > 0, scores, -1))]
