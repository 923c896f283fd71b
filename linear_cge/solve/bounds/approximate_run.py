"""GEMPACK's approximate run: Euler steps in which each complementarity keeps its state."""

import numpy as np

from ..failures import PassFailed, PathEnds
from ..one_path import Arrival, Leg
from ..stepping.options import BoundsPlan, Plan
from ..stepping.path import ShockPath
from ..system import LinearSystem
from .bounded_run import BoundedRun
from .complementarity import AT_LOWER, AT_UPPER, BETWEEN, Complementarities

# A step that is done again ends this share of its length past the change of state, so that
# rounding cannot leave it short. The number is a judgement.
_JUST_PAST = 1e-4


def approximate_run(run: BoundedRun, system: LinearSystem) -> tuple[Arrival, np.ndarray]:
    """The end, and the states there. `system` has a further row for each complementarity."""
    bounds, options = run.bounds, run.first.plan.bounds
    path = ShockPath(system, run.shocks * system.exogenous, run.groups)
    try:
        state = _euler_steps(path, bounds, options)
    except PassFailed as failure:
        raise PathEnds(f"in the approximate run, {failure.cause}.", failure.place) from None
    plan = Plan("euler", (options.euler_steps or 1,), bounds=options)
    leg = Leg(path, path.start(), plan, bounds.cells[:, BETWEEN])
    arrival = Arrival(leg, state, None, 1, run.problem.residuals.largest(path, state))
    return arrival, bounds.states(bounds.levels(path, state))


@np.errstate(all="ignore")
def _euler_steps(path: ShockPath, bounds: Complementarities, plan: BoundsPlan) -> np.ndarray:
    state, time, rows = path.start(), 0.0, np.arange(len(bounds))
    while time < 1 - 1e-12:
        length = min(1 / (plan.euler_steps or 1), 1 - time)
        levels = bounds.levels(path, state)
        states = np.where(bounds.is_stuck, bounds.first_states, bounds.states(levels))
        path.set_switches(np.eye(3)[states])
        move = length * path.rate(time, state, length)
        # Whatever the fixed part misses zero by is removed whole, however short the step.
        gaps = np.zeros(len(path.endogenous))
        miss, slope = levels[rows, states], bounds.slopes(levels)[rows, states]
        gaps[path.equations.size :] = np.divide(miss, slope, out=0 * miss, where=slope != 0)
        state = state + path.change(state, path.correction(gaps))
        share = 1.0
        if plan.redo_steps:
            ends = bounds.levels(path, state), bounds.levels(path, state + move)
            share = min(1.0, max(_share_to_change(states, *ends) + _JUST_PAST, plan.least_redone))
        state, time = state + share * move, time + share * length
    return state


def _share_to_change(states: np.ndarray, before: np.ndarray, after: np.ndarray) -> float:
    """How far into a step the first state changes, or 1."""
    shares = [1.0]
    for bound, sign in ((AT_LOWER, -1), (AT_UPPER, 1)):
        # The variable less the expression is beyond the bound where this is negative.
        first, last = (ends[:, bound] + sign * ends[:, BETWEEN] for ends in (before, after))
        crosses = np.where(states == bound, last > 0, last < 0) & (first != last)
        shares += list(first[crosses] / (first[crosses] - last[crosses]))
    return min(shares)
