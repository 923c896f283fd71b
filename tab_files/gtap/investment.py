"""Capital, the global bank that allocates saving, and Walras' law."""

from .income import *

capital = ENDWC.index("e")
NETINV = model.coefficient("NETINV", r, equals=REGINV[r] - VDEP[r], label="net investment")
GLOBINV = model.coefficient("GLOBINV", equals=total(r, NETINV[r]), label="world net investment")
CAPRENT = model.coefficient(
    "CAPRENT", capital, r, equals=initial(total(a, EVOS[capital, a, r])), label="rent after tax"
)
GROSSCAP = model.coefficient("GROSSCAP", r, equals=total(capital, CAPRENT[capital, r]))
capital_share = CAPRENT[capital, r] / GROSSCAP[r]

model.equation(
    "E_kb", Eq(kb[r], total(capital, capital_share * qe[capital, r])), label="the capital stock"
)
rental = model.define(
    "rental",
    r,
    equals=total(capital, capital_share * pe[capital, r] * qe[capital, r]) / kb[r],
    label="rental price of capital, after income tax",
)
surviving, added = initial(VKB[r] - VDEP[r]), initial(REGINV[r])
ke = model.define(
    "ke",
    r,
    equals=(surviving * kb[r] + added * qinv[r]) / (surviving + added),
    label="capital stock at the end of the period",
)
expand = model.define(
    "expand", capital, r, equals=qinv[r] / qe[capital, r], label="investment over the capital stock"
)

RORFLEX = parameter(
    "RORFLEX", r, header="RFLX", label="fall in the expected return as capital grows"
)
rorc = model.define(
    "rorc",
    r,
    equals=(GROSSCAP[r] * rental[r] / pinv[r] - initial(VDEP[r]))
    / (GROSSCAP[r] - initial(VDEP[r])),
    label="current rate of return, net of depreciation",
)
rore = model.define(
    "rore", r, equals=rorc[r] * (kb[r] / ke[r]) ** RORFLEX[r], label="expected rate of return"
)

RORDELTA = parameter("RORDELTA", header="RDLT", label="1 to equate returns, 0 for fixed shares")
equates_returns = Eq(RORDELTA, 1)
model.check(equates_returns | Eq(RORDELTA, 0), "RORDELTA must be 0 or 1")
rorg = model.variable("rorg", label="world rate of return")
globalcgds = model.variable("globalcgds", label="world real net investment")
cgdslack = model.variable("cgdslack", r, label="shift in a region's share of investment")
net_investment = (initial(REGINV[r]) * qinv[r] - initial(VDEP[r]) * kb[r]) / initial(NETINV[r])
model.equation(
    "E_qinv",
    Eq(
        where(equates_returns, rore[r] / rorg, net_investment / globalcgds),
        cgdslack[r],
    ),
    label="expected returns move together, or else net investment does",
)
model.equation(
    "E_globalcgds",
    Eq(
        GLOBINV * where(equates_returns, percent(globalcgds), percent(rorg)),
        where(
            equates_returns,
            total(r, REGINV[r] * percent(qinv[r]) - VDEP[r] * percent(kb[r])),
            total(r, NETINV[r] * percent(rore[r])),
        ),
    ),
    label="world net investment, or else the world rate of return",
)

psaveslack = model.variable("psaveslack", r, label="shift in the price of saving")
model.equation(
    "E_psave",
    Eq(
        percent(psave[r]),
        percent(pinv[r] * psaveslack[r])
        + total(s, (NETINV[s] - SAVE[s]) * percent(pinv[s])) / GLOBINV,
    ),
    label="the price of saving follows that of investment",
)
pcgdswld = divisia(
    "pcgdswld",
    weighted=total(r, NETINV[r] * percent(pinv[r])),
    weights=GLOBINV,
    label="world price of net investment",
)

# The market for saving is left out. With walraslack endogenous, a result of zero checks the model.
walras_sup = model.define("walras_sup", equals=pcgdswld * globalcgds, label="world net investment")
walras_dem = model.define(
    "walras_dem", equals=total(r, SAVE[r]) / initial(total(r, SAVE[r])), label="world saving"
)
walraslack = model.define(
    "walraslack", equals=walras_sup / walras_dem, label="world net investment over world saving"
)
