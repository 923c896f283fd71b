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
    variables = _paired(runs)
    blocks, columns = _stored(variables)
    sets: dict[tuple[str, tuple[str, ...]], int] = {}
    entries: list[dict[str, Any]] = [
        {
            "name": array.name,
            "label": array.label,
            "change": array.change,
            "sets": [sets.setdefault((s.name, s.elements), len(sets)) for s in array.sets],
            "runs": list(variables[at]),
            "columns": columns.get(at),
        }
        for at, array in enumerate(map(_any, variables))
    ]
    index = {
        "runCount": len(runs),
        "sets": [{"name": name, "elements": elements} for name, elements in sets],
        "variables": entries,
    }
    return Embedding(index, blocks, [e["name"] for e in entries if e["columns"] is None])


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
    """Each column's kind, heading and values. The page works out the differences itself."""
    for run, array in by_run.items():
        yield "value", run or "Value", array.values
    for run, array in by_run.items():
        prefix = f"{run}: " if run else ""
        if array.errors is not None and not np.isnan(array.errors).all():
            # An estimate has two good figures at most, and short numbers pack better.
            yield "error", f"{prefix}error" if run else "Error", array.errors.astype(np.float32)
        # The levels of an index, or of a change from zero, say no more than the result does.
        if array.has_levels() and np.any(array.before != (0 if array.change else 1)):
            for when, values in array.levels().items():
                yield "level", f"{prefix}level {when}" if run else f"Level {when}", values
        for group, values in array.subtotals.items():
            yield "subtotal", prefix + group, values
        if array.shocked is not None and array.shocked.any():
            yield "shocked", run or "Value", array.shocked


def _stored(variables: list[ByRun]) -> tuple[list[str], dict[int, list[dict[str, Any]]]]:
    """The blocks, and the columns of each variable that fits. The smallest go in first.

    A distinct column is held once, under its hash: many are all zero, or repeat another.
    """
    blocks: list[str] = []
    numbers: dict[bytes, int] = {}
    described, room = {}, MOST_BYTES
    sizes = [_any(by_run).values.size for by_run in variables]
    for at in sorted(range(len(variables)), key=sizes.__getitem__):
        if sizes[at] > MOST_CELLS:
            break
        columns = list(_columns(variables[at]))
        doubles = [np.asarray(values, "<f8").ravel() + 0.0 for _, _, values in columns]
        keys = [hashlib.sha256(values.data).digest() for values in doubles]
        distinct = dict(zip(keys, doubles, strict=True))
        new = {key: _packed(values) for key, values in distinct.items() if key not in numbers}
        room -= sum(map(len, new.values()))
        if room < 0:
            break
        numbers |= {key: number for number, key in enumerate(new, len(blocks))}
        blocks += new.values()
        described[at] = [
            {"kind": kind, "heading": heading, "block": numbers[key]}
            for (kind, heading, _), key in zip(columns, keys, strict=True)
        ]
    return blocks, described


def _packed(values: np.ndarray) -> str:
    planes = values.astype("<f8").view(np.uint8).reshape(-1, 8).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode("ascii")
