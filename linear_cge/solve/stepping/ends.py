"""Says, in the model's own terms, where and why a path ends, and claims no more than was seen."""

import numpy as np

from ..failures import End, PathEnds
from .scout import Ending

# A message looks at this many cells at most, and at those with this share of the top speed.
_MOST_MOVERS, _FAST = 200, 0.2
MAY_BE_NEGATIVE = (
    "If that level may be negative, as a tax or a balance may, declare it change=True."
)


class SmoothPathEnds(PathEnds):
    """The scout, or failing that the accurate steps, came to a stop."""

    def __init__(self, ending: Ending) -> None:
        super().__init__(_described(ending), kind=ending.kind)
        self.ending = ending

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """The path is too large to pass to another process."""
        return PathEnds, (self.cause, self.place, self.kind)


def fastest(speeds: np.ndarray) -> np.ndarray:
    """The positions that move nearly as fast as any, fastest first."""
    sizes = np.abs(speeds)
    order = np.argsort(-sizes, kind="stable")[:_MOST_MOVERS]
    return order[sizes[order] >= _FAST * sizes[order[0]]]


def _described(ending: Ending) -> str:
    path, movers = ending.path, fastest(ending.speeds)
    leader, at = path.variables.cell_name(movers[0]), path.result_text(ending.state, movers[0])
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
    way_out = f" {MAY_BE_NEGATIVE}" if ending.kind is End.ZERO and not path.signs_may_change else ""
    return f"{cause}. Moving fastest: {path.variables.summary(movers)}.{way_out}"
