"""One header as a table of text: a CSV file or an Excel sheet.

A set is one column of labels. An array has the parts that `table_layout` finds.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from ..base.decoding import SAVE_AS_UTF8
from ..base.errors import CgeError, Place
from ..base.labels import Labels
from .labelled import Labelled, Misfit, Target
from .matching import match
from .numerals import BadNumeral, read_numbers
from .table_layout import (
    MOST_TITLE_ROWS,
    Layout,
    extra_labels,
    layout_of,
    split_notes,
    starts_as_note,
)
from .table_layout import Row as Row

_SET_HEADINGS = {"label", "labels", "element", "elements", "name"}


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
        if SAVE_AS_UTF8 not in cause:
            cause += "".join(f" Note that {doubt}" for doubt in self.doubts)
        return CgeError(self._in_sheet(cause), self.place(row) if row else Place(self.file))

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

    def as_labels(self, warnings: list[str] | None = None) -> list[str]:
        lines: dict[str, int] = {}
        labels = self.label_lines([] if warnings is None else warnings)
        for line, label in labels.items():
            if (first := lines.setdefault(label.lower(), line)) != line:
                raise self.error(f'"{label}" is also on line {first}.', (line, [label]))
        if warnings is not None and (doubt := _doubtful_element(labels)):
            warnings.append(self.warning(doubt))
        return list(labels.values())

    def texts(self, warnings: list[str]) -> list[str]:
        """A column of text, which unlike a set may have repeats."""
        labels = self.label_lines(warnings)
        if any(sum(map(bool, cells)) > 1 for line, cells in self.rows if line in labels):
            warnings.append(self.warning("a set has one column, so the others are left out."))
        return list(labels.values())

    def label_lines(self, warnings: list[str]) -> dict[int, str]:
        """The labels below a set's heading, by line. Headed columns of notes are dropped."""
        self.check(warnings)
        firsts = [next(filter(None, cells)).lower() for _, cells in self.rows[:MOST_TITLE_ROWS]]
        headings = {*_SET_HEADINGS, self.name.lower()}
        if firsts and firsts[0] in headings and "label" not in firsts[1:2]:
            heading = 0
        elif "label" in firsts:
            heading = firsts.index("label")
        else:
            raise self.error('a set starts with the heading "label".', next(iter(self.rows), None))
        names = [name.lower() for name in self.rows[heading][1]]
        column = names.index(firsts[heading])
        width = len(names) if names[column] == "label" and "value" not in names else column + 1
        rows, notes = split_notes(self.rows[heading + 1 :], None)
        warnings += map(self.warning, notes)
        for line, cells in rows:
            if not column < len(cells) <= width or not cells[column] or any(cells[:column]):
                raise self.error("a set has one column of labels.", (line, cells))
        return {line: cells[column] for line, cells in rows}

    def as_array(self, sets: Sequence[Labels], missing: float = 0.0) -> np.ndarray:
        """For a second look at a table: `values_for` gives the warnings too."""
        return self.values_for(Target(self.name, sets), [], missing)

    def values_for(
        self,
        target: Target,
        warnings: list[str],
        missing: float = 0.0,
        words: Mapping[str, float] | None = None,
    ) -> np.ndarray:
        """A cell with no row, or a blank one of a matrix, is `missing`.

        `words` are texts that may stand for a value.
        """
        self.check(warnings)
        try:
            layout = layout_of(self.rows, target)
            if not target.sets and not layout.texts:
                raise Misfit("the value is missing.")
            values = match(self._labelled(layout, words), target, layout.warnings, missing)
        except Misfit as error:
            row = next((row for row in self.rows if row[0] == error.line), None)
            raise self.error(error.cause, row) from None
        warnings += map(self.warning, layout.warnings)
        return values

    def labels_in_line_with(self, element: str, target: Target) -> Labels:
        """The set that has `element`, beside the target's: a column's labels, or the heading's."""
        self.check([])
        if not (labels := extra_labels(self.rows, element, target)):
            raise self.error(f'no column of labels or of numbers is for "{element}".')
        return Labels(labels[0], distinct(labels[1:]))

    def _labelled(self, layout: Layout, words: Mapping[str, float] | None) -> Labelled:
        texts, shape = layout.texts, (len(layout.lines), layout.width)
        given = np.fromiter(map(bool, texts), bool, len(texts)) | (not layout.is_matrix)
        values = np.zeros(len(texts))
        try:
            values[given] = read_numbers(list(compress(texts, given)), self.delimiter, words)
        except BadNumeral as error:
            row = np.flatnonzero(given)[error.index] // layout.width
            raise Misfit(error.cause).on(layout.lines.item(row)) from None
        values, given = values.reshape(shape), given.reshape(shape)
        return Labelled("this table", layout.axes, values, given, layout.lines)


def _doubtful_element(labels: Mapping[int, str]) -> str:
    """Of one that starts like a note, or of a last one that stands apart from the rest."""
    lines = list(labels)
    is_apart = (
        len(lines) > 1 and lines[-2] - lines[0] == len(lines) - 2 and lines[-1] > lines[-2] + 1
    )
    for line, label in labels.items():
        if starts_as_note(label) or (is_apart and line == lines[-1] and " " in label):
            return f'line {line}, "{label}", is taken as an element. If it is a note, delete it.'
    return ""


def distinct(labels: Iterable[str]) -> list[str]:
    """Each label once whatever its letter case, as it is first spelt."""
    first: dict[str, str] = {}
    for label in labels:
        first.setdefault(label.lower(), label)
    return list(first.values())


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
