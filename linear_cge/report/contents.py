"""The named arrays of a run, or of a data file or folder, all in one form."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, short_path, some_of, suggestion
from ..base.labels import Labels
from ..base.writing import undo_interrupted_write
from ..data.collection import CsvFolder, Entry, as_headers, data_files, read_entries
from ..data.header import Dimension, Filed, Header
from ..data.inference import sets_among
from ..data.made_up import is_mark, tables_are_made_up
from ..results import Array, Results
from ..results.export import inputs_of
from ..results.folder import HAR_FILE, RUN_FILE, StoredRun, is_solution_file, load, run_folder

_LEFT_OUT = "cannot be read as data, and is left out."


@dataclass(frozen=True)
class Item:
    """`alias` is a header's coefficient."""

    array: Array
    kind: str
    alias: str = ""
    file: str = ""
    made_up: bool = False


@dataclass(frozen=True)
class Contents:
    """`noun` is what an item is called. `sets` are those that a selection may name.

    `files` are the data files or the inputs of the run, which no export may replace. An array
    may be blank until `read` fills it in.
    """

    noun: str
    items: list[Item]
    sets: list[Labels]
    warnings: list[str]
    files: Sequence[Path]
    read: Callable[[Array], Array] = lambda array: array

    def has(self, name: str) -> bool:
        names = (word.lower() for item in self.items for word in (item.array.name, item.alias))
        return name.lower() in names

    def find(self, name: str) -> Item:
        """A header's own name goes before another's coefficient."""
        found = [item for item in self.items if item.array.name.lower() == name.lower()]
        found = found or [item for item in self.items if item.alias.lower() == name.lower()]
        if not found:
            names = [word for item in self.items for word in (item.array.name, item.alias) if word]
            hint = suggestion(name, names) or " To list them, give no selection."
            hint += "".join(f" Note that {text}" for text in self.warnings if _LEFT_OUT in text)
            raise CgeError(f"there is no {self.noun} {name}.{hint}")
        first, *others = found
        if self.noun == "header" and not all(_same(first.array, o.array) for o in others):
            places = [item.array.name + f" in {item.file}" * bool(item.file) for item in found]
            raise CgeError(f"{name} could be {some_of(places)}. Give one file and its header.")
        return first


def _same(one: Array, other: Array) -> bool:
    same_labels = [s.elements for s in one.sets] == [s.elements for s in other.sets]
    return same_labels and np.array_equal(one.values, other.values)


def contents_of(source: Path | Results, selection: str | None = None) -> Contents:
    """A folder may hold both a run and data. The `selection` then tells which is meant."""
    if isinstance(source, Path) and is_solution_file(source):
        source = load(source)
    if isinstance(source, Results):
        return _of_run(source)
    undo_interrupted_write(source)
    if not source.exists():
        raise CgeError(f"there is no file or folder {short_path(source)}.")
    # A run's results.har is read as the data file that it is.
    if (run_folder(source) / RUN_FILE).exists() and (source.is_dir() or source.name != HAR_FILE):
        run = StoredRun(source)
        blank = Results(run.variables, run.coefficients, None, run.info)
        contents = replace(_of_run(blank), read=run.read)
        name = (selection or "").partition("(")[0].strip()
        if name and source.is_dir() and not contents.has(name):
            with suppress(CgeError):
                if (data := _of_data(source)).has(name):
                    return data
        return contents
    return _of_data(source)


def _of_run(run: Results) -> Contents:
    variables = run.variables.values()
    item = partial(Item, made_up=bool(run.info.get("made_up")))
    items = [item(a, "ordinary change" if a.change else "percent change") for a in variables]
    items += [item(array, "starting value") for array in run.coefficients.values()]
    sets = [labels for item in items for labels in item.array.sets]
    return Contents("variable", items, sets, run.info.get("warnings", []), inputs_of(run.info))


def _of_data(source: Path) -> Contents:
    warnings: list[str] = []
    entries, headers = _readable(source, warnings)
    made_up = _made_up_files(entries)
    items = [
        _item(filed.header, filed.file if source.is_dir() else "", entry.path in made_up)
        for filed, entry in zip(headers, entries, strict=True)
    ]
    labelled = [labels for item in items if item.kind != "text" for labels in item.array.sets]
    listed = [labels for filed in headers for labels in sets_among([filed.header]).values()]
    sets, files = [*listed, *labelled], [entry.path for entry in entries]
    return Contents("header", items, sets, warnings, files)


def _readable(source: Path, warnings: list[str]) -> tuple[list[Entry], list[Filed]]:
    """A folder may hold tables of the user's that are no data. A run passes over them too."""
    strays: list[Path] = []
    while True:
        found: list[str] = []
        try:
            # Which files are not data is no news to someone who only wants to look.
            entries = read_entries(source, [], strays)
            headers = as_headers(entries, found)
        except CgeError as error:
            others = set(data_files(source) if source.is_dir() else ()) - set(strays)
            path = Path(error.place.file) if error.place else source
            if path not in others or len(others) == 1 or not _may_be_stray(path):
                raise
            strays.append(path)
            warnings.append(f"{path.name} {_LEFT_OUT} {error.place}: {error.cause}")
        else:
            warnings += found
            return entries, headers


def _may_be_stray(path: Path) -> bool:
    """A Header Array file, a catalogue and the CSV files that it lists are data for certain."""
    if path.suffix.lower() != ".csv":
        return path.suffix.lower() == ".xlsx"
    folder = CsvFolder(path.parent)
    return path not in folder.listings and path not in folder.catalogue_files


def _made_up_files(entries: Sequence[Entry]) -> set[Path]:
    marked = {entry.path for entry in entries if is_mark(entry.content)}
    tables = [entry.path for entry in entries if entry.path.suffix.lower() == ".csv"]
    return marked.union(tables) if tables and tables_are_made_up(tables[0].parent) else marked


def _item(header: Header, file: str, made_up: bool) -> Item:
    kind = "text" if header.holds_text else "integer" if header.values.dtype.kind == "i" else "real"
    array = Array(header.name, _axes(header), header.values, header.long_name.strip())
    return Item(array, kind, header.coefficient.strip(), file, made_up)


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
