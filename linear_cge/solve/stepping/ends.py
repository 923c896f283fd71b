"""Says, in the model's own terms, where and why a path ends."""

import numpy as np

from ..failures import PassFailed, PathEnds, Singular
from .methods import Span
from .path import ShockPath

# A level that is falling, and is below this share of its start, is taken to be vanishing.
_VANISHING = 0.02


def step_failed(failure: PassFailed, t: float) -> PathEnds:
    return PathEnds(
        f"at {t:.0%} of the shock, {failure.cause}. The steps may be too long: use more steps or "
        'subintervals, or leave out "method" and "steps" and let the solver choose.',
        failure.place,
    )


def path_ends(path: ShockPath, span: Span, failure: PassFailed | None, reached: float) -> PathEnds:
    """The steps have shrunk to nothing, so name the variables whose levels run away."""
    speeds = path.speeds(span.state, span.first_rate)
    if not speeds.any():  # only change variables move
        speeds = np.abs(path.results(span.first_rate)) / path.units()
    fastest = np.argsort(-speeds, kind="stable")[:200]
    fastest = fastest[speeds[fastest] >= 0.2 * speeds[fastest[0]]]
    leader, result = path.variables.cell_name(fastest[0]), span.state[fastest[0]]
    is_percent = bool(path.is_percent[fastest[0]])
    at_zero = is_percent and abs(1 + result / 100) < _VANISHING
    advice = "Try a smaller shock, or parameters with which the model responds less strongly."
    if at_zero:
        kind = (
            f"There {leader} crosses -100%: its level falls to zero, as when an industry shuts down"
        )
    elif failure is not None and not isinstance(failure, Singular) and speeds.max() < 1e3:
        kind = f"Beyond it, {failure.cause}"
    else:
        kind = (
            f"The path folds back there, or runs away, with {leader} at "
            f"{result:+.4g}{'%' * is_percent}"
        )
    end = PathEnds(
        f"the model has no solution beyond {reached:.2%} of the shock. {kind}. "
        f"Moving fastest: {path.variables.summary(fastest)}. {advice}"
    )
    end.at_zero = at_zero
    return end
