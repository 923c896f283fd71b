"""Solves a shock: by the plain path where that will do, and else by way of a search.

1. If the model has complementarities, a search finds their states after the shock. The path is then
   run with the parts that end at zero exogenous, and shocked to zero, as GEMPACK does.
2. If that path ends and the model has free entry, a search lets firms come to rest. The path is
   then run with the numbers of firms exogenous, and shocked to where they came to rest.

A search alone would not do, since Divisia indices, welfare accounts and subtotals need a path.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...base.errors import some_of
from ..diagnosis.stability import is_stable
from ..failures import End, PassFailed, PathEnds
from ..stepping.ends import SmoothPathEnds
from .course import Course
from .legs import Arrival
from .rest import Settling
from .start import MOST_INDUSTRIES, UNSTABLE_END, Start, leaders, slopes_under_free_entry
from .survey import survey
from .switching import judge, solve_with_bounds


def arrive(course: Course, start: Start) -> Arrival:
    """Raises `PathEnds` if the whole shock is not reached."""
    entry, plan = course.entry, course.first.plan
    movable = np.setdiff1d(np.arange(len(entry)), start.held)
    free, closed = np.setdiff1d(movable, start.fixed), np.intersect1d(movable, start.fixed)
    if not start.has_smooth_path:
        return _let_firms_move(course, movable, None)
    may_move = start.is_stable and len(free) > 0 and plan.bounds.runs_accurately
    try:
        arrival = _smoothly(course, entry.firms[free] if may_move else None)
    except PathEnds as end:
        if not may_move or (end.kind is End.GAVE_UP and not isinstance(end, SmoothPathEnds)):
            raise
        # The traceback would keep the failed steps' arrays.
        return _let_firms_move(course, movable, end.with_traceback(None))
    earnings = entry.earnings(arrival.leg.path, arrival.state, course.shocks)
    if len(reopening := closed[earnings[closed] > 1]):
        if start.is_stable:
            return _let_firms_move(course, movable, None)
        names = some_of(entry.names(reopening))
        raise PathEnds(f"{names} would reopen, and entry is followed only from a stable start.")
    course.events.close(closed, earnings[closed])
    if may_move and len(free) <= MOST_INDUSTRIES:
        _test_stability(course, arrival, free)
    return arrival


def _smoothly(course: Course, watched: np.ndarray | None) -> Arrival:
    """With entry as the closure has it. The path is given up where `watched` cells vanish."""
    plan = replace(course.first.plan, watched=watched)
    if len(course.bounds):
        return solve_with_bounds(course, plan)
    return course.follow(replace(course.first, plan=plan))


def _test_stability(course: Course, arrival: Arrival, industries: np.ndarray) -> None:
    """A smooth path can stop being stable on the way, above all in a symmetric world."""
    try:
        arrival.leg.path.fill(arrival.state)
        slopes = slopes_under_free_entry(course.entry, arrival.leg.path, arrival.state, industries)
    except PassFailed:  # the user's own steps may end anywhere
        return
    if not is_stable(slopes):
        course.events.warnings.append(
            f"{UNSTABLE_END}, though the start is stable: after the shock, more firms would raise "
            f"profits, above all in {leaders(course.entry, slopes, industries)}. The slightest "
            "disturbance would lead the economy away from these results."
        )


def _let_firms_move(course: Course, industries: np.ndarray, end: PathEnds | None) -> Arrival:
    """`end` is what stopped the smooth path, if it was tried."""
    events, first = course.events, course.first
    tick = partial(course.report, "letting firms enter and leave", None)
    tick()
    first.path.solver.expire()
    search = course.search(industries)
    settling = Settling(search, tick)
    try:
        rest = settling.stable_rest(search.apply_shock())
    except PathEnds as failure:
        if end is None:
            raise
        cause = f"{end.cause}\n  {failure.cause[0].upper()}{failure.cause[1:]}"
        raise PathEnds(cause, end.place, end.kind) from None
    if isinstance(end, SmoothPathEnds):
        reach = first.path.reach(first.first_rate)
        events.survey = survey(course.problem, course.entry, end.ending, reach)
        if events.survey.closings and not settling.is_closed(rest).any():
            # An industry that seemed to close has only become small.
            try:
                return _smoothly(course, None)
            except SmoothPathEnds as later:
                events.survey = survey(course.problem, course.entry, later.ending, reach)
    arrival, rest = course.meet(search, rest, lambda state: settling.rest(search.cleared(state)))
    judge(course, search, arrival)
    is_closed = settling.is_closed(rest)
    events.close(industries[is_closed], search.firms.earnings(rest)[is_closed])
    events.stopped_short = settling.stopped_short
    events.came_to_rest, events.tipped = True, industries[settling.tipped]
    return arrival
