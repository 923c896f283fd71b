"""Chooses the welfare tables of a report, and the charts that go with them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...analysis.comparison import compare
from ...analysis.ev_split import EV, ev_tables
from ...results import Results, welfare_accounts
from ...results.accounts import REST, accounts_table
from ...tables.table import Table
from .bars import Chart, stacked_bars

_WELFARE_TITLE = "Welfare (% change) and its sources (percentage points)"
_REST_NOTE = "Rest: the groups overlap, or leave some shocks out."
# Single precision, as in GEMPACK's files, leaves less than this share of a total over.
_ROUNDING = 1e-5


@dataclass(frozen=True)
class Exhibit:
    """A table, with its chart if it has one. `details` are folded away beneath it."""

    table: Table
    chart: Chart | None = None
    details: Sequence["Exhibit"] = ()


def charted(table: Table, title: str = "") -> Exhibit:
    return Exhibit(table, stacked_bars(title or table.title, table.frame))


def comparison_exhibits(runs: Mapping[str, Results], decimals: int) -> list[Exhibit]:
    """The tables of `compare`. They name the Armington and Melitz runs, so either may be first."""
    return list(map(_comparison_exhibit, compare(runs, decimals, either_order=True).tables))


def _comparison_exhibit(table: Table) -> Exhibit:
    if table.name == "table2":
        return charted(table, _WELFARE_TITLE)
    if table.name == "difference":
        return charted(table, "The second run's welfare less the first's (percentage points)")
    if table.name == "table3_exact":
        # The last two columns are parts of an earlier one.
        title = "Melitz welfare less Armington welfare (percentage points)"
        return Exhibit(table, stacked_bars(title, table.frame.iloc[:, :-2]))
    return Exhibit(table)


def welfare_exhibits(runs: Mapping[str, Results]) -> list[Exhibit]:
    """`runs` are by the names that their titles take, and a lone run has none."""
    exhibits = []
    first, *others = runs.values()
    is_compared = bool(others) and first.accounts == others[0].accounts
    for name, results in runs.items():
        if results.accounts and not is_compared:
            table = replace(accounts_table(welfare_accounts(results)), number="")
            exhibits.append(charted(_of_run(table, name)))
    exhibits += _ev_exhibits(runs)
    for name, results in runs.items():
        exhibits += [charted(_of_run(table, name)) for table in _subtotal_tables(results)]
    return exhibits


def _of_run(table: Table, name: str) -> Table:
    return replace(table, title=f"{name} run. {table.title}") if name else table


def _ev_exhibits(runs: Mapping[str, Results]) -> list[Exhibit]:
    found = {name: tables for name, results in runs.items() if (tables := ev_tables(results))}
    if not found:
        return []
    details = [charted(_of_run(t, name)) for name, tables in found.items() for t in tables[1:]]
    (name, (summary, *_)), *others = found.items()
    if others:
        both = pd.concat({name: tables[0].frame for name, tables in found.items()}, names=["Run"])
        notes = list(dict.fromkeys(note for tables in found.values() for note in tables[0].notes))
        # Only a Rest that is too small to show can be missing from one run.
        summary = replace(summary, frame=both.fillna(0), notes=notes)
    else:
        summary = _of_run(summary, name)
    return [replace(charted(summary), details=details)]


def _subtotal_tables(results: Results) -> Iterator[Table]:
    titles = {EV.lower(): "Equivalent variation by group of shocks, in the data's money"}
    if results.accounts:
        titles[results.accounts.total.lower()] = "Welfare (% change) by group of shocks"
    for name, title in reversed(titles.items()):
        if (array := results.find(name)) and array.subtotals and len(array.sets) == 1:
            yield split_table(title, array.index(), array.values, array.subtotals)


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
