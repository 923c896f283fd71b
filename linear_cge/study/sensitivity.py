"""Runs a study from its request to its files."""

import shutil
import tempfile
import warnings
import weakref
from collections.abc import Sequence
from contextlib import ExitStack, closing
from os import PathLike
from pathlib import Path
from typing import Any

from ..base.errors import CgeError, short_path
from ..base.output_folder import OutputFolder
from ..base.progress import Reporter, in_a_notebook, silent
from ..results.export import check_export_path
from ..tables.files import without_formulas
from .cluster import connected, solve_on_cluster
from .design import Design
from .draw_solver import Status
from .findings import Study, rows_of
from .folder import RECORD_FILE, StudyFolder
from .identity import differs_only_in_version
from .local import default_workers, solve_locally
from .request import Request, read_request

_STATISTICS_FILE, _DRAWS_FILE, _PLOT = "statistics.csv", "draws.csv", "plot.png"


def sensitivity(
    file: str | PathLike[str],
    vary: str | Sequence[str] = (),
    *,
    method: str | None = None,
    points: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    minus: str | PathLike[str] | None = None,
    only: str | Sequence[str] = (),
    show: str | Sequence[str] = (),
    out: str | PathLike[str] | None = None,
    data: str | PathLike[str] | None = None,
    arguments: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Solve a command file, or a study file, for many values of its parameters or shocks.

    Each of `vary` is like 'ESUBM("Food",REG) = +-50% triangular'. The other arguments are the
    options of `linear-cge sensitivity`. Files are kept, and a study can resume, only if `out`
    names a folder. Raises `CgeError` for any fault in the input, and warns if a draw is left out
    of the statistics, or if they may mislead in another way.
    """
    request = read_request(
        Path(file),
        _as_list(vary),
        method=method,
        points=points,
        draws=draws,
        seed=seed,
        minus=Path(minus) if minus else None,
        only=_as_list(only),
        show=_as_list(show),
        data=Path(data) if data else None,
        arguments=list(map(str, arguments)),
    )
    folder = Path(tempfile.mkdtemp(prefix="linear-cge-") if out is None else out).absolute()
    with ExitStack() as cleanup:
        if out is None:
            cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        with in_a_notebook() as report:
            study = run_study(request, folder, workers, scheduler, report, write=out is not None)
        # The study reads its draws from the folder when it is asked for them.
        weakref.finalize(study, cleanup.pop_all().close)
    if study.doubts:
        warnings.warn(" ".join(study.info["warnings"]), stacklevel=2)
    return study


def _as_list(texts: str | Sequence[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def run_study(
    request: Request,
    out: Path,
    workers: int | None,
    scheduler: str | None,
    report: Reporter = silent,
    *,
    write: bool = True,
    export: Path | None = None,
) -> Study:
    """Solve the draws that `out` lacks, and sum them all up.

    `export` is a file that the caller will write afterwards. It is checked before the first draw.
    """
    if workers is not None and scheduler is not None:
        raise CgeError("a cluster has its own workers, so give workers or a scheduler, not both.")
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise CgeError('"workers" must be a whole number, 1 or more.')
    if scheduler is not None and not scheduler.strip():
        raise CgeError("the scheduler's address is empty. It looks like tcp://HOST:8786.")
    folder = StudyFolder(out)
    record = folder.check_is_ours()
    design = Design(request, report)
    is_reopened = record is not None and _reopen(record, design, out)
    if export:
        _check_export(export, design, out)
    with ExitStack() as stack:
        # A cluster that cannot be used must leave no new folder, and a finished study needs none.
        client = stack.enter_context(connected(scheduler)) if scheduler and not record else None
        stack.enter_context(folder.claimed(design.identity))
        numbers, size = range(1, len(design) + 1), design.layout.size
        to_do = [
            n for n in numbers if not (v := folder.stored(n, size)) or v.status is Status.FAILED
        ]
        if to_do and is_reopened:
            raise _cannot_finish(out, f"whose draw {to_do[0]} is missing or cannot be read")
        if to_do:
            folder.require_room(len(to_do), size)
            if scheduler:
                client = client or stack.enter_context(connected(scheduler))
                verdicts = solve_on_cluster(design, to_do, client)
            else:
                verdicts = solve_locally(design, to_do, workers or default_workers(design))
            with closing(verdicts):
                report("solving the draws", 1 - len(to_do) / len(design))
                for done, verdict in enumerate(verdicts, len(design) - len(to_do) + 1):
                    design.check_files_unchanged()
                    folder.store(verdict)
                    report(f"{done:,} of {len(design):,} draws", done / len(design))
        if kept := len(design) - len(to_do):
            design.notes.append(f"{kept:,} of the {len(design):,} draws were done already.")
        report("summing up", None)
        stored = [folder.stored(number, size) for number in numbers]
        if None in stored:
            lost = stored.index(None) + 1
            raise CgeError(f"the file of draw {lost} has gone or is damaged. Run the study again.")
        study = Study(design, folder, [verdict for verdict in stored if verdict])
        if write:
            _write(study, folder)
    return study


def _reopen(record: dict[str, Any], design: Design, out: Path) -> bool:
    """Have the design take up a study that another version finished. Gives whether it did."""
    if not differs_only_in_version(record, design.identity, design.inputs):
        return False
    if not record.get("finished"):
        raise _cannot_finish(out, "which is not finished")
    if design.request.only and set(design.layout.blocks) != set(record["design"]["variables"]):
        return False
    design.adopt(record)
    return True


def _cannot_finish(out: Path, state: str) -> CgeError:
    return CgeError(
        f"{short_path(out)} holds a study by another version of linear-cge or of its shipped "
        f"models, {state}. To go on would mix two models. Finish it with that version, choose "
        "another folder, or delete this one to start afresh."
    )


def _check_export(path: Path, design: Design, out: Path) -> None:
    check_export_path(path, design.hashes)
    # The study's own folder and files may not exist yet.
    target, folder = path.resolve(), out.resolve()
    if folder.is_relative_to(target):
        raise CgeError(f"{short_path(path)} is needed for the study's folder. Choose another name.")
    is_in_a_study = target.parent == folder or (target.parent / RECORD_FILE).exists()
    if is_in_a_study and target.name.lower() in (_STATISTICS_FILE, _DRAWS_FILE):
        raise CgeError(
            f"writing {short_path(path)} would destroy a study's results. Choose another name."
        )


def _write(study: Study, folder: StudyFolder) -> None:
    output = OutputFolder(folder.path, "study", lambda _: (_STATISTICS_FILE, _DRAWS_FILE, _PLOT))
    with output.rewriting() as change:
        stage = change.new
        form = {"lineterminator": "\n", "float_format": "%.15g"}
        with (stage / _STATISTICS_FILE).open("w", encoding="utf-8", newline="") as file:
            for at, name in enumerate(study):
                rows = without_formulas(rows_of(study, name))
                rows.to_csv(file, index=False, header=not at, **form)
        without_formulas(study.draws).to_csv(stage / _DRAWS_FILE, **form)
        study.figure().savefig(stage / _PLOT)
    folder.write_record(study.info)
    study.info["warnings"] += output.warnings
