"""Tables as Markdown and LaTeX. Every label is escaped, so it can only ever be text."""

import re
import textwrap

from ..base.latex import latex_text
from .grid import grid_of, one_line, panels
from .table import Table

_MARKDOWN_SPECIALS = re.compile(r"[\\`*_\[\]|~$#!{}@^]|:(?=//)|(?<=www)\.")
_MARKDOWN_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
LATEX_PREAMBLE = "% To \\input this file, load: \\usepackage{booktabs,longtable}\n"

_HEADING_WIDTH = 11
# Characters of small type across the text of a standard article.
_PAGE_WIDTH = 82


def literal(text: str) -> str:
    """Matplotlib would set whatever stands between two $ signs as mathematics."""
    return text.replace("$", r"\$")


def _indent(note: str) -> int:
    return len(note) - len(note.lstrip(" "))


def _markdown(text: str) -> str:
    return _MARKDOWN_SPECIALS.sub(r"\\\g<0>", one_line(text)).translate(_MARKDOWN_ENTITIES)


def _markdown_note(note: str) -> str:
    # At the start of a line, these would begin a list or underline a heading.
    text = re.sub(r"^(\d*)([-+=.):])", r"\1\\\2", _markdown(note).strip())
    return "&nbsp;" * _indent(note) + text


def as_markdown(table: Table, decimals: int) -> str:
    grid = grid_of(table.frame)
    rows = [
        list(map(_markdown, row))
        for row in [grid.headings, *grid.texts(table.number_format(decimals))]
    ]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    layout = list(zip(widths, grid.numeric, strict=True))
    rows.insert(1, ["-" * (width - 1) + (":" if right else "-") for width, right in layout])
    lines = [
        "| "
        + " | ".join(
            c.rjust(w) if right else c.ljust(w) for c, (w, right) in zip(row, layout, strict=True)
        )
        + " |"
        for row in rows
    ]
    parts = [
        f"### {_markdown(table.title)}" if table.title else "",
        "\n".join(lines),
        "  \n".join(map(_markdown_note, table.notes)),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _latex(text: str) -> str:
    return latex_text(one_line(text))


def _latex_number(text: str) -> str:
    text = re.sub(r"e\+?(-?)0*(\d+)$", r"\\times10^{\1\2}", text).replace("inf", r"\infty")
    return f"${text}$" if text else ""


def _heading_lines(heading: str) -> list[str]:
    return textwrap.wrap(one_line(heading), _HEADING_WIDTH, break_long_words=False) or [""]


def as_latex(table: Table, decimals: int) -> str:
    """The title is no \\caption, since many titles carry a number of their own."""
    grid = grid_of(table.frame)
    rows = list(grid.texts(table.number_format(decimals)))
    headings = list(map(_heading_lines, grid.headings))
    widths = [
        max(map(len, [*lines, *(row[at] for row in rows)])) for at, lines in enumerate(headings)
    ]
    lines = [r"\begingroup\footnotesize\setlength{\tabcolsep}{4pt}\setlength{\LTleft}{0pt}"]
    for number, columns in enumerate(panels(widths, grid.label_count, _PAGE_WIDTH)):
        sides = ["r" if grid.numeric[at] else "l" for at in columns]
        writers = [_latex_number if side == "r" else _latex for side in sides]
        stacks = (
            rf"\shortstack[{side}]{{"
            + r"\\".join(rf"\strut {_latex(t)}" for t in headings[at])
            + "}"
            for at, side in zip(columns, sides, strict=True)
        )
        head = [r"\toprule", " & ".join(stacks) + r" \\", r"\midrule"]
        lines.append(rf"\begin{{longtable}}{{@{{}}{''.join(sides)}@{{}}}}")
        if table.title:
            # As a row of no width, it stays with the table and does not stretch the last column.
            title = _latex(table.title) + " (continued)" * bool(number)
            paragraph = rf"\parbox[b]{{\linewidth}}{{\raggedright\bfseries {title}\strut}}"
            box = rf"\makebox[0pt][l]{{{paragraph}}}"
            head.insert(0, rf"\multicolumn{{{len(columns)}}}{{@{{}}l}}{{{box}}} \\")
        lines += [*head, r"\endhead", r"\bottomrule", r"\endfoot"]
        for row in rows:
            cells = (write(row[at]) for write, at in zip(writers, columns, strict=True))
            lines.append(" & ".join(cells) + r" \\")
        lines.append(r"\end{longtable}")
    lines += [
        rf"\noindent\hspace*{{{_indent(n) / 2:g}em}}{_latex(n.strip())}\par" for n in table.notes
    ]
    return "\n".join([*lines, r"\endgroup", ""])
