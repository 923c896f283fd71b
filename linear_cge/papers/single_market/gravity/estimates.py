"""Gravity estimates as a printed table, and as a file that may also be typed by hand."""

from pathlib import Path

from ....base.errors import CgeError
from ....base.output_folder import OutputFolder
from ....base.writing import is_same_file
from ....results.wording import MADE_UP
from ....tables.files import write_frame
from ....tables.table import Table, render
from .formula import Term, parse_term
from .observation_file import MADE_UP_COLUMN, ObservationFile
from .ppml import GravityFit

ESTIMATES_FILE = "estimates.csv"

_HEADINGS = {"estimate": "Estimate", "std_error": "Std. error", "p_value": "p"}


def summary(fit: GravityFit, decimals: int) -> str:
    sample = fit.sample
    by_year = f" for each of {sample.years} years" if sample.years > 1 else ""
    errors = f"clustered by {fit.clusters:,} pairs" if fit.clusters else "robust"
    notes = [
        f"{len(sample.flows):,} observations, {(sample.flows == 0).sum():,} of them zero.",
        f"Exporter and importer effects{by_year}. Standard errors are {errors}.",
        *sample.notes,
        *[MADE_UP] * sample.made_up,
    ]
    frame = fit.table.rename(columns=_HEADINGS)
    return render(Table("gravity", f"PPML: {sample.formula}", frame, notes), decimals)


def write_estimates(fit: GravityFit, folder: Path) -> list[str]:
    """Gives any warnings."""
    if is_same_file(folder / ESTIMATES_FILE, [fit.sample.file]):
        raise CgeError("the estimates would replace the data. Choose another --out folder.")
    table = fit.table.assign(**{MADE_UP_COLUMN: 1}) if fit.sample.made_up else fit.table
    output = OutputFolder(folder, "gravity")
    with output.rewriting() as change:
        write_frame(change.new / ESTIMATES_FILE, table)
    return output.warnings


def estimates_file(path: Path) -> Path:
    return path / ESTIMATES_FILE if path.is_dir() else path


def read_estimates(path: Path, warnings: list[str]) -> dict[Term, float]:
    """`path` is a file with the columns term and estimate, or the folder that holds it."""
    file = ObservationFile(estimates_file(path), ["term"])
    term_column, value_column = file.find("term"), file.find("estimate")
    file.load()
    warnings += file.warnings
    values = file.numbers(value_column)
    estimates: dict[Term, float] = {}
    for row, text in enumerate(file.texts(term_column)):
        try:
            term = parse_term(text)
        except CgeError as error:
            raise file.error(row, error.cause) from None
        if term.key in (earlier.key for earlier in estimates):
            raise file.error(row, f"{term} has two estimates.")
        estimates[term] = float(values[row])
    return estimates
