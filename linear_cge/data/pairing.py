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
from .roles import DESTINATION, SOURCE, TRADERS, index_role, role, speaks_of_traders, twins_of
from .totals import is_total

# The index of each axis, or None for one that stands for no index.
Pairs = tuple[int | None, ...]
Score = tuple[float, ...]

_REMARKS = re.compile(r"(note|remark|comment|description)s?", re.IGNORECASE)
_CIRCUMSTANCES = re.compile(r"(year|time|period|date|scen|scenario|unit)s?", re.IGNORECASE)


def is_remark(name: str) -> bool:
    return bool(_REMARKS.fullmatch(name))


def _is_beside_the_point(axis: Axis) -> bool:
    return is_remark(axis.name) or bool(_CIRCUMSTANCES.fullmatch(axis.name))


def _either_end(axis: Axis) -> Misfit:
    place = "above it" if axis.line else "as its heading"
    cause = f'{axis.what} may be of exporters or of importers. Write "exporter" or "importer"'
    return Misfit(f"{cause} {place}.")


class Pairing:
    """`fits[axis][index]` is the share of an axis's labels that are in that index's set."""

    def __init__(self, source: Labelled, target: Target) -> None:
        self._source, self._target = source, target
        self._indices = range(len(target.sets))
        self._index_names = list(target.index_names) or [""] * len(target.sets)
        self._roles = [index_role(target, index) for index in self._indices]
        self._twins = [twins_of(target, index) for index in self._indices]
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
            if j in self._twins[i] and self._is_guess(a, i, b, j, is_shuffled):
                doubts.append(self._guess(self._source.axes[a], i, self._source.axes[b], j))
        for number, index in paired if self._target.spreads else ():
            if set(self._twins[index]) - set(pairs) and not self._is_settled(number, index):
                if self._source.is_table and self._roles[index]:
                    raise _either_end(self._source.axes[number])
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
        if target.spreads and not fit and (_is_beside_the_point(axis) or axis.labels == [""]):
            return None
        named, is_aside = self._named(number, index), axis.aside or _is_beside_the_point(axis)
        is_bound = not axis.spare and axis.size != 1
        # A lone label with nothing to place it may be a slip for the element that is fixed.
        is_lone = axis.size == 1 and not is_aside and role(axis.name) * self._roles[index] >= 0
        if is_lone and axis.spare and not role(axis.name):
            # A further column, such as the name of a policy, counts only if it looks like that.
            is_lone = bool(axis.labels and suggestion(axis.labels[0], target.sets[index]))
        if not (is_needed or is_bound or named or is_lone or fit > 0.5 * is_aside):
            return None
        is_taken = self._is_taken(axis, index)
        # Values spread as NumPy's do, which matches the last indices.
        lateness = index if target.spreads else -abs(index - number)
        # A name is not believed if the labels are all of another set.
        named *= fit > 0 or not any(self.fits[number])
        # Between two subsets, a matrix may have either across its top.
        is_across = bool(axis.line) and all(map(target.needs, [index, *self._twins[index]]))
        evidence = is_needed + is_bound, named, fit, is_across and is_taken
        return evidence, (not is_aside, is_taken, lateness)

    def _is_taken(self, axis: Axis, index: int) -> bool:
        """Whether the statement takes every element that the axis has."""
        found = self._target.positions(axis.labels or (), index, self._source.width)
        return set(found[found >= 0].tolist()) <= set(self._target.chosen[index].tolist())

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
        letters = [self._index_names[i] for i in (index, *self._twins[index])]
        has_letters = all(any(self._is_called(a, n) for a in self._source.axes) for n in letters)
        has_role = self.fits[number][index] and role(axis.name) * self._roles[index] > 0
        is_letter = has_letters and self._is_called(axis, self._index_names[index])
        return 2 * bool(is_letter or has_role or self._is_called(axis, target.set_name(index)))

    def _is_settled(self, number: int, index: int) -> bool:
        return all(self._named(number, index) > self._named(number, i) for i in self._twins[index])

    def _guess(self, first: Axis, i: int, second: Axis, j: int) -> str:
        """How two axes are taken, with names that would settle it if the model has such names."""
        target = self._target
        if self._roles[i] * self._roles[j] < 0:
            names = [TRADERS[self._roles[index]] for index in (i, j)]
            taken = f"the {names[0]} and the {names[1]}"
        else:
            names = [target.set_name(index) for index in (i, j)]
            if names[0] == names[1]:
                names = [self._index_names[index] for index in (i, j)]
            taken = f"indices {i + 1} and {j + 1}"
        said = (
            f"the labels of {first.what} and {second.what} fit either way round. They are taken "
            f"as {taken} of {target.name}."
        )
        if not all(names):
            return said
        settle = 'head that column "{}/{}"' if second.line else 'name them "{}" and "{}"'
        return f"{said} If that is right, {settle.format(*names)}. If not, swap those names."

    def _against_name(self, number: int, index: int) -> str:
        axis, target = self._source.axes[number], self._target
        if self._named(number, index) or not self.fits[number][index]:
            return ""
        taken = f"index {index + 1} of {target.name} ({target.sets[index].name})"
        said, twins = role(axis.name), self._twins[index]
        if said * self._roles[index] < 0:
            meant = "destination" if said == SOURCE else "source"
            raise Misfit(f"{axis.what} would have to be {taken}, but that is the {meant}.")
        if len(twins) == 1 and said == (DESTINATION if index < twins[0] else SOURCE):
            if self._may_have_destination_first(axis):
                return (
                    f"{axis.what} is taken as {taken}, though a source usually comes first. If "
                    "it does in this model, the values are read backwards: put the source first."
                )
            raise Misfit(
                f"{axis.what} would be {taken}, but a source usually comes first, and nothing "
                f"says which index of {target.name} is the source. Put the source first. Or, if "
                f'your model has it second, write "{target.sets[index].name}" for such names.'
            )
        if any(self._is_called(axis, labels.name) for labels in target.sets):
            return f"{axis.what} is taken as {taken}, in spite of its name."
        return ""

    def _may_have_destination_first(self, axis: Axis) -> bool:
        """A model may be written so, GEMPACK's headers go by position, and the rows of a matrix
        of accounts receive. But a table in a catalogue was written in its own header's order.
        """
        if self._target.index_names:
            return True
        is_data_matrix = self._target.cells is None and any(a.line for a in self._source.axes)
        return self._source.is_array or (is_data_matrix and not speaks_of_traders(axis.name))

    def _is_guess(self, a: int, i: int, b: int, j: int, is_shuffled: bool) -> bool:
        """Whether two axes over the same elements have names that do not settle their indices."""
        axes: Sequence[Axis] = self._source.axes[a], self._source.axes[b]
        # Programs tell two columns REG apart as REG.1 or REG_2.
        stems = {re.sub(r"[\W\d_]+$", "", axis.name.lower()) for axis in axes}
        own = self._named(a, i), self._named(b, j)
        target = self._target
        if len(target.sets[i]) == 1:
            return False
        if sum(own) > self._named(a, j) + self._named(b, i):
            is_plain = any(role(axis.name) for axis in axes) and self._roles[i]
            return i > j and 0 in own and "" not in stems and not is_plain
        # A matrix of tariffs is as often written by importer as by exporter.
        if axes[1].line and self._roles[i] and (target.cells is not None or target.spreads):
            return i > j or (self._is_taken(axes[0], j) and self._is_taken(axes[1], i))
        if i > j or "" in stems or len(stems) == 1:
            return i > j
        # Data are documented to stand in the order of their indices, under any headings.
        is_doubtful = axes[0].spare and bool(target.cells is not None or self._roles[i])
        return not any(role(axis.name) for axis in axes) and (is_doubtful or is_shuffled)
