"""Equivalent variation: a copy of the regional household reaches the new utility at old prices."""

from .indices import *

yev = model.variable("yev", r, label="income that gives the new utility at old prices")
uelasev = model.variable("uelasev", r, label="uelas at old prices")
ypev = model.variable("ypev", r, label="private spending at old prices")
upev = model.variable("upev", r, label="utility per head from private spending at old prices")

affordable, budget_share, cost_elasticity = cde(upev[r], 1, ypev[r])
model.equation("E_upev", Eq(affordable, 0), label="private utility at old prices")
qpev = model.define("qpev", c, r, equals=ypev[r] * budget_share, label="qpa at old prices")
ueprivev = model.define("ueprivev", r, equals=cost_elasticity, label="uepriv at old prices")

allocated = yev[r] * uelasev[r]
model.equation(
    "E_ypev",
    Eq(ypev[r], allocated * dppriv[r] / ueprivev[r]),
    label="private spending at old prices",
)
ygev = model.define("ygev", r, equals=allocated * dpgov[r], label="yg at old prices")
ysaveev = model.define("ysaveev", r, equals=allocated * dpsave[r], label="saving at old prices")
qsaveev = model.define("qsaveev", r, equals=ysaveev[r], label="qsave at old prices")
ugev = model.define("ugev", r, equals=ygev[r] / pop[r], label="ug at old prices")

dpavev = divisia(
    "dpavev",
    r,
    weighted=initial(PRIVEXP[r]) * ypev[r] * percent(dppriv[r])
    + initial(GOVEXP[r]) * ygev[r] * percent(dpgov[r])
    + initial(SAVE[r]) * ysaveev[r] * percent(dpsave[r]),
    weights=initial(INCOME[r]) * yev[r],
    label="dpav at old prices",
)
# GTAP weights this with the actual private share, not the share at old prices.
model.equation(
    "E_uelasev",
    Eq(percent(uelasev[r]), XSHRPRIV[r] * percent(ueprivev[r]) - percent(dpavev[r])),
    label="uelas at old prices",
)
model.equation(
    "E_yev",
    Eq(
        percent(u[r]),
        percent(au[r])
        + preference_shift(upev[r], ugev[r], qsaveev[r])
        + percent(yev[r] / pop[r]) / (initial(UTILELAS[r]) * uelasev[r]),
    ),
    label="the copy has the same utility",
)

EV = model.define(
    "EV", r, equals=initial(INCOME[r]) * (yev[r] - 1), change=True, label="equivalent variation"
)
WEV = model.define("WEV", equals=total(r, EV[r]), change=True, label="world equivalent variation")
