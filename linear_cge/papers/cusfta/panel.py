"""Reads one period's observations: the starting data, the tariff changes, and sectors' growth."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.errors import CgeError, Place, some_of
from ...base.labels import Labels, cell_name
from ...data.database import Database, require_data
from ...data.labelled import Target
from ...data.table import Table


class Folder(Database):
    """A data folder whose errors name the file and the cells."""

    def array(self, name: str, header: str, file: str, sets: Sequence[Labels]) -> np.ndarray | None:
        """The indices are named as in the model, so that a table is read alike by both."""
        indices = ("i", "s", "d") if len(sets) == 3 else ()
        return self.values_for(name, header, file, Target(header, sets, indices))

    def needed_set(self, header: str, what: str) -> Labels:
        elements = self.needed_labels(header, what)
        try:
            return Labels(header, elements)
        except CgeError as error:
            raise error.at(self.place(header)) from None

    def complete_array(self, header: str, what: str, *sets: Labels) -> np.ndarray:
        """An array in which a row left out is a gap in the observations, not a zero."""
        values = self.needed_array(header, what, *sets)
        source = self.contents(self.place(header).file)[header]
        if isinstance(source, Table):
            given = ~np.isnan(source.as_array(sets, missing=np.nan))
            self.require(given, header, sets, f"{what} must be given")
        return values

    def require(self, holds: np.ndarray, header: str, sets: Sequence[Labels], rule: str) -> None:
        if len(failures := np.flatnonzero(~holds)):
            cells = some_of([cell_name(header, sets, at) for at in failures.tolist()])
            raise CgeError(f"{rule}. It fails for {cells}.", self.place(header))


@dataclass(frozen=True, eq=False)
class Episode:
    """What the model needs. `tariff_shocks` are percent changes in `tar`."""

    folder: Path
    industries: Labels
    home: int
    partner: int
    tariff_shocks: np.ndarray


@dataclass(frozen=True, eq=False)
class Panel:
    """`growth` has a row for each sector: trade, then productivity, with 0.3 for 30%.

    `input_limit` is the largest share of receipts that every industry could spend on inputs.
    """

    episode: Episode
    regions: Labels
    growth: np.ndarray
    input_limit: float
    warnings: Sequence[str] = ()


def read_panel(path: Path, home: str | None = None, partner: str | None = None) -> Panel:
    """`home` and `partner` default to the first regions that are not named."""
    require_data(path)
    folder = Folder(path)
    regions, industries = folder.needed_set("REG", "regions"), folder.needed_set("IND", "sectors")
    h, p = _pair(regions, home, partner, folder.place("REG"))
    links = (industries, regions, regions)

    flows = folder.needed_array("TRAD", "firms' receipts at the start", *links)
    folder.require(flows >= 0, "TRAD", links, "TRAD must be at least 0")
    has_growth = (flows[:, h].sum(axis=1) > 0) & (flows[:, h, p] + flows[:, p, h] > 0)
    needs = f"output in {regions.elements[h]} and trade with {regions.elements[p]}"
    rule = f"growth from nothing is undefined, so each sector needs {needs}"
    folder.require(has_growth, "TRAD", [industries], rule)

    rates = folder.needed_array("TARF", "tariff rates at the start", *links)
    changes = folder.needed_array("DTAR", "the changes in tariff rates", *links)
    folder.require(rates > -1, "TARF", links, "TARF must be above -1")
    rule = "TARF + DTAR must be above -1: a cut of five points is -0.05"
    folder.require(rates + changes > -1, "DTAR", links, rule)
    if not changes[flows > 0].any():
        raise CgeError("no tariff on any flow changes, so nothing grows.", folder.place("DTAR"))

    growth = []
    for header, what in (("MTG", "growth in trade"), ("MPG", "growth in productivity")):
        percent = folder.complete_array(header, what, industries)
        folder.require(percent >= -100, header, [industries], f"{what} must be at least -100%")
        growth.append(percent / 100)

    purchases, receipts = flows.sum(axis=1), flows.sum(axis=2)
    input_limit = float(np.min(purchases[receipts > 0] / receipts[receipts > 0]))
    episode = Episode(path, industries, h, p, 100 * changes / (1 + rates))
    return Panel(episode, regions, np.column_stack(growth), input_limit, folder.warnings)


def _pair(regions: Labels, home: str | None, partner: str | None, place: Place) -> tuple[int, int]:
    if len(regions) < 2:
        raise CgeError("REG needs at least two regions.", place)
    named = {}
    for option, name in (("home", home), ("partner", partner)):
        try:
            if name is not None:
                named[option] = regions.position(name)
        except CgeError as error:
            raise CgeError(f"--{option}: {error.cause}", place) from None
    if len(set(named.values())) < len(named):
        raise CgeError("--home and --partner must be different regions.")
    others = (at for at in range(len(regions)) if at not in named.values())
    first, second = (named[o] if o in named else next(others) for o in ("home", "partner"))
    return first, second
