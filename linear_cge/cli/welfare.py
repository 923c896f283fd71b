"""The subcommands that account for welfare, in one run or between two."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import Decimals, Export
from .terminal import warn

# A table of EV has a column for each commodity. So many fit on a wide terminal.
_COLUMNS_IN_A_BLOCK = 12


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
    from ..results import welfare_table
    from ..results.accounts import accounts_table
    from ..results.export import inputs_of, write_tables
    from ..results.folder import load
    from ..results.wording import entry_notes
    from ..tables.table import render

    results = load(folder)
    if ev or region is not None:
        require_ev_split(results)
        tables = ev_tables(results) if region is None else ev_region_tables(results, region)
        shown = [block for table in tables for block in table.in_blocks(_COLUMNS_IN_A_BLOCK)]
    else:
        shown = tables = [accounts_table(welfare_table(results))]
    if export:
        write_tables(tables, export, decimals, inputs_of(results.info))
    print("\n".join(render(table, decimals) for table in shown), end="")
    warn(entry_notes(results.info), "note")
    warn(results.info["warnings"])


def compare(
    first: Annotated[Path, Argument(metavar="ARMINGTON_RUN", help="A results folder.")],
    second: Annotated[
        Path, Argument(metavar="MELITZ_RUN", help="Another, or a GEMPACK .sl4 file.")
    ],
    decimals: Decimals = 3,
    export: Export = None,
) -> None:
    """Account for the difference in welfare between two runs."""
    from ..analysis.comparison import compare as comparison
    from ..results.export import inputs_of, write_tables
    from ..results.folder import load
    from ..results.wording import entry_notes
    from ..tables.table import render

    runs = {first: load(first), second: load(second)}
    tables = comparison(runs[first], runs[second], decimals)
    if export is not None:
        write_tables(tables, export, decimals, inputs_of(runs[first].info, runs[second].info))
    print("\n".join(render(table, decimals) for table in tables), end="")
    warn((f"{path}: {text}" for path in runs for text in entry_notes(runs[path].info)), "note")
    warn(f"{path}: {text}" for path, results in runs.items() for text in results.info["warnings"])
