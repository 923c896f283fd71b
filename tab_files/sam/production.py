"""Each activity uses commodities and value added in fixed proportions, and makes no profit."""

from linear_cge import ces

from .prices import *

qa = model.variable("qa", a, label="level of an activity")
tfp = model.variable("tfp", a, label="productivity of an activity's factors")

# Value added is a CES function of the factors, which move freely between activities.
SIGF = model.data("SIGF", a, default=0.8, at_least=0, label="substitution among factors")
factors = ces(f, share(f, BASE[f, a]), pf[f], SIGF[a])
pva = model.define("pva", a, equals=factors / tfp[a], label="price of value added")
demand = qa[a] / tfp[a] * (tfp[a] * pva[a] / pf[f]) ** SIGF[a]
qfa = model.define("qfa", f, a, equals=demand, label="an activity's use of a factor")

# An activity yields its commodities in fixed proportions. Where several make the same one, buyers
# take their products for close substitutes, so that all of them can stay in business.
SIGX = model.data("SIGX", c, default=4, above=0, label="substitution among a commodity's makers")
makers = ces(a, share(a, MAKE[a, c]), qa[a], 1 / SIGX[c])
qx = model.define("qx", c, equals=makers, label="output of a commodity")
pmake = px[c] * (qx[c] / qa[a]) ** (1 / SIGX[c])
pa = model.define("pa", a, equals=total(c, share(c, MAKE[a, c]) * pmake), label="activity's price")

cost = ADDED[a] * pva[a] + total(c, BASE[c, a] * pq[c])
model.equation(
    "E_qa",
    Eq(where(OUTPUT[a] > 0, relative(1 - ta[a]) * pa[a] / relative(cost), qa[a]), 1),
    label="price, net of tax, equals unit cost; an empty activity stays as it is",
)
