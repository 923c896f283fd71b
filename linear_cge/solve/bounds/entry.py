"""The industries that have free entry, and how fast firms enter each.

Firms enter and leave by d log(firms) / d time = g, where g is profit per firm over the cost of
entry. A percent variable for profit is what a firm earns over that cost, and a change variable is
the industry's pure profit, with `size` the cost of entry of all its firms.
"""

from collections.abc import Sequence

import numpy as np

from ...base.labels import Labels
from ...evaluate.graph import Tape, base_values
from ...evaluate.workspace import Workspace
from ..layout import Block, Layout
from ..stepping.states import States

# An industry is closed at this logarithm of its starting number of firms. It is not taken to zero,
# so that its prices stay defined, and say whether a firm would now make a profit. The number,
# which leaves 1.4e-11 of the firms, is a judgement.
CLOSED_LOG = -25.0


class Entry:
    """Arrays have one place for each industry whose closure fixes profit and frees firms.

    `first_earnings` is 1 + g in the starting data. It is under 1 only where they start closed.
    """

    def __init__(self, workspace: Workspace, variables: Layout, exogenous: np.ndarray) -> None:
        self._variables, self._declared = variables, workspace.model.free_entry
        compiler, declared = workspace.compiler, self._declared
        nodes = [compiler.spread(d.size, d.indices) for d in declared]
        self._tape, sizes = Tape(nodes), _joined(base_values(nodes))
        # All the industries that the model declares, of which the closure leaves some `_active`.
        self._all = Layout({str(at): workspace.sets_over(d) for at, d in enumerate(declared)})
        firms, profit = np.zeros((2, self._all.size), int)
        self._all_earnings = np.ones(self._all.size)
        for d, block in zip(declared, self._all, strict=True):
            block.view(firms)[...] = _cells_over(variables[d.firms], block.sets)
            block.view(profit)[...] = _cells_over(variables[d.profit], block.sets)
            block.view(self._all_earnings)[...] = workspace.base(d.earnings) if d.earnings else 1.0
        self._active = active = exogenous[profit] & ~exogenous[firms] & (sizes > 0)
        self.firms, self.profit, self._first_sizes = firms[active], profit[active], sizes[active]
        self.first_earnings = self._all_earnings[active]
        is_change = [workspace.model.variables[d.profit].change for d in declared]
        self._in_percent = ~self._all.per_block(is_change)[active]
        self._size_moves = self._all.per_block([node.moving for node in nodes])[active]

    def __len__(self) -> int:
        return len(self.firms)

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

    def _break_even(self, shocks: np.ndarray) -> np.ndarray:
        """The change in pure profit that leaves none."""
        return shocks[self.profit] + (1 - self.first_earnings) * self._first_sizes

    def slopes(self, states: States, state: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """Two rows: the change in 100 g for one unit of a step in the firms, and in the profit.

        A size that moves is taken to move with the firms. That is only for the pace of a search,
        since the slope is zero where g is.
        """
        by_profit = np.where(self._in_percent, 1 + rates, 100 / self._sizes(states, state))
        return np.array([-rates * (self._size_moves & ~self._in_percent), by_profit])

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
        everywhere = self._all_earnings.copy()
        everywhere[self._active] = np.where(np.isnan(earnings), self.first_earnings, earnings)
        pairs = zip(self._declared, self._all, strict=True)
        return {d.earnings: block.view(everywhere) for d, block in pairs if d.earnings}


def _cells_over(block: Block, subsets: Sequence[Labels]) -> np.ndarray:
    along = [labels.positions(subset) for labels, subset in zip(block.sets, subsets, strict=True)]
    return block.cells.reshape(block.shape)[np.ix_(*along)]


def _joined(arrays: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.zeros(0), *map(np.ravel, arrays)])
