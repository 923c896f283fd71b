"""Finds each header that a model asks for, in a data folder or in named files."""

import copy
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..base.errors import CgeError, Place, short_path
from ..base.labels import Labels, cell_name
from .collection import DATA_SUFFIXES, CsvFolder, data_files, file_entries, is_catalogued
from .header import Header, labelled_values_of
from .labelled import Target
from .made_up import MARK, is_mark, tables_are_made_up
from .matching import match
from .table import Table, distinct
from .text_format import read_text_arrays

Content = TypeVar("Content", list[str], np.ndarray)


@dataclass(frozen=True)
class Origin:
    """Where a header was found. One that is `in_memory` has a `file` only for messages."""

    file: Path
    header: str
    in_memory: bool = False


def require_data(path: Path) -> None:
    """The data that a command is given may be a folder, or one file of headers."""
    if not path.exists():
        kind = "file" if path.suffix.lower() in DATA_SUFFIXES else "folder"
        raise CgeError(f"there is no data {kind} {short_path(path)}.")


def finite_array(
    target: Target,
    entry: Header | Table,
    warnings: list[str],
    other_labels: list[str] | None = None,
) -> np.ndarray:
    """`other_labels` is as for `match`."""
    if isinstance(entry, Table):
        values = entry.values_for(target, warnings)
    else:
        values = match(labelled_values_of(entry), target, warnings, other_labels=other_labels)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        raise CgeError(f"{cell_name(target.name, target.sets, bad[0])} is not a finite number.")
    return values


class Database:
    """The data of one run. A logical file that is given a path is read from there alone."""

    def __init__(
        self,
        folder: Path | None,
        files: Mapping[str, Path] | None = None,
        label_warnings: list[str] | None = None,
    ) -> None:
        """Given a list of `label_warnings`, a header whose labels differ is no error."""
        self.folder = folder
        self.files = {name.lower(): path for name, path in (files or {}).items()}
        self.origins: dict[str, Origin] = {}
        self.files_read: list[Path] = []
        self.warnings: list[str] = []
        self._label_warnings = label_warnings
        self._stored: dict[Path, dict[str, list[Header | Table]]] = {}
        self._holders_in: dict[Path, dict[str, list[Path]]] = {}
        self._csv_folders: dict[Path, CsvFolder] = {}
        self._text_arrays: dict[str, deque[Header]] = {}
        self._made_up: set[Path] = set()
        self._marked_folders: dict[Path, bool] = {}

    def labels(self, name: str, header: str, file: str) -> list[str] | None:
        """The elements of set `name`, or None where no file has its header."""

        def convert(entry: Header | Table) -> list[str]:
            return entry.as_labels(self.warnings) if isinstance(entry, Table) else entry.as_labels()

        return self._find(name, header, file, convert)

    def array(self, name: str, header: str, file: str, sets: Sequence[Labels]) -> np.ndarray | None:
        """The values of `name`, or None where no file has its header."""
        return self.values_for(name, header, file, Target(header, sets))

    def values_for(self, name: str, header: str, file: str, target: Target) -> np.ndarray | None:
        others = self._label_warnings
        convert = partial(finite_array, target, warnings=self.warnings, other_labels=others)
        return self._find(name, header, file, convert)

    def needed_labels(self, header: str, what: str) -> list[str]:
        """From the data folder. `what` says what they are for, in case they are missing."""
        if (labels := self.labels(header, header, "")) is None:
            raise self.missing(what, header, "")
        return labels

    def needed_array(self, header: str, what: str, *sets: Labels) -> np.ndarray:
        if (values := self.array(header, header, "", sets)) is None:
            raise self.missing(what, header, "")
        return values

    def place(self, name: str) -> Place:
        """The file that gave the values of `name`."""
        return Place(self.origins[name].file)

    def missing(self, what: str, header: str, file: str) -> CgeError:
        source = self.files.get(file.lower(), self.folder)
        if source is not None and not header:
            return CgeError(f"this text file has no array left for {what}.", Place(source))
        if source is None:
            named = f' or "file {file} = FILE;"' if file else ""
            return CgeError(f'no data are given for {what}. Add "data = FOLDER;"{named}.')
        return CgeError(f'there is no header "{header}" here, for {what}.', Place(source))

    def source_of(self, file: str) -> Path | None:
        """The file or folder that is searched for a logical file's headers."""
        return self.files.get(file.lower(), self.folder)

    def file_under(self, header: str, file: str, sheet: Table) -> None:
        """Let a sheet answer for a header that has another name."""
        if source := self.source_of(file):
            self._all_in(sheet.file)[header.upper()] = [sheet]
            self.holders(source)[header.upper()] = [sheet.file]

    def left_out(self, header: str, file: str, target: Target) -> np.ndarray:
        """The cells for which a table has no number. Other headers have them all."""
        entry = next((own for _, own in self._entries(header, file)), None) if header else None
        if not isinstance(entry, Table):
            return np.zeros(target.shape, bool)
        return np.isnan(entry.values_for(target, [], missing=np.nan))

    def contents(self, path: Path) -> dict[str, Header | Table]:
        """A file's headers, by upper-case name."""
        return {name: entries[-1] for name, entries in self._all_in(path).items()}

    def read_ahead(self, header: str, file: str) -> None:
        """Take in now what will be asked for later, so that it counts among the files read."""
        if header:
            self.files_read += [path for path, _ in self._entries(header, file)]
        else:
            self._arrays_left(file)

    def copy(self) -> "Database":
        """One that goes on through the text files by itself."""
        twin = copy.copy(self)
        twin._text_arrays = {file: left.copy() for file, left in self._text_arrays.items()}
        return twin

    def listed_tables(self) -> list[Path]:
        """All that the catalogues in use list, whether or not they were read."""
        return [path for tables in self._csv_folders.values() for path in tables.listings]

    def are_made_up(self, files: Iterable[Path] | None = None) -> bool:
        """Whether any of these files that were read is made up. By default, any at all."""
        files = self.files_read if files is None else files
        return not self._made_up.isdisjoint(files)

    def release_of(self, tables: Iterable[Path]) -> list[str]:
        """What these workbooks and CSV files say of their source, which may ask for credit."""
        mark = f"{MARK.name}.csv"
        homes = (path.with_name(mark) if path.suffix.lower() == ".csv" else path for path in tables)
        texts = []
        for path in filter(Path.is_file, dict.fromkeys(homes)):
            # A header that no model needs must not stop a run.
            with suppress(CgeError):
                texts += [t for e in self._all_in(path).get(MARK.name, ()) for t in e.as_labels()]
        return distinct(filter(None, texts))

    def _all_in(self, path: Path) -> dict[str, list[Header | Table]]:
        """By upper-case name. A workbook made from several files may hold a name more than once."""
        if path in self._stored:
            return self._stored[path]
        is_csv = path.suffix.lower() == ".csv"
        if is_csv and (path.parent in self._csv_folders or is_catalogued(path)):
            entries = [self._tables(path.parent).entry(path)]
        else:
            entries = file_entries(path)
        stored = self._stored[path] = {}
        for entry in entries:
            self.warnings += entry.warnings
            stored.setdefault(entry.content.name.upper(), []).append(entry.content)
        if any(is_mark(e.content) for e in entries) or (is_csv and self._is_marked(path.parent)):
            self._made_up.add(path)
        return stored

    def _is_marked(self, folder: Path) -> bool:
        if folder not in self._marked_folders:
            self._marked_folders[folder] = tables_are_made_up(folder)
        return self._marked_folders[folder]

    def _tables(self, folder: Path) -> CsvFolder:
        if folder not in self._csv_folders:
            self._csv_folders[folder] = CsvFolder(folder)
            self.files_read += self._csv_folders[folder].catalogue_files
        return self._csv_folders[folder]

    def holders(self, source: Path) -> dict[str, list[Path]]:
        """The files of a folder, or the one file, under the upper-case name of each header."""
        if source not in self._holders_in:
            holders: dict[str, list[Path]] = {}
            tables = self._tables(source) if source.is_dir() else None
            for path in data_files(source) if tables else [source]:
                is_csv = path.suffix.lower() == ".csv"
                for name in [tables.name(path)] if tables and is_csv else self._all_in(path):
                    holders.setdefault(name.upper(), []).append(path)
            self._holders_in[source] = holders
        return self._holders_in[source]

    def _arrays_left(self, file: str) -> deque[Header]:
        if file not in self._text_arrays:
            path = self.files.get(file.lower())
            self._text_arrays[file] = deque(read_text_arrays(path) if path else ())
        return self._text_arrays[file]

    def _entries(self, header: str, file: str) -> list[tuple[Path, Header | Table]]:
        """With no header, the next array of a text file."""
        if not header:
            left = self._arrays_left(file)
            return [(self.files[file.lower()], left.popleft())] if left else []
        source, name = self.files.get(file.lower(), self.folder), header.upper()
        paths = self.holders(source).get(name, []) if source else []
        return [(path, entry) for path in paths for entry in self._all_in(path).get(name, ())]

    def _find(
        self, name: str, header: str, file: str, convert: Callable[[Header | Table], Content]
    ) -> Content | None:
        """Several files may have the header, if they agree on it."""
        found: list[tuple[Path, Content]] = []
        for path, entry in self._entries(header, file):
            try:
                found.append((path, convert(entry)))
            except CgeError as error:
                raise error.at(Place(path)) from None
        if not found:
            return None
        first, content = found[0]
        for other, other_content in found[1:]:
            if not np.array_equal(content, other_content):
                choose = f', or choose one with "file {file} = FILE;"' if file else ""
                raise CgeError(
                    f'header "{header}" is also in {short_path(other)}, with other values. '
                    f"Move one file out of the folder{choose}.",
                    Place(first),
                )
        self.origins[name] = Origin(first, header.upper())
        self.files_read.append(first)
        return content
