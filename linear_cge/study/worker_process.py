"""Starts a local worker. It imports little, so that it is in force before the slow imports."""

import gc
import os
import signal
import threading
import time
from contextlib import suppress

import psutil


def start(parent_id: int) -> None:
    # Ctrl-C reaches every process of a terminal. The study itself stops its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # As in the command line: SymPy's many lasting objects make collections slow.
    gc.set_threshold(100_000)
    threading.Thread(target=_end_with, args=(parent_id,), daemon=True).start()


def _end_with(parent_id: int) -> None:
    """A study that is killed outright cannot stop its workers."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)
