"""The terms behind some results, and how they are shown."""

import html
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import nan

import pandas as pd

from ...tables.grid import cell_text
from ...tables.table import Table, render
from ...tables.text import aligned

MARKET, LOOPS_BACK, GUIDED = "its market", "loops back", "led to its end"

# As many as pandas prints.
_MOST_ROWS_PRINTED = 60


@dataclass
class Term:
    """One cell, all the cells of a variable in a sum, or some small terms together.

    `contribution` is to the result at the top, and in its units. `terms` add up to it.
    """

    name: str
    contribution: float
    variable: str = ""
    label: str = ""
    result: float = nan
    weight: float = nan
    # The equation that `terms` come from, or a few words on why there is no one such.
    source: str = ""
    equations: list[str] = field(default_factory=list)
    terms: list["Term"] = field(default_factory=list)
    # One of `terms` carries the whole contribution.
    passes_through: bool = False

    def rows(self, level: int = 0) -> Iterator[tuple[int, "Term"]]:
        yield level, self
        for term in self.terms:
            yield from term.rows(level + 1)

    def abridged(self, is_top: bool = True) -> "Term":
        """Below the first split, skip the terms that only pass a contribution on."""
        if is_top and self.passes_through:
            return replace(self, terms=[self.terms[0].abridged()])
        last = self.first_split()
        source = self.source if last is self else f"{last.variable}: {last.source}"
        return replace(self, source=source, terms=[term.abridged(False) for term in last.terms])

    def first_split(self) -> "Term":
        """The first term down the line that has more than one cause."""
        return self.terms[0].first_split() if self.passes_through else self


@dataclass
class Explanation:
    """Print it, or take its figures from `to_frame` or `by_variable`."""

    _roots: list[Term]
    _depth: int
    _unit: str
    equations: dict[str, str]
    notes: list[str]
    warnings: list[str]
    # Lines on the files that were used, and on made-up data.
    _files: list[str] = field(default_factory=list)
    _data_notes: list[str] = field(default_factory=list)

    def to_frame(self) -> pd.DataFrame:
        """A row for each term. Those one level deeper, straight below it, add up to it."""
        rows = [
            (root.name, level, t.name, t.contribution, t.result, t.weight, t.source, t.label)
            for root in self._roots
            for level, t in root.rows()
        ]
        sizes = ["Contribution", "Own result", "Starting weight"]
        return pd.DataFrame(rows, columns=["Result", "Level", "Term", *sizes, "Equation", "Label"])

    def by_variable(self) -> pd.DataFrame:
        """A row for each result, and a column for each variable. NaN marks one with no term."""
        rows = {}
        for root in self._roots:
            split = root.first_split()
            rows[root.name] = {t.variable: t.contribution for t in split.terms or [split]}
        frame = pd.DataFrame.from_dict(rows, orient="index")
        frame = frame[frame.abs().sum().sort_values(ascending=False, kind="stable").index]
        frame.insert(0, "Result", [root.contribution for root in self._roots], True)
        return frame

    def table(self) -> Table:
        title = self._title()
        if self._is_matrix():
            frame, sources = self.by_variable(), [r.first_split().source for r in self._roots]
            if len(set(sources)) > 1:
                frame.insert(frame.shape[1], "From", sources, True)
            return Table("explanation", title, frame, self._data_notes)
        frame = self.to_frame()
        frame["Term"] = [". " * n + name for n, name in zip(frame.Level, frame.Term, strict=True)]
        frame = frame.set_index("Term").drop(columns=["Result"])
        return Table("explanation", title, frame, self._data_notes)

    def text(self, decimals: int = 3) -> str:
        body = self._matrix_text(decimals) if self._is_matrix() else self._tree_text(decimals)
        equations = (f"{text}\n" for text in self.equations.values())
        return "\n".join([body, *equations, *self.notes, *self._files, *self._data_notes])

    def __repr__(self) -> str:
        return "\n".join([self.text(), *(f"warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def _title(self) -> str:
        subject = self._roots[0].name if len(self._roots) == 1 else self._roots[0].variable
        return f"Contributions to {subject}, in {self._unit}"

    def _is_matrix(self) -> bool:
        return len(self._roots) > 1 and self._depth == 1

    def _matrix_text(self, decimals: int) -> str:
        table = self.table()
        frame, notes = table.frame, []
        if len(frame) > _MOST_ROWS_PRINTED:
            notes = [f"The {_MOST_ROWS_PRINTED} largest of {len(frame):,}. An export has them all."]
            frame = frame.loc[frame.iloc[:, 0].abs().nlargest(_MOST_ROWS_PRINTED).index]
        return render(replace(table, frame=frame, notes=notes), decimals)

    def _tree_text(self, decimals: int) -> str:
        rows = [["", "Contri-", "Own", "Starting", "", ""]]
        rows.append(["", "bution", "result", "weight", "From", ""])
        for root in self._roots:
            for level, term in root.abridged().rows():
                sizes = [cell_text(x, f"z.{decimals}f") for x in (term.contribution, term.result)]
                weight = cell_text(term.weight, "z.3g") if level else ""
                rows.append(["  " * level + term.name, *sizes, weight, term.source, term.label])
        lines = aligned(rows, right=[False, True, True, True, False, False])
        return "\n".join([self._title(), "", *lines, ""])
