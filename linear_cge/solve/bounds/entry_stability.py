"""How a run with free entry starts: which industries are closed or held, and its stability."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...base.errors import some_of
from ..diagnosis.stability import fewest_to_hold, inverse, is_stable, unstable_directions
from ..failures import PassFailed, Singular
from ..linear.solver import ROUGH
from ..one_path import Arrival
from ..stepping.path import ShockPath
from .entry import Entry

# How the warnings start, by which a study knows them.
UNSTABLE_START = "the starting equilibrium is unstable"
UNSTABLE_END = "the final equilibrium is unstable"
# A command that writes its own command files puts its option in the place of these words.
HOW_TO_HOLD = 'The statement "entry = where_stable;"'
# The test takes a solve for each industry, and dense eigenvalues. The limit is a judgement.
_MOST_INDUSTRIES = 4000

# Makes the first pass with some industries' firms fixed, and with some further cells as probes.
FirstPass = Callable[[np.ndarray, np.ndarray], ShockPath]


@dataclass(frozen=True)
class Start:
    """Arrays list industries. Those that are `held` stay so. The other `fixed` ones may move, but
    not along a smooth path: they are closed, or their profit has no slope.
    """

    held: np.ndarray
    fixed: np.ndarray
    is_stable: bool = True
    has_smooth_path: bool = True
    warning: str = ""


def examine_start(entry: Entry, first_pass: FirstPass, *, hold_unstable: bool) -> Start:
    closed, is_open = entry.closed_at_start, np.flatnonzero(entry.first_earnings >= 1)
    nobody = closed[:0]
    if not len(is_open):
        return Start(nobody, closed)
    if len(is_open) > _MOST_INDUSTRIES:
        untested = f"the stability of entry is not tested for over {_MOST_INDUSTRIES:,} industries"
        return Start(nobody, closed, warning=untested + ", so none is held" * hold_unstable + ".")
    try:
        path = first_pass(closed, entry.profit[is_open])
        slopes, fixed = _slopes_under_free_entry(entry, path, path.start(), is_open), closed
    except Singular as singular:
        # The profit of a tiny industry may not depend on its size at all.
        no_start, fixed = singular, np.arange(len(entry))
        try:
            path = first_pass(fixed, entry.firms[is_open])
            slopes = _slopes_with_firms_held(entry, path, is_open)
        except PassFailed:
            raise singular from None
    has_smooth_path = len(fixed) == len(closed)
    if is_stable(slopes):
        return Start(nobody, fixed, has_smooth_path=has_smooth_path)
    to_hold = is_open[fewest_to_hold(slopes)]
    if hold_unstable:
        return Start(to_hold, np.union1d(fixed, to_hold), has_smooth_path=has_smooth_path)
    if not has_smooth_path:
        raise no_start
    warning = (
        f"{UNSTABLE_START}: more firms would raise profits, above all in "
        f"{_leaders(entry, slopes, is_open)}. Results may have perverse signs, and the path may "
        f"fold. {HOW_TO_HOLD} makes the start stable, by holding "
        f"{some_of(entry.names(to_hold))}."
    )
    return Start(nobody, fixed, is_stable=False, warning=warning)


def examine_end(entry: Entry, arrival: Arrival, industries: np.ndarray) -> list[str]:
    """A warning, if a smooth path has stopped being stable, as it can in a symmetric world."""
    if len(industries) > _MOST_INDUSTRIES:
        return []
    try:
        arrival.leg.path.fill(arrival.state)
        slopes = _slopes_under_free_entry(entry, arrival.leg.path, arrival.state, industries)
    except PassFailed:  # the user's own steps may end anywhere
        return []
    if is_stable(slopes):
        return []
    return [
        f"{UNSTABLE_END}, though the start is stable: after the shock, more firms would raise "
        f"profits, above all in {_leaders(entry, slopes, industries)}. The slightest "
        "disturbance would lead the economy away from these results."
    ]


def _slopes_under_free_entry(
    entry: Entry, path: ShockPath, state: np.ndarray, industries: np.ndarray
) -> np.ndarray:
    """d g / d log(firms). The path's latest pass was at `state`, and has the profits as probes."""
    by_profit = entry.slopes(path, state, np.zeros(len(entry)))[1][industries]
    firms, profit = entry.firms[industries], entry.profit[industries]
    with path.solver.to_within(ROUGH):
        columns = [path.response(cell)[firms] for cell in profit]
    return inverse(np.array(columns).T / by_profit)


def _slopes_with_firms_held(entry: Entry, path: ShockPath, industries: np.ndarray) -> np.ndarray:
    by_profit = entry.slopes(path, path.start(), np.zeros(len(entry)))[1][industries]
    rows = [path.response(cell)[entry.profit[industries]] for cell in entry.firms[industries]]
    return (np.array(rows) * by_profit).T


def _leaders(entry: Entry, slopes: np.ndarray, industries: np.ndarray) -> str:
    """The industries that move most in each unstable direction."""
    places = dict.fromkeys(np.abs(unstable_directions(slopes)).argmax(axis=0).tolist())
    return some_of(entry.names(industries[list(places)]))
