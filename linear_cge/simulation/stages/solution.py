"""Solves a model in one closure, for one shock after another."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from ...base.progress import Reporter
from ...solve.bounds.bounded_run import BoundedRun
from ...solve.bounds.complementarity import Complementarities
from ...solve.bounds.entry import Entry
from ...solve.bounds.entry_stability import Start, examine_start
from ...solve.bounds.events import Events
from ...solve.bounds.solve_complementarities import begin_at_a_tie
from ...solve.bounds.solve_shock import arrive
from ...solve.failures import NoStart, PassFailed, Singular
from ...solve.one_path import Arrival, Leg, begin
from ...solve.problem import Problem
from ...solve.stepping.options import Plan
from ...solve.stepping.path import Group, ShockPath
from .closure_blame import Blame
from .closure_count import Count
from .closure_customs import Customs
from .closure_slips import History

_SINGULAR = "this closure does not determine the model: its matrix is singular, or nearly so."


class Solver:
    """`exogenous` is the user's closure, with the starting state of each complementarity."""

    def __init__(
        self, problem: Problem, exogenous: np.ndarray, history: History, *, hold_unstable: bool
    ) -> None:
        self._as_given, self._history = exogenous, history
        self.problem, self.holds_unstable = problem, hold_unstable
        self.bounds = Complementarities(problem.workspace, problem.variables)
        self.exogenous = self.bounds.fixing(exogenous, self.bounds.first_states)
        self.entry = Entry(problem.workspace, problem.variables, exogenous)
        # Known once there has been a first pass.
        self.start: Start | None = None

    def of(self, problem: Problem) -> "Solver":
        return Solver(problem, self._as_given, self._history, hold_unstable=self.holds_unstable)

    def first_leg(
        self, shocks: np.ndarray, groups: Sequence[Group], plan: Plan, probes: Iterable[int] = ()
    ) -> Leg:
        """Build the system, and solve it once on the starting data."""
        entry, legs = self.entry, dict[bytes, Leg]()

        def first_pass(fixed: np.ndarray, more_probes: np.ndarray) -> ShockPath:
            closure = entry.holding(self.exogenous, fixed)
            cells = np.array([*probes, *more_probes], int)
            legs[fixed.tobytes()] = begin(self.problem, closure, shocks, groups, plan, probes=cells)
            return legs[fixed.tobytes()].path

        self.problem.start_afresh()
        try:
            start = self.start or examine_start(
                entry, first_pass, hold_unstable=self.holds_unstable
            )
            if start.fixed.tobytes() not in legs:
                first_pass(start.fixed, np.delete(entry.profit, start.fixed))
        except Singular as singular:
            if len(self.bounds) and not len(entry):
                with suppress(PassFailed):
                    leg = begin_at_a_tie(self.problem, self.bounds, self.exogenous, shocks, plan)
                    self.start = examine_start(entry, first_pass, hold_unstable=False)
                    return leg
            raise NoStart(self.fault_of_closure(singular.free_direction)) from None
        except PassFailed as failure:
            raise NoStart(f"on the starting data, {failure.cause}.", failure.place) from None
        self.start = start
        return legs[start.fixed.tobytes()]

    def arrive(
        self, first: Leg, shocks: np.ndarray, groups: Sequence[Group], report: Reporter
    ) -> tuple[Arrival, Events]:
        """The end of the path, and what happened at the bounds. Raises `PathEnds`."""
        assert self.start is not None
        model = self.problem, self.bounds, self.entry
        closure = self.entry.holding(self.exogenous, self.start.fixed)
        return arrive(BoundedRun(*model, closure, first, shocks, groups, report), self.start)

    def fault_of_closure(self, free_direction: np.ndarray | None) -> str:
        """What is wrong with the closure. `free_direction` is None where the counts differ."""
        # Its graph routines are slow to import, and a sound run never needs them.
        from ...solve.diagnosis.closures import ClosureDiagnosis, Findings

        problem, exogenous = self.problem, self._as_given
        variables, model = problem.variables, problem.model
        count = Count(variables, problem.equations, exogenous, model.complementarities)
        try:
            found = ClosureDiagnosis(problem.system(self.at_start())).explain(free_direction)
        except PassFailed:
            found = Findings()
        customs = Customs(model.variables, variables, count.equations)
        blame = Blame(variables, exogenous, self._history, customs, found.cells, self._is_regular)
        cause = blame.likely_cause(count.excess)
        if count.excess:
            return count.fault() + (cause or count.differences() + found.text)
        return _SINGULAR + found.text + cause

    def at_start(self) -> np.ndarray:
        return self.entry.holding(self.exogenous, self.entry.closed_at_start)

    def _is_regular(self, exogenous: np.ndarray) -> bool:
        """Whether another closure determines the model on the starting data."""
        other = Solver(self.problem, exogenous, History(), hold_unstable=False)
        try:
            begin(self.problem, other.at_start(), np.zeros(len(exogenous)), [], Plan())
        except PassFailed:
            return False
        return True
