"""Levels that fall or rise by many orders of magnitude, and paths that really end."""

import akm_helpers
import numpy as np
import pytest
from helpers import assert_accounts_add_up, index, refusal, solve_gtap, solve_model
from sympy import Abs

from linear_cge import Eq, Model, initial
from linear_cge.solve.stepping.clock import Clock

CLOSURE = "exogenous x; rest endogenous;"


def with_equation(make, text):
    model = Model("one")
    model.equation("E_y", make(model.variable("x"), model.variable("y")))
    return solve_model(model, CLOSURE + text)


@pytest.mark.parametrize("final", [1e-5, 1e-10, 1e8])
def test_what_depends_on_a_tiny_level_keeps_its_digits(final):
    model = Model("deep")
    x, y = model.variable("x"), model.variable("y")
    SIZE = model.data("SIZE", default=1e6)
    # An equation in money, whose weights shrink with its flows, and with a loop through y.
    model.equation("E_y", Eq(initial(SIZE) * y**2, SIZE * (0.5 * x**3 * y + 0.5 * x**6)))
    model.define("inverse", equals=1 / y)
    shock = 100 * (final - 1)
    results = solve_model(model, f"{CLOSURE} shock x = {shock!r};")
    exact = ((100 + shock) / 100) ** 3
    name, wanted = ("inverse", 1 / exact) if final < 1 else ("y", exact)
    assert index(results, name) == pytest.approx(wanted, rel=1e-8)
    assert results["x"] == pytest.approx(shock, rel=1e-14) and results.info["warnings"] == []


def test_the_clock_changes_the_pace_and_not_the_path():
    clock = Clock(1e-9, 50.0)
    assert clock.read(0)[:2] == (0, 1) and clock.read(1)[:2] == (1, 0)
    done, left, pace = clock.read(0.6)
    assert (left + 50 * done) / (left + 1e-9 * done) == pytest.approx(5e10**0.6)
    assert pace == pytest.approx((clock.share(0.6001) - clock.share(0.5999)) / 2e-4, rel=1e-4)


def test_firms_can_be_cut_by_nearly_all(gtap_data):
    text = """closure = ad_valorem_margins("sector2"); closure = a2m_melitz("sector2");
        parameter SIGMA("sector2") = 4; parameter PARETO = 3.6;
        swap num("sector2", REG) = d_revMeltot("sector2", REG);
        shock num("sector2", "region3") = -99.99; subtotal num = firms;"""
    results = solve_gtap(gtap_data, text, "gtap_a2m")
    assert results["num"]["sector2", "region3"] == pytest.approx(-99.99, rel=1e-13)
    assert results.info["accuracy"]["largest_residual"] < 1e-9 and results.info["warnings"] == []
    assert_accounts_add_up(results, 1e-6)
    np.testing.assert_allclose(results.subtotals("qo")["firms"], results["qo"], atol=1e-9)


def test_trade_can_be_cut_by_nearly_all():
    link = '("light", "north", "south")'
    text = f"swap tau{link} = trade{link}; shock trade{link} = -99.99999;"
    cut = akm_helpers.solve(text)
    again = akm_helpers.solve(f"shock tau{link} = {cut['tau']['light', 'north', 'south']:.15g};")
    left = index(again, "trade")[index(cut, "trade") < 1e-6]
    assert left == pytest.approx([1e-7], rel=1e-6)


def test_a_level_that_runs_away_is_not_called_no_solution():
    message = refusal(with_equation, lambda x, y: Eq(y * (2 - x), 1), "shock x = 150;")
    assert "no solution was found beyond 66.67% of the shock, though one may exist" in message


def test_an_undefined_weight_is_named():
    message = refusal(with_equation, lambda x, y: Eq(y, (2 - x) ** 2.5 + x - 1), "shock x = 150;")
    assert "beyond 66.6" in message and "undefined in equation E_y" in message


def test_a_sharp_turn_at_a_kink_is_no_fold():
    def kinked(x, y):
        return Eq(y, 1 + 40 * (Abs(x - 1.3) - 0.3) ** 2 + 30 * (0.3 - Abs(x - 1.3)))

    assert with_equation(kinked, "shock x = 50;")["y"] == pytest.approx(340, rel=1e-8)
