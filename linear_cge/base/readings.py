"""Remembers what each file held when it was read, since a user may edit it at any time after."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Reading:
    """`path` is resolved, and `digest` is the SHA-256 of the bytes that were read."""

    path: Path
    digest: str

    @classmethod
    def of(cls, path: Path, content: bytes) -> "Reading":
        return cls(path.resolve(), hashlib.sha256(content).hexdigest())

    def is_current(self) -> bool:
        try:
            with self.path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.digest
        except OSError:
            return False


_noted: ContextVar[dict[Path, Reading] | None] = ContextVar("noted", default=None)


@contextmanager
def noting_readings() -> Iterator[dict[Path, Reading]]:
    """Gives the first reading of each file, by its resolved path. Nested uses share one record."""
    outer = _noted.get()
    token = _noted.set(noted := {} if outer is None else outer)
    try:
        yield noted
    finally:
        _noted.reset(token)


def note_reading(path: Path, content: bytes) -> bytes:
    """Gives the content back."""
    if (noted := _noted.get()) is not None and path.resolve() not in noted:
        reading = Reading.of(path, content)
        noted[reading.path] = reading
    return content
