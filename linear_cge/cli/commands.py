"""The subcommands. Each imports what it needs when it runs, so that --help is quick."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..base.errors import CgeError, short_path, suggestion
from .terminal import progress, run_summary, warn

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Decimals = Annotated[int, Option(min=0, max=12, help="Decimals in the tables.")]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"linear-cge {version('linear-cge')}")
        raise typer.Exit


@app.callback()
def linear_cge(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Solve general equilibrium models, GEMPACK style. To see it work, try: linear-cge a2m"""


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


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def run(
    context: typer.Context,
    command_file: Annotated[Path, Argument(metavar="SIM.cmf")],
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: SIM_results.")] = None,
    data: Annotated[
        Path | None, Option(metavar="DIR", help="Use this data folder instead.")
    ] = None,
    only: Annotated[str, Option(metavar="qo,pds", help="Write only these variables.")] = "",
    parquet: Annotated[
        bool, Option("--parquet", help="Write results.parquet, not results.csv.")
    ] = False,
    decimals: Decimals = 3,
) -> None:
    """Solve a command file, and write its results and updated data.

    After SIM.cmf, -p1=VALUE, -p2=VALUE... fill in its <p1>, <p2>...
    """
    from ..results.folder import RUN_FILE
    from ..simulation.running import prepare, solve_and_save

    folder = out or command_file.parent / f"{command_file.stem}_results"
    try:
        with progress() as report:
            simulation = prepare(command_file, data, numbered_arguments(context.args), report)
            names = only.replace(",", " ").split()
            results = solve_and_save(
                simulation,
                folder,
                report,
                honour_output_paths=out is None,
                only=names,
                parquet=parquet,
            )
    except CgeError:
        if (folder / RUN_FILE).exists():
            warn([f"this run failed. The results in {short_path(folder)} are from an earlier one."])
        raise
    print(run_summary(results.info))
    if results.accounts:
        from ..results.accounts import accounts_text

        print("\n" + accounts_text(results, decimals))
    print(f"Results{' and updated data' * bool(results)} are in {short_path(folder)}")
    warn(results.info["notes"], "note")
    warn(results.info["warnings"])


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def check(
    context: typer.Context,
    command_file: Annotated[Path, Argument(metavar="SIM.cmf")],
    data: Annotated[
        Path | None, Option(metavar="DIR", help="Use this data folder instead.")
    ] = None,
) -> None:
    """Test the data, the closure, homogeneity and Walras' law, without solving the shock."""
    from ..analysis.health import examine
    from ..simulation.running import prepare

    with progress() as report:
        findings = examine(prepare(command_file, data, numbered_arguments(context.args), report))
    for finding in findings:
        verdict = {True: "ok", False: "FAILS", None: "not tested"}[finding.passed]
        print(f"{finding.test}: {verdict}: {finding.detail.rstrip('.')}.")
    if failed := [finding.test for finding in findings if finding.passed is False]:
        raise CgeError(f"these tests fail: {', '.join(dict.fromkeys(failed))}.")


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


@app.command()
def new(
    model: Annotated[str, Argument(metavar="MODEL", help="A shipped model, such as gtap_a2m.")],
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A new or empty folder.")],
) -> None:
    """Copy a shipped model with its closures, data and command files, ready to edit."""
    from ..simulation.starter_folder import copy_model

    command_files = copy_model(model, folder)
    print(f"Copied {model} to {short_path(folder)}. Its data are made up. Try:")
    for path in command_files:
        typed = short_path(path)
        command = "sensitivity" if path.suffix == ".study" else "run"
        print(f"    linear-cge {command}", f'"{typed}"' if " " in typed else typed)


class Format(StrEnum):
    text = "text"
    latex = "latex"
    tablo = "tablo"


@app.command()
def linearize(
    model: Annotated[str, Argument(metavar="MODEL", help="A model file, or a shipped model.")],
    format: Annotated[Format, Option(case_sensitive=False)] = Format.text,
    equation: Annotated[
        list[str] | None, Option("--equation", "-e", help="Show only this one. May be repeated.")
    ] = None,
) -> None:
    """Show a model's equations in percentage-change form."""
    from ..model.loader import find_model
    from ..model.printing import as_latex, as_text
    from ..simulation.sources import read_model
    from ..tablo.writer import as_tablo

    linear = read_model(find_model(model, Path()))
    if format is Format.tablo:
        if equation:
            raise CgeError("a TAB file needs every equation, so leave out --equation.")
        print(as_tablo(linear), end="")
        return
    by_name = {block.name.lower(): [block] for block in linear.equations}
    for bounded in linear.complementarities:
        by_name[bounded.name.lower()] = [by_name[p.name.lower()][0] for p in bounded.parts if p]
    for name in equation or ():
        if name.lower() not in by_name:
            hint = suggestion(name, (block.name for block in linear.equations))
            raise CgeError(f"{linear.name} has no equation {name}.{hint}")
    chosen = [block for name in equation or () for block in by_name[name.lower()]]
    chosen = chosen or linear.equations
    print((as_latex if format is Format.latex else as_text)(linear, chosen), end="")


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
