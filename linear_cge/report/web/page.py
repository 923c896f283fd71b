"""Writes the report of one run or several: a single HTML file that needs no network."""

import base64
import hashlib
import math
from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ...analysis.headline import money_decimals
from ...base.errors import CgeError, short_path, some_of
from ...base.writing import staged_file
from ...results import Results
from ...results.export import check_decimals, check_output_file
from ...results.folder import (
    REPORT_FILE,
    REPORT_MARK,
    is_own_report,
    is_solution_file,
    run_folder,
    sealed,
)
from ...results.naming import Source
from ...results.wording import facts
from ...tables.grid import Cell
from ...tables.table import Table
from . import embedding
from .bars import Palette
from .outline import outline_of
from .sources import open_sources

_FILES = Path(__file__).parent / "page_files"
# A table is written out in full, so a larger one makes the page slow to open.
_MOST_ROWS, _MOST_COLUMNS = 2000, 100


def write_report(
    run: Source,
    second: Source | Sequence[Source] | None = None,
    path: str | PathLike[str] | None = None,
    decimals: int = 3,
    names: Sequence[str] | None = None,
) -> Path:
    """Write the report of a results folder, an a2m folder, a .sl4 file or `Results`.

    `second` is another run, or a list of others, to set beside it. Runs are called by their
    `names`, or else after their folders. With no `path`, the report is report.html in the first
    run's folder, or in the working folder for `Results`. Gives the path.
    """
    others = [second] if isinstance(second, str | PathLike | Results) else second or []
    written, _ = make_report([run, *others], None if path is None else Path(path), decimals, names)
    return written


def make_report(
    sources: Sequence[Source], path: Path | None, decimals: int, names: str | Sequence[str] | None
) -> tuple[Path, list[str]]:
    """Where the report is, and the warnings that go with it."""
    check_decimals(decimals)
    path = _destination(sources[0], path)
    runs, figure = open_sources(sources, names)
    # A lone run is named in the page's heading, and nowhere else.
    labelled = runs if len(runs) > 1 else {"": next(iter(runs.values()))}
    outline = outline_of(labelled, decimals)
    embedded = embedding.embed(outline.runs)
    page = _render(decimals, runs=runs, outline=outline, figure=figure, embedded=embedded)
    with staged_file(path) as new:
        new.write_bytes(sealed(page.encode("utf-8", "replace")))
    warnings = outline.unlike + outline.warnings
    if embedded.left_out:
        warnings.append(
            f"these are too large for a web page, so the report cannot list their values: "
            f'{some_of(embedded.left_out)}. See them with "linear-cge show".'
        )
    return path, warnings


def _destination(source: Source, given: Path | None) -> Path:
    if given is not None:
        path = given
    elif isinstance(source, Results):
        path = Path(REPORT_FILE)
    elif is_solution_file(Path(source)):
        path = Path(source).with_name(f"{Path(source).stem}_{REPORT_FILE}")
    else:
        path = run_folder(Path(source)) / REPORT_FILE
    if path.suffix.lower() not in (".html", ".htm"):
        raise CgeError(f"cannot write a report to {short_path(path)}: the name must end in .html.")
    if given is not None:
        check_output_file(path)
    elif path.exists() and not is_own_report(path):
        raise CgeError(
            f"{short_path(path)} exists and is not an earlier report as it was written, so it "
            "will not be replaced. Choose another file with --out."
        )
    return path


def _facts(run: Results) -> dict[str, str]:
    return facts(run.info, {name: array.values.size for name, array in run.variables.items()})


def _copied_rows(table: Table) -> list[list[Cell]]:
    """The whole table at full precision, for the clipboard. JSON has no infinity."""
    grid = table.grid()
    rows = [[str(c) if c in (math.inf, -math.inf) else c for c in row] for row in grid.rows]
    return [list(grid.headings), *rows]


def _render(decimals: int, **content: Any) -> str:
    def places(table: Table) -> int:
        return money_decimals(table.frame.to_numpy(float), decimals) if table.money else decimals

    environment = Environment(
        loader=FileSystemLoader(_FILES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "colours": Palette(),
        "base64": lambda data: base64.b64encode(data).decode(),
        "copied_rows": _copied_rows,
        "facts": _facts,
        "number": lambda value, places=decimals: f"{value:z,.{places}f}",
        "mover_places": lambda m: (
            money_decimals(m.array.values, decimals) if m.array.change else decimals
        ),
        "places": places,
        "percent": "{:.3f}%".format,
        "table": lambda table: Markup(table.html(places(table), _MOST_ROWS, _MOST_COLUMNS)),
        # It takes either slash, so it suits a run from any system.
        "file_name": lambda path: PureWindowsPath(path).name,
    }
    style = (_FILES / "page.css").read_text("utf-8")
    script = "".join((_FILES / name).read_text("utf-8") for name in ("tables.js", "viewer.js"))
    return environment.get_template("page.html").render(
        mark=Markup(REPORT_MARK),
        style=Markup(style),
        script=Markup(script),
        script_hash=hashlib.sha256(script.encode()).digest(),
        decimals=decimals,
        version=version("linear-cge"),
        written=datetime.now().strftime("%Y-%m-%d %H:%M"),
        **content,
    )
