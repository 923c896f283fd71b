"""Finds a model file, runs it, and linearizes the model that it makes."""

import importlib
import itertools
import sys
import traceback
import types
from pathlib import Path

from ..base import shipped
from ..base.errors import CgeError, Place, suggestion
from ..base.files import locate, read_text
from .builder import Model, linearize
from .call_site import MODEL_PACKAGE
from .statements import LinearModel

SUFFIXES = (".py", ".tab")

_loads = itertools.count()


def find_model(name: str, folder: Path) -> Path:
    """A model file in `folder`, else a shipped model."""
    files = [name] if name.lower().endswith(SUFFIXES) else [name + suffix for suffix in SUFFIXES]
    for place, file in itertools.product((folder, shipped.MODELS), files):
        if (path := locate(file, place)).is_file():
            return path
    known = shipped.names_in(folder, *SUFFIXES) + shipped.names_in(shipped.MODELS, *SUFFIXES)
    raise CgeError(f'there is no model "{name}".{suggestion(name, known, "models")}')


def load_model(path: Path) -> LinearModel:
    """Run a model file afresh, so that edits to it and to the files it imports take effect.

    Its relative imports look beside it, then among the shipped models.
    """
    path = path.resolve()
    package = types.ModuleType(f"{MODEL_PACKAGE}{next(_loads)}")
    package.__path__ = [str(path.parent), str(shipped.MODELS)]
    module = types.ModuleType(f"{package.__name__}.__model__")
    module.__file__, module.__package__ = str(path), package.__name__
    sys.modules.update({package.__name__: package, module.__name__: module})
    importlib.invalidate_caches()
    # Cached bytecode misses an edit made within the same second.
    wrote_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(read_text(path), str(path), "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise _in_model_terms(error, path, package.__name__) from None
    finally:
        sys.dont_write_bytecode = wrote_bytecode
        own = [name for name in sys.modules if name.partition(".")[0] == package.__name__]
        files = [getattr(sys.modules.pop(name), "__file__", None) for name in own]
    if not isinstance(model := module.__dict__.get("model"), Model):
        raise CgeError('a model file must set model = Model("name").', Place(path))
    linear = linearize(model)
    linear.sources = [Path(file) for file in files if file]
    return linear


def _in_model_terms(error: BaseException, path: Path, package: str) -> CgeError:
    if isinstance(error, SyntaxError) and error.filename:
        place = Place(Path(error.filename), error.lineno or 0, error.offset or 0, 1)
        return CgeError(f"{error.msg}.", place)
    frames = [
        (frame.f_code, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(package)
    ]
    place = Place(Path(frames[-1][0].co_filename), frames[-1][1]) if frames else Place(path)
    if isinstance(error, CgeError):
        return error.at(place)
    cause = str(error).replace(package, "")
    if "truth value of Relational" in cause:
        return CgeError("Python's if, and, or cannot test a formula. Use where(), & and |.", place)
    return CgeError(f"{type(error).__name__}: {cause}", place)
