from pathlib import Path

import chaney_reference as reference
import numpy as np
import pytest
from helpers import assert_accounts_add_up, index, refusal, shipped_model

from linear_cge.base import shipped
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

# All the data are made up. Parameters replace the examples' numbers, which keep only their regions.
SIGM, GAMM, SDEV, ALFA = 3.5, 4.2, 0.5, 0.45
SPENDING_SHARES = np.array([[0.88, 0.1, 0.0], [0.08, 0.84, 0.12], [0.04, 0.06, 0.88]])
PART = np.array([[0.7, 0.1, 0.02], [0.3, 0.5, 0.15], [0.001, 0.2, 0.6]])
TAU = np.array([[1, 0.85, 0.9], [0.9, 1.02, 1], [1, 1.1, 1]])
FCOST = np.array([[1, 1, 1], [1, 1, 1.3], [0.6, 1, 0.9]])
ENTRY = np.array([1, 1.04, 0.95])
DISTRIBUTIONS = {
    "chaney": reference.pareto(GAMM, 3),
    "chaney_lognormal": reference.lognormal(SDEV, PART),
}
# Each closure, with each value of FUND that it allows
SETTINGS = [
    ("outside", 0),
    ("outside", 1),
    ("outside_entry", 0),
    ("wages", 0),
    ("wages", 1),
    ("wages_entry", 0),
]
every_setting = pytest.mark.parametrize(("closure", "fund"), SETTINGS)
both_models = pytest.mark.parametrize("model", DISTRIBUTIONS)


def listed(values):
    return " ".join(f"{value:.15g}" for value in np.ravel(values, order="F"))


def shock(name, levels):
    return f"shock {name} = {listed(100 * (levels - 1))};"


TRADE_COSTS = shock("tau", TAU) + shock("fcost", FCOST)
FOREIGN_SHOCKS = (
    'shock tau("big","mid") = -20; shock tau("small","big") = 9; shock fcost("mid","big") = -30;'
)


def flows_for(model, closure, fund):
    """With endogenous wages, incomes must be in proportion to what each region's sales pay it."""
    if "outside" in closure:
        return SPENDING_SHARES * [300, 200, 150]
    kept = 1 - fund * DISTRIBUTIONS[model].profit_share(SIGM)
    values, vectors = np.linalg.eig(SPENDING_SHARES * kept)
    return SPENDING_SHARES * 100 * np.abs(vectors[:, values.real.argmax()])


def solve_text(model, data, text):
    commands = read_commands(Path("sim.cmf"), f'data = "{data}"; {text}')
    return set_up(commands, model=shipped_model(model)).solve()


def outcome(model, closure, text, fund=0):
    parameters = {
        "TRAD": flows_for(model, closure, fund),
        "SIGM": SIGM,
        "ALFA": ALFA if "outside" in closure else 1,
        "FUND": fund,
        **({"GAMM": GAMM} if model == "chaney" else {"SDEV": SDEV, "PART": PART}),
    }
    start = "".join(f"parameter {name} = {listed(value)};" for name, value in parameters.items())
    data = shipped.EXAMPLES / model / "data"
    return solve_text(model, data, f"closure = chaney_{closure}; {start} {text}")


def solve(*arguments, **options):
    return outcome(*arguments, **options).results


def assert_sound(results):
    assert abs(results["d_walras"]) < 1e-9
    assert results.info["accuracy"]["largest_residual"] < 1e-7
    assert results.info["warnings"] == []
    assert_accounts_add_up(results)
    np.testing.assert_allclose(
        results["d_intensive"] + results["d_extensive"], results["trade"], atol=1e-7
    )


@both_models
@every_setting
def test_the_solution_is_that_of_quadrature_and_a_root_finder(model, closure, fund):
    free_entry, flows = "entry" in closure, flows_for(model, closure, fund)
    text = TRADE_COSTS + shock("fentry" if free_entry else "firms", ENTRY)
    results = solve(model, closure, text, fund)
    expected = reference.solve(
        DISTRIBUTIONS[model],
        flows,
        SIGM,
        ALFA if "outside" in closure else 1,
        fund=fund,
        free_entry=free_entry,
        tau=TAU,
        fcost=FCOST,
        entry=ENTRY,
    )
    np.testing.assert_allclose(flows * index(results, "trade"), expected.pop("TRAD"), rtol=1e-7)
    for name, levels in expected.items():
        np.testing.assert_allclose(index(results, name), levels, rtol=1e-7, err_msg=name)
    assert_sound(results)
    if "wages" in closure:
        assert abs(results["d_outside"]["big"]) < 1e-9  # the labour market that is left out


@both_models
@every_setting
def test_the_numeraire_moves_every_value_and_nothing_real(model, closure, fund):
    numeraire = "poutside" if "outside" in closure else 'wage("big")'
    results = solve(model, closure, f"shock {numeraire} = 25;", fund)
    for name in ("wage", "price", "income", "profit", "trade"):
        np.testing.assert_allclose(results[name], 25, atol=1e-6, err_msg=name)
    for name in ("util", "firms", "cutoff", "sellers", "dividend", "qoutside", "d_extensive"):
        np.testing.assert_allclose(results[name], 0, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("closure", ["outside", "wages", "wages_entry"])
def test_a_cost_that_every_source_bears_only_raises_prices(closure):
    results = solve("chaney", closure, 'shock tau(REG, "mid") = uniform 10;')
    np.testing.assert_allclose(results["price"], [0, 10, 0], atol=1e-6)
    np.testing.assert_allclose(results["trade"], 0, atol=1e-6)


def test_the_funds_dividend_is_equation_31_whatever_the_shock():
    text = "parameter ALFA = 0.4; parameter SIGM = 4; parameter GAMM = 5;" + TRADE_COSTS
    results = solve("chaney", "outside", text, fund=1)
    assert results.coefficients["DIVIDEND"].values == pytest.approx(0.4 * 3 / (4 * 5 - 0.4 * 3))
    assert results["dividend"] == pytest.approx(0, abs=1e-7)
    assert np.ptp(results["profit"]) > 1


def test_a_larger_market_has_the_lower_prices_of_equation_14():
    results = solve("chaney", "outside", 'shock labour("mid") = 20;', fund=1)
    expected = [1, 1.2 ** (1 / GAMM - 1 / (SIGM - 1)), 1]
    np.testing.assert_allclose(index(results, "price"), expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("cost", "intensive", "extensive"),
    [("tau", SIGM - 1, GAMM - (SIGM - 1)), ("fcost", 0, GAMM / (SIGM - 1) - 1)],
)
def test_the_margins_have_the_elasticities_of_equations_35_and_36(cost, intensive, extensive):
    """They are partial elasticities, so they hold for imports relative to home sales."""
    results = solve("chaney", "outside", f'shock {cost}("big","mid") = -1; method = johansen;')
    for name, elasticity in (("d_intensive", intensive), ("d_extensive", extensive)):
        relative = results[name]["big", "mid"] - results[name]["mid", "mid"]
        assert relative == pytest.approx(elasticity, abs=1e-9)


def test_a_large_change_in_trade_splits_in_the_same_proportion():
    results = solve("chaney", "outside", 'shock tau("big","mid") = -40;', fund=1)
    intensive, whole = results["d_intensive"]["big", "mid"], results["trade"]["big", "mid"]
    assert intensive / whole == pytest.approx((SIGM - 1) / GAMM)


@pytest.mark.parametrize(("closure", "fund"), SETTINGS[1:])
def test_welfare_follows_the_formula_of_arkolakis_costinot_and_rodriguez_clare(closure, fund):
    """With an outside good, entry can move, and the formula then needs the change in firms."""
    results = solve("chaney", closure, FOREIGN_SHOCKS, fund)
    home_share = np.diag(index(results, "trade")) / index(results, "income")
    if closure == "outside_entry":
        home_share = home_share / index(results, "firms")
    alfa = ALFA if "outside" in closure else 1
    np.testing.assert_allclose(index(results, "util"), home_share ** (-alfa / GAMM), rtol=1e-8)


def test_the_wage_elasticity_of_trade_counts_fixed_costs():
    results = solve("chaney", "wages", 'shock labour("mid") = 30;')
    trade, wage = index(results, "trade"), index(results, "wage")
    elasticity = GAMM * SIGM / (SIGM - 1) - 1
    np.testing.assert_allclose(trade[1] / trade[0], wage[1] ** -elasticity, rtol=1e-8)


@both_models
def test_two_runs_in_a_row_reach_the_same_point_as_one(model, tmp_path):
    first = outcome(model, "wages", shock("tau", TAU), fund=1)
    first.updated.write_folder(tmp_path / "updated")
    text = "closure = chaney_wages;" + shock("fcost", FCOST)
    second = solve_text(model, tmp_path / "updated", text).results
    whole = solve(model, "wages", TRADE_COSTS, fund=1)
    for name in ("util", "trade", "sellers", "profit"):
        np.testing.assert_allclose(
            index(first.results, name) * index(second, name), index(whole, name), rtol=1e-7
        )


@both_models
@pytest.mark.parametrize("closure", ["outside", "outside_entry"])
def test_a_region_may_sell_nothing(model, closure):
    text = 'parameter TRAD("small", REG) = 0;' + TRADE_COSTS
    no_sellers = 'parameter PART("small", REG) = 0;' if model == "chaney_lognormal" else ""
    results = solve(model, closure, text + no_sellers)
    assert_sound(results)
    if no_sellers:
        np.testing.assert_allclose(results["util"], solve(model, closure, text)["util"], atol=1e-6)


def test_entry_may_be_free_in_some_regions_only():
    results = solve("chaney", "outside", 'swap firms("mid") = fentry("mid");' + TRADE_COSTS)
    assert_sound(results)
    assert results["firms"]["mid"] == pytest.approx(results["profit"]["mid"])
    assert results["income"]["mid"] == pytest.approx(0, abs=1e-9)
    assert abs(results["income"]["big"]) > 0.01


@pytest.mark.parametrize(
    ("model", "closure", "text", "words"),
    [
        ("chaney", "outside", "GAMM = 2.5", ["GAMM must be above SIGM - 1", "GAMM = 2.5"]),
        ("chaney", "outside", "SIGM = 1", ["SIGM must be above 1"]),
        ("chaney", "outside", "ALFA = 0", ["ALFA must be above 0"]),
        ("chaney", "outside", "ALFA = 1.2", ["ALFA must be at most 1"]),
        ("chaney", "outside", "FUND = 0.5", ["FUND must be 0"]),
        ("chaney", "outside", 'TRAD("mid","big") = -1', ["TRAD must be", '"mid":"big"']),
        ("chaney", "outside", 'TRAD(REG,"mid") = 0', ["must buy something", '"mid"']),
        ("chaney", "outside", 'TRAD("small","big") = 900', ["would be negative", '"small"']),
        ("chaney", "outside", "ALFA = 1", ["needs ALFA below 1"]),
        ("chaney", "wages", "ALFA = 0.5", ["needs ALFA = 1", "ALFA = 0.5"]),
        ("chaney", "outside_entry", "FUND = 1", ["needs FUND = 0"]),
        ("chaney", "wages_entry", "FUND = 1", ["needs FUND = 0"]),
        ("chaney", "wages", 'TRAD("big","small") = 1', ["must be balanced", '"big", "small"']),
        ("chaney", "wages", "TRAD = 1 1 0 1 1 0 0 0 1", ["must trade with another", '"small"']),
        ("chaney_lognormal", "wages", "FUND = 1", ["deficit equals its net dividends", '"big"']),
        ("chaney_lognormal", "outside", "SDEV = 0", ["SDEV must be above 0"]),
        ("chaney_lognormal", "outside", 'PART("mid","big") = 0', ["PART must", '"mid":"big"']),
        ("chaney_lognormal", "outside", 'PART("mid","mid") = 1', ["PART must", '"mid":"mid"']),
    ],
)
def test_data_that_do_not_fit_the_model_or_the_closure_are_refused(model, closure, text, words):
    message = refusal(solve, model, closure, f"parameter {text};")
    assert [word for word in words if word not in message] == [], message


def test_a_shock_that_would_end_the_outside_good_is_refused():
    text = 'parameter ALFA = 0.85; shock firms("small") = 200;'
    assert 'qoutside("small")' in refusal(solve, "chaney", "outside", text)


@both_models
def test_under_free_entry_a_region_may_lose_all_its_firms(model):
    results = solve(model, "outside_entry", 'parameter ALFA = 0.1; shock tau("big","mid") = -45;')
    assert results.info["entry"]["closed"] == ['firms("mid")']
    assert results["fentry"]["mid"] < 0 and abs(results["fentry"].drop("mid")).max() < 1e-7
    assert_sound(results)
