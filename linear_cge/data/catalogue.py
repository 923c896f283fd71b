"""Headers as tables, with a catalogue of all that a plain table cannot say.

The table `_headers` lists the headers in order, with their names, types and axes. The table `_sets`
lists the labels of those axes. Every other table is laid out as `table` describes.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.errors import CgeError, suggestion
from ..base.labels import MOST_CELLS, Labels, cell_name
from ..base.memory import require_memory
from .header import LABEL_WIDTH, Dimension, Filed, Header, text_array, text_width
from .labelled import Labelled, Target
from .pairing import Pairing
from .quoting import quoted, unquoted
from .roles import role, twins_of
from .table import Row, Table, distinct
from .table_layout import MOST_TITLE_ROWS, layout_of

HEADERS, SETS = "_headers", "_sets"

Cells = Sequence[str | float]
# An axis is the set that it runs over, if any is named, and its size.
Axis = tuple[Dimension | None, int]

_HEADER_COLUMNS = ("table", "header", "type", "axes", "coefficient", "long name", "file")
_SET_COLUMNS = ("axis", "set", "kind", "label")
_NUMBER_TYPES = {"2I", "2R", "RL", "RE", "RL SPARSE", "RE SPARSE", "DOUBLE"}
_NOT_FINITE = {"nan": math.nan, "-nan": -math.nan, "inf": math.inf, "-inf": -math.inf}
# A cell may hold any number, or NaN. This is a NaN that no text gives.
_NO_ROW = np.int64(0x7FF8_0000_0000_0001).view(np.float64)
# Windows keeps these names for devices, and Excel keeps the last.
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d|history", re.IGNORECASE)
# A larger array leaves its zeros out. A smaller one keeps a row for each cell, to be edited.
_MOST_CELLS_IN_FULL = 100_000


def tables_of(
    headers: Sequence[Filed], *, for_csv: bool, taken: Iterable[str] = ()
) -> Iterator[tuple[str, Iterable[Cells]]]:
    """The name and the rows of each table, the catalogue first. No name is one of those `taken`."""
    text = partial(quoted, for_csv=for_csv)
    table_names = set(taken)
    axis_names: set[str] = set()
    keys: dict[Axis, str] = {}
    listed: list[Cells] = [_HEADER_COLUMNS]
    tables = []
    for filed in headers:
        header, axes = filed.header, _axes(filed.header)
        for axis in axes:
            if axis[0] is not None and axis not in keys:
                keys[axis] = _free_name(re.sub(r"^(?![A-Za-z])", "set", axis[0].name), axis_names)
        name = _free_name(header.name, table_names)
        shape = "*".join(keys.get(axis, str(axis[1])) for axis in axes)
        notes = [note and text(note) for note in (header.coefficient, header.long_name, filed.file)]
        listed.append([name, text(header.name), _type_of(header), shape, *notes])
        tables.append((name, _rows(header, axes, for_csv)))
    yield from ((HEADERS, listed), (SETS, _set_rows(keys, text)), *tables)


def _set_rows(keys: Mapping[Axis, str], text: Callable[[str], str]) -> Iterator[Cells]:
    yield _SET_COLUMNS
    for (dimension, size), key in keys.items():
        assert dimension is not None
        name, kind = text(dimension.name), "element" if dimension.single_element else "label"
        if dimension.labels is None:
            yield key, name, "size", str(size)
        elif not dimension.labels:
            yield key, name, "empty", ""
        else:
            yield from ((key, name, kind, text(label)) for label in dimension.labels)


def _axes(header: Header) -> list[Axis]:
    shape = () if header.holds_text else header.values.shape
    return list(zip([*header.dimensions, *[None] * len(shape)], shape, strict=False))


def is_file_name(header: str) -> bool:
    """Whether a header's own name can name its CSV file, on any system."""
    is_plain = re.fullmatch(r"\w([\w @+-]*[\w@+-])?", header) and not _RESERVED.fullmatch(header)
    return bool(is_plain) and header.lower() not in (HEADERS, SETS)


def _free_name(wanted: str, taken: set[str]) -> str:
    """One that can name a file and a sheet on any system, where letter case may not count."""
    stem = re.sub(r"[^A-Za-z0-9_]", "_", wanted)[:24] or "_"
    name, number = stem, 1
    while name.lower() in taken or name.lower() in (HEADERS, SETS) or _RESERVED.fullmatch(name):
        number += 1
        name = f"{stem}_{number}"
    taken.add(name.lower())
    return name


def _type_of(header: Header) -> str:
    if header.holds_text:
        return f"1C {text_width(header.values)}"
    if not header.kind:
        return "double"
    return f"{header.kind} sparse" if header.sparse else header.kind


def _columns(axes: Sequence[Axis], for_csv: bool) -> list[Labels]:
    """Each axis as it is written. One whose labels are missing or repeated is numbered from 1."""
    columns = []
    for number, (dimension, size) in enumerate(axes, 1):
        if dimension is None and size == 1:
            continue
        known = dimension.labels if dimension else None
        labels = [quoted(label, for_csv=for_csv) for label in known or ()]
        if len(distinct(labels)) != size:
            labels = [str(at) for at in range(1, size + 1)]
        name = dimension.name if dimension else ""
        is_usable = name and name.lower() != "value"
        heading = quoted(name, for_csv=for_csv) if is_usable else f"axis{number}"
        columns.append(Labels(heading, labels))
    return columns


def _rows(header: Header, axes: Sequence[Axis], for_csv: bool) -> Iterator[Cells]:
    if header.holds_text:
        yield ["label"]
        yield from ([quoted(text, for_csv=for_csv)] for text in header.values.ravel().tolist())
        return
    columns = _columns(axes, for_csv)
    yield [*(column.name for column in columns), "value"]
    values = header.values.ravel()
    in_full = values.size <= _MOST_CELLS_IN_FULL
    cells = np.flatnonzero((values != 0) | np.signbit(values) | in_full)
    if not len(cells):
        return
    positions = np.unravel_index(cells, [len(column) for column in columns]) if columns else ()
    labels = [np.array(c.elements, object)[at] for c, at in zip(columns, positions, strict=True)]
    numbers = _shortest(values[cells]) if values.dtype == np.float32 else values[cells]
    written: list[str | float] = numbers.tolist()
    for at in np.flatnonzero(~np.isfinite(numbers)):
        sign = "-" if np.signbit(values[cells[at]]) else ""
        written[at] = f"{sign}{abs(numbers[at])}"
    yield from zip(*labels, written, strict=True)


def _shortest(singles: np.ndarray) -> np.ndarray:
    """As doubles with the fewest digits that give the same singles: 0.1, not 0.10000000149."""
    with np.errstate(all="ignore"):
        doubles = singles.astype(str).astype(float)
        return np.where(doubles.astype(np.float32) == singles, doubles, singles)


@dataclass(frozen=True)
class Listing:
    """What the catalogue says of one header."""

    table: str
    name: str
    type: str
    axes: tuple[Axis, ...]
    coefficient: str
    long_name: str
    file: str

    def read(self, table: Table, warnings: list[str]) -> Header:
        kind, _, detail = self.type.partition(" ")
        if kind == "1C":
            texts = [unquoted(label) for label in table.texts(warnings)]
            values = text_array(texts, int(detail or LABEL_WIDTH))
            return Header(self.name, values, self.long_name, kind=kind)
        shape = [size for _, size in self.axes]
        require_memory(24 * math.prod(shape), f'header "{self.name}"')
        columns = _columns(self.axes, for_csv=table.file.suffix.lower() == ".csv")
        table, target = _unquoted_labels(table, columns), Target(table.name, columns)
        try:
            values = table.values_for(target, warnings, _NO_ROW, _NOT_FINITE)
        except CgeError as error:
            if " is not in " in error.cause:
                error.cause += f" A new element needs a row in {SETS} too."
            raise
        _fill_gaps(values, table, columns, warnings)
        values = _in_own_type(values.reshape(shape), kind, table)
        ends = _ends_of_flows(table, target)
        dimensions = tuple(
            replace(dimension, heading=ends.get(index, ""))
            for index, (dimension, _) in enumerate(self.axes)
            if dimension
        )
        kind = "" if kind == "DOUBLE" else kind
        sparse = bool(detail) if kind in ("RE", "RL") else None
        return Header(self.name, values, self.long_name, self.coefficient, dimensions, kind, sparse)


def _ends_of_flows(table: Table, target: Target) -> dict[int, str]:
    """Headings such as "exporter", by index. Only a model knows which index they should be."""
    top = " ".join(cell for _, cells in table.rows[:MOST_TITLE_ROWS] for cell in cells)
    if not any(map(role, re.findall(r"\w+", top))):
        return {}
    axes = layout_of(table.rows, target).axes
    pairs = Pairing(Labelled(table.name, axes, np.empty(0)), target).best()
    return {
        index: axis.name
        for axis, index in zip(axes, pairs, strict=True)
        if index is not None and role(axis.name) and twins_of(target, index)
    }


def _fill_gaps(
    values: np.ndarray, table: Table, columns: Sequence[Labels], warnings: list[str]
) -> None:
    """With zeros. A small array was written in full, so there an edit has taken rows away."""
    gaps = np.flatnonzero(values.view(np.int64) == _NO_ROW.view(np.int64))
    values.flat[gaps] = 0
    if len(gaps) and values.size <= _MOST_CELLS_IN_FULL:
        cause = f"no value is given for {len(gaps):,} of the {values.size:,} cells"
        first = cell_name(table.name, columns, gaps[0])
        warnings.append(table.warning(f"{cause}, such as {first}. They are taken as zero."))


def _unquoted_labels(table: Table, columns: Sequence[Labels]) -> Table:
    """A label that is written in quotes may be typed without them."""
    known = {unquoted(label): label for c in columns for label in c if label.startswith('"')}
    known = {bare: label for bare, label in known.items() if not any(bare in c for c in columns)}
    if not known:
        return table
    rows = [
        (line, [*(known.get(cell, cell) for cell in cells[:-1]), cells[-1]])
        for line, cells in table.rows
    ]
    return replace(table, rows=rows)


def _in_own_type(values: np.ndarray, kind: str, table: Table) -> np.ndarray:
    """Reals stay in double precision if a user has typed more digits than a single holds."""
    if kind == "DOUBLE":
        return values
    if kind == "2I":
        is_integer = (values == np.rint(values)) & (values >= -(2**31)) & (values < 2**31)
        if len(odd := values[~is_integer]):
            raise table.error(f"this header holds 4-byte integers, and {odd[0]:.12g} is not one.")
        return values.astype(np.int32)
    with np.errstate(all="ignore"):
        singles = values.astype(np.float32)
    fits = fit_in_singles(values)
    return singles if fits.all() else np.where(fits, singles, values)


def fit_in_singles(values: np.ndarray) -> np.ndarray:
    """Where a double, stored as a single, is read back as the same decimal number."""
    with np.errstate(all="ignore"):
        singles = values.astype(np.float32)
    fits = np.array((singles == values) | np.isnan(values))
    fits[~fits] = _shortest(singles[~fits]) == values[~fits]
    return fits


def read_catalogue(headers: Table, sets: Table | None) -> list[Listing]:
    axes = _read_axes(sets) if sets else {}
    listings: dict[str, Listing] = {}
    for row, (table, name, kind, shape, *notes) in _records(headers, _HEADER_COLUMNS):
        kind = " ".join(kind.upper().split())
        if kind not in _NUMBER_TYPES and not re.fullmatch(r"1C( [0-9]{1,5})?", kind):
            cause = f'"{kind}" is not a type. Use RE for reals, 2I for integers or 1C for text.'
            raise headers.error(cause, row)
        if not table or not name:
            raise headers.error("a header needs a table and a name.", row)
        if table.lower() in listings:
            raise headers.error(f"table {table} is listed twice.", row)
        try:
            own = _axes_of(shape, kind, axes)
        except CgeError as error:
            raise headers.error(error.cause, row) from None
        name, coefficient, long_name, file = map(unquoted, [name, *notes])
        if re.search(r"[/\\:\x00-\x1f]|^\.", file):
            raise headers.error(f'"{file}" must be the name of a file, with no folder.', row)
        listings[table.lower()] = Listing(table, name, kind, own, coefficient, long_name, file)
    return list(listings.values())


def _axes_of(shape: str, kind: str, known: Mapping[str, Axis]) -> tuple[Axis, ...]:
    """`shape` is as in "COMM*REG*3": axes of the table `_sets`, then plain sizes."""
    axes: list[Axis] = []
    for key in shape.replace("*", " ").split():
        if re.fullmatch("[0-9]{1,10}", key):
            axes.append((None, int(key)))
        elif key.lower() not in known:
            raise CgeError(f'"{key}" is not an axis in {SETS}.{suggestion(key, known)}')
        elif kind.startswith(("2", "RL")) or (axes and axes[-1][0] is None):
            raise CgeError(f'only a size can stand in the place of "{key}".')
        else:
            axes.append(known[key.lower()])
    if kind.startswith("2") and len(axes) > 2:
        raise CgeError(f"a header of type {kind} has at most two axes.")
    if math.prod(max(size, 1) for _, size in axes) > MOST_CELLS:
        raise CgeError(f"an array may have at most {MOST_CELLS:,} cells.")
    return tuple(axes)


def _read_axes(table: Table) -> dict[str, Axis]:
    groups: dict[str, list[tuple[Row, list[str]]]] = {}
    for row, cells in _records(table, _SET_COLUMNS):
        groups.setdefault(cells[0].lower(), []).append((row, cells))
    axes: dict[str, Axis] = {}
    for key, rows in groups.items():
        first, (_, name, kind, size) = rows[0]
        name, kind = unquoted(name), kind.lower()
        for row, cells in rows:
            if cells[2].lower() not in ("label", "element", "size", "empty"):
                raise table.error("the kind must be label, element, size or empty.", row)
            if row is not first and (kind, cells[2].lower()) != ("label", "label"):
                raise table.error(f"axis {cells[0]} is also on line {first[0]}.", row)
            if not cells[3] and kind != "empty":
                raise table.error("the label is missing.", row)
        if kind == "size":
            if not re.fullmatch("[0-9]{1,10}", size):
                raise table.error(f'"{size}" is not a size.', first)
            axes[key] = Dimension(name), int(size)
        else:
            labels = tuple(unquoted(cells[3]) for _, cells in rows if kind != "empty")
            axes[key] = Dimension(name, labels, kind == "element"), len(labels)
    return axes


def _records(table: Table, columns: Sequence[str]) -> Iterator[tuple[Row, list[str]]]:
    """The cells of each row in the order of `columns`, which the heading may give in any order."""
    for (_, heading), below in table.possible_headings():
        names = [name.lower() for name in heading]
        if set(columns) <= set(names):
            for row in below:
                cells = table.named_cells(row, names)
                yield row, [cells[column] for column in columns]
            return
    cause = f"the first row must name the columns {', '.join(columns)}."
    raise table.error(cause, next(iter(table.rows), None))
