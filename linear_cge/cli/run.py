"""The subcommands that take a command file: run and check."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ..base.errors import CgeError, short_path
from .options import DataFolder, Decimals, numbered_arguments
from .terminal import progress, warn

if TYPE_CHECKING:
    from ..simulation.road import Run


def run(
    context: typer.Context,
    command_file: Annotated[Path, Argument(metavar="SIM.cmf")],
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: SIM_results.")] = None,
    data: DataFolder = None,
    only: Annotated[str, Option(metavar="qo,pds", help="Write only these variables.")] = "",
    parquet: Annotated[
        bool, Option("--parquet", help="Write results.parquet, not results.csv.")
    ] = False,
    decimals: Decimals = 3,
) -> None:
    """Solve a command file, and write its results and updated data.

    After SIM.cmf, -p1=VALUE, -p2=VALUE... fill in its <p1>, <p2>...
    """
    from ..results import welfare_accounts
    from ..results.folder import RUN_FILE
    from ..results.wording import run_summary
    from ..simulation.run import prepare
    from ..simulation.saving import solve_and_save

    folder = out or command_file.parent / f"{command_file.stem}_results"
    try:
        with progress() as report:
            simulation = prepare(command_file, data, numbered_arguments(context.args), report)
            names = only.replace(",", " ").split()
            results = solve_and_save(
                simulation, folder, honour_output_paths=out is None, only=names, parquet=parquet
            )
    except CgeError:
        if (folder / RUN_FILE).exists():
            warn([f"this run failed. The results in {short_path(folder)} are from an earlier one."])
        raise
    _print_provenance(simulation)
    print(run_summary(results.info))
    if results.accounts:
        print("\n" + welfare_accounts(results).text(decimals))
    print(f"{'Results and updated data' if results else 'Results'} are in {short_path(folder)}")
    warn(results.info["notes"], "note")
    warn(results.info["warnings"])


def check(
    context: typer.Context,
    command_file: Annotated[Path, Argument(metavar="SIM.cmf")],
    data: DataFolder = None,
) -> None:
    """Test the data, the closure, homogeneity and Walras' law, without solving the shock."""
    from ..analysis.health import examine
    from ..simulation.run import prepare

    with progress() as report:
        simulation = prepare(command_file, data, numbered_arguments(context.args), report)
        # An unused copy is worth a warning, but fails no test of the files that are used.
        findings = examine(replace(simulation, unused=()))
    _print_provenance(simulation)
    for finding in findings:
        verdict = {True: "ok", False: "FAILS", None: "not tested"}[finding.passed]
        print(f"{finding.test}: {verdict}: {finding.detail.rstrip('.')}.")
    warn(copy.warning() for copy in simulation.unused)
    if failed := [finding.test for finding in findings if finding.passed is False]:
        raise CgeError(f"these tests fail: {', '.join(dict.fromkeys(failed))}.")


def _print_provenance(simulation: "Run") -> None:
    from ..base import shipped
    from ..data.made_up import MARK
    from ..results.wording import files_used, made_up_notes

    info, database = simulation.provenance(), simulation.data.workspace.database
    for line in files_used(info) + made_up_notes(info):
        print(line)
    # The mark stays if real numbers are typed over the made-up ones.
    own = [p for p in database.files_read if not p.resolve().is_relative_to(shipped.EXAMPLES)]
    if info["made_up"] and (marked := next((p for p in own if database.are_made_up([p])), None)):
        folder = short_path(marked.parent)
        print(f'If you have replaced them with real data, delete header {MARK.name} in "{folder}".')
