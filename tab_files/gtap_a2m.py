"""GTAP with Dixon and Rimmer's Armington-to-Melitz add-on (CoPS Working Paper G-284, 2018).

Numbers in brackets are the paper's equations. The new variables start exogenous as for Armington,
so any GTAP closure gives GTAP's answers. The closure file a2m_melitz turns an industry Melitz.
The parameters FIXEDVA and ONEPRICE give such an industry GTAP-HET's two departures (section 4).
"""

from sympy import Max

from linear_cge import is_exogenous

from .gtap import *
from .gtap_modules.fixed_costs import pay_in_value_added

model.name = "gtap_a2m"

# An industry sells on one export link for each region, its own included, and on the home link.
HOME = model.set("HOME", ["home"], label="the domestic link")
LINK = model.union("LINK", REG, HOME, label="export links and the domestic link")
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

# The closure alone makes an industry Melitz. In the others the firm variables affect nothing, and
# large stand-in parameters keep them about as tame as the quantities that they shadow.
swaps_made = total(s, where(is_exogenous(fqbundle[c, s]) | is_exogenous(d_revMeltot[c, s]), 1))
swaps_made += total(
    s, link, where(is_exogenous(f_as[c, s, link]) | is_exogenous(f_txMel[c, s, link]), 1)
)
MELITZ = model.coefficient(
    "MELITZ", c, equals=where(swaps_made > 0, 1), keep=True, label="1 for a Melitz industry"
)
is_armington = Eq(MELITZ[c], 0)
model.check(
    is_armington | (SIGMA[c] > 1),
    'a Melitz industry needs SIGMA above 1, as in: parameter SIGMA("Food") = 3',
)
model.check(
    # The allowance is for rounding, in single precision or in SIGMA - 1.
    is_armington | (PARETO[c] >= (SIGMA[c] - 1) * (1 - 1e-6)),
    'a Melitz industry needs PARETO of at least SIGMA - 1, as in: parameter PARETO("Food") = 3',
)
model.check(Eq(MELITZ[m], 0), "a margin commodity cannot be Melitz, as (7) leaves out margin sales")
model.check(
    is_armington | Eq(MAKES[c, a, r], 0) | (MAKESACTSHR[c, a, r] > 1 - 1e-6),
    "an activity that makes a Melitz commodity must make nothing else",
)
SIG = model.coefficient("SIG", c, equals=where(is_armington, 20, SIGMA[c]), keep=True)
ALPHA = model.coefficient("ALPHA", c, equals=where(is_armington, 20, PARETO[c]))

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

# Prices
model.equation(
    "E_pmarket", Eq(pmarket[c, s, link], pds[c, s] * txMel[c, s, link]), label="(1) market prices"
)
pbundle = model.define(
    "pbundle",
    c,
    s,
    equals=pds[c, s] * aoMel[c, s],
    label="(2) cost of an input bundle, with output tax",
)

# Firms
numl = model.variable("numl", c, s, link, label="number of firms on a link")
qtypical = model.variable("qtypical", c, s, link, label="sales of the typical firm on a link")
qmin = model.variable("qmin", c, s, link, label="sales of the least productive firm on a link")
ptivity = model.variable("ptivity", c, s, link, label="productivity of the typical firm on a link")
ptivityMin = model.variable("ptivityMin", c, s, link, label="lowest productivity on a link")
at = (c, s, link)
model.equation("E_qtypical", Eq(qs[at], numl[at] * qtypical[at]), label="(3) sales on a link")
model.equation(
    "E_f_txMel",
    Eq(txMel[at], aoMel[c, s] / ptivity[at] * f_txMel[at]),
    label="(4) pricing to market",
)
model.equation(
    "E_f_as", Eq(as_[at], numl[at] ** (1 / (SIG[c] - 1)) * f_as[at]), label="(6) love of variety"
)
model.equation(
    "E_numl",
    Eq(numl[at], num[c, s] * ptivityMin[at] ** -ALPHA[c]),
    label="(9) firms above the cut-off",
)
model.equation("E_ptivityMin", Eq(ptivityMin[at], qmin[at] / ff[at]), label="(10) the cut-off")
model.equation("E_ptivity", Eq(ptivity[at], ptivityMin[at]), label="(11) typical productivity")
model.equation("E_qmin", Eq(qtypical[at], qmin[at]), label="(12) typical sales")

# Input bundles
qbundle = model.define(
    "qbundle", c, s, equals=qc[c, s] / aoMel[c, s], label="(8) input bundles used"
)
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
model.equation(
    "E_fqbundle",
    Eq(
        qbundle[c, s] / fqbundle[c, s],
        (
            VARSHR[c] * total(link, SMV[at] * qs[at] / ptivity[at])
            + LINKSHR[c] * total(link, SMV[at] * numl[at] * ff[at])
            + MELENTRY[c, s] * num[c, s] * hf[c, s]
        )
        / MELCOST[c, s],
    ),
    label="(7) bundles for production, for links and for firms",
)

# Pure profit is zero unless the number of firms is held, or txMel is shocked. It is an output tax.
link_profit = initial(VLINK[at]) * qs[at] * (pmarket[at] - MELCOST[c, s] * pds[c, s])
d_revtxMel = model.define(
    "d_revtxMel",
    *at,
    equals=link_profit,
    change=True,
    label="a link's sales at market prices less at factory prices",
)
MELPROFIT = model.coefficient("MELPROFIT", c, s, equals=initial(total(link, link_profit)))
model.equation(
    "E_d_revMeltot",
    # Where nothing is sold, profit cannot set the number of firms, which then stays as it is.
    Eq(
        d_revMeltot[c, s],
        where(has_firms, total(link, d_revtxMel[at]) - MELPROFIT[c, s], num[c, s] - 1),
    ),
    label="(13) pure profit",
)
# In an industry with no firms, d_revMeltot only stands in for their number.
more_profit = where(MELFIRMS[c, r] > 0, d_revMeltot[c, r])
pure_profit = MELPROFIT[c, r] + more_profit

# The updated data count pure profit in the output tax, so that they balance. The model itself
# values output at factory prices.
MAKEFAC = model.coefficient(
    "MAKEFAC",
    c,
    a,
    r,
    equals=initial(MAKEB[c, a, r]) * MELCOST[c, r] * pca[c, a, r] * qca[c, a, r],
    label="output after tax, at factory prices",
)
at_factory_prices = {MAKEB[c, a, r]: MAKEFAC[c, a, r]}
model.replace(at_factory_prices, within=["E_pb", "E_cnt_tax"])
first_profit = initial(MAKEB[c, a, r]) * (1 - MELCOST[c, r])
model.replace({MAKEB[c, a, r]: MAKEFAC[c, a, r] + first_profit}, within=["TAXROUT"])
model.replace({TAXROUT[r]: TAXROUT[r] + total(c, more_profit)})
factory_sales = initial(VCB[c, s]) * MELCOST[c, s] * pds[c, s] * qc[c, s]
profit_margin = where(initial(VCB[c, s]) > 0, total(link, link_profit) / factory_sales)
model.update(MAKEB[c, a, s], MAKEFAC[c, a, s] * (1 + profit_margin))


# GTAP-HET's two departures (section 4), each off unless its parameter is 1 for a Melitz industry.
def switched_on(name: str, header: str, label: str) -> Any:
    switch = parameter(name, c, header=header, default=0, label=f"1 for {label}")
    model.check(Eq(switch[c], 0) | Eq(switch[c], 1), f"{name} must be 0 or 1")
    model.check(
        Eq(switch[c], 0) | ~is_armington, f"{name} acts only on a Melitz industry", warn=True
    )
    return Eq(switch[c] * MELITZ[c], 1)


has_fixed_value_added = switched_on("FIXEDVA", "FXVA", "fixed costs in primary factors only")
has_one_price = switched_on("ONEPRICE", "ONEP", "one price for all destinations")
production_bundles = total(link, SMV[at] * qs[at] / ptivity[at])

# One price. The paper leaves the average open. This one is output per bundle used in production:
# the harmonic mean of the links' productivities, weighted by their current sales.
ptivityAve = model.define(
    "ptivityAve",
    c,
    s,
    equals=where(has_one_price, total(link, SMV[at] * qs[at]) / production_bundles, 1),
    label="productivity averaged over links, with ONEPRICE",
)
model.replace(
    {ptivity[at]: where(has_one_price, ptivityAve[c, s] ** VARSHR[c], ptivity[at])},
    within=["E_f_txMel"],
)

# Fixed costs in primary factors. Production and set-up then use different bundles, so (4), (7) and
# (10) count each at its own price, relative to that of the average bundle.
fixshare = model.variable(
    "fixshare",
    c,
    s,
    start=where(has_fixed_value_added, SIG[c] * (1 - VARSHR[c] / MELCOST[c, s]), 1),
    label="share of fixed costs in costs, with FIXEDVA",
)
pproduce, psetup = pay_in_value_added(
    fixed_share=where(has_fixed_value_added, fixshare[c, r] / SIG[c]),
    productivity=ao[a, r] * AOMEL[a, r],
)
production_costs = VARSHR[c] / MELCOST[c, s] * pproduce[c, s] * production_bundles
production_share = production_costs * fqbundle[c, s] / qbundle[c, s]
model.equation(
    "E_fixshare",
    Eq(fixshare[c, s], where(has_fixed_value_added, SIG[c] * (1 - production_share), 1)),
    label="fixed costs are all but those of production",
)
model.replace({aoMel[c, s]: aoMel[c, s] * pproduce[c, s]}, within=["E_f_txMel"])
model.replace(
    {
        ptivity[at]: ptivity[at] / pproduce[c, s],
        ptivityMin[at]: ptivityMin[at] / pproduce[c, s],
        ff[at]: ff[at] * psetup[c, s],
        hf[c, s]: hf[c, s] * psetup[c, s],
    },
    within=["E_fqbundle", "E_ptivityMin"],
)

# Firms enter and leave as pure profit stands to what they all pay to set up.
cost_of_entry = hf[c, s] * psetup[c, s] * pbundle[c, s] * fqbundle[c, s]
entry_costs = where(has_firms, initial(VCB[c, s]) * MELENTRY[c, s] * num[c, s] * cost_of_entry)
model.free_entry(num[c, s], d_revMeltot[c, s], size=entry_costs, earnings=EARN[c, s])

# (12) takes the typical and the marginal firm's prices to move together, and one price breaks that.
# The cut-off still rests on what the marginal firm could sell at a markup on its own cost.
marginal_price = pbundle[c, s] * pproduce[c, s] / ptivityMin[at]
sales_at_one_price = qmin[at] * (marginal_price / pmarket[at]) ** SIG[c]
model.replace({qmin[at]: where(has_one_price, sales_at_one_price, qmin[at])}, within=["E_qmin"])

# Welfare. Sales equal costs, so quality-adjusted output per bundle rises as fast as the price of a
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


def extend_ev_decomposition() -> None:
    """Variety and productivity are technical change, and a markup is a tax on output."""
    # As in the accounts, the output tax is carried by bundles.
    model.replace(
        {qca[c, a, r]: qca[c, a, r] / AOMEL[a, r], **at_factory_prices},
        within=["E_ev_alloc_comtax_prodtax", "E_ev_alloc_acttax_prodtax"],
    )
    # Margins carry counts, so a unit of quality needs less of them as variety grows.
    model.replace(
        {atmfsd[m, c, s, d]: atmfsd[m, c, s, d] * export_quality / qmargin[m, c, s, d]},
        within=["E_ev_tech_kind_transp"],
    )

    # A Melitz link's gap between market and factory prices is a gap in productivity, not a tax.
    def shift_among_links(base: Any) -> Any:
        return total(link, d_revtxMel[c, r, link] * percent(qs[c, r, link] / base))

    carried = pure_profit * percent(qbundle[c, r] / pop[r])
    markup = ev_term(
        "ev_alloc_markup",
        c,
        r,
        grows_by=as_ev(where(is_armington, shift_among_links(pop[r]), carried)),
        label="sales that carry pure profit, counted in prodtax",
    )
    model.add_term("E_ev_alloc_comtax_prodtax", delta(markup[c, r]))
    model.add_term(
        "E_ev_alloc_acttax_prodtax", total(c, MAKEBCOMSHR[c, a, r] * delta(markup[c, r]))
    )

    variety = ev_term(
        "ev_tech_variety",
        c,
        r,
        grows_by=as_ev(total(link, VLINK[c, r, link] * percent(as_[c, r, link]))),
        label="the variety of a region's own firms, on all links",
    )
    productivity = ev_term(
        "ev_tech_ptivity",
        c,
        r,
        grows_by=as_ev(
            total(a, MAKEFAC[c, a, r] * percent(AOMEL[a, r]))
            + where(~is_armington, shift_among_links(qbundle[c, r]))
        ),
        label="firms' productivity, net of fixed costs",
    )
    model.add_term("E_ev_tech", total(c, delta(variety[c, r] + productivity[c, r])))


# A user's own gtap.py, beside the command file, may leave the decomposition out.
if "ev_tech" in globals():
    extend_ev_decomposition()
