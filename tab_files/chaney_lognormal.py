"""Chaney's model with log-normal productivity, where the trade elasticity differs by market.

Ruhl's notes (2023) leave the integrals of (11) and (19) to quadrature. Here they are closed forms.
"""

from sympy import erfc, erfinv, exp, log, sqrt

from .chaney.firms import *  # cut-offs, sales, the price index and the margins of trade
from .chaney.economy import *  # profits, entry, incomes and the labour market
from .chaney.welfare import *

model.name = "chaney_lognormal"

SDEV = model.data("SDEV", above=0, label="standard deviation of log productivity")
PART = model.data(
    "PART",
    s,
    d,
    moves_with=sellers[s, d] / firms[s],
    at_least=0,
    below=1,
    label="share of potential firms that sell",
)
model.check(Eq(TRAD[s, d], 0) | (PART[s, d] > 0), "PART must be above 0 where TRAD has sales")


def upper_tail(score: Any) -> Any:
    """The chance that a standard normal draw is above the score."""
    return erfc(score / sqrt(2)) / 2


# A market with no sellers has no weight in any total, so any cut-off will do: the median.
first_score = initial(where(PART[s, d] > 0, sqrt(2) * erfinv(1 - 2 * PART[s, d])))
SCORE = model.coefficient(
    "SCORE",
    s,
    d,
    equals=first_score + log(cutoff[s, d]) / SDEV,
    label="log cut-off, in standard deviations above the mean",
)
# Weighting firms by their sales shifts the distribution by one standard deviation of log sales.
SHIFT = model.coefficient("SHIFT", equals=(SIGM - 1) * SDEV)
SALESCORE = model.coefficient("SALESCORE", s, d, equals=SCORE[s, d] - SHIFT)
of_firms, of_sales = upper_tail(SCORE[s, d]), upper_tail(SALESCORE[s, d])

model.equation(
    "E_sellers",
    Eq(sellers[s, d], firms[s] * of_firms / initial(of_firms)),
    label="firms above the cut-off",
)
model.equation(
    "E_selection",
    Eq(selection[s, d], of_sales / initial(of_sales)),
    label="(11) the productivity integral",
)

marginal_over_mean_sales = exp(SHIFT * SCORE[s, d] - SHIFT**2 / 2) * of_firms / of_sales
close_economy(fixed_share=marginal_over_mean_sales / SIGM)
