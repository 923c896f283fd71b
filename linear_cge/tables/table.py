"""The one kind of table that every command prints, exports and puts on a page."""

import numbers
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from .grid import Cell, Grid, heading_text
from .html import as_html, for_a_notebook
from .text import as_summary

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Table:
    """`name` is for its file, and `number`, such as "Table 2", goes before its title.

    A `significant` table shows seven figures, not fixed decimals, and `money` has thousands
    separators. In a `grouped` table, the first level of the index names groups of rows. `headings`
    gives the words that are printed for some of the frame's names. A bare CSV file keeps the names,
    since programs rely on them.
    """

    name: str
    title: str
    frame: "pd.DataFrame"
    notes: list[str] = field(default_factory=list)
    significant: bool = False
    number: str = ""
    money: bool = False
    grouped: bool = False
    headings: Mapping[str, str] = field(default_factory=dict)

    def numbered_title(self) -> str:
        return f"{self.number}. {self.title}" if self.number else self.title

    def number_format(self, decimals: int) -> str:
        return "z.7g" if self.significant else f"z{',' * self.money}.{decimals}f"

    def printed_frame(self) -> "pd.DataFrame":
        if not self.headings:
            return self.frame
        names = [self.headings.get(name, name) for name in self.frame.index.names]
        return self.frame.rename(columns=self.headings).rename_axis(names)

    def with_notes(self, notes: Iterable[str]) -> "Table":
        return replace(self, notes=list(dict.fromkeys([*self.notes, *notes])))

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

        frame = self.printed_frame()
        index = frame.index
        levels = [index.get_level_values(at) for at in range(index.nlevels)]
        if isinstance(index, pd.RangeIndex) and index.name is None:
            levels = []  # Row numbers that pandas made up say nothing.
        labels = [_cells(level) for level in levels]
        values = [_cells(column) for _, column in frame.items()]
        headings = list(map(heading_text, frame.columns))
        numeric = [not any(isinstance(cell, str) for cell in column) for column in values]
        forms = [".1e" if h == exponent_column else self.number_format(decimals) for h in headings]
        return Grid(
            self.numbered_title(),
            headings=[heading_text(level.name) for level in levels] + headings,
            rows=list(map(list, zip(*labels, *values, strict=True))),
            notes=self.notes,
            label_count=len(levels),
            numeric=[False] * len(levels) + numeric,
            forms=["z.10g"] * len(levels) + forms,
            name=self.name,
            caption=self.title,
            grouped=self.grouped,
        )

    def html(self, decimals: int = 3, most_rows: int = 60, most_columns: int = 20) -> str:
        """The defaults suit a notebook: pandas shows as many rows and columns."""
        return as_html(self.cut_off(most_rows, most_columns).grid(decimals))

    def _repr_html_(self) -> str:
        return for_a_notebook(self.html())


def render(table: Table, decimals: int) -> str:
    """The table as text. Programs may read that, so money has no separators."""
    frame, form = table.printed_frame(), replace(table, money=False).number_format(decimals)
    headings = list(map(heading_text, frame))
    return as_summary(table.numbered_title(), headings, frame.iterrows(), table.notes, form)


def _cells(column: "pd.Series | pd.Index") -> list[Cell]:
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if is_missing else _cell(value) for value, is_missing in pairs]


def _cell(value: Any) -> Cell:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return str(value)
    return int(value) if isinstance(value, numbers.Integral) else float(value)
