"""The linear system of one closure, which serves for any shock."""

import numpy as np

from ..evaluate.workspace import Workspace
from .layout import Layout
from .linear.solver import LinearSolver
from .weight_matrix import WeightMatrix


class LinearSystem:
    """weights @ x[endogenous] + shock_weights(cells) @ x[cells] = 0.

    Exogenous variables that are not shocked never enter it.
    """

    def __init__(
        self, workspace: Workspace, variables: Layout, equations: Layout, exogenous: np.ndarray
    ) -> None:
        self.workspace, self.variables, self.equations = workspace, variables, equations
        self.is_percent = variables.per_block(
            [not v.change for v in workspace.model.variables.values()]
        )
        self.endogenous = np.flatnonzero(~exogenous)
        self.weights = WeightMatrix(workspace, variables, equations, self.endogenous)
        blocks = variables.block_numbers(self.endogenous).astype(np.int32)
        self.solver = LinearSolver(self.weights.matrix, self.is_percent[self.endogenous], blocks)
        self._latest: tuple[np.ndarray, WeightMatrix] | None = None

    def shock_weights(self, cells: np.ndarray) -> WeightMatrix:
        if self._latest is None or not np.array_equal(cells, self._latest[0]):
            self._latest = (
                cells,
                WeightMatrix(self.workspace, self.variables, self.equations, cells),
            )
        return self._latest[1]
