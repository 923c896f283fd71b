"""The one exception that users see, and the places it points to."""

import difflib
import linecache
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .decoding import encoding_hint


@dataclass(frozen=True)
class Place:
    """A spot in a user's file. Lines and columns count from 1; 0 means unknown."""

    file: Path
    line: int = 0
    column: int = 0
    width: int = 0
    text: str = ""
    called_from: "Place | None" = None

    def __str__(self) -> str:
        name = short_path(self.file)
        if self.column and self.file.suffix.lower() == ".tab":
            return f"{name}:{self.line}:{self.column}"
        return f"{name}:{self.line}" if self.line else name

    def excerpt(self) -> str:
        """The source line, with the spot underlined where its column is known."""
        text = self.text
        if not text and self.line and self.file.suffix == ".py":
            linecache.checkcache(str(self.file))
            text = linecache.getline(str(self.file), self.line)
        text = text.rstrip().replace("\t", " ")
        if not text:
            return ""
        start = max(len(text) - len(text.lstrip()), self.column - 80)
        shown = text[start : start + 160]
        if not self.column:
            return f"\n    {shown}"
        offset = self.column - 1 - start
        carets = "^" * max(1, min(self.width, len(shown) - offset))
        return f"\n    {shown}\n    {' ' * offset}{carets}"


class CgeError(Exception):
    """A fault in a user's model, data or simulation: the place, the cause and the way out."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        if self.place is None:
            return self.cause
        message = f"{self.place}: {self.cause}{self.place.excerpt()}"
        caller = self.place.called_from
        while caller is not None:
            message += f"\n  applied at {caller}{caller.excerpt()}"
            caller = caller.called_from
        return message

    def _render_traceback_(self) -> list[str]:
        """A notebook shows this in the place of a traceback through our code."""
        return [f"CgeError: {self}"]

    def at(self, place: Place | None) -> "CgeError":
        """This error, given a place if it had none."""
        self.place = self.place or place
        return self


class NoSuchName(CgeError, KeyError):
    """A name that a mapping of results does not have."""


def short_path(path: Path) -> str:
    """A path relative to the working folder where it lies inside it."""
    try:
        return str(path.resolve().relative_to(Path.cwd().resolve()))
    except (ValueError, OSError):
        return str(path)


def suggestion(word: str, known: Iterable[str], kind: str = "") -> str:
    """A sentence offering the nearest known word; failing that, a list of the known `kind`."""
    by_lower = {name.lower(): name for name in known}
    if hint := encoding_hint(word, by_lower.values()):
        return hint
    near = difflib.get_close_matches(word.lower(), by_lower, n=1)
    if near:
        return f' Did you mean "{by_lower[near[0]]}"?'
    if kind and by_lower:
        return f" The {kind} are {some_of(list(by_lower.values()), 12)}."
    return ""


def spelling(name: str, known: Collection[str], what: str, place: Place | None = None) -> str:
    """The model's own spelling of a name typed in any letter case."""
    for candidate in known:
        if candidate.lower() == name.lower():
            return candidate
    raise CgeError(f'"{name}" is not {what}.{suggestion(name, known)}', place)


def some_of(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and a count of the rest."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
