import numpy as np
import pytest
from helpers import assert_accounts_add_up, gtap_outcome, index, refusal, solve_gtap

from linear_cge import convert
from linear_cge.data import read_har

SIGMA, PARETO = 4.0, 3.6
PARAMETERS = f'parameter SIGMA("sector2") = {SIGMA}; parameter PARETO("sector2") = {PARETO};'
MELITZ = 'closure = a2m_melitz("sector2"); closure = ad_valorem_margins("sector2");' + PARAMETERS
SHOCKS = """
    shock tms("sector2", REG, "region1") = uniform 3;
    shock ff("sector2", "region2", "region3") = -10;
    shock hf("sector2", "region3") = 1;
    shock ams = uniform 1; shock aoall = uniform 1; shock to = uniform 1;
"""


@pytest.fixture(scope="module")
def melitz(gtap_data):
    return gtap_outcome(gtap_data, MELITZ + SHOCKS, "gtap_a2m")


def test_without_the_swaps_the_add_on_changes_nothing(gtap_data):
    text = "shock tm = uniform 10; method = gragg; steps = 2 4; "
    plain = solve_gtap(gtap_data, text)
    added = solve_gtap(gtap_data, text + 'parameter PARETO("sector2") = 1;', "gtap_a2m")
    for name, array in plain.variables.items():
        atol = 1e-3 if name in ("EV", "WEV", "del_tbal", "del_tbalc") else 1e-7
        np.testing.assert_allclose(
            added.variables[name].values, array.values, atol=atol, err_msg=name
        )


@pytest.mark.parametrize("sigma", [1, 7])
def test_sigma_replaces_both_armington_elasticities(gtap_data, sigma):
    both = "".join(f'parameter {name}("sector2", REG) = {sigma};' for name in ("ESUBD", "ESUBM"))
    plain = solve_gtap(gtap_data, both + "shock tm = uniform 5;")
    added = solve_gtap(
        gtap_data, f'parameter SIGMA("sector2") = {sigma}; shock tm = uniform 5;', "gtap_a2m"
    )
    np.testing.assert_allclose(added["qxs"], plain["qxs"], atol=1e-6)


def test_the_solution_obeys_melitzs_own_conditions(melitz):
    """These are written from the theory of firms, not from the paper's equations."""
    level = {
        name: index(melitz.results, name)[1]
        for name in (
            "num",
            "numl",
            "ff",
            "hf",
            "pbundle",
            "qbundle",
            "qs",
            "pmarket",
            "as",
            "ptivity",
        )
    }
    cost, sales = level["pbundle"][:, None], level["qs"] * level["pmarket"]
    close = {"rtol": 1e-7}
    # The marginal firm just covers its fixed cost, and entrants just cover theirs.
    np.testing.assert_allclose(sales / level["numl"], cost * level["ff"], **close)
    np.testing.assert_allclose(level["num"] * level["hf"], level["qbundle"], **close)
    # A link's price index under a Pareto distribution, from the cut-off that those imply.
    cutoff = (level["num"][:, None] / level["numl"]) ** (1 / PARETO)
    price_index = level["numl"] ** (1 / (1 - SIGMA)) * cost / cutoff
    np.testing.assert_allclose(level["pmarket"] / level["as"], price_index, **close)
    assert np.ptp(level["numl"]) > 0.1


def test_walras_law_and_the_accounts_hold(melitz):
    assert abs(melitz.results["walraslack"]) < 2e-5
    assert melitz.results.info["warnings"] == []
    assert_accounts_add_up(melitz.results)


def test_margins_are_ad_valorem_and_the_updated_data_balance(melitz, gtap_data, tmp_path):
    np.testing.assert_allclose(
        melitz.results["pcif"]["sector2"], melitz.results["pfob"]["sector2"], atol=1e-6
    )
    melitz.updated.write_folder(tmp_path / "updated")
    old, new = (read_har(folder / "basedata.har") for folder in (gtap_data, tmp_path / "updated"))
    growth = index(melitz.results, "qxs")[1] * index(melitz.results, "pfob")[1]
    np.testing.assert_allclose(
        new["VTWR"].values[:, 1], old["VTWR"].values[:, 1] * growth, rtol=1e-6
    )
    # SIGMA and PARETO travel with the updated data.
    further = solve_gtap(
        tmp_path / "updated", 'closure = a2m_melitz("sector2"); shock pfactwld = 10;', "gtap_a2m"
    )
    assert further.info["warnings"] == []
    np.testing.assert_allclose(further["pmarket"], 10, atol=1e-6)
    np.testing.assert_allclose(further["numl"], 0, atol=1e-6)


def test_the_add_ons_shifters_work_as_shocks_to_an_armington_industry(gtap_data):
    shocks = "shock txMel = uniform 4; shock aoMel = uniform 2; shock as = uniform 3;"
    results = solve_gtap(gtap_data, shocks, "gtap_a2m")
    assert abs(results["walraslack"]) < 2e-5
    assert_accounts_add_up(results, 1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('closure = a2m_melitz("sector2");', "needs SIGMA above 1"),
        (
            'closure = a2m_melitz("sector2"); parameter SIGMA = 3;',
            "needs PARETO of at least SIGMA - 1",
        ),
        (MELITZ + 'parameter PARETO("sector2") = 2.9;', '"sector2", with MELITZ = 1, PARETO = 2.9'),
        (
            'closure = a2m_melitz("sector5"); parameter SIGMA = 3; parameter PARETO = 3;',
            "a margin commodity",
        ),
    ],
)
def test_an_industry_that_cannot_be_melitz_is_refused(gtap_data, text, words):
    assert words in refusal(solve_gtap, gtap_data, text, "gtap_a2m")


def test_a_region_may_be_called_home(gtap_data, melitz, tmp_path):
    convert(gtap_data, tmp_path / "data")
    for file in (tmp_path / "data").iterdir():
        file.write_text(file.read_text().replace("region1", "Home"))
    results = solve_gtap(tmp_path / "data", MELITZ + SHOCKS.replace("region1", "Home"), "gtap_a2m")
    assert [*results.variables["as"].sets[2]] == ["Home", "region2", "region3", "domestic"]
    np.testing.assert_allclose(index(results, "as"), index(melitz.results, "as"), rtol=1e-6)
    assert any('is called "domestic"' in text for text in results.info["warnings"])
