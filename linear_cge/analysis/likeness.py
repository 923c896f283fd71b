"""Says what two runs were given differently: their models, data, closures and shocks."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from ..base.errors import some_of
from ..base.labels import cell_name
from ..data.collection import DATA_SUFFIXES
from ..model.loader import SUFFIXES
from ..results import Array, Results
from .markets import Market

# Between an Armington and a Melitz run these are meant to differ.
_SWAPPED = ("txMel", "f_txMel", "aoMel", "fqbundle", "as", "f_as", "num", "d_revMeltot")
_OF_MELITZ_ALONE = ("PARETO", "FIXEDVA", "ONEPRICE")
_SWAPPING_FILES = ("a2m_melitz.cls", "a2m_armington.cls")
# Imports match within this share of their change, which allows a sigma rounded to two figures.
_IMPORTS_MATCH_WITHIN = 0.02

Runs = Mapping[str, Results]


def differences(runs: Runs, melitz: Sequence[str] = ()) -> list[str]:
    """A sentence for each kind of difference between two runs whose sets stand in one order.

    What makes the industries in `melitz` Melitz, and their sigmas, do not count.
    """
    found = {
        "models": _of_models(runs),
        "data or parameters": _of_data(runs, melitz),
        "closures": _of_closures(runs, bool(melitz)),
        "shocks": _of_shocks(runs),
        "methods": _of_methods(runs),
    }
    listed = {kind: "; ".join(texts) for kind, texts in found.items()}
    return [f"The {kind} differ: {text}." for kind, text in listed.items() if text]


def unmatched_imports(runs: Runs, markets: Sequence[Market]) -> list[str]:
    sentences = []
    for market in markets:
        if all(map(market.is_in, runs.values())):
            changes = {name: market.imports(run) for name, run in runs.items()}
            if not math.isclose(*changes.values(), rel_tol=_IMPORTS_MATCH_WITHIN, abs_tol=0.01):
                each = " and ".join(f"by {x:+.2f}% in {name}" for name, x in changes.items())
                sentences.append(f"The {market} change {each}.")
    return sentences


def _files(run: Results, suffixes: Sequence[str]) -> dict[PureWindowsPath, str]:
    """Their hashes. This kind of path takes either slash, so it suits a run from any system."""
    paths = {PureWindowsPath(path): digest for path, digest in run.info.get("inputs", {}).items()}
    return {path: digest for path, digest in paths.items() if path.suffix.lower() in suffixes}


def _of_models(runs: Runs) -> Iterator[str]:
    """A model that only builds on the other, as gtap_a2m does on gtap, does not count."""
    fewer, more = sorted((_files(run, SUFFIXES) for run in runs.values()), key=len)
    if not fewer or set(fewer.values()) <= set(more.values()):
        return
    if len({run.info["model"] for run in runs.values()}) > 1:
        yield " and ".join(f"{name} ran {run.info['model']}" for name, run in runs.items())
    else:
        edited = [path.name for path, digest in fewer.items() if digest not in more.values()]
        yield f"the two did not read the same {some_of(edited)}"


def _of_data(runs: Runs, melitz: Sequence[str]) -> Iterator[str]:
    one, other = (run.info.get("data_read") for run in runs.values())
    if one is None or other is None:  # stored by an earlier release, or by GEMPACK
        first, second = (set(_files(run, DATA_SUFFIXES).values()) for run in runs.values())
        if first and second and first != second:
            yield "the two did not read the same data files"
        return
    is_one_model = len({run.info["model"] for run in runs.values()}) == 1
    names = [name for name in one | other if is_one_model or (name in one and name in other)]
    arrays = []
    for name in names:
        if melitz and name in _OF_MELITZ_ALONE:
            continue
        values = one.get(name, {}), other.get(name, {})
        if all(isinstance(listed, dict) for listed in values):
            exempt = melitz if name == "SIGMA" else ()
            # SIGMA is 0 where it is not given.
            yield from _of_list(runs, name, values, exempt, "0.0" if name == "SIGMA" else "")
        elif values[0] != values[1]:
            arrays.append(name)
    if arrays:
        yield f"not all numbers in {some_of(arrays)} are the same"


def _of_list(
    runs: Runs, name: str, lists: Sequence[dict[str, Any]], exempt: Sequence[str], default: str
) -> Iterator[str]:
    spelled = {element.lower(): element for listed in lists for element in listed}
    by_run = [{element.lower(): value for element, value in one.items()} for one in lists]
    pairs = {e: [values.get(e, default) for values in by_run] for e in spelled}
    unequal = [e for e, (a, b) in pairs.items() if a != b and e not in map(str.lower, exempt)]
    if unequal:
        texts = [f"{float(x):g}" if x != default else "not given" for x in pairs[unequal[0]]]
        yield _in_each(runs, f'{name}("{spelled[unequal[0]]}")', texts, len(unequal))


def _of_closures(runs: Runs, is_melitz_pair: bool) -> Iterator[str]:
    pairs = [p for p in _pairs(runs) if not (is_melitz_pair and p[0].name in _SWAPPED)]
    for side, (name, run) in enumerate(runs.items()):
        marks = [(pair[side], pair[side].exogenous, pair[1 - side].exogenous) for pair in pairs]
        fixed = [
            _cells_named(array, here & ~there)
            for array, here, there in marks
            if here is not None and there is not None and (here & ~there).any()
        ]
        if fixed:
            yield f"{some_of(fixed)} {'is' if len(fixed) == 1 else 'are'} exogenous only in {name}"
        elif any(here is None or there is None for _, here, there in marks):
            yield from _closure_files_of(name, run, runs)


def _closure_files_of(name: str, run: Results, runs: Runs) -> Iterator[str]:
    """A run stored by an earlier release tells no more of its closure than this."""
    if all("inputs" in other.info for other in runs.values()):
        used = [{path.name for path in _files(one, [".cls"])} for one in (run, *runs.values())]
        if own := sorted(used[0] - (used[1] & used[2]) - set(_SWAPPING_FILES)):
            yield f"only {name} applies {some_of(own)}"


def _of_shocks(runs: Runs) -> Iterator[str]:
    for one, other in _pairs(runs):
        if one.shocked is None or other.shocked is None:
            continue
        shocks = np.where(one.shocked, one.values, 0), np.where(other.shocked, other.values, 0)
        if len(cells := np.flatnonzero(~np.isclose(*shocks, rtol=1e-5, atol=0))):
            texts = [f"{x:.6g}" if (x := side.flat[cells[0]]) else "not shocked" for side in shocks]
            yield _in_each(runs, cell_name(one.name, one.sets, cells[0]), texts, len(cells))


def _of_methods(runs: Runs) -> Iterator[str]:
    methods = {name: run.info.get("method") for name, run in runs.items()}
    linear = [name for name, method in methods.items() if method and method["name"] == "johansen"]
    if len(linear) == 1 and all(methods.values()):
        yield f"only {linear[0]} is a linear approximation, by Johansen's method"


def _pairs(runs: Runs) -> list[tuple[Array, Array]]:
    first, second = runs.values()
    found = ((one, second.find(name)) for name, one in first.variables.items())
    return [
        (one, other) for one, other in found if other and one.values.shape == other.values.shape
    ]


def _cells_named(array: Array, cells: np.ndarray) -> str:
    """One cell is named in full, and more by their variable."""
    positions = np.flatnonzero(cells)
    return cell_name(array.name, array.sets, positions[0]) if len(positions) == 1 else array.name


def _in_each(runs: Runs, cell: str, texts: Sequence[str], count: int) -> str:
    each = " and ".join(f"{text} in {name}" for name, text in zip(runs, texts, strict=True))
    return f"{cell} is {each}" + (f" (one of {count:,} cells that differ)" if count > 1 else "")
