"""Balances a SAM with the least change, as measured by cross-entropy.

Each cell a becomes a z, where the factors z > 0 minimise the sum of |a| (z log z - z + 1), subject
to each account's receipts being equal to its spending. That is the objective of generalised RAS,
with the accounts' totals left free. The answer has one number m for each account:

    z[i, j] = exp(m[i] - m[j]) for a positive cell, and exp(m[j] - m[i]) for a negative one.

A negative cell thus acts as a payment in the other direction. With all payments p so made
positive, m minimises the convex sum of p[i, j] exp(m[i] - m[j]), whose gradient is the gaps.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..base.errors import CgeError, some_of
from ..base.labels import Labels

# As a share of an account's flows: a few digits above the rounding in a sum of doubles.
_TOLERANCE = 1e-12
# Far from the answer a step gains a factor of about e, and near it the digits double.
_MOST_STEPS = 500


def balanced(accounts: Labels, cells: np.ndarray) -> np.ndarray:
    payments = np.maximum(cells, 0) + np.maximum(-cells, 0).T
    np.fill_diagonal(payments, 0)
    circuits = _circuits(accounts, payments)
    m = _multipliers(payments, circuits)
    return cells * np.exp(np.sign(cells) * (m[:, None] - m))


def _circuits(accounts: Labels, payments: np.ndarray) -> np.ndarray:
    """Number the groups of accounts among which money circulates.

    A payment from one group to another never comes back, so only zero would balance it.
    """
    _, circuits = connected_components(payments > 0, connection="strong")
    one_way = np.argwhere((payments > 0) & (circuits[:, None] != circuits))
    if len(one_way):
        names = accounts.elements
        listed = some_of([f'from "{names[payer]}" to "{names[payee]}"' for payee, payer in one_way])
        raise CgeError(
            "this SAM cannot be balanced while zeros stay zero and signs stay as they are. No "
            f"chain of payments leads back to the payer of what goes {listed}. Look for a cell "
            "that is missing or has the wrong sign."
        )
    return circuits


def _multipliers(payments: np.ndarray, circuits: np.ndarray) -> np.ndarray:
    """Newton's method. Only differences matter, so each circuit's largest account keeps m = 0."""
    by_size = np.argsort(-payments.sum(axis=0))
    free = np.delete(by_size, np.unique(circuits[by_size], return_index=True)[1])
    m = np.zeros(len(payments))
    for _ in range(_MOST_STEPS):
        scaled = payments * np.exp(m[:, None] - m)
        gaps, both_ways = scaled.sum(axis=1) - scaled.sum(axis=0), scaled + scaled.T
        sizes = both_ways.sum(axis=0)
        if (abs(gaps) <= _TOLERANCE * sizes)[free].all():
            return m
        hessian = (np.diag(sizes) - both_ways)[np.ix_(free, free)]
        step = np.linalg.lstsq(hessian / sizes[free, None], -gaps[free] / sizes[free], None)[0]
        # While no exponent moves by more than 1, a Newton step always lowers the sum.
        m[free] += step / max(1, np.ptp([0, *step]))
    raise CgeError(f"no balance was found in {_MOST_STEPS} steps. Check the largest gaps by hand.")
