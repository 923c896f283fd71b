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
    ("E_f_txMel", "/ ptivity[at] * f_txMel", "/ ptivity[at] ** 0.75 * f_txMel"),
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


def solve(model, data):
    commands = read_commands(Path("sim.cmf"), f'data = "{data}"; {SIMULATION}')
    results = set_up(commands, model=model).solve().results
    shown = ("qxs", "pbundle", "aoMel")
    return np.concatenate([results.variables[name].values[1].ravel() for name in shown])


@pytest.fixture(scope="module")
def unedited(gtap_data):
    return solve(shipped_model("gtap_a2m"), gtap_data)


@pytest.mark.parametrize(("equation", "old", "new"), EDITS, ids=[edit[0] for edit in EDITS])
def test_an_edit_reaches_its_equation_and_the_results(
    tmp_path, gtap_data, unedited, equation, old, new
):
    file = shutil.copytree(shipped.MODELS / "gtap_a2m", tmp_path / "gtap_a2m") / "melitz.py"
    text = file.read_text(encoding="utf-8")
    assert text.count(old) == 1
    file.write_text(text.replace(old, new), encoding="utf-8")
    model = load_model(find_model("gtap_a2m", tmp_path))
    edited = [block.name for block in model.equations if "0.75" in equation_text(model, block)]
    assert edited == [equation]
    assert np.abs(solve(model, gtap_data) - unedited).max() > 1e-3
