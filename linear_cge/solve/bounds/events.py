"""What happened at the bounds in one run, as run.json records it."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ...base.errors import some_of
from .closings_and_jumps import Survey
from .complementarity import Complementarities
from .entry import Entry

_NONE = partial(np.zeros, 0, int)


@dataclass(frozen=True)
class Events:
    """`states` are the complementarities' at the end. The other arrays list industries."""

    bounds: Complementarities
    entry: Entry
    states: np.ndarray
    warnings: list[str] = field(default_factory=list)
    held: np.ndarray = field(default_factory=_NONE)
    closed: np.ndarray = field(default_factory=_NONE)
    # What a firm would earn over its cost of entry, in each industry that is `closed`.
    closed_earnings: np.ndarray = field(default_factory=_NONE)
    # As `Settling` gives them.
    tipped: np.ndarray = field(default_factory=_NONE)
    stopped_short: dict[int, float] = field(default_factory=dict)
    survey: Survey = field(default_factory=Survey)
    came_to_rest: bool = False
    steps_replaced: bool = False
    subtotals_are_rough: bool = False

    @property
    def earnings(self) -> np.ndarray:
        """For the updated data: each industry's, which is 1 where it is open."""
        earnings = np.ones(len(self.entry))
        # Earnings of 1, even in single precision, would say that the industry is open.
        earnings[self.closed] = np.minimum(self.closed_earnings, 1 - 1e-7)
        return earnings

    def all_warnings(self) -> list[str]:
        warnings = list(self.warnings)
        if self.subtotals_are_rough:
            warnings.append(
                "no solution was found for some groups of shocks by themselves, so the subtotals' "
                "shares of the changes at the bounds are only rough."
            )
        if self.steps_replaced:
            warnings.append(
                "the solver chose its own steps, since the method and steps given cannot follow "
                "a path that jumps, or a level that goes to or from zero."
            )
        if len(self.tipped):
            warnings.append(
                "firms first came to an unstable equilibrium, and were moved off it by having "
                f"some leave {some_of(self.entry.names(np.unique(self.tipped)))}. Another stable "
                "equilibrium may lie on its other side."
            )
        for industry in np.intersect1d(self.closed, list(self.stopped_short)).astype(int):
            warnings.append(
                f"{self.entry.names(np.array([industry]))[0]} counts as closed with "
                f"{100 * self.stopped_short[industry]:.2g}% of its firms left, and the results "
                "include them. They make a loss, but with fewer the other markets were not found "
                "to clear."
            )
        return warnings

    def record(self) -> dict[str, Any]:
        """The keys of run.json, which are left out where there is nothing to say."""
        record = {"bounds": self.bounds.record(self.states)} if len(self.bounds) else {}
        if not (self.came_to_rest or len(self.closed) or len(self.held)):
            return record
        names, survey = self.entry.names, self.survey
        were_closed = self.entry.closed_at_start
        closed = np.setdiff1d(self.closed, were_closed)
        times = (survey.closings.get(industry) for industry in closed)
        closed_at = {n: at for n, at in zip(names(closed), times, strict=True) if at is not None}
        jump = {"share": survey.jump, "industries": names(survey.jumpers)}
        return record | {
            "entry": {
                "came_to_rest": self.came_to_rest,
                "closed": names(closed),
                "closed_at": closed_at,
                "stayed_closed": names(np.intersect1d(self.closed, were_closed)),
                "reopened": names(np.setdiff1d(were_closed, self.closed)),
                "held": names(self.held),
                "jumps": [] if survey.jump is None else [jump],
                "surveyed_to_the_end": survey.reached_the_end,
            }
        }
