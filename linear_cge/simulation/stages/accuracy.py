"""Sums up how far a solution can be trusted."""

from typing import Any

import numpy as np

from ...base.errors import CgeError
from ...solve.stepping.options import Plan
from ...solve.stepping.path import ShockPath
from ...solve.stepping.residuals import Residual
from ...solve.stepping.states import Solution

# An error or a residual above this is a warning. It would show in three figures of a result.
POOR = 1e-3
_ADVICE = 'Use more steps, or leave out "method" and "steps" and let the solver choose.'


def assess(
    path: ShockPath, plan: Plan, solution: Solution, residual: Residual | None
) -> tuple[dict[str, Any], list[str]]:
    """The accuracy figures of run.json, and warnings."""
    accuracy: dict[str, Any] = dict.fromkeys(
        ["estimated_error", "least_accurate", "largest_residual", "worst_equation"]
    )
    warnings = []
    if not plan.bounds.runs_accurately:
        warnings.append(
            "with do_acc_run = no these are the approximate run's Euler results, whose "
            "error is unknown."
        )
    elif solution.errors is None:
        warnings.append(f"the error is unknown, because a run with other steps failed. {_ADVICE}")
    else:
        scale = path.error_scale(solution.state)
        relative = path.relative_errors(solution.state, solution.errors, scale)
        error, name = float(relative.max()), path.variables.cell_name(int(relative.argmax()))
        accuracy.update(estimated_error=error, least_accurate=name)
        if error > POOR and plan.steps:
            warnings.append(
                f"these steps leave an estimated relative error of {error:.1e} in {name}. {_ADVICE}"
            )
    if residual is not None:
        finite = residual.size if np.isfinite(residual.size) else None
        accuracy.update(largest_residual=finite, worst_equation=residual.equation)
        if residual.size > POOR:
            gap = "is undefined" if finite is None or finite > 1e300 else f"misses by {finite:.1e}"
            cause = f"after the shock, the levels equation {residual.equation} {gap}."
            has_vanished = (path.is_percent & (path.results(solution.state) < -99.9999)).any()
            if not (plan.steps or path.signs_may_change or has_vanished):
                raise CgeError(f"{cause} Small steps cannot follow an equation that jumps.")
            warnings.append(cause)
    # The shocks say where a signed level ends, and one that ends at zero has the steps' error.
    lowest = np.where(
        path.is_signed, np.where(path.system.exogenous, -np.inf, -100.001), -100 - 1e-6
    )
    crossed = np.flatnonzero(path.in_points & (path.results(solution.state) < lowest))
    if len(crossed):
        names = path.variables.summary(crossed[np.argsort(solution.state[crossed])])
        warnings.append(f"these fall by more than 100%, so their levels change sign: {names}.")
    return accuracy, warnings
