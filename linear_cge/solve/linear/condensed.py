"""The condensed system S t = c in the torn variables t, with its factors from one pass.

substitution.py gives c - S t and S v with the present pass's values, and never forms S. Only the
factors are old. With R and C the scales of the rows and columns, and U the units of t, they give

    M = U^-1 C (factors of R S C)^-1 R,

and GMRES solves M S U z = M c, for z = t / U. The matrix M S U is the identity at the pass that was
factorised, and stays near it, so a few iterations are enough. The true residual R (c - S t) is
checked every time.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from ..failures import Singular
from .factorization import Factorization
from .iteration import WarmStart, gmres
from .scaling import Scaling
from .substitution import Substitution
from .tearing import find_ordering

# Where a comment gives no figure from data, the number is a judgement.
# GMRES keeps a vector for each iteration, and factors that need more are better replaced.
_MOST_ITERATIONS = 40
# GMRES sees only the preconditioned residual, so the true one is allowed this many tolerances.
_RESIDUAL_OVER_TOLERANCE = 20
# A row that has grown by more than the first would drown the others, so the factors are given up.
# One that has shrunk to under the second would go unheeded, so it gets a new scale.
_LARGEST_GROWTH, _SHRUNK = 1e4, 0.1
# Single-precision data blur an exact dependence to about 1e-9. Sound GTAP closures give over 1e-4.
_SINGULAR_BELOW = 3e-8
# If noise of size 1 gets a larger response, only exact factors can tell whether S is singular.
_SUSPICIOUS_RESPONSE = 1e5
# For a condensed system with more entries than the first, factorising drops any below the second.
# That saves fill, and costs iterations.
_DROP_TOLERANCES = ((100_000, 1e-4), (1_000_000, 5e-4))

_thread_pools = cache(ThreadpoolController)


@dataclass
class Effort:
    """What a run has cost, over all its systems. `fell_back` is to an exact factorisation."""

    passes: int = 0
    factorizations: int = 0
    iterations: int = 0
    fell_back: bool = False

    def reset(self) -> None:
        vars(self).update(vars(Effort()))


class CondensedSystem:
    """Making one tears and factorises `matrix` as it now stands. Raises `Singular`."""

    def __init__(
        self,
        matrix: sparse.csr_array,
        scaling: Scaling,
        blocks: np.ndarray,
        effort: Effort,
        *,
        exactly: bool,
    ) -> None:
        self._matrix, self._effort = matrix, effort
        self._units, self._all_row_scales = scaling.units, scaling.rows
        ordering = find_ordering(matrix, scaling, blocks)
        self._row_scale = scaling.rows[ordering.remaining_rows]
        self._column_scale = scaling.columns[ordering.torn]
        self._first_row_totals = self._row_totals()
        self.substitution = Substitution(matrix, ordering)
        del ordering  # its memory is wanted for the factors
        self._per_unit = np.empty(len(self._units))
        self._per_unit[self.substitution.place] = 1 / self._units
        self.warm_starts: dict[int, WarmStart] = {}
        self.is_approximate, self.core_size = False, 0
        if len(self.substitution.torn):
            self._factorize(exactly=exactly)

    def _factorize(self, *, exactly: bool) -> None:
        rows, columns = map(sparse.diags_array, (self._row_scale, self._column_scale))
        scaled = sparse.csr_array(rows @ self.substitution.condensed_matrix() @ columns)
        drops = [drop for entries, drop in _DROP_TOLERANCES if scaled.nnz > entries]
        if drops and not exactly:
            self._factors = Factorization(scaled, drops[-1])
            self.is_approximate = self._is_clearly_regular(scaled)
            self._effort.fell_back |= not self.is_approximate
        if not self.is_approximate:
            self._factors = Factorization(scaled)
            if not self._factors.distance_to_singular > _SINGULAR_BELOW:
                raise Singular(self._free_direction())
        self.core_size = self._factors.core_size

    def _is_clearly_regular(self, scaled: sparse.csr_array) -> bool:
        """Dropping entries hides a singularity from the factors, but not from a real solve."""
        noise = np.random.default_rng(0).standard_normal(scaled.shape[0])
        first = self._factors.solve(noise)
        tolerance = 1e-7 * np.abs(first).max()
        x = gmres(lambda v: self._factors.solve(scaled @ v), first, tolerance, _MOST_ITERATIONS)
        is_solved = np.abs(scaled @ x - noise).max() < 1e-3
        return bool(is_solved and np.abs(x).max() < _SUSPICIOUS_RESPONSE)

    def _free_direction(self) -> np.ndarray:
        """By inverse iteration: a singular factorisation magnifies that direction alone."""
        substitution, nothing = self.substitution, np.zeros(self._matrix.shape[0])
        noise = np.random.default_rng(0).standard_normal(len(substitution.torn))
        torn_values = self._column_scale * self._factors.solve(noise)
        x = substitution.begin(nothing)
        substitution.shortfall(x, torn_values / np.abs(torn_values).max(), nothing)
        return np.nan_to_num(substitution.finish(x, nothing) / self._units)

    def rescale_rows(self) -> bool:
        """Give more weight to the rows that have shrunk. False if any has grown too much."""
        drift = self._row_totals() / self._first_row_totals
        if drift.max(initial=0) > _LARGEST_GROWTH:
            return False
        rows = self.substitution.remaining_rows
        has_shrunk = (drift[rows] > 0) & (drift[rows] < _SHRUNK)
        self._row_scale = self._all_row_scales[rows] / np.where(has_shrunk, drift[rows], 1)
        return True

    def _row_totals(self) -> np.ndarray:
        return np.maximum(abs(self._matrix) @ self._units, 1e-300)

    def solve(self, rhs: np.ndarray, series: int | None, tolerance: float) -> np.ndarray | None:
        """The solution of the whole system, or None if these factors cannot reach it."""
        x = self.substitution.begin(rhs)
        if torn := len(self.substitution.torn):
            warm_start = None if series is None else self._warm_start(rhs, series)
            # These products are too small for threads, which crawl when other runs use the cores.
            with _thread_pools().limit(limits=1, user_api="blas"):
                guess = warm_start.guess(rhs, torn) if warm_start else np.zeros(torn)
                torn_values = self._solve_torn(x, rhs, guess, tolerance)
            if torn_values is None:
                return None
            if warm_start:
                warm_start.learn(torn_values)
        x = self.substitution.finish(x, rhs)
        return x if np.isfinite(x.sum()) else None

    def _warm_start(self, rhs: np.ndarray, series: int) -> WarmStart:
        if series not in self.warm_starts:
            start = WarmStart(self._matrix, rhs, self._all_row_scales, self._units)
            self.warm_starts[series] = start
        return self.warm_starts[series]

    def _solve_torn(
        self, x: np.ndarray, rhs: np.ndarray, z: np.ndarray, tolerance: float
    ) -> np.ndarray | None:
        """The torn variables in their units, from a guess `z`. `x` is filled in from them."""
        substitution = self.substitution
        units = self._units[substitution.torn]

        def precondition(shortfall: np.ndarray) -> np.ndarray:
            return self._column_scale * self._factors.solve(self._row_scale * shortfall) / units

        def product(vector: np.ndarray) -> np.ndarray:
            self._effort.iterations += 1
            return precondition(substitution.condensed_product(vector * units))

        shortfall = substitution.shortfall(x, z * units, rhs)
        # The tolerance is relative to |z|, but the torn variables may stay put while others move.
        least_size = 1e-4 * np.abs(x * self._per_unit).max()
        for _ in range(2):  # a second round mends a poor guess, or the rounding of a long first
            step = precondition(shortfall)
            size = max(float(np.linalg.norm(z + step)), least_size)
            if not np.isfinite(size):
                return None
            z = z + gmres(product, step, tolerance * size, _MOST_ITERATIONS)
            shortfall = substitution.shortfall(x, z * units, rhs)
            size = max(float(np.linalg.norm(z)), least_size)
            allowed = _RESIDUAL_OVER_TOLERANCE * tolerance * size
            if (miss := np.abs(self._row_scale * shortfall).max()) <= allowed:
                return z
            if not miss <= 1e3 * allowed:  # too far off to be worth a second round
                break
        return None
