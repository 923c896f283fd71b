"""What households, government and investors buy."""

from linear_cge import boxcox

from .production import *


def sourcing(letter: str, owner: str, *, mix: Any, domestic: Any, imports: Any) -> None:
    """A final buyer's Armington choice between the domestic commodity and imports.

    `letter` stands for the buyer in the names: with "g" they are E_pgd, E_pgm, E_pga, E_qgd, E_qgm.
    """
    qa, pa, BOUGHT = (array[c, r] for array in mix)
    qd, pd, tax_d, *AT_HOME = (array[c, r] for array in domestic)
    qm, pm, tax_m, IMPORTED = (array[c, r] for array in imports)
    price = armington_price(letter.upper(), BOUGHT, IMPORTED, pd, pm, *AT_HOME)
    sigma = ESUBD[c, r]

    def equation(name: str, equality: Any, label: str) -> None:
        model.equation(name, equality, label=f"{owner} {label}")

    equation(f"E_p{letter}d", Eq(pd, pds[c, r] * tax_d), "domestic price")
    equation(f"E_p{letter}m", Eq(pm, pms[c, r] * tax_m), "import price")
    equation(f"E_p{letter}a", Eq(pa, price), "price of a commodity")
    equation(f"E_q{letter}d", Eq(qd, qa * (pa / pd) ** sigma), "demand for domestic goods")
    equation(f"E_q{letter}m", Eq(qm, qa * (pa / pm) ** sigma), "demand for imports")


# Households: the constant-difference-of-elasticities (CDE) expenditure function
INCPAR = parameter("INCPAR", c, r, header="INCP", label="CDE expansion parameter")
SUBPAR = parameter("SUBPAR", c, r, header="SUBP", label="CDE substitution parameter")
CONSHR = model.coefficient("CONSHR", c, r, equals=initial(VPP[c, r] / PRIVEXP[r]))
yp = model.variable("yp", r, label="private spending")
up = model.variable("up", r, label="utility per head from private spending")
qpa = model.variable("qpa", c, r, label="households' purchases of a commodity")
ppa = model.variable("ppa", c, r, label="households' price of a commodity")


def cde(utility: Any, price: Any, spending: Any) -> tuple[Any, Any, Any]:
    """The CDE system at a price of commodity c, for region r.

    Gives the condition that is zero where spending buys that utility, the index of c's budget
    share, and the index of the elasticity of spending with respect to utility.
    """
    real_price = utility ** INCPAR[c, r] * price * pop[r] / spending
    weight = real_price ** SUBPAR[c, r]
    budget_share = weight / total(c, CONSHR[c, r] * weight)
    elasticity = total(c, CONSHR[c, r] * INCPAR[c, r] * weight) / total(c, CONSHR[c, r] * weight)
    condition = total(c, CONSHR[c, r] * boxcox(real_price, SUBPAR[c, r]))
    return condition, budget_share, elasticity / total(c, CONSHR[c, r] * INCPAR[c, r])


affordable, budget_share, cost_elasticity = cde(up[r], ppa[c, r], yp[r])
model.equation("E_up", Eq(affordable, 0), label="utility from private spending")
model.equation("E_qpa", Eq(qpa[c, r], yp[r] / ppa[c, r] * budget_share), label="household demand")
uepriv = model.define(
    "uepriv", r, equals=cost_elasticity, label="elasticity of private spending to utility"
)
ppriv = divisia(
    "ppriv",
    r,
    weighted=total(c, VPP[c, r] * percent(ppa[c, r])),
    weights=PRIVEXP[r],
    label="price index of private spending",
)

tpreg = model.variable("tpreg", r, label="shift in all taxes on households' purchases")
tpdall = model.variable("tpdall", c, r, label="shift in the tax on households' domestic purchases")
tpmall = model.variable("tpmall", c, r, label="shift in the tax on households' imports")
tpd = model.define(
    "tpd", c, r, equals=tpdall[c, r] * tpreg[r], label="power of households' domestic tax"
)
tpm = model.define(
    "tpm", c, r, equals=tpmall[c, r] * tpreg[r], label="power of households' import tax"
)
sourcing(
    "p",
    "households'",
    mix=(qpa, ppa, VPP),
    domestic=(qpd, ppd, tpd, VDPP),
    imports=(qpm, ppm, tpm, VMPP),
)

# Government: CES
ESUBG = parameter("ESUBG", r, header="ESBG", at_least=0, label="among government's purchases")
GOVSHR = model.coefficient("GOVSHR", c, r, equals=initial(share(c, VGP[c, r])))
yg = model.variable("yg", r, label="government spending")
qga = model.variable("qga", c, r, label="government's purchases of a commodity")
pga = model.variable("pga", c, r, label="government's price of a commodity")
pgov = model.define(
    "pgov", r, equals=ces(c, GOVSHR[c, r], pga[c, r], ESUBG[r]), label="government's price index"
)
ug = model.define(
    "ug", r, equals=yg[r] / pgov[r] / pop[r], label="real government spending per head"
)
model.equation(
    "E_qga",
    Eq(qga[c, r], yg[r] / pgov[r] * (pgov[r] / pga[c, r]) ** ESUBG[r]),
    label="government demand",
)

tgd = model.variable("tgd", c, r, label="power of the tax on government's domestic purchases")
tgm = model.variable("tgm", c, r, label="power of the tax on government's imports")
sourcing(
    "g",
    "government's",
    mix=(qga, pga, VGP),
    domestic=(qgd, pgd, tgd, VDGP),
    imports=(qgm, pgm, tgm, VMGP),
)

# Investment: fixed proportions
INVSHR = model.coefficient("INVSHR", c, r, equals=initial(VIP[c, r] / REGINV[r]))
qinv = model.variable("qinv", r, label="real gross investment")
pia = model.variable("pia", c, r, label="investors' price of a commodity")
qia = model.define("qia", c, r, equals=qinv[r], label="investors' purchases of a commodity")
model.equation(
    "E_pinv", Eq(pinv[r], total(c, INVSHR[c, r] * pia[c, r])), label="cost of investment"
)

tid = model.variable("tid", c, r, label="power of the tax on investors' domestic purchases")
tim = model.variable("tim", c, r, label="power of the tax on investors' imports")
sourcing(
    "i",
    "investors'",
    mix=(qia, pia, VIP),
    domestic=(qid, pid, tid, VDIP),
    imports=(qim, pim, tim, VMIP),
)
