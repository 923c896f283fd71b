"""The subcommands that account for welfare, in one run or between two."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..base.errors import CgeError, short_path
from .options import Decimals, Export, Regions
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
    regions: Regions = None,
    decimals: Decimals = 3,
    export: Export = None,
) -> None:
    """Print the welfare accounts of a run, or GTAP's decomposition of EV."""
    from ..analysis.ev_split import ev_region_tables, ev_tables, require_ev_split
    from ..results import welfare_accounts
    from ..results.accounts import accounts_table, chosen_regions
    from ..results.export import inputs_of, write_tables
    from ..results.folder import load
    from ..results.wording import entry_notes, made_up_notes
    from ..tables.table import render

    if region is not None and regions is not None:
        raise CgeError("--region gives one region in full, so it does not go with --regions.")
    results = load(folder)
    if ev or region is not None:
        require_ev_split(results)
        tables = (
            ev_tables(results, regions) if region is None else ev_region_tables(results, region)
        )
        shown = [block for table in tables for block in table.in_blocks(_COLUMNS_IN_A_BLOCK)]
    else:
        accounts = welfare_accounts(results)
        shown = tables = [accounts_table(accounts, chosen_regions(accounts.regions, regions))]
    made_up = made_up_notes(results.info)
    if export:
        tables = [table.with_notes(entry_notes(results.info) + made_up) for table in tables]
        write_tables(tables, export, decimals, inputs_of(results.info))
    parts = [render(table, decimals) for table in shown] + [f"{note}\n" for note in made_up]
    print("\n".join(parts), end="")
    warn(entry_notes(results.info), "note")
    warn(results.info["warnings"])


def compare(
    first: Annotated[Path, Argument(metavar="ARMINGTON_RUN", help="A results folder.")],
    second: Annotated[
        Path, Argument(metavar="MELITZ_RUN", help="Another, or a GEMPACK .sl4 file.")
    ],
    names: Annotated[
        str | None, Option(metavar="A,B", help="What to call the runs. Default: their folders.")
    ] = None,
    regions: Regions = None,
    decimals: Decimals = 3,
    export: Export = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Save each table and figure, as a2m does.")
    ] = None,
) -> None:
    """Account for the difference in welfare between two runs."""
    from ..report.comparison import comparison_of

    comparison = comparison_of([first, second], names, regions, decimals)
    if export is not None:
        comparison.export(export)
    print(comparison.text(), end="")
    if out is not None:
        comparison.save(out)
        print(f"\nThe tables and figures are in {short_path(out)}")
    warn(comparison.notes, "note")
    warn(comparison.warnings)
