"""Reads GEMPACK's "complementarity" statements into a plan."""

from ..base.errors import CgeError
from ..model.statements import LinearModel
from ..solve.stepping.options import BoundsPlan
from .command_file.commands import Commands

# The sum of GEMPACK's default steps, 2 4 6.
_DEFAULT_EULER_STEPS = 12
_FIELDS = {
    "steps_approx_run": "euler_steps",
    "redo_steps": "redo_steps",
    "redo_step_min_fraction": "least_redone",
    "do_approx_run": "finds_states",
    "do_acc_run": "runs_accurately",
    "state/bound_error": "break_is_fatal",
}


def bounds_plan(commands: Commands, model: LinearModel, steps: tuple[int, ...]) -> BoundsPlan:
    """A TAB file gets GEMPACK's approximate run, and so does any model that asks about it."""
    given = commands.complementarity
    if not model.complementarities:
        if given:
            note = 'the model has no complementarity, so "complementarity" statements do nothing.'
            commands.notes.append(note)
        return BoundsPlan()
    fields = {_FIELDS[option]: placed.value for option, placed in given.items()}
    if model.from_tablo or given.keys() - {"state/bound_error"}:
        fields.setdefault("euler_steps", sum(steps) or _DEFAULT_EULER_STEPS)
    plan = BoundsPlan(**fields)
    if not (plan.finds_states or plan.runs_accurately):
        raise CgeError("do_approx_run and do_acc_run cannot both be no.", given["do_acc_run"].place)
    return plan
