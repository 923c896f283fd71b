"""Solves a run into its results folder, and never over an input or a stranger's file."""

import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from ..base.errors import CgeError, Place, short_path, spelling
from ..base.files import finish_interrupted_write, staged_folder
from ..results import Results
from ..results.folder import OWN_FILES, RUN_FILE, UPDATED_FOLDER, outdated_files, write_results
from ..results.parquet import require_parquet
from .road import Outcome, Run


def solve_and_save(
    run: Run,
    out: Path,
    *,
    honour_output_paths: bool = False,
    only: Sequence[str] = (),
    parquet: bool = False,
) -> Results:
    """With `honour_output_paths`, named files go where the command file says, not into `out`."""
    names = _variables_named(only, run)
    if parquet:
        require_parquet()
    named = _named_outputs(run, out)
    if not honour_output_paths:
        named = {logical: out / path.name for logical, path in named.items()}
    _check_destination(out, run.inputs(), list(named.values()))
    outcome = run.solve()
    outcome.results.info["invocation"]["folder"] = str(out.resolve())
    run.clock.report("writing results", None)
    with ExitStack() as stack:
        outdated = (*outdated_files(out), UPDATED_FOLDER)
        stage = stack.enter_context(staged_folder(out, also_removing=outdated))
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


def _variables_named(only: Sequence[str], run: Run) -> list[str]:
    """A * stands for any letters."""
    known, names = run.model.variables, []
    for typed in only:
        matches = [name for name in known if fnmatchcase(name.lower(), typed.lower())]
        names += matches or [spelling(typed, known, "a variable", Place(run.commands.path))]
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


def _named_outputs(run: Run, out: Path) -> dict[str, Path]:
    """The updated files, and those that the model writes. One that has no name goes into `out`."""
    named = {name: given.value for name, given in run.commands.data.updated_files.items()}
    for name, file in run.model.files.items():
        if file.new:
            default = out / f"{file.name}.{'txt' if file.text else 'har'}"
            named[name] = run.data.paths[name].value if name in run.data.paths else default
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
        if any(path.resolve().is_relative_to(target.resolve()) for path in inputs):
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
