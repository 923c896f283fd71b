"""A CSV file or workbook with named columns and one observation on each row.

Cells are text until a column is asked for as numbers, so that NA and 01 stay labels. Each
distinct text of a column is stored once, which keeps panels of a million rows small.
"""

import math
import re
import unicodedata
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....base.errors import CgeError, Place, suggestion
from ....base.files import read_bytes, read_text
from ....base.labels import Labels
from ....data.csv_file import csv_rows, stated_delimiter
from ....data.table import AMBIGUITY, NUMBER, Row, ambiguous_number, distinct
from ....data.workbook import read_workbook

# A file that has this column holds made-up data, or what was estimated from them.
MADE_UP_COLUMN = "made_up_data"

_MISSING = {"", ".", "na", "n/a", "#n/a", "nan", "null"}
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True)
class LabelColumn:
    """Row i has the label `labels.elements[codes[i]]`."""

    labels: Labels
    codes: np.ndarray

    def __getitem__(self, row: int) -> str:
        return self.labels.elements[self.codes[row]]


class ObservationFile:
    """Making one reads the heading. Name the columns needed with `find`, then `load` them.

    Names and labels ignore letter case, as in command files.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._delimiter, self._rows = _rows_of(path)
        line, heading = next(self._rows, (0, []))
        if not heading:
            raise CgeError("this file is empty.", Place(path))
        self._heading = list(map(_tidy, heading))
        self._heading_place = Place(path, line, text=self._delimiter.join(heading))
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
            cause = f'the first row names no column "{names[0]}".{hint} {way_out}'
            raise CgeError(cause.rstrip(), self._heading_place)
        return found

    def load(self) -> None:
        width, lines = len(self._heading), array("q")
        named = max((at for at, name in enumerate(self._heading, 1) if name), default=0)
        stores = [(at, dict[str, int](), array("i")) for at in self._found]
        for line, cells in self._rows:
            if not named <= len(cells) <= width or (len(cells) > named and any(cells[named:])):
                cause = f"this row has {len(cells)} cells, but the first row names {named} columns."
                raise CgeError(cause, Place(self.path, line, text=self._delimiter.join(cells)))
            lines.append(line)
            for at, texts, codes in stores:
                codes.append(texts.setdefault(cells[at], len(texts)))
        if not lines:
            raise CgeError("there are no rows below the column names.", Place(self.path))
        self.lines = np.asarray(lines)
        for at, texts, codes in stores:
            self._columns[at] = list(map(_tidy, texts)), np.asarray(codes)

    def keep(self, rows: np.ndarray) -> None:
        """Forget the other rows."""
        self.lines = self.lines[rows]
        for at, (texts, codes) in self._columns.items():
            used, renumbered = np.unique(codes[rows], return_inverse=True)
            self._columns[at] = [texts[code] for code in used], renumbered

    def error(self, row: int, cause: str) -> CgeError:
        return CgeError(cause, Place(self.path, int(self.lines[row])))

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
        commas = self._delimiter != "," and any("," in text for text in texts)
        values = np.array([_number(text, commas) for text in texts])[codes]
        mark = "comma" if commas else "point"
        self.refuse(
            np.isinf(values),
            lambda row: f'{name} is "{texts[codes[row]]}", which is not a number.',
            f"Write numbers with a decimal {mark}, and without units or thousands separators.",
        )
        if number := ambiguous_number(texts, self._delimiter):
            row = int(np.argmax(codes == texts.index(number)))
            raise self.error(row, f'{name} is "{number}", which {AMBIGUITY}')
        return values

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
    """An accent may be stored with its letter or after it."""
    return unicodedata.normalize("NFC", text.strip())


def _number(text: str, decimal_comma: bool) -> float:
    """NaN for a missing value, and infinity for anything that is not a number."""
    plain = (text.replace(",", ".") if decimal_comma else text).replace("\N{MINUS SIGN}", "-")
    if NUMBER.fullmatch(plain) and not (decimal_comma and "." in text):
        return float(plain)
    return math.nan if text.lower() in _MISSING else _TRUTH.get(text.lower(), math.inf)


def _rows_of(path: Path) -> tuple[str, Iterator[Row]]:
    """The delimiter, and the rows that are not empty with their line numbers."""
    if path.suffix.lower() == ".xlsx":
        sheets = [sheet.rows for sheet in read_workbook(path) if sheet.rows]
        if len(sheets) != 1:
            raise CgeError("the workbook must have exactly one sheet with data.", Place(path))
        width = len(sheets[0][0][1])
        return ",", ((line, cells + [""] * (width - len(cells))) for line, cells in sheets[0])
    delimiter, text = stated_delimiter(_text_of(path))
    if delimiter is None:
        heading = found[0] if (found := re.search(r"\S.*", text)) else ""
        delimiter = max(",;\t", key=re.sub('"[^"]*"', "", heading).count)
    # The lines are cut one at a time, so that the text is not held twice.
    rows = csv_rows((line[0] for line in re.finditer(".*\n|.+", text)), delimiter, path)
    return delimiter, (row for row in rows if any(map(str.strip, row[1])))


def _text_of(path: Path) -> str:
    """One name must not become two labels, through a mix of encodings."""
    text = read_text(path)
    if not text.isascii() and b"\0" not in (raw := read_bytes(path)):
        as_utf8 = raw.decode("utf-8", "surrogateescape")
        stray = re.search("[\udc80-\udcff]", as_utf8)
        if stray and re.search("[^\0-\x7f\udc80-\udcff]", as_utf8):
            raise CgeError(
                "this file is partly UTF-8, but this line is not. Save it all as UTF-8.",
                Place(path, as_utf8.count("\n", 0, stray.start()) + 1),
            )
    return text
