"""Newton's method on the levels equations, for finding where a run ends.

Each complementarity and each industry adds one row to the linear system, whose weights say how its
cells are tied together just now. For a complementarity that is the Fischer-Burmeister function

    f(a, b) = a + b - sqrt(a^2 + b^2 + 2 mu),

which at mu = 0 is zero exactly where a >= 0, b >= 0 and a b = 0. Unlike Min(a, b), it gives weight
to both while either is wrong, so Newton's method can trade one bound for another. With two bounds
the row is f(above, -f(below, -expression)).

An equation with no levels form is integrated over each move by the trapezoid rule.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..failures import End, PassFailed, PathEnds
from ..linear.solver import ROUGH
from ..problem import Problem
from ..stepping.clock import Clock
from ..stepping.path import ShockPath
from .complementarity import Complementarities
from .entry import Entry

# A move has converged when Newton's last step changed no level by more than this share.
LOOSE, TIGHT = 1e-2, 1e-7
# Each iteration mends what the last left, so its linear system needs few digits.
_EACH_SOLVE = 1e-5
_MOST_ITERATIONS, _MOST_ITERATIONS_WITH_BOUNDS = 8, 60
_LONGEST_LOG_STEP, _LONGEST_LOG_STEP_WITH_BOUNDS = 12.0, 2.0
_SHORTEST_BACKTRACK = 1e-3
_SMOOTHINGS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10, 0.0)
_SHORTEST_STAGE = 1e-3
# Under this, a step may be mending only equations with no levels form, which the merit leaves out.
_MERIT_OF_ROUNDING = 1e-3
# A percent part falls by a factor of e in an iteration, so this is as near zero as is worth going.
_ZERO_RATIO = 1e-6
# Rows in money shrink with their industry. Past this many logs they are scaled afresh.
_STALE_LOGS = 7.0


@dataclass(frozen=True)
class Motion:
    """One implicit Euler step of entry: log firms move from `origin` by `duration` times the g
    that they then have. Those that are `forced` move by that much instead, where it is not NaN.
    """

    origin: np.ndarray
    forced: np.ndarray
    duration: float = 1.0


@dataclass(frozen=True)
class NewtonStep:
    """`x` removes the `gaps` that a state has, to first order. If it `is_pushed`, it also moves a
    shock or a part that is held to its bound, so it need not shrink them.
    """

    state: np.ndarray
    time: float
    motion: Motion
    smoothing: float
    gaps: np.ndarray
    x: np.ndarray
    is_pushed: bool


# Where a move began: the state, and the weights there of the equations with no levels form.
Origin = tuple[np.ndarray, list[sparse.csr_array]]


class Search:
    """The firms of `industries` move as a `Motion` says. Other cells follow the closure."""

    def __init__(
        self,
        problem: Problem,
        exogenous: np.ndarray,
        shocks: np.ndarray,
        bounds: Complementarities,
        entry: Entry,
        industries: np.ndarray,
    ) -> None:
        self.bounds, self.entry, self.industries = bounds, entry, industries
        self._residuals, self._shocks = problem.residuals, shocks
        self._firms, self._profit = entry.firms[industries], entry.profit[industries]
        pairs = np.column_stack([self._firms, self._profit, np.full(len(industries), -1)])
        system = problem.system(exogenous, np.vstack([bounds.cells, pairs]))
        own = shocks * system.exogenous
        self.path = path = ShockPath(system, own, clock=Clock.suited_to(system, own))
        self._first_switch = problem.equations.size
        is_linear = problem.equations.per_block(
            [e.levels is None and not path.signs_may_change for e in problem.model.equations]
        )
        self._linear_rows = np.flatnonzero(is_linear)
        self.start = path.adopted(path, path.start())
        self._scaled_at = np.zeros(len(industries))
        self._units = self._starting_units()
        self.scales = self._scales_of_parts()

    def _starting_units(self) -> np.ndarray:
        """A large move in each cell, in a step's units. It is 0 where no flows give one."""
        path, units = self.path, np.full(self.path.variables.size, 100.0)
        path.set_switches(np.zeros((len(self.bounds) + len(self.industries), 3)))
        path.fill(self.start)
        found = path.solver.scaling().units
        units[path.endogenous] = 100 * found * (path.is_percent[path.endogenous] | (found != 1))
        return units

    def _scales_of_parts(self) -> np.ndarray:
        """The parts of a complementarity are in different units, and f needs them alike."""
        bounds = self.bounds
        from_flows = self._units[bounds.cells] * ~self.path.is_percent[bounds.cells]
        scales = np.where(bounds.cells < 0, 1.0, np.maximum(bounds.sizes, from_flows))
        for block in bounds.layout:
            own = scales[block.start : block.stop]
            largest = own.max(axis=0, initial=0)
            own[...] = np.where(own > 0, own, np.where(largest > 0, largest, 1.0))
        return scales

    def logs(self, state: np.ndarray) -> np.ndarray:
        """Of the industries' firms, over their starting numbers."""
        return state[self._firms] / 100

    def rates(self, state: np.ndarray) -> np.ndarray:
        return self.entry.rates(self.path, state, self._shocks)[self.industries]

    def states(self, state: np.ndarray) -> np.ndarray:
        """Of the complementarities."""
        found = self.bounds.states(self._scaled_levels(state))
        return np.where(self.bounds.is_stuck, self.bounds.first_states, found)

    def _holding(self, state: np.ndarray) -> Motion:
        return Motion(self.logs(state), np.zeros(len(self.industries)))

    def apply_shock(self) -> np.ndarray:
        """The state after the whole shock, with the firms held. Raises `PathEnds`."""
        state, time, stage = self.start, 0.0, 0.25 if len(self.bounds) else 1.0
        while time < 1:
            # At a point where bounds switch, the solution may jump, and no short stage gets past.
            is_last_try = stage < _SHORTEST_STAGE
            end = 1.0 if is_last_try else min(1.0, time + stage)
            try:
                is_exact = end == 1 or len(self.bounds) > 0
                state = self.move(state, end, self._holding(state), TIGHT if is_exact else LOOSE)
                time, stage = end, 2 * (end - time)
            except PassFailed:
                if is_last_try:
                    raise self._stalled(time, state) from None
                stage = (end - time) / 4
        return state

    def _stalled(self, time: float, state: np.ndarray) -> PathEnds:
        path, held = self.path, "with the numbers of firms held, " * bool(len(self.industries))
        cause = (
            f"{held}no solution was found beyond {path.clock.share(time):.0%} of the shock, though "
            "one may exist."
        )
        moves = np.abs(path.results(state)) / self.large_moves(state)
        moves[path.shocked] = moves[self.bounds.cells[self.bounds.cells >= 0]] = 0
        if moves[leader := int(moves.argmax())]:
            value = f"{path.in_percent(state)[leader]:+.3g}{'%' * bool(path.is_percent[leader])}"
            cause += f" By then {path.variables.cell_name(leader)} has moved most, by {value}."
        return PathEnds(cause, kind=End.UNDEFINED)

    def cleared(self, state: np.ndarray) -> np.ndarray:
        """The exact solution near a state at the whole shock, with its firms as they are."""
        return self.move(state, 1.0, self._holding(state), TIGHT)

    def move(self, state: np.ndarray, time: float, motion: Motion, tolerance: float) -> np.ndarray:
        """The solution near a state, at a time of the shock. Raises `PassFailed`."""
        try:
            return self.finish(self.first_step(state, time, motion), tolerance)
        except PassFailed:
            if not len(self.bounds):
                raise
        # Where the solution jumps, f is all but flat. A large mu rounds the corner off.
        for smoothing in _SMOOTHINGS:
            step = self.first_step(state, time, motion, smoothing)
            state = self.finish(step, LOOSE if smoothing else tolerance)
        return state

    @np.errstate(all="ignore")
    def first_step(
        self, state: np.ndarray, time: float, motion: Motion, set_smoothing: float = 0.0
    ) -> NewtonStep:
        """The linear forecast of a move."""
        if np.abs(self.logs(state) - self._scaled_at).max(initial=0) > _STALE_LOGS:
            self._scaled_at = self.logs(state)
            self.path.solver.expire()
        self._set_smoothing = set_smoothing
        return self._step(state, time, motion, None)

    @np.errstate(all="ignore")
    def finish(self, step: NewtonStep, tolerance: float) -> np.ndarray:
        """Iterate from the latest `first_step`."""
        has_bounds, last_size = bool(len(self.bounds)), np.inf
        origin = step.state, [matrix[self._linear_rows] for matrix in self.path.matrices()]
        for iteration in range(_MOST_ITERATIONS_WITH_BOUNDS if has_bounds else _MOST_ITERATIONS):
            size = float(np.max(np.abs(step.x) / self.large_moves(step.state)))
            state = self._taken(step, must_improve=size > tolerance and not step.is_pushed)
            if size <= tolerance and (
                self._set_smoothing or self._largest_miss(state) <= tolerance
            ):
                return state
            if not has_bounds and iteration > 1 and not size < last_size:
                break
            step, last_size = self._step(state, step.time, step.motion, origin), size
        raise PassFailed("Newton's method does not converge")

    def _step(
        self, state: np.ndarray, time: float, motion: Motion, origin: Origin | None
    ) -> NewtonStep:
        path = self.path
        # mu vanishes with the misses, so that the last steps are Newton's own.
        smoothing = self._set_smoothing or min(1e-3 * self._largest_miss(state) ** 2, 1e-4) + 1e-30
        weights, gaps = self._rows(state, motion, smoothing)
        path.set_switches(weights)
        path.fill(state)
        pushes = self._pushes(state, time)
        is_pushed = bool((np.abs(pushes) > 1e-12 * np.abs(path.shocks[path.shocked])).any())
        linear_gaps = self._trapezoid_gaps(origin, state) if origin else 0.0
        with path.solver.to_within(_EACH_SOLVE):
            x = path.step(pushes, gaps + linear_gaps)
            if (falls := self._falls_to_zero(state, x)).any():
                rows = np.flatnonzero(falls.any(axis=1))
                weights[rows] = falls[rows] != 0
                path.set_switches(weights)
                forced = gaps + linear_gaps
                forced[self._first_switch + rows] = falls[rows].sum(axis=1)
                x, is_pushed = path.step(pushes, forced), True
        return NewtonStep(state, time, motion, smoothing, gaps, x, is_pushed)

    def _falls_to_zero(self, state: np.ndarray, x: np.ndarray) -> np.ndarray:
        """For each percent part that a step would take past zero, how far it may fall instead.

        In logs it could fall for ever, and never put weight on the part that must take over.
        """
        cells, path = self.bounds.cells, self.path
        passes_zero = (cells >= 0) & path.in_logs[cells] & (x[cells] < -100)
        left = state[cells] - 100 * np.log(_ZERO_RATIO)
        passes_zero &= np.cumsum(passes_zero, axis=1) == 1
        return np.where(passes_zero, np.clip(left, 1e-9, 100 * _LONGEST_LOG_STEP_WITH_BOUNDS), 0.0)

    def _pushes(self, state: np.ndarray, time: float) -> np.ndarray:
        path = self.path
        left = path.shocked_at(time) - state[path.shocked]
        return left / path.ratios(state, path.shocked) if path.signs_may_change else left

    def _trapezoid_gaps(self, origin: Origin, state: np.ndarray) -> np.ndarray:
        path, gaps = self.path, np.zeros(len(self.path.endogenous))
        moved, first_matrices = state - origin[0], origin[1]
        rows = self._linear_rows
        for first, last, cells in zip(
            first_matrices, path.matrices(), (path.endogenous, path.shocked), strict=True
        ):
            gaps[rows] += (first @ moved[cells] + (last @ moved[cells])[rows]) / 2
        return gaps

    def large_moves(self, state: np.ndarray) -> np.ndarray:
        """What a step is measured against in each cell."""
        results = np.abs(self.path.results(state))
        units = np.where(self._units > 0, self._units, results.max() + 1e-300)
        return np.where(self.path.is_percent, 100.0, units + results)

    def _taken(self, step: NewtonStep, *, must_improve: bool) -> np.ndarray:
        """With complementarities, only as much of a step as leaves the equations defined."""
        path, state, x = self.path, step.state, step.x
        to_beat = self._merit(step.gaps) if must_improve else np.inf
        longest = _LONGEST_LOG_STEP_WITH_BOUNDS if len(self.bounds) else _LONGEST_LOG_STEP
        share = min(1.0, 100 * longest / np.abs(x[path.is_percent]).max(initial=1e-300))
        rates = self.entry.rates(path, state, self._shocks)
        by_firms, by_profit = self.entry.slopes(path, state, rates)
        shift = (by_firms * x[self.entry.firms] + by_profit * x[self.entry.profit]) / 100
        shortest = _SHORTEST_BACKTRACK * share
        while share >= shortest:
            after = state + path.change(state, share * x)
            if len(self.industries):
                self.entry.set_rates(path, after, self._shocks, rates + share * shift)
            if not len(self.bounds):
                return after
            merit = self._merit(self._rows(after, step.motion, step.smoothing)[1])
            if merit < (1 - 1e-4 * share) * to_beat or merit < _MERIT_OF_ROUNDING:
                return after
            share /= 2
        raise PassFailed("no part of Newton's step is an improvement")

    def _merit(self, gaps: np.ndarray) -> float:
        scaled = gaps.copy()
        scaled[: self._first_switch] *= self.path.solver.row_scales[: self._first_switch]
        return float(np.linalg.norm(scaled))

    def _rows(
        self, state: np.ndarray, motion: Motion, smoothing: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the further rows, and the gaps of all rows. Both are 100 times a share."""
        parts = self._bound_rows(state, smoothing), self._entry_rows(state, motion)
        gaps = self._residuals.gaps(self.path, state)
        gaps[self._first_switch :] = np.concatenate([own for _, own in parts])
        return np.vstack([weights for weights, _ in parts]), gaps

    def _scaled_levels(self, state: np.ndarray) -> np.ndarray:
        levels = self.bounds.levels(self.path, state)
        return (levels - self.bounds.floors(_ZERO_RATIO)) / self.scales

    def _largest_miss(self, state: np.ndarray) -> float:
        misses = self.bounds.misses(self._scaled_levels(state))[~self.bounds.is_stuck]
        return float(np.abs(misses).max(initial=0))

    def _bound_rows(self, state: np.ndarray, smoothing: float) -> tuple[np.ndarray, np.ndarray]:
        bounds = self.bounds
        above, expression, below = self._scaled_levels(state).T
        inner, by_below, by_negated = _fischer_burmeister(below, -expression, smoothing)
        gaps, by_above, by_inner = _fischer_burmeister(above, -inner, smoothing)
        weights = np.column_stack([by_above, by_inner * by_negated, -by_inner * by_below])
        weights *= 100 * bounds.slopes(bounds.levels(self.path, state)) / self.scales
        weights[bounds.is_stuck] = np.eye(3)[bounds.first_states[bounds.is_stuck]]
        return weights, 100 * gaps * ~bounds.is_stuck

    def _entry_rows(self, state: np.ndarray, motion: Motion) -> tuple[np.ndarray, np.ndarray]:
        rates = self.entry.rates(self.path, state, self._shocks)
        by_firms, by_profit = (
            s[self.industries] for s in self.entry.slopes(self.path, state, rates)
        )
        moved, is_forced = self.logs(state) - motion.origin, ~np.isnan(motion.forced)
        weights = np.column_stack([1 / motion.duration - by_firms, -by_profit, 0 * moved])
        weights[is_forced] = 1.0, 0.0, 0.0
        free_gaps = moved / motion.duration - rates[self.industries]
        return weights, 100 * np.where(is_forced, moved - motion.forced, free_gaps)

    def entry_slopes(self, state: np.ndarray, is_open: np.ndarray) -> np.ndarray:
        """d(log firms) / d g among the open industries, at the latest move's solution."""
        path, rows = self.path, self._first_switch + len(self.bounds) + np.flatnonzero(is_open)
        at_rest = Motion(self.logs(state), np.where(is_open, np.nan, 0.0), 1e300)
        path.set_switches(self._rows(state, at_rest, 1e-30)[0])
        path.fill(state)
        with path.solver.to_within(ROUGH):
            nothing, gaps = np.zeros(len(path.shocked)), np.arange(len(path.endogenous))
            columns = [
                path.step(nothing, 1.0 * (gaps == row))[self._firms[is_open]] for row in rows
            ]
        return np.array(columns).T


def _fischer_burmeister(
    a: np.ndarray, b: np.ndarray, smoothing: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """f(a, b) and its two slopes. Where a is infinite there is no bound, and f is b."""
    is_bounded = np.isfinite(a)
    a = np.where(is_bounded, a, 0.0)
    root = np.sqrt(a**2 + b**2 + 2 * smoothing)
    return (
        np.where(is_bounded, a + b - root, b),
        np.where(is_bounded, 1 - a / root, 0.0),
        np.where(is_bounded, 1 - b / root, 1.0),
    )
