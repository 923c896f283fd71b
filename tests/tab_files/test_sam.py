"""The one-country model, on made-up SAMs that use every kind of cell, or very few."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_accounts_add_up, index, refusal, shipped_model
from scipy.optimize import root

from linear_cge import balance
from linear_cge.base import shipped
from linear_cge.data.csv_file import write_set_csv
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

EXAMPLE = shipped.EXAMPLES / "sam"
FULL = {
    "ACT": "a1 a2",
    "COM": "c1 c2 c3",
    "FAC": "f1 f2",
    "HOU": "Home h2 firms",
    "GOV": "g",
    "INV": "i",
    "ROW": "Foreign",
    "TAX": "t1 t2",
    "MTAX": "m",
    "ETAX": "e",
}
# Each pair is the rows, and then the columns, of a block of cells.
BLOCKS = [
    ("c1 c2 c3 f1 f2 t1 g", "a1 a2"),
    ("a1 a2 Foreign t1 t2 m e", "c1 c2 c3"),
    ("c1 c2 c3", "Home h2 g i Foreign"),
    ("Home h2 firms g i Foreign t2", "f1 f2 Home h2 firms"),
    ("Home h2 firms g i Foreign", "g i Foreign"),
    ("f1", "Foreign"),
    ("g", "t1 t2 m e"),
]
SHOCKS = 'shock pwm("c1") = 15; shock qf("f1") = 5; shock tm = uniform -0.05;'


def write_data(folder, roles, sam):
    for role, accounts in roles.items():
        write_set_csv(folder / f"{role}.csv", accounts.split())
    sam.to_csv(folder / "SAM.csv")
    return folder


def empty_sam(roles):
    accounts = list(dict.fromkeys(" ".join(roles.values()).split()))
    return pd.DataFrame(0.0, accounts, accounts)


def solve(data, text):
    text = f'data = "{data}"; closure = sam_standard; {text}'
    return set_up(read_commands(EXAMPLE / "sim.cmf", text), model=shipped_model("sam")).solve()


@pytest.fixture(scope="module")
def full_sam():
    sam, random = empty_sam(FULL), np.random.default_rng(1)
    for rows, columns in (map(str.split, block) for block in BLOCKS):
        sam.loc[rows, columns] = random.uniform(1, 2, (len(rows), len(columns)))
    sam.loc[["a1", "a2", "f1", "f2"]] *= 30
    sam.loc["c1":"c3", ["Home", "h2"]] *= 10
    sam.loc["t1", "a1"] *= -1
    return balance(sam)


@pytest.fixture(scope="module")
def full(tmp_path_factory, full_sam):
    return write_data(tmp_path_factory.mktemp("sam"), FULL, full_sam)


def levels_solution(sam, world_price, tariff_cut, labour):
    """The example's economy, written in quantities with calibrated production functions."""
    acts, goods = ["Farms", "Factories", "Offices"], ["Food", "Goods", "Services"]
    factors, homes = ["Labour", "Capital"], ["Rural", "Urban"]

    def at(rows, columns):
        return np.asarray(sam.loc[rows, columns], float)

    def ces(base, new, rho):
        """A quantity that is the sum of its parts at the start."""
        weights = base ** (1 - rho) / base.sum(0) ** (1 - rho)
        return (weights * np.where(base > 0, new, 1) ** rho).sum(0) ** (1 / rho)

    make, inputs, hired0, bought0 = (
        at(acts, goods),
        at(goods, acts),
        at(factors, acts),
        at(goods, homes),
    )
    z0, e0, cif0 = make.sum(1), at(goods, "World"), at("World", goods)
    d0, m0 = make.sum(0) - e0, cif0 + at("Tariffs", goods)
    ta, ts = at("ProductionTax", acts) / z0, at("SalesTax", goods) / (d0 + m0)
    tm, y0 = m0 / cif0 - 1 - tariff_cut, sam[homes].sum().to_numpy()
    owned = at(homes, factors) / hired0.sum(1)

    def economy(x):
        hired, (z, d, e, m, pd_), (w, y, (er, scale)) = (
            x[:6].reshape(2, 3) * hired0,
            x[6:21].reshape(5, 3) * [z0, d0, e0, m0, np.ones(3)],
            x[21:].reshape(3, 2) * [np.ones(2), y0, np.ones(2)],
        )
        made = make * (z / z0)[:, None]
        output, q = ces(make, made, 0.75), ces(np.array([d0, m0]), np.array([d, m]), 0.5)
        foreign = world_price * cif0 * m / m0
        cost = pd_ * d + er * (1 + tm) * foreign
        pq, px = cost / q, (pd_ * d + er * e) / output
        pz = (px * make * (output / make.sum(0) / (z / z0)[:, None]) ** 0.25).sum(1) / z0
        bought = bought0 * (y / y0) / pq[:, None]
        final = bought.sum(1) + at(goods, "Government") + scale * at(goods, "Saving")
        gaps = [
            ces(hired0, hired, -0.25) / hired0.sum(0) - z / z0,
            (hired[0] / hired[1]) / (hired0[0] / hired0[1]) - (w[1] / w[0]) ** 0.8,
            (1 - ta) * pz * z - w @ hired - pq @ inputs * z / z0,
            ces(np.array([d0, e0]), np.array([d, e]), 1.5) - output,
            e / d - e0 / d0 * (er / pd_) ** 2,
            m / d - m0 / d0 * (pd_ * m0 / (er * world_price * (1 + tm) * cif0)) ** 2,
            (1 + ts) * q - inputs @ (z / z0) - final,
            hired.sum(1) - hired0.sum(1) * [labour, 1],
            owned @ (w * hired.sum(1)) + at(homes, homes) @ (y / y0) - y
            + at(homes, "Government") + er * at(homes, "World"),
            [pq @ bought0.sum(1) / bought0.sum() - 1],
            [
                er * (foreign.sum() - e.sum() - sam.loc["Rural":, "World"].sum())
                + at("World", "Capital") / hired0[1].sum() * w[1] * hired[1].sum()
            ],
        ]  # fmt: skip
        utility = np.prod((bought / bought0) ** (bought0 / bought0.sum(0)), axis=0)
        found = {"qa": z / z0, "qm": m / m0, "qe": e / e0, "pq": pq, "pf": w, "util": utility}
        return np.concatenate(gaps), found | {"er": er, "qinv": scale}

    solution = root(lambda x: economy(x)[0], np.ones(27), tol=1e-12)
    assert abs(solution.fun).max() < 1e-8
    return economy(solution.x)[1]


def test_the_results_are_those_of_an_independent_solution_in_levels():
    text = 'shock pwm("Goods") = 20; shock tm = uniform -0.1; shock qf("Labour") = 10;'
    results = solve(EXAMPLE / "data", text).results
    sam = pd.read_csv(EXAMPLE / "data/SAM.csv", index_col=0).fillna(0)
    for name, expected in levels_solution(sam, np.array([1, 1.2, 1]), 0.1, 1.1).items():
        np.testing.assert_allclose(index(results, name), expected, rtol=1e-6, err_msg=name)


def test_the_numeraire_moves_all_prices_and_no_quantity(full):
    results = solve(full, "shock cpi = 10;").results
    for name in ("pf", "pq", "pa", "er", "yh", "yf", "gdp"):
        np.testing.assert_allclose(results[name], 10, atol=1e-6, err_msg=name)
    for name in ("qa", "qm", "qe", "qc", "qinv", "gsav", "EV", "walras"):
        np.testing.assert_allclose(results[name], 0, atol=1e-6, err_msg=name)


@pytest.mark.parametrize(
    "closures", ["", "fixed_budget fixed_investment fixed_exchange_rate unemployment(FAC2)"]
)
def test_walras_law_holds_and_two_runs_in_turn_are_one(full, tmp_path, closures):
    text = "".join(f"closure = sam_{name};" for name in closures.split()).replace("FAC2", '"f2"')
    others = """shock te = uniform 0.02; shock ts("c2") = 0.05; shock ta("a1") = 0.03;
        shock ty = uniform 0.01; shock mps("h2") = 0.02; shock tfp("a2") = 3;
        shock qg = uniform 4;"""
    both, first = solve(full, text + SHOCKS + others).results, solve(full, text + SHOCKS)
    assert both["walras"] == pytest.approx(0, abs=1e-6)
    assert_accounts_add_up(both, 1e-5)
    first.updated.write_folder(tmp_path / "next")
    second = solve(tmp_path / "next", text + others).results
    assert second.info["warnings"] == []
    # The cpi takes new weights in the second run, so the two agree only closely.
    chained = index(first.results, "qa") * index(second, "qa")
    np.testing.assert_allclose(chained, index(both, "qa"), rtol=2e-4)


def test_a_compact_closed_economy_with_empty_accounts_solves(tmp_path):
    roles = {"ACT": "x y idle", "COM": "x y unsold", "FAC": "l land", "HOU": "h nobody"}
    roles |= {"GOV": "g", "INV": "i", "ROW": "w"}
    sam = empty_sam(roles)
    sam.loc["l", ["x", "y"]], sam.loc["h", "l"] = [60, 40], 100
    sam.loc[["x", "y", "i"], "h"], sam.loc["y", "i"] = [60, 20, 20], 20
    results = solve(write_data(tmp_path, roles, sam), 'shock tfp("x") = 10;').results
    assert results["util"]["h"] == pytest.approx(100 * (1.1**0.75 - 1))
    assert results["walras"] == pytest.approx(0, abs=1e-6)


def test_a_cell_with_no_place_and_an_unbalanced_account_are_named(full_sam, tmp_path):
    sam = full_sam.copy()
    sam.loc["c1", "c2"] = sam.loc["c2", "c1"] = 7
    assert 'for "c1":"c2", "c2":"c1"' in refusal(solve, write_data(tmp_path, FULL, sam), SHOCKS)
    sam = full_sam.copy()
    sam.loc["f1", "a1"] += 2
    message = refusal(solve, write_data(tmp_path, FULL, sam), SHOCKS)
    roles = FULL | {"TAX": "t1"}
    assert "ROW, TAX, MTAX" in refusal(solve, write_data(tmp_path, roles, sam), SHOCKS)
    assert "must equal its spending" in message and "linear-cge balance" in message
