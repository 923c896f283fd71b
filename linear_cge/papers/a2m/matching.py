"""Finds the Armington elasticity at which imports change as they do under Melitz."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ...solve.failures import PathEnds

# From hardly any substitution to almost perfect substitution.
_SMALLEST_SIGMA, _LARGEST_SIGMA = 0.05, 500.0
# Each try is a whole run. From a sigma of 2.5, six strides reach either end.
_STRIDE = 2.5


@dataclass(frozen=True)
class Match:
    """If it is not exact, `sigma` is the nearest in the range `searched`.

    `unsolved` is a sigma beyond that range at which the run failed, if one did.
    """

    sigma: float
    is_exact: bool
    searched: tuple[float, float]
    unsolved: float | None = None


def matching_sigma(shortfall: Callable[[float], float], first: float) -> Match:
    """`shortfall` is above zero where Armington imports move less than Melitz imports.

    Sigma moves from `first` in strides until the sign changes, and Brent's method finds the root.
    If it never changes, the search is for the least shortfall around the best sigma tried.
    """
    tried, unsolved = {first: shortfall(first)}, None

    def remembered(sigma: float) -> float:
        if sigma not in tried:
            tried[sigma] = shortfall(sigma)
        return tried[sigma]

    def match_between(*ends: float) -> Match:
        low, high = sorted(ends)
        return Match(round(brentq(remembered, low, high, xtol=1e-4), 4), True, (low, high))

    sigma, stride = first, _STRIDE ** np.sign(tried[first])
    while (further := float(np.clip(sigma * stride, _SMALLEST_SIGMA, _LARGEST_SIGMA))) != sigma:
        try:
            if remembered(further) * tried[sigma] <= 0:
                return match_between(sigma, further)
        except PathEnds:
            unsolved = further
            break
        sigma = further
    grid = sorted(tried)
    at = int(np.argmin([abs(tried[sigma]) for sigma in grid]))
    if 0 < at < len(grid) - 1:
        around = np.log([grid[at - 1], grid[at + 1]])
        gap = lambda log: np.sign(tried[first]) * remembered(float(np.exp(log)))  # noqa: E731
        best = float(np.exp(minimize_scalar(gap, bounds=around, options={"xatol": 0.05}).x))
        if remembered(best) * tried[first] < 0:  # the stride stepped over a match
            return match_between(first, best)
    nearest = min(tried, key=lambda sigma: abs(tried[sigma]))
    return Match(round(nearest, 4), tried[nearest] == 0, (grid[0], grid[-1]), unsolved)
