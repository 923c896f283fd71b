"""Supply equals demand for commodities, factors, foreign exchange and saving."""

from .incomes import *

final = total(k, BASE[c, k] * qc[c, k]) + GOVERNMENT[c] * qg[c] + INVESTMENT[c] * qinv
bought = total(a, BASE[c, a] * qa[a]) + final
model.equation("E_qq", Eq(qq[c], where(USE[c] > 0, relative(bought), 1)), label="commodities")

# The price of a factor that no activity uses follows the cpi.
hired = total(a, BASE[f, a] * qfa[f, a])
model.equation("E_pf", Eq(qf[f], index_of(hired, cpi / pf[f])), label="factors")

FSAVING = model.coefficient("FSAVING", equals=total(inv, row, BASE[inv, row] - BASE[row, inv]))
fsav = model.variable("fsav", start=FSAVING, change=True, label="foreign saving, in its currency")
from_abroad = total(row, total(f, BASE[f, row]) + total(h, BASE[h, row] * remit[h]))
to_abroad = total(row, total(f, BASE[row, f] * yf[f]) + total(h, BASE[row, h] * yd[h]))
surplus = total(c, exports - imports) + er * from_abroad + net_aid - to_abroad
is_open = total(row, v, Abs(BASE[row, v]) + Abs(BASE[v, row])) > 0
balance(
    "E_er",
    where(is_open, surplus + er * fsav, (er - cpi) * total(a, ADDED[a])),
    "the balance of payments; in a closed economy, er follows the cpi",
)

# By Walras' law this last market clears when the others do, so `walras` must come out as zero.
walras = model.variable("walras", change=True, label="saving less investment: a check")
private = total(h, saving) + total(
    inv, total(f, BASE[inv, f] * yf[f]) - cpi * total(h, BASE[h, inv])
)
invested = total(c, INVESTMENT[c] * pq[c] * qinv)
balance("E_walras", private + cpi * gsav + er * fsav - invested - walras, "saving and investment")

model.define(
    "qgdp",
    equals=relative(total(c, final + FOB[c] * qe[c] - CIF[c] * qm[c])),
    label="GDP at starting prices",
)
model.define(
    "gdp", equals=total(c, pq[c] * final + exports - imports), label="GDP at market prices"
)
