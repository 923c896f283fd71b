"""Writes Excel workbooks in which text stays text, whatever it starts with."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..errors import CgeError

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
_LONGEST_NAME = 31

Row = Sequence[str | float | None]


def write_workbook(path: Path, sheets: Iterable[tuple[str, Iterable[Row]]]) -> None:
    """A sheet's name is changed as far as Excel demands. NaN and None leave a cell empty."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name, rows in sheets:
        sheet = book.create_sheet(_sheet_name(name, book.sheetnames))
        for number, row in enumerate(rows, 1):
            if number > MOST_ROWS or len(row) > MOST_COLUMNS:
                raise CgeError(
                    f"{name} does not fit on an Excel sheet, which has {MOST_ROWS:,} rows and "
                    f"{MOST_COLUMNS:,} columns. Write CSV instead."
                )
            sheet.append([_cell(sheet, value) for value in row])
    book.save(path)


def _sheet_name(wanted: str, taken: Sequence[str]) -> str:
    stem = re.sub(r"[][:*?/\\'\x00-\x1f]", "_", wanted) or "_"
    name, number = stem[:_LONGEST_NAME], 1
    while name.lower() in map(str.lower, taken):
        number += 1
        name = f"{stem[: _LONGEST_NAME - len(str(number)) - 1]} {number}"
    return name


def _cell(sheet: Any, value: str | float | None) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if not isinstance(value, str):
        if value is None or math.isnan(value):
            return None
        if math.isfinite(value):
            return value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
    # Left to itself, openpyxl takes "=A1" for a formula and "#N/A" for an error.
    cell.data_type = "s"
    return cell
