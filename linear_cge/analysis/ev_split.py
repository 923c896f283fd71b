"""Tables of GTAP's decomposition of equivalent variation (Huff and Hertel).

Besides the shipped models' `ev_` variables, this reads the `CNT` variables of GTAP's own TAB file.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.errors import CgeError
from ..base.labels import Labels
from ..results import Array, Results
from ..results.accounts import REST, SETS_IN_WORDS, chosen_regions
from ..tables.table import Table

EV, TOTAL = "EV", "Total"

# Each term's variable: ours, then its name in versions 7 and 6 of GTAP's TAB file.
_TERMS = {
    "Allocative efficiency": ("ev_alloc", "CNTalleffr"),
    "Endowments": ("ev_endow", "CNTendwr"),
    "Technology": ("ev_tech", "CNTtechr"),
    "Population": ("ev_pop", "CNTpop", "CNTpopr"),
    "Terms of trade": ("ev_tot", "CNTtotr"),
    "Investment and saving": ("ev_is", "CNTpinv", "CNTcgdsr"),
    "Preferences": ("ev_pref", "CNTdpar"),
}
_HEADINGS = {
    "prodtax": "Output tax",
    "pfacttax": "Factor-use tax",
    "inctax": "Income tax",
    "inputtax": "Input tax",
    "contax": "Household tax",
    "invtax": "Investment tax",
    "govtax": "Government tax",
    "xtax": "Export tax",
    "mtax": "Tariff",
    "output": "Output",
    "primfac": "Primary factors",
    "v_added": "Value added",
    "ininput": "Inputs",
    "invest": "Investment",
    "transp": "Transport",
    "import": "Imports",
    "pworld": "World price",
    "pexport": "Export price",
    "pimport": "Import price",
}
_FIRMS = {"Variety": "ev_tech_variety", "Productivity": "ev_tech_ptivity"}

# Below these, a figure is rounding: as a share of the summary's largest, and in money.
_VISIBLE_SHARE, _VISIBLE_MONEY = 1e-6, 5e-4
# Single-precision data balance to about 1e-7 of income, which is far larger than the terms.
_REST_SHARE = 1e-4
_REST_NOTE = (
    "Rest: the terms add up only if the data balance, the steps are enough, and profitslack, "
    "tradslack and incomeslack stay put."
)


class _Split:
    """A run's variables, as frames with a row for each region."""

    def __init__(self, results: Results) -> None:
        self._results = results
        total = self._kept(EV)
        self.regions = total.sets[0] if total and len(total.sets) == 1 else Labels("", ())
        found = {EV: self.find(EV)} | {term: self.find(*names) for term, names in _TERMS.items()}
        self.terms = {heading: array for heading, array in found.items() if array}
        self.missing = [_TERMS.get(term, (EV,))[0] for term in found if term not in self.terms]

    def _kept(self, name: str) -> Array | None:
        """A solution file holds NaN for the results that GEMPACK did not keep."""
        array = self._results.find(name)
        return None if array is None or np.isnan(array.values).any() else array

    def find(self, *names: str, axes: int | None = None) -> Array | None:
        """The first of these that the run has, over regions and with that many axes in all."""
        for array in filter(None, map(self._kept, names)):
            over = [labels.name for labels in array.sets]
            if over.count(self.regions.name) == 1 and axes in (None, len(over)):
                return array
        return None

    def values(self, array: Array, group: str | None = None) -> np.ndarray:
        """The results, or one subtotal, with regions on the first axis."""
        axis = [labels.name for labels in array.sets].index(self.regions.name)
        return np.moveaxis(array.values if group is None else array.subtotals[group], axis, 0)

    def other_sets(self, array: Array) -> list[Labels]:
        return [labels for labels in array.sets if labels.name != self.regions.name]

    def totals(self, array: Array, group: str | None = None) -> np.ndarray:
        return self.values(array, group).reshape(len(self.regions), -1).sum(axis=1)

    def summary(self, group: str | None = None) -> pd.DataFrame:
        columns = [self.totals(array, group) for array in self.terms.values()]
        return _frame(np.column_stack(columns), self.regions, list(self.terms))


def _frame(values: np.ndarray, rows: Labels, headings: list[str]) -> pd.DataFrame:
    return pd.DataFrame(values, pd.Index(rows.elements, name=rows.name), headings)


def _in_words(kinds: Labels) -> list[str]:
    return [_HEADINGS.get(kind.lower(), kind) for kind in kinds]


def require_ev_split(results: Results) -> None:
    if missing := _Split(results).missing:
        raise CgeError(
            f"this run of {results.info['model']} has no decomposition of EV: it lacks "
            f"{', '.join(missing)}. The shipped gtap and gtap_a2m have them, but a run or a "
            'copy of the model from an earlier version may not. With --only, keep "EV,ev_*".'
        )


def ev_table(results: Results) -> pd.DataFrame:
    """Each region's equivalent variation and the seven terms that add up to it, in money."""
    require_ev_split(results)
    return _Split(results).summary()


def ev_tables(results: Results, regions: str | None = None) -> list[Table]:
    """The summary, then each term's detail, or nothing for a run with no decomposition.

    Every table has a row for each region, and a first column that the others add up to. Detail
    that is all zero is left out.
    """
    split = _Split(results)
    if split.missing:
        return []
    title = "Equivalent variation and its sources, in the data's money"
    rows = chosen_regions(split.regions, regions) or slice(None)
    details = (replace(table, frame=table.frame.loc[rows]) for table in _details(split))
    return _tables(title, split.summary().loc[rows], details)


def ev_region_tables(results: Results, region: str) -> list[Table]:
    """One region's summary, by group of shocks if there are any, and its detail in full."""
    require_ev_split(results)
    split = _Split(results)
    at = split.regions.position(region)
    region = split.regions.elements[at]
    groups = list(split.terms[EV].subtotals)
    summary = pd.concat([split.summary(group).iloc[[at]] for group in (None, *groups)])
    summary = summary.set_axis(["All shocks", *groups])
    title = f"{region}: equivalent variation and its sources, in the data's money"

    details = [
        Table(table.name, f"{region}: {table.title.lower()}", table.frame.iloc[[at]])
        for table in _details(split)
        if table.name in ("ev_alloc_tax", "ev_endow", "ev_tech")
    ]
    for name, words in (
        ("ev_alloc_comtax", "allocative efficiency, by commodity and tax"),
        ("ev_alloc_factax", "allocative efficiency, by endowment and tax"),
        ("ev_alloc_acttax", "the same output and endowment taxes, by activity"),
        ("ev_tot_price", "terms of trade, by commodity and price"),
    ):
        if array := split.find(name, axes=3):
            rows, kinds = split.other_sets(array)
            frame = _frame(split.values(array)[at], rows, _in_words(kinds))
            details.append(Table(name, f"{region}: {words}", _with_totals(frame)))
    if len(firms := _firms(split)) == len(_FIRMS):
        values = np.column_stack([split.values(array)[at] for array in firms.values()])
        frame = _frame(values, split.other_sets(firms["Variety"])[0], list(firms))
        words = "variety and productivity, by commodity"
        details.append(Table("ev_tech_firms", f"{region}: {words}", _with_totals(frame)))
    return _tables(title, summary, details)


def _firms(split: _Split) -> dict[str, Array]:
    found = {heading: split.find(name, axes=2) for heading, name in _FIRMS.items()}
    return {heading: array for heading, array in found.items() if array}


def _details(split: _Split) -> Iterator[Table]:
    def table(
        name: str, title: str, term: str, parts: Array, headings: list[str], **more: np.ndarray
    ) -> Table:
        total = split.totals(split.terms[term])
        values = np.column_stack([total, split.values(parts), *more.values()])
        return Table(name, title, _frame(values, split.regions, [TOTAL, *headings, *more]))

    def members(array: Array) -> Labels:
        return split.other_sets(array)[0]

    efficiency = "Allocative efficiency"
    if taxes := split.find("ev_alloc_tax", "CNTalleffr", axes=2):
        title = "Allocative efficiency, by tax"
        yield table("ev_alloc_tax", title, efficiency, taxes, _in_words(members(taxes)))
    goods, factors = split.find("ev_alloc_com", axes=2), split.find("ev_alloc_factax", axes=3)
    if goods and factors:
        title, more = "Allocative efficiency, by commodity", {"Factor taxes": split.totals(factors)}
        yield table("ev_alloc_com", title, efficiency, goods, list(members(goods)), **more)
    if goods := split.find("ev_tot_com", axes=2):
        title = "Terms of trade, by commodity"
        yield table("ev_tot_com", title, "Terms of trade", goods, list(members(goods)))
    if prices := split.find("ev_tot_price", axes=3):
        values = np.column_stack([split.totals(prices), split.values(prices).sum(axis=1)])
        frame = _frame(values, split.regions, [TOTAL, *_in_words(split.other_sets(prices)[1])])
        yield Table("ev_tot_price", "Terms of trade, by price", frame)
    gross = split.find("ev_endow_gross", "CNTendw", axes=2)
    if gross and (worn := split.find("ev_endow_depr", "CNTkb")):
        title, more = "Endowments, by endowment", {"Depreciation": split.totals(worn)}
        yield table("ev_endow", title, "Endowments", gross, list(members(gross)), **more)
    if kinds := split.find("ev_tech_kind", "CNTtechr", axes=2):
        more = {heading: split.totals(array) for heading, array in _firms(split).items()}
        title = "Technical change, by kind"
        yield table("ev_tech", title, "Technology", kinds, _in_words(members(kinds)), **more)


def _with_totals(frame: pd.DataFrame) -> pd.DataFrame:
    frame = pd.concat([frame.sum(axis=1).rename(TOTAL), frame], axis=1)
    return pd.concat([frame, frame.sum().to_frame(TOTAL).T]).rename_axis(frame.index.name)


def _tables(title: str, summary: pd.DataFrame, details: Iterable[Table]) -> list[Table]:
    """The summary and the details that show. Rest = EV - sum(terms), if more than rounding."""
    terms, notes = summary.drop(columns=EV), []
    rest = summary[EV] - terms.sum(axis=1)
    allowed = np.maximum(_REST_SHARE * terms.abs().sum(axis=1), _least_visible(summary))
    if (rest.abs() > allowed).any():
        summary, notes = summary.assign(**{REST: rest}), [_REST_NOTE]
    least = _least_visible(summary)
    visible = [table for table in details if np.abs(table.frame.to_numpy()).max() > least]
    tables = [Table("ev", title, summary, notes), *visible]
    return [replace(table, money=True, headings=SETS_IN_WORDS) for table in tables]


def _least_visible(summary: pd.DataFrame) -> float:
    return max(_VISIBLE_MONEY, _VISIBLE_SHARE * float(np.abs(summary.to_numpy()).max()))
