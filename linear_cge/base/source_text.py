"""Pieces of a user's text file that can point back to where they stand."""

from dataclasses import dataclass
from pathlib import Path

from .errors import Place


@dataclass(frozen=True)
class SourceFile:
    path: Path
    text: str
    called_from: Place | None = None

    def place(self, offset: int, width: int) -> Place:
        start = self.text.rfind("\n", 0, offset) + 1
        end = self.text.find("\n", offset)
        line = self.text[start : end if end >= 0 else None]
        number = self.text.count("\n", 0, offset) + 1
        return Place(self.path, number, offset - start + 1, width, line, self.called_from)


@dataclass(frozen=True)
class StatementText:
    """Some text without its comments, and where it starts in its file."""

    text: str
    source: SourceFile
    offset: int

    def place(self, start: int = 0, end: int | None = None) -> Place:
        return self.source.place(self.offset + start, len(self.text[start:end]))

    def after(self, start: int) -> "StatementText":
        rest = self.text[start:].lstrip()
        return StatementText(rest, self.source, self.offset + len(self.text) - len(rest))
