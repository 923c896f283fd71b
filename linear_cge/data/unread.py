"""Looks among the files that a model does not read for the data that it did not find."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from pathlib import Path

from ..base.errors import CgeError, short_path
from .collection import DATA_SUFFIXES, file_entries, is_catalogued, visible_files
from .database import Database
from .header import Header
from .inference import is_list
from .labelled import Target
from .table import Table

# Files that may well hold numbers, unlike a model or a command file of the same name.
_UNREAD_SUFFIXES = ("", ".txt", ".tsv", ".dat", ".xls", ".xlsm", ".xlsb", ".ods", ".gdx", ".json")
# One wrong letter in four.
_NEAR = 0.75
_LETTERS_IN_A_HEADER = 4
# A larger table is not opened merely to see whether it would fit.
_MOST_BYTES = 1_000_000


@dataclass(frozen=True)
class Wanted:
    """What a model asks for. A set has no `target`."""

    name: str
    header: str
    file: str
    target: Target | None = None


@dataclass
class Unread:
    """`asked` has every header that the model reads, in upper case."""

    database: Database
    asked: set[str]
    beside: Path | None = None

    def adopt_sheet(self, wanted: Wanted) -> bool:
        """Let a workbook that is named for the header give its one spare sheet, if it has one."""
        sheets = self._spare_sheets(wanted)
        if len(sheets) == 1:
            self.database.file_under(wanted.header, wanted.file, sheets[0])
        return len(sheets) == 1

    def missing(self, what: str, wanted: Wanted) -> CgeError:
        error = self.database.missing(what, wanted.header, wanted.file)
        error.cause = " ".join([error.cause, *self._near(wanted)])
        return error

    def warnings(self, wanted: Wanted, outcome: str) -> Iterator[str]:
        """For data that the model goes on without. `outcome` says how."""
        if near := " ".join(self._near(wanted)):
            yield f'no header "{wanted.header}" was found, so {wanted.name} {outcome}. {near}'

    def _near(self, wanted: Wanted) -> list[str]:
        """A sentence on each file, sheet or header that may have been meant for it."""
        if not wanted.header:
            return []
        if sheets := self._spare_sheets(wanted):
            names = " or ".join(f'"{sheet.name}"' for sheet in sheets)
            book = short_path(sheets[0].file)
            return [f'{book} has no sheet "{wanted.header}". To use {names}, give it that name.']
        misnamed = [
            f'{where} is not read. If it is meant, name it "{wanted.header}".'
            for where in self._misnamed(wanted)
        ]
        return [*misnamed, *self._passed_over(wanted)]

    def _holders(self, wanted: Wanted) -> dict[str, list[Path]]:
        source = self.database.source_of(wanted.file)
        holders = self.database.holders(source) if source else {}
        return {name: paths for name, paths in holders.items() if name not in self.asked}

    def _spare_sheets(self, wanted: Wanted) -> list[Table]:
        """Lists, such as a cover sheet, count only where a set is wanted."""
        sheets = [
            self.database.contents(path)[name]
            for name, paths in self._holders(wanted).items()
            for path in paths
            if path.name.upper() == f"{wanted.header.upper()}.XLSX"
        ]
        tables = [sheet for sheet in sheets if isinstance(sheet, Table) and sheet.rows]
        return [t for t in tables if is_list(t) == (wanted.target is None)] or tables

    def _misnamed(self, wanted: Wanted) -> Iterator[str]:
        holders = self._holders(wanted)
        for name, paths in holders.items():
            for path in paths:
                kind = {".csv": "", ".xlsx": "sheet"}.get(path.suffix.lower(), "header")
                is_spare_file = path.stem.upper() not in self.asked - {wanted.header.upper()}
                if (
                    _is_near(name, wanted, holders.keys() | self.asked)
                    or (
                        kind
                        and is_spare_file
                        and _is_near(path.stem, wanted)
                        and self._is_unread(path)
                    )
                    or (kind != "header" and _would_fit(name, path, wanted))
                ):
                    own = self.database.contents(path)[name].name if kind else ""
                    yield f'{kind} "{own}" of {short_path(path)}' if kind else short_path(path)

    def _is_unread(self, path: Path) -> bool:
        return self.asked.isdisjoint(self.database.contents(path))

    def _passed_over(self, wanted: Wanted) -> Iterator[str]:
        """Files of a kind, or in a place, that is not searched."""
        source = self.database.source_of(wanted.file)
        for path in self._files_around:
            is_searched = source in (path, path.parent)
            if path.suffix.lower() not in DATA_SUFFIXES:
                is_data = path.suffix.lower() in _UNREAD_SUFFIXES
                stem = path.name.partition(".")[0]
                is_own = path in self.database.files.values() or stem.upper() in self.asked
                is_meant = _is_named(stem, wanted) or (
                    is_searched and not is_own and _is_near(stem, wanted)
                )
                if is_data and is_meant:
                    suffixes = ", ".join(DATA_SUFFIXES)
                    yield f"{short_path(path)} is not read, as only {suffixes} files are."
            elif not is_searched and _is_named(path.stem, wanted):
                reason = (
                    f"only {short_path(source)} is" if source else 'there is no "data = FOLDER;"'
                )
                yield f"{short_path(path)} is not read, as {reason}."

    @cached_property
    def _files_around(self) -> list[Path]:
        """In the data folder, and beside the command file."""
        folders = [f for f in (self.database.folder, self.beside) if f and f.is_dir()]
        files: dict[Path, Path] = {}
        for folder in folders:
            with suppress(OSError):
                for path in filter(Path.is_file, visible_files(folder)):
                    files.setdefault(path.resolve(), path)
        return list(files.values())


def _is_named(name: str, wanted: Wanted) -> bool:
    return name.upper() in (wanted.header.upper(), wanted.name.upper())


def _is_near(name: str, wanted: Wanted, others: Collection[str] = ()) -> bool:
    """As ETAS, EAT and "eta (1)" are to ETA."""
    name, header = name.upper(), wanted.header.upper()
    if any(_is_named(word, wanted) for word in [name, *re.findall("[A-Z]+", name)]):
        return True
    if sorted(name) == sorted(header):
        return True
    if len(name) == len(header):
        pattern = "".join(
            re.escape(a) if a == b else "." for a, b in zip(name, header, strict=True)
        )
        # GTAP's headers come in families, such as ENDM, ENDS and ENDF, which are no slips.
        family = [other for other in others if re.fullmatch(pattern, other)]
        is_one_off = sum(a != b for a, b in zip(name, header, strict=True)) == 1
        return is_one_off and len(name) > 2 and set(family) <= {name, header}
    return any(
        SequenceMatcher(None, name, own).ratio() >= _NEAR for own in (header, wanted.name.upper())
    )


def _would_fit(name: str, path: Path, wanted: Wanted) -> bool:
    """Whether a table with a name in words, such as elasticities.csv, has the right labels."""
    if wanted.target is None or len(name) <= _LETTERS_IN_A_HEADER or is_catalogued(path):
        return False
    # A file that no model needs must not stop a run.
    with suppress(CgeError, OSError):
        for entry in file_entries(path) if path.stat().st_size <= _MOST_BYTES else ():
            if not isinstance(entry.content, Header) and entry.content.name.upper() == name:
                doubts: list[str] = []
                values = entry.content.values_for(wanted.target, doubts)
                return bool(values.any()) and not any("no index" in text for text in doubts)
    return False
