"""Finds each header that a model asks for, in a data folder or in named files."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..base.errors import CgeError, Place, short_path
from ..base.labels import Labels, cell_name
from .collection import CsvFolder, data_files, file_entries
from .header import Header
from .made_up import is_mark, tables_are_made_up
from .table import Table
from .text_format import read_text_arrays

Content = TypeVar("Content", list[str], np.ndarray)


@dataclass(frozen=True)
class Origin:
    """Where a header was found."""

    file: Path
    header: str


def finite_array(
    header: str, sets: Sequence[Labels], entry: Header | Table, warnings: list[str] | None = None
) -> np.ndarray:
    """`warnings` is as for `Header.as_array`."""
    values = entry.as_array(sets) if isinstance(entry, Table) else entry.as_array(sets, warnings)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        raise CgeError(f"{cell_name(header, sets, bad[0])} is not a finite number.")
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
        self._label_warnings = label_warnings
        self._stored: dict[Path, list[Header | Table]] = {}
        self._csv_folders: dict[Path, CsvFolder] = {}
        self._text_arrays: dict[str, list[Header]] = {}

    def labels(self, name: str, header: str, file: str) -> list[str] | None:
        """The elements of set `name`, or None where no file has its header."""
        return self._find(name, header, file, lambda entry: entry.as_labels())

    def array(self, name: str, header: str, file: str, sets: Sequence[Labels]) -> np.ndarray | None:
        """The values of `name`, or None where no file has its header."""
        convert = partial(finite_array, header, sets, warnings=self._label_warnings)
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

    def contents(self, path: Path) -> dict[str, Header | Table]:
        """A file's headers, by upper-case name."""
        return {entry.name.upper(): entry for entry in self._all_in(path)}

    def are_made_up(self, files: Iterable[Path] | None = None) -> bool:
        """Whether any of these files that were read is made up. By default, any at all."""
        files = set(self.files_read if files is None else files)
        folders = {path.parent for path in files if path.suffix.lower() == ".csv"}
        stored = (entry for path in files for entry in self._stored.get(path, ()))
        return any(map(is_mark, stored)) or any(map(tables_are_made_up, folders))

    def _all_in(self, path: Path) -> list[Header | Table]:
        """A workbook that was made from several files may hold a name more than once."""
        if path not in self._stored:
            tables = self._csv_folders.get(path.parent) if path.suffix.lower() == ".csv" else None
            entries = [tables.entry(path)] if tables else file_entries(path)
            self._stored[path] = [entry.content for entry in entries]
        return self._stored[path]

    def _candidates(self, header: str, file: str) -> list[Path]:
        source = self.files.get(file.lower(), self.folder)
        if source is None:
            return []
        if not source.is_dir():
            return [source]
        if source not in self._csv_folders:
            self._csv_folders[source] = CsvFolder(source)
            self.files_read += self._csv_folders[source].catalogue_files
        tables = self._csv_folders[source]
        return [
            path
            for path in data_files(source)
            if path.suffix.lower() != ".csv" or tables.name(path).upper() == header.upper()
        ]

    def _entries(self, header: str, file: str) -> list[tuple[Path, Header | Table]]:
        """With no header, the next array of a text file."""
        if header:
            return [
                (path, entry)
                for path in self._candidates(header, file)
                for entry in self._all_in(path)
                if entry.name.upper() == header.upper()
            ]
        if (path := self.files.get(file.lower())) is None:
            return []
        if file not in self._text_arrays:
            self._text_arrays[file] = read_text_arrays(path)
        return [(path, self._text_arrays[file].pop(0))] if self._text_arrays[file] else []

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
