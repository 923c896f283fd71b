"""Finds the model that a command file names, and reads it."""

from collections.abc import Iterable
from pathlib import Path

from ...base import shipped
from ...base.errors import CgeError, short_path
from ...base.files import locate
from ...base.source_text import StatementText
from ...model.loader import find_model, load_model
from ...model.statements import LinearModel
from ...tablo.reader import read_tab_file
from ..command_file.commands import ModelCommands


def read_model(path: Path, extras: Iterable[StatementText] = ()) -> LinearModel:
    """A TAB file or a Python model file."""
    return read_tab_file(path, extras) if path.suffix.lower() == ".tab" else load_model(path)


def named_model(asked: ModelCommands, command_file: Path, notes: list[str]) -> LinearModel:
    named = asked.auxiliary or asked.name
    try:
        return read_model(_model_file(asked, command_file, notes), asked.extras)
    except CgeError as error:
        raise error.at(named.place if named else None) from None


def _model_file(asked: ModelCommands, command_file: Path, notes: list[str]) -> Path:
    folder = command_file.parent
    if asked.auxiliary:
        stem = asked.auxiliary.value
        name = stem.name if stem.suffix.lower() == ".tab" else f"{stem.name}.tab"
        if (path := locate(name, stem.parent)).is_file():
            return path
        raise CgeError(
            f"there is no TAB file {short_path(path)}. GEMPACK's compiled files cannot be run. For "
            'a shipped model, write "model = gtap;" in the place of this statement.'
        )
    if asked.name:
        return find_model(asked.name.value, asked.name.place.file.parent)
    # A command file for a compiled model need not name it.
    tab_files = shipped.names_in(folder, ".tab")
    namesakes = [name for name in tab_files if name.lower() == command_file.stem.lower()]
    if len(candidates := namesakes or tab_files) != 1:
        raise CgeError(
            'no model is named. Add "model = gtap;", or "auxiliary files = NAME;" for NAME.tab.'
        )
    path = locate(f"{candidates[0]}.tab", folder)
    notes.append(f"no model is named, so {short_path(path)} is run.")
    return path
