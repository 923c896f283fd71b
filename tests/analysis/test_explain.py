import json
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import MARKET_START, refusal, run_market, run_text, write_files
from scipy.integrate import quad

import linear_cge
from linear_cge import explain
from linear_cge.analysis.explain import trace_chains
from linear_cge.base import shipped

SHOCKS = 'parameter ELAS = 2; shock a("Food","EU") = 50; shock t("Food","EU") = 20;'
# Each equation needs only those before it, so every chain ends at a shock.
RECURSIVE = """
from linear_cge import Eq, Model

model = Model("recursive")
a, b = model.variable("a"), model.variable("b")
x, y, z = model.variable("x"), model.variable("y"), model.variable("z")
model.equation("first", Eq(x, 0.3 * a + 0.7 * b**2))
model.equation("second", Eq(y, x**3 / b))
model.equation("third", Eq(z, 0.5 * y + 0.5 * a * x))
"""
RECURSIVE_RUN = """
model = recursive; exogenous a b; rest endogenous; shock a = 40; shock b = -25;
subtotal a = a; subtotal b = b;
"""


def contributions(explanation, level=1):
    frame = explanation.to_frame()
    return frame[frame.Level == level].set_index("Term").Contribution


def assert_every_level_adds_up(explanation):
    frame = explanation.to_frame()
    levels, sizes, checked = frame.Level.to_numpy(), frame.Contribution.to_numpy(), 0
    for at, level in enumerate(levels):
        end = next((i for i in range(at + 1, len(levels)) if levels[i] <= level), len(levels))
        parts = sizes[at:end][levels[at:end] == level + 1]
        if len(parts):
            assert parts.sum() == pytest.approx(sizes[at], abs=1e-13 * np.abs(parts).sum())
            checked += 1
    assert checked


@pytest.fixture(scope="module")
def tariff(gtap_data, tmp_path_factory):
    text = f'model = gtap; data = "{gtap_data}"; closure = gtap_standard; shock tm = uniform 10;'
    return run_text(tmp_path_factory.mktemp("tariff"), text + "method = gragg; steps = 2 4;")


def first_cell(results, name):
    return f"{name}({','.join(labels.elements[0] for labels in results.variables[name].sets)})"


def test_contributions_are_integrals_along_the_path(market):
    def demand(s):
        return (1 + 0.5 * s) * ((1 + 0.5 * s) * (1 + 0.2 * s)) ** (-2 / 3)

    shift = quad(lambda s: demand(s) * 50 / (1 + 0.5 * s), 0, 1)[0]
    found = contributions(explain(run_market(market, SHOCKS), 'q("Food","EU")'))
    assert list(found.index) == ['a("Food","EU")', 'p("Food","EU")']
    np.testing.assert_allclose(found, [shift, 100 * (demand(1) - 1) - shift], rtol=1e-6)


@pytest.mark.parametrize(
    "method",
    ["", "method = johansen;", "method = euler; steps = 1 2 4;", "steps = 4; subintervals = 2;"],
)
def test_chains_that_end_at_shocks_give_the_subtotals(tmp_path, method):
    write_files(tmp_path, {"recursive.py": RECURSIVE})
    results = run_text(tmp_path, RECURSIVE_RUN + method)
    explanation = explain(results, "z", depth=4, cutoff=0)
    frame = explanation.to_frame()
    by_shock = frame[frame.Equation == "shock"].groupby("Term").Contribution.sum()
    np.testing.assert_allclose(by_shock, results.subtotals("z").iloc[0], rtol=1e-7)
    assert frame.Contribution[0] == results["z"]
    assert_every_level_adds_up(explanation)


def test_chains_that_were_not_foreseen_are_traced_by_another_solve(tmp_path, monkeypatch):
    write_files(tmp_path, {"recursive.py": RECURSIVE})
    results = run_text(tmp_path, RECURSIVE_RUN)
    foreseen = explain(results, "z", depth=4).to_frame()
    monkeypatch.setattr(trace_chains, "_MOST_AHEAD", 0)
    pd.testing.assert_frame_equal(explain(results, "z", depth=4).to_frame(), foreseen)


def test_gtap_output_is_explained_by_its_sales(tariff):
    explanation = explain(tariff, first_cell(tariff, "qo"), depth=3)
    frame = explanation.to_frame()
    assert list(frame.Equation[:3]) == ["E_qca", "E_qc", "E_pds"]
    assert list(explanation.equations)[:3] == ["E_qca", "E_qc", "E_pds"]
    split = contributions(explanation, 3)
    assert sorted(name[:3] for name in split.index) == ["qds", "qxs"]
    assert list(split.abs()) == sorted(split.abs(), reverse=True)
    assert frame.Contribution[0] == tariff["qo"].iloc[0]
    assert_every_level_adds_up(explanation)


def test_many_cells_give_a_column_for_each_variable(tariff):
    table = explain(tariff, "qxs").by_variable()
    assert set(table.columns) == {"Result", "qms", "pms", "pmds"}
    np.testing.assert_array_equal(table["Result"], tariff["qxs"])
    np.testing.assert_allclose(table.iloc[:, 1:].sum(axis=1), table["Result"], atol=1e-11)


def test_a_wage_is_explained_by_its_whole_market(tmp_path):
    example = shipped.EXAMPLES / "stylized_johansen"
    shutil.copytree(example, tmp_path, dirs_exist_ok=True)
    text = (example / "growth.cmf").read_text().replace("euler", "johansen")
    results = run_text(tmp_path, text)
    explanation = explain(results, "pf(labour)", cutoff=0)
    frame = explanation.to_frame().set_index("Term")
    # With Cobb-Douglas costs, the wage bill follows sales: a quarter s1's, three quarters s2's.
    assert frame.Contribution['xfac("labour")'] == pytest.approx(-10)
    assert frame.Contribution['xcom("s1")'] == pytest.approx(0.25 * results["xcom"]["s1"])
    assert frame.Contribution['pc("s2")'] == pytest.approx(0.75 * results["pc"]["s2"])
    assert set(explanation.equations) == {"E_xf", "E_pf"}
    assert_every_level_adds_up(explanation)


def test_a_swap_changes_the_equation_behind_a_variable(market):
    results = run_market(market, 'swap t = q; shock q("Food","EU") = 10;')
    frame = explain(results, "p(Food,EU)").to_frame()
    assert list(frame.Equation) == ["E_q", "shock"]
    assert frame.Contribution[1] == pytest.approx(100 / 1.1 - 100)


def test_another_equation_can_be_chosen(market):
    results = run_market(market, SHOCKS)
    found = contributions(explain(results, "q(Food,EU)", equation="e_p"))
    assert list(found.index) == ['p("Food","EU")', 't("Food","EU")']
    assert "It stands in E_q, E_p" in refusal(
        explain, results, "q(Food,EU)", equation="E_p(Fuel,EU)"
    )


def test_results_with_nothing_behind_them(market):
    results = run_market(market, SHOCKS)
    assert "is exogenous" in explain(results, "a(Food,EU)").text()
    assert list(explain(results, "q(Fuel,NA)").to_frame().Contribution) == [0]


def test_a_weight_that_passes_through_zero_is_a_warning(tmp_path):
    model = """
    from linear_cge import Eq, Model

    model = Model("m")
    a, x, y = model.variable("a"), model.variable("x"), model.variable("y")
    model.equation("E_x", Eq(x, a))
    model.equation("E_y", Eq(y, (x - 1.31) ** 2 + 0.9039 * a))
    """
    write_files(tmp_path, {"m.py": model})
    results = run_text(tmp_path, "model = m; exogenous a; rest endogenous; shock a = 60;")
    assert explain(results, "y").warnings == []
    assert "x in E_y are unreliable" in explain(results, "x", equation="E_y").warnings[0]


@pytest.mark.parametrize(
    ("result", "options", "message"),
    [
        ("qq(Food,EU)", {}, 'Did you mean "q"?'),
        ("q(Fod,EU)", {}, 'Did you mean "Food"?'),
        ("q(Food)", {}, "one argument for each of COM, REG"),
        ("q(Food", {}, "cannot read the selection"),
        ("q", {"equation": "E_qq"}, 'Did you mean "E_q"?'),
        ("q", {"depth": 0}, "the depth must be"),
        ("q", {"cutoff": -1}, "the cutoff must be"),
    ],
)
def test_bad_requests_are_refused(market, result, options, message):
    assert message in refusal(explain, run_market(market, SHOCKS), result, **options)


def test_a_run_is_explained_as_it_was_asked_for(market, cli):
    (market / "data").rename(market / "other")
    (market / "sim.cmf").write_text(MARKET_START + 'shock t("Food","EU") = <p1>;')
    assert cli("run", "sim.cmf", "--data", "other", "--only", "p", "-p1=21")[0] == 0
    (market / "sim.cmf").write_text("! since rewritten")
    status, out, _ = cli("explain", "sim_results", "q(Food,EU)", "--export", "why.csv")
    assert status == 0
    assert "E_q  (all,c,COM)(all,r,REG)  q(c,r) = a(c,r) - ELAS(c)*p(c,r)" in out
    assert pd.read_csv("why.csv").Contribution[0] == pytest.approx(100 / 1.1 - 100)


def test_the_shocks_of_a_prepared_run_are_kept(market):
    (market / "sim.cmf").write_text(MARKET_START + SHOCKS)
    prepared = linear_cge.Prepared(market / "sim.cmf")
    other, own = prepared.run('shock a("Fuel","NA") = 5;'), prepared.run()
    assert 'a("Fuel","NA")' in contributions(explain(other, "q(Fuel,NA)"))
    assert 'a("Food","EU")' in contributions(explain(own, "q(Food,EU)"))


def test_results_that_moved_with_their_inputs_are_explained(market, tmp_path_factory):
    run_market(market, SHOCKS, out=market / "runs/one")
    before = contributions(explain(market / "runs/one", "q(Food,EU)"))
    moved = market.rename(tmp_path_factory.mktemp("elsewhere") / "project")
    pd.testing.assert_series_equal(contributions(explain(moved / "runs/one", "q(Food,EU)")), before)


def test_results_that_do_not_record_how_they_were_asked_for(market):
    run_market(market, SHOCKS, out=market / "out")
    record = json.loads((market / "out/run.json").read_text())
    del record["invocation"], record["command_files"]
    (market / "out/run.json").write_text(json.dumps(record))
    assert len(contributions(explain(market / "out", "q(Food,EU)"))) == 2
    (market / "sim.cmf").write_text(MARKET_START + SHOCKS.replace("50", "51"))
    assert "sim.cmf changed" in refusal(explain, market / "out", "q(Food,EU)")
    (market / "sim.cmf").unlink()
    assert "cannot be found" in refusal(explain, market / "out", "q(Food,EU)")


def test_changed_inputs_are_refused_if_the_results_change(market):
    results = run_market(market, SHOCKS)
    model = market / "market.py"
    model.write_text(model.read_text() + "# a comment\n")
    assert "market.py changed, but the results did not" in explain(results, "q(Food,EU)").text()
    sales = market / "data/SALE.csv"
    sales.write_text(sales.read_text().replace("EU,20", "EU,25"))
    message = refusal(explain, results, "q(Food,EU)")
    assert "d_sales was" in message
    assert "SALE.csv changed" in message


def test_labels_stay_text_in_a_notebook(market):
    model = market / "market.py"
    model.write_text(model.read_text().replace('"price"', '"<b>price"'))
    shown = explain(run_market(market, SHOCKS), "q(Food,EU)")._repr_html_()
    assert "&lt;b&gt;price" in shown
    assert "<b>" not in shown


def test_a_copy_of_a_project_is_explained_from_its_own_data(market, tmp_path_factory):
    run_market(market, SHOCKS, out=market / "out")
    copy = shutil.copytree(market, tmp_path_factory.mktemp("archive") / "copy")
    (market / "data/SALE.csv").write_text("COM,REG,value\nFood,EU,1\n")
    assert "changed" not in explain(copy / "out", "d_sales").text()


def test_data_that_an_older_run_took_from_an_option_are_found(market):
    other = shutil.copytree(market / "data", market / "other")
    (other / "SALE.csv").write_text("COM,REG,value\nFood,EU,1\n")
    results = run_market(market, SHOCKS, data=other)
    del results.info["invocation"], results.info["command_files"]
    assert explain(results, "d_sales").to_frame().Contribution[0] == results["d_sales"]


def test_terms_and_subtotals_are_accurate_where_their_errors_cancel(tmp_path):
    model = """
    Variable (levels,change) X; Variable (levels,change) Y; Variable (levels,change) Z;
    Formula (initial) X = 0; Formula (initial) Y = 0; Formula (initial) Z = 0;
    Equation (levels) E_Z Z = EXP(6*X) - EXP(6*Y);
    """
    write_files(tmp_path, {"t.tab": model})
    text = "model = t; exogenous X Y; rest endogenous; shock X = 1; shock Y = 1; subtotal X = x;"
    results = run_text(tmp_path, text)
    assert results.subtotals("c_Z")["x"].item() == pytest.approx(np.expm1(6), rel=1e-6)
    assert "c_Y: shocked in no subtotal" in results.info["notes"][0]
    assert contributions(explain(results, "Z"))["c_X"] == pytest.approx(np.expm1(6), rel=1e-6)
    assert (
        "estimated relative error" in run_text(tmp_path, text + "steps = 2 4;").info["warnings"][0]
    )


def test_every_sectors_output_is_explained_by_its_sales(tariff):
    # Also that of a sector with a fixed factor, whose demand equation determines a price.
    assert tariff.variables["qesf"].values.size
    table = explain(tariff, "qo").by_variable()
    assert set(table.columns) == {"Result", "qds", "qxs", "qst"}
    assert table["qds"].notna().all()


def test_each_mobile_endowments_price_is_explained_by_its_market(tariff):
    frame = explain(tariff, "pe(ENDWM,REG)").to_frame()
    assert set(frame[frame.Level == 0].Equation) == {"its market"}


def test_every_basic_price_is_explained_by_costs(tariff):
    assert set(explain(tariff, "pds").by_variable().columns) == {"Result", "pint", "pva"}


@pytest.mark.parametrize("command", [["explain", "out", "q"], ["show", "out", "q"]])
@pytest.mark.parametrize("target", ["data/SALE.csv", "out/updated/SALE.csv"])
def test_an_export_replaces_neither_inputs_nor_updated_data(market, cli, command, target):
    run_market(market, SHOCKS, out="out")
    before = (market / target).read_bytes()
    assert "would destroy" in cli(*command, "--export", target)[2]
    assert (market / target).read_bytes() == before
