"""Solves a shock under complementarities: finds their states, runs the path, and checks its end.

The functions that give an arrival give the complementarities' states at its end with it.
"""

from contextlib import suppress

import numpy as np

from ..failures import PassFailed, PathEnds
from ..one_path import Arrival, Leg
from ..problem import Problem
from ..stepping.options import Plan
from ..stepping.path import ShockPath
from .approximate_run import approximate_run
from .bounded_run import BoundedRun
from .complementarity import Complementarities
from .events import Events
from .guided_paths import MOST_ROUNDS, follow_to_end, leg_to_states, without_a_path
from .search import Search

# Both are judgements.
# A part of a complementarity may be this share of its scale on the wrong side of zero.
_ROUNDING = 1e-7
# The user's own steps may put it further, by this many times their estimated error.
_ERRORS_ALLOWED = 2.0


def begin_at_a_tie(
    problem: Problem,
    bounds: Complementarities,
    exogenous: np.ndarray,
    shocks: np.ndarray,
    plan: Plan,
) -> Leg:
    """A first pass for a start that is singular only because of which parts are at zero, as when
    two fixed factors are both just used up. Each row ties all its parts together, so the pass
    tests the closure, but its rates mean nothing.
    """
    system = problem.system(exogenous, bounds.cells)
    path = ShockPath(system, shocks * system.exogenous)
    units = np.where(bounds.sizes > 0, bounds.sizes, 1.0)
    path.set_switches(bounds.slopes(bounds.levels(path, path.start())) * [1, 1, -1] / units)
    return Leg(path, path.rate(0.0, path.start()), plan, np.zeros(0, int))


def solve_complementarities(run: BoundedRun, plan: Plan) -> tuple[Arrival, Events]:
    """Entry is as the closure has it. Raises `PathEnds`."""
    run.report("finding which bounds bind", None)
    search = run.search(np.zeros(0, int))
    if plan.bounds.runs_accurately:
        arrival, states = _accurate_run(run, search, plan)
        warnings = check_bounds(run, search, arrival, states)
    else:
        arrival, states = approximate_run(run, search.path.system)
        warnings = []
    return arrival, Events(run.bounds, run.entry, states, warnings)


def _accurate_run(run: BoundedRun, search: Search, plan: Plan) -> tuple[Arrival, np.ndarray]:
    """Follow the path to the likely states. If its end breaks a bound, search on from there."""
    finds_states, first_states = plan.bounds.finds_states, run.bounds.first_states
    likely = _likely_states(run, search) if finds_states else first_states
    for _ in range(MOST_ROUNDS):
        states = likely
        try:
            arrival = run.follow(leg_to_states(run, plan, states))
        except (PassFailed, PathEnds) as failure:
            # The Euler run may have missed a change of state, but the search has not.
            is_sure = not (finds_states and plan.bounds.euler_steps)
            is_plain = np.array_equal(states, first_states) and isinstance(failure, PathEnds)
            if is_sure and is_plain:
                raise
            return _by_another_path(run, search)
        if not finds_states or not len(_broken(run, search, arrival, states, _ERRORS_ALLOWED)):
            break
        try:
            end = search.cleared(search.path.adopted(arrival.leg.path, arrival.state))
        except PassFailed:
            end = search.apply_shock()
        likely = search.bounds.states(end)
        if np.array_equal(likely, states):
            break
    return arrival, states


def _likely_states(run: BoundedRun, search: Search) -> np.ndarray:
    if run.first.plan.bounds.euler_steps:
        # Euler steps cannot swap one bound for another at once, and the search can.
        with suppress(PathEnds):
            return approximate_run(run, search.path.system)[1]
    return search.bounds.states(search.apply_shock())


def _by_another_path(run: BoundedRun, search: Search) -> tuple[Arrival, np.ndarray]:
    """For where the closure of the final states is singular at the start, or its path ends."""
    end, model = search.apply_shock(), run.problem.model
    try:
        arrival, end = follow_to_end(run, search, end, search.cleared)
    except PathEnds:
        levels = {variable.level for variable in model.variables.values() if variable.is_levels}
        updates_only_levels = all(update.name in levels for update in model.updates)
        if not (updates_only_levels and all(equation.levels for equation in model.equations)):
            raise
        arrival, end = without_a_path(run, search, end)
    return arrival, search.bounds.states(end)


def _broken(
    run: BoundedRun, search: Search, arrival: Arrival, states: np.ndarray, errors: float
) -> np.ndarray:
    """The cells that end on the wrong side of a bound, by more than so many estimated errors."""
    bounds, allowed = run.bounds, _ROUNDING * search.bounds.scales
    levels = bounds.levels(arrival.leg.path, arrival.state)
    if arrival.errors is not None:
        moved = bounds.levels(arrival.leg.path, arrival.state + arrival.errors)
        allowed += errors * np.abs(np.subtract(moved, levels, 0 * allowed, where=bounds.cells >= 0))
    return bounds.breaks(levels, states, allowed)


def check_bounds(
    run: BoundedRun, search: Search, arrival: Arrival, states: np.ndarray
) -> list[str]:
    """Refuse results that break a complementarity, or give a warning of them."""
    bounds, options = run.bounds, run.first.plan.bounds
    broken = _broken(run, search, arrival, states, _ERRORS_ALLOWED)
    is_clear = len(broken) > 0
    if not is_clear and arrival.leg.plan.steps:
        broken = _broken(run, search, arrival, states, 0.0)
    if not len(broken):
        return []
    first, levels = broken[0], bounds.levels(arrival.leg.path, arrival.state)
    others = f" (and {len(broken) - 1:,} more)" if len(broken) > 1 else ""
    cause = (
        f"after the shock, complementarity {bounds.layout.cell_name(first)}{others} does not "
        f"hold: {bounds.described(first, levels)}."
    )
    if not is_clear:
        cause += " That is within the estimated error of these steps."
    elif bounds.is_stuck[first]:
        cause += " A percent variable cannot leave zero, and a change variable can."
    elif not options.finds_states:
        cause += " With do_approx_run = no, the starting states are kept."
    if is_clear and options.break_is_fatal:
        raise PathEnds(cause, bounds.declaration(first).place)
    return [cause]
