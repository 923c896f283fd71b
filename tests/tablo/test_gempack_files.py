"""GEMPACK's own figures, its solution files, and TAB files written for it."""

import numpy as np
import pytest
from helpers import MARKET_START, refusal, run_text, shipped_model

import linear_cge
from linear_cge.base import shipped
from linear_cge.data import Header, write_har
from linear_cge.model.loader import load_model
from linear_cge.tablo.writer import as_tablo

GROWTH = shipped.EXAMPLES / "stylized_johansen/growth.cmf"


def test_stylized_johansen_gives_gempacks_figures(tmp_path):
    linear_cge.run(GROWTH, out=tmp_path)
    results = linear_cge.load(tmp_path)
    found = [results["y"], *results.subtotals("y").iloc[0], results["pc"]["s2"], *results["pf"]]
    # GEMPACK works in single precision.
    assert found == pytest.approx(
        [13.895816, 6.110525, 7.785295, 0.873883, 3.541519, -5.087436], abs=3e-6
    )
    frame = results.to_frame()
    np.testing.assert_allclose(frame["labour"] + frame["capital"], frame["value"], atol=1e-12)


def test_a_solution_file_loads_with_its_shocks_and_subtotals(tmp_path, cli):
    text = {
        "VARS": ["Y", "xfac", "xf"], "VCLB": ["income", "", ""], "VCTP": list("ppp"),
        "STNM": ["SECT", "FAC"], "ELST": ["k", "k"], "STIM": ["", ""],
        "STEL": ["s1", "s2", "labour", "capital"], "STDS": ["labour"],
    }  # fmt: skip
    integers = {
        "SSZ": [2, 2], "ELAD": [1, 3], "SIST": [0, 0], "VCNA": [0, 1, 2], "VCAR": [2, 2, 1],
        "VNCP": [1, 2, 4], "OREX": [0, 1, 0], "OREL": [1], "SHCK": [0, 1, 0], "SHCL": [1],
        "PSHK": [0, 1, 0], "CMND": [1, 1, 3], "CMNL": [2, 1, 2, 3], "PCUM": [1, 2, 3],
        "001C": [0, 1, 0], "001L": [1],
    }  # fmt: skip
    reals = {"SHOC": [10], "CUMS": [15, 20, 10, 20, 10], "001S": [6, 0, 10, 0, 10]}
    headers = [Header(name, np.array(values)) for name, values in (text | integers).items()]
    write_har(
        tmp_path / "a.sl4", headers + [Header(n, np.array(v), kind="2R") for n, v in reals.items()]
    )
    theirs = linear_cge.load(tmp_path / "a.sl4")
    assert theirs["xfac"].tolist() == [10, 20] and theirs.subtotals("xfac")["labour"].tolist() == [
        10,
        0,
    ]
    np.testing.assert_array_equal(theirs.variables["xf"].values, [[10, 10], [20, np.nan]])
    cli("run", GROWTH, "--out", "ours")
    opening, _, table = cli("compare", "ours", "a.sl4")[1].partition("Largest differences")
    assert 'xfac("capital")' in opening and "xf(" not in opening
    lines = table.splitlines()
    assert lines[4].split()[:3] == ["y", "13.89582", "15"] and lines[5].startswith("y, labour")
    write_har(tmp_path / "b.sl4", headers)
    assert "not a GEMPACK solution file" in refusal(linear_cge.load, tmp_path / "b.sl4")


def assert_same_when_read_back(folder, model, text):
    (folder / "written.tab").write_text(as_tablo(model), encoding="utf-8")
    ours, back = (
        run_text(folder, text),
        run_text(folder, text + "auxiliary files = written;", out=folder / "out"),
    )
    assert list(back) == list(ours)
    np.testing.assert_allclose(
        back.to_frame()["value"], ours.to_frame()["value"], rtol=1e-7, atol=1e-5
    )


def test_a_small_model_written_as_tablo_gives_the_same_results_and_data(market):
    text = MARKET_START + 'parameter ELAS("Fuel") = 3; shock a = uniform 300;'
    assert_same_when_read_back(market, load_model(market / "market.py"), text)
    sales = (market / "out/updated/SALE.csv").read_text().splitlines()
    assert float(sales[1].removeprefix("Food,NA,")) == pytest.approx(42)


def test_gtap_a2m_written_as_tablo_gives_the_same_results(gtap_data, tmp_path):
    text = f"""model = gtap_a2m; data = "{gtap_data}"; closure = gtap_standard;
        closure = a2m_melitz("sector2"); parameter SIGMA("sector2") = 4; parameter PARETO = 3.6;
        method = euler; steps = 2 4; shock tm = uniform 1;"""
    assert_same_when_read_back(tmp_path, shipped_model("gtap_a2m"), text)
