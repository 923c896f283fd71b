"""Tables as LaTeX floats for a journal. They need only booktabs and longtable."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from ..base.latex import latex_text
from .grid import Grid, one_line, panels

PREAMBLE = "% To \\input this file, load: \\usepackage{booktabs,longtable}\n"

# Widths are in ems. A standard article's text is 42 ems across in \scriptsize, and 49 in \tiny.
_PAGE, _PAGE_IN_TINY_TYPE = 42.0, 49.0
_GAP = 0.4
# A column of text or of figures may widen to this, to save its heading a line.
_ROOMY = 3.6
# Computer Modern's widths, rounded up. Its other characters are about as wide as a digit.
_WIDTHS = {" .,:;'!|ijlf": 0.3, "()[]rstI": 0.4, "cez": 0.45, "bdhnpu": 0.56, "-+<>=%&wmMW": 0.84}
_CAPITAL, _DIGIT = 0.76, 0.52
# A float cannot break across pages, and LaTeX holds only so many. Beyond that is a longtable.
_LINES_IN_A_FLOAT, _MOST_FLOATS = 38, 10
# Fewer lines than this fit on a page in larger type.
_LINES_OF_A_SHORT_TABLE, _CHARACTERS_IN_A_LINE = 28, 80
_ACROSS_BOTH_COLUMNS = (
    r"\csname if@twocolumn\endcsname\renewenvironment{table}{\begin{table*}}{\end{table*}}\fi"
)

_NUMBERED_HEADING = re.compile(r"(\(\w\)) (.+)")
_ARITHMETIC = re.compile(r"[-+ ()0-9.e/x]* [-+/x] [-+ ()0-9.e/x]*")

Rows = list[list[str]]


def as_latex(grid: Grid) -> str:
    """The type shrinks until the table fits across the page. A wider one continues below."""
    rows, columns = list(grid.texts()), range(len(grid.headings))
    widths = [_column_width(grid.headings[at], [row[at] for row in rows]) for at in columns]
    if grid.grouped:
        widths[0] = 0  # Groups are named on lines of their own.
    page = _PAGE if sum(widths) > _PAGE_IN_TINY_TYPE else _PAGE_IN_TINY_TYPE
    groups = len({row[0] for row in rows}) * grid.grouped
    height = len(rows) + 1.5 * groups + sum(map(len, grid.notes)) / _CHARACTERS_IN_A_LINE
    stretches = _stretches(rows, groups, math.ceil(height / _LINES_IN_A_FLOAT))
    layout, stretches = (_float, stretches) if len(stretches) <= _MOST_FLOATS else (_long, [rows])
    pieces = list(product(panels(widths, grid.label_count, page), stretches))
    lines: list[str] = []
    for number, (part, stretch) in enumerate(pieces):
        shown = part[grid.grouped :]
        width = sum(widths[at] for at in shown)
        head = [r"\toprule", *_headings(grid, shown, widths), r"\midrule"]
        sides = "".join("r" if grid.numeric[at] else "l" for at in shown)
        caption = _caption(grid, is_first=not number)
        notes = _notes(grid.notes, width) if number == len(pieces) - 1 else []
        # A part that continues a table has its number.
        lines += [r"\addtocounter{table}{-1}"] * bool(number and caption)
        spread = rf"@{{\extracolsep{{\fill}}}}{sides}@{{}}"
        lines += layout(
            caption, _type_size(width, height), spread, head, _body(grid, stretch, shown), notes
        )
    return "\n".join([r"\begingroup", _ACROSS_BOTH_COLUMNS, *lines, r"\endgroup", ""])


def _stretches(rows: Rows, groups: int, pages: int) -> list[Rows]:
    """The rows, shared out evenly. Groups of one size stay whole, where one fits on a page."""
    unit = len(rows) // groups if groups >= pages > 0 else 1
    length = unit * math.ceil(len(rows) / unit / max(pages, 1)) or 1
    return [rows[at : at + length] for at in range(0, len(rows) or 1, length)]


def _float(
    caption: str, size: str, sides: str, head: list[str], body: Iterable[str], notes: list[str]
) -> list[str]:
    return [
        r"\begin{table}[htbp]",
        *([rf"{caption}\smallskip"] if caption else []),
        size,
        rf"\begin{{tabular*}}{{\linewidth}}{{{sides}}}",
        *head,
        *body,
        r"\bottomrule",
        r"\end{tabular*}",
        *notes,
        r"\end{table}",
    ]


def _long(
    caption: str, size: str, sides: str, head: list[str], body: Iterable[str], notes: list[str]
) -> list[str]:
    return [
        r"\begingroup\setlength{\LTleft}{0pt}\setlength{\LTright}{0pt}",
        r"\setlength{\LTcapwidth}{\linewidth}\setlength{\LTpost}{0pt}",
        size,
        rf"\begin{{longtable}}{{{sides}}}",
        *([rf"{caption}\\", *head, r"\endfirsthead"] if caption else []),
        *head,
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *body,
        r"\end{longtable}",
        *notes,
        r"\endgroup\bigskip",
    ]


def _caption(grid: Grid, *, is_first: bool) -> str:
    if not grid.caption:
        return ""
    if not is_first:
        return rf"\caption[]{{{_text(grid.caption)} (continued)}}"
    return (
        rf"\caption{{{_text(grid.caption)}}}\label{{tab:{re.sub(r'[^A-Za-z0-9]', '-', grid.name)}}}"
    )


def _type_size(width: float, height: float) -> str:
    """LaTeX makes the choice, since only it knows how wide the page is."""
    sizes = [r"\small", r"\footnotesize", r"\scriptsize", r"\tiny"]
    first, *smaller = sizes[height > _LINES_OF_A_SHORT_TABLE :]
    steps = "".join(rf"\ifdim\linewidth<{width:.1f}em {size}\fi" for size in smaller)
    return first + steps + "\n" + rf"\setlength{{\tabcolsep}}{{{_GAP / 2}em}}"


def _headings(grid: Grid, shown: list[int], widths: list[float]) -> Iterator[str]:
    """A column's number, such as (1), stands on a line of its own below its words."""
    numbers, stacks = [], []
    for at in shown:
        number, words = _number_and_words(grid.headings[at])
        side = "r" if grid.numeric[at] else "l"
        lines = r"\\".join(map(_text, _wrapped(words, widths[at] - _GAP)))
        is_stacked = r"\\" in lines
        stack = rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{lines}\end{{tabular}}"
        stacks.append(stack if is_stacked else lines)
        numbers.append(number)
    yield "\n& ".join(stacks) + r" \\"
    if any(numbers):
        yield " & ".join(numbers) + r" \\"


def _body(grid: Grid, rows: Rows, shown: list[int]) -> Iterator[str]:
    group = None
    for row in rows:
        if grid.grouped and row[0] != group:
            space = "" if group is None else r"\addlinespace "
            yield rf"{space}\multicolumn{{{len(shown)}}}{{@{{}}l}}{{\emph{{{_text(row[0])}}}}} \\*"
            group = row[0]
        cells = (_figure(row[at]) if grid.numeric[at] else _cell_of_text(row[at]) for at in shown)
        yield " & ".join(cells) + r" \\"


def _notes(notes: Sequence[str], width: float) -> list[str]:
    if not notes:
        return []
    size = rf"\footnotesize\ifdim\linewidth<{width:.1f}em \scriptsize\fi"
    opening = rf"\par\smallskip\noindent{size}\emph{{Notes:}}"
    return [opening, *map(prose, notes), r"\par"]


def _number_and_words(heading: str) -> tuple[str, str]:
    found = _NUMBERED_HEADING.fullmatch(heading := one_line(heading))
    return (found[1], found[2]) if found else ("", heading)


def _column_width(heading: str, cells: list[str]) -> float:
    words = _number_and_words(heading)[1]
    needed = max(map(_width, [*_wrapped(words, 0), *cells]))
    return max(needed, min(_width(words), _ROOMY)) + _GAP


def _wrapped(words: str, width: float) -> list[str]:
    lines = [""]
    for word in re.findall(r"\s*(?:[A-Za-z]+-(?=[a-z])|\S+)", words):
        if lines[-1] and _width(lines[-1] + word) > width + 1e-9:
            lines.append("")
        lines[-1] = (lines[-1] + word).lstrip()
    return lines


def _width(text: str) -> float:
    def of(character: str) -> float:
        known = (width for characters, width in _WIDTHS.items() if character in characters)
        return next(known, _CAPITAL if character.isupper() else _DIGIT)

    return sum(map(of, text))


def prose(text: str) -> str:
    """Sentences, with true minus signs."""
    return re.sub(r"(?<=[ (])-(?=[\d ])", "$-$", _text(text.strip()))


def _text(text: str) -> str:
    return latex_text(one_line(text))


def _cell_of_text(text: str) -> str:
    is_sum = _ARITHMETIC.fullmatch(text) and "." in text
    return _figure(text.replace(" x ", r" \times ")) if is_sum else _text(text)


def _figure(text: str) -> str:
    text = re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text)
    text = text.replace("inf", r"\infty").replace(",", "{,}")
    return f"${text}$" if text else ""
