"""Times `convert` from a HAR file to a workbook and back, and checks that no number changed.

python benchmarks/excel_speed.py basedata.har
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from linear_cge.data import read_har

_REPEATS = 3


def seconds_to_convert(source: Path, target: Path) -> float:
    """The median for the whole command, with the start of Python."""
    line = [sys.executable, "-m", "linear_cge", "convert", str(source), str(target), "--overwrite"]
    times = []
    for _ in range(_REPEATS):
        started = time.perf_counter()
        subprocess.run(line, check=True, capture_output=True)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def contents(path: Path) -> dict[str, bytes]:
    return {name: header.values.tobytes() for name, header in read_har(path).items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("har", type=Path)
    source = parser.parse_args().har
    with tempfile.TemporaryDirectory() as folder:
        book, back = Path(folder, "book.xlsx"), Path(folder, "back.har")
        print(f"To Excel: {seconds_to_convert(source, book):.1f} s")
        print(f"Back:     {seconds_to_convert(book, back):.1f} s")
        if contents(back) != contents(source):
            sys.exit("The headers that came back differ.")


if __name__ == "__main__":
    main()
