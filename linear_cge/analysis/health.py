"""What `linear-cge check` tests at the starting data, without solving the shock."""

from dataclasses import dataclass

import numpy as np

from ..simulation.road import Run, Simulation
from ..solve.stepping.path import ShockPath

# Single-precision data miss exact identities by about 1e-7 of a response.
_TOLERANCE = 1e-4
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
    findings = [Finding("Data", False, text) for text in data_warnings]
    findings = findings or [Finding("Data", True, "the model's own checks hold")]
    if not isinstance(simulation, Simulation):
        return findings
    candidates = _possible_numeraires(simulation)
    leg = simulation.first_leg(candidates)
    path, first_rate = leg.path, leg.first_rate
    findings.append(
        Finding("Closure", True, f"it determines all {len(path.endogenous):,} endogenous variables")
    )
    findings += [
        Finding("Stability", False, text) for text in simulation.warnings()[len(data_warnings) :]
    ]
    if (worst := simulation.closure.problem.residuals.largest(path, path.start())) is not None:
        detail = f"the largest residual is {worst.size:.1e}" + f", in {worst.equation}" * bool(
            worst.size
        )
        findings.append(Finding("Levels equations", worst.size <= _TOLERANCE, detail))
    if path.system.has_switches:
        why = "the bounds that bind at the start leave some variables free, so nothing has a slope"
        return [*findings, Finding("Homogeneity", None, why), Finding("Walras' law", None, why)]
    return [*findings, _homogeneity(path, candidates), _walras(path, path.results(first_rate))]


def _possible_numeraires(simulation: Simulation) -> np.ndarray:
    """A numeraire is the only exogenous cell of a percent variable."""
    cells = [
        block.start + fixed[0]
        for block, variable in zip(
            simulation.closure.variables, simulation.model.variables.values(), strict=True
        )
        if len(fixed := np.flatnonzero(block.view(simulation.closure.exogenous))) == 1
        and not (variable.change or variable.omitted_at)
    ]
    return np.array(cells[:_MOST_NUMERAIRES_TRIED], dtype=int)


def _homogeneity(path: ShockPath, candidates: np.ndarray) -> Finding:
    """1% on the numeraire must move each percent variable by 1% or not at all."""
    percent = np.flatnonzero(path.is_percent)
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
        return Finding(
            "Homogeneity", True, f"{name} moves every price and value alike, and nothing real"
        )
    worst = odd[np.argsort(-gaps[odd], kind="stable")]
    # GTAP's own pwu is such a case: a lone summary index in a model that is homogeneous.
    is_rare = (
        len(set(path.variables.block_numbers(percent[odd]))) <= len(path.variables.blocks) / 100
    )
    only_summaries = is_rare and path.solver.are_final(percent[odd], path.endogenous)
    detail = (
        f"1% on {name} moves these by neither 1% nor 0%: {path.variables.summary(percent[worst])}"
    )
    return Finding(
        "Homogeneity",
        only_summaries,
        detail + ". No other variable depends on them" * only_summaries,
    )


def _walras(path: ShockPath, first_rate: np.ndarray) -> Finding:
    """The slack in the market that is left out must stay at zero under the shock."""
    slacks = [
        b
        for b in path.variables
        if "walras" in b.name.lower() and not b.name.lower().endswith(("sup", "dem"))
    ]
    cells = np.concatenate([np.zeros(0, int), *(np.arange(b.start, b.stop) for b in slacks)])
    cells = np.intersect1d(cells, path.endogenous)
    scale = np.abs(first_rate[path.is_percent]).max(initial=0)
    if not len(cells) or not scale:
        why = (
            "nothing is shocked"
            if len(cells)
            else 'no endogenous variable has "walras" in its name'
        )
        return Finding("Walras' law", None, why)
    gaps = np.abs(first_rate[cells]) / path.units()[cells]
    worst = cells[gaps.argmax()]
    detail = (
        f"to first order, the shock moves {path.variables.cell_name(worst)} by "
        f"{first_rate[worst]:.1e}"
    )
    return Finding("Walras' law", bool(gaps.max() <= 0.1 * _TOLERANCE * scale), detail)
