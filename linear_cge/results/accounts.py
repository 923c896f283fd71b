"""The welfare accounts of one or more runs, as Dixon and Rimmer's Table 2.

For each region, the first column is welfare in percent, and the others are the percentage points
that add up to it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels, listed
from ..tables.table import Table
from ..tables.text import as_summary

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, np.ndarray]

REST = "Rest"
# Fewer percentage points than this may be the solver's error, as it aims at 1e-6.
VISIBLE = 5e-6
SETS_IN_WORDS = {"REG": "Region", "COMM": "Commodity", "ACTS": "Activity", "ENDW": "Endowment"}

_NUMBER, _TITLE = "Table 2", "Welfare (% change) and its sources (percentage points)"
# The paper's table has four terms, (a) to (d).
_TERMS_ALWAYS_SHOWN = 4


@dataclass(frozen=True)
class WelfareAccounts:
    """`columns` are welfare and then its terms, and `measure` says what welfare is."""

    regions: Labels
    columns: Columns
    measure: str
    has_ev: bool

    def frame(self, regions: Sequence[str] = ()) -> "pd.DataFrame":
        """No `regions` is all."""
        import pandas as pd

        index = pd.Index(self.regions.elements, name=self.regions.name)
        return pd.DataFrame(self.columns, index).loc[list(regions) or slice(None)]

    def text(self, decimals: int) -> str:
        """It does without pandas, whose import is a seventh of a small run."""
        columns = _shown(self.columns)
        rows = zip(self.regions, zip(*columns.values(), strict=True), strict=True)
        notes = self.notes(columns)
        return as_summary(f"{_NUMBER}. {_TITLE}", list(columns), rows, notes, f"z.{decimals}f")

    def notes(self, shown: Columns) -> list[str]:
        notes = [] if self.measure.lower() in ("", "welfare") else [f"Welfare is {self.measure}."]
        if self.has_ev and set(list(shown)[_TERMS_ALWAYS_SHOWN + 1 :]) - {REST}:
            notes.append(
                "Government spending, investment or trade balances move too. Equivalent variation "
                "(EV) also values government spending and saving, and can have the opposite sign."
            )
        return notes + rest_note(shown)


def accounts_table(
    runs: WelfareAccounts | Mapping[str, WelfareAccounts], regions: Sequence[str] = ()
) -> Table:
    """The accounts of one run, or of several by name, one above another."""
    import pandas as pd

    if isinstance(runs, WelfareAccounts):
        frame, example = runs.frame(regions), runs
    else:
        frame = pd.concat({name: run.frame(regions) for name, run in runs.items()}, names=["Run"])
        example = next(iter(runs.values()))
    columns = _shown({heading: frame[heading].to_numpy() for heading in frame})
    frame, notes = pd.DataFrame(columns, index=frame.index), example.notes(columns)
    grouped = frame.index.nlevels > 1
    return Table(
        "table2", _TITLE, frame, notes, number=_NUMBER, grouped=grouped, headings=SETS_IN_WORDS
    )


def chosen_regions(regions: Labels, typed: str | Iterable[str] | None) -> list[str]:
    """Those that a user chose, in that order and as the data spell them."""
    names = listed(typed)
    if typed is not None and not names:
        raise CgeError("the list of regions is empty. Leave it out to have them all.")
    return list(dict.fromkeys(regions.elements[regions.position(name)] for name in names))


def with_rest(columns: Columns) -> Columns:
    """Add what the other columns leave of the first, where that is visible."""
    total, *terms = columns.values()
    rest = total - sum(terms)
    return columns | {REST: rest} if np.abs(rest).max() > VISIBLE else columns


def rest_note(columns: Columns) -> list[str]:
    note = "Rest: the terms add up only if the slack variables stay put and the error is small."
    return [note] if REST in columns else []


def _shown(columns: Columns) -> Columns:
    """Later terms are left out where they are zero, as under a fixed macro closure."""
    return {
        heading: values
        for at, (heading, values) in enumerate(with_rest(columns).items())
        if at <= _TERMS_ALWAYS_SHOWN or np.abs(values).max() > VISIBLE
    }
