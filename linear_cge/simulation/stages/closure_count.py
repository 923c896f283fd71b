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


def wrong_count(
    variables: Layout, equations: Layout, exogenous: np.ndarray, bounded: Sequence[Complementarity]
) -> str:
    """Empty where there are as many endogenous variables as equations."""
    # The user counts a complementarity as one equation, and does not see its parts.
    parts = owners_of_parts(bounded)
    free = [(b, int((~b.view(exogenous)).sum())) for b in variables if b.name not in parts]
    equations = Layout({parts.get(block.name, block.name): block.sets for block in equations})
    if not (excess := sum(count for _, count in free) - equations.size):
        return ""
    return (
        f"the model has {equations.size:,} equations, but this closure leaves "
        f"{equations.size + excess:,} variables endogenous. Make {abs(excess):,} more "
        f"{'exogenous' if excess > 0 else 'endogenous'}."
        f"{_by_name(free, equations) or _by_sets(free, equations)}"
    )


def _by_name(free: Counts, equations: Layout) -> str:
    """Variables whose count differs from that of their equations, where those are named E_x."""
    counts = {variable.name: [count, 0] for variable, count in free}
    for block in equations:
        if owners := [variable.name for variable, _ in free if block.is_named_for(variable)]:
            counts[max(owners, key=len)][1] += block.size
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
