"""A table as plain rows of labels and values, from which every format is written."""

import math
import numbers
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Cell = str | float | None


@dataclass(frozen=True)
class Grid:
    """The first `label_count` columns name the rows. An empty cell is None."""

    headings: list[str]
    rows: list[list[Cell]]
    label_count: int
    numeric: list[bool]

    def texts(self, form: str, own_forms: Mapping[str, str] | None = None) -> Iterator[list[str]]:
        """Each row as it is read. Values take `form`, unless their column has its own."""
        forms = ["z.10g"] * self.label_count
        forms += [(own_forms or {}).get(name, form) for name in self.headings[self.label_count :]]
        for row in self.rows:
            yield list(map(cell_text, row, forms))


def grid_of(frame: "pd.DataFrame") -> Grid:
    import pandas as pd

    # Row numbers that pandas made up say nothing.
    is_counted = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    levels = (
        [] if is_counted else list(map(frame.index.get_level_values, range(frame.index.nlevels)))
    )
    series = [*levels, *(frame.iloc[:, at] for at in range(frame.shape[1]))]
    columns = [
        [None if gap else _cell(v) for v, gap in zip(s.tolist(), s.isna().tolist(), strict=True)]
        for s in series
    ]
    headings = [heading_text(name) for name in (*(level.name for level in levels), *frame.columns)]
    numeric = [
        at >= len(levels) and not any(isinstance(cell, str) for cell in column)
        for at, column in enumerate(columns)
    ]
    return Grid(headings, list(map(list, zip(*columns, strict=True))), len(levels), numeric)


def _cell(value: Any) -> Cell:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return str(value)
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def heading_text(name: Any) -> str:
    if isinstance(name, tuple):
        return ", ".join(filter(None, map(heading_text, name)))
    return "" if name is None else str(name)


def cell_text(cell: Cell, form: str) -> str:
    """Whole numbers are counts, and take no decimals."""
    if isinstance(cell, str | int):
        return str(cell)
    return "" if cell is None or math.isnan(cell) else format(cell, form)


def one_line(text: str) -> str:
    """Control characters would break a row, or steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def panels(widths: Sequence[int], label_count: int, page_width: int) -> list[list[int]]:
    """The columns of each part of a table that is too wide for the page. Labels are repeated."""
    parts = [list(range(label_count))]
    for column in range(label_count, len(widths)):
        width = sum(widths[at] + 2 for at in (*parts[-1], column))
        if width > page_width and len(parts[-1]) > label_count:
            parts.append(list(range(label_count)))
        parts[-1].append(column)
    return parts
