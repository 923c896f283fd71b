"""Puts a model, its data, a closure and shocks together, and solves them."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import CgeError, Place
from ..evaluate.workspace import Workspace
from ..files import sha256
from ..memory import require_memory
from ..model.statements import LinearModel
from ..results import Array, Results
from ..solve.diagnosis.stability import EntryStability
from ..solve.failures import PassFailed, PathEnds, Singular
from ..solve.layout import Layout
from ..solve.residuals import LevelsResiduals, Residual
from ..solve.stepping.multistep import solve
from ..solve.stepping.newton import polish
from ..solve.stepping.path import ShockPath
from ..solve.stepping.plan import Plan, Solution
from ..solve.system import LinearSystem
from .accuracy import assess
from .closure import Closure, VariableCells
from .commands import Commands
from .origin import Origin
from .parameters import ParameterOverrides
from .plan import solution_plan
from .selection import Selector
from .shocks import Shocks
from .sources import database_of, file_paths, model_of, read_extra_sets
from .updated_data import UpdatedData

_BYTES_PER_VARIABLE = 200

# Called with what the run is doing and, while it solves, the share done.
Reporter = Callable[[str, float | None], None]


def silent(stage: str, share: float | None) -> None:
    """The reporter that shows nothing."""


@dataclass(frozen=True)
class Outcome:
    results: Results
    updated: UpdatedData


class Simulation:
    """Making one checks everything that can be checked without solving.

    A TAB file with no equations, or a run with "simulation = no", only works on data.
    """

    def __init__(
        self,
        commands: Commands,
        report: Reporter = silent,
        model: LinearModel | None = None,
        origin: Origin | None = None,
    ) -> None:
        self.commands, self.origin = commands, origin or Origin(commands.path)
        self._report = report
        self._timings: dict[str, float] = {}
        self._warnings = list(commands.warnings)
        self._stability_tested = False
        self._set_files: list[Path] = []
        self.plan = solution_plan(commands)
        with self._stage("reading the model"):
            self.model = model or model_of(commands)
        if commands.postsim and not commands.postsim.value:
            self.model = replace(self.model, after_solving=[])
        has_work = bool(self.model.equations) or not self.model.from_tablo
        self.solves = commands.simulation.value and has_work if commands.simulation else has_work
        with self._stage("reading data"):
            self._read_data()
            if self.solves:
                self._close()
            elif commands.shocks and not has_work:
                raise CgeError(
                    f"{self.model.name} has no equations to shock.", commands.shocks[0].target.place
                )
            else:
                self.workspace.finish(None)

    def _read_data(self) -> None:
        model, commands = self.model, self.commands
        if not model.from_tablo:
            read_extra_sets(commands)
        self.paths = file_paths(model, commands)
        database = database_of(model, commands, self.paths, self._warnings)
        overrides = ParameterOverrides(model, commands)
        self.workspace = Workspace(model, database, overrides, commands.severities)

    def _close(self) -> None:
        model, commands, workspace = self.model, self.commands, self.workspace
        self.variables = Layout({name: workspace.sets_of(name) for name in model.variables})
        self.equations = Layout(
            {e.name: [workspace.sets[index.over] for index in e.indices] for e in model.equations}
        )
        if not self.equations.size:
            raise CgeError(f"model {model.name} has no equations.")
        require_memory(
            _BYTES_PER_VARIABLE * self.variables.size,
            f"a model of {self.variables.size:,} variables",
        )
        selector = Selector(workspace.sets, commands)
        selector.check_extra_sets()
        self._set_files = selector.files_read
        self.finder = VariableCells(model.variables, self.variables, selector)
        closure = Closure(model.variables, self.finder)
        closure.apply(commands)
        self.exogenous = closure.exogenous
        workspace.finish(lambda name: self.variables[name].view(self.exogenous))
        if miscount := closure.wrong_count(self.equations):
            raise CgeError(miscount + self._diagnose(None))
        self._read_shocks()
        self.residuals = LevelsResiduals(workspace)
        for failure in self.residuals.failures_at_base():
            if not model.from_tablo:
                raise failure
            self._warnings.append(f"{failure.place}: {failure.cause}")

    def _read_shocks(self) -> None:
        shocks = Shocks(self.finder, self.exogenous, self.workspace)
        reaches_the_end = self.plan.method == "gragg" or not self.plan.steps
        shocks.apply(self.commands.shocks, reaches_the_end=reaches_the_end)
        self.shocks, self._groups = shocks.vector, shocks.groups(self.commands.subtotals)
        self.workspace.check_shocks(lambda name: self.variables[name].view(self.shocks))

    def change_shocks(self, commands: Commands) -> None:
        """Take other shocks, subtotals and steps, and keep all that has been set up."""
        self.commands, self.plan, self._timings = commands, solution_plan(commands), {}
        with self._stage("reading shocks"):
            self._read_shocks()

    @cached_property
    def system(self) -> LinearSystem:
        return LinearSystem(self.workspace, self.variables, self.equations, self.exogenous)

    def _diagnose(self, free_direction: np.ndarray | None) -> str:
        # Its graph routines are slow to import, and a sound run never needs them.
        from ..solve.diagnosis.closures import ClosureDiagnosis

        try:
            return ClosureDiagnosis(self.system).explain(free_direction)
        except PassFailed:
            return ""

    def first_pass(self, probes: Iterable[int] = ()) -> tuple[ShockPath, np.ndarray]:
        """Build the system, and solve it once on the starting data."""
        with self._stage("building the system"):
            stability = EntryStability(self.workspace, self.variables, self.exogenous)
            cells = np.array([*probes, *stability.probes], dtype=int)
            path = ShockPath(self.system, self.shocks, list(self._groups.values()), cells)
            try:
                first_rate = path.rate(0.0, path.start())
            except Singular as singular:
                cause = (
                    "this closure does not determine the model: its matrix is singular, or "
                    "nearly so."
                )
                raise CgeError(cause + self._diagnose(singular.free_direction)) from None
            except PassFailed as failure:
                raise CgeError(f"on the starting data, {failure.cause}.", failure.place) from None
            if not self._stability_tested:
                self._warnings += stability.warnings(path)
                self._stability_tested = True
        return path, first_rate

    def warnings(self) -> list[str]:
        return list(dict.fromkeys(self.workspace.warnings + self._warnings))

    def inputs(self) -> list[Path]:
        """Every file that the run reads."""
        database = self.workspace.database
        data = [*database.files_read, *(path for path in database.files.values() if path.is_file())]
        files = [*self.commands.sources, *self.model.sources, *data, *self._set_files]
        files += self.commands.files_of_numbers()
        return list(dict.fromkeys(path.resolve() for path in files))

    def solve(self) -> Outcome:
        info: dict[str, Any] = {
            "program_version": version("linear-cge"),
            "model": self.model.name,
            "description": self.commands.description.value if self.commands.description else "",
            "inputs": {str(path): sha256(path) for path in self.inputs()},
            **self.origin.record(self.commands.sources),
            "subtotals": [],
            "method": None,
        }
        kept = [self._starting_values(name) for name in self.model.kept]
        info["warnings"], info["notes"] = [], self.commands.notes + self.model.notes
        variables, final = self._follow_path(info) if self.solves else ([], self.workspace)
        info["warnings"] = list(dict.fromkeys(self.warnings() + final.warnings + info["warnings"]))
        info["notes"] = list(dict.fromkeys(info["notes"]))
        info["timings"] = self._timings
        accounts = self.model.accounts if self.solves else None
        return Outcome(Results(variables, kept, accounts, info), UpdatedData(final))

    def follow(self, path: ShockPath, first_rate: np.ndarray) -> tuple[Solution, Residual | None]:
        """The end of the path, and the largest residual there."""
        with self._stage("solving"):
            try:
                solution = solve(
                    path, self.plan, first_rate, lambda share: self._report("solving", share)
                )
            except PathEnds as end:
                # What was doubtful at the start may be why.
                end.cause += "".join(f"\n  Warning: {text}" for text in self.warnings())
                raise
            if self.plan.steps:
                return solution, self.residuals.largest(path, solution.state)
            state, residual = polish(path, self.residuals, solution.state)
            return replace(solution, state=state), residual

    def _follow_path(self, info: dict[str, Any]) -> tuple[list[Array], Workspace]:
        path, first_rate = self.first_pass()
        solution, residual = self.follow(path, first_rate)
        with self._stage("checking"):
            info["accuracy"], info["warnings"] = assess(path, self.plan, solution, residual)
            final = self.workspace.conclude(path.inputs(solution.state))
        if path.solver.fell_back:
            info["notes"].append(
                "the fast approximate factorisation did not converge, so an exact one was used."
            )
        if not self.shocks.any():
            info["warnings"].append("nothing is shocked.")
        info["notes"] += self._coverage()
        info["size"] = {"equations": self.equations.size, "variables": self.variables.size}
        info["method"] = _describe(self.plan, solution, path)
        info["subtotals"] = list(self._groups)
        return self._arrays(path, solution), final

    def _coverage(self) -> list[str]:
        """Says so where the subtotals will not add up to the total."""
        shocked = np.flatnonzero(self.shocks)
        times = np.sum([np.isin(shocked, cells) for cells in self._groups.values()], axis=0)
        return [
            f"{self.variables.summary(shocked[amiss])}: shocked in {how}, so the subtotals do not "
            "add up to the total."
            for amiss, how in ((times == 0, "no subtotal"), (times > 1, "more than one subtotal"))
            if self._groups and amiss.any()
        ]

    def _arrays(self, path: ShockPath, solution: Solution) -> list[Array]:
        errors = (
            np.full(len(solution.state), np.nan) if solution.errors is None else solution.errors
        )
        subtotals = dict(zip(self._groups, path.subtotals(solution.state), strict=True))
        return [
            Array(
                block.name,
                block.sets,
                block.view(solution.state),
                declared.label,
                declared.change,
                block.view(errors),
                {group: block.view(values) for group, values in subtotals.items()},
                block.view(self.shocks) != 0,
            )
            for block, declared in zip(self.variables, self.model.variables.values(), strict=True)
        ]

    def _starting_values(self, name: str) -> Array:
        workspace, label = self.workspace, self.model.coefficients[name].label
        return Array(name, tuple(workspace.sets_of(name)), workspace.base(name), label)

    @contextmanager
    def _stage(self, name: str) -> Iterator[None]:
        self._report(name, None)
        started = time.perf_counter()
        try:
            yield
        except CgeError as error:
            raise error.at(Place(self.commands.path)) from None
        except RecursionError:
            raise CgeError(
                "an expression in the model is nested too deeply.", Place(self.commands.path)
            ) from None
        self._timings[name] = round(time.perf_counter() - started, 3)


def _describe(plan: Plan, solution: Solution, path: ShockPath) -> dict[str, Any]:
    return {
        "name": plan.method,
        "steps": list(plan.steps) or "automatic",
        "subintervals": solution.subintervals,
        "passes": path.passes,
        "factorizations": path.solver.factorizations,
        "iterations": path.solver.iterations,
        "dense_core": path.solver.core_size,
    }
