"""Collects what a model's Write and Transfer statements send to each logical file."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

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
        self._bulk_transfers: list[st.Transfer] = []

    def copy(self) -> "Written":
        other = Written(self._files, self._database)
        other._headers.update({file: list(headers) for file, headers in self._headers.items()})
        other._bulk_transfers = list(self._bulk_transfers)
        return other

    def add(self, file: str, header: Header) -> None:
        earlier = self._headers[file.lower()]
        is_text = self._files[file.lower()].text
        if not is_text and any(other.name.upper() == header.name.upper() for other in earlier):
            raise CgeError(f'header "{header.name}" is written to {file} twice.')
        earlier.append(header)

    def transfer(self, transfer: st.Transfer) -> None:
        if transfer.which in ("unread", "unwritten"):
            self._bulk_transfers.append(transfer)
        elif header := self._source(transfer).get(transfer.name.upper()):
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
            source = self._source(transfer)
            own += [h for name, h in source.items() if name not in taken and name[:2] != "XX"]
        return headers

    def _source(self, transfer: st.Transfer) -> dict[str, Header]:
        if (path := self._database.files.get(transfer.source.lower())) is None:
            raise CgeError(f'a Transfer needs "file {transfer.source} = FILE;".', transfer.place)
        self._database.files_read.append(path)
        return {n: h for n, h in self._database.contents(path).items() if isinstance(h, Header)}
