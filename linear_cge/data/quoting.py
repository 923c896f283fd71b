"""Writes any text into a table's cell so that it comes back exactly.

Tables are trimmed when they are read, and a spreadsheet runs a CSV cell that starts like a
formula. Text that would suffer from either is written as a JSON string, quotes and all.
"""

import json
import re
from contextlib import suppress

# Excel reads _x0041_ as the letter A.
_EXCEL_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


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
