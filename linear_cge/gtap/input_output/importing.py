"""Imports an input-output table from a file into a data folder."""

import re
import shutil
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from ...base.writing import require_empty, staged_folder
from ...data.conversion import write_csv_folder
from ...data.har_writer import write_har
from ...data.header import LABEL_WIDTH, Filed
from ...data.made_up import MARK
from ..aggregation.aggregate import aggregate
from ..schema import SETS_BY_LETTER
from .account import Account
from .assumptions import Override, assumed_values, read_overrides
from .balancing import balanced
from .editions import IoTable, read_table
from .headers import gtap_headers, margin_commodity

# In a folder of its own, where it is not taken for data.
ACCOUNT_FILE = Path("notes", "import.txt")
_OECD_CREDIT = (
    "It has the OECD's layout. If it is the OECD's table, cite it with the year of its edition:",
    "OECD, OECD Inter-Country Input-Output Tables, http://oe.cd/icio",
    "This database is then an adaptation of an OECD work, and does not represent the OECD's views.",
)
_WIOD_CREDIT = (
    "It has the industries of the World Input-Output Database. If it is from there, cite:",
    "Timmer et al. (2015), Review of International Economics 23, 575-605",
)


def import_io(
    table: str | PathLike[str],
    out: str | PathLike[str],
    *,
    year: int | None = None,
    mapping: str | PathLike[str] | None = None,
    fold_intra_trade: bool = False,
    assume: Mapping[str, Override] | None = None,
    margin: str | None = None,
    warn: Callable[[str], None] = warnings.warn,
) -> Account:
    """Write a balanced GTAP database to the new folder `out`, from a table in the OECD's layout.

    `year` chooses among the tables of a zip file. `mapping` and `fold_intra_trade` are those of
    `aggregate`. `assume` gives a number or a file by the name of an assumption, and `margin` names
    the margin commodity, both in the table's own labels. Print the result to see what was changed.
    """
    require_empty(Path(out))
    overrides, account = read_overrides(assume or {}), Account()
    source = read_table(Path(table), year, account)
    account.source = _credit(source)
    margin = margin_commodity(source.industries, margin)
    assumed = assumed_values(overrides, source.industries, source.regions, account)
    headers = gtap_headers(balanced(source, assumed, account), assumed, margin, account)

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "whole")
        account.sets = _write(folder, headers)
        if mapping is not None or fold_intra_trade:
            whole, folder = folder, Path(scratch, "aggregated")
            account.sets = aggregate(
                whole,
                mapping,
                folder,
                fold_intra_trade=fold_intra_trade,
                warn=account.warnings.append,
            )
        account.treatments += _last_treatments(source, account.sets, fold_intra_trade)
        (folder / ACCOUNT_FILE).parent.mkdir()
        text = "\n\n".join([str(account), *(f"warning: {note}" for note in account.warnings)])
        (folder / ACCOUNT_FILE).write_text(text + "\n", "utf-8")
        with staged_folder(Path(out)) as stage:
            shutil.copytree(folder, stage, dirs_exist_ok=True)
    for note in account.warnings:
        warn(note)
    return account


def _credit(table: IoTable) -> list[str]:
    origin = (
        f"{table.file.name}, a table of {len(table.industries)} industries in "
        f"{len(table.regions)} regions."
    )
    if table.is_made_up:
        return [f"{MARK.values[0]}, imported from {origin}"]
    is_wiod = all(re.fullmatch(r"c\d+", label) for label in table.industries)
    return [f"Imported from {origin}", *(_WIOD_CREDIT if is_wiod else _OECD_CREDIT)]


def _write(folder: Path, headers: Sequence[Filed]) -> dict[str, tuple[str, ...]]:
    """As GTAP's three files, or as tables if those would spoil a label. Gives the sets."""
    named = {filed.header.name: filed.header for filed in headers}
    sets = {name: tuple(named[name].as_labels()) for name in SETS_BY_LETTER.values()}
    folder.mkdir()
    if all(len(label) <= LABEL_WIDTH and label.isascii() for own in sets.values() for label in own):
        for file in {filed.file for filed in headers}:
            write_har(folder / file, [filed.header for filed in headers if filed.file == file])
    else:
        write_csv_folder(folder, [Filed(header) for header in named.values()])
    return sets


def _last_treatments(table: IoTable, sets: Mapping[str, Sequence[str]], folds: bool) -> list[str]:
    lines = [
        "Transport is bought like any other service, so trade carries no margins. GTAP still needs "
        f"a margin commodity, which cannot be Melitz. It is {sets['MARG'][0]}: see --margin."
    ]
    if len(sets["REG"]) < len(table.regions):
        lines.append(
            "Trade between the members of a new region has become domestic sales."
            if folds
            else "Trade between the members of a new region stays trade, as in GTAP's own data. "
            "To make it domestic sales, add --fold-intra-trade."
        )
    return lines
