"""GMRES, and the guess that it starts from."""

from collections import deque
from collections.abc import Callable

import numpy as np
from scipy import sparse

# A guess is a least-squares fit of this many rows by this many columns. More of either would give
# a closer guess, at a cost in every pass.
_ENTRIES_SAMPLED, _PASSES_REMEMBERED = 1000, 24


def gmres(
    product: Callable[[np.ndarray], np.ndarray], rhs: np.ndarray, tolerance: float, most_steps: int
) -> np.ndarray:
    """Solve A x = b, given the `product` A v, until |b - A x| is within the `tolerance`.

    After k products, the rows of V are an orthonormal basis of b, A b, ... A^(k-1) b, and
    A V[:k].T = V[:k+1].T H, where H has shape (k+1, k). The best x in that space is V[:k].T y,
    where y minimises |H y - |b| e1|. A is near the identity, so a tiny b is its own solution.

    SciPy's GMRES spends one more product on a residual that the caller works out anyway. With two
    or three products in a pass, that is a third of the work.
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
        miss = np.linalg.norm(hessenberg[: k + 1, :k] @ weights - target[: k + 1])
        if not length or miss <= tolerance:
            break
        basis[k] = vector / length
    return np.asarray(weights @ basis[:k])


class WarmStart:
    """Predicts a solution from earlier passes.

    A pass's features f are a sample of the scaled entries of its matrix and its right-hand side.
    With pass n the nearest to the new one, least squares gives the mix m, and the guess is x:

        f - f[n] = sum of m[k] (f[k] - f[n]),        x = x[n] + sum of m[k] (x[k] - x[n]).

    That follows the curve of the path and Gragg's zigzag alike.
    """

    def __init__(
        self, matrix: sparse.csr_array, rhs: np.ndarray, row_scales: np.ndarray, units: np.ndarray
    ) -> None:
        self._matrix, self._entries = matrix, _spread_sample(matrix.nnz)
        rows = np.searchsorted(matrix.indptr, self._entries, side="right") - 1
        self._entry_scales = row_scales[rows] * units[matrix.indices[self._entries]]
        pushed = np.flatnonzero(rhs)
        self._pushed = pushed = pushed[_spread_sample(len(pushed))]
        largest = np.abs(rhs[pushed] * row_scales[pushed]).max(initial=0)
        self._rhs_scales = row_scales[pushed] / max(largest, 1e-300)
        self._passes: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_PASSES_REMEMBERED)

    def guess(self, rhs: np.ndarray, size: int) -> np.ndarray:
        of_matrix = self._matrix.data[self._entries] * self._entry_scales
        self._features = np.concatenate([of_matrix, rhs[self._pushed] * self._rhs_scales])
        if not self._passes:
            return np.zeros(size)
        features, solutions = map(np.array, zip(*self._passes, strict=True))
        nearest = int(np.argmin(((features - self._features) ** 2).sum(axis=1)))
        mix = np.linalg.lstsq(
            (features - features[nearest]).T, self._features - features[nearest], rcond=1e-8
        )[0]
        return np.asarray(solutions[nearest] + mix @ (solutions - solutions[nearest]))

    def learn(self, solution: np.ndarray) -> None:
        """Remember the true solution of the pass that was last guessed."""
        self._passes.append((self._features, solution))


def _spread_sample(count: int) -> np.ndarray:
    """Some positions from 0 to `count`, the same on every run."""
    if count <= _ENTRIES_SAMPLED:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).integers(count, size=_ENTRIES_SAMPLED))
