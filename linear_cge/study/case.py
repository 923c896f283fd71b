"""One command file of a study: checked as it stands, and then given each draw's values."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, Place
from ..base.files import locate, read_text
from ..base.labels import Labels
from ..base.selections import Argument
from ..base.source_text import SourceFile, StatementText
from ..data.database import Database
from ..simulation.command_file.commands import RATE_MEASURES, Assign, Commands, Placed
from ..simulation.command_file.reader import read_commands
from ..simulation.command_file.statement_text import without_comments
from ..simulation.running import prepare
from ..simulation.selection import Selector
from ..simulation.shocks import Shocks
from ..simulation.simulate import Reporter


def placeholders(command_file: Path) -> set[int]:
    """The numbers of its <p1>, <p2>..."""
    text = without_comments(read_text(command_file))
    return set(map(int, re.findall(r"<[pP]([1-9])>", text)))


class Case:
    """`files` are all that the simulation reads, apart from the model's `sources`."""

    def __init__(
        self, path: Path, data: Path | None, arguments: Sequence[str], report: Reporter
    ) -> None:
        self.path, self._arguments, self._text = path, list(arguments), read_text(path)
        self.simulation = simulation = prepare(path, data, arguments, report)
        if not simulation.solves:
            raise CgeError("this run only works on data, so it has no results.", Place(path))
        # These come before the test of stability, which each draw makes for itself.
        self.warnings = simulation.warnings()
        if simulation.first_leg().path.counts_steps and not simulation.plan.steps:
            cause = "an Update of this model counts the steps, so give the method and steps."
            raise CgeError(cause, Place(path))
        commands, database = simulation.commands, simulation.workspace.database
        self.sources = simulation.model.sources
        self.folders = [p for p in (database.folder, *database.files.values()) if p and p.is_dir()]
        self.files = [
            *commands.sources,
            *database.files_read,
            *(file for file in database.files.values() if file.is_file()),
            *commands.files_of_numbers(),
        ]
        self._as_written = read_commands(path, self._text, arguments)
        # A worker must not search for files, as it may have only copies of them.
        self._found = replace(
            commands,
            files={name: Placed(file, Place(path)) for name, file in database.files.items()},
            data_replaces_files=False,
            extras=list(map(self._with_its_file_found, commands.extras)),
            updated_files={},
            subtotals=[],
        )

    def sets(self) -> list[Labels]:
        """The model's sets and the command file's."""
        model_sets, commands = self.simulation.workspace.sets, self.simulation.commands
        selector = Selector(model_sets, commands)
        extra = (selector.set(Argument(s.name, False, s.place)) for s in commands.extra_sets)
        return [*model_sets.values(), *extra]

    def target_among(self, cells: np.ndarray) -> Assign | None:
        """The first statement that shocks any of these cells by giving a rate or a final level."""
        simulation, statements = self.simulation, self.simulation.commands.shocks
        measures = (*RATE_MEASURES, "final_level")
        if not (targets := [at for at, s in enumerate(statements) if s.measure in measures]):
            return None
        shocks = Shocks(simulation.finder, simulation.exogenous, simulation.workspace)
        shocks.apply(statements, reaches_the_end=False)
        return next((statements[at] for at in targets if at in shocks.set_by[cells]), None)

    def commands(self, arguments: Sequence[str] | None = None) -> Commands:
        """What a worker is to run: with the base's arguments, or with others."""
        if arguments is None or list(arguments) == self._arguments:
            return self._found
        other, found = read_commands(self.path, self._text, arguments), self._found
        if _fixed_parts(other) != _fixed_parts(self._as_written):
            raise CgeError(
                "an argument that varies must stand for a number, not for part of a file's name "
                "or of a set.",
                Place(self.path),
            )
        return replace(
            other,
            data=found.data,
            files=found.files,
            extras=found.extras,
            updated_files={},
            subtotals=[],
        )

    def _with_its_file_found(self, statement: StatementText) -> StatementText:
        """An xset that reads a file is restated as if it stood beside that file."""
        commands = self.simulation.commands
        for extra in commands.extra_sets:
            if extra.header and _stands_in(extra.place, extra.name, statement):
                typed, header = extra.header
                named = commands.files.get(typed.lower())
                database = Database(
                    named.value if named else locate(typed, extra.place.file.parent)
                )
                database.labels(extra.name, header, "")
                self.files.append(file := database.files_read[0])
                text = f'set {extra.name} read elements from file "{file.name}" header "{header}"'
                return StatementText(text, SourceFile(file, text), 0)
        return statement


def _stands_in(place: Place, name: str, statement: StatementText) -> bool:
    """Whether this is the statement that defines the set of that name."""
    return statement.source.path == place.file and bool(
        re.match(rf"(?i:set)\s+{re.escape(name)}(?![\w@])", statement.text)
    )


def _fixed_parts(commands: Commands) -> list[object]:
    named = (commands.model, commands.auxiliary, commands.data, *commands.files.values())
    return [
        [given.value for given in named if given],
        commands.sources,
        commands.files_of_numbers(),
        [extra.text for extra in commands.extras],
    ]
