"""Explains results by solving their run again, with the terms of their equations traced."""

from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from ...base.errors import CgeError, some_of, spelling
from ...base.progress import Reporter, in_a_notebook
from ...base.selections import Selection, chosen_cells, parse_selection, resolve_selection
from ...model.printing import equation_text
from ...model.statements import LinearModel
from ...results import Results
from ...results.export import check_export_path
from ...results.wording import files_used, made_up_notes
from ...simulation.replay import Replay
from ...simulation.road import Simulation
from ...solve.layout import Block
from ...solve.one_path import Leg
from ...solve.sparse_tools import best_in_each, entry_rows
from ...solve.stepping.states import Solution
from ...solve.system import LinearSystem
from .arrange_terms import TermTree
from .choose_equations import OwnEquations
from .explanation import GUIDED, MARKET, Explanation, Term
from .trace_chains import Chains

# Chains multiply with each level and each result. Far short of these, nobody reads the tree.
_DEEPEST, _MOST_TREES = 20, 100
# Equations that only pass a result on do not count as levels, so look a little further.
_SPARE_LEVELS = 6


def explain(
    run: Results | str | PathLike[str],
    result: str,
    *,
    depth: int = 1,
    equation: str | None = None,
    cutoff: float = 2,
) -> Explanation:
    """Split a result, such as 'qo("Food","USA")', among the terms of its equation.

    `run` is results, their folder, or a command file. Each term is split in its turn, to `depth`
    equations. `equation` names the first. Terms under `cutoff` percent of the largest are pooled.
    """
    with in_a_notebook() as report:
        return explanation_of(run, result, depth, equation, cutoff, report)


def explanation_of(
    run: Results | str | PathLike[str],
    result: str,
    depth: int,
    equation: str | None,
    cutoff: float,
    report: Reporter,
    export: Path | None = None,
) -> Explanation:
    """`export` is only checked, so that a bad name is refused before the work."""
    if not (isinstance(depth, int) and 1 <= depth <= _DEEPEST):
        raise CgeError(f"the depth must be a whole number from 1 to {_DEEPEST}, not {depth!r}.")
    if not 0 <= cutoff <= 100:
        raise CgeError(f"the cutoff must be from 0 to 100 percent, not {cutoff!r}.")
    asked, named = parse_selection(result), parse_selection(equation) if equation else None
    replay = Replay(run, report)
    if export:
        check_export_path(export, replay.simulation.inputs())
    return replay.repeated(partial(_explained, replay, result, asked, named, depth, cutoff))


def _explained(
    replay: Replay,
    result: str,
    asked: Selection,
    named: Selection | None,
    depth: int,
    cutoff: float,
) -> Explanation:
    simulation = replay.simulation
    variable = simulation.closure.finder.variable(asked)
    cells = _cells(simulation, simulation.closure.variables[variable.name], asked)
    if len(cells) > _MOST_TREES and depth > 1:
        raise CgeError(
            f"{result} has {len(cells):,} cells. Name at most {_MOST_TREES}, or keep to depth 1."
        )
    leg, solved = replay.leg()
    own = OwnEquations(leg.path.system)
    first_rows = _rows_in(simulation, leg.path.system, named, cells) if named else None
    chains = Chains(leg, own, cells, first_rows)
    roots, tree = _trace(replay, leg, solved, chains, variable.name, depth, cutoff / 100)
    terms = [term for root in roots for _, term in root.rows()]

    notes = list(dict.fromkeys(_market(term) for term in terms if term.source == MARKET))
    if len(cells) == 1:
        notes += _alternatives(leg, own, cells[0], chains.row[0])
    if any(term.source == GUIDED for term in terms):
        notes.append(
            f"The path of this run leads {leg.path.variables.summary(leg.guided)} straight to "
            f'where they end, so the terms that are marked "{GUIDED}" are not split further.'
        )
    if replay.changed:
        notes.append(f"Since the run, {some_of(replay.changed)} changed, but the results did not.")
    warnings = simulation.warnings() if replay.stored is None else [*replay.stored.info["warnings"]]
    if tree.inexact:
        warnings.append(
            f"the terms of {some_of(list(dict.fromkeys(tree.inexact)), 3)} are unreliable, since a "
            "weight that they are divided by comes near zero along the path. Try another equation."
        )
    model = simulation.closure.problem.model
    unit = "its own units" if model.variables[variable.name].change else "percentage points"
    equations, info = _equations(model, terms), simulation.provenance()
    files = files_used(info) if replay.stored is None else []
    return Explanation(roots, depth, unit, equations, notes, warnings, files, made_up_notes(info))


def _trace(
    replay: Replay,
    leg: Leg,
    solved: Solution | None,
    chains: Chains,
    variable: str,
    depth: int,
    cutoff: float,
) -> tuple[list[Term], TermTree]:
    """Follow the path, and again if it shows a need for further chains or for shorter steps.

    `solved` is the run's solution, where it had to be found in order to know the path.
    """
    path, tops = leg.path, range(chains.size)
    chains.open(np.array(tops), depth + _SPARE_LEVELS)
    path.tracer = chains
    while True:
        leg = replace(leg, first_rate=path.rate(0.0, path.start()))
        solution = replay.simulation.follow(leg).reported()
        results = replay.results(path, solved or solution, variable)
        tree = TermTree(leg, chains, solution, results, cutoff)
        roots = [tree.root(chain, depth) for chain in tops]
        # With the user's own steps, the terms are exactly that method's, as the results are.
        loose = np.setdiff1d([] if leg.plan.steps else tree.loose, chains.watched)
        if not (tree.unopened or len(loose)):
            return roots, tree
        chains.watched = np.append(chains.watched, loose).astype(int)
        chains.open(np.array(tree.unopened, int), depth + _SPARE_LEVELS)


def _cells(simulation: Simulation, block: Block, asked: Selection) -> np.ndarray:
    choices = resolve_selection(asked, block.sets, simulation.data.workspace.sets.values())
    cells = block.start + chosen_cells(choices, block.sets)
    if not len(cells):
        raise CgeError(f"{block.name} has no cells here, since one of its sets is empty.")
    return cells


def _rows_in(
    simulation: Simulation, system: LinearSystem, named: Selection, cells: np.ndarray
) -> np.ndarray:
    """The row of an equation in which each cell weighs most, with -1 for an exogenous cell."""
    rows = np.full(simulation.closure.variables.size, -1)
    name = spelling(named.name, system.equations.blocks, "an equation", None)
    allowed = _cells(simulation, system.equations[name], named)
    part = system.weights.matrix[allowed]
    part.eliminate_zeros()
    best = best_in_each(part.indices, -np.abs(part.data))
    rows[system.endogenous[part.indices[best]]] = allowed[entry_rows(part)[best]]
    if len(absent := cells[(rows[cells] < 0) & ~system.exogenous[cells]]):
        column = np.searchsorted(system.endogenous, absent[0])
        matrix = system.weights.matrix
        holding = entry_rows(matrix)[(matrix.indices == column) & (matrix.data != 0)]
        raise CgeError(
            f"{simulation.closure.variables.cell_name(absent[0])} has no weight in {name}"
            f"{' there' * bool(named.arguments)}. It stands in "
            f"{some_of(system.equations.names_at(holding), 12)}."
        )
    return rows[cells]


def _alternatives(leg: Leg, own: OwnEquations, cell: int, row: int) -> list[str]:
    system = leg.path.system
    name, equations = system.variables.cell_name(cell), system.equations
    if cell in leg.guided:
        return []
    if system.exogenous[cell]:
        return [f"{name} is exogenous, so no equation determines it."]
    column = int(np.searchsorted(system.endogenous, cell))
    others, notes = equations.names_at(own.candidates(column)), []
    if 0 <= row < equations.size:
        others = [other for other in others if other != equations.block_at(row).name]
        if row != own.own[column]:
            notes.append(f"{equations.cell_name(row)} is solved for {name} here.")
    if others:
        notes.append(f"Other equations that could explain {name}: {some_of(others, 12)}.")
    return notes


def _market(term: Term) -> str:
    return f"The market for {term.variable} is {', '.join(term.equations)}, solved together."


def _equations(model: LinearModel, terms: list[Term]) -> dict[str, str]:
    by_name = {equation.name: equation for equation in model.equations}
    used = dict.fromkeys(name for term in terms for name in term.equations)
    return {name: equation_text(model, by_name[name], brief=True) for name in used}
