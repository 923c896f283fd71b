"""Reads Excel workbooks, and writes them so that text stays text, whatever it starts with.

openpyxl is slow to import, so it is imported only when a workbook is met.
"""

import io
import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..base.errors import CgeError, Place
from ..base.files import read_bytes
from .table import Table, tidy_rows

# Excel's limits for a sheet, and for the characters in its name and in a cell.
MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
_LONGEST_NAME, _LONGEST_TEXT = 31, 32_767
_WIDEST_COLUMN = 80
_PLAIN_TEXT = re.compile(r"\w[\w ]{0,200}")
# A percent sign that is quoted or escaped is only a suffix, and scales nothing.
_PERCENT_FORMAT = re.compile(r'(?:"[^"]*"|\\.|[^"\\%])*%')

Cells = Sequence[str | float | None]


@dataclass(frozen=True)
class Look:
    """Each column's width and number format. Rows down to the headings, from 0, are bold."""

    widths: Sequence[int]
    formats: Sequence[str]
    heading_row: int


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
    texts, percent_cell = [], ""
    for cells in sheet.iter_rows():
        texts.append([_cell_text(cell.value) for cell in cells])
        for cell in () if percent_cell else cells:
            if cell.value and cell.data_type == "n" and _PERCENT_FORMAT.match(cell.number_format):
                percent_cell = percent_cell or cell.coordinate
    rows = tidy_rows(enumerate(texts, 1))
    return Table(sheet.title.strip(), path, rows, sheet=sheet.title, percent_cell=percent_cell)


def _cell_text(value: object) -> str:
    # macOS may store an accent apart from its letter.
    return "" if value is None else unicodedata.normalize("NFC", str(value))


def write_workbook(
    path: Path, sheets: Iterable[tuple[str, Iterable[Cells]]], looks: Sequence[Look] = ()
) -> None:
    """A sheet's name is changed as far as Excel demands. NaN and None leave a cell empty."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for number, (name, lazy_rows) in enumerate(sheets):
        # Writing is slow, so a sheet that cannot fit is refused before it is begun.
        rows = list(itertools.islice(lazy_rows, MOST_ROWS + 1))
        if len(rows) > MOST_ROWS or max(map(len, rows), default=0) > MOST_COLUMNS:
            raise CgeError(
                f"{name} does not fit on an Excel sheet, which has {MOST_ROWS:,} rows and "
                f"{MOST_COLUMNS:,} columns. Write CSV instead."
            )
        with closing(book.create_sheet(_sheet_name(name, book.sheetnames))) as sheet:
            cells = ([_cell(sheet, value) for value in row] for row in rows)
            for row in _styled(sheet, cells, looks[number]) if looks else cells:
                sheet.append(row)
    book.save(path)


def _styled(sheet: Any, rows: Iterable[list[Any]], look: Look) -> Iterator[list[Any]]:
    from openpyxl.cell.cell import Cell, WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    for number, width in enumerate(look.widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(width, _WIDEST_COLUMN)
    for number, row in enumerate(rows):
        cells = [cell if isinstance(cell, Cell) else WriteOnlyCell(sheet, cell) for cell in row]
        for cell, form in zip(cells, look.formats, strict=False):
            if number <= look.heading_row:
                cell.font = Font(bold=True)
                cell.alignment = Alignment(wrap_text=number == look.heading_row)
            elif isinstance(cell.value, float | str) and cell.data_type == "n":
                cell.number_format = form
        yield cells


def _sheet_name(wanted: str, taken: Sequence[str]) -> str:
    stem = re.sub(r"[][:*?/\\'\x00-\x1f]", "_", wanted) or "_"
    name, number = stem[:_LONGEST_NAME], 1
    while name.lower() in map(str.lower, taken):
        number += 1
        name = f"{stem[: _LONGEST_NAME - len(str(number)) - 1]} {number}"
    return name


def _cell(sheet: Any, value: str | float | None) -> Any:
    if isinstance(value, str) and _PLAIN_TEXT.fullmatch(value):
        return value
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if not isinstance(value, str):
        if value is None or math.isnan(value):
            return None
        if math.isfinite(value):
            # openpyxl writes 16 digits and no minus zero, and a double may need 17.
            if float(f"{value:.16g}") == value and (value or math.copysign(1, value) > 0):
                return value
            cell = WriteOnlyCell(sheet, repr(float(value)))
            cell.data_type = "n"
            return cell
    elif len(value) > _LONGEST_TEXT:
        raise CgeError(f"an Excel cell holds {_LONGEST_TEXT:,} characters. Write CSV instead.")
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
    # Left to itself, openpyxl takes "=A1" for a formula and "#N/A" for an error.
    cell.data_type = "s"
    return cell
