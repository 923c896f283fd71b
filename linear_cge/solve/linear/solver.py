"""Solves each pass's system, reusing one factorisation for as long as it helps.

Substitution always uses the present values. Only the condensed system is solved by iteration:
GMRES, preconditioned by its factorisation at an earlier pass.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from ..failures import PassFailed, Singular
from .factorization import Factorization
from .iteration import WarmStart, gmres, spread_sample
from .scaling import Scaling, scale
from .substitution import Substitution
from .tearing import find_ordering

TOLERANCE, ROUGH = 5e-11, 1e-7
_MOST_ITERATIONS = 40
# On GTAP of any size, new factors need about the first of these, and cost about the second.
_USUAL_ITERATIONS, _ITERATIONS_PER_FACTORIZATION = 5, 150
# All below are on the scale where each row's largest entry is 1.
_RESIDUAL_OVER_TOLERANCE = 20
# Rows that have grown by more than this since they were scaled are scaled again.
_LARGEST_GROWTH = 1e4
# Single-precision data blur an exact dependence to about 1e-9. Sound GTAP closures give over 1e-4.
_SINGULAR_BELOW = 3e-8
_SUSPICIOUS_RESPONSE = 1e5
# For a condensed system with more entries than the first, factorising drops any below the second.
_DROP_TOLERANCES = ((100_000, 1e-4), (1_000_000, 5e-4))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@dataclass
class Effort:
    """What a run has cost, over all its systems. `fell_back` is to an exact factorisation."""

    passes: int = 0
    factorizations: int = 0
    iterations: int = 0
    fell_back: bool = False

    def reset(self) -> None:
        vars(self).update(vars(Effort()))


class LinearSolver:
    """`matrix` is refilled in place between solves. `blocks` gives each column's variable."""

    _substitution: Substitution
    _first_row_totals: np.ndarray
    _column_scale: np.ndarray

    def __init__(
        self,
        matrix: sparse.csr_array,
        is_percent: np.ndarray,
        blocks: np.ndarray,
        effort: Effort | None = None,
        defining: np.ndarray | None = None,
    ) -> None:
        self._matrix, self._is_percent, self._blocks = matrix, is_percent, blocks
        self._defining, self._usable = defining, False
        self._tolerance = TOLERANCE
        self.core_size = self._wasted = 0
        self.spare_units: np.ndarray | None = None
        self.effort = effort or Effort()
        self._warm_starts: dict[int, WarmStart] = {}

    def forget_solutions(self) -> None:
        self._warm_starts.clear()

    def follow_drift(self) -> None:
        """For a matrix whose flows may have moved by many orders of magnitude.

        A row that has shrunk would go unheeded, and one that has grown would drown the rest. Old
        factors also help less and less, and are given up once they have wasted their own cost.
        """
        if self._wasted > _ITERATIONS_PER_FACTORIZATION:
            self.expire()
        if not self._usable:
            return
        drift = self._row_totals() / self._first_row_totals
        if drift.max(initial=0) > _LARGEST_GROWTH:
            return self.expire()
        drift = drift[self._substitution.remaining_rows]
        self._row_scale = self._first_row_scale / np.where((drift > 0) & (drift < 0.1), drift, 1)

    def _row_totals(self) -> np.ndarray:
        return np.maximum(abs(self._matrix) @ self.units, 1e-300)

    def expire(self) -> None:
        """Have the next solve scale and factorise afresh, and free the memory until then."""
        self._usable = False
        for part in ("_substitution", "_factors"):
            vars(self).pop(part, None)

    @contextmanager
    def to_within(self, tolerance: float) -> Iterator[None]:
        """Solve to another relative tolerance. Fewer digits take fewer iterations."""
        before, self._tolerance = self._tolerance, tolerance
        try:
            yield
        finally:
            self._tolerance = before

    def solve(
        self, rhs: np.ndarray, series: int | None = 0, *, same_matrix: bool = False
    ) -> np.ndarray:
        """Each numbered series of right-hand sides starts from its earlier solutions."""
        with np.errstate(all="ignore"):
            x, before = None, self.effort.iterations
            if self._usable:
                if not same_matrix:
                    self._substitution.refill()
                x = self._iterate(rhs, series)
                self._wasted += max(self.effort.iterations - before - _USUAL_ITERATIONS, 0)
            if x is None:
                self._factorize(exactly=False)
                x = self._iterate(rhs, series)
            if x is None and self._is_approximate:
                self.effort.fell_back = True
                self._factorize(exactly=True)
                x = self._iterate(rhs, series)
        if x is None:
            raise PassFailed("the linear system is too close to singular to solve accurately")
        return x

    def are_final(self, cells: np.ndarray, columns: np.ndarray) -> bool:
        """Whether some cells are worked out after the simultaneous part. `columns` lists all."""
        return bool(np.isin(cells, columns[self._substitution.final_columns()]).all())

    def _factorize(self, *, exactly: bool) -> None:
        self.expire()
        self._is_approximate = False
        self._warm_starts.clear()
        self._wasted = 0
        self.effort.factorizations += 1
        self._condense()
        if len(self._substitution.torn):
            rows, columns = map(sparse.diags_array, (self._row_scale, self._column_scale))
            condensed = sparse.csr_array(rows @ self._substitution.condensed_matrix() @ columns)
            drops = [drop for entries, drop in _DROP_TOLERANCES if condensed.nnz > entries]
            if drops and not exactly:
                self._factors = Factorization(condensed, drops[-1])
                self._is_approximate = self._is_clearly_regular(condensed)
                self.effort.fell_back |= not self._is_approximate
            if not self._is_approximate:
                self._factors = Factorization(condensed)
                if not self._factors.distance_to_singular > _SINGULAR_BELOW:
                    raise Singular(self._free_direction())
            self.core_size = self._factors.core_size
        self._usable = True

    def scaling(self) -> Scaling:
        return scale(self._matrix, self._is_percent, self._defining, self.spare_units)

    def _condense(self) -> None:
        scaling = self.scaling()
        ordering = find_ordering(self._matrix, scaling.entry_sizes, self._blocks)
        self.units, self.row_scales = scaling.units, scaling.rows
        self._row_scale = self._first_row_scale = scaling.rows[ordering.remaining_rows]
        self._column_scale = scaling.columns[ordering.torn]
        self._sampled = spread_sample(self._matrix.nnz)
        rows = np.searchsorted(self._matrix.indptr, self._sampled, side="right") - 1
        self._sample_scale = scaling.rows[rows] * self.units[self._matrix.indices[self._sampled]]
        del scaling
        self._first_row_totals = self._row_totals()
        self._substitution = Substitution(self._matrix, ordering)
        self._substitution.refill()
        self._per_unit = np.empty(len(self.units))
        self._per_unit[self._substitution.place] = 1 / self.units

    def _is_clearly_regular(self, condensed: sparse.csr_array) -> bool:
        """Dropping entries hides a singularity from the factors, but not from a real solve."""
        noise = np.random.default_rng(0).standard_normal(condensed.shape[0])
        first = self._factors.solve(noise)
        x = gmres(
            lambda v: self._factors.solve(condensed @ v),
            first,
            1e-7 * np.abs(first).max(),
            _MOST_ITERATIONS,
        )
        return bool(
            np.abs(condensed @ x - noise).max() < 1e-3 and np.abs(x).max() < _SUSPICIOUS_RESPONSE
        )

    def _warm_start(self, rhs: np.ndarray, series: int) -> WarmStart:
        if series not in self._warm_starts:
            pushed = np.flatnonzero(rhs)
            pushed = pushed[spread_sample(len(pushed))]
            scales = self.row_scales[pushed]
            scales = scales / max(np.abs(rhs[pushed] * scales).max(initial=0), 1e-300)
            self._warm_starts[series] = WarmStart(
                lambda b: np.concatenate(
                    [self._matrix.data[self._sampled] * self._sample_scale, b[pushed] * scales]
                )
            )
        return self._warm_starts[series]

    def _iterate(self, rhs: np.ndarray, series: int | None) -> np.ndarray | None:
        """The solution, or None if this factorisation cannot reach it."""
        x = self._substitution.begin(rhs)
        if len(self._substitution.torn):
            warm_start = None if series is None else self._warm_start(rhs, series)
            # These products are too small for threads, which crawl when other runs use the cores.
            with _thread_pools().limit(limits=1, user_api="blas"):
                guess = warm_start.guess(rhs) if warm_start else None
                torn_values = self._solve_torn(x, rhs, guess)
            if torn_values is None:
                return None
            if warm_start:
                warm_start.learn(torn_values)
        x = self._substitution.finish(x, rhs)
        return x if np.isfinite(x.sum()) else None

    def _solve_torn(
        self, x: np.ndarray, rhs: np.ndarray, guess: np.ndarray | None
    ) -> np.ndarray | None:
        """The torn variables in their units, with `x` filled in from them."""
        substitution = self._substitution
        units = self.units[substitution.torn]
        values = np.zeros(len(units)) if guess is None else guess

        def precondition(shortfall: np.ndarray) -> np.ndarray:
            return self._column_scale * self._factors.solve(self._row_scale * shortfall) / units

        def product(vector: np.ndarray) -> np.ndarray:
            self.effort.iterations += 1
            return precondition(substitution.condensed_product(vector * units))

        shortfall = substitution.shortfall(x, values * units, rhs)
        # The torn variables may stay put while others move.
        least_size = 1e-4 * np.abs(x * self._per_unit).max()
        for _ in range(2):  # a second round mends a poor guess, or the rounding of a long first
            step = precondition(shortfall)
            size = max(float(np.linalg.norm(values + step)), least_size)
            if not np.isfinite(size):
                return None
            values = values + gmres(product, step, self._tolerance * size, _MOST_ITERATIONS)
            shortfall = substitution.shortfall(x, values * units, rhs)
            size = max(float(np.linalg.norm(values)), least_size)
            allowed = _RESIDUAL_OVER_TOLERANCE * self._tolerance * size
            if (miss := np.abs(self._row_scale * shortfall).max()) <= allowed:
                return values
            if not miss <= 1e3 * allowed:
                break
        return None

    def _free_direction(self) -> np.ndarray:
        """By inverse iteration: a singular factorisation magnifies that direction alone."""
        substitution, nothing = self._substitution, np.zeros(self._matrix.shape[0])
        noise = np.random.default_rng(0).standard_normal(len(substitution.torn))
        torn_values = self._column_scale * self._factors.solve(noise)
        x = substitution.begin(nothing)
        substitution.shortfall(x, torn_values / np.abs(torn_values).max(), nothing)
        return np.nan_to_num(substitution.finish(x, nothing) / self.units)
