"""Reads CSV files as spreadsheets save them, and writes them so that spreadsheets can open them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, Place
from ..base.files import read_text
from ..base.labels import Labels
from .table import Row, Table, tidy_rows

# Arrays by header, each with the sets that it runs over.
LabelledArrays = Mapping[str, tuple[np.ndarray, Sequence[Labels]]]


def read_csv(path: Path) -> Table:
    delimiter, text = stated_delimiter(read_text(path))
    delimiter = delimiter or _likely_delimiter(text)
    rows = tidy_rows(csv_rows(io.StringIO(text), delimiter, path))
    return Table(path.stem, path, rows, delimiter)


def stated_delimiter(text: str) -> tuple[str | None, str]:
    """The delimiter that a first line such as "sep=;" states, and the text with that line blank."""
    if found := re.match(r"\s*(sep=([^ \n]) *)$", text, re.MULTILINE):
        return found[2], text.replace(found[1], "", 1)
    return None, text


def _likely_delimiter(text: str) -> str:
    """The one in most lines, outside quotes. Decimal commas can only tie with it, and lose."""
    lines = [line for line in text.split("\n") if line.strip()][:200]
    bare = [re.sub(r'"[^"]*"', "", line).strip(" ") for line in lines]
    if any(line.lower() == "value" for line in bare):
        return ";" if "," in bare[-1] else ","
    counts = {mark: sum(mark in line for line in bare) for mark in ";\t,"}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else ","


def csv_rows(lines: Iterable[str], delimiter: str, path: Path) -> Iterator[Row]:
    """The cells of each row as they stand, with its line number."""
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    except ValueError:
        raise CgeError(f"{delimiter!r} cannot separate columns.", Place(path, 1)) from None
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise CgeError(f"this is not valid CSV: {error}.", Place(path, reader.line_num)) from None


def write_data_folder(folder: Path, sets: Iterable[Labels], arrays: LabelledArrays) -> None:
    """Write one file for each set and each array. The folder is made if need be."""
    folder.mkdir(parents=True, exist_ok=True)
    for labels in sets:
        write_set_csv(folder / f"{labels.name}.csv", labels)
    for header, (values, over) in arrays.items():
        write_array_csv(folder / f"{header}.csv", values, over)


def write_set_csv(path: Path, labels: Iterable[str]) -> None:
    write_csv(path, [["label"], *([label] for label in labels)])


def write_array_csv(path: Path, values: np.ndarray, sets: Sequence[Labels]) -> None:
    """Write the non-zero cells at full precision."""
    cells = np.argwhere(values).tolist() if sets else [[]]
    rows: list[list[str | float]] = [
        [*(s.elements[i] for s, i in zip(sets, at, strict=True)), float(values[tuple(at)])]
        for at in cells
    ]
    write_csv(path, [[*(labels.name for labels in sets), "value"], *rows])


def write_csv(path: Path, rows: Iterable[Sequence[str | float]]) -> None:
    rows, text = list(rows), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    if ";" in text.getvalue():
        # Outside quotes, it might be taken for the delimiter.
        text = io.StringIO()
        csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    write_csv_text(path, text.getvalue())


def write_csv_text(path: Path, text: str) -> None:
    """Excel reads accented labels as UTF-8 only after a byte-order mark."""
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))
