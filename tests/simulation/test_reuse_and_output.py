import numpy as np
import pandas as pd
import pytest
from helpers import MARKET_START, refusal, write_files

import linear_cge
from linear_cge.base import shipped
from linear_cge.gtap.made_up_data import write_made_up_data
from linear_cge.solve.linear import condensed

SHOCKS = "shock a = uniform 300; subtotal a = demand;"


def test_a_prepared_run_takes_further_shocks_with_no_new_set_up(tmp_path):
    example = shipped.EXAMPLES / "gtap/tariff.cmf"
    prepared, other = linear_cge.Prepared(example), "shock pop = uniform 3; shock txs = uniform 1;"
    first, second, again = prepared.run(), prepared.run(other), prepared.run()
    assert [r.info["method"]["factorizations"] for r in (first, second, again)] == [1, 0, 0]
    assert "reading the model" not in second.info["timings"]
    np.testing.assert_allclose(again["qo"], first["qo"], atol=1e-9)
    text = f'model = gtap; data = "{shipped.EXAMPLES / "ten_regions"}"; closure = gtap_standard;'
    write_files(tmp_path, {"other.cmf": text + other})
    np.testing.assert_allclose(
        second["qo"], linear_cge.run(tmp_path / "other.cmf")["qo"], atol=1e-8
    )
    assert "only shocks and subtotals" in refusal(prepared.run, "swap qinv = cgdslack;")


def test_postsim_statements_start_afresh_in_each_prepared_run(tmp_path):
    model = """File (new) OUT; Variable x; y; Equation E y = 2 * x; Coefficient Z; Formula Z = 1;
        PostSim (begin); Formula Z = Z + y; Write Z to file OUT header "Z"; PostSim (end);"""
    write_files(
        tmp_path, {"m.tab": model, "m.cmf": "exogenous x; rest endogenous; method = johansen;"}
    )
    prepared = linear_cge.Prepared(tmp_path / "m.cmf")
    for shock in (1, 5):
        prepared.run(f"shock x = {shock};", out=tmp_path / "out")
        assert linear_cge.data.read_har(tmp_path / "out/OUT.har")["Z"].values == 1 + 2 * shock


def test_parquet_and_a_choice_of_variables_replace_earlier_results(cli, market):
    pytest.importorskip("pyarrow")
    write_files(market, {"a.cmf": MARKET_START + SHOCKS})
    cli("run", "a.cmf")
    whole = linear_cge.load("a_results").to_frame()
    assert cli("run", "a.cmf", "--parquet", "--only", "P,d_sales")[0] == 0
    assert not (market / "a_results/results.csv").exists()
    chosen = whole[whole["variable"].isin(["p", "d_sales"])].reset_index(drop=True)
    pd.testing.assert_frame_equal(linear_cge.load("a_results").to_frame(), chosen)
    assert 'Did you mean "d_sales"?' in cli("run", "a.cmf", "--only", "dsales")[2]


@pytest.mark.parametrize(("drop", "falls_back"), [(1e-3, False), (0.9, True)])
def test_approximate_factors_give_the_same_answer_or_fall_back(
    tmp_path, monkeypatch, drop, falls_back
):
    write_made_up_data(tmp_path / "data", 6, 5)
    text = "model = gtap; data = data; closure = gtap_standard; shock tm = uniform 1; steps = 2 4;"
    write_files(tmp_path, {"a.cmf": text, "b.cmf": text + "swap pfactwld = walraslack;"})
    exact = linear_cge.run(tmp_path / "a.cmf")
    monkeypatch.setattr(condensed, "_DROP_TOLERANCES", ((0, drop),))
    results = linear_cge.run(tmp_path / "a.cmf")
    np.testing.assert_allclose(results["qo"], exact["qo"], atol=1e-8)
    assert any("exact one" in note for note in results.info["notes"]) == falls_back
    assert "no numeraire" in refusal(linear_cge.run, tmp_path / "b.cmf")


def test_a_warning_about_shocks_lapses_with_them(market):
    check = 'model.check(t[c, r] < 2, "the tax doubles", warn=True, on_shocks=True)\n'
    (market / "market.py").write_text((market / "market.py").read_text() + check)
    write_files(market, {"sim.cmf": MARKET_START + "shock t = uniform 150;"})
    prepared = linear_cge.Prepared(market / "sim.cmf")
    assert prepared.run("shock t = uniform 5;").info["warnings"] == []
    assert "the tax doubles" in prepared.run().info["warnings"][0]
