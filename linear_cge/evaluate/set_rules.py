"""Works out the elements of sets that are made from other sets or from numbers."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels
from ..data.header import LABEL_WIDTH
from ..model import statements as st
from .expressions import Compiler

MOST_ELEMENTS = 10_000_000


def derived_set(
    statement: st.CombinedSet | st.ConditionalSet | st.RankedSet | st.NumberedSet,
    sets: Mapping[str, Labels],
    compiler: Compiler,
) -> Labels:
    name, base = statement.name, compiler.algebra.base
    if isinstance(statement, st.CombinedSet):
        return combine(name, statement.operation, [sets[s] for s in statement.operands])
    if isinstance(statement, st.NumberedSet):
        first, last = (
            float(base(compiler.compile(e), ())) for e in (statement.first, statement.last)
        )
        if not (first.is_integer() and last.is_integer() and -1 <= last - first < MOST_ELEMENTS):
            raise CgeError(f"set {name} cannot run from {first:g} to {last:g}.")
        return Labels(name, map(statement.pattern.format, range(int(first), int(last) + 1)))
    candidates, axes = sets[statement.index.over].elements, (statement.index,)
    if isinstance(statement, st.RankedSet):
        order = np.argsort(base(compiler.compile(statement.key), axes), kind="stable")
    else:
        order = np.flatnonzero(base(compiler.compile(statement.condition), axes))
    return Labels(name, (candidates[at] for at in order))


def combine(name: str, operation: str, operands: Sequence[Labels]) -> Labels:
    """Set arithmetic, from left to right. "plus" is a union of sets with nothing in common."""
    result = operands[0]
    for other in operands[1:]:
        common = [element for element in result if element in other]
        if operation == "plus" and common:
            raise CgeError(f'{name} joins sets that both have "{common[0]}".')
        if operation in ("plus", "union"):
            result = Labels(name, [*result, *(e for e in other if e not in result)])
        elif operation == "minus":
            result = Labels(name, (e for e in result if e not in other))
        elif operation == "product":
            result = Labels(name, _pairs(result.elements, other.elements))
        else:
            result = Labels(name, common)
    return Labels(name, result)


def _pairs(first: Sequence[str], second: Sequence[str]) -> list[str]:
    """Names such as "a_b", with the first set running fastest, cut to fit a file's labels."""
    if len(first) * len(second) > MOST_ELEMENTS:
        raise CgeError(f"a set may have at most {MOST_ELEMENTS:,} elements.")
    room = LABEL_WIDTH - 1
    longest = [max(map(len, names), default=0) for names in (first, second)]
    left = min(longest[0], max(6, room - longest[1]))
    return [f"{a}_{b}" for b in _cut(second, room - left) for a in _cut(first, left)]


def _cut(names: Sequence[str], width: int) -> list[str]:
    short = [name[:width] for name in names]
    if len({name.lower() for name in short}) == len(short):
        return short
    return [
        name[: max(1, width - len(str(len(names))))] + str(n).zfill(len(str(len(names))))
        for n, name in enumerate(names, 1)
    ]
