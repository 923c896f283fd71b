"""The named arrays of a run, or of a data file or folder, all in one form."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import CgeError, short_path, some_of, suggestion
from ..base.labels import Labels
from ..data.collection import as_headers, read_entries
from ..data.header import Dimension, Filed, Header
from ..results import Array, Results
from ..results.export import inputs_of
from ..results.folder import RESULTS_FILE, RUN_FILE, StoredRun, is_solution_file, load, run_folder

_OF_A_RUN = (RUN_FILE, RESULTS_FILE, "results.parquet", "coefficients.csv")


@dataclass(frozen=True)
class Item:
    """`array` may be blank until `read` fills it in. `alias` is a header's coefficient."""

    array: Array
    kind: str
    read: Callable[[], Array] | None = None
    alias: str = ""
    file: str = ""

    def filled(self) -> Array:
        return self.read() if self.read else self.array


@dataclass(frozen=True)
class Contents:
    """`noun` is what an item is called. `sets` are those that a selection may name.

    `files` are the data files or the inputs of the run, which no export may replace.
    """

    noun: str
    items: list[Item]
    sets: list[Labels]
    warnings: list[str]
    files: Sequence[Path] = ()

    def find(self, name: str) -> Item:
        """A header's own name goes before another's coefficient."""
        found = [item for item in self.items if item.array.name.lower() == name.lower()]
        found = found or [item for item in self.items if item.alias.lower() == name.lower()]
        if not found:
            names = [word for item in self.items for word in (item.array.name, item.alias) if word]
            hint = suggestion(name, names) or " To list them, give no selection."
            raise CgeError(f"there is no {self.noun} {name}.{hint}")
        first, *others = found
        if self.noun == "header" and not all(_same(first.array, o.array) for o in others):
            places = [item.array.name + f" in {item.file}" * bool(item.file) for item in found]
            raise CgeError(f"{name} could be {some_of(places)}. Give one file and its header.")
        return first


def _same(one: Array, other: Array) -> bool:
    same_labels = [s.elements for s in one.sets] == [s.elements for s in other.sets]
    return same_labels and np.array_equal(one.values, other.values)


def contents_of(source: Path | Results) -> Contents:
    if isinstance(source, Path) and is_solution_file(source):
        source = load(source)
    if isinstance(source, Results):
        variables, coefficients = source.variables.values(), source.coefficients.values()
        return _of_run(variables, coefficients, source.info, None)
    if not source.exists():
        raise CgeError(f"there is no file or folder {short_path(source)}.")
    if (source.is_dir() or source.name in _OF_A_RUN) and (run_folder(source) / RUN_FILE).exists():
        run = StoredRun(source)
        return _of_run(run.variables, run.coefficients, run.info, run.read)
    return _of_data(source)


def _of_run(
    variables: Iterable[Array],
    coefficients: Iterable[Array],
    info: dict[str, Any],
    read: Callable[[Array], Array] | None,
) -> Contents:
    kinds = [(a, "ordinary change" if a.change else "percent change") for a in variables]
    kinds += [(array, "starting value") for array in coefficients]
    items = [Item(array, kind, partial(read, array) if read else None) for array, kind in kinds]
    sets = [labels for array, _ in kinds for labels in array.sets]
    return Contents("variable", items, sets, info.get("warnings", []), inputs_of(info))


def _of_data(source: Path) -> Contents:
    warnings: list[str] = []
    # Which files are not data is no news to someone who only wants to look.
    entries = read_entries(source, [])
    headers = as_headers(entries, warnings)
    items = [_item(filed, names_file=source.is_dir()) for filed in headers]
    labelled = [labels for item in items if item.kind != "text" for labels in item.array.sets]
    sets, files = [*_listed_sets(headers), *labelled], [entry.path for entry in entries]
    return Contents("header", items, sets, warnings, files)


def _listed_sets(headers: Sequence[Filed]) -> Iterator[Labels]:
    for header in (filed.header for filed in headers if filed.header.holds_text):
        elements = header.as_labels()
        if elements and len({element.lower() for element in elements}) == len(elements):
            yield Labels(header.name, elements)


def _item(filed: Filed, names_file: bool) -> Item:
    header = filed.header
    kind = "text" if header.holds_text else "integer" if header.values.dtype.kind == "i" else "real"
    array = Array(header.name, _axes(header), header.values, header.long_name.strip())
    item = Item(array, kind, alias=header.coefficient.strip())
    return replace(item, file=filed.file) if names_file else item


def _axes(header: Header) -> tuple[Labels, ...]:
    axes = []
    for at, size in enumerate(header.values.shape):
        stored = header.dimensions[at] if at < len(header.dimensions) else Dimension("")
        name = stored.name or ("Line" if header.holds_text else f"Axis{at + 1}")
        axes.append(Labels(name, _told_apart(stored.labels or [""] * size)))
    return tuple(axes)


def _told_apart(labels: Sequence[str]) -> Iterator[str]:
    """Missing labels are numbered. So are repeats, which cutting labels short can make."""
    seen = set()
    for number, label in enumerate(labels, 1):
        label = label or str(number)
        while label.lower() in seen:
            label = f"{label}#{number}"
        seen.add(label.lower())
        yield label
