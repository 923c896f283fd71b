"""The linear system of one closure, which serves for any shock."""

import numpy as np

from ..evaluate.workspace import Workspace
from ..model.symbols import Unknown
from .layout import Layout
from .linear.condensed import Effort
from .linear.solver import LinearSolver
from .weight_matrix import WeightMatrix


class LinearSystem:
    """weights @ x[endogenous] + shock_weights(cells) @ x[cells] = 0.

    Exogenous variables that are not shocked never enter it. Each row of `switches` lists cells
    that take turns to be fixed. They count as endogenous, and get one further row between them.
    """

    def __init__(
        self,
        workspace: Workspace,
        variables: Layout,
        equations: Layout,
        exogenous: np.ndarray,
        switches: np.ndarray | None = None,
        effort: Effort | None = None,
    ) -> None:
        self._switches = np.zeros((0, 1), int) if switches is None else switches
        self.has_switches = len(self._switches) > 0
        self.exogenous = exogenous.copy()
        self.exogenous[self._switches[self._switches >= 0]] = False
        self.workspace, self.variables, self.equations = workspace, variables, equations
        declared = workspace.model.variables.values()
        # A signed variable is reported in percent, but its steps add up as a change variable's do.
        self.is_signed = variables.per_block([bool(variable.unit) for variable in declared])
        self.in_points = variables.per_block([not variable.change for variable in declared])
        self.is_percent = self.in_points & ~self.is_signed
        self.endogenous = np.flatnonzero(~self.exogenous)
        self.weights = self._weights_of(self.endogenous)
        blocks = variables.block_numbers(self.endogenous).astype(np.int32)
        in_points, defining = self.in_points[self.endogenous], self._defining(blocks)
        self.solver = LinearSolver(self.weights.matrix, in_points, blocks, effort, defining)
        self._latest: tuple[np.ndarray, WeightMatrix] | None = None

    def _defining(self, blocks: np.ndarray) -> np.ndarray:
        """The entries where a change variable is all of the left side of an equation."""
        model, matrix, found = self.workspace.model, self.weights.matrix, [np.zeros(0, int)]
        for equation, rows in zip(model.equations, self.equations, strict=True):
            on_left = {unknown.array for unknown in equation.left.atoms(Unknown)}
            if len(on_left) != 1 or not model.variables[name := on_left.pop()].change:
                continue
            first, last = matrix.indptr[[rows.start, rows.stop]]
            block = list(model.variables).index(name)
            own = first + np.flatnonzero(blocks[matrix.indices[first:last]] == block)
            if len(own) <= rows.size:  # a sum over the variable defines none of its cells
                found.append(own)
        return np.concatenate(found)

    def shock_weights(self, cells: np.ndarray) -> WeightMatrix:
        """The latest is kept, since a further shock often moves the same cells."""
        if self._latest is None or not np.array_equal(cells, self._latest[0]):
            self._latest = cells, self._weights_of(cells)
        return self._latest[1]

    def _weights_of(self, cells: np.ndarray) -> WeightMatrix:
        return WeightMatrix(self.workspace, self.variables, self.equations, cells, self._switches)
