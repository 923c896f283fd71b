"""Progress and warnings for the person at the terminal."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..base.progress import Reporter

# A short run writes no progress to a log, and a long one shows that it is alive.
_SECONDS_BETWEEN_LOG_LINES = 10


@contextmanager
def progress() -> Iterator[Reporter]:
    """A bar on a terminal; in a log, an occasional line. Both go to standard error."""
    if not sys.stderr.isatty():
        yield _log_lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=1.0)
        yield lambda stage, done: bar.update(
            task, description=stage, completed=min(done or 0, 0.999)
        )


def _log_lines() -> Reporter:
    last = time.monotonic()

    def report(stage: str, done: float | None) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LOG_LINES:
            last = time.monotonic()
            print(stage if done is None else f"{stage}: {done:.0%}", file=sys.stderr, flush=True)

    return report


def warn(warnings: Iterable[str], kind: str = "warning") -> None:
    for warning in warnings:
        print(f"{kind}: {warning}", file=sys.stderr)
