"""Factorises the condensed system: rounds of independent sparse pivots, then dense LU.

A round takes pivots of which none lies in the row or the column of another, so that they form a
diagonal block P. All are eliminated by one sparse product, and the next round works on the rest:

    [ P  U ]   [ I       0 ] [ P  U            ]
    [ V  W ] = [ V P^-1  I ] [ 0  W - V P^-1 U ].
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ...base.memory import require_memory
from ..sparse_tools import best_in_each, entry_rows, largest_by

# These four are judgements.
# At this size dense LU takes so little time that a sparse round has nothing to save.
_SMALL_ENOUGH_FOR_DENSE = 400
# A pivot is at least this share of the largest entry in its row or in its column. A higher share
# keeps more digits, and a lower one leaves more choice of pivots that make little fill.
_PIVOT_THRESHOLD = 0.1
# Smaller entries of the scaled system may be what is left of a cancellation.
_SMALLEST_PIVOT = 1e-6
# A round costs about as much for each entry as this many operations of dense LU.
_SPARSE_OVERHEAD = 800


@dataclass(frozen=True)
class _Round:
    """`pivots` is the diagonal of P, `lower` is V P^-1, and `upper` is U."""

    rows: np.ndarray
    cols: np.ndarray
    other_rows: np.ndarray
    other_cols: np.ndarray
    pivots: np.ndarray
    lower: sparse.csr_array
    upper: sparse.csr_array


class Factorization:
    """`distance_to_singular` estimates the smallest singular value of the dense core.

    Entries below `drop` are left out as they arise, which makes the factors approximate.
    """

    def __init__(self, matrix: sparse.csr_array, drop: float = 0.0) -> None:
        matrix = _without_small(matrix.copy(), drop)
        self._rounds: list[_Round] = []
        while (size := matrix.shape[0]) > _SMALL_ENOUGH_FOR_DENSE:
            rows, cols = _independent_pivots(matrix)
            saved = 2 * size**2 * len(rows)  # operations of dense LU
            if saved <= _SPARSE_OVERHEAD * matrix.nnz or len(rows) == size:
                break
            matrix = _without_small(self._eliminate(matrix, rows, cols), drop)
        self.core_size = matrix.shape[0]
        require_memory(8 * self.core_size**2, f"the dense core of {self.core_size:,} equations")
        self._lu, self._swaps, _ = lapack.dgetrf(matrix.toarray(order="F"), overwrite_a=True)
        # With its zero pivots nudged, a singular matrix still shows which way it is free.
        zeros = np.flatnonzero(np.abs(self._lu.diagonal()) < 1e-18)
        self._lu[zeros, zeros] = 1e-18
        self.distance_to_singular = float(lapack.dgecon(self._lu, 1.0)[0])

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        pivot_parts = []
        for step in self._rounds:
            pivot_parts.append(rhs[step.rows])
            rhs = rhs[step.other_rows] - step.lower @ pivot_parts[-1]
        x = lapack.dgetrs(self._lu, self._swaps, rhs)[0]
        for step, part in zip(reversed(self._rounds), reversed(pivot_parts), strict=True):
            wider = np.empty(len(x) + len(part))
            wider[step.other_cols] = x
            wider[step.cols] = (part - step.upper @ x) / step.pivots
            x = wider
        return np.asarray(x)

    def _eliminate(
        self, matrix: sparse.csr_array, rows: np.ndarray, cols: np.ndarray
    ) -> sparse.csr_array:
        everything = np.arange(matrix.shape[0])
        other_rows, other_cols = np.delete(everything, rows), np.delete(everything, cols)
        top, bottom = matrix[rows], matrix[other_rows]
        pivots = top[:, cols].diagonal()
        lower = sparse.csr_array(bottom[:, cols] @ sparse.diags_array(1 / pivots))
        upper = top[:, other_cols]
        self._rounds.append(_Round(rows, cols, other_rows, other_cols, pivots, lower, upper))
        return sparse.csr_array(bottom[:, other_cols] - lower @ upper)


def _without_small(matrix: sparse.csr_array, drop: float) -> sparse.csr_array:
    matrix.data[np.abs(matrix.data) < drop] = 0
    matrix.eliminate_zeros()
    return matrix


def _independent_pivots(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Safe pivots of low Markowitz cost, none in the row or column of another.

    That cost is the most fill that a pivot can make: (its row's entries - 1) (its column's - 1).
    """
    size = matrix.shape[0]
    rows, cols, magnitudes = entry_rows(matrix), matrix.indices, np.abs(matrix.data)
    rival = np.minimum(
        largest_by(rows, magnitudes, size)[rows], largest_by(cols, magnitudes, size)[cols]
    )
    safe = np.flatnonzero(magnitudes >= np.maximum(_PIVOT_THRESHOLD * rival, _SMALLEST_PIVOT))
    row_lengths, col_lengths = np.diff(matrix.indptr), np.bincount(cols, minlength=size)
    rows, cols = rows[safe], cols[safe]
    if not len(safe):
        return rows, cols
    costs = (row_lengths[rows] - 1.0) * (col_lengths[cols] - 1.0)
    best = best_in_each(rows, costs)
    # Dear pivots wait for a later round, in which they may be cheaper.
    best = best[costs[best] <= 4 * np.quantile(costs[best], 0.2)]
    # Ties go in a fixed shuffled order; in the order of the rows, few would win each round.
    best = np.random.default_rng(0).permutation(best)
    best = best[np.argsort(costs[best], kind="stable")]
    rows, cols = rows[best], cols[best]
    clashes = matrix[rows][:, cols].tocoo()
    chosen = _greedy_independent_set(clashes.row, clashes.col, len(rows))
    return rows[chosen], cols[chosen]


def _greedy_independent_set(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    """Of two candidates that clash, the one with the lower number wins."""
    apart = first != second
    low, high = np.minimum(first, second)[apart], np.maximum(first, second)[apart]
    chosen, undecided = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)
    while undecided.any():
        winners = undecided.copy()
        winners[high] = False
        chosen |= winners
        undecided &= ~winners
        undecided[high[winners[low]]] = False
        live = undecided[low] & undecided[high]
        low, high = low[live], high[live]
    return chosen
