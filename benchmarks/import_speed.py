"""Times "linear-cge import-io" on a made-up, zipped table, and reports its peak memory.

python benchmarks/import_speed.py            # the OECD's 45 industries in 77 regions
python benchmarks/import_speed.py 50 81      # any other size
"""

import argparse
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import suppress
from pathlib import Path

import psutil

_COMMAND = [sys.executable, "-m", "linear_cge"]


def measured(*arguments: str | Path) -> str:
    """The memory is the most that was seen, in a look every 5 ms."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([*_COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    if process.returncode:
        sys.exit("The import failed.")
    return f"{time.perf_counter() - started:.1f} s, {peak / 1e9:.2f} GB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("industries", nargs="?", default="45")
    parser.add_argument("regions", nargs="?", default="77")
    size = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        table, zipped = Path(scratch, "table.csv"), Path(scratch, "table.zip")
        options = ["--industries", size.industries, "--regions", size.regions]
        subprocess.run([*_COMMAND, "make-io-table", str(table), *options], check=True)
        with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.write(table, table.name)
        result = measured("import-io", zipped, "--out", Path(scratch, "data"))
        print(f"Imported {table.stat().st_size / 1e6:.0f} MB of CSV: {result}")


if __name__ == "__main__":
    main()
