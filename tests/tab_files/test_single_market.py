"""The single-market model against the paper's equations, solved here another way."""

from pathlib import Path

import numpy as np
import pytest
from helpers import index, refusal, shipped_model
from scipy import integrate, optimize, special

from linear_cge import welfare_table
from linear_cge.base import shipped
from linear_cge.base.labels import Labels
from linear_cge.data.csv_file import read_csv
from linear_cge.papers.single_market.benchmark.calibration import implied_eta
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

DATA = shipped.EXAMPLES / "single_market" / "data"
REG = Labels("REG", ["core", "coast", "rim", "world"])
K = 8.5
SHOCKS = 'shock tau("core","rim") = 12; shock tau("world","coast") = -9;'
INTERNAL = 'shock tau("rim","rim") = -5;'


def simulation(text, closure="immobile", data=DATA):
    text = f'data = "{data}"; closure = single_market_{closure};\n{text}'
    return set_up(read_commands(Path("sim.cmf"), text), model=shipped_model("single_market"))


def solve(text, closure="immobile"):
    return simulation(text, closure).solve().results


def parameter(name, values):
    return f"parameter {name} = {' '.join(map(str, np.ravel(values, order='F')))};\n"


def over_firms(function, k, top=1.0):
    """The integral of function(m, W) under the Pareto distribution, for a cut-off of 1."""

    def integrand(m):
        return function(m, special.lambertw(np.e * m).real) * k * m ** (k - 1)

    return integrate.quad(integrand, 0, top, epsabs=1e-13, epsrel=1e-11)[0]


def constants(k):
    workspace = simulation(f"parameter PARE = {k};").data.workspace
    names = ["KAPPA1", "KAPPA2", "KAPPA3", "KAPPA4", "MEANMARKUP", "ETAMODEL"]
    return [float(workspace.base(name)) for name in names]


@pytest.fixture(scope="module")
def mobile():
    return solve(SHOCKS + INTERNAL, "mobile")


def test_the_constants_at_the_papers_shape():
    expected = [0.0458207307, 0.0053906742, 0.0576495273, 0.0512114049, 1.1257166, 0.0556381939]
    np.testing.assert_allclose(constants(K), expected, rtol=5e-8)


@pytest.mark.parametrize("k", [1.5, 4, 60, 500])
def test_the_constants_are_the_integrals_of_appendix_a3(k):
    integrands = [
        lambda m, w: m * (1 - w),
        lambda m, w: m * (1 / w + w - 2),
        lambda m, w: m * (w**-2 - 1 / w),
        lambda m, w: m * (1 / w - 1),
    ]
    *kappas, _, eta = constants(k)
    np.testing.assert_allclose(kappas, [over_firms(f, k) for f in integrands], rtol=1e-6)
    assert implied_eta(k) == pytest.approx(eta, rel=1e-5)


@pytest.mark.parametrize("closure", ["immobile", "mobile"])
def test_results_are_those_of_the_papers_equations_in_levels(closure):
    """Equations (12), (16), (21) and (23), from technology and asymmetric costs, not from flows."""
    random = np.random.default_rng(1)
    people, mu, k = random.uniform(1, 3, 4), random.uniform(1, 2, 4), 5.0
    tau = random.uniform(1.2, 1.6, (4, 4)) - 0.2 * np.eye(4)
    shock = random.uniform(-10, 20, (4, 4))

    def equilibrium(tau, residents):
        def unpack(x):
            wage, cutoff = np.exp(np.r_[0, x[:3]]), np.exp(x[3:])
            utility = 1 / (np.diag(tau) * cutoff)
            pop = residents(utility)
            export = np.diag(tau) * wage * cutoff / (tau * wage[:, None])
            entry = (pop * tau * export ** (k + 1)).sum(axis=1) / mu
            trade = (wage * pop / mu)[:, None] * pop * tau * export ** (k + 1)
            found = {"wage": wage, "cutoff": cutoff, "util": utility, "pop": pop, "trade": trade}
            return found | {"xcutoff": export}, np.r_[entry[1:], trade.sum(axis=0) / (wage * pop)]

        root = optimize.root(lambda x: np.log(unpack(x)[1]), np.zeros(7), tol=1e-12).x
        return unpack(root)[0]

    before = equilibrium(tau, lambda _: people)
    amenity = np.log(people) - before["util"]

    def logit(utility):
        return people.sum() * special.softmax(utility + amenity)

    after = equilibrium(tau * (1 + shock / 100), logit if closure == "mobile" else lambda _: people)
    data = {"TRAD": before["trade"], "POP": people, "UTIL": before["util"], "PARE": k}
    text = "".join(parameter(name, values) for name, values in data.items())
    results = solve(text + parameter("tau", shock).replace("parameter", "shock"), closure)
    for name in before:
        np.testing.assert_allclose(index(results, name), after[name] / before[name], rtol=1e-7)


def test_closed_forms_15_and_17_to_20(mobile):
    util, cutoff = index(mobile, "util"), index(mobile, "cutoff")
    np.testing.assert_allclose(mobile["firms"], mobile["pop"])
    np.testing.assert_allclose(index(mobile, "variety"), util)
    np.testing.assert_allclose(index(mobile, "markup"), 1 / util)
    np.testing.assert_allclose(index(mobile, "avprod"), 1 / cutoff)
    np.testing.assert_allclose(util, 1 / (cutoff * np.diag(index(mobile, "tau"))))


def test_walras_law_and_world_population(mobile):
    assert abs(mobile["walras"]) < 1e-7
    people = read_csv(DATA / "POP.csv").as_array([REG])
    assert abs(people @ mobile["pop"]) < 1e-6


def test_the_welfare_accounts_add_up_and_formula_39_is_their_first_term(mobile):
    table = welfare_table(mobile)
    np.testing.assert_allclose(table.iloc[:, 1:].sum(axis=1), table["Welfare"], atol=1e-7)
    np.testing.assert_allclose(table["Openness"], mobile["d_ev"], atol=1e-7)


def test_welfare_is_the_consumers_equivalent_variation_to_first_order():
    results = solve('shock tau("core","rim") = 0.5;')

    def consumer(choke):
        """Spending and utility at the first prices, m / W, from the demands (3)."""
        top = optimize.brentq(lambda m: m / special.lambertw(np.e * m).real - choke, 0.5, 1.01)
        spending = over_firms(lambda m, w: m / w * np.log(choke * w / m), K, top)
        return np.array([spending, over_firms(lambda m, w: 1 - m / w / choke, K, top)])

    wanted, start = index(results, "util")[2], consumer(1)
    choke = optimize.brentq(lambda price: consumer(price)[1] / start[1] - wanted, 0.9, 1)
    exact = 100 * (consumer(choke)[0] / start[0] - 1)
    assert results["d_ev"]["rim"] == pytest.approx(exact, rel=1e-3)
    assert results["d_welfare"]["rim"] == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("closure", ["immobile", "mobile"])
def test_the_numeraire_moves_only_values(closure):
    results = solve('shock wage("core") = 10;', closure)
    for name, array in results.variables.items():
        nominal = name in ("wage", "choke", "income", "trade")
        np.testing.assert_allclose(array.values, 10 * nominal, atol=1e-6, err_msg=name)


def test_a_larger_world_gains_by_the_power_one_over_k_plus_one():
    results = solve("shock pop = uniform 30;")
    np.testing.assert_allclose(index(results, "util"), 1.3 ** (1 / (K + 1)))


def test_zero_flows_are_harmless():
    """Coast buys nothing at home, core and rim do not trade, and world is in autarky."""
    flows = [[50, 10, 0, 0], [10, 0, 5, 0], [0, 5, 30, 0], [0, 0, 0, 70]]
    text = parameter("TRAD", flows) + 'shock tau("core","coast") = 10; shock pop("world") = 10;'
    plain, idle = solve(text), solve(text + SHOCKS)
    np.testing.assert_allclose(idle["util"], plain["util"], atol=1e-6)
    assert index(plain, "util")[3] == pytest.approx(1.1 ** (1 / (K + 1)))
    assert abs(plain["walras"]) < 1e-7


def test_trade_costs_that_nearly_end_trade_give_the_autarky_loss():
    costs = 'xset REST = REG - "rim"; shock tau(REST,"rim") = uniform 300;'
    results = solve(costs + 'shock tau("rim",REST) = uniform 300;')
    flows = read_csv(DATA / "TRAD.csv").as_array([REG, REG])
    home_share = flows[2, 2] / flows[:, 2].sum()
    assert index(results, "util")[2] == pytest.approx(home_share ** (1 / (K + 1)), rel=1e-5)


def test_the_updated_data_lead_back(tmp_path):
    there = simulation('shock tau("core","rim") = 25;', "mobile").solve()
    there.updated.write_folder(tmp_path / "updated")
    back = simulation('shock tau("core","rim") = -20;', "mobile", tmp_path / "updated").solve()
    for name in ("util", "pop", "trade"):
        np.testing.assert_allclose(index(there.results, name) * index(back.results, name), 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("PARE = 1", ["PARE must be above 1"]),
        ("ETA = 1", ["ETA must be below 1"]),
        ('POP("rim") = 0', ["POP must be above 0", '"rim"']),
        ('UTIL("coast") = -1', ["UTIL must be at least 0", '"coast"']),
        ('TRAD("rim","rim") = -1', ["TRAD must be at least 0", '"rim":"rim"']),
        ('TRAD("core","rim") = 151', ["TRAD must be balanced", '"core", "rim"', "SALES = 3201"]),
        ("TRAD = 1 0 0 0  0 1 0 0  0 0 0 0  0 0 0 1", ["TRAD must give each region", '"rim"']),
    ],
)
def test_data_out_of_range_are_refused(text, words):
    message = refusal(simulation, f"parameter {text};")
    assert all(word in message for word in words), message


def test_doubtful_parameters_are_warned_of():
    def warnings(text, closure):
        return " ".join(simulation(text, closure).data.workspace.warnings)

    assert "ETAMODEL = 0.05563" in warnings("parameter ETA = 0.9551;", "immobile")
    assert '"rim"' in warnings('parameter UTIL("rim") = 12;', "mobile")
    assert not warnings('parameter UTIL("rim") = 12;', "immobile")
