"""The mark that made-up data carry, so that results from them can say so.

GTAP names the release of a database in the text header DREL. Made-up data say there that they are
made up. A HAR file or a workbook speaks for itself, and a CSV file for the others in its folder.
"""

from contextlib import suppress
from pathlib import Path

from ..base import shipped
from ..base.errors import CgeError
from ..base.files import read_bytes
from .collection import file_entries
from .csv_file import write_set_csv
from .header import Header, text_array
from .table import Table

MARK = Header("DREL", text_array(["Made-up data"]), "Release")
_MARK_FILE = f"{MARK.name}.csv"


def is_mark(entry: Header | Table) -> bool:
    """Real data may have the same header, with another text."""
    if entry.name.upper() == MARK.name:
        with suppress(CgeError):
            return any(text.startswith(MARK.values[0]) for text in entry.as_labels())
    return False


def mark_folder(folder: Path) -> None:
    """Mark the CSV files of a folder."""
    write_set_csv(folder / _MARK_FILE, MARK.as_labels())


def tables_are_made_up(folder: Path) -> bool:
    """Whether the CSV files of a folder are."""
    path = folder / _MARK_FILE
    # A file that no model needs must not stop a run.
    with suppress(CgeError):
        return is_mark(file_entries(path)[0].content) if path.exists() else _is_an_example(folder)
    return False


def _is_an_example(folder: Path) -> bool:
    """Whether it has all the tables of a shipped example, unchanged. Early copies had no mark."""
    return any(
        all(
            (copy := folder / table.name).is_file() and read_bytes(copy) == read_bytes(table)
            for table in mark.parent.glob("*.csv")
            if table != mark
        )
        for mark in shipped.EXAMPLES.glob(f"*/data/{_MARK_FILE}")
    )
