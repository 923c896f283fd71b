"""A model on its data, ready to be solved in any closure."""

import numpy as np

from ..evaluate.workspace import Workspace
from .layout import Layout
from .linear.condensed import Effort
from .stepping.residuals import LevelsResiduals
from .system import LinearSystem

# A run with bounds goes back and forth among a few closures, and each system takes much memory.
_SYSTEMS_KEPT = 3


class Problem:
    def __init__(self, workspace: Workspace, variables: Layout, equations: Layout) -> None:
        self.workspace, self.model = workspace, workspace.model
        self.variables, self.equations = variables, equations
        self.residuals = LevelsResiduals(workspace)
        self._systems: dict[bytes, LinearSystem] = {}
        self.effort = Effort()

    def system(self, exogenous: np.ndarray, switches: np.ndarray | None = None) -> LinearSystem:
        """The latest few are kept, with their factorisations, for further shocks."""
        key = np.packbits(exogenous).tobytes() + (b"" if switches is None else switches.tobytes())
        system = self._systems.pop(key, None) or LinearSystem(
            self.workspace, self.variables, self.equations, exogenous, switches, self.effort
        )
        self._systems[key] = system
        if len(self._systems) > _SYSTEMS_KEPT:
            del self._systems[next(iter(self._systems))]
        return system

    def start_afresh(self) -> None:
        """Forget earlier solutions and counts, but keep the factorisations."""
        self.effort.reset()
        for system in self._systems.values():
            system.solver.forget_solutions()
