"""A household that meets its basic needs first (Stone and Geary). The numbers are made up.

The first-order conditions of its Lagrangian give the linear expenditure system.
"""

from sympy import diff, log

from linear_cge import Eq, Model, initial, product, share, total

model = Model("household")
i, j = model.set("GOOD", ["Food", "Housing", "Leisure"]).indices("i j")
NEED = model.data("NEED", i, default={"Food": 30, "Housing": 20, "Leisure": 0}, label="basic need")
TASTE = model.data("TASTE", i, default={"Food": 2, "Housing": 3, "Leisure": 5}, above=0)
BETA = model.coefficient("BETA", i, equals=share(i, TASTE[i]), label="marginal budget share")

p = model.variable("p", i, label="price")
income = model.variable("income", start=100, label="income")
spare = income - total(j, p[j] * NEED[j])
model.check(spare > 0, "income must cover the basic needs", on_shocks=True)
x = model.variable("x", i, start=NEED[i] + BETA[i] * spare, label="consumption")
lam = model.variable("lam", start=1 / spare, label="marginal utility of income")

utility = total(j, BETA[j] * log(x[j] - NEED[j]))
lagrangian = utility + lam * (income - total(j, p[j] * x[j]))
model.equation("E_x", Eq(diff(lagrangian, x[i]), 0), label="demand")
model.equation("E_lam", Eq(diff(lagrangian, lam), 0), label="budget")

deflator = product(j, (p[j] / initial(p[j])) ** BETA[j])
model.define("ev", equals=spare / deflator - initial(spare), change=True, label="gain in money")
