import itertools
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import refusal
from scipy.integrate import quad

from linear_cge import CgeError
from linear_cge.papers.cusfta import evaluation
from linear_cge.papers.cusfta.firm_data import (
    sales_shape,
    sector_parameters,
    substitution_elasticity,
)
from linear_cge.papers.cusfta.gmm import two_step_gmm
from linear_cge.papers.cusfta.made_up_data import KNOWN, write_made_up_panel
from linear_cge.papers.cusfta.moments import gap_covariance, moments, p_value
from linear_cge.papers.cusfta.panel import Folder, read_panel
from linear_cge.papers.cusfta.prediction import Predictor
from linear_cge.papers.cusfta.variants import VARIANTS, SearchBox, variant_named

BASELINE = VARIANTS["baseline"]
BOX = SearchBox(("SIGM", "PARE"), 1.0)


@pytest.fixture(scope="module")
def small_panel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("panel")
    write_made_up_panel(folder, BASELINE, sectors=12, seed=1)
    return folder


@pytest.fixture
def own_data(small_panel, tmp_path):
    return shutil.copytree(small_panel / "later", tmp_path / "own")


def simple_growth(exposure, parameters):
    return np.exp(exposure * [parameters["PARE"], parameters["SIGM"]] / 10) - 1


def simple_sample(seed, sectors=203):
    """Observed growth, and a prediction from noisy exposure that has the same distribution."""
    truth, error = np.random.default_rng(seed).standard_normal((2, sectors, 2))
    recorded = 0.5 + 0.2 * (0.8 * truth + 0.6 * error)
    return simple_growth(0.5 + 0.2 * truth, KNOWN), lambda values: simple_growth(recorded, values)


def test_the_published_p_values():
    assert p_value(9.7516, 2) == pytest.approx(0.007629, abs=5e-7)
    assert p_value(3.3434, 2) == pytest.approx(0.1879, abs=5e-5)
    two_parameters = [91.7885, 107.378, 112.996, 90.6741, 85.6412, 95.5912, 42.3101, 83.2979]
    others = [p_value(objective, 3) for objective in [*two_parameters, 83.5599]]
    assert max(*others, p_value(44.8265, 2), p_value(44.2633, 2)) <= 3.5e-9


def test_the_moments_and_their_weights_by_hand():
    growth = np.array([[1.0, 0.1], [2.0, 0.4], [6.0, 0.4]])
    assert moments(growth) == pytest.approx([3, 0.3, 0.3, 7, 0.03])
    # (21): a gap of 1 in each of three sectors gives 3 / (3 * 2).
    assert gap_covariance(growth, growth - [1, 0])[0, 0] == pytest.approx(0.5)


def test_standard_errors_and_the_test_have_their_nominal_size():
    estimates = [two_step_gmm(*simple_sample(seed), BOX) for seed in range(30)]
    for name in BOX.names:
        scores = [
            (e.second.parameters[name] - KNOWN[name]) / e.standard_errors[name] for e in estimates
        ]
        assert abs(np.mean(scores)) < 0.4
        assert 0.75 < np.std(scores) < 1.3
    assert 2.2 < np.mean([e.objective for e in estimates]) < 3.8


def test_productivity_growth_that_the_model_lacks_rejects_it():
    observed, predict = simple_sample(0)
    estimate = two_step_gmm(observed + np.array([0, 0.3]), predict, BOX)
    assert estimate.degrees_of_freedom == 3
    assert estimate.p_value < 1e-6


def test_an_estimate_at_a_limit_is_doubted():
    observed, predict = simple_sample(0)

    def walled(parameters):
        if parameters["PARE"] > 4:
            raise CgeError("an industry shuts down.")
        return predict(parameters)

    estimate = two_step_gmm(observed, walled, BOX)
    assert 3.9 < estimate.second.parameters["PARE"] <= 4
    assert "no solution" in estimate.doubts[0]
    too_slow = two_step_gmm(observed * [1, 0.1], predict, BOX)
    assert too_slow.doubts == ["SIGM is at the edge of its range"]


def test_too_few_or_identical_sectors_are_refused():
    assert "at least 6 sectors" in refusal(two_step_gmm, *simple_sample(0, sectors=5), BOX)
    alike = np.ones((20, 2))
    message = refusal(two_step_gmm, alike, lambda values: simple_growth(alike, values), BOX)
    assert "cannot be weighted" in message


@pytest.mark.slow
def test_known_parameters_are_recovered_from_203_sectors(cli, tmp_path):
    write_made_up_panel(tmp_path, BASELINE, sectors=203, seed=0)
    status, _, err = cli("cusfta-evaluate", "--data", "later", "--home", "CAN", "--out", "out")
    assert (status, "warning" in err) == (0, False)
    assert pd.read_csv("out/tests.csv")["p-value"][0] > 0.05
    for name, row in pd.read_csv("out/estimates.csv", index_col="parameter").iterrows():
        assert abs(row["GMM"] - KNOWN[name]) < 2 * row["Standard error"] < 0.02 * KNOWN[name]
        assert row["Sectors' own: mean"] == pytest.approx(KNOWN[name], rel=0.02)
    observed = pd.read_csv("out/sectors.csv")["mtg observed"]
    assert list(observed) == pytest.approx(list(pd.read_csv("later/MTG.csv")["value"]))


class ClosedForm:
    """Equations (12) to (19) and appendix (144): a quick stand-in for the engine."""

    def __init__(self, episode, variant):
        folder = Folder(episode.folder)
        regions = folder.needed_set("REG", "")
        self.flows = folder.needed_array("TRAD", "", episode.industries, regions, regions)
        self.costs = 1 + episode.tariff_shocks / 100

    def growth(self, parameters):
        values = {name: np.reshape(value, (-1, 1, 1)) for name, value in parameters.items()}
        power, shape, flows = values["SIGM"] - 1, values["PARE"], self.flows
        number = flows / flows.sum(1, keepdims=True)
        cutoff = self.costs * (number * self.costs**-shape).sum(1, keepdims=True) ** (1 / shape)
        sellers, weight = cutoff**-shape, number ** ((values.get("PLAM", shape) - power) / shape)
        summed = np.average(sellers * cutoff**power, 2, weight, keepdims=True)
        productivity = (summed / np.average(sellers, 2, number, keepdims=True)) ** (1 / power)
        real = flows * sellers * productivity
        trade = (real[:, 0, 1] + real[:, 1, 0]) / (flows[:, 0, 1] + flows[:, 1, 0])
        return np.column_stack([trade, productivity[:, 0, 0]]) - 1


@pytest.mark.parametrize("name", ["baseline", "multiproduct"])
def test_predictions_have_the_closed_form(name, small_panel):
    episode, variant = read_panel(small_panel / "later").episode, VARIANTS[name]
    parameters = {name: KNOWN[name] * np.linspace(0.9, 1.1, 12) for name in variant.parameters}
    np.testing.assert_allclose(
        Predictor(episode, variant).growth(parameters),
        ClosedForm(episode, variant).growth(parameters),
        rtol=1e-6,
    )


def test_made_up_data_compare_variants_in_and_out_of_sample(cli, monkeypatch):
    monkeypatch.setattr(evaluation, "Predictor", ClosedForm)
    variants = ("--variant", "baseline", "--variant", "multiproduct")
    status, out, _ = cli("cusfta-evaluate", *variants, "--out", "out")
    assert status == 0
    assert out.startswith("These data are made up")
    assert "203 sectors" in out
    assert "nan" not in out
    tests = pd.read_csv("out/tests.csv", index_col="variant")
    assert list(tests["Degrees of freedom"]) == [3, 2]
    assert (tests["Objective out of sample"] > tests["Objective"]).all()
    baseline = pd.read_csv("out/estimates.csv", index_col=[0, 1]).loc["baseline"]
    assert list(baseline["Earlier period"]) == pytest.approx(list(baseline["Made with"]), rel=0.02)
    assert len(read_panel(Path("out/made_up_data/earlier")).growth) == 203


@pytest.mark.parametrize("name", ["intermediates", "multiproduct"])
def test_the_model_accepts_every_corner_of_the_search(name, small_panel):
    panel, variant = read_panel(small_panel / "later"), VARIANTS[name]
    no_shock = replace(panel.episode, tariff_shocks=0 * panel.episode.tariff_shocks)
    box = SearchBox(variant.parameters, panel.input_limit)
    for corner in itertools.product(*zip(*box.bounds, strict=True)):
        parameters = dict(zip(box.names, box.parameters(np.array(corner)), strict=True))
        assert not Predictor(no_shock, variant).growth(parameters).any()


def test_a_third_parameter_costs_a_degree_of_freedom():
    observed, predict = simple_sample(0)

    def spread_out(parameters):
        growth = predict(parameters)
        return growth + (parameters["ALFA"] - KNOWN["ALFA"]) * (growth - growth.mean(axis=0))

    estimate = two_step_gmm(observed, spread_out, SearchBox(("SIGM", "PARE", "ALFA"), 1.0))
    assert estimate.degrees_of_freedom == 2
    for name, value in estimate.second.parameters.items():
        assert abs(value - KNOWN[name]) < 3 * estimate.standard_errors[name] < 0.3


def test_a_second_minimum_that_fits_as_well_is_reported():
    observed, predict = simple_sample(0)

    def mirrored(parameters):
        return predict({**parameters, "SIGM": 3.2 + abs(parameters["SIGM"] - 3.2)})

    assert "fit about as well" in two_step_gmm(observed, mirrored, BOX).doubts[0]


def test_each_variant_predicts_something_else(small_panel):
    episode = read_panel(small_panel / "later").episode
    means = {
        Predictor(episode, v).growth({name: KNOWN[name] for name in v.parameters}).mean().round(5)
        for v in [*VARIANTS.values(), variant_named("baseline", factory_gate=True)]
    }
    assert len(means) == 7


def test_the_estimators_of_appendix_b():
    sales = np.array([10.0, 20, 30, 40, 50])
    assert substitution_elasticity(sales, sales / [2, 3, 4, 5, 9]) == pytest.approx(4)
    assert substitution_elasticity(sales, sales / [-2, 3, 4, 5, 9]) == pytest.approx(5)
    # With shape 2.1, the firm at rank x from the top sells x^(-1 / 2.1).
    four, eight = (quad(lambda rank: rank ** (-1 / 2.1), 0, top)[0] for top in (4, 8))
    assert sales_shape(four, eight) == pytest.approx(2.1)


def test_given_parameters_stand_in_for_firm_data(own_data):
    industries = read_panel(own_data).episode.industries
    from_firms = sector_parameters(own_data, industries, BASELINE)
    (own_data / "FIRM.csv").unlink()
    assert '"SIGM"' in refusal(sector_parameters, own_data, industries, BASELINE)
    (own_data / "SIGM.csv").write_text("IND,value\n" + "".join(f"{i},2\n" for i in industries))
    given = sector_parameters(own_data, industries, BASELINE)
    assert given["PARE"] == pytest.approx(from_firms["PARE"] / (from_firms["SIGM"] - 1))


def test_other_parameters_are_judged_with_the_same_weights():
    observed, predict = simple_sample(0)
    estimate = two_step_gmm(observed, predict, BOX)
    weights = np.linalg.inv(gap_covariance(observed, estimate.first.growth))
    gaps = moments(observed) - moments(predict(KNOWN))
    assert estimate.objective_of(predict(KNOWN)) == pytest.approx(gaps @ weights @ gaps)
    assert estimate.objective < gaps @ weights @ gaps


@pytest.mark.parametrize(
    ("file", "line", "new", "words"),
    [
        ("MTG.csv", 2, "", ["MTG.csv", 'MTG("s002")', "must be given"]),
        ("MPG.csv", 1, "s001,high", ["MPG.csv:2", "not a number"]),
        ("MPG.csv", 1, "s001,-120", ["MPG.csv", 'MPG("s001")', "-100%"]),
        ("DTAR.csv", 1, "s001,can,usa,-5", ["DTAR.csv", 'DTAR("s001","can","usa")']),
        ("TRAD.csv", 1, "s001,can,can,-1", ["TRAD.csv", 'TRAD("s001","can","can")']),
        ("IND.csv", 1, "s001\nnew", ["TRAD.csv", '"new"', "needs output"]),
        ("SIZE.csv", 1, "", ["SIZE.csv", '"s001":"can"']),
        ("CR8.csv", 3, "s003,0.01", ["CR8.csv", 'CR8("s003")']),
        ("FSAL.csv", 1, "", ["FPRO.csv", 'FPRO("s001","f01")']),
    ],
)
def test_bad_data_are_refused_by_file_and_cell(cli, own_data, tmp_path, file, line, new, words):
    lines = (own_data / file).read_text().splitlines()
    lines[line] = new
    (own_data / file).write_text("\n".join(lines))
    status, _, err = cli("cusfta-evaluate", "--data", "own")
    assert status == 1
    assert [word for word in words if word not in err] == []
    assert not (tmp_path / "cusfta_evaluation").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--variant basline", 'Did you mean "baseline"'),
        ("--variant multiproduct --factory-gate", "no factory-gate form"),
        ("--data missing", "no data folder missing"),
        ("--data own --home mex", '--home: "mex" is not in REG'),
        ("--data own --home usa --partner usa", "different regions"),
        ("--data own --seed 3", "do not go with --data"),
        ("--earlier own", "need --data"),
        ("--data own --out .", "the data are inside"),
        ("--out own", "not an empty folder"),
    ],
)
def test_bad_options_are_refused(cli, own_data, arguments, words):
    status, _, err = cli("cusfta-evaluate", *arguments.split())
    assert (status, words in err) == (1, True), err
