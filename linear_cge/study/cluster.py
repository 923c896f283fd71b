"""Solves draws on a Dask cluster."""

import logging
import pickle
import time
import uuid
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from ..base.errors import CgeError
from .design import Design
from .draw_solver import Verdict, failed
from .travelling_files import TravellingFiles, solve_packed

_GO_ON = "Finished draws are kept: run the same command to go on."


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of a cluster that has workers, and this version of linear-cge everywhere."""
    try:
        import distributed
    except ImportError:
        raise CgeError('a cluster needs the extra "dask": pip install distributed.') from None
    try:
        client = distributed.Client(address, timeout=_patience(), set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise CgeError(
            f"cannot reach a Dask scheduler at {address} ({str(error).rstrip('.')}). "
            "Its address looks like tcp://HOST:8786."
        ) from None
    # Dask logs a long traceback of a lost scheduler, which the study reports in one line.
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        _wait_for_workers(client, address)
        _check_versions(client, address)
        yield client
    finally:
        client.close()
        log.setLevel(level)


def solve_on_cluster(
    design: Design, numbers: Sequence[int], client: Any
) -> Generator[Verdict, None, None]:
    """The scheduler gives a lost worker's draws to others. Few are out at once, to bound memory."""
    from distributed import KilledWorker

    files, address, study = TravellingFiles(design), client.scheduler.address, uuid.uuid4().hex[:12]
    # As a task, unlike scattered data, the files outlive the workers that hold them.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        sent = client.submit(pickle.loads, pickle.dumps(files.contents), key=f"files-{study}")
    waiting, running, own_version = deque(numbers), dict[Any, int](), _own_version()
    try:
        while waiting or running:
            room = 2 * _wait_for_workers(client, address)
            while waiting and len(running) < room:
                number = waiting.popleft()
                packed, key = files.pack(design.draw(number)), f"draw-{study}-{number}"
                running[client.submit(_solve, own_version, sent, packed, key=key)] = number
            for future in _finished(list(running)):
                try:
                    # A result that is lost with its worker is made again, if any worker is left.
                    verdict = files.in_own_terms(future.result(timeout=_patience()))
                except TimeoutError:
                    continue
                except KilledWorker:
                    verdict = failed(running[future], "every worker that was given it died.")
                except CgeError as error:
                    cause = files.with_own_paths(str(error))
                    raise CgeError(f"a worker cannot run this study: {cause}") from None
                del running[future]
                future.release()
                yield verdict
    except CancelledError:
        raise CgeError(f"the scheduler at {address} is gone, or has restarted. {_GO_ON}") from None
    except OSError as error:
        raise CgeError(f"the work at {address} broke off ({error}). {_GO_ON}") from None


def _finished(futures: list[Any]) -> list[Any]:
    """Waits for a second at most, so that the caller can see whether any workers are left."""
    for _ in range(50):
        if done := [future for future in futures if future.done()]:
            return done
        time.sleep(0.02)
    return []


def _solve(wanted: str, contents: dict[str, bytes | None], packed: bytes) -> Verdict:
    """Runs on a worker, which may have joined since the versions were checked."""
    from distributed import get_worker

    if (own := _own_version()) != wanted:
        raise CgeError(f"{get_worker().address} has linear-cge {own}, not {wanted}.")
    try:
        return solve_packed(contents, packed, get_worker().local_directory)
    except CgeError as error:
        # Its place is a path, which a client on another system could not unpickle.
        raise CgeError(str(error)) from None


def _own_version() -> str:
    return version("linear-cge")


def _patience() -> float:
    """In seconds. Dask's own setting says how long to wait for the scheduler, or for a worker."""
    import dask

    return float(dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect")))


def _wait_for_workers(client: Any, address: str) -> int:
    """How many threads they have."""
    deadline = time.monotonic() + _patience()
    while client.status == "running":
        if threads := sum(client.nthreads().values()):
            return int(threads)
        if time.monotonic() > deadline:
            raise CgeError(
                f"the scheduler at {address} has had no workers for {_patience():g} s. Start some "
                f'with "dask worker {address}", and run the same command again.'
            )
        time.sleep(0.2)
    raise CgeError(f"the scheduler at {address} is gone. {_GO_ON}")


def _check_versions(client: Any, address: str) -> None:
    """Only the standard library's function is sent, so that this works where ours are missing."""
    own = _own_version()
    try:
        found = {f"the scheduler {address}": client.run_on_scheduler(version, "linear-cge")}
    except PackageNotFoundError as missing:
        found = {f"the scheduler {address}": missing}
    for worker, answer in client.run(version, "linear-cge", on_error="return").items():
        found[f"the worker {worker}"] = answer
    for node, answer in found.items():
        # A worker that has just left is no fault.
        if answer != own and not isinstance(answer, OSError):
            has = f"linear-cge {answer}" if isinstance(answer, str) else "no linear-cge"
            raise CgeError(
                f"{node} has {has}, and this machine has {own}. Install the same version there, "
                'with the extra "dask".'
            )
