"""Finds the model and the data that a command file names."""

from collections.abc import Iterable
from pathlib import Path

from ..base import shipped
from ..base.errors import CgeError, Place, short_path, spelling
from ..base.files import find_typed_path, locate
from ..base.source_text import StatementText
from ..data.database import Database
from ..model.loader import find_model, load_model
from ..model.statements import LinearModel
from ..tablo.reader import read_tab_file
from .command_file.commands import Commands, Placed
from .command_file.keywords import match_keyword
from .command_file.syntax import parse


def read_model(path: Path, extras: Iterable[StatementText] = ()) -> LinearModel:
    """A TAB file or a Python model file."""
    return read_tab_file(path, extras) if path.suffix.lower() == ".tab" else load_model(path)


def model_of(commands: Commands) -> LinearModel:
    named = commands.auxiliary or commands.model
    try:
        return read_model(_model_file(commands), commands.extras)
    except CgeError as error:
        raise error.at(named.place if named else Place(commands.path)) from None


def _model_file(commands: Commands) -> Path:
    folder = commands.path.parent
    if commands.auxiliary:
        stem = commands.auxiliary.value
        name = stem.name if stem.suffix.lower() == ".tab" else f"{stem.name}.tab"
        if (path := locate(name, stem.parent)).is_file():
            return path
        raise CgeError(
            f"there is no TAB file {short_path(path)}. GEMPACK's compiled files cannot be run. For "
            'a shipped model, write "model = gtap;" in the place of this statement.'
        )
    if commands.model:
        return find_model(commands.model.value, commands.model.place.file.parent)
    # A command file for a compiled model need not name it.
    tab_files = shipped.names_in(folder, ".tab")
    namesakes = [name for name in tab_files if name.lower() == commands.path.stem.lower()]
    if len(candidates := namesakes or tab_files) != 1:
        raise CgeError(
            'no model is named. Add "model = gtap;", or "auxiliary files = NAME;" for NAME.tab.'
        )
    path = locate(f"{candidates[0]}.tab", folder)
    commands.notes.append(f"no model is named, so {short_path(path)} is run.")
    return path


def read_extra_sets(commands: Commands) -> None:
    """A Python model takes only the sets among TABLO's extra statements."""
    commands.extra_sets, commands.extra_subsets = [], []
    for extra in commands.extras:
        if end := match_keyword("set", extra.text):
            commands.extra_sets.append(parse(extra.after(end), "xset"))
        elif end := match_keyword("subset", extra.text):
            commands.extra_subsets.append(parse(extra.after(end), "xsubset"))
        else:
            raise CgeError("this statement needs a TABLO model.", extra.place())


def file_paths(model: LinearModel, commands: Commands) -> dict[str, Placed[Path]]:
    """Where each logical file is, as far as the command file or the model says."""
    paths = {}
    for name, file in model.files.items():
        if file.default_path:
            path = find_typed_path(file.default_path, commands.path.parent, commands.notes)
            paths[name] = Placed(path, file.place or Place(commands.path))
    unused = [name for name in commands.files if name not in model.files]
    # With a data folder to fall back on, a mistyped name would pass unnoticed.
    for name, given in (
        *commands.updated_files.items(),
        *(commands.files.items() if commands.data and not model.from_tablo else ()),
    ):
        spelling(
            name,
            [f.name for f in model.files.values()],
            f"a logical file of model {model.name}",
            given.place,
        )
    if unused:
        commands.notes.append(f"model {model.name} has no logical file {', '.join(unused)}.")
    return paths | {name: given for name, given in commands.files.items() if name in model.files}


def database_of(
    model: LinearModel, commands: Commands, paths: dict[str, Placed[Path]], warnings: list[str]
) -> Database:
    folder = commands.data.value if commands.data else None
    if commands.data and not commands.data.value.exists():
        raise CgeError(
            f"there is no folder {short_path(commands.data.value)}.", commands.data.place
        )
    inputs = {}
    for name, given in paths.items():
        if not model.files[name].new:
            inputs[name] = (
                _redirected(given.value, folder) if commands.data_replaces_files else given.value
            )
            if not inputs[name].exists():
                raise CgeError(f"there is no file {short_path(inputs[name])}.", given.place)
    severity = commands.severities.get("labels", "warn" if model.from_tablo else "yes")
    return Database(folder, inputs, {"yes": None, "warn": warnings, "no": []}[severity])


def _redirected(path: Path, folder: Path | None) -> Path:
    """The namesake of a file in the folder that --data gives, or else the folder itself."""
    assert folder is not None
    namesakes = (locate(name, folder) for name in (path.name, f"{path.stem}.har"))
    return next((found for found in namesakes if found.is_file()), folder)
