"""Finds where along the shock industries close, and where the path first jumps.

This only serves the account of a run. Its results come from the whole shock applied at once.
"""

from dataclasses import dataclass, field

import numpy as np

from ..failures import End, PassFailed
from ..problem import Problem
from ..stepping.ends import fastest
from ..stepping.path import ShockPath
from ..stepping.scout import VANISHING, Ending, Scout
from .entry import Entry

# Each closing needs a new system, and costs about as much as a smooth run.
_MOST_CLOSINGS = 3


@dataclass(frozen=True)
class Survey:
    """`closings` gives the share of the shock for some industries, and `jump` that for a fold."""

    closings: dict[int, float] = field(default_factory=dict)
    jump: float | None = None
    jumpers: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    reached_the_end: bool = True


def survey(problem: Problem, entry: Entry, ending: Ending, reach: float) -> Survey:
    """Go on from the end of the smooth path, holding each industry that closes."""
    closings: dict[int, float] = {}
    for count in range(_MOST_CLOSINGS + 1):
        path, speeds = ending.path, ending.speeds[entry.firms]
        is_gone = (path.ratios(ending.state, entry.firms) < 2 * VANISHING) & (speeds < 0)
        # So near zero, the scout's own error can turn a closing into a fold.
        if ending.kind is End.FOLD and not is_gone[np.abs(speeds).argmax()]:
            return Survey(closings, ending.share, fastest(speeds), reached_the_end=False)
        if ending.kind not in (End.ZERO, End.FOLD) or not is_gone.any():
            break
        closings[int(np.argmin(speeds * is_gone))] = ending.share
        if count == _MOST_CLOSINGS:
            break
        closure = entry.holding(path.system.exogenous, np.flatnonzero(is_gone))
        onward = ShockPath(problem.system(closure), path.shocks * closure, clock=path.clock)
        onward.hold_in_logs(path.in_logs)
        scout = Scout(onward, problem.residuals, reach, entry.firms)
        try:
            next_ending = scout.ending(ending.time, ending.state)
        except PassFailed:
            break
        if next_ending is None:
            return Survey(closings, reached_the_end=scout.has_arrived)
        ending = next_ending
    return Survey(closings, reached_the_end=False)
