"""Reads GEMPACK's Header Array files.

Each header is a record with its name, one with its type and sizes, and then its data. Data
records start with four blanks and a count of the records left. Arrays are in Fortran order.

Type 1C holds strings, and 2I and 2R a matrix of integers or reals. RL and RE hold reals on up to
seven axes, either in full or as positions and values (sparse). Only RE names and labels its axes.
"""

import math
import struct
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, Place
from ..base.files import read_bytes
from ..base.labels import MOST_CELLS
from .header import LABEL_WIDTH, Dimension, Header
from .records import split_records

Records = Iterator[memoryview]


def read_har(path: str | PathLike[str]) -> dict[str, Header]:
    """Every header of a file, by name, in the file's order."""
    path = Path(path)
    records = split_records(read_bytes(path))
    headers: dict[str, Header] = {}
    name = ""
    try:
        for record in records:
            if len(record) != 4:
                raise ValueError
            name = _text(record)
            if name in headers:
                raise CgeError(f'header "{name}" is in this file twice.')
            headers[name] = _read_header(name, records)
    except CgeError as error:
        raise error.at(Place(path)) from None
    except MemoryError:
        # A sparse header may claim far more cells than it stores.
        cause = f'header "{name}" is damaged, or too large for this machine\'s memory.'
        raise CgeError(cause, Place(path)) from None
    except (StopIteration, struct.error, ValueError, IndexError):
        cause = f'this Header Array file is truncated or damaged at header "{name}".'
        raise CgeError(cause, Place(path)) from None
    return headers


def _read_header(name: str, records: Records) -> Header:
    record = next(records)
    kind, storage, long_name = _text(record[4:6]), _text(record[6:10]), _text(record[10:80])
    shape = _integers(record, 84, _integers(record, 80, 1)[0])
    if not shape or min(shape) < 0 or math.prod(shape) > MOST_CELLS:
        raise CgeError(f'header "{name}" claims an impossible size, {shape}.')
    if kind == "1C":
        return Header(name, _read_strings(records, *shape[:2]), long_name, kind=kind)
    if kind in ("2I", "2R"):
        values = _read_matrix(records, shape, "<i4" if kind == "2I" else "<f4")
        return Header(name, values, long_name, kind=kind)
    if kind not in ("RE", "RL") or storage not in ("FULL", "SPSE"):
        raise CgeError(f'header "{name}" has the unknown type "{kind}{storage}".')
    coefficient, dimensions = _read_dimensions(records, shape) if kind == "RE" else ("", ())
    sparse = storage == "SPSE"
    values = _read_sparse(records, shape) if sparse else _read_full(records, shape)
    rank = max([len(dimensions), *(axis + 1 for axis, size in enumerate(shape) if size != 1)])
    values = values.reshape(shape[:rank])
    return Header(name, values, long_name, coefficient, dimensions, kind, sparse)


def _text(raw: bytes | memoryview) -> str:
    return bytes(raw).decode("latin-1").rstrip(" \0")


def _integers(record: memoryview, offset: int, count: int) -> tuple[int, ...]:
    return struct.unpack_from(f"<{count}i", record, offset)


def _series(records: Records) -> list[memoryview]:
    """The records of one array, up to the one whose count of records left is 1."""
    series = [next(records)]
    while _integers(series[-1], 4, 1)[0] > 1:
        series.append(next(records))
    return series


def _read_strings(records: Records, count: int = 0, width: int = 0) -> np.ndarray:
    raw = b"".join(record[16:] for record in _series(records))
    if len(raw) != count * width or (count and not width):
        raise ValueError
    strings = [_text(raw[i * width : (i + 1) * width]) for i in range(count)]
    return np.array(strings, dtype=f"U{width or LABEL_WIDTH}")


def _assemble(
    shape: tuple[int, ...], dtype: str, pieces: list[tuple[tuple[int, ...], memoryview]]
) -> np.ndarray:
    """Put slabs together. Each comes with its first and last position on every axis."""
    if sum(len(raw) for _, raw in pieces) != 4 * math.prod(shape):
        raise ValueError
    values = np.zeros(shape, dtype)
    for bounds, raw in pieces:
        if len(raw):
            slab = values[tuple(map(slice, (i - 1 for i in bounds[::2]), bounds[1::2]))]
            slab[...] = np.frombuffer(raw, dtype).reshape(slab.shape, order="F")
    return values


def _read_matrix(records: Records, shape: tuple[int, ...], dtype: str) -> np.ndarray:
    series = _series(records)
    # HARPY counts the records of a large matrix down to 0, not to 1.
    if sum(len(record) - 32 for record in series) < 4 * math.prod(shape):
        series.append(next(records))
    return _assemble(shape, dtype, [(_integers(r, 16, 4), r[32:]) for r in series])


def _read_full(records: Records, shape: tuple[int, ...]) -> np.ndarray:
    _, *series = _series(records)
    pairs = zip(series[::2], series[1::2], strict=True)
    return _assemble(shape, "<f4", [(_integers(b, 8, 2 * len(shape)), r[8:]) for b, r in pairs])


def _read_sparse(records: Records, shape: tuple[int, ...]) -> np.ndarray:
    missing = _integers(next(records), 4, 1)[0]
    values = np.zeros(math.prod(shape), "<f4")
    for record in _series(records):
        count = _integers(record, 12, 1)[0]
        positions = np.frombuffer(record, "<i4", count, 16)
        if (positions < 1).any():
            raise ValueError
        values[positions - 1] = np.frombuffer(record, "<f4", count, 16 + 4 * count)
        missing -= count
    if missing:
        raise ValueError
    return values.reshape(shape, order="F")


def _read_dimensions(records: Records, shape: tuple[int, ...]) -> tuple[str, tuple[Dimension, ...]]:
    """The coefficient's name, and the axes.

    An axis has the status "k" if its labels follow, and "e" if it is a single element of a set.
    """
    record = next(records)
    rank = _integers(record, 12, 1)[0]
    if not 0 <= rank <= len(shape):
        raise ValueError
    names = [_text(record[32 + 12 * i : 44 + 12 * i]) for i in range(rank)]
    statuses = bytes(record[32 + 12 * rank : 32 + 13 * rank]).decode("latin-1")
    single_elements = record[36 + 17 * rank :]
    known: dict[str, tuple[str, ...]] = {}
    dimensions = []
    for name, status, size in zip(names, statuses, shape[:rank], strict=True):
        if status == "k":
            # A set that labels several axes is stored once.
            if name not in known:
                known[name] = tuple(map(str, _read_strings(records, size, LABEL_WIDTH)))
            if len(known[name]) != size:
                raise ValueError
            dimensions.append(Dimension(name, known[name]))
        elif status == "e":
            dimensions.append(Dimension(name, (_text(single_elements[:12]),), single_element=True))
            single_elements = single_elements[12:]
        else:
            dimensions.append(Dimension(name))
    return _text(record[16:28]), tuple(dimensions)
