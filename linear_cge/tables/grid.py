"""A table as plain rows of labels and values, and the steps that its layouts share."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rich.cells import cell_len

Cell = str | float | None

GAP = "  "
# Headings wrap at about the width of a figure, so that they seldom widen a column.
_HEADING_WIDTH = 11


@dataclass(frozen=True)
class Grid:
    """The first `label_count` columns name the rows. An empty cell is None.

    For each column, `numeric` says whether it holds only values, and `forms` how to format them.
    A `caption` is the title without its number. In a `grouped` table the first label names a group.
    """

    title: str
    headings: list[str]
    rows: list[list[Cell]]
    notes: list[str]
    label_count: int
    numeric: list[bool]
    forms: list[str]
    name: str = ""
    caption: str = ""
    grouped: bool = False

    def texts(self) -> Iterator[list[str]]:
        """Each row as it is read."""
        for row in self.rows:
            yield list(map(cell_text, row, self.forms))


def panels(widths: Sequence[float], label_count: int, page_width: float) -> list[list[int]]:
    """The columns of each part of a table that is too wide for a page. Labels are repeated.

    Each of the `widths` includes the gap after its column.
    """
    labels = range(label_count)
    parts = [list(labels)]
    for column in range(label_count, len(widths)):
        width = sum(widths[at] for at in (*parts[-1], column))
        if width > page_width and len(parts[-1]) > label_count:
            parts.append(list(labels))
        parts[-1].append(column)
    return parts


def padded(rows: Sequence[Sequence[str]], right: Sequence[bool], least: int = 0) -> list[list[str]]:
    """The rows, with each column padded to one width, and set to the `right` or else the left.

    Widths are those on a screen, where a Chinese character takes two places.
    """
    widths = [max(least, *map(cell_len, column)) for column in zip(*rows, strict=True)]

    def pad(text: str, width: int, is_right: bool) -> str:
        spaces = " " * (width - cell_len(text))
        return spaces + text if is_right else text + spaces

    return [list(map(pad, row, widths, right)) for row in rows]


def cell_text(cell: Cell, form: str) -> str:
    """Whole numbers are counts, and take no decimals."""
    if isinstance(cell, str | int):
        return str(cell)
    return "" if cell is None or math.isnan(cell) else format(cell, form)


def heading_text(name: Any) -> str:
    """A name that pandas holds, which may be a tuple of levels or None."""
    if isinstance(name, tuple):
        return ", ".join(filter(None, map(heading_text, name)))
    return "" if name is None else str(name)


def heading_lines(heading: str) -> list[str]:
    return textwrap.wrap(one_line(heading), _HEADING_WIDTH, break_long_words=False) or [""]


def one_line(text: str) -> str:
    """Control characters would break a row, or steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)
