"""The two sides that `matching` brings together: labelled values, and the cells that they are for.

Every source of numbers takes this one form, be it a table, a header, a coefficient or a pandas
object. Nothing here knows of files.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels, shape_of
from ..base.selections import Choice

# A table's line number, and the cells on that line.
Row = tuple[int, list[str]]


class Misfit(CgeError):
    """Values that do not fit their target. `line` is that of a table, or 0."""

    line = 0

    def on(self, line: int) -> "Misfit":
        self.line = line
        return self


@dataclass(frozen=True, eq=False)
class Axis:
    """One way in which the values differ. `what` is how a message speaks of it.

    `codes` broadcasts against the values, and says which label each has. Without `labels` it is
    a position. A `spare` axis may be a column of remarks, and one that is `aside` probably is.
    `line` is that of a heading which holds the labels.
    """

    what: str
    name: str
    labels: Sequence[str] | None
    codes: np.ndarray
    spare: bool = False
    aside: bool = False
    line: int = 0

    @property
    def size(self) -> int:
        return self.codes.size if self.labels is None else len(self.labels)


def coded(texts: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """The different texts in the order that they come, and which of these each text is."""
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, texts), np.intp, len(texts))


@dataclass(frozen=True, eq=False)
class Labelled:
    """Values along axes. `given` is false for blanks, and `lines` has each value's line.

    Both broadcast against the values. If it `is_array`, each axis is a dimension of the values.
    A format may have cut its labels and names to `width` characters.
    """

    what: str
    axes: Sequence[Axis]
    values: np.ndarray
    given: np.ndarray | bool = True
    lines: np.ndarray | int = 0
    is_array: bool = False
    width: int | None = None

    @property
    def is_table(self) -> bool:
        return isinstance(self.lines, np.ndarray)

    def each(self, of_values: np.ndarray | int | bool) -> np.ndarray:
        """Something that broadcasts against the values, as a list with one entry for each."""
        return np.broadcast_to(of_values, self.values.shape).ravel()


def labelled_array(
    what: str,
    values: np.ndarray,
    dimensions: Iterable[tuple[str, Sequence[str] | None]],
    width: int | None = None,
) -> Labelled:
    """`dimensions` has the name and the labels of the first few. The others have neither."""
    known = [*dimensions, *[("", None)] * values.ndim]
    positions: Sequence[np.ndarray] = np.indices(values.shape, sparse=True)
    axes = [
        Axis(f"dimension {name or number}", name, labels, codes)
        for number, ((name, labels), codes) in enumerate(zip(known, positions, strict=False), 1)
    ]
    return Labelled(what, axes, values, is_array=True, width=width)


@dataclass(frozen=True, eq=False)
class Target:
    """An array over `sets`, whose indices the model calls `index_names`, or a part of it.

    A statement makes one of its `choices` on each index. For a shock or a parameter, `cells` are
    the flat positions that it takes, in GEMPACK's order: all that the choices span, or only some.
    Data have none, and an array of data must fit in full. `left_out` ends a sentence about a cell
    that is not taken. If it `spreads`, values over some of the sets hold for all of the others.
    """

    name: str
    sets: Sequence[Labels]
    index_names: Sequence[str] = ()
    choices: Sequence[Choice] = ()
    cells: np.ndarray | None = None
    left_out: str = "is not among the cells that the model reads from it."
    spreads: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return shape_of(self.sets)

    @cached_property
    def is_irregular(self) -> bool:
        """Whether only some of the cells that the choices span are taken."""
        sizes = [len(choice.positions) for choice in self.choices] or self.shape
        return self.cells is not None and len(self.cells) != math.prod(sizes)

    @cached_property
    def chosen(self) -> list[np.ndarray]:
        """The positions that are taken on each index."""
        if self.cells is not None and self.is_irregular:
            return [np.unique(own) for own in np.unravel_index(self.cells, self.shape)]
        return [choice.positions for choice in self.choices] or list(map(np.arange, self.shape))

    def needs(self, index: int) -> bool:
        """Whether values must have an axis for it. They need none where one element is taken."""
        return len(self.chosen[index]) != 1

    def set_name(self, index: int) -> str:
        """As the statement has it, which may be a subset's."""
        return (self.choices[index].labels if self.choices else self.sets[index]).name

    def positions(self, labels: Sequence[str], index: int, width: int | None) -> np.ndarray:
        """Where each label is in that index's set, or -1. They may have been cut to `width`."""
        elements = self.sets[index].elements
        found = self.sets[index].positions(labels)
        if width is None or (found >= 0).all():
            return found

        def is_same(label: str, element: str) -> bool:
            short, long = sorted((label.lower(), element.lower()), key=len)
            return short in (long, long[:width].rstrip())

        # Elements that are cut alike can be told apart only by their order.
        for own in (self.chosen[index], np.arange(len(elements))):
            if len(own) == len(labels) and all(map(is_same, labels, (elements[at] for at in own))):
                return own
        alike: dict[str, list[int]] = {}
        for at, element in enumerate(elements):
            alike.setdefault(element[:width].rstrip().lower(), []).append(at)
        for number in np.flatnonzero(found < 0).tolist():
            matches = alike.get(labels[number][:width].rstrip().lower(), [])
            if len(matches) == 1 and is_same(labels[number], elements[matches[0]]):
                found[number] = matches[0]
        return found
