"""What happened at the bounds in one run, as run.json records it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.errors import some_of
from .complementarity import Complementarities
from .entry import Entry
from .survey import Survey


@dataclass
class Events:
    """Arrays list industries, but for the `states` of the complementarities and the `earnings`."""

    bounds: Complementarities
    entry: Entry
    held: np.ndarray
    tipped: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    stopped_short: dict[int, float] = field(default_factory=dict)
    survey: Survey = field(default_factory=Survey)
    came_to_rest: bool = False
    steps_replaced: bool = False
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.states = self.bounds.first_states
        self.closed, self.earnings = np.zeros(0, int), np.ones(len(self.entry))

    def close(self, industries: np.ndarray, earnings: np.ndarray) -> None:
        # Earnings of 1, even in single precision, would say that the industry is open.
        self.closed, self.earnings[industries] = industries, np.minimum(earnings, 1 - 1e-7)

    def all_warnings(self) -> list[str]:
        warnings = list(self.warnings)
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
        timed = np.intersect1d(closed, list(survey.closings)).astype(int)
        jumps = [{"share": survey.jump, "industries": names(survey.jumpers)}]
        return record | {
            "entry": {
                "came_to_rest": self.came_to_rest,
                "closed": names(closed),
                "closed_at": {
                    name: survey.closings[at] for name, at in zip(names(timed), timed, strict=True)
                },
                "stayed_closed": names(np.intersect1d(self.closed, were_closed)),
                "reopened": names(np.setdiff1d(were_closed, self.closed)),
                "held": names(self.held),
                "jumps": jumps * (survey.jump is not None),
                "surveyed_to_the_end": survey.is_complete and survey.jump is None,
            }
        }
