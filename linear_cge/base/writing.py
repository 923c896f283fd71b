"""Every command writes through this, so that a failure or a kill loses nothing.

New files are made in a hidden folder beside their places, and renamed only once all are whole. A
single file takes one rename. A folder takes many, so a journal lists them first, and whoever opens
the folder next undoes those of a command that was killed.
"""

import json
import os
import shutil
import uuid
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path, PureWindowsPath

from .errors import CgeError, short_path

_HIDDEN = ".writing"
_LOCK, _JOURNAL = f"{_HIDDEN}.lock", f"{_HIDDEN}/journal.json"
_NEW, _OLD = f"{_HIDDEN}/new", f"{_HIDDEN}/old"
# A run's updated data lie this far down in the folder of an experiment.
_DEEPEST = 2

# From and to, within one folder.
Move = tuple[str, str]


def is_scratch(path: Path) -> bool:
    return path.name.startswith(_HIDDEN)


def identities(paths: Iterable[Path]) -> set[Hashable]:
    """Of those that exist. Links, and systems that ignore letter case, give a file many names."""
    found: set[Hashable] = set()
    for path in paths:
        with suppress(OSError):
            about = path.stat()
            # Some network disks do not number their files.
            found.add((about.st_dev, about.st_ino or str(path.resolve()).lower()))
    return found


def is_same_file(path: Path, others: Iterable[Path]) -> bool:
    return bool(identities([path]) & identities(others))


def require_empty(folder: Path) -> None:
    undo_interrupted_write(folder)
    if folder.exists() and (folder.is_file() or not all(map(is_scratch, folder.iterdir()))):
        raise CgeError(f"{short_path(folder)} is not an empty folder. Choose another.")


@contextmanager
def staged_file(target: Path) -> Iterator[Path]:
    """Where to write a file that is to take the place of `target`."""
    with _blaming(target), _beside(target) as new:
        yield new
        new.replace(target)


@contextmanager
def staged_folder(target: Path) -> Iterator[Path]:
    """Where to write the content of a new or empty folder."""
    require_empty(target)
    with replacing_in(target) as change:
        yield change.new
        # Another command may have been quicker.
        if taken := [name for name in change.names() if os.path.lexists(target / name)]:
            raise CgeError(f"{short_path(target / taken[0])} exists, and will not be replaced.")
        change.commit({})


class Change:
    """New files for a `folder`, which are written into `new`, and any that belong elsewhere."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.folder, self.new = folder, folder / _NEW
        self._stack = stack
        self._elsewhere: dict[Path, Path] = {}

    @contextmanager
    def file(self, target: Path) -> Iterator[Path]:
        """Where to write a file that is to replace `target`, but only if all else succeeds."""
        with _blaming(target):
            self._elsewhere[target] = self._stack.enter_context(_beside(target))
            yield self._elsewhere[target]

    def names(self) -> list[str]:
        files = (path for path in self.new.rglob("*") if path.is_file())
        return sorted(path.relative_to(self.new).as_posix() for path in files)

    def commit(self, leaving: Mapping[str, str | None], last: Sequence[str] = ()) -> None:
        """`leaving` gives the earlier files, each with its new name, or None if it is to go.

        All leave before any new one comes, so that the two never mix. Those named in `last` say
        that a folder is whole, so they are the first to leave and the last to come.
        """
        going = sorted(leaving, key=lambda name: name not in last)
        coming = sorted(self.names(), key=lambda name: name in last)
        moves = [(name, leaving[name] or f"{_OLD}/{name}") for name in going]
        moves += [(f"{_NEW}/{name}", name) for name in coming]
        draft = self.folder / f"{_JOURNAL}.part"
        draft.write_text(json.dumps(moves), "ascii")
        draft.replace(self.folder / _JOURNAL)
        for source, target in moves:
            _move(self.folder, source, target)
        with ExitStack() as undoing:
            for place, new in self._elsewhere.items():
                undoing.callback(_replace(place, new))
            (self.folder / _JOURNAL).unlink()
            undoing.pop_all()


@contextmanager
def replacing_in(folder: Path) -> Iterator[Change]:
    """Nothing in the folder changes unless `commit` is called and ends well."""
    with _blaming(folder), _made_for_now(folder), _locked(folder), ExitStack() as stack:
        _undo(folder)
        stack.callback(_undo, folder)
        (folder / _NEW).mkdir(parents=True)
        yield Change(folder, stack)


def undo_interrupted_write(folder: Path) -> None:
    """Put the earlier files back, if a command was killed amid its renames here or just above."""
    for place in (folder, *folder.resolve().parents[:_DEEPEST]):
        try:
            if place is folder:
                _finish_for_release_0_1(place)
            if os.path.exists(place / _JOURNAL):  # noqa: PTH110
                with _locked(place):
                    _undo(place)
        except OSError as error:
            raise CgeError(
                f"a command was stopped while it wrote to {short_path(place)}, and the earlier "
                f"files cannot be put back: {error.strerror}."
            ) from None


@contextmanager
def _blaming(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise CgeError(f"cannot write to {short_path(target)}: {cause}.") from None


@contextmanager
def _made_for_now(folder: Path) -> Iterator[None]:
    """A folder that had to be made goes again if it stays empty, and never with others' files."""
    missing = [path for path in (folder, *folder.parents) if not os.path.exists(path)]  # noqa: PTH110
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        with suppress(OSError):
            for path in missing:
                path.rmdir()


@contextmanager
def _beside(target: Path) -> Iterator[Path]:
    """A rename is safe only within one disk. Writers go by the name, so that stays the same."""
    scratch = target.parent / f"{_HIDDEN}-{uuid.uuid4().hex[:8]}"
    with _made_for_now(target.parent):
        try:
            scratch.mkdir()
            yield scratch / target.name
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its process ends in any way."""
    import filelock  # Reading needs none, and starts sooner without.

    with ExitStack() as stack:
        # Some network disks have no locks.
        with suppress(NotImplementedError):
            stack.enter_context(filelock.FileLock(folder / _LOCK))
        try:
            yield
        finally:
            with suppress(OSError):
                (folder / _LOCK).unlink()


def _move(folder: Path, source: str, target: str) -> None:
    (folder / target).parent.mkdir(parents=True, exist_ok=True)
    try:
        (folder / source).rename(folder / target)
    except PermissionError as error:
        # On Windows a file that is open in a spreadsheet cannot be moved.
        name = short_path(folder / (target if source.startswith(_HIDDEN) else source))
        raise CgeError(f"cannot replace {name}: {error.strerror}.") from None
    with suppress(OSError):
        for emptied in Path(source).parents[:-1]:
            (folder / emptied).rmdir()


def _replace(target: Path, new: Path) -> Callable[[], object]:
    """The file is whole at every moment. Gives the way to put the earlier one back."""
    old = new.with_name(f"{new.name}.old")
    with _blaming(target):
        if target.exists():
            try:
                os.link(target, old)
            except OSError:  # Some disks have no links.
                shutil.copy2(target, old)
        new.replace(target)
    return partial(old.replace, target) if old.exists() else target.unlink


def _undo(folder: Path) -> None:
    """The hidden folder goes only when it holds none of the earlier files."""
    if (journal := folder / _JOURNAL).exists():
        for source, target in reversed(_moves_in(journal)):
            if os.path.lexists(folder / target) and not os.path.lexists(folder / source):
                _move(folder, target, source)
        journal.unlink()
    shutil.rmtree(folder / _HIDDEN, ignore_errors=True)


def _moves_in(journal: Path) -> list[Move]:
    """A folder may come from anyone, so its journal may move nothing outside it."""
    folder = journal.parent.parent.resolve()
    with suppress(ValueError, TypeError):
        moves = [(source, target) for source, target in json.loads(journal.read_bytes())]
        if all(is_within(folder, name) for move in moves for name in move):
            return moves
    raise CgeError(f"{short_path(journal)} is damaged, so an interrupted write cannot be undone.")


def is_within(folder: Path, name: str) -> bool:
    """Whether a path from this folder stays inside it, on any system and through any links."""
    path = PureWindowsPath(name)
    is_plain = bool(path.parts) and not path.anchor and ".." not in path.parts
    return is_plain and (folder / name).parent.resolve().is_relative_to(folder.resolve())


def _finish_for_release_0_1(folder: Path) -> None:
    """That release kept no journal. Once it had made `old`, its new files were whole."""
    for old in folder.glob(f"{_HIDDEN}-*/old"):
        if old.is_dir() and old.with_name("new").is_dir():
            for entry in list(old.with_name("new").iterdir()):
                if (folder / entry.name).exists():
                    (folder / entry.name).rename(old / entry.name)
                entry.rename(folder / entry.name)
            shutil.rmtree(old.parent, ignore_errors=True)
