"""What the released version, commit a075e37, stored still opens whole.

That commit wrote folders.zip, from the layout of a wheel, with the commands below. All the data are
made up. The files are as it left them, except that the studies' plot.png are left out and the full
paths in run.json and study.json begin with /elsewhere. Never write them anew with later code.

    run own/tax.cmf
    run own/tax.cmf --parquet --out own/parquet
    sensitivity own/tax.cmf GRID --out own/finished
    sensitivity own/tax.cmf GRID --out own/half_done      (interrupted after two draws)
    new stylized_johansen tablo
    run tablo/growth.cmf
    make-data gtap/data --sectors 2 --regions 2
    run gtap/armington.cmf
    run gtap/melitz.cmf
    convert gtap/data gtap/tables
    convert gtap/data/default.prm gtap/parameters.xlsx
    sensitivity gtap/melitz.cmf --vary "PARETO(sector1) = +-10%"

The numbers that the tests expect of gtap/ are those that it printed.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import refusal
from sensitivity_helpers import solve_here

import linear_cge

GRID = {"vary": "ELAS(Food) = values 0 1 2 3", "method": "grid"}

pytestmark = pytest.mark.usefixtures("released")


@pytest.fixture(autouse=True)
def draws_solved_here(monkeypatch):
    monkeypatch.setattr("linear_cge.study.sensitivity.solve_locally", solve_here)


def table(path):
    return pd.read_csv(path, keep_default_na=False)


def draws_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder, "draws").iterdir()}


def assert_same_table(found, stored):
    pd.testing.assert_frame_equal(found, stored, check_dtype=False, rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize(
    "folder", ["own/tax_results", "tablo/growth_results", "gtap/melitz_results"]
)
def test_results_load_whole_and_give_a_report(folder):
    results = linear_cge.load(folder)
    stored = table(f"{folder}/results.csv")
    errors = np.concatenate([np.ravel(results.error(name)) for name in results])
    assert errors == pytest.approx(stored.pop("error").to_numpy(), rel=1e-12, abs=0)
    assert_same_table(results.to_frame(), stored)
    record = json.loads(Path(folder, "run.json").read_text(encoding="utf-8"))
    assert results.info.items() <= record.items()
    assert list(results.coefficients) == list(record["coefficients"])
    assert record["model"] in linear_cge.write_report(folder).read_text(encoding="utf-8")


def test_subtotals_are_shown(cli):
    prices = linear_cge.show("own/tax_results", "p")
    assert prices.loc["Food"].to_dict() == pytest.approx({"value": 10, "demand": 5, "taxes": 5})
    assert "13.896   6.111    7.785" in cli("show", "tablo/growth_results", "y")[1]


def test_parquet_results_are_those_of_the_csv_file():
    pytest.importorskip("pyarrow")
    found, stored = linear_cge.load("own/parquet").to_frame(), table("own/tax_results/results.csv")
    assert_same_table(found, stored.drop(columns="error"))


def test_welfare_and_comparison(cli):
    runs = "gtap/armington_results", "gtap/melitz_results"
    assert "0.257 0.000 0.121 0.169 -0.509 -0.033 0.508" in words(cli("welfare", runs[1]))
    assert "-10635.726 -24330.665 0.000 5137.126" in words(cli("welfare", runs[1], "--ev"))
    compared = words(cli("compare", *runs))
    assert "region2 -0.289 -0.840 -0.551 -1.056 -0.002 -0.963 -0.091 0.505" in compared
    assert "region1 0.026 0.227 -0.023 -0.179 0.082 -0.082 -0.106 0.083" in compared
    assert "Melitz less Armington" in linear_cge.write_report(*runs).read_text(encoding="utf-8")


def words(outcome):
    status, out, err = outcome
    assert status == 0, err
    return " ".join(out.split())


@pytest.mark.parametrize(
    ("folder", "cell", "expected"),
    [
        ("own/tax_results", "d_sales(Fuel)", {"Result": 40 * (1.32**0.5 / 1.2 - 1)}),
        ("tablo/growth_results", "y", {"Result": 13.896}),
        ("gtap/melitz_results", "qo(sector1,region1)", {"Result": 1.039, "qds": 6.464}),
    ],
)
def test_results_are_explained(folder, cell, expected):
    (parts,) = linear_cge.explain(folder, cell).by_variable().to_dict("records")
    assert {name: parts[name] for name in expected} == pytest.approx(expected, abs=5e-4)


def test_runs_go_on_from_updated_data():
    results = linear_cge.run("own/tax.cmf", data="own/tax_results/updated")
    assert results["d_sales"]["Fuel"] == pytest.approx(40 * (g := 1.32**0.5 / 1.2) * (g - 1))
    results = linear_cge.run("gtap/melitz.cmf", data="gtap/melitz_results/updated")
    assert results["welfare"].tolist() == pytest.approx([0.1581552, -0.8543086], abs=1e-5)


def test_converted_tables_give_back_their_headers():
    linear_cge.convert("gtap/tables", "restored", to="har")
    linear_cge.convert("gtap/parameters.xlsx", "parameters.prm")
    copies = {f"restored/{name}": name for name in ("basedata.har", "default.prm", "sets.har")}
    for copy, name in (copies | {"parameters.prm": "default.prm"}).items():
        assert Path(copy).read_bytes() == Path("gtap/data", name).read_bytes()


def test_a_half_done_study_goes_on_only_in_its_own_version(monkeypatch):
    before = draws_in("own/half_done")
    monkeypatch.setattr("linear_cge.study.design.version", lambda _: "99")
    message = refusal(linear_cge.sensitivity, "own/tax.cmf", **GRID, out="own/half_done")
    assert "would mix two models" in message
    monkeypatch.setattr("linear_cge.study.design.version", lambda _: "0.1.0")
    study = linear_cge.sensitivity("own/tax.cmf", **GRID, out="own/half_done")
    assert "2 of the 4 draws were done already." in study.info["notes"]
    assert before.items() < draws_in("own/half_done").items()
    stored = table("own/finished/statistics.csv")
    pd.testing.assert_frame_equal(study.to_frame(), stored, check_dtype=False, atol=1e-5)


@pytest.mark.filterwarnings("ignore:this study was solved by another version")
@pytest.mark.parametrize(
    ("file", "options", "out"),
    [
        ("own/tax.cmf", GRID, "own/finished"),
        ("gtap/melitz.cmf", {"vary": "PARETO(sector1) = +-10%"}, "gtap/melitz_sensitivity"),
    ],
)
def test_a_finished_study_reopens(file, options, out):
    before, draws = draws_in(out), Path(out, "draws.csv").read_text(encoding="utf-8")
    statistics = table(f"{out}/statistics.csv")
    study = linear_cge.sensitivity(file, **options, out=out)
    assert_same_table(study.to_frame(), statistics)
    assert draws_in(out) == before and Path(out, "draws.csv").read_text(encoding="utf-8") == draws
