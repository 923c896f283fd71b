"""Pareto productivity. chaney_lognormal.py takes the other parts, and stands in for this one."""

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
