"""The subcommands that import an input-output table, and make one up."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..base.errors import CgeError, short_path
from .terminal import warn


def import_io(
    table: Annotated[
        Path, Argument(metavar="TABLE", help="A CSV file in the OECD's ICIO layout, zipped or not.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="A new or empty folder.")],
    year: Annotated[
        int | None, Option("--year", metavar="YEAR", help="Which table of a zip file to read.")
    ] = None,
    mapping: Annotated[
        Path | None, Option(metavar="FILE", help='Aggregate by this mapping, as "aggregate" does.')
    ] = None,
    fold_intra_trade: Annotated[
        bool,
        Option("--fold-intra-trade", help="Turn trade inside a new region into domestic sales."),
    ] = False,
    assume: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE",
            help="Replace an assumption by a number or a table, as in labour_share=0.6 or "
            "tariff=rates.csv. Repeat it for each one. The output lists them all.",
        ),
    ] = None,
    margin: Annotated[
        str | None,
        Option(metavar="INDUSTRY", help="The margin commodity, which cannot be Melitz."),
    ] = None,
) -> None:
    """Turn a multi-region input-output table into a GTAP database."""
    from ..gtap.input_output.importing import import_io

    account = import_io(
        table,
        out,
        year=year,
        mapping=mapping,
        fold_intra_trade=fold_intra_trade,
        assume=_by_name(assume or []),
        margin=margin,
        warn=lambda _: None,
    )
    industries, regions = len(account.sets["COMM"]), len(account.sets["REG"])
    print(
        f"{account}\n\nWrote {industries} x {regions} (industries x regions) to {short_path(out)}"
    )
    warn(account.warnings)


def _by_name(assumptions: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in assumptions:
        name, _, value = text.partition("=")
        if not value:
            raise CgeError(f'--assume takes NAME=NUMBER or NAME=FILE, and not "{text}".')
        if name in values:
            raise CgeError(f"{name} is given twice.")
        values[name] = value
    return values


def make_io_table(
    file: Annotated[Path, Argument(metavar="FILE", help="A new CSV file.")],
    industries: Annotated[int, Option(min=2, max=100)] = 6,
    regions: Annotated[int, Option(min=2, max=100)] = 5,
    seed: Annotated[int, Option(min=0, max=2**32 - 1)] = 0,
) -> None:
    """Write a made-up input-output table in the OECD's layout."""
    from ..base.writing import staged_file
    from ..gtap.input_output.made_up_table import write_made_up_table

    if file.exists():
        raise CgeError(f"{short_path(file)} exists. Choose another name.")
    with staged_file(file) as new:
        write_made_up_table(new, industries, regions, seed)
    print(f"Wrote {industries} made-up industries in {regions} regions to {short_path(file)}")
