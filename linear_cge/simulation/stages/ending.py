"""Turns the end of a path into labelled results, and says what a reader of them should know."""

import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.errors import CgeError, some_of
from ...evaluate.graph import Tape
from ...evaluate.workspace import Workspace
from ...model.statements import Read, Variable
from ...results import Array
from ...solve.bounds.events import Events
from ...solve.failures import EndRefused
from ...solve.layout import Layout
from ...solve.one_path import Arrival
from ...solve.stepping.options import Plan
from ...solve.stepping.path import ShockPath
from ...solve.stepping.states import Solution
from .accuracy import assess
from .shocks import Shocks
from .small_flows import small_cells
from .solution import Solver

# Enough for a parameter of each of GTAP's commodities or regions.
_LONGEST_LIST_KEPT = 200
BELOW_ZERO = (
    "a level starts below zero, and there a positive percent change is a fall. For ordinary "
    "changes, declare the variable with change=True."
)


@dataclass(frozen=True)
class Ending:
    """`workspace` holds the data after the shock, and `record` has entries for run.json."""

    workspace: Workspace
    variables: list[Array] = field(default_factory=list)
    record: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def ending_of(solver: Solver, shocks: Shocks, arrival: Arrival, events: Events) -> Ending:
    problem, solution = solver.problem, arrival.reported()
    path, plan = arrival.leg.path, arrival.leg.plan
    accuracy, inaccuracies = assess(path, plan, solution, arrival.residual)
    try:
        final = problem.workspace.conclude(path.inputs(arrival.state))
    except CgeError as error:
        raise EndRefused(error.cause, error.place) from None
    final.revise(events.entry.updated_earnings(events.earnings))
    record = {
        "accuracy": accuracy,
        "size": {"equations": problem.equations.size, "variables": problem.variables.size},
        "method": _method_record(plan, solution, path),
        "subtotals": list(shocks.subtotals),
        "data_read": _data_read(problem.workspace),
        **events.record(),
    }
    warnings = [*final.warnings, *events.all_warnings(), *inaccuracies]
    warnings += _idle_shocks(problem.variables, shocks, events)
    notes = list(shocks.notes)
    if problem.effort.fell_back:
        notes.append(
            "the fast approximate factorisation did not converge, so an exact one was used."
        )
    notes += _coverage(problem.variables, shocks)
    if solver.holds_unstable and not len(events.entry):
        notes.append('no industry has free entry here, so "entry = where_stable;" does nothing.')
    elif solver.holds_unstable and not len(events.held):
        notes.append("the start is stable, so no industry has its firms held.")
    small = small_cells(problem.workspace, final)
    arrays = _arrays(path, solution, shocks, solver.exogenous, small)
    notes += _below_zero(problem.workspace)
    return Ending(final, arrays, record, warnings, notes)


def _arrays(
    path: ShockPath,
    solution: Solution,
    shocks: Shocks,
    exogenous: np.ndarray,
    small: dict[str, np.ndarray],
) -> list[Array]:
    declared = path.workspace.model.variables
    errors = np.full(len(solution.state), np.nan) if solution.errors is None else solution.errors
    subtotals = dict(zip(shocks.subtotals, path.subtotals(solution.state), strict=True))
    return [
        Array(
            block.name,
            block.sets,
            block.view(solution.state),
            declared[block.name].label,
            declared[block.name].change,
            block.view(errors),
            {group: block.view(values) for group, values in subtotals.items()},
            block.view(shocks.vector) != 0,
            block.view(exogenous),
            small.get(block.name),
            *_levels(declared[block.name], block.shape, path, solution),
        )
        for block in path.variables
    ]


def _levels(
    variable: Variable, shape: tuple[int, ...], path: ShockPath, solution: Solution
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Before and after. Other variables may move a tax's power too, so its end is worked out."""
    workspace, level = path.workspace, variable.power or variable.level
    if level is None:
        return None, None
    if not isinstance(level, str):
        return np.broadcast_to(float(level), shape), None
    if (before := workspace.base(level)).shape != shape:
        return None, None
    if not variable.power:
        return before, None
    (after,) = Tape([workspace.compiler.array(level)]).run(path.inputs(solution.state))
    return before, np.broadcast_to(after, shape)


def _method_record(plan: Plan, solution: Solution, path: ShockPath) -> dict[str, Any]:
    return {
        "name": plan.method,
        "steps": list(plan.steps) or "automatic",
        "subintervals": solution.subintervals,
        "passes": path.solver.effort.passes,
        "factorizations": path.solver.effort.factorizations,
        "iterations": path.solver.effort.iterations,
        "dense_core": path.solver.core_size,
    }


def _data_read(workspace: Workspace) -> dict[str, Any]:
    """Enough to tell whether two runs read the same numbers, after `parameter` statements.

    A short list is kept whole, and any other array as a checksum, with its labels in alphabetical
    order. Single precision makes a table agree with the HAR file that it came from.
    """
    found: dict[str, Any] = {}
    for given in workspace.inputs:
        if isinstance(read := given.statement, Read):
            with np.errstate(over="ignore"):
                values = (given.values + 0.0).astype(np.float32)
            sets = workspace.sets_over(read)
            if given.values.ndim == 1 and values.size <= _LONGEST_LIST_KEPT:
                found[read.name] = dict(zip(sets[0], map(str, values), strict=True))
            else:
                for axis, labels in enumerate(sets):
                    values = values.take(np.argsort([label.lower() for label in labels]), axis)
                found[read.name] = f"{zlib.crc32(values.tobytes()):08x}"
    return found


def _idle_shocks(variables: Layout, shocks: Shocks, events: Events) -> list[str]:
    if not shocks.vector.any():
        return ["nothing is shocked."]
    cells = events.entry.profit[events.held]
    if not len(shocked := cells[shocks.vector[cells] != 0]):
        return []
    names = variables.summary(shocked)
    return [f"the shock to {names} has no effect, since the number of firms is held there."]


def _below_zero(workspace: Workspace) -> list[str]:
    """A utility that rises from -2 to -1 changes by -50%, which reads like a loss."""
    model = workspace.model
    own = (model.variables[name] for name in model.written.variables) if model.written else ()
    if not (names := [v.name for v in own if not v.change and (workspace.base(v.name) < 0).any()]):
        return []
    return [f"{some_of(names, 20)}: {BELOW_ZERO}"]


def _coverage(variables: Layout, shocks: Shocks) -> list[str]:
    """Says so where the subtotals will not add up to the total."""
    if not shocks.subtotals:
        return []
    shocked = np.flatnonzero(shocks.vector)
    times = np.sum([np.isin(shocked, cells) for cells in shocks.subtotals.values()], axis=0)
    return [
        f"{variables.summary(shocked[amiss])}: shocked in {how}, so the subtotals do not add up to "
        "the total."
        for amiss, how in ((times == 0, "no subtotal"), (times > 1, "more than one subtotal"))
        if amiss.any()
    ]
