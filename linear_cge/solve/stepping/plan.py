"""What the multistep solver is asked for, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Plan:
    """With no `steps`, the solver chooses them to reach `tolerance`."""

    method: str = "gragg"
    steps: tuple[int, ...] = ()
    subintervals: int = 1
    tolerance: float = 1e-6
    # The share of results that must meet the tolerance, where no short span gets them all there.
    share: float = 1.0


@dataclass(frozen=True)
class Solution:
    """`errors` estimates the state's absolute errors, and is None where that could not be done."""

    state: np.ndarray
    errors: np.ndarray | None
    subintervals: int
