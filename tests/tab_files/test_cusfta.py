"""The cusfta models against the paper's own equations, which are written out again in NumPy."""

from pathlib import Path

import numpy as np
import pytest
from helpers import index, refusal, shipped_model
from scipy.integrate import quad
from scipy.optimize import brentq

from linear_cge.base import shipped
from linear_cge.base.labels import Labels
from linear_cge.data.database import Database
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

DATA = shipped.EXAMPLES / "cusfta" / "data"
IND, REG = Labels("IND", ["food", "text", "mach"]), Labels("REG", ["can", "usa", "row"])
X, TARF, ICEB = (Database(DATA).array(h, h, "", [IND, REG, REG]) for h in ("TRAD", "TARF", "ICEB"))
SIZE = Database(DATA).array("SIZE", "SIZE", "", [IND, REG])
SIGMA, A = (Database(DATA).array(h, h, "", [IND])[:, None, None] for h in ("SIGM", "PARE"))
BUYS, SELLS = X / X.sum(1, keepdims=True), X / X.sum(2, keepdims=True)

SHOCKS = """
shock tar(IND, "can", "usa") = -4 -9 -8;
shock tar(IND, "usa", "can") = -5 -7 -4;
shock tau("text", "row", "can") = 6;
"""
INTERMEDIATES = "parameter ALFA = 0.6 0.45 0.55;"
ATTRIBUTES = "parameter PLAM = 3.6 4.5 2.9;"
MULTI = "cusfta_multiproduct"


def outcome(closure, text=SHOCKS, model="cusfta", data=DATA):
    commands = read_commands(Path("sim.cmf"), f'data = "{data}"; closure = {closure}; {text}')
    return set_up(commands, model=shipped_model(model)).solve()


def hats(closure, text=SHOCKS, model="cusfta"):
    return ratios(outcome(closure, text, model).results)


def ratios(results):
    return {name: index(results, name) for name in results.variables}


def at_source(values):
    return values[..., :, None]


def at_destination(values):
    return values[..., None, :]


def assert_close(found, wanted):
    np.testing.assert_allclose(found, np.broadcast_to(wanted, np.shape(found)), rtol=1e-7)


def two_way(weights, real):
    return (weights * real + (weights * real).swapaxes(1, 2)) / (weights + weights.swapaxes(1, 2))


def average_productivity(cutoff, sellers, shape):
    """(19) with (A.5) and (A.7), or appendix (144)."""
    number = X / at_destination(SIZE)
    weight = number ** ((shape - SIGMA + 1) / A)
    summed = (weight * sellers * cutoff ** (SIGMA - 1)).sum(2) / weight.sum(2)
    return (summed * number.sum(2) / (number * sellers).sum(2)) ** (1 / (SIGMA[:, 0] - 1))


@pytest.mark.parametrize("on_revenue", [0, 1])
def test_fixed_entry_has_the_closed_form(on_revenue):
    hat = hats("cusfta_baseline", f"parameter TREV = {on_revenue};" + SHOCKS)
    tar, tau = hat["tar"], hat["tau"]
    if on_revenue:  # (26), (27)
        cost, paid = tau * tar ** (SIGMA / (SIGMA - 1)), X * (1 + TARF)
        terms = paid / paid.sum(1, keepdims=True) * tar * cost**-A
        gate, gate_hat = X / ICEB, tau
    else:  # (12), (13)
        cost = tau * tar
        terms = BUYS * cost**-A
        gate, gate_hat = X / ICEB / (1 + TARF), tau * tar
    price = terms.sum(1, keepdims=True) ** (-1 / A)
    cutoff = cost / price
    trade = cutoff**-A
    sales, productivity = (SELLS * trade).sum(2), average_productivity(cutoff, trade, A)
    wanted = {
        "price": price[:, 0],
        "cutoff": cutoff,
        "sellers": trade,
        "trade": trade,
        "employ": sales,
        "mpg": productivity,
        "mtg": two_way(X, trade * at_source(productivity)),
        "mpg_fg": productivity * (gate * trade / gate_hat).sum(2) / gate.sum(2) / sales,
        "mtg_fg": two_way(gate, trade / gate_hat * at_source(productivity)),
    }
    for name, values in wanted.items():
        assert_close(hat[name], values)


def test_free_entry_solves_two_linear_systems():
    hat = hats("cusfta_entry")
    freeness = (hat["tar"] * hat["tau"]) ** -A
    price_power = np.linalg.solve(SELLS * freeness, np.ones((3, 3, 1)))  # (30)
    firms = np.linalg.solve((BUYS * freeness).swapaxes(1, 2), 1 / price_power)  # (31)
    assert_close(hat["price"], (price_power ** (1 / A))[..., 0])
    assert_close(hat["firms"], firms[..., 0])


def test_intermediates_meet_equations_34_35_and_37():
    hat = hats("cusfta_baseline", INTERMEDIATES + SHOCKS)
    alpha = np.array([0.6, 0.45, 0.55])[:, None, None]
    price, spend = at_destination(hat["price"]), at_destination(hat["spend"])
    cost = (hat["tar"] * hat["tau"] * at_source(hat["price"]) ** alpha) ** -A
    assert_close(
        price ** (A / (SIGMA - 1)),
        spend ** ((SIGMA - A - 1) / (1 - SIGMA) ** 2)
        * (BUYS * cost).sum(1, keepdims=True) ** (1 / (1 - SIGMA)),
    )
    inputs = (alpha * (SIGMA - 1) / SIGMA * X).sum(2)
    growth = (SELLS * cost * price**A * spend ** (A / (SIGMA - 1))).sum(2)
    assert_close(hat["spend"] * X.sum(1), X.sum(1) - inputs + inputs * growth)
    assert_close(hat["mpg"], hat["price"] ** -alpha[:, 0] * hat["avprod"])


def test_wages_clear_labour_markets_and_walras_law_holds():
    results = outcome("cusfta_ge").results
    hat = ratios(results)

    def income(flows):  # appendix (86)
        at_home = ((1 + A) * (SIGMA - 1) / (A * SIGMA) * flows).sum((0, 2))
        return at_home + ((A - SIGMA + 1) / (A * SIGMA) * flows).sum((0, 1))

    flows = X * hat["trade"]
    assert abs(hat["wage"][1] - 1) > 1e-3
    assert_close(income(flows), income(X) * hat["wage"])
    assert_close(flows.sum((0, 1)) - income(flows), X.sum((0, 1)) - income(X))
    assert_close(hat["sales"], hat["firms"] * hat["wage"])
    assert results["d_deficit"]["can"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("closure", "text"),
    [
        ("cusfta_ge", 'shock wage("can") = 10;'),
        (
            "cusfta_entry",
            INTERMEDIATES
            + "parameter TREV = 1; shock wage = uniform 10; shock budget = uniform 10;",
        ),
    ],
)
def test_the_numeraire_moves_only_prices_and_values(closure, text):
    hat = hats(closure, text)
    nominal = {"wage", "budget", "price", "spend", "ucost", "trade", "trade_fg", "sales", "ppi"}
    for name, values in hat.items():
        assert_close(values, 1.1 if name in nominal else 1)


def test_features_combine_with_spending_equal_to_what_is_paid():
    hat = hats("cusfta_entry", INTERMEDIATES + "parameter TREV = 1;" + SHOCKS.replace("= 6", "= 1"))
    paid = X * (1 + TARF)
    assert_close((paid * hat["tar"] * hat["trade"]).sum(1), paid.sum(1) * hat["spend"])
    assert_close(hat["sales"], hat["firms"])


@pytest.mark.parametrize(
    ("closure", "text"),
    [("cusfta_ge", ""), ("cusfta_baseline", INTERMEDIATES + "parameter TREV = 1;")],
)
def test_the_opposite_shock_on_updated_data_undoes_a_run(closure, text, tmp_path):
    there = outcome(closure, text + 'shock tar(IND, "can", "usa") = uniform -4;')
    there.updated.write_folder(tmp_path / "updated")
    undo = f'shock tar(IND, "can", "usa") = uniform {100 / 0.96 - 100};'
    back = outcome(closure, undo, data=tmp_path / "updated").results
    for name in ("price", "trade", "wage", "firms", "mpg", "mpg_fg"):
        assert_close(index(there.results, name) * index(back, name), 1)


def test_the_corrected_multiproduct_model_is_the_baseline():
    baseline, hat = hats("cusfta_baseline"), hats("cusfta_baseline", ATTRIBUTES + SHOCKS, MULTI)
    for name, values in baseline.items():
        assert_close(hat[name], values)
    shape = np.array([3.6, 4.5, 2.9])[:, None, None]
    published = average_productivity(hat["cutoff"], hat["sellers"], shape)
    assert_close(hat["mpg_pub"], published)
    assert_close(hat["mtg_pub"], two_way(X, hat["trade"] * at_source(published)))
    assert np.abs(published - hat["mpg"]).max() > 1e-3


def test_multiproduct_results_follow_from_integrating_over_firms_and_products():
    """Appendix (119) to (136) for Canada's food firms, at the price indices that were solved."""
    chi, shape, attribute_shape = SIGMA[0].item(), A[0].item(), 3.6
    hat = hats("cusfta_baseline", ATTRIBUTES + SHOCKS, MULTI)

    def pareto_integral(function, lowest, power):
        return (
            quad(lambda u: function(lowest / u) * power * u ** (power - 1), 0, 1)[0] / lowest**power
        )

    def market(reach, fixed_cost):
        """A product earns (reach * ability * attribute)^(chi - 1). Both fixed costs are equal."""

        def lowest(ability):
            return (chi * fixed_cost) ** (1 / (chi - 1)) / (reach * ability)

        def revenue(ability):
            power = pareto_integral(lambda x: x ** (chi - 1), lowest(ability), attribute_shape)
            return (reach * ability) ** (chi - 1) * power

        def scope(ability):
            return lowest(ability) ** -attribute_shape

        cutoff = brentq(lambda g: revenue(g) / chi - (scope(g) + 1) * fixed_cost, 1e-3, 1e6)
        sales = pareto_integral(revenue, cutoff, shape)
        power = pareto_integral(lambda g: revenue(g) / scope(g), cutoff, shape)
        return np.array([cutoff**-shape, sales, scope(1), power / reach ** (chi - 1)])

    def industry(reaches):
        sellers, sales, scope, power = np.transpose(list(map(market, reaches, SIZE[0])))
        return sales, scope, (power.sum() / sellers.sum()) ** (1 / (chi - 1))

    reaches = (X[0, 0] / industry(np.ones(3))[0]) ** (1 / shape)
    before = industry(reaches)
    after = industry(reaches * hat["price"][0] / (hat["tar"] * hat["tau"])[0, 0])
    assert_close(before[0], X[0, 0])
    for name, old, new in zip(("trade", "scope", "mpg"), before, after, strict=True):
        assert_close(hat[name][0, 0], new / old)


NO_LINK = 'parameter TRAD("food", "can", "usa") = 0; parameter TRAD("food", "usa", "can") = 0;'
NO_OUTPUT = 'parameter TRAD("text", "can", REG) = 0;'
NO_INDUSTRY = 'parameter TRAD("mach", REG, REG) = 0;'


@pytest.mark.parametrize("closure", ["cusfta_baseline", "cusfta_entry", "cusfta_ge"])
def test_zero_flows_are_the_limit_of_small_ones(closure):
    gaps = NO_LINK + NO_OUTPUT + NO_INDUSTRY
    unused = 'parameter SIZE("mach", REG) = 0; parameter ICEB("text", "can", REG) = 0;'
    hat = hats(closure, gaps + unused + SHOCKS)
    assert all(np.isfinite(values).all() for values in hat.values())
    small = hats(closure, NO_LINK.replace("= 0", "= 1e-9") + NO_OUTPUT + NO_INDUSTRY + SHOCKS)
    for name in ("price", "trade", "firms", "wage"):
        assert_close(hat[name], small[name])
    assert_close(hat["firms"][1, 0], 1)


@pytest.mark.parametrize(
    ("closure", "text", "words"),
    [
        ("cusfta_baseline", 'parameter PARE("text") = 3.2;', ["PARE", "SIGM", '"text"']),
        ("cusfta_baseline", 'parameter SIGM("food") = 1;', ["SIGM", '"food"']),
        ("cusfta_baseline", 'parameter ALFA("mach") = 1;', ["ALFA", '"mach"']),
        ("cusfta_baseline", "parameter TREV = 0.5;", ["TREV must be 0 or 1"]),
        ("cusfta_baseline", 'parameter SIZE("food", "row") = 0;', ["SIZE", '"food":"row"']),
        ("cusfta_baseline", 'parameter ICEB("food", "can", "usa") = 0;', ["ICEB", '"can":"usa"']),
        ("cusfta_baseline", 'parameter TRAD("food", "can", "usa") = -1;', ["TRAD", '"can":"usa"']),
        ("cusfta_baseline", 'parameter TARF("food", "can", "usa") = -1;', ["TARF", '"can":"usa"']),
        (
            "cusfta_baseline",
            INTERMEDIATES + 'parameter TRAD("food", "can", "usa") = 5000;',
            ["ALFA is too high", '"food":"can"'],
        ),
        ("cusfta_ge", 'parameter ALFA("text") = 0.3;', ["cusfta_ge", "ALFA = 0", '"text"']),
        ("cusfta_ge", "parameter TREV = 1;", ["cusfta_ge", "TREV = 0"]),
        ("cusfta_ge", "swap firms = profit;", ["free entry"]),
    ],
)
def test_what_the_model_does_not_cover_is_refused(closure, text, words):
    message = refusal(outcome, closure, text)
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("closure", "text", "words"),
    [
        ("cusfta_baseline", 'parameter PLAM("text") = 3;', ["PLAM", "SIGM", '"text"']),
        ("cusfta_baseline", 'parameter PLAM("food") = 5.1;', ["PLAM", "PARE", '"food"']),
        ("cusfta_baseline", INTERMEDIATES, ["ALFA must be 0"]),
        ("cusfta_baseline", "parameter TREV = 1;", ["TREV must be 0"]),
        ("cusfta_entry", "", ["cusfta_baseline"]),
        ("cusfta_ge", "", ["cusfta_baseline"]),
    ],
)
def test_what_the_multiproduct_model_does_not_cover_is_refused(closure, text, words):
    message = refusal(outcome, closure, ATTRIBUTES + text, MULTI)
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    "example", sorted(shipped.EXAMPLES.glob("cusfta*/*.cmf")), ids=lambda path: path.stem
)
def test_each_example_raises_canadian_trade(example):
    commands = read_commands(example)
    results = set_up(commands, model=shipped_model(commands.model.name.value)).solve().results
    assert results.info["warnings"] == []
    assert (results["mtg"][:, "can", "usa"] > 0).all()
