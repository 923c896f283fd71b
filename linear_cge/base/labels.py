"""A set's elements, looked up without regard to letter case."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .errors import CgeError, Place, suggestion

# Sparse matrices number their rows and columns with 32-bit integers.
MOST_CELLS = 2**31 - 1


class Labels:
    """The ordered elements of a named set.

    `renamed` has, in lower case, those labels of the model's own that gave way to the data's.
    """

    def __init__(self, name: str, elements: Iterable[str]) -> None:
        self.name = name
        self.elements = tuple(elements)
        self.renamed: dict[str, str] = {}
        self._positions: dict[str, int] = {}
        for position, element in enumerate(self.elements):
            if self._positions.setdefault(element.lower(), position) != position:
                raise CgeError(f'"{element}" is in set {name} twice.')

    def __len__(self) -> int:
        return len(self.elements)

    def __iter__(self) -> Iterator[str]:
        return iter(self.elements)

    def __contains__(self, element: str) -> bool:
        return element.lower() in self._positions

    def position(self, element: str, place: Place | None = None) -> int:
        try:
            return self._positions[element.lower()]
        except KeyError:
            hint = suggestion(element, self.elements, "elements")
            raise CgeError(f'"{element}" is not in {self.name}.{hint}', place) from None

    def as_renamed(self, written: str) -> str:
        """The element that a model file means by this label."""
        return self.renamed.get(written.lower(), written)

    def positions(self, elements: Iterable[str]) -> np.ndarray:
        """Where each element stands, with -1 for those that are not in the set."""
        return np.array([self._positions.get(e.lower(), -1) for e in elements], dtype=np.intp)


def listed(names: str | Iterable[str] | None) -> list[str]:
    """Names come as a list, or as one text with commas between them."""
    parts = names.split(",") if isinstance(names, str) else () if names is None else names
    return [name for part in parts if (name := str(part).strip())]


def shape_of(sets: Sequence[Labels]) -> tuple[int, ...]:
    return tuple(len(labels) for labels in sets)


def cell_name(name: str, sets: Sequence[Labels], flat_position: int) -> str:
    """One cell as a command file would name it, such as qo("Food","USA")."""
    if not sets:
        return name
    positions = np.unravel_index(flat_position, shape_of(sets))
    elements = [f'"{labels.elements[i]}"' for labels, i in zip(sets, positions, strict=True)]
    return f"{name}({','.join(elements)})"


def numbered_range(first: str, last: str) -> list[str]:
    """The elements that "ind1 - ind12" or "ind01 - ind12" stands for."""
    start, end = (re.fullmatch(r"(.*?)([0-9]{1,6})", name) for name in (first, last))
    if not (start and end and start[1].lower() == end[1].lower() and int(start[2]) <= int(end[2])):
        raise CgeError(f'"{first} - {last}" is not a range, such as ind1 - ind12.')
    width = len(start[2]) if start[2].startswith("0") else 0
    return [f"{start[1]}{n:0{width}d}" for n in range(int(start[2]), int(end[2]) + 1)]
