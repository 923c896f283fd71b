"""Gives a run the form of its model in which levels can leave zero, reach it and pass through it.

A percent change is no measure of such a move. So a percent variable that leaves zero becomes a
change variable for the run, and one that reaches zero becomes signed, as `with_kinds` describes.
The shocks say which exogenous variables those are. Trial passes find the endogenous ones.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.errors import CgeError, some_of
from ...base.labels import cell_name
from ...base.progress import silent
from ...evaluate.graph import Tape
from ...evaluate.restart import Restarted
from ...evaluate.workspace import Workspace, inputs_from
from ...model.other_forms import with_kinds
from ...model.symbols import Unknown
from ...solve.failures import End, PassFailed, PathEnds, Singular, Undefined
from ...solve.one_path import Arrival, Leg, begin
from ...solve.stepping.ends import MAY_BE_NEGATIVE
from ...solve.stepping.options import Plan
from .closure import Closure
from .shocks import POWER_OF_A_TAX, Shocks, checked

# All of these are judgements.
# A level may be on its way to zero if so many Euler steps take it under this share of its start.
_TRIAL_STEPS, _NEAR_ZERO = 16, 0.2
# Under this share of the largest beside it, a move is rounding.
_ROUNDING = 1e-8
# A result this close to -100% cannot be told from it.
_GONE = 1e-3
_ONE_PASS = Plan("euler", (1,))


@dataclass(frozen=True)
class Form:
    """The closure and shocks of a run, with the variables whose kind it has changed."""

    closure: Closure
    shocks: Shocks
    changes: frozenset[str] = field(default_factory=frozenset)
    signed: frozenset[str] = field(default_factory=frozenset)


class Zeros:
    """The `closure` and `shocks` are those of the model as it is declared."""

    def __init__(self, closure: Closure, shocks: Shocks) -> None:
        self.closure, self.shocks = closure, shocks
        self._variables, self._model = closure.variables, closure.problem.model
        self._starts, written = closure.starts, self._model.written
        self._declared = written.variables if written else {}
        self._is_percent = closure.may_reach_zero
        self._at_zero = self._is_percent & (self._starts == 0)
        # With free entry, a level that falls to zero is an industry that closes.
        self._may_switch = written is not None and not len(closure.solver.entry)

    def form(self) -> Form:
        """The form that the shocks and the starting levels call for."""
        leaving = self._names(self.shocks.from_zero != 0)
        reaching = self._names(self._is_percent & (self.shocks.vector <= -100))
        form = self._form(leaving, reaching - leaving)
        form = self._with(form, self._names(self.closure.cancelled))
        if reaching:
            self._require_defined_at_zero(form)
        # What depends on a change variable may vanish with it too.
        starts, ends = self._shocked_levels()
        meets_zero = self._may_switch and bool(((starts != 0) & (starts * ends <= 0)).any())
        looks_ahead = bool(leaving or reaching or meets_zero)
        if looks_ahead or (self._at_zero & ~self.closure.exogenous).any():
            return self._completed(form, looks_ahead=looks_ahead)
        return form

    def wider(self, form: Form) -> Form | None:
        """Another form to try, if a level of zero may be why a path ended."""
        solver = form.closure.solver
        if not self._may_switch:
            return None
        stuck = solver.bounds.cells[solver.bounds.is_stuck]
        parts = self._variables.names_at(stuck[stuck >= 0])
        wider = self._completed(self._with(form, self._zeros_in(form, parts)), looks_ahead=True)
        return None if wider.closure is form.closure else wider

    def require_sound_end(self, arrival: Arrival) -> None:
        """Steps may get close to an end that does not exist, or pass one that means nothing."""
        path, state = arrival.leg.path, arrival.state.copy()
        if not path.is_signed.any():
            return
        results = path.results(state)
        is_gone = path.is_signed & (np.abs(results + 100) < _GONE) & ~self._at_zero
        results[is_gone] = -100.0
        if is_gone.any() and (name := _undefined(path.workspace, path.inputs(state))):
            names = self._variables.summary(np.flatnonzero(is_gone))
            cause = (
                f"no solution was found at the end of the shock. There the level of {names} falls"
            )
            raise PathEnds(f"{cause} to zero, where equation {name} is undefined.", kind=End.ZERO)
        # A level may follow a shock through zero. With no such shock it has no reason to.
        if arrival.errors is None or self._shock_changes_a_sign():
            return
        highest = results + 3 * path.results(arrival.errors)
        if len(
            crossed := np.flatnonzero(path.is_signed & ~self._at_zero & (highest < -100 - _GONE))
        ):
            raise PathEnds(
                f"{self._variables.cell_name(crossed[0])} ends below -100%, so its level has "
                f"passed through zero, though no shocked level has. {MAY_BE_NEGATIVE}",
                kind=End.ZERO,
            )

    def remark(self) -> str:
        """For a run that fails."""
        if not len(cells := np.flatnonzero(self._is_percent & (self.shocks.vector <= -100))):
            return ""
        names = self._variables.summary(cells)
        return f"\n  The shock takes the level of {names} to zero or below. {POWER_OF_A_TAX}"

    def _shocked_levels(self) -> tuple[np.ndarray, np.ndarray]:
        """Before and after, in the cells that a shock moves."""
        shocks, declared = self.shocks, self._model.variables.values()
        cells = np.flatnonzero((shocks.vector != 0) | (shocks.from_zero != 0))
        is_change = self._variables.per_block([variable.change for variable in declared])[cells]
        starts, sizes = self._starts[cells], shocks.vector[cells]
        ends = np.where(is_change, starts + sizes, starts * (1 + sizes / 100))
        return starts, ends + shocks.from_zero[cells]

    def _shock_changes_a_sign(self) -> bool:
        starts, ends = self._shocked_levels()
        return bool((((ends < 0) != (starts < 0)) & (ends != 0)).any())

    def _completed(self, form: Form, *, looks_ahead: bool) -> Form:
        """Switch the endogenous variables that must be, until no more are found."""
        while True:
            try:
                leg = self._first_pass(form)
                found = self._vanishing(leg) if looks_ahead else frozenset()
            except PassFailed as failure:
                found = self._stuck(form, failure)
            if not found - form.changes - form.signed:
                moved = self._moved_from_zero(form)
                return self._form(form.changes | moved, form.signed - moved) if moved else form
            form = self._with(form, found)

    def _first_pass(self, form: Form) -> Leg:
        closure = form.closure
        return begin(closure.problem, closure.solver.at_start(), form.shocks.vector, [], _ONE_PASS)

    def _stuck(self, form: Form, failure: PassFailed) -> frozenset[str]:
        """The variables whose levels of zero may be why the first pass fails."""
        if isinstance(failure, Undefined):
            return self._zeros_in(form, failure.equations)
        is_free = np.zeros(self._variables.size, bool)
        if isinstance(failure, Singular):
            sizes = np.abs(failure.free_direction)
            is_free[~form.closure.solver.at_start()] = sizes > 1e-3 * sizes.max()
        return self._names(is_free & self._at_zero)

    def _zeros_in(self, form: Form, equations: list[str]) -> frozenset[str]:
        """Those with endogenous cells at zero, on the left of these equations or else the right."""
        left = self._names(self._at_zero & ~self.closure.exogenous) - form.changes - form.signed
        chosen = [e for e in form.closure.problem.model.equations if e.name in equations]
        first, second = (
            left & {unknown.array for side in sides for unknown in side.atoms(Unknown)}
            for sides in ([e.left for e in chosen], [e.right for e in chosen])
        )
        return first or second

    def _vanishing(self, leg: Leg) -> frozenset[str]:
        path, rate = leg.path, leg.first_rate
        state, lowest = path.start(), np.ones(self._variables.size)
        with suppress(PassFailed), np.errstate(all="ignore"):
            for step in range(1, _TRIAL_STEPS + 1):
                state = state + rate / _TRIAL_STEPS
                lowest = np.fmin(lowest, path.ratios(state))
                if step == _TRIAL_STEPS or lowest.min() <= 0:
                    break
                rate = path.rate(step / _TRIAL_STEPS, state)
        path.solver.expire()
        falls = (lowest < _NEAR_ZERO) & ~self._at_zero & ~self.closure.exogenous
        return self._names(falls & self._is_percent)

    def _moved_from_zero(self, form: Form) -> frozenset[str]:
        """The signed variables with a cell that leaves zero, which only a whole run can tell."""
        signed = self._variables.per_block([b.name in form.signed for b in self._variables])
        if not (in_doubt := signed & self._at_zero & ~self.closure.exogenous).any():
            return frozenset()
        solver, vector = form.closure.solver, form.shocks.vector
        try:
            arrival, _ = solver.arrive(solver.first_leg(vector, [], Plan()), vector, [], silent)
        except CgeError:
            return self._names(in_doubt)
        sizes = np.abs(arrival.leg.path.results(arrival.state))
        return self._names(in_doubt & (sizes > _ROUNDING * sizes[signed].max(initial=1)))

    def _with(self, form: Form, more: frozenset[str]) -> Form:
        """A variable that is zero throughout has nothing for a percentage to be of."""
        if not (more := more - form.changes - form.signed):
            return form
        all_zero = more - self._names(self._starts != 0)
        return self._form(form.changes | all_zero, form.signed | (more - all_zero))

    def _form(self, changes: frozenset[str], signed: frozenset[str]) -> Form:
        declared, shocks = self.closure, self.shocks
        if not (changes or signed):
            return Form(declared, checked(declared, shocks))
        if (key := (changes, signed)) not in declared.other_forms:
            model = with_kinds(self._model, changes, signed)
            levels = {name: self._variables[name].view(self._starts) for name in self._declared}
            workspace = Restarted(declared.problem.workspace, model, levels)
            declared.other_forms[key] = declared.on(workspace)
        is_change = self._variables.per_block([b.name in changes for b in self._variables])
        ordinary = shocks.vector * self._starts / 100 + shocks.from_zero
        vector = np.where(is_change, ordinary, shocks.vector)
        own = replace(
            shocks, vector=vector, notes=[reported_as_changes(changes)] if changes else []
        )
        closure = declared.other_forms[key]
        return Form(closure, checked(closure, own), changes, signed)

    def _require_defined_at_zero(self, form: Form) -> None:
        """A price in a logarithm, say, has no solution there by any method."""
        workspace, variables = form.closure.problem.workspace, self._variables
        reaches = self._is_percent & (self.shocks.vector <= -100)
        results = np.zeros(variables.size)
        results[reaches] = -100 * form.shocks.vector[reaches] / self.shocks.vector[reaches]
        if name := _undefined(workspace, inputs_from(lambda n: variables[n].view(results))):
            raise CgeError(
                f"the shock takes the level of {variables.summary(np.flatnonzero(reaches))} to "
                f"zero or below, and equation {name} is undefined at zero, as where it divides "
                f"by a price or takes its logarithm. {POWER_OF_A_TAX}",
                self.shocks.places[self.shocks.set_by[reaches][0]],
            )

    def _names(self, cells: np.ndarray) -> frozenset[str]:
        return frozenset(self._variables.names_at(np.flatnonzero(cells)))


def reported_as_changes(names: frozenset[str]) -> str:
    return (
        f"{some_of(sorted(names), 20)}: a level starts at zero, so the results are ordinary "
        "changes in all cells, and not percent changes."
    )


def _undefined(workspace: Workspace, inputs: Callable[[str], np.ndarray]) -> str | None:
    """The first levels equation with a side that is not a number."""
    for equation in workspace.model.equations:
        nodes = [workspace.compiler.spread(s, equation.indices) for s in equation.levels or ()]
        if len(bad := np.flatnonzero(~np.isfinite(Tape(nodes).run(inputs)).all(axis=0))):
            return cell_name(equation.name, workspace.sets_over(equation), bad[0])
    return None
