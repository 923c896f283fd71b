"""Sets the pace at which a shock is applied. The path is the same at any pace.

At the share s of its shock, a variable's level is (1 - s) + s L, where L is its final level over
its first. If L is 1e-9, the last nine tenths of its logarithm's fall come in the last tenth of s,
and even steps would have to be tiny there. So time t moves s such that the level that rises most,
over the one that falls most, is (L_high / L_low)^t. Power laws are then straight lines in logs.
Solving for s, with k = log(L_high / L_low),

    s = (e^(k t) - 1) / [(e^(k t) - 1) + L_high (1 - e^(k (t - 1)))].
"""

from dataclasses import dataclass

import numpy as np

from ..system import LinearSystem

# Over a narrower range of levels, even steps are as quick, and keep shocks exact. A judgement.
_EVEN_WITHIN = 20.0


@dataclass(frozen=True)
class Clock:
    """`low` and `high` are L_low and L_high. With the defaults, time is the share of the shock."""

    low: float = 1.0
    high: float = 1.0

    @classmethod
    def suited_to(cls, system: LinearSystem, shocks: np.ndarray) -> "Clock":
        """A TAB file's levels are never held in logs, so it keeps the even pace."""
        if system.workspace.model.from_tablo:
            return cls()
        final_levels = 1 + shocks[system.is_percent & (shocks != 0)] / 100
        low, high = float(final_levels.min(initial=1)), float(final_levels.max(initial=1))
        return cls(low, high) if low > 0 and high > _EVEN_WITHIN * low else cls()

    @property
    def logs(self) -> float:
        """k: how many times over the levels move by a factor of e. The even pace has 0."""
        return float(np.log(self.high / self.low))

    def read(self, t: float) -> tuple[float, float, float]:
        """The share done, the share left (which keeps its own digits), and ds/dt."""
        if self.low == self.high:
            return t, 1 - t, 1.0
        span = self.logs
        done, left = np.expm1(span * t), -self.high * np.expm1(span * (t - 1))
        whole = done + left
        pace = span * np.exp(span * t) * (self.high - self.low) / whole**2
        return done / whole, left / whole, pace

    def share(self, t: float) -> float:
        return float(self.read(t)[0])
