"""The Melitz run of an experiment: a user's command file, or one that options describe."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...base import shipped
from ...base.errors import CgeError, short_path
from ...base.files import read_text
from ...base.labels import Labels
from ...data.database import Database, require_data
from ...simulation.origin import Origin
from . import ten_regions

BUILT_IN_DATA = shipped.EXAMPLES / "ten_regions"
MELITZ_FILE, DATA_COPY = "melitz.cmf", "made_up_data"


@dataclass(frozen=True)
class Options:
    """None stands for an option that was not given. `tariff` is the % rise in its power."""

    industry: str | None = None
    importer: str | None = None
    tariff: float | None = None
    sigma: float | None = None
    pareto: float | None = None
    entry: str | None = None


@dataclass(frozen=True)
class Setting:
    """`origin` is what is solved, and `saved_text` the command file that repeats it from `out`.

    Where options describe the run, its text names the data as they will lie once `out` is
    written, and `data` says where they are now.
    """

    origin: Origin
    saved_text: str
    out: Path
    data: Path | None = None

    @property
    def is_from_options(self) -> bool:
        return self.data is not None


def from_command_file(
    path: Path, data: Path | None, arguments: Sequence[str], options: Options, out: Path
) -> Setting:
    if given := [f"--{name}" for name, value in vars(options).items() if value is not None]:
        hint = ' In the file, write "entry = where_stable;".' * (
            options.entry not in (None, "free")
        )
        raise CgeError(
            f"a command file states its own industries, shocks and parameters, so leave out "
            f"{', '.join(given)}, or else leave out {short_path(path)}.{hint}"
        )
    origin = Origin(path, read_text(path), data, tuple(arguments))
    more = [f'--data "{data.resolve()}"'] if data else []
    more += [f'-p{number}="{value}"' for number, value in enumerate(arguments, 1)]
    lines = [f"! Run this and armington.cmf with {' '.join(more)}"] if more else []
    return Setting(origin, _text([*lines, f'include = "{_path_from(out, path)}";']), out)


def from_options(data: Path | None, options: Options, out: Path) -> Setting:
    if data is not None and not (options.industry and options.importer):
        raise CgeError("with --data, name the --industry and the --importer too.")
    folder = data or BUILT_IN_DATA
    require_data(folder)
    tariff, sigma, pareto = _numbers(options)
    database = Database(folder)
    industry = _spelled(database, "COMM", "industry", options.industry or ten_regions.INDUSTRY)
    importer = _spelled(database, "REG", "importer", options.importer or ten_regions.IMPORTER)
    entry = (options.entry or "free").replace("-", "_")
    if entry not in ("free", "where_stable"):
        raise CgeError(f'--entry is "free" or "where-stable", not "{options.entry}".')
    lines = [
        f"! {importer} changes the power of its tariff on {industry} by {tariff:+g}%. Melitz run.",
        "model = gtap_a2m;",
        f'data = "{DATA_COPY if data is None else _path_from(out, data)}";',
        "closure = gtap_standard;",
        "closure = fixed_macro;",
        f'closure = ad_valorem_margins("{industry}");',
        f'closure = a2m_melitz("{industry}");',
        f'parameter SIGMA("{industry}") = {sigma:.12g};',
        f'parameter PARETO("{industry}") = {pareto:.12g};',
        *["entry = where_stable;"] * (entry == "where_stable"),
        f'xset PARTNERS = REG - "{importer}";',
        f'shock tms("{industry}", PARTNERS, "{importer}") = uniform {tariff:.12g};',
    ]
    return Setting(Origin(out / MELITZ_FILE, _text(lines)), _text(lines), out, folder)


def _numbers(options: Options) -> tuple[float, float, float]:
    """The defaults are the paper's."""
    tariff, sigma, pareto = (
        default if given is None else given
        for given, default in ((options.tariff, 10), (options.sigma, 2.5), (options.pareto, 2))
    )
    if not all(isinstance(number, int | float) for number in (tariff, sigma, pareto)):
        raise CgeError("--tariff, --sigma and --pareto are numbers.")
    if not (math.isfinite(tariff) and tariff > -100 and tariff):
        raise CgeError(
            "--tariff is the percent change in the tariff's power: above -100, and not 0."
        )
    if not 1 < sigma < math.inf:
        raise CgeError("--sigma must be above 1 for a Melitz industry.")
    if not (sigma - 1) * (1 - 1e-9) <= pareto < math.inf:
        raise CgeError(f"--pareto must be at least --sigma less 1, which is {sigma - 1:g}.")
    return tariff, sigma, pareto


def _spelled(database: Database, header: str, option: str, typed: str) -> str:
    elements = database.needed_labels(header, f"set {header}")
    try:
        return elements[Labels(header, elements).position(str(typed))]
    except CgeError as error:
        raise CgeError(f"--{option}: {error.cause}") from None


def _path_from(folder: Path, target: Path) -> str:
    try:
        return Path(os.path.relpath(target.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another Windows drive
        return target.resolve().as_posix()


def _text(lines: list[str]) -> str:
    return "\n".join(lines) + "\n"
