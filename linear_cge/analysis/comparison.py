"""Chooses the tables that compare two runs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.errors import CgeError
from ..base.labels import cell_name
from ..data.header import LABEL_WIDTH
from ..results import Array, Results, welfare_table
from ..results.accounts import accounts_table
from ..tables.table import Table
from .melitz_gap import back_of_envelope_table, exact_table, melitz_industries

# With its headings, the table of differences then fits a terminal.
_LARGEST_SHOWN = 15
# Table 3 needs these, and --only may have left them out.
_IN_BOTH_RUNS = ("tm", "tms", "pfactor", "pfactwld")
_IN_MELITZ_RUN = ("cnt_effic_home", "cnt_effic_export")


def compare(
    first: Results, second: Results, decimals: int, *, either_order: bool = False
) -> list[Table]:
    """Tables 2 and 3 for an Armington and a Melitz run; for other pairs, what differs most."""
    armington, melitz = sorted((first, second), key=lambda run: bool(melitz_industries(run)))
    if armington is not first and not either_order:
        raise CgeError("only the first run has a Melitz industry. Give the Armington run first.")
    common = [(one, other) for name, one in first.variables.items() if (other := second.find(name))]
    shared = [(one, other) for one, other in common if same_cells(one, other)]
    # The tables of welfare need all the sets to agree. A list of differences can do with half.
    needed = len(common) if first.accounts and second.accounts else len(common) / 2
    if not shared or len(shared) < needed:
        raise CgeError(
            "the two runs have different sets or no variable in common, so they cannot be compared."
        )
    if not (first.accounts and first.accounts == second.accounts):
        return [_largest_differences(shared)]
    if _has_table3(armington, melitz):
        armington = _spelled_like(melitz, armington)
        accounts = _accounts({"Armington": armington, "Melitz": melitz})
        if not all(np.allclose(armington[name], melitz[name]) for name in ("tm", "tms")):
            accounts.notes.append("The two runs have different tariff shocks.")
        envelope = back_of_envelope_table(armington, melitz, decimals)
        return [accounts, envelope, exact_table(armington, melitz)]
    # By position, since the two may spell a region differently.
    difference = welfare_table(second).to_numpy() - welfare_table(first)
    return [
        _accounts({"First": first, "Second": second}),
        Table("difference", "The second run less the first", difference),
        _largest_differences(shared),
    ]


def _accounts(runs: dict[str, Results]) -> Table:
    frames = {name: welfare_table(run) for name, run in runs.items()}
    return accounts_table(pd.concat(frames, names=["Run"]))


def _has_table3(armington: Results, melitz: Results) -> bool:
    if melitz_industries(armington) or not melitz_industries(melitz):
        return False
    needed = _IN_BOTH_RUNS + _IN_MELITZ_RUN
    return all(map(armington.find, _IN_BOTH_RUNS)) and all(map(melitz.find, needed))


def _spelled_like(model: Results, run: Results) -> Results:
    """Table 3 pairs regions by name, and two runs' data may spell one in different case."""
    arrays = [
        replace(array, sets=(model.find(name) or array).sets)
        for name, array in run.variables.items()
    ]
    return Results(arrays, run.coefficients.values(), run.accounts, run.info)


def same_cells(one: Array, other: Array) -> bool:
    """GEMPACK's files cut labels short, and may change their case."""
    return _elements(one) == _elements(other)


def _elements(array: Array) -> list[list[str]]:
    return [[element[:LABEL_WIDTH].lower() for element in labels] for labels in array.sets]


def _largest_differences(pairs: list[tuple[Array, Array]]) -> Table:
    """For each variable and each subtotal, the cell with the largest |b - a| / max(1, |a|, |b|)."""
    rows = {}
    for one, other in pairs:
        groups = [group for group in one.subtotals if group in other.subtotals]
        parts = {f", {group}": (one.subtotals[group], other.subtotals[group]) for group in groups}
        for group, (first, second) in ({"": (one.values, other.values)} | parts).items():
            gaps = np.abs(second - first) / np.maximum(1, np.maximum(np.abs(first), np.abs(second)))
            if not np.isnan(gaps).all():
                at = int(np.nanargmax(gaps))
                a, b = first.flat[at], second.flat[at]
                rows[cell_name(one.name, one.sets, at) + group] = (a, b, b - a, gaps.flat[at])
    columns = ["First", "Second", "Difference", "Relative"]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    frame = frame.sort_values("Relative", ascending=False, kind="stable").head(_LARGEST_SHOWN)
    note = f"Of {len(pairs)} variables, one cell each. Relative: over the larger result, or over 1."
    return Table("largest", "Largest differences", frame, [note], significant=True)
