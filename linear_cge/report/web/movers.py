"""Finds the results that moved most. Each variable has one row, so none can swamp the list."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...analysis.comparison import same_cells
from ...analysis.ev_split import ev_tables
from ...base.labels import cell_name
from ...results import Array, Results
from ...results.arrays import SMALL_SHARE
from ...tables.grid import Cell
from ...tables.table import Table
from .exhibits import Exhibit, Runs, charted, split_table

# A ranking then fits on a screen.
_MOST_SHOWN = 12
# The solver aims at 1e-6, so a smaller result may be no movement at all.
_NOISE = 1e-6
_SMALL_NOTE = (
    "Flows too small to matter are left out: mere traces, and those that are at most "
    f"{SMALL_SHARE:.1%} of the total for each of their elements (their good, their exporter and "
    "their importer, say)."
)
_NO_SIZES_NOTE = (
    "These results do not say which flows are too small to matter, so none is left out. An extreme "
    "that is far from the median often belongs to a very small flow."
)


@dataclass(frozen=True)
class Mover:
    """The range of a variable over `count` cells. `alike` names others with the same values."""

    array: Array
    count: int
    lowest: int
    highest: int
    median: float
    alike: list[str] = field(default_factory=list)

    def value(self, cell: int) -> float:
        return float(self.array.values.flat[cell])

    def elements(self, cell: int) -> str:
        positions = np.unravel_index(cell, self.array.values.shape) if self.array.sets else ()
        return ", ".join(s.elements[at] for s, at in zip(self.array.sets, positions, strict=True))

    def name(self, cell: int) -> str:
        return cell_name(self.array.name, self.array.sets, cell).replace('"', "")

    def described(self, cell: int) -> str:
        return f"{self.array.label}: {self.name(cell)}" if self.array.label else self.name(cell)

    @property
    def largest(self) -> int:
        return max(self.highest, self.lowest, key=lambda cell: abs(self.value(cell)))

    @property
    def size(self) -> float:
        return abs(self.value(self.largest))


@dataclass(frozen=True)
class Ranking:
    """In a ranking that is `screened` for small flows, a variable that was not gets a mark."""

    title: str
    note: str
    movers: list[Mover]
    left_out: int
    screened: bool = False

    def rows(self) -> list[list[Cell]]:
        """For the clipboard."""
        rows: list[list[Cell]] = [
            ["Variable", "Label", "Cells", "Lowest", "at", "Median", "Highest", "at"]
        ]
        for mover in self.movers:
            low, high = (
                (mover.value(at), mover.elements(at)) for at in (mover.lowest, mover.highest)
            )
            rows.append(
                [mover.array.name, mover.array.label, mover.count, *low, mover.median, *high]
            )
        return rows


@dataclass(frozen=True)
class Movers:
    """`moved` has all the variables that moved, largest first. `leading` are a few in percent."""

    rankings: list[Ranking]
    notes: list[str]
    moved: list[Mover]
    leading: list[Mover]

    def summary(self, decimals: int) -> str:
        """The largest rise and fall: among aggregates if any moved, and in percent if possible."""
        percent = [mover for mover in self.moved if not mover.array.change]
        broad = [mover for mover in percent if len(mover.array.sets) <= 1]
        if not (chosen := broad or percent or self.moved):
            return "Apart from any shocks, no result moves."
        cells = [(m.value(at), at, m) for m in chosen for at in (m.highest, m.lowest)]
        clauses = []
        for sign, choose, word in ((1, max, "rise"), (-1, min, "fall")):
            value, at, mover = choose(cells, key=lambda cell: cell[0])
            size = f"{value:+,.{decimals}f}{'%' * bool(percent)}"
            found = f"the largest {word} is {size}, in {mover.described(at)}"
            clauses.append(found if sign * value > _NOISE else f"there is no {word}")
        among = "percent changes" if percent else "results"
        among += " with one index or none" * (len(chosen) < len(percent))
        return f"Among the {among}, {clauses[0]}. {clauses[1][0].upper()}{clauses[1][1:]}."

    def split(self) -> Exhibit | None:
        """The leading results, divided among the groups of shocks."""
        movers = self.leading
        if not movers or not movers[0].array.subtotals:
            return None
        groups = {
            group: np.array([mover.array.subtotals[group].flat[mover.largest] for mover in movers])
            for group in movers[0].array.subtotals
        }
        names = pd.Index([mover.name(mover.largest) for mover in movers], name="Result")
        totals = np.array([mover.value(mover.largest) for mover in movers])
        title = "The leading percent changes, by group of shocks"
        return charted(split_table(title, names, totals, groups))


def largest_movers(results: Results) -> Movers:
    arrays, shocks, moved = results.variables.values(), [], []
    for array in arrays:
        none = np.zeros(array.values.shape, bool)
        shocked, small = (
            none if cells is None else cells for cells in (array.shocked, array.small)
        )
        shocks.append(_mover(array, shocked))
        moved.append(_mover(array, ~shocked & ~small))
    movers = sorted((m for m in moved if m and m.size > _NOISE), key=lambda m: -m.size)
    percent, terms = [mover for mover in movers if not mover.array.change], _welfare_terms(results)
    knows_sizes = any(array.small is not None for array in arrays)

    few_sets = [mover for mover in percent if len(mover.array.sets) <= 1]
    broad = _ranking("Percent changes: aggregates", "Variables with one index or none.", few_sets)

    many_sets = [mover for mover in percent if len(mover.array.sets) > 1]
    detail = _ranking("Percent changes: detail", "Variables with several indices.", many_sets)
    detail = replace(detail, screened=knows_sizes)

    ordinary = [mover for mover in movers if mover.array.change and mover.array.name not in terms]
    note = "Each is in its own units, so sizes may not be comparable."
    note += " The terms of welfare are left out." * bool(terms)
    changes = _ranking("Ordinary changes", note, ordinary)

    given = Ranking("Shocks", "Over the shocked cells only.", list(filter(None, shocks)), 0)
    rankings = [ranking for ranking in (given, broad, detail, changes) if ranking.movers]
    notes = [_SMALL_NOTE if knows_sizes else _NO_SIZES_NOTE]
    if any(array.shocked is None for array in arrays):
        notes.append(
            "These results do not say which cells were shocked, so shocks may be among the movers."
        )
    return Movers(rankings, notes, movers, [*broad.movers, *detail.movers][:_MOST_SHOWN])


def leading_exhibit(runs: Runs, movers: Movers) -> list[Exhibit]:
    """The cells that lead the first run's `movers`, in each run that has them."""
    values = {
        (name, mover.described(mover.largest)): array.values.flat[mover.largest]
        for name, run in runs.items()
        for mover in movers.leading
        if (array := run.find(mover.array.name)) and same_cells(array, mover.array)
        if not array.change
    }
    if not values:
        return []
    frame = pd.Series(values).rename_axis(["Run", "Result"]).to_frame("% change")
    whose = f" of {next(iter(runs))}, in each run" if len(runs) > 1 else ""
    note = "Each variable has its largest cell, and those with one index or none come first."
    frame = frame if whose else frame.droplevel("Run")
    return [charted(Table("leading", f"The leading percent changes{whose}", frame, [note]))]


def _welfare_terms(results: Results) -> set[str]:
    """They have tables of their own, and are so many that they would hide all else."""
    terms = set(results.accounts.terms) if results.accounts else set()
    if ev_tables(results):
        terms |= {name for name in results if name.lower().startswith(("ev_", "cnt"))}
    return terms


def _mover(array: Array, chosen: np.ndarray) -> Mover | None:
    cells = np.flatnonzero(chosen & np.isfinite(array.values))
    if not len(cells):
        return None
    values = array.values.ravel()[cells]
    lowest, highest = int(cells[values.argmin()]), int(cells[values.argmax()])
    return Mover(array, len(cells), lowest, highest, float(np.median(values)))


def _ranking(title: str, note: str, movers: list[Mover]) -> Ranking:
    """Models often give one quantity several names, and these share a row."""
    shown: list[Mover] = []
    for mover in movers:
        if twin := next((other for other in shown if _alike(mover.array, other.array)), None):
            twin.alike.append(mover.array.name)
        elif len(shown) < _MOST_SHOWN:
            shown.append(mover)
        else:
            break
    return Ranking(title, note, shown, len(movers) - sum(1 + len(m.alike) for m in shown))


def _alike(one: Array, other: Array) -> bool:
    same_labels = [s.elements for s in one.sets] == [s.elements for s in other.sets]
    return same_labels and np.allclose(one.values, other.values, _NOISE, _NOISE, equal_nan=True)
