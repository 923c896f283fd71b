"""The `linear-cge` command.

Words from the shell come in. Tables go to standard output, and progress, warnings and errors to
standard error. A subcommand is a function that `app.py` lists: read `run.py` first. Each imports
what it needs when it runs, so that --help is quick.
"""

import atexit
import gc
import io
import sys

from ..base.errors import CgeError
from .app import app


def main() -> None:
    # SymPy's and pandas' many lasting objects make collections cost a fifth of a small run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows may lack the characters in a label.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="linear-cge")
    except (CgeError, OSError) as error:
        sys.exit(f"error: {error}")
    except MemoryError:
        sys.exit("error: this machine has too little memory for this model and data.")
