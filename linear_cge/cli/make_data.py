"""The subcommand that makes up a GTAP database."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..base.errors import short_path
from .app import app


@app.command()
def make_data(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A new or empty folder.")],
    sectors: Annotated[int, Option(min=2, max=1000)] = 10,
    regions: Annotated[int, Option(min=2, max=1000)] = 7,
    margins: Annotated[int, Option(min=1, help="How many of the sectors are margins.")] = 1,
    seed: Annotated[int, Option(min=0, max=2**32 - 1)] = 0,
) -> None:
    """Write a made-up, balanced GTAP database of any size."""
    from ..base.files import require_empty, staged_folder
    from ..gtap.made_up_data import write_made_up_data

    require_empty(folder)
    with staged_folder(folder) as stage:
        write_made_up_data(stage, sectors, regions, seed, margins)
    print(f"Wrote made-up data for {sectors} sectors and {regions} regions to {short_path(folder)}")
