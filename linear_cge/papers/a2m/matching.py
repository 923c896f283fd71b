"""Finds the Armington elasticities at which imports change as they do under Melitz."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ...solve.failures import PathEnds

# From hardly any substitution to almost perfect substitution.
_SMALLEST_SIGMA, _LARGEST_SIGMA = 0.05, 500.0
# Each try is a whole run. From a sigma of 2.5, six strides reach either end.
_STRIDE = 2.5
# Imports match when their logs differ by less than this, which is 0.005 of a percentage point.
_CLOSE = 5e-5
# Broyden's method takes about eight runs where it works. A round takes as many for each industry.
_MOST_STEPS, _MOST_ROUNDS = 16, 4

Shortfalls = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Match:
    """If it is not exact, `sigma` is the nearest in the range `searched`.

    `unsolved` is a sigma beyond that range at which the run failed, if one did.
    """

    sigma: float
    is_exact: bool
    searched: tuple[float, float]
    unsolved: float | None = None


def matching_sigmas(shortfalls: Shortfalls, first: Sequence[float]) -> list[Match]:
    """One for each industry. They are sought together, and if that fails, one at a time."""
    sigmas = np.array(first, float)
    if len(sigmas) > 1 and (found := _together(shortfalls, sigmas)) is not None:
        return [Match(round(sigma, 4), True, (sigma, sigma)) for sigma in found.tolist()]
    matches: dict[int, Match] = {}
    for _ in range(_MOST_ROUNDS):
        for at in range(len(sigmas)):

            def shortfall(sigma: float, at: int = at) -> float:
                return float(shortfalls(np.where(np.arange(len(sigmas)) == at, sigma, sigmas))[at])

            # An industry that has no match keeps its nearest, so that the others can settle.
            if at not in matches or matches[at].is_exact:
                matches[at] = matching_sigma(shortfall, float(sigmas[at]))
                sigmas[at] = matches[at].sigma
        if len(sigmas) < 2:
            break
        gaps = np.abs(shortfalls(sigmas))
        if not (unsettled := [at for at in matches if matches[at].is_exact and gaps[at] > _CLOSE]):
            break
    else:
        matches |= {at: replace(matches[at], is_exact=False) for at in unsettled}
    return list(matches.values())


def _together(shortfalls: Shortfalls, first: np.ndarray) -> np.ndarray | None:
    """Broyden's method in the logs of sigma. Each starts as moving only its own imports."""
    longest, ends = np.log(_STRIDE), np.log([_SMALLEST_SIGMA, _LARGEST_SIGMA])
    logs, gaps = np.log(first), shortfalls(first)
    step, slopes = np.where(gaps < 0, -longest, longest), None
    with suppress(PathEnds, np.linalg.LinAlgError):
        for _ in range(_MOST_STEPS):
            logs = logs + step
            if not (ends[0] <= logs.min() and logs.max() <= ends[1]):
                break
            before, gaps = gaps, shortfalls(np.exp(logs))
            if np.abs(gaps).max() < _CLOSE:
                return np.exp(logs)
            if slopes is None:
                slopes = np.diag((gaps - before) / step)
            else:
                slopes += np.outer(gaps - before - slopes @ step, step) / (step @ step)
            step = np.clip(np.linalg.solve(slopes, -gaps), -longest, longest)
    return None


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
