"""The welfare accounts of one or more runs: Dixon and Rimmer's Table 2."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..base.errors import CgeError
from ..tables.table import Table, render_rows
from .arrays import Results

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, np.ndarray]

WELFARE, REST = "Welfare", "Rest"
VISIBLE = 5e-6

_TITLE = "Table 2. Welfare (% change) and its sources (percentage points)"
_TERMS_ALWAYS_SHOWN = 4


def _columns(results: Results) -> Columns:
    if results.accounts is None:
        hint = ' For its decomposition of EV, use "welfare --ev".' * ("EV" in results)
        raise CgeError(f"model {results.info['model']} declares no welfare accounts.{hint}")
    headings = {results.accounts.total: WELFARE, **results.accounts.terms}
    return {heading: results.variables[name].values for name, heading in headings.items()}


def welfare_table(results: Results) -> "pd.DataFrame":
    """Welfare in percent, and the percentage points that each term of the accounts contributes."""
    import pandas as pd

    columns = _columns(results)
    assert results.accounts is not None
    return pd.DataFrame(columns, index=results[results.accounts.total].index)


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


def accounts_table(runs: Mapping[str, Results]) -> Table:
    import pandas as pd

    frame = pd.concat({name: welfare_table(run) for name, run in runs.items()}, names=["Run"])
    columns = _shown({heading: frame[heading].to_numpy() for heading in frame})
    return Table("table2", _TITLE, pd.DataFrame(columns, index=frame.index), rest_note(columns))


def own_accounts_table(results: Results) -> Table:
    """One run's table, with a row for each region."""
    table = accounts_table({"": results})
    return replace(table, frame=table.frame.droplevel(0))


def accounts_text(results: Results, decimals: int) -> str:
    """One run's table. It does without pandas, whose import is a seventh of a small run."""
    columns = _shown(_columns(results))
    assert results.accounts is not None
    (labels,) = results.variables[results.accounts.total].sets
    rows = zip(labels, zip(*columns.values(), strict=True), strict=True)
    return render_rows(_TITLE, list(columns), rows, rest_note(columns), f"z.{decimals}f")
