"""A carbon tax beside tradable permits, with quadratic costs of abatement. The numbers are made up.

Every tonne pays the tax and needs a permit. Permits are free until the cap binds.
"""

from sympy import diff

from linear_cge import Eq, Model, total

model = Model("permits")
i = model.set("IND", ["Power", "Steel", "Farms"]).index("i")
USUAL = model.data("USUAL", i, default={"Power": 60, "Steel": 30, "Farms": 10}, label="tonnes")
SLOPE = model.data("SLOPE", i, default={"Power": 1, "Steel": 4, "Farms": 8}, above=0)

tax = model.variable("tax", change=True, label="tax on a tonne")
permit = model.variable("permit", change=True, label="price of a permit")
cap = model.variable("cap", start=1.2 * total(i, USUAL[i]), label="permits issued")
e = model.variable("e", i, start=USUAL[i], label="emissions")

abatement_cost = SLOPE[i] / 2 * (USUAL[i] - e[i]) ** 2
outlay = abatement_cost + (tax + permit) * e[i]
model.equation("E_e", Eq(diff(outlay, e[i]), 0), label="each industry minimises its outlay")

emitted = model.define("emitted", equals=total(i, e[i]), label="total emissions")
model.complementarity("E_permit", permit, cap - emitted, lower=0, label="market for permits")

model.define("revenue", equals=(tax + permit) * emitted, change=True, label="from tax and permits")
model.define("cost", equals=total(i, abatement_cost), change=True, label="cost of abatement")
