"""Chooses the steps: extrapolates from ever more of them, over ever shorter spans of the shock.

A span is crossed by runs of 2, 4, 6... steps. With y[k] the extrapolation from the first k runs,

    excess = max over the results of |y[k] - y[k-1]| / scale / (tolerance max(length, 0.1)),

where the scale is `ShockPath.error_scale`. So spans share the tolerance by their length, but for
very short ones, which could never meet their share. Subtotals count as results, and a level near
zero has a finer scale too (`_own_digits`). The span is accepted once excess * `_share_left` is 1 or
less, and the next is longer if few runs were needed. It is halved if the excess falls too slowly to
get there by the last run.

The constants of this module are judgements.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import CgeError
from ..failures import End, PassFailed
from .ends import SmoothPathEnds
from .methods import METHODS, Span
from .newton import without_drift
from .options import Plan, Progress
from .path import ShockPath
from .residuals import LevelsResiduals
from .scout import Ending, Scout
from .states import Solution

# Each further run raises the order by two, and magnifies rounding more.
_STEPS = (2, 4, 6, 8, 10, 12, 14)
# What a span is expected to take. It serves only to show progress.
_USUAL_PASSES = 40
# Under this length, only the plan's `share` of the results need meet the tolerance.
_SHORT_SPAN = 1 / 30
# A span this short may mean that the path ends, which the scout can tell much sooner than we can.
_SUSPECT_SPAN = 0.1
# A span as short as this gets past a kink.
_SHORTEST_SPAN = 1e-11
# The solver gives up after this many, so that a path that only creeps on has an end.
_MOST_SPANS = 500
# Where rates vary by more than this share, the first two runs agree only by chance, as at a fold.
_NEARLY_STRAIGHT = 0.25
# A level goes into logs once it may move by more than this factor.
_FAR = 10.0
# Drift over the first is corrected, and over the second it fails the span. That is ten times the
# gap that the starting data may have.
_SMALL_DRIFT, _LARGE_DRIFT = 1e-8, 1e-3


@dataclass(frozen=True)
class _Crossing:
    """The end of a span, its estimated error, and how many runs that took."""

    state: np.ndarray
    error: np.ndarray
    runs: int


def follow_automatically(
    path: ShockPath, residuals: LevelsResiduals, plan: Plan, span: Span, progress: Progress
) -> Solution:
    """`span` gives the start. Raises `SmoothPathEnds`."""
    if path.counts_steps:
        raise CgeError("an Update of this model counts the steps, so give the method and steps.")
    errors = np.zeros(len(span.state))
    accepted, failure, has_scouted = 0, None, False
    reach = path.reach(span.first_rate)
    # The whole shock, or the part in which a fast clock moves the shocked levels by a factor of e.
    usual_span = 1 / max(path.clock.logs, 1)
    length = usual_span / 2 if path.clock.logs else 1.0
    span = replace(span, length=length, first_rate=span.first_rate.copy())
    while span.length >= _SHORTEST_SPAN and accepted < _MOST_SPANS:
        is_short = span.length < min(_SUSPECT_SPAN * usual_span, 0.99 * (1 - span.start))
        is_wild = failure is not None and span.length < usual_span / 2
        if not has_scouted and (is_short or is_wild or _may_vanish(path, span, plan.watched)):
            has_scouted = True
            if ending := Scout(path, residuals, reach, plan.watched).ending(span.start, span.state):
                raise SmoothPathEnds(ending)
        path.take_logs(_going_far(path, span), span.state, span.first_rate, errors)
        try:
            found = _converge(path, plan, span, reach, progress)
            end, state = span.start + span.length, None
            is_last = end >= 1 - 1e-12
            if found and not _crosses_zero(path, found.state):
                found.state[path.shocked] = path.shocked_at(1.0 if is_last else end)
                state = without_drift(path, residuals, found.state, _SMALL_DRIFT, _LARGE_DRIFT)
            if found is None or state is None:
                span = replace(span, length=span.length / 2)
                continue
            if is_last:
                return Solution(state, errors + found.error, accepted + 1)
            span = Span(
                end, _next_length(span.length, found.runs, 1 - end), state, path.rate(end, state)
            )
            errors += found.error
            accepted, failure = accepted + 1, None
        except PassFailed as failed:
            failure, span = failed, replace(span, length=span.length / 2)
    speeds = path.results(span.first_rate) / path.error_scale(span.state, reach)
    share = path.clock.share(span.start)
    raise SmoothPathEnds(Ending(End.GAVE_UP, share, path, span.start, span.state, speeds, failure))


def _next_length(length: float, runs: int, rest: float) -> float:
    """Longer after a span that needed few runs. It takes all the `rest` if that is little more."""
    if runs <= 5:
        length *= 1.3 if runs == 5 else 2.0
    return rest if 1.2 * length > rest else length


def _may_vanish(path: ShockPath, span: Span, watched: np.ndarray | None) -> bool:
    """Whether a watched level would be gone by the end, if it fell in a straight line."""
    if watched is None:
        return False
    ratios = path.ratios(span.state, watched)
    falls = -span.first_rate[watched] / 100 * np.where(path.in_logs[watched], ratios, 1)
    _, left, pace = path.clock.read(span.start)
    return bool((falls * left / pace > ratios).any())


def _going_far(path: ShockPath, span: Span) -> np.ndarray:
    """The levels that are far from their start, or would be by the end of the span at this rate."""
    ratios = path.ratios(span.state)
    growth = path.results(span.first_rate) * span.length / 100
    highest = ratios + np.maximum(growth, 0)
    lowest = ratios * np.exp(np.minimum(growth / ratios, 0))
    return (highest > _FAR) | (lowest < 1 / _FAR)


def _crosses_zero(path: ShockPath, state: np.ndarray) -> bool:
    return not path.signs_may_change and bool((path.ratios(state) <= 0).any())


def _converge(
    path: ShockPath, plan: Plan, span: Span, reach: float, progress: Progress
) -> _Crossing | None:
    """Cross a span with more and more steps. None if it is too long."""
    first_pass = path.passes
    # How far each result's rate strays from the first, during the first two runs.
    bend = np.zeros(path.variables.size)
    results: list[np.ndarray] = []

    def rate(t: float, state: np.ndarray) -> np.ndarray:
        progress(span.start + span.length * min(0.95, (path.passes - first_pass) / _USUAL_PASSES))
        found = path.rate(t, state)
        if len(results) < 2:
            np.maximum(bend, np.abs(path.results(found) - path.results(span.first_rate)), out=bend)
        return found

    method, tolerance = METHODS[plan.method], plan.tolerance * max(span.length, 0.1)
    share = plan.share if span.length < _SHORT_SPAN else 1.0
    results.append(method.advance(rate, span, _STEPS[0]))
    previous, previous_excess = results[0], np.inf
    for runs, steps in enumerate(_STEPS[1:], 2):
        results.append(method.advance(rate, span, steps))
        state = method.extrapolate(_STEPS[:runs], results)
        error = np.abs(state - previous)
        reported = path.in_percent(state)
        scale = path.error_scale(reported, reach)
        relative = path.relative_errors(reported, path.errors_in_percent(state, error), scale)
        np.maximum(relative, _own_digits(path, plan, state, error), out=relative)
        excess = (relative.max() if share == 1 else np.quantile(relative, share)) / tolerance
        if path.tracer:
            worst = path.tracer.worst_error(path.traced(state), path.traced(error), scale)
            excess = max(excess, worst / tolerance)
        left = _share_left(path, runs, excess / previous_excess)
        if excess * left <= 1:
            by_chance = runs == 2 and (span.length * bend > _NEARLY_STRAIGHT * scale).any()
            return None if by_chance else _Crossing(state, left * error, runs)
        # Go on only if the runs that are left would do, each gaining twice as much as the last.
        gain = max(1.0, 2 * previous_excess / excess)
        if not excess * left <= gain ** (len(_STEPS) - runs):
            return None
        previous, previous_excess = state, excess
    return None


def _share_left(path: ShockPath, runs: int, latest_cut: float) -> float:
    """The share of the gap between two extrapolations that is taken as the error of the later.

    The gap is really the error of the earlier. A fast clock needs many spans, over which that
    caution would add up, so there the last run is trusted to cut the error a quarter as much as the
    one before it did.
    """
    return float(np.clip(4 * latest_cut, 0.05, 1)) if path.clock.logs and runs > 3 else 1.0


def _own_digits(path: ShockPath, plan: Plan, state: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Relative errors on a scale by which a level that falls nearly to zero keeps some digits.

    The usual scale of a result near -100% is 100, which says nothing of the level that is left. On
    this one, meeting the tolerance leaves that level right to 0.1%, or in logs to ten tolerances.
    """
    scale = 1e-3 / plan.tolerance * np.abs(100 + path.results(state)) + 1e-3
    scale[path.in_logs] = 1e3
    return path.results(error) * path.is_percent / scale
