"""How far the levels equations are from holding, in two measures.

The residual of an equation left = right is for people, and says how well it holds:

    |left - right| / max(|left|, |right|, size of the terms + floor).

The terms count only in an equation that is linearized in changes, whose sides may be sums that
cancel. Outside logs, the floor is a small share of the starting |left|.

The gap is for Newton's method, and is in the units of the equation's row of the linear system:

    100 log(left / right) if it is linearized in percent,    100 (left - right) if in changes.

What the starting data missed by is taken off the gap, since no shock should mend the data.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from ...base.errors import CgeError
from ...base.labels import cell_name
from ...evaluate.graph import Node, Tape, base_values, moving_input
from ...evaluate.tensors import Tensor
from ...evaluate.workspace import Workspace
from ...model.complementarity import size_of_terms
from ...model.statements import Equation
from ...model.symbols import Total
from ...model.terms import Term, linear_terms
from .path import ShockPath

# Single-precision data balance only to about 2e-5.
_LARGEST_AT_BASE = 1e-4
# Terms that add up to less than this share of their size cancel, but for rounding.
_CANCELLED = 1e-11
# Outside logs, a level that has fallen under this share of its start keeps few digits.
_SMALLEST_SCALE = 1e-3
# The unit of a change variable with no flows behind it. It keeps rounding noise from counting.
_SMALLEST_UNIT = 1e-7
# Moving inputs of the residuals, beside the model's own.
_UNIT, _FLOOR = " unit", " floor"
# A TAB file's levels are not held in logs, so under this share of their start they are rounding.
_LEAST_WITHOUT_LOGS = 1e-9


@dataclass(frozen=True)
class Residual:
    size: float
    equation: str


def _relative(left: np.ndarray, right: np.ndarray, least_scale: np.ndarray) -> np.ndarray:
    scale = np.maximum(np.maximum(np.abs(left), np.abs(right)), least_scale)
    return np.where(left == right, 0.0, np.nan_to_num(np.abs(left - right) / scale, nan=np.inf))


def _percent_gap(left: np.ndarray, right: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Zero where rounding has left nothing of the two sides, which are then under `least`."""
    return np.where(np.abs(left) > least, 100 * np.log(left / right), 0.0)


def _change_gap(left: np.ndarray, right: np.ndarray, _: np.ndarray) -> np.ndarray:
    return 100 * (left - right)


def _shrunk(first_gap: np.ndarray, side: np.ndarray, first_side: np.ndarray) -> np.ndarray:
    """A gap in the starting data shrinks with the flows, once these are under a tenth of theirs."""
    return first_gap * np.fmin(1, 10 * np.abs(side / first_side))


def _change_size(level: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Zero for a cell outside its set, such as a lead in the last period, which has no weight."""
    return np.nan_to_num(np.abs(level) / 100 + unit)


class LevelsResiduals:
    """Measures the equations that have a levels form."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._equations = [e for e in workspace.model.equations if e.levels is not None]
        self._nodes = [self._residual(equation) for equation in self._equations]
        self._tape = Tape(self._nodes)

    def failures_at_base(self) -> Iterator[CgeError]:
        for equation, node in zip(self._equations, self._nodes, strict=True):
            (gaps,) = base_values([node])
            if (gaps > _LARGEST_AT_BASE).any():
                gaps = np.where(self.rounding_at_base(equation) > 0, 0.0, gaps)
            if gaps.size and not gaps.max() <= _LARGEST_AT_BASE:
                compiler, at = self._workspace.compiler, int(gaps.argmax())
                left, right = (
                    compiler.base(side, equation.indices).flat[at] for side in equation.levels or ()
                )
                yield CgeError(
                    f"equation {self._name(equation, at)} does not hold before the shock: the left "
                    f"side is {left:.8g} and the right side is {right:.8g}. Check the equation, "
                    "the starting levels of its variables, and the balance of the data.",
                    equation.place,
                )

    def rounding_at_base(self, equation: Equation) -> np.ndarray:
        """Where terms cancel, so that both sides are zero but for rounding, how much that may be.

        It is 0 in the other cells.
        """
        compiler, sides = self._workspace.compiler, equation.levels or ()
        sums = [side for side in sides if side.has(sympy.Add, Total)]
        rounding = sum(_CANCELLED * compiler.base(size_of_terms(s), equation.indices) for s in sums)
        left, right = (np.abs(compiler.base(side, equation.indices)) for side in sides)
        return np.where(np.maximum(left, right) < rounding, rounding, 0.0)

    def largest(self, path: ShockPath, state: np.ndarray) -> Residual | None:
        """None for a model with no levels equations."""
        each = zip(self._equations, self._tape.run(self._inputs(path, state)), strict=True)
        worst = (
            Residual(float(gaps.max()), self._name(equation, int(gaps.argmax())))
            for equation, gaps in each
            if gaps.size
        )
        return max(worst, key=lambda residual: residual.size, default=None)

    def drift(self, path: ShockPath, state: np.ndarray) -> float:
        """The largest residual of the equations that are linearized in changes, not in percent.

        Steps keep the gap in such an equation as it is, so it swamps flows that shrink far enough.
        """
        each = self._drift_tape.run(self._inputs(path, state))
        return max((float(gaps.max(initial=0)) for gaps in each), default=0.0)

    @cached_property
    def _drift_tape(self) -> Tape:
        each = zip(self._equations, self._nodes, strict=True)
        return Tape([node for equation, node in each if not equation.in_percent])

    @staticmethod
    def _inputs(path: ShockPath, state: np.ndarray) -> Callable[[str], np.ndarray]:
        # A unit of exactly 1 says only that no flows stand behind the variable.
        known_units = path.units()
        known_units[known_units == 1] = _SMALLEST_UNIT
        results = path.inputs(state, ratios=path.ratios(state))

        def inputs(name: str) -> np.ndarray:
            if name.endswith(_UNIT):
                return path.variables[name.removesuffix(_UNIT)].view(known_units)
            if name == _FLOOR:
                return np.array(0.0 if path.has_logs else _SMALLEST_SCALE)
            return results(name)

        return inputs

    def gaps(self, path: ShockPath, state: np.ndarray) -> np.ndarray:
        """What each row of the linear system must undo. It is 0 in one with no levels form."""
        gaps = np.zeros(len(path.endogenous))
        each = self._gap_tape.run(path.inputs(state, ratios=path.ratios(state)))
        for equation, values in zip(self._equations, each, strict=True):
            path.equations[equation.name].view(gaps)[...] = values
        return gaps

    @cached_property
    def _gap_tape(self) -> Tape:
        compiler, nodes = self._workspace.compiler, []
        algebra = compiler.algebra
        least = algebra.number(_LEAST_WITHOUT_LOGS if self._workspace.model.from_tablo else 0.0)
        for equation in self._equations:
            left, right = (compiler.compile(side) for side in equation.levels or ())
            gap = algebra.apply(
                _percent_gap if equation.in_percent else _change_gap,
                left,
                right,
                algebra.multiply([least, algebra.apply(np.abs, algebra.frozen(left))]),
            )
            kept = algebra.frozen(gap)
            if not equation.in_percent:
                kept = algebra.apply(_shrunk, kept, right, algebra.frozen(right))
            nodes.append(algebra.spread(algebra.apply(np.subtract, gap, kept), equation.indices))
        return Tape(nodes)

    def _name(self, equation: Equation, at: int) -> str:
        return cell_name(equation.name, self._workspace.sets_over(equation), at)

    def _residual(self, equation: Equation) -> Node:
        compiler = self._workspace.compiler
        algebra = compiler.algebra
        try:
            sides = [compiler.compile(side) for side in equation.levels or ()]
            terms = [] if equation.in_percent else linear_terms(equation)
            sizes = [algebra.total(self._size(term), term.sums) for term in terms]
            start = algebra.apply(np.abs, algebra.frozen(sides[0]))
            floor = Tensor(moving_input(_FLOOR, np.array(_SMALLEST_SCALE)))
            sizes.append(algebra.multiply([floor, start]))
        except CgeError as error:
            raise CgeError(f"equation {equation.name}: {error.cause}", equation.place) from None
        residual = algebra.apply(_relative, *sides, algebra.add(sizes))
        return algebra.spread(residual, equation.indices)

    def _size(self, term: Term) -> Tensor:
        """|weight| for a percent variable, and |weight| (|level| / 100 + unit) for a change one."""
        compiler, name = self._workspace.compiler, term.unknown.array
        algebra, weight = compiler.algebra, compiler.weight(term)
        if (variable := self._workspace.model.variables[name]).change:
            # Its level may be zero, or rounding noise, so its unit counts too.
            level, at = compiler.array(str(variable.level)), compiler.positions(term.unknown)
            unit = moving_input(name + _UNIT, np.broadcast_to(0.0, level.shape))
            size = algebra.apply(_change_size, algebra.select(level, at), algebra.select(unit, at))
            weight = algebra.multiply([weight, size])
        return algebra.apply(np.abs, weight)
