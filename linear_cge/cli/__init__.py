"""The `linear-cge` command."""

import atexit
import gc
import importlib
import io
import pkgutil
import sys

from ..base.errors import CgeError
from .commands import app


def main() -> None:
    # SymPy's and pandas' many lasting objects make collections cost a fifth of a small run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Each module here adds its own subcommands to `app`.
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f".{module.name}", __name__)
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows may lack the characters in a label.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="linear-cge")
    except CgeError as error:
        sys.exit(f"error: {error}")
    except MemoryError:
        sys.exit("error: this machine has too little memory for this model and data.")
    except OSError as error:
        sys.exit(f"error: {error}")
