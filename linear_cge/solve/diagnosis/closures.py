"""Explains a closure that does not determine its model, and looks for a swap that mends it."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_bipartite_matching

from ..failures import PassFailed, Singular
from ..linear.scaling import scale
from ..linear.solver import LinearSolver
from ..sparse_tools import entry_rows, largest_by
from ..stepping.path import ShockPath
from ..system import LinearSystem

_NEGLIGIBLE = 1e-5


class ClosureDiagnosis:
    """Works on the system at the starting data, with a column for every exogenous variable."""

    def __init__(self, system: LinearSystem) -> None:
        self._path = path = ShockPath(system, np.zeros(system.variables.size))
        self._variables, self._equations = system.variables, system.equations
        declared = system.workspace.model.variables.values()
        parts = {p.name for c in system.workspace.model.complementarities for p in c.parts if p}
        self._can_swap = self._variables.per_block(
            [v.omitted_at is None and v.name not in parts for v in declared]
        )
        self._exogenous = np.setdiff1d(np.flatnonzero(self._can_swap), system.endogenous)
        weights = system.weights, system.shock_weights(self._exogenous)
        for part in weights:
            part.fill(path.inputs(path.start()))
        self._matrix, self._fixed = weights[0].matrix.copy(), weights[1].matrix
        self._matrix.eliminate_zeros()

    def explain(self, free_direction: np.ndarray | None) -> str:
        """`free_direction` is None where the counts already differ."""
        weights = abs(self._matrix).sum(axis=1) + abs(self._fixed).sum(axis=1)
        if free_direction is not None and len(empty := np.flatnonzero(weights == 0)):
            return (
                "\n  On these data every weight is zero in "
                f"{self._equations.summary(empty)}, so no "
                "closure can mend it. Give such cells a weight of their own, as ID01 does in TABLO."
            )
        lines = self._structural()
        if free_direction is not None and not lines:
            lines = self._numerical(free_direction)
        return "".join(f"\n  {line}" for line in lines)

    def _structural(self) -> list[str]:
        """The Dulmage-Mendelsohn parts: all that an unmatched row or column can reach."""
        matrix, lines = self._matrix, []
        column_of = maximum_bipartite_matching(matrix, perm_type="column")
        row_of = np.full(matrix.shape[1], -1)
        row_of[column_of[column_of >= 0]] = np.flatnonzero(column_of >= 0)
        rows = _reachable(matrix, column_of < 0, row_of)
        columns = _reachable(sparse.csr_array(matrix.T), row_of < 0, column_of)
        to_fix, to_free = (
            self._path.endogenous[self._without_own_equation_first(columns)],
            self._candidates(rows),
        )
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
        return lines

    def _names_an_equation(self, cells: np.ndarray) -> np.ndarray:
        stems = {block.name.lower().removeprefix("e_") for block in self._equations}
        named = [
            any(s == b.name.lower() or s.startswith(f"{b.name.lower()}_") for s in stems)
            for b in self._variables
        ]
        return np.array(named)[self._variables.block_numbers(cells)]

    def _without_own_equation_first(self, columns: np.ndarray) -> np.ndarray:
        return columns[
            np.argsort(self._names_an_equation(self._path.endogenous[columns]), kind="stable")
        ]

    def _candidates(self, rows: np.ndarray) -> np.ndarray:
        """Exogenous variables in some equations. One with an equation named for it comes first."""
        part = self._fixed[rows]
        cells = self._exogenous[part.indices[part.data != 0]]
        cells = cells[np.sort(np.unique(cells, return_index=True)[1])]
        return cells[np.argsort(~self._names_an_equation(cells), kind="stable")]

    def _numerical(self, direction: np.ndarray) -> list[str]:
        path = self._path
        direction = direction / np.abs(direction).max()
        moving = _by_size(direction)
        cells = path.endogenous[moving]
        sizes = direction[moving][path.is_percent[cells]]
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
            return lines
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
            strong = self._exogenous[_by_size(leverage)]
            strong = strong[np.argsort(~self._names_an_equation(strong), kind="stable")]
            own, other = map(self._variables.block_at, (cells[0], strong[0]))
            twin = own.start + strong[0] - other.start
            lines.append(
                self._swap(
                    twin if own.sets == other.sets and twin in cells else cells[0], strong[0]
                )
            )
        return lines

    def _dependent_rows(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Weights with which the scaled rows add up to nothing: the transpose's free direction."""
        scaling = scale(self._matrix, self._path.is_percent[self._path.endogenous])
        scaled = self._matrix.copy()
        scaled.data *= scaling.rows[entry_rows(scaled)] * scaling.columns[scaled.indices]
        size = scaled.shape[0]
        solver = LinearSolver(
            sparse.csr_array(scaled.T),
            np.ones(size, bool),
            self._equations.block_numbers(np.arange(size)),
        )
        try:
            solver.solve(np.zeros(size))
        except Singular as singular:
            return singular.free_direction / np.abs(singular.free_direction).max(), scaling.rows
        except PassFailed:
            pass
        return None

    def _swap(self, to_fix: int, to_free: int) -> str:
        return (
            f"This may mend it: swap {self._variables.cell_name(to_fix)} = "
            f"{self._variables.cell_name(to_free)};"
        )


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
    graph = sparse.csr_array(
        (np.ones(len(sources)), (sources, targets)), shape=(size + 1, size + 1)
    )
    return breadth_first_order(graph, size, return_predecessors=False)[1:]
