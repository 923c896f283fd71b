"""Two-step GMM, equations (20) and (21), for parameters that are common to all sectors.

g(t) is the five observed moments less those that the model predicts at the parameters t. The first
step minimises g'g. The second minimises g'Wg, where W is the inverse of g's covariance at the first
step's estimate. If the model is true, that minimum is chi-squared, with a degree of freedom for
each moment beyond the number of parameters.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from ...base.errors import CgeError
from .moments import NAMES, gap_covariance, moments, p_value, weight_root
from .variants import SearchBox

Predict = Callable[[Mapping[str, float]], np.ndarray]

# In the units of the search box. The step is far above the solver's error.
_DIFFERENCE_STEP = 1e-4
# A point this near the box's edge, or a point with no solution, counts as lying on it.
_AT_EDGE = 1e-3
_AT_WALL = 1e-2
# Each trial solves the model, so a search that does not settle must be stopped.
_MOST_TRIALS = 60
# The 5% point of chi-squared with one degree of freedom.
_SIGNIFICANT_RISE = 3.84


@dataclass(frozen=True, eq=False)
class Step:
    """The parameters that one step chose, and the growth that they predict."""

    parameters: dict[str, float]
    growth: np.ndarray


@dataclass(frozen=True, eq=False)
class Estimate:
    """`doubts` are reasons to distrust the standard errors and the test."""

    first: Step
    second: Step
    standard_errors: dict[str, float]
    observed: np.ndarray
    weights: np.ndarray
    doubts: list[str]

    def objective_of(self, predicted: np.ndarray) -> float:
        """Any prediction's objective, on this estimate's data and with its weights."""
        gaps = moments(self.observed) - moments(predicted)
        return float(gaps @ self.weights @ gaps)

    @property
    def objective(self) -> float:
        return self.objective_of(self.second.growth)

    @property
    def degrees_of_freedom(self) -> int:
        return len(NAMES) - len(self.second.parameters)

    @property
    def p_value(self) -> float:
        return p_value(self.objective, self.degrees_of_freedom)


def two_step_gmm(observed: np.ndarray, predict: Predict, box: SearchBox) -> Estimate:
    """`predict` gives growth like `observed`, and raises a CgeError where there is no solution."""
    if len(observed) <= len(NAMES):
        raise CgeError(f"weighting five moments takes at least 6 sectors, not {len(observed)}.")
    search = _Search(observed, predict, box)
    sides = search.solvable(box.starts)
    firsts = [search.minimum(np.eye(len(NAMES)), starts) for starts in sides]
    first = search.step(min(firsts, key=lambda found: found.cost).x)
    root = weight_root(gap_covariance(observed, first.growth))
    seconds = [
        search.minimum(root, [found.x, *starts])
        for found, starts in zip(firsts, sides, strict=True)
    ]
    best, *rivals = sorted(seconds, key=lambda found: found.cost)
    errors = search.standard_errors(best.x, root)

    doubts = search.doubts(best)
    for rival in rivals:
        distance = np.abs(box.parameters(rival.x) - box.parameters(best.x))
        # SciPy's cost is half the objective.
        if 2 * (rival.cost - best.cost) < _SIGNIFICANT_RISE and (distance > 2 * errors).any():
            doubts.append(f"{listed(search.step(rival.x).parameters)} fit about as well")
    by_name = dict(zip(box.names, errors.tolist(), strict=True))
    return Estimate(first, search.step(best.x), by_name, observed, root.T @ root, doubts)


def listed(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in parameters.items())


class _Search:
    """Solves the model once at each point, and treats points with no solution as out of bounds."""

    def __init__(self, observed: np.ndarray, predict: Predict, box: SearchBox) -> None:
        self._observed, self._predict, self._box = observed, predict, box
        self._solved: dict[tuple[float, ...], Step] = {}
        self._failed: dict[tuple[float, ...], CgeError] = {}

    def step(self, point: np.ndarray) -> Step:
        key = tuple(point)
        if key not in self._solved and key not in self._failed:
            values = dict(zip(self._box.names, self._box.parameters(point).tolist(), strict=True))
            try:
                self._solved[key] = Step(values, self._predict(values))
            except CgeError as error:
                self._failed[key] = error
        if key in self._failed:
            raise self._failed[key]
        return self._solved[key]

    def _gaps(self, point: np.ndarray) -> np.ndarray:
        try:
            return moments(self._observed) - moments(self.step(point).growth)
        except CgeError:
            return np.full(len(NAMES), np.inf)

    def _is_near_failure(self, point: np.ndarray, distance: float) -> bool:
        return any(np.abs(point - failed).max() < distance for failed in self._failed)

    def _slopes(self, point: np.ndarray) -> np.ndarray:
        """Backward differences, which lead away from the large changes that close industries."""
        columns = []
        for shift in _DIFFERENCE_STEP * np.eye(len(point)):
            # The box stops ten steps short of the model's limits, so both sides are in range.
            change = self._gaps(point) - self._gaps(point - shift)
            if not np.isfinite(change).all():
                change = moments(self.step(point).growth) - moments(self.step(point + shift).growth)
            columns.append(change / _DIFFERENCE_STEP)
        return np.column_stack(columns)

    def solvable(self, sides: list[list[np.ndarray]]) -> list[list[np.ndarray]]:
        """The starts at which the model solves. If there are none, the data are at fault."""
        kept = [[start for start in side if np.isfinite(self._gaps(start)).all()] for side in sides]
        if not any(kept):
            raise self._failed[tuple(sides[0][0])]
        return list(filter(None, kept))

    def minimum(self, root: np.ndarray, starts: list[np.ndarray]) -> OptimizeResult:
        """The local minimum of |root gaps|^2 that is reached from the best of `starts`."""
        start = min(starts, key=lambda point: float(np.linalg.norm(root @ self._gaps(point))))

        def residuals(point: np.ndarray) -> np.ndarray:
            # A solve that fails is slow, so the search keeps clear of known failures.
            if self._is_near_failure(point, _AT_WALL) and not np.allclose(point, start, atol=1e-9):
                return np.full(len(NAMES), np.inf)
            gaps = self._gaps(point)
            return root @ gaps if np.isfinite(gaps).all() else gaps

        return least_squares(
            residuals,
            start,
            lambda point: root @ self._slopes(point),
            self._box.bounds,
            ftol=1e-5,
            xtol=1e-4,
            gtol=None,
            max_nfev=_MOST_TRIALS,
        )

    def standard_errors(self, point: np.ndarray, root: np.ndarray) -> np.ndarray:
        """The sandwich formula, which also holds where the first step gave poor weights.

        The estimate's covariance is B S B', where B = (G'WG)^-1 G'W, G holds the slopes of the
        gaps, and S is their covariance. `to_parameters` carries it out of the search box.
        """
        shifts, values = _DIFFERENCE_STEP * np.eye(len(point)), self._box.parameters
        changes = [values(point + shift) - values(point - shift) for shift in shifts]
        to_parameters = np.column_stack(changes) / (2 * _DIFFERENCE_STEP)
        slopes = root @ self._slopes(point)
        if np.linalg.matrix_rank(slopes) < len(point):
            return np.full(len(point), np.inf)
        response = to_parameters @ np.linalg.pinv(slopes) @ root
        covariance = gap_covariance(self._observed, self.step(point).growth)
        return np.sqrt(np.diag(response @ covariance @ response.T))

    def doubts(self, found: OptimizeResult) -> list[str]:
        point, (lowest, highest) = found.x, self._box.bounds
        at_edge = np.minimum(point - lowest, highest - point) < _AT_EDGE
        # The first coordinate sets PARE, and the others follow in order.
        names = ["PARE", *(name for name in self._box.names if name != "PARE")]
        doubts = [f"{name} is at the edge of its range" for name in compress(names, at_edge)]
        if self._is_near_failure(point, 2 * _AT_WALL):
            doubts.append("the search stopped beside parameters at which the model has no solution")
        if not found.success:
            doubts.append(f"the search had not settled after {_MOST_TRIALS} trials")
        return doubts
