"""Holds a solution of akm to Balistreri and Tarr's equations, with all their constants put back."""

from types import SimpleNamespace

import numpy as np
import pytest
from akm_helpers import EVERY_SHOCK, assert_close, read_data, solve, write_data
from helpers import index

AGR, LIGHT, HEAVY, SERV = range(4)
LABOUR, CAPITAL, RESOURCE = range(3)
# Melitz benchmark: one seller on each link, out of this many entrants.
ENTRANTS = 5


@pytest.fixture(scope="module")
def data():
    return SimpleNamespace(**read_data())


@pytest.fixture(scope="module")
def results():
    return solve(EVERY_SHOCK)


@pytest.fixture(scope="module")
def new(results):
    return SimpleNamespace(**{name: index(results, name) for name in results.variables})


def sector(data, new, good):
    """The representative firm's price and quantity on each link, in the paper's units."""
    sigma, shape = data.SIGM[good], data.PARE[good]
    markup = 1 if good == AGR else sigma / (sigma - 1)
    start = now = 1
    if good in (LIGHT, HEAVY):
        selling = new.sellers[good] / (ENTRANTS * new.firms[good][:, None])
        scale = ((shape + 1 - sigma) / shape) ** (1 / (1 - sigma))
        start, now = (scale * part ** (-1 / shape) for part in (1 / ENTRANTS, selling))  # (2.15)
    power, cost = (1 + data.TARF[good]) * new.tar[good], new.pinput[good][:, None]
    bought = data.TRAD[good] * (1 + data.TARF[good])
    weights = bought / bought.sum(axis=0) * ((1 + data.TARF[good]) * markup / start) ** (sigma - 1)
    price = power * new.tau[good] * cost * markup / now  # (2.9), (2.12)
    demand = weights * bought.sum(axis=0) * new.qcomp[good] * new.pcomp[good] ** sigma
    quantity = demand * price**-sigma  # (2.8), (2.11)
    return SimpleNamespace(
        sigma=sigma,
        shape=shape,
        power=power,
        cost=cost,
        weights=weights,
        demand=demand,
        price=price,
        productivity=now,
        avprod=now / start,
        revenue=price * quantity / power,
        variable_input=new.tau[good] * quantity / now,
        sales=data.TRAD[good].sum(axis=1),
    )


@pytest.mark.parametrize("good", range(4))
def test_price_indices_and_trade(data, new, good):
    firm, sellers = sector(data, new, good), new.sellers[good]
    terms = firm.weights * sellers * firm.price ** (1 - firm.sigma)
    assert_close(new.pcomp[good], terms.sum(axis=0) ** (1 / (1 - firm.sigma)))  # (2.5) to (2.7)
    assert_close(data.TRAD[good] * new.trade[good], sellers * firm.revenue)
    assert_close(new.avprod[good], firm.avprod)


def test_armington_output(data, new):
    firm = sector(data, new, AGR)
    assert_close(firm.sales * new.qinput[AGR], firm.variable_input.sum(axis=1))  # (2.17)
    assert_close(new.firms[AGR], 1)
    assert_close(new.sellers[AGR], 1)


def test_krugman_entry_and_output_per_firm(data, new):
    firm = sector(data, new, SERV)
    fixed, output = firm.sales / firm.sigma * new.fentry[SERV], firm.variable_input.sum(axis=1)
    assert_close(firm.revenue.sum(axis=1) / firm.sigma, fixed * new.pinput[SERV])  # (2.10)
    assert_close(firm.sales * new.qinput[SERV], new.firms[SERV] * (fixed + output))  # (2.18)
    assert_close(output, fixed * (firm.sigma - 1))  # (3.23)
    assert_close(new.sellers[SERV] / new.firms[SERV][:, None], 1)


@pytest.mark.parametrize("good", [LIGHT, HEAVY])
def test_melitz_selection_entry_and_cut_off_ratio(data, new, good):
    firm, sellers, entrants = sector(data, new, good), new.sellers[good], ENTRANTS * new.firms[good]
    sigma, shape = firm.sigma, firm.shape
    fixed_share, entry_share = (shape + 1 - sigma) / (shape * sigma), (sigma - 1) / (shape * sigma)
    fixed = fixed_share * data.TRAD[good] * new.fcost[good]
    entry = entry_share * firm.sales / ENTRANTS * new.fentry[good]
    assert_close(firm.revenue * fixed_share, fixed * firm.cost)  # (2.13)
    profit = (sellers * firm.revenue).sum(axis=1) / entrants * entry_share
    assert_close(profit, entry * new.pinput[good])  # (2.14)
    used = entry * entrants + (sellers * (fixed + firm.variable_input)).sum(axis=1)
    assert_close(firm.sales * new.qinput[good], used)  # (2.19)

    # (4.4). Every link starts with the same number of sellers, so the ratio starts at 1.
    barriers = fixed / np.diag(fixed)[:, None] * firm.power**sigma
    demand = np.diag(firm.demand)[:, None] / firm.demand
    assert_close(new.cutratio[good], (barriers * demand) ** (1 / (sigma - 1)) * new.tau[good])


def test_the_cut_off_ratio_starts_from_sales_and_fixed_costs(data):
    text = 'parameter FCST("light", "north", "east") = 0.1; method = johansen;'
    start = solve(text).coefficients["CUTRATIO0"].values
    home, east, south = data.TRAD[LIGHT, 0]
    wanted = np.array([1, 0.1 * home / east, home / south]) ** (1 / data.PARE[LIGHT])
    assert_close(start[LIGHT, 0], wanted)
    assert start[LIGHT, 0, 1] < 1 < start[LIGHT, 0, 2]
    assert not start[[AGR, SERV]].any()


def test_costs_demands_markets_and_income(data, new, results):
    sales, goods = data.TRAD.sum(axis=2), data.VCON.sum(axis=0)
    alpha, beta = data.VINT / sales, data.VFAC / data.VFAC.sum(axis=0)
    added, prices = (new.pfac**beta).prod(axis=0), new.pcomp[:, None]
    terms = alpha * prices ** (1 - data.ESUB), (1 - alpha.sum(axis=0)) * added ** (1 - data.ESUB)
    whole = terms[0].sum(axis=0) + terms[1]
    assert_close(new.pinput, whole ** (1 / (1 - data.ESUB)))  # (2.2)

    full, theta, wage = goods + data.VLEI, data.VCON / goods, new.pfac[LABOUR, 0]
    on_leisure = data.VLEI / full * wage ** (1 - data.ELEI)
    on_goods = goods / full * (new.pcomp**theta).prod(axis=0) ** (1 - data.ELEI)
    assert_close(new.pexp, (on_leisure + on_goods) ** (1 / (1 - data.ELEI)))  # (2.1)

    income, costs = full * new.income, sales * new.pinput * new.qinput
    leisure = income * on_leisure / (on_leisure + on_goods)
    spent = theta * (income - leisure) + (terms[0] / whole * costs).sum(axis=1)
    supply = (data.TRAD * (1 + data.TARF)).sum(axis=1)
    assert_close(supply * new.pcomp * new.qcomp, spent)  # (2.16)

    used, stocks = beta * terms[1] / whole * costs / new.pfac, data.VFAC * new.endow[:, None]
    hours = used[LABOUR].sum(axis=0)
    time = (data.VFAC[LABOUR].sum(axis=0) + data.VLEI) * new.endow[LABOUR]
    assert_close(used[RESOURCE], stocks[RESOURCE])  # (2.20)
    assert_close(used[CAPITAL].sum(axis=0), stocks[CAPITAL].sum(axis=0))  # (2.21)
    assert_close(hours + leisure / wage, time)
    assert_close(new.labour, hours / data.VFAC[LABOUR].sum(axis=0))

    duty = (((1 + data.TARF) * new.tar - 1) * data.TRAD * new.trade).sum(axis=(0, 1))
    deficit = data.TRAD.sum(axis=(0, 1)) - sales.sum(axis=0) + results["d_bop"].to_numpy()
    assert_close(income, wage * time + (stocks * new.pfac)[1:].sum(axis=(0, 1)) + duty + deficit)
    assert_close(results["d_ev"], income / new.pexp - full, 1e-6)  # (3.88)


@pytest.mark.parametrize("structure", ["armington", "krugman", "melitz"])
@pytest.mark.parametrize("added", [1, 0.6], ids=["labour only", "with intermediates"])
def test_one_sector_gains_follow_the_home_share(tmp_path, structure, added):
    """Arkolakis, Costinot and Rodríguez-Clare: welfare is home share ** (-1 / trade elasticity).

    Intermediates magnify that by 1 / added, and by more where they also pay for entry.
    """
    sigma, shape = 4, 5
    trade = np.array([[[70, 20, 10], [12, 40, 8], [18, 0, 25]]])
    sales = trade.sum(axis=2)
    sets = {"REG": ["a", "b", "c"], "FAC": ["lab"], "SPEC": [], "KRUG": [], "MELZ": []}
    sets |= {"COM": ["good"], "MELZ" if structure == "melitz" else "KRUG": ["good"]}
    flows = {"TRAD": trade, "TARF": 0 * trade, "VCON": added * sales, "VLEI": [0, 0, 0]}
    flows |= {"VINT": [(1 - added) * sales], "VFAC": [added * sales]}
    parameters = {"SIGM": [sigma], "PARE": [shape], "ESUB": 1, "ELEI": 1, "COMP": 0}
    folder = write_data(tmp_path, sets | flows | parameters)
    results = solve(
        'shock tau(COM, "a", "b") = -20; shock tau(COM, "c", "a") = 15;', structure, folder
    )

    home_share = np.diag(index(results, "trade")[0]) / index(results, "income")
    elasticity = shape if structure == "melitz" else sigma - 1
    loop = added - (structure != "armington") * (1 - added) / (sigma - 1)
    assert_close(index(results, "util"), home_share ** (-1 / (elasticity * loop)))
    assert results["util"].abs().min() > 0.05
