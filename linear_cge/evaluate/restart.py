"""Runs a Python model's formulas again, on data that have been read already."""

from collections.abc import Mapping

import numpy as np

from ..model import statements as st
from .expressions import Compiler
from .graph import constant, moving_input, placeholder
from .tensors import Tensor
from .workspace import RATIO, Workspace


class Restarted(Workspace):
    """An `earlier` workspace's sets and data, under another form of its model.

    `values` has starting levels and data that take the place of the earlier ones. The variables
    that it leaves out start where the model says.
    """

    def __init__(
        self, earlier: Workspace, model: st.LinearModel, values: Mapping[str, np.ndarray]
    ) -> None:
        vars(self).update(vars(earlier))
        self.model, self._values, self.warnings = model, values, list(earlier.warnings)
        self._final_checks, self._shock_checks, self._guessed = [], [], False
        self.compiler = Compiler(self.sets, model.arrays())
        self.compiler.exogenous_cells = earlier.compiler.exogenous_cells
        for name in (s.name for s in model.statements if isinstance(s, st.Read)):
            data = values[name] if name in values else earlier.base(name)
            self.compiler.assign(name, (placeholder if name in self._tracked else constant)(data))
        self._run([s for s in model.statements if isinstance(s, st.Assignment)])

    def _start(self, start: st.Start) -> None:
        if start.name not in self._values:
            return super()._start(start)
        name, axes, algebra = start.name, start.indices, self.compiler.algebra
        variable, first = self.model.variables[name], np.asarray(self._values[name])
        level, is_ratio = Tensor(constant(first), axes), not (variable.change or variable.unit)
        at_rest = np.full(first.shape, float(is_ratio))
        result = Tensor(moving_input(name + RATIO * is_ratio, at_rest), axes)
        if variable.unit:
            # A cell that starts at zero has no size of its own, and borrows the largest.
            unit = constant(np.where(first != 0, first, np.abs(first).max(initial=0) or 1.0))
            self.compiler.assign(variable.unit, unit)
            share = algebra.divide(result, algebra.number(100))
            result = algebra.multiply([share, Tensor(unit, axes)])
        current = algebra.apply(np.multiply if is_ratio else np.add, level, result)
        node = algebra.spread(current, axes)
        node.base = first
        return self.compiler.assign(name, node)
