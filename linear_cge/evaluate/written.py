"""Collects what a model's Write and Transfer statements send to each logical file."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels
from ..data.database import Database
from ..data.header import Header, labelled_header, text_array
from ..model import statements as st


def strings_header(name: str, strings: Iterable[str], long_name: str) -> Header:
    return Header(name, text_array(list(strings)), long_name)


def array_header(
    name: str, values: np.ndarray, sets: Sequence[Labels], long_name: str, about: st.Declared
) -> Header:
    if about.integer and values.ndim <= 2:
        return Header(name, np.rint(values).astype(np.int32), long_name, about.name)
    return labelled_header(name, values, sets, long_name, about.name)


class Written:
    def __init__(self, files: Mapping[str, st.LogicalFile], database: Database) -> None:
        self._files = files
        self._database = database
        self._headers: dict[str, list[Header]] = defaultdict(list)
        self._names: set[tuple[str, str]] = set()
        self._bulk_transfers: list[st.Transfer] = []
        self._sources: dict[Path, dict[str, Header]] = {}

    def copy(self) -> "Written":
        other = Written(self._files, self._database)
        other._headers.update({file: list(headers) for file, headers in self._headers.items()})
        other._names, other._bulk_transfers = set(self._names), list(self._bulk_transfers)
        return other

    def add(self, file: str, header: Header) -> None:
        name = file.lower(), header.name.upper()
        if name in self._names and not self._files[file.lower()].text:
            raise CgeError(f'header "{header.name}" is written to {file} twice.')
        self._names.add(name)
        self._headers[file.lower()].append(header)

    def transfer(self, transfer: st.Transfer) -> None:
        source = self.source(transfer)
        if transfer.which in ("unread", "unwritten"):
            self._bulk_transfers.append(transfer)
        elif header := source.get(transfer.name.upper()):
            self.add(transfer.destination, header)
        elif transfer.which == "one":
            raise self._database.missing("a Transfer", transfer.name, transfer.source)

    def by_file(self, read: Iterable[st.Read | st.ReadSet]) -> dict[str, list[Header]]:
        """Everything, once the last statement has run."""
        was_read = {(statement.file.lower(), statement.header.upper()) for statement in read}
        headers = self.copy()._headers
        for transfer in self._bulk_transfers:
            own = headers[transfer.destination.lower()]
            taken = {header.name.upper() for header in own}
            if transfer.which == "unread":
                taken |= {name for file, name in was_read if file == transfer.source.lower()}
            # Headers that start with XX say which program made the file.
            source = self.source(transfer)
            own += [h for name, h in source.items() if name not in taken and name[:2] != "XX"]
        return headers

    def source(self, transfer: st.Transfer) -> dict[str, Header]:
        if (path := self._database.files.get(transfer.source.lower())) is None:
            raise CgeError(f'a Transfer needs "file {transfer.source} = FILE;".', transfer.place)
        if path not in self._sources:
            self._database.files_read.append(path)
            contents = self._database.contents(path).items()
            self._sources[path] = {name: h for name, h in contents if isinstance(h, Header)}
        return self._sources[path]
