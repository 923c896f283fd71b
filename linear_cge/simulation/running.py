"""Runs a command file and saves what it gives."""

import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path

from ..base.errors import CgeError, Place, short_path, spelling
from ..base.files import finish_interrupted_write, read_text, staged_folder
from ..results import Results
from ..results.folder import OWN_FILES, RUN_FILE, UPDATED_FOLDER, outdated_files, write_results
from ..results.parquet import require_parquet
from .origin import Origin, with_shocks
from .simulate import Outcome, Reporter, Simulation, silent


def run(
    command_file: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    data: str | PathLike[str] | None = None,
    arguments: Sequence[str] = (),
) -> Results:
    """Solve a command file. Files are written only if `out` names a folder for them.

    `data` is a folder that takes the place of the command file's data, and `arguments` fill in
    its <p1>, <p2>... Raises `CgeError` for any fault in the input.
    """
    return Prepared(command_file, data, arguments).run(out=out)


class Prepared:
    """A command file's model, data and closure, set up once for any number of shocks."""

    def __init__(
        self,
        command_file: str | PathLike[str],
        data: str | PathLike[str] | None = None,
        arguments: Sequence[str] = (),
    ) -> None:
        self._simulation = prepare(
            Path(command_file), Path(data) if data else None, arguments, silent
        )
        self._own = self._simulation.commands

    def run(self, shocks: str | None = None, out: str | PathLike[str] | None = None) -> Results:
        """`shocks` holds shock and subtotal statements that take the place of the file's own."""
        simulation = self._simulation
        commands = self._own if shocks is None else with_shocks(self._own, shocks)
        if shocks is not None and not simulation.solves:
            raise CgeError(
                "this run only works on data, so it takes no shocks.", Place(commands.path)
            )
        if commands is not simulation.commands:
            simulation.change_shocks(commands)
            simulation.origin = replace(simulation.origin, shocks=shocks)
        if out is None:
            return simulation.solve().results
        return solve_and_save(simulation, Path(out))


def prepare(
    command_file: Path, data: Path | None, arguments: Sequence[str], report: Reporter
) -> Simulation:
    origin = Origin(command_file, read_text(command_file), data, tuple(arguments))
    return Simulation(origin.commands(), report, origin=origin)


def solve_and_save(
    simulation: Simulation,
    out: Path,
    report: Reporter = silent,
    *,
    honour_output_paths: bool = False,
    only: Sequence[str] = (),
    parquet: bool = False,
) -> Results:
    """With `honour_output_paths`, named files go where the command file says, not into `out`."""
    names = _variables_named(only, simulation)
    if parquet:
        require_parquet()
    named = _named_outputs(simulation, out)
    if not honour_output_paths:
        named = {logical: out / path.name for logical, path in named.items()}
    _check_destination(out, simulation.inputs(), list(named.values()))
    outcome = simulation.solve()
    outcome.results.info["invocation"]["folder"] = str(out.resolve())
    report("writing results", None)
    with ExitStack() as stack:
        stage = stack.enter_context(
            staged_folder(out, also_removing=(*outdated_files(out), UPDATED_FOLDER))
        )
        save(replace(outcome, results=_with_only(outcome.results, names)), stage, parquet=parquet)
        stages = {out.resolve(): stage}
        for logical, path in named.items():
            if outcome.updated.has_content(logical):
                outcome.updated.write_file(logical, stage / path.name)
                if (folder := path.parent.resolve()) not in stages:
                    stages[folder] = stack.enter_context(staged_folder(folder))
                if stages[folder] != stage:
                    shutil.move(stage / path.name, stages[folder] / path.name)
    return outcome.results


def _variables_named(only: Sequence[str], simulation: Simulation) -> list[str]:
    """A * stands for any letters."""
    known, names = simulation.model.variables, []
    for typed in only:
        matches = [name for name in known if fnmatchcase(name.lower(), typed.lower())]
        names += matches or [spelling(typed, known, "a variable", Place(simulation.commands.path))]
    return names


def _with_only(results: Results, names: list[str]) -> Results:
    """The welfare accounts are small, and always stay."""
    if not names:
        return results
    accounts = [results.accounts.total, *results.accounts.terms] if results.accounts else []
    kept = [array for name, array in results.variables.items() if name in names + accounts]
    return Results(kept, results.coefficients.values(), results.accounts, results.info)


def save(outcome: Outcome, folder: Path, *, parquet: bool = False) -> None:
    write_results(outcome.results, folder, parquet=parquet)
    if outcome.results.variables:
        outcome.updated.write_folder(folder / UPDATED_FOLDER)


def _named_outputs(simulation: Simulation, out: Path) -> dict[str, Path]:
    """The updated files, and those that the model writes. One that has no name goes into `out`."""
    named = {name: given.value for name, given in simulation.commands.updated_files.items()}
    for name, file in simulation.model.files.items():
        if file.new:
            default = out / f"{file.name}.{'txt' if file.text else 'har'}"
            named[name] = simulation.paths[name].value if name in simulation.paths else default
    return named


def _check_destination(out: Path, inputs: list[Path], named: list[Path]) -> None:
    """Refuse, before solving, to write over an input or over files that no run made."""
    if out.exists() and not out.is_dir():
        raise CgeError(f"{short_path(out)} is a file, but results go into a folder.")
    finish_interrupted_write(out)
    own = [out / name for name in (*OWN_FILES, UPDATED_FOLDER)]
    names = [path.name.lower() for path in own + named]
    for target in own + named:
        if names.count(target.name.lower()) > 1:
            raise CgeError(f"two outputs of this run are both called {target.name}.")
        if any(path.is_relative_to(target.resolve()) for path in inputs):
            raise CgeError(
                f"writing {short_path(target)} would destroy an input of this run. "
                "Choose another place for the output."
            )
    if folders := [path for path in named if path.is_dir()]:
        raise CgeError(f"{short_path(folders[0])} is a folder, so no file can be written there.")
    if (strangers := [path for path in own if path.exists()]) and not (out / RUN_FILE).exists():
        raise CgeError(
            f"{short_path(strangers[0])} exists and is not from an earlier run, so it will not be "
            "replaced. Choose another folder for the results."
        )
