"""Names the accounts of a SAM whose receipts differ from their spending."""

import re
from collections.abc import Sequence

import numpy as np

from ..base.labels import Labels

# As a share of an account's flows. Data in single precision balance a little better than this.
_TOLERANCE = 1e-6
_MOST_NAMED = 40
_NAME_OF_A_SAM = re.compile(r"\bsam\d*\b|social accounting matrix", re.IGNORECASE)


def is_sam(descriptions: Sequence[str], sets: Sequence[Labels]) -> bool:
    """Whether a model's data are square, and are called a SAM by name, header or label."""
    is_square = len(sets) == 2 and sets[0].elements == sets[1].elements
    return is_square and any(_NAME_OF_A_SAM.match(text) for text in descriptions)


def unbalanced(accounts: Labels, cells: np.ndarray) -> str:
    """A table of the accounts that do not balance, largest gap first. Empty if all do."""
    receipts, spending = cells.sum(axis=1), cells.sum(axis=0)
    gaps, sizes = receipts - spending, np.maximum(abs(cells).sum(axis=0), abs(cells).sum(axis=1))
    order = np.argsort(-abs(gaps), kind="stable")
    wrong = order[(abs(gaps) > _TOLERANCE * sizes)[order]]
    if not len(wrong):
        return ""
    rows = [
        [accounts.elements[at], f"{receipts[at]:.10g}", f"{spending[at]:.10g}", f"{gaps[at]:+.6g}"]
        for at in wrong[:_MOST_NAMED]
    ]
    rest = f"\n  and {len(wrong) - len(rows):,} more" if len(wrong) > len(rows) else ""
    return in_columns([["Account", "Receipts", "Spending", "Gap"], *rows]) + rest


def in_columns(rows: Sequence[Sequence[str]], labels: int = 1) -> str:
    """The first few columns hold `labels`, and the others numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    forms = [f"  {{:{'<' if at < labels else '>'}{width}}}" for at, width in enumerate(widths)]
    return "\n".join("".join(forms).format(*row) for row in rows)
