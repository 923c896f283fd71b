"""Productivity and trade as a statistical office would record them."""

from typing import Any

from .labour import *

# Fixed costs are in proportion to SIZE, so it moves with the wage in which they are paid.
SIZE = model.data("SIZE", i, d, at_least=0, moves_with=wage[d], label="market size")
ICEB = model.data(
    "ICEB", i, s, d, default=1, at_least=0, moves_with=tau[i, s, d], label="iceberg factor"
)
model.check((SIZE[i, d] > 0) | Eq(PURCHASES[i, d], 0), "SIZE must be above 0 where goods are sold")
model.check((ICEB[i, s, d] > 0) | Eq(TRAD[i, s, d], 0), "ICEB must be above 0 where goods are sold")

is_sold = TRAD[i, s, d] > 0
SELLERS0 = model.coefficient(
    "SELLERS0",
    i,
    s,
    d,
    equals=initial(where(is_sold, TRAD[i, s, d] / SIZE[i, d])),
    label="sellers before the shock, up to a factor (A.5)",
)
FIRMSHR = model.coefficient("FIRMSHR", i, s, d, equals=share(d, SELLERS0[i, s, d]))


def average_productivity(name: str, shape: Any, label: str) -> Any:
    """(19), with the weights (A.7). `shape` is the Pareto shape in their exponent's numerator."""
    size = SELLERS0[i, s, d] ** ((shape - SIGM[i] + 1) / PARE[i])
    weight = model.coefficient(f"{name.upper()}_WGT", i, s, d, equals=share(d, size))
    summed = total(d, weight[i, s, d] * sellers[i, s, d] * cutoff[i, s, d] ** (SIGM[i] - 1))
    counted = total(d, FIRMSHR[i, s, d] * sellers[i, s, d])
    return model.define(name, i, s, equals=(summed / counted) ** (1 / (SIGM[i] - 1)), label=label)


def measured_productivity(suffix: str, average: Any, price_label: str, label: str) -> Any:
    """The producer price (18), and value added per worker when deflated by it (14), (37)."""
    price = model.define(
        f"ppi{suffix}", i, r, equals=ucost[i, r] / average[i, r], label=price_label
    )
    # Value added is a constant share of sales.
    per_worker = sales[i, r] / employ[i, r] / price[i, r]
    return price, model.define(f"mpg{suffix}", i, r, equals=per_worker, label=label)


def two_way_trade(name: str, value: Any, flow: Any, deflator: Any, label: str) -> Any:
    """Exports plus imports, each deflated by its seller's producer prices."""
    both = value[i, s, d] + value[i, d, s]
    outward = model.coefficient(
        f"{name.upper()}_WGT", i, s, d, equals=initial(where(both > 0, value[i, s, d] / both, 0.5))
    )
    real = outward[i, s, d] * flow[i, s, d] / deflator[i, s]
    real += outward[i, d, s] * flow[i, d, s] / deflator[i, d]
    return model.define(name, i, s, d, equals=real, label=label)


avprod = average_productivity("avprod", PARE[i], "average productivity (7)")
ppi, mpg = measured_productivity(
    "",
    avprod,
    "the average firm's price (18)",
    "measured productivity: real value added per worker (14), (37)",
)
mtg = two_way_trade("mtg", TRAD, trade, ppi, "measured two-way trade (15)")

# At the factory gate. Receipts are already net of a tariff on revenue.
melting = ICEB[i, s, d] * (1 + TARF[i, s, d]) ** (1 - TREV)
GATE0 = model.coefficient("GATE0", i, s, d, equals=initial(where(is_sold, TRAD[i, s, d] / melting)))
GATESHR = model.coefficient("GATESHR", i, s, d, equals=share(d, GATE0[i, s, d]))
trade_fg = model.define(
    "trade_fg",
    i,
    s,
    d,
    equals=trade[i, s, d] / (tau[i, s, d] * tar[i, s, d] ** (1 - TREV)),
    label="receipts at the factory gate",
)
mpg_fg = model.define(
    "mpg_fg",
    i,
    s,
    equals=total(d, GATESHR[i, s, d] * trade_fg[i, s, d]) / employ[i, s] / ppi[i, s],
    label="measured productivity at the factory gate (23)",
)
mtg_fg = two_way_trade("mtg_fg", GATE0, trade_fg, ppi, "measured trade at the factory gate (24)")
