"""Checks the totals that people add to their tables against the sums of the other values."""

import re
from collections.abc import Sequence

import numpy as np

from ..base.labels import Labels

# In the place of a position in a set, this stands for all of the set.
TOTAL = -2
AGREES = "It agrees with the sum of the other values."

_TOTAL = re.compile(r"((grand|row|column|sub)[ -]?)?totals?(\W.*)?|sum", re.IGNORECASE)
_MOST_DECIMALS = 6
_SINGLE_PRECISION = 2e-7


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label))


def verdict_on_totals(
    totals: np.ndarray, positions: np.ndarray, cells: np.ndarray, sets: Sequence[Labels]
) -> str:
    """`positions` has a row for each set and a column for each total. `cells` has NaN for gaps."""
    sums, sizes, counts = np.zeros((3, len(totals)))
    is_over = positions == TOTAL
    for kind in np.unique(is_over, axis=1).T:
        own, over = (kind == is_over.T).all(axis=1), tuple(np.flatnonzero(kind))
        at = tuple(np.maximum(positions[:, own], 0))
        for result, terms in ((sums, cells), (sizes, abs(cells)), (counts, ~np.isnan(cells))):
            result[own] = np.nansum(terms, over, keepdims=True)[at]
    # Each term, and the total itself, may be out by half of the last digit shown.
    allowed = (counts + 1) * _last_digit(cells[np.isfinite(cells)]) / 2 + _SINGLE_PRECISION * sizes
    if not len(wrong := np.flatnonzero(~(abs(totals - sums) <= allowed))):
        return AGREES
    first = wrong[0]
    labels = [s.elements[at] for s, at in zip(sets, positions[:, first], strict=True) if at >= 0]
    which = f" for {', '.join(labels)}" if labels else ""
    others = f", and {len(wrong) - 1:,} more total(s) differ" if len(wrong) > 1 else ""
    return (
        f"It is {totals[first]:.10g}{which}, but the other values sum to "
        f"{sums[first]:.10g}{others}. Check that none is wrong or missing."
    )


def _last_digit(values: np.ndarray) -> float:
    """The unit that all of the values are rounded to, such as 0.01."""
    for decimals in range(_MOST_DECIMALS):
        if np.allclose(values, values.round(decimals), rtol=_SINGLE_PRECISION, atol=0):
            return 10.0**-decimals
    return 10.0**-_MOST_DECIMALS
