"""Breinlich and Cuñat's multi-product firms, from section 6 of their online appendix.

A firm draws an attribute for each product, and sells those that cover a fixed cost of their own.
With Pareto attributes, appendix (161) to (166) are the baseline's equations with SIGM as chi, so
this file adds only the product range, and the measures that use (144) as it was published.
"""

from .cusfta import *

model.name = "cusfta_multiproduct"

PLAM = model.data("PLAM", i, label="Pareto shape of product attributes")
model.check(PLAM[i] > SIGM[i] - 1, "PLAM must be above SIGM - 1, or a firm's sales are infinite")
model.check(PLAM[i] < PARE[i], "PLAM must be below PARE, or average sales are infinite")

model.check(Eq(ALFA[i], 0), "cusfta_multiproduct has no intermediates, so ALFA must be 0")
model.check(Eq(TREV, 0), "cusfta_multiproduct has iceberg tariffs, so TREV must be 0")
model.check(
    is_exogenous(firms[i, r]) & is_exogenous(wage[r]),
    "cusfta_multiproduct needs the closure cusfta_baseline, with firms and wage exogenous",
)

scope = model.define(
    "scope",
    i,
    s,
    d,
    equals=cutoff[i, s, d] ** -PLAM[i],
    label="products that a continuing firm sells, appendix (123)",
)

# Appendix (141) to (144) have PLAM in an exponent where (140) gives PARE. `avprod`, `mpg` and
# `mtg` follow (140), and these follow the published text.
avprod_pub = average_productivity("avprod_pub", PLAM[i], "average productivity, (144) as published")
ppi_pub, mpg_pub = measured_productivity(
    "_pub", avprod_pub, "producer prices, as published", "measured productivity, as published"
)
mtg_pub = two_way_trade("mtg_pub", TRAD, trade, ppi_pub, "measured two-way trade, as published")
