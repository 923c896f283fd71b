import math

import numpy as np
import pytest
import sympy
from helpers import refusal, solve_model

from linear_cge import Eq, Model, initial, percent, total

CLOSURE = "exogenous x; rest endogenous;"


def power_model():
    model = Model("power")
    x = model.variable("x")
    model.define("y", equals=x**2.5 + sympy.exp(x))
    return model


EXACT = 100 * ((1.5**2.5 + math.exp(1.5)) / (1 + math.e) - 1)


def power_run(settings):
    return solve_model(power_model(), f"{CLOSURE} shock x = 50; {settings}")


@pytest.mark.parametrize(
    ("method", "steps", "order"),
    [
        ("euler", [16], 1),
        ("euler", [8, 16], 2),
        ("euler", [8, 16, 32], 3),
        ("midpoint", [16], 2),
        ("midpoint", [8, 16], 4),
        ("gragg", [16], 2),
        ("gragg", [8, 16], 4),
        ("gragg", [4, 8, 12], 6),
    ],
)
def test_each_method_converges_at_its_order(method, steps, order):
    errors = [
        abs(
            power_run(f"method = {method}; steps = {' '.join(str(k * n) for n in steps)};")["y"]
            - EXACT
        )
        for k in (1, 2)
    ]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)


def test_johansens_error_is_of_second_order_in_the_shock():
    model = Model("square")
    model.define("y", equals=model.variable("x") ** 2)
    for shock in (10, 20):
        results = solve_model(model, f"{CLOSURE} shock x = {shock}; method = johansen;")
        assert results["y"] == pytest.approx(2 * shock)
        assert results.error("y") == pytest.approx(shock**2 / 100, rel=0.1)
        assert "estimated relative error" in results.info["warnings"][0]


@pytest.mark.parametrize(
    ("method", "level"),
    # y = x^2 with x from 1 to 2: dy/dt = 2y/x, so the rates are 2, then 8/3 at y = 2, x = 1.5.
    [("euler", 2 + 4 / 3), ("midpoint", 1 + 8 / 3), ("gragg", (2 + 11 / 3 + 11 / 6) / 2)],
)
def test_two_steps_match_the_arithmetic_by_hand(method, level):
    model = Model("square")
    model.define("y", equals=model.variable("x") ** 2)
    results = solve_model(model, f"{CLOSURE} shock x = 100; method = {method}; steps = 2;")
    assert results["y"] == pytest.approx(100 * (level - 1), rel=1e-12)


def test_subintervals_of_single_euler_steps_are_euler_steps():
    split = power_run("method = euler; steps = 1; subintervals = 6;")
    assert split["y"] == pytest.approx(power_run("method = euler; steps = 6;")["y"], rel=1e-12)


@pytest.mark.parametrize(
    "settings",
    [
        "",
        "method = euler; steps = 8;",
        "method = euler; steps = 2 4 8;",
        "method = midpoint; steps = 3 5 7;",
        "method = gragg; steps = 8;",
        "steps = 2 4 6; subintervals = 2;",
        "method = euler; automatic accuracy = yes;",
    ],
)
def test_the_error_estimate_is_neither_hopeful_nor_idle(settings):
    results = power_run(settings)
    error, estimate = abs(results["y"] - EXACT), results.error("y")
    assert error <= 1.25 * estimate
    assert estimate <= max(500 * error, 1e-6 * EXACT)


@pytest.mark.parametrize("shock", [-99, 5, 2000])
def test_automatic_accuracy_reaches_six_figures(shock):
    model = Model("steep")
    x, y = model.variable("x"), model.variable("y")
    model.equation("E_y", Eq(y + y**3, 2 * x))
    results = solve_model(model, f"{CLOSURE} shock x = {shock};")
    exact = 100 * (
        max(np.roots([1, 0, 1, -2 * (1 + shock / 100)]), key=lambda z: -abs(z.imag)).real - 1
    )
    assert results["y"] == pytest.approx(exact, rel=1e-6)


def test_a_fold_is_refused_at_its_share_of_the_shock():
    model = Model("fold")
    x, y = model.variable("x"), model.variable("y")
    model.equation("E_y", Eq(3 * x, 4 * y - y**2))  # x can rise to 4/3 and no further
    message = refusal(solve_model, model, f"{CLOSURE} shock x = 50;")
    assert "no solution beyond 66.6" in message and "folds back" in message


def test_a_level_that_changes_sign_is_refused():
    model = Model("sign")
    model.define("y", equals=2 - model.variable("x"))
    for method in ("", "method = johansen;"):
        message = refusal(solve_model, model, f"{CLOSURE} shock x = 150; {method}")
        assert "beyond 66.67% of the shock. There y crosses -100%" in message


def test_a_singular_closure_names_the_variables_that_float():
    model = Model("floating")
    i = model.set("S", ["a", "b"]).index("i")
    x, y, z = model.variable("x"), model.variable("y", i), model.variable("z")
    model.equation("E_z", Eq(z, x))
    model.equation("E_y", Eq(percent(total(i, y[i])), initial(y[i]) * percent(z)))
    message = refusal(solve_model, model, f"{CLOSURE} shock x = 1;")
    assert "singular" in message and "breaking any equation: y." in message
