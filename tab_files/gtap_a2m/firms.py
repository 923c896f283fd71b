"""What the Melitz equations are about: sales on each link, firms, and the shares of their costs."""

from sympy import Max

from .industries import *

# Sales on each link
qs = model.define(
    "qs",
    c,
    s,
    link,
    equals=where(REG.has(link), qxs[c, s, link], qds[c, s]),
    label="units sold on a link",
)
VLINK = model.coefficient(
    "VLINK",
    c,
    s,
    link,
    equals=where(REG.has(link), VXSB[c, s, link], VDB[c, s]),
    label="link sales",
)
SMV = model.coefficient("SMV", c, s, link, equals=initial(share(link, VLINK[c, s, link])))

# Real data have links and industries with no sales, or with only a trace in the place of a zero.
# An industry that an earlier run closed keeps a trace too, and EARN tells it from those.
EARN = model.data(
    "EARN",
    c,
    s,
    file="GTAPDATA",
    default=1,
    at_most=1,
    label="share of its entry cost that a firm earns: under 1 if closed",
)
least_sales = where(EARN[c, s] < 1, 0, 1e-9 * initial(INCOME[s]))
MELFIRMS = model.coefficient(
    "MELFIRMS", c, s, equals=where(initial(VCB[c, s]) > least_sales, 1), label="1 if there are any"
)
has_firms = MELFIRMS[c, s] > 0
model.check(
    is_armington | (EARN[c, s] >= 1) | (VCB[c, s] <= 1e-4 * INCOME[s]),
    "EARN under 1 says that an industry is closed, so it should have only a trace of sales",
    warn=True,
)

# With a margin for each unit, a link has no equilibrium once the FOB price is under 1/SIGMA of the
# landed price. An empty link's margin is made up, so where it is large it is kept ad valorem.
is_empty = ~has_firms | (initial(VXSB[c, s, d]) <= 1e-8 * initial(VCB[c, s]))
is_notional = ~is_armington & is_empty & (FOBSHR[c, s, d] < 0.8) & is_exogenous(qmargin[m, c, s, d])
model.replace(
    {qmargin[m, c, s, d]: qmargin[m, c, s, d] * where(is_notional, pfob[c, s, d] / pt[m], 1)},
    within=["E_ptrans", "E_qtmfsd"],
)

# Firms, and the bundles of inputs that they use. Their equations are in melitz.py.
pbundle = model.variable("pbundle", c, s, label="(2) cost of an input bundle, with output tax")
numl = model.variable("numl", c, s, link, label="number of firms on a link")
qtypical = model.variable("qtypical", c, s, link, label="sales of the typical firm on a link")
qmin = model.variable("qmin", c, s, link, label="sales of the least productive firm on a link")
ptivity = model.variable("ptivity", c, s, link, label="productivity of the typical firm on a link")
ptivityMin = model.variable("ptivityMin", c, s, link, label="lowest productivity on a link")
qbundle = model.variable("qbundle", c, s, label="(8) input bundles used")
at = (c, s, link)

# Under Pareto productivity, costs divide among production, links and entry in fixed shares.
VARSHR = model.coefficient("VARSHR", c, equals=1 - 1 / SIG[c], label="share of production in costs")
ENTRYSHR = model.coefficient(
    "ENTRYSHR", c, equals=VARSHR[c] / ALPHA[c], label="share of firms' set-up"
)
LINKSHR = model.coefficient(
    "LINKSHR", c, equals=1 / SIG[c] - ENTRYSHR[c], label="share of links' set-up"
)
MELENTRY = model.coefficient(
    "MELENTRY",
    c,
    s,
    equals=ENTRYSHR[c] / where(is_armington, 1, Max(EARN[c, s], 1e-15)),
    label="firms' set-up over sales, at the start",
)
MELCOST = model.coefficient(
    "MELCOST",
    c,
    s,
    equals=1 + (MELENTRY[c, s] - ENTRYSHR[c]),
    label="costs over sales at the start: 1 unless the industry is closed",
)

# Each link's part of pure profit, which the paper counts as the revenue of a tax.
link_profit = initial(VLINK[at]) * qs[at] * (pmarket[at] - MELCOST[c, s] * pds[c, s])
d_revtxMel = model.define(
    "d_revtxMel",
    *at,
    equals=link_profit,
    change=True,
    label="a link's sales at market prices less at factory prices",
)
MELPROFIT = model.coefficient("MELPROFIT", c, s, equals=initial(total(link, link_profit)))
