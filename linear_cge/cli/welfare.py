"""The `welfare` subcommand."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .app import app
from .options import Decimals, Export
from .terminal import warn

if TYPE_CHECKING:
    from ..tables.table import Table

_MOST_COLUMNS = 12


def _in_blocks(table: "Table") -> list["Table"]:
    """A table with a column for each of many commodities, cut to a width that can be read."""
    first, *others = (
        table.frame.iloc[:, start : start + _MOST_COLUMNS]
        for start in range(0, table.frame.shape[1], _MOST_COLUMNS)
    )
    title = f"{table.title} (continued)"
    return [replace(table, frame=first), *(replace(table, title=title, frame=f) for f in others)]


@app.command()
def welfare(
    folder: Annotated[
        Path, Argument(metavar="RUN", help="A results folder or, with --ev, a GEMPACK .sl4 file.")
    ],
    ev: Annotated[
        bool, Option("--ev", help="Print GTAP's decomposition of equivalent variation instead.")
    ] = False,
    region: Annotated[
        str | None, Option(metavar="NAME", help="Print one region's decomposition of EV in full.")
    ] = None,
    decimals: Decimals = 3,
    export: Export = None,
) -> None:
    """Print the welfare accounts of a run, or GTAP's decomposition of EV."""
    from ..analysis.ev_split import ev_region_tables, ev_tables, require_ev_split
    from ..results import welfare_accounts, welfare_table
    from ..results.accounts import accounts_table, accounts_text
    from ..results.export import inputs_of, write_tables
    from ..results.folder import load
    from ..results.wording import entry_notes
    from ..tables.table import render

    results = load(folder)
    if ev or region is not None:
        require_ev_split(results)
        tables = ev_tables(results) if region is None else ev_region_tables(results, region)
        text = "\n".join(render(part, decimals) for table in tables for part in _in_blocks(table))
    else:
        text = accounts_text(*welfare_accounts(results), decimals)
        tables = [accounts_table(welfare_table(results))]
    if export:
        write_tables(tables, export, decimals, inputs_of(results.info))
    print(text, end="")
    warn(entry_notes(results.info), "note")
    warn(results.info["warnings"])
