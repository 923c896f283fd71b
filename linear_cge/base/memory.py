"""Refuses work that this machine's memory cannot hold, before it starts."""

from functools import cache
from pathlib import Path

import psutil

from .errors import CgeError

# Any machine has this many bytes, so smaller work need not ask how many it has.
_ALWAYS_FITS = 2e8
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def machine_memory() -> int:
    """In bytes. A container may be allowed less than its host has."""
    limits = [psutil.virtual_memory().total]
    for file in map(Path, _CONTAINER_LIMITS):
        if file.is_file() and (text := file.read_text().strip()).isdigit():
            limits.append(int(text))
    return int(min(limits))


def require_memory(
    needed: float, what: str, way_out: str = "Use smaller sets, or aggregate the data."
) -> None:
    if needed > _ALWAYS_FITS and needed > machine_memory():
        raise CgeError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, and this machine has "
            f"{machine_memory() / 1e9:,.1f} GB. {way_out}"
        )
