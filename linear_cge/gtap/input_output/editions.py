"""Reads the OECD's layout, in any edition, by the labels of its rows and columns.

Industries are labelled REGION_INDUSTRY, down the side and across the top. Final demand follows to
the right, and taxes, value added and output below. The editions differ only in those labels.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.errors import CgeError, Place, some_of
from ...base.labels import Labels
from ...data.csv_file import csv_rows
from ...data.table import distinct
from .account import Account
from .download import opened_table

FINAL_USES = ("HFCE", "NPISH", "GGFC", "GFCF", "INVNT", "DPABR")
_OLDER_USES = {"NPS": "NPISH", "INV": "INVNT", "P33": "DPABR", "DIRP": "DPABR"}
_OUTPUT, _DISCREPANCY = ("OUT", "OUTPUT", "TOTAL"), "DISC"
_VALUE_ADDED = ("VA", "VALU", "VA+TAXSUB")
_TAXES = re.compile(r"TLS|([^_]+_)?TAXSUB")
# The extended tables set apart the firms of China and Mexico that produce for export.
_WHOLE_COUNTRIES = {"CN": "CHN", "MX": "MEX"}
_MADE_UP = re.compile("made.up", re.IGNORECASE)
_NO_VALUE = ("", "NA")
_LAYOUT = (
    "An input-output table has commas between its cells, and a first row that labels industries as "
    "in USA_C26, and final demand as in USA_HFCE."
)


@dataclass(frozen=True)
class IoTable:
    """The users are the industries, then `FINAL_USES`."""

    file: Path
    industries: Labels
    regions: Labels
    sales: np.ndarray  # (c, s, u, d)
    taxes: np.ndarray | None  # (u, d), if the table has a row of them
    value_added: np.ndarray  # (c, r)
    outputs: list[np.ndarray]  # (c, r), from its column and its row of output, if it has them
    is_made_up: bool


class _Columns:
    """What each column after the first is. `cells` has its flat position in an array (u, d)."""

    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = Labels("of column labels", labels)
        totals = (*_OUTPUT, _DISCREPANCY)
        buyers = {
            at: _buyer(label) for at, label in enumerate(labels) if label.upper() not in totals
        }
        self.producers = {labels[at]: b for at, b in buyers.items() if b[0] not in FINAL_USES}
        if len(self.producers) in (0, len(buyers)):
            lacking = "final demand" if self.producers else "an industry"
            raise CgeError(f"no column is labelled as {lacking}. {_LAYOUT}")
        industries, regions = map(distinct, zip(*self.producers.values(), strict=True))
        self.industries, self.regions = Labels("COMM", industries), Labels("REG", regions)
        users = Labels("users", [*industries, *FINAL_USES])
        if strays := [labels[at] for at, (_, d) in buyers.items() if d not in self.regions]:
            raise CgeError(f'"{strays[0]}" is the final demand of a region that has no industries.')
        self.shape = (len(users), len(regions))
        self.of_buyers = np.array(list(buyers))
        self.cells = np.ravel_multi_index(
            (
                users.positions(user for user, _ in buyers.values()),
                self.regions.positions(region for _, region in buyers.values()),
            ),
            self.shape,
        )

    def by_buyer(self, values: np.ndarray) -> np.ndarray:
        """A row as an array (u, d). The parts of a split country add up."""
        sums = np.bincount(self.cells, values[self.of_buyers], math.prod(self.shape))
        return sums.reshape(self.shape)

    def seller(self, label: str) -> tuple[int, int]:
        industry, region = _buyer(label)
        if label not in self.labels or industry in FINAL_USES:
            raise CgeError(f'the row "{label}" has no column of an industry with the same label.')
        return self.industries.position(industry), self.regions.position(region)


def _buyer(label: str) -> tuple[str, str]:
    """The industry or final use, and the region."""
    region, _, user = label.partition("_")
    if not region or not user:
        raise CgeError(f'"{label[:40]}" is not a label that this layout has. {_LAYOUT}')
    # The edition of 2016 has HFCE_AUS for AUS_HFCE.
    for use, buyer in ((user.upper(), region), (region.upper(), user)):
        if use in (*FINAL_USES, *_OLDER_USES):
            return _OLDER_USES.get(use, use), _whole_country(buyer)
    return user, _whole_country(region)


def _whole_country(region: str) -> str:
    return _WHOLE_COUNTRIES.get(region[:-1].upper(), region) if region[-1].isdigit() else region


def read_table(path: Path, year: int | None, account: Account) -> IoTable:
    with opened_table(path, year) as (file, lines):
        rows = ((n, cells) for n, cells in csv_rows(lines, ",", file) if any(map(str.strip, cells)))
        line, heading = next(rows, (0, []))
        if not heading:
            raise CgeError("this file is empty.", Place(file))
        try:
            columns = _Columns([label.strip() for label in heading[1:]])
        except CgeError as error:
            raise error.at(Place(file, line, text=",".join(heading))) from None
        numbers = _labelled_numbers(rows, columns.labels.elements, file, account)
        return _assembled(numbers, columns, file, bool(_MADE_UP.search(heading[0])), account)


def _labelled_numbers(
    rows: Iterator[tuple[int, list[str]]], columns: Sequence[str], file: Path, account: Account
) -> Iterator[tuple[Place, str, np.ndarray]]:
    """One row at a time, as the text of a whole table would fill a gigabyte."""
    lines: dict[str, int] = {}
    without_values = 0
    for line, (label, *cells) in rows:
        place, label = Place(file, line), label.strip()
        if (first := lines.setdefault(label.lower(), line)) != line:
            raise CgeError(f'"{label}" is also on line {first}.', place)
        if len(cells) != len(columns):
            cause = (
                f"this row has {len(cells) + 1:,} cells, and the first has {len(columns) + 1:,}."
            )
            raise CgeError(cause, place)
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            values = np.array([_number(cell) for cell in cells])
            without_values += sum(cell.strip().upper() in _NO_VALUE for cell in cells)
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            raise CgeError(f'"{cells[bad[0]]}", under {columns[bad[0]]}, is not a number.', place)
        yield place, label, values
    if without_values:
        account.changes.append(f"Blank or NA, and read as zero: {without_values:,} cell(s).")


def _number(cell: str) -> float:
    with suppress(ValueError):
        return float(cell)
    return 0 if cell.strip().upper() in _NO_VALUE else math.nan


def _assembled(
    rows: Iterator[tuple[Place, str, np.ndarray]],
    columns: _Columns,
    file: Path,
    is_made_up: bool,
    account: Account,
) -> IoTable:
    sets = industries, regions = columns.industries, columns.regions
    count = len(industries)
    sales = np.zeros((count, len(regions), *columns.shape))
    others = {label.upper(): at for at, label in enumerate(columns.labels) if "_" not in label}
    in_others = np.zeros((count, len(regions), len(others)))
    taxes, value_added, outputs = [], [], []
    unread = {label.lower(): label for label in columns.producers}
    for place, label, values in rows:
        if _TAXES.fullmatch(label.upper()):
            taxes.append(columns.by_buyer(values))
        elif label.upper() in _VALUE_ADDED:
            value_added.append(columns.by_buyer(values))
        elif label.upper() in _OUTPUT:
            outputs.append(columns.by_buyer(values)[:count])
        else:
            try:
                seller = columns.seller(label)
            except CgeError as error:
                raise error.at(place) from None
            sales[seller] += columns.by_buyer(values)
            in_others[seller] += values[list(others.values())]
            del unread[label.lower()]
    if unread:
        cause = f"the table has a column but no row for {some_of(list(unread.values()))}."
        raise CgeError(cause, Place(file))
    if len(value_added) != 1:
        cause = f"the table needs one row of value added, labelled {' or '.join(_VALUE_ADDED)}."
        raise CgeError(cause, Place(file))

    by_label = dict(zip(others, np.moveaxis(in_others, -1, 0), strict=True))
    if (discrepancy := by_label.pop(_DISCREPANCY, None)) is not None:
        np.einsum("crr->cr", sales[:, :, count + FINAL_USES.index("INVNT")])[...] += discrepancy
        account.changed("Sales to no buyer (DISC), added to inventories at home", discrepancy, sets)
    uses = Labels("uses", FINAL_USES)
    account.changed(
        "Value added of final demand, left out", value_added[0][count:], (uses, regions)
    )
    _note_split_countries(columns, account)
    return IoTable(
        file,
        industries,
        regions,
        sales,
        np.sum(taxes, axis=0) if taxes else None,
        value_added[0][:count],
        [*by_label.values(), *outputs],
        is_made_up,
    )


def _note_split_countries(columns: _Columns, account: Account) -> None:
    codes = distinct(label.partition("_")[0] for label in columns.producers)
    for whole in _WHOLE_COUNTRIES.values():
        if parts := [code for code in codes if _whole_country(code) == whole != code]:
            account.treatments.append(
                f"{some_of(parts)}: added to {whole}. Sales among its parts are domestic."
            )
