"""The industries that have free entry, and how fast firms enter each.

Firms enter and leave by d log(firms) / d time = g, where g is profit per firm over the cost of
entry. A percent variable for profit is what a firm earns over that cost, and a change variable is
the industry's pure profit, with `size` the cost of entry of all its firms.
"""

from collections.abc import Callable

import numpy as np

from ...evaluate.graph import Tape, base_values
from ...evaluate.workspace import Workspace
from ..layout import Layout
from ..stepping.states import States

# An industry is closed at this logarithm of its starting number of firms. It is not taken to zero,
# so that its prices stay defined, and say whether a firm would now make a profit.
CLOSED_LOG = -25.0


class Entry:
    """Arrays have one place for each industry whose closure fixes profit and frees firms.

    `first_earnings` is 1 + g in the starting data. It is under 1 only where they start closed.
    """

    def __init__(self, workspace: Workspace, variables: Layout, exogenous: np.ndarray) -> None:
        self._workspace, self._variables = workspace, variables
        compiler, self._declared = workspace.compiler, workspace.model.free_entry
        nodes = [
            compiler.algebra.spread(compiler.compile(d.size), d.indices) for d in self._declared
        ]
        self._tape = Tape(nodes)
        cells = [
            [_cells_of(workspace, variables, name, d.indices) for name in (d.firms, d.profit)]
            for d in self._declared
        ]
        firms, profit = (_joined([pair[side] for pair in cells]).astype(int) for side in (0, 1))
        sizes = _joined(base_values(nodes))
        self._active = active = exogenous[profit] & ~exogenous[firms] & (sizes > 0)
        self.firms, self.profit, self._first_sizes = firms[active], profit[active], sizes[active]
        self.first_earnings = self._each(
            lambda d: workspace.base(d.earnings) if d.earnings else 1.0,
            [node.shape for node in nodes],
        )
        self._in_percent = variables.per_block(
            [not v.change for v in workspace.model.variables.values()]
        )[self.profit]
        self._size_moves = _joined([np.full(node.shape, node.moving) for node in nodes])[active] > 0

    def __len__(self) -> int:
        return len(self.firms)

    def _each(self, value: Callable, shapes: list[tuple[int, ...]]) -> np.ndarray:
        pairs = zip(self._declared, shapes, strict=True)
        return _joined([np.broadcast_to(value(d), shape) for d, shape in pairs])[self._active]

    def names(self, industries: np.ndarray) -> list[str]:
        return [self._variables.cell_name(cell) for cell in self.firms[industries]]

    def holding(self, exogenous: np.ndarray, industries: np.ndarray) -> np.ndarray:
        """The closure in which some industries have their firms fixed and their profit free."""
        swapped = exogenous.copy()
        swapped[self.firms[industries]], swapped[self.profit[industries]] = True, False
        return swapped

    @property
    def closed_at_start(self) -> np.ndarray:
        return np.flatnonzero(self.first_earnings < 1)

    def earnings(self, states: States, state: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        """1 + g, given that the `shocks` to profit say what a firm must now earn to break even."""
        with np.errstate(all="ignore"):
            ratios = states.ratios(state, self.profit) / (1 + shocks[self.profit] / 100)
            surplus = (state[self.profit] - self._break_even(shocks)) / self._sizes(states, state)
        return np.where(self._in_percent, self.first_earnings * ratios, 1 + surplus)

    def rates(self, states: States, state: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        return self.earnings(states, state, shocks) - 1

    def _break_even(self, shocks: np.ndarray) -> np.ndarray:
        """The change in pure profit that leaves none."""
        return shocks[self.profit] + (1 - self.first_earnings) * self._first_sizes

    def slopes(
        self, states: States, state: np.ndarray, rates: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The change in 100 g for one unit of a step in the firms, and for one in the profit.

        A size that moves is taken to move with the firms. That is only for the pace of a search,
        since the slope is zero where g is.
        """
        by_profit = np.where(self._in_percent, 1 + rates, 100 / self._sizes(states, state))
        return -rates * (self._size_moves & ~self._in_percent), by_profit

    def set_rates(
        self, states: States, state: np.ndarray, shocks: np.ndarray, rates: np.ndarray
    ) -> None:
        """Give each pure profit the value that goes with a rate, in place.

        A linear step in money is far off when the firms fall a hundredfold, but one in g is not.
        """
        wanted = rates * self._sizes(states, state) + self._break_even(shocks)
        state[self.profit] = np.where(self._in_percent, state[self.profit], wanted)

    def _sizes(self, states: States, state: np.ndarray) -> np.ndarray:
        return _joined(self._tape.run(states.inputs(state)))[self._active]

    def updated_earnings(self, earnings: np.ndarray) -> dict[str, np.ndarray]:
        """The model's data on closed industries, with new values for those that have free entry."""
        shapes = [self._workspace.compiler.algebra.shape(d.indices) for d in self._declared]
        everywhere = np.full(len(self._active), np.nan)
        everywhere[self._active] = earnings
        parts = np.split(everywhere, np.cumsum([int(np.prod(shape)) for shape in shapes]))
        return {
            d.earnings: np.where(
                np.isnan(new := part.reshape(shape)), self._workspace.base(d.earnings), new
            )
            for d, shape, part in zip(self._declared, shapes, parts, strict=False)
            if d.earnings
        }


def _cells_of(workspace: Workspace, variables: Layout, name: str, indices: tuple) -> np.ndarray:
    block = variables[name]
    along = [
        labels.positions(workspace.sets[index.over])
        for labels, index in zip(block.sets, indices, strict=True)
    ]
    return np.arange(block.start, block.stop).reshape(block.shape)[np.ix_(*along)]


def _joined(arrays: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.zeros(0), *map(np.ravel, arrays)])
