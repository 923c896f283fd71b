"""Opens the runs of a report. The folder of an a2m experiment stands for its two runs."""

from collections.abc import Sequence
from pathlib import Path

from ...base.files import read_text
from ...base.writing import undo_interrupted_write
from ...results import Results
from ...results.folder import RUN_FILE
from ...results.naming import Source, open_runs
from ...results.wording import MADE_UP

_RUNS, _FIGURE, _SUMMARY = ("armington", "melitz"), "figure2.png", "tables.txt"


def open_sources(
    sources: Sequence[Source], names: str | Sequence[str] | None
) -> tuple[dict[str, Results], bytes | None]:
    """The runs by name, and a lone experiment's figure of the import market."""
    inner = [_runs_inside(source) for source in sources]
    if len(sources) > 1 or not inner[0]:
        found: list[Source] = []
        for source, own in zip(sources, inner, strict=True):
            found.extend(own if own else [source])
        return open_runs(found, names), None
    runs = open_runs(inner[0], names or [name.title() for name in _RUNS])
    figure, summary = (inner[0][0].with_name(name) for name in (_FIGURE, _SUMMARY))
    # Release 0.1.0 said this only in the summary.
    if summary.is_file() and read_text(summary).startswith(MADE_UP):
        for run in runs.values():
            run.info["made_up"] = True
    return runs, figure.read_bytes() if figure.is_file() else None


def _runs_inside(source: Source) -> list[Path]:
    if isinstance(source, Results):
        return []
    undo_interrupted_write(Path(source))
    if Path(source, RUN_FILE).exists():
        return []
    folders = [Path(source, name) for name in _RUNS]
    return folders if any((folder / RUN_FILE).exists() for folder in folders) else []
