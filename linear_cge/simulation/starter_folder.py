"""Copies a shipped model, with its closures, data and examples, into a user's folder."""

import shutil
from pathlib import Path

from ..base import shipped
from ..base.errors import CgeError, suggestion
from ..base.files import read_text
from ..base.writing import require_empty, staged_folder
from ..model.loader import find_model, model_names
from .command_file.reader import models_of_closure, read_commands
from .stages.model import read_model

# Small models that lie among the examples, each beside its command file.
_GALLERY = "gallery"


def copy_model(name: str, folder: Path) -> list[Path]:
    """Returns the command files and study files, ready to run."""
    known = [*model_names(shipped.MODELS), _GALLERY]
    if (name := name.lower()) not in known:
        raise CgeError(f'there is no shipped model "{name}".{suggestion(name, known, "models")}')
    require_empty(folder)
    examples = sorted((shipped.EXAMPLES / name).glob("*.cmf"))
    studies = sorted((shipped.EXAMPLES / name).glob("*.study"))
    with staged_folder(folder) as stage:
        for source in () if name == _GALLERY else _model_files(name):
            _copy(source, stage / source.relative_to(shipped.MODELS))
        for closure in shipped.CLOSURES.glob("*.cls"):
            if name in models_of_closure(closure):
                _copy(closure, stage / closure.name)
        for example in examples:
            lines = read_text(example).splitlines()
            if data := read_commands(example).data.folder:
                lines[data.place.line - 1] = "data = data;"
                for file in data.value.iterdir():
                    _copy(file, stage / "data" / file.name)
            (stage / example.name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        for file in (shipped.EXAMPLES / name).glob("*"):
            if file.suffix in (".study", ".py", ".ipynb"):
                _copy(file, stage / file.name)
    return [folder / example.name for example in examples + studies]


def _model_files(name: str) -> set[Path]:
    """The files that the model runs, and the rest of each folder that it draws on."""
    sources = read_model(find_model(name, shipped.MODELS)).sources
    folders = {source.parent for source in sources} - {shipped.MODELS}
    return {*sources, *(part for folder in folders for part in folder.glob("*.py"))}


def _copy(source: Path, target: Path) -> None:
    """The content alone: an installed file may be read-only."""
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
