"""Which model and closure files a run uses, and which edited copies of them it passes over.

A command file looks for them beside itself, and then among the shipped ones. So someone who edits
a copy in another folder gets the unedited answer, and must be told.
"""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from ..base import shipped
from ..base.errors import CgeError, short_path, some_of
from ..base.files import read_text
from ..model.importing import CONTENTS, PARTS, home_of
from ..model.loader import home_around
from .command_file.commands import Commands

# A folder with more entries than this is no project's, and searching it all would slow a run.
_MOST_ENTRIES_SEARCHED = 300


@dataclass(frozen=True)
class _File:
    """A file's `name` runs from the `home` in which it is looked for, as in gtap/trade.py."""

    home: Path
    name: Path

    @property
    def path(self) -> Path:
        return self.home / self.name

    @property
    def entry(self) -> Path:
        """The file, or the model's folder that it is a part of."""
        return self.home / self.name.parts[0]

    @property
    def is_shipped(self) -> bool:
        return self.home in (shipped.MODELS, shipped.CLOSURES)

    def is_unedited(self) -> bool:
        """Whether this or an earlier release shipped just this text under this name."""
        digest, original = _digest(self.path), self._shipped_home() / self.name
        is_current = original.is_file() and digest == _digest(original)
        return is_current or (self.name.as_posix(), digest) in _released()

    def has_an_original(self) -> bool:
        first = self.name.parts[0]
        was_shipped = any(name.partition("/")[0] == first for name, _ in _released())
        return was_shipped or (self._shipped_home() / first).exists()

    def _shipped_home(self) -> Path:
        return shipped.CLOSURES if self.name.suffix.lower() == ".cls" else shipped.MODELS


@dataclass(frozen=True)
class UnusedCopy:
    """Edited files in one `folder`, and what was `used` in their place.

    A caller that has a better way to use them may replace the `advice`.
    """

    folder: Path
    files: tuple[Path, ...]
    used: str
    advice: str

    def warning(self) -> str:
        files = some_of(list(map(short_path, self.files)))
        words = "is not used. It differs" if len(self.files) == 1 else "are not used. They differ"
        return f"{files} {words} from {self.used}, which this run uses. {self.advice}"


def record_of_files(commands: Commands, model_files: Sequence[Path]) -> dict[str, Any]:
    """For run.json: each file or folder that was used, and whether it was edited."""
    return {"model": _records(_of_model(model_files)), "closures": _records(_closures(commands))}


def unused_copies(commands: Commands, model_files: Sequence[Path]) -> list[UnusedCopy]:
    """One for each folder that has any.

    Beyond the current folder and the command file's, only a copy of a shipped file that was used
    counts. Someone who keeps variants side by side, and runs one of them, has made a choice.
    """
    model = _of_model(model_files)
    used = [*model, *_closures(commands)]
    paths, from_shipped = {file.path for file in used}, [file for file in used if file.is_shipped]
    near, found = _near_folders(commands.path), []
    for folder in dict.fromkeys([*near, *(_folders_around(near) if from_shipped else ())]):
        pairs = [
            (copy, file)
            for copy, file in _namesakes(used if folder in near else from_shipped, folder)
            if copy.path not in paths and _is_edited(copy, file)
        ]
        if pairs:
            copies, originals = zip(*pairs, strict=True)
            advice = _advice(folder, originals, model, commands)
            names = some_of(list(map(_described, originals)))
            found.append(UnusedCopy(folder, tuple(copy.path for copy in copies), names, advice))
    return found


def _of_model(paths: Sequence[Path]) -> list[_File]:
    files, resolved = [], [path.resolve() for path in paths]
    for path in resolved:
        homes = (shipped.MODELS, home_of(resolved[0]))
        home = next(filter(path.is_relative_to, homes), path.parent)
        files.append(_File(home, path.relative_to(home)))
    return files


def _closures(commands: Commands) -> list[_File]:
    others = (path for path in commands.sources if path != commands.path)
    paths = dict.fromkeys(path.resolve() for path in others if path.suffix.lower() != ".cmf")
    return [_File(path.parent, Path(path.name)) for path in paths]


def _records(files: Sequence[_File]) -> list[dict[str, Any]]:
    records, by_entry = [], defaultdict(list)
    for file in files:
        by_entry[file.entry].append(file)
    for entry, parts in by_entry.items():
        record = {"path": str(entry), "shipped": parts[0].is_shipped}
        if not parts[0].is_shipped and parts[0].has_an_original():
            record["edited"] = [file.name.name for file in parts if not file.is_unedited()]
        records.append(record)
    return records


def _digest(path: Path) -> str:
    """The same whatever an editor does to the encoding and the ends of lines."""
    return hashlib.sha256(read_text(path).rstrip("\n").encode()).hexdigest()[:12]


@cache
def _released() -> set[tuple[str, ...]]:
    lines = read_text(Path(__file__).with_name("released_files.txt")).splitlines()
    return {tuple(line.split()) for line in lines if not line.startswith("#")}


def _near_folders(command_file: Path) -> list[Path]:
    """The command file's, and the current one. Either may be inside a model."""
    folders = [command_file.parent.resolve()]
    with suppress(OSError):
        folders.append(Path.cwd().resolve())
    return [*folders, *filter(None, map(home_around, folders))]


def _folders_around(near: Sequence[Path]) -> Iterator[Path]:
    """Those just above, and those just below the current one."""
    yield from (folder.parent for folder in near)
    with suppress(OSError), os.scandir() as entries:
        below = [e.name for e in islice(entries, _MOST_ENTRIES_SEARCHED) if e.is_dir()]
        yield from (Path(name).resolve() for name in sorted(below) if not name.startswith("."))


def _namesakes(used: Sequence[_File], folder: Path) -> Iterator[tuple[_File, _File]]:
    """Each file in the folder that could stand for one that was used, with that one."""
    if folder in (shipped.MODELS, shipped.CLOSURES):
        return
    exists = cache(lambda name: os.path.exists(folder / name))  # noqa: PTH110
    is_another_package = cache(_is_another_package)
    for file in used:
        first, *rest = file.name.parts
        if exists(first) and not (rest and is_another_package(folder / first, file.entry)):
            yield _File(folder, file.name), file
        # Release 0.1.0 copied a model as gtap.py, with its parts in gtap_modules/.
        if rest == [CONTENTS]:
            if exists(f"{first}.py") and any(folder.glob(f"*{PARTS}")):
                yield _File(folder, Path(f"{first}.py")), file
        elif rest and exists(first + PARTS):
            yield _File(folder, Path(first + PARTS, *rest)), file


def _is_another_package(folder: Path, model: Path) -> bool:
    """Other Python code may have a model's name, but it will lack most of the model's parts."""
    theirs, parts = ({path.name for path in place.glob("*.py")} for place in (folder, model))
    return CONTENTS in theirs and len(parts & theirs) <= len(parts) / 2


def _is_edited(copy: _File, used: _File) -> bool:
    """A file that is missing, or cannot be read, must not stop a run that does not need it."""
    try:
        return _digest(copy.path) != _digest(used.path) and not copy.is_unedited()
    except CgeError:
        return False


def _described(file: _File) -> str:
    return f"the shipped {file.name}" if file.is_shipped else short_path(file.path)


def _advice(folder: Path, used: Sequence[_File], model: Sequence[_File], commands: Commands) -> str:
    """A model's parts, and a closure that another applies, are looked for beside their user."""
    needed = [path for file in used for path in _applied_by(file.path, commands)]
    if any(file in model for file in used):
        needed.insert(0, model[0].entry)
    lacking = [
        short_path(path)
        for path in dict.fromkeys(needed)
        if not ((folder / path.name).exists() or (folder / f"{path.name}.py").exists())
    ]
    where = "the current folder" if short_path(folder) == "." else short_path(folder)
    steps = [f"copy {', '.join(lacking)} into {where}"] if lacking else []
    if commands.path.parent.resolve() != folder:
        steps.append(f"run a command file that lies {'there' if lacking else f'in {where}'}")
    steps = steps or ["name the model and the closures with no folder in the command file"]
    return f"To use your {'copy' if len(used) == 1 else 'copies'}, {', and '.join(steps)}."


def _applied_by(closure: Path, commands: Commands) -> Iterator[Path]:
    """The closure files through which the command file applies this one."""
    for step in commands.closure:
        place, is_above = step.place, False
        while place.called_from is not None:
            if is_above:
                yield place.file
            is_above = is_above or place.file.resolve() == closure
            place = place.called_from
