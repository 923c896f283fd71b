"""Households: the choice between goods and leisure, full income, and welfare."""

from .production import *

plabour = total(lab, wage[lab, r])

ELEI = model.data("ELEI", at_least=0, label="substitution between leisure and goods")
MU = starting("MU", r, equals=VLEI[r] / INCOME0[r], label="share of leisure in full income")
pexp = model.define(
    "pexp",
    r,
    equals=ces_of((MU[r], plabour), (1 - MU[r], pgoods[r]), sigma=ELEI),
    label="unit expenditure, (2.1)",
)
numeraire = total(first, pexp[first])

income = model.variable("income", r, label="full income, leisure included")
util = model.define("util", r, equals=income[r] / pexp[r], label="real full income, (2.22)")
d_ev = model.define(
    "d_ev", r, equals=INCOME0[r] * (util[r] - 1), change=True, label="equivalent variation, (3.88)"
)
qgoods = model.define(
    "qgoods", r, equals=util[r] * (pexp[r] / pgoods[r]) ** ELEI, label="consumption of goods"
)
leisure = model.define("leisure", r, equals=util[r] * (pexp[r] / plabour) ** ELEI, label="leisure")

endow = model.variable("endow", f, r, label="time, a mobile factor, or every sector's own stock")
d_bop = model.variable("d_bop", r, change=True, label="trade deficit, in the numeraire")
LEISURE0 = starting("LEISURE0", f, r, equals=where(Eq(position(f), 1), VLEI[r]))
EARNINGS = model.coefficient(
    "EARNINGS",
    f,
    r,
    equals=(total(j, FACTOR0[f, j, r] * pfac[f, j, r]) + LEISURE0[f, r] * plabour) * endow[f, r],
    label="value of an endowment",
)
deficit = numeraire * (DEFICIT0[r] + d_bop[r])

# One budget follows from all the other equations, so its slack is left endogenous, and stays at 1.
walraslack = model.variable("walraslack", first, label="first region's spending over its income")
model.equation(
    "E_income",
    Eq(
        income[r] / where(FIRSTREG.has(r), walraslack[r], 1),
        (total(f, EARNINGS[f, r]) + total(c, s, DUTY[c, s, r]) + deficit) / INCOME0[r],
    ),
    label="endowments, tariff revenue and the deficit, (2.25)",
)

# walraslack would silently absorb deficits that do not sum to zero.
model.check(
    (Abs(total(r, d_bop[r])) <= 1e-6 * WORLD0)
    | (total(r, where(is_exogenous(d_bop[r]), 0, 1)) > 0),
    "the shocks to d_bop must sum to zero",
    on_shocks=True,
)
