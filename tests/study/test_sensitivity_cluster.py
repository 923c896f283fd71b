"""A real scheduler and two workers, each a process of its own, on the loopback address alone."""

import json
import os
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from helpers import refusal, write_files
from sensitivity_helpers import (
    POLYNOMIAL_FILES,
    STALL,
    solve_here,
    solved_log,
    wait_until,
    write_hook,
)

from linear_cge import convert, sensitivity
from linear_cge.base import shipped
from linear_cge.study import cluster, draw_solver
from linear_cge.study import sensitivity as driver
from linear_cge.study.design import Design
from linear_cge.study.request import read_request
from linear_cge.study.travelling_files import TravellingFiles, solve_packed

dask = pytest.importorskip("dask")
pytest.importorskip("distributed")

# Port 0 lets the system choose. Without these, Dask listens on every interface.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# Makes the client's folder unreadable to a worker, as if it were on another machine.
NO_SHARED_DISK = """
import os, sys

def refuse(event, arguments):
    if event in ("open", "os.listdir", "os.scandir") and not isinstance(arguments[0], int):
        if os.fsdecode(arguments[0] or "").startswith(os.environ["CLIENT_FOLDER"]):
            raise PermissionError("this is on another machine")

sys.addaudithook(refuse)
"""


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, name, program, *arguments, **environment):
        (home := self.folder / name).mkdir()
        (home / "no_shared_disk.py").write_text(NO_SHARED_DISK)
        environment |= {
            "CLIENT_FOLDER": str(self.folder / "client"),
            "DASK_TEMPORARY_DIRECTORY": str(home),
        }
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments, *LOOPBACK]
        with (home / "log").open("w") as log:
            process = psutil.Popen(
                [*command, "--preload", "no_shared_disk.py"],
                cwd=home,
                env=os.environ | environment,
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        self.processes.append(process)
        return process

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        process = self.start("scheduler", "scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(
            lambda: process.poll() is not None or (file.exists() and "\n}" in file.read_text())
        )
        self.address = json.loads(file.read_text())["address"]

    def start_worker(self, name, **environment):
        options = ["--no-nanny", "--nthreads", "1", "--memory-limit", "0"]
        return self.start(name, "worker", self.address, *options, **environment)

    def addresses_in_use(self):
        connections = (c for process in self.processes for c in process.net_connections("inet"))
        return {end.ip for c in connections for end in (c.laddr, c.raddr) if end}


@pytest.fixture
def nodes(tmp_path):
    made = Cluster(tmp_path)
    yield made
    for process in made.processes:
        if process.poll() is None:
            process.kill()
        process.wait()


@pytest.fixture
def client(tmp_path, monkeypatch):
    """Inputs in several folders, reached by absolute paths, by "..", and by the data option."""
    folder = tmp_path / "client"
    files = {f"models/{name}": text for name, text in POLYNOMIAL_FILES.items()}
    files |= {
        "runs/sim.cmf": f"""
            model = ../models/polynomial;
            data = elsewhere;
            closure = ../closures/usual;
            xset SOME read elements from file ../sets/SOME.csv header "SOME";
            shock x = 1;
            shock z(SOME) = file "{folder / "shocks" / "z.csv"}";
        """,
        "closures/usual.cls": "exogenous x z; rest endogenous;",
        "sets/SOME.csv": "label\none\ntwo\n",
        "shocks/z.csv": "SOME,value\none,0.5\ntwo,0.25\n",
    }
    write_files(folder, files)
    monkeypatch.chdir(folder)
    monkeypatch.setattr(driver, "solve_locally", solve_here)
    return folder


def study(**options):
    vary = ["B = 1 to 6", "A(one) = values -1 2"]
    return sensitivity(
        "runs/sim.cmf", vary, method="grid", points=6, data="models/data", show="cubic", **options
    )


@pytest.mark.filterwarnings("ignore:the statistics leave out")
def test_a_cluster_that_loses_a_worker_gives_the_local_answers(client, nodes, monkeypatch):
    nodes.start_scheduler()
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "_patience", iter([300, 0, 0]).__next__)
        assert "has had no workers" in refusal(study, scheduler=nodes.address, out="out")
    assert not Path("out").exists()

    hook = write_hook(nodes.folder, STALL)
    workers = [nodes.start_worker(name, STUDY_HOOK=hook) for name in ("first", "second")]
    monkeypatch.setattr(cluster, "_patience", lambda: 300)
    with cluster.connected(nodes.address) as connection:
        connection.wait_for_workers(2, timeout=300)
        assert nodes.addresses_in_use() == {"127.0.0.1"}
        assert "another machine" in str(connection.submit(open, str(client / "x")).exception())
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "_own_version", lambda: "0.0.1")
        assert "this machine has 0.0.1" in refusal(study, scheduler=nodes.address)

    with ThreadPoolExecutor() as threads:
        running = threads.submit(study, scheduler=nodes.address, out="out")
        try:
            wait_until(lambda: (nodes.folder / "stalled").exists() or running.done())
            assert not running.done(), running.result()
            stalled = int((nodes.folder / "pid").read_text())
            psutil.Process(stalled).kill()
            remote = running.result(timeout=300)
        finally:
            if not running.done():
                nodes.processes[0].kill()
    assert sum(worker.poll() is None for worker in workers) == 1
    assert len({process for process, b, _ in solved_log(nodes.folder) if b == "3.0"}) == 2

    local = study(out="local")
    assert remote.info["counts"] == local.info["counts"] and remote.info["draws_used"] == 6
    assert remote["linear"]["mean"].item() == pytest.approx(8.75)
    for name in ("statistics.csv", "draws.csv"):
        assert Path("out", name).read_bytes() == Path("local", name).read_bytes()


@pytest.mark.parametrize("kind", ["python", "tablo"])
def test_a_draw_is_solved_from_its_travelling_files_alone(kind, client, tmp_path, monkeypatch):
    file, vary, data = Path("runs/sim.cmf"), "B = 1 to 6", Path("models/data")
    if kind == "tablo":
        shutil.copytree(shipped.EXAMPLES / "stylized_johansen" / "data", "table")
        shutil.copyfile(shipped.MODELS / "stylized_johansen.tab", "models/sj.tab")
        text = f'auxiliary files = "{client}/models/sj"; file BASE = ../table; exogenous xfac;'
        file.write_text(text + "rest endogenous; xset ONE (labour); xsubset ONE is subset of FAC;")
        vary, data = "xfac(ONE) = 1 to 9", None
    design = Design(read_request(file, [vary], data=data), lambda *_: None)
    expected, files = draw_solver.solve_draw(design.draw(1)), TravellingFiles(design)
    packed = files.pack(design.draw(1))
    assert b"pathlib" not in packed
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(client)
    monkeypatch.setattr(draw_solver, "_models", {})
    found = solve_packed(files.contents, packed, str(tmp_path))
    assert found.status == "solved" and found.values.tolist() == expected.values.tolist()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "data",
    [
        "data = tables;",
        "file BASE = tables;",
        "file BASE = book.xlsx;",
        "include = parts/data.cmf;",
    ],
)
def test_converted_data_travel_without_the_tables_that_are_not_read(data, tmp_path, monkeypatch):
    home = tmp_path / "home"
    shutil.copytree(shipped.EXAMPLES / "stylized_johansen" / "data", home / "data")
    later = 'PostSim (begin); Coefficient L; Read L from file BASE header "LATE"; PostSim (end);'
    own = {
        "data/YEAR.csv": "value\n1987.25\n",
        "data/LATE.csv": "value\n1\n",
        "sim.tab": (shipped.MODELS / "stylized_johansen.tab").read_text() + later,
        "sim.cmf": f"{data} exogenous xfac; rest endogenous;",
        "parts/data.cmf": 'data = ../tables; shock xfac("capital") = file more.csv;',
        "parts/more.csv": "value\n5\n",
    }
    write_files(home, own)
    convert(home / "data", home / ("book.xlsx" if "book" in data else "tables"), warn=len)
    design = Design(read_request(home / "sim.cmf", ["xfac(labour) = 1 to 9"]), lambda *_: None)
    expected, files = draw_solver.solve_draw(design.draw(1)), TravellingFiles(design)
    packed = files.pack(design.draw(1))
    assert not any(b"1987.25" in content for content in files.contents.values() if content)
    shutil.rmtree(home)
    monkeypatch.setattr(draw_solver, "_models", {})
    found = solve_packed(files.contents, packed, str(tmp_path))
    assert found.status == "solved" and found.values.tolist() == expected.values.tolist()
    assert found.remarks == expected.remarks


def test_a_scheduler_that_does_not_answer_is_named(client):
    with socket.socket() as held, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert f"cannot reach a Dask scheduler at {address}" in refusal(study, scheduler=address)


def test_a_missing_extra_is_named(client, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'the extra "dask"' in refusal(study, scheduler="tcp://127.0.0.1:1")
