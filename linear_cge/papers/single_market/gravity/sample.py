"""The flows, regressors and fixed effects of a gravity equation, read from a file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....base.errors import CgeError, Place
from .formula import Formula, columns_of
from .pair_file import KeyColumns, PairFile


@dataclass(frozen=True)
class Sample:
    """Every array has one row for each observation.

    `effects` holds the codes of the exporter-year and the importer-year. `pair` is the same in
    both directions and in all years. `notes` say which of the file's rows are left out.
    """

    file: Path
    formula: Formula
    flows: np.ndarray
    regressors: np.ndarray
    effects: np.ndarray
    pair: np.ndarray
    years: int
    notes: tuple[str, ...]
    made_up: bool


def read_sample(path: Path, formula: Formula, keys: KeyColumns, drop_missing: bool) -> Sample:
    file = PairFile(path, keys)
    factors = columns_of(formula.terms)
    names = [file.find(name) for name in (formula.response, *(f.column for f in factors))]
    file.load()
    notes = list(file.warnings)
    if drop_missing:
        gaps = np.any([np.isnan(file.numbers_or_gaps(name)) for name in names], axis=0)
        if gaps.all():
            raise CgeError("every row has a missing value.", Place(path))
        notes += _left_out(file.lines[gaps], "a value is missing")
        file.keep(~gaps)
    flows = file.numbers(names[0], "Write 0 for no trade, or skip such rows with --drop-missing.")
    file.refuse(flows < 0, lambda row: f"{names[0]} is {flows[row]:g}, but must be at least 0.")
    columns = file.covariates(factors)
    regressors = np.column_stack([term.values(columns) for term in formula.terms])
    file.refuse(~(np.abs(regressors) < 1e100).all(axis=1), lambda _: "a term is too large.")

    (exporters, importers), years = file.pairs(), file.years()
    year, count = (years.codes, len(years.labels)) if years else (0, 1)
    effects = np.column_stack([exporters.codes * count + year, importers.codes * count + year])
    # One numbering for both sides, so that A to B and B to A are one pair.
    as_exporter = exporters.labels.positions(importers.labels)
    others = len(exporters.labels) + np.arange(len(importers.labels))
    buyers = np.where(as_exporter >= 0, as_exporter, others)[importers.codes]
    low, high = np.minimum(exporters.codes, buyers), np.maximum(exporters.codes, buyers)
    pair = low * (others[-1] + 1) + high

    idle = np.any([np.bincount(codes, flows)[codes] == 0 for codes in effects.T], axis=0)
    kept = _informative(flows, effects, ~idle)
    if not kept.any():
        raise CgeError(
            "nothing is left to estimate from: exporters and importers need several partners, "
            "and some flows above zero.",
            Place(path),
        )
    notes += _left_out(file.lines[idle], "their exporter or importer has only zero flows")
    notes += _left_out(file.lines[~idle & ~kept], "the fixed effects fit them exactly")
    arrays = flows[kept], regressors[kept], effects[kept], pair[kept]
    return Sample(path, formula, *arrays, count, tuple(notes), file.is_made_up)


def _left_out(lines: np.ndarray, reason: str) -> list[str]:
    """A note, if there are any `lines`."""
    if not len(lines):
        return []
    return [f"{len(lines):,} row(s) are left out, the first on line {lines[0]}: {reason}."]


def _informative(flows: np.ndarray, effects: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Of the rows `kept`, those that no fixed effect fits exactly. The rest say nothing."""
    while True:
        # Leaving a row out may leave its partner with one row, or with only zeros.
        still = kept.copy()
        for codes in effects.T:
            still &= (np.bincount(codes, kept) > 1)[codes]
            still &= (np.bincount(codes, flows * kept) > 0)[codes]
        if (still == kept).all():
            return kept
        kept = still
