"""The one kind of table that every command prints, exports and puts on a page."""

import numbers
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from .grid import Cell, Grid, heading_text
from .html import as_html, for_a_notebook
from .text import as_summary

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Table:
    """`name` is for its file. A `significant` table shows seven figures, not fixed decimals."""

    name: str
    title: str
    frame: "pd.DataFrame"
    notes: list[str] = field(default_factory=list)
    significant: bool = False

    def number_format(self, decimals: int) -> str:
        return "z.7g" if self.significant else f"z.{decimals}f"

    def cut_off(self, most_rows: int, most_columns: int, way_out: str = "") -> "Table":
        """No larger than this, with a note of what is left out."""
        sizes = zip(self.frame.shape, (most_rows, most_columns), ("rows", "columns"), strict=True)
        cuts = [f"{most:,} of {count:,} {what}" for count, most, what in sizes if count > most]
        if not cuts:
            return self
        note = f"These are the first {' and '.join(cuts)}. {way_out}".strip()
        frame = self.frame.iloc[:most_rows, :most_columns]
        return replace(self, frame=frame, notes=[note, *self.notes])

    def in_blocks(self, most_columns: int) -> Iterator["Table"]:
        """The same table, as several that each have so many columns."""
        for start in range(0, self.frame.shape[1], most_columns):
            title = f"{self.title} (continued)" if start else self.title
            yield replace(self, title=title, frame=self.frame.iloc[:, start : start + most_columns])

    def grid(self, decimals: int = 3, exponent_column: str | None = None) -> Grid:
        """Each level of the index becomes a column of labels. Errors need an `exponent_column`."""
        import pandas as pd

        frame, index = self.frame, self.frame.index
        levels = [index.get_level_values(at) for at in range(index.nlevels)]
        if isinstance(index, pd.RangeIndex) and index.name is None:
            levels = []  # Row numbers that pandas made up say nothing.
        labels = [_cells(level) for level in levels]
        values = [_cells(column) for _, column in frame.items()]
        headings = list(map(heading_text, frame.columns))
        numeric = [not any(isinstance(cell, str) for cell in column) for column in values]
        forms = [".1e" if h == exponent_column else self.number_format(decimals) for h in headings]
        return Grid(
            self.title,
            headings=[heading_text(level.name) for level in levels] + headings,
            rows=list(map(list, zip(*labels, *values, strict=True))),
            notes=self.notes,
            label_count=len(levels),
            numeric=[False] * len(levels) + numeric,
            forms=["z.10g"] * len(levels) + forms,
        )

    def html(self, decimals: int = 3, most_rows: int = 60, most_columns: int = 20) -> str:
        """The defaults suit a notebook: pandas shows as many rows and columns."""
        return as_html(self.cut_off(most_rows, most_columns).grid(decimals))

    def _repr_html_(self) -> str:
        return for_a_notebook(self.html())


def render(table: Table, decimals: int) -> str:
    """The table as text."""
    headings, rows = list(map(heading_text, table.frame)), table.frame.iterrows()
    return as_summary(table.title, headings, rows, table.notes, table.number_format(decimals))


def _cells(column: "pd.Series | pd.Index") -> list[Cell]:
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if is_missing else _cell(value) for value, is_missing in pairs]


def _cell(value: Any) -> Cell:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return str(value)
    return int(value) if isinstance(value, numbers.Integral) else float(value)
