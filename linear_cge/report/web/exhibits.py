"""Chooses the tables of a report, and the charts that go with them.

Everywhere here, `runs` are by the names that their titles take, and a lone run has none.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...analysis.comparison import same_cells
from ...analysis.ev_split import EV, ev_tables
from ...analysis.headline import Measure, meaning_of, of_run, welfare_of
from ...results import Results, welfare_accounts
from ...results.accounts import REST, accounts_table
from ...tables.table import Table
from .bars import Chart, stacked_bars

Runs = Mapping[str, Results]

_EV_TITLE = "Equivalent variation{}, in the data's money"
_REST_NOTE = "Rest: the groups overlap, or leave some shocks out."
# Single precision, as in GEMPACK's files, leaves less than this share of a total over.
_ROUNDING = 1e-5


@dataclass(frozen=True)
class Exhibit:
    """A table, with its chart if it has one. `details` are folded away beneath it."""

    table: Table
    chart: Chart | None = None
    details: Sequence["Exhibit"] = ()


def charted(table: Table) -> Exhibit:
    return Exhibit(table, stacked_bars(table.printed_frame()))


def comparison_exhibits(tables: Sequence[Table]) -> list[Exhibit]:
    """The tables of `compare`, but for the accounts, which the page has for all runs at once."""
    return [_comparison_exhibit(table) for table in tables if table.name != "table2"]


def _comparison_exhibit(table: Table) -> Exhibit:
    if table.name == "difference":
        return charted(table)
    if table.name == "table3_exact":
        # The last two columns are parts of an earlier one.
        return Exhibit(table, stacked_bars(table.printed_frame().iloc[:, :-2]))
    return Exhibit(table)


def side_by_side(runs: Runs, measure: Measure | None) -> list[Exhibit]:
    """The leading measure of welfare, with a column for each run."""
    found = {name: a for name, run in runs.items() if measure and (a := welfare_of(run, measure))}
    arrays = list(found.values())
    if len(arrays) < 2 or not all(same_cells(arrays[0], other) for other in arrays):
        return []
    frame = pd.DataFrame({name: array.values for name, array in found.items()}, arrays[0].index())
    is_money = measure == "ev"
    title = _EV_TITLE.format(" in each run") if is_money else "Welfare in each run (% change)"
    return [Exhibit(Table("runs", title, frame.rename_axis("Region"), money=is_money))]


def accounts_exhibits(runs: Runs) -> list[Exhibit]:
    """Runs that keep the same accounts share a table."""
    found = {name: run for name, run in runs.items() if run.accounts}
    accounts = [run.accounts for run in found.values()]
    groups = [{name: run} for name, run in found.items()]
    if accounts and accounts.count(accounts[0]) == len(accounts):
        groups = [found]
    exhibits = []
    for group in groups:
        name, first = next(iter(group.items()))
        each = {name: welfare_accounts(run) for name, run in group.items()}
        table = accounts_table(each if len(each) > 1 else each[name])
        welfare = welfare_of(first, "accounts")
        meaning = f", as {meaning_of(welfare)}" if welfare else ""
        title = f"Welfare{meaning} (% change), and its sources (percentage points)"
        title = of_run(name, title) if len(group) == 1 else title
        exhibits.append(charted(replace(table, title=title, number="")))
    return exhibits


def ev_exhibits(runs: Runs) -> list[Exhibit]:
    """EV and its sources. If a run does not have those, the summary is of EV alone."""
    totals = {name: array for name, run in runs.items() if (array := welfare_of(run, "ev"))}
    if not totals:
        return []
    tables = {name: ev_tables(runs[name]) for name in totals}
    if all(tables.values()):
        summary = _stacked({name: own[0] for name, own in tables.items()})
    else:
        frames = {name: pd.DataFrame({EV: a.values}, a.index()) for name, a in totals.items()}
        title = _EV_TITLE.format("")
        summary = _stacked({name: Table("ev", title, f, money=True) for name, f in frames.items()})
    if len(totals) == 1:
        summary = _of_run(summary, *totals)
    details = [charted(_of_run(table, name)) for name, own in tables.items() for table in own[1:]]
    return [replace(charted(summary), details=details)]


def _stacked(tables: Mapping[str, Table]) -> Table:
    """The runs' tables, one above another. A column that one lacks was too small to show."""
    first, *others = tables.values()
    if not others:
        return first
    frame = pd.concat({name: table.frame for name, table in tables.items()}, names=["Run"])
    notes = list(dict.fromkeys(note for table in tables.values() for note in table.notes))
    return replace(first, frame=frame.fillna(0), notes=notes, grouped=True)


def _of_run(table: Table, name: str) -> Table:
    return replace(table, title=of_run(name, table.title))


def subtotal_exhibits(runs: Runs) -> list[Exhibit]:
    return [charted(_of_run(t, name)) for name, run in runs.items() for t in _subtotal_tables(run)]


def _subtotal_tables(run: Results) -> Iterator[Table]:
    titles: dict[Measure, str] = {
        "accounts": "Welfare (% change) by group of shocks",
        "ev": _EV_TITLE.format(" by group of shocks"),
    }
    for measure, title in titles.items():
        if (array := welfare_of(run, measure)) and array.subtotals:
            table = split_table(
                title, array.index().rename("Region"), array.values, array.subtotals
            )
            yield replace(table, money=measure == "ev")


def split_table(
    title: str, index: pd.Index, totals: np.ndarray, groups: Mapping[str, np.ndarray]
) -> Table:
    """Totals by group of shocks, with whatever the groups leave over."""
    parts = np.column_stack(list(groups.values()))
    rest = totals - parts.sum(axis=1)
    has_rest = bool((np.abs(rest) > _ROUNDING * np.maximum(1, np.abs(parts).sum(axis=1))).any())
    values = np.column_stack([totals, parts, *[rest] * has_rest])
    frame = pd.DataFrame(values, index, ["Total", *groups, *[REST] * has_rest])
    return Table("subtotals", title, frame, [_REST_NOTE] * has_rest)
