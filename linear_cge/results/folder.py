"""The stored form of results: results.csv, coefficients.csv and run.json."""

import base64
import io
import json
import math
import mmap
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.errors import CgeError, Place, short_path
from ..base.files import read_text
from ..base.labels import Labels, shape_of
from ..base.writing import undo_interrupted_write
from ..data.har_writer import MOST_DIMENSIONS, write_har
from ..data.header import Header, labelled_header
from ..data.quoting import as_typed, never_formula
from . import levels
from .arrays import Array, Results
from .parquet import require_parquet, write_parquet
from .sl4 import read_solution_file

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
RESULTS_FILE, RUN_FILE = "results.csv", "run.json"
_COEFFICIENTS_FILE, _PARQUET_FILE, HAR_FILE = "coefficients.csv", "results.parquet", "results.har"
OWN_FILES = (
    RESULTS_FILE,
    _PARQUET_FILE,
    RUN_FILE,
    _COEFFICIENTS_FILE,
    HAR_FILE,
    levels.LEVELS_FILE,
)
UPDATED_FOLDER = "updated"
COLUMNS = ("variable", "elements", "value", "error")
# The fields of an Array that mark some of its cells.
_MARKS = ("shocked", "exogenous")
# Any decimal number of this many figures survives in a double, so 0.1 is written as 0.1.
_FIGURES = 15

# A report is not among OWN_FILES, as a user's own page may have its name. Ours bear the mark.
REPORT_FILE = "report.html"
REPORT_MARK = '<meta name="generator" content="linear-cge report">'


def sealed(page: bytes) -> bytes:
    """A report with the checksum of the rest of it after its mark, so that an edit can be told."""
    mark = REPORT_MARK.encode()
    return page.replace(mark, mark + b"<!--crc %08x-->" % zlib.crc32(page), 1)


def is_own_report(path: Path) -> bool:
    """Release 0.1.0 wrote no checksum."""
    try:
        page = path.read_bytes()
    except OSError:
        return False
    bare, seals = re.subn(rb"<!--crc \w{8}-->", b"", page, count=1)
    return REPORT_MARK.encode() in page[:512] and (not seals or sealed(bare) == page)


def own_reports(folder: Path, *within: str) -> list[str]:
    """Those that new results in a folder, or in some `within` it, put out of date."""
    names = [REPORT_FILE, *(f"{name}/{REPORT_FILE}" for name in within)]
    return [name for name in names if is_own_report(folder / name)]


def record_in(folder: Path) -> dict[str, Any] | None:
    """The content of run.json, if that is a run's and not some other file of the same name."""
    with suppress(CgeError, ValueError):
        record = json.loads(read_text(folder / RUN_FILE))
        if isinstance(record, dict) and {"format_version", "variables", "sets"} <= record.keys():
            return record
    return None


def files_of_unlisted_run(folder: Path) -> list[str]:
    """Release 0.1.0 named its updated data after the files that it read."""
    if (record := record_in(folder)) is None:
        return []
    stems = {PureWindowsPath(path).stem.lower() for path in record.get("inputs", ())}
    updated = (path for path in folder.glob(f"{UPDATED_FOLDER}/*") if path.stem.lower() in stems)
    is_data = (path for path in updated if path.suffix.lower() in (".har", ".prm", ".csv"))
    return [
        *(name for name in OWN_FILES if name != levels.LEVELS_FILE),
        *(f"{UPDATED_FOLDER}/{path.name}" for path in is_data),
    ]


def write_results(results: Results, folder: Path, *, parquet: bool = False) -> None:
    arrays = [*results.variables.values(), *results.coefficients.values()]
    accounts = results.accounts
    record = {
        "format_version": FORMAT_VERSION,
        **results.info,
        "accounts": accounts and {"total": accounts.total, "terms": accounts.terms},
        "sets": {labels.name: labels.elements for array in arrays for labels in array.sets},
        "variables": _descriptions(results.variables.values()),
        "coefficients": _descriptions(results.coefficients.values()),
    }
    (folder / RUN_FILE).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
    headings = [*COLUMNS, *results.info["subtotals"]]
    if parquet:
        write_parquet(folder / _PARQUET_FILE, results.variables.values(), headings)
    else:
        _write_table(folder / RESULTS_FILE, results.variables.values(), headings)
    _write_table(folder / _COEFFICIENTS_FILE, results.coefficients.values(), COLUMNS[:3])
    levels.write_levels(folder, results.variables.values())
    write_har(folder / HAR_FILE, _headers(results))


def _headers(results: Results) -> Iterator[Header]:
    """As GEMPACK's SLTOHT has it: numbered headers, whose long names start with the variable."""
    fitting = [a for a in results.variables.values() if len(a.sets) <= MOST_DIMENSIONS]
    for number, array in enumerate(fitting, 1):
        # A header's name has four characters, so beyond 9999 it counts in base 36.
        name = f"{number:04d}" if number < 10_000 else np.base_repr(number + 10 * 36**3, 36)
        long_name = f"{array.name} # {array.label} #"
        yield labelled_header(name, array.values, array.sets, long_name, array.name)


def _descriptions(arrays: Iterable[Array]) -> dict[str, Any]:
    return {
        a.name: {"label": a.label, "sets": [labels.name for labels in a.sets], "change": a.change}
        | {mark: _ranges(cells) for mark in _MARKS if (cells := getattr(a, mark)) is not None}
        | ({} if a.small is None else {"small": _packed(a.small)})
        | levels.described(a)
        for a in arrays
    }


def _ranges(cells: np.ndarray) -> str:
    """The marked rows of a variable, as slices: "0:3 7:8"."""
    edges = np.flatnonzero(np.diff(np.ravel(cells), prepend=False, append=False))
    return " ".join(f"{start}:{stop}" for start, stop in edges.reshape(-1, 2).tolist())


def _marked(ranges: str, shape: tuple[int, ...]) -> np.ndarray:
    cells = np.zeros(shape, bool)
    for span in ranges.split():
        start, stop = map(int, span.split(":"))
        cells.flat[start:stop] = True
    return cells


def _packed(cells: np.ndarray) -> str:
    """Scattered marks would make long ranges, so these take a bit each, deflated."""
    return base64.b64encode(zlib.compress(np.packbits(cells).tobytes(), 1)).decode("ascii")


def _unpacked(text: str, shape: tuple[int, ...]) -> np.ndarray:
    bits = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8)
    return np.unpackbits(bits)[: math.prod(shape)].view(bool).reshape(shape)


def _cell(text: str) -> str:
    text = never_formula(text)
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',"\n') else text


def _write_table(path: Path, arrays: Iterable[Array], headings: Sequence[str]) -> None:
    names_by_sets: dict[tuple[Labels, ...], list[str]] = {}
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_cell, headings)) + "\n")
        for array in arrays:
            if array.sets not in names_by_sets:
                names = array.element_names()
                plain = all(_cell(label) == label for labels in array.sets for label in labels)
                # Numbers are no formula alone, but -1:5 would be.
                plain &= not any(label[0] in "+-" for labels in array.sets[:1] for label in labels)
                names_by_sets[array.sets] = names if plain else list(map(_cell, names))
            names = names_by_sets[array.sets]
            columns = [[array.name] * len(names), names, _texts(array.values, _FIGURES)]
            if array.errors is not None:
                columns.append(_texts(_two_figures(array.errors), 2))
                columns += [_texts(values, _FIGURES) for values in array.subtotals.values()]
            if array.values.size:
                file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def _texts(values: np.ndarray, figures: int) -> list[str]:
    """Formatting is the slow part, and many results repeat, so each is formatted once."""
    distinct, where = np.unique(values.ravel() + 0.0, return_inverse=True)  # -0.0 becomes 0.0
    return np.array(list(map(f"%.{figures}g".__mod__, distinct.tolist())), object)[where].tolist()


def _two_figures(errors: np.ndarray) -> np.ndarray:
    """Rounded first, far fewer errors are distinct, so `_texts` has less to do."""
    step = 10.0 ** (np.floor(np.log10(np.maximum(errors, 1e-300))) - 1)
    return np.round(errors / step) * step


def load(folder: str | PathLike[str]) -> Results:
    """Open the results folder of an earlier run, or one of GEMPACK's .sl4 solution files."""
    path = Path(folder)
    return read_solution_file(path) if is_solution_file(path) else StoredRun(path).results()


def is_solution_file(path: Path) -> bool:
    return path.suffix.lower() == ".sl4" and not path.is_dir()


def run_folder(path: Path) -> Path:
    """One of a run's files stands for its folder."""
    return path.parent if path.name in OWN_FILES else path


class StoredRun:
    """What run.json says of a results folder. The arrays are blank until they are read."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder = run_folder(folder)
        undo_interrupted_write(folder)
        if not (path := folder / RUN_FILE).is_file():
            raise CgeError(f"{short_path(folder)} is not a results folder: it has no {RUN_FILE}.")
        try:
            record = json.loads(read_text(path))
            if (found := record.pop("format_version")) > FORMAT_VERSION:
                cause = f"these results have format version {found}."
                raise CgeError(f"{cause} Upgrade linear-cge to read them.", Place(path))
            sets = {name: Labels(name, elements) for name, elements in record.pop("sets").items()}
            self.variables, self.coefficients = (
                [_blank_array(name, about, sets) for name, about in record.pop(kind).items()]
                for kind in ("variables", "coefficients")
            )
            stored = record.pop("accounts")
            self._accounts = stored and (stored["total"], stored["terms"])
        except (ValueError, KeyError, TypeError, AttributeError, zlib.error) as error:
            raise CgeError(f"this file is damaged ({error!r}).", Place(path)) from None
        self.info: dict[str, Any] = record
        is_parquet = (folder / _PARQUET_FILE).exists()
        self._results_file = folder / (_PARQUET_FILE if is_parquet else RESULTS_FILE)

    def results(self) -> Results:
        from ..model.statements import Accounts  # it imports SymPy, which one array does not need

        _read_table(self._results_file, self.variables)
        _read_table(self._folder / _COEFFICIENTS_FILE, self.coefficients)
        levels.read_levels(self._folder, self.variables)
        accounts = Accounts(*self._accounts) if self._accounts else None
        return Results(self.variables, self.coefficients, accounts, self.info)

    def read(self, array: Array) -> Array:
        """Fill in one of the arrays, without parsing the others."""
        is_variable = array in self.variables
        path = self._results_file if is_variable else self._folder / _COEFFICIENTS_FILE
        try:
            _read_table(path, [array], only=array.name)
        except CgeError:
            # A label with a line break may mislead the search. If it is damage, this says where.
            _read_table(path, self.variables if is_variable else self.coefficients)
        levels.read_levels(self._folder, [array] if is_variable else [])
        return array


def _blank_array(name: str, about: dict[str, Any], sets: dict[str, Labels]) -> Array:
    own = tuple(sets[set_name] for set_name in about["sets"])
    values, errors = np.zeros(shape_of(own)), np.full(shape_of(own), np.nan)
    marks: dict[str, Any] = {m: _marked(about[m], values.shape) for m in _MARKS if m in about}
    marks |= levels.blank(about, values.shape)
    if "small" in about:
        marks["small"] = _unpacked(about["small"], values.shape)
    return Array(name, own, values, about["label"], about["change"], errors, **marks)


def _lines_of(path: Path, name: str) -> io.BytesIO:
    """The heading, and the rows of one variable, which stand together."""
    key = f"\n{name},".encode()
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        heading, first = text.readline(), text.find(key, 0)
        if first < 0:
            return io.BytesIO(heading)
        end = text.find(b"\n", text.rfind(key, 0) + 1)
        return io.BytesIO(heading + text[first + 1 : end if end > 0 else None])


def _frame(path: Path, only: str | None) -> "pd.DataFrame":
    import pandas as pd

    if path.name == _PARQUET_FILE:
        require_parquet()
        return pd.read_parquet(path, filters=[("variable", "==", only)] if only else None)
    types = {"variable": str, "elements": str, "value": float, "error": float}
    source = _lines_of(path, only) if only else path
    return pd.read_csv(source, dtype=types, keep_default_na=False, na_values={"error": ["nan"]})


def _read_table(path: Path, arrays: list[Array], only: str | None = None) -> None:
    """Fill the arrays in. The rows must stand as they were written."""
    try:
        table = _frame(path, only)
        names, elements = table["variable"].tolist(), table["elements"].tolist()
        values = table["value"].to_numpy()
        groups = {
            as_typed(name): table[name].to_numpy(float) for name in table.columns[len(COLUMNS) :]
        }
    except (OSError, ValueError, KeyError) as error:
        raise CgeError(f"this file is missing or damaged ({error}).", Place(path)) from None
    start = 0
    for array in arrays:
        rows = slice(start, start + array.values.size)
        found, own = elements[rows], array.element_names()
        if (found != own and found != list(map(never_formula, own))) or set(names[rows]) - {
            array.name
        }:
            cause = f"the rows of {array.name} are missing or out of order."
            raise CgeError(f"{cause} Run the simulation again.", Place(path, start + 2))
        array.values.flat[:] = values[rows]
        if "error" in table and array.errors is not None:
            array.errors.flat[:] = table["error"].to_numpy()[rows]
        for group, parts in groups.items():
            array.subtotals[group] = parts[rows].reshape(array.values.shape)
        start = rows.stop
