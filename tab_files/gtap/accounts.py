"""The welfare accounts: why real private consumption changes.

Consumption is GDP less investment, government spending and the trade balance. Each term is one
part of that identity's change, integrated along the path, so the terms add up to `welfare`.
"""

from .equivalent_variation import *

welfare = model.define("welfare", r, equals=yp[r] / ppriv[r], label="real private consumption")


def in_points(rate: Any) -> Any:
    """Turns a value times a percent change into percentage points of initial consumption."""
    return rate * welfare[r] / PRIVEXP[r]


def contribution(name: str, rate: Any, label: str) -> Any:
    points = model.variable(name, r, change=True, label=f"points of welfare from {label}")
    model.equation(
        f"E_{name}", Eq(delta(points[r]), in_points(rate)), label=f"welfare from {label}"
    )
    return points


def taxed(after: Any, before: Any, quantity: Any) -> Any:
    return (after - before) * percent(quantity)


cnt_employ = contribution(
    "cnt_employ", total(e, a, EVOS[e, a, r] * percent(qfe[e, a, r])), "employment"
)

# Cheaper shipping reaches a region through its CIF prices, and so counts in cnt_tot.
cnt_effic = contribution(
    "cnt_effic",
    total(a, VOS[a, r] * percent(ao[a, r]))
    + total(a, VVA[a, r] * percent(ava[a, r]) + VINT[a, r] * percent(aint[a, r]))
    + total(e, a, EVFP[e, a, r] * percent(afe[e, a, r]))
    + total(c, a, VFP[c, a, r] * percent(afa[c, a, r]))
    + total(c, s, VMSB[c, s, r] * percent(ams[c, s, r])),
    "efficiency",
)

# Prices are measured against world income, so that no term depends on the numeraire.
cnt_tot = contribution(
    "cnt_tot",
    VXWREGION[r] * percent(pxwreg[r] / ywld) - VMWREGION[r] * percent(pmwreg[r] / ywld),
    "the terms of trade",
)

# Single-precision data leave tiny gaps between values that should be equal. They act as taxes do.
rounding_gaps = (
    total(a, taxed(total(c, MAKES[c, a, r]), VOS[a, r], qo[a, r]))
    + total(c, taxed(VCB[c, r], total(a, MAKEB[c, a, r]), qc[c, r]))
    + total(c, taxed(VMB[c, r], total(s, VMSB[c, s, r]), qms[c, r]))
)
cnt_tax = contribution(
    "cnt_tax",
    total(c, a, taxed(MAKEB[c, a, r], MAKES[c, a, r], qca[c, a, r]))
    + total(e, a, taxed(EVFP[e, a, r], EVOS[e, a, r], qfe[e, a, r]))
    + total(c, a, taxed(VDFP[c, a, r], VDFB[c, a, r], qfd[c, a, r]))
    + total(c, a, taxed(VMFP[c, a, r], VMFB[c, a, r], qfm[c, a, r]))
    + total(c, taxed(VDPP[c, r], VDPB[c, r], qpd[c, r]) + taxed(VMPP[c, r], VMPB[c, r], qpm[c, r]))
    + total(c, taxed(VDGP[c, r], VDGB[c, r], qgd[c, r]) + taxed(VMGP[c, r], VMGB[c, r], qgm[c, r]))
    + total(c, taxed(VDIP[c, r], VDIB[c, r], qid[c, r]) + taxed(VMIP[c, r], VMIB[c, r], qim[c, r]))
    + total(c, d, taxed(VFOB[c, r, d], VXSB[c, r, d], qxs[c, r, d]))
    + total(c, s, taxed(VMSB[c, s, r], VCIF[c, s, r], qxs[c, s, r]))
    + rounding_gaps,
    "tax-carrying flows",
)

cnt_tbal = contribution("cnt_tbal", -INCOMEWLD * delta(del_tbalry[r]), "the trade balance")

cnt_absorb = contribution(
    "cnt_absorb",
    -REGINV[r] * percent(qinv[r]) - GOVEXP[r] * percent(ug[r] * pop[r]),
    "investment and government spending",
)

model.accounts(
    welfare,
    {
        "(a) Employment": cnt_employ,
        "(b) Efficiency": cnt_effic,
        "(c) Terms of trade": cnt_tot,
        "(d) Tax-carrying flows": cnt_tax,
        "Trade balance": cnt_tbal,
        "Investment and government": cnt_absorb,
    },
)
