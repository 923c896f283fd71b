"""One shock in one closure, and the paths that lead from the starting data to a search's end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..failures import PassFailed, PathEnds
from ..problem import Problem
from ..stepping.path import Group, ShockPath
from ..stepping.plan import Plan
from .complementarity import Complementarities
from .entry import Entry
from .events import Events
from .legs import Arrival, Leg, begin, follow
from .rest import Settling
from .search import Search
from .subtotals import GroupEffects

# Called with what the run is doing and, where that is known, the share done.
Reporter = Callable[[str, float | None], None]

MOST_ROUNDS = 4
# A search that goes on from the end of a path may move a result by this many tolerances. If it
# moves one further, the path is run again to the new end.
_SMALL_CORRECTION = 3.0
# A percent change below this needs logs, which only the solver's own steps use.
_FAR_FALL = -99.99


@dataclass(frozen=True)
class Course:
    """`first` is the leg in the starting `closure`, and `events` fills as the shock is solved."""

    problem: Problem
    bounds: Complementarities
    entry: Entry
    closure: np.ndarray
    first: Leg
    shocks: np.ndarray
    groups: Sequence[Group]
    report: Reporter
    events: Events
    _effects: dict[bytes, GroupEffects] = field(default_factory=dict)

    def follow(self, leg: Leg) -> Arrival:
        return follow(self.problem, leg, partial(self.report, "solving"))

    def search(self, industries: np.ndarray, shocks: np.ndarray | None = None) -> Search:
        """One in which the firms of these industries move as it is told."""
        shocks = self.shocks if shocks is None else shocks
        return Search(self.problem, self.closure, shocks, self.bounds, self.entry, industries)

    def _group_effects(self, industries: np.ndarray) -> GroupEffects:
        def solve(shocks: np.ndarray) -> np.ndarray:
            tick = partial(self.report, "sharing the results among the subtotals", None)
            search = self.search(industries, shocks)
            end = search.apply_shock()
            end = Settling(search, tick).rest(end) if len(industries) else end
            return search.path.results(search.path.in_percent(end))

        effects = GroupEffects(self.groups, self.shocks, solve)
        return self._effects.setdefault(industries.tobytes(), effects)

    def warnings(self) -> list[str]:
        warning = (
            "no solution was found for some groups of shocks by themselves, so the subtotals' "
            "shares of the changes at the bounds are only rough."
        )
        return [warning] * any(effects.some_failed for effects in self._effects.values())

    def leg_to_states(self, plan: Plan, states: np.ndarray) -> Leg:
        """The path on which each complementarity's part that ends at zero is shocked to zero."""
        return self._leg(plan, states, states, np.zeros(0, int), self.shocks.copy())

    def _leg_to_end(self, search: Search, end: np.ndarray) -> Leg:
        """The path on which the search's firms are shocked to their end.

        If it moved none, the complementarities' variables are, for the states gave no path.
        """
        states, shocks = search.bounds.states(end), self.shocks.copy()
        parts = states if len(search.firms.industries) else self.bounds.positions(states)
        led = np.append(self.entry.firms[search.firms.industries], self.bounds.fixed(parts))
        shocks[led] = search.path.in_percent(end)[led]
        return self._leg(self.first.plan, states, parts, search.firms.industries, shocks)

    def _leg(
        self,
        plan: Plan,
        states: np.ndarray,
        parts: np.ndarray,
        industries: np.ndarray,
        shocks: np.ndarray,
    ) -> Leg:
        """The `parts` of the complementarities and the firms of the `industries` are exogenous."""
        bounds, entry, self.events.states = self.bounds, self.entry, states
        fixed, at_zero = bounds.fixed(parts), parts == states
        shocks[fixed[at_zero]] = bounds.shocks_to_zero(states)[at_zero]
        moves = (shocks[fixed] != 0) | (parts != bounds.first_states)
        guided = np.append(entry.firms[industries], fixed[moves])
        if not len(guided) and not self.first.path.system.has_switches:
            return replace(self.first, plan=plan)
        is_far = self.first.path.is_percent[guided] & (shocks[guided] < _FAR_FALL)
        if plan.steps and not self.problem.model.from_tablo and (len(industries) or is_far.any()):
            self.events.steps_replaced = True
            plan = replace(plan, method="gragg", steps=(), subintervals=1)
        groups = self.groups and self._group_effects(industries).with_guided_shocks(
            guided, shocks[guided], self.first.path.is_percent[guided]
        )
        closure = bounds.fixing(entry.holding(self.closure, industries), parts)
        probes = np.append(guided, entry.profit[closure[entry.profit]])
        return begin(self.problem, closure, shocks, groups, plan, probes=probes, guided=guided)

    def meet(
        self, search: Search, end: np.ndarray, settle: Callable[[np.ndarray], np.ndarray]
    ) -> tuple[Arrival, np.ndarray]:
        """Run the path to the end of a search, and have the search `settle` what it then misses.

        It misses where a real result depends on an equation with no levels form, as the search
        integrates those only roughly. Gives the search's final state too.
        """
        for _ in range(MOST_ROUNDS):
            try:
                arrival = self.follow(self._leg_to_end(search, end))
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
        self.events.states = search.bounds.states(end)
        errors += 0 if arrival.errors is None else arrival.errors
        residual = self.problem.residuals.largest(path, state)
        return replace(arrival, state=state, errors=errors, residual=residual), end

    def without_a_path(self, search: Search, end: np.ndarray) -> Arrival:
        """The end of a search as the results. That will do if every equation is in levels."""
        search.require_unique(end)
        closer = search.cleared(end)
        found = search.path
        path = ShockPath(found.system, found.shocks, self.groups)
        path.hold_in_logs(found.in_logs)
        results, state, errors = (
            found.results(found.in_percent(closer)),
            path.start(),
            0 * path.start(),
        )
        path.results(state)[:], path.data(state)[:] = found.results(closer), found.data(closer)
        path.results(errors)[:] = np.abs(found.results(closer - end))
        if self.groups:
            effects = self._group_effects(search.firms.industries)
            path.subtotals(state)[:] = effects.parts(np.arange(len(results)), results)
        self.events.states = search.bounds.states(closer)
        self.events.steps_replaced = bool(self.first.plan.steps)
        leg = Leg(path, path.start(), Plan("newton"), np.zeros(0, int))
        return Arrival(leg, state, errors, 1, self.problem.residuals.largest(path, state))
