"""Flows that are too small to matter are marked by the run, and left out of its largest movers."""

import json

import numpy as np
import pytest
from helpers import refusal, run_text, write_files

import linear_cge
from linear_cge.report.web.movers import largest_movers

# Tiny is a small country. Its sales of food matter to it, but Mid's sales of fuel matter to no one.
SALES = {
    "data/COM.csv": "label\nFood\nFuel\n",
    "data/REG.csv": "label\nBig\nMid\nTiny\n",
    "data/SALE.csv": "COM,REG,value\n"
    "Food,Big,9000\nFuel,Big,9000\nFood,Mid,5000\nFuel,Mid,1\nFood,Tiny,1\nFuel,Tiny,0\n",
}
SMALL = [[False, False, False], [False, True, True]]
PYTHON = """
    from linear_cge import Eq, Model, initial

    model = Model("shop")
    c, r = model.set("COM", file="BASE").index("c"), model.set("REG", file="BASE").index("r")
    a, p, q, alone = (model.variable(name, c, r) for name in ("a", "p", "q", "alone"))
    SALE = model.data("SALE", c, r, file="BASE")
    NOW = model.coefficient("NOW", c, r, equals=initial(SALE[c, r]) * p[c, r] * q[c, r])
    model.update(SALE[c, r], NOW[c, r])
    model.equation("E_q", Eq(q[c, r], a[c, r]))
    model.equation("E_p", Eq(p[c, r], 1))
    model.define("turned", r, c, equals=q[c, r])
    model.define("echo", c, r, equals=alone[c, r] ** 2)
"""
TABLO = """
    File BASE;
    Set COM read elements from file BASE header "COM";
    Set REG read elements from file BASE header "REG";
    Variable (all,c,COM)(all,r,REG) a(c,r); (all,c,COM)(all,r,REG) p(c,r);
        (all,c,COM)(all,r,REG) q(c,r); (all,r,REG)(all,c,COM) turned(r,c);
        (all,c,COM)(all,r,REG) alone(c,r); (all,c,COM)(all,r,REG) echo(c,r);
    Coefficient (all,c,COM)(all,r,REG) SALE(c,r);
    Read SALE from file BASE header "SALE";
    Update (all,c,COM)(all,r,REG) SALE(c,r) = p(c,r) * q(c,r);
    Equation E_q (all,c,COM)(all,r,REG) q(c,r) = a(c,r);
        E_p (all,c,COM)(all,r,REG) p(c,r) = 0;
        E_turned (all,c,COM)(all,r,REG) turned(r,c) = q(c,r);
        E_echo (all,c,COM)(all,r,REG) echo(c,r) = 2 * alone(c,r);
"""


def run_shop(folder, shocks, files=None):
    write_files(folder, SALES | (files or {"shop.py": PYTHON}))
    start = "model = shop; data = data; exogenous a alone; rest endogenous;"
    run_text(folder, start + shocks, out=folder / "out")
    return linear_cge.load(folder / "out")


@pytest.mark.parametrize("files", [{"shop.py": PYTHON}, {"shop.tab": TABLO}], ids=["py", "tab"])
def test_small_flows_are_not_movers(tmp_path, files):
    shocks = 'shock a("Fuel","Mid") = 90; shock a("Food","Tiny") = 20; shock alone = uniform 1;'
    results = run_shop(tmp_path, shocks, files)
    assert results.variables["q"].small.tolist() == SMALL
    assert results.variables["turned"].small.T.tolist() == SMALL
    assert results.variables["echo"].small is None
    q = next(m for m in largest_movers(results).moved if m.array.name == "q")
    assert (q.count, q.elements(q.highest)) == (4, "Food, Tiny")
    page = linear_cge.write_report(tmp_path / "out").read_text("utf-8")
    assert "Flows too small to matter are left out" in page
    assert ">echo</a>†" in page and ">q</a>†" not in page


def test_a_small_flow_that_grows_large_matters(tmp_path):
    results = run_shop(tmp_path, 'shock a("Fuel","Mid") = 900;')
    assert np.argwhere(results.variables["q"].small).tolist() == [[1, 2]]


def test_a_trace_is_small_though_it_is_all_that_a_region_has(tmp_path):
    sales = SALES["data/SALE.csv"].replace("Food,Tiny,1", "Food,Tiny,0.001")
    results = run_shop(
        tmp_path, "shock a = uniform 1;", {"shop.py": PYTHON, "data/SALE.csv": sales}
    )
    assert results.variables["q"].small[:, 2].all()


def test_a_flow_over_a_subset_says_nothing_of_the_other_cells(tmp_path):
    subset = "Set FUEL (Fuel, Food); Subset FUEL is subset of COM; Set SOME (Mid, Big);"
    part = f"""{subset} Subset SOME is subset of REG;
        Coefficient (all,c,FUEL)(all,r,SOME) PART(c,r);
        Formula (initial) (all,c,FUEL)(all,r,SOME) PART(c,r) = SALE(c,r);
        Update (all,c,FUEL)(all,r,SOME) PART(c,r) = echo(c,r);"""
    results = run_shop(tmp_path, "shock alone = uniform 1;", {"shop.tab": TABLO + part})
    assert np.argwhere(results.variables["echo"].small).tolist() == [[1, 1]]


def test_a_run_without_the_marks_says_so_and_damaged_marks_are_refused(tmp_path):
    run_shop(tmp_path, 'shock a("Fuel","Mid") = 90;')
    record = json.loads((path := tmp_path / "out/run.json").read_text())
    for about in record["variables"].values():
        about.pop("small", None)
    path.write_text(json.dumps(record))
    movers = largest_movers(linear_cge.load(path))
    assert "so none is left out" in movers.notes[0] and movers.moved[0].size == pytest.approx(90)
    record["variables"]["q"]["small"] = "AAAA"
    path.write_text(json.dumps(record))
    assert "damaged" in refusal(linear_cge.load, path)
