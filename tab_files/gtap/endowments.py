"""Endowments: mobile, sluggish and sector-specific supply, and their taxes."""

from .trade import *

mobile, sluggish, specific = ENDWM.index("e"), ENDWS.index("e"), ENDWF.index("e")
movable = ENDWMS.index("e")

qe = model.variable("qe", movable, r, label="supply of a mobile or sluggish endowment")
pe = model.variable("pe", movable, r, label="owners' price of a mobile or sluggish endowment")
qesf = model.variable("qesf", specific, a, r, label="supply of a sector-specific endowment")
endwslack = model.variable("endwslack", e, r, label="ratio of an endowment's supply to its use")
REVSHR = model.coefficient("REVSHR", e, a, r, equals=initial(share(a, EVOS[e, a, r])))

model.equation(
    "E_pe_mobile",
    Eq(qe[mobile, r] / endwslack[mobile, r], total(a, REVSHR[mobile, a, r] * qfe[mobile, a, r])),
    label="the market for a mobile endowment clears",
)
model.equation(
    "E_qes_mobile",
    Eq(pes[mobile, a, r], pe[mobile, r]),
    label="a mobile endowment earns the same everywhere",
)

ETRAE = parameter("ETRAE", e, r, header="ETRE", label="transformation of a sluggish endowment")
model.check(ETRAE[sluggish, r] < 0, "ETRAE must be below 0 for a sluggish endowment")
relative_price = pe[sluggish, r] / pes[sluggish, a, r]
model.equation(
    "E_qes_sluggish",
    Eq(
        qes[sluggish, a, r],
        qe[sluggish, r] / endwslack[sluggish, r] * relative_price ** ETRAE[sluggish, r],
    ),
    label="supply of a sluggish endowment to an activity",
)
model.equation(
    "E_pe_sluggish",
    Eq(pe[sluggish, r], ces(a, REVSHR[sluggish, a, r], pes[sluggish, a, r], ETRAE[sluggish, r])),
    label="average return to a sluggish endowment",
)

model.equation(
    "E_qes_specific",
    Eq(qes[specific, a, r], qesf[specific, a, r]),
    label="a sector-specific endowment stays where it is",
)

tfe = model.variable("tfe", e, a, r, label="power of the tax on firms' use of an endowment")
tinc = model.variable("tinc", e, a, r, label="power of the income tax")
model.equation("E_pfe", Eq(pfe[e, a, r], peb[e, a, r] * tfe[e, a, r]), label="taxes on factor use")
model.equation("E_pes", Eq(peb[e, a, r], pes[e, a, r] * tinc[e, a, r]), label="income taxes")
model.equation(
    "E_peb", Eq(qfe[e, a, r], qes[e, a, r]), label="demand equals supply in each activity"
)

VENDWREG = model.coefficient("VENDWREG", r, equals=total(e, a, EVFB[e, a, r]))
pfactor = divisia(
    "pfactor",
    r,
    weighted=total(e, a, EVFB[e, a, r] * percent(peb[e, a, r])),
    weights=VENDWREG[r],
    label="price index of a region's endowments",
)
pfactwld = divisia(
    "pfactwld",
    weighted=total(r, VENDWREG[r] * percent(pfactor[r])),
    weights=total(r, VENDWREG[r]),
    label="world price index of endowments: the usual numeraire",
)

pfactreal = model.define(
    "pfactreal", e, a, r, equals=pes[e, a, r] / ppriv[r], label="real return in an activity"
)
pefactreal = model.define(
    "pefactreal", movable, r, equals=pe[movable, r] / ppriv[r], label="real return after income tax"
)
pebfactreal = divisia(
    "pebfactreal",
    movable,
    r,
    weighted=total(a, EVFB[movable, a, r] * percent(peb[movable, a, r] / ppriv[r])),
    weights=total(a, EVFB[movable, a, r]),
    label="real return before income tax",
)
