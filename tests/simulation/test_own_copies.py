"""A run says which model and closure files it used, and which edited copies it passed over."""

import shutil
import zipfile
from pathlib import Path

import pytest
from helpers import write_files

import linear_cge
from linear_cge.base import shipped
from linear_cge.model.loader import find_model, load_model
from linear_cge.results.wording import facts, files_used
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.own_copies import record_of_files, unused_copies
from linear_cge.simulation.starter_folder import copy_model

EXAMPLE = shipped.EXAMPLES / "chaney/wages.cmf"
WAGES = "model = chaney; closure = chaney_wages;"


@pytest.fixture
def work(tmp_path, monkeypatch):
    copy_model("chaney", tmp_path / "work")
    monkeypatch.chdir(tmp_path)
    return Path("work")


def edit(path):
    path.write_text(path.read_text() + ("! mine\n" if path.suffix == ".cls" else "# mine\n"))


def traced(command_file, text=WAGES):
    """The lines on the files used, and the warnings, of a command file that is only in memory."""
    commands = read_commands(Path(command_file), text)
    sources = load_model(find_model(commands.model.name.value, commands.path.parent)).sources
    lines = files_used({"files_used": record_of_files(commands, sources)})
    return lines, [copy.warning() for copy in unused_copies(commands, sources)]


def test_a_run_names_its_files_and_their_edits(work, cli):
    edit(work / "chaney/firms.py")
    edit(work / "chaney_wages.cls")
    lines = ["Model: work/chaney (edited: firms.py)", "Closures: work/chaney_wages.cls (edited)"]
    for command in (["run"], ["check"], ["explain", "util"]):
        status, out, err = cli(command[0], work / "wages.cmf", *command[1:])
        assert (status, err) == (0, "") and set(lines) <= set(out.splitlines())
    info = linear_cge.load(work / "wages_results").info
    assert facts(info, {})["Model files"] == "work/chaney (edited: firms.py)"
    del info["files_used"]
    assert files_used(info) == ["Model: work/chaney/__init__.py", "Closures: work/chaney_wages.cls"]


def test_an_unused_copy_is_one_warning_and_fails_no_check(work, cli):
    edit(work / "chaney/firms.py")
    warning = (
        "warning: work/chaney/firms.py is not used. It differs from the shipped chaney/firms.py, "
        "which this run uses. To use your copy, run a command file that lies in work.\n"
    )
    study = ["sensitivity", "--vary", "SIGM = +-5%", "--workers", "1", "--out", "study"]
    for command in (["run", "--out", "out"], ["check"], study):
        status, out, err = cli(command[0], EXAMPLE, *command[1:])
        assert status == 0 and err.count(warning) == 1 and "Model: chaney (shipped)\n" in out
    assert "firms.py" not in Path("study/draws.csv").read_text()


@pytest.mark.parametrize(
    ("standing", "command_file"),
    [("work", EXAMPLE), ("work/chaney", EXAMPLE), ("work/sims", "x.cmf"), (".", "work/sims/x.cmf")],
)
def test_an_edited_copy_is_found_from_nearby(work, monkeypatch, standing, command_file):
    edit(work / "chaney_wages.cls")
    (work / "sims").mkdir()
    monkeypatch.chdir(standing)
    _, (warning,) = traced(command_file)
    assert "chaney_wages.cls is not used. It differs from the shipped chaney_wages.cls" in warning


def test_a_command_file_inside_a_model_uses_it(work):
    edit(work / "chaney/firms.py")
    lines = ["Model: work/chaney (edited: firms.py)", "Closures: chaney_wages (shipped)"]
    assert traced(work / "chaney/x.cmf") == (lines, [])


def test_other_line_ends_and_encodings_are_no_edit(work):
    for path in (work / "chaney/firms.py", work / "chaney_wages.cls"):
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert traced(EXAMPLE)[1] == []
    assert traced(work / "x.cmf")[0][0] == "Model: work/chaney"


def test_variants_side_by_side_warn_only_from_inside_the_other(work, monkeypatch):
    shutil.copytree(work, "other")
    edit(Path("other/chaney/firms.py"))
    assert traced(work / "x.cmf")[1] == []
    monkeypatch.chdir("other")
    (warning,) = traced("../work/x.cmf")[1]
    assert warning.endswith("run a command file that lies in the current folder.")


@pytest.mark.parametrize(
    ("text", "edited", "needed"),
    [
        ("model = chaney_lognormal;", "chaney/firms.py", shipped.MODELS / "chaney_lognormal.py"),
        (
            "model = chaney; closure = chaney_wages_entry;",
            "chaney_wages.cls",
            shipped.CLOSURES / "chaney_wages_entry.cls",
        ),
    ],
)
def test_the_advice_works_where_a_shipped_file_passes_a_copy_over(work, text, edited, needed):
    edit(work / edited)
    (work / needed.name).unlink(missing_ok=True)
    (warning,) = traced(work / "x.cmf", text)[1]
    assert warning.endswith(f"copy {needed} into work.")
    shutil.copy(needed, work)
    lines, warnings = traced(work / "x.cmf", text)
    assert "(edited" in "".join(lines) and not warnings


def test_a_released_copy_counts_only_once_it_is_edited(tmp_path, monkeypatch):
    with zipfile.ZipFile(Path(__file__).parents[1] / "released/models.zip") as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path / "chaney")
    assert traced(EXAMPLE)[1] == []
    assert traced("x.cmf")[0][0] == "Model: chaney.py, chaney_modules"
    edit(Path("chaney_modules/firms.py"))
    assert traced(EXAMPLE)[1][0].startswith("chaney_modules/firms.py is not used")


def test_namesakes_that_are_no_copies_are_passed_over(work):
    write_files(Path(), {"chaney": "a plain file", "scripts/chaney/__init__.py": "x = 1"})
    Path("chaney_wages.cls").write_bytes(b"ab\0\0")
    assert traced(EXAMPLE)[1] == []
