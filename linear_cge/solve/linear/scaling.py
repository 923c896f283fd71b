"""Puts rows and columns on one scale, since flows range over thirty orders of magnitude.

Each variable j has a unit u[j], and each row i a size r[i]:

    r[i] = max over j of |a[i,j]| u[j]
    u[j] = 1 for a percent variable, and min over i of r[i] / |a[i,j]| for a change variable.

So a change variable's unit weighs as much in its equations as one percent in the others, and is
about 1% of the flows behind it. Units spread from the percent variables, one equation at a time.
Rows are then divided by r, and each column by its largest entry.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..sparse_tools import entry_rows, largest_by

# Both are judgements. Units spread through this many equations, at the cost of a sweep for each.
_LONGEST_CHAIN_OF_CHANGE_VARIABLES = 4
# A unit under this share of what the variable's own equation gives comes from a trace of a flow.
_FAR_TOO_SMALL = 1e-5


@dataclass(frozen=True)
class Scaling:
    """Multiplying by `rows` and `columns` makes the largest entry of each about 1.

    `units` is u, and exactly 1 for a change variable that no unit reached.
    """

    rows: np.ndarray
    columns: np.ndarray
    units: np.ndarray


def scale(
    matrix: sparse.csr_array,
    is_percent: np.ndarray,
    defining: np.ndarray | None = None,
    spare_units: np.ndarray | None = None,
) -> Scaling:
    """`defining` lists the entries where a change variable is the left side of its equation.

    `spare_units`, where above zero, serve for change variables with no percent variable near them.
    """
    size = matrix.shape[0]
    rows, cols, magnitudes = entry_rows(matrix), matrix.indices, np.abs(matrix.data)

    def spread(units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fill in units that are 0. Gives the row sizes, and the entries that still have none."""
        row_sizes = largest_by(rows, magnitudes * units[cols], size)
        pending = np.flatnonzero((units == 0)[cols])
        for _ in range(_LONGEST_CHAIN_OF_CHANGE_VARIABLES):
            weights = magnitudes[pending] * _inverse(row_sizes[rows[pending]], 0.0)
            units += _inverse(largest_by(cols[pending], weights, size), 0.0)
            np.maximum.at(row_sizes, rows[pending], magnitudes[pending] * units[cols[pending]])
            pending = pending[units[cols[pending]] == 0]
        return row_sizes, pending

    units = is_percent.astype(float)
    row_sizes, pending = spread(units)
    if spare_units is not None:
        units = np.where(units > 0, units, spare_units)
        row_sizes, pending = spread(units)

    # A total that is zero but for a trace, such as a trade balance, makes a tiny weight in some
    # other equation. The flows in the variable's own equation are what count.
    own = np.zeros(0, int) if defining is None else defining
    own = own[magnitudes[own] * units[cols[own]] > 0]
    for _ in range(_LONGEST_CHAIN_OF_CHANGE_VARIABLES):
        from_own = row_sizes[rows[own]] / magnitudes[own]
        if not (too_small := units[cols[own]] < _FAR_TOO_SMALL * from_own).any():
            break
        units[cols[own[too_small]]] = from_own[too_small]
        row_sizes = largest_by(rows, magnitudes * units[cols], size)

    units[units == 0] = 1.0
    np.maximum.at(row_sizes, rows[pending], magnitudes[pending])
    row_scale = _inverse(row_sizes, 1.0)
    magnitudes *= row_scale[rows]
    return Scaling(row_scale, _inverse(largest_by(cols, magnitudes, size), 1.0), units)


def _inverse(values: np.ndarray, at_zero: float) -> np.ndarray:
    return np.divide(1.0, values, out=np.full(len(values), at_zero), where=values > 1e-300)
