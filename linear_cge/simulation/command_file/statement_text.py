"""Cuts a command file into statements, each of which can point back to its own text."""

import re
from collections.abc import Iterator

from ...base.errors import CgeError
from ...base.source_text import SourceFile, StatementText

_QUOTED_OR_COMMENT = re.compile(r'"[^"\n]*"|(![^\n]*)')
_QUOTED_OR_END = re.compile(r'"[^"\n]*"|(;)')


def without_comments(text: str) -> str:
    """Comments become spaces, so that everything else stays where it was."""
    return _QUOTED_OR_COMMENT.sub(lambda found: " " * len(found[0]) if found[1] else found[0], text)


def split_statements(source: SourceFile) -> Iterator[StatementText]:
    code = without_comments(source.text)
    start = 0
    for found in _QUOTED_OR_END.finditer(code):
        if found[1]:
            if text := code[start : found.start()].rstrip():
                yield StatementText(text, source, start).after(0)
            start = found.end()
    if text := code[start:].rstrip():
        unfinished = StatementText(text, source, start).after(0)
        raise CgeError('this statement does not end with ";".', unfinished.place())
