"""Solves a model's levels equations from a rough guess, by Levenberg and Marquardt's method.

With r the gaps of the equations and J their slopes, each step x minimises |J x + r|^2 + d |x|^2.
The damping d grows until the step lowers |r|, and dies away near a solution, where the method is
Newton's. So it gets past a singular J, which a symmetric guess such as all ones often gives.

It begins in logs: a percent variable moves by factors and keeps its sign, and an equation
with sides of one sign has the gap log(left / right). Products and powers are then straight lines,
however wrong the guess's scale. It then goes on in levels, which can reach zero and change sign. If
that finds no solution, a last try is in levels from the start.

The constants of this module are judgements.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import sympy
from scipy import sparse

from ..evaluate.graph import Tape, moving_input
from ..evaluate.restart import Restarted
from ..evaluate.workspace import Workspace
from ..model.linearize import Linearizer
from ..model.other_forms import with_kinds
from ..model.statements import Start
from .bounds.complementarity import Complementarities
from .bounds.search_rows import fischer_burmeister
from .failures import PassFailed
from .layout import Layout
from .weight_matrix import WeightMatrix

# Relative gaps. The search stops at the first, and rounding may hold it at the second.
_EXACT, _SOLVED = 1e-14, 1e-9
_MOST_STEPS = 300
_LEAST_DAMPING, _MOST_DAMPING = 1e-16, 1e8
# No step moves a level in logs by more than this.
_LONGEST_LOG_STEP = 3.0
# A level counts for at least this share of its guess, so that terms which vanish keep a size.
_LEAST_SHARE = 1e-3
# A level is zero but for rounding under this share of the terms beside it.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Point:
    """`levels` has every cell. `slopes` are those of the two sides, by the cells that may move.

    `sizes` are those of each equation's terms, and `misses` its gap over that.
    """

    levels: np.ndarray
    left: np.ndarray
    right: np.ndarray
    slopes: tuple[sparse.csr_array, sparse.csr_array]
    sizes: np.ndarray
    misses: np.ndarray

    @property
    def worst(self) -> float:
        return float(self.misses.max(initial=0))

    @property
    def is_solution(self) -> bool:
        return self.worst <= _SOLVED


class _InLevels(Restarted):
    """Its inputs are the levels themselves, which keep their digits however far from the guess."""

    def _start(self, start: Start) -> None:
        super()._start(start)
        self.compiler.assign(start.name, moving_input(start.name, self.base(start.name)))


class LevelsSystem:
    """The levels equations but for those `left_out`, in the cells that are `free`.

    `rows` lays out the equations, and then the complementarities.
    """

    def __init__(
        self, workspace: Workspace, variables: Layout, free: np.ndarray, left_out: Collection[str]
    ) -> None:
        declared = workspace.model
        assert declared.written is not None
        model = with_kinds(declared, declared.written.variables)
        # A part of a complementarity may still be a percent variable.
        model.variables = {name: replace(v, change=True) for name, v in model.variables.items()}
        equations = [e for e in model.equations if e.levels and e.name not in left_out]
        change = Linearizer(model.variables, model.statements).change
        sides = [(e, e.levels[at]) for at in (0, 1) for e in equations if e.levels]
        model.equations = [
            replace(e, name=f"{e.name} {at}", left=change(side), right=sympy.S.Zero)
            for at, (e, side) in enumerate(sides)
        ]
        guesses = {name: workspace.base(name) for name in declared.written.variables}
        self._workspace = own = _InLevels(workspace, model, guesses)
        self._variables, self._free = variables, np.flatnonzero(free)
        self.guess = np.concatenate([own.base(block.name).ravel() for block in variables])
        is_percent = variables.per_block([not v.change for v in declared.variables.values()])
        self._bounds = bounds = Complementarities(own, variables)
        is_percent[bounds.cells[bounds.cells >= 0]] = False
        self._has_sign = (is_percent & (self.guess != 0))[self._free]
        self._scales = np.where(bounds.sizes > 0, bounds.sizes, 1.0)
        self._sides = Tape([own.compiler.spread(side, e.indices) for e, side in sides])
        both = Layout({e.name: own.sets_over(e) for e in model.equations})
        self._weights = WeightMatrix(own, variables, both, self._free, np.zeros((0, 1), int))
        named = {e.name: own.sets_over(e) for e in equations}
        self.rows = Layout(named | {block.name: block.sets for block in bounds.layout})

    def values(self, names: Collection[str], levels: np.ndarray) -> dict[str, np.ndarray]:
        """Some arrays, where the variables are at these levels."""
        tape = Tape([self._workspace.compiler.array(name) for name in names])
        return dict(zip(names, tape.run(self._inputs(levels)), strict=True))

    def _inputs(self, levels: np.ndarray) -> Callable[[str], np.ndarray]:
        return lambda name: self._variables[name].view(levels)

    @np.errstate(all="ignore")
    def solve(self) -> Point:
        """A solution, or else the nearest to one that was found."""
        first = self._point(self.guess)
        if first.worst <= _EXACT or not np.isfinite(first.worst):
            return first
        tries = [self._descend(first, in_logs=True)]
        tries.append(self._descend(tries[0], in_logs=False))
        if not tries[-1].is_solution:
            tries.append(self._descend(first, in_logs=False))
        best = min(tries, key=lambda point: point.worst)
        return self._without_rounding(best) if best.is_solution else best

    def _descend(self, point: Point, *, in_logs: bool) -> Point:
        has_sign, damping = self._has_sign & in_logs, 1e-3
        for _ in range(_MOST_STEPS):
            levels = point.levels[self._free]
            if point.worst <= (_SOLVED if in_logs else _EXACT):
                break
            log_rows = (point.left * point.right > 0) & in_logs
            by_left, by_right = (
                sparse.diags_array(1 / np.where(log_rows, side, point.sizes)) @ slopes
                for side, slopes in zip((point.left, point.right), point.slopes, strict=True)
            )
            units = np.where(has_sign, levels, _inverse_of_largest(by_left - by_right))
            slopes = (by_left - by_right) @ sparse.diags_array(units)
            gaps = _gaps(point.left, point.right, log_rows, point.sizes)
            while damping < _MOST_DAMPING:
                x = _damped_step(slopes, gaps, damping)
                x *= min(1.0, _LONGEST_LOG_STEP / np.abs(x[has_sign]).max(initial=1e-300))
                trial = point.levels.copy()
                trial[self._free] = np.where(has_sign, levels * np.exp(x), levels + units * x)
                after = _gaps(*self._sides_at(trial), log_rows, point.sizes)
                if after @ after < (1 - 1e-9) * (gaps @ gaps):
                    break
                damping *= 5
            else:
                break
            point, damping = self._point(trial), max(damping / 10, _LEAST_DAMPING)
        return point

    def _without_rounding(self, point: Point) -> Point:
        """A level that should be zero must be so exactly, or its percent change would be noise."""
        shares = sparse.diags_array(1 / point.sizes) @ (abs(point.slopes[0]) + abs(point.slopes[1]))
        is_zero = np.abs(point.levels[self._free]) < _ROUNDING * _inverse_of_largest(shares)
        levels = point.levels.copy()
        levels[self._free[is_zero]] = 0.0
        return exact if (exact := self._point(levels)).is_solution else point

    def _sides_at(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sides = self._sides.run(self._inputs(levels))
        left, right = np.split(np.concatenate([np.zeros(0), *map(np.ravel, sides)]), 2)
        gaps, _ = self._bound_rows(levels)
        return np.append(left, gaps), np.append(right, 0 * gaps)

    def _point(self, levels: np.ndarray) -> Point:
        left, right = self._sides_at(levels)
        # A slope is undefined at a flow of zero, which then stays where it is.
        with suppress(PassFailed):
            self._weights.fill(self._inputs(levels))
        both = self._weights.matrix / 100
        both.data[~np.isfinite(both.data)] = 0.0
        half, (_, by_parts) = both.shape[0] // 2, self._bound_rows(levels)
        of_left = sparse.vstack([both[:half], by_parts], format="csr")
        of_right = sparse.vstack([both[half:], 0 * by_parts], format="csr")
        least = _LEAST_SHARE * np.where(self.guess != 0, np.abs(self.guess), 1.0)
        typical = np.maximum(np.abs(levels), least)[self._free]
        terms = (abs(of_left) + abs(of_right)) @ typical
        sizes = np.maximum(np.maximum(np.abs(left), np.abs(right)), terms)
        sizes[half:] = sizes[sizes == 0] = 1.0
        misses = np.nan_to_num(np.abs(left - right) / sizes, nan=np.inf, posinf=np.inf)
        return Point(levels, left, right, (of_left, of_right), sizes, misses)

    def _bound_rows(self, levels: np.ndarray) -> tuple[np.ndarray, sparse.csr_array]:
        """The gaps and slopes of the complementarities, as `BoundRows` describes them."""
        cells = self._bounds.cells
        above, expression, below = np.where(cells >= 0, levels[cells] / self._scales, np.inf).T
        inner, by_below, by_negated = fischer_burmeister(below, -expression, 1e-60)
        gaps, by_above, by_inner = fischer_burmeister(above, -inner, 1e-60)
        weights = np.column_stack([by_above, by_inner * by_negated, -by_inner * by_below])
        at = np.nonzero(cells >= 0)
        entries = (weights / self._scales)[at], (at[0], np.searchsorted(self._free, cells[at]))
        return gaps, sparse.csr_array(entries, shape=(len(cells), len(self._free)))


def _gaps(
    left: np.ndarray, right: np.ndarray, in_logs: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    return np.where(in_logs, np.log(left / right), (left - right) / sizes)


def _inverse_of_largest(matrix: sparse.csr_array) -> np.ndarray:
    """By column, and 1 for an empty one."""
    largest = abs(matrix).max(axis=0).toarray().ravel()
    return 1 / np.where(largest > 1e-300, largest, 1.0)


def _damped_step(slopes: sparse.csr_array, gaps: np.ndarray, damping: float) -> np.ndarray:
    """By the augmented system, which is as sparse as J and does not square its condition."""
    from scipy.sparse.linalg import splu  # slow to import, and a plain run never needs it

    (height, width), root = slopes.shape, np.sqrt(damping)
    blocks = [
        [root * sparse.eye_array(height), slopes],
        [slopes.T, -root * sparse.eye_array(width)],
    ]
    factors = splu(sparse.block_array(blocks, format="csc"))
    return factors.solve(np.append(-gaps, np.zeros(width)))[height:]
