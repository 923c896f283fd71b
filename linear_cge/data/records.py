"""Fortran record framing, the layer beneath a Header Array file.

Most compilers put a record's length, in four bytes, on both sides of it. Lahey's starts the
file with one marker byte and packs each length, shifted left by two bits, into one to four bytes.
The low two bits count the extra bytes. The trailing length includes the leading one, and runs
backwards.
"""

from collections.abc import Iterable, Iterator
from typing import Literal

from ..base.errors import CgeError

Framing = Literal["standard", "lahey"]

_LAHEY_MARKER = b"\xfd"
_STANDARD_START = (4).to_bytes(4, "little")


def split_records(raw: bytes) -> Iterator[memoryview]:
    lahey = raw.startswith(_LAHEY_MARKER)
    if not (lahey or raw.startswith(_STANDARD_START)):
        raise CgeError("this is not a Header Array file." if raw else "this file is empty.")
    view, at = memoryview(raw), int(lahey)
    while at < len(raw):
        prefix = (raw[at] & 3) + 1 if lahey else 4
        length = int.from_bytes(raw[at : at + prefix], "little") >> (2 if lahey else 0)
        end = at + prefix + length
        if end >= len(raw):
            raise CgeError(f"this Header Array file is truncated: it ends at byte {len(raw):,}.")
        suffix = _lahey_length(prefix + length)[::-1] if lahey else raw[at : at + 4]
        if raw[end : end + len(suffix)] != suffix:
            raise CgeError(f"this Header Array file is truncated or damaged at byte {end:,}.")
        yield view[at + prefix : end]
        at = end + len(suffix)


def join_records(records: Iterable[bytes], framing: Framing) -> bytes:
    parts = [_LAHEY_MARKER] if framing == "lahey" else []
    for record in records:
        if framing == "lahey":
            prefix = _lahey_length(len(record))
            suffix = _lahey_length(len(prefix) + len(record))[::-1]
        else:
            prefix = suffix = len(record).to_bytes(4, "little")
        parts += [prefix, record, suffix]
    return b"".join(parts)


def _lahey_length(length: int) -> bytes:
    extra = (length.bit_length() + 1) // 8
    return (length << 2 | extra).to_bytes(extra + 1, "little")
