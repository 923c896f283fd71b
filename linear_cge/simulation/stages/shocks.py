"""Builds the vector of shocks, and the groups of them that subtotals follow."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import sympy

from ...base.errors import CgeError, Place
from ...model.statements import Variable
from ...model.symbols import Percent, Value
from ...results.folder import COLUMNS
from ...solve.stepping.options import Plan
from ..command_file.commands import RATE_MEASURES, Assign, Subtotal
from .closure import Closure
from .numbers import NumberReader
from .shock_levels import Levels, final_levels

_ENDOGENOUS = 'is endogenous. Swap it first, or write "select from" to skip such cells.'
POWER_OF_A_TAX = "Shocks are percent changes in the level: for a tax, in its power."


@dataclass(frozen=True)
class Shocks:
    """`vector` has the shock to each cell, and `set_by` the position of its statement, or -1.

    `subtotals` has the exogenous cells of each subtotal, by its description. `from_zero` has the
    ordinary changes in the cells of percent variables that start at zero, and `places` says where
    each statement's numbers stand.
    """

    vector: np.ndarray
    set_by: np.ndarray
    subtotals: dict[str, np.ndarray]
    warnings: list[str]
    from_zero: np.ndarray
    places: list[Place]
    notes: list[str] = field(default_factory=list)


def shocks_of(
    closure: Closure, statements: Sequence[Assign], subtotals: Sequence[Subtotal], plan: Plan
) -> Shocks:
    reader = _ShockReader(closure)
    reader.apply(statements, reaches_the_end=plan.method == "gragg" or not plan.steps)
    reader.drop_percentages_of_zero(statements)
    groups, places = _groups(closure, subtotals), [shock.numbers.place for shock in statements]
    return Shocks(reader.vector, reader.set_by, groups, reader.warnings, reader.from_zero, places)


def checked(closure: Closure, shocks: Shocks) -> Shocks:
    """By the model's own checks on the shocked levels."""
    variables, workspace = closure.variables, closure.problem.workspace
    warnings = workspace.check_shocks(lambda name: variables[name].view(shocks.vector))
    return replace(shocks, warnings=shocks.warnings + warnings)


def _groups(closure: Closure, subtotals: Sequence[Subtotal]) -> dict[str, np.ndarray]:
    groups: dict[str, np.ndarray] = {}
    for subtotal in subtotals:
        if subtotal.description in groups or subtotal.description in COLUMNS:
            cause = f'"{subtotal.description}" already heads a column of the results.'
            raise CgeError(cause, subtotal.place)
        parts = [closure.finder.cells(s, omitted_too=True).positions for s in subtotal.selections]
        for selection, cells in zip(subtotal.selections, parts, strict=True):
            if len(cells) and not closure.exogenous[cells].any():
                cause = f"{selection.name} is endogenous here, and a subtotal is over shocks."
                raise CgeError(cause, selection.place)
        groups[subtotal.description] = np.concatenate(parts)
    return groups


class _ShockReader:
    def __init__(self, closure: Closure) -> None:
        self._finder, self._variables = closure.finder, closure.variables
        self._exogenous, self._workspace = closure.exogenous, closure.problem.workspace
        self._levels = Levels(closure)
        self.vector = np.zeros(self._variables.size)
        self.from_zero = np.zeros(self._variables.size)
        self._starts, self._may_reach_zero = closure.starts, closure.may_reach_zero
        self.set_by = np.full(self._variables.size, -1, dtype=np.int32)
        self.warnings: list[str] = []
        # Thousands of statements may share a file, a whole variable's numbers, or a tax.
        self._numbers = NumberReader()
        self._powers: dict[tuple[str, bool], np.ndarray] = {}

    def apply(self, shocks: Sequence[Assign], *, reaches_the_end: bool) -> None:
        """`reaches_the_end` is true for methods that make a pass at the whole shock."""
        targets = []
        # Shocks that add to or replace others do so wherever they stand in the file.
        order = ["refuse", "add", "replace"]
        for number, shock in sorted(enumerate(shocks), key=lambda pair: order.index(pair[1].again)):
            variable = self._finder.variable(shock.target)
            cells, values = self._cells_and_values(shock)
            given = ~np.isnan(values)
            if len(cells) and not given.any():
                cause = "no value is given for any of these cells, so nothing would be shocked."
                raise CgeError(cause, shock.numbers.place)
            cells, numbers, removals = cells[given], values[given], self._removals(shock, given)
            values, from_zero = self._levels.as_shocks(shock, variable, cells, numbers, removals)
            if variable.power and shock.measure in ("final_level", *RATE_MEASURES):
                targets.append((number, cells, numbers))
            elif shock.measure in RATE_MEASURES:
                self._warn(shock, self._levels.assumption(shock, variable))
            elif shock.measure == "final_level" and (taxes := self._levels.shifted_by(variable)):
                self._warn(
                    shock,
                    f"{variable.name} starts at 1 and multiplies the powers in the data. To set a "
                    f'rate, use "target%" on {" or ".join(taxes)}.',
                )
            if shock.again == "refuse" and len(again := cells[self.set_by[cells] >= 0]):
                earlier = shocks[self.set_by[again[0]]].target.place
                cause = f"{self._variables.cell_name(again[0])} is already shocked at {earlier}."
                raise CgeError(cause, shock.target.place)
            if shock.again == "add":
                before, left_zero = self.vector[cells], self.from_zero[cells]
                from_zero += left_zero * (1 + values / 100)
                values = before + values * (1 if variable.change else 1 + before / 100)
            too_low = values <= -100 if reaches_the_end else values < -100
            too_low &= ~self._may_reach_zero[cells]
            if too_low.any() and not variable.change:
                raise CgeError(
                    f"a shock of {values[too_low][0]:g}% takes the level of "
                    f"{self._variables.cell_name(cells[too_low][0])} to zero or below. "
                    + POWER_OF_A_TAX,
                    shock.numbers.place,
                )
            self.vector[cells], self.from_zero[cells] = values, from_zero
            if shock.again != "add":
                self.set_by[cells] = number
        for number, cells, numbers in targets:
            stands = self.set_by[cells] == number
            if shocks[number].removals is None:
                self._meet_target(shocks[number], cells[stands])
            else:
                self._warn_of_miss(shocks[number], cells[stands], numbers[stands])

    def drop_percentages_of_zero(self, shocks: Sequence[Assign]) -> None:
        """They move no level, and so must not be reported as changes."""
        at_zero = self._may_reach_zero & (self._starts == 0) & (self.vector != 0)
        self.vector[at_zero & (self.from_zero != 0)] = 0.0
        idle = np.flatnonzero(at_zero & (self.from_zero == 0))
        for name in self._variables.names_at(idle):
            cells = np.intersect1d(idle, self._variables[name].cells)
            if self._stands_in_percent(name):
                effect = "leaves it there, and acts only in equations written with percent()"
            else:
                effect, self.vector[cells] = "moves nothing, and is reported as 0", 0.0
            others = f" (with {len(cells) - 1:,} more)" if len(cells) > 1 else ""
            self._warn(
                shocks[self.set_by[cells[0]]],
                f"{self._variables.cell_name(cells[0])}{others} starts at zero, so a percent shock "
                f'{effect}. To move it, give its new level with "final_level".',
            )

    def _stands_in_percent(self, name: str) -> bool:
        """Whether an equation takes the variable's percent change, whatever its level."""
        written = self._workspace.model.written
        equations = written.equations if written else []
        inner = (
            x.args[0] for e in equations for x in e.left.atoms(Percent) | e.right.atoms(Percent)
        )
        factors = (f.as_base_exp()[0] for expr in inner for f in sympy.Mul.make_args(expr))
        return any(isinstance(factor, Value) and factor.array == name for factor in factors)

    def _cells_and_values(self, shock: Assign) -> tuple[np.ndarray, np.ndarray]:
        """A value is NaN for a cell that a table leaves out."""
        target, numbers = shock.target, shock.numbers
        in_percent = shock.measure in (*RATE_MEASURES, "percent_change") or (
            shock.measure == "shock" and not self._finder.variable(target).change
        )
        cells = self._finder.cells(target)
        free = self._exogenous[cells.positions]
        chosen, is_bare = cells.positions[free], not (target.arguments or target.components)
        if not free.all() and not (free.any() and (numbers.select or is_bare)):
            name = self._variables.cell_name(cells.positions[~free][0])
            way_out = ', or write "select from" to skip such cells' if free.any() else ""
            raise CgeError(
                f"{name} is endogenous, so it cannot be shocked. Swap it with an "
                f"exogenous variable first{way_out}.",
                target.place,
            )
        taken = cells.target
        if not free.all():
            # As in GEMPACK, a variable's bare name stands for its exogenous cells.
            start = self._variables[self._finder.variable(target).name].start
            taken = replace(taken, cells=chosen - start, left_out=_ENDOGENOUS)
        values = self._numbers.values(numbers, taken, self._workspace, self.warnings, in_percent)
        return chosen, values

    def _removals(self, shock: Assign, given: np.ndarray) -> np.ndarray | None:
        if shock.removals is None:
            return None
        _, values = self._cells_and_values(replace(shock, numbers=shock.removals))
        # As in any file of shocks, a cell that is left out has none: its tax is zero already.
        return np.nan_to_num(values[given])

    def _meet_target(self, shock: Assign, cells: np.ndarray) -> None:
        """Offset other shocks to the same tax, so that it ends where the statement says."""
        tax = self._finder.variable(shock.target)
        shifts = self._levels.shifts(shock, tax, cells, self._powers_of(tax, own_too=False))
        moved = cells[shifts != 1]
        self.vector[moved] = (100 + self.vector[moved]) / shifts[shifts != 1] - 100
        if len(moved):
            self._powers = {
                (name, own_too): powers
                for (name, own_too), powers in self._powers.items()
                if tax.name not in self._workspace.model.variables[name].shifters
                and not (own_too and name == tax.name)
            }

    def _powers_of(self, tax: Variable, *, own_too: bool) -> np.ndarray:
        if (key := (tax.name, own_too)) not in self._powers:
            self._powers[key] = self._levels.powers(tax, self.vector, own_too=own_too)
        return self._powers[key]

    def _warn_of_miss(self, shock: Assign, cells: np.ndarray, values: np.ndarray) -> None:
        """With a file the shock is RunGTAP's, which knows neither the data nor other shocks."""
        tax = self._finder.variable(shock.target)
        wanted = final_levels(shock, self._levels.first_powers(tax, cells), values)
        reached = self._levels.at(self._powers_of(tax, own_too=True), tax, cells)
        if not len(missed := np.flatnonzero(~np.isclose(reached, wanted, rtol=1e-5))):
            return
        at = missed[0]
        end = "an unknown rate" if np.isnan(reached[at]) else f"{100 * (reached[at] - 1):.4g}%"
        shifters = "".join(f", or {name} moves too" for name in tax.shifters)
        self._warn(
            shock,
            f"{self._variables.cell_name(cells[at])} ends at {end}, not "
            f"{100 * (wanted[at] - 1):.4g}%: the file is for other data{shifters}. Leave out "
            '"from file" to take the starting rates from the data.',
        )

    def _warn(self, shock: Assign, text: str) -> None:
        self.warnings.append(f"{shock.target.place}: {text}")
