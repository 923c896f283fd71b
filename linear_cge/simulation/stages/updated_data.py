"""Writes the data as they stand after the shock, and the files that a model writes itself."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...data.csv_file import write_array_csv, write_set_csv
from ...data.har_writer import write_har
from ...data.header import Header
from ...data.made_up import MARK, mark_folder
from ...data.text_format import write_text_arrays
from ...evaluate.workspace import Input, Workspace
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
        for read in self._workspace.inputs:
            statement = read.statement
            if read.origin and read.origin.file.suffix.lower() not in _TABLES:
                by_file[read.origin.file].append(read)
            elif (header := self._header(read)).holds_text:
                write_set_csv(folder / f"{statement.header}.csv", header.as_labels())
            elif isinstance(statement, Read):
                sets = self._workspace.sets_over(statement)
                write_array_csv(folder / f"{statement.header}.csv", header.values, sets)
        database = self._workspace.database
        if database.are_made_up(set(database.files_read) - set(by_file)):
            mark_folder(folder)
        for source, reads in by_file.items():
            # A data folder is searched for these suffixes only.
            keeps_name = source.suffix.lower() in (".har", ".prm") or not reads[0].statement.header
            name = source.name if keeps_name else f"{source.stem}.har"
            while (folder / name).exists():
                name = f"_{name}"
            self._write(folder / name, reads)

    def write_file(self, logical_name: str, path: Path) -> None:
        """One logical file: what the model wrote to it, or else what it read, updated."""
        file = self._workspace.model.files[logical_name]
        if file.new:
            (write_text_arrays if file.text else write_har)(path, self._written[logical_name])
        else:
            inputs = self._workspace.inputs
            self._write(path, [i for i in inputs if i.statement.file.lower() == logical_name])

    def _write(self, path: Path, reads: Sequence[Input]) -> None:
        if reads and not reads[0].statement.header:
            write_text_arrays(path, map(self._header, reads))
        else:
            write_har(path, {header.name.upper(): header for header in self._merged(reads)})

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
            if old is None or read.overridden or read.statement.name in self._moved:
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
