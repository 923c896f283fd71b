"""What a GTAP database needs and an input-output table does not say, and the user's own values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from ...base.errors import CgeError, short_path, suggestion
from ...base.labels import Labels, cell_name, shape_of
from ...data.csv_file import read_csv
from ...data.labelled import Target
from ...data.table import Table
from ...data.workbook import read_workbook
from .account import Account

# A number for every cell, or a table of the cells that differ from the default.
Override = float | str | PathLike[str]

_BY_REGION, _BY_INDUSTRY = ("region",), ("industry", "region")
_BY_ROUTE = ("industry", "source", "destination")


@dataclass(frozen=True)
class Assumption:
    """One with a `header` is a parameter of GTAP's, and is written as it is."""

    default: float
    axes: tuple[str, ...]
    meaning: str
    header: str = ""
    least: float = 0
    most: float = math.inf


ASSUMPTIONS = {
    "tariff": Assumption(0, _BY_ROUTE, "% of the value of imports"),
    "labour_share": Assumption(0.55, _BY_INDUSTRY, "labour's share of value added", most=1),
    "specific_share": Assumption(
        0, _BY_INDUSTRY, "the share of the rest that cannot leave its industry", most=1
    ),
    "government_share": Assumption(
        0, _BY_REGION, "the share of households' purchases moved to government", most=0.99
    ),
    "depreciation": Assumption(4, _BY_REGION, "% of the capital stock a year", most=100),
    "net_return": Assumption(10, _BY_REGION, "% a year on capital, after depreciation", least=0.5),
    "population": Assumption(1, _BY_REGION, "it affects no result", least=1e-9),
    "ESUBD": Assumption(2.5, _BY_INDUSTRY, "substitution of imports for domestic goods", "ESBD"),
    "ESUBM": Assumption(5, _BY_INDUSTRY, "substitution among sources of imports", "ESBM"),
    "ESUBVA": Assumption(1, _BY_INDUSTRY, "substitution among endowments", "ESBV"),
    "ESUBT": Assumption(0, _BY_INDUSTRY, "substitution of inputs for value added", "ESBT"),
    "ESUBC": Assumption(0, _BY_INDUSTRY, "substitution among inputs", "ESBC"),
    "ESUBG": Assumption(1, _BY_REGION, "substitution among government's purchases", "ESBG"),
    "INCPAR": Assumption(1, _BY_INDUSTRY, "households' expansion parameter", "INCP", least=1e-9),
    "SUBPAR": Assumption(
        0, _BY_INDUSTRY, "households' substitution: 0 is Cobb-Douglas", "SUBP", -math.inf, 1
    ),
    "RORFLEX": Assumption(10, _BY_REGION, "the fall in expected returns as capital grows", "RFLX"),
    "RORDELTA": Assumption(1, (), "investment follows returns if 1, and fixed shares if 0", most=1),
}


def read_overrides(given: Mapping[str, Override]) -> dict[str, float | Table]:
    """By the names in `ASSUMPTIONS`. GTAP's names for the headers serve too."""
    names = {
        key.lower(): name for name, a in ASSUMPTIONS.items() for key in (name, a.header) if key
    }
    overrides: dict[str, float | Table] = {}
    for typed, value in given.items():
        if (name := names.get(typed.strip().lower().replace("-", "_"))) is None:
            hint = suggestion(typed, ASSUMPTIONS) or f" They are {', '.join(ASSUMPTIONS)}."
            raise CgeError(f'"{typed}" is not one of the assumptions.{hint}')
        if name in overrides:
            raise CgeError(f"{name} is given twice.")
        overrides[name] = _number_or_table(name, value)
    return overrides


def _number_or_table(name: str, value: Override) -> float | Table:
    if isinstance(value, str | PathLike):
        path = Path(value)
        if path.suffix.lower() == ".csv":
            return read_csv(path)
        if path.suffix.lower() == ".xlsx":
            sheets = read_workbook(path)
            named = [
                sheet for sheet in sheets if len(sheets) == 1 or sheet.name.lower() == name.lower()
            ]
            if not named:
                raise CgeError(
                    f'{short_path(path)} has several sheets, and none is named "{name}".'
                )
            return named[0]
    try:
        return float(str(value))
    except ValueError:
        raise CgeError(f'{name} needs a number, or a .csv or .xlsx file, not "{value}".') from None


def assumed_values(
    overrides: Mapping[str, float | Table], industries: Labels, regions: Labels, account: Account
) -> dict[str, np.ndarray]:
    """Every assumption, over all its axes."""
    values = {}
    for name, assumption in ASSUMPTIONS.items():
        sets = [
            Labels(axis, industries if axis == "industry" else regions) for axis in assumption.axes
        ]
        override = overrides.get(name, assumption.default)
        if isinstance(override, Table):
            own = _table_values(override, Target(name, sets, spreads=True), account.warnings)
            given = own[~np.isnan(own)]
            stated = f"{given.min():g} to {given.max():g} in {short_path(override.file)}"
            if len(given) < own.size:
                stated += (
                    f" for {len(given):,} of {own.size:,} cells, and else {assumption.default:g}"
                )
            values[name] = np.where(np.isnan(own), assumption.default, own)
        else:
            stated = f"{override:g}" + ", as given" * (name in overrides)
            values[name] = np.full(shape_of(sets), float(override))
        if cause := _out_of_range(name, values[name], sets if isinstance(override, Table) else []):
            raise override.error(cause) if isinstance(override, Table) else CgeError(cause)
        account.assumptions.append(f"{name} = {stated} ({assumption.meaning})")
    if values["RORDELTA"] not in (0, 1):
        raise CgeError("RORDELTA must be 0 or 1.")
    return values


def _table_values(table: Table, target: Target, warnings: list[str]) -> np.ndarray:
    """NaN where it has no row. A value holds along any axis that has no column."""
    if table.percent_cell and ASSUMPTIONS[target.name].meaning.startswith("%"):
        raise table.error(
            f"cell {table.percent_cell} is formatted as a percentage, so it holds 0.05 where it "
            "shows 5%. Write plain numbers, such as 5."
        )
    values = table.values_for(target, warnings, np.nan)
    if np.isnan(values).all():
        raise table.error("this table has no values.")
    return values


def _out_of_range(name: str, values: np.ndarray, sets: Sequence[Labels]) -> str:
    least, most = ASSUMPTIONS[name].least, ASSUMPTIONS[name].most
    bad = np.flatnonzero(~np.isfinite(values) | (values < least) | (values > most))
    if not len(bad):
        return ""
    limits = {"at least": least, "at most": most}
    allowed = " and ".join(f"{words} {n:g}" for words, n in limits.items() if math.isfinite(n))
    return f"{cell_name(name, sets, bad[0])} is {values.flat[bad[0]]:g}, and must be {allowed}."
