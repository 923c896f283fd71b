"""The step-by-step methods, and Richardson extrapolation.

Each method crosses a span in N steps of length h, given the rate f(t, y) of the state y:

    euler     y[k+1] = y[k] + h f(t[k], y[k])
    midpoint  one Euler step, then y[k+1] = y[k-1] + 2 h f(t[k], y[k])
    gragg     the midpoint steps, then the result is (y[N-1] + y[N] + h f(t[N], y[N])) / 2

The midpoint steps zigzag about the path, and Gragg's last pass averages that out. Johansen's
method is one Euler step.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

Rate = Callable[[float, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Span:
    """A stretch of the path, with the state and its rate at the start."""

    start: float
    length: float
    state: np.ndarray
    first_rate: np.ndarray


def _euler(rate: Rate, span: Span, steps: int) -> np.ndarray:
    h = span.length / steps
    state = span.state + h * span.first_rate
    for k in range(1, steps):
        state += h * rate(span.start + k * h, state)
    return state


def _leapfrog(rate: Rate, span: Span, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The last two states of an Euler step followed by midpoint steps."""
    h = span.length / steps
    earlier, state = span.state, span.state + h * span.first_rate
    for k in range(1, steps):
        earlier, state = state, earlier + 2 * h * rate(span.start + k * h, state)
    return earlier, state


def _midpoint(rate: Rate, span: Span, steps: int) -> np.ndarray:
    return _leapfrog(rate, span, steps)[1]


def _gragg(rate: Rate, span: Span, steps: int) -> np.ndarray:
    earlier, state = _leapfrog(rate, span, steps)
    return (earlier + state + span.length / steps * rate(span.start + span.length, state)) / 2


@dataclass(frozen=True)
class Method:
    """The error is a series in powers of h^order."""

    advance: Callable[[Rate, Span, int], np.ndarray]
    order: int
    extra_passes: int = 0

    def passes(self, steps: int) -> int:
        """Those of one run, without the first, which runs share."""
        return steps - 1 + self.extra_passes

    def extrapolate(self, steps: Sequence[int], results: Sequence[np.ndarray]) -> np.ndarray:
        """The value at h = 0 of the polynomial in h^order through the results.

        With q[i] = steps[i]^order, Lagrange's formula gives result i the weight

            w[i] = product over j other than i of q[i] / (q[i] - q[j]).

        For Euler 1 2 4 that is (y1 - 6 y2 + 8 y4) / 3, and for Gragg 8 16 32 it is
        (y8 - 20 y16 + 64 y32) / 45.
        """
        powers = [float(n) ** self.order for n in steps]
        # Adding differences to the last run keeps a result exact where all runs agree.
        limit = results[-1].copy()
        for own, result in zip(powers[:-1], results[:-1], strict=True):
            weight = np.prod([own / (own - other) for other in powers if other != own])
            limit += weight * (result - results[-1])
        return limit


METHODS = {
    "johansen": Method(_euler, 1),
    "euler": Method(_euler, 1),
    "midpoint": Method(_midpoint, 2),
    "gragg": Method(_gragg, 2, extra_passes=1),
}
