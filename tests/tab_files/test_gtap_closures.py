"""The shipped closures of GTAP do what they say, alone and together."""

import numpy as np
import pytest
from helpers import assert_accounts_add_up, index, refusal, solve_gtap

SHOCK = 'shock tm("sector1", "region2") = 10;'
MODELS = {
    "gtap": "",
    "gtap_a2m": 'closure = a2m_melitz("sector1"); parameter SIGMA = 4; parameter PARETO = 5;',
    "gtap_quota": 'parameter QUOTA("sector2", "region2") = 1;',
}
# For each closure, the cell that it fixes and the one that moves instead.
CLOSURES = {
    'unemployment("UnSkLab", "region2")': (("pebfactreal", "qe"), ("UnSkLab", "region2")),
    "all_trade_balances": (("del_tbalry", "cgdslack"), "region2"),
    'gdp_target("region3")': (("qgdp", "afereg"), "region3"),
    "tax_replacement(REG)": (("del_ttaxr", "tpreg"), "region2"),
    "long_run_capital(OTHERREG)": (("rorc", "kb"), "region2"),
    'regional_numeraire("region2")': (("pfactor", "y"), "region2"),
}


def solve(data, *closures, more="", model="gtap"):
    text = "".join(f"closure = {closure};\n" for closure in closures)
    return solve_gtap(data, text + MODELS[model] + SHOCK + more, model)


def assert_sound(results):
    assert results.info["warnings"] == []
    assert abs(results["walraslack"]) < 1e-5
    assert_accounts_add_up(results, 1e-5)
    terms = [results[f"ev_{name}"] for name in ("alloc", "endow", "tech", "tot", "is", "pref")]
    np.testing.assert_allclose(sum(terms), results["EV"], atol=1e-5 * abs(results["EV"]).max())


@pytest.fixture(scope="module", params=MODELS)
def together(request, gtap_data):
    return solve(gtap_data, *CLOSURES, model=request.param)


def test_each_closure_fixes_one_cell_and_frees_another(together):
    assert_sound(together)
    for (fixed, moving), cell in CLOSURES.values():
        assert together[fixed][cell] == 0 and abs(together[moving][cell]) > 1e-4


def test_under_unemployment_the_wage_follows_consumer_prices(together):
    wage = together["pe"]["UnSkLab", "region2"]
    assert wage == pytest.approx(together["ppriv"]["region2"], abs=1e-6)


def test_the_first_regions_trade_balance_follows_from_the_others(together):
    assert abs(together["del_tbalry"]["region1"]) < 1e-6


def test_the_consumption_tax_offsets_the_other_taxes(together):
    others = ("out", "fu", "iu", "gc", "ic", "exp", "imp", "inc")
    gained = sum(together[f"del_taxr{tax}"]["region2"] for tax in others)
    assert abs(gained) > 1e-5 and together["del_taxrpc"]["region2"] == pytest.approx(-gained)


def test_in_the_long_run_rents_follow_the_price_of_capital_goods(together):
    assert together["rental"]["region2"] == pytest.approx(together["pinv"]["region2"], abs=1e-6)


def test_one_fixed_trade_balance_leaves_the_others_free(gtap_data):
    results = solve(gtap_data, 'fixed_trade_balance("region2")')
    assert_sound(results)
    first, fixed, third = results["del_tbalry"]
    assert fixed == 0 and abs(first) > 1e-5 and first == pytest.approx(-third, abs=1e-7)


def test_the_productivity_found_for_a_gdp_target_gives_that_gdp(gtap_data):
    results = solve(gtap_data, 'gdp_target("region2")', more='shock qgdp("region2") = 3;')
    assert_sound(results)
    again = solve(gtap_data, more=f'shock afereg("region2") = {results["afereg"]["region2"]};')
    # Real GDP is a Divisia index, so it depends a little on the path.
    assert again["qgdp"]["region2"] == pytest.approx(3, abs=1e-3)


def test_real_results_do_not_depend_on_the_numeraire(gtap_data):
    standard, results = solve(gtap_data), solve(gtap_data, 'regional_numeraire("region2")')
    for name in ("qo", "qxs", "welfare", "cnt_tot", "EV", "ev_tot", "del_tbalry"):
        np.testing.assert_allclose(results[name], standard[name], rtol=1e-5, atol=1e-6)
    unit = 1 + standard["pfactor"]["region2"] / 100
    np.testing.assert_allclose(index(results, "pds"), index(standard, "pds") / unit, rtol=1e-7)


@pytest.mark.parametrize(
    ("closures", "words"),
    [
        (["all_trade_balances", "fixed_macro"], "qinv and cgdslack are both endogenous"),
        (["all_trade_balances", 'fixed_trade_balance("region2")'], "a second time"),
        (['regional_numeraire("region1")', 'regional_numeraire("region2")'], "a second time"),
        (["regional_numeraire(REG)"], "pfactwld has 1 here and pfactor has 3"),
    ],
)
def test_closures_that_clash_are_refused(gtap_data, closures, words):
    assert words in refusal(solve, gtap_data, *closures)


def test_a_closure_that_undoes_a_swap_or_swaps_nothing_gives_a_warning(gtap_data):
    closures = "fixed_macro", 'fixed_trade_balance("region2")', "gdp_target(NONE)"
    results = solve(gtap_data, *closures, more="xset NONE = REG - REG;")
    undone, empty = results.info["warnings"]
    assert 'sim.cmf:4: fixed_trade_balance makes del_tbalry("region2") endogenous again' in undone
    assert "sim.cmf:5: gdp_target swaps no cell" in empty
