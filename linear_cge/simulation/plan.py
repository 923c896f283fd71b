"""Reads the solution method out of a command file's settings."""

from dataclasses import replace

from ..base.errors import CgeError
from ..model.statements import LinearModel
from ..solve.stepping.options import Plan
from .bounds_options import bounds_plan
from .command_file.commands import Commands

_DEFAULT_STEPS = (2, 4, 6)
_MOST_FIGURES = 9


def solution_plan(commands: Commands, model: LinearModel) -> Plan:
    plan = _steps_plan(commands)
    return replace(plan, bounds=bounds_plan(commands, model, plan.steps))


def _steps_plan(commands: Commands) -> Plan:
    method, steps, automatic = commands.method, commands.steps, commands.automatic
    plan = Plan(subintervals=commands.subintervals.value if commands.subintervals else 1)
    if figures := commands.figures:
        if figures.value > _MOST_FIGURES:
            raise CgeError(f"at most {_MOST_FIGURES} figures can be had.", figures.place)
        plan = replace(plan, tolerance=10.0**-figures.value)
    if commands.percent:
        plan = replace(plan, share=min(commands.percent.value, 100) / 100)
    if method and method.value == "johansen":
        # RunGTAP leaves these in the file whatever the method, and GEMPACK ignores them.
        if (
            (steps and steps.value != (1,))
            or plan.subintervals > 1
            or (automatic and automatic.value)
        ):
            commands.notes.append(
                "Johansen's method takes one step, so settings for more are ignored."
            )
        return Plan("johansen", (1,))
    plan = replace(plan, method=method.value if method else "gragg")
    if automatic.value if automatic else not (method or steps):
        return plan
    if steps is None:
        return replace(plan, steps=_DEFAULT_STEPS)
    if list(steps.value) != sorted(set(steps.value)) or len(steps.value) > 6:
        raise CgeError("give up to six step counts, in rising order, such as 2 4 6.", steps.place)
    if plan.method != "euler" and len({count % 2 for count in steps.value}) > 1:
        cause = f"the {plan.method} method extrapolates from counts that are all even or all odd."
        raise CgeError(cause, steps.place)
    return replace(plan, steps=steps.value)
