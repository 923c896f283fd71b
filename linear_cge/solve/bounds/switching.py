"""Solves a shock under complementarities: finds their states, runs the path, and checks its end."""

import numpy as np

from ..failures import PassFailed, PathEnds
from ..stepping.path import ShockPath
from ..stepping.plan import Plan
from .approximate import approximate_run
from .complementarity import BETWEEN
from .course import MOST_ROUNDS, Course
from .legs import Arrival, Leg
from .search import Search

# A part of a complementarity may be this share of its scale on the wrong side of zero.
_ROUNDING = 1e-7
# The user's own steps may put it further, by this many times their estimated error.
_ERRORS_ALLOWED = 2.0


def solve_with_bounds(course: Course, plan: Plan) -> Arrival:
    """Entry is as the closure has it. Raises `PathEnds`."""
    bounds, finds_states = course.bounds, plan.bounds.finds_states
    course.report("finding which bounds bind", None)
    search = course.search(np.zeros(0, int))
    if not plan.bounds.runs_accurately:
        return _approximately(course, search)
    states = _likely_states(course, search) if finds_states else bounds.first_states
    for _ in range(MOST_ROUNDS):
        try:
            arrival = course.follow(course.leg_to_states(plan, states))
        except (PassFailed, PathEnds) as failure:
            # The Euler run may have missed a change of state, but the search has not.
            is_sure = not (finds_states and plan.bounds.euler_steps)
            is_plain = np.array_equal(states, bounds.first_states) and isinstance(failure, PathEnds)
            if is_sure and is_plain:
                raise
            arrival = _by_another_path(course, search)
            break
        if not finds_states or not len(_broken(course, search, arrival, _ERRORS_ALLOWED)):
            break
        try:
            end = search.cleared(search.path.adopted(arrival.leg.path, arrival.state))
        except PassFailed:
            end = search.apply_shock()
        if np.array_equal(states, search.bounds.states(end)):
            break
        states = search.bounds.states(end)
    judge(course, search, arrival)
    return arrival


def _by_another_path(course: Course, search: Search) -> Arrival:
    """For where the closure of the final states is singular at the start, or its path ends."""
    end, model = search.apply_shock(), course.problem.model
    try:
        return course.meet(search, end, search.cleared)[0]
    except PathEnds:
        levels = {variable.level for variable in model.variables.values() if variable.is_levels}
        if all(e.levels for e in model.equations) and all(u.name in levels for u in model.updates):
            return course.without_a_path(search, end)
        raise


def _likely_states(course: Course, search: Search) -> np.ndarray:
    if course.first.plan.bounds.euler_steps:
        try:
            _approximately(course, search)
            return course.events.states
        except PathEnds:
            pass  # Euler steps cannot swap one bound for another at once, and the search can
    return search.bounds.states(search.apply_shock())


def _approximately(course: Course, search: Search) -> Arrival:
    bounds, options, system = course.bounds, course.first.plan.bounds, search.path.system
    path = ShockPath(system, course.shocks * system.exogenous, course.groups)
    try:
        state = approximate_run(path, bounds, options)
    except PassFailed as failure:
        raise PathEnds(f"in the approximate run, {failure.cause}.", failure.place) from None
    course.events.states = bounds.states(bounds.levels(path, state))
    plan = Plan("euler", (options.euler_steps or 1,), bounds=options)
    leg = Leg(path, path.start(), plan, bounds.cells[:, BETWEEN])
    return Arrival(leg, state, None, 1, course.problem.residuals.largest(path, state))


def _broken(course: Course, search: Search, arrival: Arrival, errors: float) -> np.ndarray:
    """The cells that end on the wrong side of a bound, by more than so many estimated errors."""
    bounds, allowed = course.bounds, _ROUNDING * search.bounds.scales
    levels = bounds.levels(arrival.leg.path, arrival.state)
    if arrival.errors is not None:
        moved = bounds.levels(arrival.leg.path, arrival.state + arrival.errors)
        allowed += errors * np.abs(np.subtract(moved, levels, 0 * allowed, where=bounds.cells >= 0))
    return bounds.breaks(levels, course.events.states, allowed)


def judge(course: Course, search: Search, arrival: Arrival) -> None:
    """Refuse results that break a complementarity, or warn of them."""
    bounds, options = course.bounds, course.first.plan.bounds
    clearly = _broken(course, search, arrival, _ERRORS_ALLOWED)
    at_all = _broken(course, search, arrival, 0.0) if arrival.leg.plan.steps else clearly
    if not len(broken := clearly if len(clearly) else at_all):
        return
    levels, others = bounds.levels(arrival.leg.path, arrival.state), len(broken) - 1
    cause = (
        f"after the shock, complementarity {bounds.layout.cell_name(broken[0])}"
        f"{f' (and {others:,} more)' * bool(others)} does not hold: "
        f"{bounds.described(broken[0], levels)}."
    )
    if not len(clearly):
        cause += " That is within the estimated error of these steps."
    elif bounds.is_stuck[broken[0]]:
        cause += " A percent variable cannot leave zero, and a change variable can."
    elif not options.finds_states:
        cause += " With do_approx_run = no, the starting states are kept."
    if len(clearly) and options.break_is_fatal:
        raise PathEnds(cause, bounds.declaration(broken[0]).place)
    course.events.warnings.append(cause)
