import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import MARKET_START, refusal, run_market, run_text, write_files
from report_helpers import TWO_SHOCKS, made_up_results

import linear_cge
from linear_cge.data import Header, write_har
from linear_cge.report.web import embedding
from linear_cge.report.web.bars import Palette, stacked_bars
from linear_cge.report.web.exhibits import subtotal_exhibits
from linear_cge.report.web.movers import largest_movers
from linear_cge.report.web.outline import outline_of
from linear_cge.report.web.page import write_report
from linear_cge.results import Results
from linear_cge.results.folder import own_reports, write_results
from linear_cge.results.wording import MADE_UP


def changed(results, **arrays):
    variables = (results.variables | arrays).values()
    return Results(variables, [], results.accounts, results.info)


def index_of(path):
    return json.loads(re.search(r'id="index"[^>]*>(.*?)</script>', path.read_text("utf-8"))[1])


def test_a_report_says_what_was_run(market, cli):
    run_market(market, "verbal description = A & B;" + TWO_SHOCKS, out=market / "out")
    assert cli("report", "out")[:2] == (
        0,
        f"The report is in {(market / 'out/report.html').relative_to(market)}\n",
    )
    page = (market / "out/report.html").read_text("utf-8")
    for words in ("A &amp; B", "Gragg, automatic steps", "SALE.csv", "subtotal t = taxes;"):
        assert words in page
    assert "Estimated relative error" in page and "by group of shocks" in page
    assert [v["name"] for v in index_of(market / "out/report.html")["variables"]] == [
        *"atpq",
        "d_sales",
    ]


def test_older_thinned_and_parquet_folders_have_reports(market, cli):
    write_files(market, {"sim.cmf": MARKET_START + TWO_SHOCKS})
    cli("run", "sim.cmf", "--out", "out", "--only", "d_sales", "--parquet")
    record = json.loads((market / "out/run.json").read_text())
    record = {
        key: value for key, value in record.items() if key not in ("command_files", "invocation")
    }
    record["variables"]["d_sales"].pop("shocked", None)
    (market / "out/run.json").write_text(json.dumps(record))
    path = write_report(market / "out/run.json")
    assert [v["name"] for v in index_of(path)["variables"]] == ["d_sales"]
    assert "do not say which cells were shocked" in path.read_text("utf-8")


def test_an_experiment_s_folder_has_one_report_of_both_runs(tmp_path, cli):
    for seed, name in enumerate(["armington", "melitz"]):
        (tmp_path / "a2m" / name).mkdir(parents=True)
        write_results(made_up_results(seed=seed), tmp_path / "a2m" / name)
    (tmp_path / "a2m/tables.txt").write_text(f"{MADE_UP}\n")
    assert cli("report", "a2m")[0] == 0
    page = (tmp_path / "a2m/report.html").read_text("utf-8")
    assert "<h1>Armington and Melitz</h1>" in page and "<img" not in page
    assert page.index("These data are made up") < page.index("</header>")
    (tmp_path / "a2m/figure2.png").write_bytes(b"picture")
    assert "data:image/png;base64,cGljdHVyZQ==" in write_report(tmp_path / "a2m").read_text("utf-8")
    (tmp_path / "a2m/melitz/run.json").unlink()
    assert "melitz is not a results folder" in refusal(write_report, tmp_path / "a2m")


def test_several_runs_go_by_their_names(tmp_path, cli):
    for seed, name in enumerate(["low", "mid", "high"]):
        (tmp_path / name).mkdir()
        write_results(made_up_results(seed=seed, warnings=["all", name]), tmp_path / name)
    _, _, warned = cli("report", "low", "mid", "high")
    assert warned.count("all") == 1 and "high: high" in warned
    page = (tmp_path / "low/report.html").read_text("utf-8")
    assert "high against low" in page and not re.search(r"\b(First|Second)\b", page)
    assert page.index("high: high") < page.index('class="chart') < page.index('id="run"')
    assert cli("report", "low", "mid", "high", "--names", "A, B,C")[0] == 0
    assert index_of(tmp_path / "low/report.html")["variables"][0]["runs"] == ["A", "B", "C"]
    assert "one for each run" in cli("report", "low", "mid", "--names", "A")[2]


def test_runs_that_order_their_regions_differently_still_stand_side_by_side():
    runs = {"a": made_up_results(["N", "S"]), "b": made_up_results(["S", "N"], seed=1)}
    (beside,) = outline_of(runs, 3).side_by_side
    assert beside.table.frame["b"].to_dict() == runs["b"]["welfare"].to_dict()


def test_a_run_on_data_alone_has_a_report(tmp_path):
    write_files(tmp_path, {"sums.tab": "Coefficient A; Formula A = 1;"})
    page = write_report(run_text(tmp_path, "model = sums;"), path=tmp_path / "r.html").read_text(
        "utf-8"
    )
    assert "only works on data" in page and 'id="viewer"' not in page


def test_a_solution_file_has_a_report_beside_it(tmp_path, cli):
    lists = {
        "VARS": ["y", "x"], "VCLB": ["income", ""], "VCTP": ["p", "c"], "STNM": ["S"],
        "ELST": ["k"], "STIM": [""], "STEL": ["s1", "s2"], "SSZ": [2], "ELAD": [1], "SIST": [0],
        "VCNA": [0, 1], "VCAR": [1], "VNCP": [1, 2], "OREX": [0, 0], "SHCK": [0, 0],
        "PSHK": [0, 0], "CMND": [1, 1], "CMNL": [2], "PCUM": [1, 2],
    }  # fmt: skip
    headers = [Header(name, np.array(values)) for name, values in lists.items()]
    write_har(tmp_path / "a.sl4", [*headers, Header("CUMS", np.array([15.0, 20]), kind="2R")])
    assert cli("report", "a.sl4")[1] == "The report is in a_report.html\n"
    page = (tmp_path / "a_report.html").read_text("utf-8")
    assert "GEMPACK solution file" in page and "15.000" in page and ">nan<" not in page
    assert "the largest rise is +15.000%, in income: y. There is no fall" in page
    assert cli("show", "a.sl4", "x", "--sort")[1].splitlines()[-2:] == ["s2  20.000", "s1"]


def test_gains_and_losses_stack_apart_and_the_total_is_marked():
    frame = pd.DataFrame([[1, 2, -4, 3, 0], [np.nan] * 5], ["a", "b"], ["sum", *"wxyz"])
    chart = stacked_bars(frame)
    assert [text for _, text in chart.ticks] == ["-4", "-2", "0", "2", "4", "6"]
    (bar,) = chart.bars
    spans = [(part.part, part.start, part.width) for part in bar.segments]
    assert spans == [("w", 40, 20), ("x", 0, 40), ("y", 60, 30)]
    assert (chart.zero, bar.marker) == (40, 50) and "not drawn" in chart.notes[0]
    assert stacked_bars(0 * frame) is None


def test_a_crowded_chart_keeps_the_largest_and_says_so():
    parts = np.outer(np.arange(1, 101), np.arange(1, 16))
    chart = stacked_bars(pd.DataFrame(np.column_stack([parts.sum(axis=1), parts])))
    assert [bar.group for bar in chart.bars] == [str(n) for n in range(40, 100)]
    assert chart.legend[-1] == (9, "All others") and "Of 100, the 60" in chart.notes[0]
    assert all(sum(part.value for part in bar.segments) == bar.total for bar in chart.bars)


def test_subtotals_that_miss_the_total_show_the_rest():
    results = made_up_results()
    welfare = results.variables["welfare"]
    assert "Rest" not in subtotal_exhibits({"": results})[-1].table.frame
    partial = changed(results, welfare=replace(welfare, subtotals={"some": welfare.values / 4}))
    rest = subtotal_exhibits({"": partial})[-1].table.frame["Rest"]
    np.testing.assert_allclose(rest, 0.75 * welfare.values)


def test_movers_have_a_row_each_with_shocks_and_kinds_apart(tmp_path):
    results = made_up_results()
    flow = results.variables["flow"]
    flow = replace(flow, values=np.arange(8.0).reshape(2, 2, 2), shocked=np.zeros((2, 2, 2), bool))
    flow.shocked[1, 1] = flow.shocked[0, 0, 1] = True
    extra = {
        "flow": flow,
        "twin": replace(flow, name="twin"),
        "cost": replace(results.variables["gain"], name="cost"),
    }
    write_results(changed(results, **extra), tmp_path)
    loaded = linear_cge.load(tmp_path)
    np.testing.assert_array_equal(loaded.variables["flow"].shocked, flow.shocked)
    shocks, broad, detail, changes = (r.movers for r in largest_movers(loaded).rankings)
    assert (shocks[0].count, shocks[0].value(shocks[0].highest)) == (3, 7)
    assert [[m.array.name for m in movers] for movers in (broad, detail, changes)] == [
        ["welfare"],
        ["flow"],
        ["cost"],
    ]
    (mover,) = detail
    assert (mover.elements(mover.highest), mover.median) == ("Fuel, North, South", 3)
    assert mover.alike == ["twin"]


@pytest.mark.parametrize(("limit", "size"), [("MOST_CELLS", 799), ("MOST_BYTES", 10_000)])
def test_what_is_too_large_is_left_out_and_named(tmp_path, cli, monkeypatch, limit, size):
    monkeypatch.setattr(embedding, limit, size)
    write_results(made_up_results([f"r{n}" for n in range(20)]), tmp_path)
    assert "cannot list their values: flow." in cli("report", ".")[2]
    variables = index_of(tmp_path / "report.html")["variables"]
    assert [v["name"] for v in variables if v["columns"] is None] == ["flow"]


def test_runs_that_cannot_be_compared_are_refused(tmp_path):
    runs = made_up_results(), made_up_results(["East", "West"])
    assert "cannot be compared" in refusal(write_report, *runs, tmp_path / "r.html")
    assert not list(tmp_path.iterdir())


def test_only_our_own_report_is_replaced_or_outdated(tmp_path):
    write_results(made_up_results(), tmp_path)
    (tmp_path / "report.html").write_text("my own page")
    assert "not an earlier report" in refusal(write_report, tmp_path)
    assert "must end in .html" in refusal(write_report, tmp_path, path=tmp_path / "run.json")
    assert own_reports(tmp_path) == []
    (tmp_path / "report.html").unlink()
    assert write_report(tmp_path) == write_report(tmp_path) == tmp_path / "report.html"
    assert "report.html" in own_reports(tmp_path)


def test_a_plain_run_imports_neither_pandas_nor_jinja(market, gtap_data):
    text = f'model = gtap; data = "{gtap_data}"; closure = gtap_standard; shock tm = uniform 1;'
    write_files(market, {"sim.cmf": text})
    command = [sys.executable, "-X", "importtime", "-m", "linear_cge", "run", "sim.cmf"]
    done = subprocess.run(command, cwd=market, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert imported & {"numpy", "pandas", "jinja2"} == {"numpy"}


def test_a_new_run_records_its_shocks_and_removes_the_old_report(market, cli):
    run_market(market, 'shock t("Fuel","NA") = 10;', out="out")
    assert np.flatnonzero(linear_cge.load("out").variables["t"].shocked).tolist() == [3]
    assert cli("report", "out")[0] == 0
    run_market(market, "shock t = uniform 5;", out="out")
    assert not (market / "out/report.html").exists()


def test_a_part_keeps_its_colour_from_chart_to_chart():
    palette, colours = Palette(), []
    for parts in (["(c) Terms of trade", "tax"], ["tax", "new", "Terms of trade"]):
        chart = stacked_bars(pd.DataFrame(1.0, ["USA"], ["Total", *parts]))
        colours.append(list(map(palette(chart).get, range(len(parts)))))
    assert colours == [[0, 1], [1, 2, 0]]


def test_only_takes_a_pattern(market, cli):
    (market / "sim.cmf").write_text(MARKET_START + "shock t = uniform 5;")
    assert cli("run", "sim.cmf", "--only", "D_*,p")[0] == 0
    assert list(linear_cge.load("sim_results")) == ["p", "d_sales"]
