"""Reads CSV files as spreadsheets save them, and writes them so that spreadsheets can open them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from ..base.decoding import encoding_doubts
from ..base.errors import CgeError, Place
from ..base.files import read_bytes, read_text
from ..base.labels import Labels
from .table import MOST_TITLE_ROWS, Row, Table, tidy_rows

_LINES_TO_JUDGE_BY = 200
_LONE_HEADINGS = ("label", "labels", "element", "elements", "name", "value")

# Arrays by header, each with the sets that it runs over.
LabelledArrays = Mapping[str, tuple[np.ndarray, Sequence[Labels]]]


def read_csv(path: Path) -> Table:
    table, rows = stream_csv(path)
    return replace(table, rows=tidy_rows(rows))


def stream_csv(path: Path) -> tuple[Table, Iterator[Row]]:
    """For a large file: a table with no rows, and its rows one at a time, as they stand."""
    text = read_text(path)
    if stated := re.match(r'\s*("?sep=([^ \n])"? *)$', text, re.MULTILINE | re.IGNORECASE):
        delimiter, text = stated[2], text.replace(stated[1], "", 1)
    else:
        filled = (line.strip(" \n") for line in _lines(text) if line.strip())
        delimiter = _likely_delimiter(list(islice(filled, _LINES_TO_JUDGE_BY)), path.stem)
    doubts = [] if text.isascii() else encoding_doubts(read_bytes(path))
    rows = csv_rows(_lines(text), delimiter, path)
    return Table(path.stem, path, [], delimiter, doubts=doubts), rows


def _lines(text: str) -> Iterator[str]:
    """Cut one at a time, so that the text is not held twice."""
    return (line[0] for line in re.finditer(".*\n|.+", text))


def _likely_delimiter(lines: list[str], name: str) -> str:
    """The mark that is in most lines, outside quotes."""
    bare = [re.sub(r'"([^"]*)"', lambda cell: re.sub(r"\W", "_", cell[1]), line) for line in lines]

    def weight(mark: str) -> int:
        # Before a space it may be a title's punctuation, and between digits a decimal comma.
        telling = re.compile(r"(?<!\d),(?! )|,(?![ \d])" if mark == "," else rf"\{mark}(?! )")
        return sum((mark in line) + bool(telling.search(line)) for line in bare)

    best = max(";\t,|", key=weight)
    if not weight(best):
        return ","
    if column := _single_column(bare, best, name):
        # A spreadsheet quotes only its own delimiter, so any other mark is part of a cell.
        free = (mark for mark in (best, *",;\t") if not any(mark in c.rstrip(mark) for c in column))
        return next(free, best)
    return best


def _single_column(lines: list[str], mark: str, name: str) -> list[str]:
    """The lines below the heading of a set or of a single value. No lines, for a wider table."""
    for at, line in enumerate(lines[:MOST_TITLE_ROWS], 1):
        if (heading := line.lower()) in (*_LONE_HEADINGS, name.lower()):
            below = lines[at:]
            marked = sum(mark in line for line in below)
            # Any word but "label" may be the title of a wider table.
            most = len(below) - 1 if heading == "label" else len(below) // 2
            if marked <= max(most, 1):
                return below
    return []


def csv_rows(lines: Iterable[str], delimiter: str, path: Path) -> Iterator[Row]:
    """The cells of each row as they stand, with its line number."""
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    except ValueError:
        raise CgeError(f"{delimiter!r} cannot separate columns.", Place(path, 1)) from None
    start = 1
    try:
        for cells in reader:
            yield reader.line_num, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise CgeError(
            f"this is not valid CSV: {error}. Check the quotes in this row.", Place(path, start)
        ) from None


def write_data_folder(folder: Path, sets: Iterable[Labels], arrays: LabelledArrays) -> None:
    """Write one file for each set and each array. The folder is made if need be."""
    folder.mkdir(parents=True, exist_ok=True)
    for labels in sets:
        write_set_csv(folder / f"{labels.name}.csv", labels)
    for header, (values, over) in arrays.items():
        write_array_csv(folder / f"{header}.csv", values, over)


def write_set_csv(path: Path, labels: Iterable[str]) -> None:
    write_csv(path, [["label"], *([label] for label in labels)])


def write_array_csv(
    path: Path, values: np.ndarray, sets: Sequence[Labels], *, zeros: bool = False
) -> None:
    """Write the non-zero cells, and on request the `zeros`, at full precision."""
    cells = np.argwhere((values != 0) | zeros).tolist() if sets else [[]]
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
