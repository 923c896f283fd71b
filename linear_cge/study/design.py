"""A whole study, checked before its first draw: what varies, how, and which results are kept."""

import hashlib
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import numpy as np

from ..base.errors import CgeError, Place, short_path, some_of, spelling
from ..base.files import read_text, sha256
from ..base.progress import Reporter
from ..base.selections import parse_selection
from ..simulation.command_file.reader import placeholders
from ..simulation.road import Simulation
from ..simulation.stages.zeros import reported_as_changes
from ..solve.layout import Layout
from .case import Case
from .draw_solver import Draw, Task, data_read, sets_key
from .identity import Identity
from .points import check_spread, settings_of
from .request import Request
from .variation import faults_in
from .varied_inputs import VariedArgument, VariedCells, argument_number, select

# Each result shown is a column of draws.csv. A dozen fill the panels of a plot.
_MOST_SHOWN, _SHOWN_BY_DEFAULT = 500, 12
# Each try reads the command files again, which would be slow for thousands of draws.
_ARGUMENTS_TRIED = 50
# What welfare is likely to be called, in a model that does not say.
_WELFARE = ("welfare", "ev")


class Design:
    """`table` has a row for each draw, under `headings`. `layout` is that of a draw's results."""

    def __init__(self, request: Request, report: Reporter) -> None:
        self.request, self.notes, self.warnings = request, list[str](), list[str]()
        paths = [request.run, *filter(None, [request.minus])]
        named = {number for path in paths for number in placeholders(read_text(path))}
        varied_arguments = {}
        for variation in request.vary:
            with faults_in(variation.text, variation.place):
                check_spread(variation.spread, request.method)
                if number := argument_number(variation, named):
                    varied_arguments[variation] = VariedArgument(
                        variation, number, request.arguments
                    )
        self._arguments = _base_arguments(request.arguments, list(varied_arguments.values()), named)
        self.cases = [Case(path, request.data, self._arguments, report) for path in paths]
        self.varied: list[VariedCells | VariedArgument] = []
        for variation in request.vary:
            with faults_in(variation.text, variation.place):
                self._add(varied_arguments.get(variation) or VariedCells(variation, self.cases))
        self._choose_points()
        self.layout = self._results_kept()
        self.shown = self._results_shown()
        forms = (case.simulation.form for case in self.cases)
        self._from_zero = frozenset(n for f in forms for n in f.changes if n in self.layout.blocks)
        if self._from_zero:
            self.notes.append(reported_as_changes(self._from_zero))
        self._sets_key = sets_key(block.sets for block in self.layout)
        files = (file for case in self.cases for file in case.simulation.inputs())
        self._stamps = {file: file.stat().st_mtime_ns for file in files}
        self.hashes = {file: sha256(file) for file in self._stamps}
        self.inputs = {str(file.resolve()): digest for file, digest in self.hashes.items()}
        self.identity = self._identity()
        self._model_keys = list(map(self._model_key, self.cases))
        self._try_arguments()

    def __len__(self) -> int:
        return len(self.table)

    @property
    def centre(self) -> int | None:
        """The number of the draw that checks Stroud's quadrature, and has no weight in it."""
        return len(self) if self.request.method == "stroud" else None

    def draw(self, number: int) -> Draw:
        """Draws count from 1."""
        parts = [(varied, rows[number - 1]) for varied, rows in self._settings.items()]
        arguments = list(self._arguments)
        for varied, settings in parts:
            if isinstance(varied, VariedArgument):
                arguments[varied.number - 1] = varied.text(settings)
        tasks = []
        for at, case in enumerate(self.cases):
            commands = case.commands(arguments)
            for varied, settings in parts:
                if isinstance(varied, VariedCells):
                    commands = varied.applied(at, commands, settings)
            model = case.simulation.model.sources[0], self._model_keys[at]
            tasks.append(Task(*model, case.commands(), commands, data_read(case.simulation)))
        return Draw(
            number, tuple(tasks), tuple(self.layout.blocks), self._sets_key, self._from_zero
        )

    def adopt(self, record: dict[str, Any]) -> None:
        """Describe the draws that another version has solved, as its study.json records them."""
        self.identity, self.inputs = record["design"], record["inputs"]
        names, variables = self.identity["variables"], self.cases[0].simulation.closure.variables
        if gone := [name for name in names if name not in variables.blocks]:
            raise CgeError(
                f"this study was solved by another version, and the model no longer has "
                f"{some_of(gone)}. Its results are in statistics.csv and draws.csv. To solve it "
                "again, choose another folder."
            )
        self.layout = Layout({name: variables[name].sets for name in names})
        self.shown = self._results_shown()
        self.warnings.append(
            "this study was solved by another version of linear-cge or of its shipped models "
            f"(linear-cge {self.identity['program_version']}), and these are its stored results. "
            "To solve it with this version, choose another folder."
        )

    def _identity(self) -> Identity:
        request = self.request
        return {
            "program_version": version("linear-cge"),
            "command_files": [case.path.name for case in self.cases],
            "arguments": self._arguments,
            "files": [[file.name, digest] for file, digest in self.hashes.items()],
            "method": request.method,
            "vary": list(map(str, self.varied)),
            "draws": len(self),
            "seed": request.seed if request.method == "qmc" else None,
            "variables": list(self.layout.blocks),
            "points": hashlib.sha256((self.table + 0.0).astype("<f8").tobytes()).hexdigest(),
        }

    def check_files_unchanged(self) -> None:
        for file, stamp in self._stamps.items():
            if not file.is_file() or (
                file.stat().st_mtime_ns != stamp and sha256(file) != self.hashes[file]
            ):
                raise CgeError(
                    f"{short_path(file)} was changed while the study ran. Put it back as it was "
                    "to go on, or start again in another folder."
                )

    def _try_arguments(self) -> None:
        """A command file must be readable with each value of an argument, or a spread of many."""
        for varied, settings in self._settings.items():
            if isinstance(varied, VariedArgument):
                _, rows = np.unique(settings, return_index=True)
                for row in {*rows[:: 1 + len(rows) // _ARGUMENTS_TRIED], rows[-1]}:
                    self.draw(int(row) + 1)

    def _model_key(self, case: Case) -> str:
        parts = [(file.name, self.hashes[file]) for file in case.simulation.model.sources]
        extras = [extra.text for extra in case.simulation.commands.model.extras]
        return hashlib.sha256(ascii([parts, extras]).encode()).hexdigest()

    def _add(self, new: VariedCells | VariedArgument) -> None:
        for earlier in self.varied:
            if twice := sorted(set(new.names) & set(earlier.names)):
                raise CgeError(f"{twice[0]} is already varied by {earlier.variation.text}.")
        self.varied.append(new)
        if isinstance(new, VariedCells):
            self.warnings += new.warnings

    def _choose_points(self) -> None:
        spreads = [varied.spread for varied in self.varied for _ in varied.headings]
        ends = np.cumsum([len(varied.headings) for varied in self.varied])
        # Each variation has a row of settings for each draw.
        columns = np.hsplit(settings_of(spreads, self.request), ends[:-1])
        self._settings = dict(zip(self.varied, columns, strict=True))
        self.headings = [heading for varied in self.varied for heading in varied.headings]
        self.table = np.hstack([varied.shown(rows) for varied, rows in self._settings.items()])
        if self.request.method == "qmc" and len(self) & (len(self) - 1):
            self.notes.append("Sobol points are most even in powers of two, such as 64 or 128.")

    def _results_kept(self) -> Layout:
        first, last = self.cases[0].simulation, self.cases[-1].simulation
        place = Place(self.request.run)
        asked = {spelling(n, first.model.variables, "a variable", place) for n in self.request.only}
        names = [name for name in first.model.variables if name in asked or not asked]
        kinds, others = _kinds(first), _kinds(last)
        unlike = [name for name in names if kinds[name] != others.get(name)]
        if unlike:
            cause = f"{self.cases[-1].path.name} lacks, or has other sets for: {some_of(unlike)}."
            if asked or unlike == names:
                raise CgeError(cause)
            self.notes.append(f"{cause} These are left out.")
        layout = Layout(
            {name: first.closure.variables[name].sets for name in names if name not in unlike}
        )
        if not layout.size:
            raise CgeError("the variables chosen have no cells.", place)
        return layout

    def _results_shown(self) -> np.ndarray:
        """Positions in `layout`. By default, the model's welfare, or else its first results."""
        simulation, layout = self.cases[0].simulation, self.layout
        if not self.request.show:
            accounts = simulation.model.accounts
            names = [accounts.total] if accounts else []
            names += [name for usual in _WELFARE for name in layout.blocks if name.lower() == usual]
            for block in (layout[name] for name in names if name in layout.blocks):
                if block.stop > block.start:
                    return np.arange(block.start, block.stop)[:_MOST_SHOWN]
            closure = simulation.closure
            parts = [closure.variables[name].view(closure.exogenous) for name in layout.blocks]
            exogenous = np.concatenate(parts, axis=None)
            return np.flatnonzero(~exogenous | exogenous.all())[:_SHOWN_BY_DEFAULT]
        shown: list[int] = []
        for text in self.request.show:
            with faults_in(text, None):
                selection = parse_selection(text)
                what = "among the variables kept" if self.request.only else "a variable"
                name = spelling(selection.name, layout.blocks, what, Place(self.request.run))
                _, positions = select(selection, name, layout[name].sets, simulation)
                shown += (layout[name].start + positions).tolist()
        if len(shown) > _MOST_SHOWN:
            raise CgeError(
                f"{len(shown):,} results are too many to show; the most is {_MOST_SHOWN}. Name "
                "some of their cells. statistics.csv has them all."
            )
        return np.array(list(dict.fromkeys(shown)))


def _kinds(simulation: Simulation) -> dict[str, object]:
    """What two runs must agree on for a variable of one to be subtracted from the other's."""
    return {
        block.name: (simulation.model.variables[block.name].change, sets_key([block.sets]))
        for block in simulation.closure.variables
    }


def _base_arguments(
    given: Sequence[str], varied: Sequence[VariedArgument], named: set[int]
) -> list[str]:
    """An argument that varies, and is not given, has the middle of its range as its base."""
    known = {v.number: f"{v.spread.centre:.12g}" for v in varied} | dict(enumerate(given, 1))
    if missing := sorted(named - set(known)):
        raise CgeError(f"<p{missing[0]}> has no value. Vary it, or give -p{missing[0]}=VALUE.")
    return [known.get(number, "") for number in range(1, max(known, default=0) + 1)]
