"""Who earns what, and how they spend it."""

from .trade import *

qf = model.variable("qf", f, label="employment of a factor")
yh = model.variable("yh", h, label="a household's income")
qg = model.variable("qg", c, label="government consumption")
qinv = model.variable("qinv", label="investment")
transfers = model.variable("transfers", h, label="real transfers from the government")
remit = model.variable("remit", h, label="transfers from abroad, in foreign currency")


def index_of(value: Any, otherwise: Any) -> Any:
    """As `relative`, for a value that the SAM may not have."""
    return where(Ne(initial(value), 0), relative(value), otherwise)


# Factors: what each earns at home and abroad is paid out in fixed shares.
EMPLOYED = model.coefficient("EMPLOYED", f, equals=total(a, BASE[f, a]))
earnings = EMPLOYED[f] * pf[f] * qf[f] + er * total(row, BASE[f, row])
yf = model.define("yf", f, equals=index_of(earnings, cpi), label="a factor's income")

# Households pay income tax. Of the rest they save one share, give away another, and spend the last.
INCOME = model.coefficient("INCOME", h, equals=SPENDING[h])
DISPOSABLE = model.coefficient("DISPOSABLE", h, equals=INCOME[h] - paid_to(COLLECTORS, h))
model.check(
    (DISPOSABLE[h] > 0) | Eq(total(u, Abs(BASE[u, h])), 0), "a household needs income after tax"
)
ty = rate("ty", h, INCOME[h] - DISPOSABLE[h], INCOME[h], "a household's own rate of income tax")
mps = rate("mps", h, paid_to((INV,), h), DISPOSABLE[h], "a household's own rate of saving")
tyall = model.variable("tyall", change=True, label="addition to every consumer's income tax rate")
mpsall = model.variable("mpsall", change=True, label="addition to every consumer's saving rate")
model.check(
    CONSUMER.has(h) | Eq(mps[h], initial(mps[h])),
    "an enterprise saves all that it does not pay out, so its saving rate cannot be shocked",
    on_shocks=True,
)

tax_rate = ty[h] + where(CONSUMER.has(h), tyall)
saving_rate = mps[h] + where(CONSUMER.has(h), mpsall)
yd = model.define("yd", h, equals=yh[h] * relative(1 - tax_rate), label="disposable income")
income_tax = tax_rate * INCOME[h] * yh[h]
saving = saving_rate * DISPOSABLE[h] * yd[h]

from_factors = total(f, BASE[h, f] * yf[f])
from_transfers = (
    total(payer, BASE[h, payer] * yd[payer])
    + cpi * (total(gov, BASE[h, gov]) * transfers[h] + total(inv, BASE[h, inv]))
    + er * total(row, BASE[h, row]) * remit[h]
)
model.equation("E_yh", Eq(yh[h], index_of(from_factors + from_transfers, cpi)), label="income")

# Consumers have CES utility, which is Cobb-Douglas by default.
SIGC = model.data("SIGC", h, default=1, at_least=0, label="substitution in consumption")
spent = CONSUMPTION[k] - (mps[k] + mpsall - initial(mps[k])) * DISPOSABLE[k]
yc = model.define("yc", k, equals=yd[k] * spent / CONSUMPTION[k], label="spending on consumption")
pc = model.define(
    "pc", k, equals=ces(c, share(c, BASE[c, k]), pq[c], SIGC[k]), label="cost of living"
)
util = model.define("util", k, equals=yc[k] / pc[k], label="real consumption")
qc = model.define("qc", c, k, equals=util[k] * (pc[k] / pq[c]) ** SIGC[k], label="consumption")

# The government saves what is left of its revenue. Transfers at home are fixed in real terms, and
# those across the border in foreign currency.
production_tax = ta[a] * OUTPUT[a] * pa[a] * qa[a]
sales_tax = ts[c] * USE[c] * pmix[c] * qq[c]
taxes = (
    total(a, production_tax)
    + total(c, sales_tax + tm[c] * imports + te[c] * exports)
    + total(h, income_tax)
    + total(f, paid_to(COLLECTORS, f) * yf[f])
)
revenue = model.define("revenue", equals=taxes, change=True, label="tax revenue")

GSAVING = model.coefficient("GSAVING", equals=total(inv, gov, BASE[inv, gov] - BASE[gov, inv]))
gsav = model.variable("gsav", start=GSAVING, change=True, label="real government saving")
spending = total(c, GOVERNMENT[c] * pq[c] * qg[c]) + cpi * total(
    h, gov, BASE[h, gov] * transfers[h]
)
net_aid = er * total(gov, row, BASE[gov, row] - BASE[row, gov])


def balance(name: str, gap: Any, label: str) -> None:
    """Receipts equal spending, but for any rounding in the SAM, which keeps its real value."""
    size = cpi * total(a, ADDED[a])
    model.equation(name, Eq(1 + gap / size, 1 + initial(gap / size)), label=label)


balance("E_gsav", revenue + net_aid - spending - cpi * gsav, "the government's budget")
