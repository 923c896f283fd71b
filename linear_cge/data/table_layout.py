"""Works out from a table's heading which columns hold labels, and which hold values."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..base.errors import CgeError
from ..base.labels import Labels


@dataclass(frozen=True)
class TableLayout:
    """`label_columns` has each set's column, or None for the set that runs across the heading.

    `values` maps each column of values to its position in that set.
    """

    sets: Sequence[Labels]
    label_columns: list[int | None]
    values: dict[int, int]
    width: int

    def cells_in(self, row: list[str]) -> Iterator[tuple[int, str]]:
        """The flat position and the text of each value in a row."""
        if len(row) > self.width:
            raise CgeError(f"this row has {len(row)} cells, not {self.width}.")
        row = row + [""] * (self.width - len(row))
        for value_column, across in self.values.items():
            at = 0
            for labels, column in zip(self.sets, self.label_columns, strict=True):
                at = at * len(labels) + (across if column is None else labels.position(row[column]))
            yield at, row[value_column]


def layout_of(heading: list[str], sets: Sequence[Labels]) -> TableLayout | None:
    """None if the row is no heading of an array over these sets."""
    names = [name.lower() for name in heading]
    if names.count("value") == 1:
        others = [column for column, name in enumerate(names) if name != "value"]
        columns = _by_name(names, others, sets) or (others if len(others) == len(sets) else None)
        if columns is not None:
            return TableLayout(sets, list(columns), {names.index("value"): 0}, len(names))
    return _matrix(heading, sets) if len(sets) >= 2 and len(heading) >= len(sets) else None


def _by_name(names: list[str], columns: list[int], sets: Sequence[Labels]) -> list[int] | None:
    """Columns that are headed by the sets' own names may stand in any order, and among others."""
    unused, chosen = list(columns), []
    for labels in sets:
        if not (matches := [column for column in unused if names[column] == labels.name.lower()]):
            return None
        chosen.append(matches[0])
        unused.remove(matches[0])
    return chosen


def _matrix(heading: list[str], sets: Sequence[Labels]) -> TableLayout | None:
    """The last set runs across, unless the heading's labels belong to another."""
    first = len(sets) - 1
    known = [sum(label in labels for label in heading[first:]) for labels in sets]
    # A first row of data would end in a number that is no label.
    if not any(known) or not (heading[-1][:1].isalpha() or any(heading[-1] in s for s in sets)):
        return None
    across = max(reversed(range(len(sets))), key=known.__getitem__)
    positions = [sets[across].position(label) for label in heading[first:]]
    counts = Counter(positions)
    for label, at in zip(heading[first:], positions, strict=True):
        if counts[at] > 1:
            raise CgeError(f'"{label}" heads two columns.')
    columns: list[int | None] = [*range(across), None, *range(across, first)]
    return TableLayout(sets, columns, dict(enumerate(positions, first)), len(heading))
