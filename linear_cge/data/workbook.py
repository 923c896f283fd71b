"""Reads the sheets of an Excel workbook as tables of text."""

import datetime
import io
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum

from ..base.errors import CgeError, Place, some_of
from ..base.files import read_bytes
from ..base.memory import require_memory
from .numerals import StoredNumber, is_numeral
from .sheet_marks import SheetMarks, WorkbookXml, column_letters, spot_name
from .table import Table, trimmed

# Every cell of a sheet, from A1.
Grid = list[list[str]]

# Both the library and Python hold a sheet as a full rectangle.
_BYTES_PER_CELL = 80
# The start of a file in Office's older container, which also wraps encrypted workbooks.
_OLD_CONTAINER = b"\xd0\xcf\x11\xe0"


def read_workbook(path: Path) -> list[Table]:
    """One table for each sheet, named for it."""
    content = read_bytes(path)
    if content.startswith(_OLD_CONTAINER):
        raise CgeError(
            "this workbook has a password, or is in the old .xls format. Save it as .xlsx with "
            "no password.",
            Place(path),
        )
    return [_table(path, *sheet) for sheet in _sheets(content, path)]


def _sheets(content: bytes, path: Path) -> Iterator[tuple[str, list[list], SheetMarks]]:
    """The name, the values and the marks of each."""
    try:
        xml, book = WorkbookXml(content), CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in (s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet):
            marks = xml.marks(name)
            rows, columns = marks.far_corner
            what = f'sheet "{name}", which reaches to cell {spot_name(marks.far_corner)},'
            require_memory(_BYTES_PER_CELL * rows * columns, what, "Delete any stray cells.")
            yield name, book.get_sheet_by_name(name).to_python(skip_empty_area=False), marks
    except CgeError as error:
        raise error.at(Place(path)) from None
    except MemoryError:
        raise
    except Exception as error:  # a damaged file raises zip, XML, key and value errors
        raise CgeError(f"this is not a readable Excel file ({error}).", Place(path)) from None


def _table(path: Path, name: str, values: list[list], marks: SheetMarks) -> Table:
    tidy, dates = cache(_tidy), []

    def other_text(value: object) -> str:
        if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            dates.append(str(value))
        return _number_text(value) if type(value) in (float, int) else str(value)

    grid = [[tidy(v) if type(v) is str else other_text(v) for v in row] for row in values]
    for (row, column), text in marks.errors.items():
        grid[row][column] = text
    faults = [*_uncalculated(marks), *_unmerge(grid, marks)]
    doubts = [*_hidden(grid, marks)]
    if dates:
        doubts.append(
            f"{len(dates):,} cell(s) hold a date or a time, such as {dates[0]}. If Excel made that "
            "of a label or a number, change the cell's format and type it again."
        )
    for cells in grid:
        while cells and not cells[-1]:
            cells.pop()
    return Table(
        name.strip(),
        path,
        [row for row in enumerate(grid, 1) if row[1]],
        sheet=name,
        percent_cell=spot_name(marks.percentages[0]) if marks.percentages else "",
        fault=faults[0] if faults else "",
        doubts=doubts,
    )


def _tidy(text: str) -> str:
    return trimmed(unicodedata.normalize("NFC", text)).replace("\0", "\ufffd")


def _number_text(number: object) -> StoredNumber:
    """A whole number may be a label, such as the year 2016."""
    text = repr(number)
    return StoredNumber(text if text == "-0.0" else text.removesuffix(".0"))


def _uncalculated(marks: SheetMarks) -> Iterator[str]:
    if marks.uncalculated:
        yield (
            f"the formulas in {some_of(list(map(spot_name, marks.uncalculated)))} have not been "
            "calculated, so the file holds no values for them. Open it in Excel and save it, or "
            "write numbers in their place."
        )


def _unmerge(grid: Grid, marks: SheetMarks) -> Iterator[str]:
    """Repeat a label that is merged down its rows, as pandas writes one. Yields the faults."""
    for (top, left), (bottom, right) in marks.merged:
        text = grid[top][left] if top < len(grid) and left < len(grid[top]) else ""
        rows = grid[top : bottom + 1]
        covered = [cell for cells in rows for cell in cells[left : right + 1]][1:]
        merged = f"cells {spot_name((top, left))}:{spot_name((bottom, right))} are merged"
        if any(cell and cell != text for cell in covered):
            yield f"{merged}, which hides what some of them hold. Unmerge them."
        elif is_numeral(text) and any(grid[top][:left]) and not all(covered):
            yield (
                f"{merged}, so {text} may be for each of them or for all together. Unmerge them, "
                "and fill in each."
            )
        elif left == right:
            for cells in filter(any, rows):
                cells[left] = text


def _hidden(grid: Grid, marks: SheetMarks) -> Iterator[str]:
    rows = [str(at + 1) for at in marks.hidden_rows if at < len(grid) and any(grid[at])]
    width = max(map(len, grid), default=0)
    columns = [
        column_letters(at)
        for at in marks.hidden_columns
        if at < width and any(cells[at] for cells in grid)
    ]
    for kind, names in (("row", rows), ("column", columns)):
        if names:
            yield f"hidden cells are read like any others, in {kind}(s) {some_of(names)}."
