"""Arranges the contributions of chains as a tree that a person can read."""

from collections import defaultdict

import numpy as np

from ...base.errors import some_of
from ...solve.one_path import Leg
from ...solve.stepping.states import Solution
from .explanation import GUIDED, LOOPS_BACK, MARKET, Term
from .trace_chains import Chains

# Both are relative to the terms around, and well above the linear solver's tolerance.
_NOISE, _CANCELS = 1e-10, 1e-8
# Relative errors in a split: the first calls for shorter steps, and the second for a warning.
_LOOSE, _INEXACT = 1e-4, 1e-2


class TermTree:
    """Terms under `cutoff` times the largest beside or above them are pooled.

    `results` is by cell. The `solution` holds each chain's contribution.
    """

    def __init__(
        self, leg: Leg, chains: Chains, solution: Solution, results: np.ndarray, cutoff: float
    ) -> None:
        self._path, self._guided, self._chains = leg.path, leg.guided, chains
        self._results, self._cutoff = results, cutoff
        errors = np.zeros(len(solution.state)) if solution.errors is None else solution.errors
        self._contributions, self._errors = map(leg.path.traced, (solution.state, errors))
        self._declared = leg.path.workspace.model.variables
        self._by_parent = np.argsort(chains.parent, kind="stable")
        parents = chains.parent[self._by_parent]
        self._first_branch = np.searchsorted(parents, np.arange(chains.size + 1))
        # Chains that the tree needs, and that were not branched when the path was followed.
        self.unopened: list[int] = []
        # Chains that shorter steps would make more accurate.
        self.loose: list[int] = []
        self.inexact: list[str] = []

    def root(self, chain: int, depth: int) -> Term:
        return self._term(chain, self._results[self._chains.cell[chain]], depth, None)

    def _term(self, chain: int, contribution: float, depth: int, above: float | None) -> Term:
        """`above` is the largest term above this one, or None until the result first splits."""
        path, chains = self._path, self._chains
        cell, row = int(chains.cell[chain]), int(chains.row[chain])
        variable = self._declared[path.variables.block_at(cell).name]
        name = path.variables.cell_name(cell)
        result, weight = float(self._results[cell]), float(chains.weight[chain])
        term = Term(name, float(contribution), variable.name, variable.label, result, weight)
        if cell in self._guided:
            term.source = GUIDED
        elif path.system.exogenous[cell]:
            term.source = "shock" if path.shocks[cell] else "exogenous"
        elif depth and row < 0:
            term.source = LOOPS_BACK
        elif depth and not chains.is_open[chain]:
            self.unopened.append(chain)
        elif depth:
            term.equations = path.equations.names_at(chains.rows.equations_of(row))
            term.source = term.equations[0] if row < path.equations.size else MARKET
            self._split(term, chain, depth, above)
        return term

    def _split(self, term: Term, chain: int, depth: int, above: float | None) -> None:
        branches = self._by_parent[self._first_branch[chain] : self._first_branch[chain + 1]]
        parts = self._contributions[branches]
        gross = np.abs(parts).sum()
        if not np.isfinite(gross):
            self.inexact.append(f"{term.name} in {term.source}")
            return
        moving = np.abs(parts) > _NOISE * gross
        if not moving.any():
            return
        branches, parts = branches[moving], parts[moving]
        # Newton corrections and rounding leave a trace, which the terms share by their size.
        trace = term.contribution - parts.sum()
        parts = parts + trace * np.abs(parts) / np.abs(parts).sum()
        error = self._errors[branches].sum() / max(gross, above or 0, 1e-6)
        if error > _LOOSE and self._chains.is_sound(branches):
            self.loose += branches.tolist()
        elif error > _INEXACT:
            self.inexact.append(f"{term.name} in {term.source}")
        whole = np.flatnonzero(np.abs(parts - term.contribution) <= _CANCELS * gross)
        if len(whole) == 1 and (self._cutoff or len(parts) == 1):
            term.passes_through = True
            term.terms = [self._term(branches[whole[0]], term.contribution, depth, above)]
            if len(parts) > 1:
                others = self._variables(np.delete(branches, whole))
                term.label = f"{term.label} (the terms in {some_of(others)} cancel)".lstrip()
        else:
            term.terms = self._by_variable(branches, parts, depth - 1, above)

    def _variables(self, branches: np.ndarray) -> list[str]:
        cells = self._chains.cell[branches]
        return list(dict.fromkeys(self._path.variables.block_at(c).name for c in cells))

    def _by_variable(
        self, branches: np.ndarray, parts: np.ndarray, depth: int, above: float | None
    ) -> list[Term]:
        members = defaultdict(list)
        blocks = self._path.variables.block_numbers(self._chains.cell[branches]).tolist()
        for at in np.argsort(-np.abs(parts), kind="stable"):
            members[blocks[at]].append(at)
        groups = sorted(members.values(), key=lambda group: -abs(parts[group].sum()))
        largest = max(above or 0, np.abs(parts).max(), abs(parts[groups[0]].sum()))
        least = self._cutoff * largest
        # The first equation that splits a result shows every variable.
        small = [g for g in groups if above is not None and np.abs(parts[g]).sum() < least]
        small = small if len(small) > 1 else []
        terms = [
            self._group(branches[group], parts[group], depth, largest)
            for group in groups
            if group not in small
        ]
        if small:
            pooled = np.concatenate(small)
            names = some_of(self._variables(branches[pooled]), 3)
            terms.append(Term(names, float(parts[pooled].sum()), label="small terms"))
        return terms

    def _group(self, branches: np.ndarray, parts: np.ndarray, depth: int, largest: float) -> Term:
        """The cells of one variable, largest first."""
        large = int((np.abs(parts) >= self._cutoff * largest).sum())
        shown = len(parts) if len(parts) - large <= 1 else large
        cells = [
            self._term(branches[at], parts[at], depth if at < large else 0, largest)
            for at in range(shown)
        ]
        if len(parts) == 1:
            return cells[0]
        (name,) = self._variables(branches[:1])
        label = self._declared[name].label
        for cell in cells:
            cell.label = cell.label.removeprefix(label).lstrip()
        if 0 < shown < len(parts):
            cells.append(Term(f"{len(parts) - shown:,} others", float(parts[shown:].sum())))
        return Term(f"{name}, {len(parts):,} cells", float(parts.sum()), name, label, terms=cells)
