"""Decides which variables are exogenous, and checks that the model is then ready to solve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import sympy

from ...base.errors import CgeError, Place
from ...base.memory import require_memory
from ...base.selections import Selection
from ...evaluate.workspace import Workspace
from ...model.statements import Variable
from ...model.stray_indices import refuse_stray_index
from ...model.symbols import Value
from ...solve.layout import Layout
from ...solve.problem import Problem
from ..command_file.commands import ClosureStep, SetStatus, Swap
from .closure_count import Count
from .closure_slips import History, Move
from .data import Data
from .selection import VariableCells
from .solution import Solver

# A run needs at least this much, so a model that cannot fit is refused before the work.
_BYTES_PER_VARIABLE = 200
# Rounding leaves less than this of flows up to 1e13, so a larger level needs no closer look.
_NO_TRACE = 1e-2


@dataclass(frozen=True)
class Closure:
    """`exogenous` has an entry for each cell of `variables`. The `solver` serves any shocks."""

    variables: Layout
    exogenous: np.ndarray
    finder: VariableCells
    problem: Problem
    solver: Solver
    warnings: list[str]
    # Those that levels of zero have called for, kept for further shocks.
    other_forms: dict[object, "Closure"] = field(default_factory=dict)

    @cached_property
    def starts(self) -> np.ndarray:
        """Each cell's level before the shock. A TAB file's count as 1."""
        if self.problem.model.from_tablo:
            return np.broadcast_to(1.0, self.variables.size)
        workspace = self.problem.workspace
        starts = np.concatenate([workspace.base(block.name).ravel() for block in self.variables])
        return np.where(self.cancelled, 0.0, starts)

    @cached_property
    def cancelled(self) -> np.ndarray:
        """The endogenous percent cells that equal terms which cancel, as a profit of zero does."""
        workspace, found = self.problem.workspace, np.zeros(self.variables.size, bool)
        levels = {name: np.abs(workspace.base(name)) for name in self._names_that_may_be_zero}
        small = {name for name, level in levels.items() if (level < _NO_TRACE).any()}
        for equation in self.problem.model.equations:
            sides = equation.levels if small and equation.in_percent else None
            factors = (factor for side in sides or () for factor in sympy.Mul.make_args(side))
            for name in small & {f.array for f in factors if isinstance(f, Value)}:
                rounding = self.problem.residuals.rounding_at_base(equation).max(initial=0)
                self.variables[name].view(found)[...] |= levels[name] < rounding
        return found & ~self.exogenous

    @cached_property
    def may_reach_zero(self) -> np.ndarray:
        """The cells of a Python model's percent variables, but for taxes' powers and entry."""
        allowed = self._names_that_may_be_zero
        return self.variables.per_block([block.name in allowed for block in self.variables])

    @cached_property
    def _names_that_may_be_zero(self) -> set[str]:
        model = self.problem.model
        own = model.written.variables if model.written else {}
        barred = {name for v in own.values() if v.power for name in (v.name, *v.shifters)}
        barred |= {name for entry in model.free_entry for name in (entry.firms, entry.profit)}
        return {name for name, variable in own.items() if not variable.change} - barred

    def on(self, workspace: Workspace) -> "Closure":
        """The same closure, for the model in another form or at other starting levels."""
        problem = Problem(workspace, self.variables, self.problem.equations)
        return replace(self, problem=problem, solver=self.solver.of(problem), other_forms={})


def close(data: Data, steps: Sequence[ClosureStep], *, hold_unstable: bool) -> Closure:
    """With `hold_unstable`, firms are held where free entry would make the start unstable."""
    workspace, model = data.workspace, data.workspace.model
    variables = Layout({name: workspace.sets_of(name) for name in model.variables})
    equations = Layout({e.name: workspace.sets_over(e) for e in model.equations})
    if not equations.size:
        raise CgeError(f"model {model.name} has no equations.")
    require_memory(_BYTES_PER_VARIABLE * variables.size, f"a model of {variables.size:,} variables")
    data.selector.check_own_sets()
    finder = VariableCells(model, variables, data.selector)
    statuses = _Statuses(model.variables, finder)
    exogenous = statuses.apply(steps)
    workspace.finish(statuses.read_by_model)
    problem = Problem(workspace, variables, equations)
    solver = Solver(problem, exogenous, statuses.history, hold_unstable=hold_unstable)
    if excess := Count(variables, equations, exogenous, model.complementarities).excess:
        if not model.from_tablo:
            refuse_stray_index(model, lambda name: len(workspace.sets[name]), -excess)
        raise CgeError(solver.fault_of_closure(None))
    return Closure(variables, exogenous, finder, problem, solver, statuses.warnings)


class _Statuses:
    """Follows the statements of a closure in their order."""

    def __init__(self, declared: Mapping[str, Variable], finder: VariableCells) -> None:
        self._variables = variables = finder.layout
        self._finder = finder
        defaults = [variable.exogenous for variable in declared.values()]
        self._has_default = variables.per_block([status is not None for status in defaults])
        self._swapped_by: dict[tuple[Path, int, int], np.ndarray] = {}
        self._decided = np.zeros(variables.size, dtype=bool)
        # Counts of the cells that no statement has decided, and of those with no default either.
        self._unlisted, self._without_status = variables.size, int(np.sum(~self._has_default))
        # For each cell, the place in the history of the last swap that fixed it, or -1.
        self._fixed_by = np.full(variables.size, -1, dtype=np.int32)
        self.exogenous = variables.per_block(list(map(bool, defaults)))
        self.history = History()
        self.warnings: list[str] = []

    def apply(self, steps: Sequence[ClosureStep]) -> np.ndarray:
        for step in steps:
            if isinstance(step, Swap):
                self._swap(step)
            else:
                self._set_status(step)
        if len(undecided := self._undecided(np.arange(self._variables.size))):
            if not steps:
                raise CgeError(
                    'there is no closure. Add "closure = NAME;", or list the exogenous variables '
                    'and add "rest endogenous;".'
                )
            raise CgeError(
                f"neither exogenous nor endogenous: {self._variables.summary(undecided)}. "
                'Is "rest endogenous;" missing?'
            )
        return self.exogenous

    def read_by_model(self, name: str) -> np.ndarray:
        self.history.watched.add(name)
        return self._variables[name].view(self.exogenous)

    def _undecided(self, cells: np.ndarray) -> np.ndarray:
        return cells[~(self._decided[cells] | self._has_default[cells])]

    def _decide(self, cells: np.ndarray) -> None:
        self._unlisted -= int(np.count_nonzero(~self._decided[cells]))
        self._without_status -= len(self._undecided(cells))
        self._decided[cells] = True

    def _set_status(self, step: SetStatus) -> None:
        if step.selections is None:
            if len(rest := self._undecided(np.arange(self._variables.size))):
                self.history.left_to_rest, self.history.rest_is_exogenous = rest, step.exogenous
            self.exogenous[rest] = step.exogenous
            self._decide(np.arange(self._variables.size))
            return
        complete, late = not self._unlisted, not self._without_status
        for selection in step.selections:
            cells = self._finder.cells(selection, omitted_too=step.exogenous).positions
            clashes = cells[self._decided[cells] & (self.exogenous[cells] != step.exogenous)]
            if len(clashes) and not complete:
                name = self._variables.cell_name(clashes[0])
                raise CgeError(f"{name} is listed as exogenous and as endogenous.", selection.place)
            changed = cells[self.exogenous[cells] != step.exogenous]
            moved = np.union1d(changed, self._undecided(cells))
            self.exogenous[cells] = step.exogenous
            self._decide(cells)
            self._record(selection, moved, late=late)

    def _swap(self, swap: Swap) -> None:
        left, right = (self._finder.cells(side).positions for side in (swap.left, swap.right))
        statement = swap.place.file, swap.place.line, swap.place.column
        earlier = self._swapped_by.get(statement, left[:0])
        if len(twice := np.intersect1d(left, earlier)):
            closure, name = swap.place.file.stem, self._variables.cell_name(twice[0])
            cause = f"{closure} is applied to {name} a second time, which would undo it."
            raise CgeError(cause, swap.place.called_from or swap.place)
        self._swapped_by[statement] = np.concatenate([earlier, left])
        self._check_side(swap.left, left)
        self._check_side(swap.right, right)
        if len(left) != len(right):
            raise CgeError(
                f"a swap needs equal numbers of cells, but {swap.left.name} has {len(left):,} here "
                f"and {swap.right.name} has {len(right):,}.",
                swap.place,
            )
        if len(left) and self.exogenous[left[0]] == self.exogenous[right[0]]:
            status = "exogenous" if self.exogenous[left[0]] else "endogenous"
            raise CgeError(
                f"{swap.left.name} and {swap.right.name} are both {status} here. A swap exchanges "
                "an exogenous variable for an endogenous one.",
                swap.place,
            )
        for cells in (left, right):
            self.exogenous[cells] ^= True
            self._decide(cells)
        both = np.concatenate([left, right])
        if swap.place.called_from:
            self._warn_of_surprises(swap, swap.place.called_from, both)
        self._fixed_by[both[self.exogenous[both]]] = len(self.history.moves)
        self._record(swap, both, late=True)

    def _record(self, source: Selection | Swap, cells: np.ndarray, *, late: bool) -> None:
        if len(cells):
            self.history.moves.append(Move(source, cells, self.exogenous[cells], late))

    def _warn_of_surprises(self, swap: Swap, caller: Place, cells: np.ndarray) -> None:
        """One who applies a closure file does not see its swaps, which work in either direction."""
        start = f"{caller}: {swap.place.file.stem}"
        # A closure file may well apply another to a set that is empty on some data.
        if not len(cells) and caller.called_from is None:
            pair = f"{swap.left.name} for {swap.right.name}"
            self.warnings.append(f"{start} swaps no cell of {pair}, because a set is empty.")
        freed = np.sort(cells[~self.exogenous[cells] & (self._fixed_by[cells] >= 0)])
        for number in np.unique(self._fixed_by[freed]):
            move, undone = self.history.moves[number], freed[self._fixed_by[freed] == number]
            if move.place.file != swap.place.file:
                self.warnings.append(
                    f"{start} makes {self._variables.summary(undone)} endogenous again, after the "
                    f"swap at {move.place} fixed it. To keep it fixed, use only one of the two."
                )

    def _check_side(self, selection: Selection, cells: np.ndarray) -> None:
        if len(self._undecided(cells)):
            raise CgeError(
                f"{selection.name} is neither exogenous nor endogenous yet. Give the whole closure "
                "first, and swaps after it.",
                selection.place,
            )
        status = self.exogenous[cells]
        if status.any() and not status.all():
            names = [self._variables.cell_name(cells[at][0]) for at in (status, ~status)]
            raise CgeError(
                f"one side of a swap must be all exogenous or all endogenous, but {names[0]} is "
                f"exogenous and {names[1]} is not.",
                selection.place,
            )
