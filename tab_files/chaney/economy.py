"""Profits, entry, incomes and the labour market."""

from typing import Any

from sympy import Abs

from linear_cge import is_exogenous, same, share, where

from .firms import *

ALFA = model.data("ALFA", above=0, at_most=1, label="differentiated goods' share of spending")
FUND = model.data("FUND", label="1 for the global fund, 0 for domestic ownership")
model.check(Eq(FUND, 0) | Eq(FUND, 1), "FUND must be 0 (domestic ownership) or 1 (the global fund)")

labour = model.variable("labour", r, label="labour endowment")
profit = model.variable("profit", r, label="profit of a region's firms, before entry costs")
dividend = model.variable("dividend", label="world profit paid out, per unit of labour income")
wage_bill = wage[r] * labour[r]

# With fixed entry fentry is a result: the cost at which the potential firms would break even.
fentry = model.variable("fentry", r, label="labour needed to draw a productivity")
FREE = model.coefficient("FREE", r, equals=where(is_exogenous(fentry[r]), 1), label="free entry")
model.check(
    Eq(FREE[r], 0) | Eq(FUND, 0), "free entry leaves no profit for a fund, so it needs FUND = 0"
)
model.equation(
    "E_fentry",
    # Where nothing is sold, profit cannot set the number of firms.
    Eq(firms[r] * fentry[r], where(initial(SALES[r]) > 0, profit[r] / wage[r], 1)),
    label="entry costs use up profit",
)
EARN = model.data(
    "EARN",
    r,
    default=1,
    at_most=1,
    label="share of its entry cost that a firm earns: under 1 if closed",
)
model.free_entry(firms[r], fentry[r], size=where(initial(SALES[r]) > 0, 1), earnings=EARN[r])

# The outside good sets wages where aoutside is exogenous. Elsewhere the labour market does.
poutside = model.variable("poutside", label="price of the outside good")
aoutside = model.variable("aoutside", r, label="output per worker in the outside good")
model.equation(
    "E_wage", Eq(wage[r], poutside * aoutside[r]), label="zero profit in the outside good"
)
has_outside_good = total(r, where(is_exogenous(aoutside[r]), 1)) > 0
model.check(
    ~has_outside_good | (ALFA < 1),
    "a closure with an outside good needs ALFA below 1. For ALFA = 1, use chaney_wages or "
    "chaney_wages_entry",
)
model.check(
    has_outside_good | Eq(ALFA, 1),
    "a closure with endogenous wages needs ALFA = 1. For a lower ALFA, use chaney_outside or "
    "chaney_outside_entry",
)
model.check(
    has_outside_good
    | Eq(total(s, 1), 1)
    | (total(d, where(~same(r, d), TRAD[r, d] + TRAD[d, r])) > 0),
    "with endogenous wages every region must trade with another in TRAD, or nothing sets its wage",
)
INCOME = model.coefficient("INCOME", r, equals=initial(PURCHASES[r]) / ALFA, label="at the start")

# The share of income by which rounded data may be out of balance
ROUNDING = 2e-5


def close_economy(fixed_share: Any) -> None:
    """Adds the equations that depend on fixed costs' starting share of the sales from s to d."""
    paid_out = _profit_paid_out(fixed_share)
    labour_income = _labour_income(paid_out)
    _labour_market(paid_out, labour_income)


def _profit_paid_out(fixed_share: Any) -> Any:
    """Adds the equation of profit, and gives the current value of what entry costs leave of it."""
    FIXSHR = model.coefficient(
        "FIXSHR", s, d, equals=initial(fixed_share), keep=True, label="fixed costs over sales"
    )
    sold = initial(share(d, TRAD[r, d]))
    PROFSHR = model.coefficient(
        "PROFSHR",
        r,
        equals=total(d, sold * (1 / SIGM - FIXSHR[r, d])),
        keep=True,
        label="profit over sales",
    )
    fixed_costs = FIXSHR[r, d] * sellers[r, d] * wage[r] * fcost[r, d]
    model.equation(
        "E_profit",
        Eq(profit[r], total(d, sold * (trade[r, d] / SIGM - fixed_costs)) / PROFSHR[r]),
        label="(19) variable profit less fixed costs",
    )
    return model.coefficient(
        "PAIDOUT", r, equals=(1 - FREE[r]) * PROFSHR[r] * initial(SALES[r]) * profit[r]
    )


def _labour_income(PAIDOUT: Any) -> Any:
    """Adds the equations of income, and gives the starting value of labour income."""
    world_profit = total(r, PAIDOUT[r])
    DIVIDEND = model.coefficient(
        "DIVIDEND",
        equals=initial(world_profit / (total(r, INCOME[r]) - world_profit)),
        keep=True,
        label="world profit paid out, per unit of labour income",
    )
    in_fund = Eq(FUND, 1)
    LABINC = model.coefficient(
        "LABINC",
        r,
        equals=where(in_fund, INCOME[r] / (1 + DIVIDEND), INCOME[r] - initial(PAIDOUT[r])),
        keep=True,
        label="labour income",
    )
    model.equation(
        "E_dividend",
        Eq(
            dividend,
            where(DIVIDEND > 0, world_profit / total(r, LABINC[r] * wage_bill) / DIVIDEND, 1),
        ),
        label="(31) the fund's dividend",
    )
    received = where(in_fund, DIVIDEND * dividend * LABINC[r] * wage_bill, PAIDOUT[r])
    model.equation(
        "E_income",
        Eq(income[r], (LABINC[r] * wage_bill + received) / INCOME[r]),
        label="(2) wages and dividends",
    )
    return LABINC


def _labour_market(PAIDOUT: Any, LABINC: Any) -> None:
    """All of sales but the profit paid out goes to labour. Other labour makes the outside good."""
    OUTSIDE = model.coefficient(
        "OUTSIDE",
        r,
        equals=LABINC[r] * wage_bill - (SALES[r] - PAIDOUT[r]),
        label="value of the outside good made",
    )
    allowed = ROUNDING * INCOME[r]
    model.check(
        has_outside_good | Eq(FUND, 1) | (Abs(SALES[r] - PURCHASES[r]) <= ROUNDING * PURCHASES[r]),
        "with endogenous wages TRAD must be balanced: each region's sales equal its purchases",
    )
    DEFICIT = model.coefficient("DEFICIT", r, equals=PURCHASES[r] - SALES[r])
    NETDIVIDEND = model.coefficient(
        "NETDIVIDEND", r, equals=initial(INCOME[r] - LABINC[r] - PAIDOUT[r])
    )
    model.check(
        has_outside_good | (Abs(DEFICIT[r] - NETDIVIDEND[r]) <= ROUNDING * PURCHASES[r]),
        "with endogenous wages and FUND = 1, TRAD must be balanced by the fund: each region's "
        "deficit equals its net dividends",
    )
    model.check(
        OUTSIDE[r] >= -allowed,
        "a region's sales in TRAD need more labour than it has, so its output of the outside good "
        "would be negative. Lower ALFA, or the region's surplus",
    )
    model.define(
        "d_outside",
        r,
        equals=OUTSIDE[r] / (LABINC[r] * wage_bill),
        change=True,
        label="share of labour that makes the outside good",
    )
    # As a percent variable, this has a run refused if the output would end below zero.
    model.define(
        "qoutside",
        r,
        equals=where(initial(OUTSIDE[r]) > allowed, OUTSIDE[r] / initial(OUTSIDE[r]) / poutside, 1),
        label="output of the outside good",
    )
    world_income = total(r, INCOME[r] * income[r])
    model.define(
        "d_walras",
        equals=total(r, OUTSIDE[r]) / world_income - (1 - ALFA),
        change=True,
        label="excess supply in the omitted market, over world income: zero by Walras' law",
    )
