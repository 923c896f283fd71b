"""The rows that a search adds to the linear system, one for each complementarity and each industry.

Each gives its weights on up to three cells, and its gap. Both are 100 times a share, as in an
equation in percent changes.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..stepping.states import States
from .complementarity import Complementarities
from .entry import Entry

Rows = tuple[np.ndarray, np.ndarray]

# A percent part needs an iteration for each factor of e or so, and this is judged near enough zero.
_ZERO_RATIO = 1e-9


class BoundRows:
    """For a complementarity between a and b, the row is the Fischer-Burmeister function

        f(a, b) = a + b - sqrt(a^2 + b^2 + 2 mu),

    which at mu = 0 is zero exactly where a >= 0, b >= 0 and a b = 0. Unlike Min(a, b), it gives
    weight to both while either is wrong, so Newton's method can trade one bound for another. With
    two bounds the row is f(above, -f(below, -expression)). `smoothing` is mu.
    """

    def __init__(self, bounds: Complementarities, states: States, units: np.ndarray) -> None:
        """`units` is a large move in each cell of the model, or 0 where none is known."""
        self._bounds, self._states, self.cells = bounds, states, bounds.cells
        self._levels = partial(bounds.levels, states)
        # The parts are in different units, and f needs them alike.
        from_flows = units[bounds.cells] * ~states.is_percent[bounds.cells]
        self.scales = np.where(bounds.cells < 0, 1.0, np.maximum(bounds.sizes, from_flows))
        for block in bounds.layout:
            own = self.scales[block.start : block.stop]
            largest = own.max(axis=0, initial=0)
            own[...] = np.where(own > 0, own, np.where(largest > 0, largest, 1.0))

    def _scaled(self, state: np.ndarray) -> np.ndarray:
        return (self._levels(state) - self._bounds.floors(_ZERO_RATIO)) / self.scales

    def states(self, state: np.ndarray) -> np.ndarray:
        found = self._bounds.states(self._scaled(state))
        return np.where(self._bounds.is_stuck, self._bounds.first_states, found)

    def largest_miss(self, state: np.ndarray) -> float:
        misses = self._bounds.misses(self._scaled(state))[~self._bounds.is_stuck]
        return float(np.abs(misses).max(initial=0))

    def binding(self, state: np.ndarray) -> np.ndarray:
        """Weights that fix the part that is zero, or tie two together if both all but are."""
        is_zero = (np.abs(self._scaled(state)) < 1e-6) | np.eye(3, dtype=bool)[self.states(state)]
        return is_zero * self._bounds.slopes(self._levels(state)) * [1, 1, -1] / self.scales

    def squeezed(self, state: np.ndarray) -> list[str]:
        """The cells whose two bounds have all but met."""
        room, first_room = (self._levels(at)[:, [0, 2]].sum(axis=1) for at in (state, 0 * state))
        rows = np.flatnonzero(room < 0.01 * first_room)
        return [self._bounds.layout.cell_name(int(row)) for row in rows]

    def at(self, state: np.ndarray, smoothing: float) -> Rows:
        bounds = self._bounds
        above, expression, below = self._scaled(state).T
        inner, by_below, by_negated = fischer_burmeister(below, -expression, smoothing)
        gaps, by_above, by_inner = fischer_burmeister(above, -inner, smoothing)
        weights = np.column_stack([by_above, by_inner * by_negated, -by_inner * by_below])
        weights *= 100 * bounds.slopes(self._levels(state)) / self.scales
        weights[bounds.is_stuck] = np.eye(3)[bounds.first_states[bounds.is_stuck]]
        return weights, 100 * gaps * ~bounds.is_stuck

    def falls_to_zero(self, state: np.ndarray, x: np.ndarray, furthest: float) -> np.ndarray:
        """For each percent part that a step x would take past zero, how far it may fall instead.

        In logs it could fall for ever, and never put weight on the part that must take over.
        """
        cells = self.cells
        passes_zero = (cells >= 0) & self._states.in_logs[cells] & (x[cells] < -100)
        passes_zero &= np.cumsum(passes_zero, axis=1) == 1
        left = state[cells] - 100 * np.log(_ZERO_RATIO)
        return np.where(passes_zero, np.clip(left, 1e-9, furthest), 0.0)


def fischer_burmeister(
    a: np.ndarray, b: np.ndarray, smoothing: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """f(a, b) and its two slopes. Where a is infinite there is no bound, and f is b."""
    is_bounded = np.isfinite(a)
    a = np.where(is_bounded, a, 0.0)
    root = np.sqrt(a**2 + b**2 + 2 * smoothing)
    return (
        np.where(is_bounded, a + b - root, b),
        np.where(is_bounded, 1 - a / root, 0.0),
        np.where(is_bounded, 1 - b / root, 1.0),
    )


@dataclass(frozen=True)
class Motion:
    """One implicit Euler step of entry: log firms move from `origin` by `duration` times the g
    that they then have. Those that are `forced` move by that much instead, where it is not NaN.
    """

    origin: np.ndarray
    forced: np.ndarray
    duration: float = 1.0


class EntryRows:
    """Ties the firms of some `industries` to their profit, as a `Motion` says."""

    def __init__(
        self, entry: Entry, industries: np.ndarray, states: States, shocks: np.ndarray
    ) -> None:
        self.entry, self.industries, self._states, self._shocks = entry, industries, states, shocks
        self.cells = entry.firms[industries]

    def logs(self, state: np.ndarray) -> np.ndarray:
        """Of the firms, over their starting numbers."""
        return state[self.cells] / 100

    def rates(self, state: np.ndarray) -> np.ndarray:
        return self.earnings(state) - 1

    def earnings(self, state: np.ndarray) -> np.ndarray:
        return self.entry.earnings(self._states, state, self._shocks)[self.industries]

    def holding(self, state: np.ndarray, moves: np.ndarray | float = 0.0) -> Motion:
        """Log firms stay as they are, but for the `moves`."""
        return Motion(self.logs(state), np.full(len(self.industries), moves))

    def at(self, state: np.ndarray, motion: Motion) -> Rows:
        rates = self.entry.earnings(self._states, state, self._shocks) - 1
        by_firms, by_profit = self.entry.slopes(self._states, state, rates)[:, self.industries]
        moved, is_forced = self.logs(state) - motion.origin, ~np.isnan(motion.forced)
        weights = np.column_stack([1 / motion.duration - by_firms, -by_profit, 0 * moved])
        weights[is_forced] = 1.0, 0.0, 0.0
        free_gaps = moved / motion.duration - rates[self.industries]
        return weights, 100 * np.where(is_forced, moved - motion.forced, free_gaps)

    def carry_profit(self, before: np.ndarray, x: np.ndarray, after: np.ndarray) -> None:
        """Have the step x move g in a straight line, and not pure profit. `after` is changed."""
        if len(self.industries):
            entry, rates = self.entry, self.entry.earnings(self._states, before, self._shocks) - 1
            by_firms, by_profit = entry.slopes(self._states, before, rates)
            rates += (by_firms * x[entry.firms] + by_profit * x[entry.profit]) / 100
            entry.set_rates(self._states, after, self._shocks, rates)
