"""The subcommand that runs Dixon and Rimmer's experiment."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from ..base.errors import CgeError, short_path
from .app import app
from .options import Decimals
from .terminal import progress, warn


class Entry(StrEnum):
    free = "free"
    where_stable = "where-stable"


@app.command()
def a2m(
    data: Annotated[
        Path | None, Option(metavar="DIR", help="GTAP data. Default: made-up data.")
    ] = None,
    industry: Annotated[str | None, Option(help="The commodity that turns Melitz.")] = None,
    importer: Annotated[str | None, Option(help="The region that changes its tariff.")] = None,
    tariff: Annotated[float, Option(help="Percent rise in the power of the tariff.")] = 10,
    sigma: Annotated[float, Option(help="Melitz substitution among varieties.")] = 2.5,
    pareto: Annotated[float, Option(help="Shape of firms' productivity.")] = 2,
    entry: Annotated[
        Entry, Option(help="where-stable holds the firms of industries that start unstable.")
    ] = Entry.free,
    out: Annotated[Path, Option(metavar="DIR")] = Path("a2m_results"),
    decimals: Decimals = 3,
) -> None:
    """Run Dixon and Rimmer's Armington-Melitz experiment."""
    from ..papers.a2m import ten_regions
    from ..papers.a2m.experiment import Setting, run_experiment

    if data is not None and not (industry and importer):
        raise CgeError("with --data, name the --industry and the --importer too.")
    setting = Setting(
        data,
        industry or ten_regions.INDUSTRY,
        importer or ten_regions.IMPORTER,
        tariff,
        sigma,
        pareto,
        hold_unstable=entry is Entry.where_stable,
    )
    with progress() as report:
        findings = run_experiment(setting, out, report, decimals)
    print(findings.summary)
    print(f"The tables, figures, command files and both runs are in {short_path(out)}")
    warn(findings.warnings)
