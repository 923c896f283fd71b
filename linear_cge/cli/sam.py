"""The subcommand that checks and balances a social accounting matrix."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .terminal import warn


def balance(
    sam: Annotated[Path, Argument(metavar="SAM", help="A square table in a CSV or Excel file.")],
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="NAME.csv or NAME.xlsx. Without it, only the gaps are shown."),
    ] = None,
    sheet: Annotated[
        str | None, Option(metavar="NAME", help="The sheet, if several hold tables.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace FILE, unless it is the input.")
    ] = False,
) -> None:
    """Balance a social accounting matrix by cross-entropy."""
    from ..sam.balancing import balance_file

    warnings: list[str] = []
    print(balance_file(sam, out, sheet, overwrite, warnings))
    warn(warnings)
