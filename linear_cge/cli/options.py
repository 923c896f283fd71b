"""Options that several subcommands share."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..base.errors import CgeError

Decimals = Annotated[int, Option(min=0, max=12, help="Decimals in the tables.")]
NewFolder = Annotated[Path, Argument(metavar="FOLDER", help="A new or empty folder.")]
Regions = Annotated[
    str | None, Option(metavar="A,B,C", help="Only these regions' rows, in this order.")
]
DataFolder = Annotated[Path | None, Option(metavar="DIR", help="Use this data folder or file.")]


def numbered_arguments(words: list[str]) -> list[str]:
    """The values of -p1=VALUE, -p2=VALUE and so on, as GEMPACK takes them."""
    values = {}
    for word in words:
        if not (found := re.fullmatch(r"--?[pP]([1-9])=(.*)", word, re.DOTALL)):
            raise CgeError(f'"{word}" is not an option of this command. See its --help.')
        values[int(found[1])] = found[2]
    if sorted(values) != list(range(1, len(values) + 1)):
        raise CgeError("number the arguments from -p1 up, with no gap.")
    return [values[number] for number in sorted(values)]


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
