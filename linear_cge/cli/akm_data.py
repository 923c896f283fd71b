"""The subcommand that builds data for the akm model."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..base.errors import short_path
from .app import app
from .terminal import warn


@app.command()
def akm_data(
    source: Annotated[Path, Argument(metavar="GTAP_FOLDER", help="A GTAP version 7 database.")],
    target: Annotated[Path, Argument(metavar="OUT_FOLDER", help="A new or empty folder.")],
    krugman: Annotated[
        list[str] | None, Option(metavar="SECTOR", help="Put this in KRUG. May be repeated.")
    ] = None,
    melitz: Annotated[
        list[str] | None, Option(metavar="SECTOR", help="Put this in MELZ. May be repeated.")
    ] = None,
    labour: Annotated[
        list[str] | None,
        Option(
            metavar="ENDOWMENT",
            help='A kind of labour. May be repeated. Default: set ENDL, else names with "lab".',
        ),
    ] = None,
    leisure: Annotated[float, Option(help="Hours of leisure for each hour worked.")] = 0,
    specific: Annotated[
        float, Option(help="Share of each mobile factor but labour to fix in its sector.")
    ] = 0,
    pareto_ratio: Annotated[float, Option(help="PARE over SIGM - 1.")] = 1.5,
) -> None:
    """Build balanced data for the akm model from a GTAP database."""
    from ..papers.akm.from_gtap import Choices, write_akm_data

    choices = Choices(krugman or (), melitz or (), labour or (), leisure, specific, pareto_ratio)
    data = write_akm_data(source, target, choices)
    sectors, regions, factors = (len(data.sets[name]) for name in ("COM", "REG", "FAC"))
    print(
        f"Wrote akm data for {sectors} sectors, {regions} regions and {factors} factors "
        f"to {short_path(target)}"
    )
    warn(data.warnings)
