"""The ways in which a pass or a path can fail. Callers say what that means for the simulation."""

from enum import Enum, auto

import numpy as np

from ..base.errors import CgeError, Place


class PassFailed(CgeError):
    """One pass has no solution. A shorter step may avoid it. The cause is half a sentence."""


class Singular(PassFailed):
    """`free_direction` is a change in the endogenous variables that breaks no equation."""

    def __init__(self, free_direction: np.ndarray) -> None:
        super().__init__("the equations do not determine the endogenous variables")
        self.free_direction = free_direction


class Undefined(PassFailed):
    """Some weights of the `equations` named are not numbers."""

    equations: list[str]


class NoStart(CgeError):
    """The pass on the starting data fails."""


class EndRefused(CgeError):
    """The whole shock was reached, but the model's own checks or formulas fail there."""


class End(Enum):
    """What stopped a path. The last says nothing of the model, only of our steps."""

    FOLD = auto()
    ZERO = auto()
    RUNAWAY = auto()
    UNDEFINED = auto()
    GAVE_UP = auto()


class PathEnds(CgeError):
    """The whole shock was not reached."""

    def __init__(self, cause: str, place: Place | None = None, kind: End = End.GAVE_UP) -> None:
        super().__init__(cause, place)
        self.kind = kind
