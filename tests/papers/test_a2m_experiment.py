import numpy as np
import pandas as pd
import pytest
from helpers import solve_gtap

import linear_cge
from linear_cge.data import read_har
from linear_cge.gtap.made_up_data import random_blueprint, write_database
from linear_cge.papers.a2m import matching
from linear_cge.papers.a2m.matching import matching_sigma
from linear_cge.papers.a2m.setting import BUILT_IN_DATA
from linear_cge.papers.a2m.ten_regions import paper_blueprint

SETTING = ["--industry", "SECTOR2", "--importer", "region1", "--sigma", 4, "--pareto", 3.6]


def test_the_built_in_data_have_the_figures_that_the_paper_quotes():
    data = {
        name: header.values for name, header in read_har(BUILT_IN_DATA / "basedata.har").items()
    }
    sets = read_har(BUILT_IN_DATA / "sets.har")
    apparel = sets["COMM"].as_labels().index("Apparel")
    se_asia, south_asia, america = map(
        sets["REG"].as_labels().index, ["SEAsia", "SouthAsia", "NAmerica"]
    )
    consumption = (data["VDPP"] + data["VMPP"]).sum(axis=0)
    exports, domestic = data["VFOB"][apparel, :, america], data["VDPP"][apparel]
    assert len(consumption) == 10
    np.testing.assert_allclose(
        (exports / consumption)[[se_asia, south_asia]], [0.0247, 0.012], rtol=1e-5
    )
    np.testing.assert_allclose(
        (domestic / consumption)[[se_asia, south_asia, america]],
        [0.0199, 0.0054, 0.01175],
        rtol=1e-5,
    )
    np.testing.assert_allclose(
        data["VMSB"][apparel, :, america], 1.0989 * data["VCIF"][apparel, :, america], rtol=1e-6
    )


def test_the_generator_gives_the_built_in_data(tmp_path):
    write_database(tmp_path, paper_blueprint())
    for file in ("basedata.har", "default.prm"):
        made = read_har(tmp_path / file)
        for name, header in read_har(BUILT_IN_DATA / file).items():
            if not header.holds_text:
                np.testing.assert_allclose(made[name].values, header.values, rtol=1e-6)


def test_the_built_in_base_is_stable_at_the_papers_parameters():
    """More firms must lower profits, in every direction."""
    fixed_firms = """
        closure = fixed_macro; closure = ad_valorem_margins("Apparel");
        closure = a2m_melitz("Apparel");
        parameter SIGMA("Apparel") = 2.5; parameter PARETO("Apparel") = 2; method = johansen;
        swap num("Apparel", REG) = d_revMeltot("Apparel", REG);
    """
    columns = [
        solve_gtap(
            BUILT_IN_DATA, f'{fixed_firms} shock num("Apparel", "{region}") = 0.01;', "gtap_a2m"
        )["d_revMeltot"]["Apparel"]
        for region in read_har(BUILT_IN_DATA / "sets.har")["REG"].as_labels()
    ]
    sales = read_har(BUILT_IN_DATA / "basedata.har")["MAKB"].values[4, 4]
    assert np.linalg.eigvals(np.array(columns).T / sales[:, None]).real.max() < 0


@pytest.mark.parametrize("tariff", [pytest.param(3, marks=pytest.mark.slow), -2])
def test_the_experiment_matches_imports_and_saves_what_reruns(cli, gtap_data, tmp_path, tariff):
    status, out, _ = cli("a2m", "--data", gtap_data, "--tariff", tariff, *SETTING)
    assert status == 0 and out.index("most under Melitz") < out.index("Table 2.")
    folder = tmp_path / "a2m_results"
    imports = [
        linear_cge.load(folder / run)["qms"]["sector2", "region1"]
        for run in ("armington", "melitz")
    ]
    assert imports[0] == pytest.approx(imports[1], abs=5e-3) and imports[0] * tariff < 0
    table = pd.read_csv(folder / "table3.csv", index_col=0)
    for run, column in (("armington", "(1) Armington"), ("melitz", "(2) Melitz")):
        np.testing.assert_allclose(linear_cge.run(folder / f"{run}.cmf")["welfare"], table[column])
    _, compared, warnings = cli("compare", folder / "armington", folder / "melitz")
    assert compared[compared.index("Table 2.") :] in out and not warnings
    recorded = linear_cge.load(folder / "melitz").info["command_files"]
    assert next(iter(recorded.values())) == (folder / "melitz.cmf").read_text("utf-8")
    (folder / "melitz/notes.txt").write_text("mine")
    (folder / "table2.tex").write_text("my own layout")
    if tariff > 0:
        assert "kept1" in cli("a2m", "--data", gtap_data, "--tariff", 0.1, *SETTING)[2]
        assert (folder / "kept1/table2.tex").read_text() == "my own layout"
        assert (folder / "melitz/notes.txt").exists()
    for figure in ("figure1.png", "figure2.png"):
        assert (folder / figure).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--industry", "Aparel"], '--industry: "Aparel" is not in COMM. Did you mean "Apparel"?'),
        (["--industry", "Services"], "a margin commodity cannot be Melitz"),
        (["--data", "nowhere", *SETTING], "no data folder"),
        (["--data", BUILT_IN_DATA], "name the --industry"),
        (["--tariff", 0], "--tariff"),
        (["--sigma", 1], "--sigma"),
        (["--pareto", 1], "--pareto"),
    ],
)
def test_a_bad_setting_is_refused_and_nothing_is_written(cli, tmp_path, options, words):
    status, _, err = cli("a2m", *options)
    assert status == 1 and words in err
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("shortfall", "sigma", "is_exact"),
    [
        (lambda sigma: 7 - sigma, 7, True),
        (lambda sigma: 0.5 - sigma, 0.5, True),
        (lambda sigma: 1 + 1 / sigma, 500, False),
        (lambda sigma: 1 + np.log(sigma / 10) ** 2, 10, False),
        (lambda sigma: np.log(sigma / 12) ** 2 - 0.01, 12 * np.exp(-0.1), True),
    ],
)
def test_the_matching_sigma_is_exact_or_the_nearest(shortfall, sigma, is_exact):
    match = matching_sigma(shortfall, 3.0)
    assert match.is_exact == is_exact and match.sigma == pytest.approx(sigma, rel=0.03)


def test_tables_are_printed_at_the_nearest_sigma_and_with_firms_held(cli, tmp_path, monkeypatch):
    plan = random_blueprint(4, 3)
    plan.purchase_weights[1, 1] = 10 * plan.purchase_weights[:, 1].sum(0)  # it buys its own output
    plan.import_share[1], plan.source_weights[1] = 0.4, 1
    (tmp_path / "data").mkdir()
    write_database(tmp_path / "data", plan)
    monkeypatch.setattr(matching, "_LARGEST_SIGMA", 2.2)
    setting = ["--data", "data", *SETTING[:4], "--sigma", 2, "--tariff", 1]
    assert 'The option "--entry where-stable" makes the start stable' in cli("a2m", *setting)[2]
    status, out, err = cli("a2m", *setting, "--entry", "where-stable")
    assert status == 0 and "Table 3." in out
    assert err.startswith("warning: the runs are not alike") and err.count("\n") == 1
    assert "Firms held, for a stable start: sector2 in region2." in out
    assert "no sigma from 2 to 2.2 gives the same change. The nearest is sigma 2.20" in out
    assert "entry = where_stable;" in (tmp_path / "a2m_results/melitz.cmf").read_text()


OWN = """model = gtap_a2m; data = "{data}"; closure = gtap_standard; closure = fixed_macro;
xset MEL (sector1, sector2, sector3); closure = a2m_melitz(MEL);
parameter SIGMA(MEL) = 5; parameter PARETO(MEL) = 4.5;
shock tms("sector2", "region3", "region1") = <p1>; shock tm("sector1", "region2") = -1;
shock pop("region2") = 0.1;
"""


def test_a_users_own_model_and_several_industries_are_matched(cli, gtap_data, tmp_path):
    cli("new", "gtap_a2m", "work")
    equations = tmp_path / "work/gtap_a2m/melitz.py"
    equations.write_text(equations.read_text().replace("[at] ** (1 / (SIG", "[at] ** (0.7 / (SIG"))
    (tmp_path / "work/own.cmf").write_text(OWN.format(data=gtap_data))
    status, out, err = cli("a2m", "work/own.cmf", "-p1=3", "--regions", "REGION3, region1")
    assert (status, err) == (0, "") and "(edited: melitz.py)" in out
    assert "region1 changes the power of its tariff on sector2 from region3 by +3%." in out
    assert "Armington, sector3: sigma 5.5, the shape plus 1." in out
    folder = tmp_path / "a2m_results"
    assert "Also shocked: +0.1% in population: pop(region2)." in (
        folder / "table3.tex"
    ).read_text().replace("\\", "")
    assert "is edited, in melitz.py" in (folder / "table2.tex").read_text()
    armington, melitz = (linear_cge.load(folder / run) for run in ("armington", "melitz"))
    route, market = ("sector2", "region3", "region1"), ("sector1", "region2")
    quality_adjusted = (100 + melitz["qxs"][route]) * (100 + melitz["as"][route]) / 100 - 100
    assert armington["qxs"][route] == pytest.approx(quality_adjusted, abs=0.01)
    assert armington["qms"][market] == pytest.approx(melitz["qms"][market], abs=0.01)
    assert not armington["num"].any()
    table = pd.read_csv(folder / "table3.csv", index_col="REG")
    assert list(table.index) == ["region3", "region1"]
    own = linear_cge.run("work/own.cmf", arguments=["3"])["welfare"]
    twin = linear_cge.run(folder / "armington.cmf", arguments=["3"])["welfare"]
    np.testing.assert_allclose(table["(2) Melitz"], own[table.index])
    np.testing.assert_allclose(table["(1) Armington"], twin[table.index])


@pytest.mark.parametrize(
    ("old", "new", "options", "words"),
    [
        ("", "", ["--sigma", 2.5, "--entry", "free"], "leave out --sigma, --entry"),
        ("", "", ["--regions", "region1,regio2"], 'Did you mean "region2"?'),
        ("", "", ["--out", "."], "is not an empty folder"),
        ("closure = a2m_melitz(MEL);", "", [], "own.cmf: no industry is Melitz"),
        (
            "<p1>;",
            '<p1>; shock f_as("sector2",REG,"home") = uniform 1;',
            [],
            "in the Armington run",
        ),
    ],
)
def test_a_file_that_has_no_twin_is_refused(cli, gtap_data, tmp_path, old, new, options, words):
    (tmp_path / "own.cmf").write_text(OWN.format(data=gtap_data).replace(old, new))
    status, _, err = cli("a2m", "own.cmf", "-p1=1", *options)
    assert status == 1 and words in err
    assert [path.name for path in tmp_path.iterdir()] == ["own.cmf"]


def test_sigmas_that_move_each_others_imports_are_matched_in_few_runs():
    runs, weights = [], np.eye(4) + 0.1

    def shortfalls(sigmas):
        runs.append(sigmas)
        return 0.05 * weights @ (np.array([9, 20, 2, 5]) ** 0.8 - sigmas**0.8)

    matches = matching.matching_sigmas(shortfalls, [3, 3, 3, 3])
    assert [match.sigma for match in matches] == pytest.approx([9, 20, 2, 5], rel=1e-3)
    assert all(match.is_exact for match in matches) and len(runs) < 18


def test_an_industry_with_no_match_does_not_spoil_the_others():
    def shortfalls(sigmas):
        return np.array([7 - sigmas[0] + 1 / sigmas[1], 1 + 1 / sigmas[1]])

    one, other = matching.matching_sigmas(shortfalls, [3, 3])
    assert one.is_exact and one.sigma == pytest.approx(7.002, abs=1e-3)
    assert not other.is_exact and other.sigma == 500
