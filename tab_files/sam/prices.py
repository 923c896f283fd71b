"""Prices and tax rates, which the other parts share."""

from linear_cge import ces_of, share

from .accounts import *

pf = model.variable("pf", f, label="price of a factor")
pd = model.variable("pd", c, label="price of output sold at home")
er = model.variable("er", label="exchange rate: the price of foreign currency")
pwm = model.variable("pwm", c, label="world price of imports, in foreign currency")
pwe = model.variable("pwe", c, label="world price of exports, in foreign currency")


def rate(name: str, index: Any, paid: Any, base: Any, label: str) -> Any:
    """A rate starts at its value in the SAM. Its change is reported, as it may start at zero."""
    start = ratio(paid, base)
    variable = model.variable(name, index, start=start, change=True, label=label)
    advice = f"{name} is a fraction, so a shock of 0.1 adds ten points. This one moves over 100"
    model.check(abs(variable[index] - start) <= 1, advice, warn=True, on_shocks=True)
    return variable


def relative(value: Any) -> Any:
    """An index of a value: its current level over its starting level."""
    return value / initial(value)


tm = rate("tm", c, IMPORTS[c] - CIF[c], CIF[c], "tariff rate")
te = rate("te", c, FOB[c] - EXPORTS[c], FOB[c], "export tax, as a share of the world price")
ts = rate("ts", c, SALESTAX[c], USE[c], "sales tax rate")
ta = rate("ta", a, paid_to(COLLECTORS, a), OUTPUT[a], "production tax, as a share of sales")
model.check(
    ~ACT.has(c) | Eq(ts[c], 0),
    "a sales tax needs separate accounts for the activity and the commodity",
    on_shocks=True,
)

# The economy is small, so it takes world prices as given.
pm = model.define("pm", c, equals=er * pwm[c] * relative(1 + tm[c]), label="price of imports")
pe = model.define("pe", c, equals=er * pwe[c] * relative(1 - te[c]), label="exporters' price")

# Armington: users buy a CES mix of home goods and imports.
SIGM = model.data("SIGM", c, default=2, at_least=0, label="substitution: imports for home goods")
MSHARE = model.coefficient("MSHARE", c, equals=ratio(IMPORTS[c], USE[c]), label="import share")
mix = ces_of((1 - MSHARE[c], pd[c]), (MSHARE[c], pm[c]), sigma=SIGM[c])
pmix = model.define("pmix", c, equals=mix, label="price of the mix, before sales tax")
pq = model.define("pq", c, equals=pmix[c] * relative(1 + ts[c]), label="users' price")

# CET: producers divide their output between the home market and exports.
SIGE = model.data("SIGE", c, default=2, at_least=0, label="transformation: exports for home sales")
ESHARE = model.coefficient("ESHARE", c, equals=ratio(EXPORTS[c], LOCAL[c] + EXPORTS[c]))
outlets = ces_of((1 - ESHARE[c], pd[c]), (ESHARE[c], pe[c]), sigma=-SIGE[c])
px = model.define("px", c, equals=outlets, label="producers' price")

basket = total(c, share(c, total(h, BASE[c, h])) * pq[c])
cpi = model.define("cpi", equals=basket, label="consumer price index")
model.define("realpf", f, equals=pf[f] / cpi, label="real price of a factor")
