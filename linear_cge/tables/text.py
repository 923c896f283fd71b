"""Tables as plain text, the same in a terminal, a log and a file."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from rich.cells import cell_len

from .grid import GAP, Cell, Grid, cell_text, heading_lines, heading_text, one_line, padded, panels

# Notes are paragraphs, which are wrapped to the width of the widest usual table.
_LINE = 100


def aligned(rows: Sequence[Sequence[str]], right: Sequence[bool]) -> list[str]:
    """A line for each row, with its cells in columns."""
    return [GAP.join(row).rstrip() for row in padded(rows, right, least=1)]


def as_summary(
    title: str,
    headings: Sequence[str],
    rows: Iterable[tuple[Any, Iterable[Cell]]],
    notes: Sequence[str],
    form: str,
) -> str:
    """Figures under wrapped headings. Each row is a key and its values.

    A row whose key is a pair stands in the group that the first of the pair names.
    """
    stacks = [heading_lines(heading) for heading in ["", *headings]]
    height = max(map(len, stacks))
    stacks = [[""] * (height - len(stack)) + stack for stack in stacks]
    cells, group = list(zip(*stacks, strict=True)), None
    right = [True] * len(headings)
    for key, row in rows:
        values = list(row)
        right = [was and not isinstance(v, str) for was, v in zip(right, values, strict=True)]
        if isinstance(key, tuple) and key[0] != group:
            group = key[0]
            cells.append((one_line(str(group)), *[""] * len(headings)))
        label = f"  {heading_text(key[1:])}" if isinstance(key, tuple) else str(key)
        cells.append((one_line(label), *(cell_text(value, form) for value in values)))
    lines = aligned(cells, right=[False, *right])
    lines.insert(height, "-" * max(map(cell_len, lines)))
    return "\n".join([title, "", *lines, *(["", *map(paragraph, notes)] if notes else []), ""])


def paragraph(text: str) -> str:
    """A text with lines of its own, such as an equation, stays as it is."""
    if len(text) <= _LINE or "\n" in text:
        return text
    return textwrap.fill(
        text, _LINE, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def as_columns(grid: Grid, width: int | None) -> str:
    """Each row has all its labels, so it can be read alone. Beyond `width`, it goes on below."""
    rows = [list(map(one_line, row)) for row in [grid.headings, *grid.texts()]]
    rows = padded(rows, grid.numeric)
    widths = list(map(cell_len, rows[0]))
    rows.insert(1, ["-" * size for size in widths])
    whole = [list(range(len(widths)))]
    spans = [size + len(GAP) for size in widths]
    parts = panels(spans, grid.label_count, width) if width and any(grid.numeric) else whole
    blocks = [
        "\n".join(GAP.join(row[at] for at in columns).rstrip() for row in rows) for columns in parts
    ]
    notes = "\n".join(map(one_line, grid.notes))
    return "\n\n".join(filter(None, [one_line(grid.title), *blocks, notes]))
