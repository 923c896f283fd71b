"""What a study shows, plots and warns of."""

from pathlib import Path

import pandas as pd
import pytest
from helpers import MARKET_START, write_files
from sensitivity_helpers import (
    POLYNOMIAL_FILES,
    solve_here,
)

from linear_cge import sensitivity
from linear_cge.study import draw_solver
from linear_cge.study import sensitivity as driver


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Draws are solved in this process."""
    write_files(tmp_path, POLYNOMIAL_FILES)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(driver, "solve_locally", solve_here)


def test_a_study_warns_where_nothing_moves_and_leaves_no_files():
    study = sensitivity("sim.cmf", "B = +-1", only="linear")
    assert "no result differs" in study.info["warnings"][0]
    scratch = study._folder.path
    del study
    assert not scratch.exists()


@pytest.mark.parametrize("method", ["grid", "stroud"])
def test_labels_stay_plain_text_in_the_picture(method):
    Path("data/COM.csv").write_text("label\none\ntwo\n$\\bad{$\n")
    Path("data/A.csv").write_text("COM,value\none,2\ntwo,3\n$\\bad{$,0\n")
    vary = ["A('$\\bad{$') = -1 to 9", "B = +-1"]
    options = {"points": 2} if method == "grid" else {}
    with pytest.warns(UserWarning):
        study = sensitivity("sim.cmf", vary, method=method, show="scaled", out="out", **options)
    legend = [text.get_text() for text in study.figure().legends[0].get_texts()]
    assert "inadmissible" in legend
    assert Path("out/plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_centre_shows_curvature_that_stroud_cannot_see(cli):
    # B^2 is the same at both of Stroud's points. B^3 has its mean at the centre.
    with Path("polynomial.py").open("a") as file:
        file.write('model.define("square", equals=x * B**2, change=True)\n')
        file.write('model.define("twice", equals=2 * x * B**2, change=True)\n')
    command = ["sensitivity", "sim.cmf", "--vary", "B = -3 to 3", "--show"]
    status, out, err = cli(*command, "square")
    assert status == 0 and "3 draws: 3 solved." in out and "Statistics from 2 of 3 draws" in out
    assert "Draw 3 is the centre" in out and "if the estimated sd is right" in out
    assert "too small for square, and for 1 of the results not shown" in err
    assert "square is 0, far from its mean of 3 " in err and "Use the method qmc" in err
    draws = pd.read_csv("sim_sensitivity/draws.csv")
    assert draws["B"].tolist() == pytest.approx([-(3**0.5), 3**0.5, 0])

    _, _, err = cli(*command, "cubic")
    assert "warning" not in err and "note: for 2 of the results not shown" in err
    with pytest.warns(UserWarning, match=r"too small for square\."):
        study = sensitivity("sim.cmf", "B = -3 to 3", only="square")
    assert study["square"].iloc[0].tolist() == pytest.approx([3, 0, 3, 3, 2], abs=1e-9)
    assert len(study.info["warnings"]) == 1


def test_nearly_linear_results_pass_the_check_of_the_centre():
    study = sensitivity("sim.cmf", "B = +-10%")
    assert study.info["warnings"] == study.info["notes"] == []


def test_a_centre_with_no_solution_leaves_the_statistics_unchecked(monkeypatch):
    def without_the_centre(design, numbers, workers):
        yield from solve_here(design, numbers[:-1], workers)
        yield draw_solver.Verdict(
            numbers[-1], draw_solver.Status.NO_SOLUTION, [(0, "it is singular.")]
        )

    monkeypatch.setattr(driver, "solve_locally", without_the_centre)
    with pytest.warns(UserWarning, match="unchecked, as the centre, draw 3"):
        study = sensitivity("sim.cmf", "x = 0 to 2")
    assert study["linear"]["mean"].item() == pytest.approx(8)
    assert study.draws["status"].tolist() == ["solved", "solved", "no solution"]


def test_varying_cells_that_have_a_target_rate_points_to_an_argument(market):
    with Path("market.py").open("a") as file:
        file.write("model.tax(t[c, r], 1.25 * t[c, r])\n")
    shocks = 'shock t("Fuel",REG) = uniform 1;\nshock t("Food",REG) = target% <p1>;'
    Path("tax.cmf").write_text(MARKET_START + shocks)

    def study(vary):
        return sensitivity("tax.cmf", f"{vary} = values 0 50", method="grid", arguments=[5])

    with pytest.warns(UserWarning, match=r'tax.cmf:6: .* plain shocks.*"target% <p1>"'):
        assert study("t(Food,EU)").by_draw("t")["Food", "EU"].tolist() == pytest.approx([0, 50])
    assert study("t(Fuel,EU)").info["warnings"] == []
    rates = study("p1")
    assert rates.info["warnings"] == []
    assert rates.by_draw("t")["Food", "EU"].tolist() == pytest.approx([-20, 20])


def test_a_repeated_only_adds_up(cli):
    only = ["--only", "cubic,x", "--only", "linear"]
    assert cli("sensitivity", "sim.cmf", "--vary", "B = +-0.1", *only)[0] == 0
    rows = pd.read_csv("sim_sensitivity/statistics.csv")
    assert rows["variable"].tolist() == ["x", "cubic", "linear"]


def test_a_study_of_inadmissible_values_says_so():
    with pytest.warns(UserWarning, match="as the model refuses the values of every draw"):
        sensitivity("sim.cmf", "A(one) = -3 to -1")


def test_a_tab_model_shows_its_ev_by_default():
    tab = "Variable x; Variable y; Variable EV; Equation E_y y = x; Equation E_EV EV = 2*x;"
    text = "model = tiny; exogenous x; rest endogenous; method = johansen;"
    write_files(Path(), {"tiny.tab": tab, "tiny.cmf": text})
    assert list(sensitivity("tiny.cmf", "x = 1 to 2").draws)[-2:] == ["error", "EV"]
    assert list(sensitivity("tiny.cmf", "x = 1 to 2", only="x,y").draws)[-2:] == ["error", "y"]


@pytest.mark.parametrize("method", ["grid", "stroud"])
def test_a_nearly_constant_result_is_plotted_as_constant(method):
    study = sensitivity("sim.cmf", "B = 0.001 to 0.01", method=method, show="cubic")
    axes = study.figure().axes[0]
    axis = axes.yaxis if method == "grid" else axes.xaxis
    assert axis.get_view_interval() == pytest.approx([11.4, 12.6])
    assert not axis.get_major_formatter().get_useOffset()


@pytest.mark.parametrize(
    ("shocks", "limits"), [("-1.1 -1", (-9.9, 0)), ("1 1.1", (0, 9.9)), ("-1 2", (-18, 18))]
)
def test_the_colours_of_a_map_start_from_zero(shocks, limits):
    vary = [f"x = values {shocks}", "A(one) = values 2 3"]
    figure = sensitivity("sim.cmf", vary, method="grid", show="linear").figure()
    assert figure.axes[0].images[0].get_clim() == pytest.approx(limits)
