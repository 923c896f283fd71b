"""Makes headers of users' own tables, where no model says what sets they run over."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels
from ..base.memory import require_memory
from .header import LABEL_WIDTH, Dimension, Header
from .table import MOST_TITLE_ROWS, Row, Table, is_number
from .warn import Warn


@dataclass(frozen=True)
class _Column:
    """An axis as a table shows it: its heading, if it has one, and the labels in use."""

    heading: str
    labels: list[str]


def infer_headers(tables: Sequence[Table], others: Sequence[Header], warn: Warn) -> list[Header]:
    """One header for each table. The sets among these and the `others` label the arrays' axes."""
    lists = {at: _strings(table, warn) for at, table in enumerate(tables) if is_list(table)}
    sets = _sets_among([*others, *lists.values()])
    columns = {
        at: _columns(table, sets, warn) for at, table in enumerate(tables) if at not in lists
    }
    # Zero cells may be left out, so a set with no table gets its labels from every use of it.
    in_use: dict[str, list[str]] = {}
    for column in (column for own in columns.values() for column in own if column.heading):
        in_use.setdefault(column.heading.lower(), []).extend(column.labels)
    headers = dict(lists)
    for at, own in columns.items():
        axes = [_axis(tables[at], column, n, sets, in_use, warn) for n, column in enumerate(own, 1)]
        headers[at] = _array(tables[at], own, axes)
    return [headers[at] for at in range(len(tables))]


def is_list(table: Table) -> bool:
    """One column of text, below any title. Notes may stand beside it."""
    top = [[cell.lower() for cell in cells] for _, cells in table.rows[:MOST_TITLE_ROWS]]
    if top[:1] == [["label"]]:
        return True
    has_numbers = any(is_number(cell) for row in top for cell in row[1:])
    is_headed = any(row[0] == "label" for row in top) and not has_numbers
    return not any("value" in row for row in top) and (
        is_headed or all(len(row) == 1 for row in top)
    )


def is_note(table: Table) -> bool:
    """A sheet of free text, such as a workbook's cover."""
    if not table.sheet or not is_list(table):
        return False
    try:
        table.label_rows()
    except CgeError:
        return not any(cells[0].lower() == "label" for _, cells in table.rows)
    return False


def _strings(table: Table, warn: Warn) -> Header:
    texts = table.texts(warn)
    return Header(
        table.name, np.array(texts, f"U{max([LABEL_WIDTH, *map(len, texts)])}"), kind="1C"
    )


def _sets_among(headers: Sequence[Header]) -> dict[str, Labels]:
    sets = {}
    for header in headers:
        labels = header.as_labels() if header.holds_text else []
        if labels and len(_distinct(labels)) == len(labels):
            sets[header.name.lower()] = Labels(header.name, labels)
    return sets


def _distinct(labels: Sequence[str]) -> list[str]:
    first: dict[str, str] = {}
    for label in labels:
        first.setdefault(label.lower(), label)
    return list(first.values())


def _columns(table: Table, sets: dict[str, Labels], warn: Warn) -> list[_Column]:
    top = table.rows[:MOST_TITLE_ROWS]
    for at, (_, heading) in enumerate(top):
        names = [name.lower() for name in heading]
        if names.count("value") == 1:
            places = [place for place, name in enumerate(names) if name != "value"]
            after = places[names.index("value") :] if names.index("value") else []
            for place in (place for place in after if names[place] not in sets):
                cause = (
                    f'column "{heading[place]}" stands after "value", so it is left out as a note.'
                )
                warn(table.warning(cause))
                places.remove(place)
            return [_column(table, heading, place, table.rows[at + 1 :]) for place in places]
    at = next(at for at, (_, cells) in enumerate(top) if len(cells) > 1)
    heading, rows = top[at][1], table.rows[at + 1 :]

    def holds_labels(place: int) -> bool:
        cells = [cells[place] for _, cells in rows if place < len(cells)]
        is_named = not heading[place] or heading[place].lower() in sets
        return is_named or 2 * sum(map(is_number, cells)) < len(cells)

    first = next(
        (place for place in range(1, len(heading)) if not holds_labels(place)), len(heading)
    )
    across = heading[first:]
    is_known = any(all(label in labels for label in across) for labels in sets.values())
    is_data = any(map(is_number, across)) and heading[0] and heading[0].lower() not in sets
    if not across or not rows or (not is_known and (len(across) < 2 or is_data)):
        raise table.error(
            'the first row must name the columns of labels, and then "value". A matrix has labels '
            "across the top instead.",
            top[at],
        )
    return [*(_column(table, heading, place, rows) for place in range(first)), _Column("", across)]


def _column(table: Table, heading: list[str], place: int, rows: list[Row]) -> _Column:
    for row in rows:
        if place >= len(row[1]) or not row[1][place]:
            raise table.error(f"column {place + 1} needs a label on this row.", row)
    return _Column(heading[place], _distinct([cells[place] for _, cells in rows]))


def _axis(
    table: Table,
    column: _Column,
    number: int,
    sets: dict[str, Labels],
    in_use: dict[str, list[str]],
    warn: Warn,
) -> Labels:
    if named := sets.get(column.heading.lower()):
        return named
    labels = _distinct(in_use.get(column.heading.lower(), column.labels))
    fitting = sorted((s for s in sets.values() if all(label in s for label in labels)), key=len)
    what = f'column "{column.heading}"' if column.heading else f"axis {number}"
    if not fitting:
        if sets:
            warn(table.warning(f"{what} fits none of the sets, so its own labels make one."))
        return Labels(column.heading or f"{table.name[:10]}{number}", labels)
    if len({labels.elements for labels in fitting}) > 1:
        cause = f"{what} fits more than one set, and is taken for {fitting[0].name}."
        warn(table.warning(f"{cause} To choose, head it with a set's name."))
    return fitting[0]


def _array(table: Table, columns: Sequence[_Column], axes: Sequence[Labels]) -> Header:
    require_memory(24 * int(np.prod([float(len(axis)) for axis in axes])), f"table {table.name}")
    # Under their own headings, the columns are found again in the same order.
    as_headed = [
        Labels(c.heading or axis.name, axis) for c, axis in zip(columns, axes, strict=True)
    ]
    dimensions = tuple(Dimension(axis.name, axis.elements) for axis in axes)
    return Header(table.name, table.as_array(as_headed), dimensions=dimensions)
