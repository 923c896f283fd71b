"""Reads which way a matrix of flows runs from the text around it.

That may be a caption above its columns, a caption beside its rows, or a title or note such as
"Rows: importer. Columns: exporter". Each becomes the name of an axis, as if it stood in the corner.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from .labelled import Axis, Misfit, Row, Target
from .roles import index_role, rivals_of, role, speaks_of_traders

# Whether it is of the rows or of the columns, its words, and its line.
Caption = tuple[str, str, int]

_PLACE = r"(?: (?:countr|region|econom)\w*)?"
_END = rf"(?:(?:ex|im)port(?:ers?|ing)|(?:source|origin|destination)s?){_PLACE}"
_CAPTION = re.compile(rf"\W*(?:(?:country|region) of )?(?:{_END}|from|to)\W*", re.IGNORECASE)
_STATEMENT = re.compile(
    rf"\b(row|column)s?(?: *[:=] *| (?:are|is|shows?) | \()(?:the |an? )?({_END})\b"
    rf"|\b({_END})(?: *[:=] *| (?:are |is )?(?:in|on|by|down|across) (?:the )?| \((?:in )?)"
    r"(row|column)s?\b",
    re.IGNORECASE,
)


def with_captions(
    axes: list[Axis], around: Sequence[Row], first_value: int, target: Target
) -> list[Axis]:
    """`axes` are a matrix's, with its top last. `around` are the rows of its titles and notes."""
    *down, top = axes
    if not (indices := _indices_with_rivals(top, target)):
        return axes
    says_roles = target.cells is not None or any(index_role(target, i) for i in indices)

    def counts(text: str) -> bool:
        is_label = any(text in labels for labels in target.sets)
        return not is_label and (says_roles or speaks_of_traders(text))

    captions = [own for row in around for own in _in_row(row, top.line, first_value)]
    captions = [own for own in captions if counts(own[1])]
    for axis in list(down):
        texts = list(filter(None, axis.labels or ()))
        if not axis.name and len(texts) == 1 and _CAPTION.fullmatch(texts[0]) and counts(texts[0]):
            captions.append(("row", texts[0], top.line))
            down.remove(axis)
    sides = [at for at, axis in enumerate(down) if _indices_with_rivals(axis, target) & indices]
    for side, text, line in captions:
        if side == "column":
            top = _named(top, text, line)
        elif len(sides) == 1:
            down[sides[0]] = _named(down[sides[0]], text, line)
    if len(sides) == 1 and captions and role(top.name) * role(down[sides[0]].name) > 0:
        names = f'"{down[sides[0]].name}" and "{top.name}"'
        cause = f"the rows and the columns are called {names}, which are the same end of a flow."
        raise Misfit(cause).on(captions[0][2])
    return [*down, top]


def unheeded_titles(axes: Sequence[Axis], around: Sequence[Row], target: Target) -> list[str]:
    """Warnings of text that may say which way a table runs, where no axis does."""
    titles = [(line, text) for line, cells in around for text in cells if speaks_of_traders(text)]
    ends = [axis for axis in axes if titles and _indices_with_rivals(axis, target)]
    if len(ends) < 2 or any(role(axis.name) for axis in ends):
        return []
    return [
        f'line {line}, "{text}", speaks of exporters or importers, but is not used to tell which '
        f"are in {ends[0].what} and which in {ends[1].what}."
        for line, text in titles[:1]
    ]


def _indices_with_rivals(axis: Axis, target: Target) -> set[int]:
    """Those that have some of the axis's labels, and could be taken for another index."""
    return {
        index
        for index, labels in enumerate(target.sets)
        if any(label in labels for label in axis.labels or ()) and rivals_of(target, index)
    }


def _in_row(row: Row, heading_line: int, first_value: int) -> Iterator[Caption]:
    line, cells = row
    texts = list(filter(None, cells))
    if line < heading_line and all(map(_CAPTION.fullmatch, texts)):
        # Alone above the corner, a caption may be of either side.
        if any(cells[first_value:]):
            yield from (("row", text, line) for text in cells[:first_value] if text)
            yield from (("column", text, line) for text in cells[first_value:] if text)
    # A word that is left over may turn the sense, as in "by importer (rows: exporter)".
    elif not speaks_of_traders(_STATEMENT.sub("", title := ", ".join(texts))):
        for side, end, end_first, side_last in _STATEMENT.findall(title):
            yield (side or side_last).lower(), end or end_first, line


def _named(axis: Axis, caption: str, line: int) -> Axis:
    if role(axis.name) * role(caption) < 0:
        raise Misfit(f'{axis.what} is called both "{axis.name}" and "{caption}".').on(line)
    if role(axis.name):
        return axis
    return replace(axis, name=caption, what=f'{axis.what} ("{caption}")')
