"""The subcommands that present finished runs."""

import shutil
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..base.errors import short_path
from .options import Decimals, Export
from .terminal import progress, warn

# show stops at a few screens, unless it is asked for more.
_MOST_ROWS = _MOST_COLUMNS = 100
# A table of EV has a column for each commodity. So many fit on a wide terminal.
_COLUMNS_IN_A_BLOCK = 12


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


def report(
    first: Annotated[
        Path, Argument(metavar="RUN", help="A results folder, or a GEMPACK .sl4 file.")
    ],
    second: Annotated[
        Path | None, Argument(metavar="[RUN2]", help="Another, to compare with it.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Default: RUN/report.html.")] = None,
    decimals: Decimals = 3,
) -> None:
    """Write a web page of a run's results: one file, which works offline."""
    from ..report.web.page import make_report

    path, warnings = make_report(first, second, out, decimals)
    print(f"The report is in {short_path(path)}")
    warn(warnings)


def show(
    source: Annotated[
        Path,
        Argument(
            metavar="RUN_OR_FILE", help="A results folder, a .sl4 file, or a data file or folder."
        ),
    ],
    selection: Annotated[
        str | None,
        Argument(
            metavar="[SELECTION]",
            help="""Such as qo, VDFB or 'qxs("Food",REG,"USA")'. Default: list what there is.""",
        ),
    ] = None,
    sort: Annotated[bool, Option("--sort", help="From highest to lowest.")] = False,
    top: Annotated[
        int | None, Option(min=1, metavar="N", help="Only the N largest, ignoring signs.")
    ] = None,
    errors: Annotated[bool, Option("--errors", help="Add the estimated errors.")] = False,
    in_full: Annotated[bool, Option("--all", help="Do not cut a long table off.")] = False,
    decimals: Decimals = 3,
    export: Export = None,
) -> None:
    """Print a slice of a run or of a Header Array file."""
    from ..report.contents import contents_of
    from ..report.slices import ERROR, Arrangement, cut
    from ..results.export import write_tables
    from ..tables.text import as_columns

    contents = contents_of(source)
    table, _ = cut(contents, selection, Arrangement(sort, top, errors))
    if export is not None:
        write_tables([table], export, decimals, contents.files)
    if not (in_full or top or selection is None):
        table = table.cut_off(_MOST_ROWS, _MOST_COLUMNS, "Add --all or --export for the rest.")
    # Another program reads a pipe line by line, so there a row stays whole.
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    # Flushed here, a closed pipe is met where the command line can end quietly.
    print(as_columns(table.grid(decimals, ERROR if errors else None), width), flush=True)
    warn(contents.warnings)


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


def explain(
    run: Annotated[Path, Argument(metavar="RUN", help="A results folder, or a command file.")],
    result: Annotated[str, Argument(metavar="RESULT", help="Such as 'qo(Food,USA)'.")],
    depth: Annotated[
        int, Option("--depth", "-d", metavar="N", help="Split each term too, N equations deep.")
    ] = 1,
    equation: Annotated[
        str | None, Option("--equation", "-e", metavar="NAME", help="Start from this equation.")
    ] = None,
    cutoff: Annotated[
        float, Option(metavar="PERCENT", help="Pool terms under this share of the largest.")
    ] = 2,
    decimals: Decimals = 3,
    export: Export = None,
) -> None:
    """Show the equation behind a result, and what each of its terms contributes."""
    from ..analysis.explain.steps import explanation_of
    from ..results.export import write_tables

    with progress() as report:
        explanation = explanation_of(run, result, depth, equation, cutoff, report, export)
    print(explanation.text(decimals).rstrip())
    if export:
        write_tables([explanation.table()], export, decimals)
    warn(explanation.warnings)
