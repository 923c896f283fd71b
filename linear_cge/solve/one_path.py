"""One path from the starting data, in one closure: setting it up, and following it to its end."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .problem import Problem
from .stepping.clock import Clock
from .stepping.multistep import solve
from .stepping.newton import polish
from .stepping.options import Plan, Progress
from .stepping.path import Group, ShockPath
from .stepping.residuals import Residual
from .stepping.states import Solution


@dataclass(frozen=True)
class Leg:
    """A path that is ready to be followed. `first_rate` is its pass on the starting data.

    The `guided` cells are exogenous here only so as to lead them to where a search ended.
    """

    path: ShockPath
    first_rate: np.ndarray
    plan: Plan
    guided: np.ndarray


@dataclass(frozen=True)
class Arrival:
    """`state` and `errors` are as the leg's path holds them, with some cells in logs."""

    leg: Leg
    state: np.ndarray
    errors: np.ndarray | None
    subintervals: int
    residual: Residual | None

    def reported(self) -> Solution:
        """With nothing in logs. Subtotals that should add up to the results are made to."""
        path, errors = self.leg.path, self.errors
        state = path.in_percent(self.state)
        if path.subtotals_add_up() and (path.has_logs or len(self.leg.guided)):
            state = path.added_up(state)
        errors = None if errors is None else path.errors_in_percent(self.state, errors)
        return Solution(state, errors, self.subintervals)


def begin(
    problem: Problem,
    exogenous: np.ndarray,
    shocks: np.ndarray,
    groups: Sequence[Group],
    plan: Plan,
    *,
    probes: np.ndarray | None = None,
    guided: np.ndarray | None = None,
) -> Leg:
    """Build the system, and solve it once on the starting data. Raises `PassFailed`."""
    system, shocks = problem.system(exogenous), shocks * exogenous
    guided = np.zeros(0, int) if guided is None else guided
    clock = Clock() if plan.steps else Clock.suited_to(system, shocks)
    path = ShockPath(system, shocks, groups, guided if probes is None else probes, clock)
    return Leg(path, path.rate(0.0, path.start()), plan, guided)


def follow(problem: Problem, leg: Leg, progress: Progress) -> Arrival:
    """The user's own steps give exactly their result, and ours are polished. Raises `PathEnds`."""
    path, residuals = leg.path, problem.residuals
    path.passes = 1
    solution = solve(path, residuals, leg.plan, leg.first_rate, progress)
    if leg.plan.steps:
        state, residual = solution.state, residuals.largest(path, solution.state)
    else:
        state, residual = polish(path, residuals, solution.state)
    return Arrival(leg, state, solution.errors, solution.subintervals, residual)
