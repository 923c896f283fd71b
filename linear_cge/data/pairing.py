"""Decides which axis of some labelled values stands for which index of their target.

Names count first, then labels, then order. Labels are held against whole sets, never against the
part that a statement takes: a row from South to North must not be turned round to suit a statement
about North to South.
"""

import re
from collections.abc import Sequence
from itertools import combinations
from operator import add

from ..base.errors import suggestion
from .labelled import Axis, Labelled, Misfit, Target
from .totals import is_total

# The index of each axis, or None for one that stands for no index.
Pairs = tuple[int | None, ...]
Score = tuple[float, ...]

_SOURCE, _DESTINATION = 1, -1
_ROLES = dict.fromkeys(
    "o src source orig origin from exp exporter exporters exporting seller supplier".split(),
    _SOURCE,
) | dict.fromkeys(
    "d dst dest destination to imp importer importers importing buyer".split(), _DESTINATION
)
_REMARKS = re.compile(r"(note|remark|comment|description)s?", re.IGNORECASE)
_CIRCUMSTANCES = re.compile(r"(year|time|period|date|scen|scenario|unit)s?", re.IGNORECASE)


def is_remark(name: str) -> bool:
    return bool(_REMARKS.fullmatch(name))


def _role(name: str) -> int:
    """Whether a name, such as "exporter" or "iso_d", is of a flow's source or destination, or 0."""
    roles = {_ROLES[word] for word in re.findall("[a-z]+", name.lower()) if word in _ROLES}
    return roles.pop() if len(roles) == 1 else 0


def puts_destination_first(first: str, second: str) -> bool:
    return _role(first) < _role(second)


class Pairing:
    """`fits[axis][index]` is the share of an axis's labels that are in that index's set."""

    def __init__(self, source: Labelled, target: Target) -> None:
        self._source, self._target = source, target
        self._indices = range(len(target.sets))
        self._index_names = list(target.index_names) or [""] * len(target.sets)
        self._roles = [self._index_role(index) for index in self._indices]
        self.fits = [[self._fit(axis, index) for index in self._indices] for axis in source.axes]

    def best(self) -> Pairs:
        """The best pairs for each group of indices are carried from one axis to the next."""
        found: dict[frozenset[int], tuple[Score, Pairs]] = {frozenset(): ((0,) * 8, ())}
        for number in range(len(self._source.axes)):
            scores = {i: score for i in self._indices if (score := self._score(number, i))}
            before = found
            found = {used: (total, (*pairs, None)) for used, (total, pairs) in before.items()}
            for used, (total, pairs) in before.items():
                for index in scores.keys() - used:
                    crossings = sum(other > index for other in used)
                    evidence, ties = scores[index]
                    new = tuple(map(add, total, (*evidence, -crossings, *ties)))
                    if used | {index} not in found or new > found[used | {index}][0]:
                        found[used | {index}] = new, (*pairs, index)
        return max(found.values(), key=lambda candidate: candidate[0])[1]

    def best_for_gempack(self) -> Pairs:
        """GEMPACK reads by position, so axes move only where all of their labels call for it."""
        best, axes = self.best(), self._source.axes
        long = [number for number, axis in enumerate(axes) if axis.size != 1]
        needed = list(filter(self._target.needs, self._indices))
        if [axes[number].size for number in long] != [self._target.shape[i] for i in needed]:
            return best
        in_order = dict(zip(long, needed, strict=True))
        for number, index in in_order.items():
            if (other := best[number]) == index:
                continue
            fits = self.fits[number]
            if other is None or fits[other] < 1 or (fits[index] and not self._named(number, other)):
                return tuple(map(in_order.get, range(len(axes))))
        return best

    def doubts(self, pairs: Pairs) -> list[str]:
        """Warnings of pairs that a name speaks against, or that might as well be the other way."""
        paired = [(number, index) for number, index in enumerate(pairs) if index is not None]
        doubts = [self._against_name(number, index) for number, index in paired]
        is_shuffled = [index for _, index in paired] != sorted(index for _, index in paired)
        for (a, i), (b, j) in combinations(paired, 2):
            if self._are_twins(i, j) and self._is_guess(a, i, b, j, is_shuffled):
                first, second = self._source.axes[a], self._source.axes[b]
                advice = self._advice(i, j, is_matrix=bool(second.line))
                doubts.append(
                    f"the labels of {first.what} and {second.what} fit either way round. They are "
                    f"taken as indices {i + 1} and {j + 1} of {self._target.name}.{advice}"
                )
        for number, index in paired if self._target.spreads else ():
            if set(self._twins_of(index)) - set(pairs) and not self._is_settled(number, index):
                doubts.append(
                    f"{self._source.what} fits more than one index of {self._target.name}, and is "
                    f"taken to run over index {index + 1}."
                )
        return list(filter(None, doubts))

    def _fit(self, axis: Axis, index: int) -> float:
        if not axis.labels:
            return 0
        found = self._target.positions(axis.labels, index, self._source.width) >= 0
        strays = [label for label, is_in in zip(axis.labels, found, strict=True) if not is_in]
        count = int(found.sum())
        return count and count / (count + sum(bool(s) and not is_total(s) for s in strays))

    def _score(self, number: int, index: int) -> tuple[Score, Score] | None:
        """What counts before the order of the axes, and what after. None if they cannot be paired.

        Each number counts only where those before it tie.
        """
        axis, target, fit = self._source.axes[number], self._target, self.fits[number][index]
        is_needed = target.needs(index)
        if axis.labels is None and (axis.size == 1 or not is_needed):
            return None
        named, is_aside = self._named(number, index), self._is_aside(axis)
        is_bound = not axis.spare and axis.size != 1
        # A lone label with nothing to place it may be a slip for the element that is fixed.
        is_lone = axis.size == 1 and not is_aside and _role(axis.name) * self._roles[index] >= 0
        if is_lone and axis.spare and not _role(axis.name):
            # A further column, such as the name of a policy, counts only if it looks like that.
            is_lone = bool(axis.labels and suggestion(axis.labels[0], target.sets[index]))
        if not (is_needed or is_bound or named or is_lone or fit > 0.5 * is_aside):
            return None
        found = target.positions(axis.labels or (), index, self._source.width)
        is_taken = set(found.tolist()) <= set(target.chosen[index].tolist())
        # Values spread as NumPy's do, which matches the last indices.
        lateness = index if target.spreads else -abs(index - number)
        # A name is not believed if the labels are all of another set.
        named *= fit > 0 or not any(self.fits[number])
        # Between two subsets, a matrix may have either across its top.
        is_across = bool(axis.line) and all(map(target.needs, [index, *self._twins_of(index)]))
        evidence = is_needed + is_bound, named, fit, is_across and is_taken
        return evidence, (not is_aside, is_taken, lateness)

    def _is_aside(self, axis: Axis) -> bool:
        return axis.aside or is_remark(axis.name) or bool(_CIRCUMSTANCES.fullmatch(axis.name))

    def _is_called(self, axis: Axis, name: str) -> bool:
        return bool(name) and axis.name.lower() in (
            name.lower(),
            name.lower()[: self._source.width],
        )

    def _named(self, number: int, index: int) -> int:
        """1 for the name of the index's set, and 2 for one that tells it from others over that."""
        axis, target = self._source.axes[number], self._target
        if self._is_called(axis, target.sets[index].name):
            return 1
        # Letters differ among models: one's r and s are another's s and d. So all must be there.
        letters = [self._index_names[i] for i in self._indices if self._are_twins(i, index)]
        has_letters = all(any(self._is_called(a, n) for a in self._source.axes) for n in letters)
        has_role = self.fits[number][index] and _role(axis.name) * self._roles[index] > 0
        is_letter = has_letters and self._is_called(axis, self._index_names[index])
        return 2 * bool(is_letter or has_role or self._is_called(axis, target.set_name(index)))

    def _are_twins(self, first: int, second: int) -> bool:
        one, other = self._target.sets[first], self._target.sets[second]
        return one is other or (len(one) == len(other) and all(label in other for label in one))

    def _twins_of(self, index: int) -> list[int]:
        return [i for i in self._indices if i != index and self._are_twins(i, index)]

    def _index_role(self, index: int) -> int:
        """Of two indices over the same elements, one that says which it is settles the other."""
        if len(twins := self._twins_of(index)) != 1:
            return 0
        own, other = (
            _role(self._index_names[i]) or _role(self._target.sets[i].name) for i in (index, *twins)
        )
        return own or -other

    def _is_settled(self, number: int, index: int) -> bool:
        return all(
            self._named(number, index) > self._named(number, i) for i in self._twins_of(index)
        )

    def _advice(self, first: int, second: int, is_matrix: bool) -> str:
        """Names that would settle the indices of two axes, if the model has such names."""
        names = [self._target.set_name(index) for index in (first, second)]
        if names[0] == names[1]:
            names = [self._index_names[index] for index in (first, second)]
        if not all(names):
            return ""
        if is_matrix:
            return f' If that is right, head the column "{names[0]}/{names[1]}".'
        return f' If that is right, name them "{names[0]}" and "{names[1]}".'

    def _against_name(self, number: int, index: int) -> str:
        axis, target = self._source.axes[number], self._target
        if self._named(number, index) or not self.fits[number][index]:
            return ""
        taken = f"index {index + 1} of {target.name} ({target.sets[index].name})"
        role, twins = _role(axis.name), self._twins_of(index)
        if role * self._roles[index] < 0:
            meant = "destination" if role == _SOURCE else "source"
            raise Misfit(f"{axis.what} would have to be {taken}, but that is the {meant}.")
        if len(twins) == 1 and role == (_DESTINATION if index < twins[0] else _SOURCE):
            return f"{axis.what} is taken as {taken}, though a source usually comes first."
        if any(self._is_called(axis, labels.name) for labels in target.sets):
            return f"{axis.what} is taken as {taken}, in spite of its name."
        return ""

    def _is_guess(self, a: int, i: int, b: int, j: int, is_shuffled: bool) -> bool:
        """Whether two axes over the same elements have names that do not settle their indices."""
        axes: Sequence[Axis] = self._source.axes[a], self._source.axes[b]
        # Programs tell two columns REG apart as REG.1 or REG_2.
        stems = {re.sub(r"[\W\d_]+$", "", axis.name.lower()) for axis in axes}
        own = self._named(a, i), self._named(b, j)
        if len(self._target.sets[i]) == 1:
            return False
        if sum(own) > self._named(a, j) + self._named(b, i):
            return i > j and 0 in own and "" not in stems
        if i > j or "" in stems or len(stems) == 1:
            return i > j
        return not any(_role(axis.name) for axis in axes) and (axes[0].spare or is_shuffled)
