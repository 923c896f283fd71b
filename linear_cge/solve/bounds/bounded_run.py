"""One shock in one closure: all that the stages of a run with bounds have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...base.progress import Reporter
from ..one_path import Arrival, Leg, follow
from ..problem import Problem
from ..stepping.path import Group
from .complementarity import Complementarities
from .entry import Entry
from .firms_at_rest import Settling
from .search import Search
from .subtotals import GroupEffects


@dataclass(frozen=True)
class BoundedRun:
    """`first` is the leg in the starting `closure`, and `groups` are the subtotals."""

    problem: Problem
    bounds: Complementarities
    entry: Entry
    closure: np.ndarray
    first: Leg
    shocks: np.ndarray
    groups: Sequence[Group]
    report: Reporter
    _effects: dict[bytes, GroupEffects] = field(default_factory=dict)

    def follow(self, leg: Leg) -> Arrival:
        return follow(self.problem, leg, partial(self.report, "solving"))

    def search(self, industries: np.ndarray, shocks: np.ndarray | None = None) -> Search:
        """A search in which the firms of these industries can be moved."""
        shocks = self.shocks if shocks is None else shocks
        return Search(self.problem, self.closure, shocks, self.bounds, self.entry, industries)

    def group_effects(self, industries: np.ndarray) -> GroupEffects:
        """What each group of shocks does, if the firms of these industries come to rest.

        It is kept, since each group takes searches of its own, and a path may be run again.
        """

        def solve(shocks: np.ndarray) -> np.ndarray:
            tick = partial(self.report, "sharing the results among the subtotals", None)
            search = self.search(industries, shocks)
            end = search.apply_shock()
            if len(industries):
                end = Settling(search, tick).rest(end)
            return search.path.results(search.path.in_percent(end))

        effects = GroupEffects(self.groups, self.shocks, solve)
        return self._effects.setdefault(industries.tobytes(), effects)

    @property
    def some_group_failed(self) -> bool:
        return any(effects.some_failed for effects in self._effects.values())
