import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import assert_accounts_add_up, gtap_outcome, index, refusal, solve_gtap

from linear_cge.analysis.melitz_gap import exact_table
from linear_cge.data import read_har, write_har
from linear_cge.gtap.made_up_data import random_blueprint, write_database

SIGMA, PARETO, ESUBT = 5.0, 4.6, 0.5
GOOD = 1  # the place of sector2, which activity sector2 alone makes
PARAMETERS = f"parameter SIGMA = {SIGMA}; parameter PARETO = {PARETO}; parameter ESUBT = {ESUBT};"
PARAMETERS += "accuracy figures = 4;"  # faster, and the true error is still far smaller
MELITZ = 'closure = a2m_melitz("sector2");' + PARAMETERS
FIXEDVA, ONEPRICE = (f'parameter {name}("sector2") = 1;' for name in ("FIXEDVA", "ONEPRICE"))
TARIFF = 'shock tms("sector2", REG, "region1") = uniform 2;'
SHOCKS = f"""{TARIFF} shock tfd = uniform 1; shock to = uniform 1;
    shock aoall = uniform 1; shock avaall = uniform 2; shock aintall = uniform -1;"""
SET_UP_SHOCKS = (
    'shock ff("sector2", "region2", "region3") = -5; shock hf("sector2", "region3") = 1;'
)
SWITCHES = {"FIXEDVA": FIXEDVA, "ONEPRICE": ONEPRICE, "both": FIXEDVA + ONEPRICE}
CLOSE = {"rtol": 1e-6}


@pytest.fixture(scope="module")
def runs(gtap_data):
    return {
        name: solve_gtap(gtap_data, MELITZ + switch + SHOCKS + SET_UP_SHOCKS, "gtap_a2m")
        for name, switch in SWITCHES.items()
    }


@pytest.fixture(scope="module")
def armington(gtap_data):
    return solve_gtap(gtap_data, PARAMETERS + SHOCKS, "gtap_a2m")


def assert_sound(results):
    # The data are in single precision.
    assert abs(results["walraslack"]) < 2e-5
    assert results.info["accuracy"]["largest_residual"] < 1e-7
    assert results.info["warnings"] == []
    assert_accounts_add_up(results)


class Industry:
    """The Melitz industry's new levels over old, and its costs worked out from input prices."""

    def __init__(self, results, data, fixed_value_added):
        self._results = results
        flows = {name: header.values for name, header in read_har(data / "basedata.har").items()}
        value_added = flows["EVFP"][:, GOOD].sum(0, dtype=float)
        intermediates = (flows["VDFP"] + flows["VMFP"])[:, GOOD].sum(0, dtype=float)
        self.value_added_share = value_added / (value_added + intermediates)
        home = sum(flows[name] for name in ("VDPB", "VDGB", "VDIB")) + flows["VDFB"].sum(1)
        sales = np.column_stack([flows["VXSB"][GOOD], home[GOOD]]).astype(float)
        self.sales_shares = sales / sales.sum(1, keepdims=True)

        set_up = 1 / SIGMA if fixed_value_added else 0
        weight, power = (self.value_added_share - set_up) / (1 - set_up), 1 - ESUBT
        self.pva, self.pint = self["pva"] / self["ava"], self["pint"] / self["aint"]
        self.mix = (weight * self.pva**power + (1 - weight) * self.pint**power) ** (1 / power)
        tax = self["to"][GOOD] / self["ao"]
        self.production_cost = (self.mix * tax)[:, None]
        self.set_up_cost = ((self.pva if fixed_value_added else self.mix) * tax)[:, None]

    def __getitem__(self, name):
        return index(self._results, name)[GOOD]

    def over_links(self, values):
        return (self.sales_shares * values).sum(1)


@pytest.mark.parametrize("switch", SWITCHES)
def test_walras_law_the_accounts_and_the_exact_table_3_hold(runs, armington, switch):
    assert_sound(runs[switch])
    table = exact_table(armington, runs[switch]).frame
    assert "Rest" not in table
    np.testing.assert_allclose(table.iloc[:, 1:-2].sum(axis=1), table["Difference"], atol=1e-7)


@pytest.mark.parametrize("switch", SWITCHES)
def test_the_marginal_firm_just_covers_its_fixed_cost(runs, gtap_data, switch):
    firm = Industry(runs[switch], gtap_data, switch != "ONEPRICE")
    demand = firm["qs"] / firm["numl"] * firm["pmarket"] ** SIGMA
    own_price = firm.production_cost / firm["ptivityMin"]
    np.testing.assert_allclose(
        demand * own_price ** (1 - SIGMA), firm.set_up_cost * firm["ff"], **CLOSE
    )


@pytest.mark.parametrize("switch", ["FIXEDVA", "both"])
def test_production_buys_all_the_intermediates_and_set_up_only_value_added(runs, gtap_data, switch):
    firm = Industry(runs[switch], gtap_data, fixed_value_added=True)
    production = firm.over_links(firm["qs"] / firm["ptivity"])
    entry_share = (SIGMA - 1) / (PARETO * SIGMA)
    set_up = entry_share * firm["num"] * firm["hf"]
    set_up += (1 / SIGMA - entry_share) * firm.over_links(firm["numl"] * firm["ff"])
    np.testing.assert_allclose(
        firm["qint"] * firm["aint"] * firm["ao"],
        production * (firm.mix / firm.pint) ** ESUBT,
        **CLOSE,
    )
    np.testing.assert_allclose(
        firm.value_added_share * firm["qva"] * firm["ava"] * firm["ao"],
        (firm.value_added_share - 1 / SIGMA) * production * (firm.mix / firm.pva) ** ESUBT + set_up,
        **CLOSE,
    )
    assert np.abs(firm.set_up_cost / firm.production_cost - 1).max() > 0.005


def test_with_fixed_value_added_prices_and_entry_are_still_melitzs(runs, gtap_data):
    firm = Industry(runs["FIXEDVA"], gtap_data, fixed_value_added=True)
    np.testing.assert_allclose(firm["pmarket"], firm.production_cost / firm["ptivity"], **CLOSE)
    np.testing.assert_allclose(
        firm.set_up_cost[:, 0] * firm["num"] * firm["hf"],
        firm.over_links(firm["qs"] * firm["pmarket"]),
        **CLOSE,
    )


@pytest.mark.parametrize("switch", ["ONEPRICE", "both"])
def test_every_destination_pays_the_price_of_equation_14(runs, gtap_data, switch):
    firm = Industry(runs[switch], gtap_data, switch == "both")
    sales = firm["qs"] * firm["pmarket"]
    average = firm.over_links(sales) / firm.over_links(sales / firm["ptivity"])
    price = firm.production_cost / average[:, None] ** ((SIGMA - 1) / SIGMA)
    np.testing.assert_allclose(firm["pmarket"], np.broadcast_to(price, sales.shape), **CLOSE)
    assert np.ptp(firm["ptivity"], axis=1).max() > 0.01
    assert runs[switch]["qms"]["sector2", "region1"] < 0


def test_the_numeraire_moves_nothing_real(gtap_data):
    results = solve_gtap(gtap_data, MELITZ + SWITCHES["both"] + "shock pfactwld = 10;", "gtap_a2m")
    np.testing.assert_allclose(results["pmarket"], 10, atol=1e-6)
    for name in ("welfare", "numl", "qva", "qint", "psetup", "ptivityAve"):
        np.testing.assert_allclose(results[name], 0, atol=1e-6, err_msg=name)


def test_a_switch_does_nothing_to_an_armington_industry_and_says_so(gtap_data, armington):
    results = solve_gtap(gtap_data, PARAMETERS + SWITCHES["both"] + SHOCKS, "gtap_a2m")
    np.testing.assert_array_equal(results.to_frame()["value"], armington.to_frame()["value"])
    assert ['"sector2"' in warning for warning in results.info["warnings"]] == [True, True]


def test_each_industry_has_its_own_switches(gtap_data):
    second = 'closure = a2m_melitz("sector3"); parameter FIXEDVA("sector3") = 1;'
    results = solve_gtap(gtap_data, MELITZ + ONEPRICE + second + TARIFF, "gtap_a2m")
    assert_sound(results)
    for name, industry in (("ptivityAve", "sector2"), ("psetup", "sector3")):
        moved = results[name].abs().groupby(level=0).max()
        assert list(moved.index[moved > 1e-9]) == [industry]


def test_fixed_value_added_goes_on_from_updated_data(gtap_data, tmp_path):
    first = gtap_outcome(gtap_data, MELITZ + FIXEDVA + "shock tfd = uniform 1;", "gtap_a2m")
    first.updated.write_folder(tmp_path / "updated")
    back = f'closure = a2m_melitz("sector2"); shock tfd = uniform {100 / 1.01 - 100};'
    back += "accuracy figures = 4;"
    second = solve_gtap(tmp_path / "updated", back, "gtap_a2m")
    for name in ("num", "qva", "qint", "psetup"):
        np.testing.assert_allclose(index(first.results, name) * index(second, name), 1, rtol=1e-5)


def test_zero_flows_are_harmless(tmp_path):
    plan = random_blueprint(4, 3, seed=1)
    plan.import_share[1, :, 0], plan.source_weights[1, 0] = 1, 0  # region 1 makes none of sector 2
    plan.source_weights[1, 2] += 1
    write_database(tmp_path, plan)
    assert_sound(solve_gtap(tmp_path, MELITZ + SWITCHES["both"] + TARIFF, "gtap_a2m"))


def test_two_activities_may_make_the_melitz_good(gtap_data, tmp_path):
    """Activity sector3 is split off from sector2, with a different share of value added."""
    shutil.copytree(gtap_data, tmp_path / "data")
    headers = read_har(gtap_data / "basedata.har")
    flows = {name: header.values for name, header in headers.items()}
    inputs, factors = ("VDFB", "VDFP", "VMFB", "VMFP"), ("EVOS", "EVFB", "EVFP")
    for name in (*inputs, *factors, "MAKS", "MAKB"):
        flows[name][:, 0] += flows[name][:, 2]
        flows[name][:, 2] = (0.3 if name in inputs else 0.5) * flows[name][:, GOOD]
        flows[name][:, GOOD] -= flows[name][:, 2]
    costs = sum(flows[name].sum(0) for name in ("VDFP", "VMFP", "EVFP"))[1:3]
    for name in ("MAKS", "MAKB"):
        flows[name][GOOD, 1:3] = flows[name][GOOD, 1:3].sum(0) * costs / costs.sum(0)
    edited = [replace(h, values=flows[n]) for n, h in headers.items()]
    write_har(tmp_path / "data" / "basedata.har", edited)
    text = MELITZ + SWITCHES["both"] + TARIFF + "parameter ESUBQ = 0.5;"
    assert_sound(solve_gtap(tmp_path / "data", text, "gtap_a2m"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('parameter ONEPRICE("sector2") = 2;', 'ONEPRICE must be 0 or 1. It fails for "sector2"'),
        (FIXEDVA + "parameter SIGMA = 1.1;", '1/VASHARE. It fails for "sector2":"region1"'),
    ],
)
def test_a_switch_that_cannot_work_is_refused(gtap_data, text, words):
    assert words in refusal(solve_gtap, gtap_data, MELITZ + text, "gtap_a2m")
