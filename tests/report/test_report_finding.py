"""The sentences that a report opens on. All the results here are made up."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import run_market

from linear_cge.analysis.headline import headline, money_decimals
from linear_cge.base.labels import Labels
from linear_cge.model.statements import Accounts
from linear_cge.report.web.outline import outline_of
from linear_cge.results import Array, Results

REGIONS = Labels("REG", ["North", "South", "East"])
ACCOUNTS = Accounts("welfare", {"cnt_tot": "Terms of trade", "cnt_tbal": "Trade balance"})


def regional(name, values, label="", change=True):
    return Array(
        name, (REGIONS,), np.array(values, float), label, change, shocked=np.zeros(3, bool)
    )


def economy(trade_balance=0.0, without=(), accounts=ACCOUNTS):
    welfare = np.array([0.5, -0.25, -1.0])
    arrays = [
        regional("welfare", welfare, "real private consumption", change=False),
        regional("cnt_tot", welfare - trade_balance),
        regional("cnt_tbal", [trade_balance] * 3),
        regional("EV", [12345.678, 250, -4000]),
    ]
    return Results([a for a in arrays if a.name not in without], [], accounts, {"model": "m"})


def test_consumption_leads_where_the_rest_of_spending_is_fixed():
    said = headline({"": economy(1e-7)}, 3)
    assert said.measure == "accounts" and "stay as they were" in said.meanings[-1]
    assert said.gains + said.opposite_signs == [
        "Measured by real private consumption, North gains (+0.500%), and 2 regions lose, East the "
        "most (-1.000%).",
        "EV and real private consumption have opposite signs in South (+250 against -0.250%).",
    ]


def test_a_loss_never_rounds_to_nothing():
    assert "South (+250 against -0.2%)" in headline({"": economy()}, 0).opposite_signs[0]


def test_ev_leads_if_any_run_lets_the_trade_balance_move():
    outline = outline_of({"fixed": economy(), "free": economy(0.1)}, 3)
    _, measure, _, free, *_ = outline.finding
    assert "measured by equivalent variation" in measure
    assert free == "In free, 2 regions gain, North the most (+12,346), and East loses (-4,000)."
    (leading,), (beside,) = outline.leading, outline.side_by_side
    assert leading.table.title.startswith("Equivalent variation") and leading.chart
    assert beside.table.frame.loc["East"].to_dict() == {"fixed": -4000, "free": -4000}
    assert outline.welfare[0].table.title.startswith("Welfare, as real private consumption")


def test_the_measure_that_a_run_has_leads():
    said = headline({"": economy(0.1, without=["EV"])}, 3)
    assert said.measure == "accounts" and "is not among these results" in said.meanings[-1]
    assert headline({"": economy(accounts=None)}, 3).measure == "ev"


def test_with_no_welfare_the_largest_changes_lead():
    outline = outline_of({"": economy(without=["EV"], accounts=None)}, 1)
    assert (
        "the largest rise is +0.5%, in real private consumption: welfare(North)"
        in outline.finding[1]
    )
    assert "The largest fall is -1.0%" in outline.finding[1]
    (bar,) = outline.leading[0].chart.bars
    assert bar.group.endswith("welfare(East)") and bar.total == -1


def test_a_model_of_ordinary_changes_opens_on_those():
    outline = outline_of({"": economy(without=["EV", "welfare"], accounts=None)}, 1)
    assert outline.finding[1].startswith("Among the results, the largest rise is +0.5, in cnt_tot")


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([[0, 10, 0], [0, 0, 0]], "+10% in tax: t(Food, South)."),
        ([[0, -5, 2.5], [0, 1, 1]], "between -5% and +2.5% in tax: t(all COM, all REG but North)."),
        ([[1, 0, 0], [0, 1, 0]], "+1% in tax: 2 of the 6 cells of t."),
    ],
)
def test_a_shock_in_words(values, words):
    tax = Array("t", (Labels("COM", ["Food", "Fuel"]), REGIONS), np.array(values, float), "tax")
    run = Results([replace(tax, shocked=tax.values != 0)], [], None, {})
    assert headline({"a": run, "b": run}, 3).shocks == [f"The shock is {words}"]


def test_shocks_that_were_not_kept_are_not_denied(market):
    whole = run_market(market, "shock t = uniform 5; shock a = uniform 1;")
    assert headline({"": whole}, 3).shocks[0].endswith("power of the tax: t(all COM, all REG).")
    for name, words in (("q", "No shocked variable was kept"), ("t", "there may be others")):
        thinned = Results([whole.variables[name]], [], None, whole.info)
        assert words in headline({"": thinned}, 3).shocks[0]


def test_large_sums_of_money_take_fewer_decimals():
    sums = (0.0, 45.678, -4567.8, 456789.0)
    assert [money_decimals(np.array([amount, np.nan]), 3) for amount in sums] == [3, 3, 1, 0]
