"""Homogeneity, Walras' law, the accounts, awkward data and refusals."""

import numpy as np
import pytest
from akm_helpers import (
    EVERY_SHOCK,
    EXAMPLE,
    assert_close,
    read_data,
    simulation,
    solve,
    write_data,
)
from helpers import assert_accounts_add_up, index, refusal

from linear_cge import welfare_table

NOMINAL = {"pcomp", "pinput", "pfac", "wage", "pgoods", "pint", "pva", "pexp", "income", "trade"}
TARIFF = 'shock tar(COM, "east", "north") = uniform 8;'


def assert_consistent(results):
    assert_close(results["walraslack"], 0, 1e-6)
    assert_accounts_add_up(results, 1e-6)
    assert results.info["warnings"] == []


def test_the_numeraire_moves_only_prices_and_values():
    results = solve('shock pexp("north") = 10;')
    for name, array in results.variables.items():
        assert_close(array.values, 10 if name in NOMINAL else 0)


@pytest.mark.parametrize("closure", ["armington", "krugman", "melitz", "mixed"])
def test_walras_law_holds_and_the_accounts_add_up(closure):
    results = solve(EVERY_SHOCK, closure)
    assert_consistent(results)
    idle = {"armington": {"Variety", "Productivity"}, "krugman": {"Productivity"}}
    table = welfare_table(results)
    assert {name for name in table if table[name].abs().max() < 1e-9} == idle.get(closure, set())


def test_the_accounts_do_not_depend_on_the_price_level():
    one, other = (solve(EVERY_SHOCK + extra) for extra in ("", 'shock pexp("north") = 20;'))
    assert_close(welfare_table(one), welfare_table(other), 1e-6)


def test_first_order_gains_are_the_costs_saved():
    data = read_data()
    results = solve('shock tau("agr", "east", "north") = -1; method = johansen;')
    income = results.coefficients["INCOME0"].values
    assert_close(results["cnt_iceberg"], [data["TRAD"][0, 1, 0] / income[0], 0, 0])


def test_a_sector_can_be_switched_by_name():
    by_name = 'closure = akm_to_melitz("light"); closure = akm_to_melitz("heavy");'
    by_name += 'closure = akm_to_krugman("serv");'
    switched, usual = simulation(by_name, "armington").closure, simulation("").closure
    assert (switched.exogenous == usual.exogenous).all()


def test_one_basket_is_the_same_as_data_in_which_all_users_buy_alike(tmp_path):
    data = read_data()
    uses = data["VINT"].sum(axis=1) + data["VCON"]
    pooled = uses / uses.sum(axis=0)
    data["VINT"] = pooled[:, None] * data["VINT"].sum(axis=0)
    data["VCON"] = pooled * data["VCON"].sum(axis=0)
    alike = solve(TARIFF + "parameter ESUB = 1;", data=write_data(tmp_path, data))
    basket = solve(TARIFF + "parameter ESUB = 1; parameter COMP = 1;")
    assert_close(basket.to_frame()["value"], alike.to_frame()["value"], 1e-6)


@pytest.mark.parametrize("basket", [0, 1])
def test_a_second_run_from_the_updated_data_ends_where_one_run_does(tmp_path, basket):
    # ESUB and ELEI are not 1 here, so the updated shares matter.
    setting, second = f"parameter COMP = {basket};", 'shock tau(COM, "south", "east") = uniform -5;'
    first = simulation(setting + EVERY_SHOCK).solve()
    first.updated.write_folder(tmp_path / "updated")
    rest, both = solve(second, data=tmp_path / "updated"), solve(setting + EVERY_SHOCK + second)
    assert_consistent(both)
    for name in ("util", "trade", "pfac", "firms"):
        assert_close(index(first.results, name) * index(rest, name), index(both, name))


def sparse_data():
    """East makes no heavy, south uses no light, and some links, factors and inputs are absent."""
    data = read_data()
    trade = data["TRAD"]
    trade[2, 1] = trade[1, :, 2] = trade[0, 0, 1] = trade[3, 2, 2] = 0
    sales, supply = trade.sum(axis=2), (trade * (1 + data["TARF"])).sum(axis=1)
    data["VINT"] = 0.3 * supply[:, None] / supply.sum(axis=0) * sales
    data["VINT"][:, 0] = 0
    data["VCON"] = supply - data["VINT"].sum(axis=1)
    factors = data["VFAC"]
    factors[1, :, 2] = factors[2, 0, 0] = data["VLEI"][1] = 0
    factors *= (sales - data["VINT"].sum(axis=0)) / factors.sum(axis=0)
    return data


@pytest.mark.parametrize("closure", ["armington", "mixed"])
def test_zero_flows_are_the_limit_of_small_ones(tmp_path, closure):
    data = sparse_data()
    zero = solve(EVERY_SHOCK, closure, write_data(tmp_path, data))
    assert_consistent(zero)
    assert_close(zero["qinput"]["heavy", "east"], 0)
    data["TRAD"][0, 0, 1] = data["TRAD"][3, 2, 2] = 1e-8
    small = solve(EVERY_SHOCK, closure, write_data(tmp_path, data))
    assert_close(zero.to_frame()["value"], small.to_frame()["value"], 1e-6)


def test_empty_sets_leave_every_sector_armington_and_every_factor_mobile(tmp_path):
    folder = write_data(tmp_path, read_data() | {"SPEC": [], "KRUG": [], "MELZ": []})
    (folder / "PARE.csv").unlink()
    results = solve(TARIFF, "mixed", folder)
    assert_consistent(results)
    assert_close(results["sellers"], 0)
    assert_close(np.ptp(index(results, "pfac"), axis=1), 0)


@pytest.mark.parametrize(
    ("closure", "parameters"),
    [
        ("mixed", "parameter SIGM = 65; parameter PARE = 70;"),
        ("armington", "parameter SIGM = 1; parameter ESUB = 0; parameter ELEI = 0;"),
    ],
)
def test_extreme_elasticities(closure, parameters):
    assert_consistent(solve(parameters + TARIFF, closure))


def test_rounding_in_the_data_does_not_reach_the_accounts(tmp_path):
    data = read_data()
    data["VFAC"] *= 1 + 8e-6
    data["VCON"] *= 1 - 8e-6
    assert_consistent(solve(EVERY_SHOCK, data=write_data(tmp_path, data)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('parameter PARE("heavy") = 3.2;', ["PARE must be above SIGM - 1", '"heavy"']),
        ('parameter SIGM("serv") = 1;', ["SIGM must be above 1", '"serv"']),
        ('parameter SIGM("agr") = -2;', ["SIGM must be above 0", '"agr"']),
        ("parameter ESUB = -1;", ["ESUB must be at least 0"]),
        ("parameter ELEI = -1;", ["ELEI must be at least 0"]),
        ("parameter COMP = 0.5;", ["COMP must be 0 or 1"]),
        ('parameter VLEI("east") = -1;', ["VLEI must be at least 0", '"east"']),
        ('parameter TARF("agr", "east", "south") = -1;', ["TARF", '"agr":"east":"south"']),
        ('parameter FCST("light", "east", "east") = 0;', ["FCST", '"light":"east":"east"']),
        ('parameter VFAC("cap", "agr", "east") = 53;', ["balance", "VFAC", '"agr":"east"']),
        ('parameter VCON("serv", "south") = 1;', ["balance", "VCON", '"serv":"south"']),
        ('swap firms("light", REG) = entryslack("light", REG);', ["entryslack", '"light"']),
    ],
)
def test_bad_values_are_refused_by_name_and_element(text, words):
    message = refusal(simulation, text)
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        ({"SPEC": ["lab"]}, ["SPEC", '"lab"']),
        ({"KRUG": ["heavy"]}, ["KRUG and MELZ", '"heavy"']),
        ({"MELZ": ["ships"]}, ["MELZ", '"ships"']),
    ],
)
def test_bad_sets_are_refused(tmp_path, sets, words):
    message = refusal(simulation, "", "armington", write_data(tmp_path, read_data() | sets))
    assert [word for word in words if word not in message] == []


def test_the_pareto_shape_matters_only_in_melitz_sectors():
    simulation("parameter PARE = 0;", "krugman")


def test_deficits_must_sum_to_zero_unless_one_region_takes_up_the_rest():
    shock = 'shock d_bop("south") = 30;'
    assert "the shocks to d_bop must sum to zero" in refusal(solve, shock)
    results = solve('swap d_bop("east") = walraslack;' + shock)
    assert_close(results["d_bop"], [0, -30, 30], 1e-6)


def test_compare_accounts_for_an_armington_and_a_melitz_run(cli):
    for name in ("armington", "melitz"):
        status, out, _ = cli("run", EXAMPLE.parent / f"{name}.cmf", "--out", name)
        assert (status, "Variety" in out) == (0, True)
    status, out, err = cli("compare", "armington", "melitz")
    assert (status, err) == (0, "")
    assert "Welfare and its sources, " in out
    assert "Rest" not in out
