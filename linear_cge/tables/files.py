"""Writes tables to Excel, Markdown, LaTeX and CSV files."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from ..base.errors import CgeError, short_path
from ..data.csv_file import write_csv_text
from ..data.workbook import write_workbook
from .grid import Cell
from .markup import LATEX_PREAMBLE, as_latex, as_markdown
from .table import Table

# Where Excel expects semicolons between cells, one inside a label starts a new cell.
_FORMULA_START = re.compile(r"(^\s*|[;\t\r\n])(?=[-=+@])")
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9.]+([eE][-+]?[0-9]+)?%?")


def check_format(path: Path) -> None:
    if path.suffix.lower() not in (".xlsx", ".md", ".tex", ".csv"):
        raise CgeError(
            f"cannot export to {short_path(path)}: the name must end in .xlsx (Excel), "
            ".md (Markdown), .tex (LaTeX) or .csv."
        )


def write_file(tables: Sequence[Table], path: Path, decimals: int) -> None:
    """The suffix chooses the format. Excel and CSV keep full precision, whatever `decimals` is."""
    grids = (table.grid(decimals) for table in tables)
    match path.suffix.lower():
        case ".xlsx":
            write_workbook(path, ((table.name, _titled_rows(table)) for table in tables))
        case ".md":
            path.write_bytes("\n".join(map(as_markdown, grids)).encode())
        case ".tex":
            path.write_bytes("\n".join([LATEX_PREAMBLE, *map(as_latex, grids)]).encode())
        case ".csv":
            write_csv_text(path, as_csv(tables))


def as_csv(tables: Sequence[Table]) -> str:
    """One table is bare, for programs to read. Several stand apart, each under its title."""
    rows: list[list[Cell]] = []
    for table in tables:
        rows += _bare_rows(table) if len(tables) == 1 else [*_titled_rows(table), []]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_never_formula, row) for row in rows)
    return text.getvalue()


def _never_formula(cell: Cell) -> Cell:
    """CSV has no type for text, so an apostrophe goes before what would start a formula."""
    if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell):
        return cell
    return _FORMULA_START.sub(r"\1'", cell.replace("\r", "\n"))


def _bare_rows(table: Table) -> list[list[Cell]]:
    grid = table.grid()
    return [list(grid.headings), *grid.rows]


def _titled_rows(table: Table) -> list[list[Cell]]:
    rows = _bare_rows(table)
    if table.title:
        rows.insert(0, [table.title])
    if table.notes:
        rows.append([])
        rows.extend([note] for note in table.notes)
    return rows
