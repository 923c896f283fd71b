"""Industries of firms with Pareto productivity: selection, prices, entry and spending."""

from linear_cge import Eq, Model, ces, initial, share, total, where

model = Model("cusfta")

REG = model.set("REG", label="regions")
IND = model.set("IND", label="industries")
r, s, d = REG.indices("r s d")  # any region, a source, a destination
i = IND.index("i")

tar = model.variable("tar", i, s, d, label="one plus the tariff rate")
tau = model.variable("tau", i, s, d, label="iceberg factor, tariffs apart")
wage = model.variable("wage", r, label="wage")
budget = model.variable("budget", r, label="households' spending on the industries' goods")
price = model.variable("price", i, r, label="price index of the goods bought")
spend = model.variable("spend", i, r, label="spending by households and firms")
firms = model.variable("firms", i, r, label="entrants")

SIGM = model.data("SIGM", i, above=1, label="substitution among varieties")
PARE = model.data("PARE", i, label="Pareto shape of productivity")
model.check(PARE[i] > SIGM[i] - 1, "PARE must be above SIGM - 1, or average sales are infinite")

# Costs
ALFA = model.data("ALFA", i, default=0, at_least=0, below=1, label="intermediates in variable cost")
ucost = model.define(
    "ucost",
    i,
    r,
    equals=price[i, r] ** ALFA[i] * wage[r] ** (1 - ALFA[i]),
    label="cost of the input bundle (33)",
)
landed = tau[i, s, d] * tar[i, s, d] * ucost[i, s]

TREV = model.data("TREV", default=0, label="1 for tariffs on revenue, 0 for iceberg tariffs")
model.check(Eq(TREV, 0) | Eq(TREV, 1), "TREV must be 0 or 1")
TARF = model.data("TARF", i, s, d, above=-1, label="tariff rate")
model.update(TARF[i, s, d], (1 + initial(TARF[i, s, d])) * tar[i, s, d] - 1)

# Selection. Fixed costs are paid in the destination's labour, out of what a tariff leaves.
needed_share = wage[d] * tar[i, s, d] ** TREV / spend[i, d]
cutoff = model.define(
    "cutoff",
    i,
    s,
    d,
    equals=landed / price[i, d] * needed_share ** (1 / (SIGM[i] - 1)),
    label="lowest productivity that covers the fixed cost (3), (27)",
)
sellers = model.define(
    "sellers",
    i,
    s,
    d,
    equals=firms[i, s] * cutoff[i, s, d] ** -PARE[i],
    label="firms above the cut-off (9)",
)
trade = model.define(
    "trade",
    i,
    s,
    d,
    equals=sellers[i, s, d] * wage[d],
    label="firms' receipts: on average, a constant multiple of the fixed cost (4)",
)

TRAD = model.data("TRAD", i, s, d, at_least=0, moves_with=trade[i, s, d], label="firms' receipts")
PAID = model.coefficient("PAID", i, s, d, equals=TRAD[i, s, d] * (1 + TARF[i, s, d]) ** TREV)
PURCHASES = model.coefficient("PURCHASES", i, d, equals=total(s, PAID[i, s, d]))
RECEIPTS = model.coefficient("RECEIPTS", i, s, equals=total(d, TRAD[i, s, d]))

# With the cut-offs substituted out, (11) is a CES index whose elasticity is PARE + 1.
BUYSHR = model.coefficient("BUYSHR", i, s, d, equals=initial(share(s, PAID[i, s, d])))
lost_variety = needed_share ** (1 / (SIGM[i] - 1) - 1 / PARE[i]) / firms[i, s] ** (1 / PARE[i])
model.equation(
    "E_price",
    Eq(price[i, d], ces(s, BUYSHR[i, s, d], landed * lost_variety, PARE[i] + 1)),
    label="price index (12), (26), (31), (34)",
)

SELLSHR = model.coefficient("SELLSHR", i, s, d, equals=initial(share(d, TRAD[i, s, d])))
sales = model.define(
    "sales", i, s, equals=total(d, SELLSHR[i, s, d] * trade[i, s, d]), label="receipts (10)"
)
employ = model.define("employ", i, r, equals=sales[i, r] / wage[r], label="production workers")

# Free entry holds this fixed. Where nothing is made, that just keeps `firms` as it is.
profit = model.define(
    "profit",
    i,
    r,
    equals=where(initial(RECEIPTS[i, r]) > 0, employ[i, r], 1) / firms[i, r],
    label="an entrant's expected profit, in wages (30)",
)
EARN = model.data(
    "EARN",
    i,
    r,
    default=1,
    at_most=1,
    label="share of its entry cost that a firm earns: under 1 if closed",
)
has_firms = where(initial(RECEIPTS[i, r]) > 0, 1)
model.free_entry(firms[i, r], profit[i, r], size=has_firms, earnings=EARN[i, r])

# Spending
VARCOST = model.coefficient("VARCOST", i, r, equals=(1 - 1 / SIGM[i]) * RECEIPTS[i, r])
INPUTS = model.coefficient("INPUTS", i, r, equals=ALFA[i] * VARCOST[i, r])
model.check(
    INPUTS[i, r] <= PURCHASES[i, r],
    "ALFA is too high: an industry's INPUTS cannot exceed its region's PURCHASES of the good",
)
INPUTSHR = model.coefficient(
    "INPUTSHR", i, r, equals=initial(where(INPUTS[i, r] > 0, INPUTS[i, r] / PURCHASES[i, r]))
)
model.equation(
    "E_spend",
    Eq(spend[i, r], (1 - INPUTSHR[i, r]) * budget[r] + INPUTSHR[i, r] * sales[i, r]),
    label="final and intermediate demand (35)",
)
