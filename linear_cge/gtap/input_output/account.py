"""The account of an import: how the table was treated, what changed, and what was assumed."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...base.labels import Labels, cell_name

_WIDTH = 100
# A change under this share of the table's value is the computer's rounding.
_NOISE = 1e-9


@dataclass
class Account:
    """`sets` are those of the database that was written. Printing it gives the rest.

    `totals` has world totals by name: the table's, then the database's.
    """

    sets: dict[str, tuple[str, ...]] = field(default_factory=dict)
    source: list[str] = field(default_factory=list)
    treatments: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    totals: dict[str, tuple[float, float]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def changed(self, what: str, amounts: np.ndarray, sets: Sequence[Labels]) -> None:
        """Record a change, with its size and its largest cell, unless all `amounts` are zero."""
        sizes = np.abs(amounts)
        if count := np.count_nonzero(sizes):
            cell = cell_name("", sets, int(sizes.argmax()))
            size = f"{amount(sizes.max())} at {cell}"
            if count > 1:
                size = f"{amount(sizes.sum())} in {count:,} cells, of which {size}"
            self.changes.append(f"{what}: {size}.")

    def __str__(self) -> str:
        sections = {
            "How the table was treated": self.treatments,
            "What was changed, in the table's units": self.changes or ["Nothing."],
            "What was assumed (--assume NAME=NUMBER or NAME=FILE changes it)": self.assumptions,
        }
        parts = ["\n".join(textwrap.fill(line, _WIDTH) for line in self.source)]
        parts += ["\n".join([title, *map(_bullet, lines)]) for title, lines in sections.items()]
        return "\n\n".join([*parts, self._totals()])

    def _totals(self) -> str:
        lines = [f"{'World totals':<22}{'Table':>16}{'Database':>16}{'Change':>10}"]
        for name, (before, after) in self.totals.items():
            change = f"{round(100 * (after / before - 1), 3) + 0:+.3f}%" if before else ""
            lines.append(f"{name:<22}{amount(before):>16}{amount(after):>16} {change:>9}".rstrip())
        return "\n".join(lines)


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def gap(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    return np.where(np.abs(new - old) > _NOISE * np.abs(old), new - old, 0)


def _bullet(text: str) -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
    )
