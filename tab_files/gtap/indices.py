"""Summary indices of trade, the terms of trade, GDP and world output."""

from collections.abc import Callable

from linear_cge import delta

from .investment import *


def price_quantity_value(
    names: str, *indices: Any, parts: Callable[[int], Any], value: Any, label: str
) -> list[Any]:
    """Divisia indices of an aggregate, under the names of its price, quantity and value.

    `parts(0)` sums values times percent changes in prices, and `parts(1)` in quantities.
    """
    price, quantity, worth = names.split()
    made = [
        divisia(name, *indices, weighted=parts(which), weights=value, label=f"{kind} of {label}")
        for which, (name, kind) in enumerate([(price, "price"), (quantity, "volume")])
    ]
    price, quantity = (index[indices] if indices else index for index in made)
    return [
        *made,
        model.define(worth, *indices, equals=price * quantity, label=f"value of {label}"),
    ]


def moves(value: Any, price: Any, quantity: Any, which: int) -> Any:
    return value * percent((price, quantity)[which])


# Exports at FOB prices, with sales of transport services
VXW = model.coefficient(
    "VXW", c, r, equals=total(d, VFOB[c, r, d]) + where(MARG.has(c), VST[c, r]), label="exports"
)
VXWREGION = model.coefficient("VXWREGION", r, equals=total(c, VXW[c, r]))
pxw, qxw, vxwfob = price_quantity_value(
    "pxw qxw vxwfob",
    c,
    r,
    parts=lambda i: (
        total(d, moves(VFOB[c, r, d], pfob[c, r, d], qxs[c, r, d], i))
        + where(MARG.has(c), moves(VST[c, r], pds[c, r], qst[c, r], i))
    ),
    value=VXW[c, r],
    label="a region's exports of a commodity",
)
pxwreg, qxwreg, vxwreg = price_quantity_value(
    "pxwreg qxwreg vxwreg",
    r,
    parts=lambda i: total(c, moves(VXW[c, r], pxw[c, r], qxw[c, r], i)),
    value=VXWREGION[r],
    label="a region's exports",
)
pxwcom, qxwcom, vxwcom = price_quantity_value(
    "pxwcom qxwcom vxwcom",
    c,
    parts=lambda i: total(r, moves(VXW[c, r], pxw[c, r], qxw[c, r], i)),
    value=total(r, VXW[c, r]),
    label="world exports of a commodity",
)
pxwwld, qxwwld, vxwwld = price_quantity_value(
    "pxwwld qxwwld vxwwld",
    parts=lambda i: total(r, moves(VXWREGION[r], pxwreg[r], qxwreg[r], i)),
    value=total(r, VXWREGION[r]),
    label="world trade",
)

# Imports at CIF prices
VMCIF = model.coefficient("VMCIF", c, r, equals=total(s, VCIF[c, s, r]), label="imports", keep=True)
VMWREGION = model.coefficient("VMWREGION", r, equals=total(c, VMCIF[c, r]))
pmw, qmw, vmwcif = price_quantity_value(
    "pmw qmw vmwcif",
    c,
    r,
    parts=lambda i: total(s, moves(VCIF[c, s, r], pcif[c, s, r], qxs[c, s, r], i)),
    value=VMCIF[c, r],
    label="a region's imports of a commodity",
)
pmwreg, qmwreg, vmwreg = price_quantity_value(
    "pmwreg qmwreg vmwreg",
    r,
    parts=lambda i: total(c, moves(VMCIF[c, r], pmw[c, r], qmw[c, r], i)),
    value=VMWREGION[r],
    label="a region's imports",
)
pmwcom, qmwcom, vmwcom = price_quantity_value(
    "pmwcom qmwcom vmwcom",
    c,
    parts=lambda i: total(r, moves(VMCIF[c, r], pmw[c, r], qmw[c, r], i)),
    value=total(r, VMCIF[c, r]),
    label="world imports of a commodity",
)

# Trade balances
ywld = model.define(
    "ywld", equals=total(r, initial(INCOME[r] / INCOMEWLD) * y[r]), label="world income"
)
del_tbalc = model.define(
    "del_tbalc",
    c,
    r,
    equals=initial(VXW[c, r]) * vxwfob[c, r] - initial(VMCIF[c, r]) * vmwcif[c, r],
    change=True,
    label="trade balance in a commodity",
)
del_tbal = model.define(
    "del_tbal",
    r,
    equals=initial(VXWREGION[r]) * vxwreg[r] - initial(VMWREGION[r]) * vmwreg[r],
    change=True,
    label="trade balance",
)
del_tbalry = model.define(
    "del_tbalry",
    r,
    equals=100 * del_tbal[r] / (initial(INCOMEWLD) * ywld),
    change=True,
    label="trade balance in percent of world income",
)

# Terms of trade
psw = model.define("psw", r, equals=pxwreg[r], label="prices received for exports")
pdw = model.define("pdw", r, equals=pmwreg[r], label="prices paid for imports")
tot = model.define("tot", r, equals=psw[r] / pdw[r], label="terms of trade")

# The terms of trade again, from world prices and a region's own premiums. Here imports are at
# FOB prices, and their transport counts as imports of the margin commodities.
VTMCOMM = model.coefficient("VTMCOMM", m, r, equals=total(k, s, VTMFSD[m, k, s, r]))
VMFOB = model.coefficient(
    "VMFOB", c, r, equals=total(s, VFOB[c, s, r]) + where(MARG.has(c), VTMCOMM[c, r])
)
pm_cr = divisia(
    "pm_cr",
    c,
    r,
    weighted=total(s, VFOB[c, s, r] * percent(pfob[c, s, r]))
    + where(MARG.has(c), VTMCOMM[c, r] * percent(pt[c])),
    weights=VMFOB[c, r],
    label="FOB price of a region's imports of a commodity",
)


def terms_of_trade_part(name: str, weighted: Any, label: str) -> Any:
    by_commodity = divisia(f"{name}_cr", c, r, weighted=weighted, weights=1, label=label)
    summed = total(c, percent(by_commodity[c, r]))
    return divisia(f"{name}_r", r, weighted=summed, weights=1, label=f"{label}, all commodities")


export_share, import_share = share(c, VXW[c, r]), share(c, VMFOB[c, r])
c1_r = terms_of_trade_part(
    "c1", (export_share - import_share) * percent(pxwcom[c] / pxwwld), "effect of world prices"
)
c2_r = terms_of_trade_part("c2", export_share * percent(pxw[c, r] / pxwcom[c]), "export premium")
c3_r = terms_of_trade_part("c3", import_share * percent(pm_cr[c, r] / pxwcom[c]), "import premium")
tot2 = model.define(
    "tot2", r, equals=c1_r[r] * c2_r[r] / c3_r[r], label="terms of trade, from parts"
)

# GDP from the side of spending
GDP = model.coefficient(
    "GDP", r, equals=PRIVEXP[r] + GOVEXP[r] + REGINV[r] + VXWREGION[r] - VMWREGION[r]
)


def gdp_parts(i: int) -> dict[str, Any]:
    return {
        "Household": total(c, moves(VPP[c, r], ppa[c, r], qpa[c, r], i)),
        "Investment": total(c, moves(VIP[c, r], pia[c, r], qia[c, r], i)),
        "Government": total(c, moves(VGP[c, r], pga[c, r], qga[c, r], i)),
        "Exports": total(c, d, moves(VFOB[c, r, d], pfob[c, r, d], qxs[c, r, d], i)),
        "IntnlMargins": total(m, moves(VST[m, r], pds[m, r], qst[m, r], i)),
        "Imports": -moves(VMWREGION[r], pmwreg[r], qmwreg[r], i),
    }


pgdp, qgdp, vgdp = price_quantity_value(
    "pgdp qgdp vgdp", r, parts=lambda i: sum(gdp_parts(i).values()), value=GDP[r], label="GDP"
)
pgdpwld, qgdpwld, vgdpwld = price_quantity_value(
    "pgdpwld qgdpwld vgdpwld",
    parts=lambda i: total(r, moves(GDP[r], pgdp[r], qgdp[r], i)),
    value=total(r, GDP[r]),
    label="world GDP",
)
compvalad = model.define("compvalad", a, r, equals=qo[a, r] / qgdp[r], label="output over real GDP")

g = model.set("GDPEX", list(gdp_parts(1)), label="parts of GDP").index("g")
contgdpexp = model.variable("contgdpexp", r, g, change=True, label="points contributed to qgdp")
model.equation(
    "E_contgdpexp",
    Eq(
        initial(GDP[r]) * pgdp[r] * delta(contgdpexp[r, g]),
        sum(where(same(g, name), part) for name, part in gdp_parts(1).items()),
    ),
    label="contributions to real GDP",
)

# World supply of a commodity, with domestic sales valued at the average FOB price
fob_over_basic = total(d, VFOB[c, r, d]) / total(d, VXSB[c, r, d])
VOW = model.coefficient(
    "VOW",
    c,
    r,
    equals=VXW[c, r] + VDB[c, r] * where(initial(total(d, VXSB[c, r, d])) > 0, fob_over_basic, 1),
)
# A region that exports none of a commodity has no export price for it.
supply_price = where(initial(VXW[c, r]) > 0, pxw[c, r], pds[c, r])
pw, qow, valuew = price_quantity_value(
    "pw qow valuew",
    c,
    parts=lambda i: total(r, moves(VOW[c, r], supply_price, qc[c, r], i)),
    value=total(r, VOW[c, r]),
    label="world supply",
)

# World use at purchasers' prices. As in GTAP, investment is left out of the total and of the
# value, but not out of the price and the volume.
VWOU = model.coefficient("VWOU", c, equals=total(r, VPP[c, r] + VGP[c, r] + total(a, VFP[c, a, r])))


def current_use(i: int) -> Any:
    final = moves(VPP[c, r], ppa[c, r], qpa[c, r], i) + moves(VGP[c, r], pga[c, r], qga[c, r], i)
    return total(r, final + total(a, moves(VFP[c, a, r], pfa[c, a, r], qfa[c, a, r], i)))


pwu, qowu = (
    divisia(
        name,
        c,
        weighted=current_use(i) + total(r, moves(VIP[c, r], pinv[r], qia[c, r], i)),
        weights=VWOU[c],
        label=f"{kind} of world use",
    )
    for i, (name, kind) in enumerate([("pwu", "price"), ("qowu", "volume")])
)
valuewu = divisia(
    "valuewu",
    c,
    weighted=current_use(0) + current_use(1),
    weights=VWOU[c],
    label="value of world use",
)
