"""Trade: sourcing of imports, border taxes, international transport, and goods markets."""

from .final_demand import *


def use_by_all(value: Any, firms: Any, households: Any, government: Any, investors: Any) -> Any:
    """The quantity of c used in r. Each user is a (value, quantity) pair; `value` is the total."""
    used = total(a, initial(firms[0] / value) * firms[1])
    used += sum(
        initial(own / value) * quantity for own, quantity in (households, government, investors)
    )
    return where(initial(value) > 0, used, households[1])


qds = model.variable("qds", c, r, label="domestic sales")
model.equation(
    "E_qds",
    Eq(
        qds[c, r],
        use_by_all(
            VDB[c, r],
            (VDFB[c, a, r], qfd[c, a, r]),
            (VDPB[c, r], qpd[c, r]),
            (VDGB[c, r], qgd[c, r]),
            (VDIB[c, r], qid[c, r]),
        ),
    ),
    label="all users' demand for a domestic commodity",
)
qms = model.variable("qms", c, r, label="imports from all sources")
model.equation(
    "E_qms",
    Eq(
        qms[c, r],
        use_by_all(
            VMB[c, r],
            (VMFB[c, a, r], qfm[c, a, r]),
            (VMPB[c, r], qpm[c, r]),
            (VMGB[c, r], qgm[c, r]),
            (VMIB[c, r], qim[c, r]),
        ),
    ),
    label="all users' demand for imports",
)
pr = model.define(
    "pr", c, r, equals=pds[c, r] / pms[c, r], label="domestic price over import price"
)

# Sourcing of imports
ESUBM = parameter("ESUBM", c, r, header="ESBM", at_least=0, label="among sources of imports")
MSHRS = model.coefficient("MSHRS", c, s, d, equals=initial(share(s, VMSB[c, s, d])))
ams = model.variable("ams", c, s, d, label="import-augmenting technology")
effective_pmds = pmds[c, s, d] / ams[c, s, d]
model.equation(
    "E_qxs",
    Eq(qxs[c, s, d], qms[c, d] / ams[c, s, d] * (pms[c, d] / effective_pmds) ** ESUBM[c, d]),
    label="demand for imports by source",
)
model.equation(
    "E_pms",
    Eq(pms[c, d], ces(s, MSHRS[c, s, d], effective_pmds, ESUBM[c, d])),
    label="price of the import bundle",
)

# Border taxes
tx = model.variable("tx", c, r, label="power of the export tax, to all destinations")
txs = model.variable("txs", c, s, d, label="power of the export tax, by destination")
tm = model.variable("tm", c, r, label="power of the tariff, on all sources")
tms = model.variable("tms", c, s, d, label="power of the tariff, by source")
model.equation(
    "E_pfob", Eq(pfob[c, s, d], pds[c, s] * tx[c, s] * txs[c, s, d]), label="export taxes"
)
model.equation(
    "E_pmds", Eq(pmds[c, s, d], pcif[c, s, d] * tm[c, d] * tms[c, s, d]), label="tariffs"
)

# International transport
atm = model.variable("atm", c, label="shipping technology, by margin")
atf = model.variable("atf", c, label="shipping technology, by commodity shipped")
ats = model.variable("ats", r, label="shipping technology, by source")
atd = model.variable("atd", r, label="shipping technology, by destination")
atall = model.variable("atall", m, c, s, d, label="shipping technology, on one route")
atmfsd = model.define(
    "atmfsd",
    m,
    c,
    s,
    d,
    equals=atm[m] * atf[c] * ats[s] * atd[d] * atall[m, c, s, d],
    label="shipping technology",
)
model.equation(
    "E_qtmfsd",
    Eq(qtmfsd[m, c, s, d], qxs[c, s, d] / atmfsd[m, c, s, d]),
    label="margins in proportion to shipments",
)

VTFSD = model.coefficient("VTFSD", c, s, d, equals=total(m, VTMFSD[m, c, s, d]))
VTMUSE = model.coefficient("VTMUSE", m, equals=total(c, s, d, VTMFSD[m, c, s, d]))
own_mix, world_margin_mix = VTMFSD[m, c, s, d] / VTFSD[c, s, d], share(m, VTMUSE[m])
MARGSHR = model.coefficient(
    "MARGSHR", m, c, s, d, equals=initial(where(VTFSD[c, s, d] > 0, own_mix, world_margin_mix))
)
ptrans = model.define(
    "ptrans",
    c,
    s,
    d,
    equals=total(m, MARGSHR[m, c, s, d] * pt[m] / atmfsd[m, c, s, d]),
    label="cost of transport on a route",
)

landed = VFOB[c, s, d] + VTFSD[c, s, d]
FOBSHR = model.coefficient(
    "FOBSHR", c, s, d, equals=initial(where(landed > 0, VFOB[c, s, d] / landed, 0.5))
)
model.equation(
    "E_pcif",
    Eq(pcif[c, s, d], FOBSHR[c, s, d] * pfob[c, s, d] + (1 - FOBSHR[c, s, d]) * ptrans[c, s, d]),
    label="the FOB price plus transport",
)

ESUBS = parameter("ESUBS", m, header="ESBS", at_least=0, label="among suppliers of transport")
VTMUSESHR = model.coefficient(
    "VTMUSESHR", m, c, s, d, equals=initial(share(c, s, d, VTMFSD[m, c, s, d]))
)
VTSUPPSHR = model.coefficient("VTSUPPSHR", m, r, equals=initial(share(r, VST[m, r])))
qtm = model.define(
    "qtm",
    m,
    equals=total(c, s, d, VTMUSESHR[m, c, s, d] * qtmfsd[m, c, s, d]),
    label="world use of a margin",
)
model.equation(
    "E_qst",
    Eq(qst[m, r], qtm[m] * (pt[m] / pds[m, r]) ** ESUBS[m]),
    label="demand for a region's transport services",
)
model.equation(
    "E_pt", Eq(pt[m], ces(r, VTSUPPSHR[m, r], pds[m, r], ESUBS[m])), label="world price of a margin"
)

# Goods markets
tradslack = model.variable("tradslack", c, r, label="ratio of a commodity's supply to its sales")
is_sold = VCB[c, s] > 0
DSSHR = model.coefficient("DSSHR", c, s, equals=initial(where(is_sold, VDB[c, s] / VCB[c, s], 1)))
XSSHR = model.coefficient(
    "XSSHR", c, s, d, equals=initial(where(is_sold, VXSB[c, s, d] / VCB[c, s]))
)
STSHR = model.coefficient(
    "STSHR", m, r, equals=initial(where(VST[m, r] > 0, VST[m, r] / VCB[m, r]))
)
model.equation(
    "E_pds",
    Eq(
        qc[c, r] / tradslack[c, r],
        DSSHR[c, r] * qds[c, r]
        + total(d, XSSHR[c, r, d] * qxs[c, r, d])
        + where(MARG.has(c), STSHR[c, r] * qst[c, r]),
    ),
    label="the market for a commodity clears",
)

check_balance(VMB[c, d], total(s, VMSB[c, s, d]), "imports used must equal imports by source")
check_balance(VCIF[c, s, d], landed, "CIF values must equal FOB values plus margins")
check_balance(VTMUSE[m], total(r, VST[m, r]), "margins used must equal margins supplied")
