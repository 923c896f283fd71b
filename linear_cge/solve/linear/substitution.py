"""Substitutes through the triangular part of the system, with the present pass's values.

Row i gives its pivot's variable j from those that are already known:

    x[j] = (b[i] - sum over the other k of a[i,k] x[k]) / a[i,j].

The rows of one level do not need each other, so a level is one sparse product. In the terms of
tearing.py, a sweep through the levels gives y = L^-1 (b1 - B t), and the remaining rows then give
C y + D t. With b1 = 0, that is S t.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..sparse_tools import entries_of, entry_rows, gather
from .tearing import Ordering


class _Rows:
    """Some rows of the matrix, with their columns in the order of solution."""

    def __init__(self, matrix: sparse.csr_array, rows: np.ndarray, place: np.ndarray) -> None:
        self.rows = rows
        self._entries = entries_of(matrix.indptr, rows)
        lengths = matrix.indptr[rows + 1] - matrix.indptr[rows]
        starts = np.concatenate([[0], np.cumsum(lengths)]).astype(place.dtype)
        parts = (np.zeros(len(self._entries)), place[matrix.indices[self._entries]], starts)
        self.matrix = sparse.csr_array(parts, shape=(len(rows), len(place)))

    def refill(self, data: np.ndarray) -> None:
        gather(data, self._entries, self.matrix.data)


class _Level(_Rows):
    """Rows that each give one variable. Those variables lie side by side, in `span`."""

    def __init__(
        self, matrix: sparse.csr_array, rows: np.ndarray, place: np.ndarray, pivots: np.ndarray
    ) -> None:
        super().__init__(matrix, rows, place)
        start = int(place[matrix.indices[pivots[0]]])
        self.span = slice(start, start + len(pivots))
        self._pivots = pivots

    def refill(self, data: np.ndarray) -> None:
        super().refill(data)
        self.factors = -1 / data[self._pivots]


class Substitution:
    """Vectors here are in the order of solution; `place` gives each column's position in it."""

    def __init__(self, matrix: sparse.csr_array, ordering: Ordering) -> None:
        self._matrix = matrix
        self.torn = ordering.torn
        cols, rows = matrix.indices, entry_rows(matrix)
        stages = (ordering.middle, ordering.before, ordering.after)
        order = np.concatenate([ordering.torn, *(cols[at] for stage in stages for at in stage)])
        self.place = np.empty(len(order), dtype=cols.dtype)
        self.place[order] = np.arange(len(order))
        self._middle, self._before, self._after = (
            [_Level(matrix, rows[pivots], self.place, pivots) for pivots in stage]
            for stage in stages
        )
        self._remaining = _Rows(matrix, ordering.remaining_rows, self.place)
        self.remaining_rows = ordering.remaining_rows
        self._simultaneous = slice(len(self.torn), len(self.torn) + sum(map(len, ordering.middle)))
        self._scratch = np.zeros(len(order))
        self.refill()

    def final_columns(self) -> np.ndarray:
        """Those that no remaining row needs."""
        first = self._after[0].span.start if self._after else len(self.place)
        return np.flatnonzero(self.place >= first)

    def refill(self) -> None:
        """Copy the matrix's present values."""
        for part in (*self._before, *self._middle, self._remaining, *self._after):
            part.refill(self._matrix.data)

    def begin(self, rhs: np.ndarray) -> np.ndarray:
        """A solution vector that holds the variables that need no torn one."""
        x = np.zeros(len(rhs))
        _substitute(self._before, x, rhs)
        return x

    def shortfall(self, x: np.ndarray, torn_values: np.ndarray, rhs: np.ndarray) -> np.ndarray:
        """Fill `x` in from the torn variables, and return what the remaining rows miss by."""
        return rhs[self.remaining_rows] - self._sweep(x, torn_values, rhs)

    def condensed_product(self, torn_values: np.ndarray) -> np.ndarray:
        """The condensed matrix times a vector, without forming that matrix."""
        return self._sweep(self._scratch, torn_values, None)

    def finish(self, x: np.ndarray, rhs: np.ndarray) -> np.ndarray:
        """The whole solution, in the order of the matrix's columns."""
        _substitute(self._after, x, rhs)
        return x[self.place]

    def condensed_matrix(self) -> sparse.csr_array:
        """S, which is formed only to be factorised."""
        # Row i says how the i-th variable in the order of solution depends on the torn ones.
        dependence = sparse.eye_array(len(self.torn), format="csr")
        for level in self._middle:
            known = level.matrix[:, : level.span.start]
            solved = sparse.diags_array(level.factors) @ known @ dependence
            dependence = sparse.vstack([dependence, solved], format="csr")
        return sparse.csr_array(self._remaining.matrix[:, : dependence.shape[0]] @ dependence)

    def _sweep(self, x: np.ndarray, torn_values: np.ndarray, rhs: np.ndarray | None) -> np.ndarray:
        x[: len(self.torn)] = torn_values
        x[self._simultaneous] = 0.0
        _substitute(self._middle, x, rhs)
        return self._remaining.matrix @ x


def _substitute(levels: Sequence[_Level], x: np.ndarray, rhs: np.ndarray | None) -> None:
    """Each level's own cells of `x` must be zero, since its rows still hold their pivots."""
    for level in levels:
        others = level.matrix @ x
        if rhs is not None:
            others -= rhs[level.rows]
        np.multiply(others, level.factors, out=x[level.span])
