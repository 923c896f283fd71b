"""Makes headers of users' own tables, where no model says what sets they run over.

Each axis is first taken as the table shows it: the labels in use, named by their column's heading,
if they have one. Then it is matched with a known set, or becomes a new one.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, combinations, islice

from ..base.errors import CgeError
from ..base.labels import Labels
from ..base.memory import require_memory
from .header import Dimension, Header, text_array
from .labelled import Target
from .numerals import is_numeral
from .pairing import is_remark
from .roles import puts_destination_first, role
from .table import Table, distinct
from .table_layout import MOST_TITLE_ROWS, Row, corner_names, split_notes
from .totals import is_total

# This many numbers show how wide a matrix is.
_SAMPLE = 10_000
_NO_HEADING = (
    'the first row must name the columns of labels, and then "value". A matrix has labels across '
    "the top instead."
)


def infer_headers(
    tables: Sequence[Table], others: Sequence[Header], warnings: list[str]
) -> list[Header]:
    """One header for each table. The sets among these and the `others` label the arrays' axes."""
    headers = {
        at: Header(table.name, text_array(table.texts(warnings)), kind="1C")
        for at, table in enumerate(tables)
        if is_list(table)
    }
    sets = sets_among([*others, *headers.values()])
    columns = {at: axes_of(table, sets) for at, table in enumerate(tables) if at not in headers}
    # Zero cells may be left out, so a set with no table gets its labels from every use of it.
    in_use: dict[str, list[str]] = {}
    for column in chain.from_iterable(columns.values()):
        if column.name:
            in_use.setdefault(column.name.lower(), []).extend(column)
    for at, own in columns.items():
        full = [Labels(c.name, distinct(in_use.get(c.name.lower(), c))) for c in own]
        axes = [_axis(tables[at], column, n, sets, warnings) for n, column in enumerate(full, 1)]
        headers[at] = _array(tables[at], own, axes, warnings)
    return [headers[at] for at in range(len(tables))]


def is_list(table: Table) -> bool:
    """One column of text, below any title. Notes may stand beside it."""
    top = [[cell.lower() for cell in cells if cell] for _, cells in table.rows[:MOST_TITLE_ROWS]]
    if top[:1] == [["label"]]:
        return True
    has_numbers = any(is_numeral(cell) for row in top for cell in row[1:])
    is_headed = any(row[0] == "label" for row in top) and not has_numbers
    is_one_column = all(len(row) == 1 for row in top)
    return (is_headed or is_one_column) and not any("value" in row for row in top)


def is_note(table: Table) -> bool:
    """A sheet of free text, such as a workbook's cover."""
    if not table.sheet or not is_list(table):
        return False
    try:
        table.label_lines([])
    except CgeError:
        return not any(cells[0].lower() == "label" for _, cells in table.rows)
    return False


def sets_among(headers: Sequence[Header]) -> dict[str, Labels]:
    """The headers that could be sets, by their names in lower case."""
    sets = {}
    for header in headers:
        labels = header.as_labels() if header.holds_text else []
        if labels and len(distinct(labels)) == len(labels):
            sets[header.name.lower()] = Labels(header.name, labels)
    return sets


def axes_of(table: Table, sets: dict[str, Labels]) -> list[Labels]:
    """The axes of a table with a column "value", or else of a matrix."""
    for (_, heading), below in table.possible_headings():
        names = [name.lower() for name in heading]
        if names.count("value") != 1:
            continue
        rows, value = split_notes(below, list(sets.values()))[0], names.index("value")
        # Columns after "value" are notes, unless it comes first.
        last = value if any(names[:value]) else len(names)
        places = [
            place
            for place, name in enumerate(names)
            if place != value and (name in sets or place < last)
        ]
        return _down(table, heading, places, rows)
    return _matrix_columns(table, sets)


def _matrix_columns(table: Table, sets: dict[str, Labels]) -> list[Labels]:
    """Columns of labels come first. The rest of the heading holds the labels of the last axis."""
    wide = [(row, below) for row, below in table.possible_headings() if len(row[1]) > 1]
    if not wide:
        raise table.error(_NO_HEADING, table.rows[0])
    # A title is narrower than the rows of numbers, but for any remarks that end them.
    ends = (at for _, cells in wide[0][1] for at, cell in enumerate(cells) if is_numeral(cell))
    last = max(islice(ends, _SAMPLE), default=0)
    top, below = next((pair for pair in wide if len(pair[0][1]) > last), wide[0])
    heading, rows = top[1], split_notes(below, list(sets.values()))[0]

    def holds_text(place: int) -> bool:
        cells = _cells(rows, place)
        return 2 * sum(map(is_numeral, cells)) < len(cells)

    def holds_labels(place: int) -> bool:
        return not heading[place] or heading[place].lower() in sets or holds_text(place)

    start = next(place for place, name in enumerate(heading) if name or _cells(rows, place))
    first = start + 1
    while first < len(heading) and holds_labels(first):
        first += 1
    across = [
        name
        for place, name in enumerate(heading[first:], first)
        if name and not is_remark(name) and (_are_known([name], sets) or not holds_text(place))
    ]
    is_data = any(map(is_numeral, across)) and heading[start] and heading[start].lower() not in sets
    if not (across and last and rows) or (
        not _are_known(across, sets) and (len(across) < 2 or is_data)
    ):
        raise table.error(_NO_HEADING, top)
    *others, last_down = _down(table, heading, list(range(start, first)), rows)
    down, along = corner_names(last_down.name)
    return [*others, Labels(down, last_down), Labels(along, distinct(across))]


def _cells(rows: list[Row], place: int) -> list[str]:
    return [cells[place] for _, cells in rows if place < len(cells) and cells[place]]


def _fits(labels: Iterable[str], known: Labels) -> bool:
    """A total needs no place in the set."""
    return all(label in known or is_total(label) for label in labels)


def _are_known(labels: Sequence[str], sets: dict[str, Labels]) -> bool:
    return any(_fits(labels, known) for known in sets.values())


def _down(table: Table, heading: list[str], places: list[int], rows: list[Row]) -> list[Labels]:
    """The columns of labels, without remarks, or any that are empty from top to bottom."""
    columns = []
    for place in [place for place in places if not is_remark(heading[place])] or places:
        labels = _cells(rows, place)
        if not (labels or heading[place]):
            continue
        for row in rows if len(labels) < len(rows) else ():
            if not _cells([row], place) and not any(map(is_total, row[1])):
                raise table.error(f"column {place + 1} needs a label on this row.", row)
        columns.append(Labels(heading[place], distinct(labels)))
    return columns


def _axis(
    table: Table, column: Labels, number: int, sets: dict[str, Labels], warnings: list[str]
) -> Labels:
    """The set that the heading names, else the smallest that has the labels, else a new one."""
    if named := sets.get(column.name.lower()):
        return named
    fitting = sorted((s for s in sets.values() if _fits(column, s)), key=len)
    what = f'column "{column.name}"' if column.name else f"axis {number}"
    if not fitting:
        if total := next(filter(is_total, column), None):
            cause = f'"{total}" in {what} is kept as an element, as no set says otherwise.'
            warnings.append(table.warning(cause))
        if sets:
            cause = f"{what} fits none of the sets, so its own labels make one."
            warnings.append(table.warning(cause))
        return Labels(column.name or f"{table.name[:10]}{number}", column)
    if len({labels.elements for labels in fitting}) > 1:
        cause = f"{what} fits more than one set, and is taken for {fitting[0].name}."
        warnings.append(table.warning(f"{cause} To choose, head it with a set's name."))
    return fitting[0]


def _array(
    table: Table, columns: Sequence[Labels], axes: Sequence[Labels], warnings: list[str]
) -> Header:
    require_memory(24 * math.prod(map(len, axes)), f"table {table.name}")
    # Under their own headings, the columns are found again in the same order.
    as_headed = [Labels(c.name or axis.name, axis) for c, axis in zip(columns, axes, strict=True)]
    dimensions = tuple(
        Dimension(axis.name, axis.elements, heading=column.name if role(column.name) else "")
        for column, axis in zip(columns, axes, strict=True)
    )
    for (one, one_axis), (other, other_axis) in combinations(zip(columns, axes, strict=True), 2):
        if one_axis is other_axis and puts_destination_first(one.name, other.name):
            cause = f"the axes over {one_axis.name} keep the table's order, with the destination"
            warnings.append(table.warning(f"{cause} first. Most models need the source first."))
    values = table.values_for(Target(table.name, as_headed), warnings)
    return Header(table.name, values, dimensions=dimensions)
