"""How far the levels equations are from holding."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import CgeError
from ..evaluate.graph import Node, Tape, base_values, moving_input
from ..evaluate.tensors import Tensor
from ..evaluate.workspace import Workspace
from ..labels import cell_name
from ..model.statements import Equation
from ..model.terms import Term, linear_terms
from .stepping.path import ShockPath

# Single-precision data balance only to about 2e-5.
_LARGEST_AT_BASE = 1e-4
# Results are percent changes, so a level that has all but vanished keeps few digits.
_SMALLEST_SCALE = 1e-3
_SMALLEST_UNIT = 1e-7
_UNIT = " unit"


@dataclass(frozen=True)
class Residual:
    size: float
    equation: str


def _relative(left: np.ndarray, right: np.ndarray, least_scale: np.ndarray) -> np.ndarray:
    scale = np.maximum(np.maximum(np.abs(left), np.abs(right)), least_scale)
    return np.where(left == right, 0.0, np.nan_to_num(np.abs(left - right) / scale, nan=np.inf))


def _percent_gap(left: np.ndarray, right: np.ndarray, at_start: np.ndarray) -> np.ndarray:
    """Zero where rounding has left nothing of the two sides."""
    is_known = (np.abs(left) > 1e-9 * np.abs(at_start)) & (left * right > 0)
    return np.where(is_known, 100 * np.log(left / right), 0.0)


def _change_gap(left: np.ndarray, right: np.ndarray, _: np.ndarray) -> np.ndarray:
    return 100 * (left - right)


def _change_size(level: np.ndarray, unit: np.ndarray) -> np.ndarray:
    return np.abs(level) / 100 + unit


class LevelsResiduals:
    """A residual is the gap between the two sides, over the larger side.

    Where the sides are sums that may cancel, it is over the size of their terms if that is larger.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._equations = [e for e in workspace.model.equations if e.levels is not None]
        self._nodes = [self._compile(equation) for equation in self._equations]
        self._tape = Tape(self._nodes)

    def failures_at_base(self) -> Iterator[CgeError]:
        for equation, node in zip(self._equations, self._nodes, strict=True):
            (gaps,) = base_values([node])
            if gaps.size and not gaps.max() <= _LARGEST_AT_BASE:
                compiler, at = self._workspace.compiler, int(gaps.argmax())
                left, right = (
                    compiler.algebra.base(compiler.compile(side), equation.indices).flat[at]
                    for side in equation.levels or ()
                )
                yield CgeError(
                    f"equation {self._name(equation, at)} does not hold before the shock: the left "
                    f"side is {left:.8g} and the right side is {right:.8g}. Check the equation, "
                    "the starting levels of its variables, and the balance of the data.",
                    equation.place,
                )

    def largest(self, path: ShockPath, state: np.ndarray) -> Residual | None:
        """None for a model with no levels equations."""
        # A unit of exactly 1 says only that no flows stand behind the variable.
        known_units = path.units()
        known_units[known_units == 1] = _SMALLEST_UNIT
        results, units = path.inputs(state), path.inputs(known_units)

        def inputs(name: str) -> np.ndarray:
            return units(name.removesuffix(_UNIT)) if name.endswith(_UNIT) else results(name)

        return max(self._worst_of_each(inputs), key=lambda worst: worst.size, default=None)

    def gaps(self, path: ShockPath, state: np.ndarray) -> np.ndarray:
        """What each row must undo. A gap that was in the starting data is left alone."""
        compiler, nodes = self._workspace.compiler, []
        algebra = compiler.algebra
        for equation in self._equations:
            left, right = (compiler.compile(side) for side in equation.levels or ())
            gap = algebra.apply(
                _percent_gap if equation.in_percent else _change_gap,
                left,
                right,
                algebra.frozen(left),
            )
            nodes.append(
                algebra.spread(
                    algebra.apply(np.subtract, gap, algebra.frozen(gap)), equation.indices
                )
            )
        gaps = np.zeros(path.equations.size)
        for equation, values in zip(
            self._equations, Tape(nodes).run(path.inputs(state)), strict=True
        ):
            path.equations[equation.name].view(gaps)[...] = values
        return gaps

    def _worst_of_each(self, inputs: Callable[[str], np.ndarray]) -> Iterable[Residual]:
        for equation, gaps in zip(self._equations, self._tape.run(inputs), strict=True):
            if gaps.size:
                yield Residual(float(gaps.max()), self._name(equation, int(gaps.argmax())))

    def _name(self, equation: Equation, at: int) -> str:
        return cell_name(
            equation.name, [self._workspace.sets[i.over] for i in equation.indices], at
        )

    def _compile(self, equation: Equation) -> Node:
        compiler = self._workspace.compiler
        algebra = compiler.algebra
        try:
            sides = [compiler.compile(side) for side in equation.levels or ()]
            terms = [] if equation.in_percent else linear_terms(equation)
            sizes = [algebra.total(self._size(term), term.sums) for term in terms]
            start = algebra.apply(np.abs, algebra.frozen(sides[0]))
            sizes.append(algebra.multiply([algebra.number(_SMALLEST_SCALE), start]))
        except CgeError as error:
            raise CgeError(f"equation {equation.name}: {error.cause}", equation.place) from None
        return algebra.spread(
            algebra.apply(_relative, *sides, algebra.add(sizes)), equation.indices
        )

    def _size(self, term: Term) -> Tensor:
        """The size of what a term of a change equation comes from."""
        compiler, name = self._workspace.compiler, term.unknown.array
        algebra, weight = compiler.algebra, compiler.weight(term)
        if (variable := self._workspace.model.variables[name]).change:
            # Its level may be zero, or rounding noise, so its unit counts too.
            level, at = compiler.array(str(variable.level)), compiler.positions(term.unknown)
            unit = moving_input(name + _UNIT, np.broadcast_to(0.0, level.shape))
            size = algebra.apply(_change_size, algebra.select(level, at), algebra.select(unit, at))
            weight = algebra.multiply([weight, size])
        return algebra.apply(np.abs, weight)
