"""Trade: delivered prices, the price of each composite good, and sales on each link."""

from linear_cge import ces

from .structure import *

tau = model.variable("tau", c, s, d, label="iceberg factor")
tar = model.variable("tar", c, s, d, label="one plus the tariff rate")

# Markups are constant, so they drop out of (2.9) and (2.12). More sellers act as a lower price.
pborder = model.coefficient(
    "pborder",
    c,
    s,
    d,
    equals=tau[c, s, d] * pinput[c, s] / avprod[c, s, d] * survivors ** -LOVE[c, s],
    label="price index of all varieties from s, before tariff",
)
landed = tar[c, s, d] * pborder[c, s, d]

SOURCESHR = starting("SOURCESHR", c, s, d, equals=share(s, BOUGHT0[c, s, d]))
model.equation(
    "E_pcomp",
    Eq(pcomp[c, d], ces(s, SOURCESHR[c, s, d], landed, SIGM[c])),
    label="price of the composite good, (2.5) to (2.7)",
)
revenue = pborder[c, s, d] * qcomp[c, d] * (pcomp[c, d] / landed) ** SIGM[c]
model.equation("E_trade", Eq(trade[c, s, d], revenue), label="demand by source, (2.8) and (2.11)")

# High elasticities can shrink a link below the rounding in `trade` and `sellers`, which fixed steps
# keep as percent changes. So values are computed from prices and cut-offs, which keep their digits.
SOLD = model.coefficient(
    "SOLD", c, s, d, equals=initial(TRAD[c, s, d]) * revenue, label="sales before tariff"
)
POWER = model.coefficient("POWER", c, s, d, equals=initial(1 + TARF[c, s, d]) * tar[c, s, d])
DUTY = model.coefficient(
    "DUTY", c, s, d, equals=(POWER[c, s, d] - 1) * SOLD[c, s, d], label="tariff revenue"
)
