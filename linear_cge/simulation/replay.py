"""Sets an earlier run up again, and makes sure that it still gives the same results."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..base import shipped
from ..base.errors import CgeError, some_of
from ..base.files import read_text, sha256
from ..base.labels import cell_name
from ..base.progress import Reporter
from ..results import Results
from ..results.folder import is_solution_file, load, run_folder
from ..solve.failures import PathEnds
from ..solve.one_path import Leg
from ..solve.stepping.path import ShockPath
from ..solve.stepping.states import Solution
from .origin import Origin, likely_origins
from .road import Run, Simulation, set_up

T = TypeVar("T")

# Two automatic solves of one simulation may take different steps, each aiming at 1e-6.
_SAME_WITHIN = 1e-5


class Replay:
    """`run` is results, their folder, or a command file, which has no `stored` results."""

    def __init__(self, run: Results | str | PathLike[str], report: Reporter) -> None:
        self.stored, ways = _open(run)
        found, failures = [], []
        for set_up_again in ways:
            try:
                simulation = set_up_again(report)
            except CgeError as error:
                failures.append(error)
                continue
            found.append((simulation, self._changed_inputs(simulation)))
            # An upgrade changes the shipped files, wherever the others are.
            if all(path.is_relative_to(shipped.MODELS.parent) for path in found[-1][1]):
                break
        if not found:
            raise self._cannot_start(failures[0])
        nearest, changed = min(found, key=lambda pair: len(pair[1]))
        if not isinstance(nearest, Simulation):
            raise CgeError("this run only works on data, so it has no results to explain.")
        self.simulation, self.changed = nearest, [path.name for path in changed]

    def _cannot_start(self, error: CgeError) -> CgeError:
        if self.stored is not None:
            error.cause += " The run must be solved again to be explained"
            if "invocation" in self.stored.info:
                error.cause += ", so its inputs are needed."
            else:
                error.cause += ", and these results do not say how it was started. Run it again."
        return error

    def _changed_inputs(self, run: Run) -> list[Path]:
        if self.stored is None:
            return []
        origin, hashes = run.origin, self.stored.info["inputs"]
        files = list(dict.fromkeys(path.resolve() for path in run.inputs()))
        # The command file does not count where its text was kept, or where it was no input.
        if origin.text is not None or not any(Path(p).suffix == ".cmf" for p in hashes):
            files = [path for path in files if path != origin.command_file.resolve()]
        return [path for path in files if sha256(path) not in hashes.values()]

    def repeated(self, work: Callable[[], T]) -> T:
        """Do some work on the path, in another form of the model if the run needed one too."""
        try:
            return work()
        except PathEnds as end:
            if (wider := self.simulation.past_zero(end)) is None:
                raise
            # A path that the run itself refuses is not explained either.
            with suppress(CgeError):
                wider.solve()
                self.simulation = wider
            if self.simulation is not wider:
                raise
        return self.repeated(work)

    def leg(self) -> tuple[Leg, Solution | None]:
        """The run's path just after a first pass, and its solution if that had to be found."""
        simulation = self.simulation
        first, solver = simulation.first_leg(), simulation.closure.solver
        stored = self.stored
        is_known_smooth = stored is not None and not self.changed and "entry" not in stored.info
        if not len(solver.bounds) and (is_known_smooth or not len(solver.entry)):
            return first, None
        arrival, _ = simulation.arrive(first)
        path, plan = arrival.leg.path, replace(arrival.leg.plan, watched=None)
        if path.system.has_switches:
            raise CgeError(
                "this run was not solved along one path in one closure, so its results cannot be "
                "split among the terms of their equations."
            )
        solution = arrival.reported()
        # The terms' first weights and sizes are read off the starting data.
        path.hold_in_logs(np.zeros_like(path.in_logs))
        path.solver.expire()
        return replace(arrival.leg, first_rate=path.rate(0.0, path.start()), plan=plan), solution

    def results(self, path: ShockPath, solution: Solution, needed: str) -> np.ndarray:
        """All results, with the stored ones in their places. `needed` is a variable."""
        values = path.results(solution.state).copy()
        if self.stored is None:
            return values
        if self.changed and needed not in self.stored.variables:
            raise self._differs(f"these results do not hold {needed} to check against")
        allowed = _SAME_WITHIN * path.error_scale(solution.state)
        for array in self.stored.variables.values():
            if (block := path.variables.blocks.get(array.name)) is None:
                continue
            if block.shape != array.values.shape:
                raise self._differs(f"{array.name} now has other sets")
            now = block.view(values)
            gaps = np.abs(now - array.values) / block.view(allowed)
            if gaps.size and not gaps.max() <= 1:
                at = int(gaps.argmax())
                raise self._differs(
                    f"{cell_name(array.name, array.sets, at)} was {array.values.flat[at]:.7g}, "
                    f"and is now {now.flat[at]:.7g}"
                )
            now[...] = array.values
        return values

    def _differs(self, how: str) -> CgeError:
        why = f" Since the run, {some_of(self.changed)} changed." if self.changed else ""
        return CgeError(f"the run cannot be repeated: {how}.{why} Run the simulation again.")


def _open(
    run: Results | str | PathLike[str],
) -> tuple[Results | None, list[Callable[[Reporter], Run]]]:
    """The stored results, and the ways to set their run up again, likeliest first."""
    if isinstance(run, Results):
        if run.set_up_again:
            return run, [run.set_up_again]
        stored, folder = run, None
    else:
        folder = run_folder(Path(run))
        if folder.is_file() and not is_solution_file(folder):
            return None, [partial(_set_up, Origin(folder, read_text(folder)))]
        stored = load(folder)
    if "program_version" not in stored.info:
        raise CgeError("a GEMPACK solution file holds no equations. Give its command file instead.")
    return stored, [partial(_set_up, origin) for origin in likely_origins(stored.info, folder)]


def _set_up(origin: Origin, report: Reporter) -> Run:
    return set_up(replace(origin.commands(), subtotals=[]), report, origin=origin)
