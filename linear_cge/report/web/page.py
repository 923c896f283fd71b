"""Writes the report of one or two runs: a single HTML file that needs no network."""

import base64
import hashlib
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from importlib.metadata import version
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ...base.errors import CgeError, short_path, some_of
from ...base.files import staged_folder
from ...results import Results
from ...results.export import check_decimals, check_output_file
from ...results.folder import (
    REPORT_FILE,
    REPORT_MARK,
    is_own_report,
    is_solution_file,
    load,
    run_folder,
)
from ...results.wording import facts
from ...tables.grid import cell_text
from . import embedding
from .bars import Palette
from .exhibits import comparison_exhibits, welfare_exhibits
from .movers import largest_movers

Source = str | PathLike[str] | Results

_FILES = Path(__file__).parent / "page_files"
# A table is written out in full, so a larger one makes the page slow to open.
_MOST_ROWS, _MOST_COLUMNS = 2000, 100


@dataclass(frozen=True)
class Run:
    """`role` is First or Second, and empty for a lone run."""

    role: str
    name: str
    results: Results

    def facts(self) -> dict[str, str]:
        sizes = {name: array.values.size for name, array in self.results.variables.items()}
        return facts(self.results.info, sizes)


def write_report(
    run: Source,
    second: Source | None = None,
    path: str | PathLike[str] | None = None,
    decimals: int = 3,
) -> Path:
    """Write the report of a results folder, a .sl4 file or `Results`, and say where it is.

    With a `second` run, it compares the two. With no `path`, it is report.html in the first run's
    folder, or in the working folder for `Results`.
    """
    written, _ = make_report(run, second, None if path is None else Path(path), decimals)
    return written


def make_report(
    first: Source, second: Source | None, path: Path | None, decimals: int
) -> tuple[Path, list[str]]:
    """Where the report is, and the warnings that go with it."""
    check_decimals(decimals)
    path = _destination(first, path)
    sources = {"": first} if second is None else {"First": first, "Second": second}
    runs = [
        Run(role, _name(source), source if isinstance(source, Results) else load(source))
        for role, source in sources.items()
    ]
    by_role = {run.role: run.results for run in runs}
    comparison = comparison_exhibits(by_role, decimals) if len(runs) > 1 else []
    embedded = embedding.embed(by_role)
    page = _render(
        decimals,
        runs=runs,
        comparison=comparison,
        welfare=welfare_exhibits(by_role),
        movers={run.role: largest_movers(run.results) for run in runs},
        embedded=embedded,
    )
    with staged_folder(path.parent) as stage:
        (stage / path.name).write_bytes(page.encode("utf-8", "replace"))
    warnings = [
        f"{run.name}: {text}" if run.role else text
        for run in runs
        for text in run.results.info.get("warnings", ())
    ]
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
            f"{short_path(path)} exists and is not an earlier report, so it will not be replaced. "
            "Choose another file with --out."
        )
    return path


def _name(source: Source) -> str:
    if isinstance(source, Results):
        return source.info["model"]
    return run_folder(Path(source)).resolve().name


def _render(decimals: int, **content: Any) -> str:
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
        "number": partial(cell_text, form=f"z.{decimals}f"),
        "percent": "{:.3f}%".format,
        "table": lambda table: Markup(table.html(decimals, _MOST_ROWS, _MOST_COLUMNS)),
        # It takes either slash, so it suits a run from any system.
        "file_name": lambda path: PureWindowsPath(path).name,
    }
    style, script = ((_FILES / name).read_text("utf-8") for name in ("page.css", "page.js"))
    return environment.get_template("page.html").render(
        mark=Markup(REPORT_MARK),
        style=Markup(style),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        decimals=decimals,
        version=version("linear-cge"),
        written=datetime.now().strftime("%Y-%m-%d %H:%M"),
        **content,
    )
