"""The welfare accounts of one or more runs, as Dixon and Rimmer's Table 2.

For each region, the first column is welfare in percent, and the others are the percentage points
that add up to it.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..tables.table import Table
from ..tables.text import as_summary

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, np.ndarray]

REST = "Rest"
# Fewer percentage points than this may be the solver's error, as it aims at 1e-6.
VISIBLE = 5e-6

_TITLE = "Table 2. Welfare (% change) and its sources (percentage points)"
# The paper's table has four terms, (a) to (d).
_TERMS_ALWAYS_SHOWN = 4


def accounts_table(frame: "pd.DataFrame") -> Table:
    """`frame` is a run's `welfare_table`, or those of several runs, one above another."""
    import pandas as pd

    columns = _shown({heading: frame[heading].to_numpy() for heading in frame})
    return Table("table2", _TITLE, pd.DataFrame(columns, index=frame.index), rest_note(columns))


def accounts_text(regions: Iterable[str], columns: Columns, decimals: int) -> str:
    """One run's table. It does without pandas, whose import is a seventh of a small run."""
    columns = _shown(columns)
    rows = zip(regions, zip(*columns.values(), strict=True), strict=True)
    return as_summary(_TITLE, list(columns), rows, rest_note(columns), f"z.{decimals}f")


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
