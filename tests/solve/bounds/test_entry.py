"""Entry and exit in models small enough to solve by hand."""

import numpy as np
import pytest
from helpers import refusal, run_text, solve_model, write_files
from scipy.integrate import solve_ivp
from sympy import log

import linear_cge
from linear_cge import Model, same, total, where
from linear_cge.solve.diagnosis.stability import fewest_to_hold, is_stable

CLOSURE = "exogenous x profit; rest endogenous;"


def one_industry(profit_per_firm, text):
    model = Model("one")
    x, n = model.variable("x", change=True), model.variable("n")
    model.free_entry(n, model.define("profit", equals=profit_per_firm(n, x), change=True))
    return solve_model(model, CLOSURE + text)


def rivals(slopes, text):
    """Profit per firm is slopes @ (n - 1) - x."""
    model, names = Model("rivals"), [f"i{k}" for k in range(len(slopes))]
    i, j = model.set("IND", names).indices("i j")
    SLOPE = model.data("SLOPE", i, j, default=0)
    x, n = model.variable("x", i, change=True), model.variable("n", i)
    profit = model.define(
        "profit", i, equals=total(j, SLOPE[i, j] * (n[j] - 1)) - x[i], change=True
    )
    model.free_entry(n[i], profit[i])
    listed = " ".join(f"{value:.15g}" for value in np.ravel(slopes, order="F"))
    return solve_model(model, f"{CLOSURE} parameter SLOPE = {listed}; {text}")


def test_a_smooth_path_has_nothing_to_report():
    results = one_industry(lambda n, x: 1 - n - x, "shock x = 0.5;")
    assert results["n"] == pytest.approx(-50) and "entry" not in results.info


def test_an_industry_closes_where_its_last_firm_leaves():
    results = one_industry(lambda n, x: 1 - n - x, "shock x = 1.6;")
    assert results["n"] == pytest.approx(-100, abs=1e-8)
    assert results["profit"] == pytest.approx(-0.6)
    entry = results.info["entry"]
    assert (entry["closed"], entry["jumps"]) == (["n"], [])
    assert entry["closed_at"]["n"] == pytest.approx(1 / 1.6, abs=1e-3)


@pytest.mark.parametrize("power", [1, 2, 3])
def test_a_shock_may_land_just_where_the_last_firm_leaves(power):
    results = one_industry(lambda n, x: (1 - n) / (1 + n) - x**power, "shock x = 1;")
    assert results["n"] == pytest.approx(-100, abs=1e-8)


def test_an_industry_that_only_gets_small_follows_the_smooth_path():
    results = one_industry(lambda n, x: 1 - n - x + 1e-6 * (1 / n - 1), "shock x = 1.5;")
    (left,) = [root for root in np.roots([1, 0.5 + 1e-6, -1e-6]) if root > 0]
    assert 1 + results["n"] / 100 == pytest.approx(left, rel=1e-7) and "entry" not in results.info


@pytest.mark.parametrize("method", ["", "steps = 2 4 6;", "method = johansen;"])
def test_past_a_fold_firms_come_to_rest_on_the_other_branch(method):
    # In u = log n, profit has a hump of 2 at u = -1, and is zero again at u = -3 and beyond.
    def profit(n, x):
        return -log(n) * (log(n) + 3) ** 2 / 2 - x

    results = one_industry(profit, f"shock x = 2.5; {method}")
    (root,) = [u.real for u in np.roots([1, 6, 9, 5]) if abs(u.imag) < 1e-9]
    assert results["n"] == pytest.approx(100 * np.expm1(root), abs=1e-7)
    (jump,) = results.info["entry"]["jumps"]
    assert jump == {"share": pytest.approx(0.8, abs=1e-3), "industries": ["n"]}
    assert any("chose its own steps" in text for text in results.info["warnings"]) == bool(method)


def test_firms_that_never_rest_are_refused_with_what_was_seen():
    message = refusal(one_industry, lambda n, x: log(n) ** 2 - log(n) + x, "shock x = 0.5;")
    assert "folds back" in message and "No point of rest was found" in message


def test_an_industry_whose_profit_has_no_slope_still_closes():
    slopes = np.array([[-1, 0], [-0.5, 0]])
    results = rivals(slopes, "shock x = -0.2 0;")
    np.testing.assert_allclose(results["n"], [20, -100], atol=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_firms_end_where_the_law_of_motion_takes_them(seed):
    random = np.random.default_rng(seed)
    mixing, twist = random.normal(size=(2, 5, 5))
    slopes = -mixing @ mixing.T / 5 - 0.2 * np.eye(5) + 0.1 * (twist - twist.T)
    x = random.normal(0.3, 0.8, 5).round(3)
    results = rivals(slopes, f"shock x = {' '.join(map(str, x))};")
    motion = solve_ivp(
        lambda _, u: slopes @ np.expm1(u) - x, (0, 5000), np.zeros(5), "LSODA", rtol=1e-10
    )
    np.testing.assert_allclose(results["n"], 100 * np.expm1(motion.y[:, -1]), atol=1e-3)


def test_an_unstable_start_names_the_statement_and_what_it_would_hold():
    slopes = np.array([[-1, 0.1], [0.1, 0.5]])
    (warning,) = rivals(slopes, "shock x = 0.01 0.01;").info["warnings"]
    assert '"entry = where_stable;" makes the start stable, by holding n("i1")' in warning
    message = refusal(rivals, slopes, "shock x = 2 0;")
    assert "no solution beyond" in message and "where_stable" in message


def test_where_stable_holds_the_unstable_industry_and_frees_its_profit():
    slopes = np.array([[-1, 0.1], [0.1, 0.5]])
    results = rivals(slopes, "shock x = 2 0; entry = where_stable;")
    np.testing.assert_allclose(results["n"], [-100, 0], atol=1e-7)
    np.testing.assert_allclose(results["profit"], [-1, -0.1], atol=1e-7)
    entry = results.info["entry"]
    assert (entry["held"], entry["closed"]) == (['n("i1")'], ['n("i0")'])
    assert results.info["warnings"] == []


def test_what_where_stable_leaves_unused_is_named():
    results = rivals(-np.eye(2), "shock x = 0.1 0; entry = where_stable;")
    assert "no industry has its firms held" in results.info["notes"][0]
    results = rivals(np.diag([-1, 1]), "shock profit = 0 0.1; entry = where_stable;")
    assert 'the shock to profit("i1") has no effect' in results.info["warnings"][0]
    assert "is not one of: where_stable, free" in refusal(rivals, -np.eye(2), "entry = held;")


@pytest.mark.parametrize("seed", range(15))
def test_no_smaller_set_makes_the_start_stable(seed):
    slopes = np.random.default_rng(seed).normal(size=(7, 7)) - 0.8 * np.eye(7)

    def works(held):
        return is_stable(np.delete(np.delete(slopes, held, 0), held, 1))

    sets = [np.flatnonzero([mask >> k & 1 for k in range(7)]) for mask in range(128)]
    held = fewest_to_hold(slopes)
    assert works(held) and len(held) == min(len(s) for s in sets if works(s))


def test_a_symmetric_path_that_turns_unstable_is_a_warning():
    model = Model("twins")
    i, j = model.set("IND", ["a", "b"]).indices("i j")
    x, n = model.variable("x"), model.variable("n", i)
    rivalry = total(j, where(same(i, j), 1, 0.7 * x) * log(n[j]))
    model.free_entry(n[i], model.define("profit", i, equals=log(x) - rivalry, change=True)[i])
    (warning,) = solve_model(model, CLOSURE + "shock x = 90;").info["warnings"]
    assert warning.startswith("the final equilibrium is unstable")


SHOP = """
from linear_cge import Model, initial

model = Model("shop")
cost, n = model.variable("cost"), model.variable("n")
SHARE = model.data("SHARE", default=0.5, label="of the market")
EARN = model.data("EARN", default=1)
sales = model.define("sales", equals=1 / cost / (initial(SHARE) * n / cost + 1 - initial(SHARE)))
model.update(SHARE, initial(SHARE) * n * sales)
model.free_entry(n, sales, earnings=EARN)
"""


def test_a_closed_industry_stays_closed_until_it_pays_and_then_reopens(tmp_path):
    write_files(tmp_path, {"shop.py": SHOP})
    start = "model = shop; exogenous cost sales; rest endogenous;"
    closed = run_text(tmp_path, start + "shock cost = 150;", out=tmp_path / "closed")
    assert closed.info["entry"]["closed"] == ["n"]
    start += "data = closed/updated;"
    # A firm breaks even at twice the first cost.
    still = run_text(tmp_path, start + "shock cost = -10;", out=tmp_path / "still")
    assert still["n"] == 0 and still.info["entry"]["stayed_closed"] == ["n"]
    back = run_text(tmp_path, start + "shock cost = -60;", out=tmp_path / "back")
    assert back.info["entry"]["reopened"] == ["n"]
    values = [(tmp_path / f"back/updated/{name}.csv").read_text() for name in ("SHARE", "EARN")]
    assert [float(text.split()[-1]) for text in values] == pytest.approx([0.5, 1], abs=1e-8)
    assert linear_cge.load(tmp_path / "back").info["entry"] == back.info["entry"]


def test_an_industry_far_from_breaking_even_remembers_how_far(tmp_path):
    write_files(tmp_path, {"shop.py": SHOP})
    start = "model = shop; exogenous cost sales; rest endogenous;"
    run_text(tmp_path, start + "shock cost = 1e11;", out=tmp_path / "closed")
    earned = float((tmp_path / "closed/updated/EARN.csv").read_text().split()[-1])
    assert earned == pytest.approx(2 / (1 + 1e9), rel=1e-6)


def test_free_entry_checks_what_it_is_given():
    model = Model("wrong")
    n, profit = model.variable("n"), model.variable("profit", change=True)
    assert "must be a percent variable" in refusal(model.free_entry, profit, n)
    assert "earnings takes data" in refusal(model.free_entry, n, profit, earnings=n)
