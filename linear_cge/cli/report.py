"""The subcommands that present finished runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import short_path
from .commands import Decimals, app
from .options import Export
from .terminal import warn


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
    from ..report.export import write_tables
    from ..report.tables import render
    from ..results_folder import load

    runs = {first: load(first), second: load(second)}
    tables = comparison(runs[first], runs[second], decimals)
    if export is not None:
        write_tables(tables, export, decimals)
    print("\n".join(render(table, decimals) for table in tables), end="")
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
    from ..report.page import make_report

    written = make_report(first, second, out, decimals)
    print(f"The report is in {short_path(written.path)}")
    warn(written.warnings)
