"""Solves one draw, in a worker, and judges what came of it."""

import gc
import hashlib
import threading
import time
import traceback
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels
from ..model.statements import LinearModel
from ..results import Results
from ..results.wording import entry_notes
from ..simulation.command_file.commands import Commands
from ..simulation.road import Simulation, set_up
from ..simulation.stages.accuracy import POOR
from ..simulation.stages.model import read_model
from ..solve.bounds.entry_stability import UNSTABLE_END, UNSTABLE_START
from ..solve.failures import End, EndRefused, NoStart, PathEnds

# A study has one or two models, and a cluster's worker outlives many studies.
_MODELS_KEPT = 4
# After a shorter run, collecting the garbage would cost more than it frees.
_SECONDS_OF_A_LARGE_RUN = 0.3

_models: dict[str, LinearModel] = {}
# A worker of a cluster may have several threads, and reading a model changes sys.modules.
_reading_a_model = threading.Lock()


class Status(StrEnum):
    """From best to worst. FAILED says nothing of the model: the work itself went wrong."""

    SOLVED = "solved"
    INACCURATE = "inaccurate"
    UNSTABLE = "unstable"
    NO_SOLUTION = "no solution"
    INADMISSIBLE = "inadmissible"
    FAILED = "failed"

    @property
    def in_words(self) -> str:
        """For a reader, who should not take the stored name for a proof that there is none."""
        return "no solution found" if self is Status.NO_SOLUTION else str(self)

    @property
    def counts(self) -> bool:
        """Whether such a draw goes into the statistics."""
        return self in (Status.SOLVED, Status.INACCURATE)


@dataclass(frozen=True)
class Task:
    """One simulation of a draw. `base` is the same, without the draw's values."""

    model_file: Path
    model_key: str
    base: Commands
    commands: Commands
    data_files: frozenset[str]


@dataclass(frozen=True)
class Draw:
    """Its results are those of the first task, less those of the second if there is one.

    The percent variables `from_zero` are given as ordinary changes, in every draw alike.
    """

    number: int
    tasks: tuple[Task, ...]
    variables: tuple[str, ...]
    sets_key: str
    from_zero: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Verdict:
    """`remarks` are the cause of the status and other warnings, each with the number of its task.

    `values` holds the chosen variables end to end. It is empty where there is no answer.
    """

    number: int
    status: Status
    remarks: list[tuple[int, str]] = field(default_factory=list)
    error: float | None = None
    values: np.ndarray = field(default_factory=lambda: np.zeros(0))


def sets_key(sets: Iterable[Sequence[Labels]]) -> str:
    elements = [[labels.elements for labels in own] for own in sets]
    return hashlib.sha256(ascii(elements).encode()).hexdigest()


def data_read(simulation: Simulation) -> frozenset[str]:
    return frozenset(file.name for file in simulation.data.workspace.database.files_read)


def failed(number: int, cause: str) -> Verdict:
    return Verdict(number, Status.FAILED, [(-1, cause)])


def solve_draw(draw: Draw) -> Verdict:
    """Raises `CgeError` only where this worker cannot run the study at all."""
    verdicts: list[Verdict] = []
    for at, task in enumerate(draw.tasks):
        started, verdict = time.monotonic(), _attempt(draw, task)
        # A large simulation's arrays hang in cycles, and would otherwise pile up.
        if time.monotonic() - started > _SECONDS_OF_A_LARGE_RUN:
            gc.collect()
        verdict = replace(verdict, remarks=[(at, text) for _, text in verdict.remarks])
        if not len(verdict.values):
            return verdict
        verdicts.append(verdict)
    errors = [verdict.error for verdict in verdicts if verdict.error is not None]
    return Verdict(
        draw.number,
        max((verdict.status for verdict in verdicts), key=list(Status).index),
        [remark for verdict in verdicts for remark in verdict.remarks],
        max(errors) if len(errors) == len(verdicts) else None,
        verdicts[0].values - sum(verdict.values for verdict in verdicts[1:]),
    )


def _model_of(task: Task) -> LinearModel:
    with _reading_a_model:
        if task.model_key not in _models:
            if len(_models) >= _MODELS_KEPT:
                del _models[next(iter(_models))]
            # Its files may be copies, which are gone by the next draw.
            model = replace(read_model(task.model_file, task.base.model.extras), sources=[])
            _models[task.model_key] = model
        return _models[task.model_key]


def _attempt(draw: Draw, task: Task) -> Verdict:
    model = _model_of(task)
    try:
        simulation = set_up(task.commands, model=model, trace_files=False)
    except CgeError as refusal:
        # The draw's values are to blame only if all is well without them.
        set_up(task.base, model=model, trace_files=False)
        return Verdict(draw.number, Status.INADMISSIBLE, [(0, refusal.cause)])
    except Exception as bug:
        return failed(draw.number, _described(bug))
    assert isinstance(simulation, Simulation)
    # A new file in the data folder may hold a header that had a default until now.
    if added := sorted(data_read(simulation) - task.data_files):
        raise CgeError(f"{added[0]} was added to the data while the study ran. Move it to go on.")
    variables = simulation.closure.variables
    if sets_key(variables[name].sets for name in draw.variables) != draw.sets_key:
        return failed(draw.number, "these values change the model's sets, and so its results.")
    try:
        results = simulation.solve().results
    except CgeError as error:
        status = Status.NO_SOLUTION if _shows_no_solution(error) else Status.FAILED
        return Verdict(draw.number, status, [(0, error.cause)])
    except Exception as bug:
        return failed(draw.number, _described(bug))
    parts = []
    for name in draw.variables:
        array = results.variables[name]
        is_switched = array.change != model.variables[name].change
        if name in draw.from_zero and not is_switched:
            parts.append(array.values * array.levels()["before"] / 100)
        elif is_switched and name not in draw.from_zero and array.levels()["before"].any():
            cause = f"{name} leaves zero in this draw, but not in the command file as it stands."
            return failed(draw.number, f"{cause} Declare it with change=True.")
        else:
            parts.append(array.values)
    values = np.concatenate([part.ravel() for part in parts])
    if not np.isfinite(values).all():
        return failed(draw.number, "some results are not finite.")
    remarks = [(0, text) for text in (*results.info["warnings"], *entry_notes(results.info))]
    estimate = results.info["accuracy"]["estimated_error"]
    return Verdict(draw.number, _status_of(results), remarks, estimate, values)


def _shows_no_solution(error: CgeError) -> bool:
    """A path that ends does, as does a model that refuses its end. Too little memory does not."""
    if isinstance(error, PathEnds):
        return error.kind is not End.GAVE_UP
    return isinstance(error, NoStart | EndRefused)


def _status_of(results: Results) -> Status:
    if any(text.startswith((UNSTABLE_START, UNSTABLE_END)) for text in results.info["warnings"]):
        return Status.UNSTABLE
    accuracy = results.info["accuracy"]
    has_own_steps = results.info["method"]["steps"] != "automatic"
    error, residual = accuracy["estimated_error"], accuracy["largest_residual"]
    misses = accuracy["worst_equation"] is not None and (residual is None or residual > POOR)
    if misses or error is None or (has_own_steps and not error <= POOR):
        return Status.INACCURATE
    return Status.SOLVED


def _described(bug: Exception) -> str:
    if isinstance(bug, MemoryError):
        return "the worker ran out of memory. Use fewer workers."
    frame = traceback.extract_tb(bug.__traceback__)[-1]
    return f"{type(bug).__name__} at {Path(frame.filename).name}:{frame.lineno}: {bug}"
