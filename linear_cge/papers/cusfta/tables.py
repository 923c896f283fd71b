"""What the evaluation finds, laid out like the paper's Tables 2 and 14."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...tables.table import Table, render
from .gmm import Estimate
from .moments import NAMES, moments
from .panel import Panel


@dataclass(frozen=True, eq=False)
class Fit:
    """`sector_growth` is at the parameters `by_sector`, and `forecast` at those of `earlier`."""

    name: str
    estimate: Estimate
    by_sector: dict[str, np.ndarray]
    sector_growth: np.ndarray | None
    earlier: Estimate | None
    forecast: np.ndarray | None
    warnings: list[str]

    def predictions(self) -> dict[str, np.ndarray]:
        growth = {
            "Sectors' own parameters": self.sector_growth,
            "First step": self.estimate.first.growth,
            "GMM": self.estimate.second.growth,
            "Out of sample": self.forecast,
        }
        return {name: values for name, values in growth.items() if values is not None}


def shown(table: Table, decimals: int) -> str:
    """The table as text, with a dash where a column does not apply to a row."""
    return re.sub(r"\bnan\b", "  -", render(table, decimals))


def sector_frame(panel: Panel, fits: Sequence[Fit]) -> pd.DataFrame:
    """Each sector's own parameters, and its observed and fitted growth in percent."""
    columns = {name: values for fit in fits for name, values in fit.by_sector.items()}
    growth = {"observed": panel.growth} | {fit.name: fit.estimate.second.growth for fit in fits}
    for name, values in growth.items():
        columns |= {f"mtg {name}": 100 * values[:, 0], f"mpg {name}": 100 * values[:, 1]}
    return pd.DataFrame(columns, pd.Index(panel.episode.industries.elements, name="IND"))


def _frame(rows: Mapping[tuple[str, str], Mapping[str, float]], kind: str) -> pd.DataFrame:
    index = pd.MultiIndex.from_tuples(list(rows), names=["variant", kind])
    return pd.DataFrame(list(rows.values()), index)


def moment_table(panel: Panel, fits: Sequence[Fit]) -> Table:
    growth = {("data", "Observed"): panel.growth}
    for fit in fits:
        growth |= {(fit.name, source): values for source, values in fit.predictions().items()}
    rows = {key: dict(zip(NAMES, moments(values), strict=True)) for key, values in growth.items()}
    note = "Growth is a fraction, as in the paper: 0.3 is 30%."
    return Table("moments", "Moments of growth across sectors", _frame(rows, "source"), [note])


def parameter_table(fits: Sequence[Fit], known: Mapping[str, float]) -> Table:
    """`known` holds the parameters with which the first variant made the data, if it did."""
    rows = {}
    for fit in fits:
        for name, value in fit.estimate.second.parameters.items():
            row = {"Made with": known[name]} if known and fit is fits[0] else {}
            row["First step"] = fit.estimate.first.parameters[name]
            row |= {"GMM": value, "Standard error": fit.estimate.standard_errors[name]}
            if fit.earlier:
                row["Earlier period"] = fit.earlier.second.parameters[name]
            if name in fit.by_sector:
                own = fit.by_sector[name]
                row |= {"Sectors' own: mean": own.mean(), "Sectors' own: s.d.": own.std(ddof=1)}
            rows[fit.name, name] = row
    return Table("estimates", "Parameters", _frame(rows, "parameter"))


def objective_table(fits: Sequence[Fit]) -> Table:
    rows = {}
    for fit in fits:
        estimate = fit.estimate
        rows[fit.name] = {
            "Objective": estimate.objective,
            "Degrees of freedom": estimate.degrees_of_freedom,
            "p-value": estimate.p_value,
        }
        if fit.forecast is not None:
            rows[fit.name]["Objective out of sample"] = estimate.objective_of(fit.forecast)
    notes = ["A small p-value rejects the variant."]
    if any(fit.earlier for fit in fits):
        notes += ["Out of sample, the earlier period's estimates meet this period's weights."]
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("variant")
    return Table("tests", "Over-identification test", frame, notes)
