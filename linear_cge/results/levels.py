"""The stored form of the variables' levels, from which their results are changes.

Most variables start at the same level in every cell, and run.json gives that number. The others'
levels may be as many as the results, so they are in a NumPy archive, which is quick to write.
"""

import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Array

LEVELS_FILE = "levels.npz"
_FIELDS = ("before", "after")


def described(array: Array) -> dict[str, Any]:
    """For run.json: a number, or else the name of the file that holds the levels."""
    given = {field: getattr(array, field) for field in _FIELDS}
    return {
        field: float(levels.flat[0]) if _is_uniform(levels) else LEVELS_FILE
        for field, levels in given.items()
        if levels is not None
    }


def blank(about: dict[str, Any], shape: tuple[int, ...]) -> dict[str, Any]:
    """The fields of an Array, with NaN for those that `read_levels` has yet to fill in."""
    return {
        field: np.full(shape, np.nan)
        if found == LEVELS_FILE
        else np.broadcast_to(float(found), shape)
        for field in _FIELDS
        if (found := about.get(field)) is not None
    }


def write_levels(folder: Path, arrays: Iterable[Array]) -> None:
    stored: dict[str, Any] = {
        f"{field} {array.name}": getattr(array, field)
        for array in arrays
        for field, found in described(array).items()
        if found == LEVELS_FILE
    }
    if stored:
        np.savez(folder / LEVELS_FILE, **stored)


def read_levels(folder: Path, arrays: Iterable[Array]) -> None:
    """The results are of use without them, so levels that cannot be read stay unknown."""
    with suppress(OSError, ValueError, zipfile.BadZipFile), np.load(folder / LEVELS_FILE) as stored:
        for array in arrays:
            for field in _FIELDS:
                if (key := f"{field} {array.name}") in stored:
                    getattr(array, field)[...] = stored[key]


def _is_uniform(levels: np.ndarray) -> bool:
    return bool(levels.size and np.isfinite(levels.flat[0]) and (levels == levels.flat[0]).all())
