"""The subcommands that make up, convert and aggregate data."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..base.errors import CgeError, short_path
from .options import NewFolder
from .terminal import warn


class FolderForm(StrEnum):
    CSV = "csv"
    HAR = "har"


def make_data(
    folder: NewFolder,
    sectors: Annotated[int, Option(min=2, max=1000)] = 10,
    regions: Annotated[int, Option(min=2, max=1000)] = 7,
    margins: Annotated[int, Option(min=1, help="How many of the sectors are margins.")] = 1,
    seed: Annotated[int, Option(min=0, max=2**32 - 1)] = 0,
) -> None:
    """Write a made-up, balanced GTAP database of any size."""
    from ..base.writing import staged_folder
    from ..gtap.made_up_data import write_made_up_data

    with staged_folder(folder) as stage:
        write_made_up_data(stage, sectors, regions, seed, margins)
    print(f"Wrote made-up data for {sectors} sectors and {regions} regions to {short_path(folder)}")


def convert(
    source: Annotated[
        Path, Argument(metavar="SOURCE", help="A HAR, CSV or Excel file, or a data folder.")
    ],
    target: Annotated[
        Path, Argument(metavar="TARGET", help="NAME.har, NAME.xlsx, or a new folder.")
    ],
    to: Annotated[
        FolderForm | None, Option(help="What a target folder holds. Default: csv.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the target file, unless it is an input.")
    ] = False,
) -> None:
    """Convert data between HAR files, CSV folders and Excel workbooks."""
    from ..data import conversion

    warnings: list[str] = []
    names = conversion.convert(source, target, to=to, overwrite=overwrite, warn=warnings.append)
    print(f"Wrote {len(names):,} header(s) to {short_path(target)}")
    warn(warnings)


def aggregate(
    data: Annotated[Path, Argument(metavar="DATA", help="A GTAP version 7 data folder.")],
    mapping: Annotated[
        Path | None,
        Argument(metavar="[MAPPING]", help="A CSV or Excel table, or GTAPAgg's .agg file."),
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="A new or empty folder.")] = None,
    fold_intra_trade: Annotated[
        bool,
        Option("--fold-intra-trade", help="Turn trade inside a region into domestic sales."),
    ] = False,
    template: Annotated[
        bool, Option("--template", help="Write MAPPING for you to edit, and do no more.")
    ] = False,
) -> None:
    """Map a GTAP database to fewer regions, sectors and endowments."""
    from ..gtap.aggregation.aggregate import aggregate, write_mapping_template

    if template:
        if mapping is None or out or fold_intra_trade:
            raise CgeError("--template takes just DATA and a new MAPPING file, such as map.csv.")
        write_mapping_template(data, mapping)
        print(f'Wrote {short_path(mapping)}. Edit its column "new".')
        return
    if out is None:
        raise CgeError("name a new folder for the result with --out.")
    warnings: list[str] = []
    sets = aggregate(data, mapping, out, fold_intra_trade=fold_intra_trade, warn=warnings.append)
    goods, regions, endowments = (
        f"{len(sets[name])} {one if len(sets[name]) == 1 else many}"
        for name, one, many in (
            ("COMM", "commodity", "commodities"),
            ("REG", "region", "regions"),
            ("ENDW", "endowment", "endowments"),
        )
    )
    print(f"Wrote {goods}, {regions} and {endowments} to {short_path(out)}")
    warn(warnings)
