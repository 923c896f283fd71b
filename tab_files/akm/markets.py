"""Market clearing: composite goods, composite inputs and primary factors."""

from .households import *

consumer_spending = pgoods[r] * qgoods[r]
spent_on_good = GOODS0[r] * CONSHR[c, r] * consumer_spending + total(
    j, INPUTS0[j, r] * INTSHR[c, j, r] * input_spending
)
model.equation(
    "E_qcomp",
    Eq(
        pcomp[c, r] * qcomp[c, r],
        where(SUPPLY0[c, r] > 0, spent_on_good / SUPPLY0[c, r], consumer_spending),
    ),
    label="households' and firms' demand, (2.16) and (2.23)",
)

# No structure leaves any profit, so the composite input takes all that a sector sells.
# A sector that is absent from a region stays absent.
model.equation(
    "E_qinput",
    Eq(
        pinput[j, r] * qinput[j, r],
        where(SALES0[j, r] > 0, total(d, SOLD[j, r, d]) / SALES0[j, r], pinput[j, r]),
    ),
    label="demand for the composite input, (2.17) to (2.19)",
)

fixed = SPEC.index("fixed")
model.equation(
    "E_pfac_specific",
    Eq(qfac[fixed, j, r], endow[fixed, r]),
    label="each sector uses its own stock, (2.20)",
)
model.equation("E_pfac_mobile", Eq(pfac[m, j, r], wage[m, r]), label="one price in all sectors")

EMPLOYSHR = starting("EMPLOYSHR", m, j, r, equals=share(j, FACTOR0[m, j, r]))
employed = total(j, EMPLOYSHR[m, j, r] * qfac[m, j, r])
IDLESHR = starting(
    "IDLESHR",
    m,
    r,
    equals=where(LEISURE0[m, r] > 0, LEISURE0[m, r] / EARNINGS[m, r]),
    label="share of an endowment that is taken as leisure",
)
model.equation(
    "E_wage",
    Eq(endow[m, r], (1 - IDLESHR[m, r]) * employed + IDLESHR[m, r] * leisure[r]),
    label="work and leisure use up a mobile factor, (2.21)",
)
labour = model.define(
    "labour", r, equals=total(lab, j, EMPLOYSHR[lab, j, r] * qfac[lab, j, r]), label="hours worked"
)
