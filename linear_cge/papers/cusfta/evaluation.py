"""Fits variants to a panel, tests them in and out of sample, and saves what it finds."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ...base.errors import CgeError, Place, short_path
from ...base.output_folder import OutputFolder
from ...base.progress import Reporter
from ...data.made_up import tables_are_made_up
from ...results.wording import MADE_UP
from ...tables.files import write_frame
from .firm_data import sector_parameters
from .gmm import Estimate, listed, two_step_gmm
from .made_up_data import KNOWN, write_made_up_panel
from .panel import Panel, read_panel
from .prediction import Parameters, Predictor
from .tables import Fit, moment_table, objective_table, parameter_table, sector_frame, shown
from .variants import FACTORY_GATE, SearchBox, Variant

SUMMARY_FILE = "evaluation.txt"
MADE_UP_FOLDER = "made_up_data"
_FILES = (SUMMARY_FILE, "moments.csv", "estimates.csv", "tests.csv", "sectors.csv")


@dataclass(frozen=True)
class Observed:
    """A user's panel, and perhaps one for an earlier period."""

    data: Path
    earlier: Path | None = None
    home: str | None = None
    partner: str | None = None


@dataclass(frozen=True)
class MadeUp:
    """A panel for the first variant to generate."""

    sectors: int = 203
    seed: int = 0


def run_evaluation(
    source: Observed | MadeUp,
    variants: Sequence[Variant],
    out: Path,
    report: Reporter,
    decimals: int,
) -> tuple[str, list[str]]:
    """Write the folder `out`, and give the summary and the warnings."""
    output = _checked_folder(source, out)
    with TemporaryDirectory() as scratch:
        made_up, known, lines = Path(scratch) / MADE_UP_FOLDER, {}, []
        if isinstance(source, MadeUp):
            report("making up data", None)
            write_made_up_panel(made_up, variants[0], source.sectors, source.seed)
            known = {name: KNOWN[name] for name in variants[0].parameters}
            lines = [
                f"These data are made up (seed {source.seed}), and say nothing about any country.",
                f"The {variants[0].name} variant made them, with {listed(known)}.",
            ]
            source = Observed(made_up / "later", made_up / "earlier")
        elif tables_are_made_up(source.data):
            lines = [MADE_UP]
        panel = read_panel(source.data, source.home, source.partner)
        regions = panel.regions.elements
        home, partner = regions[panel.episode.home], regions[panel.episode.partner]
        earlier = read_panel(source.earlier, home, partner) if source.earlier else None
        fits = [_fit(variant, panel, earlier, report) for variant in variants]

        tables = [moment_table(panel, fits), parameter_table(fits, known), objective_table(fits)]
        found = [panel.warnings, earlier.warnings if earlier else (), *(f.warnings for f in fits)]
        warnings = list(dict.fromkeys(text for texts in found for text in texts))
        valued = ", at the factory gate" if variants[0].measures == FACTORY_GATE else ""
        subject = f"{home}'s productivity and its trade with {partner}{valued}"
        lines += [f"{len(panel.growth)} sectors: {subject}.", ""]
        lines += [shown(table, decimals) for table in tables]
        with output.rewriting() as change:
            stage = change.new
            saved = "\n".join([*lines, *(f"warning: {warning}\n" for warning in warnings)])
            (stage / SUMMARY_FILE).write_text(saved, encoding="utf-8")
            for table in tables:
                write_frame(stage / f"{table.name}.csv", table.frame)
            write_frame(stage / "sectors.csv", sector_frame(panel, fits))
            if known:
                shutil.copytree(made_up, stage / MADE_UP_FOLDER)
    return "\n".join(lines), warnings + output.warnings


def _fit(variant: Variant, panel: Panel, earlier: Panel | None, report: Reporter) -> Fit:
    predictor = Predictor(panel.episode, variant)
    warnings: list[str] = []

    def predicted(parameters: Parameters, which: str) -> np.ndarray | None:
        """Parameters from elsewhere need not suit this period, and that spoils nothing else."""
        try:
            return predictor.growth(parameters)
        except CgeError as error:
            warnings.append(f"{variant.name} has no prediction at {which}: {error.cause}")
            return None

    by_sector = sector_parameters(panel.episode.folder, panel.episode.industries, variant, warnings)
    estimate = _estimate(variant, panel, variant.name, report, warnings)
    sector_growth, before, forecast = None, None, None
    if len(by_sector) == len(variant.parameters):
        sector_growth = predicted(by_sector, "the sectors' own parameters")
    if earlier is not None:
        before = _estimate(variant, earlier, f"{variant.name}, earlier period", report, warnings)
        forecast = predicted(before.second.parameters, "the earlier period's estimates")
    return Fit(variant.name, estimate, by_sector, sector_growth, before, forecast, warnings)


def _estimate(
    variant: Variant, panel: Panel, title: str, report: Reporter, warnings: list[str]
) -> Estimate:
    predictor = Predictor(panel.episode, variant)

    def predict(parameters: Mapping[str, float]) -> np.ndarray:
        report(f"{title}: trying {listed(parameters)}", None)
        return predictor.growth(parameters)

    box = SearchBox(variant.parameters, panel.input_limit)
    try:
        found = two_step_gmm(panel.growth, predict, box)
    except CgeError as error:
        raise error.at(Place(panel.episode.folder)) from None
    warnings += [f"{title}: {doubt}, so the standard errors may mislead." for doubt in found.doubts]
    return found


def _checked_folder(source: Observed | MadeUp, out: Path) -> OutputFolder:
    inputs = (source.data, source.earlier) if isinstance(source, Observed) else ()
    for folder in filter(None, inputs):
        if folder.resolve().is_relative_to(out.resolve()):
            raise CgeError(
                f"the data are inside {short_path(out)}. Choose another folder with --out."
            )
    output = OutputFolder(out, "evaluation", _files_of_release_0_1)
    output.require_own_or_empty()
    output.check(_FILES)
    return output


def _files_of_release_0_1(folder: Path) -> Sequence[str]:
    return _FILES if all((folder / name).is_file() for name in _FILES) else ()
