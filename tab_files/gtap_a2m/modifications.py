"""The changes that section 2.1 of the paper makes to GTAP. None of them moves GTAP's answers.

They stand in the order in which they build on each other. The paper's fifth is a change to the
data, which counts trade inside a region as domestic sales. To make it, run
`linear-cge aggregate --fold-intra-trade`.
"""

from ..gtap import *

model.name = "gtap_a2m"

# An industry sells on one export link for each region, its own included, and on the home link.
HOME = model.set("HOME", ["home"], label="the domestic link")
LINK = model.union(
    "LINK",
    REG,
    HOME,
    stand_ins={"home": "domestic"},  # in case a region is called Home
    label="export links and the domestic link",
)
link = LINK.index("l")

# The four pairs of the paper's Table 1. An Armington industry has the first of each exogenous.
txMel = model.variable("txMel", c, s, link, exogenous=True, label="market over factory price")
f_txMel = model.variable("f_txMel", c, s, link, label="shift that turns pricing to market off")
aoMel = model.variable("aoMel", c, s, exogenous=True, label="output per input bundle")
fqbundle = model.variable("fqbundle", c, s, label="shift that turns fixed costs off")
as_ = model.variable("as", c, s, link, exogenous=True, label="quality of a unit, from variety")
f_as = model.variable("f_as", c, s, link, label="shift that turns love of variety off")
num = model.variable("num", c, s, exogenous=True, label="number of firms")
d_revMeltot = model.variable("d_revMeltot", c, s, change=True, label="an industry's pure profit")

ff = model.variable("ff", c, s, link, exogenous=True, label="bundles needed to set up on a link")
hf = model.variable("hf", c, s, exogenous=True, label="bundles needed to set up a firm")
pmarket = model.variable("pmarket", c, s, link, label="price on a link, at the factory door")

# Modification 1: one elasticity among all sources. Zero stands for "not given".
SIGMA = parameter("SIGMA", c, header="SIGM", default=0, at_least=0, label="among all varieties")
PARETO = parameter("PARETO", c, header="PARE", default=0, at_least=0, label="shape of productivity")
model.replace({old[c, r]: where(SIGMA[c] > 0, SIGMA[c], old[c, r]) for old in (ESUBD, ESUBM)})

# Modification 4: buyers pay the price of their own link, and pds is the factory price.
home_quality, export_quality = as_[c, s, "home"], as_[c, s, d]
model.replace(
    {pds[c, s]: pmarket[c, s, "home"] / home_quality},
    within=["E_pfd", "E_ppd", "E_pgd", "E_pid", "E_pr", "VDFB", "VDPB", "VDGB", "VDIB"],
)
model.replace({pds[c, s]: pmarket[c, s, d] / export_quality}, within=["E_pfob", "VXSB"])

# Modification 2: variety raises quality. qxs and qds stay counts, and their prices stay prices
# of a count. Only market clearing and transport deal in counts; all else adjusts for quality.
model.replace(
    {
        qds[c, s]: qds[c, s] * home_quality,
        qxs[c, s, d]: qxs[c, s, d] * export_quality,
        pfob[c, s, d]: pfob[c, s, d] / export_quality,
        pcif[c, s, d]: pcif[c, s, d] / export_quality,
        pmds[c, s, d]: pmds[c, s, d] / export_quality,
    },
    except_in=["E_pds", "E_qtmfsd", "E_pcif"],
)

# Modification 4: an activity's productivity follows that of the commodity it makes.
AOMEL = model.coefficient("AOMEL", a, r, equals=ces(c, MAKESACTSHR[c, a, r], aoMel[c, r], 1))
model.replace({ao[a, r]: ao[a, r] * AOMEL[a, r]}, within=["E_qint", "E_qva", "E_qo"])

# Modification 3: with f_margin exogenous instead of qmargin, margins are ad valorem.
qmargin = model.variable(
    "qmargin", m, c, s, d, exogenous=True, label="margin used per unit shipped"
)
f_margin = model.define(
    "f_margin",
    m,
    c,
    s,
    d,
    equals=pt[m] * qmargin[m, c, s, d] / pfob[c, s, d],
    label="margin's cost over the FOB value, at given technology",
)
model.replace(
    {atmfsd[m, c, s, d]: atmfsd[m, c, s, d] / qmargin[m, c, s, d]}, within=["E_qtmfsd", "E_ptrans"]
)
