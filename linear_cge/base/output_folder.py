"""A folder that a command writes again and again, among whatever its user keeps there.

A hidden list names the files that the command wrote, with their checksums. Only those are ever
replaced or removed, and one that has been edited since is kept.
"""

import json
import os
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from .errors import CgeError, short_path, some_of
from .writing import (
    Change,
    identities,
    is_within,
    replacing_in,
    require_empty,
    undo_interrupted_write,
)

_KEPT = "kept"

# By the path of each file within the folder. None is for one that has no checksum on record.
Checksums = Mapping[str, str | None]


class OutputFolder:
    """`kind` is the command's, as another may write to the same folder.

    Release 0.1.0 left no list, so `unlisted` tells its files in some other way. `warnings` say
    which files were kept.
    """

    def __init__(
        self, path: Path, kind: str, unlisted: Callable[[Path], Iterable[str]] = lambda _: ()
    ) -> None:
        self.path, self._list, self._unlisted = path, f".linear-cge-{kind}.json", unlisted
        self.warnings: list[str] = []

    def require_own_or_empty(self) -> None:
        """For a command that writes many tables, which among data would be read as data."""
        if not self._own_files():
            require_empty(self.path)

    def check(self, names: Iterable[str], inputs: Sequence[Path] = ()) -> None:
        """Refuse, before long work, if a stranger has one of the `names` or an input would go."""
        if self.path.exists() and not self.path.is_dir():
            raise CgeError(f"{short_path(self.path)} is a file, but results go into a folder.")
        own = [self.path / name for name in self._own_files()]
        ours, read = identities(own), identities(inputs)
        for path in (*own, *(self.path / name for name in names)):
            if identities([path]) & read:
                raise CgeError(
                    f"writing to {short_path(self.path)} would destroy an input of this run, "
                    f"{short_path(path)}. Choose another place for the output."
                )
            if os.path.lexists(path) and not identities([path]) & ours:
                raise CgeError(
                    f"{short_path(path)} exists and is not from an earlier run, so it will not be "
                    "replaced. Move it, or choose another folder for the results."
                )

    @contextmanager
    def rewriting(self, outdated: Iterable[str] = (), last: Sequence[str] = ()) -> Iterator[Change]:
        """The new files take the place of all the earlier ones, and of those in `outdated`.

        `last` is as for `Change.commit`.
        """
        with replacing_in(self.path) as change:
            yield change
            new = {name: _checksum(change.new / name) for name in change.names()}
            (change.new / self._list).write_text(json.dumps(new, indent=1) + "\n", "ascii")
            own = self._own_files() | dict.fromkeys([self._list, *outdated])
            leaving, kept = self._leaving(own, new)
            places = (f"{_KEPT}{number}" for number in count(1))
            place = next(name for name in places if not os.path.lexists(self.path / name))
            moves = {name: f"{place}/{name}" if name in kept else None for name in leaving}
            change.commit(moves, [*last, self._list])
        if kept:
            self.warnings.append(
                f"{some_of(kept)} in {short_path(self.path)} may hold your own edits, so "
                f"{'it is' if len(kept) == 1 else 'they are'} kept in "
                f"{short_path(self.path / place)}."
            )

    def _leaving(self, own: Checksums, new: Checksums) -> tuple[list[str], list[str]]:
        """The files that must make way, and those of them that are to be kept."""
        leaving = {name: then for name, then in own.items() if os.path.lexists(self.path / name)}
        ours = identities(self.path / name for name in leaving)
        for name, checksum in new.items():
            if os.path.lexists(path := self.path / name) and not identities([path]) & ours:
                leaving[name] = checksum  # Nothing is lost if it is the same as the new one.
        kept = [n for n, safe in leaving.items() if safe and safe != _checksum(self.path / n)]
        return list(leaving), kept

    def _own_files(self) -> dict[str, str | None]:
        undo_interrupted_write(self.path)
        with suppress(OSError, ValueError, AttributeError):
            listed = json.loads((self.path / self._list).read_bytes())
            return {name: str(then) for name, then in listed.items() if is_within(self.path, name)}
        names = self._unlisted(self.path) if self.path.is_dir() else ()
        return dict.fromkeys(
            name for name in names if is_within(self.path, name) and (self.path / name).is_file()
        )


def _checksum(path: Path) -> str:
    """It only has to notice an edit, and results may fill gigabytes."""
    if path.is_symlink() or not path.is_file():
        return "no file"
    crc = 0
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            crc = zlib.crc32(block, crc)
    return f"{path.stat().st_size} {crc:08x}"
