"""Makes sure that a run starts from an equilibrium, and with "base = solve" finds one."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ...base.errors import CgeError, Place, some_of
from ...evaluate.restart import Restarted
from ...model.calibration import Calibration
from ...model.complementarity import owners_of_parts
from ...model.scope import values_in
from ...model.statements import Start, Track
from ...model.symbols import Unknown
from ...solve.from_guess import LevelsSystem, Point
from ...solve.layout import Layout
from ..command_file.commands import Placed
from .closure import Closure
from .data import Data

_OFFER = ' If the starting levels are only a guess, add the statement "base = solve;".'
_NOT_FOUND = "no base was found from the starting levels, though one may exist."
_EQUATIONS_NAMED = 4
# A level that moves by a smaller share than this was no guess.
_UNMOVED = 1e-6


def at_base(
    data: Data, closure: Closure, asked: Placed[str] | None, notes: list[str]
) -> tuple[Data, Closure]:
    if asked and asked.value == "solve":
        closure = _solved(closure, asked.place, notes)
        return replace(data, workspace=closure.problem.workspace), closure
    for failure in _failures(closure):
        if not closure.problem.model.from_tablo:
            failure.cause += _OFFER
            raise closure.problem.workspace.with_doubts(failure)
        # GEMPACK goes on where the data do not satisfy a TAB file's levels equations.
        closure.warnings.append(f"{failure.place}: {failure.cause}")
    return data, closure


def _failures(closure: Closure) -> Iterator[CgeError]:
    residuals, bounds = closure.problem.residuals, closure.solver.bounds
    return chain(residuals.failures_at_base(), bounds.failures_at_start())


def _solved(closure: Closure, place: Place, notes: list[str]) -> Closure:
    guessed, model, variables = closure.problem.workspace, closure.problem.model, closure.variables
    if model.written is None:
        cause = '"base = solve" is for Python models. The data of a TAB file are its base.'
        raise CgeError(cause, place)
    endogenous = {block.name for block in variables if not block.view(closure.exogenous).any()}
    calibration = Calibration(model, endogenous)
    if not (calibration.core or calibration.reports):
        raise CgeError(f"model {model.name} has no levels equation to solve.", place)
    for name, undefined in guessed.undefined_guesses.items():
        if name not in calibration.reports:
            undefined.cause += " The base needs a guess at which it is defined: see start=."
            raise guessed.with_doubts(undefined)
    strays = ""
    levels = {name: guessed.base(name) for name in model.written.variables}
    values = {v.array: guessed.compiler.base(e, v.subscripts) for e, v in calibration.held.items()}
    if calibration.core:
        free = _free_cells(closure, calibration)
        system = LevelsSystem(
            guessed, variables, free, [e.name for e in calibration.reports.values()]
        )
        if not (point := system.solve()).is_solution:
            raise CgeError(_no_solution(system, point, variables), place)
        strays = _strays(system, point, variables)
        flows = [s.name for s in model.statements if isinstance(s, Track)]
        values |= system.values(flows, point.levels)
        levels = {name: variables[name].view(point.levels) for name in levels}
        closure.warnings.extend(
            f"{place}: {s}" for s in _doubts(closure, calibration, system, point)
        )
    values |= {name: level for name, level in levels.items() if name not in calibration.reports}
    try:
        workspace = Restarted(guessed, calibration.rebased(), values)
    except CgeError as error:
        raise CgeError(f"in the solved base, {error.cause}{strays}", error.place) from None
    solved = closure.on(workspace)
    # The search takes an equation to hold once both its sides have all but vanished.
    for failure in _failures(solved):
        if strays:
            failure.cause = (
                f"{_NOT_FOUND} Where the search ended, {failure.cause}{strays}\n  "
                "Give a better guess with start=."
            )
        raise workspace.with_doubts(failure)
    notes.append("the base was solved first, and results are changes from that solution.")
    return solved


def _free_cells(closure: Closure, calibration: Calibration) -> np.ndarray:
    """The endogenous cells in the equations to be solved.

    An index that an equation in changes defines has no level of its own, and keeps its start.
    """
    model, variables = closure.problem.model, closure.variables
    used = calibration.arrays_behind(side for e in calibration.core for side in (e.left, e.right))
    used |= calibration.arrays_behind(s.expr for s in model.statements if isinstance(s, Track))
    used |= owners_of_parts(model.complementarities).keys()
    free = variables.per_block([block.name in used for block in variables]) & ~closure.exogenous
    for equation in model.equations:
        on_left = {unknown.array for unknown in equation.left.atoms(Unknown)}
        if equation.levels is None and len(on_left) == 1:
            rest = free.copy()
            variables[on_left.pop()].view(rest)[...] = False
            free = rest if rest.sum() >= _equations_to_solve(closure, calibration) else free
    return free


def _equations_to_solve(closure: Closure, calibration: Calibration) -> int:
    problem, reports = closure.problem, {e.name for e in calibration.reports.values()}
    solved = (e.name for e in problem.model.equations if e.levels and e.name not in reports)
    return sum(problem.equations[name].size for name in solved) + len(closure.solver.bounds)


def _no_solution(system: LevelsSystem, point: Point, variables: Layout) -> str:
    worst = np.argsort(-point.misses, kind="stable")[:_EQUATIONS_NAMED]
    lines = "".join(
        f"\n    {system.rows.cell_name(row)}: the left side is {point.left[row]:.8g} and the right "
        f"side is {point.right[row]:.8g}"
        for row in worst[point.misses[worst] >= 0.01 * point.worst]
    )
    if not np.isfinite(point.worst):
        return f"the base cannot be solved from a guess at which equations are undefined:{lines}"
    return (
        f"{_NOT_FOUND} At the nearest point, these equations miss most:{lines}"
        f"{_strays(system, point, variables)}\n  Check them, the closure and the exogenous levels, "
        "or give a better guess with start=."
    )


def _strays(system: LevelsSystem, point: Point, variables: Layout) -> str:
    """Lines that name the levels which ended far from their guess."""
    ratios = np.divide(point.levels, system.guess, 1 + 0 * system.guess, where=system.guess != 0)
    kinds = {"fallen to zero or changed sign": ratios < 1e-6, "run away": ratios > 1e6}
    return "".join(
        f"\n  There these have {how}: {variables.summary(np.flatnonzero(cells))}."
        for how, cells in kinds.items()
        if cells.any()
    )


def _doubts(
    closure: Closure, calibration: Calibration, system: LevelsSystem, point: Point
) -> Iterator[str]:
    variables, declared = closure.variables, closure.problem.model.variables
    parts = owners_of_parts(closure.problem.model.complementarities)
    has_sign = variables.per_block([not (v.change or n in parts) for n, v in declared.items()])
    # Where a guess only follows from other guesses, a positive level is no surprise.
    starts = (s for s in closure.problem.model.statements if isinstance(s, Start))
    derived = {s.name for s in starts if any(v.array in declared for v in values_in(s.expr))}
    has_sign &= ~variables.per_block([name in derived for name in declared]) | (point.levels < 0)
    if len(turned := np.flatnonzero(has_sign & (point.levels * system.guess < 0))):
        yield (
            f"in the solved base, {variables.summary(turned)} has the opposite sign to its guess. "
            "Check that this equilibrium makes sense."
        )
    has_moved = ~np.isclose(point.levels, system.guess, rtol=_UNMOVED, atol=0, equal_nan=True)
    moved = variables.names_at(np.flatnonzero(has_moved))
    if held := sorted(calibration.guesses_held().intersection(moved)):
        yield (
            f"initial() takes {some_of(held)} at the starting guess, and not in the solved base, "
            "wherever it helps to decide that base. So the results may depend on the guess."
        )
    if moved and point.slopes[0].shape[1] > system.rows.size:
        yield (
            "equations in percent() or delta() fix no level, so the base is one of many, and "
            "the results may depend on the guess."
        )
