"""Bounds in Python models, against closed forms and against their definition."""

import re

import numpy as np
import pytest
from helpers import index, refusal, run_text, solve_model, write_files
from sympy import Max, Min

import linear_cge
from linear_cge import Eq, Model, ces, percent, total
from linear_cge.base import shipped
from linear_cge.data import read_har

QUOTA = """
from sympy import Max, Min
from linear_cge import Eq, Model, initial

model = Model("quota")
spend, quota = model.variable("spend"), model.variable("quota")
ROOM = model.data("ROOM", default=1.2, label="the quota over imports")
WEDGE = model.data("WEDGE", default=1)
wedge = model.variable("wedge", start=WEDGE)
imports = model.define("imports", equals=spend / (wedge / initial(WEDGE)) ** 2)
spare = initial(ROOM) * quota - imports
model.update(ROOM, initial(ROOM) * quota / imports)
model.update(WEDGE, wedge)
"""
FORMS = [
    'model.equation("LIMIT", Eq(Min(wedge - 1, spare), 0))',
    'model.equation("LIMIT", Eq(0, Max(1 - wedge, -spare)))',
    'model.complementarity("LIMIT", wedge, spare, lower=1)',
    'model.complementarity("LIMIT", -wedge, -spare, upper=-1)',
    'model.complementarity("LIMIT", wedge, spare, lower=1, upper=1.5)',
]
START = "model = quota; exogenous spend quota; rest endogenous;"


@pytest.fixture
def quota(tmp_path):
    def run(text, form=FORMS[2], **options):
        write_files(tmp_path, {"quota.py": QUOTA + form})
        return run_text(tmp_path, START + text, **options)

    return run


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("shock", "imports"), [(10, 10), (50, 20)])
def test_every_form_stops_at_the_quota(quota, form, shock, imports):
    results = quota(f"shock spend = {shock};", form)
    assert results["imports"] == pytest.approx(imports, abs=1e-8)
    assert index(results, "wedge") ** 2 == pytest.approx((100 + shock) / (100 + imports))


@pytest.mark.parametrize("form", FORMS)
def test_the_tab_file_of_a_model_has_its_bounds(cli, quota, tmp_path, form):
    ours = quota("shock spend = 200;", form)
    status, text, _ = cli("linearize", "quota.py", "--format", "tablo")
    write_files(tmp_path, {"written.tab": text})
    theirs = run_text(tmp_path, START.replace("= quota", "= written") + "shock spend = 200;")
    assert status == 0 and theirs["wedge"] == pytest.approx(ours["wedge"], abs=1e-5)


def test_results_say_which_bounds_bind(cli, quota, tmp_path):
    results = quota("shock spend = 300;", FORMS[4])
    assert results["imports"] == pytest.approx(400 / 1.5**2 - 100)
    assert results.info["bounds"]["LIMIT"]["after"]["wedge = 1.5"] == ["LIMIT"]
    out = cli("run", "sim.cmf")[1]
    assert "Bounds of LIMIT: wedge = 1.5 binds, in the place of wedge = 1." in out
    assert cli("report", "sim_results")[0] == 0
    assert "wedge = 1.5 binds" in (tmp_path / "sim_results/report.html").read_text("utf-8")
    assert "LIMIT is a complementarity" in cli("linearize", "quota.py", "-e", "limit")[1]


def test_a_further_run_starts_from_the_bound_and_can_leave_it(quota, tmp_path):
    there = quota("shock spend = 50;", out=tmp_path / "there")
    back = quota(f"data = there/updated; shock spend = {100 / 1.5 - 100};")
    for name in ("wedge", "imports"):
        assert index(there, name) * index(back, name) == pytest.approx(1, abs=1e-9)


def test_subtotals_add_up_and_explain_works(quota, tmp_path):
    shocks = "shock spend = 50; shock quota = -5; subtotal spend = a; subtotal quota = b;"
    results = quota(shocks, out=tmp_path / "out")
    parts = results.subtotals("wedge").iloc[0]
    assert parts.sum() == pytest.approx(results["wedge"]) and 0 < parts["b"] < parts["a"]
    frame = linear_cge.explain(tmp_path / "out", "imports").to_frame()
    assert frame[frame.Level == 1].Contribution.sum() == pytest.approx(14)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("parameter ROOM = 0.9;", "complementarity LIMIT does not hold before the shock"),
        ("parameter WEDGE = 1.1;", "wedge - 1 is 0.1 and"),
        ("exogenous wedge;", "has 2 equations, but this closure leaves 1"),
        ("shock LIMIT@above = 1;", "only the solver can fix or move it"),
        ("complementarity do_approx_run = no; shock spend = 50;", "the starting states are kept"),
        ("complementarity steps = 0;", "whole number"),
        ("complementarity redo = yes;", 'one of these must follow "complementarity"'),
    ],
)
def test_bad_input_is_refused(quota, text, words):
    assert words in refusal(quota, text)


def test_bad_declarations_are_refused(quota):
    for form, words in [
        ('model.complementarity("L", wedge, spare)', "needs a lower or an upper bound"),
        ('model.complementarity("L", wedge, spare, lower=1, upper=0)', "must not be above"),
    ]:
        assert words in refusal(quota, "", form)
    model = Model("linear")
    model.complementarity("L", model.variable("a"), percent(model.variable("b")), lower=1)
    assert "takes no percent()" in refusal(solve_model, model, "")


def two_sectors(**activity):
    model = Model("ohlin")
    j = model.set("SECT", ["Cloth", "Steel"]).index("j")
    f = model.set("FACT", ["Labour", "Capital"]).index("f")
    PAY = model.data("PAY", f, j, default=0)
    p, w, y = model.variable("p", j), model.variable("w", f), model.variable("y", j, **activity)
    cost = model.define("cost", j, equals=ces(f, PAY[f, j] / 100, w[f], 1))
    model.equation("E_y", Eq(Min(y[j], cost[j] - p[j]), 0))
    model.equation("E_w", Eq(100, total(j, PAY[f, j] * y[j] * cost[j] / w[f])))
    return model


@pytest.mark.parametrize("method", ["", "steps = 8 16 32;"])
@pytest.mark.parametrize("activity", [{"start": 1, "change": True}, {}])
def test_an_activity_shuts_down_in_changes_or_in_percent(activity, method):
    text = 'exogenous p; rest endogenous; parameter PAY = 60 40 40 60; shock p("Steel") = 40;'
    y = solve_model(two_sectors(**activity), text + method)["y"] / (1 if activity else 100)
    np.testing.assert_allclose(y, [-1, 100 / (40**0.4 * 60**0.6) - 1], atol=1e-6)


def test_a_percent_variable_starts_up_from_zero():
    model = Model("idle")
    y, p = model.variable("y", start=0), model.variable("p")
    model.equation("E_y", Eq(Min(y, 1.2 + y - p), 0))
    assert solve_model(model, "exogenous p; rest endogenous; shock p = 10;")["y"] == 0
    results = solve_model(model, "exogenous p; rest endogenous; shock p = 50;")
    assert results["y"] == pytest.approx(0.3) and results.variables["y"].change


def test_bounds_that_cannot_be_met_are_not_called_impossible():
    model = Model("short")
    price, need = model.variable("price", change=True), model.variable("need")
    model.equation("E_price", Eq(Min(price, 1.2 - need), 0))
    message = refusal(solve_model, model, "exogenous need; rest endogenous; shock need = 50;")
    assert "no solution was found beyond 40% of the shock, though one may exist" in message


def test_bounds_that_cross_are_named(quota):
    form = 'model.complementarity("LIMIT", wedge, spare, lower=1, upper=1.5 * quota)'
    assert "the lower bound of LIMIT meets the upper" in refusal(quota, "shock quota = -50;", form)


def test_the_price_may_be_fixed_in_the_place_of_the_quota(quota):
    results = quota("swap wedge = quota; shock wedge = 25;")
    assert results["quota"] == pytest.approx(100 / 1.25**2 / 1.2 - 100)


TWO_IN_USE = "parameter AL = 0.5 0.8 1.2 3; parameter FIRST = 0 0.5 0.5 0;"
TWO_IN_USE += "parameter AK = 1.7 1.2 0.8 0.3;"
ONE_IN_USE = "parameter AL = 0.5 1 1.6 3; parameter FIRST = 0 1 0 0; parameter AK = 1.7 1 0.6 0.3;"


def activities(text, unit=1.0):
    """One good from labour and capital, by four techniques in fixed proportions."""
    model = Model("scarf")
    j = model.set("TECH", ["t1", "t2", "t3", "t4"]).index("j")
    AL, AK, FIRST = (model.data(name, j) for name in ("AL", "AK", "FIRST"))
    labour, capital = (model.variable(name, start=unit) for name in ("labour", "capital"))
    w, r = (model.variable(name, start=0.5, change=True) for name in "wr")
    p, y = model.variable("p"), model.variable("y", j, start=FIRST[j] * unit, change=True)
    model.equation("PROFIT", Eq(Min(y[j], w * AL[j] + r * AK[j] - p), 0))
    model.equation("JOBS", Eq(Min(w, labour - total(j, AL[j] * y[j])), 0))
    model.equation("PLANT", Eq(Min(r, capital - total(j, AK[j] * y[j])), 0))
    return solve_model(model, "exogenous labour capital p; rest endogenous;" + text)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e12])
def test_units_do_not_matter(unit):
    results = activities(TWO_IN_USE + "shock labour = -90;", unit)
    np.testing.assert_allclose(results["y"] / unit, [0.2, -0.5, -0.5, 0], atol=1e-8)
    assert (results["w"], results["r"]) == pytest.approx((1.5, -0.5))


def test_a_start_at_which_prices_are_not_unique_still_solves():
    results = activities(ONE_IN_USE + "shock labour = 20;")
    wanted = np.linalg.solve([[1, 1], [1.6, 0.6]], [1, 1]) - 0.5
    assert (results["w"], results["r"]) == pytest.approx(wanted)
    assert "the solution is not unique" in refusal(activities, ONE_IN_USE + "shock p = 5;")


def test_a_tiny_shock_gets_a_tiny_subtotal_though_the_other_moves_nothing_at_first():
    text = "shock labour = 200; shock p = 0.001; subtotal labour = large; subtotal p = tiny;"
    results = activities(TWO_IN_USE + text)
    parts = results.subtotals("w").iloc[0]
    assert abs(parts["tiny"]) < 1e-5 and parts["large"] == pytest.approx(results["w"], abs=1e-5)


def test_a_solution_that_is_not_unique_is_refused():
    """Dantzig's transport problem, in which two plants can serve one city at the same cost."""
    model = Model("transport")
    i, j = model.set("PLANT", ["sea", "sd"]).index("i"), model.set("CITY", list("xyz")).index("j")
    COST, FIRST, ROOM = model.data("COST", i, j), model.data("FIRST", i, j), model.data("ROOM", i)
    x = model.variable("x", i, j, start=FIRST[i, j], change=True)
    rent, demand = model.variable("rent", i, change=True), model.variable("demand")
    p = model.variable("p", j, start=model.data("PRICE", j)[j])
    model.equation("ROUTE", Eq(Min(x[i, j], rent[i] + COST[i, j] - p[j]), 0))
    model.equation("SUPPLY", Eq(Min(rent[i], ROOM[i] - total(j, x[i, j])), 0))
    model.equation("E_p", Eq(total(i, x[i, j]), demand * total(i, FIRST[i, j])))
    message = refusal(
        solve_model,
        model,
        """exogenous demand; rest endogenous; shock demand = 3;
        parameter COST = .225 .225 .153 .162 .162 .126; parameter PRICE = .225 .153 .126;
        parameter FIRST = 0 325 300 0 0 275; parameter ROOM = 350 600;""",
    )
    assert "not unique" in message and re.search(
        r'bound: x\("\w+","x"\) \(with 1 more\)\.', message
    )


def test_a_model_in_levels_needs_no_path_to_its_solution():
    """The closure of the final state is singular at the start, and with x exogenous it folds."""
    model = Model("no_path")
    x, y = model.variable("x", change=True), model.variable("y", change=True)
    push = model.variable("push", change=True)
    model.equation("E_y", Eq(y**3 - 3 * y**2 + 2.5 * y, x))
    model.equation("E_x", Eq(Min(x, 1 + y**3 - push), 0))
    text = "exogenous push; rest endogenous; shock push = 28; subtotal push = all;"
    results = solve_model(model, text)
    assert results.info["method"]["name"] == "newton"
    x, y = results["x"], results["y"]
    assert (x, y) == pytest.approx((7.5, 3))
    assert results.subtotals("x")["all"].item() == pytest.approx(x)


def listed(values):
    return " ".join(f"{value:.15g}" for value in np.ravel(values, order="F"))


@pytest.mark.parametrize("options", ["", "complementarity steps_approx_run = 3;"])
@pytest.mark.parametrize("seed", range(10))
def test_a_random_box_problem_ends_at_its_one_solution(seed, options):
    random, size = np.random.default_rng(seed), 5
    mixing, twist = random.normal(size=(2, size, size))
    units = 10.0 ** random.integers(-3, 6, 2)
    matrix = (mixing @ mixing.T + twist - twist.T + 0.1 * np.eye(size)) * units[1] / units[0]
    first = random.choice([0, 0.4, 1], size) * units[0]
    first_offset = (1.0 * (first == 0) - (first == units[0])) * units[1] - matrix @ first
    shock = random.normal(0, 3, size) * units[1]

    model = Model("box")
    i, j = model.set("S", [f"s{k}" for k in range(size)]).indices("i j")
    M, X, Q = model.data("M", i, j), model.data("FIRST", i), model.data("OFFSET", i)
    x = model.variable("x", i, start=X[i], change=True)
    q = model.variable("q", i, start=Q[i], change=True)
    model.complementarity("BOX", x[i], total(j, M[i, j] * x[j]) + q[i], lower=0, upper=units[0])
    results = solve_model(
        model,
        f"""exogenous q; rest endogenous; parameter M = {listed(matrix)}; {options}
        parameter FIRST = {listed(first)}; parameter OFFSET = {listed(first_offset)};
        shock q = {listed(shock)};""",
    )
    end = (first + results["x"].to_numpy()) / units[0]
    expression = (matrix @ end * units[0] + first_offset + shock) / units[1]
    np.testing.assert_allclose(np.clip(end - expression, 0, 1), end, atol=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_routes_open_and_close_until_none_could_make_a_profit(seed):
    """Shipments jump as routes switch, so no path of equilibria leads to the end."""
    random, shape = np.random.default_rng(seed), (3, 4)
    shipped_at_first = np.zeros(shape)
    shipped_at_first[[0, 0, 1, 1, 2, 2], [0, 1, 1, 2, 2, 3]] = random.uniform(10, 50, 6)
    freight = 3 + (shipped_at_first == 0) * random.uniform(0.2, 2, shape)
    shocks = random.uniform(-70, 150, shape)

    model = Model("spatial")
    s, d = model.set("FARM", list("abc")).index("s"), model.set("CITY", list("wxyz")).index("d")
    X, F = model.data("SHIPPED", s, d), model.data("COST", s, d)
    f = model.variable("f", s, d, start=F[s, d])
    x = model.variable("x", s, d, start=X[s, d], change=True)
    farm, city = model.variable("farm", s, start=10), model.variable("city", d, start=13)
    model.equation("E_farm", Eq(total(d, X[s, d]) * (farm[s] / 10) ** 0.8, total(d, x[s, d])))
    model.equation("E_city", Eq(total(s, X[s, d]) * (city[d] / 13) ** -0.5, total(s, x[s, d])))
    model.equation("E_x", Eq(Max(-x[s, d], city[d] - farm[s] - f[s, d]), 0))
    results = solve_model(
        model,
        f"""exogenous f; rest endogenous; shock f = {listed(shocks)};
        parameter SHIPPED = {listed(shipped_at_first)}; parameter COST = {listed(freight)};""",
    )
    loss = 10 * index(results, "farm")[:, None] + freight * (1 + shocks / 100)
    loss -= 13 * index(results, "city")
    end = shipped_at_first + results.variables["x"].values
    np.testing.assert_allclose(np.minimum(end, loss), 0, atol=1e-7)
    assert results.info["accuracy"]["largest_residual"] < 1e-9


def test_the_gtap_quota_acts_as_the_tariff_that_its_licences_cost(tmp_path):
    results = linear_cge.run(shipped.EXAMPLES / "gtap_quota" / "quota.cmf", out=tmp_path / "out")
    cell, data = ("Apparel", "NAmerica"), shipped.EXAMPLES / "ten_regions"
    assert results["qms"][cell] == pytest.approx(5) and results["tlicence"][cell] > 1
    tariff = run_text(
        tmp_path,
        f"""model = gtap; data = "{data}"; closure = gtap_standard;
        shock tms = {listed(results.variables["tms"].values)};
        shock tm("Apparel", "NAmerica") = {results["tlicence"][cell]:.15g};""",
    )
    np.testing.assert_allclose(results["qxs"], tariff["qxs"], atol=1e-6)
    further = "model = gtap_quota; data = out/updated; closure = gtap_standard;"
    free = 'shock quota = uniform 90; shock tms("Apparel", REG, "NAmerica") = target% 0;'
    lifted = run_text(tmp_path, further + free, out=tmp_path / "free")
    assert "a shock to quota acts only where" in lifted.info["warnings"][0]
    flows = read_har(tmp_path / "free/updated/basedata.har")
    paid, landed = (flows[name].values[4, :, 4] for name in ("VMSB", "VCIF"))
    np.testing.assert_allclose(paid, landed, rtol=1e-6)
    assert index(results, "tlicence") * index(lifted, "tlicence") == pytest.approx(1, abs=1e-6)
