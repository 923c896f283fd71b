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
from ..results.wording import MADE_UP
from ..tables.table import Table
from .contents import Contents, contents_of

VALUE, ERROR = "value", "error"
_ALWAYS_LISTED = ("Sets", "Label")


@dataclass(frozen=True)
class Arrangement:
    """`sort` runs from highest to lowest. `top` keeps so many, the largest without their signs."""

    sort: bool = False
    top: int | None = None
    errors: bool = False
    levels: bool = False


def show(
    source: str | PathLike[str] | Results,
    selection: str | None = None,
    *,
    sort: bool = False,
    top: int | None = None,
    errors: bool = False,
    levels: bool = False,
) -> Any:
    """A slice, such as 'qxs("Food",REG,"USA")', of a run, a .sl4 file, or a data file or folder.

    One cell is a number. Two free dimensions, or subtotals, errors or levels, give a DataFrame,
    and any other slice a Series. With no selection, a DataFrame lists what there is.
    """
    contents = contents_of(source if isinstance(source, Results) else Path(source), selection)
    _, values = cut(contents, selection, Arrangement(sort, top, errors, levels))
    return values


def _listing(contents: Contents, arrangement: Arrangement) -> Table:
    if arrangement != Arrangement():
        raise CgeError(f"to sort, rank or see errors or levels, name a {contents.noun}.")
    items = contents.items
    columns = {
        "Coefficient": [item.alias for item in items],
        "Sets": [" x ".join(f"{s.name}({len(s)})" for s in item.array.sets) for item in items],
        "Kind": [item.kind for item in items],
        "File": [item.file for item in items],
        "Label": [item.array.label for item in items],
    }
    index = pd.Index([item.array.name for item in items], name=contents.noun.title())
    used = {name: cells for name, cells in columns.items() if any(cells) or name in _ALWAYS_LISTED}
    title = f"{len(items):,} {contents.noun}{'s' * (len(items) != 1)}"
    notes = [MADE_UP] * any(item.made_up for item in items)
    return Table(f"{contents.noun}s", title, pd.DataFrame(used, index), notes)


def cut(contents: Contents, text: str | None, arrangement: Arrangement) -> tuple[Table, Any]:
    """The slice that a text selects, as a table to print and as `show` gives it."""
    if text is None:
        table = _listing(contents, arrangement)
        return table, table.frame
    selection = parse_selection(text)
    item = contents.find(selection.name)
    whole = item.array
    choices = resolve_selection(replace(selection, name=whole.name), whole.sets, contents.sets)
    whole, free = contents.read(whole), tuple(c.labels for c in choices if not c.is_element)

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
    if arrangement.levels:
        if not item.kind.endswith("change"):
            raise CgeError(f"{whole.name} is no result of a run, so it is a level already.")
        columns |= {when: part(values) for when, values in whole.levels().items()}
    subtotals = {f"{g} (subtotal)" if g in columns else g: v for g, v in whole.subtotals.items()}
    columns |= {group: part(values) for group, values in subtotals.items()}

    name = spelled(whole.name, choices)
    index = array.index() if free else pd.Index([name])
    frame = pd.DataFrame({heading: values.ravel() for heading, values in columns.items()}, index)
    frame, notes = _arranged(frame, arrangement, item.kind)
    is_matrix = len(free) == 2 and len(columns) == 1 and arrangement == Arrangement()
    if is_matrix:
        down, across = index.names
        frame = pd.DataFrame(array.values, list(free[0]), list(free[1]))
        frame = frame.rename_axis(index=down, columns=across)
        notes.append(f"Rows are {down}, and columns are {across}.")
    notes += [MADE_UP] * item.made_up
    kind = "" if contents.noun == "header" else f" ({item.kind})"
    table = Table(whole.name, name + f": {whole.label}" * bool(whole.label) + kind, frame, notes)
    if is_matrix or len(columns) > 1:
        return table, frame
    return table, frame[VALUE].rename(whole.name) if free else array.values.item()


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
