"""GTAP with import quotas, each of which may be slack or binding, and may change between the two.

A quota limits a region's imports of a commodity from all sources. Its licences are auctioned, so
their price acts as a tariff, and the importer keeps the rent.
"""

from .gtap import *

model.name = "gtap_quota"

quota = model.variable("quota", c, r, exogenous=True, label="imports allowed")
QUOTA = flow(
    "QUOTA",
    c,
    r,
    header="QUOT",
    default=0,
    moves_with=quota[c, r] / qms[c, r],
    label="ratio of imports allowed to actual imports, or 0 for no quota",
)
spare = model.define(
    "spare",
    c,
    r,
    equals=where(initial(QUOTA[c, r]) > 0, QUOTA[c, r] - 1, 1),
    change=True,
    label="unused licences over imports",
)

# The tariffs in the data include what licences already cost, and LICENCE says how much that is.
LICENCE = model.data(
    "LICENCE", c, r, header="LICN", file="GTAPDATA", default=1, label="power of a licence's price"
)
tlicence = model.variable("tlicence", c, r, start=LICENCE[c, r], label="power of a licence's price")
model.update(LICENCE[c, r], tlicence[c, r])
model.replace({tm[c, d]: tm[c, d] * tlicence[c, d] / initial(LICENCE[c, d])}, within=["E_pmds"])
# A target rate is for the tariff itself.
model.replace({VMSB[c, s, d]: VMSB[c, s, d] / LICENCE[c, d]}, within=["POW_tms"])

model.check(
    (initial(QUOTA[c, r]) > 0) | Eq(quota[c, r], 1),
    "a shock to quota acts only where QUOTA is above 0",
    warn=True,
    on_shocks=True,
)
model.complementarity(
    "E_tlicence",
    tlicence[c, r],
    spare[c, r],
    lower=1,
    label="spare licences are free",
)
