"""Shares the shocks that a search has set among the user's subtotals, so that these add up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..stepping.path import Group
from .legs import Leg


def with_guided_shocks(
    groups: Sequence[Group], first: Leg, guided: np.ndarray, partners: np.ndarray, sizes: np.ndarray
) -> list[Group]:
    """The groups, with their parts of the shocks `sizes` to the `guided` cells.

    Each group gets the move that it gives a guided cell to first order, in the `first` leg's
    closure. The groups share the rest by the sizes of those moves. In a linear model that is the
    usual subtotal. A cell that is fixed in that closure goes by the moves of its partner.
    """
    if not groups:
        return []
    path = first.path
    first_rate = first.first_rate / path.clock.read(0.0)[2]
    whole, parts = path.results(first_rate), path.subtotals(first_rate)

    def shares_of(cells: np.ndarray) -> np.ndarray:
        own = np.abs(parts[:, cells])
        others = own.sum(axis=0) - own if path.subtotals_add_up() else abs(whole - parts)[:, cells]
        with np.errstate(invalid="ignore"):
            return own / (own + others)

    # Where nothing moves at first, a group has its share of the shocked cells.
    shocked = np.flatnonzero(path.shocks)
    by_count = [[np.isin(shocked, g.cells).sum() / max(len(shocked), 1)] for g in groups]
    shares = shares_of(guided)
    for fallback in (shares_of(partners), np.array(by_count)):
        shares = np.where(np.isnan(shares), fallback, shares)
    # Near a fold the first order is huge, and says nothing beyond its proportions.
    trusted = np.minimum(1, np.abs(sizes) / np.maximum(np.abs(whole[guided]), 1e-300))
    offsets = trusted * (parts[:, guided] - shares * whole[guided])
    shared = []
    for group, share, offset in zip(groups, shares, offsets, strict=True):
        own = np.setdiff1d(group.cells, guided)
        spread = np.append(np.ones(len(own)), share), np.append(np.zeros(len(own)), offset)
        shared.append(
            replace(group, cells=np.append(own, guided), shares=spread[0], offsets=spread[1])
        )
    return shared
