"""Reads the solution method out of a command file's settings."""

from dataclasses import replace

from ...base.errors import CgeError
from ...model.statements import LinearModel
from ...solve.stepping.options import BoundsPlan, Plan
from ..command_file.commands import MethodCommands

# GEMPACK's own.
_DEFAULT_STEPS = (2, 4, 6)
# Each linear solve is good to about ten figures.
_MOST_FIGURES = 9


def plan_of(asked: MethodCommands, model: LinearModel, notes: list[str]) -> Plan:
    plan = _steps_plan(asked, notes)
    if model.complementarities:
        return replace(plan, bounds=_bounds_plan(asked, model, plan.steps or _DEFAULT_STEPS))
    if asked.complementarity:
        notes.append(
            'the model has no complementarity, so "complementarity" statements do nothing.'
        )
    return plan


def _bounds_plan(asked: MethodCommands, model: LinearModel, steps: tuple[int, ...]) -> BoundsPlan:
    """A TAB file gets GEMPACK's approximate run, and so does any model that asks about it."""
    given = asked.complementarity
    fields = {name: placed.value for name, placed in given.items()}
    if model.from_tablo or given.keys() - {"break_is_fatal"}:
        fields.setdefault("euler_steps", sum(steps))
    plan = BoundsPlan(**fields)
    if not (plan.finds_states or plan.runs_accurately):
        place = given["runs_accurately"].place
        raise CgeError("do_approx_run and do_acc_run cannot both be no.", place)
    return plan


def _steps_plan(asked: MethodCommands, notes: list[str]) -> Plan:
    method, steps, automatic = asked.name, asked.steps, asked.automatic
    plan = Plan(subintervals=asked.subintervals.value if asked.subintervals else 1)
    if figures := asked.figures:
        if figures.value > _MOST_FIGURES:
            raise CgeError(f"at most {_MOST_FIGURES} figures can be had.", figures.place)
        plan = replace(plan, tolerance=10.0**-figures.value)
    if asked.percent:
        plan = replace(plan, share=min(asked.percent.value, 100) / 100)
    if method and method.value == "johansen":
        # RunGTAP leaves these in the file whatever the method, and GEMPACK ignores them.
        has_more_steps = (steps and steps.value != (1,)) or plan.subintervals > 1
        if has_more_steps or (automatic and automatic.value):
            notes.append("Johansen's method takes one step, so settings for more are ignored.")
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
