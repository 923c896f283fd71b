"""From observed trade to a run of the single-market model."""

import sys
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import refusal, write_files

import linear_cge
from linear_cge.base.labels import Labels
from linear_cge.data.csv_file import read_csv
from linear_cge.data.workbook_writer import write_workbook
from linear_cge.papers.single_market.benchmark.calibration import balanced_trade, relative_utility
from linear_cge.papers.single_market.gravity.formula import parse_formula
from linear_cge.papers.single_market.gravity.made_up_data import (
    TRUE_COEFFICIENTS,
    write_made_up_gravity,
)
from linear_cge.papers.single_market.gravity.pair_file import KeyColumns
from linear_cge.papers.single_market.gravity.ppml import estimate
from linear_cge.papers.single_market.gravity.sample import read_sample

TERMS = "log(DIST) + CNTG + EEA + INTL_BRDR"


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    folder = tmp_path_factory.mktemp("world")
    write_made_up_gravity(folder, countries=12, regions=18, years=2, seed=1)
    return folder


@pytest.fixture
def trade(world):
    return pd.read_csv(world / "trade.csv")


def sample_of(path, formula=f"goods ~ {TERMS}", drop_missing=False):
    return read_sample(path, parse_formula(formula), KeyColumns(), drop_missing)


def fit_of(frame, folder, formula=f"goods ~ {TERMS}", **options):
    frame.to_csv(folder / "trade.csv", index=False)
    return estimate(sample_of(folder / "trade.csv", formula), **options)


# Estimation


@pytest.mark.parametrize("sector", TRUE_COEFFICIENTS)
def test_known_coefficients_are_recovered(tmp_path, sector):
    write_made_up_gravity(tmp_path, countries=40, regions=40, years=3, seed=0)
    table = estimate(sample_of(tmp_path / "trade.csv", f"{sector} ~ {TERMS}")).table
    assert (abs(table["estimate"] - list(TRUE_COEFFICIENTS[sector])) < 4 * table["std_error"]).all()
    assert table["std_error"].max() < 0.1


@pytest.mark.parametrize("border", [-2, -14])
def test_exact_flows_give_exact_coefficients_in_any_units(trade, tmp_path, border):
    size = np.exp(trade["exporter"].str[1:].astype(int) / 3 * (trade["year"] - 2014))
    goods = 1e12 * size * trade["DIST"] ** -0.9 * np.exp(border * trade["INTL_BRDR"])
    trade = trade.assign(goods=goods * np.exp(0.3 * trade["EEA"]), EEA=trade["EEA"] * 1e-6)
    found = fit_of(trade, tmp_path, "goods ~ log(DIST) + EEA + INTL_BRDR").table["estimate"]
    np.testing.assert_allclose(found, [-0.9, 0.3e6, border], rtol=1e-5)


@pytest.mark.parametrize("clustered", [False, True])
def test_estimates_and_errors_are_those_of_poisson_with_dummies(trade, tmp_path, clustered):
    year = trade["year"].astype(str)
    dummies = [pd.get_dummies(trade[side] + ":" + year) for side in ("exporter", "importer")]
    logs = np.log(trade["DIST"])
    x = np.column_stack([logs, logs * trade["EEA"], trade["INTL_BRDR"], *dummies]).astype(float)
    y = trade["goods"].to_numpy()
    mean = y + y.mean()
    for _ in range(25):
        bread = np.linalg.pinv(x.T * mean @ x, rcond=1e-12, hermitian=True)
        beta = bread @ x.T @ (mean * np.log(mean) + y - mean)
        mean = np.exp(x @ beta)
    scores = pd.DataFrame((y - mean)[:, None] * x @ bread[:, :3])
    if clustered:
        pairs = [" ".join(sorted(pair)) for pair in trade[["exporter", "importer"]].to_numpy()]
        scores = scores.groupby(np.array(pairs)).sum()
        scores *= np.sqrt(len(scores) / (len(scores) - 1))
    formula = "goods ~ log(DIST) + log(dist):`EEA` + INTL_BRDR"
    table = fit_of(trade, tmp_path, formula, cluster_pairs=clustered).table
    np.testing.assert_allclose(table["estimate"], beta[:3], rtol=1e-6)
    np.testing.assert_allclose(table["std_error"], np.sqrt((scores**2).sum()), rtol=1e-5)


def test_rows_that_say_nothing_are_left_out_and_counted(trade, tmp_path):
    idle = trade["exporter"] == "C3"
    expected = fit_of(trade[~idle], tmp_path).table
    lone = trade.iloc[[1]].assign(exporter="Lone")
    fit = fit_of(pd.concat([trade.assign(goods=trade["goods"] * ~idle), lone]), tmp_path)
    np.testing.assert_allclose(fit.table, expected, rtol=1e-7)
    assert [note[:9] for note in fit.sample.notes] == ["24 row(s)", "1 row(s) "]


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        (lambda t: t["exporter"] == "C1", "follows from the exporter and importer effects."),
        (lambda t: 1 - t["INTL_BRDR"], "and the terms before it"),
        (lambda t: t["goods"] == 0, "where flows are above zero"),
    ],
)
def test_a_term_without_an_estimate_is_named(trade, tmp_path, column, cause):
    message = refusal(fit_of, trade.assign(X=column(trade)), tmp_path, f"goods ~ {TERMS} + X")
    assert "X cannot be estimated" in message
    assert cause in message


def test_a_missing_extra_is_named(cli, world, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyfixest", None)
    status, _, err = cli("gravity", world / "trade.csv", "--formula", "goods ~ EEA")
    assert status == 1
    assert 'the extra "gravity"' in err


# Formulas and files


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("goods ~ open('ran', 'w')", "the only function is log"),
        ("goods ~ log(open('ran', 'w'))", "log takes one column"),
        ("goods ~ {open('ran', 'w')}", "a column's name is expected"),
        ("goods ~ `open('ran', 'w')`", "names no column"),
        ("goods ~ EEA * CNTG", '"*" is not understood'),
        ("goods ~ EEA | year", "leave out the fixed effects"),
        ("goods ~ EEA +", "a column's name is expected"),
        ("log(goods) ~ EEA", "flows in levels"),
        ("goods EEA", '"~" must follow'),
        ("goods ~ EEA:CNTG + cntg:eea", "twice"),
        ("goods ~ goods", "both sides"),
        ("goods ~ log(DIS)", 'Did you mean "DIST"?'),
        ("goods ~ log(EEA)", "trade.csv:2: EEA is 0, but must be above 0 for log(EEA)"),
    ],
)
def test_bad_formulas_are_refused_and_never_run(cli, world, formula, cause):
    status, _, err = cli("gravity", world / "trade.csv", "--formula", formula)
    assert status == 1
    assert cause in err
    assert not Path("ran").exists()


def test_headings_and_labels_are_only_text(cli, trade):
    code = "open('ran', 'w')"
    labels = {"C1": "NA", "C2": "01", "C3": "1", "C4": "nan", "C5": code}
    trade.to_csv("plain.csv", index=False)
    trade.replace(labels).rename(columns={"EEA": code}).to_csv("odd.csv", index=False)
    assert cli("gravity", "plain.csv", "--formula", "goods ~ EEA", "--out", "plain")[0] == 0
    assert cli("gravity", "odd.csv", "--formula", f"goods ~ `{code}`", "--out", "odd")[0] == 0
    plain, odd = (pd.read_csv(f"{name}/estimates.csv", index_col=0) for name in ("plain", "odd"))
    np.testing.assert_allclose(odd, plain)
    assert not Path("ran").exists()


SMALL = "exporter,importer,year,x,d\nCôte,Côte,1,5.5,-1\nCôte,B,1,2,3\nB,Côte,1,0,4\nB,B,1,7,1\n"


@pytest.mark.parametrize(
    "content",
    [
        SMALL.encode("utf-16"),
        SMALL.encode("cp1252"),
        SMALL.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        ("sep=|\n\n" + SMALL.replace(",", " | ").replace("\n", "||\r\n")).encode(),
        SMALL.replace("Côte", unicodedata.normalize("NFD", "CÔTE"), 1).encode(),
        SMALL.replace("B,1,2", "B,1.0,2").replace("-", "\N{MINUS SIGN}").encode(),
        f"Exporter\nMade up, 2016\n\n{SMALL.replace('-1', '(1)')}Source: none,,,,\n".encode(),
    ],
)
def test_files_are_read_however_they_were_saved(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content)
    sample = sample_of(tmp_path / "t.csv", "x ~ d")
    assert sample.flows.tolist() == [5.5, 2, 0, 7]
    assert sample.regressors.ravel().tolist() == [-1, 3, 4, 1]
    assert sample.effects.tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]


def test_one_column_shows_the_decimal_mark_of_another(tmp_path):
    text = SMALL.replace(",", "\t").replace("5.5", "5.500").replace("-1", "-1,5")
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    assert sample_of(tmp_path / "t.csv", "x ~ d").flows.tolist() == [5500, 2, 0, 7]


def test_a_sheet_of_notes_is_passed_over(tmp_path):
    rows = [line.split(",") for line in SMALL.splitlines()]
    rows[1][3:] = [5.125, "-1,5"]
    write_workbook(tmp_path / "t.xlsx", [("About", [["Made up"]]), ("Trade", rows)])
    sample = sample_of(tmp_path / "t.xlsx", "x ~ d")
    assert (sample.flows[0], sample.regressors[0, 0]) == (5.125, -1.5)
    assert 'sheet "About"' in sample.notes[0]


def test_a_workbook_is_read(trade, world, tmp_path):
    trade.to_excel(tmp_path / "t.xlsx", index=False)
    np.testing.assert_allclose(
        sample_of(tmp_path / "t.xlsx").flows, sample_of(world / "trade.csv").flows
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SMALL.replace(",2,", ",NA,"), "t.csv:3: x has no value"),
        (SMALL.replace(",2,", ",-2,"), "t.csv:3: x is -2"),
        (SMALL.replace(",2,", ",2%,"), 't.csv:3: in column x, "2%" is not a number'),
        (SMALL.replace(",2,", ",2,000,"), "t.csv:3: this row has 6 cells"),
        (SMALL.replace(",", ";").replace("5.5", "5.500"), "thousands separator"),
        (SMALL + "b,b,1,1,1\n", 't.csv:6: "B", "B", "1" is also on line 5'),
        (SMALL.replace("B,B", ",B"), "exporter is empty"),
        (SMALL.replace("exporter", "seller"), "--exporter"),
        (SMALL.replace("year", "d"), 'two columns are named "d"'),
        (SMALL.replace("B,Côte", "B,C\udcf4te"), "t.csv:4: this file is partly UTF-8"),
        (SMALL.replace("B,B,1,7,1\n", ""), "nothing is left"),
        ("", "empty"),
    ],
)
def test_bad_files_are_refused(tmp_path, content, cause):
    (tmp_path / "t.csv").write_bytes(content.encode("utf-8", "surrogateescape"))
    assert cause in refusal(sample_of, tmp_path / "t.csv", "x ~ d")


def test_missing_values_are_dropped_on_request(tmp_path):
    (tmp_path / "t.csv").write_text(SMALL + "C,B,1,,2\nC,C,1,3,NA\n", encoding="utf-8")
    sample = sample_of(tmp_path / "t.csv", "x ~ d", drop_missing=True)
    assert len(sample.flows) == 4
    assert sample.notes == ("2 row(s) are left out, the first on line 6: a value is missing.",)


# The model's data

FILES = {
    "regions.csv": "region,country,gdp,population\nA1,A,5,1\nA2,A,3,2\nNA,NA,9,4\nC,C,20,30\n",
    "pairs.csv": "exporter,importer,DIST,EEA\nA,A,100,0\nNA,NA,80,0\nC,C,300,0\nA,NA,500,1\n"
    "NA,A,500,1\nA,C,900,1\nC,A,900,1\nNA,C,700,1\nC,NA,700,1\n",
    "near.csv": "exporter,importer,DIST\nA1,A1,30\nA2,A2,40\nA1,A2,120\nA2,A1,120\n",
    "goods.csv": "term,estimate\nlog(DIST),-0.694\nEEA,0.462\n",
    "services.csv": "term,estimate\nlog(DIST),-0.742\nEEA,0.906\n",
}
BUILD = "single-market-data m --regions regions.csv --pairs pairs.csv --goods goods.csv "
BUILD += "--region-pairs near.csv --agreement EEA "


def built(name, dimensions=2):
    regions = Labels("REG", read_csv(Path("m/data/REG.csv")).as_labels())
    return read_csv(Path("m") / name).as_array([regions] * dimensions)


@pytest.mark.parametrize(("share", "rise"), [(1, 5.5857), (0, 11.2476)])
def test_the_cost_of_leaving_implied_by_table_1(cli, tmp_path, share, rise):
    write_files(tmp_path, FILES)
    assert (
        cli(*f"{BUILD} --services services.csv --goods-share {share} --leaving a".split())[0] == 0
    )
    in_a = np.array([1, 1, 0, 0])
    np.testing.assert_allclose(built("shock.csv"), rise * (in_a[:, None] != in_a), atol=5e-5)


def test_flows_follow_the_weighted_freeness_and_add_up_to_gdp(cli, tmp_path):
    write_files(tmp_path, FILES)
    assert cli(*f"{BUILD} --services services.csv".split())[0] == 0
    distance = np.array(
        [[30, 120, 500, 900], [120, 40, 500, 900], [500, 500, 80, 700], [900, 900, 700, 300]]
    )

    def freeness(member):
        goods, services = distance**-0.694, distance**-0.742
        return 0.75 * goods * np.exp(0.462 * member) + 0.25 * services * np.exp(0.906 * member)

    flows, before = built("data/TRAD.csv"), freeness(distance >= 500)
    np.testing.assert_allclose([flows.sum(axis=0), flows.sum(axis=1)], [[5, 3, 9, 20]] * 2)
    assert np.linalg.matrix_rank(flows / before, tol=1e-7) == 1
    np.testing.assert_allclose((1 + built("shock.csv") / 100) ** -8.5, freeness(0) / before)
    assert np.average(built("data/UTIL.csv", 1), weights=[1, 2, 4, 30]) == pytest.approx(1)


@pytest.mark.parametrize("border", [0, 8, 16])
def test_the_calibration_meets_equations_24_and_25(border):
    random, k = np.random.default_rng(2), 4
    gdp, people = random.lognormal(0, 3, 30), random.lognormal(0, 1, 30)
    logs = random.normal(0, 1, (30, 30)) - border * (1 - np.eye(30))
    flows, access = balanced_trade(logs, gdp)
    np.testing.assert_allclose([flows.sum(axis=0), flows.sum(axis=1)], [gdp, gdp], rtol=1e-10)
    tau, wage = np.exp(-logs / k), gdp / people
    cutoff = 1 / (relative_utility(access, gdp, people, k) * np.diag(tau))
    ratio = np.diag(tau) * wage / (tau * wage[:, None])
    mu = (people * tau * (ratio * cutoff) ** (k + 1)).sum(axis=1)
    right = ((people / mu)[:, None] * np.diag(tau) * ratio**k).sum(axis=0)
    np.testing.assert_allclose(cutoff ** -(k + 1), right)


def test_utility_that_makes_migration_unstable_is_warned_of(cli, tmp_path):
    write_files(tmp_path, FILES)
    assert 'UTIL is 9.5 or more in "A1"' in cli(*BUILD.split(), "--mean-utility", 3)[2]


def test_an_agreement_stays_in_force_at_home(cli, tmp_path):
    write_files(tmp_path, FILES | {"pairs.csv": FILES["pairs.csv"].replace("100,0", "100,1")})
    assert "stays in force" in cli(*BUILD.split())[2]
    assert not built("shock.csv")[:2, :2].any()


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("regions.csv", "A,3,", "A,0,", "regions.csv:3: gdp is 0"),
        ("regions.csv", "A2,", "a1,", "is also on line 2"),
        ("pairs.csv", "C,C,300,0\n", "", 'no row for "C" to "C"'),
        ("pairs.csv", ",1\n", ",0\n", "changes no trade cost"),
        ("near.csv", "A2,A2,40\n", "", 'no row for "A2" to "A2"'),
        ("near.csv", "A2,A2,40\n", "A2,A2,40\nA2,C,50\n", 'no row for "C" to "A2"'),
        ("near.csv", "A2,A1", "A2,A11", 'near.csv:5: "A11" is not in the file of regions'),
        ("goods.csv", "log(DIST)", "exp(DIST)", "goods.csv:2: in the term, the only function"),
        ("goods.csv", "log(DIST)", "DIST", "out of all range"),
        ("goods.csv", "log(DIST)", "LANG", 'no column "LANG"'),
        ("goods.csv", "log(DIST)", "eea", "two estimates"),
        ("", "EEA", "EEB", 'Did you mean "EEA"?'),
        ("", "EEA", "DIST", "logarithm"),
        ("", "EEA", "EEA --leaving A1", 'no country "A1"'),
        ("", "EEA", "EEA --pareto 1", "--pareto is 1"),
        ("", "EEA", "EEA --mean-utility nan", "--mean-utility is nan"),
        ("", "EEA", "EEA --year 2016", "no column of years"),
        ("", "EEA", "EEA --goods-share 0.5", "--services"),
        ("", "--region-pairs near.csv", "", '"A" has several regions'),
    ],
)
def test_bad_input_builds_nothing(cli, tmp_path, file, old, new, cause):
    write_files(tmp_path, FILES | ({file: FILES[file].replace(old, new)} if file else {}))
    status, _, err = cli(*(BUILD if file else BUILD.replace(old, new)).split())
    assert status == 1
    assert cause in err
    assert not Path("m").exists()


def test_the_whole_way_from_trade_to_welfare(cli, world):
    trade = world / "trade.csv"
    for sector in TRUE_COEFFICIENTS:
        assert cli("gravity", trade, "--formula", f"{sector} ~ {TERMS}", "--out", sector)[0] == 0
    build = ["single-market-data", "m", "--goods", "goods", "--services", "services"]
    build += ["--regions", world / "regions.csv", "--region-pairs", world / "region_pairs.csv"]
    build += ["--pairs", trade, "--agreement", "EEA", "--pareto", 5]
    assert "Choose one of 2015, 2016" in cli(*build)[2]
    assert cli(*build, "--year", 2016)[0] == 0
    results = linear_cge.run("m/mobile.cmf")
    assert results.info["warnings"] == []
    members = results["util"].index.str.contains("_")
    assert (results["util"][members] < 0).all()
    assert results["pop"][members].mean() < 0 < results["pop"][~members].min()
    assert abs(results["walras"]) < 1e-7
