"""The road of a run: model, data, closure, shocks, solution, results.

`set_up` goes as far as the shocks, and so checks all that can be checked without solving.
`solve` goes the rest of the way.
"""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..base.errors import CgeError, Place, short_path, some_of
from ..base.files import read_bytes
from ..base.progress import Reporter, silent
from ..base.readings import Reading, noting_readings
from ..model.statements import LinearModel
from ..results import Array, Results
from ..solve.bounds.events import Events
from ..solve.failures import End, PathEnds
from ..solve.one_path import Arrival, Leg, follow
from ..solve.stepping.options import Plan
from ..solve.stepping.path import Group
from .command_file.commands import Assign, Commands, OwnSets, Subtotal
from .origin import Origin
from .own_copies import UnusedCopy, record_of_files, unused_copies
from .stages.base import at_base
from .stages.closure import Closure, close
from .stages.data import Data, read_data
from .stages.ending import Ending, ending_of
from .stages.method import plan_of
from .stages.model import named_model
from .stages.selection import read_own_sets
from .stages.shocks import Shocks, shocks_of
from .stages.updated_data import UpdatedData
from .stages.zeros import Form, Zeros


def set_up(
    commands: Commands,
    report: Reporter = silent,
    model: LinearModel | None = None,
    origin: Origin | None = None,
    *,
    trace_files: bool = True,
) -> "Run":
    """A `model` that has been read already takes the place of the one that the commands name.

    One of many like runs, such as a study's draw, need not `trace_files` and their edited copies.
    """
    with noting_readings() as noted:
        run = _stages(commands, report, model, origin or Origin(commands.path), trace_files)
    return replace(run, readings={path: _reading(path, noted) for path in run.inputs()})


def _reading(path: Path, noted: Mapping[Path, Reading]) -> Reading:
    """An input that the stages did not open themselves is taken as it is now."""
    return noted.get(path.resolve()) or Reading.of(path, read_bytes(path))


def _stages(
    commands: Commands,
    report: Reporter,
    model: LinearModel | None,
    origin: Origin,
    trace_files: bool,
) -> "Run":
    path, notes = commands.path, list(commands.notes)
    clock = Stopwatch(report, path)
    with clock.stage("reading the model"):
        model = model or named_model(commands.model, path, notes)
    traced: dict[str, Any] = {}
    if trace_files:
        traced["files_used"] = record_of_files(commands, model.sources)
        traced["unused"] = unused_copies(commands, model.sources)
    if commands.model.postsim and not commands.model.postsim.value:
        model = replace(model, after_solving=[])
    plan = plan_of(commands.method, model, notes)
    with clock.stage("reading data"):
        own_sets = _own_sets(commands, model)
        simulates = _has_a_simulation(commands, model)
        guessed = simulates and commands.base is not None and commands.base.value == "solve"
        data = read_data(
            model, commands.data, commands.parameters, own_sets, path, notes, guessed=guessed
        )
        if not simulates:
            data.workspace.finish(None)
            return Run(commands, origin, clock, notes, model, data, **traced)
        holds = commands.entry is not None and commands.entry.value == "where_stable"
        closure = close(data, commands.closure, hold_unstable=holds)
        data, closure = at_base(data, closure, commands.base, notes)
        zeros = Zeros(closure, shocks_of(closure, commands.shocks, commands.subtotals, plan))
        form = zeros.form()
    return Simulation(commands, origin, clock, notes, model, data, zeros, form, plan, **traced)


def _own_sets(commands: Commands, model: LinearModel) -> OwnSets:
    if model.from_tablo:
        return OwnSets()
    return commands.own_sets or read_own_sets(commands.model.extras, commands.data.files)


def _has_a_simulation(commands: Commands, model: LinearModel) -> bool:
    if model.equations or not model.from_tablo:
        return commands.simulation is None or commands.simulation.value
    if commands.shocks:
        raise CgeError(f"{model.name} has no equations to shock.", commands.shocks[0].target.place)
    return False


class Stopwatch:
    """Reports and times each stage. An error that has no place is put at the command file."""

    def __init__(self, report: Reporter, command_file: Path) -> None:
        self.report, self._place = report, Place(command_file)
        self.timings: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        self.report(name, None)
        started = time.perf_counter()
        try:
            yield
        except CgeError as error:
            raise error.at(self._place) from None
        except RecursionError:
            cause = "an expression in the model is nested too deeply."
            raise CgeError(cause, self._place) from None
        self.timings[name] = round(time.perf_counter() - started, 3)


@dataclass(frozen=True)
class Outcome:
    results: Results
    updated: UpdatedData


@dataclass(frozen=True)
class Run:
    """A model on its data. That is all for a TAB file with no equations, or "simulation = no"."""

    commands: Commands
    origin: Origin
    clock: Stopwatch
    notes: list[str]
    model: LinearModel
    data: Data
    files_used: dict[str, Any] = field(default_factory=dict, kw_only=True)
    unused: Sequence[UnusedCopy] = field(default=(), kw_only=True)
    readings: Mapping[Path, Reading] = field(default_factory=dict, kw_only=True)

    def provenance(self) -> dict[str, Any]:
        """The part of run.json that says whose model, closures and data these are."""
        made_up = self.data.workspace.database.are_made_up()
        return {"model": self.model.name, "files_used": self.files_used, "made_up": made_up}

    def inputs(self) -> list[Path]:
        """Every file that the run reads, by the name under which it was found."""
        files = [*self.commands.sources, *self.model.sources, *self.data.files()]
        return list(dict.fromkeys(files + self.commands.files_of_numbers()))

    def warnings(self) -> list[str]:
        unused = [copy.warning() for copy in self.unused]
        return list(dict.fromkeys(unused + self.data.warnings() + self.commands.warnings))

    def solve(self) -> Outcome:
        description = self.commands.description
        info = {
            "program_version": version("linear-cge"),
            **self.provenance(),
            "description": description.value if description else "",
            "inputs": {str(reading.path): reading.digest for reading in self.readings.values()},
            **self.origin.record(self.commands.texts),
            "subtotals": [],
            "method": None,
        }
        kept = list(map(self._starting_values, self.model.kept))
        ending = self._ending()
        info["warnings"] = list(dict.fromkeys(self.warnings() + ending.warnings + self._edits()))
        info["notes"] = list(dict.fromkeys(self.notes + self.model.notes + ending.notes))
        info |= ending.record | {"timings": dict(self.clock.timings)}
        accounts = self.model.accounts if ending.variables else None
        results = Results(ending.variables, kept, accounts, info)
        return Outcome(results, UpdatedData(ending.workspace))

    def _edits(self) -> list[str]:
        """A warning of the inputs that no longer hold what this run read from them."""
        stale = (reading.path for reading in self.readings.values() if not reading.is_current())
        if not (names := list(map(short_path, dict.fromkeys(stale)))):
            return []
        return [
            f"{some_of(names, 20)} changed after this run was set up, and the results are for what "
            "was read then. To use the changes, run the command file again, or make a new Prepared."
        ]

    def _ending(self) -> Ending:
        return Ending(self.data.workspace)

    def _starting_values(self, name: str) -> Array:
        workspace, label = self.data.workspace, self.model.coefficients[name].label
        return Array(name, tuple(workspace.sets_of(name)), workspace.base(name), label)


@dataclass(frozen=True)
class Simulation(Run):
    """`model` is as it was declared. The `form` that is solved may have other kinds of variable."""

    zeros: Zeros
    form: Form
    plan: Plan

    @property
    def closure(self) -> Closure:
        return self.form.closure

    @property
    def shocks(self) -> Shocks:
        return self.form.shocks

    def with_shocks(self, shocks: Sequence[Assign], subtotals: Sequence[Subtotal]) -> "Simulation":
        """Other shocks in the same closure, whose factorisations serve again."""
        commands = replace(self.commands, shocks=list(shocks), subtotals=list(subtotals))
        clock = Stopwatch(self.clock.report, commands.path)
        with clock.stage("reading shocks"), noting_readings() as noted:
            declared = self.zeros.closure
            zeros = Zeros(declared, shocks_of(declared, shocks, subtotals, self.plan))
            form = zeros.form()
            readings = self._readings_before_shocks()
            if changed := [r.path for r in readings.values() if noted.get(r.path, r) != r]:
                raise CgeError(
                    f"{short_path(changed[0])} changed after this run was set up, so the shocks "
                    "and the data would come from two versions of it. Make a new Prepared."
                )
        readings |= {
            p: _reading(p, noted) for p in commands.files_of_numbers() if p not in readings
        }
        return replace(
            self, commands=commands, clock=clock, zeros=zeros, form=form, readings=readings
        )

    def _readings_before_shocks(self) -> dict[Path, Reading]:
        unshocked = replace(self, commands=replace(self.commands, shocks=[]))
        for_shocks = set(self.commands.files_of_numbers()) - set(unshocked.inputs())
        return {path: read for path, read in self.readings.items() if path not in for_shocks}

    def warnings(self) -> list[str]:
        """Whether the start is unstable is known only after a first pass."""
        found = [*super().warnings(), *self.shocks.warnings, *self.closure.warnings]
        if (start := self.closure.solver.start) and start.warning:
            found.append(start.warning)
        return list(dict.fromkeys(found))

    def _ending(self) -> Ending:
        try:
            arrival, events = self.arrive(self.first_leg())
        except PathEnds as end:
            if wider := self.past_zero(end):
                with suppress(CgeError):
                    return wider._ending()
            end.cause += self.zeros.remark()
            raise
        with self.clock.stage("checking"):
            return ending_of(self.closure.solver, self.shocks, arrival, events)

    def past_zero(self, end: PathEnds) -> "Simulation | None":
        """The same run in another form, if a level of zero may be why its path ended."""
        form = None if end.kind is End.FOLD else self.zeros.wider(self.form)
        return replace(self, form=form) if form else None

    def first_leg(self, probes: Iterable[int] = ()) -> Leg:
        """Build the system, and solve it once on the starting data."""
        solver, groups = self.closure.solver, self._groups()
        with self.clock.stage("building the system"):
            return solver.first_leg(self.shocks.vector, groups, self.plan, probes)

    def arrive(self, first: Leg) -> tuple[Arrival, Events]:
        """The end of the path, and what happened at the bounds."""
        solver, groups = self.closure.solver, self._groups()
        with self.clock.stage("solving"):
            try:
                arrival, events = solver.arrive(
                    first, self.shocks.vector, groups, self.clock.report
                )
                self.zeros.require_sound_end(arrival)
                return arrival, events
            except PathEnds as end:
                # What was doubtful at the start may be why.
                end.cause += "".join(f"\n  Warning: {text}" for text in self.warnings())
                raise

    def follow(self, leg: Leg) -> Arrival:
        """The end of a given path, with no search if it stops short."""
        with self.clock.stage("solving"):
            return follow(self.closure.problem, leg, partial(self.clock.report, "solving"))

    def _groups(self) -> list[Group]:
        return list(map(Group, self.shocks.subtotals.values()))
