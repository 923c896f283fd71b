"""Runs a model's Python files afresh, inside a package that lasts for one load.

That package spans two folders: the model's home, and then the shipped models. So
`from .gtap import *` finds a user's own copy of gtap, and else the shipped one.

Importing one part of a shipped folder, or of a copy of it, runs only that part and what it imports:
chaney_lognormal takes `.chaney.firms`, and not the Pareto distribution that `.chaney` adds. Python
would run `chaney/__init__.py` first, so the parts are imported from a second, empty package named
`chaney_modules`. Earlier releases had a real folder of that name, and under it their copies and
add-ons still reach the same parts, and so the same Model.
"""

import builtins
import importlib
import itertools
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, resolve_name, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from ..base import shipped
from ..base.errors import CgeError, short_path
from ..base.files import read_text
from .call_site import MODEL_PACKAGE

# A folder is a model only if it holds this file, its table of contents.
CONTENTS = "__init__.py"

PARTS = "_modules"
_loads = itertools.count()


def home_of(path: Path) -> Path:
    """The folder in which a model lies, given its one file or its table of contents."""
    return path.parent.parent if path.name == CONTENTS else path.parent


def check_entry(file: Path, folder: Path) -> None:
    """A model may be either of these. Refuse a copy that Python would pass over in silence."""
    _refuse_twins(file, folder / CONTENTS)
    shipped_parts = (shipped.MODELS / folder.name).glob("*.py")
    copied = sorted(part.name for part in shipped_parts if (folder / part.name).is_file())
    if copied and not (file.is_file() or (folder / CONTENTS).is_file()):
        raise CgeError(
            f"{short_path(folder / copied[0])} would not be used, since its folder has no "
            f'{CONTENTS}. Put it into a whole copy of the model, such as "linear-cge new" makes.'
        )


def _refuse_twins(one: Path, other: Path) -> None:
    """Python would take one of two files that answer to the same name, and ignore the other."""
    if one.is_file() and other.is_file():
        raise CgeError(
            f"it is ambiguous whether {short_path(one)} or {short_path(other)} is meant. "
            "Rename or remove one of them."
        )


def run_model_files(path: Path) -> tuple[dict[str, Any], list[Path]]:
    """The names that a model sets, and all the files that it needs, with `path` first."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
    importlib.invalidate_caches()
    package = ModuleType(f"{MODEL_PACKAGE}{next(_loads)}")
    package.__path__ = [str(home_of(path)), str(shipped.MODELS)]
    name = path.parent.name.replace(".", "_") if path.name == CONTENTS else "__model__"
    module = module_from_spec(_spec(f"{package.__name__}.{name}", path))
    module.__dict__["__builtins__"] = _BUILTINS
    sys.modules.update({package.__name__: package, module.__name__: module})
    try:
        exec(compile(read_text(path), str(path), "exec"), module.__dict__)
    finally:
        own = [name for name in list(sys.modules) if name.partition(".")[0] == package.__name__]
        files = [getattr(sys.modules.pop(name), "__file__", None) for name in own]
    return module.__dict__, list(dict.fromkeys(Path(file) for file in files if file))


class _MissingPart(CgeError, ModuleNotFoundError):
    """It names the real folder. A model may still catch it, as it would Python's own error."""


class _Loader(SourceFileLoader):
    def source_to_code(self, data: Any, path: Any, **_: Any) -> Any:  # type: ignore[override]
        """Accepts whichever encoding the user's editor chose."""
        return compile(read_text(Path(path)), path, "exec")

    def set_data(self, *_: Any, **__: Any) -> None:
        """Writes no bytecode, which would miss an edit made within the same second."""

    def exec_module(self, module: ModuleType) -> None:
        module.__dict__["__builtins__"] = _BUILTINS
        super().exec_module(module)


class _Finder:
    """Answers only for the modules of a model's package."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if not package.startswith(MODEL_PACKAGE) or not inner:
            return None
        home = Path(sys.modules[package].__path__[0])
        if "." not in inner:
            check_entry(home / f"{inner}.py", home / inner)
        if inner.endswith(PARTS) and _is_shipped_folder(folder := inner.removesuffix(PARTS)):
            return _parts_package(name, folder, home)
        spec = PathFinder.find_spec(name, path)
        within, _, part = inner.rpartition(".")
        if spec is None and path and within.endswith(PARTS):
            missing = _MissingPart(f"there is no {part}.py in {short_path(Path(path[-1]))}.")
            missing.name = name
            raise missing
        if spec is not None and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec


def _spec(name: str, file: Path) -> ModuleSpec:
    spec = spec_from_file_location(name, file, loader=_Loader(name, str(file)))
    assert spec is not None
    return spec


def _is_shipped_folder(name: str) -> bool:
    return (shipped.MODELS / name / CONTENTS).is_file()


def _parts_package(name: str, folder: str, home: Path) -> ModuleSpec:
    """The parts come from the user's copy, new or old, and only failing that from the shipped one.

    A copy that lacks a part is not made up from there, as that part may only have been renamed.
    """
    new, old = home / folder, home / f"{folder}{PARTS}"
    copies = [copy for copy in (new, old) if (copy / CONTENTS).is_file()]
    if len(copies) == 2:
        for part in sorted(old.glob("[!_]*.py")):
            _refuse_twins(new / part.name, part)
    if old in copies:
        spec = _spec(name, old / CONTENTS)
    else:
        # The copy's table of contents is not run, but is among the files that the model needs.
        spec = ModuleSpec(name, None, origin=str(new / CONTENTS))
        spec.has_location = new in copies
    spec.submodule_search_locations = list(map(str, copies or [shipped.MODELS / folder]))
    return spec


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> ModuleType:
    """Python's own import, but `.gtap.trade` is taken from the package of gtap's parts."""
    if level:
        package, *inner = resolve_name("." * level + name, globals["__package__"]).split(".")
        if len(inner) > 1 and _is_shipped_folder(inner[0]):
            name, level = ".".join([package, inner[0] + PARTS, *inner[1:]]), 0
    return __import__(name, globals, locals, fromlist, level)


_BUILTINS = {**vars(builtins), "__import__": _import}
