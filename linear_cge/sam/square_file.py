"""A SAM in a CSV file or an Excel sheet, whose accounts are known only from its own labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, Place, short_path, some_of, spelling
from ..base.labels import Labels
from ..data.csv_file import read_csv, write_csv
from ..data.database import finite_array
from ..data.inference import axes_of, is_list
from ..data.labelled import Target
from ..data.table import Table, distinct
from ..data.table_layout import MOST_TITLE_ROWS
from ..data.totals import is_total
from ..data.workbook import read_workbook
from ..data.workbook_writer import write_workbook

SUFFIXES = (".csv", ".xlsx")


@dataclass(frozen=True)
class Square:
    """Both axes of `cells` run over `accounts`. The labels `down` and `across` are the file's."""

    table: Table
    down: Labels
    across: Labels
    accounts: Labels
    cells: np.ndarray

    def write(self, path: Path, cells: np.ndarray) -> None:
        """Other cells in the same layout: the title, the order, blanks for zeros, and totals."""
        rows, columns = _without_totals(self.down), _without_totals(self.across)
        body = cells[np.ix_(self.accounts.positions(rows), self.accounts.positions(columns))]
        if len(columns) < len(self.across):
            columns, body = [*columns, "Total"], np.column_stack([body, body.sum(axis=1)])
        if len(rows) < len(self.down):
            rows, body = [*rows, "Total"], np.vstack([body, body.sum(axis=0)])
        corner = "/".join(filter(None, (self.down.name, self.across.name)))
        lines: list[Sequence[str | float]] = [*self._title(), [corner, *columns]]
        for label, values in zip(rows, body.tolist(), strict=True):
            lines.append([label, *(value or "" for value in values)])
        if path.suffix.lower() == ".csv":
            write_csv(path, lines)
        else:
            write_workbook(path, [(self.table.sheet or "SAM", lines)])

    def _title(self) -> list[list[str]]:
        rows = [cells for _, cells in self.table.rows]
        headings = (at for at, cells in enumerate(rows) if set(self.across) <= set(cells[1:]))
        return rows[: next(headings, 0)]


def read_square(path: Path, sheet: str | None, warnings: list[str]) -> Square:
    if path.suffix.lower() not in SUFFIXES:
        raise CgeError(f"a SAM is read from a .csv or .xlsx file, not from {short_path(path)}.")
    if path.suffix.lower() == ".xlsx":
        table = _sheet_of(path, sheet, warnings)
    elif sheet is None:
        table = read_csv(path)
    else:
        raise CgeError("a CSV file has no sheets to choose from.", Place(path))
    axes = _axes(table)
    try:
        accounts = accounts_of(*map(_without_totals, axes))
    except CgeError as error:
        raise table.error(error.cause) from None
    target = Target("SAM", [Labels(axis.name or "accounts", accounts) for axis in axes])
    return Square(table, axes[0], axes[1], accounts, finite_array(target, table, warnings))


def _axes(table: Table) -> tuple[Labels, Labels]:
    """The accounts down the side, and those across the top. A column of names may stand beside."""
    firsts = Labels("", distinct(next(filter(None, cells)) for _, cells in table.rows))
    tops = (
        [cell for cell in cells[1:] if cell in firsts] for _, cells in table.rows[:MOST_TITLE_ROWS]
    )
    # Only by their standing on both sides can numbered accounts be told from data.
    shared: list[str] = max(tops, key=len, default=[])
    known = Labels("accounts", distinct(shared))
    *sides, across = [known] if is_list(table) else axes_of(table, {known.name: known})
    if not sides:
        raise table.error("a SAM has a column of accounts, and the same accounts across the top.")
    return max(sides, key=lambda side: sum(label in across for label in side)), across


def accounts_of(rows: Sequence[str], columns: Sequence[str]) -> Labels:
    down, across = Labels("rows", rows), Labels("columns", columns)
    strays = [f'"{label}" has a row but no column' for label in down if label not in across]
    strays += [f'"{label}" has a column but no row' for label in across if label not in down]
    if strays:
        raise CgeError(f"a SAM has a row and a column for each account, but {some_of(strays)}.")
    return Labels("accounts", rows)


def _without_totals(labels: Labels) -> list[str]:
    return [label for label in labels if not is_total(label)]


def _sheet_of(path: Path, sheet: str | None, warnings: list[str]) -> Table:
    """The one asked for, else the one called SAM, else the only one with more than a list."""
    tables = {table.name: table for table in read_workbook(path) if table.rows}
    if sheet is None:
        wide = [name for name, table in tables.items() if not is_list(table)]
        choices = [name for name in tables if name.upper() == "SAM"] or wide
        if not choices:
            raise CgeError("no sheet holds a square table.", Place(path))
        if len(choices) > 1:
            cause = f"the SAM may be on any of the sheets {some_of(choices)}. Choose with --sheet."
            raise CgeError(cause, Place(path))
        sheet = choices[0]
    table = tables.pop(spelling(sheet, tables, "a sheet with data", Place(path)))
    if tables:
        warnings.append(table.warning(f"only this sheet is used, and not {some_of([*tables])}."))
    return table
