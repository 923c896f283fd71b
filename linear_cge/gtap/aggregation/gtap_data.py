"""Reads a GTAP database from a data folder, in whatever form its headers are."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...base.errors import CgeError, Place, short_path, some_of
from ...base.labels import Labels
from ...data.collection import Entry, as_headers, error_in, read_entries
from ...data.database import finite_array
from ...data.header import Dimension, Header
from ...data.labelled import Target
from ...data.table import Table
from .. import schema


class GtapData:
    """`headers` are all that the folder holds, as they are stored.

    `arrays` has those that the schema knows, in double precision and in the order of their `axes`.
    """

    def __init__(self, source: Path, warnings: list[str], mapping: Path | None = None) -> None:
        self.source = source
        not_data = [mapping] if mapping else []
        self._entries = read_entries(source, warnings, not_data)
        self.has_har_flows = all(
            any(entry.path.suffix.lower() not in (".csv", ".xlsx") for entry in self._named(name))
            for name in schema.REQUIRED_FLOWS
        )
        needed = (*schema.MAPPED_SETS, "MARG", *schema.REQUIRED_FLOWS)
        if missing := [name for name in needed if not self._named(name)]:
            cause = f"this is not a whole GTAP version 7 database: it lacks {some_of(missing)}."
            if self._named("VDFM"):
                cause += ' Header "VDFM" shows that it is in the version 6 format.'
            raise error_in(source, cause, not_data)
        self.sets = {name: self._set(name) for name in schema.SETS_BY_LETTER.values()}
        if strays := [m for m in self.sets["MARG"] if m not in self.sets["COMM"]]:
            raise CgeError(f"MARG has {some_of(strays)}, which COMM lacks.", Place(source))
        self.axes = {
            name: schema.sets_of(axes, self.sets)
            for name, axes in schema.AXES.items()
            if self._named(name)
        }
        self.arrays = {
            name: self._agreed(name, partial(finite_array, _target(name, sets), warnings=warnings))
            for name, sets in self.axes.items()
        }
        self.headers = as_headers(list(map(self._with_known_axes, self._entries)), warnings, source)

    def strings(self, name: str) -> list[str] | None:
        found = (f.header for f in self.headers if f.header.name.upper() == name)
        return next((header.as_labels() for header in found if header.holds_text), None)

    def mobility(self) -> list[str]:
        """That of each endowment, by the flags or else by the sets. It is blank where not known."""
        if (flags := self.arrays.get("EFLG")) is not None:
            return [schema.MOBILITIES[row.argmax()] if row.sum() == 1 else "" for row in flags != 0]
        kinds = {
            label.lower(): kind
            for name, kind in zip(schema.MOBILITY_SETS, schema.MOBILITIES, strict=True)
            for label in self.strings(name) or ()
        }
        return [kinds.get(label.lower(), "") for label in self.sets["ENDW"]]

    def _named(self, name: str) -> list[Entry]:
        return [entry for entry in self._entries if entry.content.name.upper() == name]

    def _set(self, name: str) -> Labels:
        labels = self._agreed(name, lambda content: np.array(content.as_labels(), dtype=str))
        try:
            return Labels(name, labels.tolist())
        except CgeError as error:
            raise error.at(Place(self._named(name)[0].path)) from None

    def _agreed(self, name: str, read: Callable[[Header | Table], np.ndarray]) -> np.ndarray:
        """Several files may have the header, if they agree on it."""
        entries, found = self._named(name), []
        for entry in entries:
            try:
                found.append(read(entry.content))
            except CgeError as error:
                raise error.at(Place(entry.path)) from None
            if not np.array_equal(found[0], found[-1]):
                raise CgeError(
                    f'header "{name}" is also in {short_path(entries[0].path)}, with other values. '
                    "Move one file out of the folder.",
                    Place(entry.path),
                )
        return found[0]

    def _with_known_axes(self, entry: Entry) -> Entry:
        """The schema's axes, for a plain table or a header that has its own in another order."""
        old, name = entry.content, entry.content.name.upper()
        if name not in self.axes:
            return entry
        values = self.arrays[name]
        dimensions = tuple(Dimension(labels.name, labels.elements) for labels in self.axes[name])
        if isinstance(old, Table):
            return replace(entry, content=Header(name, values, dimensions=dimensions))
        if np.array_equal(old.values, values):
            return entry
        kind = old.kind and "RE"
        return replace(entry, content=replace(old, values=values, dimensions=dimensions, kind=kind))


def _target(name: str, sets: Sequence[Labels]) -> Target:
    """With the indices named as in the model, so that a table is read alike by both."""
    return Target(name, sets, list(schema.AXES[name].replace("rr", "sd")))
