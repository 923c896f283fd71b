"""Model folders that release 0.1.0 (commit a075e37) copied, and add-ons written for it, still run.

models.zip holds what that commit's `linear-cge new` wrote, with one command file for each model.
results.json in it has what the same commit solved them to, and gtap_a2m_names.json has the names
that its `from .gtap_a2m import *` gave. All of the data are made up.
"""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import refusal, write_files

import linear_cge
from linear_cge.model.importing import run_model_files
from linear_cge.model.loader import find_model, load_model

ARCHIVE = Path(__file__).with_name("models.zip")
RESULTS = json.loads(zipfile.Path(ARCHIVE, "results.json").read_text())


@pytest.fixture
def copies(tmp_path):
    shutil.unpack_archive(ARCHIVE, tmp_path)
    return tmp_path


def remove(folder, names):
    for path in (folder / name for name in names):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def files_used(name, folder):
    return load_model(find_model(name, folder)).sources


@pytest.mark.parametrize("model", RESULTS)
def test_a_copied_model_gives_the_same_results_from_its_own_files(copies, model):
    then = RESULTS[model]
    results = linear_cge.run(copies / model / then["command_file"])
    now = results.variables[then["variable"]].values.ravel()
    np.testing.assert_allclose(now, then["values"], atol=1e-5)
    assert all(Path(path).is_relative_to(copies.resolve()) for path in results.info["inputs"])


@pytest.mark.parametrize(
    ("removed", "kept"),
    [
        (["gtap.py", "gtap_modules"], "gtap_a2m.py"),
        (["gtap_modules"], "gtap.py"),
        (["gtap_a2m.py"], "gtap_modules/fixed_costs.py"),
        (["gtap_a2m.py", "gtap.py"], "gtap_modules/trade.py"),
    ],
)
def test_a_part_of_a_copy_is_used_along_with_the_shipped_rest(copies, removed, kept):
    folder = copies / "gtap_a2m"
    remove(folder, removed)
    write_files(folder, {"mine.py": "from .gtap_a2m import *"})
    assert (folder / kept).resolve() in files_used("mine", folder)


def test_a_copied_file_still_takes_single_parts_of_a_shipped_model(copies):
    folder = copies / "chaney_lognormal"
    remove(folder, ["chaney_modules"])
    results = linear_cge.run(folder / "fund.cmf")
    np.testing.assert_allclose(results["util"], RESULTS["chaney_lognormal"]["values"], atol=1e-5)


def test_a_shipped_model_takes_its_parts_from_a_copy(copies):
    folder = copies / "chaney_lognormal"
    write_files(folder, {"mine.py": "from .chaney import *"})
    assert (folder / "chaney_modules/firms.py").resolve() in files_used("mine", folder)


def test_an_add_on_finds_every_name_that_it_did(copies):
    write_files(copies, {"mine.py": "from .gtap_a2m import *"})
    names, _ = run_model_files(copies / "mine.py")
    then = set(json.loads((copies / "gtap_a2m_names.json").read_text()))
    # That function had been called already, and could not be called twice.
    assert then - set(names) == {"extend_ev_decomposition"}


def test_a_copy_of_each_layout_in_one_folder_is_ambiguous(copies):
    folder = copies / "gtap_a2m"
    write_files(folder, {"gtap/__init__.py": "from .sets import *"})
    for model in ("gtap", "gtap_a2m"):
        message = refusal(files_used, model, folder)
        assert "ambiguous" in message and "gtap.py" in message and "__init__.py" in message
