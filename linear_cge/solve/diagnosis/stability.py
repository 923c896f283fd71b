"""Tests whether free entry would lead back to the starting equilibrium.

It would if every eigenvalue of d(profit per firm) / d(log firms) has a negative real part, with all
other markets clearing. The solver gives the inverse of that matrix, whose signs are the same.
"""

import numpy as np

from ...errors import some_of
from ...evaluate.workspace import Workspace
from ..layout import Layout
from ..stepping.path import ShockPath

# How the warning starts, by which a study knows it.
UNSTABLE = "the starting equilibrium is unstable"

_MOST_INDUSTRIES = 4000


class EntryStability:
    """`probes` are the cells of profit that the closure holds fixed while firms adjust."""

    def __init__(self, workspace: Workspace, variables: Layout, exogenous: np.ndarray) -> None:
        self.probes = self._firms = np.zeros(0, dtype=int)
        if (entry := workspace.model.free_entry) is not None:
            compiler, firms, profit = (
                workspace.compiler,
                variables[entry.firms],
                variables[entry.profit],
            )
            sizes = compiler.algebra.base(compiler.compile(entry.size), entry.indices).ravel()
            free = profit.view(exogenous).ravel() & ~firms.view(exogenous).ravel() & (sizes > 0)
            cells = np.flatnonzero(free)
            self.probes, self._firms, self._sizes = (
                profit.start + cells,
                firms.start + cells,
                sizes[cells],
            )

    def warnings(self, path: ShockPath) -> list[str]:
        """To be called while the path's system holds the starting data."""
        if not len(self.probes):
            return []
        if len(self.probes) > _MOST_INDUSTRIES:
            return [
                f"the stability of entry is not tested for more than {_MOST_INDUSTRIES:,} "
                "industries."
            ]
        responses = np.array([path.response(cell)[self._firms] for cell in self.probes]).T
        values, vectors = np.linalg.eig(responses * self._sizes)
        unstable = values.real > 1e-9 * np.abs(values).max()
        if not unstable.any():
            return []
        leaders = dict.fromkeys(self._firms[np.abs(vectors[:, unstable]).argmax(axis=0)].tolist())
        return [
            f"{UNSTABLE}: more firms would raise profits, above all in "
            f"{some_of([path.variables.cell_name(cell) for cell in leaders])}. Results "
            "may have perverse "
            "signs, and the path may fold. Weaker increasing returns, from a higher elasticity of "
            "substitution, would make it stable."
        ]
