"""Overlapping generations (Diamond), with a pay-as-you-go pension. The numbers are made up.

People work and save when young, and spend everything when old. Capital lasts one period.
Quantities are per worker, and the economy starts in its steady state with no pension.
"""

from sympy import diff, log

from linear_cge import Eq, Model, is_first, is_last, where

model = Model("generations")
t = model.set("PERIOD", range(1, 21)).index("t")
ALPHA = model.data("ALPHA", default=0.3, above=0, below=1, label="capital's share")
BETA = model.data("BETA", default=0.6, above=0, label="weight of old age")
GROWTH = model.data("GROWTH", default=1.2, above=0, label="young people for each old one")
STEADY = (BETA / (1 + BETA) * (1 - ALPHA) / GROWTH) ** (1 / (1 - ALPHA))

tax = model.variable("tax", t, change=True, label="share of wages paid to the old")
k = model.variable("k", t, start=STEADY, label="capital")
s = model.variable("s", t, start=GROWTH * STEADY, label="saving")
model.equation("E_k", Eq(k[t], where(is_first(t), STEADY, s[t - 1] / GROWTH)), label="investment")

y = model.define("y", t, equals=k[t] ** ALPHA, label="output")
r = model.define("r", t, equals=diff(y[t], k[t]), label="gross return to capital")
w = model.define("w", t, equals=y[t] - r[t] * k[t], label="wage")
pension = model.define("pension", t, equals=GROWTH * tax[t] * w[t], change=True, label="pension")

# The last generation expects things to stay as they are.
young = (1 - tax[t]) * w[t] - s[t]
old = where(is_last(t), r[t] * s[t] + pension[t], r[t + 1] * s[t] + pension[t + 1])
lifetime = log(young) + BETA * log(old)
model.equation("E_s", Eq(diff(lifetime, s[t]), 0), label="saving maximises utility")

model.define("utility", t, equals=lifetime, change=True, label="utility of those born in t")
