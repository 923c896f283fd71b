"""Dixon and Rimmer's experiment: one shock under Melitz, and under a matching Armington model."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.comparison import Contrast, compare
from ...analysis.markets import Market, shocked_markets
from ...base.errors import CgeError, some_of
from ...base.progress import Reporter, in_a_notebook
from ...report.comparison import Comparison
from ...results import Results
from ...results.accounts import chosen_regions
from ...results.export import check_decimals
from ...results.wording import entry_notes, files_used
from ...simulation.road import Outcome
from ...solve.bounds.entry_stability import HOW_TO_HOLD
from .folder import ExperimentFolder
from .matching import Match, matching_sigmas
from .setting import (
    Options,
    Setting,
    from_command_file,
    from_options,
)
from .twins import Twins

_INDUSTRY = re.compile(r'num\("([^"]*)","([^"]*)"\)')
_CLOSURES_OF_THE_PAPER = ("gtap_standard", "fixed_macro", "ad_valorem_margins", "a2m_melitz")
_OPTION = re.compile(r"--(industry|importer|tariff|sigma|pareto|entry|data|out)\b")


class Experiment(Comparison):
    """A comparison that also has the Armington `sigma` of each Melitz industry."""

    sigma: dict[str, float]


def a2m(
    command_file: str | PathLike[str] | None = None,
    *,
    data: str | PathLike[str] | None = None,
    industry: str | None = None,
    importer: str | None = None,
    tariff: float | None = None,
    sigma: float | None = None,
    pareto: float | None = None,
    entry: str | None = None,
    regions: str | Iterable[str] | None = None,
    out: str | PathLike[str] | None = None,
    decimals: int = 3,
    arguments: Sequence[str] = (),
) -> Experiment:
    """Solve a Melitz run and its Armington twin, and account for the difference in welfare.

    The run is a command file's, or else the tariff that the other arguments describe, as the
    options of "linear-cge a2m" do. Files are written only if `out` names a folder for them.
    """
    file, folder = (None if path is None else Path(path) for path in (command_file, data))
    options = Options(industry, importer, tariff, sigma, pareto, entry)
    try:
        setting = setting_of(file, folder, arguments, options, Path(out or "a2m_results"))
        with in_a_notebook() as report:
            experiment = run_experiment(setting, regions, decimals, report, write=out is not None)
    except CgeError as error:
        error.cause = _as_keywords(error.cause)
        raise
    experiment.warnings = list(map(_as_keywords, experiment.warnings))
    experiment.warn()
    return experiment


def _as_keywords(message: str) -> str:
    """Messages name the command's options, which are keywords in Python."""
    return _OPTION.sub(r"\1", message.replace('"--entry where-stable"', 'entry="where-stable"'))


def setting_of(
    command_file: Path | None,
    data: Path | None,
    arguments: Sequence[str],
    options: Options,
    out: Path,
) -> Setting:
    if command_file is not None:
        return from_command_file(command_file, data, arguments, options, out)
    if arguments:
        raise CgeError("-p1 and the like fill in a command file, and none is given.")
    return from_options(data, options, out)


def run_experiment(
    setting: Setting,
    regions: str | Iterable[str] | None,
    decimals: int,
    report: Reporter,
    *,
    write: bool = True,
) -> Experiment:
    check_decimals(decimals)
    folder = ExperimentFolder(setting)
    try:
        twins = Twins(setting, report)
        rows = chosen_regions(twins.melitz.data.workspace.sets["REG"], regions) or None
        if write:
            folder.check(twins.melitz.inputs())
        melitz = twins.solve_melitz()
        markets = shocked_markets(melitz.results)
        sigmas, matches = _match(twins, melitz.results, markets)
        armington = twins.solve_armington(sigmas)
    except CgeError as error:
        error.cause = _advising_options(error.cause, setting)
        raise
    runs = {"Armington": armington.results, "Melitz": melitz.results}
    contrast = compare(runs, decimals, rows)
    details = _about(twins, runs, dict(zip(markets, matches, strict=True)))
    contrast = replace(contrast, details=details, files=files_used(armington.results.info))
    experiment = Experiment(contrast, decimals, _notes(twins, melitz), _warnings(contrast, setting))
    experiment.sigma = sigmas
    if write:
        report("writing results", None)
        experiment.warnings += folder.save(experiment, melitz, armington, twins.lines_added(sigmas))
    return experiment


def _match(
    twins: Twins, melitz: Results, markets: list[Market]
) -> tuple[dict[str, float], list[Match]]:
    """An industry with no imports to match takes the sigma with the same partial elasticity of
    trade to iceberg costs: sigma - 1 under Armington, and the Pareto shape under Melitz.
    """
    sigmas = {name: round(twins.pareto[name] + 1, 4) for name in twins.industries}
    names = [market.industry for market in markets]
    targets = np.array([market.imports(melitz) for market in markets])

    def shortfalls(tried: np.ndarray) -> np.ndarray:
        """Positive where Armington imports move less than Melitz imports."""
        trial = twins.solve_armington(sigmas | dict(zip(names, tried, strict=True)), is_trial=True)
        imports = np.array([market.imports(trial.results) for market in markets])
        return np.sign(targets) * np.log((100 + targets) / (100 + imports))

    matches = matching_sigmas(shortfalls, [twins.sigma[name] for name in names])
    return sigmas | {name: m.sigma for name, m in zip(names, matches, strict=True)}, matches


def _about(twins: Twins, runs: Mapping[str, Results], matches: Mapping[Market, Match]) -> list[str]:
    lines, markets = [], {market.industry: market for market in matches}
    for name in twins.industries:
        of = f", {name}" * (len(twins.industries) > 1)
        melitz = f"Melitz{of}: sigma {twins.sigma[name]:g}, Pareto shape {twins.pareto[name]:g}."
        if market := markets.get(name):
            melitz += (
                f" Quality-adjusted {market} change by {market.imports(runs['Melitz']):+.2f}%."
            )
            armington = _about_match(matches[market], market.imports(runs["Armington"]))
        else:
            armington = (
                f"sigma {twins.pareto[name] + 1:g}, the shape plus 1. The cost of trading {name} "
                "is not shocked, so there are no imports to match. In the paper's model, this "
                "sigma gives the same partial elasticity of trade to iceberg costs."
            )
        lines += [melitz, f"Armington{of}: {armington}"]
    info = runs["Melitz"].info
    events = [_INDUSTRY.sub(r"\1 in \2", text) for text in entry_notes(info)]
    return lines + events + _departures(info["files_used"])


def _departures(files: Mapping[str, Any]) -> list[str]:
    """A reader who knows the paper would take its model and closure for granted."""
    edited = [
        name for file in files["model"] + files["closures"] for name in file.get("edited", ())
    ]
    applied = (Path(file["path"]).stem for file in files["closures"])
    added = [name for name in applied if name not in _CLOSURES_OF_THE_PAPER]
    return [
        *[f"The standard model or closure is edited, in {', '.join(edited)}."] * bool(edited),
        *[f"The closure also has {', '.join(added)}."] * bool(added),
    ]


def _about_match(match: Match, imports: float) -> str:
    if match.is_exact:
        return f"sigma {match.sigma:.2f} gives the same change, {imports:+.2f}%."
    low, high = match.searched
    unsolved = f", and the run at {match.unsolved:.4g} failed" if match.unsolved else ""
    return (
        f"no sigma from {low:.4g} to {high:.4g} gives the same change{unsolved}. "
        f"The nearest is sigma {match.sigma:.2f}, with {imports:+.2f}%."
    )


def _notes(twins: Twins, melitz: Outcome) -> list[str]:
    notes = list(melitz.results.info["notes"])
    if named := list(twins.melitz.commands.data.updated_files):
        notes.append(
            f'the "updated file" of {some_of(named)} is not written. Each run has its updated data '
            "in its own results folder."
        )
    return notes


def _warnings(contrast: Contrast, setting: Setting) -> list[str]:
    found = (text for run in reversed(contrast.runs.values()) for text in run.info["warnings"])
    return [_advising_options(text, setting) for text in dict.fromkeys(found)]


def _advising_options(message: str, setting: Setting) -> str:
    """A run advises a statement for its command file. With no such file there is an option."""
    option = 'The option "--entry where-stable"'
    return message.replace(HOW_TO_HOLD, option) if setting.is_from_options else message
