"""Writes any text into a table's cell so that it comes back exactly.

Tables are trimmed when they are read, and a spreadsheet runs a CSV cell that starts like a
formula. In data, text that would suffer from either is written as a JSON string, quotes and all.
In results, which people and other programs read, an apostrophe goes before a formula.
"""

import json
import re
from contextlib import suppress

# Excel reads _x0041_ as the letter A.
_EXCEL_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
# Where Excel expects semicolons between cells, one inside a label starts a new cell.
_FORMULA_START = re.compile(r"(^\s*|[;\t\r\n])(?=[-=+@])")
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9.]+([eE][-+]?[0-9]+)?%?")


def never_formula(text: str) -> str:
    if _PLAIN_NUMBER.fullmatch(text) or not _FORMULA_START.search(text):
        return text
    return _FORMULA_START.sub(r"\1'", text.replace("\r", "\n"))


def as_typed(cell: str) -> str:
    """Undoes `never_formula`."""
    return re.sub(r"(^\s*|[;\t\n])'(?=[-=+@])", r"\1", cell)


def quoted(text: str, *, for_csv: bool) -> str:
    is_plain = (
        text
        and text == text.strip()
        and text.isprintable()
        and not text.startswith(('"', *("=+-@" if for_csv else "")))
        and not _EXCEL_ESCAPE.search(text)
    )
    return text if is_plain else _EXCEL_ESCAPE.sub(r"\\u005f", json.dumps(text))


def unquoted(cell: str) -> str:
    if cell.startswith('"'):
        with suppress(ValueError):
            return str(json.loads(cell))
    return cell
