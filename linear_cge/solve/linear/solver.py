"""Solves each pass's system, reusing one factorisation for as long as it helps.

A pass first tries the factors that it finds. If they cannot reach the tolerance it makes new ones,
which for a large system are approximate, and if those fail too it makes exact ones.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import sparse

from ..failures import PassFailed
from .condensed import CondensedSystem, Effort
from .scaling import Scaling, scale

# Relative tolerances. The first leaves room for extrapolation to magnify a pass's error and still
# reach 1e-6. The second is for passes that only steer or test, and give no result.
TOLERANCE, ROUGH = 5e-11, 1e-7
# On GTAP of any size, new factors need about the first of these, and cost about the second.
_USUAL_ITERATIONS, _ITERATIONS_PER_FACTORIZATION = 5, 150


class LinearSolver:
    """`matrix` is refilled in place between solves. `blocks` gives each column's variable.

    `is_percent`, `defining` and `spare_units` are as `scale` takes them.
    """

    # Of the latest factorisation's `Scaling`.
    units: np.ndarray
    row_scales: np.ndarray

    def __init__(
        self,
        matrix: sparse.csr_array,
        is_percent: np.ndarray,
        blocks: np.ndarray,
        effort: Effort | None = None,
        defining: np.ndarray | None = None,
    ) -> None:
        self._matrix, self._is_percent, self._blocks = matrix, is_percent, blocks
        self._defining = defining
        self.spare_units: np.ndarray | None = None
        self.effort = effort or Effort()
        self.core_size = 0  # of the latest factorisation that had a dense core
        self._tolerance = TOLERANCE
        self._condensed: CondensedSystem | None = None
        self._wasted_iterations = 0

    def solve(
        self, rhs: np.ndarray, series: int | None = 0, *, same_matrix: bool = False
    ) -> np.ndarray:
        """Each numbered series of right-hand sides starts from its earlier solutions."""
        with np.errstate(all="ignore"):
            x, before = None, self.effort.iterations
            if self._condensed:
                if not same_matrix:
                    self._condensed.substitution.refill()
                x = self._condensed.solve(rhs, series, self._tolerance)
                iterations = self.effort.iterations - before
                self._wasted_iterations += max(iterations - _USUAL_ITERATIONS, 0)
            if x is None:
                x = self._factorize(exactly=False).solve(rhs, series, self._tolerance)
            if x is None and self._condensed and self._condensed.is_approximate:
                self.effort.fell_back = True
                x = self._factorize(exactly=True).solve(rhs, series, self._tolerance)
        if x is None:
            raise PassFailed("the linear system is too close to singular to solve accurately")
        return x

    def _factorize(self, *, exactly: bool) -> CondensedSystem:
        self.expire()
        self.effort.factorizations += 1
        scaling = self.scaling()
        self.units, self.row_scales = scaling.units, scaling.rows
        self._condensed = CondensedSystem(
            self._matrix, scaling, self._blocks, self.effort, exactly=exactly
        )
        self.core_size = self._condensed.core_size or self.core_size
        return self._condensed

    def scaling(self) -> Scaling:
        return scale(self._matrix, self._is_percent, self._defining, self.spare_units)

    def expire(self) -> None:
        """Have the next solve scale and factorise afresh, and free the memory until then."""
        self._condensed, self._wasted_iterations = None, 0

    def follow_drift(self) -> None:
        """For a matrix whose flows may have moved by many orders of magnitude.

        Old factors help less and less, and are given up once they have wasted their own cost.
        """
        is_wasteful = self._wasted_iterations > _ITERATIONS_PER_FACTORIZATION
        if self._condensed and (is_wasteful or not self._condensed.rescale_rows()):
            self.expire()

    def forget_solutions(self) -> None:
        if self._condensed:
            self._condensed.warm_starts.clear()

    @contextmanager
    def to_within(self, tolerance: float) -> Iterator[None]:
        """Solve to another relative tolerance. Fewer digits take fewer iterations."""
        before, self._tolerance = self._tolerance, tolerance
        try:
            yield
        finally:
            self._tolerance = before

    def are_final(self, cells: np.ndarray, columns: np.ndarray) -> bool:
        """Whether the latest solve found some cells after the simultaneous part.

        `columns` gives the cell of every column.
        """
        assert self._condensed is not None
        return bool(np.isin(cells, columns[self._condensed.substitution.final_columns()]).all())
