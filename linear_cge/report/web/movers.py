"""Finds the results that moved most. Each variable has one row, so none can swamp the list."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...analysis.ev_split import ev_tables
from ...base.labels import cell_name
from ...results import Array, Results
from .exhibits import Exhibit, charted, split_table

# A ranking then fits on a screen.
_MOST_SHOWN = 12
# The solver aims at 1e-6, so a smaller result may be no movement at all.
_NOISE = 1e-6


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

    @property
    def largest(self) -> int:
        return max(self.highest, self.lowest, key=lambda cell: abs(self.value(cell)))

    @property
    def size(self) -> float:
        return abs(self.value(self.largest))


@dataclass(frozen=True)
class Ranking:
    title: str
    note: str
    movers: list[Mover]
    left_out: int


@dataclass(frozen=True)
class Movers:
    """`split` divides the leading results among the groups of shocks."""

    rankings: list[Ranking]
    knows_shocks: bool
    split: Exhibit | None


def largest_movers(results: Results) -> Movers:
    arrays, shocks, moved = results.variables.values(), [], []
    for array in arrays:
        shocked = np.zeros(array.values.shape, bool) if array.shocked is None else array.shocked
        shocks.append(_mover(array, shocked))
        moved.append(_mover(array, ~shocked))
    movers = sorted((m for m in moved if m and m.size > _NOISE), key=lambda m: -m.size)
    percent, terms = [mover for mover in movers if not mover.array.change], _welfare_terms(results)

    few_sets = [mover for mover in percent if len(mover.array.sets) <= 1]
    broad = _ranking("Percent changes: aggregates", "Variables with one index or none.", few_sets)

    many_sets = [mover for mover in percent if len(mover.array.sets) > 1]
    note = "An extreme that is far from the median often belongs to a very small flow."
    detail = _ranking("Percent changes: detail", note, many_sets)

    ordinary = [mover for mover in movers if mover.array.change and mover.array.name not in terms]
    note = "Each is in its own units, so sizes may not be comparable."
    note += " The terms of welfare are left out." * bool(terms)
    changes = _ranking("Ordinary changes", note, ordinary)

    given = Ranking("Shocks", "Over the shocked cells only.", list(filter(None, shocks)), 0)
    rankings = [ranking for ranking in (given, broad, detail, changes) if ranking.movers]
    knows_shocks = all(array.shocked is not None for array in arrays)
    return Movers(rankings, knows_shocks, _split([*broad.movers, *detail.movers][:_MOST_SHOWN]))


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


def _split(movers: list[Mover]) -> Exhibit | None:
    if not movers or not movers[0].array.subtotals:
        return None
    names = [cell_name(m.array.name, m.array.sets, m.largest).replace('"', "") for m in movers]
    groups = {
        group: np.array([mover.array.subtotals[group].flat[mover.largest] for mover in movers])
        for group in movers[0].array.subtotals
    }
    totals = np.array([mover.value(mover.largest) for mover in movers])
    title = "The leading percent changes, by group of shocks"
    return charted(split_table(title, pd.Index(names, name="Result"), totals, groups))
