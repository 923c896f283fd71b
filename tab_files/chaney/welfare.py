"""Utility, and the accounts of why it changes."""

from .economy import *

util = model.define(
    "util", r, equals=income[r] / (price[r] ** ALFA * poutside ** (1 - ALFA)), label="(1) utility"
)


def contribution(name: str, rate: Any, label: str) -> Any:
    """One part of utility's growth rate, integrated along the path so that the parts add up."""
    points = model.variable(name, r, change=True, label=f"points of utility from {label}")
    model.equation(f"E_{name}", Eq(delta(points[r]), util[r] * rate), label=f"utility from {label}")
    return points


def over_sources(index: Any) -> Any:
    """Percent changes, weighted by each source's current share of all spending in r."""
    return ALFA * total(s, TRAD[s, r] * percent(index)) / PURCHASES[r]


d_cnt_income = contribution("d_cnt_income", percent(income[r] / wage[r]), "labour and dividends")
d_cnt_tot = contribution(
    "d_cnt_tot",
    over_sources(wage[r] / wage[s]) + (1 - ALFA) * percent(aoutside[r]),
    "the wage against other wages and the outside good",
)
d_cnt_tau = contribution("d_cnt_tau", -over_sources(tau[s, r]), "iceberg costs")
d_cnt_variety = contribution(
    "d_cnt_variety", over_sources(firms[s] * selection[s, r]) / (SIGM - 1), "varieties"
)
model.accounts(
    util,
    {
        "Labour and dividends": d_cnt_income,
        "Relative wages": d_cnt_tot,
        "Iceberg costs": d_cnt_tau,
        "Varieties": d_cnt_variety,
    },
)
