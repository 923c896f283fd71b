"""Says how a closure's count of endogenous variables differs from the model's equations."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...base.errors import some_of
from ...model.complementarity import owners_of_parts
from ...model.statements import Complementarity
from ...solve.layout import Block, Layout

# More differences than this are no help in finding the fault.
_MOST_LISTED = 12

# The number of endogenous cells in each variable.
Counts = list[tuple[Block, int]]


class Count:
    """`excess` is the number of endogenous cells less that of the equations."""

    def __init__(
        self,
        variables: Layout,
        equations: Layout,
        exogenous: np.ndarray,
        bounded: Sequence[Complementarity],
    ) -> None:
        # The user counts a complementarity as one equation, and does not see its parts.
        parts = owners_of_parts(bounded)
        self._free = [
            (b, int((~b.view(exogenous)).sum())) for b in variables if b.name not in parts
        ]
        self.equations = Layout({parts.get(b.name, b.name): b.sets for b in equations})
        self.excess = sum(count for _, count in self._free) - self.equations.size

    def fault(self) -> str:
        size, excess = self.equations.size, self.excess
        return (
            f"the model has {size:,} equations, but this closure leaves {size + excess:,} "
            f"variables endogenous. Make {abs(excess):,} more "
            f"{'exogenous' if excess > 0 else 'endogenous'}."
        )

    def differences(self) -> str:
        """Where to look, for when no statement can be named."""
        return _by_name(self._free, self.equations) or _by_sets(self._free, self.equations)


def equation_counts(variables: Sequence[Block], equations: Layout) -> dict[str, int]:
    """For each variable x, the number of cells in the equations named E_x or E_x_other."""
    counts = {variable.name: 0 for variable in variables}
    for block in equations:
        if owners := [variable.name for variable in variables if block.is_named_for(variable)]:
            counts[max(owners, key=len)] += block.size
    return counts


def _by_name(free: Counts, equations: Layout) -> str:
    """Variables whose count differs from that of the equations named for them."""
    named = equation_counts([variable for variable, _ in free], equations)
    counts = {variable.name: [count, named[variable.name]] for variable, count in free}
    if not 0 < len(gaps := _gaps(counts)) <= _MOST_LISTED:
        return ""
    return f"\n  These differ from the equations named for them: {', '.join(gaps)}."


def _by_sets(free: Counts, equations: Layout) -> str:
    """The counts for each combination of sets in which they differ."""
    counts: dict[str, list[int]] = defaultdict(lambda: [0, 0])
    for side, blocks in enumerate((free, [(b, b.size) for b in equations])):
        for block, count in blocks:
            over = " x ".join(sorted(labels.name for labels in block.sets)) or "no set"
            counts[over][side] += count
    return f"\n  The counts differ over: {some_of(_gaps(counts), _MOST_LISTED)}."


def _gaps(counts: dict[str, list[int]]) -> list[str]:
    return [f"{of} ({n:,} endogenous, {m:,} equations)" for of, (n, m) in counts.items() if n != m]
