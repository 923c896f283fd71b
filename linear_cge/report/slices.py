"""A slice of one array of a run or of a data file, as a table."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import CgeError
from ..base.selections import parse_selection, resolve_selection, spelled
from ..results import Array, Results
from ..tables.table import Table
from .contents import Contents, contents_of

VALUE, ERROR = "value", "error"


@dataclass(frozen=True)
class Arrangement:
    """`sort` runs from highest to lowest. `top` keeps so many, the largest without their signs."""

    sort: bool = False
    top: int | None = None
    errors: bool = False


@dataclass(frozen=True)
class Slice:
    """`array` runs over the free dimensions only, and `frame` has a row for each cell shown."""

    array: Array
    frame: pd.DataFrame
    title: str
    notes: list[str]
    is_matrix: bool

    def table(self) -> Table:
        frame = self.frame
        if self.is_matrix:
            rows, columns = (
                pd.Index(labels.elements, name=name)
                for labels, name in zip(self.array.sets, frame.index.names, strict=True)
            )
            frame = pd.DataFrame(self.array.values, rows, columns)
        return Table(self.array.name, self.title, frame, self.notes)


def show(
    source: str | PathLike[str] | Results,
    selection: str | None = None,
    *,
    sort: bool = False,
    top: int | None = None,
    errors: bool = False,
) -> Any:
    """A slice, such as 'qxs("Food",REG,"USA")', of a run, a .sl4 file, or a data file or folder.

    One cell is a number. Two free dimensions, or subtotals or errors, give a DataFrame, and any
    other slice a Series. With no selection, a DataFrame lists what there is.
    """
    contents = contents_of(source if isinstance(source, Results) else Path(source))
    arrangement = Arrangement(sort, top, errors)
    if selection is None:
        return listing(contents, arrangement).frame
    found = cut(contents, selection, arrangement)
    if found.is_matrix or found.frame.shape[1] > 1:
        return found.table().frame
    return (
        found.frame[VALUE].rename(found.array.name)
        if found.array.sets
        else found.array.values.item()
    )


def listing(contents: Contents, arrangement: Arrangement) -> Table:
    if arrangement != Arrangement():
        raise CgeError(f"to sort, rank or see errors, name a {contents.noun}.")
    items = contents.items
    columns = {
        "Coefficient": [item.alias for item in items],
        "Sets": [" x ".join(f"{s.name}({len(s)})" for s in item.array.sets) for item in items],
        "Kind": [item.kind for item in items],
        "File": [item.file for item in items],
        "Label": [item.array.label for item in items],
    }
    index = pd.Index([item.array.name for item in items], name=contents.noun.title())
    used = {
        name: texts for name, texts in columns.items() if any(texts) or name in ("Sets", "Label")
    }
    title = f"{len(items):,} {contents.noun}{'s' * (len(items) != 1)}"
    return Table(f"{contents.noun}s", title, pd.DataFrame(used, index))


def cut(contents: Contents, text: str, arrangement: Arrangement) -> Slice:
    selection = parse_selection(text)
    item = contents.find(selection.name)
    whole = item.array
    choices = resolve_selection(replace(selection, name=whole.name), whole.sets, contents.sets)
    whole, free = item.filled(), tuple(c.labels for c in choices if not c.is_element)

    def part(values: np.ndarray) -> np.ndarray:
        chosen = np.asarray(values[np.ix_(*(choice.positions for choice in choices))])
        wide = chosen.astype(float) if chosen.dtype.kind == "f" else chosen
        return wide.reshape([len(labels) for labels in free])

    array = Array(whole.name, free, part(whole.values))
    columns = {VALUE: array.values}
    if arrangement.errors:
        if whole.errors is None or np.isnan(whole.errors).all():
            raise CgeError(f"{whole.name} has no estimate of its error.")
        columns[ERROR] = part(whole.errors)
    subtotals = {f"{g} (subtotal)" if g in columns else g: v for g, v in whole.subtotals.items()}
    columns |= {group: part(values) for group, values in subtotals.items()}

    name = spelled(whole.name, choices)
    index = array.index() if free else pd.Index([name])
    frame = pd.DataFrame({heading: values.ravel() for heading, values in columns.items()}, index)
    frame, notes = _arranged(frame, arrangement, item.kind)
    is_matrix = len(free) == 2 and len(columns) == 1 and arrangement == Arrangement()
    if is_matrix:
        notes.append(f"Rows are {index.names[0]}, and columns are {index.names[1]}.")
    kind = "" if contents.noun == "header" else f" ({item.kind})"
    title = name + f": {whole.label}" * bool(whole.label) + kind
    return Slice(array, frame, title, notes, is_matrix)


def _arranged(
    frame: pd.DataFrame, arrangement: Arrangement, kind: str
) -> tuple[pd.DataFrame, list[str]]:
    top, notes = arrangement.top, []
    if kind == "text" and (arrangement.sort or top is not None):
        raise CgeError("this header holds text, so it has no largest values.")
    if top is not None:
        if top < 1:
            raise CgeError(f"top must be 1 or more, not {top}.")
        if top < len(frame):
            notes.append(f"These are the {top:,} largest of {len(frame):,}, ignoring signs.")
        frame = frame.iloc[np.argsort(-np.abs(frame[VALUE].to_numpy(float)), kind="stable")[:top]]
    if arrangement.sort:
        frame = frame.iloc[np.argsort(-frame[VALUE].to_numpy(float), kind="stable")]
    return frame, notes
