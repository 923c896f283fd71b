"""What a study found, as labelled pandas objects and as text."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..base.errors import some_of, suggestion
from ..results import Array
from ..results.wording import HELD, files_used, made_up_notes
from ..solve.layout import Block
from ..tables.table import Table, render
from .design import Design
from .draw_solver import Status, Verdict
from .folder import StudyFolder
from .statistics import COLUMNS, INTERVALS, far_from_mean, statistics_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHODS = {"stroud": "Stroud quadrature", "qmc": "Quasi-Monte Carlo", "grid": "Grid"}


class Study(Mapping[str, pd.DataFrame]):
    """Maps a variable's name to its mean, sd, low and high, and the draws that these rest on.

    `draws` has a row for each draw, with its inputs, status and cause. `info` is what study.json
    records. `doubts` are those of its warnings that say the statistics may mislead.
    """

    def __init__(self, design: Design, folder: StudyFolder, verdicts: Sequence[Verdict]) -> None:
        self._folder, self._layout, self._shown = folder, design.layout, design.shown
        self._method, self._inputs = design.request.method, design.headings
        self._subject = " less ".join(case.path.name for case in design.cases)
        provenances = [case.simulation.provenance() for case in design.cases]
        self._files = _files_lines(design, provenances)
        self._spelling = {name.lower(): name for name in design.layout.blocks}
        self._shown_names = [design.layout.cell_name(at) for at in design.shown]
        self.draws = self._table_of_draws(design, verdicts)
        self._centre = design.centre
        weighted = [verdict for verdict in verdicts if verdict.number != self._centre]
        used = [verdict.number for verdict in weighted if verdict.status.counts]
        if self._method == "stroud" and len(used) < len(weighted):
            used = []
        self._statistics = statistics_of(folder, used, design.layout.size, self._method)
        self._shown_statistics = self._frame(self._shown, self._shown_names)
        counts = Counter(verdict.status for verdict in verdicts)
        self.info: dict[str, Any] = {
            "finished": not counts[Status.FAILED],
            "design": design.identity,
            "inputs": design.inputs,
            "made_up": any(info["made_up"] for info in provenances),
            "counts": {str(status): counts[status] for status in Status},
            "draws_used": len(used),
            "interval": INTERVALS[self._method],
            "notes": list(design.notes),
        }
        self.doubts = [*design.warnings, *_missing_draws(verdicts, weighted, len(used))]
        self.doubts += _different_closures(verdicts)
        is_curved = bool(used and self._centre) and self._check_centre(verdicts[-1])
        known = (text for case in design.cases for text in case.warnings)
        self.info["warnings"] = [
            *dict.fromkeys(known),
            *self.doubts,
            *self._other_warnings(weighted, is_curved),
        ]

    def __getitem__(self, name: str) -> pd.DataFrame:
        block = self._block(name)
        frame = self._frame(slice(block.start, block.stop), _index(block))
        return frame.assign(draws=self.info["draws_used"])

    def __iter__(self) -> Iterator[str]:
        return iter(self._layout.blocks)

    def __len__(self) -> int:
        return len(self._layout.blocks)

    def __repr__(self) -> str:
        return self.summary()

    def by_draw(self, name: str) -> pd.DataFrame:
        """A variable's results, with a row for each draw. One that has no answer is NaN."""
        block = self._block(name)
        values = self._folder.values(self.draws.index.tolist(), np.arange(block.start, block.stop))
        return pd.DataFrame(values, self.draws.index, _index(block))

    def to_frame(self) -> pd.DataFrame:
        """Every result in the layout of statistics.csv."""
        return pd.concat([rows_of(self, name) for name in self], ignore_index=True)

    def figure(self) -> "Figure":
        """The picture in plot.png."""
        from .plot import Picture, study_figure

        picture = Picture(
            "\n".join([self._subject, *made_up_notes(self.info), self._tally()]),
            self.draws["status"].map(Status).to_numpy(),
            self.draws[self._inputs],
            self.draws.iloc[:, -len(self._shown) :],
            self.info["draws_used"],
        )
        return study_figure(picture, self._method, self._shown_statistics)

    def summary(self, decimals: int = 3) -> str:
        design = self.info["design"]
        seed = "" if design["seed"] is None else f", seed {design['seed']}"
        lines = [
            *self._files,
            f"{_METHODS[self._method]}{seed}, of {self._subject}",
            *(f"  {text}" for text in design["vary"]),
            self._tally(),
        ]
        for status in Status:
            rows = self.draws[(self.draws["status"] == status) & (self.draws["cause"] != "")]
            if len(rows):
                kind = "solved with a warning" if status is Status.SOLVED else status.in_words
                cause = textwrap.shorten(rows["cause"].iloc[0], 240, placeholder=" ...")
                numbers = some_of(list(map(str, rows.index)), 8)
                lines.append(f"  {kind}: draw{'s' * (len(rows) > 1)} {numbers}")
                lines.append(f"    {rows.index[0]}: {cause}")
        table = shown_table(self)
        return "\n".join([*lines, "", render(table, decimals) if table else "No statistics.\n"])

    def _block(self, name: str) -> Block:
        if str(name).lower() not in self._spelling:
            raise KeyError(f"The study has no variable {name}.{suggestion(str(name), self)}")
        return self._layout[self._spelling[name.lower()]]

    def _frame(self, rows: slice | np.ndarray, index: Any) -> pd.DataFrame:
        return pd.DataFrame(self._statistics[rows], index, list(COLUMNS), copy=True)

    def _table_of_draws(self, design: Design, verdicts: Sequence[Verdict]) -> pd.DataFrame:
        numbers = [verdict.number for verdict in verdicts]
        outcomes = {
            "status": [str(verdict.status) for verdict in verdicts],
            "cause": [_cause(design, verdict) for verdict in verdicts],
            "error": [np.nan if v.error is None else float(f"{v.error:.2g}") for v in verdicts],
        }
        # A shock may be both varied and shown.
        shown = [n + ", result" * (n in self._inputs or n in outcomes) for n in self._shown_names]
        index = pd.Index(numbers, name="draw")
        parts = [
            pd.DataFrame(design.table, index, self._inputs),
            pd.DataFrame(outcomes, index),
            pd.DataFrame(self._folder.values(numbers, self._shown), index, shown),
        ]
        return pd.concat(parts, axis=1)

    def _tally(self) -> str:
        counts = [f"{n:,} {Status(name).in_words}" for name, n in self.info["counts"].items() if n]
        return f"{len(self.draws):,} draws: {', '.join(counts)}."

    def _check_centre(self, centre: Verdict) -> bool:
        """Say which results curve more than the quadrature can see, and give whether any does."""
        if not centre.status.counts:
            self.doubts.append(
                f"the statistics are unchecked, as the centre, draw {centre.number:,}, has the "
                f'status "{centre.status}". The method qmc looks at the whole of the ranges.'
            )
            return False
        (values,) = self._folder.values([centre.number], np.arange(self._layout.size))
        far = far_from_mean(values, self._statistics)
        shown = self._shown[far[self._shown]]
        others = int(far.sum()) - len(shown)
        if len(shown):
            mean, deviation = self._frame(shown, None).loc[0, ["mean", "sd"]]
            names = list(map(self._layout.cell_name, shown))
            self.doubts.append(
                f"the sd and the bounds may be far too small for {some_of(names)}"
                + f", and for {others:,} of the results not shown" * bool(others)
                + f". At the centre {names[0]} is {values[shown[0]]:.4g}, far from its mean of "
                f"{mean:.4g} for an sd of {deviation:.4g}, so it curves more than Stroud's "
                "quadrature can see. Use the method qmc."
            )
        elif others:
            self.info["notes"].append(
                f"for {others:,} of the results not shown, the centre is far from the mean, so "
                "the sd may be too small. The method qmc would tell."
            )
        return bool(far.any())

    def _other_warnings(self, weighted: Sequence[Verdict], is_curved: bool) -> Iterator[str]:
        counts, used = self.info["counts"], self.info["draws_used"]
        if counts[Status.FAILED]:
            yield (
                f"{counts[Status.FAILED]:,} of the draws failed, which says nothing of whether "
                "they have a solution. Running the study again tries them again."
            )
        if used and (rough := sum(verdict.status is Status.INACCURATE for verdict in weighted)):
            yield (
                f"the statistics include {rough:,} inaccurate draws. Use more "
                'steps, or leave "method" and "steps" out of the command file.'
            )
        if used > 1 and not is_curved and not self._statistics[:, COLUMNS.index("sd")].any():
            yield "no result differs between the draws. Does the model use what is varied?"


def _files_lines(design: Design, provenances: Sequence[dict[str, Any]]) -> list[str]:
    """A line that holds for only one of two command files names it."""
    lines = list(map(files_used, provenances))
    named = (
        line if all(line in other for other in lines) else f"{line}, in {case.path.name}"
        for case, own in zip(design.cases, lines, strict=True)
        for line in own
    )
    return list(dict.fromkeys(named))


def _different_closures(verdicts: Sequence[Verdict]) -> Iterator[str]:
    counted = [verdict for verdict in verdicts if verdict.status.counts]
    if len({tuple(r for r in v.remarks if r[1].startswith(HELD)) for v in counted}) > 1:
        yield (
            "the draws hold the firms of different industries, so the statistics mix closures. "
            "draws.csv lists them. Swaps in the command file would hold the same in all."
        )


def _missing_draws(
    verdicts: Sequence[Verdict], weighted: list[Verdict], used: int
) -> Iterator[str]:
    lacking, total = sum(not verdict.status.counts for verdict in weighted), len(weighted)
    statuses = {verdict.status for verdict in verdicts}
    if not any(status.counts for status in statuses):
        cause = "no draw gave a stable solution"
        if statuses == {Status.INADMISSIBLE}:
            cause = "the model refuses the values of every draw. Change the ranges"
        elif statuses == {Status.FAILED}:
            cause = "every draw failed"
        yield f"there are no statistics, as {cause}."
    elif not used:
        yield (
            f"there are no statistics: Stroud's quadrature needs all its {total:,} points, and "
            f"lacks {lacking:,}. Narrow the ranges, or use the method qmc."
        )
    elif lacking:
        yield (
            f"the statistics leave out {lacking:,} of the {total:,} draws, so they describe "
            "only a part of the ranges."
        )


def shown_table(study: Study) -> Table | None:
    """The statistics of the results shown, where there are any."""
    if not (used := study.info["draws_used"]):
        return None
    title = f"Statistics from {used:,} of {len(study.draws):,} draws"
    notes = [f"Low and high are {study.info['interval']}."]
    if study._centre:
        notes.append(f"Draw {study._centre:,} is the centre. It is a check, and has no weight.")
    return Table("statistics", title, study._shown_statistics, notes + made_up_notes(study.info))


def draws_table(study: Study) -> Table:
    return Table("draws", "Draws", study.draws, made_up_notes(study.info), significant=True)


def rows_of(study: Study, name: str) -> pd.DataFrame:
    """A variable's part of statistics.csv."""
    rows = study[name].reset_index(drop=True)
    rows.insert(0, "elements", Array(name, study._block(name).sets, np.zeros(0)).element_names())
    rows.insert(0, "variable", name)
    return rows


def _index(block: Block) -> pd.Index:
    labelled = Array(block.name, block.sets, np.zeros(block.shape)).labelled()
    return pd.Index([block.name]) if isinstance(labelled, float) else labelled.index


def _cause(design: Design, verdict: Verdict) -> str:
    """Warnings that the command file has without any draw are given once, for the study."""
    remarks = []
    for at, text in verdict.remarks:
        if at < 0 or text not in design.cases[at].warnings:
            names_the_file = at >= 0 and len(design.cases) > 1
            remarks.append(f"in {design.cases[at].path.name}, " * names_the_file + text)
    return " ".join(" ".join(remarks).split())
