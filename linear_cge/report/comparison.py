"""A comparison of two runs as a user has it: on a terminal, in a notebook and in files."""

import base64
import html
import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..analysis import comparison
from ..base.latex import latex_text
from ..base.output_folder import OutputFolder
from ..results import Results
from ..results.export import as_frame, check_decimals, inputs_of, write_tables
from ..results.naming import Source, open_runs
from ..results.wording import entry_notes
from ..tables.files import as_csv, write_file
from ..tables.html import for_a_notebook
from ..tables.latex import prose
from ..tables.table import render
from ..tables.text import paragraph

if TYPE_CHECKING:
    from .figures import Drawing

SUMMARY_FILE, _WORKBOOK, _PREVIEW_FILE = "tables.txt", "tables.xlsx", "preview.tex"
_IMAGES = (".png", ".pdf", ".svg")
_PREVIEW = r"""% Shows the tables and figures of this folder: pdflatex preview.tex
% The next run writes it again, so start your own paper under another name.
\documentclass{article}
\usepackage[margin=2.5cm]{geometry}
\usepackage{booktabs,longtable,graphicx}
\begin{document}
"""


def compare(
    first: Source,
    second: Source,
    *,
    names: Sequence[str] | None = None,
    regions: str | Iterable[str] | None = None,
    decimals: int = 3,
) -> "Comparison":
    """Account for the difference in welfare between two runs: folders, .sl4 files or `Results`.

    An Armington run and then a Melitz run give Dixon and Rimmer's Tables 2 and 3. `regions` chooses
    the tables' rows. Runs that are not alike draw a warning that says what differs.
    """
    result = comparison_of([first, second], names, regions, decimals)
    result.warn()
    return result


def comparison_of(
    sources: Sequence[Source],
    names: str | Sequence[str] | None,
    regions: str | Iterable[str] | None,
    decimals: int,
) -> "Comparison":
    check_decimals(decimals)
    runs = open_runs(sources, names)
    contrast = comparison.compare(runs, decimals, regions)
    notes = [f"{name}: {text}" for name, run in runs.items() for text in entry_notes(run.info)]
    doubts = [f"{name}: {text}" for name, run in runs.items() for text in run.info["warnings"]]
    return Comparison(contrast, decimals, notes, doubts)


class Comparison:
    """`finding` is a few sentences. `tables` are DataFrames and `figures` Matplotlib figures, by
    the names of their files. `runs` are the `Results`, by the names that the tables use.
    """

    def __init__(
        self, contrast: comparison.Contrast, decimals: int, notes: list[str], doubts: list[str]
    ) -> None:
        self._contrast, self._decimals = contrast, decimals
        self.finding = " ".join(contrast.made_up() + contrast.finding)
        self.runs: dict[str, Results] = contrast.runs
        self.notes = notes
        self.warnings = contrast.warnings + doubts
        self.tables: dict[str, pd.DataFrame] = {
            table.name: as_frame(table) for table in contrast.standalone_tables()
        }

    @cached_property
    def figures(self) -> dict[str, "Drawing"]:
        from .figures import figures_of  # Matplotlib is slow to import, and a terminal needs none.

        return figures_of(self._contrast)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the tables and figures, in the place of any that an earlier `save` wrote there."""
        output = OutputFolder(Path(folder), "comparison")
        output.check(file_names(self.tables, self.figures))
        with output.rewriting() as change:
            self.write(change.new)
        self.warnings += output.warnings

    def export(self, path: str | PathLike[str]) -> None:
        """Write all the tables to one .xlsx, .md, .tex or .csv file."""
        inputs = inputs_of(*(run.info for run in self.runs.values()))
        write_tables(self._contrast.standalone_tables(), Path(path), self._decimals, inputs)

    def warn(self) -> None:
        """A script that takes only a table would otherwise miss these."""
        for text in self.warnings:
            warnings.warn(text, stacklevel=3)

    def text(self) -> str:
        """The finding, and then the tables."""
        contrast = self._contrast
        opening = [
            contrast.made_up() + contrast.finding,
            contrast.about + contrast.details + contrast.files,
        ]
        parts = ["".join(f"{paragraph(line)}\n" for line in lines) for lines in opening if lines]
        return "\n".join([*parts, *(render(table, self._decimals) for table in contrast.tables)])

    def __repr__(self) -> str:
        return "\n".join([self.text(), *self._remarks()])

    def _repr_html_(self) -> str:
        tables = [table.html(self._decimals, most_rows=400) for table in self._contrast.tables]
        images = [
            f'<img alt="{html.escape(figure.caption)}" style="max-width:100%" '
            f'src="data:image/png;base64,{base64.b64encode(figure._repr_png_()).decode()}">'
            for figure in self.figures.values()
        ]
        texts = [
            self.finding,
            " ".join(self._contrast.about + self._contrast.details),
            *self._contrast.files,
            *self._remarks(),
        ]
        parts = [f"<p>{html.escape(text)}</p>" for text in texts if text]
        more = "".join(tables[2:])
        details = f"<details><summary>More tables</summary>{more}</details>" if more else ""
        return for_a_notebook("\n".join([*parts, *tables[:2], *images, details]))

    def _remarks(self) -> list[str]:
        return [f"note: {t}" for t in self.notes] + [f"warning: {t}" for t in self.warnings]

    def write(self, folder: Path) -> None:
        """Into a scratch folder, with none of the care that `save` takes."""
        (folder / SUMMARY_FILE).write_text(repr(self) + "\n", encoding="utf-8")
        tables = self._contrast.standalone_tables()
        write_file(tables, folder / _WORKBOOK, self._decimals)
        for table in tables:
            (folder / f"{table.name}.csv").write_bytes(as_csv([table]).encode("utf-8"))
            write_file([table], folder / f"{table.name}.tex", self._decimals)
        for name, figure in self.figures.items():
            for suffix in _IMAGES:
                figure.write(folder / f"{name}{suffix}")
            (folder / f"{name}.tex").write_text(_figure_float(name, figure.caption), "utf-8")
        (folder / _PREVIEW_FILE).write_text(self._preview(), "utf-8")

    def _preview(self) -> str:
        lines = [rf"\noindent {prose(self.finding)}", ""]
        if "table2" in self.tables:
            lines.append(r"\setcounter{table}{1}")
        lines += [
            rf"\input{{{name}}}" for name in [*self.tables, *self.figures] if name != "arithmetic"
        ]
        if "arithmetic" in self.tables:
            lines += [
                r"\clearpage\section*{Appendix}",
                r"\setcounter{table}{0}\renewcommand{\thetable}{A\arabic{table}}",
                r"\input{arithmetic}",
            ]
        return _PREVIEW + "\n".join([*lines, r"\end{document}", ""])


def file_names(tables: Iterable[str], figures: Iterable[str]) -> list[str]:
    """What a comparison with these tables and figures saves."""
    names = [f"{name}{suffix}" for name in tables for suffix in (".csv", ".tex")]
    names += [f"{name}{suffix}" for name in figures for suffix in (*_IMAGES, ".tex")]
    return [SUMMARY_FILE, _WORKBOOK, _PREVIEW_FILE, *names]


def _figure_float(name: str, caption: str) -> str:
    lines = [
        r"% To \input this file, load: \usepackage{graphicx}",
        r"% From another folder, name this one in \graphicspath.",
        r"\begin{figure}[htbp]",
        r"\centering\includegraphics[width=\linewidth,height=0.85\textheight,keepaspectratio]"
        + f"{{{name}.pdf}}",
        rf"\caption{{{latex_text(caption)}}}\label{{fig:{name}}}",
        r"\end{figure}",
    ]
    return "\n".join(lines) + "\n"
