"""Reads every header of a file or of a data folder, whether it is HAR, CSV or Excel."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..base.errors import CgeError, Place, short_path, some_of
from ..base.writing import undo_interrupted_write
from .catalogue import HEADERS, SETS, Listing, read_catalogue
from .csv_file import read_csv
from .har_reader import read_har
from .header import Filed, Header
from .inference import infer_headers, is_note
from .table import Table
from .workbook import read_workbook

DATA_SUFFIXES = (".har", ".prm", ".csv", ".xlsx")
# A run may be saved among its data, and its results are then no part of them.
_OF_A_RUN = ("results.csv", "coefficients.csv", "results.har")


@dataclass(frozen=True)
class Entry:
    """A header, or a table that no catalogue describes. `file` is as for `Filed`.

    `warnings` say what was lost or filled in as it was read.
    """

    content: Header | Table
    path: Path
    file: str = ""
    warnings: Sequence[str] = ()


def data_files(folder: Path) -> list[Path]:
    return [path for path in visible_files(folder) if path.suffix.lower() in DATA_SUFFIXES]


def visible_files(folder: Path) -> list[Path]:
    # Excel and macOS leave hidden companions beside real files.
    return [path for path in sorted(folder.iterdir()) if not path.name.startswith(("~$", "."))]


class CsvFolder:
    """The CSV files of a folder, each read only when it is asked for."""

    def __init__(self, folder: Path) -> None:
        paths = [path for path in data_files(folder) if path.suffix.lower() == ".csv"]
        own = {path.stem.lower(): path for path in paths if path.stem.lower() in (HEADERS, SETS)}
        self.catalogue_files = list(own.values())
        self.listings: dict[Path, Listing] = {}
        if HEADERS in own:
            headers = read_csv(own[HEADERS])
            by_name = {path.stem.lower(): path for path in paths}
            for listing in read_catalogue(headers, read_csv(own[SETS]) if SETS in own else None):
                if listing.table.lower() not in by_name:
                    raise _missing(headers, listing)
                self.listings[by_name[listing.table.lower()]] = listing
        self.paths = [p for p in dict.fromkeys([*self.listings, *paths]) if p not in own.values()]

    def name(self, path: Path) -> str:
        return self.listings[path].name if path in self.listings else path.stem

    def entry(self, path: Path) -> Entry:
        if listing := self.listings.get(path):
            return _listed(listing, read_csv(path))
        return Entry(read_csv(path), path)


def _listed(listing: Listing, table: Table) -> Entry:
    warnings: list[str] = []
    return Entry(listing.read(table, warnings), table.file, listing.file, warnings)


def _missing(catalogue: Table, listing: Listing) -> CgeError:
    row = next(row for row in catalogue.rows if listing.table in row[1])
    return catalogue.error(f"there is no table {listing.table}. To drop it, delete this row.", row)


def is_catalogued(path: Path) -> bool:
    """Whether this is a CSV file in a folder that has a catalogue."""
    return path.suffix.lower() == ".csv" and (path.parent / f"{HEADERS}.csv").exists()


def file_entries(path: Path) -> list[Entry]:
    if is_catalogued(path):
        return [CsvFolder(path.parent).entry(path)]
    if path.suffix.lower() == ".csv":
        return [Entry(read_csv(path), path)]
    if path.suffix.lower() != ".xlsx":
        return [Entry(header, path, path.name) for header in read_har(path).values()]
    tables = {table.sheet.lower(): table for table in read_workbook(path)}
    entries = []
    if headers := tables.pop(HEADERS, None):
        for listing in read_catalogue(headers, tables.pop(SETS, None)):
            if (table := tables.pop(listing.table.lower(), None)) is None:
                raise _missing(headers, listing)
            entries.append(_listed(listing, table))
    return entries + [Entry(table, path) for table in tables.values()]


def read_entries(source: Path, warnings: list[str], not_data: Sequence[Path] = ()) -> list[Entry]:
    """`not_data` are files that may lie in the folder, and are to be passed over."""
    undo_interrupted_write(source if source.is_dir() else source.parent)
    if not source.exists():
        raise CgeError(f"there is no file or folder {short_path(source)}.")
    entries = _folder_entries(source, not_data) if source.is_dir() else file_entries(source)
    if note := _files_left_out(source, not_data):
        warnings.append(note)
    for entry in entries:
        warnings += entry.warnings
    entries = [entry for entry in entries if _holds_data(entry.content, warnings)]
    if not entries:
        raise error_in(source, "there are no headers or tables here.", not_data)
    return entries


def _folder_entries(folder: Path, not_data: Sequence[Path]) -> list[Entry]:
    tables, entries = CsvFolder(folder), []
    others = [path for path in data_files(folder) if path.suffix.lower() != ".csv"]
    paths = tables.paths + others
    if (folder / "run.json").exists():
        paths = [path for path in paths if path.name not in _OF_A_RUN] or paths
    for path in paths:
        if not any(map(path.samefile, not_data)):
            entries += [tables.entry(path)] if path.suffix.lower() == ".csv" else file_entries(path)
    return entries


def error_in(source: Path, cause: str, not_data: Sequence[Path] = ()) -> CgeError:
    """For data that are not found in `source`. They may be in a file that was not read."""
    if note := _files_left_out(source, not_data):
        cause += f" Note that {note}"
    return CgeError(cause, Place(source))


def _files_left_out(source: Path, not_data: Sequence[Path]) -> str:
    """A sentence on the files of a folder that are not read as data, if it has any."""
    files = [p for p in visible_files(source) if p.is_file()] if source.is_dir() else []
    others = [path.name for path in files if path.suffix.lower() not in DATA_SUFFIXES]
    names = [name for name in others if all(name != path.name for path in not_data)]
    if not names:
        return ""
    return (
        f"only {', '.join(DATA_SUFFIXES)} files are data, so these in {short_path(source)} "
        f"are left out: {some_of(names)}."
    )


def _holds_data(content: Header | Table, warnings: list[str]) -> bool:
    if isinstance(content, Header) or not is_note(content):
        return True
    if content.rows:
        warnings.append(content.warning('it has no heading "label" or "value", so it is left out.'))
    return False


def as_headers(
    entries: Sequence[Entry], warnings: list[str], source: Path | None = None
) -> list[Filed]:
    """`source` is the file or folder that the entries were all read from."""
    tables = [entry.content for entry in entries if isinstance(entry.content, Table)]
    known = [entry.content for entry in entries if isinstance(entry.content, Header)]
    try:
        inferred = iter(infer_headers(tables, known, warnings))
    except CgeError as error:
        if source and source.is_dir():
            error.cause += (
                f" Every table in {short_path(source)} is read as data. If this one is something "
                "else, such as a mapping, move it out."
            )
        raise
    return [
        Filed(entry.content if isinstance(entry.content, Header) else next(inferred), entry.file)
        for entry in entries
    ]
