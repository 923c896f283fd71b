"""Tiny models whose answers are known, and a way to hold a study still at a chosen draw."""

import time

from linear_cge.study.draw_solver import solve_draw

# With x up by s percent, the results are polynomials in A, B and s:
#   cubic = s (A(one)^2 A(two) + B^3),  linear = s (A(one) + 2 A(two)),  scaled(c) = s A(c).
# The hook lets a test make things happen in a worker, as it starts on a draw.
POLYNOMIAL = """
import os

from linear_cge import Eq, Model, total

from .parts.constants import TWO

model = Model("polynomial")
c = model.set("COM").index("c")
A = model.data("A", c, at_least=0)
B = model.data("B", default=1)
x = model.variable("x", change=True)
z = model.variable("z", c, change=True)
model.define("cubic", equals=x * (A["one"] ** 2 * A["two"] + B**3), change=True)
model.define("linear", equals=x * (A["one"] + TWO * A["two"]) + total(c, z[c]), change=True)
model.define("scaled", c, equals=x * A[c], change=True)

if hook := os.environ.get("STUDY_HOOK"):
    exec(open(hook, encoding="utf-8").read(), {})
"""
POLYNOMIAL_START = "model = polynomial;\ndata = data;\nexogenous x z;\nrest endogenous;\n"
POLYNOMIAL_FILES = {
    "polynomial.py": POLYNOMIAL,
    "parts/__init__.py": "",
    "parts/constants.py": "TWO = 2",
    "data/COM.csv": "label\none\ntwo\nnone\n",
    "data/A.csv": "COM,value\none,2\ntwo,3\nnone,0\n",
    "sim.cmf": POLYNOMIAL_START + "shock x = 1;\n",
}

# Runs ACTION, with the draw's B, before each simulation that a worker solves.
HOOK = """
import os, pathlib, time
from linear_cge.simulation.road import Simulation

solve = getattr(Simulation, "unhooked", Simulation.solve)
folder = pathlib.Path(os.environ["STUDY_HOOK"]).parent

def hooked(simulation):
    B = float(simulation.data.workspace.base("B"))
    with open(folder / "solved.log", "a") as log:
        print(os.getpid(), B, os.environ.get("OPENBLAS_NUM_THREADS"), file=log)
    ACTION
    return solve(simulation)

Simulation.unhooked, Simulation.solve = solve, hooked
"""
# The first worker to reach B = 3 says so, and waits to be stopped.
STALL = (
    'if B == 3 and not (folder / "stalled").exists(): '
    '(folder / "pid").write_text(str(os.getpid())); (folder / "stalled").touch(); time.sleep(600)'
)


def write_hook(folder, action):
    (folder / "hook.py").write_text(HOOK.replace("ACTION", action), encoding="utf-8")
    return str(folder / "hook.py")


def solved_log(folder):
    """The process, B and BLAS threads of each simulation that was started."""
    return [line.split() for line in (folder / "solved.log").read_text().splitlines()]


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def solve_here(design, numbers, workers):
    """Stands in for the local processes, which are slow to start."""
    for number in numbers:
        yield solve_draw(design.draw(number))
