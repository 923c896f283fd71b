"""A model's complementarities, cell by cell.

Each has three parts: how far its variable is above its lower bound, its expression, and how far the
variable is below its upper bound. One part is zero, and which one is the cell's state:

    AT_LOWER  above = 0, expression >= 0
    BETWEEN   expression = 0, above >= 0, below >= 0
    AT_UPPER  below = 0, expression <= 0

So a state is a closure: the part that is zero is exogenous, and the other two are endogenous.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...base.errors import CgeError
from ...evaluate.workspace import Workspace
from ...model.statements import Complementarity
from ..layout import Layout
from ..stepping.states import States
from .entry import CLOSED_LOG

AT_LOWER, BETWEEN, AT_UPPER = range(3)

# Single-precision data balance only to about 2e-5.
_ALLOWED_AT_START = 1e-4
# No percent change reaches zero, so a percent part stops at this share of its start. The second is
# for a TAB file, whose levels are not held in logs.
_LEAST_RATIO, _LEAST_RATIO_WITHOUT_LOGS = np.exp(CLOSED_LOG), 1e-8


class Complementarities:
    """Arrays have a row for each cell and a column for each part. A missing bound's is cell -1."""

    def __init__(self, workspace: Workspace, variables: Layout) -> None:
        model, compiler = workspace.model, workspace.compiler
        self._declared = model.complementarities
        self.layout = Layout({c.name: workspace.sets_over(c) for c in self._declared})
        shape = (self.layout.size, 3)
        self.cells, self._start = np.full(shape, -1), np.full(shape, np.inf)
        self.sizes, self._is_percent = np.zeros(shape), np.zeros(shape, bool)
        for declared, block in zip(self._declared, self.layout, strict=True):
            for column, part in enumerate(declared.parts):
                if part is not None:
                    at, variable = (block.cells, column), model.variables[part.name]
                    self.cells[at] = variables[part.name].cells
                    self._start[at] = workspace.base(str(variable.level)).ravel()
                    size = compiler.base(part.size, declared.indices)
                    self.sizes[at] = size.ravel()
                    self._is_percent[at] = not variable.change
        self._least = _LEAST_RATIO_WITHOUT_LOGS if model.from_tablo else _LEAST_RATIO
        self._rows = np.arange(len(self))
        relative = self._start / self._sizes_at_start()
        self.first_states = self.states(relative)
        self._holds_at_start = np.abs(self.misses(relative)) <= _ALLOWED_AT_START
        # As in a levels equation, a gap that was in the starting data stays.
        self._as_read = self._start.copy()
        self._start[self._holds_at_start] -= self._rounding(relative)[self._holds_at_start]
        # A percent variable that starts at zero can never leave it.
        self.is_stuck = (self._is_percent & (self._start == 0)).any(axis=1)

    def __len__(self) -> int:
        return self.layout.size

    def _sizes_at_start(self) -> np.ndarray:
        """A part with one term has no size of its own, so what rounding left of it is judged by
        the other parts and the other cells."""
        least = np.minimum(self.sizes.max(axis=1, keepdims=True), 1.0) * np.ones(3)
        for block in self.layout:
            rows = block.cells
            least[rows] = np.maximum(least[rows], self.sizes[rows].max(axis=0, initial=0))
        return np.maximum(self.sizes, 1e-5 * least + 1e-300)

    def _rounding(self, relative: np.ndarray) -> np.ndarray:
        is_gap = self._margins(relative, self.first_states) < 0
        is_gap[self._rows, self.first_states] = True
        return np.where(is_gap, self._start, 0.0)

    def failures_at_start(self) -> Iterator[CgeError]:
        for declared, block in zip(self._declared, self.layout, strict=True):
            if len(wrong := np.flatnonzero(~block.view(self._holds_at_start))):
                row = block.start + wrong[0]
                yield CgeError(
                    f"complementarity {self.layout.cell_name(row)} does not hold before the shock: "
                    f"{self.described(row, self._as_read)}. Check the starting levels and data.",
                    declared.place,
                )

    def levels(self, states: States, state: np.ndarray) -> np.ndarray:
        """Each part's level, which is infinite for a missing bound."""
        grown = self._start * np.where(self._is_percent, states.ratios(state, self.cells), 1)
        return grown + np.where(self._is_percent | (self.cells < 0), 0, state[self.cells])

    def slopes(self, levels: np.ndarray) -> np.ndarray:
        """The change in each level for one unit of a step."""
        return np.where(self._is_percent, levels / 100, 1.0)

    def floors(self, ratio: float) -> np.ndarray:
        """The levels that count as zero, if a percent part may fall to a `ratio` of its start."""
        return np.where(self._is_percent, self._start, 0.0) * ratio

    @staticmethod
    def states(levels: np.ndarray) -> np.ndarray:
        """The nearest state, by whether the variable less the expression is beyond a bound."""
        above, expression, below = levels.T
        return np.select([above <= expression, below <= -expression], [AT_LOWER, AT_UPPER], BETWEEN)

    def misses(self, levels: np.ndarray) -> np.ndarray:
        """The part that the nearest state makes zero."""
        return levels[self._rows, self.states(levels)]

    def _margins(self, levels: np.ndarray, states: np.ndarray) -> np.ndarray:
        """The levels, with the signs by which none may be negative in these states."""
        margins = levels.copy()
        margins[states == AT_UPPER, BETWEEN] *= -1
        margins[self._rows, states] = 0.0
        return margins

    def breaks(self, levels: np.ndarray, states: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """The cells with a part on the wrong side of zero for their state."""
        return np.flatnonzero((self._margins(levels, states) < -allowed).any(axis=1))

    def fixing(self, exogenous: np.ndarray, parts: np.ndarray) -> np.ndarray:
        """The closure in which one part of each cell is exogenous."""
        closure = exogenous.copy()
        closure[self.cells[self.cells >= 0]] = False
        closure[self.fixed(parts)] = True
        return closure

    def fixed(self, parts: np.ndarray) -> np.ndarray:
        return self.cells[self._rows, parts]

    def positions(self, states: np.ndarray) -> np.ndarray:
        """The parts to fix, if the variables are to be exogenous and the expressions are not."""
        a_bound = np.where(self.cells[:, AT_LOWER] >= 0, AT_LOWER, AT_UPPER)
        return np.where(states == BETWEEN, a_bound, states)

    def shocks_to_zero(self, states: np.ndarray) -> np.ndarray:
        start, in_percent = self._start[self._rows, states], self._is_percent[self._rows, states]
        return np.where(in_percent, 100 * (self._least - 1) * (start != 0), -start)

    def declaration(self, row: int) -> Complementarity:
        return self._declared[int(self.layout.block_numbers(np.array(row)))]

    def described(self, row: int, levels: np.ndarray) -> str:
        pairs = zip(self.declaration(row).parts, levels[row], strict=True)
        return " and ".join(f"{part.text} is {level + 0:.7g}" for part, level in pairs if part)

    def record(self, states: np.ndarray) -> dict[str, Any]:
        """For run.json: each complementarity's cells, under the condition that binds in them."""

        def by_condition(declared: Complementarity, chosen: np.ndarray) -> dict[str, list[str]]:
            rows = self.layout[declared.name].cells
            return {
                part.binding: [self.layout.cell_name(row) for row in rows[chosen[rows] == column]]
                for column, part in enumerate(declared.parts)
                if part
            }

        return {
            declared.name: {
                "label": declared.label,
                "before": by_condition(declared, self.first_states),
                "after": by_condition(declared, states),
            }
            for declared in self._declared
        }
