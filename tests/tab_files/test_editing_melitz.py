"""Each Melitz equation stands once, so an edit shows in its linear form and in the results."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import shipped_model

from linear_cge.base import shipped
from linear_cge.model.loader import find_model, load_model
from linear_cge.model.printing import equation_text
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

SIMULATION = """
    closure = gtap_standard; closure = a2m_melitz("sector2"); method = johansen;
    parameter SIGMA("sector2") = 4; parameter PARETO("sector2") = 3.6;
    shock tms("sector2", REG, "region1") = uniform 1; shock hf("sector2", "region2") = 1;
"""
# The equation, a piece of its text, and what that piece becomes.
EDITS = [
    ("E_pmarket", "pds[c, s] * txMel[at]", "pds[c, s] * txMel[at] ** 0.75"),
    ("E_pbundle", "pds[c, s] * aoMel[c, s]", "pds[c, s] * aoMel[c, s] ** 0.75"),
    ("E_qtypical", "numl[at] * qtypical[at]", "numl[at] * qtypical[at] ** 0.75"),
    ("E_f_txMel", "(ptivity[at]) * f_txMel", "(ptivity[at]) ** 0.75 * f_txMel"),
    ("E_f_as", "(1 / (SIG[c] - 1))", "(0.75 / (SIG[c] - 1))"),
    ("E_fqbundle", "num[c, s] * hf", "num[c, s] ** 0.75 * hf"),
    ("E_qbundle", "qc[c, s] / aoMel[c, s]", "qc[c, s] / aoMel[c, s] ** 0.75"),
    ("E_numl", "** -ALPHA[c]", "** (-0.75 * ALPHA[c])"),
    ("E_ptivityMin", "qmin[at] / ff[at]", "qmin[at] ** 0.75 / ff[at]"),
    ("E_ptivity", "ptivity[at], ptivityMin[at]", "ptivity[at], ptivityMin[at] ** 0.75"),
    ("E_qmin", "qtypical[at], qmin[at]", "qtypical[at], qmin[at] ** 0.75"),
    (
        "E_d_revMeltot",
        "- MELPROFIT[c, s]",
        "- MELPROFIT[c, s] - 0.75 * VCB[c, s] * (num[c, s] - 1)",
    ),
]


def edited_model(folder, old, new):
    file = shutil.copytree(shipped.MODELS / "gtap_a2m", folder / "gtap_a2m") / "melitz.py"
    text = file.read_text(encoding="utf-8")
    assert text.count(old) == 1
    file.write_text(text.replace(old, new), encoding="utf-8")
    return load_model(find_model("gtap_a2m", folder))


def solve(model, data, more=""):
    commands = read_commands(Path("sim.cmf"), f'data = "{data}"; {SIMULATION} {more}')
    return set_up(commands, model=model).solve().results


def some_of_the(results):
    shown = ("qxs", "pbundle", "aoMel")
    return np.concatenate([results.variables[name].values[1].ravel() for name in shown])


@pytest.fixture(scope="module")
def unedited(gtap_data):
    return some_of_the(solve(shipped_model("gtap_a2m"), gtap_data))


@pytest.mark.parametrize(("equation", "old", "new"), EDITS, ids=[edit[0] for edit in EDITS])
def test_an_edit_reaches_its_equation_and_the_results(
    tmp_path, gtap_data, unedited, equation, old, new
):
    model = edited_model(tmp_path, old, new)
    edited = [block.name for block in model.equations if "0.75" in equation_text(model, block)]
    assert edited == [equation]
    assert np.abs(some_of_the(solve(model, gtap_data)) - unedited).max() > 1e-3


@pytest.mark.parametrize("new", ["(ptivity[at] ** 0.9) *", "(ptivity[at]) ** 0.9 *"])
def test_one_price_survives_an_edit_to_pricing(tmp_path, gtap_data, new):
    model = edited_model(tmp_path, "(ptivity[at]) *", new)
    prices = solve(model, gtap_data, 'parameter ONEPRICE("sector2") = 1;').variables["pmarket"]
    assert np.abs(prices.values[1]).max() > 0.01
    assert np.ptp(prices.values[1], axis=1).max() < 1e-7


def test_the_share_of_fixed_costs_follows_an_edit_to_the_bundles(tmp_path, gtap_data):
    model = edited_model(tmp_path, "to_produce = VARSHR[c]", "to_produce = hf[c, s] * VARSHR[c]")
    fixed = 'parameter FIXEDVA("sector2") = 1;'
    edited, plain = (solve(m, gtap_data, fixed) for m in (model, shipped_model("gtap_a2m")))
    assert plain["fixshare"]["sector2", "region2"] == pytest.approx(0, abs=1e-7)
    assert edited["fixshare"]["sector2", "region2"] < -0.1
