"""Traces some results back through their equations, along the whole path.

An equation sum_j a_j x_j = 0 that is solved for x_i gives its rate as x_i = sum_j w_ij x_j, with
w_ij = -a_j / a_i, and each x_j has an equation too. A chain leads from a result to one cell in this
way, and the chain i, j, k contributes

    the integral along the path of  level_i * w_ij * w_jk * x_k,

where level_i turns a rate into a change from the start. The solver integrates it by the same steps
as the result, so the chains that branch from one chain add up to it.
"""

import numpy as np

from ...solve.one_path import Leg
from .choose_equations import OwnEquations
from .solve_markets import Rows

# Chains added by one level of looking ahead. Those that it misses cost another solve.
_MOST_AHEAD = 30_000
# Where an a_i falls to this share of its start, w_ij is near a pole, and shorter steps do not help.
_COLLAPSED = 0.05


class Chains:
    """A forest, held as arrays with one place for each chain. The roots come first.

    `cell` is where a chain ends, and `row` the equation to go on with, or -1. `weight` is the
    product of its weights on the starting data. Automatic steps keep the `watched` chains accurate.
    """

    def __init__(
        self, leg: Leg, equations: OwnEquations, cells: np.ndarray, first_rows: np.ndarray | None
    ) -> None:
        """`leg` has just made its first pass. `first_rows` overrule the choice for the roots."""
        path = leg.path
        self.rows, self._first_rate = Rows(path), path.results(leg.first_rate)
        self._choices = np.full((len(equations.choices), path.variables.size), -1)
        self._choices[:, path.endogenous] = equations.choices
        self._wants_market = np.zeros(path.variables.size, bool)
        self._wants_market[path.endogenous] = equations.is_arbitrary
        self.cell, self.row, self.weight = cells, np.full(len(cells), -1), np.ones(len(cells))
        self.parent, self._root_cell = np.full(len(cells), -1), cells
        self.row = self._next_rows(cells, self.parent) if first_rows is None else first_rows
        self.is_open = np.zeros(len(cells), bool)
        self._entry, self._pivot = np.zeros(len(cells), int), np.zeros(len(cells), int)
        self._batches: list[slice] = []
        self.watched = np.zeros(0, int)
        self._least_pivot = np.ones(len(cells))

    @property
    def size(self) -> int:
        return len(self.cell)

    def open(self, chains: np.ndarray, levels_ahead: int) -> None:
        """Branch some chains, and then those of their branches that look the largest."""
        chains = chains[self.row[chains] >= 0]
        for _ in range(levels_ahead + 1):
            if not len(chains):
                return
            added = self._branch(chains)
            added = added[self.row[added] >= 0]
            guesses = np.abs(self.weight[added] * self._first_rate[self.cell[added]])
            added = added[np.argsort(-guesses, kind="stable")]
            chains = added[np.cumsum(np.diff(self.rows.starts)[self.row[added]]) <= _MOST_AHEAD]

    def _branch(self, chains: np.ndarray) -> np.ndarray:
        entries, which = self.rows.entries(self.row[chains])
        parents = chains[which]
        is_pivot = self.rows.cells[entries] == self.cell[parents]
        pivot_of = np.zeros(self.size, int)
        pivot_of[parents[is_pivot]] = entries[is_pivot]
        entries, parents = entries[~is_pivot], parents[~is_pivot]
        cells, pivots = self.rows.cells[entries], pivot_of[parents]
        ratios = -self.rows.starting_weights[entries] / self.rows.starting_weights[pivots]
        batch = slice(self.size, self.size + len(cells))
        self.is_open[chains] = True
        self.is_open = np.append(self.is_open, np.zeros(len(cells), bool))
        self.row = np.append(self.row, self._next_rows(cells, parents))
        self.weight = np.append(self.weight, self.weight[parents] * ratios)
        self._root_cell = np.append(self._root_cell, self._root_cell[parents])
        self.cell, self.parent = np.append(self.cell, cells), np.append(self.parent, parents)
        self._entry, self._pivot = np.append(self._entry, entries), np.append(self._pivot, pivots)
        self._least_pivot = np.append(self._least_pivot, np.ones(len(cells)))
        self._batches.append(batch)
        return np.arange(batch.start, batch.stop)

    def _next_rows(self, cells: np.ndarray, parents: np.ndarray) -> np.ndarray:
        """A chain uses no equation twice, and ends at a cell that it has been through."""
        unknown = np.unique(cells[self._wants_market[cells]])
        markets = self.rows.add_markets(unknown)
        self._choices[0, unknown[markets >= 0]] = markets[markets >= 0]
        self._wants_market[unknown] = False
        choices, ancestors = self._choices[:, cells], parents
        while (alive := ancestors >= 0).any():
            used = (choices == self.row[ancestors]) | (cells == self.cell[ancestors])
            choices[used & alive] = -1
            ancestors = np.where(alive, self.parent[ancestors], -1)
        return choices[(choices >= 0).argmax(axis=0), np.arange(len(cells))]

    def rates(self, step: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """How fast each contribution grows in the pass just solved for `step`."""
        present, weights = self.rows.weights(), np.ones(self.size)
        with np.errstate(all="ignore"):
            for batch in self._batches:
                pivots, least = present[self._pivot[batch]], self._least_pivot[batch]
                weights[batch] = weights[self.parent[batch]] * -present[self._entry[batch]] / pivots
                left = pivots / self.rows.starting_weights[self._pivot[batch]]
                least[:] = np.fmin(least, np.fmin(left, self._least_pivot[self.parent[batch]]))
            return weights * step[self.cell] * levels[self._root_cell]

    def is_sound(self, chains: np.ndarray) -> bool:
        """Whether no weight that these chains divide by has come near zero."""
        return bool((self._least_pivot[chains] > _COLLAPSED).all())

    def worst_error(self, values: np.ndarray, errors: np.ndarray, scale: np.ndarray) -> float:
        at = self.watched
        relative = errors[at] / np.maximum(np.abs(values[at]), scale[self._root_cell[at]])
        return float(relative.max(initial=0))
