"""Says, in the model's own terms, where and why a path ends, and claims no more than was seen."""

import numpy as np

from ..failures import End, PassFailed, PathEnds
from .scout import Ending

_MOST_MOVERS = 200
_FAST = 0.2


class SmoothPathEnds(PathEnds):
    """The scout, or failing that the accurate steps, came to a stop."""

    def __init__(self, ending: Ending) -> None:
        super().__init__(_described(ending), kind=ending.kind)
        self.ending = ending

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """The path is too large to pass to another process."""
        return PathEnds, (self.cause, self.place, self.kind)


def step_failed(failure: PassFailed, share: float, *, has_an_end: bool) -> PathEnds:
    """`has_an_end` is true where the scout met nothing that stops the path."""
    advice = (
        " Shorter steps got past there: use more steps or subintervals, or leave out "
        '"method" and "steps" and let the solver choose.'
    )
    return PathEnds(
        f"with these steps, at {share:.0%} of the shock, {failure.cause}.{advice * has_an_end}",
        failure.place,
    )


def fastest(speeds: np.ndarray) -> np.ndarray:
    """The positions that move nearly as fast as any, fastest first."""
    sizes = np.abs(speeds)
    order = np.argsort(-sizes, kind="stable")[:_MOST_MOVERS]
    return order[sizes[order] >= _FAST * sizes[order[0]]]


def _described(ending: Ending) -> str:
    path, movers = ending.path, fastest(ending.speeds)
    leader, result = path.variables.cell_name(movers[0]), path.in_percent(ending.state)[movers[0]]
    at = f"{result:+.3g}{'%' * bool(path.is_percent[movers[0]])}"
    beyond = f"beyond {ending.share:.2%} of the shock"
    ends = f"the path from the starting data has no solution {beyond}"
    not_found = f"no solution was found {beyond}, though one may exist"
    failure = ending.failure.cause if ending.failure else "no step was accurate enough"
    cause = {
        End.FOLD: f"{ends}. It folds back there, soon after {leader} reaches {at}",
        End.ZERO: f"{ends}. There {leader} crosses -100%: its level falls to zero",
        End.RUNAWAY: f"{not_found}. There {leader} has reached {at}, and is running away",
        End.UNDEFINED: f"{not_found}. Beyond it, {failure}",
        End.GAVE_UP: f"{not_found}. Beyond it, {failure}",
    }[ending.kind]
    return f"{cause}. Moving fastest: {path.variables.summary(movers)}."
