"""Lets firms enter and leave until they come to rest.

The law of motion is d log(firms) / d time = g, with all other markets clearing. With n for log
firms, it is followed by implicit Euler steps,

    n[k+1] = n[k] + duration g(n[k+1]).

These grow longer after each success, and so end as Newton's method for g = 0. A step is cut if it
moves an industry too far, or against its profit: a long implicit step is drawn to unstable points
as much as to stable ones. The constants of this module are judgements.
"""

from collections.abc import Callable

import numpy as np

from ..diagnosis.stability import inverse, unstable_directions
from ..failures import End, PassFailed, PathEnds
from .entry import CLOSED_LOG
from .search import LOOSE, TIGHT, Goal, Search
from .search_rows import Motion

# The most that a step may move log firms: the first at an industry's full size, and the second once
# it is all but gone. Between them, size times the cube of the move is constant, as is the error.
_USUAL_MOVE, _LARGEST_MOVE = 0.25, 4.0
# Under this share of its firms, an industry no longer sets the length of the others' steps.
_NEARLY_GONE = 3e-3
# Firms that have grown 1e26-fold are taken to grow for ever.
_LARGEST_GROWTH_LOG = 60.0
# Moves in log firms. Under the first they are at rest, and under the second their sign is no guide.
_AT_REST, _NOTICEABLE = 1e-8, 1e-3
# An industry has faded once its firms, and its loss, are under about this share of the usual.
_FADED = 1e-6
# Steps are given up at this share of the first one's duration.
_SHORTEST = 1e-3
# Firms may circle for ever, so there is an end to the steps, and to pushes off unstable points.
_MOST_STEPS, _MOST_NUDGES = 600, 3


class Settling:
    """Arrays have one place for each of the search's industries."""

    def __init__(self, search: Search, tick: Callable[[], None]) -> None:
        self._search, self._firms, self._tick = search, search.firms, tick
        starts_closed = self._firms.entry.first_earnings[self._firms.industries] < 1
        self._floor = np.where(starts_closed, 0.0, CLOSED_LOG)
        # Firms whose loss dies out with them would never quite all leave.
        self._has_faded = np.zeros(len(self._floor), bool)
        self._full_size = self._floor - CLOSED_LOG
        self._first_duration = self._duration = 0.0
        # Industries that count as closed with more than the usual trace, and their share of firms.
        self.stopped_short: dict[int, float] = {}
        # Industries that were pushed off an unstable point, where the law of motion leaves them.
        self.tipped = np.zeros(0, int)

    def is_closed(self, state: np.ndarray) -> np.ndarray:
        at_floor = self._firms.logs(state) <= self._floor + 1e-3
        return at_floor & (self._firms.rates(state) <= self._no_profit() * self._has_faded)

    def _no_profit(self) -> float:
        return _FADED * _USUAL_MOVE / (self._first_duration or np.inf)

    def stable_rest(self, state: np.ndarray) -> np.ndarray:
        """Where firms come to rest from a state in which all other markets clear."""
        search = self._search
        for _ in range(_MOST_NUDGES):
            state = self.rest(state)
            is_open = ~self.is_closed(state)
            directions = unstable_directions(inverse(search.responses_to_profit(state, is_open)))
            if not directions.size:
                return state
            nudge = np.zeros(len(is_open))
            nudge[is_open] = directions[:, 0]
            leader = np.abs(nudge).argmax()
            self.tipped, self._duration = np.append(self.tipped, leader), 0.0
            try:
                state = search.cleared(state, -0.1 * nudge / nudge[leader])
            except PassFailed:
                break
        raise self._restless("they stay near an unstable point, and may circle it", self.tipped[-1])

    def rest(self, state: np.ndarray) -> np.ndarray:
        """A later call goes on with steps as long as the last."""
        rates = self._firms.rates(state)
        if not self._duration:
            fastest = np.abs(rates[~self.is_closed(state)]).max(initial=1e-12)
            self._first_duration = self._duration = 0.8 * _USUAL_MOVE / fastest
        is_forced, size = np.zeros(len(rates), bool), np.inf
        for _ in range(_MOST_STEPS):
            self._tick()
            try:
                after, is_forced = self._step(state, rates, is_forced, size < _NOTICEABLE)
            except PassFailed:
                self._duration /= 3
                is_forced = np.zeros(len(rates), bool)
                if self._duration < _SHORTEST * self._first_duration:
                    state = self._stop_short(state)
                    rates, self._duration = self._firms.rates(state), self._first_duration
                continue
            moves = np.abs(self._firms.logs(after) - self._firms.logs(state))
            room = self._limits(after)[~is_forced] / np.maximum(moves[~is_forced], 1e-300)
            state, rates, size = after, self._firms.rates(after), moves.max()
            barely_loses = (rates < 0) & (-rates < self._no_profit())
            self._has_faded |= barely_loses & (self._sizes(state) < _FADED) & (moves > 0.02)
            if size < _AT_REST and self._duration > 100 * self._first_duration:
                return state
            if (logs := self._firms.logs(state)).max() > _LARGEST_GROWTH_LOG:
                raise self._restless("they grow without limit", int(logs.argmax()))
            growth = np.clip(0.8 * room.min(initial=np.inf), 0.5, 2.5 if size > 0.05 else 10)
            self._duration = min(self._duration * growth, 1e7 * self._first_duration)
        raise self._restless(f"they are still moving after {_MOST_STEPS} steps", self._busy(state))

    def _stop_short(self, state: np.ndarray) -> np.ndarray:
        """The other markets do not clear any further on. If that is for an industry that is all but
        gone, as when a factor that only it uses becomes free, close it a little before there.
        """
        busy = self._busy(state)
        failure = self._restless("the other markets stop clearing", busy)
        if self._sizes(state)[busy] > _NEARLY_GONE or self._firms.rates(state)[busy] > 0:
            raise failure from None
        try:
            for _ in range(4):
                state = self._search.cleared(state, 0.1 * (np.arange(len(self._floor)) == busy))
        except PassFailed:
            raise failure from None
        self._floor[busy] = self._firms.logs(state)[busy]
        self.stopped_short[int(self._firms.industries[busy])] = float(self._sizes(state)[busy])
        return state

    def _step(
        self, state: np.ndarray, rates: np.ndarray, is_forced: np.ndarray, is_near: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The next state, and the industries whose moves were cut to their limits."""
        search, limits = self._search, self._limits(state)
        logs, is_small = self._firms.logs(state), self._sizes(state) < _NEARLY_GONE
        lowest = np.maximum(-limits, np.minimum(self._floor - logs, 0))
        is_fading = self._has_faded & (rates <= self._no_profit())
        longest = np.where((rates < 0) | is_fading, lowest, limits)
        is_forced = (is_forced & (np.abs(rates) * self._duration > limits)) | self.is_closed(state)
        is_forced |= is_fading
        while True:
            motion = Motion(logs, np.where(is_forced, longest, np.nan), self._duration)
            forecast = search.first_step(state, Goal(motion))
            moves = self._firms.logs(forecast.x)
            too_far = ~is_forced & ((moves < lowest - 1e-9) | (moves > limits))
            leader = np.argmax(np.abs(moves) / limits * ~is_forced)
            if (too_far & ~is_small).any() or _against(moves, rates)[leader]:
                raise PassFailed("the step is too long")
            if not too_far.any():
                break
            longest = np.where(too_far, np.where(moves < 0, lowest, limits), longest)
            is_forced = is_forced | too_far
        after = search.finish(forecast, TIGHT if is_near else LOOSE)
        moves, new_rates = self._firms.logs(after) - logs, self._firms.rates(after)
        overshoots = is_forced & ~is_fading & _against(longest, new_rates)
        if overshoots.any() or (np.abs(moves) > 1.5 * limits).any():
            raise PassFailed("the step is too long")
        # One whose g is dying out is nearing a point of rest, however few its firms.
        return after, is_forced & (np.abs(new_rates) > 0.6 * np.abs(rates))

    def _sizes(self, state: np.ndarray) -> np.ndarray:
        """Firms over their number when the industry was open."""
        return np.exp(self._firms.logs(state) - self._full_size)

    def _limits(self, state: np.ndarray) -> np.ndarray:
        return np.clip(_USUAL_MOVE / np.cbrt(self._sizes(state)), _USUAL_MOVE, _LARGEST_MOVE)

    def _busy(self, state: np.ndarray) -> int:
        return int(np.abs(self._firms.rates(state) * ~self.is_closed(state)).argmax())

    def _restless(self, how: str, leader: int) -> PathEnds:
        (name,) = self._firms.entry.names(self._firms.industries[[leader]])
        cause = f"no point of rest was found as firms enter and leave: {how}, above all in {name}."
        return PathEnds(cause, kind=End.UNDEFINED)


def _against(moves: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Where firms enter at a loss, or leave at a profit."""
    return (np.abs(moves) > _NOTICEABLE) & (moves * rates < 0)
