"""Finds the parts of a table that holds an array: title, heading, labels, values and notes.

The values are in a column "value", or else in a matrix whose columns are headed by the elements of
one set. Every other column may hold labels, and `matching` decides for which index.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ..base.errors import some_of
from ..base.labels import Labels
from .captions import unheeded_titles, with_captions
from .labelled import Axis, Misfit, Target, coded
from .labelled import Row as Row
from .numerals import is_numeral
from .totals import is_total

# A heading is looked for in this many rows, as a title and notes may stand above it.
MOST_TITLE_ROWS = 20
# This many cells of a column show what kind it is.
_SAMPLE = 50
_NOTE = re.compile(r"(sources?|notes?|units?|n\.?b\.?) *:|\*|#\s", re.IGNORECASE)
_WORDS_IN_A_NOTE = 4


@dataclass(frozen=True, eq=False)
class Layout:
    """`texts` has the values row by row, and `lines` the line of each row."""

    axes: list[Axis]
    texts: list[str]
    lines: np.ndarray
    width: int
    is_matrix: bool
    warnings: list[str]


def starts_as_note(text: str) -> bool:
    return bool(_NOTE.match(text))


def split_notes(rows: list[Row], sets: Sequence[Labels] | None) -> tuple[list[Row], list[str]]:
    """The rows below a heading without the notes that end them, and a warning for each note.

    Without `sets` to tell a note from a label, it must also stand below an empty line.
    """
    for at in range(max(len(rows) - MOST_TITLE_ROWS, 1), len(rows)):
        first, *others = filter(None, rows[at][1])
        is_apart = rows[at][0] > rows[at - 1][0] + 1
        is_marked = starts_as_note(first) and (is_apart or sets is not None)
        if sets is None:
            # Groups of elements may stand apart too, and a long label is like a sentence.
            is_last = at == len(rows) - 1 and rows[at - 1][0] - rows[0][0] == at - 1
            is_text = is_last and len(first.split()) >= _WORDS_IN_A_NOTE and first.endswith(".")
        else:
            is_text = not any(map(is_numeral, [first, *others]))
        below = (cell for _, cells in rows[at:] for cell in cells)
        if (is_marked or (is_apart and is_text)) and not _any_label(below, sets or ()):
            return rows[:at], [_left_out(row, "a note") for row in rows[at:]]
    return rows, []


def _left_out(row: Row, kind: str) -> str:
    return f'line {row[0]}, "{", ".join(filter(None, row[1]))}", is left out as {kind}.'


def _any_label(cells: Iterable[str], sets: Sequence[Labels]) -> bool:
    return any(cell in labels for cell in cells for labels in sets)


def layout_of(rows: list[Row], target: Target) -> Layout:
    at = _heading_row(rows, target)
    line, heading = rows[at]
    body, warnings = split_notes(rows[at + 1 :], target.sets)
    for title in rows[:at]:
        cells = list(filter(None, title[1]))
        if _any_label(cells, target.sets) or (len(cells) > 1 and any(map(is_numeral, cells))):
            warnings.append(_left_out(title, "a title"))
    columns = _columns(heading, body)
    if (value := _value_column(heading, target)) is not None:
        values, is_matrix = [value], False
    else:
        values = _across(heading, columns, target)
        if not (is_matrix := bool(values)):
            values = [_only_numbers(rows[at], columns, target)]
            if (name := heading[values[0]]).lower() != target.name.lower():
                warnings.append(f'no column is headed "value", so "{name}" is taken for it.')
    axes = [
        _down(column, place, is_after=place > values[0])
        for place, column in enumerate(columns)
        if place not in values and (column.name or any(column.cells))
    ]
    around = rows[:at] + rows[at + 1 + len(body) :]
    if is_matrix:
        names = [heading[place] for place in values]
        axes = _with_top(axes, Axis("the heading", "", names, _top_codes(names, line), line=line))
        axes = with_captions(axes, around, values[0], target)
    warnings += unheeded_titles(axes, around, target)
    texts = [text for row in zip(*(columns[p].cells for p in values), strict=True) for text in row]
    lines = np.array([line for line, _ in body], int).reshape(-1, 1)
    return Layout(axes, texts, lines, len(values), is_matrix, warnings)


def extra_labels(rows: list[Row], element: str, target: Target) -> list[str]:
    """The name and the labels of an axis that has `element`. Of several, the last counts."""
    wanted = Labels("", [element])
    try:
        at = _heading_row(rows, target)
    except Misfit:
        # Years across the top look like a row of data.
        at = next((at for at, row in enumerate(rows) if _any_label(row[1], [wanted])), 0)
    heading = rows[at][1] if rows else []
    columns = _columns(heading, split_notes(rows[at + 1 :], target.sets)[0])
    if _any_label(heading, [wanted]):
        numbers = [c for c in columns if c.holds_numbers and not c.holds_labels(target.sets)]
        return ["the heading", *(column.name for column in numbers if column.name)]
    for column in reversed(columns):
        if column.name.lower() != "value" and _any_label(column.cells, [wanted]):
            return [column.name, *filter(None, column.cells)]
    return []


@dataclass(frozen=True)
class _Column:
    name: str
    cells: Sequence[str]

    def share(self, test: Callable[[str], bool]) -> float:
        """Of the first few cells that are not blank."""
        sample = list(islice(filter(None, self.cells), _SAMPLE))
        return sum(map(test, sample)) / max(len(sample), 1)

    @property
    def holds_numbers(self) -> bool:
        return self.share(is_numeral) >= 0.5

    def holds_labels(self, sets: Sequence[Labels]) -> bool:
        return any(self.share(labels.__contains__) > 0.5 for labels in sets)


def _columns(heading: list[str], body: list[Row]) -> list[_Column]:
    """Remarks may stand beyond the heading. A number there may be the end of a split one."""
    width = len(heading)
    for line, cells in body:
        if len(cells) > width and not all(cell[:1].isalpha() for cell in cells[width:] if cell):
            raise Misfit(f"this row has {len(cells)} cells, not {width}.").on(line)
    widest = max([width, *(len(cells) for _, cells in body)])
    full = [c if len(c) == widest else c + [""] * (widest - len(c)) for _, c in body]
    names = heading + [""] * (widest - width)
    return [_Column(name, [cells[at] for cells in full]) for at, name in enumerate(names)]


def _needed(target: Target) -> list[str]:
    indices = () if target.spreads else range(len(target.sets))
    return [target.set_name(index) for index in indices if target.needs(index)]


def _value_column(heading: list[str], target: Target) -> int | None:
    """None also where "value" is one of the elements that head a matrix."""
    names = [name.lower() for name in heading]
    if names.count("value") != 1 or len(names) <= len(_needed(target)):
        return None
    own = [labels for labels in target.sets if "value" in labels]
    if any(sum(name in labels for name in names) > 1 for labels in own):
        return None
    return names.index("value")


def _heading_row(rows: list[Row], target: Target) -> int:
    """Among the rows above the first numbers: one with "value", or the most elements or names."""
    best, most = None, (0, 0, 0)
    set_names = {labels.name.lower() for labels in target.sets}
    for at, (_, cells) in enumerate(rows[:MOST_TITLE_ROWS]):
        if _value_column(cells, target) is not None:
            return at
        labels = [cell for cell in cells if _any_label([cell], target.sets)]
        names = sum(cell.lower() in set_names for cell in cells)
        is_plain = not any(is_numeral(cell) for cell in cells if cell not in labels)
        is_below_matrix = most[0] and not is_plain
        if labels and not names and (is_below_matrix or _is_data(cells, labels, best is None)):
            break
        top = cells if names else cells[1:]
        across = max([0, *(sum(cell in own for cell in top) for own in target.sets)])
        is_wide = len(cells) > max(len(_needed(target)) - bool(across), 1)
        is_plain |= not cells[0] and all(map(is_numeral, cells[1:]))
        score = across, names, sum(map(bool, cells))
        if is_wide and (names or is_plain) and (across or not labels) and score > most:
            best, most = at, score
    if best is None:
        raise _no_heading(target).on(rows[0][0] if rows else 0)
    return best


def _is_data(cells: list[str], labels: list[str], is_first: bool) -> bool:
    """A label, and then numbers. Elements that are numbers may head a matrix, though."""
    numbers = [cell for cell in cells[1:] if is_numeral(cell)]
    if set(numbers) <= set(labels):
        return bool(numbers) and cells[0] in labels and not is_first
    first = next(filter(None, cells))
    return first in labels and (first == cells[0] or first not in numbers)


def _no_heading(target: Target) -> Misfit:
    names = [*_needed(target), "value"]
    return Misfit(f"the first row must name {len(names)} column(s): {', '.join(names)}.")


def _across(heading: list[str], columns: list[_Column], target: Target) -> list[int]:
    """The columns of a matrix's values, if it is one."""
    places = [
        place
        for place, column in enumerate(columns)
        if column.name and (column.holds_numbers or not column.holds_labels(target.sets))
    ]
    headed = [[place for place in places if heading[place] in own] for own in target.sets]
    if not any(headed):
        return []
    index = max(reversed(range(len(headed))), key=lambda index: len(headed[index]))
    values, labels = headed[index], target.sets[index]
    # Numbers under an unknown heading are beside the matrix only if it lacks no element.
    is_whole = set(target.chosen[index]) <= set(labels.positions(heading[p] for p in values))
    for place in sorted(set(places) - set(values)):
        column = columns[place]
        are_labels = place < values[0] and (place == 0 or column.holds_labels(target.sets))
        if column.holds_numbers and not are_labels and (is_total(column.name) or not is_whole):
            values = [*values, place]
    return sorted(values)


def _only_numbers(heading: Row, columns: list[_Column], target: Target) -> int:
    """The column of values under another name."""
    set_names = {labels.name.lower() for labels in target.sets}
    places = [
        place
        for place, column in enumerate(columns)
        if column.holds_numbers and column.name.lower() not in set_names
    ]
    if len(places) > 1:
        places = [place for place in places if not columns[place].holds_labels(target.sets)]
    if len(places) > 1:
        names = some_of([f'"{columns[place].name}"' for place in places])
        sets = " or ".join(dict.fromkeys(labels.name for labels in target.sets))
        matrix = f", and none is headed by an element of {sets}" if sets else ""
        cause = f'columns {names} hold numbers{matrix}. Head the one to be read "value".'
        raise Misfit(cause).on(heading[0])
    if not places or not columns[places[0]].name:
        raise _no_heading(target).on(heading[0])
    return places[0]


def _down(column: _Column, place: int, is_after: bool) -> Axis:
    labels, codes = coded(column.cells)
    what = f'column "{column.name}"' if column.name else f"column {place + 1}"
    aside = is_after or column.holds_numbers or not any(labels)
    return Axis(what, column.name, labels, codes.reshape(-1, 1), spare=True, aside=aside)


def _top_codes(names: list[str], line: int) -> np.ndarray:
    counts = Counter(name.lower() for name in names)
    for name in names:
        if counts[name.lower()] > 1 and not is_total(name):
            raise Misfit(f'"{name}" heads two columns.').on(line)
    return np.arange(len(names)).reshape(1, -1)


def corner_names(corner: str) -> tuple[str, str]:
    """A matrix's corner such as "from/to" names its rows, and then its columns."""
    names = re.split(r" *[\\/] *", corner)
    return (names[0], names[1]) if len(names) == 2 else (corner, "")


def _with_top(axes: list[Axis], top: Axis) -> list[Axis]:
    for at, axis in enumerate(axes):
        if not axis.aside and (names := corner_names(axis.name))[1]:
            corner = replace(axis, name=names[0])
            return [*axes[:at], corner, *axes[at + 1 :], replace(top, name=names[1])]
    return [*axes, top]
