"""Newton corrections, which close the small gaps that stepping leaves in the levels equations.

The weights A of a pass are the slopes of the levels equations. So with r their gaps, the step that
solves A x = -r closes them to first order.

The linear equations take part with no gap, so whatever they make add up still adds up.
"""

import numpy as np

from ..failures import PassFailed
from .path import ShockPath
from .residuals import LevelsResiduals, Residual

# A smaller gap is about what a linear solve leaves.
_GOOD_ENOUGH = 1e-10
# A larger gap is no rounding to be polished: the path itself is wrong.
_LARGEST_CORRECTED = 1e-3
# Each correction about squares the gap, so two should go from the largest to good enough.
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
            corrected = _corrected(path, residuals, state)
        except PassFailed:
            break
        after = residuals.largest(path, corrected)
        if after is None or not after.size < worst.size:
            break
        state, worst = corrected, after
    return state, worst


def without_drift(
    path: ShockPath, residuals: LevelsResiduals, state: np.ndarray, small: float, large: float
) -> np.ndarray | None:
    """The state, corrected if its drift is not `small`. None if it is too `large` to correct."""
    if not path.has_logs or (drift := residuals.drift(path, state)) <= small:
        return state
    return _corrected(path, residuals, state) if drift < large else None


def _corrected(path: ShockPath, residuals: LevelsResiduals, state: np.ndarray) -> np.ndarray:
    path.fill(state)
    return state + path.change(state, path.correction(residuals.gaps(path, state)))
