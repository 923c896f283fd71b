"""Solves a run into its results folder, and never over an input or a stranger's file."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from ..base.errors import CgeError, Place, short_path, some_of, spelling
from ..base.output_folder import OutputFolder
from ..base.writing import is_same_file
from ..data.collection import data_files
from ..results import Results
from ..results.export import check_output_file
from ..results.folder import (
    OWN_FILES,
    RUN_FILE,
    UPDATED_FOLDER,
    files_of_unlisted_run,
    own_reports,
    write_results,
)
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
    folder = OutputFolder(out, "run", files_of_unlisted_run)
    _check_destination(folder, run.inputs(), list(named.values()))
    outcome = run.solve()
    info = outcome.results.info
    info["invocation"]["folder"] = str(out.resolve())
    run.clock.report("writing results", None)
    with folder.rewriting(own_reports(out), last=[RUN_FILE]) as change:
        for logical, path in named.items():
            if outcome.updated.has_content(logical):
                with change.file(path) as new:
                    losses = outcome.updated.write_file(logical, new)
                info["warnings"] += [f"{short_path(path)}: {text}" for text in losses]
        kept = _with_only(outcome.results, names)
        save(replace(outcome, results=kept), change.new, parquet=parquet)
        written = [out / name for name in change.names()]
    info["warnings"] += folder.warnings + strays_in_updated_data(out, written)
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


def strays_in_updated_data(out: Path, written: Sequence[Path]) -> list[str]:
    """A warning of data that this run did not write, and that the next would read with its own."""
    files = data_files(out / UPDATED_FOLDER) if (out / UPDATED_FOLDER).is_dir() else []
    if not (names := [path.name for path in files if path not in written]):
        return []
    return [
        f"{short_path(out / UPDATED_FOLDER)} also holds {some_of(names)}, which this run did not "
        "write. A run that goes on from that folder would read it as data too."
    ]


def _named_outputs(run: Run, out: Path) -> dict[str, Path]:
    """The updated files, and those that the model writes. One that has no name goes into `out`."""
    named = {name: given.value for name, given in run.commands.data.updated_files.items()}
    for name, file in run.model.files.items():
        if file.new:
            default = out / f"{file.name}.{'txt' if file.text else 'har'}"
            named[name] = run.data.paths[name].value if name in run.data.paths else default
    return named


def _check_destination(folder: OutputFolder, inputs: list[Path], named: list[Path]) -> None:
    """A file that the command file names for output is replaced, whoever wrote it."""
    out, updated = folder.path, folder.path / UPDATED_FOLDER
    if is_same_file(updated, {path.parent for path in inputs}):
        raise CgeError(
            f"writing {short_path(updated)} would destroy an input of this run. "
            "Choose another place for the output."
        )
    folder.check([*OWN_FILES, *[UPDATED_FOLDER] * (not (out / RUN_FILE).exists())], inputs)
    if updated.is_file() or updated.is_symlink():
        raise CgeError(f"{short_path(updated)} is in the way of the updated data. Move it.")
    names = [name.lower() for name in (*OWN_FILES, UPDATED_FOLDER, *(p.name for p in named))]
    for path in named:
        if names.count(path.name.lower()) > 1:
            raise CgeError(f"two outputs of this run are both called {path.name}.")
        check_output_file(path, inputs)
