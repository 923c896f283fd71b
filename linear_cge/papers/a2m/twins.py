"""Solves a Melitz run and its Armington twin, which is the same text with a few lines added."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from ...base.errors import CgeError, Place, short_path
from ...base.progress import Reporter
from ...simulation.command_file.commands import Placed
from ...simulation.own_copies import UnusedCopy
from ...simulation.road import Outcome, Run, Simulation, set_up
from .setting import MELITZ_FILE, Setting

# GTAP-HET's switches, which draw a warning in an Armington industry.
_SWITCHES = ("FIXEDVA", "ONEPRICE")
# The search needs only the change in imports, and that to about as many figures as are printed.
_FIGURES_OF_A_TRIAL = 3


class Twins:
    """`sigma` and `pareto` are those of each Melitz industry."""

    def __init__(self, setting: Setting, report: Reporter) -> None:
        self._setting, self._report = setting, report
        with self._errors_of("Melitz run"):
            self.melitz = run = self._set_up("Melitz run")
        if not isinstance(run, Simulation) or "MELITZ" not in run.model.kept:
            raise CgeError(
                f"a2m needs a simulation of gtap_a2m, or of a model that builds on it, but this is "
                f"{'a run' if isinstance(run, Simulation) else 'only work on the data'} of "
                f'{run.model.name}. For other models, solve two runs and use "linear-cge compare".',
                Place(setting.origin.command_file),
            )
        self.industries = [name for name, flag in self._by_industry("MELITZ").items() if flag]
        if not self.industries:
            raise CgeError(
                "no industry is Melitz here. Give the Melitz run, which has a statement such as "
                'closure = a2m_melitz("Apparel");',
                Place(setting.origin.command_file),
            )
        self.sigma, self.pareto = self._by_industry("SIGMA"), self._by_industry("PARETO")

    def solve_melitz(self) -> Outcome:
        with self._errors_of("Melitz run"):
            return self.melitz.solve()

    def solve_armington(self, sigmas: Mapping[str, float], *, is_trial: bool = False) -> Outcome:
        title = f"Armington run at sigma {', '.join(f'{x:.4g}' for x in sigmas.values())}"
        with self._errors_of(title, is_twin=True):
            return self._set_up(title, self.lines_added(sigmas), is_trial).solve()

    def lines_added(self, sigmas: Mapping[str, float]) -> str:
        lines = []
        for industry, sigma in sigmas.items():
            lines.append(f'closure = a2m_armington("{industry}");')
            lines.append(f'parameter SIGMA("{industry}") = {sigma:.12g};')
            used = (name for name in _SWITCHES if self._by_industry(name).get(industry))
            lines += [f'parameter {name}("{industry}") = 0;' for name in used]
        return "\n".join(lines) + "\n"

    def _by_industry(self, name: str) -> dict[str, float]:
        workspace = self.melitz.data.workspace
        if name not in workspace.model.coefficients:
            return {}
        return dict(zip(workspace.sets_of(name)[0], workspace.base(name).tolist(), strict=True))

    def _set_up(self, title: str, added: str = "", is_trial: bool = False) -> Run:
        origin = self._setting.origin
        if added:
            origin = replace(origin, text=f"{origin.text}\n{added}")
        commands = origin.commands()
        place = Place(commands.path)
        if self._setting.data is not None:
            commands.data.folder = Placed(self._setting.data, place)
            # A file of this name is an earlier experiment's, and was not read.
            commands.sources = [path for path in commands.sources if path != commands.path]
        if is_trial:
            commands.subtotals = []
            if not (commands.method.name or commands.method.steps):
                commands.method.figures = Placed(_FIGURES_OF_A_TRIAL, place)

        def titled(stage: str, done: float | None) -> None:
            self._report(f"{title}: {stage}", done)

        model = self.melitz.model if added else None
        run = set_up(commands, titled, model, origin, trace_files=not is_trial)
        return replace(run, unused=list(map(self._advised, run.unused)))

    def _advised(self, copy: UnusedCopy) -> UnusedCopy:
        """Options never use a copy, wherever it lies."""
        if not self._setting.is_from_options:
            return copy
        example = short_path(copy.folder / MELITZ_FILE)
        advice = f'{copy.advice} Give it to this command, as in "linear-cge a2m {example}".'
        return replace(copy, advice=advice)

    @contextmanager
    def _errors_of(self, title: str, *, is_twin: bool = False) -> Iterator[None]:
        """An error names its run, and points to no line that exists only in memory."""
        origin, from_options = self._setting.origin, self._setting.is_from_options
        last_line = -1 if from_options else len((origin.text or "").split("\n"))

        def real(place: Place | None) -> Place | None:
            if place is None or (place.file == origin.command_file and place.line > last_line):
                return None
            return replace(place, called_from=real(place.called_from))

        try:
            yield
        except CgeError as error:
            error.place = real(error.place)
            if is_twin or from_options:
                error.cause = f"in the {title}, {error.cause}"
            raise
