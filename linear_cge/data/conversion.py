"""Converts data between Header Array files, CSV folders and Excel workbooks."""

import warnings
from collections.abc import Callable, Sequence
from itertools import combinations
from os import PathLike
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, Place, short_path
from ..base.writing import is_same_file, require_empty, staged_file, staged_folder
from .catalogue import tables_of
from .collection import as_headers, read_entries
from .csv_file import write_csv
from .har_limits import write_checked_har
from .header import Filed, Header
from .roles import puts_destination_first
from .workbook_writer import write_workbook

_HAR_SUFFIXES = (".har", ".prm", ".upd", ".sl4", ".slc", ".sol", ".cvl", ".dat")
# For the tables that came from no Header Array file.
_DEFAULT_FILE = "data.har"


def convert(
    source: str | PathLike[str],
    target: str | PathLike[str],
    *,
    to: str | None = None,
    overwrite: bool = False,
    warn: Callable[[str], None] = warnings.warn,
) -> list[str]:
    """Write the headers of a file or a data folder in another form, and give their names.

    A target with no suffix is a new folder, of CSV files or, with `to="har"`, of the Header Array
    files that the headers came from. Whatever a target cannot hold is refused or passed to `warn`.
    """
    source, target = Path(source), Path(target)
    form, is_folder = _form_of(target, to)
    notes: list[str] = []
    entries = read_entries(source, notes)
    inputs = {source, *(entry.path for entry in entries)}
    if is_same_file(target, inputs):
        raise CgeError(f"{short_path(target)} is an input, so it cannot be the target too.")
    if is_folder:
        require_empty(target)
    elif target.is_dir():
        raise CgeError(f"{short_path(target)} is a folder, so no file can be written there.")
    elif target.exists() and not overwrite:
        raise CgeError(f"{short_path(target)} exists. Choose another name, or add --overwrite.")
    headers = as_headers(entries, notes, source)
    for entry, filed in zip(entries, headers, strict=True):
        # A plain table keeps its order, with a warning. A listed one had its header's.
        if isinstance(entry.content, Header):
            _require_source_first(filed.header, entry.path)
    names = [filed.header.name for filed in headers]
    if form != "har":
        _warn_of_nan_codes(headers, notes)
    with (staged_folder if is_folder else staged_file)(target) as stage:
        if form == "csv":
            write_csv_folder(stage, headers)
        elif form == "excel":
            write_workbook(stage, tables_of(headers, for_csv=False))
        elif is_folder:
            write_har_folder(stage, headers, notes)
        else:
            names = [h.name for h in write_checked_har(stage, headers, notes)]
    for note in notes:
        warn(note)
    return names


def write_csv_folder(folder: Path, headers: Sequence[Filed]) -> None:
    for name, rows in tables_of(headers, for_csv=True):
        write_csv(folder / f"{name}.csv", rows)


def write_har_folder(folder: Path, headers: Sequence[Filed], notes: list[str]) -> None:
    files: dict[str, list[Filed]] = {}
    for filed in headers:
        files.setdefault((filed.file or _DEFAULT_FILE).lower(), []).append(filed)
    for own in files.values():
        write_checked_har(folder / (own[0].file or _DEFAULT_FILE), own, notes)


def _require_source_first(header: Header, path: Path) -> None:
    """What is written names only the sets, so a heading such as "importer" would be lost."""
    for first, second in combinations(header.dimensions, 2):
        # In a matrix of accounts, it is usual for "to" to come first.
        names = [d.heading for d in (first, second) if d.heading.lower() not in ("", "to", "from")]
        if names and first == second and puts_destination_first(first.heading, second.heading):
            raise CgeError(
                f"{header.name} has the destination before the source, and would be read "
                f'backwards once its heading "{names[0]}" is lost. Put the source first. Or, if '
                f'your model has it second, write "{first.name}" for such names.',
                Place(path),
            )


def _form_of(target: Path, to: str | None) -> tuple[str, bool]:
    """Which of "har", "csv" and "excel" is meant, and whether the target is a folder."""
    suffix = target.suffix.lower()
    if to not in (None, "har", "csv"):
        raise CgeError(f'a folder can hold "csv" or "har" files, not "{to}".')
    if suffix == ".csv":
        raise CgeError(
            "each header is a CSV file of its own, so the target is a folder. Name one with no "
            f"suffix, such as {target.stem}."
        )
    if suffix in (".xlsx", *_HAR_SUFFIXES):
        form = "excel" if suffix == ".xlsx" else "har"
        if to not in (None, form):
            raise CgeError(f"{target.name} names a file of another kind than {to}.")
        return form, False
    if suffix and not to and not target.is_dir():
        raise CgeError(
            f"the form of {target.name} is not clear. End it in .xlsx, or in one of "
            f"{', '.join(_HAR_SUFFIXES)}. For a folder, add --to csv or --to har."
        )
    return to or "csv", True


def _warn_of_nan_codes(headers: Sequence[Filed], notes: list[str]) -> None:
    """A table can say only "nan" or "-nan", so the other bits of a NaN are lost."""
    usual = np.float32("nan").view(np.uint32)
    for header in (filed.header for filed in headers if filed.header.values.dtype == np.float32):
        codes = header.values[np.isnan(header.values)].view(np.uint32)
        if ((codes & 0x7FFFFFFF) != usual).any():
            notes.append(
                f'header "{header.name}" has NaNs with unusual bits, which become plain NaNs.'
            )
