"""Explains a closure that does not determine its model, and looks for a swap that mends it.

The fault may lie in the pattern of the endogenous cells' weights A: some equations hold too few
variables, or some variables stand in too few equations. If not, it lies in the numbers. Then
A v = 0 for a free direction v, and w A = 0 for a combination w of equations. The swap fixes a cell
that v moves, and frees an exogenous one whose column b has w b other than 0.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_bipartite_matching

from ...model.complementarity import owners_of_parts
from ..failures import PassFailed, Singular
from ..linear.scaling import scale
from ..linear.solver import LinearSolver
from ..sparse_tools import entry_rows, largest_by
from ..stepping.path import ShockPath
from ..system import LinearSystem

# Under this share of the largest, a part of a free direction is judged to be rounding.
_NEGLIGIBLE = 1e-5


@dataclass(frozen=True)
class Findings:
    """`cells` are those whose change of status could help, the most promising first."""

    lines: list[str] = field(default_factory=list)
    cells: np.ndarray = field(default_factory=lambda: np.zeros(0, int))

    @property
    def text(self) -> str:
        return "".join(f"\n  {line}" for line in self.lines)


class ClosureDiagnosis:
    """Works on the system at the starting data, with a column for every exogenous variable."""

    def __init__(self, system: LinearSystem) -> None:
        self._path = path = ShockPath(system, np.zeros(system.variables.size))
        self._variables, self._equations = system.variables, system.equations
        declared = system.workspace.model.variables.values()
        parts = owners_of_parts(system.workspace.model.complementarities)
        self._can_swap = self._variables.per_block(
            [v.omitted_at is None and v.name not in parts for v in declared]
        )
        self._exogenous = np.setdiff1d(np.flatnonzero(self._can_swap), system.endogenous)
        weights = system.weights, system.shock_weights(self._exogenous)
        for part in weights:
            part.fill(path.inputs(path.start()))
        self._matrix, self._fixed = weights[0].matrix.copy(), weights[1].matrix
        self._matrix.eliminate_zeros()

    def explain(self, free_direction: np.ndarray | None) -> Findings:
        """`free_direction` is None where the counts already differ."""
        weights = abs(self._matrix).sum(axis=1) + abs(self._fixed).sum(axis=1)
        if free_direction is not None and len(empty := np.flatnonzero(weights == 0)):
            line = (
                "On these data every weight is zero in "
                f"{self._equations.summary(empty)}, so no "
                "closure can mend it. Give such cells a weight of their own, as ID01 does in TABLO."
            )
            return Findings([line])
        found = self._structural()
        return found if free_direction is None or found.lines else self._numerical(free_direction)

    def _structural(self) -> Findings:
        """The Dulmage-Mendelsohn parts: all that an unmatched row or column can reach."""
        matrix, lines = self._matrix, []
        column_of = maximum_bipartite_matching(matrix, perm_type="column")
        row_of = np.full(matrix.shape[1], -1)
        row_of[column_of[column_of >= 0]] = np.flatnonzero(column_of >= 0)
        rows = _reachable(matrix, column_of < 0, row_of)
        columns = _reachable(sparse.csr_array(matrix.T), row_of < 0, column_of)
        to_fix = self._in_order(self._path.endogenous[columns], with_equation_first=False)
        to_free = self._candidates(rows)
        if len(rows):
            lines.append(
                f"Over-determined: {len(rows):,} equation(s) hold only "
                f"{np.sum(column_of[rows] >= 0):,} "
                f"endogenous variable(s): {self._equations.summary(rows)}."
            )
        if len(columns):
            lines.append(
                f"Under-determined: {len(columns):,} variable(s) stand in only "
                f"{np.sum(row_of[columns] >= 0):,} "
                f"equation(s): {self._variables.summary(to_fix)}."
            )
        to_fix = to_fix[self._can_swap[to_fix]]
        if len(to_fix) and len(to_free):
            lines.append(self._swap(to_fix[0], to_free[0]))
        elif len(to_fix) or len(to_free):
            cells, status = (to_fix, "exogenous") if len(to_fix) else (to_free, "endogenous")
            lines.append(f"Candidates to make {status}: {self._variables.summary(cells, 4)}.")
        return Findings(lines, np.concatenate([to_fix, to_free]))

    def _in_order(self, cells: np.ndarray, *, with_equation_first: bool) -> np.ndarray:
        """A variable with an equation named for it is likelier meant to be endogenous."""
        named = [any(e.is_named_for(v) for e in self._equations) for v in self._variables]
        has_equation = self._variables.per_block(named)[cells]
        return cells[np.argsort(has_equation != with_equation_first, kind="stable")]

    def _candidates(self, rows: np.ndarray) -> np.ndarray:
        """The exogenous cells that stand in some equations."""
        part = self._fixed[rows]
        cells = self._exogenous[part.indices[part.data != 0]]
        cells = cells[np.sort(np.unique(cells, return_index=True)[1])]
        return self._in_order(cells, with_equation_first=True)

    def _numerical(self, direction: np.ndarray) -> Findings:
        path = self._path
        direction = direction / np.abs(direction).max()
        moving = _by_size(direction)
        cells = path.endogenous[moving]
        sizes = direction[moving][path.in_points[cells]]
        lines = [
            "These variables can move together without breaking any equation: "
            f"{self._variables.summary(cells, 8)}."
        ]
        usual = np.median(sizes) if len(sizes) else np.nan
        if len(sizes) > 1 and np.isclose(sizes, usual, rtol=1e-3).mean() > 0.9:
            lines.append(
                "They move by one percentage, as prices do when there is no numeraire. "
                "If they are prices, make one of them exogenous."
            )
            cells = cells[np.isclose(direction[moving], usual, rtol=1e-3)]
            ranks = np.array([len(block.sets) for block in self._variables])
            cells = cells[np.lexsort((cells, ranks[self._variables.block_numbers(cells)]))]
        if (combination := self._dependent_rows()) is None:
            return Findings(lines, path.endogenous[moving])
        weights, row_scale = combination
        rows = _by_size(weights)
        lines.append(
            "These equations depend on each other, so one is redundant: "
            f"{self._equations.summary(rows, 8)}. "
            "That happens when balances that must add up, such as all trade balances or all "
            "markets under Walras' law, are all imposed."
        )
        scaled = sparse.diags_array(row_scale) @ self._fixed
        reach = largest_by(scaled.indices, np.abs(scaled.data), scaled.shape[1])
        leverage = np.abs(weights @ scaled) / np.maximum(reach, 1e-300)
        cells = cells[self._can_swap[cells]]
        if len(cells) and len(leverage) and leverage.max() > _NEGLIGIBLE:
            strong = self._in_order(self._exogenous[_by_size(leverage)], with_equation_first=True)
            own, other = map(self._variables.block_at, (cells[0], strong[0]))
            twin = own.start + strong[0] - other.start
            to_fix = twin if own.sets == other.sets and twin in cells else cells[0]
            lines.append(self._swap(to_fix, strong[0]))
        return Findings(
            lines, np.r_[path.endogenous[moving], self._exogenous[leverage > _NEGLIGIBLE]]
        )

    def _dependent_rows(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Weights with which the scaled rows add up to nothing: the transpose's free direction."""
        scaling = scale(self._matrix, self._path.in_points[self._path.endogenous])
        scaled = self._matrix.copy()
        scaled.data *= scaling.rows[entry_rows(scaled)] * scaling.columns[scaled.indices]
        size = scaled.shape[0]
        blocks = self._equations.block_numbers(np.arange(size))
        solver = LinearSolver(sparse.csr_array(scaled.T), np.ones(size, bool), blocks)
        try:
            solver.solve(np.zeros(size))
        except Singular as singular:
            return singular.free_direction / np.abs(singular.free_direction).max(), scaling.rows
        except PassFailed:
            pass
        return None

    def _swap(self, to_fix: int, to_free: int) -> str:
        left, right = map(self._variables.cell_name, (to_fix, to_free))
        return f"This may mend it: swap {left} = {right};"


def _by_size(vector: np.ndarray) -> np.ndarray:
    sizes = np.abs(vector) / np.abs(vector).max()
    chosen = np.flatnonzero(sizes > _NEGLIGIBLE)
    return chosen[np.argsort(-sizes[chosen].round(4), kind="stable")]


def _reachable(matrix: sparse.csr_array, unmatched: np.ndarray, partner: np.ndarray) -> np.ndarray:
    """The rows that alternating paths reach from the unmatched rows, nearest first."""
    size, starts = matrix.shape[0], np.flatnonzero(unmatched)
    targets = partner[matrix.indices]
    sources = np.concatenate([entry_rows(matrix)[targets >= 0], np.full(len(starts), size)])
    targets = np.concatenate([targets[targets >= 0], starts])
    graph = sparse.csr_array((np.ones(len(sources)), (sources, targets)), (size + 1, size + 1))
    return breadth_first_order(graph, size, return_predecessors=False)[1:]
