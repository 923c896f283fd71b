"""Follows the path from no shock to the whole shock, with the user's steps or with its own."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..failures import End, PassFailed, PathEnds
from ..linear.solver import TOLERANCE
from .automatic import follow_automatically
from .ends import SmoothPathEnds
from .methods import METHODS, Span
from .options import Plan, Progress
from .path import ShockPath
from .residuals import LevelsResiduals
from .scout import Scout
from .states import Solution

# Steps that pass a fold disagree by far more than this share. The number is a judgement.
_DOUBTFUL = 0.02


def solve(
    path: ShockPath,
    residuals: LevelsResiduals,
    plan: Plan,
    first_rate: np.ndarray,
    progress: Progress,
) -> Solution:
    """`first_rate` is the pass on the starting data. Raises `PathEnds`."""
    span = Span(0.0, 1 / plan.subintervals, path.start(), first_rate)
    scout_arrives = partial(_scout_arrives, path, residuals, plan, span)
    with np.errstate(all="ignore"):
        if not plan.steps:
            # A fast clock makes a few rates huge, and the others must still keep their digits.
            with path.solver.to_within(TOLERANCE / max(path.clock.logs, 1)):
                return follow_automatically(path, residuals, plan, span, progress)
        solution = _follow_given_steps(path, plan, span, progress, scout_arrives)
        if solution.errors is None or _is_doubtful(path, solution.state, solution.errors):
            scout_arrives()
        return solution


def _is_doubtful(path: ShockPath, state: np.ndarray, errors: np.ndarray) -> bool:
    relative = path.results(errors) / path.error_scale(state, path.reach(state))
    crossed = path.results(state)[path.is_percent] <= -100
    return bool(crossed.any() or not relative.max(initial=0) <= _DOUBTFUL)


def _scout_arrives(path: ShockPath, residuals: LevelsResiduals, plan: Plan, first: Span) -> bool:
    """Long steps can jump over a fold and land on numbers, so refuse a path that the scout does.

    False where the scout cannot tell.
    """
    if path.counts_steps or path.reaches_zero:
        return False
    scout = Scout(path, residuals, path.reach(first.first_rate), plan.watched)
    ending = scout.ending(0.0, first.state)
    if ending and not (ending.kind is End.ZERO and path.signs_may_change):
        raise SmoothPathEnds(ending)
    return scout.has_arrived


def _follow_given_steps(
    path: ShockPath, plan: Plan, span: Span, progress: Progress, scout_arrives: Callable[[], bool]
) -> Solution:
    """In each subinterval, make a run for each count of steps, and extrapolate from them all.

    The estimated error is the gap to a rival, which is the extrapolation without the first run. A
    single run has no such rival, so a companion run is made only to extrapolate with it.
    """
    method, steps = METHODS[plan.method], plan.steps
    # Half as many steps are cheaper than twice as many, but an even count needs an even companion.
    companion = steps[0] // 2 if steps[0] % 4 == 0 else 2 * steps[0]
    runs = steps if len(steps) > 1 else (steps[0], companion)
    passes = plan.subintervals * (1 + sum(map(method.passes, runs)))
    reached = 0.0

    def rate(t: float, state: np.ndarray, h: float = 1.0) -> np.ndarray:
        nonlocal reached
        reached = t
        progress(path.passes / passes)
        return path.rate(t, state, h)

    def advance(span: Span, count: int) -> np.ndarray:
        if not path.counts_steps:
            return method.advance(rate, span, count)
        # The rate then depends on the step's length, so the runs cannot share their first pass.
        own_rate = partial(rate, h=span.length / count)
        span = replace(span, first_rate=own_rate(span.start, span.state))
        return method.advance(own_rate, span, count)

    errors: np.ndarray | None = np.zeros(len(span.state))
    state = span.state
    for interval in range(plan.subintervals):
        try:
            if interval:
                start = interval / plan.subintervals
                span = Span(start, span.length, state, rate(start, state))
            results = [advance(span, n) for n in steps]
        except PassFailed as failure:
            cause = f"with these steps, at {reached:.0%} of the shock, {failure.cause}."
            # The scout stops just short of the end, where a signed level may be zero.
            if scout_arrives() and not (reached > 0.9999 and path.is_signed.any()):
                cause += (
                    " Shorter steps got past there: use more steps or subintervals, or leave out "
                    '"method" and "steps" and let the solver choose.'
                )
            raise PathEnds(cause, failure.place) from None
        state = method.extrapolate(steps, results)
        if len(steps) > 1:
            rival = method.extrapolate(steps[1:], results[1:])
        else:
            try:
                rival = method.extrapolate(runs, [state, advance(span, companion)])
            except PassFailed:
                rival, errors = state, None
        if errors is not None:
            errors += np.abs(state - rival)
    return Solution(state, errors, plan.subintervals)
