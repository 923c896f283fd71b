"""A simulation as a differential equation: how fast its state moves as the shock is applied."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from scipy import sparse

from ...errors import CgeError
from ...evaluate.assignment import assigned
from ...evaluate.expressions import STEP
from ...evaluate.graph import Node, Tape
from ...evaluate.workspace import UPDATED, Workspace
from ..failures import PassFailed
from ..layout import Layout
from ..system import LinearSystem

# Rounding in the flows behind a money-valued result keeps it from being exact below about this
# fraction of its unit, however small the result is.
_MONEY_FLOOR = 1e-2


class Tracer(Protocol):
    """Further quantities, which are integrated along the path and do not affect it."""

    @property
    def size(self) -> int: ...

    def rates(self, step: np.ndarray, levels: np.ndarray) -> np.ndarray: ...

    def worst_error(self, values: np.ndarray, errors: np.ndarray, scale: np.ndarray) -> float:
        """The largest relative error that the steps should heed. `scale` is the results'."""


class ShockPath:
    """t runs from 0 to 1, and each shock is spread evenly over it in the level of its variable.

    The state holds every variable's cumulative result, then the same for each group of shocks,
    then the data that Update statements move, then whatever `tracer` follows.
    """

    def __init__(
        self,
        system: LinearSystem,
        shocks: np.ndarray,
        groups: Sequence[np.ndarray] = (),
        probes: np.ndarray | None = None,
    ) -> None:
        """`probes` are further exogenous cells, whose `response` will be asked for."""
        workspace, variables, model = system.workspace, system.variables, system.workspace.model
        self.variables, self.equations, self.solver = variables, system.equations, system.solver
        self.is_percent, self.endogenous = system.is_percent, system.endogenous
        self.counts_steps = any(update.per_step for update in model.updates)
        self.signs_may_change = model.from_tablo
        self.reaches_zero = bool((shocks[self.is_percent] <= -100).any())
        self.shocked = np.union1d(np.flatnonzero(shocks), [] if probes is None else probes).astype(
            int
        )
        self._shocks = shocks[self.shocked]
        self._groups = [np.ones(len(self.shocked)), *(np.isin(self.shocked, g) for g in groups)]
        self._percent_weight = self.is_percent / 100
        self._workspace = workspace
        self._data = Layout({u.name: workspace.sets_of(u.name) for u in model.updates})
        self._data_start = len(self._groups) * variables.size
        self._updates = Tape(_update_nodes(workspace, self._data))
        self._weights, self._shock_weights = system.weights, system.shock_weights(self.shocked)
        self.solver.start_afresh()
        self.passes = 0
        self.tracer: Tracer | None = None

    def start(self) -> np.ndarray:
        state = np.zeros(
            self._data_start + self._data.size + (self.tracer.size if self.tracer else 0)
        )
        for block in self._data:
            block.view(state[self._data_start :])[...] = self._workspace.base(block.name)
        return state

    def results(self, state: np.ndarray) -> np.ndarray:
        return state[: self.variables.size]

    def subtotals(self, state: np.ndarray) -> np.ndarray:
        """One row for each group of shocks."""
        return state[self.variables.size : self._data_start].reshape(-1, self.variables.size)

    def traced(self, state: np.ndarray) -> np.ndarray:
        return state[self._data_start + self._data.size :]

    def matrices(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The latest pass's weights of the `endogenous` cells, and of the `shocked` ones."""
        return self._weights.matrix, self._shock_weights.matrix

    def inputs(
        self, state: np.ndarray, step: np.ndarray | None = None
    ) -> Callable[[str], np.ndarray]:
        def named(name: str) -> np.ndarray:
            if name.endswith(UPDATED):
                return self._data[name.removesuffix(UPDATED)].view(state[self._data_start :])
            if name.endswith(STEP) and step is not None:
                return self.variables[name.removesuffix(STEP)].view(step)
            return self.variables[name].view(state)

        return named

    def rate(self, t: float, state: np.ndarray, h: float = 1.0) -> np.ndarray:
        """One pass: d(state)/dt. The step's length `h` matters only if `counts_steps`."""
        self.passes += 1
        self._weights.fill(self.inputs(state))
        self._shock_weights.fill(self.inputs(state))
        pushes = self._shocks / (1 + self._shocks * self._percent_weight[self.shocked] * t)
        rate = np.zeros(len(state))
        changes = rate[: self._data_start].reshape(len(self._groups), -1)
        for number, (x, group) in enumerate(zip(changes, self._groups, strict=True)):
            x[self.shocked] = own = pushes * group
            x[self.endogenous] = self.solver.solve(
                -(self._shock_weights.matrix @ own), number, same_matrix=number > 0
            )
        if self._data.size:
            self._update(state, h * changes[0], rate[self._data_start :])
            rate[self._data_start :] /= h
        levels = 1 + self.results(state) * self._percent_weight
        if self.tracer:
            self.traced(rate)[:] = self.tracer.rates(changes[0], levels)
        changes *= levels
        return rate

    def response(self, probe: int) -> np.ndarray:
        """Every variable's response to one unit of an exogenous cell, in the latest pass."""
        x = np.zeros(self.variables.size)
        x[probe] = 1.0
        rhs = -(self._shock_weights.matrix @ x[self.shocked])
        x[self.endogenous] = self.solver.solve(rhs, None, same_matrix=True)
        return x

    def corrected(self, state: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """The state after one Newton step that removes `gaps` from the equations."""
        self.passes += 1
        self._weights.fill(self.inputs(state))
        x, change = np.zeros(self.variables.size), np.zeros(len(state))
        x[self.endogenous] = self.solver.solve(-gaps, None)
        if self._data.size:
            self._update(state, x, change[self._data_start :])
        self.results(change)[:] = x = x * (1 + self.results(state) * self._percent_weight)
        # Subtotals share the correction by their size, and so still add up.
        sizes = np.abs(self.subtotals(state))
        self.subtotals(change)[:] = x * sizes / np.maximum(sizes.sum(axis=0), 1e-300)
        return state + change

    def _update(self, state: np.ndarray, step: np.ndarray, out: np.ndarray) -> None:
        for block, change in zip(
            self._data, self._updates.run(self.inputs(state, step)), strict=True
        ):
            block.view(out)[...] = change
        if not np.isfinite(out.sum()):
            at = int(np.argmin(np.isfinite(out)))
            name = self._data.block_at(at).name
            place = next(u.place for u in self._workspace.model.updates if u.name == name)
            raise PassFailed(f"the update of {self._data.cell_name(at)} is undefined", place)

    def speeds(self, state: np.ndarray, rate: np.ndarray) -> np.ndarray:
        """How fast each percent variable's level is moving, in percent of itself."""
        levels = np.maximum(np.abs(1 + self.results(state) / 100), 1e-12)
        return np.abs(self.results(rate)) * self.is_percent / levels

    def units(self) -> np.ndarray:
        """For a change variable, about 1% of the flows behind it; for all others, 1."""
        units = np.ones(self.variables.size)
        units[self.endogenous] = self.solver.units
        return units

    def error_scale(self, state: np.ndarray, reach: float = 1.0) -> np.ndarray:
        """What each result's error is measured against: max(1, |result|), and the money floor.

        The 1 gives way to a smaller `reach`, so that a tiny scale hides nothing.
        """
        floor = np.clip(reach, 1e-300, 1.0) * np.maximum(1.0, _MONEY_FLOOR * self.units())
        scale = np.maximum(np.abs(self.results(state)), floor)
        # A small part of a decomposition need be no more exact than its whole.
        for variable in self._workspace.model.variables.values():
            if variable.part_of:
                part = self.variables[variable.name].view(scale)
                np.maximum(part, self.variables[variable.part_of].view(scale), out=part)
        return scale

    def relative_errors(
        self, state: np.ndarray, errors: np.ndarray, scale: np.ndarray
    ) -> np.ndarray:
        """Each result's or, if larger, that of one of its subtotals, whose errors may cancel."""
        parts = self.subtotals(errors) / np.maximum(scale, np.abs(self.subtotals(state)))
        return np.maximum(self.results(errors) / scale, parts.max(axis=0, initial=0))

    def reach(self, state: np.ndarray) -> float:
        """The size of the largest result."""
        return float(np.abs(self.results(state)).max())


def _update_nodes(workspace: Workspace, data: Layout) -> list[Node]:
    """Each array's change over one step. A later update of the same cells replaces an earlier."""
    compiler, changes = workspace.compiler, dict[str, Node]()
    for update in workspace.model.updates:
        try:
            compiler.array(update.name)
            value, earlier = compiler.compile(update.expr), changes.get(update.name)
            shape = data[update.name].shape
            changes[update.name] = assigned(
                compiler, update, value, update.condition, earlier, shape
            )
        except CgeError as error:
            raise error.at(update.place) from None
    return [changes[block.name] for block in data]
