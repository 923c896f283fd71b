"""The data, the price and quantity that move each flow, and the totals made from the flows."""

from functools import partial
from typing import Any

from sympy import Abs

from linear_cge import Eq, Ne, initial, percent, total, where

from .sets import *

parameter = partial(model.data, file="GTAPPARM")


def flow(name: str, *indices: Any, moves_with: Any, label: str, **options: Any) -> Any:
    options = {"at_least": 0, **options}
    return model.data(
        name, *indices, file="GTAPDATA", moves_with=moves_with, label=label, **options
    )


def divisia(name: str, *indices: Any, weighted: Any, weights: Any, label: str) -> Any:
    """An index whose percent change is an average with current weights. It has no levels form.

    `weighted` is the sum of weights times percent changes, and `weights` the sum of the weights.
    """
    index = model.variable(name, *indices, label=label)
    average = where(Ne(initial(weights), 0), weighted / weights)
    model.equation(
        f"E_{name}", Eq(percent(index[indices] if indices else index), average), label=label
    )
    return index


def check_balance(one: Any, other: Any, message: str) -> None:
    """Shares hide unbalanced data, so say when they are. Single precision misses by 2e-5."""
    allowed = 1e-4 * (Abs(one) + Abs(other)) + 1e-10 * INCOMEWLD
    model.check(Abs(one - other) <= allowed, f"the data do not balance: {message}", warn=True)


# Commodities at basic prices
pds = model.variable("pds", c, r, label="basic price of a domestic commodity")
pms = model.variable("pms", c, r, label="basic price of the import bundle")


def purchases(letter: str, at: tuple[Any, ...], buyer: str, owner: str) -> tuple[Any, ...]:
    """One buyer's quantities, prices and flows of domestic goods and imports.

    `letter` stands for the buyer in their names: with "g" they are qgd, qgm, pgd, pgm, VDGB...
    """
    qd = model.variable(f"q{letter}d", *at, label=f"{owner} purchases of a domestic commodity")
    qm = model.variable(f"q{letter}m", *at, label=f"{owner} purchases of imports")
    pd = model.variable(f"p{letter}d", *at, label=f"{owner} price of a domestic commodity")
    pm = model.variable(f"p{letter}m", *at, label=f"{owner} price of imports")
    X = letter.upper()
    flows = (
        flow(f"VD{X}B", *at, moves_with=pds[c, r] * qd[at], label=f"{buyer}, domestic, basic"),
        flow(f"VM{X}B", *at, moves_with=pms[c, r] * qm[at], label=f"{buyer}, imports, basic"),
        flow(f"VD{X}P", *at, moves_with=pd[at] * qd[at], label=f"{buyer}, domestic, paid"),
        flow(f"VM{X}P", *at, moves_with=pm[at] * qm[at], label=f"{buyer}, imports, paid"),
    )
    return qd, qm, pd, pm, *flows


qfd, qfm, pfd, pfm, VDFB, VMFB, VDFP, VMFP = purchases("f", (c, a, r), "firms", "firms'")
qpd, qpm, ppd, ppm, VDPB, VMPB, VDPP, VMPP = purchases("p", (c, r), "households", "households'")
qgd, qgm, pgd, pgm, VDGB, VMGB, VDGP, VMGP = purchases("g", (c, r), "government", "government's")
qid, qim, pid, pim, VDIB, VMIB, VDIP, VMIP = purchases("i", (c, r), "investment", "investors'")

# Endowments
qes = model.variable("qes", e, a, r, label="supply of an endowment to an activity")
qfe = model.variable("qfe", e, a, r, label="an activity's demand for an endowment")
pes = model.variable("pes", e, a, r, label="what an endowment's owners keep after income tax")
peb = model.variable("peb", e, a, r, label="basic price of an endowment")
pfe = model.variable("pfe", e, a, r, label="firms' price of an endowment")
EVOS = flow("EVOS", e, a, r, moves_with=pes[e, a, r] * qes[e, a, r], label="endowments, after tax")
EVFB = flow("EVFB", e, a, r, moves_with=peb[e, a, r] * qfe[e, a, r], label="endowments, basic")
EVFP = flow("EVFP", e, a, r, moves_with=pfe[e, a, r] * qfe[e, a, r], label="endowments, paid")

# The make matrix
qca = model.variable("qca", c, a, r, label="an activity's output of a commodity")
ps = model.variable("ps", c, a, r, label="what an activity receives for a commodity")
pca = model.variable("pca", c, a, r, label="basic price of an activity's output of a commodity")
MAKES = flow(
    "MAKES",
    c,
    a,
    r,
    header="MAKS",
    moves_with=ps[c, a, r] * qca[c, a, r],
    label="output before tax",
)
MAKEB = flow(
    "MAKEB",
    c,
    a,
    r,
    header="MAKB",
    moves_with=pca[c, a, r] * qca[c, a, r],
    label="output after tax",
)

# Trade and transport
qxs = model.variable("qxs", c, s, d, label="exports from s to d")
pfob = model.variable("pfob", c, s, d, label="FOB price")
pcif = model.variable("pcif", c, s, d, label="CIF price")
pmds = model.variable("pmds", c, s, d, label="basic price in d of imports from s")
VXSB = flow("VXSB", c, s, d, moves_with=pds[c, s] * qxs[c, s, d], label="exports, basic")
VFOB = flow("VFOB", c, s, d, moves_with=pfob[c, s, d] * qxs[c, s, d], label="exports, FOB")
VCIF = flow("VCIF", c, s, d, moves_with=pcif[c, s, d] * qxs[c, s, d], label="imports, CIF")
VMSB = flow("VMSB", c, s, d, moves_with=pmds[c, s, d] * qxs[c, s, d], label="imports, basic")
qst = model.variable("qst", m, r, label="sales to international transport")
qtmfsd = model.variable("qtmfsd", m, c, s, d, label="use of a margin on a route")
pt = model.variable("pt", m, label="world price of a margin")
VST = flow("VST", m, r, moves_with=pds[m, r] * qst[m, r], label="sales to international transport")
VTMFSD = flow(
    "VTMFSD", m, c, s, d, header="VTWR", moves_with=pt[m] * qtmfsd[m, c, s, d], label="margins used"
)

# Saving, capital and population
qsave = model.variable("qsave", r, label="real net saving")
psave = model.variable("psave", r, label="price of saving")
kb = model.variable("kb", r, label="capital stock at the start of the period")
pinv = model.variable("pinv", r, label="price of investment")
pop = model.variable("pop", r, label="population")
SAVE = flow("SAVE", r, moves_with=psave[r] * qsave[r], label="net saving", at_least=None)
VDEP = flow("VDEP", r, moves_with=pinv[r] * kb[r], label="depreciation")
VKB = flow("VKB", r, moves_with=pinv[r] * kb[r], label="capital stock")
POP = flow("POP", r, moves_with=pop[r], label="population", default=1)

# Totals at purchasers' prices
VFP = model.coefficient("VFP", c, a, r, equals=VDFP[c, a, r] + VMFP[c, a, r])
VINT = model.coefficient("VINT", a, r, equals=total(c, VFP[c, a, r]), label="intermediate inputs")
VVA = model.coefficient("VVA", a, r, equals=total(e, EVFP[e, a, r]), label="value added")
VOS = model.coefficient("VOS", a, r, equals=VINT[a, r] + VVA[a, r], label="costs")
VPP = model.coefficient("VPP", c, r, equals=VDPP[c, r] + VMPP[c, r])
VGP = model.coefficient("VGP", c, r, equals=VDGP[c, r] + VMGP[c, r])
VIP = model.coefficient("VIP", c, r, equals=VDIP[c, r] + VMIP[c, r])
PRIVEXP = model.coefficient("PRIVEXP", r, equals=total(c, VPP[c, r]), label="private spending")
GOVEXP = model.coefficient("GOVEXP", r, equals=total(c, VGP[c, r]), label="government spending")
REGINV = model.coefficient("REGINV", r, equals=total(c, VIP[c, r]), label="gross investment")
INCOME = model.coefficient("INCOME", r, equals=PRIVEXP[r] + GOVEXP[r] + SAVE[r])
INCOMEWLD = model.coefficient("INCOMEWLD", equals=total(r, INCOME[r]))
model.check(PRIVEXP[r] > 0, "every region must have private consumption")
model.check(REGINV[r] > 0, "every region must have investment")

# Totals at basic prices
VDB = model.coefficient(
    "VDB",
    c,
    r,
    equals=total(a, VDFB[c, a, r]) + VDPB[c, r] + VDGB[c, r] + VDIB[c, r],
    label="domestic sales",
)
VMB = model.coefficient(
    "VMB",
    c,
    r,
    equals=total(a, VMFB[c, a, r]) + VMPB[c, r] + VMGB[c, r] + VMIB[c, r],
    label="imports used",
)
VCB = model.coefficient(
    "VCB",
    c,
    r,
    equals=VDB[c, r] + total(d, VXSB[c, r, d]) + where(MARG.has(c), VST[c, r]),
    label="all sales",
)
