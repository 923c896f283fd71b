"""Writes tables to Excel, Markdown, LaTeX and CSV files."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.errors import CgeError, short_path
from ..base.files import staged_folder
from ..data.workbook import write_workbook
from ..tables.grid import Cell, grid_of, heading_text
from ..tables.markup import LATEX_PREAMBLE, as_latex, as_markdown
from ..tables.table import Table
from .folder import OWN_FILES, RUN_FILE, UPDATED_FOLDER

if TYPE_CHECKING:
    import pandas as pd

_SUFFIXES = (".xlsx", ".md", ".tex", ".csv")
# Where Excel expects semicolons between cells, one inside a label starts a new cell.
_FORMULA_START = re.compile(r"(^\s*|[;\t\r\n])(?=[-=+@])")
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9.]+([eE][-+]?[0-9]+)?%?")


def check_export_path(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any long work, a file that cannot or must not be written."""
    if path.suffix.lower() not in _SUFFIXES:
        raise CgeError(
            f"cannot export to {short_path(path)}: the name must end in .xlsx (Excel), "
            ".md (Markdown), .tex (LaTeX) or .csv."
        )
    check_output_file(path, inputs)


def check_output_file(path: Path, inputs: Iterable[Path] = ()) -> None:
    if path.is_dir():
        raise CgeError(f"{short_path(path)} is a folder, so no file can be written there.")
    if files := [parent for parent in path.parents if parent.is_file()]:
        raise CgeError(f"cannot write {short_path(path)}: {short_path(files[0])} is not a folder.")
    is_result = path.name.lower() in OWN_FILES and (path.parent / RUN_FILE).exists()
    is_result |= path.parent.name == UPDATED_FOLDER and (path.parent.parent / RUN_FILE).exists()
    if is_result or (path.exists() and any(p.exists() and path.samefile(p) for p in inputs)):
        what = "a run's results" if is_result else "an input"
        raise CgeError(f"writing {short_path(path)} would destroy {what}. Choose another name.")


def inputs_of(*infos: Mapping[str, Any]) -> list[Path]:
    """The files that some runs read."""
    return [Path(name) for info in infos for name in info.get("inputs", ())]


def check_decimals(decimals: int) -> None:
    if not (isinstance(decimals, int) and 0 <= decimals <= 20):
        raise CgeError(f"decimals must be a whole number from 0 to 20, not {decimals!r}.")


def write_tables(
    tables: Sequence[Table], path: Path, decimals: int, inputs: Iterable[Path] = ()
) -> None:
    """The suffix chooses the format. Excel and CSV keep full precision, whatever `decimals` is."""
    check_export_path(path, inputs)
    if not tables:
        raise CgeError(f"there is no table to write to {short_path(path)}.")
    suffix = path.suffix.lower()
    with staged_folder(path.parent) as stage:
        if suffix == ".xlsx":
            write_workbook(stage / path.name, ((t.name, _titled_rows(t)) for t in tables))
        elif suffix == ".csv":
            # Without the mark, Excel reads accented labels as another alphabet.
            text = as_csv(tables)
            (stage / path.name).write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))
        else:
            write, start = (as_markdown, []) if suffix == ".md" else (as_latex, [LATEX_PREAMBLE])
            text = "\n".join([*start, *(write(table, decimals) for table in tables)])
            (stage / path.name).write_bytes(text.encode("utf-8"))


def export_table(
    table: "pd.DataFrame | pd.Series | Table", path: str | PathLike[str], decimals: int = 3
) -> None:
    """Write a DataFrame or a Series to a .xlsx, .md, .tex or .csv file. Labels stay text."""
    import pandas as pd

    check_decimals(decimals)
    if isinstance(table, pd.Series):
        table = table.to_frame(heading_text(table.name) or "value")
    if isinstance(table, pd.DataFrame):
        table = Table(Path(path).stem, "", table)
    if not isinstance(table, Table):
        raise CgeError(f"only a DataFrame or a Series can be exported, not {type(table).__name__}.")
    write_tables([table], Path(path), decimals)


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
    grid = grid_of(table.frame)
    return [list(grid.headings), *grid.rows]


def _titled_rows(table: Table) -> Iterator[list[Cell]]:
    if table.title:
        yield [table.title]
    yield from _bare_rows(table)
    if table.notes:
        yield []
        for note in table.notes:
            yield [note]
