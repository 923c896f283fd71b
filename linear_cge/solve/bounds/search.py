"""Newton's method on the levels equations, for finding where a run ends.

The cells that take turns to be fixed are all endogenous here, and search_rows.py ties them
together. With A the weights and r the gaps of all rows, each iteration solves A x = -r. An equation
with no levels form is integrated by the trapezoid rule: over a move from y0 to y, its gap is

    (A(y0) + A(y)) (y - y0) / 2.

With complementarities, a step is halved until it lowers the merit |r|, with the rows on one scale.
The constants of this module are judgements.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.errors import some_of
from ...model.complementarity import owners_of_parts
from ..failures import End, PassFailed, PathEnds, Singular
from ..linear.solver import ROUGH
from ..problem import Problem
from ..stepping.clock import Clock
from ..stepping.ends import fastest
from ..stepping.path import ShockPath
from .complementarity import Complementarities
from .entry import Entry
from .search_rows import BoundRows, EntryRows, Motion, Rows

# A move has converged when Newton's last step changed no level by more than this share.
LOOSE, TIGHT = 1e-2, 1e-7
# Each iteration mends what the last left, so its linear system needs few digits.
_EACH_SOLVE = 1e-5
# Without complementarities a failure only cuts a step short. With them, it has more to get past.
_MOST_ITERATIONS, _MOST_ITERATIONS_WITH_BOUNDS = 8, 60
# A step is shortened to move no log level further. One that may cross a bound is trusted less far.
_LONGEST_LOG_STEP, _LONGEST_LOG_STEP_WITH_BOUNDS = 12.0, 2.0
# A smaller share of a step, or of the shock, would only creep on.
_SHORTEST_BACKTRACK, _SHORTEST_STAGE = 1e-3, 1e-3
# The values of mu in search_rows.py. Each solution is the guess for the next.
_SMOOTHINGS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10)
# With the bounds missed by less, a singular matrix may mean that the solution is not unique.
_ALL_BUT_SOLVED = 1e-3
# Under this, a step may be mending only equations with no levels form, which the merit leaves out.
_MERIT_OF_ROUNDING = 1e-3
# Rows in money shrink with their industry. Past this many logs they are scaled afresh.
_STALE_LOGS = 7.0


@dataclass(frozen=True)
class Goal:
    """What a move is to meet. With no `smoothing`, the complementarities hold exactly."""

    motion: Motion
    time: float = 1.0
    smoothing: float | None = None


@dataclass(frozen=True)
class NewtonStep:
    """`x` removes the `gaps` that a state has, to first order. If it `is_pushed`, it also moves a
    shock or a part that is held to its bound, so it need not shrink them.
    """

    state: np.ndarray
    goal: Goal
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
        pairs = np.column_stack([entry.firms, entry.profit, np.full(len(entry), -1)])[industries]
        switches = np.vstack([bounds.cells, pairs])
        system = problem.system(exogenous, switches)
        own = shocks * system.exogenous
        self.path = path = ShockPath(system, own, clock=Clock.suited_to(system, own))
        self._residuals, self._first_switch = problem.residuals, problem.equations.size
        is_linear = problem.equations.per_block([e.levels is None for e in problem.model.equations])
        self._linear_rows = np.flatnonzero(is_linear & (not path.signs_may_change))
        self._start, self._scaled_at = path.adopted(path, path.start()), np.zeros(len(industries))
        self._units = self._starting_units(switches.shape)
        self._has_bounds = len(bounds) > 0
        self.bounds = BoundRows(bounds, path, self._units)
        self.firms = EntryRows(entry, industries, path, shocks)

    def _starting_units(self, switches: tuple[int, ...]) -> np.ndarray:
        """A large move in each cell, in a step's units. It is 0 where no flows give one."""
        path, units = self.path, np.full(self.path.variables.size, 100.0)
        path.solver.spare_units = _largest_levels(path)[path.endogenous] / 100
        path.set_switches(np.zeros(switches))
        path.fill(self._start)
        found = path.solver.scaling().units
        units[path.endogenous] = 100 * found * (path.in_points[path.endogenous] | (found != 1))
        return units

    def apply_shock(self) -> np.ndarray:
        """The state after the whole shock, with the firms held. Raises `PathEnds`."""
        state, time, stage = self._start, 0.0, 0.25 if self._has_bounds else 1.0
        while time < 1:
            # At a point where bounds switch, the solution may jump, and no short stage gets past.
            is_last_try = stage < _SHORTEST_STAGE
            end = 1.0 if is_last_try else min(1.0, time + stage)
            tolerance = TIGHT if end == 1 or self._has_bounds else LOOSE
            try:
                state = self._move(state, Goal(self.firms.holding(state), end), tolerance)
                time, stage = end, 2 * (end - time)
            except PassFailed:
                if is_last_try:
                    raise self._stalled(time, state) from None
                stage = (end - time) / 4
        return state

    def _stalled(self, time: float, state: np.ndarray) -> PathEnds:
        path = self.path
        held = "before firms had begun to enter or leave, " if len(self.firms.cells) else ""
        share = path.clock.share(time)
        where = f"beyond {share:.0%} of the shock" if share < 0.995 else "at the end of the shock"
        cause = f"{held}no solution was found {where}, though one may exist."
        moves, parts = np.abs(path.results(state)) / self._large_moves(state), self.bounds.cells
        moves[path.shocked] = moves[parts[parts >= 0]] = 0
        if moves[leader := int(moves.argmax())]:
            value = path.result_text(state, leader)
            cause += f" By then {path.variables.cell_name(leader)} has moved most, by {value}."
        if squeezed := self.bounds.squeezed(state):
            cause += f" There the lower bound of {some_of(squeezed)} meets the upper."
        return PathEnds(cause, kind=End.UNDEFINED)

    def cleared(self, state: np.ndarray, moves: np.ndarray | float = 0.0) -> np.ndarray:
        """The exact solution near a state at the whole shock, with log firms moved by `moves`."""
        return self._move(state, Goal(self.firms.holding(state, moves)), TIGHT)

    def _move(self, state: np.ndarray, goal: Goal, tolerance: float) -> np.ndarray:
        """The solution near a state. Raises `PassFailed` if none is found."""
        try:
            return self.finish(self.first_step(state, goal), tolerance)
        except PassFailed:
            if not self._has_bounds:
                raise
        # Where the solution jumps, the rows are all but flat. Smoothing rounds the corner off.
        for smoothing in _SMOOTHINGS:
            rounded = replace(goal, smoothing=smoothing)
            try:
                state = self.finish(self.first_step(state, rounded), LOOSE)
            except Singular:
                if smoothing == _SMOOTHINGS[0]:
                    raise
                break
        try:
            return self.finish(self.first_step(state, goal), tolerance)
        except Singular:
            if goal.time == 1 and self.bounds.largest_miss(state) < _ALL_BUT_SOLVED:
                self.require_unique(state)
            raise

    def require_unique(self, state: np.ndarray) -> None:
        """Raises `PathEnds` if the bounds that bind in a solution leave variables free."""
        path = self.path
        held = self.firms.at(state, self.firms.holding(state))[0]
        path.set_switches(np.vstack([self.bounds.binding(state), held]))
        path.fill(state)
        path.solver.expire()
        try:
            path.correction(0.0)
        except Singular as singular:
            cells = path.endogenous[fastest(singular.free_direction)]
            raise PathEnds(
                "after the shock the solution is not unique, or nearly so. These variables can "
                "move together without breaking any equation or bound: "
                f"{path.variables.summary(cells[~np.isin(cells, self.bounds.cells)])}.",
                kind=End.UNDEFINED,
            ) from None

    @np.errstate(all="ignore")
    def first_step(self, state: np.ndarray, goal: Goal) -> NewtonStep:
        """The linear forecast of a move."""
        if np.abs(self.firms.logs(state) - self._scaled_at).max(initial=0) > _STALE_LOGS:
            self._scaled_at = self.firms.logs(state)
            self.path.solver.expire()
        return self._step(state, goal, None)

    @np.errstate(all="ignore")
    def finish(self, step: NewtonStep, tolerance: float) -> np.ndarray:
        """Iterate from the latest `first_step`."""
        goal, last_size = step.goal, np.inf
        origin = step.state, [matrix[self._linear_rows] for matrix in self.path.matrices()]
        for count in range(_MOST_ITERATIONS_WITH_BOUNDS if self._has_bounds else _MOST_ITERATIONS):
            size = float(np.max(np.abs(step.x) / self._large_moves(step.state)))
            state = self._taken(step, must_improve=size > tolerance and not step.is_pushed)
            if max(size, 0 if goal.smoothing else self.bounds.largest_miss(state)) <= tolerance:
                return state
            if not self._has_bounds and count > 1 and not size < last_size:
                break
            step, last_size = self._step(state, goal, origin), size
        raise PassFailed("Newton's method does not converge")

    def _step(self, state: np.ndarray, goal: Goal, origin: Origin | None) -> NewtonStep:
        path = self.path
        # The smoothing vanishes with the misses, so that the last steps are Newton's own.
        smoothing = goal.smoothing or min(1e-3 * self.bounds.largest_miss(state) ** 2, 1e-4) + 1e-30
        weights, gaps = self._rows(state, goal.motion, smoothing)
        path.set_switches(weights)
        path.fill(state)
        pushes = path.shocked_at(goal.time) - state[path.shocked]
        pushes /= path.ratios(state, path.shocked) if path.signs_may_change else 1
        is_pushed = bool((np.abs(pushes) > 1e-12 * np.abs(path.shocks[path.shocked])).any())
        all_gaps = gaps + (self._trapezoid_gaps(origin, state) if origin else 0.0)
        with path.solver.to_within(_EACH_SOLVE):
            x = path.step(pushes, all_gaps)
            falls = self.bounds.falls_to_zero(state, x, 100 * _LONGEST_LOG_STEP_WITH_BOUNDS)
            if len(rows := np.flatnonzero(falls.any(axis=1))):
                weights[rows] = falls[rows] != 0
                all_gaps[self._first_switch + rows] = falls[rows].sum(axis=1)
                path.set_switches(weights)
                x, is_pushed = path.step(pushes, all_gaps), True
        return NewtonStep(state, goal, smoothing, gaps, x, is_pushed)

    def _rows(self, state: np.ndarray, motion: Motion, smoothing: float) -> Rows:
        """The weights of the further rows, and the gaps of all rows."""
        parts = self.bounds.at(state, smoothing), self.firms.at(state, motion)
        gaps = self._residuals.gaps(self.path, state)
        gaps[self._first_switch :] = np.concatenate([own for _, own in parts])
        return np.vstack([weights for weights, _ in parts]), gaps

    def _trapezoid_gaps(self, origin: Origin, state: np.ndarray) -> np.ndarray:
        path, rows, moved = self.path, self._linear_rows, state - origin[0]
        gaps, columns = np.zeros(len(path.endogenous)), (path.endogenous, path.shocked)
        for first, last, cells in zip(origin[1], path.matrices(), columns, strict=True):
            gaps[rows] += (first @ moved[cells] + (last @ moved[cells])[rows]) / 2
        return gaps

    def _large_moves(self, state: np.ndarray) -> np.ndarray:
        """What a step is measured against in each cell."""
        results = np.abs(self.path.results(state))
        units = np.where(self._units > 0, self._units, results.max() + 1e-300)
        # A tax that is zero but for rounding gives its accounts a unit that is rounding too.
        least = self.path.error_scale(state, self.path.reach(state))
        return np.where(self.path.in_points, 100.0, np.maximum(units + results, least))

    def _taken(self, step: NewtonStep, *, must_improve: bool) -> np.ndarray:
        """With complementarities, only as much of a step as leaves the equations defined."""
        path, state, x = self.path, step.state, step.x
        to_beat = self._merit(step.gaps) if must_improve and self._has_bounds else np.inf
        longest = _LONGEST_LOG_STEP_WITH_BOUNDS if self._has_bounds else _LONGEST_LOG_STEP
        share = min(1.0, 100 * longest / np.abs(x[path.is_percent]).max(initial=1e-300))
        shortest = _SHORTEST_BACKTRACK * share
        while share >= shortest:
            after = state + path.change(state, share * x)
            self.firms.carry_profit(state, share * x, after)
            if not self._has_bounds:
                return after
            merit = self._merit(self._rows(after, step.goal.motion, step.smoothing)[1])
            if merit < (1 - 1e-4 * share) * to_beat or merit < _MERIT_OF_ROUNDING:
                return after
            share /= 2
        raise PassFailed("no part of Newton's step is an improvement")

    def _merit(self, gaps: np.ndarray) -> float:
        scaled = gaps.copy()
        scaled[: self._first_switch] *= self.path.solver.row_scales[: self._first_switch]
        return float(np.linalg.norm(scaled))

    def responses_to_profit(self, state: np.ndarray, is_open: np.ndarray) -> np.ndarray:
        """d(log firms) / d g among the open industries, at a point of rest."""
        path, cells = self.path, self.firms.cells[is_open]
        at_rest = Motion(self.firms.logs(state), np.where(is_open, np.nan, 0.0), np.inf)
        path.set_switches(self._rows(state, at_rest, 1e-30)[0])
        path.fill(state)
        rows = np.arange(len(path.endogenous))
        own_rows = rows[len(rows) - len(is_open) :][is_open]
        with path.solver.to_within(ROUGH):
            return np.array([path.correction(1.0 * (rows == row))[cells] for row in own_rows]).T


def _largest_levels(path: ShockPath) -> np.ndarray:
    """For each change variable, its largest starting level. A model may have no percent variable to
    take a scale from, and yet have prices near 1 beside quantities near 1e12.
    """
    levels, workspace = np.zeros(path.variables.size), path.workspace
    parts = owners_of_parts(workspace.model.complementarities)
    for name, declared in workspace.model.variables.items():
        if declared.change and name not in parts and declared.level in workspace.compiler.arrays:
            largest = np.abs(workspace.base(str(declared.level))).max(initial=0)
            path.variables[name].view(levels)[...] = largest
    return levels
