import numpy as np
import pytest
from gtap_helpers import EVERYTHING, FLEXIBLE, edited_copy
from helpers import assert_accounts_add_up, gtap_outcome, index, refusal, solve_gtap

from linear_cge.data import read_har
from linear_cge.gtap.made_up_data import balanced_flows, random_blueprint, write_database

PRICES = ["pds", "pms", "pfe", "pcif", "ppriv", "psave", "pinv", "pt", "y", "vgdp", "pxwwld"]
QUANTITIES = ["qo", "qxs", "qfe", "qpa", "qga", "qinv", "qst", "qgdp", "welfare"]


def assert_sound(results):
    # The data are in single precision.
    assert abs(results["walraslack"]) < 2e-5
    assert results.info["accuracy"]["largest_residual"] < 1e-7
    assert results.info["warnings"] == []
    assert_accounts_add_up(results)


def test_the_numeraire_moves_every_price_and_nothing_real(gtap_data):
    results = solve_gtap(gtap_data, "shock pfactwld = 25;")
    for name in PRICES:
        np.testing.assert_allclose(results[name], 25, atol=1e-7)
    for name in [*QUANTITIES, "u", "del_tbalry", "cnt_tot", "cnt_tbal", "rorc"]:
        np.testing.assert_allclose(results[name], 0, atol=1e-5 if name in ("u", "rorc") else 1e-7)


def test_more_people_and_endowments_scale_the_world(gtap_data):
    results = solve_gtap(
        gtap_data, "".join(f"shock {v} = uniform 10;" for v in ("pop", "qe", "qesf"))
    )
    for name in QUANTITIES:
        np.testing.assert_allclose(results[name], 10, atol=1e-6)
    for name in ("pds", "pfe", "u"):
        np.testing.assert_allclose(results[name], 0, atol=1e-6)
    income = sum(
        read_har(gtap_data / "basedata.har")[n].values.sum(0)
        for n in ("VDPP", "VMPP", "VDGP", "VMGP")
    )
    income = income + read_har(gtap_data / "basedata.har")["SAVE"].values
    np.testing.assert_allclose(results["EV"], income / 10, rtol=1e-6)


@pytest.mark.parametrize("settings", ["", FLEXIBLE, "parameter RORDELTA = 0;"])
def test_walras_law_and_the_accounts_hold_under_every_kind_of_shock(gtap_data, settings):
    results = solve_gtap(gtap_data, EVERYTHING + settings)
    assert_sound(results)
    for name in results.accounts.terms:
        assert np.abs(results[name]).max() > 0.01
    np.testing.assert_allclose(
        results["contgdpexp"].groupby(level=0).sum(), results["qgdp"], atol=1e-6
    )


def test_two_runs_in_a_row_reach_the_same_point_as_one(gtap_data, tmp_path):
    first = gtap_outcome(gtap_data, "shock tm = uniform 10; shock pop = uniform 10;")
    first.updated.write_folder(tmp_path / "updated")
    second = solve_gtap(tmp_path / "updated", "shock tm = uniform 10;")
    whole = solve_gtap(gtap_data, "shock tm = uniform 21; shock pop = uniform 10;")
    assert second.info["warnings"] == []
    for name in ("qo", "qms", "qfe", "qpa", "qinv"):
        np.testing.assert_allclose(
            index(first.results, name) * index(second, name), index(whole, name), rtol=1e-6
        )
    people = [read_har(d / "basedata.har")["POP"].values for d in (gtap_data, tmp_path / "updated")]
    np.testing.assert_allclose(people[1], 1.1 * people[0], rtol=1e-6)


def test_an_activity_may_make_several_commodities(gtap_data, tmp_path):
    def trade_outputs(data):
        moved = 0.3 * np.minimum(data["MAKS"][0, 0], data["MAKS"][1, 1])
        for name in ("MAKS", "MAKB"):
            data[name][:2, :2] += np.array([[-1, 1], [1, -1]])[:, :, None] * moved

    joint = edited_copy(gtap_data, tmp_path / "joint", trade_outputs)
    results = solve_gtap(joint, EVERYTHING + FLEXIBLE)
    assert_sound(results)
    qca, ps = index(results, "qca"), index(results, "ps")
    np.testing.assert_allclose(qca[0, 0] / qca[1, 0], (ps[0, 0] / ps[1, 0]) ** 5, rtol=1e-7)


def test_zero_flows_are_harmless(tmp_path):
    plan = random_blueprint(4, 3, seed=1)
    plan.import_share[1, :, 0], plan.source_weights[1, 0] = 1, 0  # region 1 makes none of sector 2
    plan.source_weights[1, 2] += 1
    plan.import_share[2, :, 1] = 0  # region 2 imports none of sector 3
    plan.purchase_weights[0, -3:, 2] = 0  # region 3 has no final use for sector 1
    assert balanced_flows(plan)["MAKB"][1, 1, 0] == 0
    write_database(tmp_path, plan)
    assert_sound(solve_gtap(tmp_path, "shock tm = uniform 10;"))
    melitz = 'closure = a2m_melitz("sector2"); parameter SIGMA = 6; parameter PARETO = 5.5;'
    assert_sound(solve_gtap(tmp_path, melitz + "shock tm = uniform 1;", "gtap_a2m"))


def test_fixed_macro_leaves_only_the_papers_terms(gtap_data):
    results = solve_gtap(gtap_data, "closure = fixed_macro; shock tm = uniform 5;")
    for name in ("qinv", "ug", "del_tbalry", "cnt_tbal", "cnt_absorb", "cnt_employ", "cnt_effic"):
        np.testing.assert_allclose(results[name], 0, atol=1e-5)
    np.testing.assert_allclose(results["tot2"], results["tot"], atol=1e-6)
    assert_accounts_add_up(results)


def test_unbalanced_data_are_reported(gtap_data, tmp_path):
    def inflate(data):
        data["VXSB"][2, 1] *= 2

    results = solve_gtap(edited_copy(gtap_data, tmp_path / "off", inflate), "shock tm = uniform 1;")
    assert any(
        'sales must equal its output. It fails for "sector3":"region2"' in w
        for w in results.info["warnings"]
    )


def test_a_closure_with_no_numeraire_is_told_so(gtap_data):
    assert "numeraire" in refusal(
        solve_gtap, gtap_data, "swap pfactwld = walraslack; shock tm = uniform 1;"
    )
