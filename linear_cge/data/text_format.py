"""GEMPACK's text data files.

Each array starts with its sizes and form, as in `3 2 real row_order;`. In row order, an array is a
series of matrices over its first two indices. In column order, the first index runs fastest.
"""

import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, Place
from ..base.files import read_text
from ..base.labels import MOST_CELLS
from ..base.memory import require_memory
from .header import Header

Lines = Iterator[tuple[int, str]]

_DESCRIPTION = re.compile(
    r"""(?P<sizes>(?:\d{1,9}(?!\d)\s*){1,32}+)
    (?:(?P<strings>strings)\s+length\s+\d+\s*|(?P<integer>integer)\s*|real\s*
      |(?P<columns>col(?:umn)?_order)\s*|row_order\s*|spreadsheet\s*
      |header\s*"(?P<header>[^"]*)"\s*|longname\s*"(?P<long_name>[^"]*)"\s*
      |coefficient\s(?:(?!header\s*"|longname\s*")[^;"])*+)*;""",
    re.IGNORECASE | re.VERBOSE,
)
# A number may have a count of repeats, as in 3*0.5, and Fortran's exponent, as in 1d-3.
_VALUE = re.compile(r"(?:(\d{1,9})\*)?([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?)", re.ASCII)

_QUOTED_OR_COMMENT = re.compile(r'("[^"]*")|!.*')


def read_text_arrays(path: Path) -> list[Header]:
    lines = iter(enumerate(read_text(path).split("\n"), 1))
    arrays: list[Header] = []
    for number, line in lines:
        if text := _code(line):
            place = Place(path, number, text=line)
            parts = [text]
            while ";" not in parts[-1] and (more := next(lines, None)):
                parts.append(_code(more[1]))
            text = " ".join(" ".join(parts).split()).rstrip(", ")
            if not (form := _DESCRIPTION.fullmatch(text)):
                raise CgeError(_fault_of_description(text, is_first=not arrays), place)
            arrays.append(_read_array(form, lines, place))
    return arrays


def _fault_of_description(text: str, *, is_first: bool) -> str:
    cause = 'an array must start with its sizes, as in "3 2 real row_order;".'
    numbers = [_VALUE.fullmatch(word) for word in text.replace(",", " ").split()]
    if not (numbers and all(numbers)):
        return cause
    count = sum(int(found[1] or 1) for found in numbers if found)
    if not is_first:
        return f"{cause} If these {count:,} number(s) belong to the array above, correct its sizes."
    return (
        f"{cause} This file has only numbers. If they are one list, with the first index running "
        f'fastest, put the line "{count} real;" above them.'
    )


def _code(line: str) -> str:
    """The line without its comment, which starts at a "!" outside quotes."""
    return _QUOTED_OR_COMMENT.sub(lambda found: found[1] or "", line).strip()


def _read_array(form: re.Match[str], lines: Lines, place: Place) -> Header:
    shape = tuple(map(int, form["sizes"].split()))
    wanted = math.prod(shape)
    if wanted > MOST_CELLS:
        raise CgeError(f"an array may have at most {MOST_CELLS:,} cells.", place)
    values: list[str | float] = []
    while len(values) < wanted:
        if (entry := next(lines, None)) is None:
            raise CgeError(f"this array needs {wanted:,} values, but has {len(values):,}.", place)
        number, line = entry
        if form["strings"]:
            if not line.startswith("!"):
                values.append(line.rstrip())
            continue
        here = Place(place.file, number, text=line)
        for word in _code(line).replace(",", " ").split():
            if not (found := _VALUE.fullmatch(word)):
                raise CgeError(f'"{word}" is not a number.', here)
            repeats = int(found[1] or 1)
            if len(values) + repeats > wanted:
                raise CgeError(f"the array has more than {wanted:,} values.", here)
            require_memory(16 * (len(values) + repeats), f"line {number} of {place.file.name}")
            values += [float(found[2].lower().replace("d", "e"))] * repeats
    array = np.array(values, dtype=str if form["strings"] else float)
    if len(shape) > 1 and not form["columns"]:
        array = array.reshape((shape[1], shape[0], *shape[2:]), order="F").swapaxes(0, 1)
    name = form["header"] or f"array at line {place.line}"
    return Header(name, array.reshape(shape, order="F"), form["long_name"] or "")


def write_text_arrays(path: Path, arrays: Iterable[Header]) -> None:
    lines = []
    for array in arrays:
        values = np.atleast_1d(array.values)
        lines.append(f"! {array.coefficient} {array.long_name}".rstrip())
        header = f' header "{array.name}"' if 0 < len(array.name) <= 4 else ""
        if array.holds_text:
            width = max(map(len, values.tolist()), default=12)
            lines += [f"{values.size} strings length {width}{header};", *values.tolist()]
            continue
        kind = "integer" if values.dtype.kind == "i" else "real"
        lines.append(f"{' '.join(map(str, values.shape))} {kind} row_order{header};")
        if values.size:
            rows = values.swapaxes(0, 1) if values.ndim > 1 else values
            rows = rows.ravel(order="F").reshape(-1, rows.shape[0])
            lines += [" ".join(f"{value:.12g}" for value in row) for row in rows.tolist()]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
