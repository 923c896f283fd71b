"""GEMPACK's approximate run: Euler steps in which each complementarity keeps its state."""

import numpy as np

from ..stepping.path import ShockPath
from ..stepping.plan import BoundsPlan
from .complementarity import AT_LOWER, AT_UPPER, BETWEEN, Complementarities

# A step that is done again ends this share of its length past the change of state.
_JUST_PAST = 1e-4


@np.errstate(all="ignore")
def approximate_run(path: ShockPath, bounds: Complementarities, plan: BoundsPlan) -> np.ndarray:
    """The final state. The path's system has a further row for each complementarity."""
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
        state = state + path.change(state, path.step(np.zeros(len(path.shocked)), gaps))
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
