"""Times the report of a finished run: writing it, and using it in a browser. Also times `show`.

    python benchmarks/report_speed.py RUN [RUN2 ...]

It needs Playwright, and Chromium on the PATH or in LINEAR_CGE_BROWSER.
"""

import argparse
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from linear_cge.report.web.embedding import MOST_CELLS
from linear_cge.results.folder import StoredRun

_REPEATS = 5
_CHROMIUM = runpy.run_path(str(Path(__file__).parent.parent / "tests/support/chromium.py"))

# Milliseconds from an event to the end of the frame that shows its outcome.
_TIMED_EVENT = """async ([selector, value]) => {
  const control = document.querySelector(selector);
  const started = performance.now();
  if (value === null) {
    control.click();
  } else {
    control.value = value;
    control.dispatchEvent(new Event("input"));
  }
  const pause = () => new Promise((done) => setTimeout(done));
  while (document.getElementById("viewer").ariaBusy === "true") await pause();
  await new Promise(requestAnimationFrame);
  await pause();
  return performance.now() - started;
}"""


def seconds(action: Callable[[], object]) -> float:
    times = []
    for _ in range(_REPEATS):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def command(*words: object) -> None:
    line = [sys.executable, "-m", "linear_cge", *map(str, words)]
    subprocess.run(line, check=True, capture_output=True)


def time_page(page: Page, path: Path, name: str, element: str) -> None:
    def load() -> None:
        page.goto(path.as_uri())
        page.wait_for_selector("#viewer[aria-busy=false]")

    print(f"open the page          {seconds(load):6.2f} s")
    events = {
        "search, and open it": ("#search", name),
        "sort it": ("#values th.number button", None),
        "turn a page": ("#next", None),
        "copy all of it": ("#copy", None),
        "show it as a matrix": ("#as-matrix", None),
        "go back to a list": ("#as-matrix", None),
        "filter by element": ("#filter", element),
    }
    rounds = [
        [page.evaluate(_TIMED_EVENT, list(e)) for e in events.values()] for _ in range(_REPEATS)
    ]
    for what, times in zip(events, zip(*rounds, strict=True), strict=True):
        print(f"{what:22} {statistics.median(times):6.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN")
    runs = parser.parse_args().runs
    if _CHROMIUM["find_browser"]() is None:
        sys.exit("error: no Chromium is on the PATH or in LINEAR_CGE_BROWSER.")
    arrays = StoredRun(runs[0]).variables
    listed = [array for array in arrays if array.values.size <= MOST_CELLS]
    largest = max(listed, key=lambda array: array.values.size)
    print(f"{sum(array.values.size for array in arrays):,} values. Medians of {_REPEATS}.")
    print(f"The largest variable in the report, {largest.name}, has {largest.values.size:,}.")
    showing = seconds(lambda: command("show", runs[0], largest.name, "--top", 10))
    print(f"show its top 10        {showing:6.2f} s")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder) / "report.html"
        writing = seconds(lambda: command("report", *runs, "--out", path))
        print(f"write the report       {writing:6.2f} s")
        print(f"its size               {path.stat().st_size / 1e6:6.1f} MB")
        with _CHROMIUM["launch"](playwright) as browser:
            time_page(browser.new_page(), path, largest.name, largest.sets[-1].elements[0])


if __name__ == "__main__":
    main()
