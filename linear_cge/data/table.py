"""One header as a table of text: a CSV file or an Excel sheet.

A set is one column of labels. An array is label columns in index order and a column
`value`, or else a matrix whose last columns are headed by the labels of one set.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, Place
from ..base.labels import Labels, cell_name, shape_of
from .table_layout import TableLayout, layout_of

# A line number, and the cells on that line.
Row = tuple[int, list[str]]

# A heading is looked for in this many rows, as a title and notes may stand above it.
MOST_TITLE_ROWS = 10
_SET_HEADINGS = {"label", "labels", "element", "elements", "name"}
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
# The mark in such a number may be a decimal mark, or a separator of thousands.
_GROUPED_DIGITS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
AMBIGUITY = (
    "may have a decimal mark or a thousands separator. Write the numbers without separators, or "
    "with a fourth decimal."
)


@dataclass(frozen=True)
class Table:
    """Rows of trimmed cells with their line numbers. Empty rows are left out.

    `percent_cell` is the first cell of a sheet that shows its number as a percentage. A table
    with a `fault` cannot be used. `doubts` say how its cells may differ from what was meant.
    """

    name: str
    file: Path
    rows: list[Row]
    delimiter: str = ","
    sheet: str = ""
    percent_cell: str = ""
    fault: str = ""
    doubts: Sequence[str] = ()

    def place(self, row: Row) -> Place:
        line, cells = row
        return Place(self.file, line, text=self.delimiter.join(cells))

    def error(self, cause: str, row: Row | None = None) -> CgeError:
        """The doubts come with it, as one of them may be the cause."""
        doubts = "".join(f" Note that {doubt}" for doubt in self.doubts)
        return CgeError(
            self._in_sheet(cause + doubts), self.place(row) if row else Place(self.file)
        )

    def warning(self, cause: str) -> str:
        return f"{Place(self.file)}: {self._in_sheet(cause)}"

    def _in_sheet(self, cause: str) -> str:
        return f'sheet "{self.sheet}": {cause}' if self.sheet else cause

    def check(self, warnings: list[str]) -> None:
        """Called when the table is put to use, so that a sheet which nothing reads does no harm."""
        if self.fault:
            raise CgeError(self._in_sheet(self.fault), Place(self.file))
        warnings += [text for text in map(self.warning, self.doubts) if text not in warnings]

    def possible_headings(self) -> Iterator[tuple[Row, list[Row]]]:
        """Each row that may be the heading, with the rows below it."""
        self.check([])
        for at, row in enumerate(self.rows[:MOST_TITLE_ROWS]):
            yield row, self.rows[at + 1 :]

    def named_cells(self, row: Row, names: Sequence[str]) -> dict[str, str]:
        """A row's cells by the `names` of their columns. Of two with one name, the first counts."""
        if len(row[1]) > len(names):
            raise self.error(f"this row has {len(row[1])} cells, not {len(names)}.", row)
        cells = row[1] + [""] * len(names)
        return {name: cells[names.index(name)] for name in names}

    def as_labels(self) -> list[str]:
        lines: dict[str, int] = {}
        labels = self.label_lines()
        for line, label in labels.items():
            if (first := lines.setdefault(label.lower(), line)) != line:
                raise self.error(f'"{label}" is also on line {first}.', (line, [label]))
        return list(labels.values())

    def texts(self, warnings: list[str]) -> list[str]:
        """A column of text, which unlike a set may have repeats."""
        texts = list(self.label_lines().values())
        if any(len(cells) > 1 for _, cells in self.rows[-len(texts) - 1 :]):
            warnings.append(self.warning("a set has one column, so the others are left out."))
        return texts

    def label_lines(self) -> dict[int, str]:
        """The labels below a set's heading, by line. Headed columns of notes are dropped."""
        firsts = [cells[0].lower() for _, cells in self.rows[:MOST_TITLE_ROWS]]
        headings = {*_SET_HEADINGS, self.name.lower()}
        if firsts and firsts[0] in headings and "label" not in firsts[1:2]:
            heading = 0
        elif "label" in firsts:
            heading = firsts.index("label")
        else:
            raise self.error('a set starts with the heading "label".', next(iter(self.rows), None))
        names = [name.lower() for name in self.rows[heading][1]]
        width = len(names) if names[0] == "label" and "value" not in names else 1
        for row in self.rows[heading + 1 :]:
            if len(row[1]) > width or not row[1][0]:
                raise self.error("a set has one column of labels.", row)
        return {line: cells[0] for line, cells in self.rows[heading + 1 :]}

    def as_array(
        self, sets: Sequence[Labels], missing: float = 0.0, words: Mapping[str, float] | None = None
    ) -> np.ndarray:
        """A cell with no row is `missing`. `words` are texts that may stand for a value."""
        words = words or {}
        layout, rows = self.layout(sets)
        values = np.full(math.prod(shape_of(sets)), missing)
        if self.delimiter == "," and (cells := _flawless_cells(layout, rows)):
            values[cells[0]] = cells[1]
            return values.reshape(shape_of(sets))
        texts = [(row, row[1][at]) for row in rows for at in layout.values if at < len(row[1])]
        decimal_comma = self.delimiter != "," and any("," in text for _, text in texts)
        lines: dict[int, int] = {}
        for row in rows:
            try:
                for at, text in layout.cells_in(row[1]):
                    if lines.setdefault(at, row[0]) != row[0]:
                        cell = cell_name(self.name, sets, at)
                        raise CgeError(f"{cell} is also on line {lines[at]}.")
                    values[at] = words[text] if text in words else _number(text, decimal_comma)
            except CgeError as error:
                raise self.error(error.cause, row) from None
        if not sets and not lines:
            raise self.error("the value is missing.")
        if number := ambiguous_number((text for _, text in texts), self.delimiter):
            row = next(row for row, text in texts if text == number)
            raise self.error(f'"{number}" {AMBIGUITY}', row)
        return values.reshape(shape_of(sets))

    def layout(self, sets: Sequence[Labels]) -> tuple[TableLayout, list[Row]]:
        """The layout that the heading gives, and the rows below it. A title may stand above."""
        for row, below in self.possible_headings():
            try:
                if layout := layout_of(row[1], sets):
                    return layout, below
            except CgeError as error:
                raise self.error(error.cause, row) from None
            if is_number(row[1][-1]) and len(row[1]) > len(sets):
                break
        columns = [*(labels.name for labels in sets), "value"]
        cause = f"the first row must name {len(columns)} column(s): {', '.join(columns)}."
        raise self.error(cause, next(iter(self.rows), None))


def _flawless_cells(layout: TableLayout, rows: list[Row]) -> tuple[np.ndarray, np.ndarray] | None:
    """Positions and values, read by whole columns for speed. None if a row needs a closer look."""
    if not layout.sets or len(layout.values) != 1 or {len(c) for _, c in rows} != {layout.width}:
        return None
    (value_column,) = layout.values
    texts = [cells[value_column] for _, cells in rows]
    at = np.zeros(len(rows), dtype=np.intp)
    for labels, column in zip(layout.sets, layout.label_columns, strict=True):
        if column is None or (own := labels.positions([c[column] for _, c in rows])).min() < 0:
            return None
        at = at * len(labels) + own
    if not all(map(NUMBER.fullmatch, texts)) or len(np.unique(at)) < len(at):
        return None
    numbers = np.array(list(map(float, texts)))
    return (at, numbers) if np.isfinite(numbers).all() else None


def is_number(text: str) -> bool:
    """With a decimal point or a decimal comma."""
    return bool(NUMBER.fullmatch(text.replace(",", ".")))


def ambiguous_number(texts: Iterable[str], delimiter: str) -> str | None:
    """The first such as 1,234 or 1.234, which may be over a thousand, unless the rest settle it."""
    marks = re.compile("[.,]" if delimiter == ";" else ",")
    # A lone point stands for a missing value.
    marked = [text for text in texts if marks.search(text) and text != "."]
    return marked[0] if marked and all(map(_GROUPED_DIGITS.fullmatch, marked)) else None


def distinct(labels: Iterable[str]) -> list[str]:
    """Each label once whatever its letter case, as it is first spelt."""
    first: dict[str, str] = {}
    for label in labels:
        first.setdefault(label.lower(), label)
    return list(first.values())


def _number(text: str, decimal_comma: bool) -> float:
    if not text:
        raise CgeError("the value is empty.")
    if decimal_comma and "." in text:
        raise CgeError(f'"{text}" has a point, but this file uses decimal commas.')
    plain = text.replace(",", ".") if decimal_comma else text
    if not NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise CgeError(f'"{text}" is not a number.')
    return float(plain)


def trimmed(cell: str) -> str:
    return cell.strip().strip("\u200b\ufeff")


def tidy_rows(rows: Iterable[Row]) -> list[Row]:
    """Trim the cells, and drop empty rows and the empty cells that end a row."""
    tidied = []
    for line, raw in rows:
        cells = list(map(trimmed, raw))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            tidied.append((line, cells))
    return tidied
