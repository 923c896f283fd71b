"""Puts a model, its data, a closure and shocks together, and solves them."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import CgeError, Place
from ..base.files import sha256
from ..base.memory import require_memory
from ..evaluate.workspace import Workspace
from ..model.statements import LinearModel
from ..results import Array, Results
from ..solve.bounds.events import Events
from ..solve.bounds.experiment import Reporter
from ..solve.failures import PathEnds
from ..solve.layout import Layout
from ..solve.one_path import Arrival, Leg, follow
from ..solve.problem import Problem
from ..solve.stepping.options import Plan
from ..solve.stepping.path import Group, ShockPath
from ..solve.stepping.states import Solution
from .accuracy import assess
from .closure import Closure, VariableCells
from .command_file.commands import Commands
from .origin import Origin
from .parameters import ParameterOverrides
from .plan import solution_plan
from .selection import Selector
from .shocks import Shocks
from .solving import Solver
from .sources import database_of, file_paths, model_of, read_extra_sets
from .updated_data import UpdatedData

_BYTES_PER_VARIABLE = 200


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
        self._set_files: list[Path] = []
        with self._stage("reading the model"):
            self.model = model or model_of(commands)
        self.plan = solution_plan(commands, self.model)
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
        self.finder = VariableCells(model, self.variables, selector)
        closure = Closure(model.variables, self.finder)
        closure.apply(commands)
        self.exogenous = closure.exogenous
        workspace.finish(lambda name: self.variables[name].view(self.exogenous))
        self.problem = Problem(workspace, self.variables, self.equations)
        hold_unstable = bool(commands.hold_unstable and commands.hold_unstable.value)
        self.solver = Solver(self.problem, self.exogenous, hold_unstable=hold_unstable)
        if miscount := closure.wrong_count(self.equations, model.complementarities):
            raise CgeError(miscount + self.solver.diagnosis(None))
        self._read_shocks()
        failures = self.problem.residuals.failures_at_base(), self.solver.bounds.failures_at_start()
        for failure in chain(*failures):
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
        self.commands, self.plan, self._timings = commands, solution_plan(commands, self.model), {}
        with self._stage("reading shocks"):
            self._read_shocks()

    def first_leg(self, probes: Iterable[int] = ()) -> Leg:
        """Build the system, and solve it once on the starting data."""
        with self._stage("building the system"):
            return self.solver.first_leg(self.shocks, self._subtotals(), self.plan, probes)

    def _subtotals(self) -> list[Group]:
        return list(map(Group, self._groups.values()))

    def warnings(self) -> list[str]:
        start = self.solver.start if self.solves else None
        about_start = [start.warning] if start and start.warning else []
        return list(dict.fromkeys(self.workspace.warnings + self._warnings + about_start))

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

    def arrive(self, first: Leg) -> tuple[Arrival, Events]:
        """The end of the path, and what happened at the bounds."""
        with self._stage("solving"):
            try:
                return self.solver.arrive(first, self.shocks, self._subtotals(), self._report)
            except PathEnds as end:
                # What was doubtful at the start may be why.
                end.cause += "".join(f"\n  Warning: {text}" for text in self.warnings())
                raise

    def follow(self, leg: Leg) -> Arrival:
        """The end of a given path, with no search if it stops short."""
        with self._stage("solving"):
            return follow(self.problem, leg, partial(self._report, "solving"))

    def _follow_path(self, info: dict[str, Any]) -> tuple[list[Array], Workspace]:
        arrival, events = self.arrive(self.first_leg())
        path, plan, solution = arrival.leg.path, arrival.leg.plan, arrival.reported()
        with self._stage("checking"):
            info["accuracy"], warnings = assess(path, plan, solution, arrival.residual)
            info["warnings"] = events.all_warnings() + warnings + self._unused_shocks(events)
            final = self.workspace.conclude(path.inputs(arrival.state))
            final.revise(events.entry.updated_earnings(events.earnings))
        if self.problem.effort.fell_back:
            info["notes"].append(
                "the fast approximate factorisation did not converge, so an exact one was used."
            )
        if not self.shocks.any():
            info["warnings"].append("nothing is shocked.")
        info["notes"] += self._coverage() + self._about_entry(events)
        info["size"] = {"equations": self.equations.size, "variables": self.variables.size}
        info["method"] = _describe(plan, solution, path)
        info["subtotals"] = list(self._groups)
        info |= events.record()
        return self._arrays(path, solution), final

    def _unused_shocks(self, events: Events) -> list[str]:
        cells = events.entry.profit[events.held]
        if not len(shocked := cells[self.shocks[cells] != 0]):
            return []
        names = self.variables.summary(shocked)
        return [f"the shock to {names} has no effect, since the number of firms is held there."]

    def _about_entry(self, events: Events) -> list[str]:
        if not (self.commands.hold_unstable and self.commands.hold_unstable.value):
            return []
        if not len(events.entry):
            return ['no industry has free entry here, so "entry = where_stable;" does nothing.']
        return ["the start is stable, so no industry has its firms held."] * (not len(events.held))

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
        "passes": path.solver.effort.passes,
        "factorizations": path.solver.effort.factorizations,
        "iterations": path.solver.effort.iterations,
        "dense_core": path.solver.core_size,
    }
