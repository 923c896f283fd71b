"""Percent variables whose levels start at zero, reach it, or pass through it."""

from functools import partial

import numpy as np
import pytest
from helpers import refusal, solve_model, write_files
from sympy import log

import linear_cge
from linear_cge import Eq, Model, ces, total

GOODS = ["Food", "Cars", "Cloth"]
IMPORTS = np.array([40.0, 35, 25])
CLOSURE = "exogenous tm exports; rest endogenous;"
METHODS = {
    "": 1e-6,
    "method = gragg;": 1e-4,
    "method = midpoint; steps = 4 8;": 1e-2,
    "method = euler; steps = 4 8 16;": 1e-2,
}


def importer(rates, change=False):
    """A small country spends a fixed export, and its tariffs, on a CES mix of imports."""
    model = Model("importer")
    i = model.set("GOOD", GOODS).index("i")
    M = model.data("M", i, default=dict(zip(GOODS, IMPORTS, strict=True)))
    RATE = model.data("RATE", i, default=dict(zip(GOODS, rates, strict=True)))
    SPENT = model.coefficient("SPENT", equals=total(i, (1 + RATE[i]) * M[i]))
    tm = model.variable("tm", i, start=RATE[i], change=change)
    exports, u = model.variable("exports", start=total(i, M[i])), model.variable("u")
    p = model.define("p", i, equals=(1 + tm[i]) / (1 + RATE[i]))
    cpi = model.define("cpi", equals=ces(i, (1 + RATE[i]) * M[i] / SPENT, p[i], 2))
    imports = model.define("imports", i, equals=M[i] * u * (cpi / p[i]) ** 2)
    duty = model.define("duty", i, equals=tm[i] * imports[i])
    revenue = model.define("revenue", equals=total(i, duty[i]))
    rebate = model.define("rebate", equals=revenue)
    model.equation("E_u", Eq(SPENT * cpi * u, exports + rebate))
    return model


def assert_exact(results, before, after, tolerance=1e-6):
    """Levels against the closed form, and reported changes against the levels."""
    before, after = np.array(before), np.array(after)
    imports = IMPORTS * ((1 + before) / (1 + after)) ** 2
    imports *= 100 / imports.sum()
    duty = after * imports
    for name, exact in {"tm": after, "imports": imports, "duty": duty, "rebate": sum(duty)}.items():
        old, new = results.levels(name).to_numpy().T
        np.testing.assert_allclose(new, exact, atol=10 * tolerance)
        array = results.variables[name]
        moved = array.values * (1 if array.change else old / 100)
        np.testing.assert_allclose(old + moved, exact, atol=10 * tolerance)


def ordinary(results):
    return {name for name, array in results.variables.items() if array.change}


@pytest.mark.parametrize(
    "before, shock, after, changes",
    [
        ([0, 0, 0], 'final_level tm("Cars") = 0.3;', [0, 0.3, 0], "tm duty revenue rebate"),
        ([0, 0, 0], 'change tm("Cars") = -0.2;', [0, -0.2, 0], "tm duty revenue rebate"),
        (
            [0, 0.3, 0.1],
            'change tm("Food") = 0.1; ashock tm("Food") = 100; shock tm("Cars") = 50;',
            [0.2, 0.45, 0.1],
            "tm duty",
        ),
        ([0, 0.3, 0.1], "final_level tm = 0.1 0 0;", [0.1, 0, 0], "tm duty"),
        ([0, 0.3, 0.1], "final_level tm = uniform 0;", [0, 0, 0], ""),
        ([0.05, 0.3, 0.1], "final_level tm = 0 -0.2 0;", [0, -0.2, 0], ""),
    ],
)
def test_rates_leave_zero_reach_it_and_pass_it(before, shock, after, changes):
    results = solve_model(importer(before), f"{CLOSURE} {shock} subtotal tm = all;")
    assert_exact(results, before, after)
    assert ordinary(results) == set(changes.split())
    assert ("ordinary changes" in " ".join(results.info["notes"])) == bool(changes)
    np.testing.assert_allclose(results.subtotals("duty")["all"], results["duty"], atol=1e-5)
    assert all("change sign" in text for text in results.info["warnings"])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("change, final", [(False, 0), (False, -0.1), (True, 0)])
def test_every_method_takes_revenue_to_zero_and_beyond(method, change, final):
    before = [0.05, 0.3, 0.1]
    text = f"{CLOSURE} final_level tm = uniform {final}; {method}"
    results = solve_model(importer(before, change), text)
    assert_exact(results, before, [final] * 3, METHODS[method])
    assert ordinary(results) == ({"tm"} if change else set())


def test_a_percent_shock_to_zero_is_not_reported():
    results = solve_model(importer([0, 0.3, 0.1]), f"{CLOSURE} shock tm = uniform 10;")
    assert results["tm"].tolist() == pytest.approx([0, 10, 10])
    (warning,) = results.info["warnings"]
    assert 'tm("Food") starts at zero' in warning and "final_level" in warning


@pytest.mark.parametrize("before", [[0, 0, 0], [0.05, 0, 0.1]])
def test_a_rate_of_zero_is_found_when_it_is_swapped(before):
    text = 'swap tm("Cars") = imports("Cars"); shock imports("Cars") = -20;'
    results = solve_model(importer(before), CLOSURE + text)
    rate = (28 / 35 * 65 / 72) ** -0.5 - 1
    assert_exact(results, before, [before[0], rate, before[2]])


def test_a_level_changes_sign_only_after_a_shock_that_does():
    text = 'swap tm("Cars") = imports("Cars"); shock imports("Cars") = 50;'
    message = refusal(solve_model, importer([0.1, 0.1, 0.1]), CLOSURE + text)
    assert "crosses -100%" in message and "change=True" in message


@pytest.mark.parametrize("method", ["", "method = johansen;", "method = euler;"])
def test_zero_is_refused_where_an_equation_is_undefined(method):
    model = Model("logarithm")
    model.define("y", equals=1 + log(model.variable("p")))
    message = refusal(solve_model, model, f"exogenous p; rest endogenous; shock p = -100; {method}")
    assert "level of p to zero" in message and "E_y is undefined" in message


def test_zero_is_refused_where_an_endogenous_level_is_divided_by():
    model = Model("inverse")
    model.define("inverse", equals=1 / model.define("y", equals=2 * model.variable("x")))
    message = refusal(solve_model, model, "exogenous x; rest endogenous; shock x = -100;")
    assert "no solution was found" in message and "level of x to zero" in message


def test_revenue_vanishes_where_a_power_falls_to_one():
    model = Model("power")
    power = model.variable("power", start=1.25)
    model.define("revenue", equals=(power - 1) / power**2)
    results = solve_model(model, "exogenous power; rest endogenous; final_level power = 1;")
    assert results["revenue"] == pytest.approx(-100) and results.info["warnings"] == []


@pytest.mark.parametrize("start", [0, 0.1 + 0.2 - 0.3])
def test_terms_that_cancel_but_for_rounding_start_at_zero(start):
    model = Model("profit")
    x, profit = model.variable("x"), model.variable("profit", start=start)
    model.equation("E_profit", Eq(profit, 0.1 * x + 0.2 * x**2 - 0.3))
    results = solve_model(model, "exogenous x; rest endogenous; shock x = 100;")
    assert results["profit"] == pytest.approx(0.7) and ordinary(results) == {"profit"}


@pytest.mark.filterwarnings("ignore:.*a level starts at zero")
def test_a_prepared_run_changes_its_form_with_its_shocks():
    before = [0, 0.3, 0.1]
    prepared = linear_cge.Prepared(importer(before), closure=CLOSURE)
    for shocks, after, changes in [
        ('final_level tm("Food") = 0.2;', [0.2, 0.3, 0.1], {"tm", "duty"}),
        ('shock tm("Cars") = 10;', [0, 0.33, 0.1], set()),
        ('shock tm("Cars") = -100;', [0, 0, 0.1], set()),
    ]:
        results = prepared.run(shocks)
        assert_exact(results, before, after)
        assert ordinary(results) == changes


@pytest.mark.parametrize("change", [False, True])
def test_revenue_that_vanishes_is_explained(change):
    model, shocks = importer([0.05, 0.3, 0.1], change), "final_level tm = uniform 0;"
    results = linear_cge.simulate(model, closure=CLOSURE, shocks=shocks)
    text = str(linear_cge.explain(results, "revenue"))
    assert "-100.0" in text and "percentage points" in text


NEW_TAX = """
from linear_cge import Model

model = Model("new_tax")
i = model.set("GOOD", ["a", "b"]).index("i")
tax = model.variable("tax", i, start=model.data("RATE", i, default={"a": 0, "b": 0.2})[i])
model.define("paid", i, equals=10 * tax[i])
"""


def test_a_study_gives_every_draw_in_the_same_units(tmp_path):
    text = "model = new_tax; exogenous tax; rest endogenous; final_level tax = <p1> 0.3;"
    write_files(tmp_path, {"new_tax.py": NEW_TAX, "sim.cmf": text})
    options = {"method": "grid", "workers": 1, "arguments": ["0.1"], "out": tmp_path / "study"}
    study = partial(linear_cge.sensitivity, tmp_path / "sim.cmf", **options)
    assert "starts at zero" in refusal(study, vary=['tax("a") = values 1 2'])
    np.testing.assert_allclose(study(vary=["p1 = values 0 0.2"])["paid"]["mean"], [1, 1])
