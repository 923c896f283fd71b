"""How long work tells its caller what it is doing."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from importlib import import_module

# Takes the name of a stage, and the share of it that is done, where that is known.
Reporter = Callable[[str, float | None], None]

# Quicker work shows no bar at all.
_SECONDS_BETWEEN_UPDATES = 0.5


def silent(stage: str, share: float | None) -> None:
    """The reporter that shows nothing."""


@contextmanager
def in_a_notebook() -> Iterator[Reporter]:
    """In a Jupyter kernel, a bar that goes when the work is done. Anywhere else, nothing."""
    ipython = sys.modules.get("IPython")
    if not hasattr(ipython and ipython.get_ipython(), "kernel"):
        yield silent
        return
    display, bar = import_module("IPython.display").display, None
    started = last = time.monotonic()

    def report(stage: str, share: float | None) -> None:
        nonlocal bar, last
        if (now := time.monotonic()) - last < _SECONDS_BETWEEN_UPDATES:
            return
        last, text = now, f"{stage} ({now - started:.0f} s)"
        value = "" if share is None else f' value="{share:.3f}"'
        shown = {"text/plain": text, "text/html": f"<progress{value}></progress> {escape(text)}"}
        if bar is None:
            bar = display(shown, raw=True, display_id=True)
        else:
            bar.update(shown, raw=True)

    try:
        yield report
    finally:
        if bar is not None:
            bar.update({"text/plain": "", "text/html": ""}, raw=True)
