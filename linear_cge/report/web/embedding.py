"""Packs every variable into a page, for its script to unpack one at a time.

A column is little-endian doubles, deflated and in base 64. Its bytes are stored plane by plane
(all first bytes, then all second bytes...), because neighbours' signs and exponents are alike.
"""

import base64
import hashlib
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...analysis.comparison import same_cells
from ...results import Array, Results

# Beyond these, a browser is slow to sort a variable, or to open the page.
MOST_CELLS, MOST_BYTES = 2_000_000, 60_000_000

ByRun = dict[str, Array]


@dataclass(frozen=True)
class Embedding:
    """`index` describes the variables, and numbers the `blocks` that hold their columns."""

    index: dict[str, Any]
    blocks: list[str]
    left_out: list[str]


def embed(runs: Mapping[str, Results]) -> Embedding:
    """The smallest variables go in first, until the page is full."""
    variables, store = _paired(runs), _Store()
    sets: dict[tuple[str, tuple[str, ...]], int] = {}
    entries: list[dict[str, Any]] = []
    for by_run in variables:
        array = _any(by_run)
        entries.append(
            {
                "name": array.name,
                "label": array.label,
                "change": array.change,
                "sets": [sets.setdefault((s.name, s.elements), len(sets)) for s in array.sets],
                "runs": list(by_run),
                "columns": None,
            }
        )
    for at in sorted(range(len(variables)), key=lambda at: _any(variables[at]).values.size):
        if _any(variables[at]).values.size > MOST_CELLS:
            break
        if not (columns := store.add_all(list(_columns(variables[at])))):
            break
        entries[at]["columns"] = columns
    index = {
        "runCount": len(runs),
        "sets": [{"name": name, "elements": elements} for name, elements in sets],
        "variables": entries,
    }
    return Embedding(index, store.blocks, [e["name"] for e in entries if e["columns"] is None])


def _any(by_run: ByRun) -> Array:
    return next(iter(by_run.values()))


def _paired(runs: Mapping[str, Results]) -> list[ByRun]:
    """Namesakes share an entry only if their difference means something."""
    variables: dict[tuple[str, str], ByRun] = {}
    for run, results in runs.items():
        for name, array in results.variables.items():
            earlier = variables.get((name.lower(), ""))
            apart = earlier and not (
                same_cells(_any(earlier), array) and _any(earlier).change == array.change
            )
            variables.setdefault((name.lower(), run if apart else ""), {})[run] = array
    return list(variables.values())


def _columns(by_run: ByRun) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each column's kind, heading and values. The page works out the difference itself."""
    for run, array in by_run.items():
        yield "value", run or "Value", array.values
    for run, array in by_run.items():
        prefix = f"{run}: " if run else ""
        if array.errors is not None and not np.isnan(array.errors).all():
            # An estimate has two good figures at most, and short numbers pack better.
            yield "error", f"{prefix}error" if run else "Error", array.errors.astype(np.float32)
        for group, values in array.subtotals.items():
            yield "subtotal", prefix + group, values
        if array.shocked is not None and array.shocked.any():
            yield "shocked", run or "Value", array.shocked


class _Store:
    """Holds each distinct column once: many are all zero, or repeat another."""

    def __init__(self) -> None:
        self.blocks: list[str] = []
        self._numbers: dict[bytes, int] = {}
        self._bytes = 0

    def add_all(self, columns: list[tuple[str, str, np.ndarray]]) -> list[dict[str, Any]]:
        """Describes the columns, or gives nothing if they do not all fit."""
        doubles = [np.asarray(values, "<f8").ravel() + 0.0 for _, _, values in columns]
        keys = [hashlib.sha256(values.data).digest() for values in doubles]
        new = {
            key: _packed(values)
            for key, values in dict(zip(keys, doubles, strict=True)).items()
            if key not in self._numbers
        }
        if self._bytes + sum(map(len, new.values())) > MOST_BYTES:
            return []
        for key, block in new.items():
            self._numbers[key] = len(self.blocks)
            self.blocks.append(block)
            self._bytes += len(block)
        return [
            {"kind": kind, "heading": heading, "block": self._numbers[key]}
            for (kind, heading, _), key in zip(columns, keys, strict=True)
        ]


def _packed(values: np.ndarray) -> str:
    planes = values.astype("<f8").view(np.uint8).reshape(-1, 8).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode("ascii")
