"""Reads GEMPACK's solution (.sl4) files, which are Header Array files.

Each list of components comes as two headers: a count for each variable, and the component
numbers of those variables that are in the list only in part.
"""

from collections.abc import Iterator, Mapping
from math import prod
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, Place
from ..base.labels import Labels, shape_of
from ..data.har_reader import read_har
from ..data.header import Header
from .arrays import Array, Results


def read_solution_file(path: Path) -> Results:
    """Variables that GEMPACK substituted out are absent, and results it did not keep are NaN."""
    headers = read_har(path)
    if not {"VARS", "CUMS"} <= headers.keys():
        raise CgeError("this is not a GEMPACK solution file with cumulative results.", Place(path))
    try:
        return _Solution(headers).results(path.stem)
    except (KeyError, ValueError, IndexError, StopIteration) as error:
        cause = f"this solution file is incomplete or damaged ({error!r})."
        raise CgeError(cause, Place(path)) from None


class _Solution:
    def __init__(self, headers: Mapping[str, Header]) -> None:
        self._headers = headers
        sets, numbers = list(self._sets()), iter(self._list("VCAR"))
        self._dimensions = [
            tuple(sets[next(numbers) - 1] for _ in range(n)) for n in self._list("VCNA")
        ]
        self._sizes = [prod(shape_of(own)) for own in self._dimensions]
        if self._sizes != self._list("VNCP"):
            raise ValueError("sizes")

    def _list(self, name: str) -> list:
        return self._headers[name].values.ravel(order="F").tolist() if name in self._headers else []

    def _sets(self) -> Iterator[Labels]:
        elements = self._list("STEL")
        columns = [self._list(name) for name in ("STNM", "SSZ", "ELST", "ELAD", "STIM", "SIST")]
        for name, size, status, start, stem, first in zip(*columns, strict=True):
            if stem.strip():
                yield Labels(name, (f"{stem.strip()}[{first + n}]" for n in range(size)))
            elif status == "k":
                yield Labels(name, elements[start - 1 : start - 1 + size])
            else:
                yield Labels(name, map(str, range(1, size + 1)))

    def _components(self, counts: str, numbers: str) -> Iterator[np.ndarray]:
        listed, at = np.array(self._list(numbers), dtype=int) - 1, 0
        for count, size in zip(self._list(counts), self._sizes, strict=True):
            if count in (0, size):
                yield np.arange(count)
            else:
                yield listed[at : at + count]
                at += count

    def _shocks(self) -> list[np.ndarray]:
        """Each variable with its exogenous components filled in."""
        values, shocks = self._list("SHOC"), []
        lists = self._components("OREX", "OREL"), self._components("SHCK", "SHCL")
        rows = zip(self._sizes, *lists, self._list("PSHK"), strict=True)
        for size, exogenous, shocked, start in rows:
            shocks.append(np.full(size, np.nan))
            shocks[-1][exogenous] = 0
            shocks[-1][shocked] = values[start - 1 : start - 1 + len(shocked)]
        return shocks

    def _column(self, name: str, exogenous: list[np.ndarray]) -> list[np.ndarray]:
        values, arrays = self._headers[name].values.ravel(), []
        parts = exogenous, self._components("CMND", "CMNL"), self._list("PCUM"), self._dimensions
        for known, kept, start, sets in zip(*parts, strict=True):
            array = known.copy()
            array[kept] = values[start - 1 : start - 1 + len(kept)]
            arrays.append(array.reshape(shape_of(sets), order="F"))
        return arrays

    def _subtotal(self, number: int, shocks: list[np.ndarray]) -> list[np.ndarray]:
        own = [0 * shock for shock in shocks]
        members = self._components(f"{number:03d}C", f"{number:03d}L")
        for part, whole, cells in zip(own, shocks, members, strict=True):
            part[cells] = whole[cells]
        return self._column(f"{number:03d}S", own)

    def results(self, name: str) -> Results:
        shocks = self._shocks()
        descriptions = [text.strip() for text in self._list("STDS")]
        subtotals = {text: self._subtotal(n, shocks) for n, text in enumerate(descriptions, 1)}
        columns = [self._list(header) for header in ("VARS", "VCLB", "VCTP")]
        rows = zip(*columns, self._dimensions, self._column("CUMS", shocks), strict=True)
        arrays = []
        for at, (variable, label, kind, sets, values) in enumerate(rows):
            variable, label, errors = variable.strip(), label.strip(), np.full(values.shape, np.nan)
            groups = {text: parts[at] for text, parts in subtotals.items()}
            shocked = np.nan_to_num(shocks[at]).reshape(values.shape, order="F") != 0
            arrays.append(
                Array(variable, sets, values, label, kind == "c", errors, groups, shocked)
            )
        info = {"model": name, "description": " ".join(self._list("VDSC"))}
        return Results(arrays, [], None, {**info, "subtotals": list(subtotals), "warnings": []})
