"""A table of any length as plain text, with a column for each of its labels."""

from rich.cells import cell_len

from .grid import grid_of, one_line, panels
from .table import Table


def as_columns(table: Table, decimals: int, width: int | None, exponent_column: str = "") -> str:
    """Numbers that do not fit in `width` continue below. Errors need their `exponent_column`."""
    grid = grid_of(table.frame)
    forms = {exponent_column: ".1e"} if exponent_column else {}
    rows = [grid.headings, *grid.texts(table.number_format(decimals), forms)]
    rows = [list(map(one_line, row)) for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * size for size in widths])

    def padded(text: str, at: int) -> str:
        padding = " " * (widths[at] - cell_len(text))
        return padding + text if grid.numeric[at] else text + padding

    whole = [list(range(len(widths)))]
    parts = panels(widths, grid.label_count, width) if width and any(grid.numeric) else whole
    blocks = [
        "\n".join("  ".join(padded(row[at], at) for at in columns).rstrip() for row in rows)
        for columns in parts
    ]
    notes = "\n".join(map(one_line, table.notes))
    return "\n\n".join(filter(None, [one_line(table.title), *blocks, notes]))
