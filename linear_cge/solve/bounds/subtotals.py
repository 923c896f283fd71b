"""Shares what a search has found among the user's subtotals, so that these still add up.

A guided cell has no first-order response to go by: a dearer fuel moves nothing at first, and then
shuts a plant down. So a group's effect is found by searching again. With y(G) the results of the
shocks G alone, it is

    (y(G) + y(all) - y(all but G)) / 2,

which for two groups is their Shapley value. In a linear model it is the usual subtotal.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..failures import PathEnds
from ..stepping.path import Group


class GroupEffects:
    """`solve` gives every result of some shocks."""

    def __init__(
        self,
        groups: Sequence[Group],
        shocks: np.ndarray,
        solve: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._groups, self._shocks, self._solve = groups, shocks, solve
        self._shocked = np.flatnonzero(shocks)
        self._members = np.array([np.isin(self._shocked, group.cells) for group in groups])
        self._solved: dict[bytes, np.ndarray | None] = {}

    @property
    def some_failed(self) -> bool:
        return any(results is None for results in self._solved.values())

    def _of(self, chosen: np.ndarray, cells: np.ndarray, whole: np.ndarray) -> np.ndarray:
        """The results of some of the shocks. They are NaN if none were found."""
        if chosen.all() or not chosen.any():
            return whole * chosen.any()
        if (key := chosen.tobytes()) not in self._solved:
            shocks = np.zeros(len(self._shocks))
            shocks[self._shocked[chosen]] = self._shocks[self._shocked[chosen]]
            try:
                self._solved[key] = self._solve(shocks)
            except PathEnds:
                self._solved[key] = None
        results = self._solved[key]
        return np.full(len(cells), np.nan) if results is None else results[cells]

    def parts(self, cells: np.ndarray, whole: np.ndarray) -> np.ndarray:
        """A row for each group, of its parts of the `whole` results of some cells."""
        alone = np.array([self._of(own, cells, whole) for own in self._members])
        added = whole - np.array([self._of(~own, cells, whole) for own in self._members])
        parts = np.nan_to_num((np.fmin(alone, added) + np.fmax(alone, added)) / 2)
        if (self._members.sum(axis=0) == 1).all():
            sizes = np.abs(parts) + 1e-300
            parts += (whole - parts.sum(axis=0)) * (sizes / sizes.sum(axis=0))
        return parts

    def with_guided_shocks(
        self, guided: np.ndarray, sizes: np.ndarray, is_percent: np.ndarray
    ) -> list[Group]:
        """The groups, with their parts of the shocks `sizes` to the `guided` cells."""
        parts = self.parts(guided, sizes)
        # A share of a shock that is nearly zero could be huge, so what is left is an offset.
        gross = np.maximum(np.abs(parts).sum(axis=0), np.abs(sizes))
        shares = np.abs(parts) / np.maximum(gross, 1e-300)
        offsets = (parts - shares * sizes) / (1 + is_percent * sizes / 200)
        groups = []
        for group, share, offset in zip(self._groups, shares, offsets, strict=True):
            own = np.ones(len(cells := np.setdiff1d(group.cells, guided)))
            groups.append(
                Group(np.append(cells, guided), np.append(own, share), np.append(0 * own, offset))
            )
        return groups
