"""The five moments across sectors, and the weights of their gaps."""

import numpy as np
from scipy.special import chdtrc

from ...base.errors import CgeError

NAMES = (
    "Mean trade",
    "Mean productivity",
    "Covariance",
    "Variance trade",
    "Variance productivity",
)
# Below this, an eigenvalue of the gaps' correlations may be only rounding.
_LEAST_EIGENVALUE = 1e-12


def contributions(growth: np.ndarray) -> np.ndarray:
    """Each sector's terms, (sectors, 5), whose means are the moments.

    `growth` is (sectors, 2): trade, then productivity. Second moments divide by sectors - 1.
    """
    count = len(growth)
    trade, productivity = ((growth - growth.mean(axis=0)) * np.sqrt(count / (count - 1))).T
    return np.column_stack([growth, trade * productivity, trade**2, productivity**2])


def moments(growth: np.ndarray) -> np.ndarray:
    return contributions(growth).mean(axis=0)


def gap_covariance(observed: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """The covariance of the gaps in the moments if they are zero on average: (21), not inverted."""
    gaps = contributions(observed) - contributions(predicted)
    return gaps.T @ gaps / (len(gaps) * (len(gaps) - 1))


def weight_root(covariance: np.ndarray) -> np.ndarray:
    """R such that R'R is the inverse of the covariance, so that the objective is |R gaps|^2."""
    # The moments differ in size by many powers of ten, so their correlations are decomposed.
    scale = np.sqrt(np.diag(covariance))
    if scale.all():
        values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
        if values[0] > _LEAST_EIGENVALUE:
            return (vectors / np.sqrt(values)).T / scale
    raise CgeError(
        "the five moments cannot be weighted, because their gaps do not vary independently "
        "across sectors. Are most sectors copies of each other?"
    )


def p_value(objective: float, degrees_of_freedom: int) -> float:
    """The chance of so large an objective if the model is true."""
    return float(chdtrc(degrees_of_freedom, objective))
