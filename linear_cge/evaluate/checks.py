"""Tests a model's conditions on its data, and says where they fail."""

import numpy as np

from ..model.scope import free_indices, values_in
from ..model.statements import Check, Coefficient
from .expressions import Compiler

# Enough to show a pattern in the failures, while the message stays a sentence.
_CELLS_NAMED = 4


class CompiledCheck:
    """`data` are the coefficients in the condition.

    `nodes` are the condition, then those of `data` that a message shows, over the check's indices.
    """

    def __init__(self, check: Check, compiler: Compiler) -> None:
        self.check = check
        used = dict.fromkeys(values_in(check.expr))
        self.data = [v for v in used if isinstance(compiler.declared.get(v.array), Coefficient)]
        self._sets = [compiler.sets[index.over] for index in check.indices]
        self._shown = [v for v in self.data if set(free_indices(v)) <= set(check.indices)]
        self.nodes = [compiler.spread(expr, check.indices) for expr in (check.expr, *self._shown)]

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
