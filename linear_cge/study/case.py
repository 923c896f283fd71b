"""One command file of a study: checked as it stands, and then given each draw's values."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..base.errors import CgeError, Place
from ..base.progress import Reporter
from ..simulation.command_file.commands import Commands, Placed
from ..simulation.road import Simulation
from ..simulation.run import prepare


class Case:
    """`simulation` is the command file as it stands. `folders` are those that hold its data."""

    def __init__(
        self, path: Path, data: Path | None, arguments: Sequence[str], report: Reporter
    ) -> None:
        simulation = prepare(path, data, arguments, report)
        if not isinstance(simulation, Simulation):
            raise CgeError("this run only works on data, so it has no results.", Place(path))
        self.path, self.simulation = path, simulation
        # These come before the test of stability, which each draw makes for itself.
        self.warnings = simulation.warnings()
        if simulation.first_leg().path.counts_steps and not simulation.plan.steps:
            cause = "an Update of this model counts the steps, so give the method and steps."
            raise CgeError(cause, Place(path))
        database = simulation.data.workspace.database
        self.folders = [p for p in (database.folder, *database.files.values()) if p and p.is_dir()]
        # A worker must not search for files, as it may have only copies of them.
        self._data = replace(
            simulation.commands.data,
            files={name: Placed(file, Place(path)) for name, file in database.files.items()},
            folder_replaces_files=False,
            updated_files={},
        )

    def commands(self, arguments: Sequence[str] | None = None) -> Commands:
        """What a worker is to run: with the base's arguments, or with others."""
        origin, commands = self.simulation.origin, self.simulation.commands
        if arguments is not None and tuple(arguments) != origin.arguments:
            commands = replace(origin, arguments=tuple(arguments)).commands()
            if _fixed_parts(commands) != _fixed_parts(self.simulation.commands):
                raise CgeError(
                    "an argument that varies must stand for a number, not for part of a file's "
                    "name or of a set.",
                    Place(self.path),
                )
        own_sets = self.simulation.data.selector.own_sets
        return replace(commands, data=self._data, own_sets=own_sets, subtotals=[])


def _fixed_parts(commands: Commands) -> list[object]:
    model, data = commands.model, commands.data
    named = (model.name, model.auxiliary, data.folder, *data.files.values())
    return [
        [given.value for given in named if given],
        commands.sources,
        commands.files_of_numbers(),
        [extra.text for extra in model.extras],
    ]
