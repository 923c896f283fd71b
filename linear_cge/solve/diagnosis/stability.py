"""Tests whether free entry leads back to an equilibrium, and finds the industries that prevent it.

Firms follow d log(firms) / d time = g, where g is pure profit per firm over the cost of entry. With
all other markets clearing, a small departure v of log firms from an equilibrium follows

    dv / d time = J v,    where J[i,j] = d g[i] / d log(firms[j]).

J is called the slopes. The equilibrium counts as stable if each of its eigenvalues has

    real part <= 1e-6 max |eigenvalue|.

Holding an industry's firms strikes out its row and column of J.
"""

from itertools import chain, combinations, islice

import numpy as np
from scipy import linalg

# All three are judgements.
# Beside the largest eigenvalue, one under this is a tiny industry's, whose sign may be rounding.
_NEUTRAL = 1e-6
# Smaller sets are tried for about this many multiplications, and at most this many times.
_EFFORT, _MOST_TRIES = 2e8, 1000


def inverse(matrix: np.ndarray) -> np.ndarray:
    """Under free entry the solver gives d log(firms) / d g, whose inverse is the slopes."""
    try:
        return np.linalg.inv(matrix) if matrix.size else np.zeros((0, 0))
    except np.linalg.LinAlgError:
        return np.linalg.pinv(matrix)


def _is_unstable(values: np.ndarray) -> np.ndarray:
    return values.real > _NEUTRAL * np.abs(values).max(initial=0)


def is_stable(slopes: np.ndarray) -> bool:
    return not _is_unstable(np.linalg.eigvals(slopes)).any()


def unstable_directions(slopes: np.ndarray) -> np.ndarray:
    """A column of changes in log firms for each way of running off, the fastest first."""
    values, vectors = np.linalg.eig(slopes)
    order = np.argsort(-values.real)
    return vectors[:, order[_is_unstable(values)[order]]].real


def _participation(slopes: np.ndarray) -> np.ndarray:
    """How much each industry's own slope moves each unstable eigenvalue, whatever its units.

    With its left and right eigenvectors l and r, that is |l[i] r[i]|, as a share of the sum over i.
    """
    values, left, right = linalg.eig(slopes, left=True)
    parts = np.abs(left * right)[:, _is_unstable(values) & (values.imag >= 0)]
    return parts / np.maximum(parts.sum(axis=0), 1e-300)


def fewest_to_hold(slopes: np.ndarray) -> np.ndarray:
    """Industries without which the others are stable, as few as were found.

    Those that lead the unstable directions are held until none is left. Then sets with one fewer
    are tried, likeliest first. With a dozen industries or fewer, that is every such set. Of those
    that will do, the one that leaves the others most stable is taken.
    """
    everyone, held = np.arange(len(slopes)), np.zeros(0, int)

    def without(industries: np.ndarray | tuple[int, ...]) -> np.ndarray:
        others = np.setdiff1d(everyone, industries)
        return slopes[np.ix_(others, others)]

    while len(held) < len(slopes) and (parts := _participation(without(held))).size:
        held = np.union1d(held, np.setdiff1d(everyone, held)[parts.argmax(axis=0)])
    if len(held) < 2:
        return held
    likeliest = np.argsort(-_participation(slopes).max(axis=1), kind="stable")
    tries = min(int(_EFFORT / len(slopes) ** 3), _MOST_TRIES)
    while len(held) > 1:
        smaller = chain(combinations(held, len(held) - 1), combinations(likeliest, len(held) - 1))
        stable = [fewer for fewer in islice(smaller, tries) if is_stable(without(fewer))]
        if not stable:
            break
        held = np.sort(min(stable, key=lambda fewer: np.linalg.eigvals(without(fewer)).real.max()))
    return held
