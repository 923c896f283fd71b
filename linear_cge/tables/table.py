"""Tables of numbers as plain text, the same in a terminal, a log and a file."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from .grid import cell_text, heading_text

if TYPE_CHECKING:
    import pandas as pd

_RULE_UNDER_HEADINGS = rich.box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
_HEADING_WIDTH = 11
# Short of room, rich would cut figures off.
_UNLIMITED_WIDTH = 1_000_000


@dataclass(frozen=True)
class Table:
    """`name` is for its file. A `significant` table shows seven figures, not fixed decimals."""

    name: str
    title: str
    frame: "pd.DataFrame"
    notes: list[str] = field(default_factory=list)
    significant: bool = False

    def number_format(self, decimals: int) -> str:
        return "z.7g" if self.significant else f"z.{decimals}f"

    def cut_off(self, most_rows: int, most_columns: int, way_out: str = "") -> "Table":
        """No larger than this, with a note of what is left out."""
        sizes = zip(self.frame.shape, (most_rows, most_columns), ("rows", "columns"), strict=True)
        cuts = [f"{most:,} of {count:,} {what}" for count, most, what in sizes if count > most]
        if not cuts:
            return self
        note = f"These are the first {' and '.join(cuts)}. {way_out}".strip()
        frame = self.frame.iloc[:most_rows, :most_columns]
        return replace(self, frame=frame, notes=[note, *self.notes])

    def _repr_html_(self) -> str:
        from .html import for_a_notebook

        return for_a_notebook(self)


def render(table: Table, decimals: int) -> str:
    headings, rows = list(map(heading_text, table.frame)), table.frame.iterrows()
    return render_rows(table.title, headings, rows, table.notes, table.number_format(decimals))


def render_rows(
    title: str,
    headings: Sequence[str],
    rows: Iterable[tuple[Any, Iterable[float]]],
    notes: Sequence[str],
    form: str,
) -> str:
    """A row whose key is a pair stands in the group that the first of the pair names."""
    layout = rich.table.Table(
        box=_RULE_UNDER_HEADINGS, show_edge=False, padding=(0, 0, 0, 1), pad_edge=False
    )
    layout.add_column()
    for heading in headings:
        wrapped = textwrap.fill(heading, _HEADING_WIDTH, break_long_words=False)
        layout.add_column(Text(wrapped), justify="right")
    group = None
    for key, row in rows:
        if isinstance(key, tuple) and key[0] != group:
            group = key[0]
            layout.add_row(Text(str(group)))
        label = f"  {heading_text(key[1:])}" if isinstance(key, tuple) else str(key)
        layout.add_row(Text(label), *(Text(cell_text(value, form)) for value in row))
    text = io.StringIO()
    Console(file=text, width=_UNLIMITED_WIDTH, color_system=None, legacy_windows=False).print(
        layout
    )
    lines = [line.rstrip() for line in text.getvalue().splitlines()]
    return "\n".join([title, "", *lines, *([""] if notes else []), *notes, ""])
