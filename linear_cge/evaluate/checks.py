"""Tests a model's conditions on its data, and says where they fail."""

from collections.abc import Mapping

import numpy as np

from ..base.labels import Labels
from ..model.scope import free_indices, values_in
from ..model.statements import Check, Coefficient
from ..model.symbols import Value
from .expressions import Compiler
from .graph import Node

_CELLS_NAMED = 4


def data_in(check: Check, coefficients: Mapping[str, Coefficient]) -> list[Value]:
    return [v for v in dict.fromkeys(values_in(check.expr)) if v.array in coefficients]


class CompiledCheck:
    """`nodes` are the condition, then the coefficients in it, all over the check's indices."""

    def __init__(
        self,
        check: Check,
        compiler: Compiler,
        sets: Mapping[str, Labels],
        coefficients: Mapping[str, Coefficient],
    ) -> None:
        self.check = check
        self._sets = [sets[index.over] for index in check.indices]
        self._shown = [
            v for v in data_in(check, coefficients) if set(free_indices(v)) <= set(check.indices)
        ]
        self.nodes: list[Node] = [
            compiler.algebra.spread(compiler.compile(expr), check.indices)
            for expr in (check.expr, *self._shown)
        ]

    def failure(self, values: list[np.ndarray]) -> str | None:
        """What is wrong, given the values of `nodes`."""
        holds, *numbers = values
        failures = np.argwhere(~holds)
        if not len(failures):
            return None
        cause = f"{self.check.label}. It fails"
        if self._sets:
            cause += " for " + ", ".join(
                ":".join(f'"{s.elements[i]}"' for s, i in zip(self._sets, at, strict=True))
                for at in failures[:_CELLS_NAMED]
            )
        if len(failures) > _CELLS_NAMED:
            cause += f" and {len(failures) - _CELLS_NAMED:,} more"
        shown = [
            f"{value.array} = {array[tuple(failures[0])]:.8g}"
            for value, array in zip(self._shown, numbers, strict=True)
        ]
        first = " (in the first)" if len(failures) > 1 else ""
        return cause + (f", with {', '.join(shown)}{first}." if shown else ".")
