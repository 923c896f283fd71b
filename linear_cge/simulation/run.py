"""The public ways to run a command file."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ..base.errors import CgeError, Place
from ..base.files import read_text
from ..base.progress import Reporter, in_a_notebook
from ..base.readings import noting_readings
from ..results import Results
from .origin import Origin, with_shocks
from .road import Run, Simulation, set_up
from .saving import solve_and_save


def run(
    command_file: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    data: str | PathLike[str] | None = None,
    arguments: Sequence[str] = (),
) -> Results:
    """Solve a command file. Files are written only if `out` names a folder for them.

    `data` is a folder that takes the place of the command file's data, and `arguments` fill in
    its <p1>, <p2>... Raises `CgeError` for any fault in the input.
    """
    return Prepared(command_file, data, arguments).run(out=out)


class Prepared:
    """A command file's model, data and closure, set up once for any number of shocks.

    Its files are read once. If one is edited later, each run warns that it uses the old content.
    """

    def __init__(
        self,
        command_file: str | PathLike[str],
        data: str | PathLike[str] | None = None,
        arguments: Sequence[str] = (),
    ) -> None:
        with in_a_notebook() as report:
            self._run = prepare(Path(command_file), Path(data) if data else None, arguments, report)

    def run(self, shocks: str | None = None, out: str | PathLike[str] | None = None) -> Results:
        """`shocks` holds shock and subtotal statements that take the place of the file's own."""
        run = self._run
        if shocks is not None:
            given = with_shocks(run.commands, shocks)
            if not isinstance(run, Simulation):
                cause = "this run only works on data, so it takes no shocks."
                raise CgeError(cause, Place(given.path))
            run = run.with_shocks(given.shocks, given.subtotals)
            run = replace(run, origin=replace(run.origin, shocks=shocks))
        with in_a_notebook() as report:
            run.clock.report = report
            return run.solve().results if out is None else solve_and_save(run, Path(out))


def prepare(
    command_file: Path, data: Path | None, arguments: Sequence[str], report: Reporter
) -> Run:
    with noting_readings():
        origin = Origin(command_file, read_text(command_file), data, tuple(arguments))
        return set_up(origin.commands(), report, origin=origin)
