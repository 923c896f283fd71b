"""Starts the Chromium that is installed, for the tests and the benchmark of reports."""

import os
import shutil
from typing import Any

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_browser() -> str | None:
    """LINEAR_CGE_BROWSER names one that is not on the PATH."""
    names = [name] if (name := os.environ.get("LINEAR_CGE_BROWSER")) else _NAMES
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright: Any) -> Any:
    return playwright.chromium.launch(executable_path=find_browser(), args=_QUIET)
