"""The sensitivity subcommand."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..base.errors import CgeError, short_path
from .options import DataFolder, Decimals, Export, numbered_arguments
from .terminal import progress, warn

_INTERRUPTED = 130


def sensitivity(
    context: typer.Context,
    file: Annotated[Path, Argument(metavar="SIM.cmf", help="A command file, or a .study file.")],
    vary: Annotated[
        list[str] | None,
        Option(metavar='"CELLS = RANGE"', help="A parameter, a shock or p1. May be repeated."),
    ] = None,
    method: Annotated[
        str | None, Option(metavar="stroud|qmc|grid", help="Default: stroud.")
    ] = None,
    points: Annotated[
        int | None, Option(metavar="N", help="For grid: points on each range. Default: 5.")
    ] = None,
    draws: Annotated[int | None, Option(metavar="N", help="For qmc. Default: 64.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="For qmc. Default: 0.")] = None,
    minus: Annotated[
        Path | None, Option(metavar="OTHER.cmf", help="Subtract this run's results in each draw.")
    ] = None,
    only: Annotated[
        list[str] | None, Option(metavar="qo,pds", help="Keep only these. May be repeated.")
    ] = None,
    show: Annotated[
        list[str] | None, Option(metavar="CELLS", help="Print and plot these. May be repeated.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: SIM_sensitivity.")] = None,
    data: DataFolder = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Local processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    export: Export = None,
    decimals: Decimals = 3,
) -> None:
    """Vary parameters or shocks, and give the results' means, deviations and intervals.

    \b
    --vary "ESUBM(Food,REG) = +-50% triangular independently"
    --vary "tm(Food,USA) = 5 to 15"

    Other ranges are +-0.5, factor 2, normal sd 10%, normal mean 3 sd 0.5, and for a grid,
    values 2 2.5 3. To resume a study that was stopped, give the same command again.
    """
    from ..results.export import write_tables
    from ..study.findings import draws_table, shown_table
    from ..study.request import read_request
    from ..study.sensitivity import run_study

    request = read_request(
        file,
        vary or (),
        method=method,
        points=points,
        draws=draws,
        seed=seed,
        minus=minus,
        only=list(filter(None, only or ())),
        show=show,
        data=data,
        arguments=numbered_arguments(context.args),
    )
    folder = out or file.parent / f"{file.stem}_sensitivity"
    try:
        with progress() as report:
            study = run_study(request, folder, workers, scheduler, report, export=export)
    except KeyboardInterrupt:
        print("Stopped. Finished draws are kept: run the same command to go on.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    print(study.summary(decimals))
    print(f"statistics.csv, draws.csv and plot.png are in {short_path(folder)}", flush=True)
    if export:
        tables = [shown_table(study), draws_table(study)]
        write_tables([table for table in tables if table], export, decimals)
    warn(study.info["notes"], "note")
    warn(study.info["warnings"])
    if not study.info["finished"]:
        raise CgeError("the study is not finished, as some draws failed. draws.csv has the causes.")
    if not study.info["draws_used"]:
        raise CgeError("the study gives no statistics. draws.csv has the causes.")
