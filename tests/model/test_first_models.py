"""What an economist is likely to write in a first model."""

import numpy as np
import pandas as pd
import pytest
from helpers import refusal, solve_model
from sympy import log

from linear_cge import Eq, Model, is_last, simulate, where

SHOCK = "exogenous x; rest endogenous; shock x = uniform 100;"


def test_names_that_differ_only_in_case_are_told_why_they_clash():
    model = Model("m")
    model.variable("p")
    assert "ignore letter case, so P needs another name" in refusal(model.variable, "P")
    assert refusal(model.variable, "p").endswith("p is already declared.")


@pytest.mark.parametrize("kind", [list, np.array, pd.Index, lambda years: map(str, years)])
def test_years_may_be_listed_in_any_way(kind):
    model = Model("m")
    t = model.set("YEAR", kind(range(2020, 2022))).index("t")
    model.define("y", t, equals=model.variable("x", t)[t] ** 2)
    assert solve_model(model, SHOCK)["y"].to_dict() == pytest.approx({"2020": 300, "2021": 300})


@pytest.mark.parametrize("elements", ["ab", 3, [0.5], [True]])
def test_other_elements_are_refused(elements):
    assert "labels or whole numbers" in refusal(Model("m").set, "S", elements)


@pytest.mark.parametrize("change", [False, True])
@pytest.mark.parametrize("bounded", [False, True])
def test_a_named_profit_that_is_zero_but_for_rounding_may_be_set_to_zero(change, bounded):
    model = Model("m")
    x, n = model.variable("x", start=0.1), model.variable("n")
    profit = model.define("profit", equals=3 * x / n - 0.3, change=change)
    if bounded:
        model.complementarity("entry", n, -profit, lower=0)
    else:
        model.equation("entry", Eq(profit, 0))
    assert solve_model(model, SHOCK)["n"] == pytest.approx(100)


def test_a_change_variable_may_have_a_lead():
    model = Model("m")
    t = model.set("T", ["a", "b"]).index("t")
    x, y = model.variable("x", t, change=True), model.variable("y", t, change=True)
    model.equation("E_y", Eq(log(1 + y[t]) - where(is_last(t), x[t], x[t + 1]), 0))
    results = solve_model(model, "exogenous x; rest endogenous; shock x = 0.1 0.7;")
    np.testing.assert_allclose(results["y"], np.expm1(0.7))


def test_a_percent_change_in_a_negative_level_is_explained():
    model = Model("m")
    model.define("utility", equals=-1 / model.variable("x"))
    with pytest.warns(UserWarning, match="a positive percent change is a fall"):
        results = simulate(model, closure=SHOCK)
    assert results["utility"] == pytest.approx(-50)
    assert results.info["notes"][0].startswith("utility: a level starts below zero")
