"""A table as HTML, for reports and notebooks. Every label is escaped."""

from html import escape

from .grid import grid_of
from .table import Table

_IN_A_NOTEBOOK = {"decimals": 3, "most_rows": 60, "most_columns": 20}


def for_a_notebook(table: Table | None, above: str = "") -> str:
    """Without these classes, Jupyter sets whatever stands between two $ signs as mathematics."""
    shown = as_html(table, **_IN_A_NOTEBOOK) if table else ""
    return f'<div class="tex2jax_ignore mathjax_ignore">{above}{shown}</div>'


def as_html(table: Table, decimals: int, most_rows: int, most_columns: int) -> str:
    """A larger table is cut off, with a note that says so."""
    table = table.cut_off(most_rows, most_columns)
    grid = grid_of(table.frame)
    sides = [f' style="text-align:{"right" if right else "left"}"' for right in grid.numeric]
    headings = (
        f'<th scope="col"{side}>{escape(text)}</th>'
        for text, side in zip(grid.headings, sides, strict=True)
    )
    lines = ["<table>"]
    if table.title:
        lines.append(f'<caption style="text-align:left">{escape(table.title)}</caption>')
    lines.append(f"<thead><tr>{''.join(headings)}</tr></thead><tbody>")
    for row in grid.texts(table.number_format(decimals)):
        cells = (
            f'<th scope="row"{side}>{text}</th>'
            if at < grid.label_count
            else f"<td{side}>{text}</td>"
            for at, (text, side) in enumerate(zip(map(escape, row), sides, strict=True))
        )
        lines.append(f"<tr>{''.join(cells)}</tr>")
    lines.append("</tbody></table>")
    if table.notes:
        text = escape("\n".join(table.notes))
        lines.append(f'<p class="notes" style="white-space:pre-wrap">{text}</p>')
    return "\n".join(lines)
