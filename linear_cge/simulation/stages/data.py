"""Opens the data that a command file names, and gives the model its sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import CgeError, Place, short_path, spelling
from ...base.files import find_typed_path, locate
from ...base.writing import undo_interrupted_write
from ...data.database import Database
from ...data.in_memory import DataInMemory
from ...evaluate.workspace import Workspace
from ...model.statements import LinearModel
from ..command_file.commands import Assign, DataCommands, OwnSets, Placed
from .parameters import ParameterOverrides
from .selection import Selector

Paths = dict[str, Placed[Path]]


@dataclass(frozen=True)
class Data:
    """A model on its data. `paths` says where its logical files are, as far as that is known.

    Formulas may ask what is exogenous, so the `workspace` runs most of them in the next stage.
    """

    workspace: Workspace
    selector: Selector
    paths: Paths
    label_warnings: list[str]

    def warnings(self) -> list[str]:
        found = self.workspace.database.warnings + list(self.selector.own_sets.warnings)
        return self.workspace.warnings + self.label_warnings + found

    def files(self) -> list[Path]:
        database = self.workspace.database
        named = [path for path in database.files.values() if path.is_file()]
        return [*database.files_read, *named, *self.selector.own_sets.files]


def read_data(
    model: LinearModel,
    asked: DataCommands,
    parameters: Sequence[Assign],
    own_sets: OwnSets,
    command_file: Path,
    notes: list[str],
    *,
    guessed: bool = False,
) -> Data:
    paths, label_warnings = _paths(model, asked, command_file, notes), list[str]()
    database = _database(model, asked, paths, label_warnings)
    overrides = ParameterOverrides(model, parameters, own_sets)
    beside = command_file.parent if command_file.is_file() else None
    workspace = Workspace(model, database, overrides, asked.severities, beside, guessed=guessed)
    return Data(workspace, Selector(workspace.sets, own_sets), paths, label_warnings)


def _paths(model: LinearModel, asked: DataCommands, command_file: Path, notes: list[str]) -> Paths:
    paths = {}
    for name, file in model.files.items():
        if file.default_path:
            path = find_typed_path(file.default_path, command_file.parent, notes)
            paths[name] = Placed(path, file.place or Place(command_file))
    must_exist = list(asked.updated_files.items())
    # With a data folder to fall back on, a mistyped name would pass unnoticed.
    if asked.folder and not model.from_tablo:
        must_exist += asked.files.items()
    known = [file.name for file in model.files.values()]
    for name, given in must_exist:
        spelling(name, known, f"a logical file of model {model.name}", given.place)
    if unused := [name for name in asked.files if name not in model.files]:
        notes.append(f"model {model.name} has no logical file {', '.join(unused)}.")
    return paths | {name: given for name, given in asked.files.items() if name in model.files}


def _database(
    model: LinearModel, asked: DataCommands, paths: Paths, warnings: list[str]
) -> Database:
    sources = [given.value.parent for given in paths.values()]
    for source in dict.fromkeys(sources + ([asked.folder.value] if asked.folder else [])):
        undo_interrupted_write(source)
    if asked.folder and not asked.folder.value.exists():
        raise CgeError(f"there is no folder {short_path(asked.folder.value)}.", asked.folder.place)
    folder, inputs = asked.folder.value if asked.folder else None, {}
    for name, given in paths.items():
        if model.files[name].new:
            continue
        path = given.value
        if folder and asked.folder_replaces_files:
            path = _redirected(path, folder)
        if not path.exists():
            raise CgeError(f"there is no file {short_path(path)}.", given.place)
        inputs[name] = path
    severity = asked.severities.get("labels", "warn" if model.from_tablo else "yes")
    files = folder, inputs, {"yes": None, "warn": warnings, "no": []}[severity]
    return Database(*files) if asked.given is None else DataInMemory(asked.given, *files)


def _redirected(path: Path, folder: Path) -> Path:
    """The namesake of a file in the folder that --data gives, or else the folder itself."""
    namesakes = (locate(name, folder) for name in (path.name, f"{path.stem}.har"))
    return next((found for found in namesakes if found.is_file()), folder)
