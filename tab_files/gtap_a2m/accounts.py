"""Adds scale, variety and pure profit to the accounts of why real consumption changes."""

from .profit import *

# Sales equal costs, so quality-adjusted output per bundle rises as fast as the price of a
# quality-adjusted unit falls against that of a bundle. This splits it by link.
LINKCOST = model.coefficient(
    "LINKCOST",
    *at,
    equals=pmarket[at] / as_[at] / pbundle[c, s],
    label="bundles per unit of quality",
)
cnt_effic_home = contribution(
    "cnt_effic_home",
    -total(c, VDB[c, r] * percent(LINKCOST[c, r, "home"])),
    "scale and variety on the domestic link",
)
cnt_effic_export = contribution(
    "cnt_effic_export",
    total(m, VST[m, r] * percent(aoMel[m, r]))
    - total(c, d, VXSB[c, r, d] * percent(LINKCOST[c, r, d])),
    "scale and variety on export links",
)
model.add_term("E_cnt_effic", delta(cnt_effic_home[r] + cnt_effic_export[r]))
model.replace(
    {
        qca[c, a, r]: qca[c, a, r] / AOMEL[a, r],
        qo[a, r]: qo[a, r] / AOMEL[a, r],
        qc[c, r]: qbundle[c, r],
    },
    within=["E_cnt_tax"],
)
bundles_cost = pbundle[c, r] * qbundle[c, r]
real_profit = 100 * delta(more_profit) - pure_profit * percent(bundles_cost)
model.add_term("E_cnt_tax", in_points(total(c, real_profit)))

# What the back-of-the-envelope comparison and Figure 2 need
homecost = model.define(
    "homecost",
    c,
    r,
    equals=LINKCOST[c, r, "home"],
    label="real cost of supplying a unit of quality at home",
)
model.coefficient(
    "DOMSHR",
    c,
    r,
    equals=VDPP[c, r] / PRIVEXP[r],
    keep=True,
    label="domestic good's share of consumption",
)
model.coefficient(
    "VMBASIC", c, r, equals=total(s, VMSB[c, s, r]), keep=True, label="imports with their tariffs"
)
model.coefficient("ROUTEMSB", c, s, d, equals=VMSB[c, s, d], keep=True, label="the same, by source")
model.coefficient("ROUTECIF", c, s, d, equals=VCIF[c, s, d], keep=True, label="imports, by source")
