"""The numbers on the right of a shock or parameter statement, one for each cell."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base.errors import CgeError, Place, short_path, some_of, spelling, suggestion
from ...base.labels import Labels
from ...base.selections import whole_set
from ...data.catalogue import HEADERS, SETS
from ...data.csv_file import read_csv
from ...data.har_reader import read_har
from ...data.header import Header, labelled_values_of
from ...data.inference import is_note
from ...data.labelled import Labelled, Target, labelled_array
from ...data.matching import match
from ...data.python_values import values_for
from ...data.table import Table
from ...data.text_format import read_text_arrays
from ...data.workbook import read_workbook
from ...evaluate.workspace import Workspace
from ..command_file.commands import Numbers


class NumberReader:
    """Many statements may draw on one file, so it keeps what it has read."""

    def __init__(self) -> None:
        self._files: dict[tuple[Path, bool], Mapping[str, Header | Table]] = {}
        self._wholes: dict[tuple[object, ...], np.ndarray] = {}

    def values(
        self,
        numbers: Numbers,
        target: Target,
        workspace: Workspace,
        warnings: list[str],
        in_percent: bool = False,
    ) -> np.ndarray:
        """The cells that a table leaves out are NaN. With `in_percent`, 5 stands for 5%."""
        assert target.cells is not None
        if numbers.select:
            source = replace(numbers, place=Place(numbers.place.file))
            if (key := (target.name, *target.sets, in_percent, source)) not in self._wholes:
                every = np.arange(math.prod(target.shape)).reshape(target.shape).ravel(order="F")
                whole, plain = (
                    replace(target, choices=(), cells=every),
                    replace(numbers, select=False),
                )
                values = self.values(plain, whole, workspace, warnings, in_percent)
                self._wholes[key] = values.reshape(target.shape, order="F")
            return np.asarray(self._wholes[key].flat[target.cells])
        if numbers.file is None and not numbers.coefficient and numbers.given is None:
            return _typed(numbers, len(target.cells))
        found: list[str] = []
        try:
            if numbers.given is not None:
                array = _from_python(numbers.given, target, found)
            elif numbers.file is None:
                array = match(_coefficient(numbers.coefficient, workspace), target, found, np.nan)
            else:
                entry = self._entry(numbers.file, numbers.header)
                array = _from_file(entry, numbers, target, found, in_percent)
        except CgeError as error:
            raise error.at(numbers.place) from None
        for text in found:
            # A table's warnings name it, and are given once however many statements read it.
            is_of_table = numbers.file is not None and text.startswith(str(Place(numbers.file)))
            if not (is_of_table and any(said.endswith(text) for said in warnings)):
                warnings.append(f"{numbers.place}: {text}")
        return array.ravel()[target.cells]

    def _entry(self, path: Path, header: str) -> Header | Table:
        if (key := (path, bool(header))) not in self._files:
            self._files[key] = _entries(*key)
        entries = self._files[key]
        if path.suffix.lower() == ".csv":
            return entries[""]
        if path.suffix.lower() == ".xlsx":
            return _sheet(path, header, entries)
        if header.upper() not in entries:
            wrong = f'has no header "{header}"' if header else 'needs a header "NAME"'
            raise CgeError(f"{short_path(path)} {wrong}.{suggestion(header, entries, 'headers')}")
        return entries[header.upper()]


def _sheet(path: Path, name: str, sheets: Mapping[str, Header | Table]) -> Header | Table:
    """With no name, the only one that holds data."""
    if name.upper() in sheets:
        return sheets[name.upper()]
    tables = [sheet for sheet in sheets.values() if isinstance(sheet, Table) and sheet.rows]
    tables = [t for t in tables if t.name.lower() not in (HEADERS, SETS) and not is_note(t)]
    names = some_of([f'"{table.name}"' for table in tables])
    if not tables:
        cause = "has no sheet of data."
    elif name:
        cause = f'has no sheet "{name}". Its data are in {names}.'
    elif len(tables) > 1:
        cause = f'has several sheets of data: {names}. Choose one with header "{tables[0].name}".'
    else:
        return tables[0]
    raise CgeError(f"{short_path(path)} {cause}")


def _coefficient(typed: str, workspace: Workspace) -> Labelled:
    name = spelling(typed, workspace.model.coefficients, "a coefficient")
    dimensions = [(labels.name, labels.elements) for labels in workspace.sets_of(name)]
    return labelled_array(f"coefficient {name}", workspace.base(name), dimensions)


def _from_python(given: object, target: Target, warnings: list[str]) -> np.ndarray:
    if np.isinf(array := values_for("this", given, target, warnings)).any():
        raise CgeError("this has a value that is not finite.")
    return array


def _typed(numbers: Numbers, count: int) -> np.ndarray:
    repeats, values = zip(*numbers.runs, strict=True)
    if numbers.uniform:
        return np.full(count, values[0])
    if sum(repeats) != count:
        hint = f' To give all the same, write "uniform {values[0]:g}".' if repeats == (1,) else ""
        cause = f"{sum(repeats):,} value(s) are given for {count:,} cell(s).{hint}"
        raise CgeError(cause, numbers.place)
    return np.repeat(values, repeats)


def _from_file(
    entry: Header | Table, numbers: Numbers, target: Target, warnings: list[str], in_percent: bool
) -> np.ndarray:
    if isinstance(entry, Table):
        if in_percent and entry.percent_cell:
            raise entry.error(
                f"cell {entry.percent_cell} is formatted as a percentage, so 5% is stored as 0.05. "
                "Write 5 for 5%, in a cell with a plain number format."
            )
        if numbers.slice:
            return _slice_of_table(entry, numbers.slice, target, warnings)
        return entry.values_for(target, warnings, np.nan)
    if numbers.slice:
        entry = _sliced(entry, numbers.slice)
    source = labelled_values_of(entry)
    if not np.isfinite(source.values).all():
        raise CgeError(f"{source.what} has a value that is not finite.")
    return match(source, target, warnings, np.nan)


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


def _sliced(header: Header, element: str) -> Header:
    last = header.dimensions[-1] if header.dimensions else None
    if last is None or last.labels is None:
        raise CgeError(f'header "{header.name}" has no labels on its last dimension to slice by.')
    at = Labels(last.name, last.labels).position(element)
    return replace(header, values=header.values[..., at], dimensions=header.dimensions[:-1])


def _slice_of_table(table: Table, element: str, target: Target, warnings: list[str]) -> np.ndarray:
    """The table is read over one more set, whose elements stand in line with this one."""
    assert target.cells is not None
    extra = table.labels_in_line_with(element, target)
    cells = (target.cells[:, None] * len(extra) + np.arange(len(extra))).ravel()
    wider = replace(
        target,
        sets=[*target.sets, extra],
        index_names=target.index_names and [*target.index_names, ""],
        choices=target.choices and [*target.choices, whole_set(extra)],
        cells=cells,
    )
    return table.values_for(wider, warnings, np.nan)[..., extra.position(element)]
