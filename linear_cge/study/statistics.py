"""The mean, standard deviation and interval of every result, a few columns at a time."""

from collections.abc import Sequence

import numpy as np

from .folder import StudyFolder

COLUMNS = ("mean", "sd", "low", "high")
INTERVALS = {
    "stroud": "the mean +-4.47 sd: Chebyshev's 95% bounds, if the estimated sd is right",
    "qmc": "the 2.5% and 97.5% quantiles",
    "grid": "the least and the greatest on the grid",
}
# The share outside an interval. By Chebyshev, P(|x - mean| >= sd / sqrt(a)) <= a, whence 4.47.
_OUTSIDE = 0.05
# 32 MB of values, however many draws there are.
_NUMBERS_AT_ONCE = 4_000_000
# For a quadratic in one input, a gap of half the sd means that the true sd is 10 to 22% larger.
_FAR_IN_DEVIATIONS = 0.5
# Smaller gaps, relative to max(1, |mean|), may be the solver's own error.
_LEAST_GAP = 1e-5


def statistics_of(
    folder: StudyFolder, numbers: Sequence[int], size: int, method: str
) -> np.ndarray:
    """A row for each result, under `COLUMNS`, from the draws with these numbers."""
    table = np.full((size, len(COLUMNS)), np.nan)
    if numbers:
        width = max(1, _NUMBERS_AT_ONCE // len(numbers))
        for start in range(0, size, width):
            positions = np.arange(start, min(size, start + width))
            table[positions] = _summed_up(folder.values(numbers, positions), method)
    return table


def far_from_mean(centre: np.ndarray, statistics: np.ndarray) -> np.ndarray:
    """Which results curve too much for Stroud's sd. A linear one has its mean at the centre."""
    mean, deviation = (statistics[:, COLUMNS.index(name)] for name in ("mean", "sd"))
    noise = _LEAST_GAP * np.maximum(1, abs(mean))
    return np.asarray(abs(centre - mean) > np.maximum(_FAR_IN_DEVIATIONS * deviation, noise))


def _summed_up(values: np.ndarray, method: str) -> np.ndarray:
    # From the first draw, so that a result which never moves has no spread from rounding.
    gaps = values - values[0]
    mean, deviation = values[0] + gaps.mean(axis=0), gaps.std(axis=0)
    if method == "stroud":
        low, high = mean - deviation / _OUTSIDE**0.5, mean + deviation / _OUTSIDE**0.5
    elif method == "qmc":
        low, high = np.quantile(values, [_OUTSIDE / 2, 1 - _OUTSIDE / 2], axis=0)
    else:
        low, high = values.min(axis=0), values.max(axis=0)
    return np.column_stack([mean, deviation, low, high])
