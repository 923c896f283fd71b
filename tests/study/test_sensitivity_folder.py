"""A study's folder, its workers, and how it resumes."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import refusal, write_files
from sensitivity_helpers import (
    POLYNOMIAL_FILES,
    POLYNOMIAL_START,
    STALL,
    solve_here,
    solved_log,
    wait_until,
    write_hook,
)

from linear_cge import sensitivity
from linear_cge.base import shipped
from linear_cge.simulation.road import Simulation
from linear_cge.study import design, draw_solver
from linear_cge.study import sensitivity as driver
from linear_cge.study.folder import StudyFolder
from linear_cge.study.local import solve_locally

FOUR_VALUES = ["--method", "grid", "--vary", "B = 1 to 4", "--points", "4"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Draws are solved in this process, but for the tests that ask for `processes`."""
    write_files(tmp_path, POLYNOMIAL_FILES)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(driver, "solve_locally", solve_here)


@pytest.fixture
def processes(monkeypatch):
    monkeypatch.setattr(driver, "solve_locally", solve_locally)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def grid(file="sim.cmf", **options):
    return sensitivity(file, "B = 1 to 4", method="grid", points=2, out="out", **options)


def test_a_folder_takes_only_its_own_study():
    def study(vary="B = 1 to 4", out="out", **options):
        return sensitivity("sim.cmf", vary, out=out, **{"method": "qmc", "draws": 2} | options)

    first, before = study(), contents("out")
    assert "other variations (B: 1 to 4)" in refusal(study, "B = 1 to 5")
    assert "other points" in refusal(study, "B = 1 to 4.0000001")
    assert "another seed (0)" in refusal(study, seed=1)
    assert "another number of draws" in refusal(study, draws=4)
    assert "other variables kept" in refusal(study, only="cubic")
    for file in map(Path, ("data/A.csv", "parts/constants.py", "sim.cmf")):
        original = file.read_bytes()
        file.write_bytes(original + b"\n")
        assert f"{file.name} has changed" in refusal(study)
        file.write_bytes(original)
    assert contents("out") == before
    data = contents("data")
    assert "is not empty" in refusal(study, out="data") and contents("data") == data
    assert "is a file" in refusal(study, out="sim.cmf")

    damaged = Path("out/draws/000002.draw")
    damaged.write_bytes(damaged.read_bytes()[:-8])
    again = study(" b=1  TO 4")
    assert again.to_frame().equals(first.to_frame()) and "1 of the 2" in again.info["notes"][0]
    record = Path("out/study.json")
    record.write_text(record.read_text().replace('"format_version": 1', '"format_version": 2'))
    assert "Upgrade" in refusal(study)


def test_two_command_files_of_one_name_cannot_change_places():
    write_files(Path("other"), POLYNOMIAL_FILES | {"sim.cmf": POLYNOMIAL_START + "shock x = 2;"})
    grid(minus="other/sim.cmf")
    assert "sim.cmf has changed" in refusal(grid, "other/sim.cmf", minus="sim.cmf")


@pytest.fixture(params=["program", "model"])
def upgrade(request, monkeypatch, tmp_path):
    """Makes the model a shipped one, and gives a function that brings its next version."""
    monkeypatch.setattr(shipped, "MODELS", models := tmp_path.resolve() / "models")
    models.mkdir()
    for name in ("polynomial.py", "parts"):
        Path(name).rename(models / name)

    def bring(old="z = model", new='model.define("added", equals=x, change=True)\nz = model'):
        if request.param == "program":
            monkeypatch.setattr(design, "version", lambda _: "99")
        else:
            model = models / "polynomial.py"
            model.write_text(model.read_text().replace(old, new))

    return bring


def test_a_finished_study_reopens_after_an_upgrade(upgrade):
    first, draws = grid(), contents("out/draws")
    upgrade()
    for _ in range(2):
        with pytest.warns(UserWarning, match="solved by another version"):
            again = grid(show="scaled")
        assert again.to_frame().equals(first.to_frame()) and contents("out/draws") == draws
        assert all(again.info[key] == first.info[key] for key in ("design", "inputs"))
    assert again.draws['scaled("two")'].tolist() == pytest.approx([3, 3])
    assert "cannot be mixed" in refusal(grid, only="cubic")
    Path("data/B.csv").write_text("value\n1\n")
    assert "cannot be mixed" in refusal(grid)


def test_no_draw_is_added_to_a_study_after_an_upgrade(upgrade):
    identity = grid().info["design"]
    Path("out/draws/000002.draw").unlink()
    upgrade()
    assert "draw 2 is missing or cannot be read. To go on would mix two models" in refusal(grid)
    StudyFolder(Path("out")).write_record({"finished": False, "design": identity})
    assert "not finished. To go on would mix two models" in refusal(grid)
    assert not Path("out/draws/000002.draw").exists()


@pytest.mark.parametrize("upgrade", ["model"], indirect=True)
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"cubic"', '"third"', "no longer has cubic"),
        ('"scaled", c, equals=x * A[c]', '"scaled", equals=x', "cannot be read"),
    ],
)
def test_stored_results_that_no_longer_fit_the_model_are_refused(upgrade, old, new, words):
    grid()
    upgrade(old, new)
    assert words in refusal(grid)


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [("A.csv", "COM,value\none,7\n", "A.csv was changed"), ("B.csv", "value\n5\n", "was added")],
)
def test_an_input_that_changes_midway_stops_the_study(monkeypatch, file, text, words):
    def edited_after_one(design, numbers, workers):
        yield draw_solver.solve_draw(design.draw(1))
        Path("data", file).write_text(text)
        yield draw_solver.solve_draw(design.draw(2))

    monkeypatch.setattr(driver, "solve_locally", edited_after_one)
    assert words in refusal(sensitivity, "sim.cmf", "x = +-1", out="out")
    assert [path.name for path in Path("out/draws").iterdir()] == ["000001.draw"]


def test_a_worker_that_dies_costs_one_draw(processes, monkeypatch, tmp_path):
    action = (
        'if B == 2 or (B == 3 and not (folder / "once").exists()): '
        '(folder / ("once" if B == 3 else "always")).touch(); os._exit(9)'
    )
    monkeypatch.setenv("STUDY_HOOK", write_hook(tmp_path, action))
    # The hook also runs here, as the model is read.
    monkeypatch.setattr(Simulation, "solve", Simulation.solve)
    monkeypatch.setattr(Simulation, "unhooked", Simulation.solve, raising=False)
    with pytest.warns(UserWarning, match="failed"):
        study = sensitivity("sim.cmf", "B = 1 to 4", method="grid", points=4, workers=2)
    assert study.draws["status"].tolist() == ["solved", "failed", "solved", "solved"]
    assert "died" in study.draws["cause"][2]
    log = solved_log(tmp_path)
    assert {threads for _, _, threads in log} == {"1"}
    assert not any(psutil.pid_exists(int(process)) for process, _, _ in log)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("how", ["killed", "interrupted"])
def test_a_stopped_study_resumes_with_the_same_answers(how, cli, tmp_path):
    if how == "interrupted" and os.name == "nt":
        pytest.skip("Ctrl-C cannot be sent to one process on Windows")
    command = ["sensitivity", "sim.cmf", *FOUR_VALUES, "--show", "cubic", "--workers", "1"]
    # A script with no guard for its main part, as users write them.
    script = "import sys, signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
    Path("script.py").write_text(script + "from linear_cge.cli import main\nmain()\n")
    study = psutil.Popen(
        [sys.executable, "script.py", *command],
        env=os.environ | {"STUDY_HOOK": write_hook(tmp_path, STALL)},
        stderr=subprocess.PIPE,
        text=True,
    )
    family = [study]
    try:
        wait_until(lambda: Path("stalled").exists() or study.poll() is not None)
        family += study.children(recursive=True)
        assert "another study is running" in cli(*command)[2]
        if how == "killed":
            study.kill()
        else:
            for process in (psutil.Process(int(Path("pid").read_text())), study):
                process.send_signal(signal.SIGINT)
        errors = study.communicate(timeout=300)[1]
        wait_until(lambda: not any(map(is_alive, family)))
    finally:
        for process in filter(is_alive, family):
            process.kill()
    if how == "interrupted":
        assert study.returncode == 130 and "same command" in errors and "Traceback" not in errors
    status, _, err = cli(*command)
    assert status == 0 and "2 of the 4 draws were done already" in err
    assert cli(*command, "--out", "unbroken")[0] == 0
    for name in ("statistics.csv", "draws.csv"):
        assert Path("sim_sensitivity", name).read_bytes() == Path("unbroken", name).read_bytes()


@pytest.mark.parametrize(
    ("out", "export", "words"),
    [
        ("out", "z.csv", "would destroy an input"),
        ("out", "data/A.csv", "would destroy an input"),
        ("out", "out/statistics.csv", "would destroy a study's results"),
        ("out", "data/../out/Draws.csv", "would destroy a study's results"),
        ("out.csv", "out.csv", "needed for the study's folder"),
    ],
)
def test_an_export_over_an_input_or_a_result_is_refused_before_any_draw(cli, out, export, words):
    shocks = {"z.csv": "COM,value\none,1\n", "sim.cmf": POLYNOMIAL_START + "shock z = file z.csv;"}
    write_files(Path(), shocks)
    before = contents(".")
    status, _, err = cli("sensitivity", "sim.cmf", *FOUR_VALUES, "--out", out, "--export", export)
    assert status == 1 and words in err
    assert not Path(out).exists() and before.items() <= contents(".").items()
