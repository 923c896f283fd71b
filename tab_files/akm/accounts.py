"""The welfare accounts: why real full income changes.

They come from the change in the budget (2.25), with Shephard's lemma for pexp, pinput and pcomp.
Factor prices and the choice of leisure cancel. Each term is integrated along the path of the shock,
so the terms add up to `util`.
"""

from linear_cge import delta, percent

from .markets import *


def contribution(name: str, rate: Any, label: str) -> Any:
    """`rate` is a current value times a percent change."""
    points = model.variable(name, r, change=True, label=f"points of welfare from {label}")
    model.equation(
        f"E_{name}",
        Eq(delta(points[r]), rate / (INCOME0[r] * pexp[r])),
        label=f"welfare from {label}",
    )
    return points


def on_purchases(growth: Any) -> Any:
    """What r saves when each link into it, its home sales too, gets cheaper at this rate."""
    return total(c, s, SOLD[c, s, r] * growth)


# Costs are measured against the price that fixes the deficits, so the price level drops out.
cnt_tot = contribution(
    "cnt_tot",
    total(c, d, SOLD[c, r, d] * percent(pinput[c, r] / numeraire))
    - on_purchases(percent(pinput[c, s] / numeraire)),
    "the terms of trade",
)
cnt_tariff = contribution(
    "cnt_tariff",
    total(c, s, DUTY[c, s, r] * percent(trade[c, s, r] / pborder[c, s, r])),
    "flows that carry tariffs",
)
cnt_variety = contribution(
    "cnt_variety", on_purchases(LOVE[c, s] * percent(sellers[c, s, r])), "the number of varieties"
)
cnt_prod = contribution(
    "cnt_prod", on_purchases(percent(avprod[c, s, r])), "the productivity of sellers"
)
cnt_iceberg = contribution("cnt_iceberg", -on_purchases(percent(tau[c, s, r])), "iceberg costs")
cnt_endow = contribution("cnt_endow", total(f, EARNINGS[f, r] * percent(endow[f, r])), "endowments")
cnt_bop = contribution("cnt_bop", 100 * numeraire * delta(d_bop[r]), "the trade deficit")

model.accounts(
    util,
    {
        "Terms of trade": cnt_tot,
        "Tariff-carrying flows": cnt_tariff,
        "Variety": cnt_variety,
        "Productivity": cnt_prod,
        "Iceberg costs": cnt_iceberg,
        "Endowments": cnt_endow,
        "Deficit": cnt_bop,
    },
)
