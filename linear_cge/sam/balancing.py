"""Balances a SAM that is in a DataFrame or in a file."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..base.errors import CgeError, Place, short_path
from ..base.labels import Labels, cell_name
from ..base.writing import is_same_file, staged_file
from ..data.labelled import Target
from ..data.python_values import values_for
from ..data.totals import is_total
from .cross_entropy import balanced
from .gaps import in_columns, unbalanced
from .square_file import SUFFIXES, accounts_of, read_square

if TYPE_CHECKING:
    import pandas as pd

_CHANGES_SHOWN = 10


def balance(sam: "pd.DataFrame", *, warn: Callable[[str], None] = warnings.warn) -> "pd.DataFrame":
    """The nearest balanced SAM by cross-entropy, with the same rows and columns.

    Each column pays each row. Zeros, blanks and signs stay, and totals are worked out again.
    """
    import pandas as pd

    if not isinstance(sam, pd.DataFrame):
        raise CgeError("balance() takes a DataFrame, with the accounts as its index and columns.")
    if sam.index.hasnans:
        raise CgeError("a row of the SAM has no label. Leave any title and empty rows out of it.")
    frame, notes = sam.rename(index=str, columns=str), list[str]()
    down, across = ([label for label in axis if not is_total(label)] for axis in frame.axes)
    accounts = accounts_of(down, across)
    frame = frame.rename_axis(index=None, columns=None)
    given = values_for("the SAM", frame, Target("SAM", [accounts, accounts]), notes)
    if len(bad := np.flatnonzero(np.isinf(given))):
        raise CgeError(f"{cell_name('SAM', [accounts, accounts], bad[0])} is not a finite number.")
    cells = balanced(accounts, np.nan_to_num(given))
    for note in notes:
        warn(note)
    # A total is no account, so its position is -1: the row or column that is added here.
    cells = np.column_stack([cells, cells.sum(axis=1)])
    cells = np.vstack([cells, cells.sum(axis=0)])
    values = cells[np.ix_(*map(accounts.positions, frame.axes))]
    return pd.DataFrame(np.where(sam.isna(), np.nan, values), sam.index, sam.columns)


def balance_file(
    source: Path, out: Path | None, sheet: str | None, overwrite: bool, notes: list[str]
) -> str:
    """Gives an account of the gaps and the changes. With no `out`, only of the gaps."""
    if out is not None:
        _require_writable(out, source, overwrite)
    square = read_square(source, sheet, notes)
    gaps = unbalanced(square.accounts, square.cells)
    lines = [f"These accounts do not balance:\n{gaps}" if gaps else "Every account balances."]
    if out is None:
        return "\n".join(lines + ["To balance them, add --out FILE."] * bool(gaps))
    try:
        cells = balanced(square.accounts, square.cells)
    except CgeError as error:
        raise CgeError(f"{error.cause} {lines[0]}", Place(source)) from None
    with staged_file(out) as stage:
        square.write(stage, cells)
    if gaps:
        lines.append(_changes(square.accounts, square.cells, cells))
    return "\n".join([*lines, f"Wrote {short_path(out)}"])


def _require_writable(out: Path, source: Path, overwrite: bool) -> None:
    if is_same_file(out, [source]):
        raise CgeError(f"{short_path(out)} is the input, which is never replaced. Name a new file.")
    if out.suffix.lower() not in SUFFIXES or out.is_dir():
        raise CgeError(f"--out takes a .csv or .xlsx file, not {short_path(out)}.")
    if out.exists() and not overwrite:
        raise CgeError(f"{short_path(out)} exists. Choose another name, or add --overwrite.")


def _changes(accounts: Labels, before: np.ndarray, after: np.ndarray) -> str:
    """The largest in value, and then the largest in percent if it is not among them."""
    moves = (after - before).ravel()
    percents = 100 * moves / np.where(before, before, 1).ravel()
    largest = [*np.argsort(-abs(moves), kind="stable")[:_CHANGES_SHOWN], abs(percents).argmax()]
    rows = [
        [
            *(accounts.elements[side] for side in divmod(at, len(accounts))),
            f"{before.flat[at]:.7g}",
            f"{after.flat[at]:.7g}",
            f"{percents[at]:+.2f}%",
        ]
        for at in dict.fromkeys(largest)
        if moves[at]
    ]
    table = in_columns([["Row", "Column", "Before", "After", "Change"], *rows], labels=2)
    return f"Balanced by cross-entropy, which keeps zeros and signs. The largest changes:\n{table}"
