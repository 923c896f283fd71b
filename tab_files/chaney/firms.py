"""Which firms sell in each market, what they sell, and the two margins of trade.

Numbers in brackets are Ruhl's equations. Each variable is an index that starts at 1, so zero flows
are harmless. The distribution of productivity must add the equations for `sellers` and `selection`.
"""

from linear_cge import Eq, Model, ces, delta, initial, percent, position, total

model = Model("chaney")

REG = model.set("REG", label="regions")
r, s, d = REG.indices("r s d")  # any region, a source, a destination
# By Walras' law, a closure clears the labour market in all regions but one.
FIRSTREG = model.subset("FIRSTREG", r, Eq(position(r), 1), label="the first region")
OTHERREG = model.difference("OTHERREG", REG, FIRSTREG, label="the other regions")

tau = model.variable("tau", s, d, label="iceberg cost")
fcost = model.variable("fcost", s, d, label="source labour that a firm needs to sell in a market")
firms = model.variable("firms", r, label="potential firms")
wage = model.variable("wage", r, label="wage")
income = model.variable("income", r, label="income")
price = model.variable("price", r, label="price index of differentiated goods")

SIGM = model.data("SIGM", above=1, label="substitution among varieties")
landed_cost = wage[s] * tau[s, d]
firmsales = model.define(
    "firmsales",
    s,
    d,
    equals=income[d] * (landed_cost / price[d]) ** (1 - SIGM),
    label="(7) sales of a firm of given productivity",
)
cutoff = model.define(
    "cutoff",
    s,
    d,
    equals=landed_cost / price[d] * (wage[s] * fcost[s, d] / income[d]) ** (1 / (SIGM - 1)),
    label="(9) productivity that just covers the fixed cost",
)
sellers = model.variable("sellers", s, d, label="firms that sell in a market")
selection = model.variable(
    "selection", s, d, label="integral of productivity^(SIGM - 1) above the cut-off"
)
trade = model.define(
    "trade", s, d, equals=firmsales[s, d] * firms[s] * selection[s, d], label="(32) value of sales"
)

TRAD = model.data("TRAD", s, d, moves_with=trade[s, d], at_least=0, label="differentiated sales")
SALES = model.coefficient("SALES", r, equals=total(d, TRAD[r, d]))
PURCHASES = model.coefficient("PURCHASES", r, equals=total(s, TRAD[s, r]))
model.check(PURCHASES[r] > 0, "every region must buy something in TRAD, which sets its income")
BUYSHR = model.coefficient("BUYSHR", s, d, equals=initial(TRAD[s, d] / PURCHASES[d]))
price_of_source = landed_cost * (firms[s] * selection[s, d]) ** (1 / (1 - SIGM))
model.equation(
    "E_price", Eq(price[d], ces(s, BUYSHR[s, d], price_of_source, SIGM)), label="(11) price index"
)

# The margins are integrated along the path, so they add up to the percent change in trade.
d_intensive = model.variable(
    "d_intensive", s, d, change=True, label="points of trade from firms that already sell"
)
d_extensive = model.variable(
    "d_extensive", s, d, change=True, label="points of trade from firms that start or stop selling"
)
model.equation(
    "E_d_intensive",
    Eq(delta(d_intensive[s, d]), trade[s, d] * percent(firmsales[s, d])),
    label="the intensive margin",
)
model.equation(
    "E_d_extensive",
    Eq(delta(d_extensive[s, d]), trade[s, d] * percent(firms[s] * selection[s, d])),
    label="the extensive margin",
)
