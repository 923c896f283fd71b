"""Sets two runs side by side: what they show, the tables behind that, and how they are unlike."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import CgeError
from ..base.labels import cell_name
from ..data.header import LABEL_WIDTH
from ..results import Array, Results, welfare_accounts, welfare_table
from ..results.accounts import SETS_IN_WORDS, accounts_table, chosen_regions
from ..results.wording import made_up_notes
from ..tables.table import Table
from .headline import other_shocks
from .likeness import differences, unmatched_imports
from .markets import Market, melitz_industries, shocked_markets
from .melitz_gap import back_of_envelope_tables, exact_table, gap_in_words

# With its headings, the table of differences then fits a terminal.
_LARGEST_SHOWN = 15
# Table 3 needs these, and --only may have left them out.
_IN_BOTH_RUNS = ("tm", "tms", "pfactor", "pfactwld")
_IN_MELITZ_RUN = ("cnt_effic_home", "cnt_effic_export")


@dataclass(frozen=True)
class Contrast:
    """`runs` are by the names that the tables use, and their sets stand in one order.

    `finding` is a few sentences, and `about` says what was run. `warnings` say how the runs are
    unlike, where that may mislead.
    """

    runs: dict[str, Results]
    finding: list[str]
    about: list[str]
    tables: list[Table]
    warnings: list[str]
    markets: list[Market] = field(default_factory=list)
    # More on what was run, which only the first table repeats.
    details: list[str] = field(default_factory=list)
    # Lines on the model and closure files, which a table for a paper does without.
    files: list[str] = field(default_factory=list)

    def made_up(self) -> list[str]:
        notes = (note for run in self.runs.values() for note in made_up_notes(run.info))
        return list(dict.fromkeys(notes))

    def standalone_tables(self) -> list[Table]:
        """A table in a file is read apart from the rest, so its notes say all that bears on it."""
        warnings = [text[0].upper() + text[1:] for text in self.warnings]
        first, *others = self.tables
        notes = warnings + self.made_up()
        briefly = [table.with_notes(self.about + notes) for table in others]
        return [first.with_notes(self.about + self.details + notes), *briefly]


def compare(
    runs: Mapping[str, Results],
    decimals: int,
    regions: str | Iterable[str] | None = None,
    *,
    either_order: bool = False,
) -> Contrast:
    """Tables 2 and 3 for an Armington and a Melitz run; for other pairs, what differs most."""
    names = sorted(runs, key=lambda name: bool(melitz_industries(runs[name])))
    if names != list(runs) and not either_order:
        raise CgeError(f"only {names[1]} has a Melitz industry. Give the Armington run first.")
    is_melitz_pair = _has_table3(*(runs[name] for name in names))
    names = names if is_melitz_pair else list(runs)
    first, second = (runs[name] for name in names)
    # Table 3 takes its coefficients from the Melitz run, so that keeps its order.
    pair = (
        (arranged_like(second, first), second)
        if is_melitz_pair
        else (first, arranged_like(first, second))
    )
    runs = dict(zip(names, pair, strict=True))
    shared = _shared_variables(*pair)
    if not (first.accounts and first.accounts == second.accounts):
        if regions is not None:
            raise CgeError(
                "these runs share no welfare accounts, so they have no regions to choose."
            )
        return _of_any_two(runs, [], [_largest_differences(shared, names)])
    chosen = chosen_regions(welfare_accounts(pair[1]).regions, regions)
    if is_melitz_pair:
        return _of_armington_and_melitz(runs, chosen, decimals)
    gaps = (welfare_table(pair[1]) - welfare_table(pair[0])).loc[chosen or slice(None)]
    title = f"Welfare and its sources, {names[1]} less {names[0]} (percentage points)"
    tables = [
        _accounts(runs, chosen),
        Table("difference", title, gaps, headings=SETS_IN_WORDS),
        _largest_differences(shared, names),
    ]
    region = gaps["Welfare"].abs().idxmax()
    each = (f"{welfare_table(runs[n])['Welfare'][region]:+z.{decimals}f}% in {n}" for n in names)
    finding = (
        f"The largest gap in welfare is in {region}, where it changes by {' and '.join(each)}."
    )
    return _of_any_two(runs, _among(chosen, [finding] * bool(gaps["Welfare"].any())), tables)


def _of_any_two(runs: dict[str, Results], finding: list[str], tables: list[Table]) -> Contrast:
    """One kind of difference is what the comparison is for. More kinds confound it."""
    if len(unlike := differences(runs)) > 1:
        cause = "the runs differ in more than one way, and the tables mix their effects."
        return Contrast(runs, finding, [], tables, [" ".join([cause, *unlike])])
    return Contrast(runs, finding, unlike, tables, [])


def _of_armington_and_melitz(
    named: dict[str, Results], regions: list[str], decimals: int
) -> Contrast:
    armington, melitz = named.values()
    runs, markets = {"Armington": armington, "Melitz": melitz}, shocked_markets(melitz)
    envelope, arithmetic = back_of_envelope_tables(armington, melitz, regions)
    tables = [
        _accounts(runs, regions),
        envelope,
        exact := exact_table(armington, melitz, regions),
        arithmetic,
    ]
    warnings = []
    if unlike := differences(named, melitz_industries(melitz)) + unmatched_imports(named, markets):
        cause = "the runs are not alike, so Table 3 does not show the effect of Melitz alone."
        warnings = [" ".join([cause, *unlike])]
    finding = _among(regions, gap_in_words(envelope, exact, decimals))
    policies = {market.industry: policy for market in markets if (policy := market.policy())}
    about = [*policies.values(), *other_shocks(melitz, list(policies))]
    if [name.lower() for name in named] != ["armington", "melitz"]:
        about.append("The Armington run is {}, and the Melitz run is {}.".format(*named))
    return Contrast(runs, finding, about, tables, warnings, markets)


def _among(regions: list[str], finding: list[str]) -> list[str]:
    """What is most or largest is so only among the regions that were chosen."""
    return [f"Only these regions are compared: {', '.join(regions)}."] * bool(regions) + finding


def _accounts(runs: dict[str, Results], regions: list[str]) -> Table:
    return accounts_table({name: welfare_accounts(run) for name, run in runs.items()}, regions)


def _has_table3(armington: Results, melitz: Results) -> bool:
    if melitz_industries(armington) or not melitz_industries(melitz):
        return False
    needed = _IN_BOTH_RUNS + _IN_MELITZ_RUN
    has_all = all(map(armington.find, _IN_BOTH_RUNS)) and all(map(melitz.find, needed))
    return has_all and armington.accounts is not None and armington.accounts == melitz.accounts


def _shared_variables(first: Results, second: Results) -> list[tuple[Array, Array]]:
    common = [(one, other) for name, one in first.variables.items() if (other := second.find(name))]
    shared = [(one, other) for one, other in common if same_cells(one, other)]
    # The tables of welfare need all the sets to agree. A list of differences can do with half.
    needed = len(common) if first.accounts and second.accounts else len(common) / 2
    if not shared or len(shared) < needed:
        raise CgeError(
            "the two runs have different sets or no variable in common, so they cannot be compared."
        )
    return shared


def arranged_like(model: Results, run: Results) -> Results:
    """The run, with its elements spelled and ordered as in the `model` run where both have them."""
    arrays = [_array_like(model.find(name) or one, one) for name, one in run.variables.items()]
    return Results(arrays, run.coefficients.values(), run.accounts, run.info)


def _array_like(model: Array, array: Array) -> Array:
    wanted, own = _elements(model), _elements(array)
    if wanted == own:
        return replace(array, sets=model.sets)
    if list(map(sorted, wanted)) != list(map(sorted, own)) or any(len({*e}) < len(e) for e in own):
        return array
    positions = [{element: at for at, element in enumerate(elements)} for elements in own]
    order = np.ix_(
        *([at[e] for e in elements] for at, elements in zip(positions, wanted, strict=True))
    )
    moved: dict[str, Any] = {
        name: values[order]
        for name, values in vars(array).items()
        if isinstance(values, np.ndarray)
    }
    # A closure may single out the first region, whichever that is, as fixed_macro does.
    fixed = array.exogenous
    if fixed is not None and fixed.ndim == 1 and len(set(fixed[1:])) == 1:
        moved["exogenous"] = fixed if np.all(fixed == model.exogenous) else fixed[order]
    subtotals = {group: values[order] for group, values in array.subtotals.items()}
    return replace(array, sets=model.sets, subtotals=subtotals, **moved)


def same_cells(one: Array, other: Array) -> bool:
    """GEMPACK's files cut labels short, and may change their case."""
    return _elements(one) == _elements(other)


def _elements(array: Array) -> list[list[str]]:
    return [[element[:LABEL_WIDTH].lower() for element in labels] for labels in array.sets]


def _largest_differences(pairs: list[tuple[Array, Array]], names: list[str]) -> Table:
    """For each variable and each subtotal, the cell with the largest |b - a| / max(1, |a|, |b|)."""
    rows = {}
    for one, other in pairs:
        groups = [group for group in one.subtotals if group in other.subtotals]
        parts = {f", {group}": (one.subtotals[group], other.subtotals[group]) for group in groups}
        for group, (first, second) in ({"": (one.values, other.values)} | parts).items():
            gaps = np.abs(second - first) / np.maximum(1, np.maximum(np.abs(first), np.abs(second)))
            if one.small is not None and other.small is not None:
                gaps = np.where(one.small & other.small, np.nan, gaps)
            if not np.isnan(gaps).all():
                at = int(np.nanargmax(gaps))
                a, b = first.flat[at], second.flat[at]
                rows[cell_name(one.name, one.sets, at) + group] = (a, b, b - a, gaps.flat[at])
    largest = sorted(rows, key=lambda cell: -rows[cell][-1])[:_LARGEST_SHOWN]
    frame = pd.DataFrame(
        [rows[cell] for cell in largest], largest, [*names, "Difference", "Relative"]
    )
    note = f"Of {len(pairs)} variables, one cell each. Relative: over the larger result, or over 1."
    if any(one.small is not None and other.small is not None for one, other in pairs):
        note += " Flows that are too small to matter are left out."
    return Table("largest", "Largest differences", frame, [note], significant=True)
