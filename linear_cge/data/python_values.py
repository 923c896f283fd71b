"""Makes labelled values of what a Python program gives: a pandas object, a dict or an array."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import CgeError
from .labelled import Axis, Labelled, Target, coded, labelled_array
from .matching import match


def values_for(what: str, values: Any, target: Target, warnings: list[str]) -> np.ndarray:
    """The target's whole array, with NaN for the values left out. Messages call them `what`.

    A DataFrame is a matrix, or else has a column "value". A dict has a label or a tuple of labels
    as each key, or is a dict of dicts.
    """
    if isinstance(values, Mapping) or not all(map(_only_counts, getattr(values, "axes", ()))):
        return match(labelled(what, values), target, warnings, np.nan)
    numbers = _numbers(what, values)
    if hasattr(values, "axes") and numbers.size > 1:
        warnings.append(f"{what} has no labels, so it is taken in the order of the sets.")
    if target.spreads:
        with suppress(ValueError):
            return np.full(target.shape, numbers)
    return match(
        labelled_array(what, numbers, ()), replace(target, spreads=False), warnings, np.nan
    )


def labelled(what: str, values: Any) -> Labelled:
    if isinstance(values, Mapping):
        keys, numbers = tuple(zip(*_flattened(values), strict=True)) or ((), ())
        if len({len(key) for key in keys}) > 1:
            raise CgeError(f"the keys of {what} must all have the same number of labels.")
        parts = enumerate(zip(*keys, strict=True), 1)
        axes = [_axis(f"key {number}", "", labels, (-1,)) for number, labels in parts]
        return _gathered(what, axes, numbers)
    if values.ndim == 1:
        return _gathered(what, _levels(values.index, "index", (-1,)), values)
    if list(values.columns).count("value") != 1:
        axes = _levels(values.index, "index", (-1, 1)) + _levels(values.columns, "columns", (1, -1))
        return _gathered(what, axes, values)
    # Rows that were picked from a larger frame keep their numbers, which are no labels.
    is_numbered = values.index.name is None and values.index.dtype.kind == "i"
    axes = [] if is_numbered else _levels(values.index, "index", (-1,))
    for name, column in values.drop(columns="value").items():
        axes.append(_axis(f'column "{name}"', str(name), column, (-1,), spare=True))
    return _gathered(what, axes, values["value"])


def _only_counts(index: Any) -> bool:
    """pandas numbers rows and columns from 0 where it is given no labels."""
    return index.name is None and index.dtype.kind == "i" and list(index) == [*range(len(index))]


def _flattened(values: Any, above: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    for key, value in values.items():
        labels = (*above, *key) if isinstance(key, tuple) else (*above, key)
        yield from _flattened(value, labels) if hasattr(value, "items") else [(labels, value)]


def _levels(index: Any, kind: str, shape: tuple[int, ...]) -> list[Axis]:
    if _only_counts(index):
        return [Axis(f"the {kind}", "", None, np.arange(len(index)).reshape(shape))]
    axes = []
    for level, name in enumerate(index.names):
        what = f'level "{name}"' if name else f"level {level + 1} of the {kind}"
        axes.append(_axis(what, str(name or ""), index.get_level_values(level), shape))
    return axes


def _axis(what: str, name: str, labels: Any, shape: tuple[int, ...], spare: bool = False) -> Axis:
    texts, codes = coded(list(map(str, labels)))
    return Axis(what, name, texts, codes.reshape(shape), spare)


def _gathered(what: str, axes: list[Axis], values: Any) -> Labelled:
    numbers = _numbers(what, values)
    if axes and numbers.ndim != axes[0].codes.ndim:
        raise CgeError(f"{what} must have one number for each key.")
    return Labelled(what, axes, numbers, ~np.isnan(numbers))


def _numbers(what: str, values: Any) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise CgeError(f"{what} must hold only numbers ({error}).") from None
