"""GMRES, and the guess that it starts from."""

from collections import deque
from collections.abc import Callable

import numpy as np

_PASSES_REMEMBERED = 24
_ENTRIES_SAMPLED = 1000


def gmres(
    product: Callable[[np.ndarray], np.ndarray], rhs: np.ndarray, tolerance: float, most_steps: int
) -> np.ndarray:
    """SciPy's spends one more product on a residual that the caller works out anyway.

    With two or three products in a pass, that is a third of the work.
    """
    size = float(np.linalg.norm(rhs))
    if size <= tolerance:
        return rhs
    basis = np.empty((most_steps + 1, len(rhs)))
    hessenberg, target = np.zeros((most_steps + 1, most_steps)), np.zeros(most_steps + 1)
    basis[0], target[0] = rhs / size, size
    for k in range(1, most_steps + 1):
        vector = product(basis[k - 1])
        for _ in range(2):  # once leaves rounding errors along the basis
            overlaps = basis[:k] @ vector
            vector -= overlaps @ basis[:k]
            hessenberg[:k, k - 1] += overlaps
        hessenberg[k, k - 1] = length = np.linalg.norm(vector)
        if not np.isfinite(length):
            return np.full(len(rhs), np.nan)
        weights = np.linalg.lstsq(hessenberg[: k + 1, :k], target[: k + 1])[0]
        if (
            not length
            or np.linalg.norm(hessenberg[: k + 1, :k] @ weights - target[: k + 1]) <= tolerance
        ):
            break
        basis[k] = vector / length
    return np.asarray(weights @ basis[:k])


class WarmStart:
    """Predicts a solution from earlier passes.

    It finds the mix of their systems that is most like the new one, on a sample of entries, and
    mixes their solutions likewise. That follows the curve of the path and Gragg's zigzag alike.
    """

    def __init__(self, scaled_sample: Callable[[np.ndarray], np.ndarray]) -> None:
        self._sample = scaled_sample
        self._passes: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_PASSES_REMEMBERED)

    def guess(self, rhs: np.ndarray) -> np.ndarray | None:
        self._features = self._sample(rhs)
        if not self._passes:
            return None
        features, solutions = map(np.array, zip(*self._passes, strict=True))
        nearest = int(np.argmin(((features - self._features) ** 2).sum(axis=1)))
        mix = np.linalg.lstsq(
            (features - features[nearest]).T, self._features - features[nearest], rcond=1e-8
        )[0]
        return np.asarray(solutions[nearest] + mix @ (solutions - solutions[nearest]))

    def learn(self, solution: np.ndarray) -> None:
        self._passes.append((self._features, solution))


def spread_sample(count: int) -> np.ndarray:
    """Some positions from 0 to `count`, the same on every run."""
    if count <= _ENTRIES_SAMPLED:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).integers(count, size=_ENTRIES_SAMPLED))
