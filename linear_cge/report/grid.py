"""A table as plain rows of labels and values, from which every format is written."""

import math
import numbers
from collections.abc import Iterator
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

    def texts(self, form: str) -> Iterator[list[str]]:
        """Each row as it is read, with its values in the format `form`."""
        for row in self.rows:
            labels, values = row[: self.label_count], row[self.label_count :]
            yield [cell_text(c, "z.10g") for c in labels] + [cell_text(c, form) for c in values]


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
