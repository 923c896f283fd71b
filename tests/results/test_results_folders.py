import hashlib
import json

import pandas as pd
import pytest
from helpers import MARKET_DATA, MARKET_START, refusal, run_market, write_files

import linear_cge

SHOCK = 'shock a("Fuel","01") = 300;'


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_results_list_every_variable_and_load_back(market):
    results = run_market(market, SHOCK, out=market / "out")
    lines = (market / "out/results.csv").read_text().splitlines()
    assert lines[:3] == ["variable,elements,value,error", "a,Food:NA,0,0", "a,Food:EU,0,0"]
    assert len(lines) == 1 + 4 * 6 + 1 and lines[-1].startswith("d_sales,,1")
    record = json.loads((market / "out/run.json").read_text())
    data = (market / "data/SALE.csv").resolve()
    assert record["inputs"][str(data)] == hashlib.sha256(data.read_bytes()).hexdigest()
    assert record["format_version"] == 1 and record["accuracy"]["estimated_error"] < 1e-6
    loaded = linear_cge.load(market / "out")
    pd.testing.assert_frame_equal(loaded.to_frame(), results.to_frame())
    assert loaded["P"]["Fuel", "01"] == pytest.approx(100)


def test_labels_with_commas_and_quotes_survive(market):
    quoted = {name: text.replace("EU", '"Korea, ""South"""') for name, text in MARKET_DATA.items()}
    write_files(market, quoted)
    run_market(market, SHOCK, out=market / "out")
    assert linear_cge.load(market / "out")["p"]["Food", 'Korea, "South"'] == 0


def test_a_failed_run_writes_nothing_and_keeps_earlier_results(cli, market):
    write_files(
        market, {"bad.cmf": MARKET_START + "shock p = uniform 1;", "good.cmf": MARKET_START + SHOCK}
    )
    status, out, err = cli("run", "bad.cmf", "--out", "out")
    assert (status, out) == (1, "") and err.startswith("error: bad.cmf:5: ")
    assert not (market / "out").exists()
    assert cli("run", "good.cmf", "--out", "out")[0] == 0
    before = contents(market / "out")
    assert "from an earlier one" in cli("run", "bad.cmf", "--out", "out")[2]
    assert contents(market / "out") == before


def test_an_output_never_replaces_an_input_or_a_strangers_file(market):
    run_market(market, SHOCK, out=market / "out")
    assert "destroy an input" in refusal(
        run_market, market, SHOCK, out=market / "out", data=market / "out/updated"
    )
    write_files(market, {"mine/results.csv": "my own work"})
    assert "not from an earlier run" in refusal(run_market, market, SHOCK, out=market / "mine")


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("run.json", '"format_version": 1', '"format_version": 99', "Upgrade linear-cge"),
        ("run.json", '"sets"', "sets", "damaged"),
        ("results.csv", "t,Food:EU,0,0\n", "", "the rows of t are missing"),
    ],
)
def test_a_damaged_or_newer_folder_is_refused(market, file, old, new, words):
    run_market(market, SHOCK, out=market / "out")
    (market / "out" / file).write_text((market / "out" / file).read_text().replace(old, new))
    assert words in refusal(linear_cge.load, market / "out")


@pytest.mark.parametrize("renames", range(10))
def test_a_write_that_release_0_1_did_not_finish_is_finished(market, renames):
    run_market(market, SHOCK, out=market / "out")
    run_market(market, SHOCK.replace("300", "800"), out=market / "later")
    stage, names = market / "out/.writing-1", sorted(p.name for p in (market / "out").iterdir())
    (stage / "old").mkdir(parents=True)
    (market / "later").rename(stage / "new")
    moves = [(market / "out" / n, stage / "old" / n) for n in names]
    moves += [(stage / "new" / n, market / "out" / n) for n in names]
    for source, target in moves[:renames]:
        source.rename(target)
    assert linear_cge.load(market / "out")["p"]["Fuel", "01"] == pytest.approx(200)
    assert sorted(p.name for p in (market / "out").iterdir()) == names
