"""The numbers on the right of a shock or parameter statement, one for each cell."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ...base.errors import CgeError, Place, short_path, spelling, suggestion
from ...base.labels import Labels
from ...data.csv_file import read_csv
from ...data.har_reader import read_har
from ...data.header import Header, labelled_header
from ...data.table import Table
from ...data.text_format import read_text_arrays
from ...data.workbook import read_workbook
from ...evaluate.workspace import Workspace
from ..command_file.commands import Numbers
from .selection import Cells

# What each file has given, by its path and by whether a header was asked of it.
OpenedFiles: TypeAlias = dict[tuple[Path, bool], Mapping[str, Header | Table]]


def numbers_for(
    numbers: Numbers, cells: Cells, workspace: Workspace, in_percent: bool, opened: OpenedFiles
) -> np.ndarray:
    """The cells that a table leaves out are NaN. With `in_percent`, 5 stands for 5%."""
    count = len(cells.positions)
    try:
        if numbers.coefficient:
            name = spelling(numbers.coefficient, workspace.model.coefficients, "a coefficient")
            header = labelled_header(name, workspace.base(name), workspace.sets_of(name))
            return header.as_array(cells.sets).ravel(order="F")
        if numbers.file is not None:
            entry = _entry(numbers.file, numbers.header, opened)
            return _from_file(numbers.file, entry, numbers, cells, in_percent)
    except CgeError as error:
        raise error.at(numbers.place) from None
    repeats, values = zip(*numbers.runs, strict=True)
    if numbers.uniform:
        return np.full(count, values[0])
    if sum(repeats) != count:
        hint = f' To give all the same, write "uniform {values[0]:g}".' if repeats == (1,) else ""
        cause = f"{sum(repeats):,} value(s) are given for {count:,} cell(s).{hint}"
        raise CgeError(cause, numbers.place)
    return np.repeat(values, repeats)


def _from_file(
    path: Path, entry: Header | Table, numbers: Numbers, cells: Cells, in_percent: bool
) -> np.ndarray:
    if isinstance(entry, Table):
        if numbers.slice:
            raise CgeError("only a Header Array file can be sliced.")
        if in_percent and entry.percent_cell:
            raise entry.error(
                f"cell {entry.percent_cell} is formatted as a percentage, so 5% is stored as 0.05. "
                "Write 5 for 5%, in a cell with a plain number format."
            )
        return entry.as_array(cells.sets, np.nan).ravel(order="F")
    if numbers.slice:
        entry = _sliced(entry, numbers.slice)
    is_plain_list = not any(d.labels for d in entry.dimensions) and entry.values.squeeze().ndim <= 1
    has_one_each = entry.values.size == len(cells.positions) and not entry.holds_text
    if has_one_each and (is_plain_list or not cells.sets):
        values = entry.values.astype(float).ravel(order="F")
    else:
        values = entry.as_array(cells.sets).ravel(order="F")
    if not np.isfinite(values).all():
        raise CgeError(f'header "{entry.name}" has a value that is not finite.', Place(path))
    return values


def _entries(path: Path, by_header: bool) -> Mapping[str, Header | Table]:
    """By upper-case name. The one array of a CSV or text file has none."""
    if path.suffix.lower() == ".csv":
        return {"": read_csv(path)}
    if path.suffix.lower() == ".xlsx":
        return {table.name.upper(): table for table in read_workbook(path)}
    if by_header or path.suffix.lower() == ".har":
        return {name.upper(): found for name, found in read_har(path).items()}
    if len(arrays := read_text_arrays(path)) != 1:
        cause = f"a text file of shocks must hold one array, not {len(arrays)}."
        raise CgeError(cause, Place(path))
    return {"": arrays[0]}


def _entry(path: Path, header: str, opened: OpenedFiles) -> Header | Table:
    if (key := (path, bool(header))) not in opened:
        opened[key] = _entries(*key)
    entries = opened[key]
    if path.suffix.lower() == ".csv":
        return entries[""]
    if header.upper() not in entries:
        wrong = f'has no header "{header}"' if header else 'needs a header "NAME"'
        raise CgeError(f"{short_path(path)} {wrong}.{suggestion(header, entries, 'headers')}")
    return entries[header.upper()]


def _sliced(header: Header, element: str) -> Header:
    last = header.dimensions[-1] if header.dimensions else None
    if last is None or last.labels is None:
        raise CgeError(f'header "{header.name}" has no labels on its last dimension to slice by.')
    at = Labels(last.name, last.labels).position(element)
    return replace(header, values=header.values[..., at], dimensions=header.dimensions[:-1])
