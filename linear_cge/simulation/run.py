"""The public ways to run a simulation: from a command file, or all in memory."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from ..base.errors import CgeError, Place, short_path
from ..base.files import read_text
from ..base.progress import Reporter, in_a_notebook
from ..base.readings import noting_readings
from ..model.builder import Model, linearize
from ..results import Results
from .from_python import PLACE, Data, Given, assignments, command_text, with_data
from .origin import Origin
from .road import Run, Simulation, set_up
from .saving import solve_and_save
from .stages.ending import BELOW_ZERO
from .stages.model import named_model
from .stages.zeros import reported_as_changes

File = str | PathLike[str]


def run(
    command_file: File,
    out: File | None = None,
    data: Data | None = None,
    arguments: Sequence[str] = (),
) -> Results:
    """Solve a command file. Files are written only if `out` names a folder for them.

    `data` take the place of the command file's, and `arguments` fill in its <p1>, <p2>...
    Raises `CgeError` for any fault in the input.
    """
    return Prepared(command_file, data, arguments).run(out=out)


def simulate(
    model: Model | File,
    data: Data | None = None,
    closure: str | Sequence[str] = "",
    shocks: Given | None = None,
    parameters: Given | None = None,
    out: File | None = None,
) -> Results:
    """Solve a `Model`, or a model by name, with no command file.

    `data` are a folder, or a dict of pandas objects, dicts, arrays and numbers. `closure` holds any
    statements of a command file. `shocks` and `parameters` are statements, or a dict like the data.
    The run's warnings are also Python warnings.
    """
    return Prepared(model, data, closure=closure, shocks=shocks, parameters=parameters).run(out=out)


class Prepared:
    """A model, its data and its closure, set up once for any number of shocks and parameters.

    It takes a command file or, with a `closure`, what `simulate` takes. Its files are read once.
    If one is edited later, each run warns that it uses the old content.
    """

    def __init__(
        self,
        command_file: Model | File,
        data: Data | None = None,
        arguments: Sequence[str] = (),
        *,
        closure: str | Sequence[str] | None = None,
        shocks: Given | None = None,
        parameters: Given | None = None,
    ) -> None:
        if isinstance(arguments, str) and len(arguments) > 1 and closure is None:
            arguments, closure = (), arguments  # In this place, simulate has the closure.
        is_object = isinstance(command_file, Model)
        self._has_no_file = is_object or closure is not None
        with in_a_notebook() as report, noting_readings():
            origin = self._origin(command_file, data, arguments, closure)
            commands = origin.commands()
            model = linearize(command_file) if isinstance(command_file, Model) else None
            if not isinstance(data, str | PathLike | None):
                model = model or named_model(commands.model, commands.path, commands.notes)
                commands = with_data(commands, data, model)
            if shocks is not None:
                given = assignments(shocks, "shock", commands.path.parent)
                commands.shocks += given.shocks
                commands.subtotals += given.subtotals
            if parameters is not None:
                commands.parameters += assignments(parameters, "parameter", Path()).parameters
            if is_object or any(x is not None for x in (commands.data.given, shocks, parameters)):
                origin = replace(origin, in_memory=True)
            self._run = set_up(commands, report, model, origin)

    def run(
        self,
        shocks: Given | None = None,
        out: File | None = None,
        *,
        parameters: Given | None = None,
    ) -> Results:
        """`shocks` take the place of those that it was made with, and of their subtotals.

        `parameters` come on top of its own, for this run only.
        """
        with in_a_notebook() as report:
            run = self._with(shocks, parameters, report)
            run.clock.report = report
            results = run.solve().results if out is None else solve_and_save(run, Path(out))
        if run.origin.in_memory:
            commands = replace(run.commands, subtotals=[])
            results.set_up_again = partial(set_up, commands, model=run.model, origin=run.origin)
        if self._has_no_file:
            for text in results.info["warnings"] + _about_units(run, results):
                warnings.warn(text, stacklevel=2)
        return results

    def _origin(
        self,
        source: Model | File,
        data: Data | None,
        arguments: Sequence[str],
        closure: str | Sequence[str] | None,
    ) -> Origin:
        folder = Path(data) if isinstance(data, str | PathLike) and data else None
        name = None if isinstance(source, Model) else source
        if not isinstance(name, str | PathLike | None):
            raise CgeError(f"a Model, or a file's name, is needed, not {type(source).__name__}.")
        if name is None or closure is not None:
            return Origin(PLACE, command_text(closure or "", name), folder, tuple(arguments))
        return Origin(Path(name), read_text(Path(name)), folder, tuple(arguments))

    def _with(self, shocks: Given | None, parameters: Given | None, report: Reporter) -> Run:
        run, folder = self._run, self._run.commands.path.parent
        commands, origin = run.commands, run.origin
        if shocks is not None:
            given = assignments(shocks, "shock", folder)
            if not isinstance(run, Simulation):
                cause = "this run only works on data, so it takes no shocks."
                raise CgeError(cause, Place(given.path))
            commands = replace(commands, shocks=given.shocks, subtotals=given.subtotals)
            text = shocks if isinstance(shocks, str) else None
            origin = replace(origin, shocks=text, in_memory=origin.in_memory or text is None)
            if parameters is None:
                return replace(run.with_shocks(given.shocks, given.subtotals), origin=origin)
        if parameters is None:
            return run
        more = assignments(parameters, "parameter", folder).parameters
        commands = replace(commands, parameters=commands.parameters + more)
        # The model is as it was linearized, so only its numbers are worked out again.
        again = set_up(
            commands, report, run.model, replace(origin, in_memory=True), trace_files=False
        )
        for path in again.data.files():
            if again.readings[path] != run.readings.get(path, again.readings[path]):
                cause = "changed after this run was set up. To use it, make a new Prepared."
                raise CgeError(f"{short_path(path)} {cause}")
        readings = {path: run.readings.get(path, read) for path, read in again.readings.items()}
        return replace(again, files_used=run.files_used, unused=run.unused, readings=readings)


def _about_units(run: Run, results: Results) -> list[str]:
    """A script shows no notes, and would take an ordinary change for a percentage."""
    declared, arrays = run.model.variables, results.variables.values()
    switched = frozenset(a.name for a in arrays if a.change and not declared.get(a.name, a).change)
    below_zero = [note for note in results.info["notes"] if note.endswith(BELOW_ZERO)]
    return ([reported_as_changes(switched)] if switched else []) + below_zero


def prepare(
    command_file: Path, data: Path | None, arguments: Sequence[str], report: Reporter
) -> Run:
    with noting_readings():
        origin = Origin(command_file, read_text(command_file), data, tuple(arguments))
        return set_up(origin.commands(), report, origin=origin)
