"""Pieces of a user's text file that can point back to where they stand."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from pathlib import Path

from .errors import Place


@dataclass(frozen=True)
class SourceFile:
    path: Path
    text: str
    called_from: Place | None = None

    def place(self, offset: int, width: int) -> Place:
        number = bisect_right(self._line_starts, offset)
        column = offset - self._line_starts[number - 1] + 1
        return Place(self.path, number, column, width, self._lines[number - 1], self.called_from)

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self._lines[:-1])]


@dataclass(frozen=True)
class StatementText:
    """Some text without its comments, and where it starts in its file."""

    text: str
    source: SourceFile
    offset: int

    def place(self, start: int = 0, end: int | None = None) -> Place:
        return self.source.place(self.offset + start, len(range(len(self.text))[start:end]))

    def after(self, start: int) -> "StatementText":
        rest = self.text[start:].lstrip()
        return StatementText(rest, self.source, self.offset + len(self.text) - len(rest))
