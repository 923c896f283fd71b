import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import MARKET_START, refusal, run_market, write_files
from report_helpers import TWO_SHOCKS, made_up_results

from linear_cge.base.labels import Labels
from linear_cge.base.selections import parse_selection, resolve_selection
from linear_cge.data import Dimension, Header, write_har
from linear_cge.report.slices import show
from linear_cge.results.folder import write_results

COM, REG = Labels("COM", ["Food", "Oil, gas", "Com"]), Labels("REG", ["NA", "EU", "01"])


def resolved(text):
    others = [Labels("WEST", ["eu", "na"]), Labels("FAC", ["Land"])]
    choices = resolve_selection(parse_selection(text), (COM, REG), others)
    return [c.positions[0] if c.is_element else c.positions.tolist() for c in choices]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("q", [[0, 1, 2], [0, 1, 2]]),
        ('q("Oil, gas", REG)', [1, [0, 1, 2]]),
        (" q ( food , 01 ) ", [0, 2]),
        ("'q(*,west)'", [[0, 1, 2], [1, 0]]),
        ("q('Com',EU)", [2, 1]),
    ],
)
def test_selections_are_read_with_or_without_quotes(text, expected):
    assert resolved(text) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("q(Fod,EU)", 'Did you mean "Food"?'),
        ("q(Food,WST)", 'Did you mean "WEST"?'),
        ('q(Food,"REG")', '"REG" is not in REG'),
        ("q(COM,EU)", "both a set and an element"),
        ("q(FAC,EU)", "FAC is not a subset of COM"),
        ("q(Food)", "one argument for each of COM, REG"),
        *((text, "cannot read") for text in ("", "q(Food", "q(Food,)", 'q("Food,EU)', "q(a) b")),
    ],
)
def test_a_bad_selection_is_explained(text, words):
    assert words in refusal(resolved, text)


@pytest.fixture
def har(tmp_path):
    com, reg = Dimension("COM", ("Food", "Fuel")), Dimension("REG", ("NA", "EU", "01"))
    cube = np.arange(18.0).reshape(2, 3, 3) - 10
    headers = [
        Header("VXSB", cube, "Trade", "VEXPORTS", (com, reg, reg)),
        Header("WEST", np.array(["EU", "NA"])),
        Header("INTS", np.array([[1, 2], [3, 4]])),
        Header("TWIN", np.array([1.0, 2.0]), dimensions=(Dimension("S", ("same", "Same")),)),
        Header("ONE", np.array(2.5)),
    ]
    write_har(tmp_path / "base.har", headers)
    return tmp_path / "base.har"


def test_the_shape_follows_the_free_dimensions(har):
    assert list(show(har).index) == ["VXSB", "WEST", "INTS", "TWIN", "ONE"]
    assert show(har, "vxsb(Fuel,NA,01)") == 1 and show(har, "ONE") == 2.5
    assert show(har, "vexports(Fuel,WEST,01)").to_dict() == {"EU": 4, "NA": 1}
    matrix = show(har, "VXSB(Food,REG,REG)")
    assert matrix.loc["NA", "01"] == -8 and (matrix.index.name, matrix.columns.name) == (
        "REG",
        "REG2",
    )
    assert show(har.parent, "VXSB")["Fuel", "01", "EU"] == 6
    assert show(har, "VXSB(Fuel,*,*)", top=2).tolist() == [7, 6]
    assert show(har, "VXSB", top=5, sort=True).tolist() == [7, -7, -8, -9, -10]


def test_text_integers_and_awkward_labels_are_shown(har, cli):
    assert show(har, "WEST").tolist() == ["EU", "NA"] and show(har, "INTS(2,1)") == 3
    assert show(har, "TWIN").to_dict() == {"same": 1, "Same#2": 2}
    assert ["2", "3", "4"] in [line.split() for line in cli("show", har, "ints")[1].splitlines()]
    assert "holds text" in cli("show", har, "WEST", "--sort")[2]
    assert "no estimate of its error" in cli("show", har, "VXSB", "--errors")[2]
    assert 'Did you mean "VXSB"?' in cli("show", har, "VXSD")[2]
    assert "name a header" in cli("show", har, "--top", 3)[2]
    assert "no file or folder" in cli("show", "nothing.har")[2]


def test_a_header_in_two_files_must_agree(har):
    write_har(har.with_name("more.har"), [Header("ONE", np.array(3.0))])
    assert "ONE in base.har, ONE in more.har" in refusal(show, har.parent, "ONE")


def test_tables_are_shown_and_never_exported_over(market, cli):
    assert show(market / "data", "SALE").loc["Fuel"].tolist() == [30, 0, 40]
    assert "destroy an input" in cli("show", "data", "SALE", "--export", "data/SALE.csv")[2]


@pytest.mark.parametrize("flags", [(), ("--parquet",)])
def test_a_run_is_shown_with_its_subtotals(market, cli, flags):
    write_files(market, {"sim.cmf": MARKET_START + TWO_SHOCKS})
    assert cli("run", "sim.cmf", "--out", "out", *flags)[0] == 0
    assert cli("show", "out", "P(Fuel,REG)", "--decimals", 1, "--sort")[1].splitlines() == [
        'p("Fuel",REG): price (percent change)',
        "",
        "REG  value  demand  taxes",
        "---  -----  ------  -----",
        "NA   100.0   100.0    0.0",
        "EU    20.0    20.0    0.0",
        "01   -10.0   -10.0    0.0",
    ]
    assert list(show("out", "d_sales", errors=True)) == ["value", "error", "demand", "taxes"]
    assert show("out").loc["q"].tolist() == ["COM(2) x REG(3)", "percent change", "quantity"]


def test_one_variable_is_read_as_it_would_be_with_the_rest(tmp_path):
    results = made_up_results(["North", "a\nflow,b", 'c\ngain,"'])
    write_results(results, tmp_path)
    for name in results:
        pd.testing.assert_frame_equal(show(tmp_path, name), show(results, name), rtol=1e-13)


def test_a_damaged_variable_is_refused(market):
    run_market(market, TWO_SHOCKS, out=market / "out")
    path = market / "out/results.csv"
    path.write_text(path.read_text().replace("p,Food:EU", "p,Food:UK"))
    assert "results.csv:14: the rows of p are missing" in refusal(show, market / "out", "p")


def test_a_long_table_is_cut_off_but_exported_whole(tmp_path, cli):
    write_results(made_up_results([f"r{n}" for n in range(50)]), tmp_path)
    out = cli("show", ".", "flow", "--export", "flow.csv")[1]
    assert "first 100 of 5,000 rows. Add --all" in out and out.count("\nFood") == 100
    assert len(pd.read_csv(tmp_path / "flow.csv")) == 5000

    command = [sys.executable, "-m", "linear_cge", "show", ".", "flow", "--all"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"flow(")
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()
