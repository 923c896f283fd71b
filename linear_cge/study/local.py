"""Solves draws in processes on this machine."""

import os
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

import loky

from ..base.memory import machine_memory
from . import worker_process
from .design import Design
from .draw_solver import Verdict, failed, solve_draw

# There is a worker for each core, so more threads would only compete.
_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
# GTAP runs take about this much memory.
_BYTES_PER_WORKER, _BYTES_PER_VARIABLE = 200e6, 1000
_DIED = "its worker process died, twice. Too little memory is the usual cause: use fewer workers."


def default_workers(design: Design) -> int:
    """One for each core, as far as they fit into three quarters of the memory."""
    size = max(case.simulation.closure.variables.size for case in design.cases)
    fitting = 0.75 * machine_memory() // (_BYTES_PER_WORKER + _BYTES_PER_VARIABLE * size)
    return max(1, min(loky.cpu_count(), int(fitting)))


def solve_locally(
    design: Design, numbers: Sequence[int], workers: int
) -> Generator[Verdict, None, None]:
    """Each worker is a pool of its own, so that a death costs one draw and names it."""
    waiting, tried = deque(numbers), set[int]()
    pools = [_new_pool() for _ in range(min(workers, len(numbers)))]
    running: dict[Future[Verdict], tuple[int, int]] = {}
    try:
        while waiting or running:
            idle = set(range(len(pools))) - {slot for slot, _ in running.values()}
            while idle and waiting:
                slot, draw = idle.pop(), design.draw(waiting.popleft())
                try:
                    future = pools[slot].submit(solve_draw, draw)
                except BrokenExecutor:
                    pools[slot].shutdown(kill_workers=True)
                    pools[slot] = _new_pool()
                    future = pools[slot].submit(solve_draw, draw)
                running[future] = slot, draw.number
            # On Windows, Ctrl-C cannot break into a wait that has no end.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                _, number = running.pop(future)
                if not isinstance(future.exception(), BrokenExecutor):
                    yield future.result()
                elif number in tried:
                    yield failed(number, _DIED)
                else:
                    tried.add(number)
                    waiting.appendleft(number)
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)


def _new_pool() -> loky.ProcessPoolExecutor:
    """Unlike the standard pool, loky's does not run the user's script again in each worker."""
    return loky.ProcessPoolExecutor(
        max_workers=1, initializer=worker_process.start, initargs=(os.getpid(),), env=_ONE_THREAD
    )
