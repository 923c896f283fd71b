from pathlib import Path

import pytest

import linear_cge
from linear_cge.base import shipped
from linear_cge.model.loader import model_names


@pytest.mark.parametrize("model", model_names(shipped.MODELS))
def test_a_new_copy_of_each_model_runs_from_its_own_files(cli, tmp_path, model):
    assert cli("new", model, "work")[0] == 0
    command_file = min((tmp_path / "work").glob("*.cmf"))
    assert cli("run", command_file, "--out", "out")[0] == 0
    info = linear_cge.load(tmp_path / "out").info
    assert all(Path(file).is_relative_to(tmp_path.resolve()) for file in info["inputs"])
    # The textbook example keeps the few steps for which GEMPACK's figures are published.
    assert [text for text in info["warnings"] if "these steps" not in text] == []
    assert "not an empty folder" in cli("new", model, "work")[2]
