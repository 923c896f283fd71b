"""Why a run cannot be solved, and what `check` finds."""

import random
import re

import numpy as np
import pytest
from helpers import (
    MARKET,
    MARKET_START,
    assert_accounts_add_up,
    refusal,
    run_market,
    solve_gtap,
    solve_model,
    write_files,
)
from sympy import Max, Min

import linear_cge
from linear_cge import CgeError, Eq, Model, where
from linear_cge.base import memory
from linear_cge.gtap.made_up_data import random_blueprint, write_database

TARIFF = "shock tm = uniform 1; method = johansen;"


@pytest.mark.parametrize(
    ("swap", "words"),
    [
        ("swap pfactwld = walraslack;", "no numeraire"),
        ("swap dpsave = del_tbalry;", "depend on each other"),
        (
            'swap ao("sector1","region2") = pop("region1");',
            "Over-determined: 1 equation(s) hold only 0 endogenous variable(s): "
            'E_ao("sector1","region2")',
        ),
    ],
)
def test_a_singular_closure_is_explained_and_the_suggested_swap_mends_it(gtap_data, swap, words):
    message = refusal(solve_gtap, gtap_data, swap + TARIFF)
    assert words in message and "sim.cmf:3: the swap of" in message
    (mend,) = re.findall(r"This may mend it: (swap .*;)", message)
    assert abs(solve_gtap(gtap_data, swap + mend + TARIFF)["qo"]).max() > 0.01


@pytest.mark.parametrize("seed", range(20))
def test_any_closure_is_either_refused_as_singular_or_reaches_the_same_point(market, seed):
    """In each market, two of four variables are fixed at their values from another run."""
    chance = random.Random(seed)
    known = run_market(market, "shock a = 10 20 30 40 50 60; shock t = uniform 5;")
    cells = [(name, *at) for at in known["a"].index for name in chance.sample("atpq", 2)]
    if seed % 4 == 0:
        cells[-1] = next((n, "Food", "NA") for n in "atpq" if (n, "Food", "NA") not in cells)
    text = "model = market; data = data;" + "".join(
        f'exogenous {n}("{c}","{r}"); shock {n}("{c}","{r}") = {known[n][c, r]};'
        for n, c, r in cells
    )
    write_files(market, {"other.cmf": text + "rest endogenous;"})
    matrix = {"a": [-1, 0], "t": [0, 1], "p": [1, -1], "q": [1, 1]}
    free = [[matrix[n] for n in "atpq" if (n, *at) not in cells] for at in known["a"].index]
    if all(len(pair) == 2 and np.linalg.det(pair) for pair in free):
        found = linear_cge.run(market / "other.cmf").to_frame()["value"]
        np.testing.assert_allclose(found, known.to_frame()["value"], atol=1e-7)
    else:
        assert "does not determine the model" in refusal(linear_cge.run, market / "other.cmf")


def one_equation(make):
    model = Model("one")
    model.equation("E_y", make(model.variable("x"), model.variable("y")))
    return lambda text: solve_model(model, f"exogenous x; rest endogenous; {text}")


@pytest.mark.parametrize(
    "method", ["method = johansen;", "method = euler; steps = 3;", "steps = 2 4 6;"]
)
def test_a_fold_is_refused_even_with_the_users_own_steps(method):
    run = one_equation(lambda x, y: Eq(3 * x, 4 * y - y**2))
    assert "no solution beyond 66.6" in refusal(run, f"shock x = 50; {method}")


def test_a_fold_is_found_where_all_step_counts_happen_to_agree():
    # At twice the shock that reaches the fold, every Gragg run lands exactly on it.
    run = one_equation(lambda x, y: Eq(x, 1 + 0.2 * (y - 1) - (y - 1) ** 2))
    assert re.search(r"no solution beyond (49\.9|50\.0)", refusal(run, "shock x = 2;"))


@pytest.mark.parametrize(
    ("bent", "expected"), [(lambda x: Min(x, 1.97), 97), (lambda x: Max(1, x), 100)]
)
def test_a_kink_is_no_fold(bent, expected):
    assert one_equation(lambda x, y: Eq(y, bent(x)))("shock x = 100;")["y"] == pytest.approx(
        expected, rel=1e-9
    )


def test_an_equation_that_jumps_is_refused():
    assert "jumps" in refusal(
        one_equation(lambda x, y: Eq(y, where(x > 1.2, 2 * x, x))), "shock x = 50;"
    )


def test_a_level_that_all_but_vanishes_is_no_fault():
    results = one_equation(lambda x, y: Eq(y, x**-65))("shock x = 100;")
    assert results["y"] == pytest.approx(-100) and results.info["warnings"] == []


def test_newton_steps_close_the_levels_equations_and_keep_the_sums(gtap_data):
    text = (
        "shock tm = uniform 15; shock pop = uniform 2; subtotal tm = tariffs; subtotal pop = "
        "people;"
    )
    results = solve_gtap(gtap_data, text + "accuracy figures = 4;")
    assert results.info["accuracy"]["largest_residual"] < 1e-9
    assert_accounts_add_up(results, 1e-5)
    np.testing.assert_allclose(results.subtotals("qxs").sum(axis=1), results["qxs"], atol=1e-7)


@pytest.mark.parametrize(("sigma", "unstable"), [(2, True), (20, False)])
def test_an_unstable_melitz_base_is_a_warning(tmp_path, sigma, unstable):
    plan = random_blueprint(4, 3)
    plan.purchase_weights[1, 1] = 10 * plan.purchase_weights[:, 1].sum(0)  # it buys its own output
    plan.import_share[1], plan.source_weights[1] = 0.4, 1
    write_database(tmp_path, plan)
    melitz = (
        f'closure = a2m_melitz("sector2"); parameter SIGMA("sector2") = {sigma}; parameter '
        f"PARETO = {sigma};"
    )
    warnings = solve_gtap(tmp_path, melitz + "shock tm = uniform 0.001;", "gtap_a2m").info[
        "warnings"
    ]
    assert any("unstable" in text and 'num("sector2"' in text for text in warnings) == unstable


def test_a_closure_applied_twice_is_refused(gtap_data):
    assert "a second time" in refusal(
        solve_gtap, gtap_data, "closure = fixed_macro; closure = fixed_macro;"
    )


def test_a_statement_lost_in_a_description_is_a_warning(market):
    results = run_market(
        market, "shock t = uniform 1;\nverbal description = Taxes!;\nshock a = uniform 1;"
    )
    assert "sim.cmf:7: this line is part of a description" in results.info["warnings"][0]


def test_check_passes_gtap_and_finds_a_broken_equation(cli, tmp_path):
    cli("new", "gtap", "w")
    status, out, _ = cli("check", "w/tariff.cmf")
    assert status == 0 and out.count(": ok: ") == 5
    trade = tmp_path / "w/gtap/trade.py"
    trade.write_text(
        trade.read_text().replace("pcif[c, s, d] * tm[c, d]", "pcif[c, s, d] ** 0.9 * tm[c, d]")
    )
    status, out, _ = cli("check", "w/tariff.cmf")
    assert status == 1 and "Homogeneity: FAILS" in out and "qxs" in out
    income = tmp_path / "w/gtap/income.py"
    income.write_text(
        income.read_text().replace("y[r] * uelas[r] * dpgov[r]", "y[r] ** 2 * uelas[r] * dpgov[r]")
    )
    assert "Walras' law: FAILS" in cli("check", "w/tariff.cmf")[1]
    assert not (tmp_path / "w/tariff_results").exists()


def test_a_model_too_large_for_the_machine_is_told_before_it_starts(market, monkeypatch):
    monkeypatch.setattr(memory, "machine_memory", lambda: 10**9)
    huge = (
        'i, j = model.set("BIG", [str(n) for n in range(9000)]).indices("i j"); '
        'model.variable("v", i, j)'
    )
    write_files(market, {"market.py": MARKET + huge, "sim.cmf": MARKET_START})
    with pytest.raises(
        CgeError, match=r"would need about [\d.]+ GB of memory, and this machine has 1.0"
    ):
        linear_cge.run(market / "sim.cmf")
