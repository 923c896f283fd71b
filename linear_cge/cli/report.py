"""The subcommands that present finished runs."""

import shutil
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..base.errors import short_path
from .app import app
from .options import Decimals, Export
from .terminal import warn

_MOST_ROWS = _MOST_COLUMNS = 100


@app.command()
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


@app.command()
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

    written = make_report(first, second, out, decimals)
    print(f"The report is in {short_path(written.path)}")
    warn(written.warnings)


@app.command()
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
    from ..report.slices import ERROR, Arrangement, cut, listing
    from ..results.export import write_tables
    from ..tables.text import as_columns

    contents, arrangement = contents_of(source), Arrangement(sort, top, errors)
    if selection is None:
        table = listing(contents, arrangement)
    else:
        table = cut(contents, selection, arrangement).table()
    if export is not None:
        write_tables([table], export, decimals, contents.files)
    if not (in_full or top or selection is None):
        table = table.cut_off(_MOST_ROWS, _MOST_COLUMNS, "Add --all or --export for the rest.")
    # Another program reads a pipe line by line, so there a row stays whole.
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    # Flushed here, a closed pipe is met where the command line can end quietly.
    print(as_columns(table.grid(decimals, ERROR if errors else None), width), flush=True)
    warn(contents.warnings)
