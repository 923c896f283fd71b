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


def report(
    run: Annotated[
        Path,
        Argument(metavar="RUN", help="A results folder, an a2m folder, or a GEMPACK .sl4 file."),
    ],
    others: Annotated[
        list[Path] | None, Argument(metavar="[RUN2 ...]", help="Others, to set beside it.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Default: RUN/report.html.")] = None,
    names: Annotated[
        str | None, Option(metavar="A,B,...", help="What to call the runs. Default: their folders.")
    ] = None,
    decimals: Decimals = 3,
) -> None:
    """Write a web page of the results of one run or several: one file, which works offline."""
    from ..report.web.page import make_report

    path, warnings = make_report([run, *(others or ())], out, decimals, names)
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
    levels: Annotated[bool, Option("--levels", help="Add the levels before and after.")] = False,
    in_full: Annotated[bool, Option("--all", help="Do not cut a long table off.")] = False,
    decimals: Decimals = 3,
    export: Export = None,
) -> None:
    """Print a slice of a run or of a Header Array file."""
    from ..report.contents import contents_of
    from ..report.slices import ERROR, Arrangement, cut
    from ..results.export import write_tables
    from ..tables.text import as_columns

    contents = contents_of(source, selection)
    table, _ = cut(contents, selection, Arrangement(sort, top, errors, levels))
    if export is not None:
        write_tables([table], export, decimals, contents.files)
    if not (in_full or top or selection is None):
        table = table.cut_off(_MOST_ROWS, _MOST_COLUMNS, "Add --all or --export for the rest.")
    # Another program reads a pipe line by line, so there a row stays whole.
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    # Flushed here, a closed pipe is met where the command line can end quietly.
    print(as_columns(table.grid(decimals, ERROR if errors else None), width), flush=True)
    warn(contents.warnings)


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
