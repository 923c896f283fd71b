"""Times GTAP runs, with results written, and reports their peak memory.

    python benchmarks/solve_gtap.py 20x41                    # made-up data of that size
    python benchmarks/solve_gtap.py DATA --tab gtapv7.tab    # your own data, and TAB file
    python benchmarks/solve_gtap.py SIM.cmf                  # any command file, as it stands
    python benchmarks/solve_gtap.py DATA --ratios            # the comparisons of docs/speed.md

Times on shared machines drift, so each is also given in yardsticks measured in the same run.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import sparse

import linear_cge
from linear_cge.data import read_har
from linear_cge.gtap.made_up_data import write_made_up_data
from linear_cge.solve.linear.solver import LinearSolver

# Runs the command line, then prints its own peak memory where the system tells it.
_MEASURED = """
import sys
from linear_cge.cli import main
try:
    main()
finally:
    if sys.platform != "win32":
        import resource
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print("peak", peak * (1 if sys.platform == "darwin" else 1024))
"""


def yardstick() -> float:
    """Seconds for 1,000 CSR products with 695,000 rows of five entries near the diagonal."""
    rows, random = 695_000, np.random.default_rng(0)
    columns = np.clip(
        np.arange(rows)[:, None] + random.integers(-2000, 2001, (rows, 5)), 0, rows - 1
    )
    parts = (random.random(5 * rows), columns.ravel(), np.arange(0, 5 * rows + 1, 5))
    matrix, vector = sparse.csr_array(parts, shape=(rows, rows)), random.random(rows)
    started = time.perf_counter()
    for _ in range(1000):
        matrix @ vector
    return time.perf_counter() - started


def command_file(scratch: Path, data: Path, model: str, steps: str, more: str = "") -> Path:
    shock = "" if "shock" in more else "shock tm = uniform 10;"
    path = scratch / "sim.cmf"
    path.write_text(
        f'model = "{model}"; data = "{data}"; closure = gtap_standard;\nmethod = gragg; '
        f"steps = {steps}; {shock} {more}\n"
    )
    return path


def whole_process(path: Path, out: Path, unit: float, options: list[str]) -> str:
    command = [sys.executable, "-c", _MEASURED, "run", str(path), "--out", str(out), *options]
    started = time.perf_counter()
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds = time.perf_counter() - started
    record = json.loads((out / "run.json").read_text())
    peak = re.search(r"peak (\d+)", output)
    memory = f"{int(peak[1]) / 1e9:.2f} GB" if peak else "memory not measured"
    return (
        f"{record['size']['equations']:,} equations, {seconds:.1f} s, {seconds / unit:.2f} "
        f"yardsticks, {memory}\n  {record['timings']}\n  {record['method']}"
    )


def timed(function: Any, *args: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    results = function(*args)
    return time.perf_counter() - started, results


def ratios(scratch: Path, data: Path, steps: str) -> None:
    """These are measured inside Python, with no files written."""
    path = command_file(scratch, data, "gtap", steps)
    usual, _ = timed(linear_cge.run, path)
    solve = LinearSolver.solve

    def solve_afresh(solver: LinearSolver, *args: Any, **options: Any) -> np.ndarray:
        solver.expire()
        return solve(solver, *args, **options)

    with patch.object(LinearSolver, "solve", solve_afresh):
        baseline, _ = timed(linear_cge.run, path)
    print(
        f"  factorising on every pass: {baseline:.1f} s against {usual:.1f} s, "
        f"{baseline / usual:.1f} times"
    )

    prepared = linear_cge.Prepared(path)
    prepared.run()
    seconds, results = timed(prepared.run, "shock tm = uniform 5;")
    print(f"  a further shock: {seconds:.1f} s, {results.info['timings']}")

    industries, runs = read_har(data / "sets.har")["COMM"].as_labels()[1:4], {}
    for count in (0, 1, 3):
        swaps = "".join(f'closure = a2m_melitz("{name}");' for name in industries[:count])
        more = "".join(f'parameter SIGMA("{name}") = 8;' for name in industries)
        more += f"parameter PARETO = 7.5; shock tm = uniform 0.1; {swaps}"
        runs[count] = linear_cge.Prepared(command_file(scratch, data, "gtap_a2m", steps, more))
    # The machine's speed drifts by more than these differ, so take turns and keep the best.
    best = dict.fromkeys(runs, np.inf)
    for count in [*runs] * 5:
        info = runs[count].run().info
        best[count] = min(best[count], info["timings"]["solving"] / (info["method"]["passes"] - 1))
    for count, seconds in best.items():
        print(
            f"  {count} Melitz industries: {1e3 * seconds:.0f} ms a pass, "
            f"{seconds / best[0]:.2f} times"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", nargs="+", help="SECTORSxREGIONS[xMARGINS], data, or SIM.cmf")
    parser.add_argument("--steps", default="8 16 32", help="Gragg step counts")
    parser.add_argument("--tab", type=Path, help="also run this TAB file of GTAP version 7")
    parser.add_argument("--parquet", action="store_true")
    parser.add_argument("--ratios", action="store_true")
    options = parser.parse_args()
    unit = yardstick()
    print(f"yardstick: {unit:.1f} s")
    for data in options.data:
        with tempfile.TemporaryDirectory() as name:
            scratch, folder = Path(name), Path(data).resolve()
            out, flags = scratch / "out", ["--parquet"] * options.parquet
            if folder.suffix == ".cmf":
                print(f"{data}: {whole_process(folder, out, unit, flags)}", flush=True)
                continue
            if size := re.fullmatch(r"(\d+)x(\d+)(?:x(\d+))?", data):
                folder = scratch / "data"
                write_made_up_data(folder, int(size[1]), int(size[2]), margins=int(size[3] or 1))
            for model in ["gtap", *([str(options.tab.resolve())] if options.tab else [])]:
                path = command_file(scratch, folder, model, options.steps)
                measured = whole_process(path, out, unit, flags)
                print(f"{data}, {Path(model).name}: {measured}", flush=True)
            if options.ratios:
                ratios(scratch, folder, options.steps)


if __name__ == "__main__":
    main()
