import itertools
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import MARKET_START, refusal, write_files
from sensitivity_helpers import (
    POLYNOMIAL_FILES,
    POLYNOMIAL_START,
    solve_here,
)

import linear_cge
from linear_cge import sensitivity
from linear_cge.base import shipped
from linear_cge.simulation.road import Simulation, set_up
from linear_cge.study import sensitivity as driver
from linear_cge.study import statistics
from linear_cge.study.design import Design
from linear_cge.study.points import stroud_points
from linear_cge.study.request import read_request

# With u = n - 1, entry sets u^2 - K u + x = 0. That is stable for K < 0, and folds at 4 x = K^2.
ENTRY = {
    "entry.py": """
        from linear_cge import Model

        model = Model("entry")
        K = model.data("K", default=-2, at_least=-5)
        x, n = model.variable("x", change=True), model.variable("n")
        profit = model.define("profit", equals=K * (n - 1) - (n - 1) ** 2 - x, change=True)
        model.free_entry(n, profit)
    """,
    "entry.cmf": "model = entry;\nexogenous x profit;\nrest endogenous;\nshock x = 0.04;\n",
}
FOUR_VALUES = ["--method", "grid", "--vary", "B = 1 to 4", "--points", "4"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Draws are solved in this process."""
    write_files(tmp_path, POLYNOMIAL_FILES | ENTRY)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(driver, "solve_locally", solve_here)


def moments(study, name):
    return tuple(study[name].iloc[0][["mean", "sd"]])


@pytest.mark.parametrize("n", range(1, 8))
def test_stroud_points_have_the_first_three_moments(n):
    points = stroud_points(n)
    assert points.shape == (2 * n, n)
    for degree in (1, 2, 3):
        for axes in itertools.combinations_with_replacement(range(n), degree):
            expected = float(degree == 2 and axes[0] == axes[1])
            assert points[:, axes].prod(axis=1).mean() == pytest.approx(expected, abs=1e-13)


def test_stroud_is_exact_for_a_cubic_under_each_distribution():
    vary = ['A("one") = 1 to 5', "a(TWO) = +-50% triangular", "B = normal mean 2 sd 0.5"]
    study = sensitivity("sim.cmf", vary)
    assert len(study.draws) == 7
    assert moments(study, "cubic")[0] == pytest.approx((9 + 4 / 3) * 3 + 8 + 3 * 2 * 0.25, rel=1e-9)
    deviation = np.sqrt(4 / 3 + 4 * 1.5**2 / 6)
    reach = deviation * np.sqrt(20)
    assert study["linear"].iloc[0].tolist() == pytest.approx(
        [9, deviation, 9 - reach, 9 + reach, 6]
    )


@pytest.mark.parametrize(
    ("vary", "mean", "variance"),
    [
        ("A = +-50%", 8, 4**2 / 3),
        ("A(COM) = +/- 50 percent independently", 8, (1 + 3**2) / 3),
        ("A = factor 2", 10, 6**2 / 3),
        ("A(one) = +-1", 8, 1 / 3),
        ("A = 1 to 3 independently", 6, (1 + 2**2) / 3),
        ("A(two) = normal sd 10%", 8, 0.6**2),
        ("x = +-25%", 8, 2**2 / 3),
        ("shock z = 0 to 2", 11, 3**2 / 3),
        ("z = 0 to 2 independently", 11, 1),
    ],
)
def test_ranges_and_how_cells_move(vary, mean, variance):
    assert moments(sensitivity("sim.cmf", vary), "linear") == pytest.approx((mean, variance**0.5))


def test_a_range_is_about_the_command_files_own_value_and_leaves_zeros_alone():
    Path("sim.cmf").write_text(POLYNOMIAL_START + 'parameter A("one") = 10; shock x = 1;')
    study = sensitivity("sim.cmf", "A = +-10% independently", method="grid", points=2)
    assert study.draws.iloc[:, :2].to_dict("list") == {
        'A("one")': [9, 9, 11, 11],
        'A("two")': [2.7, 3.3, 2.7, 3.3],
    }
    assert study["scaled"].loc["none"].tolist() == [0, 0, 0, 0, 4]
    assert study["scaled"].loc["one"].tolist() == pytest.approx([10, 1, 9, 11, 4])


def test_qmc_meets_closed_forms_and_its_seed_fixes_it(monkeypatch):
    vary = ["A(one) = 1 to 5", "A(two) = 2 to 4 triangular", "A(none) = normal mean 9 sd 1"]
    study = sensitivity("sim.cmf", vary, method="qmc", draws=128, seed=1)
    tail = np.sqrt(2 * 0.025)
    expected = [
        [3, (4 / 3) ** 0.5, 1.1, 4.9],
        [3, 6**-0.5, 2 + tail, 4 - tail],
        [9, 1, 9 - 1.96, 9 + 1.96],
    ]
    found = study["scaled"].to_numpy()[:, :4]
    np.testing.assert_allclose(found[:, :2], np.array(expected)[:, :2], rtol=0.02)
    np.testing.assert_allclose(found[:, 2:], np.array(expected)[:, 2:], rtol=0.04)
    assert moments(study, "cubic")[0] == pytest.approx((9 + 4 / 3) * 3 + 1, rel=0.005)

    def few(seed):
        return sensitivity("sim.cmf", vary, method="qmc", draws=4, seed=seed).to_frame()

    first = few(1)
    monkeypatch.setattr(statistics, "_NUMBERS_AT_ONCE", 12)
    assert first.equals(few(1)) and not first.equals(few(2))


def test_each_cell_of_a_matrix_gets_its_own_shock(market):
    text = MARKET_START + "shock t = 1 2 3 4 5 6; subtotal t = taxes; xset SOME (01, EU);"
    Path("tax.cmf").write_text(text)
    study = sensitivity("tax.cmf", "t(COM,SOME) = +-50% independently", show="t(Fuel,EU)")
    shocks = study.by_draw("t")
    assert study["t"]["mean"].tolist() == pytest.approx([1, 3, 5, 2, 4, 6])
    assert study.draws['t("Fuel","EU")'].tolist() == pytest.approx(shocks["Fuel", "EU"].tolist())
    assert study.draws['t("Fuel","EU"), result'].std() > 0 == study["t"]["sd"]["Food", "NA"]
    np.testing.assert_allclose(study.by_draw("p"), 100 * np.sqrt(1 + shocks / 100) - 100, atol=1e-5)


def test_arguments_vary_and_a_second_run_is_subtracted():
    Path("first.cmf").write_text(POLYNOMIAL_START + "shock x = <p1>; parameter B = <p2>;")
    vary = ["p1 = values 2 5", "A(one) = values 1 4"]
    study = sensitivity("first.cmf", vary, method="grid", minus="sim.cmf", arguments=[3, 1])
    assert study.by_draw("linear")["linear"].tolist() == pytest.approx([7, 10, 28, 40])
    assert "<p2> has no value" in refusal(sensitivity, "first.cmf", "p1 = 1 to 2")
    assert "-p1=3" in refusal(sensitivity, "first.cmf", "p1 = +-1")
    shutil.copytree("data", "data2")
    Path("first.cmf").write_text(POLYNOMIAL_START.replace("= data", "= data<p1>"))
    assert "a file's name" in refusal(sensitivity, "first.cmf", "p1 = 1 to 3")


def test_a_tablo_model_with_its_own_rough_steps_counts_but_is_marked():
    growth = shipped.EXAMPLES / "stylized_johansen" / "growth.cmf"
    study = sensitivity(growth, "xfac(labour) = values 0 10", method="grid")
    assert study.by_draw("y")["y"][2] == pytest.approx(linear_cge.run(growth)["y"], rel=1e-12)
    assert (study.draws["status"][2], study.info["draws_used"]) == ("inaccurate", 2)
    assert "inaccurate draws" in study.info["warnings"][0]


def test_draws_whose_path_ends_have_no_solution():
    Path("entry.py").write_text(Path("entry.py").read_text().replace("model.free_entry", "#"))
    study = sensitivity("entry.cmf", "K = values -2 -0.3 0", method="grid")
    assert study.draws["status"].tolist() == ["solved", "no solution", "no solution"]
    assert "1 solved, 2 no solution found." in study.summary()
    assert "no solution beyond 56.2" in study.draws["cause"][2]
    assert "singular" in study.draws["cause"][3]


def test_a_draw_whose_end_the_model_refuses_has_no_solution():
    Path("small.tab").write_text(
        "Variable (levels) X; Variable (levels) Y; Formula (initial) X = 1;"
        "Formula & Equation E_Y Y = X * X; Assertion # Y stays small # Y < 2;"
    )
    Path("small.cmf").write_text("model = small; exogenous p_X; rest endogenous; shock p_X = 1;")
    with pytest.warns(UserWarning, match="leave out 1 of the 2 draws"):
        study = sensitivity("small.cmf", "p_X = values 10 100", method="grid")
    assert study.draws["status"].tolist() == ["solved", "no solution"]
    assert "Y stays small" in study.draws["cause"][2]


def test_draws_that_hold_different_industries_are_a_warning():
    Path("entry.cmf").write_text(ENTRY["entry.cmf"] + "entry = where_stable;")
    with pytest.warns(UserWarning, match="mix closures"):
        study = sensitivity("entry.cmf", "K = values -2 -0.3 2", method="grid")
    assert study.draws["cause"][2].startswith("Closed: n") and "held" in study.draws["cause"][3]


def test_draws_without_a_stable_solution_are_told_apart_and_counted(cli):
    grid = ["--method", "grid", "--vary", "K = values -6 -3 -2 -0.3 0 2"]
    status, out, err = cli("sensitivity", "entry.cmf", *grid, "--export", "tables.md")
    assert status == 0 and "leave out 2 of the 6 draws" in err
    assert "6 draws: 4 solved, 1 unstable, 1 inadmissible." in out
    draws = pd.read_csv("entry_sensitivity/draws.csv", index_col="K").fillna({"cause": ""})
    for value, kind, words in [
        (-6, "inadmissible", "K"),
        (2, "unstable", "equilibrium is unstable"),
    ]:
        assert draws["status"][value] == kind and words in draws["cause"][value]
    assert draws["n"][2] == pytest.approx(100 * (1 - 0.96**0.5)) and np.isnan(draws["n"][-6])
    # Past the fold, the industry closes.
    stable = [*(50 * (k + np.sqrt(k**2 - 0.16)) for k in (-3, -2)), -100, -100]
    rows = pd.read_csv("entry_sensitivity/statistics.csv", index_col="variable")
    assert list(rows) == ["elements", "mean", "sd", "low", "high", "draws"]
    assert rows.loc["n"].tolist()[1:] == pytest.approx(
        [np.mean(stable), np.std(stable), min(stable), max(stable), 4]
    )
    record = json.loads(Path("entry_sensitivity/study.json").read_text())
    assert (record["format_version"], record["counts"]["unstable"]) == (1, 1)
    assert "inadmissible" in Path("tables.md").read_text(encoding="utf-8")


def test_stroud_with_a_missing_point_gives_no_moments(cli):
    status, out, err = cli("sensitivity", "entry.cmf", "--vary", "K = -8 to -1")
    assert status == 1 and "No statistics." in out and "needs all its 2 points" in err
    rows = pd.read_csv("entry_sensitivity/statistics.csv")
    assert rows[["mean", "sd", "low", "high"]].isna().all().all() and not rows["draws"].any()
    with pytest.warns(UserWarning, match="no statistics"):
        assert sensitivity("entry.cmf", "K = -8 to -1")["n"]["mean"].isna().all()


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (ZeroDivisionError("oops"), "ZeroDivisionError"),
        (MemoryError(), "out of memory"),
        (linear_cge.CgeError("this would need about 9 GB of memory"), "9 GB"),
    ],
)
def test_a_fault_of_the_program_is_no_verdict_and_is_tried_again(cli, monkeypatch, fault, words):
    solve = Simulation.solve

    def faulty(simulation):
        if simulation.data.workspace.base("B") == 2:
            raise fault
        return solve(simulation)

    monkeypatch.setattr(Simulation, "solve", faulty)
    status, out, err = cli("sensitivity", "sim.cmf", *FOUR_VALUES, "--show", "cubic")
    assert status == 1 and "3 solved, 1 failed." in out and words in out and "not finished" in err
    monkeypatch.setattr(Simulation, "solve", solve)
    status, out, err = cli("sensitivity", "sim.cmf", *FOUR_VALUES, "--show", "cubic")
    assert status == 0 and "4 solved." in out and "3 of the 4 draws were done already" in err


def test_steps_that_are_too_long_do_not_show_that_there_is_no_solution():
    model = """
        from sympy import log
        from linear_cge import Eq, Model
        model = Model("steep")
        x, y = model.variable("x"), model.variable("y")
        model.equation("E_y", Eq(y, x**-4))
        model.define("z", equals=log(y) ** 2, change=True)
    """
    text = "model = steep; exogenous x; rest endogenous; method = euler; steps = 2;"
    write_files(Path(), {"steep.py": model, "steep.cmf": text})
    with pytest.warns(UserWarning, match="failed"):
        study = sensitivity("steep.cmf", "x = values 0.01 100", method="grid")
    assert study.draws["status"].tolist() == ["solved", "failed"]
    assert "Shorter steps got past there" in study.draws["cause"][2]


@pytest.mark.parametrize(
    ("vary", "options", "words"),
    [
        ([], {}, "nothing is varied"),
        ("A", {}, 'give the cells, "=" and a range'),
        ("AA = 1 to 2", {}, 'in AA = 1 to 2: "AA" is not data or a variable'),
        ("A(tow) = 1 to 2", {}, 'Did you mean "two"?'),
        ("A = 2 to 1", {}, "must rise"),
        ("A = 1,5 to 2", {}, "decimals with a point"),
        ("A = 1 to 1e999", {}, "too large"),
        ("A = +-0%", {}, "above 0"),
        ("A = factor 0.5", {}, "above 1"),
        ("A = +-5% together independently", {}, "not both"),
        ("A = normal sd 1 triangular", {}, "two ends"),
        ("A(none) = +-5%", {}, "is zero"),
        ("z = factor 2", {}, "not shocked"),
        ("cubic = 1 to 2", {}, "endogenous"),
        (["A = +-5%", "A(two) = 1 to 2"], {}, 'A("two") is already varied'),
        ("A = values 1 2", {}, "need the method grid"),
        ("A = normal sd 1", {"method": "grid"}, "no normal distribution"),
        ("A = +-1", {"method": "gauss"}, "stroud, qmc or grid"),
        ("A = +-1", {"seed": 0}, "for the method qmc"),
        ("A = +-1", {"method": "qmc", "draws": 0}, "2 or more"),
        ("A = +-1 independently", {"method": "grid", "points": 50}, "125,000 draws"),
        ("A = +-1", {"only": "cubik"}, 'Did you mean "cubic"?'),
        ("A = +-1", {"only": "cubic", "show": "linear"}, "not among the variables kept"),
        ("A = +-1", {"minus": "entry.cmf"}, "for entry.cmf"),
        ("A = +-1", {"workers": 0}, "1 or more"),
        ("A = +-1", {"workers": 2, "scheduler": "127.0.0.1:1"}, "not both"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_written(vary, options, words):
    assert words in refusal(sensitivity, "sim.cmf", vary, out="out", **options)
    assert not Path("out").exists()


def test_a_study_file_says_what_options_do_and_they_replace_it():
    text = (
        "! A grid\nRUN = ..\\SIM.cmf;\nmethod = grid; points = 3;\nvary B = 1 to 3;\nonly = cubic;"
    )
    write_files(Path(), {"studies/b.study": text})
    assert sensitivity("studies/b.study").by_draw("cubic")["cubic"].tolist() == pytest.approx(
        [13, 20, 39]
    )
    study = sensitivity("studies/b.study", method="stroud")
    assert list(study) == ["cubic"] and moments(study, "cubic")[0] == pytest.approx(22)
    for old, new, words in [
        ("vary B", "vary C", 'b.study:4: "C" is not data'),
        ("only", "onyl", 'b.study:5: "onyl" starts no statement'),
        ("to 3;", "to 3", 'b.study:4: a ";" is missing'),
        ("points = 3", "points = 2.5", "b.study:3: this must be a whole number"),
        ("points", "seed", "for the method qmc"),
        ("SIM.cmf", "none.cmf", "b.study:2: there is no command file"),
    ]:
        Path("studies/b.study").write_text(text.replace(old, new))
        assert words in refusal(sensitivity, "studies/b.study")


def test_the_welfare_gap_example_has_unstable_and_inadmissible_corners(cli):
    assert cli("new", "gtap_a2m", "work")[0] == 0
    request = read_request(Path("work/welfare_gap.study"), [])
    assert "a2m_melitz" not in request.minus.read_text()
    design = Design(replace(request, minus=None), lambda *_: None)
    number = {tuple(row): at for at, row in enumerate(design.table.tolist(), 1)}
    model = design.cases[0].simulation.model
    thin_tail, low_sigma = (design.draw(number[at]).tasks[0].commands for at in [(4, 1), (1.2, 2)])
    assert "at least SIGMA - 1" in refusal(set_up, thin_tail, model=model)
    simulation = set_up(low_sigma, model=model)
    simulation.first_leg()
    assert "unstable" in simulation.warnings()[0]
