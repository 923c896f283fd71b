"""Says what `initial()` stands for in a model whose starting levels are only a guess.

A variable that one equation gives, and on which no other depends, only reports on the equilibrium.
Its `initial()` is the solved base, as a measure of welfare needs. Any other `initial()` helps to
decide that base, so it is calibration, and keeps the value that it has at the guess.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace

import sympy

from . import statements as st
from .other_forms import relowered
from .scope import free_indices, rebuilt, values_in
from .symbols import Delta, Expr, Initial, Percent, Value, sets_of


class Calibration:
    """`endogenous` names the variables with no exogenous cell.

    `reports` has the equation of each variable that only reports, and `core` the other levels
    equations. `held` has the coefficient that takes the place of each calibrating `initial()`.
    """

    def __init__(self, model: st.LinearModel, endogenous: Collection[str]) -> None:
        assert model.written is not None
        self._model, self._written = model, model.written
        self._formulas = {s.name: s for s in model.statements if isinstance(s, st.Formula)}
        self._tracks = [s for s in model.statements if isinstance(s, st.Track)]
        self.core = [
            e
            for e in self._written.equations
            if not (e.left.has(Percent, Delta) or e.right.has(Percent, Delta))
        ]
        self.reports: dict[str, st.Equation] = {}
        self._take_out_reports(endogenous)
        self.held: dict[Expr, Value] = {}
        self._rebased = self._with_calibration_held()

    def rebased(self) -> st.LinearModel:
        """The model that starts from the base. The values of `held` are read like data."""
        return relowered(self._model, self._rebased)

    def guesses_held(self) -> set[str]:
        """The variables whose guess goes into the calibration, other than by a flow's update."""
        exprs = [side for e in self.core for side in (e.left, e.right)]
        used = self.arrays_behind(exprs)
        exprs += [formula.expr for name, formula in self._formulas.items() if name in used]
        frozen = (part for expr in exprs for part in expr.atoms(Initial))
        return self.arrays_behind(frozen) & self._written.variables.keys()

    def arrays_behind(self, exprs: Iterable[Expr]) -> set[str]:
        """All that some expressions use, themselves or by way of coefficients."""
        found, waiting = set[str](), list(exprs)
        while waiting:
            new = {value.array for value in values_in(waiting.pop())} - found
            found |= new
            waiting += [self._formulas[name].expr for name in new & self._formulas.keys()]
        return found

    def _take_out_reports(self, endogenous: Collection[str]) -> None:
        uses = {
            e.name: [*self.arrays_behind([e.left]), *self.arrays_behind([e.right])]
            for e in self.core
        }
        counts = Counter(name for names in uses.values() for name in names)
        counts.update(self.arrays_behind(track.expr for track in self._tracks))

        def only_reports(equation: st.Equation) -> bool:
            left = equation.left
            return (
                isinstance(left, Value)
                and left.array in endogenous
                and counts[left.array] == 1
                and Counter(left.subscripts) == Counter(equation.indices)
                and sets_of(left.subscripts) == self._written.variables[left.array].sets
            )

        while last := list(filter(only_reports, self.core)):
            for equation in last:
                self.reports[equation.left.array] = equation
                self.core.remove(equation)
                counts.subtract(uses[equation.name])

    def _with_calibration_held(self) -> st.LinearModel:
        sides = [side for e in self.core for side in (e.left, e.right)]
        used = self.arrays_behind([*sides, *(track.expr for track in self._tracks)])

        def statement(old: st.Statement) -> st.Statement:
            if isinstance(old, st.Track) or (isinstance(old, st.Formula) and old.name in used):
                return replace(old, expr=self._holding(old.expr))
            if not isinstance(old, st.Start):
                return old
            if report := self.reports.get(old.name):
                return replace(old, indices=report.left.subscripts, expr=report.right)
            # Its level will be given, so what its guess was made of no longer counts.
            return replace(old, expr=sympy.S.Zero)

        core = {
            e.name: replace(e, left=self._holding(e.left), right=self._holding(e.right))
            for e in self.core
        }
        statements = list(map(statement, self._written.statements))
        coefficients = dict(self._written.coefficients)
        for value in self.held.values():
            name, indices = value.array, value.subscripts
            coefficients[name] = st.Coefficient(name=name, sets=sets_of(indices))
            statements.append(st.Read(name=name, indices=indices, header=name))
        equations = [core.get(e.name, e) for e in self._written.equations]
        return replace(
            self._written, coefficients=coefficients, statements=statements, equations=equations
        )

    def _holding(self, expr: Expr) -> Expr:
        if isinstance(expr, Initial):
            value = Value(f"calibrated@{len(self.held) + 1}", free_indices(expr))
            return self.held.setdefault(expr, value)
        return rebuilt(expr, map(self._holding, expr.args))
