"""The regional household: its income, how it divides that income, and its utility."""

from sympy import log

from .endowments import *

y = model.variable("y", r, label="regional income")


def tax_revenue(name: str, revenue: Any, label: str) -> Any:
    """The coefficient TAXR<name>, and the change in its ratio to income, del_taxr<name>."""
    collected = model.coefficient(f"TAXR{name.upper()}", r, equals=revenue, label=label)
    ratio = collected[r] / (initial(INCOME[r]) * y[r])
    return collected, model.define(
        f"del_taxr{name}", r, equals=ratio, change=True, label=f"ratio to income of {label}"
    )


TAXROUT, del_taxrout = tax_revenue(
    "out", total(c, a, MAKEB[c, a, r] - MAKES[c, a, r]), "output taxes"
)
TAXRFU, del_taxrfu = tax_revenue(
    "fu", total(e, a, EVFP[e, a, r] - EVFB[e, a, r]), "factor-use taxes"
)
TAXRIU, del_taxriu = tax_revenue(
    "iu", total(c, a, VFP[c, a, r] - VDFB[c, a, r] - VMFB[c, a, r]), "taxes on intermediates"
)
TAXRPC, del_taxrpc = tax_revenue(
    "pc", total(c, VPP[c, r] - VDPB[c, r] - VMPB[c, r]), "taxes on households' purchases"
)
TAXRGC, del_taxrgc = tax_revenue(
    "gc", total(c, VGP[c, r] - VDGB[c, r] - VMGB[c, r]), "taxes on government's purchases"
)
TAXRIC, del_taxric = tax_revenue(
    "ic", total(c, VIP[c, r] - VDIB[c, r] - VMIB[c, r]), "taxes on investors' purchases"
)
TAXREXP, del_taxrexp = tax_revenue(
    "exp", total(c, d, VFOB[c, r, d] - VXSB[c, r, d]), "export taxes"
)
TAXRIMP, del_taxrimp = tax_revenue("imp", total(c, s, VMSB[c, s, r] - VCIF[c, s, r]), "tariffs")
TAXRINC, del_taxrinc = tax_revenue(
    "inc", total(e, a, EVFB[e, a, r] - EVOS[e, a, r]), "income taxes"
)

del_indtaxr = model.define(
    "del_indtaxr",
    r,
    equals=(del_taxrout[r] + del_taxrfu[r] + del_taxriu[r] + del_taxrpc[r])
    + (del_taxrgc[r] + del_taxric[r] + del_taxrexp[r] + del_taxrimp[r]),
    change=True,
    label="ratio to income of indirect taxes",
)
del_ttaxr = model.define(
    "del_ttaxr",
    r,
    equals=del_indtaxr[r] + del_taxrinc[r],
    change=True,
    label="ratio to income of all taxes",
)

FY = model.coefficient("FY", r, equals=VENDWREG[r] - VDEP[r], label="net factor income")
fincome = model.define("fincome", r, equals=FY[r] / initial(FY[r]), label="net factor income")
incomeslack = model.variable("incomeslack", r, label="ratio of income spent to income earned")
earned = initial(FY[r]) * fincome[r] + initial(INCOME[r]) * y[r] * del_indtaxr[r]
EARNED = model.coefficient("EARNED", r, equals=initial(earned), label="income earned at the start")
model.equation(
    "E_y", Eq(y[r] / incomeslack[r], earned / EARNED[r]), label="factor income plus indirect taxes"
)
check_balance(INCOME[r], EARNED[r], "spending plus saving must equal income")

# Income is divided by Cobb-Douglas preferences. Private utility is not homothetic, so the
# shares move with uepriv.
dppriv = model.variable("dppriv", r, label="preference for private spending")
dpgov = model.variable("dpgov", r, label="preference for government spending")
dpsave = model.variable("dpsave", r, label="preference for saving")
uelas = model.variable("uelas", r, label="elasticity of spending with respect to utility")
XSHRPRIV = model.coefficient("XSHRPRIV", r, equals=PRIVEXP[r] / INCOME[r])
XSHRGOV = model.coefficient("XSHRGOV", r, equals=GOVEXP[r] / INCOME[r])
XSHRSAVE = model.coefficient("XSHRSAVE", r, equals=SAVE[r] / INCOME[r])

model.equation("E_yp", Eq(yp[r], y[r] * uelas[r] * dppriv[r] / uepriv[r]), label="private spending")
model.equation("E_yg", Eq(yg[r], y[r] * uelas[r] * dpgov[r]), label="government spending")
model.equation("E_qsave", Eq(psave[r] * qsave[r], y[r] * uelas[r] * dpsave[r]), label="saving")
model.equation(
    "E_uelas",
    Eq(
        1 / uelas[r],
        initial(XSHRPRIV[r]) * dppriv[r] / uepriv[r]
        + initial(XSHRGOV[r]) * dpgov[r]
        + initial(XSHRSAVE[r]) * dpsave[r],
    ),
    label="the three uses exhaust income",
)


def over_uses(private: Any, government: Any, saving: Any) -> Any:
    """Percent changes summed with the values of the three uses of income as weights."""
    return (
        PRIVEXP[r] * percent(private) + GOVEXP[r] * percent(government) + SAVE[r] * percent(saving)
    )


dpav = divisia(
    "dpav",
    r,
    weighted=over_uses(dppriv[r], dpgov[r], dpsave[r]),
    weights=INCOME[r],
    label="average shift in preferences",
)
p = divisia(
    "p",
    r,
    weighted=over_uses(ppriv[r], pgov[r], psave[r]),
    weights=INCOME[r],
    label="price index of the uses of income",
)

# Utility. DPARPRIV, DPARGOV and DPARSAVE are its Cobb-Douglas exponents.
dpsum = model.variable("dpsum", r, label="sum of the exponents of utility")
DPARSUM = flow("DPARSUM", r, header="DPSM", moves_with=dpsum[r], label="sum of utility's exponents")
UELASPRIV = model.coefficient(
    "UELASPRIV", r, equals=total(c, VPP[c, r] * INCPAR[c, r]) / PRIVEXP[r]
)
UTILELAS = model.coefficient(
    "UTILELAS", r, equals=(UELASPRIV[r] * XSHRPRIV[r] + XSHRGOV[r] + XSHRSAVE[r]) / DPARSUM[r]
)
DPARPRIV = model.coefficient("DPARPRIV", r, equals=UELASPRIV[r] * XSHRPRIV[r] / UTILELAS[r])
DPARGOV = model.coefficient("DPARGOV", r, equals=XSHRGOV[r] / UTILELAS[r])
DPARSAVE = model.coefficient("DPARSAVE", r, equals=XSHRSAVE[r] / UTILELAS[r])
exponents = (
    initial(DPARPRIV[r]) * dppriv[r]
    + initial(DPARGOV[r]) * dpgov[r]
    + initial(DPARSAVE[r]) * dpsave[r]
)
model.equation(
    "E_dpsum", Eq(dpsum[r], exponents / initial(DPARSUM[r])), label="sum of the exponents"
)


def preference_shift(private: Any, government: Any, saving: Any) -> Any:
    """The percent change in utility that new exponents bring at given utilities of the uses."""
    return (
        DPARPRIV[r] * log(private) * percent(dppriv[r])
        + DPARGOV[r] * log(government) * percent(dpgov[r])
        + DPARSAVE[r] * log(saving / pop[r]) * percent(dpsave[r])
    )


au = model.variable("au", r, label="neutral shift in utility")
u = model.variable("u", r, label="utility per head")
model.equation(
    "E_u",
    Eq(
        percent(u[r]),
        percent(au[r])
        + preference_shift(up[r], ug[r], qsave[r])
        + percent(y[r] / pop[r] / p[r]) / UTILELAS[r],
    ),
    label="utility per head",
)
