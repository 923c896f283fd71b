"""Options that several subcommands share."""

from pathlib import Path
from typing import Annotated

from typer import Option


def _checked(path: Path | None) -> Path | None:
    """A bad name is refused as the options are read, before any long work."""
    if path is not None:
        from ..results.export import check_export_path

        check_export_path(path)
    return path


Export = Annotated[
    Path | None,
    Option(
        "--export",
        metavar="FILE",
        callback=_checked,
        help="Also write the tables to a .xlsx, .md, .tex or .csv file.",
    ),
]
