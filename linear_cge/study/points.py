"""Chooses the settings of every draw: a grid, Stroud's quadrature, or scrambled Sobol points."""

import math
from collections.abc import Sequence

import numpy as np

from ..base.errors import CgeError
from .request import Request
from .variation import Spread

# Each draw is a file, and all the settings are held in memory.
_MOST_DRAWS, _MOST_SETTINGS = 100_000, 10_000_000
# The standard deviation of each distribution whose width is 1.
_DEVIATIONS = {"uniform": 3**-0.5, "triangular": 6**-0.5, "normal": 1.0}


def check_spread(spread: Spread, method: str) -> None:
    if spread.listed and method != "grid":
        raise CgeError(f"listed values need the method grid, not {method}.")
    if spread.distribution != "uniform" and method == "grid":
        raise CgeError(
            f"a grid weighs all its points alike, so it has no {spread.distribution} "
            "distribution. Give a plain range, or choose the method stroud or qmc."
        )


def settings_of(spreads: Sequence[Spread], request: Request) -> np.ndarray:
    """A row for each draw, and a column for each of `spreads`.

    Stroud's points are followed by the centre, which serves only to check them.
    """
    sizes = [len(spread.listed) or request.points for spread in spreads]
    counts = {"grid": math.prod(sizes), "stroud": 2 * len(spreads) + 1, "qmc": request.draws}
    draws = counts[request.method]
    if draws > _MOST_DRAWS or draws * len(spreads) > _MOST_SETTINGS:
        many = f"{draws:,}" if draws < 1e12 else "too many"
        raise CgeError(
            f"{len(spreads):,} inputs would take {many} draws. The limits are {_MOST_DRAWS:,} "
            f"draws, and {_MOST_SETTINGS:,} inputs in all draws. Vary fewer cells independently, "
            "or use the method qmc with fewer draws."
        )
    if request.method == "grid":
        axes = [
            spread.listed or spread.centre + spread.width * np.linspace(-1, 1, request.points)
            for spread in spreads
        ]
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(draws, len(spreads))
    if request.method == "stroud":
        points = np.vstack([stroud_points(len(spreads)), np.zeros(len(spreads))])
        standard = points * [_DEVIATIONS[s.distribution] for s in spreads]
    else:
        shares = _sobol_points(len(spreads), draws, request.seed)
        standard = np.transpose(list(map(_quantiles, spreads, shares.T)))
    return [s.centre for s in spreads] + standard * [s.width for s in spreads]


def stroud_points(n: int) -> np.ndarray:
    """Stroud's (1957) 2n points of equal weight, for n independent variables of variance 1.

    Point k = 1..2n has x[2r-1] = sqrt(2) cos(a) and x[2r] = sqrt(2) sin(a), for r = 1..n/2 and
    a = (2r - 1) k pi / n. If n is odd, x[n] = (-1)^k.
    They give the exact mean of any polynomial of degree 3, where the variables are symmetric.
    """
    k = np.arange(1, 2 * n + 1)[:, None]
    angles = (2 * np.arange(1, n // 2 + 1) - 1) * k % (2 * n) * np.pi / n
    pairs = np.sqrt(2) * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    # Rounding makes the zeros exact.
    points = pairs.reshape(2 * n, n // 2 * 2).round(14)
    return np.hstack([points, (-1.0) ** k]) if n % 2 else points


def _sobol_points(dimensions: int, draws: int, seed: int) -> np.ndarray:
    from scipy.stats import qmc  # slow to import

    if dimensions > qmc.Sobol.MAXDIM:
        raise CgeError(f"the method qmc takes at most {qmc.Sobol.MAXDIM:,} inputs.")
    sobol = qmc.Sobol(dimensions, bits=30, seed=np.random.default_rng(seed))
    # Half a step keeps every point off zero, where a normal quantile is infinite.
    return np.asarray(sobol.random_base2((draws - 1).bit_length())[:draws] + 2.0**-31)


def _quantiles(spread: Spread, shares: np.ndarray) -> np.ndarray:
    """Of the distribution with centre 0 and width 1."""
    from scipy import stats

    family = {"uniform": stats.uniform, "triangular": stats.triang, "normal": stats.norm}
    shape = {"uniform": (-1, 2), "triangular": (0.5, -1, 2), "normal": ()}
    return np.asarray(family[spread.distribution].ppf(shares, *shape[spread.distribution]))
