"""Writes Header Array files; `har_reader` describes the layout."""

import itertools
import math
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from ..base.errors import CgeError
from .header import LABEL_WIDTH, Header, text_width
from .records import Framing, join_records

_BLANK = b"    "
MOST_DIMENSIONS = 7
# GEMPACK's own records hold at most about 32,000 bytes.
_CELLS_PER_RECORD = 7_900


def write_har(
    path: str | PathLike[str],
    headers: Iterable[Header] | Mapping[str, Header],
    framing: Framing = "standard",
) -> None:
    """Write headers to a file. Reals are stored in single precision, as the format requires."""
    headers = list(headers.values() if isinstance(headers, Mapping) else headers)
    names = [header.name.upper() for header in headers]
    for name in names:
        if not 1 <= len(name) <= 4 or names.count(name) > 1:
            raise CgeError(
                f'"{name}" cannot name a header: use up to 4 characters, each name once.'
            )
    Path(path).write_bytes(har_bytes(headers, framing))


def har_bytes(headers: Iterable[Header], framing: Framing = "standard") -> bytes:
    """A whole file, with the headers' names taken on trust."""
    return join_records(itertools.chain.from_iterable(map(_header_records, headers)), framing)


def _padded(text: str, width: int) -> bytes:
    return text.encode("latin-1", "replace")[:width].ljust(width)


def _integers(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}i", *values)


def _counted_down(bodies: Sequence[bytes]) -> Iterator[bytes]:
    for done, body in enumerate(bodies):
        yield _BLANK + _integers(len(bodies) - done) + body


def _fitting_kind(header: Header) -> str:
    if header.holds_text:
        return "1C"
    is_plain_matrix = header.values.ndim <= 2 and not header.dimensions
    return "2I" if is_plain_matrix and header.values.dtype.kind in "iub" else "RE"


def _header_records(header: Header) -> Iterator[bytes]:
    values = header.values
    kind = header.kind or _fitting_kind(header)
    sparse = False
    if kind == "1C":
        shape: tuple[int, ...] = (values.size, text_width(values))
        body = _string_records(values.ravel().tolist(), shape[1])
    elif kind in ("2I", "2R"):
        shape = (*values.shape, 1, 1)[:2]
        body = _matrix_records(values.astype("<i4" if kind == "2I" else "<f4").reshape(shape))
    else:
        if values.ndim > MOST_DIMENSIONS:
            raise CgeError(f'header "{header.name}" has more than {MOST_DIMENSIONS} dimensions.')
        shape = values.shape + (1,) * (MOST_DIMENSIONS - values.ndim)
        reals = values.astype("<f4").reshape(shape)
        # The sparse form stores a position beside each value, so it pays only below half full.
        mostly_zero = bool(np.count_nonzero(reals) < 0.4 * reals.size)
        sparse = mostly_zero if header.sparse is None else header.sparse
        body = _sparse_records(reals) if sparse else _full_records(reals)
        if kind == "RE":
            body = itertools.chain(_dimension_records(header), body)
    yield _padded(header.name, 4)
    description = f"{kind}{'SPSE' if sparse else 'FULL'}{header.long_name}"
    yield _BLANK + _padded(description, 76) + _integers(len(shape), *shape)
    yield from body


def _string_records(strings: Sequence[str], width: int) -> Iterator[bytes]:
    step = max(1, 4 * _CELLS_PER_RECORD // width)
    chunks = [strings[at : at + step] for at in range(0, max(len(strings), 1), step)]
    return _counted_down(
        [
            _integers(len(strings), len(chunk)) + b"".join(_padded(text, width) for text in chunk)
            for chunk in chunks
        ]
    )


def _slabs(values: np.ndarray) -> Iterator[tuple[bytes, bytes]]:
    """Cut an array into record-sized slabs in Fortran order: their bounds, and their bytes."""
    spans = []
    for axis, size in enumerate(values.shape):
        step = max(1, _CELLS_PER_RECORD // max(1, math.prod(values.shape[:axis])))
        spans.append([slice(at, min(at + step, size)) for at in range(0, max(size, 1), step)])
    for backwards in itertools.product(*reversed(spans)):
        slab = backwards[::-1]
        bounds = [bound for span in slab for bound in (span.start + 1, span.stop)]
        yield _integers(*bounds), values[slab].tobytes(order="F")


def _matrix_records(values: np.ndarray) -> Iterator[bytes]:
    return _counted_down([_integers(*values.shape) + at + raw for at, raw in _slabs(values)])


def _full_records(values: np.ndarray) -> Iterator[bytes]:
    return _counted_down(
        [_integers(MOST_DIMENSIONS, *values.shape), *itertools.chain(*_slabs(values))]
    )


def _sparse_records(values: np.ndarray) -> Iterator[bytes]:
    flat = values.ravel(order="F")
    filled = np.flatnonzero(flat.view("<u4"))  # Minus zero is kept.
    yield _BLANK + _integers(len(filled), 4, 4) + _padded("", 80)
    step = _CELLS_PER_RECORD // 2
    chunks = [filled[at : at + step] for at in range(0, max(len(filled), 1), step)]
    yield from _counted_down(
        [
            _integers(len(filled), len(at)) + (at + 1).astype("<i4").tobytes() + flat[at].tobytes()
            for at in chunks
        ]
    )


def _dimension_records(header: Header) -> Iterator[bytes]:
    known: dict[bytes, tuple[str, ...]] = {}
    names, statuses, singles = b"", b"", []
    for dimension, size in zip(header.dimensions, header.values.shape, strict=False):
        name = _padded(dimension.name, LABEL_WIDTH)
        names += name
        if dimension.labels is None:
            statuses += b"u"
        elif len(dimension.labels) != size:
            raise CgeError(f'header "{header.name}": set {dimension.name} needs {size} labels.')
        elif dimension.single_element:
            statuses += b"e"
            singles.append(_padded(dimension.labels[0], LABEL_WIDTH))
        elif known.setdefault(name, dimension.labels) == dimension.labels:
            statuses += b"k"
        else:
            raise CgeError(f'header "{header.name}" has two different sets named {dimension.name}.')
    rank = len(statuses)
    yield b"".join(
        [
            _BLANK + _integers(len(known), 1, rank),
            _padded(header.coefficient, LABEL_WIDTH) + _integers(1),
            names + statuses + _integers(*[0] * rank, len(singles)),
            *singles,
        ]
    )
    for labels in known.values():
        yield from _string_records(labels, LABEL_WIDTH)
