"""The paths that lead from the starting data to an end that is already known.

A search gives the levels at the end, but Divisia indices, welfare accounts and subtotals need a
path. So some cells that the user left endogenous are made exogenous, and shocked to their known
end. These are the guided cells: parts of complementarities, and numbers of firms.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..failures import PassFailed, PathEnds
from ..one_path import Arrival, Leg, begin
from ..stepping.options import Plan
from ..stepping.path import ShockPath
from .bounded_run import BoundedRun
from .search import Search

# All three are judgements.
# A path is run again at most this often, since each round costs as much as a plain run.
MOST_ROUNDS = 4
# A search that goes on from the end of a path may move a result by this many tolerances. If it
# moves one further, the path is run again to the new end.
_SMALL_CORRECTION = 3.0
# A percent change below this needs logs, which only the solver's own steps use.
_FAR_FALL = -99.99


def leg_to_states(run: BoundedRun, plan: Plan, states: np.ndarray) -> Leg:
    """The path on which each complementarity's part that ends at zero is shocked to zero."""
    return _leg(run, plan, states, states, np.zeros(0, int), run.shocks.copy())


def _leg_to_end(run: BoundedRun, search: Search, end: np.ndarray) -> Leg:
    """The path on which the search's firms are shocked to their end.

    If it moved none, the complementarities' variables are, for the states gave no path.
    """
    states, industries = search.bounds.states(end), search.firms.industries
    parts = states if len(industries) else run.bounds.positions(states)
    shocks, led = run.shocks.copy(), np.append(search.firms.cells, run.bounds.fixed(parts))
    shocks[led] = search.path.in_percent(end)[led]
    return _leg(run, run.first.plan, states, parts, industries, shocks)


def _leg(
    run: BoundedRun,
    plan: Plan,
    states: np.ndarray,
    parts: np.ndarray,
    industries: np.ndarray,
    shocks: np.ndarray,
) -> Leg:
    """The `parts` of the complementarities and the firms of the `industries` are exogenous."""
    bounds, entry = run.bounds, run.entry
    fixed, at_zero = bounds.fixed(parts), parts == states
    shocks[fixed[at_zero]] = bounds.shocks_to_zero(states)[at_zero]
    moves = (shocks[fixed] != 0) | (parts != bounds.first_states)
    guided = np.append(entry.firms[industries], fixed[moves])
    if not len(guided) and not run.first.path.system.has_switches:
        return replace(run.first, plan=plan)
    is_percent = run.first.path.is_percent[guided]
    needs_logs = len(industries) or (is_percent & (shocks[guided] < _FAR_FALL)).any()
    if plan.steps and needs_logs and not run.problem.model.from_tablo:
        plan = replace(plan, method="gragg", steps=(), subintervals=1)
    groups = run.groups
    if groups:
        effects = run.group_effects(industries)
        groups = effects.with_guided_shocks(guided, shocks[guided], is_percent)
    closure = bounds.fixing(entry.holding(run.closure, industries), parts)
    probes = np.append(guided, entry.profit[closure[entry.profit]])
    return begin(run.problem, closure, shocks, groups, plan, probes=probes, guided=guided)


def follow_to_end(
    run: BoundedRun, search: Search, end: np.ndarray, settle: Callable[[np.ndarray], np.ndarray]
) -> tuple[Arrival, np.ndarray]:
    """Run the path to the end of a search, and have the search `settle` what it then misses.

    It misses where a real result depends on an equation with no levels form, as the search
    integrates those only roughly. The last correction is added to the estimated error. Gives the
    search's final state too.
    """
    for _ in range(MOST_ROUNDS):
        try:
            arrival = run.follow(_leg_to_end(run, search, end))
            path = arrival.leg.path
            reached = search.path.adopted(path, arrival.state)
            end = settle(reached)
        except (PassFailed, PathEnds) as failure:
            raise PathEnds(
                "an equilibrium was found, but the equations with no levels form also need a "
                "path to it from the starting data, and none was. On the one tried: "
                f"{failure.cause.rstrip('.')}."
            ) from None
        x = path.results(end - reached) / (path.ratios(reached) if path.signs_may_change else 1)
        change = path.change(arrival.state, x)
        state, errors = arrival.state + change, np.abs(change)
        allowed = _SMALL_CORRECTION * arrival.leg.plan.tolerance
        allowed *= path.error_scale(path.in_percent(state))
        if arrival.errors is not None:
            allowed += path.results(path.errors_in_percent(state, arrival.errors))
        if (path.results(path.errors_in_percent(state, errors)) <= allowed).all():
            break
    if arrival.errors is not None:
        errors += arrival.errors
    residual = run.problem.residuals.largest(path, state)
    return replace(arrival, state=state, errors=errors, residual=residual), end


def without_a_path(run: BoundedRun, search: Search, end: np.ndarray) -> tuple[Arrival, np.ndarray]:
    """The end of a search as the results. That will do if every equation is in levels.

    One more solve there gives the search's final state, and what it moves is the estimated error.
    """
    search.require_unique(end)
    closer, searched = search.cleared(end), search.path
    path = ShockPath(searched.system, searched.shocks, run.groups)
    path.hold_in_logs(searched.in_logs)
    state = path.start()
    errors = 0 * state
    path.results(state)[:] = searched.results(closer)
    path.data(state)[:] = searched.data(closer)
    path.results(errors)[:] = np.abs(searched.results(closer - end))
    if run.groups:
        results = searched.results(searched.in_percent(closer))
        effects = run.group_effects(search.firms.industries)
        path.subtotals(state)[:] = effects.parts(np.arange(len(results)), results)
    leg = Leg(path, path.start(), Plan("newton"), np.zeros(0, int))
    return Arrival(leg, state, errors, 1, run.problem.residuals.largest(path, state)), closer
