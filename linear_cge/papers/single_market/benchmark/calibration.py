"""Mion and Ponattu's quantification (their section 2.3): from trade costs to a benchmark."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ....base.errors import CgeError
from ..gravity.formula import Term

# The largest gap that is left between a region's log sales and its log GDP: little above rounding.
_BALANCE = 1e-12
_SCALING_ROUNDS = 100
_NEWTON_STEPS = 100


@dataclass(frozen=True)
class Sector:
    """Goods or services: their weight in trade, and their gravity estimates."""

    weight: float
    estimates: Mapping[Term, float]


def log_freeness(sectors: Sequence[Sector], covariates: Mapping[str, np.ndarray]) -> np.ndarray:
    """The logarithm of tau^-k, which is averaged over the sectors in levels (step 3)."""
    with np.errstate(over="ignore", invalid="ignore"):
        logs = np.array(
            [
                np.log(sector.weight)
                + sum(value * term.values(covariates) for term, value in sector.estimates.items())
                for sector in sectors
            ]
        )
    # This is far beyond any real trade cost, yet well short of the largest double, exp(709).
    if not (np.abs(logs) < 300).all():
        raise CgeError(
            "the estimates and the pairs give trade costs that are out of all range. Check that "
            "the columns have the units that they had in the estimation."
        )
    return special.logsumexp(logs, axis=0)


def balanced_trade(freeness: np.ndarray, gdp: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Flows (28) whose sales and purchases equal GDP, and log Psi^-k up to a constant.

    The flow from s to d is GDP_d exp(supply_s + freeness_sd - access_d), where access_d is the log
    of sum_s exp(supply_s + freeness_sd). So purchases equal GDP, and supply is sought that makes
    sales do so too. These are (29) and (30), so `freeness` need not be symmetric. Scaling alone
    crawls where regions buy mostly at home, so it only gives Newton's method its start.
    """
    size = gdp / gdp.sum()

    def at(supply: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        offers = supply[:, None] + freeness
        access = special.logsumexp(offers, axis=0)
        flows = np.exp(offers - access) * size
        return flows, access, special.logsumexp(offers - access, b=size, axis=1) - np.log(size)

    supply = (np.log(size) - np.diag(freeness)) / 2
    for _ in range(_SCALING_ROUNDS):
        supply -= at(supply)[2]
    for _ in range(_NEWTON_STEPS):
        flows, access, excess = at(supply)
        if np.abs(excess).max() < _BALANCE:
            return flows * gdp.sum(), access
        slopes = np.eye(len(size)) - (flows / flows.sum(axis=1)[:, None]) @ (flows / size).T
        step = np.linalg.lstsq(slopes, excess, rcond=1e-13)[0]
        for _ in range(40):
            if np.linalg.norm(at(supply - step)[2]) < np.linalg.norm(excess):
                break
            step /= 2
        supply -= step
    raise CgeError(
        "no balanced trade is found for these GDPs and trade costs. Check the estimates, and the "
        "units of the pairs' columns."
    )


def relative_utility(
    access: np.ndarray, gdp: np.ndarray, population: np.ndarray, pareto: float
) -> np.ndarray:
    """Utility (34) over its mean per head. By (27), U^(k+1) is Psi^-k times the wage^k."""
    logs = (access + pareto * np.log(gdp / population)) / (pareto + 1)
    utility = np.exp(logs - logs.max())
    return utility / np.average(utility, weights=population)


def implied_eta(pareto: float) -> float:
    """The eta of formula (39). kappa4 is the integral of A.3.4, by Kummer's function."""
    below, above = (
        special.hyp1f1(1, power + 2, -pareto - 1) / (power + 1)
        for power in (pareto - 1, pareto + 1)
    )
    kappa4 = pareto * (below - above)
    return float(1 - (1 / (kappa4 * (pareto + 1)) - 1) * pareto / (pareto + 1))
