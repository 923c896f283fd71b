"""Writes tables to Excel, Markdown, LaTeX and CSV files."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..base.errors import CgeError, short_path
from ..data.csv_file import write_csv_text
from ..data.quoting import never_formula
from ..data.workbook_writer import Look, write_workbook
from .grid import Cell, Grid
from .latex import PREAMBLE, as_latex
from .markdown import as_markdown
from .table import Table

if TYPE_CHECKING:
    import pandas as pd


def check_format(path: Path) -> None:
    if path.suffix.lower() not in (".xlsx", ".md", ".tex", ".csv"):
        raise CgeError(
            f"cannot export to {short_path(path)}: the name must end in .xlsx (Excel), "
            ".md (Markdown), .tex (LaTeX) or .csv."
        )


def write_file(tables: Sequence[Table], path: Path, decimals: int) -> None:
    """The suffix chooses the format. Excel and CSV keep full precision, whatever `decimals` is."""
    grids = [table.grid(decimals) for table in tables]
    match path.suffix.lower():
        case ".xlsx":
            sheets = [(grid.name, _titled_rows(grid)) for grid in grids]
            write_workbook(path, sheets, list(map(_look, grids)))
        case ".md":
            path.write_bytes("\n".join(map(as_markdown, grids)).encode())
        case ".tex":
            path.write_bytes("\n".join([PREAMBLE, *map(as_latex, grids)]).encode())
        case ".csv":
            write_csv_text(path, as_csv(tables))


def as_csv(tables: Sequence[Table]) -> str:
    """One table is bare, for programs to read. Several stand apart, each under its title."""
    rows: list[list[Cell]] = []
    for table in tables:
        grid = replace(table, headings={}).grid()
        rows += [list(grid.headings), *grid.rows] if len(tables) == 1 else [*_titled_rows(grid), []]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [never_formula(c) if isinstance(c, str) else c for c in row] for row in rows
    )
    return text.getvalue()


def write_frame(path: Path, frame: "pd.DataFrame") -> None:
    """A bare CSV file, for programs."""
    without_formulas(frame).to_csv(path, encoding="utf-8", lineterminator="\n")


def without_formulas(frame: "pd.DataFrame") -> "pd.DataFrame":
    def inert(cell: object) -> object:
        return never_formula(cell) if isinstance(cell, str) else cell

    frame = frame.rename(index=inert, columns=inert)
    frame = frame.rename_axis(list(map(inert, frame.index.names)))
    for at, kind in enumerate(frame.dtypes):
        if kind.kind not in "fiub":
            frame.isetitem(at, frame.iloc[:, at].map(inert))
    return frame


def _titled_rows(grid: Grid) -> list[list[Cell]]:
    rows: list[list[Cell]] = [list(grid.headings), *grid.rows]
    if grid.title:
        rows.insert(0, [grid.title])
    if grid.notes:
        rows.append([])
        rows.extend([note] for note in grid.notes)
    return rows


def _look(grid: Grid) -> Look:
    """A sheet shows the figures as they are printed, and holds them in full."""
    columns = zip(*grid.texts(), strict=True) if grid.rows else [()] * len(grid.headings)
    widths = [
        max(map(len, [heading, *cells])) + 2
        for heading, cells in zip(grid.headings, columns, strict=True)
    ]
    fixed = (re.fullmatch(r"z(,?)\.(\d+)f", form) for form in grid.forms)
    formats = [
        f"{'#,##' * bool(form[1])}0.{'0' * int(form[2])}".rstrip(".") if form else "General"
        for form in fixed
    ]
    return Look(widths, formats, heading_row=int(bool(grid.title)))
