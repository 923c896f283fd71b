"""Data that a Python program gives, in the place of files."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import CgeError, Place
from ..base.labels import cell_name
from .database import Database, Origin, finite_array
from .header import Header
from .labelled import Target
from .made_up import is_mark
from .python_values import labelled, values_for
from .table import Table


class DataInMemory(Database):
    """`given` is by the model's name for a set or an array, or else by its header.

    What is not among them is looked for in any files that were named.
    """

    def __init__(self, given: Mapping[str, Any], *files: Any) -> None:
        super().__init__(*files)
        self._given = given
        self._gaps: dict[str, np.ndarray] = {}
        self._keys = {key.upper(): key for key in given}

    def labels(self, name: str, header: str, file: str) -> list[str] | None:
        if (key := self._key(name, header)) is None:
            return super().labels(name, header, file)
        if isinstance(labels := self._given[key], Header):
            return labels.as_labels()
        # Python's own set has no order, and GEMPACK's lists of shocks need one.
        if isinstance(labels, str | set | frozenset | Mapping) or not isinstance(labels, Iterable):
            raise CgeError(f"{name} is a set, so give a list of its labels.", self.place(name))
        return list(map(str, labels))

    def values_for(self, name: str, header: str, file: str, target: Target) -> np.ndarray | None:
        if (key := self._key(name, header)) is None:
            return super().values_for(name, header, file, target)
        given, what = self._given[key], str(self.origins[name].file)
        if isinstance(given, Header):
            return finite_array(target, given, self.warnings)
        values = values_for(what, given, replace(target, spreads=np.isscalar(given)), self.warnings)
        if len(infinite := np.flatnonzero(np.isinf(values))):
            cell = cell_name(name, target.sets, infinite[0])
            raise CgeError(f"{cell} is not a finite number.", self.place(name))
        self._gaps[header.upper()] = np.isnan(values)
        # A table of flows may leave its zeros out, as in a file. In a list that is more of a slip.
        if (
            values.ndim == 1
            and len(gaps := np.flatnonzero(np.isnan(values)))
            and not target.choices
        ):
            self.warnings.append(
                f"{what} has no value for {len(gaps):,} of the {values.size:,} cells, such as "
                f"{cell_name(name, target.sets, gaps[0])}. They are taken as zero."
            )
        return np.nan_to_num(values)

    def left_out(self, header: str, file: str, target: Target) -> np.ndarray:
        gaps = self._gaps.get(header.upper())
        return super().left_out(header, file, target) if gaps is None else gaps

    def missing(self, what: str, header: str, file: str) -> CgeError:
        if self.folder or file.lower() in self.files:
            return super().missing(what, header, file)
        return CgeError(f'the data have no "{header}", for {what}.', Place(Path("data")))

    def contents(self, path: Path) -> dict[str, Header | Table]:
        return {} if path in map(_pseudo_file, self._given) else super().contents(path)

    def are_made_up(self, files: Iterable[Path] | None = None) -> bool:
        headers = (given for given in self._given.values() if isinstance(given, Header))
        return any(map(is_mark, headers)) or super().are_made_up(files)

    def _key(self, name: str, header: str) -> str | None:
        keys = [self._keys[word] for word in {name.upper(), header.upper()} if word in self._keys]
        if len(keys) > 1:
            raise CgeError(f'"{name}" and "{header}" are one input. Give only one.')
        if keys:
            self.origins[name] = Origin(_pseudo_file(keys[0]), header.upper(), in_memory=True)
        return next(iter(keys), None)


def _pseudo_file(key: str) -> Path:
    """What messages point to, in the place of a file."""
    return Path(f'data["{key}"]')


def labels_along(values: Any) -> Sequence[tuple[str, list[str]]]:
    """The name and the labels of each axis of a pandas object or a dict, as far as it has any."""
    if isinstance(values, Header | str) or not hasattr(values, "items"):
        return []
    axes = labelled("the data", values).axes
    return [(axis.name, list(axis.labels)) for axis in axes if axis.labels is not None]
