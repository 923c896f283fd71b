"""Poisson pseudo-maximum likelihood (PPML) with exporter and importer effects, by pyfixest.

The flow y from s to d has the mean m = exp(x'b + u_s + v_d), where x holds the formula's terms. The
estimates solve sum (y - m) z = 0, for z each term and each effect's dummy. That needs only the mean
to be right, so flows may be zero, and need not be counts.

pyfixest evaluates its formulas as Python, so it is given only numbers, under names made here.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from ....base.errors import CgeError, Place
from .sample import Sample

_MOST_ITERATIONS = 200
# The share of a term's variation that must be its own, as a ratio of standard deviations.
_LEAST_VARIATION = 1e-6


@dataclass(frozen=True)
class GravityFit:
    """`table` has a row for each term: estimate, std_error, z and p_value."""

    sample: Sample
    table: pd.DataFrame
    clusters: int | None


def require_pyfixest() -> Any:
    try:
        import pyfixest
    except ImportError:
        raise CgeError(
            'estimating gravity equations needs the extra "gravity": pip install pyfixest.'
        ) from None
    return pyfixest


def estimate(sample: Sample, cluster_pairs: bool = False) -> GravityFit:
    """The errors are the sandwich, with no correction for the degrees of freedom."""
    require_pyfixest()
    # The library's tolerances are absolute, so the units of the data must not reach it.
    spread = sample.regressors.std(axis=0)
    spread[spread == 0] = 1
    regressors = (sample.regressors - sample.regressors.mean(axis=0)) / spread
    flows = sample.flows / sample.flows.max()
    _require_identified(sample, regressors)

    names = [f"x{number}" for number in range(len(spread))]
    frame = pd.DataFrame(regressors, columns=names)
    seller, buyer = sample.effects.T
    frame = frame.assign(flow=flows / flows.mean(), seller=seller, buyer=buyer, pair=sample.pair)
    if (fit := _fit(frame, names, cluster_pairs)) is None:
        raise CgeError(
            "the estimates do not converge. Look for terms that are nearly the same, and for "
            "extreme values.",
            Place(sample.file),
        )
    values, errors = fit / spread
    with np.errstate(divide="ignore", invalid="ignore"):
        z = values / errors
    table = pd.DataFrame(
        {"estimate": values, "std_error": errors, "z": z, "p_value": 2 * special.ndtr(-abs(z))},
        index=pd.Index(map(str, sample.formula.terms), name="term"),
    )
    return GravityFit(sample, table, len(np.unique(sample.pair)) if cluster_pairs else None)


def _fit(frame: pd.DataFrame, names: list[str], cluster_pairs: bool) -> np.ndarray | None:
    """A row of estimates and a row of standard errors, or None if there are none."""
    pyfixest = require_pyfixest()
    # Alternating projections are quicker, but stall where nearly all sales are at home.
    for demeaner in (
        pyfixest.MapDemeaner(fixef_tol=1e-10, fixef_maxiter=1000),
        pyfixest.LsmrDemeaner(fixef_atol=1e-11, fixef_btol=1e-11),
    ):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                fit = pyfixest.fepois(
                    f"flow ~ {' + '.join(names)} | seller + buyer",
                    frame,
                    vcov={"CRV1": "pair"} if cluster_pairs else "hetero",
                    ssc=pyfixest.ssc(k_adj=False, G_adj=cluster_pairs),
                    fixef_rm="none",
                    iwls_tol=1e-12,
                    iwls_maxiter=_MOST_ITERATIONS,
                    demeaner=demeaner,
                    context={},
                )
                found = np.array([fit.coef().reindex(names), fit.se().reindex(names)])
        except (ValueError, RuntimeError, pyfixest.errors.NonConvergenceError):
            continue
        if fit.convergence and np.isfinite(found).all():
            return found
    return None


def _require_identified(sample: Sample, regressors: np.ndarray) -> None:
    """Each term must vary on its own among the positive flows.

    If it does so only among the zeros, its estimate may be infinite, and the iterations would
    stop at some large number with a small standard error.
    """
    from pyfixest.estimation import demean

    positive = sample.flows > 0
    effects, weights = sample.effects[positive], np.ones(positive.sum())
    codes = effects.astype(np.uint64)
    own, _ = demean(regressors[positive], codes, weights, tol=1e-10, maxiter=100_000)
    # R's diagonal has the length of each column, net of the effects and the columns before it.
    variation = np.zeros(own.shape[1])
    variation[: len(own)] = np.abs(np.diag(np.linalg.qr(own, mode="r"))) / np.sqrt(len(own))
    if len(lacking := np.flatnonzero(variation < _LEAST_VARIATION)):
        at = lacking[0]
        absorbed = own[:, at].std() < _LEAST_VARIATION
        raise CgeError(
            f"{sample.formula.terms[at]} cannot be estimated: "
            f"{'' if positive.all() else 'where flows are above zero, '}it follows from the "
            f"exporter and importer effects{'' if absorbed else ' and the terms before it'}. "
            "Leave it out of the formula.",
            Place(sample.file),
        )
    if len(own) <= own.shape[1] + _free_effects(effects):
        cause = "there are too few flows above zero for these terms and the fixed effects."
        raise CgeError(cause, Place(sample.file))


def _free_effects(effects: np.ndarray) -> int:
    """One effect is redundant in each group of exporters and importers that trade connects."""
    sellers, buyers = (np.unique(codes, return_inverse=True)[1] for codes in effects.T)
    buyers = buyers + sellers.max() + 1
    count = int(buyers.max()) + 1
    links = sparse.coo_array((np.ones(len(sellers)), (sellers, buyers)), shape=(count, count))
    return count - connected_components(links, directed=False)[0]
