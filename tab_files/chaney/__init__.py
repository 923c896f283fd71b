"""Chaney's (2008) model of trade with Pareto productivity, as set out in Ruhl's notes (2023).

The closure chooses an outside good or endogenous wages, and fixed or free entry. FUND chooses who
owns the firms. Numbers in brackets are Ruhl's equations.
"""

from .firms import *  # cut-offs, sales, the price index and the margins of trade
from .economy import *  # profits, entry, incomes and the labour market
from .welfare import *

GAMM = model.data("GAMM", label="Pareto shape of productivity")
model.check(GAMM > SIGM - 1, "GAMM must be above SIGM - 1, or sales have no finite total")

model.equation(
    "E_sellers",
    Eq(sellers[s, d], firms[s] * cutoff[s, d] ** -GAMM),
    label="(10) firms above the cut-off",
)
model.equation(
    "E_selection",
    Eq(selection[s, d], cutoff[s, d] ** (SIGM - 1 - GAMM)),
    label="(12) the productivity integral",
)

close_economy(fixed_share=(GAMM - SIGM + 1) / (GAMM * SIGM))
