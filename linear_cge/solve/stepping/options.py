"""The options of a solve: its method, its steps or its tolerance, and how it treats bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# Called with the share of the work that is done.
Progress = Callable[[float], None]


@dataclass(frozen=True)
class BoundsPlan:
    """GEMPACK's options for complementarities. With no `euler_steps`, a search finds the states."""

    euler_steps: int | None = None
    # Whether an Euler step ends just past a change of state, and the least share that is kept.
    redo_steps: bool = True
    least_redone: float = 0.005
    # These are do_approx_run, do_acc_run and state/bound_error.
    finds_states: bool = True
    runs_accurately: bool = True
    break_is_fatal: bool = True


@dataclass(frozen=True)
class Plan:
    """With no `steps`, the solver chooses them to reach `tolerance`."""

    method: str = "gragg"
    steps: tuple[int, ...] = ()
    subintervals: int = 1
    tolerance: float = 1e-6
    # The share of results that must meet the tolerance, where no short span gets them all there.
    share: float = 1.0
    bounds: BoundsPlan = BoundsPlan()
    # Cells that may stop at zero, so that the path need not be followed far down them.
    watched: np.ndarray | None = None
