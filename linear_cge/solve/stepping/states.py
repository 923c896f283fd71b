"""The state of a simulation as one vector, and how a solution of the linear system moves it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...base.errors import CgeError
from ...evaluate.assignment import assigned
from ...evaluate.expressions import STEP
from ...evaluate.graph import Node, Tape
from ...evaluate.workspace import RATIO, UPDATED, Workspace
from ..failures import PassFailed
from ..layout import Layout
from ..system import LinearSystem


@dataclass(frozen=True)
class Solution:
    """`errors` estimates the state's absolute errors, and is None where that could not be done."""

    state: np.ndarray
    errors: np.ndarray | None
    subintervals: int


class States:
    """A state holds every variable's cumulative result, then the same for each subtotal, then the
    data that Update statements move.

    A percent change of -99.9999 has only a few digits of the level that is left. So the results
    of the cells `in_logs` are held as 100 log(level / starting level) instead.

    A step x, which solves the linear system, adds to a result z

        x (1 + z / 100)   for a percent variable, since x is a percentage of its present level,
        x                 for a change variable, and for a cell in logs.
    """

    def __init__(self, system: LinearSystem, subtotals: int) -> None:
        workspace, variables, model = system.workspace, system.variables, system.workspace.model
        self.workspace, self.variables, self.is_percent = workspace, variables, system.is_percent
        self.is_signed, self.in_points = system.is_signed, system.in_points
        # GEMPACK lets the levels of a TAB file's variables pass through zero, so they have no logs.
        self.signs_may_change = model.from_tablo
        # Such an update is made once a step, however long that is.
        self.counts_steps = any(update.per_step for update in model.updates)
        self.hold_in_logs(np.zeros(variables.size, bool))
        self._percent_weight = self.is_percent / 100
        self._data = Layout({u.name: workspace.sets_of(u.name) for u in model.updates})
        self._data_start = (1 + subtotals) * variables.size
        self._data_stop = self._data_start + self._data.size
        self._updates = Tape(_update_nodes(workspace, self._data))

    def start(self) -> np.ndarray:
        state = np.zeros(self._data_stop)
        for block in self._data:
            block.view(self.data(state))[...] = self.workspace.base(block.name)
        return state

    def results(self, state: np.ndarray) -> np.ndarray:
        return state[: self.variables.size]

    def subtotals(self, state: np.ndarray) -> np.ndarray:
        """One row for each group of shocks. These are never in logs."""
        return state[self.variables.size : self._data_start].reshape(-1, self.variables.size)

    def data(self, state: np.ndarray) -> np.ndarray:
        return state[self._data_start : self._data_stop]

    def ratios(self, state: np.ndarray, cells: np.ndarray | slice | None = None) -> np.ndarray:
        """Percent variables' levels over their starting levels, and 1 for change variables."""
        cells = slice(self.variables.size) if cells is None else cells
        shares = state[cells] * self._percent_weight[cells]
        if not self.has_logs:
            return shares + 1
        return np.exp(shares, out=shares + 1, where=self.in_logs[cells])

    def inputs(
        self, state: np.ndarray, step: np.ndarray | None = None, ratios: np.ndarray | None = None
    ) -> Callable[[str], np.ndarray]:
        """The moving inputs of the model's expressions. `ratios` saves work, where it is known."""

        def named(name: str) -> np.ndarray:
            if name.endswith(RATIO):
                block = self.variables[name.removesuffix(RATIO)]
                if ratios is not None:
                    return block.view(ratios)
                return self.ratios(state, slice(block.start, block.stop)).reshape(block.shape)
            if name.endswith(UPDATED):
                return self._data[name.removesuffix(UPDATED)].view(self.data(state))
            if name.endswith(STEP) and step is not None:
                return self.variables[name.removesuffix(STEP)].view(step)
            return self.variables[name].view(state)

        return named

    def hold_in_logs(self, cells: np.ndarray) -> None:
        """Read states from now on as having these cells in logs."""
        self.in_logs, self.has_logs = cells, bool(cells.any())

    def take_logs(self, wanted: np.ndarray, state: np.ndarray, *changes: np.ndarray) -> None:
        """Hold more cells in logs. The state, and small changes to it, are converted in place."""
        wanted = wanted & self.is_percent & ~self.in_logs & (self.results(state) > -100)
        cells = np.flatnonzero(wanted)
        if self.signs_may_change or not len(cells):
            return
        for change in changes:
            change[cells] /= self.ratios(state, cells)
        state[cells] = 100 * np.log1p(state[cells] / 100)
        self.hold_in_logs(self.in_logs | wanted)

    def in_percent(self, state: np.ndarray) -> np.ndarray:
        """The state as it is reported, with nothing in logs."""
        if not self.has_logs:
            return state
        reported, logs = state.copy(), self.results(state)[self.in_logs]
        self.results(reported)[self.in_logs] = 100 * np.expm1(logs / 100)
        return reported

    def result_text(self, state: np.ndarray, cell: int) -> str:
        """One cell's result for a message, such as "+12.5%"."""
        unit = "%" if self.in_points[cell] else ""
        return f"{self.in_percent(state)[cell]:+.3g}{unit}"

    def errors_in_percent(self, state: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """An error in a cell in logs is multiplied by the cell's ratio."""
        if not self.has_logs:
            return errors
        reported = errors.copy()
        self.results(reported)[self.in_logs] *= np.exp(self.results(state)[self.in_logs] / 100)
        return reported

    def adopted(self, other: "States", state: np.ndarray) -> np.ndarray:
        """Another's state as one of these, without its subtotals and with all it can in logs."""
        own = np.concatenate([other.results(state), other.data(state)])
        self.hold_in_logs(other.in_logs)
        self.take_logs(self.is_percent, own)
        return own

    def change(self, state: np.ndarray, x: np.ndarray) -> np.ndarray:
        """What a step x, which belongs to no group of shocks, adds to the state.

        Subtotals share it by their size, and so still add up.
        """
        change = np.zeros(len(state))
        self._update(state, x, self.data(change))
        if self.counts_steps:  # and this is no step of the shock
            idle = np.zeros(self._data.size)
            self._update(state, 0 * x, idle)
            self.data(change)[:] -= idle
        self.results(change)[:] = points = x * self.ratios(state)
        self.subtotals(change)[:] = points * self._shares_by_size(state)
        np.copyto(self.results(change), x, where=self.in_logs)
        return change

    def added_up(self, reported: np.ndarray) -> np.ndarray:
        """A copy in which the subtotals share what they miss the results by."""
        state = reported.copy()
        parts = self.subtotals(state)
        parts += (self.results(state) - parts.sum(axis=0)) * self._shares_by_size(state)
        return state

    def _shares_by_size(self, state: np.ndarray) -> np.ndarray:
        sizes = np.abs(self.subtotals(state))
        return sizes / np.maximum(sizes.sum(axis=0), 1e-300)

    def _update(self, state: np.ndarray, step: np.ndarray, out: np.ndarray) -> None:
        """Write to `out` what a step adds to the data."""
        if not self._data.size:
            return
        changes = self._updates.run(self.inputs(state, step))
        for block, change in zip(self._data, changes, strict=True):
            block.view(out)[...] = change
        if not np.isfinite(out.sum()):
            at = int(np.argmin(np.isfinite(out)))
            name = self._data.block_at(at).name
            place = next(u.place for u in self.workspace.model.updates if u.name == name)
            raise PassFailed(f"the update of {self._data.cell_name(at)} is undefined", place)


def _update_nodes(workspace: Workspace, data: Layout) -> list[Node]:
    """Each array's change over one step. A later update of the same cells replaces an earlier."""
    compiler, changes = workspace.compiler, dict[str, Node]()
    for update in workspace.model.updates:
        try:
            compiler.array(update.name)
            value, earlier = compiler.compile(update.expr), changes.get(update.name)
            changes[update.name] = assigned(compiler, update, value, earlier)
        except CgeError as error:
            raise error.at(update.place) from None
    return [changes[block.name] for block in data]
