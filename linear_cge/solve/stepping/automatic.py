"""Chooses the steps: extrapolates from ever more of them, over ever shorter spans of the shock."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import CgeError
from ..failures import PassFailed
from .ends import path_ends
from .methods import METHODS, Span
from .path import ShockPath
from .plan import Plan, Progress, Solution

_STEPS = (2, 4, 6, 8, 10, 12, 14)
_USUAL_PASSES = 40
_SHORT_SPAN = 1 / 30
# At a fold, the speed of the results grows as the span shrinks from the first of these to the
# second. At a kink it does not, and a still shorter span gets past.
_SUSPECT_SPAN, _FOLD_SPAN, _SHORTEST_SPAN = 4e-3, 1e-4, 1e-11
_RUNAWAY_SPEED_UP = 2.5
_MOST_SPANS = 500
# Where rates vary by more than this share, the first two runs agree only by chance, as at a fold.
_NEARLY_STRAIGHT = 0.25


@dataclass(frozen=True)
class _Stretch:
    state: np.ndarray
    error: np.ndarray
    runs: int


def follow_automatically(path: ShockPath, plan: Plan, span: Span, progress: Progress) -> Solution:
    if path.counts_steps:
        raise CgeError("an Update of this model counts the steps, so give the method and steps.")
    errors = np.zeros(len(span.state))
    accepted, failure, calm_speed = 0, None, np.inf
    reach = path.reach(span.first_rate)
    while span.length >= _SHORTEST_SPAN and accepted < _MOST_SPANS:
        speed = path.speeds(span.state, span.first_rate).max()
        if span.length >= _SUSPECT_SPAN:
            calm_speed = speed
        elif span.length < _FOLD_SPAN and (failure or speed > _RUNAWAY_SPEED_UP * calm_speed + 10):
            break
        try:
            if (found := _converge(path, plan, span, reach, progress)) is None:
                span = replace(span, length=span.length / 2)
            elif (share := _share_before_crossing(path, span.state, found.state)) < 1:
                if span.length < _SUSPECT_SPAN:
                    raise path_ends(path, span, None, span.start + share * span.length)
                span = replace(span, length=span.length * max(0.9 * share, 0.01))
            elif (end := span.start + span.length) >= 1 - 1e-12:
                return Solution(found.state, errors + found.error, accepted + 1)
            else:
                length = span.length * (2.0 if found.runs <= 4 else 1.3 if found.runs == 5 else 1.0)
                length = 1 - end if 1.2 * length > 1 - end else length
                span = Span(end, length, found.state, path.rate(end, found.state))
                errors += found.error
                accepted, failure = accepted + 1, None
        except PassFailed as failed:
            failure, span = failed, replace(span, length=span.length / 2)
    raise path_ends(path, span, failure, span.start)


def _share_before_crossing(path: ShockPath, before: np.ndarray, after: np.ndarray) -> float:
    """How far into a span the first level turns negative, or 1."""
    crossed = np.flatnonzero(path.is_percent & (path.results(after) < -100 - 1e-6))
    if path.signs_may_change or not len(crossed):
        return 1.0
    return float(np.min((100 + before[crossed]) / (before[crossed] - after[crossed])))


def _converge(
    path: ShockPath, plan: Plan, span: Span, reach: float, progress: Progress
) -> _Stretch | None:
    """None if the span is too long."""
    first_pass, bend = path.passes, np.zeros(path.variables.size)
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
        # A level that falls nearly to zero must keep a few digits of its own.
        own_digits = 1e-3 / plan.tolerance * np.abs(100 + path.results(state)) + 1e-3
        scale = np.minimum(
            path.error_scale(state, reach), np.where(path.is_percent, own_digits, np.inf)
        )
        relative = path.relative_errors(state, error, scale)
        excess = (relative.max() if share == 1 else np.quantile(relative, share)) / tolerance
        if path.tracer:
            worst = path.tracer.worst_error(path.traced(state), path.traced(error), scale)
            excess = max(excess, worst / tolerance)
        if excess <= 1:
            by_chance = runs == 2 and (span.length * bend > _NEARLY_STRAIGHT * scale).any()
            return None if by_chance else _Stretch(state, error, runs)
        gain = max(1.0, 2 * previous_excess / excess)
        if not excess <= gain ** (len(_STEPS) - runs):
            return None
        previous, previous_excess = state, excess
    return None
