"""One header as a table of text: a CSV file or an Excel sheet.

A set is one column of labels. An array is label columns in index order and a column
`value`, or else a matrix whose last columns are headed by the labels of one set.
"""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import CgeError, Place
from ..base.files import read_bytes, read_text
from ..base.labels import Labels, cell_name, shape_of
from .table_layout import TableLayout, layout_of
from .warn import Warn

Row = tuple[int, list[str]]

MOST_TITLE_ROWS = 10
_SET_HEADINGS = {"label", "labels", "element", "elements", "name"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# A percent sign that is quoted or escaped is only a suffix, and scales nothing.
_PERCENT_FORMAT = re.compile(r'(?:"[^"]*"|\\.|[^"\\%])*%')


@dataclass(frozen=True)
class Table:
    """Rows of trimmed cells with their line numbers. Empty rows are left out.

    `percent_cell` is the first cell of a sheet that shows its number as a percentage.
    """

    name: str
    file: Path
    rows: list[Row]
    delimiter: str = ","
    sheet: str = ""
    percent_cell: str = ""

    def error(self, cause: str, row: Row | None = None) -> CgeError:
        line, cells = row or (0, [])
        where = f'sheet "{self.sheet}": ' if self.sheet else ""
        return CgeError(where + cause, Place(self.file, line, text=self.delimiter.join(cells)))

    def warning(self, cause: str) -> str:
        return str(self.error(cause))

    def as_labels(self) -> list[str]:
        seen: dict[str, int] = {}
        rows = self.label_rows()
        for row in rows:
            line, (label,) = row
            if seen.setdefault(label.lower(), line) != line:
                raise self.error(f'"{label}" is also on line {seen[label.lower()]}.', row)
        return [label for _, (label,) in rows]

    def texts(self, warn: Warn) -> list[str]:
        """A column of text, which unlike a set may have repeats."""
        texts = [label for _, (label,) in self.label_rows()]
        if any(len(cells) > 1 for _, cells in self.rows[-len(texts) - 1 :]):
            warn(self.warning("a set has one column, so the others are left out."))
        return texts

    def label_rows(self) -> list[Row]:
        """The rows below a set's heading, each of one cell. Headed columns of notes are dropped."""
        firsts = [cells[0].lower() for _, cells in self.rows[:MOST_TITLE_ROWS]]
        if (
            firsts[:1]
            and firsts[0] in {*_SET_HEADINGS, self.name.lower()}
            and "label" not in firsts[1:2]
        ):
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
        return [(line, cells[:1]) for line, cells in self.rows[heading + 1 :]]

    def as_array(
        self, sets: Sequence[Labels], missing: float = 0.0, words: Mapping[str, float] | None = None
    ) -> np.ndarray:
        """`words` are the texts, other than numbers, that may stand for a value."""
        words = words or {}
        layout, rows = self.layout(sets)
        values = np.full(math.prod(shape_of(sets)), missing)
        if self.delimiter == "," and (cells := _flawless_cells(layout, rows)):
            values[cells[0]] = cells[1]
            return values.reshape(shape_of(sets))
        texts = [
            (row, row[1][column])
            for row in rows
            for column in layout.values
            if column < len(row[1])
        ]
        decimal_comma = self.delimiter != "," and any("," in text for _, text in texts)
        lines: dict[int, int] = {}
        for row in rows:
            try:
                for at, text in layout.cells_in(row[1]):
                    if lines.setdefault(at, row[0]) != row[0]:
                        raise CgeError(
                            f"{cell_name(self.name, sets, at)} is also on line {lines[at]}."
                        )
                    values[at] = words[text] if text in words else _number(text, decimal_comma)
            except CgeError as error:
                raise self.error(error.cause, row) from None
        if not sets and not lines:
            raise self.error("the value is missing.")
        self._refuse_grouped_digits(texts)
        return values.reshape(shape_of(sets))

    def layout(self, sets: Sequence[Labels]) -> tuple[TableLayout, list[Row]]:
        """The layout that the heading gives, and the rows below it. A title may stand above."""
        for at, row in enumerate(self.rows[:MOST_TITLE_ROWS]):
            try:
                if layout := layout_of(row[1], sets):
                    return layout, self.rows[at + 1 :]
            except CgeError as error:
                raise self.error(error.cause, row) from None
            if is_number(row[1][-1]) and len(row[1]) > len(sets):
                break
        columns = [*(labels.name for labels in sets), "value"]
        cause = f"the first row must name {len(columns)} column(s): {', '.join(columns)}."
        raise self.error(cause, next(iter(self.rows), None))

    def _refuse_grouped_digits(self, texts: list[tuple[Row, str]]) -> None:
        """1,234 or 1.234 may be over a thousand, unless the rest of the file settles it."""
        marks = "[.,]" if self.delimiter == ";" else ","
        marked = [(row, text) for row, text in texts if re.search(marks, text)]
        if marked and all(_GROUPED.fullmatch(text) for _, text in marked):
            raise self.error(
                f'"{marked[0][1]}" may have a decimal mark or a thousands separator. '
                "Write the numbers without separators, or with a fourth decimal.",
                marked[0][0],
            )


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
    if not all(map(_NUMBER.fullmatch, texts)) or len(np.unique(at)) < len(at):
        return None
    numbers = np.array(list(map(float, texts)))
    return (at, numbers) if np.isfinite(numbers).all() else None


def is_number(text: str) -> bool:
    """With a decimal point or a decimal comma."""
    return bool(_NUMBER.fullmatch(text.replace(",", ".")))


def _number(text: str, decimal_comma: bool) -> float:
    if not text:
        raise CgeError("the value is empty.")
    if decimal_comma and "." in text:
        raise CgeError(f'"{text}" has a point, but this file uses decimal commas.')
    plain = text.replace(",", ".") if decimal_comma else text
    if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise CgeError(f'"{text}" is not a number.')
    return float(plain)


def _tidy(rows: Iterable[tuple[int, Iterable[str]]]) -> list[Row]:
    tidied = []
    for line, raw in rows:
        cells = [cell.strip().strip("\u200b\ufeff") for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            tidied.append((line, cells))
    return tidied


def _delimiter(lines: list[str]) -> str:
    """The one in most lines, outside quotes. Decimal commas can only tie with it, and lose."""
    bare = [re.sub(r'"[^"]*"', "", line).strip(" ") for line in lines]
    if any(line.lower() == "value" for line in bare):
        return ";" if "," in bare[-1] else ","
    counts = {mark: sum(mark in line for line in bare) for mark in ";\t,"}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else ","


def read_csv(path: Path) -> Table:
    text = read_text(path)
    heading = text.lstrip().partition("\n")[0]
    if re.fullmatch("sep=.", heading.rstrip(" ")):
        delimiter, text = heading[4], text.replace(heading, "", 1)
    else:
        delimiter = _delimiter([line for line in text.split("\n") if line.strip()][:200])
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        rows = _tidy((reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise CgeError(f"this is not valid CSV: {error}.", Place(path, reader.line_num)) from None
    return Table(path.stem, path, rows, delimiter)


def read_workbook(path: Path) -> list[Table]:
    """One table for each sheet, named for it."""
    import openpyxl

    content = io.BytesIO(read_bytes(path))
    try:
        book = openpyxl.load_workbook(content, read_only=True, data_only=True)
        return [_sheet_table(sheet, path) for sheet in book.worksheets]
    except MemoryError:
        raise
    except Exception as error:  # openpyxl lets zip, XML and key errors through
        raise CgeError(f"this is not a readable Excel file ({error}).", Place(path)) from None


def _sheet_table(sheet: Any, path: Path) -> Table:
    # Some programs record a sheet's extent wrongly.
    sheet.reset_dimensions()
    rows, percent_cell = [], ""
    for cells in sheet.iter_rows():
        rows.append([_cell_text(cell.value) for cell in cells])
        for cell in () if percent_cell else cells:
            if cell.value and cell.data_type == "n" and _PERCENT_FORMAT.match(cell.number_format):
                percent_cell = percent_cell or cell.coordinate
    return Table(
        sheet.title.strip(), path, _tidy(enumerate(rows, 1)), ",", sheet.title, percent_cell
    )


def _cell_text(value: object) -> str:
    # macOS may store an accent apart from its letter.
    return "" if value is None else unicodedata.normalize("NFC", str(value))


def write_set_csv(path: Path, labels: Iterable[str]) -> None:
    write_csv(path, [["label"], *([label] for label in labels)])


def write_array_csv(path: Path, values: np.ndarray, sets: Sequence[Labels]) -> None:
    """Write the non-zero cells at full precision."""
    cells = np.argwhere(values).tolist() if sets else [[]]
    rows: list[list[str | float]] = [
        [*(s.elements[i] for s, i in zip(sets, at, strict=True)), float(values[tuple(at)])]
        for at in cells
    ]
    write_csv(path, [[*(labels.name for labels in sets), "value"], *rows])


def write_csv(path: Path, rows: Iterable[Sequence[str | float]]) -> None:
    rows, text = list(rows), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    if ";" in text.getvalue():
        # Outside quotes, it might be taken for the delimiter.
        text = io.StringIO()
        csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    # Excel reads UTF-8 only after a byte-order mark.
    path.write_bytes(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))
