"""Newton corrections, which close the small gaps that stepping leaves in the levels equations.

The linear equations take part with no gap, so whatever they make add up still adds up.
"""

import numpy as np

from ..failures import PassFailed
from ..residuals import LevelsResiduals, Residual
from .path import ShockPath

_GOOD_ENOUGH = 1e-10
# A larger gap is no rounding to be polished: the path itself is wrong.
_LARGEST_CORRECTED = 1e-3
_MOST_CORRECTIONS = 4


def polish(
    path: ShockPath, residuals: LevelsResiduals, state: np.ndarray
) -> tuple[np.ndarray, Residual | None]:
    """The corrected state, and its largest residual."""
    worst = residuals.largest(path, state)
    for _ in range(_MOST_CORRECTIONS):
        if worst is None or not _GOOD_ENOUGH < worst.size < _LARGEST_CORRECTED:
            break
        try:
            corrected = path.corrected(state, residuals.gaps(path, state))
        except PassFailed:
            break
        after = residuals.largest(path, corrected)
        if after is None or not after.size < worst.size:
            break
        state, worst = corrected, after
    return state, worst
