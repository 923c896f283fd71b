"""Each consumer's welfare, and the accounts of why it changes."""

from linear_cge import delta, percent

from .markets import *

model.define(
    "EV", k, equals=CONSUMPTION[k] * (util[k] - 1), change=True, label="equivalent variation"
)


def contribution(name: str, growth: Any, label: str) -> Any:
    """One part of utility's growth rate, integrated along the path so that the parts add up."""
    points = model.variable(name, k, change=True, label=f"points of utility from {label}")
    model.equation(f"E_{name}", Eq(delta(points[k]), util[k] * growth), label=label)
    return points


earned = total(f, BASE[k, f] * yf[f])
income = INCOME[k] * yh[k]
real_factors = 100 * delta(earned / pc[k]) * pc[k] / income
real_transfers = 100 * delta((income - earned) / pc[k]) * pc[k] / income
model.accounts(
    util,
    {
        "Factor income": contribution("d_cnt_factors", real_factors, "real factor income"),
        "Transfers": contribution("d_cnt_transfers", real_transfers, "real transfers"),
        "Income tax": contribution("d_cnt_tax", percent(yd[k] / yh[k]), "the income tax rate"),
        "Saving": contribution("d_cnt_saving", percent(yc[k] / yd[k]), "the saving rate"),
    },
)
