"""Writes the data as they stand after the shock, and the files that a model writes itself."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...data.catalogue import is_file_name, tables_of
from ...data.csv_file import write_array_csv, write_csv, write_set_csv
from ...data.har_limits import spoilt_texts
from ...data.har_writer import write_har
from ...data.header import Filed, Header
from ...data.made_up import MARK, mark_folder
from ...data.quoting import never_formula, quoted
from ...data.text_format import write_text_arrays
from ...evaluate.reader import Input
from ...evaluate.workspace import Workspace
from ...evaluate.written import array_header, strings_header
from ...model.statements import Read, ReadSet

_TABLES = (".csv", ".xlsx")


class UpdatedData:
    """Parameters are written as the run used them, overrides included."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._moved = workspace.moved
        self._written = workspace.written.by_file(i.statement for i in workspace.inputs)

    def has_content(self, logical_name: str) -> bool:
        return not self._workspace.model.files[logical_name].new or logical_name in self._written

    def write_folder(self, folder: Path) -> None:
        """Each file again under its own name, and tables as CSV."""
        folder.mkdir()
        by_file: dict[Path, list[Input]] = defaultdict(list)
        tables: dict[str, Input] = {}
        for read in self._workspace.inputs:
            if (found := read.origin) and not (
                found.in_memory or found.file.suffix.lower() in _TABLES
            ):
                by_file[found.file].append(read)
            # A header may also be read into a second coefficient, which keeps the starting values.
            elif (header := read.statement.header.upper()) not in tables or self._is_new(read):
                tables[header] = read
        self._write_tables(folder, [read for header, read in tables.items() if header])
        database = self._workspace.database
        read_tables = [path for path in database.files_read if path.suffix.lower() in _TABLES]
        if database.are_made_up(read_tables):
            mark_folder(folder)
        elif MARK.name not in tables and (release := database.release_of(read_tables)):
            write_set_csv(folder / f"{MARK.name}.csv", map(never_formula, release))
        for source, reads in by_file.items():
            # A data folder is searched for these suffixes only.
            keeps_name = source.suffix.lower() in (".har", ".prm") or not reads[0].statement.header
            name = source.name if keeps_name else f"{source.stem}.har"
            while (folder / name).exists():
                name = f"_{name}"
            self._write(folder / name, reads)

    def write_file(self, logical_name: str, path: Path) -> list[str]:
        """One logical file: what the model wrote to it, or else what it read, updated.

        Gives warnings of what the format cannot hold.
        """
        file = self._workspace.model.files[logical_name]
        if file.new:
            return _write_headers(path, self._written[logical_name], as_text=file.text)
        inputs = self._workspace.inputs
        return self._write(path, [i for i in inputs if i.statement.file.lower() == logical_name])

    def _write_tables(self, folder: Path, reads: Sequence[Input]) -> None:
        """A name that no file can have, or a label that a cell cannot hold, needs a catalogue."""
        listed = []
        for read in reads:
            statement, header = read.statement, self._header(read)
            sets = self._workspace.sets_over(statement) if isinstance(statement, Read) else []
            labels = header.as_labels() if header.holds_text else [e for s in sets for e in s]
            path = folder / f"{header.name}.csv"
            if not (
                is_file_name(header.name) and all(quoted(e, for_csv=True) == e for e in labels)
            ):
                listed.append(Filed(header))
            elif header.holds_text:
                write_set_csv(path, labels)
            else:
                # A later run warns of cells that are left out where the model has a default.
                default = statement.default if isinstance(statement, Read) else None
                zeros = default is not None and not (np.isscalar(default) and default == 0)
                write_array_csv(path, header.values, sets, zeros=zeros)
        if listed:
            taken = {path.stem.lower() for path in folder.iterdir()}
            for name, rows in tables_of(listed, for_csv=True, taken=taken):
                write_csv(folder / f"{name}.csv", rows)

    def _write(self, path: Path, reads: Sequence[Input]) -> list[str]:
        if reads and not reads[0].statement.header:
            return _write_headers(path, list(map(self._header, reads)), as_text=True)
        merged = {header.name.upper(): header for header in self._merged(reads)}
        return _write_headers(path, list(merged.values()), as_text=False)

    def _is_new(self, read: Input) -> bool:
        return read.overridden or read.statement.name in self._moved

    def _merged(self, reads: Sequence[Input]) -> Iterator[Header]:
        """Numbers that the model does not read are dropped from a file whose flows have moved.

        They would be out of date: tariff revenue beside the new trade flows, for instance.
        """
        has_flows = any(read.statement.name in self._moved for read in reads)
        names = {read.statement.header.upper() for read in reads}
        sources = dict.fromkeys(read.origin.file for read in reads if read.origin)
        stored = {
            name: header
            for source in sources
            for name, header in self._workspace.database.contents(source).items()
            if isinstance(header, Header)
        }
        if MARK.name not in stored and self._workspace.database.are_made_up(sources):
            yield MARK
        for name, header in stored.items():
            if name in names or header.holds_text or header.values.size == 1 or not has_flows:
                yield header
        for read in reads:
            old = stored.get(read.statement.header.upper())
            if old is None or self._is_new(read):
                new = self._header(read)
                yield replace(new, long_name=old.long_name) if old else new

    def _header(self, read: Input) -> Header:
        statement, workspace = read.statement, self._workspace
        if isinstance(statement, ReadSet):
            label = f"Set {statement.name} {statement.label}"
            return strings_header(statement.header, read.values.tolist(), label)
        declared, values = workspace.model.coefficients[statement.name], read.values
        if statement.by_elements:
            elements = workspace.sets[declared.maps_to].elements
            labels = (elements[int(at) - 1] for at in values.ravel())
            return strings_header(statement.header, labels, statement.label)
        if statement.name in self._moved:
            values = workspace.cells_of(statement, self._moved[statement.name])
        sets = workspace.sets_over(statement)
        return array_header(
            statement.header, values, sets, statement.label, replace(declared, integer=False)
        )


def _write_headers(path: Path, headers: Sequence[Header], *, as_text: bool) -> list[str]:
    (write_text_arrays if as_text else write_har)(path, headers)
    return [] if as_text else spoilt_texts(headers)
