"""Follows a path roughly and quickly, to learn whether it reaches the whole shock.

Near a fold, results move ever faster with the shock, so steps in the shock can only creep up to it.
Each step here is measured in whichever moves fastest, the shock or one of the results. The shock
is then a smooth function of that result, and a fold is where its slope changes sign. Where a level
falls to zero or runs away, the slope in its logarithm dies out instead.

With y the state and its time, f = dy/dt, and j that leader, the equation that is integrated is

    dy/du = f unit / f[j],

so that y[j] moves by one `unit` for each 1 of u. It stays finite at a fold, where f does not. The
steps are Dormand and Prince's, of order 5 with an estimate of their error. That error goes as the
fifth power of the length, so the next length is about the last times (error / tolerance)^(-1/5).
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..failures import End, PassFailed, Singular
from ..linear.solver import ROUGH
from .newton import without_drift
from .path import ShockPath
from .residuals import LevelsResiduals

# All of these are judgements.
# A hundred times the accurate steps' usual one, since the scout gives no results.
_TOLERANCE = 1e-4
# Time counts for this much in a step's error, so that a fold is placed to 0.01% of the shock.
_WEIGHT_OF_TIME = 10.0
# The rest of the shock is left to accurate steps, which can tell a level that only nears zero.
_NEARLY_THERE = 1e-4
# A result leads once it makes this many large moves in a unit of time. Until then, time does.
_LEADS_FROM_SPEED = 2.0
# In large moves of the leader. A turn that persists in a step under the last is taken for a kink.
_LONGEST_STEP, _SHORTEST_STEP, _KINK_STEP = 8.0, 1e-6, 1e-3
# The shock has come to a stop once it moves this much slower than it did at its fastest.
_STOPPED = 1e-5
# After this many steps, of six passes each, the scout leaves the question to the accurate steps.
_MOST_STEPS = 150
# Drift over the first is corrected, and over the second it fails the step.
_SMALL_DRIFT, _LARGE_DRIFT = 1e-3, 0.05
# A watched level under this share of its start is taken to be on its way to zero.
VANISHING = 0.02


@dataclass(frozen=True)
class Ending:
    """Where a path stops short. `state` is one of `path`'s, and `speeds` are by cell."""

    kind: End
    share: float
    path: ShockPath
    time: float
    state: np.ndarray
    speeds: np.ndarray
    failure: PassFailed | None = None


class Scout:
    """`reach` is the size of the largest result, to first order.

    The scout stops early where one of the `watched` cells is `VANISHING`.
    """

    def __init__(
        self,
        path: ShockPath,
        residuals: LevelsResiduals,
        reach: float,
        watched: np.ndarray | None = None,
    ) -> None:
        self._main, self._residuals, self._reach = path, residuals, max(reach, 1e-300)
        self._path = ShockPath(path.system, path.shocks, (), path.shocked, path.clock)
        self._watched = np.zeros(0, int) if watched is None else watched
        self.has_arrived = False

    def ending(self, time: float, state: np.ndarray) -> Ending | None:
        """What stops the path after a state of it. None if nothing was seen to."""
        with np.errstate(all="ignore"), self._path.solver.to_within(ROUGH):
            return self._follow(np.append(self._path.adopted(self._main, state), time))

    def _follow(self, point: np.ndarray) -> Ending | None:
        """A point is a state followed by its time."""
        rate, length, fastest_shock = self._rate(point), 0.25, 0.0
        time_leads, was_rejected = False, False
        for _ in range(_MOST_STEPS):
            scale = self._scale(point)
            speeds = self._path.results(rate) / scale
            leader = int(np.abs(speeds).argmax())
            speed = abs(speeds[leader])
            fastest_shock = max(fastest_shock, 1 / max(speed, 1))
            if 1 - point[-1] < _NEARLY_THERE:
                self.has_arrived = True
                return None
            if ending := self._vanishing(point, speeds):
                return ending
            if speed * fastest_shock * _STOPPED > 1:
                return self._stop(point, speeds, None)
            if speed < _LEADS_FROM_SPEED or time_leads:
                leader, unit = -1, 1 / max(speed, 1)
            else:
                unit = scale[leader] * np.sign(speeds[leader])
            length = min(length, _LONGEST_STEP, (1 - point[-1]) * rate[leader] / unit)
            try:
                after, slopes, error = self._step(point, rate, leader, unit, length)
                excess = np.abs(self._path.results(error) / scale).max()
                excess = max(excess, _WEIGHT_OF_TIME * abs(error[-1])) / _TOLERANCE
                if excess <= 1 and not self._remove_drift(after):
                    excess = np.inf
            except PassFailed as failure:
                if length < 100 * _SHORTEST_STEP:
                    return self._stop(point, speeds, failure)
                length /= 3
                continue
            turns_back = slopes[-1][-1] <= 0
            if turns_back and excess <= 1 and (time := _turning_time(point, after, slopes, length)):
                return None if time > 1 - _NEARLY_THERE else self._at(End.FOLD, time, point, speeds)
            if turns_back or not excess <= 1:
                if length < _SHORTEST_STEP:
                    return None
                # A result that turns at a kink, as in Max or Min, can measure no step across it.
                time_leads |= turns_back and length < _KINK_STEP
                was_rejected = True
                length *= np.clip(np.nan_to_num(0.8 * excess**-0.2), 0.2, 0.5 if turns_back else 1)
                continue
            point, rate = after, slopes[-1] / slopes[-1][-1]
            length *= min(0.9 * max(excess, 1e-9) ** -0.2, 1.0 if was_rejected else 4.0)
            time_leads, was_rejected = False, False
        return None

    def _remove_drift(self, point: np.ndarray) -> bool:
        """In place. False if there is too much."""
        state = without_drift(self._path, self._residuals, point[:-1], _SMALL_DRIFT, _LARGE_DRIFT)
        if state is not None:
            point[:-1] = state
        return state is not None

    def _rate(self, point: np.ndarray) -> np.ndarray:
        return np.append(self._path.rate(min(point[-1], 1.0), point[:-1]), 1.0)

    def _scale(self, point: np.ndarray) -> np.ndarray:
        """A large move for each result: a factor of e in a level, or less if the shock is small."""
        path, usual = self._path, min(100.0, self._reach)
        units = self._main.units()
        scale = np.where(path.in_points | (units != 1), usual * np.maximum(units, 1), self._reach)
        scale += self._main.error_scale(point, self._reach)
        scale[path.in_logs] = np.minimum(scale[path.in_logs], 100.0)
        return scale

    def _step(
        self, point: np.ndarray, rate: np.ndarray, leader: int, unit: float, length: float
    ) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
        """Move the leader by `length` units. Gives the new point, the slopes used and the error."""
        from scipy.integrate import RK45  # slow to import, and a plain run never needs it

        def mixed(weights: np.ndarray) -> np.ndarray:
            terms = (length * w * slope for w, slope in zip(weights, slopes, strict=False) if w)
            return reduce(np.add, terms)

        slopes = [rate * (unit / rate[leader])]
        for weights in [*RK45.A[1:], RK45.B]:
            after = point + mixed(weights)
            rate = self._rate(after)
            slopes.append(rate * (unit / rate[leader]))
        return after, slopes, mixed(RK45.E)

    def _vanishing(self, point: np.ndarray, speeds: np.ndarray) -> Ending | None:
        cells = self._watched
        cells = cells[(point[cells] < 100 * np.log(VANISHING)) & (speeds[cells] < 0)]
        if not len(cells):
            return None
        # What is left of the level goes in a straight line.
        time = point[-1] - 1 / speeds[cells].min()
        return None if time >= 1 else self._at(End.ZERO, time, point, speeds)

    def _stop(self, point: np.ndarray, speeds: np.ndarray, failure: PassFailed | None) -> Ending:
        """The shock has come to a stop, and the fastest result tells why."""
        leader = int(np.abs(speeds).argmax())
        ratio = abs(self._path.ratios(point[:-1])[leader])
        if ratio < VANISHING:
            kind = End.ZERO
        elif failure is None or (ratio > 1 / VANISHING and isinstance(failure, Singular)):
            kind = End.RUNAWAY
        else:
            kind = End.UNDEFINED
        return self._at(kind, point[-1], point, speeds, failure)

    def _at(
        self,
        kind: End,
        time: float,
        point: np.ndarray,
        speeds: np.ndarray,
        failure: PassFailed | None = None,
    ) -> Ending:
        share = self._path.clock.share(time)
        return Ending(kind, share, self._path, point[-1], point[:-1], speeds, failure)


def _turning_time(
    point: np.ndarray, after: np.ndarray, slopes: list[np.ndarray], length: float
) -> float | None:
    """The latest time within a step whose slope of time changes sign. None if that slope jumps."""
    from scipy.integrate import RK45

    of_time = np.array([slope[-1] for slope in slopes])
    first, last = of_time[0], of_time[-1]
    on_a_line = first + (last - first) * np.append(RK45.C, 1.0)
    if np.abs(of_time - on_a_line).max() > 0.1 * (first - last):
        return None
    # Read time off the method's own interpolating polynomial, at 201 places in the step.
    powers = np.cumprod(np.tile(np.linspace(0, 1, 201), (RK45.P.shape[1], 1)), axis=0)
    return float(max(point[-1] + length * (of_time @ RK45.P @ powers).max(), after[-1]))
