"""Works out the elements of sets that are made from other sets or from numbers."""

from collections.abc import Sequence

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels
from ..data.header import LABEL_WIDTH
from ..model import statements as st
from .expressions import Compiler

# Labels are Python strings, so this many already take about two gigabytes.
MOST_ELEMENTS = 10_000_000
RENAMED = "in shocks, closures and results."


def derived_set(
    rule: st.CombinedSet | st.ConditionalSet | st.RankedSet | st.NumberedSet, compiler: Compiler
) -> Labels:
    name, sets = rule.name, compiler.sets
    if isinstance(rule, st.CombinedSet):
        combined = combine(name, rule.operation, [sets[operand] for operand in rule.operands])
        if rule.stand_ins:
            combined.renamed = sets[rule.operands[-1]].renamed
        return combined
    if isinstance(rule, st.NumberedSet):
        first, last = (float(compiler.base(end, ())) for end in (rule.first, rule.last))
        if not (first.is_integer() and last.is_integer() and -1 <= last - first < MOST_ELEMENTS):
            raise CgeError(f"set {name} cannot run from {first:g} to {last:g}.")
        return Labels(name, map(rule.pattern.format, range(int(first), int(last) + 1)))
    if isinstance(rule, st.RankedSet):
        order = np.argsort(compiler.base(rule.key, (rule.index,)), kind="stable")
    else:
        order = np.flatnonzero(compiler.base(rule.condition, (rule.index,)))
    return Labels(name, (sets[rule.index.over].elements[at] for at in order))


def use_stand_ins(rule: st.CombinedSet, sets: dict[str, Labels]) -> list[str]:
    """Rename the labels of a union's last part that the others have too. Gives the warnings."""
    *others, own = (sets[operand] for operand in rule.operands)
    renamed, warnings = {}, []
    for label, stand_in in rule.stand_ins:
        if label in own and (rival := next((s for s in others if label in s), None)):
            while any(stand_in in labels for labels in (*others, own)):
                stand_in += "_"
            renamed[label.lower()] = stand_in
            warnings.append(
                f'{rival.name} has "{rival.elements[rival.position(label)]}", so the model\'s own '
                f'"{label}" in {rule.name} is called "{stand_in}" {RENAMED}'
            )
    if renamed:
        sets[own.name] = Labels(own.name, (renamed.get(e.lower(), e) for e in own))
        sets[own.name].renamed = renamed
    return warnings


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
    # The first name may have six characters, and more if the second does not need them.
    left = min(longest[0], max(6, room - longest[1]))
    return [f"{a}_{b}" for b in _cut(second, room - left) for a in _cut(first, left)]


def _cut(names: Sequence[str], width: int) -> list[str]:
    """Names cut to `width`. If any two would then be alike, all end in their numbers."""
    short = [name[:width] for name in names]
    if len({name.lower() for name in short}) == len(short):
        return short
    digits = len(str(len(names)))
    return [f"{name[: max(1, width - digits)]}{n:0{digits}}" for n, name in enumerate(names, 1)]
