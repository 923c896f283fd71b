"""Vectorised helpers for compressed sparse arrays."""

import numpy as np
from scipy import sparse

# This many positions of 64 bits take 256 kB.
_FITS_IN_CACHE = 1 << 15


def entries_of(starts: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """The positions of all entries in some rows (or columns), given the array's index pointer."""
    lengths = starts[lines + 1] - starts[lines]
    ends = np.cumsum(lengths, dtype=starts.dtype)
    shifts = np.repeat(starts[lines] - (ends - lengths), lengths)
    return shifts + np.arange(len(shifts), dtype=starts.dtype)


def entry_rows(matrix: sparse.csr_array) -> np.ndarray:
    """The row of each entry, as `matrix.indices` is its column."""
    rows = np.arange(matrix.shape[0], dtype=matrix.indices.dtype)
    return np.repeat(rows, np.diff(matrix.indptr))


def gather(values: np.ndarray, positions: np.ndarray, out: np.ndarray) -> None:
    """`values[positions]`, piece by piece, since NumPy first copies the positions to 64 bits."""
    for start in range(0, len(positions), _FITS_IN_CACHE):
        piece = slice(start, start + _FITS_IN_CACHE)
        values.take(positions[piece], out=out[piece], mode="clip")


def largest_by(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The largest of the non-negative values in each group, and 0 for an empty group."""
    largest = np.zeros(count)
    np.maximum.at(largest, groups, values)
    return largest


def best_in_each(groups: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The position of the lowest cost in each group that occurs, in order of group."""
    order = np.lexsort((costs, groups))
    return order[np.flatnonzero(np.diff(groups[order], prepend=-1))]
