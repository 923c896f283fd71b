"""A CSV file or workbook with named columns and one observation on each row.

Cells are text until a column is asked for as numbers, so that NA and 01 stay labels. Each
distinct text of a column is stored once, which keeps panels of a million rows small.
"""

import math
from array import array
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ....base.decoding import SAVE_AS_UTF8, line_out_of_step
from ....base.errors import CgeError, Place, some_of, suggestion
from ....base.files import read_bytes
from ....base.labels import Labels
from ....data.csv_file import stream_csv
from ....data.numerals import BadNumeral, StoredNumber, mark_shown, read_numbers
from ....data.table import MOST_TITLE_ROWS, Row, Table, distinct, trimmed
from ....data.table_layout import starts_as_note
from ....data.workbook import read_workbook

# A file that has this column holds made-up data, or what was estimated from them.
MADE_UP_COLUMN = "made_up_data"

_GAPS = ("", ".", "..", "na", "n/a", "#n/a", "nan", "null")
_WORDS = dict.fromkeys(_GAPS, math.nan) | {"true": 1.0, "false": 0.0}
# So many distinct texts of each column show the decimal mark to columns that show none.
_TEXTS_TO_JUDGE_BY = 10_000


@dataclass(frozen=True)
class LabelColumn:
    """Row i has the label `labels.elements[codes[i]]`."""

    labels: Labels
    codes: np.ndarray

    def __getitem__(self, row: int) -> str:
        return self.labels.elements[self.codes[row]]


class ObservationFile:
    """Making one reads the heading. Name the columns needed with `find`, then `load` them.

    The heading is the first row that has one of the `signs`, so a title may stand above it.
    Names and labels ignore letter case, as in command files.
    """

    def __init__(self, path: Path, signs: Collection[str] = ()) -> None:
        self.path = path
        self.warnings: list[str] = []
        signs = {MADE_UP_COLUMN, *map(str.lower, signs)}
        is_workbook = path.suffix.lower() == ".xlsx"
        self._table, rows = _sheet(path, signs, self.warnings) if is_workbook else _csv(path)
        self._table.check(self.warnings)
        if not (top := list(islice(rows, MOST_TITLE_ROWS))):
            raise CgeError("this file is empty.", Place(path))
        at = _heading_among(top, signs) or 0
        self._rows = chain(top[at + 1 :], rows)
        self._heading = list(map(trimmed, top[at][1]))
        self._heading_place = self._table.place(top[at])
        self._mark = ""
        self._columns: dict[int, tuple[list[str], np.ndarray]] = {}
        self._found: set[int] = set()
        self.lines = np.zeros(0, dtype=np.intp)

    def find_optional(self, *names: str) -> str | None:
        """The file's spelling of the first of these names that heads a column."""
        lowered = [name.lower() for name in self._heading]
        for name in names:
            if lowered.count(name.lower()) > 1:
                raise CgeError(f'two columns are named "{name}".', self._heading_place)
            if name.lower() in lowered:
                self._found.add(at := lowered.index(name.lower()))
                return self._heading[at]
        return None

    @property
    def is_made_up(self) -> bool:
        return MADE_UP_COLUMN in self._heading

    def find(self, *names: str, way_out: str = "") -> str:
        if (found := self.find_optional(*names)) is None:
            hint = suggestion(names[0], filter(None, self._heading), "columns")
            cause = f'the heading names no column "{names[0]}".{hint} {way_out}'
            raise CgeError(cause.rstrip(), self._heading_place)
        return found

    def load(self) -> None:
        width, lines = len(self._heading), array("q")
        named = max((at for at, name in enumerate(self._heading, 1) if name), default=0)
        stores = [(at, dict[str, int](), array("i")) for at in self._found]
        for line, cells in self._rows:
            if (len(cells) < named or not cells[named - 1]) and _is_note(cells):
                self.warnings.append(self._table.warning(f"line {line} is left out as a note."))
                continue
            if not named <= len(cells) <= width or (len(cells) > named and any(cells[named:])):
                cause = f"this row has {len(cells)} cells, but the heading names {named} columns."
                raise self._table.error(cause, (line, cells))
            lines.append(line)
            for at, texts, codes in stores:
                codes.append(texts.setdefault(cells[at], len(texts)))
        if not lines:
            raise CgeError("there are no rows below the column names.", Place(self.path))
        self.lines = np.asarray(lines)
        for at, texts, codes in stores:
            self._columns[at] = list(map(_tidy, texts)), np.asarray(codes)
        samples = (texts[:_TEXTS_TO_JUDGE_BY] for texts, _ in self._columns.values())
        self._mark = mark_shown(chain.from_iterable(samples))

    def keep(self, rows: np.ndarray) -> None:
        """Forget the other rows."""
        self.lines = self.lines[rows]
        for at, (texts, codes) in self._columns.items():
            used, renumbered = np.unique(codes[rows], return_inverse=True)
            self._columns[at] = [texts[code] for code in used], renumbered

    def error(self, row: int, cause: str) -> CgeError:
        return self._table.error(cause, (int(self.lines[row]), []))

    def refuse(self, bad: np.ndarray, cause: Callable[[int], str], way_out: str = "") -> None:
        """Stop at the first of the rows that are marked bad."""
        if len(rows := np.flatnonzero(bad)):
            more = f" The same goes for {len(rows) - 1:,} more row(s)." if len(rows) > 1 else ""
            raise self.error(rows[0], f"{cause(rows[0])}{more} {way_out}".rstrip())

    def refuse_repeats(self, columns: Sequence[LabelColumn], way_out: str = "") -> None:
        keys = np.ravel_multi_index([c.codes for c in columns], [len(c.labels) for c in columns])
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)

        def cause(row: int) -> str:
            labels = ", ".join(f'"{column[row]}"' for column in columns)
            return f"{labels} is also on line {self.lines[first[group[row]]]}."

        self.refuse(first[group] != np.arange(len(keys)), cause, way_out)

    def texts(self, name: str) -> list[str]:
        texts, codes = self._column(name)
        return [texts[code] for code in codes]

    def labels(self, name: str, tidy: Callable[[str], str] = str) -> LabelColumn:
        texts, codes = self._column(name)
        texts = list(map(tidy, texts))
        self.refuse(np.array([not text for text in texts])[codes], lambda _: f"{name} is empty.")
        labels = Labels(name, distinct(texts))
        return LabelColumn(labels, labels.positions(texts)[codes])

    def numbers_or_gaps(self, name: str) -> np.ndarray:
        """NaN stands for an empty cell, or one such as NA."""
        texts, codes = self._column(name)
        words = {text: _WORDS[text.lower()] for text in texts if text.lower() in _WORDS}
        try:
            return read_numbers(texts, self._table.delimiter, words, self._mark)[codes]
        except BadNumeral as error:
            row = int(np.argmax(codes == error.index))
            raise self.error(row, f"in column {name}, {error.cause}") from None

    def numbers(self, name: str, way_out: str = "") -> np.ndarray:
        values = self.numbers_or_gaps(name)
        self.refuse(np.isnan(values), lambda _: f"{name} has no value.", way_out)
        return values

    def positive_numbers(self, name: str, reason: str = "") -> np.ndarray:
        values = self.numbers(name)
        self.refuse(
            values <= 0, lambda row: f"{name} is {values[row]:g}, but must be above 0{reason}."
        )
        return values

    def _column(self, name: str) -> tuple[list[str], np.ndarray]:
        return self._columns[[heading.lower() for heading in self._heading].index(name.lower())]


def _tidy(text: str) -> str:
    """A number from a workbook must stay marked as one."""
    return text if isinstance(text, StoredNumber) else trimmed(text)


def _heading_among(rows: Sequence[Row], signs: Collection[str]) -> int | None:
    for at, (_, cells) in enumerate(rows[:MOST_TITLE_ROWS]):
        names = [name.lower() for name in map(trimmed, cells) if name]
        if len(names) > 1 and any(name in signs for name in names):
            return at
    return None


def _sheet(path: Path, signs: Collection[str], warnings: list[str]) -> tuple[Table, Iterator[Row]]:
    """The sheet that has the heading, or else the longest, and its rows at their full width."""
    sheets = [sheet for sheet in read_workbook(path) if sheet.rows or sheet.fault]
    headed = [sheet for sheet in sheets if _heading_among(sheet.rows, signs) is not None]
    if len(headed) > 1:
        names = some_of([f'"{sheet.name}"' for sheet in headed])
        raise CgeError(f"the data must be on one sheet, but are on {names}.", Place(path))
    if not sheets:
        raise CgeError("this file is empty.", Place(path))
    table = max(headed or sheets, key=lambda sheet: len(sheet.rows))
    cause = "it lacks the columns that are needed, so it is passed over."
    warnings += (sheet.warning(cause) for sheet in sheets if sheet is not table)
    width = max((len(cells) for _, cells in table.rows), default=0)
    return table, ((line, cells + [""] * (width - len(cells))) for line, cells in table.rows)


def _csv(path: Path) -> tuple[Table, Iterator[Row]]:
    """The table, and its rows that are not empty."""
    table, rows = stream_csv(path)
    # No set vouches for the labels, so a mix of encodings could make two of one name.
    if not table.doubts and (line := line_out_of_step(read_bytes(path))):
        cause = f"this file is partly UTF-8, but this line is not. {SAVE_AS_UTF8}"
        raise CgeError(cause, Place(path, line))
    return table, (row for row in rows if any(map(str.strip, row[1])))


def _is_note(cells: list[str]) -> bool:
    first, *others = filter(None, map(str.strip, cells))
    return not others and starts_as_note(first)
