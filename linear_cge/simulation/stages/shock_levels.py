"""Shocks that are given in terms of a level, or of a tax rate.

A tax variable is a power, 1 + rate / 100. Where it is only an index of that power, the model says
with `Model.tax` what the power itself is.
"""

import numpy as np

from ...base.errors import CgeError, some_of
from ...evaluate.graph import Tape
from ...evaluate.workspace import inputs_from
from ...model.statements import Variable
from ..command_file.commands import RATE_MEASURES, Assign
from .closure import Closure


class Levels:
    def __init__(self, closure: Closure) -> None:
        self._workspace, self._variables = closure.problem.workspace, closure.variables
        self._exogenous, self._may_leave_zero = closure.exogenous, closure.may_reach_zero
        self._taxes = [tax for tax in self._workspace.model.variables.values() if tax.power]

    def as_shocks(
        self,
        shock: Assign,
        variable: Variable,
        cells: np.ndarray,
        values: np.ndarray,
        removals: np.ndarray | None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """A statement's numbers as the variable's own kind of change, and then as ordinary changes
        in the cells of a percent variable that start at zero.

        `removals`, where given, are the shocks that would take each power to 1.
        """
        if shock.measure in ("shock", "change" if variable.change else "percent_change"):
            return values, np.zeros(len(cells))
        if removals is None:
            level = self.at(self._start(shock, variable), variable, cells)
        elif variable.change:
            cause = f"{variable.name} is a change variable, so leave the file out."
            raise CgeError(cause, shock.target.place)
        else:
            self._require(removals > -100, cells, "the file's shock to {} is -100 or less.", shock)
            level = 1 / (1 + removals / 100)
        is_change = shock.measure == "change"
        changes = values if is_change else final_levels(shock, level, values) - level
        if shock.measure in RATE_MEASURES:
            cause = "the level of {} is not above zero, so it is not the power of a tax."
            self._require(level > 0, cells, cause, shock)
            cause = "this takes the rate of {} to -100% or below."
            self._require(level + changes > 0, cells, cause, shock)
        if variable.change:
            return changes, np.zeros(len(cells))
        cause = "{} starts at zero, so no percent change can move it."
        self._require(
            (level != 0) | (changes == 0) | self._may_leave_zero[cells], cells, cause, shock
        )
        # Dividing first makes a cut to zero exactly -100.
        return 100 * (changes / np.where(level == 0, np.inf, level)), changes * (level == 0)

    def powers(self, tax: Variable, shocks: np.ndarray, *, own_too: bool = True) -> np.ndarray:
        """A declared tax's powers after the shocks. Those that wait on the solution are NaN."""

        def results(name: str) -> np.ndarray:
            block = self._variables[name]
            given = block.view(shocks) if own_too or name != tax.name else 0.0
            return np.where(block.view(self._exogenous), given, np.nan)

        (powers,) = Tape([self._workspace.compiler.array(tax.power)]).run(inputs_from(results))
        return powers

    def first_powers(self, tax: Variable, cells: np.ndarray) -> np.ndarray:
        return self.at(self._workspace.base(tax.power), tax, cells)

    def at(self, values: np.ndarray, variable: Variable, cells: np.ndarray) -> np.ndarray:
        return values.flat[cells - self._variables[variable.name].start]

    def shifts(
        self, shock: Assign, tax: Variable, cells: np.ndarray, powers: np.ndarray
    ) -> np.ndarray:
        """The factors by which other shocks move a declared tax, if they take it to `powers`."""
        shifted = self.at(powers, tax, cells)
        cause = (
            f"the final rate of {{}} cannot be set, as it also moves with "
            f"{' or '.join(tax.shifters)}, which is endogenous here. Give a plain shock, or change "
            "the closure."
        )
        self._require(~np.isnan(shifted), cells, cause, shock)
        start = self.first_powers(tax, cells)
        return np.divide(shifted, start, out=np.ones(len(cells)), where=start * shifted != 0)

    def shifted_by(self, variable: Variable) -> list[str]:
        """The taxes that a variable moves, if it has no rate of its own."""
        taxes = () if variable.power else self._taxes
        return [tax.name for tax in taxes if variable.name in tax.shifters]

    def assumption(self, shock: Assign, variable: Variable) -> str:
        """What a rate shock takes for granted, where the model declares no tax."""
        name, level = variable.name, variable.level
        if shock.removals is not None:
            start = "what the file's shocks would remove"
        else:
            start = f"its level {level}" if isinstance(level, str) else f"its level of {level:g}"
        return (
            f'"{shock.measure}" takes {name} for a tax, and {start} for its power. A TAB file does '
            "not say what else moves a tax, so any other shocks to it come on top."
        )

    def _start(self, shock: Assign, variable: Variable) -> np.ndarray:
        model, name, place = self._workspace.model, variable.name, shock.target.place
        level = variable.power or variable.level
        taxes, shifted = self._taxes, self.shifted_by(variable)
        if shifted and shock.measure in RATE_MEASURES:
            raise CgeError(
                f'{name} shifts many rates and has none of its own, so "{shock.measure}" has no '
                f"meaning for it. Use it on {' or '.join(shifted)}, or give a plain shock.",
                place,
            )
        if shock.measure in RATE_MEASURES and not (model.from_tablo or variable.power):
            known = f"The taxes are {some_of([tax.name for tax in taxes], 20)}." if taxes else ""
            raise CgeError(
                f'"{shock.measure}" needs a tax, and the model does not say that {name} is one. '
                + (known or "Declare it with model.tax()."),
                place,
            )
        if level is None:
            cause = f'"{shock.measure}" needs the level of {name}, which has no orig_level.'
            if shock.measure in RATE_MEASURES:
                cause += f' Or add "from file {name}.shk", with the shocks that remove the tax.'
            raise CgeError(cause, place)
        shape = self._variables[name].shape
        if not isinstance(level, str):
            return np.broadcast_to(level, shape)
        if (start := self._workspace.base(level)).shape != shape:
            raise CgeError(f"{level} and {name} have different sets.", place)
        return start

    def _require(self, holds: np.ndarray, cells: np.ndarray, cause: str, shock: Assign) -> None:
        if len(failing := cells[~holds]):
            raise CgeError(cause.format(self._variables.cell_name(failing[0])), shock.target.place)


def final_levels(shock: Assign, start: np.ndarray, values: np.ndarray) -> np.ndarray:
    match shock.measure:
        case "target%":
            return 1 + values / 100
        case "rate%":
            return 1 + (start - 1) * (1 + values / 100)
        case "percent_change":
            return start * (1 + values / 100)
    return values
