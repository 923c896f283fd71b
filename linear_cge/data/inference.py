"""Makes headers of users' own tables, where no model says what sets they run over.

Each axis is first taken as the table shows it: the labels in use, named by their column's heading,
if they have one. Then it is matched with a known set, or becomes a new one.
"""

import math
from collections.abc import Sequence
from itertools import chain

from ..base.errors import CgeError
from ..base.labels import Labels
from ..base.memory import require_memory
from .header import Dimension, Header, text_array
from .table import MOST_TITLE_ROWS, Row, Table, distinct, is_number


def infer_headers(
    tables: Sequence[Table], others: Sequence[Header], warnings: list[str]
) -> list[Header]:
    """One header for each table. The sets among these and the `others` label the arrays' axes."""
    headers = {
        at: Header(table.name, text_array(table.texts(warnings)), kind="1C")
        for at, table in enumerate(tables)
        if _is_list(table)
    }
    sets = sets_among([*others, *headers.values()])
    columns = {
        at: _columns(table, sets, warnings) for at, table in enumerate(tables) if at not in headers
    }
    # Zero cells may be left out, so a set with no table gets its labels from every use of it.
    in_use: dict[str, list[str]] = {}
    for column in chain.from_iterable(columns.values()):
        if column.name:
            in_use.setdefault(column.name.lower(), []).extend(column)
    for at, own in columns.items():
        full = [Labels(c.name, distinct(in_use.get(c.name.lower(), c))) for c in own]
        axes = [_axis(tables[at], column, n, sets, warnings) for n, column in enumerate(full, 1)]
        headers[at] = _array(tables[at], own, axes)
    return [headers[at] for at in range(len(tables))]


def _is_list(table: Table) -> bool:
    """One column of text, below any title. Notes may stand beside it."""
    top = [[cell.lower() for cell in cells] for _, cells in table.rows[:MOST_TITLE_ROWS]]
    if top[:1] == [["label"]]:
        return True
    has_numbers = any(is_number(cell) for row in top for cell in row[1:])
    is_headed = any(row[0] == "label" for row in top) and not has_numbers
    is_one_column = all(len(row) == 1 for row in top)
    return (is_headed or is_one_column) and not any("value" in row for row in top)


def is_note(table: Table) -> bool:
    """A sheet of free text, such as a workbook's cover."""
    if not table.sheet or not _is_list(table):
        return False
    try:
        table.label_lines()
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


def _columns(table: Table, sets: dict[str, Labels], warnings: list[str]) -> list[Labels]:
    """The axes of a table with a column "value", or else of a matrix."""
    for (_, heading), rows in table.possible_headings():
        names = [name.lower() for name in heading]
        if names.count("value") != 1:
            continue
        value_place, columns = names.index("value"), []
        for place, name in enumerate(names):
            if 0 < value_place < place and name not in sets:
                cause = f'column "{heading[place]}" stands after "value"'
                warnings.append(table.warning(f"{cause}, so it is left out as a note."))
            elif place != value_place:
                columns.append(_column(table, heading, place, rows))
        return columns
    return _matrix_columns(table, sets)


def _matrix_columns(table: Table, sets: dict[str, Labels]) -> list[Labels]:
    """Columns of labels come first. The rest of the heading holds the labels of the last axis."""
    top, rows = next((row, below) for row, below in table.possible_headings() if len(row[1]) > 1)
    heading = top[1]

    def holds_labels(place: int) -> bool:
        cells = [cells[place] for _, cells in rows if place < len(cells)]
        is_named = not heading[place] or heading[place].lower() in sets
        return is_named or 2 * sum(map(is_number, cells)) < len(cells)

    first = 1
    while first < len(heading) and holds_labels(first):
        first += 1
    across = heading[first:]
    is_known = any(all(label in labels for label in across) for labels in sets.values())
    is_data = any(map(is_number, across)) and heading[0] and heading[0].lower() not in sets
    if not across or not rows or (not is_known and (len(across) < 2 or is_data)):
        raise table.error(
            'the first row must name the columns of labels, and then "value". A matrix has labels '
            "across the top instead.",
            top,
        )
    down = [_column(table, heading, place, rows) for place in range(first)]
    return [*down, Labels("", distinct(across))]


def _column(table: Table, heading: list[str], place: int, rows: list[Row]) -> Labels:
    for row in rows:
        if place >= len(row[1]) or not row[1][place]:
            raise table.error(f"column {place + 1} needs a label on this row.", row)
    return Labels(heading[place], distinct([cells[place] for _, cells in rows]))


def _axis(
    table: Table, column: Labels, number: int, sets: dict[str, Labels], warnings: list[str]
) -> Labels:
    """The set that the heading names, else the smallest that has the labels, else a new one."""
    if named := sets.get(column.name.lower()):
        return named
    fitting = sorted((s for s in sets.values() if all(label in s for label in column)), key=len)
    what = f'column "{column.name}"' if column.name else f"axis {number}"
    if not fitting:
        if sets:
            cause = f"{what} fits none of the sets, so its own labels make one."
            warnings.append(table.warning(cause))
        return Labels(column.name or f"{table.name[:10]}{number}", column)
    if len({labels.elements for labels in fitting}) > 1:
        cause = f"{what} fits more than one set, and is taken for {fitting[0].name}."
        warnings.append(table.warning(f"{cause} To choose, head it with a set's name."))
    return fitting[0]


def _array(table: Table, columns: Sequence[Labels], axes: Sequence[Labels]) -> Header:
    require_memory(24 * math.prod(map(len, axes)), f"table {table.name}")
    # Under their own headings, the columns are found again in the same order.
    as_headed = [Labels(c.name or axis.name, axis) for c, axis in zip(columns, axes, strict=True)]
    dimensions = tuple(Dimension(axis.name, axis.elements) for axis in axes)
    return Header(table.name, table.as_array(as_headed), dimensions=dimensions)
