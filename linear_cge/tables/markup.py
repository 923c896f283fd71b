"""Tables as Markdown and LaTeX. Every label is escaped, so it can only ever be text."""

import re
from collections.abc import Iterator

from rich.cells import cell_len

from ..base.latex import latex_text
from .grid import Grid, heading_lines, one_line, padded

_MARKDOWN_SPECIALS = re.compile(r"[\\`*_\[\]|~$#!{}@^]|:(?=//)|(?<=www)\.")
_MARKDOWN_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
LATEX_PREAMBLE = "% To \\input this file, load: \\usepackage{booktabs,longtable}\n"
# Characters of small type across the text of a standard article.
_PAGE_WIDTH = 82


def literal(text: str) -> str:
    """Matplotlib would set whatever stands between two $ signs as mathematics."""
    return text.replace("$", r"\$")


def as_markdown(grid: Grid) -> str:
    rows = [list(map(_markdown, row)) for row in [grid.headings, *grid.texts()]]
    rows = padded(rows, grid.numeric, least=3)  # Some readers want a rule of three characters.
    columns = zip(map(cell_len, rows[0]), grid.numeric, strict=True)
    rows.insert(1, ["-" * (width - 1) + (":" if right else "-") for width, right in columns])
    parts = [
        f"### {_markdown(grid.title)}" if grid.title else "",
        "\n".join(f"| {' | '.join(row)} |" for row in rows),
        "  \n".join(map(_markdown_note, grid.notes)),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _markdown(text: str) -> str:
    return _MARKDOWN_SPECIALS.sub(r"\\\g<0>", one_line(text)).translate(_MARKDOWN_ENTITIES)


def _markdown_note(note: str) -> str:
    # At the start of a line, these would begin a list or underline a heading.
    text = re.sub(r"^(\d*)([-+=.):])", r"\1\\\2", _markdown(note).strip())
    return "&nbsp;" * _indent(note) + text


def as_latex(grid: Grid) -> str:
    """A table that is too wide for the page continues below."""
    rows = list(grid.texts())
    widths = [
        max(map(len, [*heading_lines(heading), *cells]))
        for heading, *cells in zip(grid.headings, *rows, strict=True)
    ]
    lines = [r"\begingroup\footnotesize\setlength{\tabcolsep}{4pt}\setlength{\LTleft}{0pt}"]
    for number, columns in enumerate(grid.panels(widths, _PAGE_WIDTH)):
        title = f"{grid.title} (continued)" if number and grid.title else grid.title
        lines += _longtable(grid, rows, columns, title)
    for note in grid.notes:
        lines.append(rf"\noindent\hspace*{{{_indent(note) / 2:g}em}}{_latex(note.strip())}\par")
    return "\n".join([*lines, r"\endgroup", ""])


def _longtable(grid: Grid, rows: list[list[str]], columns: list[int], title: str) -> Iterator[str]:
    """The lines of one panel. Its title is no \\caption, as many titles have their own number."""
    sides = ["r" if numeric else "l" for numeric in grid.numeric]
    yield rf"\begin{{longtable}}{{@{{}}{''.join(sides[at] for at in columns)}@{{}}}}"
    if title:
        # As a row of no width, it stays with the table and does not stretch the last column.
        paragraph = rf"\parbox[b]{{\linewidth}}{{\raggedright\bfseries {_latex(title)}\strut}}"
        yield rf"\multicolumn{{{len(columns)}}}{{@{{}}l}}{{\makebox[0pt][l]{{{paragraph}}}}} \\"
    headings = " & ".join(_latex_heading(grid.headings[at], sides[at]) for at in columns)
    yield from (r"\toprule", rf"{headings} \\", r"\midrule", r"\endhead")
    yield from (r"\bottomrule", r"\endfoot")
    for row in rows:
        cells = (_latex_number(row[at]) if grid.numeric[at] else _latex(row[at]) for at in columns)
        yield " & ".join(cells) + r" \\"
    yield r"\end{longtable}"


def _latex(text: str) -> str:
    return latex_text(one_line(text))


def _latex_heading(heading: str, side: str) -> str:
    lines = r"\\".join(rf"\strut {_latex(line)}" for line in heading_lines(heading))
    return rf"\shortstack[{side}]{{{lines}}}"


def _latex_number(text: str) -> str:
    text = re.sub(r"e\+?(-?)0*(\d+)$", r"\\times10^{\1\2}", text).replace("inf", r"\infty")
    return f"${text}$" if text else ""


def _indent(note: str) -> int:
    return len(note) - len(note.lstrip(" "))
