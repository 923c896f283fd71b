"""Tables as HTML, for reports and notebooks. Every label is escaped."""

from collections.abc import Iterable
from html import escape

from .grid import Grid


def as_html(grid: Grid) -> str:
    sides = [f' style="text-align:{"right" if right else "left"}"' for right in grid.numeric]
    headings = (
        f'<th scope="col"{side}>{escape(text)}</th>'
        for text, side in zip(grid.headings, sides, strict=True)
    )
    lines = ["<table>"]
    if grid.title:
        lines.append(f'<caption style="text-align:left">{escape(grid.title)}</caption>')
    lines.append(f"<thead><tr>{''.join(headings)}</tr></thead><tbody>")
    for row in grid.texts():
        cells = (
            f'<th scope="row"{side}>{text}</th>'
            if at < grid.label_count
            else f"<td{side}>{text}</td>"
            for at, (text, side) in enumerate(zip(map(escape, row), sides, strict=True))
        )
        lines.append(f"<tr>{''.join(cells)}</tr>")
    lines.append("</tbody></table>")
    if grid.notes:
        text = escape("\n".join(grid.notes))
        lines.append(f'<p class="notes" style="white-space:pre-wrap">{text}</p>')
    return "\n".join(lines)


def as_paragraph(facts: Iterable[tuple[str, str]]) -> str:
    """A line for each fact, which is a heading and a text."""
    lines = (f"<b>{escape(heading)}:</b> {escape(text)}" for heading, text in facts)
    return f"<p>{'<br>'.join(lines)}</p>"


def for_a_notebook(html: str) -> str:
    """Without these classes, Jupyter sets whatever stands between two $ signs as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
