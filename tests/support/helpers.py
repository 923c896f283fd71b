from functools import cache
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest

import linear_cge
from linear_cge import CgeError
from linear_cge.model.builder import linearize
from linear_cge.model.loader import load_shipped_model
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

# Demand q = a p^-E meets supply q = p / t, so p = (a t)^(1 / (1 + E)).
MARKET = """
from linear_cge import Eq, Model, initial, total

model = Model("market")
c = model.set("COM", file="BASE").index("c")
r = model.set("REG", file="BASE").index("r")
a = model.variable("a", c, r, label="demand shift")
t = model.variable("t", c, r, label="power of the tax")
p = model.variable("p", c, r, label="price")
q = model.variable("q", c, r, label="quantity")
ELAS = model.data("ELAS", c, file="BASE", default=1, at_least=0)
SALE = model.data("SALE", c, r, file="BASE", moves_with=p[c, r] * q[c, r])
model.equation("E_q", Eq(q[c, r], a[c, r] * p[c, r] ** -ELAS[c]), label="demand")
model.equation("E_p", Eq(q[c, r], p[c, r] / t[c, r]), label="supply")
model.define("d_sales", equals=total(c, r, SALE[c, r]), change=True)
"""
MARKET_DATA = {
    "data/COM.csv": "label\nFood\nFuel\n",
    "data/REG.csv": "label\nNA\nEU\n01\n",
    "data/SALE.csv": "COM,REG,value\nFood,NA,10.5\nFood,EU,20\nFuel,NA,30\nFuel,01,40\n",
}
MARKET_START = "model = market;\ndata = data;\nexogenous a t;\nrest endogenous;\n"


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(dedent(text).lstrip("\n"), encoding="utf-8")


def run_text(folder, text, **options):
    (folder / "sim.cmf").write_text(text, encoding="utf-8")
    return linear_cge.run(folder / "sim.cmf", **options)


def run_market(folder, text, **options):
    return run_text(folder, MARKET_START + text, **options)


def refusal(function, *args, **options):
    with pytest.raises(CgeError) as caught:
        function(*args, **options)
    return str(caught.value)


def solve_model(model, text):
    """Solve a model made in a test."""
    commands = read_commands(Path("sim.cmf"), text)
    return set_up(commands, model=linearize(model)).solve().results


@cache
def shipped_model(name):
    return load_shipped_model(name)


def gtap_outcome(data, text, model="gtap"):
    text = f'data = "{data}";\nclosure = gtap_standard;\n{text}'
    return set_up(read_commands(Path("sim.cmf"), text), model=shipped_model(model)).solve()


def solve_gtap(data, text, model="gtap"):
    return gtap_outcome(data, text, model).results


def index(results, name):
    """A percent variable's new level over its old."""
    return 1 + results.variables[name].values / 100


def assert_accounts_add_up(results, tolerance=1e-7):
    table = linear_cge.welfare_table(results)
    np.testing.assert_allclose(
        table.iloc[:, 1:].sum(axis=1), table["Welfare"], atol=tolerance, rtol=0
    )
