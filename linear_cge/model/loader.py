"""Finds a model, runs its files, and linearizes the model that they make."""

import re
import traceback
from pathlib import Path

from ..base import shipped
from ..base.errors import CgeError, Place, suggestion
from ..base.files import locate
from .builder import Model, linearize
from .call_site import MODEL_PACKAGE
from .importing import CONTENTS, check_entry, run_model_files
from .python_operations import advice_on
from .statements import LinearModel

SUFFIXES = (".py", ".tab")


def model_names(folder: Path) -> list[str]:
    """The models in a folder, whether each is a file or a folder."""
    folders = [path.parent.name for path in folder.glob(f"[!_.]*/{CONTENTS}")]
    return sorted(shipped.names_in(folder, *SUFFIXES) + folders)


def find_model(name: str, folder: Path) -> Path:
    """A model in `folder`, else a shipped one: its file, or its folder's table of contents."""
    for place in filter(None, (folder, home_around(folder, name), shipped.MODELS)):
        for path in _candidates(name, place):
            if path.is_file():
                return path
    known = model_names(folder) + model_names(shipped.MODELS)
    raise CgeError(f'there is no model "{name}".{suggestion(name, known, "models")}')


def home_around(folder: Path, name: str = "") -> Path | None:
    """The folder above, if this one is the model `name` or a copy of a shipped model.

    Someone who is editing a model may well stand inside it, or keep a command file there.
    """
    folder = folder.resolve()
    is_model = folder.name.lower() == name.lower() or (shipped.MODELS / folder.name).is_dir()
    return folder.parent if is_model and (folder / CONTENTS).is_file() else None


def _candidates(name: str, place: Path) -> list[Path]:
    """Both `gtap` and `gtap.py` may name a file or a folder."""
    if name.lower().endswith(".tab"):
        return [locate(name, place)]
    stem = name[: -len(".py")] if name.lower().endswith(".py") else name
    file, folder = locate(f"{stem}.py", place), locate(stem, place)
    check_entry(file, folder)
    return [file, folder / CONTENTS, locate(f"{name}.tab", place)]


def load_model(path: Path) -> LinearModel:
    """Run a model afresh, so that edits to it and to the files it imports take effect."""
    path = path.resolve()
    try:
        names, sources = run_model_files(path)
    except (Exception, SystemExit) as error:
        raise _in_model_terms(error, path) from None
    if not isinstance(model := names.get("model"), Model):
        raise CgeError('a model file must set model = Model("name").', Place(path))
    linear = linearize(model)
    linear.sources = sources
    return linear


def load_shipped_model(name: str) -> LinearModel:
    return load_model(find_model(name, shipped.MODELS))


def _in_model_terms(error: BaseException, path: Path) -> CgeError:
    if isinstance(error, SyntaxError) and error.filename:
        place = Place(Path(error.filename), error.lineno or 0, error.offset or 0, 1)
        return CgeError(f"{error.msg}.", place)
    frames = [
        (frame.f_code, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(MODEL_PACKAGE)
    ]
    place = Place(Path(frames[-1][0].co_filename), frames[-1][1]) if frames else Place(path)
    if isinstance(error, CgeError):
        return error.at(place)
    cause = re.sub(rf"{MODEL_PACKAGE}\d+", "", str(error))
    if advice := advice_on(cause):
        return CgeError(advice, place)
    is_part = path.name != CONTENTS and path.with_name(CONTENTS).is_file()
    if is_part and "beyond top-level package" in cause:
        cause = f"this file is one part of a model. Name its folder, {path.parent.name}, instead."
        return CgeError(cause, Place(path))
    return CgeError(f"{type(error).__name__}: {cause}", place)
