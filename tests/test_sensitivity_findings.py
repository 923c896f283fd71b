"""What a study shows, plots and warns of."""

from pathlib import Path

import pytest
from helpers import write_files
from sensitivity_helpers import (
    POLYNOMIAL_FILES,
    solve_here,
)

from linear_cge import sensitivity
from linear_cge.study import conduct


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Draws are solved in this process."""
    write_files(tmp_path, POLYNOMIAL_FILES)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(conduct, "solve_locally", solve_here)


def test_a_study_warns_where_nothing_moves_and_leaves_no_files():
    study = sensitivity("sim.cmf", "B = +-1", only="linear")
    assert "no result differs" in study.info["warnings"][0]
    scratch = study._folder.path
    del study
    assert not scratch.exists()


@pytest.mark.parametrize("method", ["grid", "stroud"])
def test_labels_stay_plain_text_in_the_picture(method):
    Path("data/COM.csv").write_text("label\none\ntwo\n$\\bad{$\n")
    vary = ["A('$\\bad{$') = -1 to 9", "B = +-1"]
    options = {"points": 2} if method == "grid" else {}
    with pytest.warns(UserWarning):
        study = sensitivity("sim.cmf", vary, method=method, show="scaled", out="out", **options)
    legend = [text.get_text() for text in study.figure().legends[0].get_texts()]
    assert "inadmissible" in legend
    assert Path("out/plot.png").read_bytes().startswith(b"\x89PNG")
