"""Chaney's model by Ruhl's own algorithm: firms' primitives, quadrature and a root finder."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import integrate, optimize, stats


@dataclass(frozen=True)
class Distribution:
    """The density of log productivity, and the starting log cut-off in each market."""

    density: object
    cutoffs: np.ndarray

    def moment(self, power, cutoffs):
        """The integral of productivity^power above each log cut-off."""

        def above(cutoff):
            return integrate.quad(
                lambda x: math.exp(power * x) * self.density(x), cutoff, cutoff + 30, epsrel=1e-11
            )[0]

        return np.vectorize(above)(cutoffs)

    def profit_share(self, sigma):
        marginal = np.exp((sigma - 1) * self.cutoffs) * self.moment(0, self.cutoffs)
        return (1 - marginal / self.moment(sigma - 1, self.cutoffs)) / sigma


def pareto(shape, regions):
    # Any cut-offs well above the lower bound give the same changes.
    return Distribution(lambda x: shape * math.exp(-shape * x), np.ones((regions, regions)))


def lognormal(deviation, selling):
    def density(x):
        return math.exp(-((x / deviation) ** 2) / 2) / (deviation * math.sqrt(2 * math.pi))

    return Distribution(density, deviation * stats.norm.isf(selling))


def solve(distribution, flows, sigma, alfa, *, fund, free_entry, tau, fcost, entry):
    """New levels over old. `entry` moves the entry cost with free entry, or else the firms."""
    regions = len(flows)
    demand = flows / distribution.moment(sigma - 1, distribution.cutoffs)
    fixed = demand * np.exp((sigma - 1) * distribution.cutoffs) / sigma
    first_sellers = distribution.moment(0, distribution.cutoffs)
    first_profit = (flows / sigma - fixed * first_sellers).sum(1)
    first_income = flows.sum(0) / alfa
    if fund:
        labour = first_income * (1 - first_profit.sum() / first_income.sum())
    else:
        labour = first_income - (0 if free_entry else first_profit)

    def state(logs):
        price, income, wage, firms = np.exp(logs).reshape(4, regions)
        shifter = income * (wage[:, None] * tau / price) ** (1 - sigma)
        cutoff = (wage[:, None] * fcost / shifter) ** (1 / (sigma - 1))
        cutoffs = distribution.cutoffs + np.log(cutoff)
        sellers = firms[:, None] * distribution.moment(0, cutoffs)
        sales = firms[:, None] * demand * shifter * distribution.moment(sigma - 1, cutoffs)
        profit = (sales / sigma - wage[:, None] * fixed * fcost * sellers).sum(1)
        paid_out, wages = (0 if free_entry else 1) * profit, wage * labour
        received = wages * paid_out.sum() / wages.sum() if fund else paid_out
        labour_market = wage - 1 if alfa < 1 else (sales.sum(1) - paid_out) / wages - 1
        gaps = [
            sales.sum(0) / (alfa * first_income * income) - 1,
            (wages + received) / (first_income * income) - 1,
            [wage[0] - 1, *labour_market[1:]],
            firms * entry * wage * first_profit / profit - 1 if free_entry else firms - entry,
        ]
        levels = {
            "price": price,
            "income": income,
            "wage": wage,
            "firms": firms,
            "util": income / price**alfa,
            "profit": profit / first_profit,
            "cutoff": cutoff,
            "sellers": sellers / first_sellers,
            "TRAD": sales,
        }
        return np.concatenate(gaps), levels

    root = optimize.root(lambda logs: state(logs)[0], np.zeros(4 * regions), tol=1e-11)
    gaps, levels = state(root.x)
    assert np.abs(gaps).max() < 1e-9
    return levels
