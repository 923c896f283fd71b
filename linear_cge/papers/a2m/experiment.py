"""Dixon and Rimmer's experiment: one tariff under Melitz, and under a matching Armington model."""

import math
import os
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...analysis.comparison import compare
from ...base import shipped
from ...base.errors import CgeError, Place, short_path
from ...base.files import require_empty, staged_folder
from ...base.labels import Labels
from ...base.progress import Reporter
from ...data.database import Database
from ...model.loader import load_shipped_model
from ...results.wording import entry_notes
from ...simulation.command_file.commands import Placed
from ...simulation.command_file.reader import read_commands
from ...simulation.origin import Origin
from ...simulation.road import Outcome, set_up
from ...simulation.saving import save
from ...solve.bounds.entry_stability import HOW_TO_HOLD
from ...tables.files import as_csv
from ...tables.table import render
from .figures import import_market_figure, welfare_figure
from .matching import Match, matching_sigma

BUILT_IN_DATA = shipped.EXAMPLES / "ten_regions"
SUMMARY_FILE = "tables.txt"


@dataclass(frozen=True)
class Setting:
    """`data` is None for the built-in database. `tariff` is the rise in its power, in percent."""

    data: Path | None
    industry: str
    importer: str
    tariff: float
    sigma: float
    pareto: float
    hold_unstable: bool = False


def run_experiment(
    setting: Setting, out: Path, report: Reporter, decimals: int
) -> tuple[str, list[str]]:
    """Solve both runs, and save them with their command files, tables and figures in `out`.

    Gives the text of the tables, and the warnings.
    """
    data = setting.data or BUILT_IN_DATA
    setting = _checked(setting, data)
    _check_destination(out, data)
    model = load_shipped_model("gtap_a2m")

    def solve(name: str, sigma: float, more: str = "") -> Outcome:
        text = _command_file(setting, name, sigma, out) + more
        commands = read_commands(out / f"{name}.cmf", text)
        commands.data.folder = Placed(data, Place(commands.path))

        def titled(stage: str, done: float | None) -> None:
            report(f"{name.title()}, sigma {sigma:g}: {stage}", done)

        try:
            return set_up(commands, titled, model, Origin(commands.path, text)).solve()
        except CgeError as error:
            # The command file exists only in memory, so it is no place to point to.
            error.place = None if error.place and error.place.file == commands.path else error.place
            cause = _for_the_command_line(error.cause)
            error.cause = f"in the {name.title()} run at sigma {sigma:g}, {cause}"
            raise

    def imports(outcome: Outcome) -> float:
        return float(outcome.results["qms"][setting.industry, setting.importer])

    melitz = solve("melitz", setting.sigma)

    def shortfall(sigma: float) -> float:
        """Positive where Armington imports move less than Melitz imports."""
        trial = solve("armington", sigma, "accuracy figures = 3;")
        ratio = (100 + imports(trial)) / (100 + imports(melitz))
        return math.copysign(1, setting.tariff) * math.log(ratio)

    match = matching_sigma(shortfall, setting.sigma)
    armington = solve("armington", match.sigma)
    runs = {"Armington": armington.results, "Melitz": melitz.results}

    tables = compare(armington.results, melitz.results, decimals)
    heading = _about_melitz(setting, melitz.results.info, imports(melitz))
    heading += [_about_match(match, imports(armington)), ""]
    summary = "\n".join([*heading, *(render(table, decimals) for table in tables)])
    report("writing results", None)
    with staged_folder(out) as stage:
        (stage / SUMMARY_FILE).write_text(summary, encoding="utf-8")
        for table in tables:
            (stage / f"{table.name}.csv").write_bytes(as_csv([table]).encode("utf-8"))
        solved = [("melitz", melitz, setting.sigma), ("armington", armington, match.sigma)]
        for name, outcome, sigma in solved:
            (stage / f"{name}.cmf").write_text(_command_file(setting, name, sigma, out), "utf-8")
            (stage / name).mkdir()
            outcome.results.info["invocation"]["folder"] = str((out / name).resolve())
            save(outcome, stage / name)
        if setting.data is None:
            shutil.copytree(data, stage / "made_up_data", copy_function=shutil.copyfile)
        note = " (made-up data)" * (setting.data is None)
        title = f"Welfare effects of {setting.importer}'s tariff on {setting.industry}{note}"
        welfare_figure(runs, title).savefig(stage / "figure1.png")
        market = import_market_figure(runs, setting.industry, setting.importer, note)
        market.savefig(stage / "figure2.png")
    warnings = melitz.results.info["warnings"] + armington.results.info["warnings"]
    return summary, list(map(_for_the_command_line, dict.fromkeys(warnings)))


def _for_the_command_line(message: str) -> str:
    """A saved run advises a statement for its command file. This command has an option instead."""
    return message.replace(HOW_TO_HOLD, 'The option "--entry where-stable"')


def _checked(setting: Setting, data: Path) -> Setting:
    """The setting with names spelled as in the data."""
    if not data.is_dir():
        raise CgeError(f"there is no data folder {short_path(data)}.")
    if not (math.isfinite(setting.tariff) and setting.tariff > -100 and setting.tariff):
        raise CgeError(
            "--tariff is the percent change in the tariff's power: above -100, and not 0."
        )
    if not 1 < setting.sigma < math.inf:
        raise CgeError("--sigma must be above 1 for a Melitz industry.")
    if not (setting.sigma - 1) * (1 - 1e-9) <= setting.pareto < math.inf:
        raise CgeError(f"--pareto must be at least --sigma less 1, which is {setting.sigma - 1:g}.")
    database, names = Database(data), {}
    for option, header in (("industry", "COMM"), ("importer", "REG")):
        elements = database.needed_labels(header, f"set {header}")
        try:
            names[option] = elements[Labels(header, elements).position(getattr(setting, option))]
        except CgeError as error:
            raise CgeError(f"--{option}: {error.cause}") from None
    return replace(setting, industry=names["industry"], importer=names["importer"])


def _check_destination(out: Path, data: Path) -> None:
    if data.resolve().is_relative_to(out.resolve()):
        raise CgeError(f"the data are inside {short_path(out)}. Choose another folder with --out.")
    if not (out / SUMMARY_FILE).exists():
        require_empty(out)


def _command_file(setting: Setting, name: str, sigma: float, out: Path) -> str:
    industry = f'"{setting.industry}"'
    melitz = [
        f"closure = a2m_melitz({industry});",
        f"parameter PARETO({industry}) = {setting.pareto:.12g};",
        *["entry = where_stable;"] * setting.hold_unstable,
    ]
    lines = [
        f"! {_policy(setting)} {name.title()} run.",
        "model = gtap_a2m;",
        f'data = "{"made_up_data" if setting.data is None else _path_from(out, setting.data)}";',
        "closure = gtap_standard;",
        "closure = fixed_macro;",
        f"closure = ad_valorem_margins({industry});",
        *(melitz if name == "melitz" else []),
        f"parameter SIGMA({industry}) = {sigma:.12g};",
        f'xset PARTNERS = REG - "{setting.importer}";',
        f'shock tms({industry}, PARTNERS, "{setting.importer}") = uniform {setting.tariff:.12g};',
    ]
    return "\n".join(lines) + "\n"


def _path_from(folder: Path, target: Path) -> str:
    try:
        return Path(os.path.relpath(target.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another Windows drive
        return target.resolve().as_posix()


def _policy(setting: Setting) -> str:
    tariff = f"the power of its tariff on {setting.industry}"
    return f"{setting.importer} changes {tariff} by {setting.tariff:+g}%."


def _about_melitz(setting: Setting, info: dict[str, Any], imports: float) -> list[str]:
    lines = [
        _policy(setting),
        f"Melitz: sigma {setting.sigma:g}, Pareto shape {setting.pareto:g}. "
        f"Quality-adjusted imports change by {imports:+.2f}%.",
    ]
    if setting.hold_unstable and not info.get("entry", {}).get("held"):
        lines.append("  The start is stable, so no industry has its firms held.")
    if setting.data is None:
        lines.insert(0, "These data are made up, so the results are illustrative only.")
    return lines + [f"  {text}" for text in entry_notes(info)]


def _about_match(match: Match, imports: float) -> str:
    if match.is_exact:
        return f"Armington: sigma {match.sigma:.2f} gives the same change, {imports:+.2f}%."
    low, high = match.searched
    unsolved = f", and the run at {match.unsolved:.4g} failed" if match.unsolved else ""
    return (
        f"Armington: no sigma from {low:.4g} to {high:.4g} gives the same change{unsolved}. "
        f"The nearest is sigma {match.sigma:.2f}, with {imports:+.2f}%.\n"
        "  So the differences in these tables come partly from different changes in imports."
    )
