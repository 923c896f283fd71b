import ast
from pathlib import Path

import pytest

import linear_cge
from linear_cge import shipped

# Each layer may import only those before it.
LAYERS = [
    "model",
    "data",
    "tablo",
    "evaluate",
    "solve",
    "simulation",
    "report",
    "analysis",
    "web",
    "aggregation",
    "estimation",
    "experiment",
    "study",
    "cli",
]


@pytest.mark.parametrize("model", shipped.names_in(shipped.MODELS, ".py", ".tab"))
def test_a_new_copy_of_each_model_runs_from_its_own_files(cli, tmp_path, model):
    assert cli("new", model, "work")[0] == 0
    command_file = min((tmp_path / "work").glob("*.cmf"))
    assert cli("run", command_file, "--out", "out")[0] == 0
    info = linear_cge.load(tmp_path / "out").info
    assert all(Path(file).is_relative_to(tmp_path.resolve()) for file in info["inputs"])
    # The textbook example keeps the few steps for which GEMPACK's figures are published.
    assert [text for text in info["warnings"] if "these steps" not in text] == []
    assert "not an empty folder" in cli("new", model, "work")[2]


def test_no_layer_imports_one_above_it():
    for rank, layer in enumerate(LAYERS):
        for file in (Path(linear_cge.__file__).parent / layer).rglob("*.py"):
            imports = [
                n for n in ast.walk(ast.parse(file.read_text())) if isinstance(n, ast.ImportFrom)
            ]
            used = {
                (node.module or "").split(".")[0]
                for node in imports
                if node.level == len(file.parts) - file.parts.index(layer)
            }
            assert not used & set(LAYERS[rank + 1 :]), file
