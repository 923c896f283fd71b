"""Solves a shock: by the plain path where that will do, and else by way of a search."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...base.errors import some_of
from ..failures import End, PathEnds
from ..one_path import Arrival
from ..stepping.ends import SmoothPathEnds
from .bounded_run import BoundedRun
from .closings_and_jumps import Survey, survey
from .entry_stability import Start, examine_end
from .events import Events
from .firms_at_rest import Settling
from .guided_paths import follow_to_end
from .solve_complementarities import check_bounds, solve_complementarities


def arrive(run: BoundedRun, start: Start) -> tuple[Arrival, Events]:
    """The end of the shock, and what happened at the bounds. Raises `PathEnds`."""
    arrival, events = _smoothly_or_not(run, start)
    return arrival, replace(
        events,
        held=start.held,
        steps_replaced=bool(run.first.plan.steps) and not arrival.leg.plan.steps,
        subtotals_are_rough=run.some_group_failed,
    )


def _smoothly_or_not(run: BoundedRun, start: Start) -> tuple[Arrival, Events]:
    """Try the smooth path. Let firms move if it ends, or if a closed industry would reopen."""
    entry = run.entry
    movable = np.setdiff1d(np.arange(len(entry)), start.held)
    free, closed = np.setdiff1d(movable, start.fixed), np.intersect1d(movable, start.fixed)
    if not start.has_smooth_path:
        return _let_firms_move(run, movable, None)
    may_move = start.is_stable and len(free) > 0 and run.first.plan.bounds.runs_accurately
    try:
        arrival, events = _smoothly(run, entry.firms[free] if may_move else None)
    except PathEnds as end:
        if not may_move or (end.kind is End.GAVE_UP and not isinstance(end, SmoothPathEnds)):
            raise
        # The traceback would keep the failed steps' arrays.
        return _let_firms_move(run, movable, end.with_traceback(None))
    earnings = entry.earnings(arrival.leg.path, arrival.state, run.shocks)
    if len(reopening := closed[earnings[closed] > 1]):
        if start.is_stable:
            return _let_firms_move(run, movable, None)
        names = some_of(entry.names(reopening))
        raise PathEnds(f"{names} would reopen, and entry is followed only from a stable start.")
    warnings = events.warnings + (examine_end(entry, arrival, free) if may_move else [])
    return arrival, replace(
        events, warnings=warnings, closed=closed, closed_earnings=earnings[closed]
    )


def _smoothly(run: BoundedRun, watched: np.ndarray | None) -> tuple[Arrival, Events]:
    """With entry as the closure has it. The path is given up where `watched` cells vanish."""
    plan = replace(run.first.plan, watched=watched)
    if len(run.bounds):
        return solve_complementarities(run, plan)
    arrival = run.follow(replace(run.first, plan=plan))
    return arrival, Events(run.bounds, run.entry, run.bounds.first_states)


def _let_firms_move(
    run: BoundedRun, industries: np.ndarray, end: PathEnds | None
) -> tuple[Arrival, Events]:
    """Find where firms come to rest, and lead them there. `end` stopped the smooth path, if any."""
    tick = partial(run.report, "letting firms enter and leave", None)
    tick()
    run.first.path.solver.expire()
    search = run.search(industries)
    settling = Settling(search, tick)
    try:
        rest = settling.stable_rest(search.apply_shock())
    except PathEnds as failure:
        if end is None:
            raise
        cause = f"{end.cause}\n  {failure.cause[0].upper()}{failure.cause[1:]}"
        raise PathEnds(cause, end.place, end.kind) from None
    surveyed = Survey()
    if isinstance(end, SmoothPathEnds):
        reach = run.first.path.reach(run.first.first_rate)
        surveyed = survey(run.problem, run.entry, end.ending, reach)
        if surveyed.closings and not settling.is_closed(rest).any():
            # An industry that seemed to close has only become small.
            try:
                arrival, events = _smoothly(run, None)
                return arrival, replace(events, survey=surveyed)
            except SmoothPathEnds as later:
                surveyed = survey(run.problem, run.entry, later.ending, reach)
    arrival, rest = follow_to_end(run, search, rest, lambda at: settling.rest(search.cleared(at)))
    states, is_closed = search.bounds.states(rest), settling.is_closed(rest)
    return arrival, Events(
        run.bounds,
        run.entry,
        states,
        check_bounds(run, search, arrival, states),
        closed=industries[is_closed],
        closed_earnings=search.firms.earnings(rest)[is_closed],
        came_to_rest=True,
        survey=surveyed,
        tipped=industries[settling.tipped],
        stopped_short=settling.stopped_short,
    )
