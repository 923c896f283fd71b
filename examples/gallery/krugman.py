"""Monopolistic competition and trade (Dixit, Stiglitz and Krugman). The numbers are made up.

Two like countries trade varieties of one good, so one country's equations describe both.
"""

from sympy import diff

from linear_cge import Eq, Model

model = Model("krugman")
SIGMA = model.data("SIGMA", default=4, above=1, label="substitution among varieties")
FIXED = model.data("FIXED", default=2, above=0, label="workers that a firm needs to open")

labour = model.variable("labour", start=800, label="workers in a country")
wage = model.variable("wage", label="wage")
tau = model.variable("tau", start=1.5, label="units shipped for one to arrive abroad")
n = model.variable("n", label="firms in a country")
p = model.variable("p", label="price of a variety at the factory")
cpi = model.variable("cpi", label="price index")

# A firm is too small to move the price index, so that has an equation and is not a definition.
reach = 1 + tau ** (1 - SIGMA)
model.equation("E_cpi", Eq(cpi ** (1 - SIGMA), n * reach * p ** (1 - SIGMA)), label="price index")
q = model.define("q", equals=reach * (cpi / p) ** SIGMA * wage * labour / cpi, label="firm's sales")

# One worker makes one unit.
profit = p * q - wage * (q + FIXED)
model.equation("E_p", Eq(diff(profit, p), 0), label="the price maximises profit")
model.equation("E_n", Eq(profit, 0), label="free entry")

model.define("welfare", equals=wage / cpi, label="real wage")
