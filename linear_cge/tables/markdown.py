"""Tables as Markdown. Every label is escaped, so it can only ever be text."""

import re

from rich.cells import cell_len

from .grid import Grid, one_line, padded

_MARKDOWN_SPECIALS = re.compile(r"[\\`*_\[\]|~$#!{}@^]|:(?=//)|(?<=www)\.")
_MARKDOWN_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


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


def _indent(note: str) -> int:
    return len(note) - len(note.lstrip(" "))
