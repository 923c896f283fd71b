"""The Melitz equations, under their numbers in Dixon and Rimmer's paper. Edit them here.

Industry c in region s sells on links, one to each region and one at home. The index `link` is the
paper's d, and `at` is short for (c, s, link). GTAP 7's pds and qc are the paper's pm and qo.

A variable is an index that starts at 1, so the paper's sums of percent changes are products here,
and constants drop out. `linear-cge linearize` shows them in percent changes again. Only the two
variables for profit, whose names begin with d_, are in money.

SIG is the paper's sigma, the elasticity of substitution among varieties, and ALPHA is the Pareto
shape of productivity. A command file sets them as the parameters SIGMA and PARETO. f_txMel, f_as
and fqbundle are shifts. In a Melitz industry they stay at 1, and in an Armington industry they
move, which switches their equations off.

Unless a run asks for GTAP-HET (see het.py), the factors het_... are 1, and unless_one_price(x)
is x. Read past them, but leave them in: the parameters FIXEDVA and ONEPRICE act through them.
"""

from .het import *

# (1) Buyers on a link pay the factory price, times a wedge for that link.
model.equation("E_pmarket", Eq(pmarket[at], pds[c, s] * txMel[at]), label="(1) market prices")

# (2) A bundle of inputs costs as much as the output that it makes.
model.equation(
    "E_pbundle",
    Eq(pbundle[c, s], pds[c, s] * aoMel[c, s]),
    label="(2) cost of an input bundle, with output tax",
)

# (3) Sales on a link are the number of firms there, times the sales of the typical one.
model.equation("E_qtypical", Eq(qs[at], numl[at] * qtypical[at]), label="(3) sales on a link")

# (4) The wedge is lower where the typical firm is more productive. With (1) and (2) this gives the
# paper's (5), pmarket = pbundle / ptivity: the price is a fixed markup on marginal cost.
model.equation(
    "E_f_txMel",
    Eq(txMel[at], aoMel[c, s] / unless_one_price(ptivity[at]) * f_txMel[at] * het_production),
    label="(4) pricing to market",
)

# (6) Buyers love variety, so a unit is worth more to them when more firms sell on the link.
model.equation(
    "E_f_as", Eq(as_[at], numl[at] ** (1 / (SIG[c] - 1)) * f_as[at]), label="(6) love of variety"
)

# (7) An industry uses bundles to produce, to set its firms up on links, and to create those firms.
# SMV is a link's starting share of sales. The three uses' shares of costs are in firms.py:
# VARSHR = (SIG - 1) / SIG, MELENTRY = VARSHR / ALPHA, and LINKSHR is the rest. Their sum, MELCOST,
# is 1, except in an industry that starts closed, where entry costs more than it earns.
to_produce = VARSHR[c] * total(link, SMV[at] * qs[at] / ptivity[at] * het_production)
to_open_links = LINKSHR[c] * total(link, SMV[at] * numl[at] * ff[at] * het_set_up)
to_create_firms = MELENTRY[c, s] * num[c, s] * hf[c, s] * het_set_up
model.equation(
    "E_fqbundle",
    Eq(
        qbundle[c, s] / fqbundle[c, s],
        (to_produce + to_open_links + to_create_firms) / MELCOST[c, s],
    ),
    label="(7) bundles for production, for links and for firms",
)

# (8) The industry's productivity, aoMel, is its output for each bundle that it uses.
model.equation(
    "E_qbundle", Eq(qbundle[c, s], qc[c, s] / aoMel[c, s]), label="(8) input bundles used"
)

# (9) The firms on a link are those whose productivity is above the link's cut-off.
model.equation(
    "E_numl",
    Eq(numl[at], num[c, s] * ptivityMin[at] ** -ALPHA[c]),
    label="(9) firms above the cut-off",
)

# (10) The firm at the cut-off just covers the link's set-up cost. Its margin is in proportion to
# the bundles that it uses to produce, qmin / ptivityMin, so those move with ff.
model.equation(
    "E_ptivityMin",
    Eq(ptivityMin[at], qmin[at] / ff[at] * het_production / het_set_up),
    label="(10) the cut-off",
)

# (11) Under Pareto, the typical firm's productivity is a fixed multiple of the cut-off.
model.equation("E_ptivity", Eq(ptivity[at], ptivityMin[at]), label="(11) typical productivity")

# (12) For the same reason, its sales are a fixed multiple of those of the firm at the cut-off.
model.equation("E_qmin", Eq(qtypical[at], qmin[at] * het_sales), label="(12) typical sales")

# (13) Pure profit is what all links earn above factory prices. Firms enter until it is zero. Where
# nothing is sold, profit cannot set the number of firms, which then stays as it is.
model.equation(
    "E_d_revMeltot",
    Eq(
        d_revMeltot[c, s],
        where(has_firms, total(link, d_revtxMel[at]) - MELPROFIT[c, s], num[c, s] - 1),
    ),
    label="(13) pure profit",
)
