"""Why EV changes: the decomposition of Huff and Hertel (GTAP Technical Paper 5).

Real income per head rises when taxed flows grow, endowments grow, technology improves, or what a
region sells gains in price on what it buys. Each source is a current value times a percent change,
turned into money at old prices and integrated along the path, so the seven terms add up to EV.
"""

from .accounts import *

EV_INCOME = model.coefficient(
    "EV_INCOME", r, equals=initial(INCOME[r]) * yev[r], label="income at old prices"
)
EV_SCALE = model.coefficient(
    "EV_SCALE",
    r,
    equals=EV_INCOME[r] / INCOME[r] * initial(UTILELAS[r]) * uelasev[r] / UTILELAS[r],
    label="cost of more utility at old prices over its cost now",
)


def ev_variable(name: str, *indices: Any, label: str) -> Any:
    return model.variable(name, *indices, change=True, part_of=EV, label=f"EV from {label}")


def as_ev(rate: Any) -> Any:
    """Turns a current value times a percent change into a change in EV."""
    return EV_SCALE[r] * rate / 100


def ev_term(name: str, *indices: Any, grows_by: Any, label: str) -> Any:
    term = ev_variable(name, *indices, label=label)
    model.equation(f"E_{name}", Eq(delta(term[indices]), grows_by), label=f"EV from {label}")
    return term


def ev_detail(name: str, *indices: Any, rates: dict[str, Any], label: str) -> Any:
    """A variable over the indices, some kinds and r, with an equation for each kind's rate."""
    detail = ev_variable(name, *indices, r, label=label)
    for kind, rate in rates.items():
        cell = detail[*indices[:-1], kind, r]
        model.equation(f"E_{name}_{kind}", Eq(delta(cell), as_ev(rate)), label=f"EV from {kind}")
    return detail


# Allocative efficiency. A taxed flow is worth more to its buyer than it costs its seller, so each
# unit more per head gains the tax on it. The taxes have GTAP's names.
def tax_gain(after: Any, before: Any, quantity: Any) -> Any:
    return taxed(after, before, quantity / pop[r])


output_tax_gain = tax_gain(MAKEB[c, a, r], MAKES[c, a, r], qca[c, a, r])
commodity_tax_gains = {
    "prodtax": total(a, output_tax_gain),
    "inputtax": total(a, tax_gain(VDFP[c, a, r], VDFB[c, a, r], qfd[c, a, r]))
    + total(a, tax_gain(VMFP[c, a, r], VMFB[c, a, r], qfm[c, a, r])),
    "contax": tax_gain(VDPP[c, r], VDPB[c, r], qpd[c, r])
    + tax_gain(VMPP[c, r], VMPB[c, r], qpm[c, r]),
    "invtax": tax_gain(VDIP[c, r], VDIB[c, r], qid[c, r])
    + tax_gain(VMIP[c, r], VMIB[c, r], qim[c, r]),
    "govtax": tax_gain(VDGP[c, r], VDGB[c, r], qgd[c, r])
    + tax_gain(VMGP[c, r], VMGB[c, r], qgm[c, r]),
    "xtax": total(d, tax_gain(VFOB[c, r, d], VXSB[c, r, d], qxs[c, r, d])),
    "mtax": total(s, tax_gain(VMSB[c, s, r], VCIF[c, s, r], qxs[c, s, r])),
}
factor_tax_gains = {
    "pfacttax": tax_gain(EVFP[e, a, r], EVFB[e, a, r], qfe[e, a, r]),
    "inctax": tax_gain(EVFB[e, a, r], EVOS[e, a, r], qes[e, a, r]),
}
activity_tax_gains = {"prodtax": total(c, output_tax_gain)} | {
    name: total(e, gain) for name, gain in factor_tax_gains.items()
}

EV_TAXES = model.set("EV_TAXES", list(activity_tax_gains | commodity_tax_gains), label="taxes")
EV_COMTAXES, EV_FACTAXES, EV_ACTTAXES = (
    model.set(name, list(gains), subset_of=EV_TAXES, label=f"taxes on {base}")
    for name, gains, base in [
        ("EV_COMTAXES", commodity_tax_gains, "commodities"),
        ("EV_FACTAXES", factor_tax_gains, "endowments"),
        ("EV_ACTTAXES", activity_tax_gains, "an activity's output and endowments"),
    ]
)
any_tax, commodity_tax = EV_TAXES.index("t"), EV_COMTAXES.index("t")

ev_alloc_comtax = ev_detail(
    "ev_alloc_comtax",
    c,
    commodity_tax,
    rates=commodity_tax_gains,
    label="allocative efficiency, by commodity and tax",
)
ev_alloc_factax = ev_detail(
    "ev_alloc_factax",
    e,
    EV_FACTAXES.index("t"),
    rates={name: total(a, gain) for name, gain in factor_tax_gains.items()},
    label="allocative efficiency, by endowment and tax",
)
ev_alloc_acttax = ev_detail(
    "ev_alloc_acttax",
    a,
    EV_ACTTAXES.index("t"),
    rates=activity_tax_gains,
    label="output and endowment taxes, by activity",
)
ev_alloc_com = ev_term(
    "ev_alloc_com",
    c,
    r,
    grows_by=total(commodity_tax, delta(ev_alloc_comtax[c, commodity_tax, r])),
    label="allocative efficiency, by commodity",
)
ev_alloc_tax = ev_term(
    "ev_alloc_tax",
    any_tax,
    r,
    grows_by=where(EV_COMTAXES.has(any_tax), total(c, delta(ev_alloc_comtax[c, any_tax, r])))
    + where(EV_FACTAXES.has(any_tax), total(e, delta(ev_alloc_factax[e, any_tax, r]))),
    label="allocative efficiency, by tax",
)
ev_alloc = ev_term(
    "ev_alloc",
    r,
    grows_by=total(any_tax, delta(ev_alloc_tax[any_tax, r])),
    label="allocative efficiency",
)

# Endowments in use per head, at what their owners keep. Moves between activities cancel at those
# prices, and leaving them out spares the solver many steps spent on a sum that is zero.
in_use = where(ENDWMS.has(e), qe[e, r] / endwslack[e, r], qes[e, a, r])
ev_endow_gross = ev_term(
    "ev_endow_gross",
    e,
    r,
    grows_by=as_ev(total(a, EVOS[e, a, r] * percent(in_use / pop[r]))),
    label="an endowment, before depreciation",
)
ev_endow_depr = ev_term(
    "ev_endow_depr", r, grows_by=as_ev(-VDEP[r] * percent(kb[r] / pop[r])), label="depreciation"
)
ev_endow = ev_term(
    "ev_endow",
    r,
    grows_by=total(e, delta(ev_endow_gross[e, r])) + delta(ev_endow_depr[r]),
    label="endowments, net of depreciation",
)

# Technical change, times the flow that it saves. Better shipping counts for the importer.
technical_gains = {
    "output": total(a, VOS[a, r] * percent(ao[a, r])),
    "primfac": total(e, a, EVFP[e, a, r] * percent(afe[e, a, r])),
    "v_added": total(a, VVA[a, r] * percent(ava[a, r])),
    "ininput": total(c, a, VFP[c, a, r] * percent(afa[c, a, r] * aint[a, r])),
    "transp": total(m, c, s, VTMFSD[m, c, s, r] * percent(atmfsd[m, c, s, r])),
    "import": total(c, s, VMSB[c, s, r] * percent(ams[c, s, r])),
}
EV_TECHS = model.set("EV_TECHS", list(technical_gains), label="kinds of technical change")
tech_kind = EV_TECHS.index("k")
ev_tech_kind = ev_detail(
    "ev_tech_kind", tech_kind, rates=technical_gains, label="technical change, by kind"
)
ev_tech = ev_term(
    "ev_tech",
    r,
    grows_by=total(tech_kind, delta(ev_tech_kind[tech_kind, r])),
    label="technical change",
)

ev_pop = ev_term("ev_pop", r, grows_by=EV_INCOME[r] * percent(pop[r]) / 100, label="population")

# The terms of trade. Imports are at FOB prices, and their transport is an import of the margin
# commodities. Prices are measured against world trade's, so no term depends on the numeraire.
price_gains = {
    "pworld": (VXW[c, r] - VMFOB[c, r]) * percent(pxwcom[c] / pxwwld),
    "pexport": VXW[c, r] * percent(pxw[c, r] / pxwcom[c]),
    "pimport": -VMFOB[c, r] * percent(pm_cr[c, r] / pxwcom[c]),
}
EV_PRICES = model.set("EV_PRICES", list(price_gains), label="world, export and import prices")
price_kind = EV_PRICES.index("k")
ev_tot_price = ev_detail(
    "ev_tot_price",
    c,
    price_kind,
    rates=price_gains,
    label="the terms of trade, by commodity and price",
)
ev_tot_com = ev_term(
    "ev_tot_com",
    c,
    r,
    grows_by=total(price_kind, delta(ev_tot_price[c, price_kind, r])),
    label="the terms of trade, by commodity",
)
ev_tot = ev_term(
    "ev_tot", r, grows_by=total(c, delta(ev_tot_com[c, r])), label="the terms of trade"
)

# A region sells its net investment to the global bank, and buys its saving from it.
ev_is = ev_term(
    "ev_is",
    r,
    grows_by=as_ev(NETINV[r] * percent(pinv[r] / pxwwld) - SAVE[r] * percent(psave[r] / pxwwld)),
    label="the prices of investment and saving",
)

# New preferences weigh the household's mix of uses differently from its copy's at old prices.
ev_pref = ev_term(
    "ev_pref",
    r,
    grows_by=as_ev(
        INCOME[r]
        * UTILELAS[r]
        * (
            preference_shift(up[r], ug[r], qsave[r])
            - preference_shift(upev[r], ugev[r], qsaveev[r])
        )
    ),
    label="shifts in preferences",
)
