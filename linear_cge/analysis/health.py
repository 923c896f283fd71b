"""What `linear-cge check` tests at the starting data, without solving the shock."""

from dataclasses import dataclass

import numpy as np

from ..data.totals import AGREES
from ..evaluate.set_rules import RENAMED
from ..simulation.road import Run, Simulation
from ..solve.stepping.path import ShockPath

# Single-precision data miss exact identities by about 1e-7 of a response.
_TOLERANCE = 1e-4
# Each costs one more solve of the first pass.
_MOST_NUMERAIRES_TRIED = 40


@dataclass(frozen=True)
class Finding:
    """`passed` is None for a test that this model and closure do not allow."""

    test: str
    passed: bool | None
    detail: str


def examine(simulation: Run) -> list[Finding]:
    """Raises `CgeError` for anything that would stop the run before its first step."""
    data_warnings = simulation.warnings()
    # Warnings that end so only say how sound data were read.
    findings = [Finding("Data", text.endswith((AGREES, RENAMED)), text) for text in data_warnings]
    findings = findings or [Finding("Data", True, "the model's own checks hold")]
    if not isinstance(simulation, Simulation):
        return findings
    candidates = _possible_numeraires(simulation)
    leg = simulation.first_leg(candidates)
    path = leg.path
    detail = f"it determines all {len(path.endogenous):,} endogenous variables"
    findings.append(Finding("Closure", True, detail))
    new_warnings = simulation.warnings()[len(data_warnings) :]
    findings += [Finding("Stability", False, text) for text in new_warnings]
    if (worst := simulation.closure.problem.residuals.largest(path, path.start())) is not None:
        where = f", in {worst.equation}" if worst.size else ""
        detail = f"the largest residual is {worst.size:.1e}{where}"
        findings.append(Finding("Levels equations", worst.size <= _TOLERANCE, detail))
    if path.system.has_switches:
        why = "the bounds that bind at the start leave some variables free, so nothing has a slope"
        return [*findings, Finding("Homogeneity", None, why), Finding("Walras' law", None, why)]
    return [*findings, _homogeneity(path, candidates), _walras(path, path.results(leg.first_rate))]


def _possible_numeraires(simulation: Simulation) -> np.ndarray:
    """A numeraire is the only exogenous cell of a percent variable."""
    closure, cells = simulation.closure, []
    for block, variable in zip(
        closure.variables, closure.problem.model.variables.values(), strict=True
    ):
        fixed = np.flatnonzero(block.view(closure.exogenous))
        if len(fixed) == 1 and not (variable.change or variable.omitted_at):
            cells.append(block.start + fixed[0])
    return np.array(cells[:_MOST_NUMERAIRES_TRIED], dtype=int)


def _homogeneity(path: ShockPath, candidates: np.ndarray) -> Finding:
    """1% on the numeraire must move each percent variable by 1% or not at all."""
    percent = np.flatnonzero(path.in_points)
    responses = {cell: path.response(cell)[percent] for cell in candidates.tolist()}
    # A broken equation leaves most prices near 1%, if not at it.
    followers = {cell: int(np.sum(np.abs(x - 1) < 0.25)) for cell, x in responses.items()}
    best = max(followers, key=followers.__getitem__, default=None)
    if best is None or followers[best] < 2:
        return Finding("Homogeneity", None, "no exogenous variable acts as a numeraire")
    name, response = path.variables.cell_name(best), responses[best]
    gaps = np.minimum(np.abs(response), np.abs(response - 1))
    odd = np.flatnonzero(gaps > _TOLERANCE)
    if not len(odd):
        detail = f"{name} moves every price and value alike, and nothing real"
        return Finding("Homogeneity", True, detail)
    worst = path.variables.summary(percent[odd[np.argsort(-gaps[odd], kind="stable")]])
    detail = f"1% on {name} moves these by neither 1% nor 0%: {worst}"
    # GTAP's own pwu is such a case: a lone summary index in a model that is homogeneous.
    odd_variables = set(path.variables.block_numbers(percent[odd]))
    is_rare = len(odd_variables) <= len(path.variables.blocks) / 100
    if is_rare and path.solver.are_final(percent[odd], path.endogenous):
        return Finding("Homogeneity", True, f"{detail}. No other variable depends on them")
    return Finding("Homogeneity", False, detail)


def _walras(path: ShockPath, first_rate: np.ndarray) -> Finding:
    """The slack in the market that is left out must stay at zero under the shock."""
    named = [block for block in path.variables if "walras" in block.name.lower()]
    slacks = [block for block in named if not block.name.lower().endswith(("sup", "dem"))]
    cells = np.concatenate([np.zeros(0, int), *(np.arange(b.start, b.stop) for b in slacks)])
    cells = np.intersect1d(cells, path.endogenous)
    if not len(cells):
        return Finding("Walras' law", None, 'no endogenous variable has "walras" in its name')
    if not (scale := np.abs(first_rate[path.in_points]).max(initial=0)):
        return Finding("Walras' law", None, "nothing is shocked")
    gaps = np.abs(first_rate[cells]) / path.units()[cells]
    worst = cells[gaps.argmax()]
    name = path.variables.cell_name(worst)
    detail = f"to first order, the shock moves {name} by {first_rate[worst]:.1e}"
    return Finding("Walras' law", bool(gaps.max() <= 0.1 * _TOLERANCE * scale), detail)
