"""A simulation as a differential equation: how fast its state moves as the shock is applied.

At the share s of the shock, a percent variable that is shocked by S has the level 1 + s S / 100. So
as time t moves s, the shocked cells move at the rates

    p = S s'(t) / (1 + s S / 100) for a percent variable,    p = S s'(t) for a change variable.

A pass computes the weights A of the endogenous cells and B of the shocked ones at the state y, and
solves A(y) x = -B(y) p. Then dy/dt is what the step x adds to the state, as `States` says. Each
subtotal is one more right-hand side, with its own part of p.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from ..system import LinearSystem
from .clock import Clock
from .states import States

# Rounding in the flows behind a money-valued result keeps it from being exact below about this
# fraction of its unit, however small the result is. The fraction is a judgement.
_MONEY_FLOOR = 1e-2
# Looking at the scales costs a tenth of a pass, and they need only be right to a few orders.
_PASSES_BETWEEN_RESCALING = 6


class Tracer(Protocol):
    """Further quantities, which are integrated along the path and do not affect it."""

    @property
    def size(self) -> int: ...

    def rates(self, step: np.ndarray, levels: np.ndarray) -> np.ndarray: ...

    def worst_error(self, values: np.ndarray, errors: np.ndarray, scale: np.ndarray) -> float:
        """The largest relative error that the steps should heed. `scale` is the results'."""


@dataclass(frozen=True)
class Group:
    """A subtotal: `shares` of the shocks to `cells`, plus `offsets` spread over the path."""

    cells: np.ndarray
    shares: np.ndarray | float = 1.0
    offsets: np.ndarray | float = 0.0


class ShockPath(States):
    """Time runs from 0 to 1, and each shock is spread evenly in the level of its variable.

    The state ends with whatever `tracer` follows.
    """

    def __init__(
        self,
        system: LinearSystem,
        shocks: np.ndarray,
        groups: Sequence[Group] = (),
        probes: np.ndarray | None = None,
        clock: Clock | None = None,
    ) -> None:
        """`probes` are further exogenous cells, whose `response` will be asked for."""
        super().__init__(system, len(groups))
        self.system, self.equations, self.solver = system, system.equations, system.solver
        self.endogenous, self.shocks, self.clock = system.endogenous, shocks, clock or Clock()
        self.reaches_zero = bool((shocks[self.is_percent] <= -100).any())
        further = np.zeros(0, int) if probes is None else probes
        self.shocked = np.union1d(np.flatnonzero(shocks), further).astype(int)
        self._sizes = shocks[self.shocked]
        self._final_ratios = (100 + self._sizes * self.is_percent[self.shocked]) / 100
        self._groups = [self._over_shocked(group) for group in groups]
        self._weights, self._shock_weights = system.weights, system.shock_weights(self.shocked)
        self._first_units = np.zeros(0)
        self.passes = 0
        self.tracer: Tracer | None = None

    def _over_shocked(self, group: Group) -> np.ndarray:
        """A row of its shares and a row of its offsets, with a column for each shocked cell."""
        spread = np.zeros((2, self.variables.size))
        spread[0, group.cells], spread[1, group.cells] = group.shares, group.offsets
        return spread[:, self.shocked]

    def start(self) -> np.ndarray:
        return np.append(super().start(), np.zeros(self.tracer.size if self.tracer else 0))

    def traced(self, state: np.ndarray) -> np.ndarray:
        return state[self._data_stop :]

    def matrices(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The latest pass's weights of the `endogenous` cells, and of the `shocked` ones."""
        return self._weights.matrix, self._shock_weights.matrix

    def fill(self, state: np.ndarray, ratios: np.ndarray | None = None) -> None:
        """Begin a pass, by computing the weights at a state."""
        self.passes += 1
        self.solver.effort.passes += 1
        inputs = self.inputs(state, ratios=self.ratios(state) if ratios is None else ratios)
        self._weights.fill(inputs)
        self._shock_weights.fill(inputs)
        self._is_solved = False
        if self.has_logs and self.passes % _PASSES_BETWEEN_RESCALING == 0:
            self.solver.follow_drift()

    def set_switches(self, weights: np.ndarray) -> None:
        """Give the system's further rows new weights."""
        self._weights.set_switches(weights)
        self._is_solved = False

    def step(
        self, pushes: np.ndarray, gaps: np.ndarray | float = 0.0, series: int | None = None
    ) -> np.ndarray:
        """Every variable's change, if the `shocked` cells move by `pushes` and `gaps` close."""
        x = np.zeros(self.variables.size)
        x[self.shocked] = pushes
        rhs = -(self._shock_weights.matrix @ pushes) - gaps
        x[self.endogenous] = self.solver.solve(rhs, series, same_matrix=self._is_solved)
        self._is_solved = True
        return x

    def correction(self, gaps: np.ndarray | float) -> np.ndarray:
        """The step that closes some gaps in the equations, with the shocks where they are."""
        return self.step(np.zeros(len(self.shocked)), gaps)

    def response(self, probe: int) -> np.ndarray:
        """Every variable's response to one unit of an exogenous cell, in the latest pass."""
        return self.step((self.shocked == probe).astype(float))

    def rate(self, t: float, state: np.ndarray, h: float = 1.0) -> np.ndarray:
        """One pass: d(state)/dt. The step's length `h` matters only if `counts_steps`."""
        rate, ratios = np.zeros(len(state)), self.ratios(state)
        self.fill(state, ratios)
        done, left, pace = self.clock.read(t)
        pushes = self._sizes * pace / (left + done * self._final_ratios)
        x = self.step(pushes, series=0)
        for number, (shares, offsets) in enumerate(self._groups):
            own = self.step(pushes * shares + offsets * pace, series=number + 1)
            self.subtotals(rate)[number] = own * ratios
        if self._data.size:
            self._update(state, h * x, self.data(rate))
            self.data(rate)[:] /= h
        if self.tracer:
            self.traced(rate)[:] = self.tracer.rates(x, ratios)
        np.multiply(x, ratios, out=self.results(rate))
        if self.has_logs:
            np.copyto(self.results(rate), x, where=self.in_logs)
        if not len(self._first_units):
            self._first_units = self.solver.units
        return rate

    def shocked_at(self, t: float) -> np.ndarray:
        """The exact results of the `shocked` cells at a time, as a state holds them.

        A small move keeps its digits in log1p, and a level near zero in the share that is left.
        """
        done, left, _ = self.clock.read(t)
        results, in_logs = self._sizes * done, self.in_logs[self.shocked]
        small = np.abs(results) < 50
        logs = np.where(small, np.log1p(results * small / 100), 0.0)
        np.log(left + done * self._final_ratios, out=logs, where=in_logs & ~small)
        return np.where(in_logs, 100 * logs, results)

    def subtotals_add_up(self) -> bool:
        """Whether each shock is in the subtotals exactly once."""
        covered = sum((shares for shares, _ in self._groups), np.zeros(len(self.shocked)))
        return bool(self._groups) and np.allclose(covered[self._sizes != 0], 1)

    def units(self) -> np.ndarray:
        """For a change variable, about 1% of the flows behind it; for all others, 1.

        Flows that have shrunk since the start leave the rounding that they had then.
        """
        units = np.ones(self.variables.size)
        units[self.endogenous] = self.solver.units
        if len(self._first_units):
            units[self.endogenous] = np.maximum(self.solver.units, self._first_units)
        return units

    def error_scale(self, reported: np.ndarray, reach: float = 1.0) -> np.ndarray:
        """What each result's error is measured against:

            scale = max(|result|, min(1, reach) max(1, unit / 100)).

        For a percent variable in a usual run that is max(1, |result|). The `reach` is the size of
        the largest result, so that a tiny shock hides no error under the 1. The unit of a result in
        money is 1% of the flows behind it, so its scale is at least 1e-4 of those. A variable that
        is declared `part_of` another has at least that one's scale.
        """
        floor = np.clip(reach, 1e-300, 1.0) * np.maximum(1.0, _MONEY_FLOOR * self.units())
        scale = np.maximum(np.abs(self.results(reported)), floor)
        # A small part of a decomposition need be no more exact than its whole.
        for variable in self.workspace.model.variables.values():
            if variable.part_of:
                part = self.variables[variable.name].view(scale)
                np.maximum(part, self.variables[variable.part_of].view(scale), out=part)
        return scale

    def relative_errors(
        self, reported: np.ndarray, errors: np.ndarray, scale: np.ndarray
    ) -> np.ndarray:
        """Each result's or, if larger, that of one of its subtotals, whose errors may cancel."""
        parts = self.subtotals(errors) / np.maximum(scale, np.abs(self.subtotals(reported)))
        return np.maximum(self.results(errors) / scale, parts.max(axis=0, initial=0))

    def reach(self, state: np.ndarray) -> float:
        """The size of the largest result."""
        return float(np.abs(self.results(state)).max())
