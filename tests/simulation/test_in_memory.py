import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import refusal

import linear_cge
from linear_cge import Eq, Model, Prepared, simulate
from linear_cge.data import read_har
from linear_cge.model import builder

SALES = pd.Series({"Salt": 5.0, "Tea": 80.0})
CLOSURE = "exogenous tax; rest endogenous;"


def market(goods=("Tea", "Salt")):
    """Supply is flat, so q = SALES * tax ** -ETA."""
    model = Model("market")
    g = model.set("GOOD", goods).index("g")
    sales, eta = model.data("SALES", g), model.data("ETA", g, default=0.5)
    tax, q = model.variable("tax", g), model.variable("q", g, start=sales[g])
    model.equation("E_q", Eq(q[g], sales[g] * tax[g] ** -eta[g]))
    return model


@pytest.mark.parametrize("goods", [("Tea", "Salt"), None])
def test_a_model_is_solved_by_label_with_no_file(tmp_path, monkeypatch, goods):
    monkeypatch.chdir(tmp_path)
    results = simulate(
        market(goods),
        data={"SALES": SALES},
        closure=CLOSURE,
        shocks={"tax": {"Tea": 21}},
        parameters={"ETA": {"Tea": 3}},
    )
    assert results["q"].to_dict() == pytest.approx({"Tea": 100 / 1.21**3 - 100, "Salt": 0})
    levels = results.levels("q")
    assert levels.loc["Tea"].to_dict() == pytest.approx({"before": 80, "after": 80 / 1.21**3})
    assert not any(tmp_path.iterdir())
    assert "tax" in linear_cge.explain(results, "q(Tea)").text()
    assert pickle.loads(pickle.dumps(results))["q"].equals(results["q"])


@pytest.mark.parametrize(
    ("sales", "shocks"),
    [
        ({"salt": 5, "TEA": 80}, {'tax("Tea")': 21}),
        (np.array([80, 5]), {"tax": [21, 0]}),
        (SALES.rename("value").reset_index(), {"final_level tax": pd.Series({"Tea": 1.21})}),
        (SALES, 'shock tax("Tea") = 21'),
    ],
)
def test_every_form_of_input_gives_the_same(sales, shocks):
    after = simulate(market(), {"SALES": sales}, CLOSURE, shocks).levels("q")["after"]
    assert after.to_dict() == pytest.approx({"Tea": 80 / 1.1, "Salt": 5})


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"data": {"SALES": SALES, "ETAS": 2}}, 'data["ETAS"] is not used'),
        ({"data": {"SALES": {"Tea": 80}, "ETA": {"Tea": 1}}}, "no value for 1 of the 2 cells"),
    ],
)
def test_data_that_are_astray_or_partial_draw_a_warning(given, words):
    model = Model("index")
    g = model.set("GOOD", ["Tea", "Salt"]).index("g")
    model.data("SALES", g)
    eta, tax = model.data("ETA", g, default=0.5), model.variable("tax", g)
    model.define("q", g, equals=tax[g] ** -eta[g])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        simulate(model, closure=CLOSURE, shocks={"tax": 1}, **given)
    assert words in " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"data": {}}, 'the data have no "SALES"'),
        ({"data": SALES}, "a folder, or a dict by name"),
        ({"data": {"SALES": {"Tee": 1}}}, 'Did you mean "Tea"?'),
        ({"data": {"SALES": {"Tea": np.inf}}}, "not a finite number"),
        ({"shocks": {"taxx": 1}}, "shocks['taxx']: \"taxx\" is not a variable"),
        ({"shocks": {"tax": {"Coffee": 1}}}, '"Coffee" is not in GOOD'),
        ({"shocks": {"tax": "21%"}}, "numbers are needed here"),
        ({"shocks": {"q": 1}}, "is endogenous"),
        ({"parameters": {"ETA": {"Tea": 1, "Rum": 2}}}, '"Rum" is not in GOOD'),
        ({"parameters": "shock tax = uniform 1;"}, "only parameter statements"),
        ({"closure": ""}, "there is no closure"),
    ],
)
def test_a_mistake_is_named(given, words):
    whole = {"data": {"SALES": SALES}, "closure": CLOSURE, "shocks": {"tax": 1}} | given
    assert words in refusal(simulate, market(), **whole)


def test_new_parameters_need_no_new_linearization_and_do_not_last(monkeypatch):
    sales = SALES.copy()
    prepared = Prepared(market(), {"SALES": sales}, closure=CLOSURE, shocks={"tax": 100})
    sales["Tea"] = 1
    monkeypatch.setattr(builder, "lowered", None)
    for eta in (1, 2, 3):
        after = prepared.run(parameters={"ETA": eta}).levels("q")["after"]
        assert after["Tea"] == pytest.approx(80 / 2**eta)
    assert prepared.run({"tax": 300})["q"]["Tea"] == pytest.approx(-50)
    assert prepared.run({"tax": 300}, parameters="parameter ETA = 1")["q"]["Tea"] == pytest.approx(
        -75
    )


def test_a_shipped_model_takes_a_folder_or_headers_and_a_tax_has_its_power(gtap_data):
    headers = {n: h for file in gtap_data.iterdir() for n, h in read_har(file).items()}
    shocks = {"tm": {("sector2", "region1"): 10}}
    runs = [simulate("gtap", data, "gtap_standard", shocks) for data in (gtap_data, headers)]
    assert runs[0]["qo"].equals(runs[1]["qo"]) and runs[1].info["made_up"]
    power = runs[0].levels("tms").loc["sector2", "region2", "region1"]
    assert power["before"] == pytest.approx(
        headers["VMSB"].values[1, 1, 0] / headers["VCIF"].values[1, 1, 0]
    )
    assert power["after"] == pytest.approx(1.1 * power["before"])


def test_stored_runs_show_and_the_report_give_levels(cli, tmp_path):
    results = simulate(market(None), {"SALES": SALES}, CLOSURE, {"tax": 300}, out="out")
    pd.testing.assert_frame_equal(linear_cge.load("out").levels("q"), results.levels("q"))
    assert "-50.000  80.000  40.000" in cli("show", "out", "q", "--levels")[1]
    assert linear_cge.show("out", "tax(Tea)", levels=True)["after"].item() == pytest.approx(4)
    assert "Level before" in linear_cge.write_report("out").read_text("utf-8")
    assert simulate(market(None), "out/updated", CLOSURE, {"tax": 1}).levels("q").shape == (2, 2)
    assert "a Python program gave this run" in cli("explain", "out", "q(Tea)")[2]
    (tmp_path / "out/levels.npz").unlink()
    assert "do not hold the levels of q" in refusal(linear_cge.load("out").levels, "q")


def test_a_misspelt_label_adds_no_element_to_a_set_that_the_data_give():
    data = {"SALES": SALES, "ETA": {"Salt": 1, "Tee": 2}}
    assert 'Did you mean "Tea"?' in refusal(simulate, market(None), data, CLOSURE, {"tax": 1})


def test_a_script_is_warned_of_what_it_could_not_see():
    with pytest.warns(UserWarning, match="has no labels, so it is taken in the order"):
        Prepared(market(), {"SALES": SALES.reset_index(drop=True)}, CLOSURE).run({"tax": 1})
    model = Model("levy")
    rate = model.variable("rate", start=0)
    model.define("price", equals=1 + rate)
    with pytest.warns(UserWarning, match="rate: a level starts at zero"):
        results = simulate(
            model, None, "exogenous rate; rest endogenous;", {"final_level rate": 0.3}
        )
    assert results.levels("rate").loc["rate"].tolist() == pytest.approx([0, 0.3])
    assert "SymPy's Max" in refusal(lambda: max(rate, 1))
