"""Runs with "base = solve", whose starting levels are only a guess."""

import numpy as np
import pytest
from helpers import refusal, run_text, solve_model, write_files

import linear_cge
from linear_cge import Eq, Model, initial, percent, total

SOLVE = "base = solve; exogenous tk wage; rest endogenous;"
TAX = 'shock tk("Manuf") = 0.5;'


def shoven_whalley(guess=1.0, scale=1.0):
    """Shoven and Whalley's (1984) economy, in which every level is guessed alike."""
    model = Model("shoven_whalley")
    j = model.set("GOOD", ["Manuf", "Other"]).index("j")
    h = model.set("HOUS", ["Rich", "Poor"]).index("h")

    def pair(name, index, first, second):
        labels = ["Manuf", "Other"] if index is j else ["Rich", "Poor"]
        return model.data(name, index, default=dict(zip(labels, [first, second], strict=True)))

    PHI, DELTA, S = pair("PHI", j, 1.5, 2), pair("DELTA", j, 0.6, 0.7), pair("S", j, 2, 0.5)
    MU, REBATE = pair("MU", h, 1.5, 0.75), pair("REBATE", h, 0.4, 0.6)
    LABOUR, CAPITAL = pair("LABOUR", h, 0, 60 * scale), pair("CAPITAL", h, 25 * scale, 0)
    weights = {"Manuf": {"Rich": 0.5, "Poor": 0.3}, "Other": {"Rich": 0.5, "Poor": 0.7}}
    ALPHA = model.data("ALPHA", j, h, default=weights)
    tk, wage = model.variable("tk", j, change=True), model.variable("wage")
    rent = model.variable("rent", start=guess)
    revenue = model.variable("revenue", start=guess)
    q, p, cap = (model.variable(name, j, start=guess) for name in ("q", "p", "cap"))
    income, cpi = (model.variable(name, h, start=guess) for name in ("income", "cpi"))
    gross, s = (1 + tk[j]) * rent, S[j]
    terms = DELTA[j] ** s * wage ** (1 - s) + (1 - DELTA[j]) ** s * gross ** (1 - s)
    demand = total(h, ALPHA[j, h] * income[h] / cpi[h] * (cpi[h] / p[j]) ** MU[h])
    for name, left, right in [
        ("p", PHI[j] * p[j], terms ** (1 / (1 - s))),
        ("cap", cap[j], q[j] / PHI[j] * ((1 - DELTA[j]) * PHI[j] * p[j] / gross) ** s),
        ("revenue", revenue, total(j, tk[j] * rent * cap[j])),
        ("income", income[h], wage * LABOUR[h] + rent * CAPITAL[h] + REBATE[h] * revenue),
        ("cpi", cpi[h] ** (1 - MU[h]), total(j, ALPHA[j, h] * p[j] ** (1 - MU[h]))),
        ("q", q[j], demand),
        ("rent", total(j, cap[j]), total(h, CAPITAL[h])),
    ]:
        model.equation(f"E_{name}", Eq(left, right))
    model.define("EV", h, equals=income[h] * initial(cpi[h]) / cpi[h], change=True)
    return model


@pytest.mark.parametrize("guess, scale", [(1, 1), (1, 1e9), (300, 1e-4)])
def test_rough_guesses_reach_the_published_equilibrium(guess, scale):
    results = solve_model(shoven_whalley(guess, scale), f"{SOLVE} {TAX} subtotal tk = tax;")
    assert results.levels("rent")["before"].item() == pytest.approx(1.373, abs=5e-4)
    assert results["rent"] == pytest.approx(-17.8982279, abs=1e-5)
    # At the prices of the solved base, whatever the guess was.
    np.testing.assert_allclose(results["EV"] / scale, [-4.5528, 3.9976], atol=1e-4)
    # The base has no tax, so revenue must be exactly zero there, whatever its guess.
    assert results.levels("revenue")["before"].item() == 0 and results.variables["revenue"].change
    np.testing.assert_allclose(results.subtotals("q")["tax"], results["q"], atol=1e-6)
    assert results.info["warnings"] == []


def test_a_start_that_does_not_hold_is_offered_the_statement():
    message = refusal(solve_model, shoven_whalley(), "exogenous tk wage; rest endogenous;")
    assert "does not hold before the shock" in message and '"base = solve;"' in message


def one_equation(make, **y):
    model = Model("one")
    model.equation("E_y", make(model.variable("x"), model.variable("y", **y)))
    return solve_model(model, "base = solve; exogenous x; rest endogenous; shock x = 10;")


def test_no_solution_names_the_equations_that_miss():
    message = refusal(one_equation, lambda x, y: Eq(y**2 + 3 * x, 2 * y))
    assert "no base was found" in message and "E_y: the left side is" in message
    message = refusal(one_equation, lambda x, y: Eq(1 / (y - 1), x))
    assert "undefined" in message and "E_y" in message


def test_a_level_of_the_other_sign_is_found_and_doubted():
    results = one_equation(lambda x, y: Eq(y + 3 * x, 1))
    assert results["y"] == pytest.approx(15)
    assert "y has the opposite sign" in results.info["warnings"][0]


def test_calibration_keeps_the_guess_and_says_so():
    results = one_equation(lambda x, y: Eq(y**2, 4 * initial(y) * x))
    assert results["y"] == pytest.approx(100 * (1.1**0.5 - 1))
    assert "initial() takes y at the starting guess" in results.info["warnings"][0]


@pytest.mark.parametrize("change", [True, False])
@pytest.mark.parametrize("capacity, before, after", [(3, 3, 3), (5, 4, 5), (9, 4, 6)])
def test_the_base_decides_which_bounds_bind(capacity, before, after, change):
    model = Model("capacity")
    demand, price = model.variable("demand", start=8), model.variable("price")
    q = model.variable("q", start=1, change=change)
    model.equation("E_price", Eq(price * q, demand))
    model.complementarity("supply", q, 2 - price, lower=0, upper=capacity)
    model.define("index", equals=q / initial(q), change=True)
    cpi = model.variable("cpi")
    model.equation("E_cpi", Eq(percent(cpi), percent(price)))
    text = "base = solve; exogenous demand; rest endogenous; shock demand = 50;"
    results = solve_model(model, text)
    assert results["index"] == pytest.approx(after / before - 1, abs=1e-7)
    assert results["cpi"] == pytest.approx(100 * (1.5 * before / after - 1), abs=1e-4)
    assert results.info["warnings"] == []


FLOWS = """
from linear_cge import Eq, Model

model = Model("flows")
a, p, q = model.variable("a", start=4), model.variable("p"), model.variable("q")
SALE = model.data("SALE", moves_with=p * q)
model.equation("E_q", Eq(q, a / p))
model.equation("E_p", Eq(p, q))
model.define("sales", equals=SALE, change=True)
"""


def test_flows_move_to_the_base_for_every_way_to_run(tmp_path, cli):
    write_files(tmp_path, {"flows.py": FLOWS, "data/SALE.csv": "value\n10\n"})
    text = "model = flows; data = data; base = solve; exogenous a; rest endogenous; shock a = 21;"
    results = run_text(tmp_path, text, out=tmp_path / "out")
    assert results["sales"] == pytest.approx(8.4)
    (updated,) = (tmp_path / "out").rglob("SALE.csv")
    assert float(updated.read_text().split()[-1]) == pytest.approx(48.4)
    assert linear_cge.Prepared(tmp_path / "sim.cmf").run("final_level a = 9;")["p"] == (
        pytest.approx(50)
    )
    assert cli("check", "sim.cmf")[0] == 0
    status, out, _ = cli("explain", "out", "p")
    assert status == 0 and "10.0" in out


def test_what_only_reports_may_be_undefined_at_the_guess():
    model = Model("needs")
    income, x = model.variable("income", start=50), model.variable("x")
    model.equation("E_x", Eq(2 * x, income))
    utility = model.define("utility", equals=(x - 9) ** 0.5)
    text = "base = solve; exogenous income; rest endogenous; shock income = 36;"
    results = solve_model(model, text)
    assert results["utility"] == pytest.approx(25) and results.info["warnings"] == []
    model.equation("E_y", Eq(utility, 2 * model.variable("y")))
    assert "starting level of utility is undefined" in refusal(solve_model, model, text)


def test_a_guess_made_of_other_guesses_may_turn_positive():
    model = Model("saver")
    wage, saving = model.variable("wage", start=0.5), model.variable("saving")
    model.equation("E_saving", Eq(model.define("spent", equals=wage - saving), 4 * saving))
    results = solve_model(model, "base = solve; exogenous wage; rest endogenous; shock wage = 5;")
    assert results["spent"] == pytest.approx(5) and results.info["warnings"] == []


def test_a_search_that_ends_where_both_sides_vanish_blames_the_guess():
    model = Model("runaway")
    x, k, r = (model.variable(name) for name in "xkr")
    model.equation("E_k", Eq(r, x / k))
    model.equation("E_r", Eq(r, 2 * x / k))
    text = "base = solve; exogenous x; rest endogenous; shock x = 1;"
    message = refusal(solve_model, model, text)
    assert "no base was found" in message and "better guess" in message
