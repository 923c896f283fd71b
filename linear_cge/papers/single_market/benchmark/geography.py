"""The regions of a single-market data set, and the covariates of each pair of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....base.errors import CgeError, Place, some_of, suggestion
from ....base.labels import Labels
from ..gravity.formula import Factor
from ..gravity.observation_file import LabelColumn, ObservationFile
from ..gravity.pair_file import KeyColumns, PairFile


@dataclass(frozen=True)
class Regions:
    labels: Labels
    country: LabelColumn
    gdp: np.ndarray
    population: np.ndarray

    @property
    def is_part_of_country(self) -> np.ndarray:
        return np.bincount(self.country.codes)[self.country.codes] > 1


@dataclass(frozen=True)
class PairSources:
    """`countries` has every covariate. `regions` replaces some of them, usually distance."""

    countries: Path
    regions: Path | None
    year: str | None
    keys: KeyColumns


def read_regions(path: Path, warnings: list[str]) -> Regions:
    """With only one of the columns region and country, each row is a whole country."""
    file = ObservationFile(path, ["region", "country", "gdp"])
    region = file.find("region", "country")
    country = file.find_optional("country") or region
    gdp, population = file.find("gdp"), file.find("population", "pop")
    file.load()
    warnings += file.warnings
    names = file.labels(region)
    file.refuse_repeats([names])
    countries = file.labels(country)
    return Regions(names.labels, countries, *map(file.positive_numbers, (gdp, population)))


def read_covariates(
    regions: Regions, sources: PairSources, factors: Sequence[Factor], warnings: list[str]
) -> dict[str, np.ndarray]:
    """A region-by-region array for each column, keyed in lower case (the paper's footnote 8)."""
    file = PairFile(sources.countries, sources.keys)
    for factor in factors:
        file.find(factor.column, way_out="The estimates have a term for it.")
    if not _load_year(file, sources.year) and sources.year is not None:
        raise CgeError("--year is given, but there is no column of years.", Place(file.path))
    warnings += file.warnings
    countries, of_region = regions.country.labels, regions.country.codes
    by_country, given = _square(file, countries, factors)
    _require_pairs(file, countries, ~given, "Every pair is needed, and each country with itself.")
    covariates = {name: values[np.ix_(of_region, of_region)] for name, values in by_country.items()}
    if sources.regions is not None:
        file = PairFile(sources.regions, replace(sources.keys, year=None))
        by_region, given = _read_region_pairs(file, sources.year, regions, factors)
        warnings += file.warnings
        for name, values in by_region.items():
            covariates[name] = np.where(given, values, covariates[name])
    elif regions.is_part_of_country.any():
        divided = regions.country[int(regions.is_part_of_country.argmax())]
        raise CgeError(
            f'"{divided}" has several regions. Give the distances between regions with '
            "--region-pairs FILE."
        )
    return covariates


def _read_region_pairs(
    file: PairFile, year: str | None, regions: Regions, factors: Sequence[Factor]
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """As `_square`, for the columns that the file has."""
    own = [factor for factor in factors if file.find_optional(factor.column)]
    if not own:
        names = some_of([factor.column for factor in factors], 12)
        raise CgeError(f"this file has none of the estimates' columns: {names}.", Place(file.path))
    _load_year(file, year)
    # A misspelt region would silently keep its country's values.
    for side in file.pairs():
        _require_known(file, side, regions.labels)
    by_region, given = _square(file, regions.labels, own)
    parts = regions.is_part_of_country
    needed = np.outer(parts, parts) | given.T
    rule = "Regions of divided countries need all their pairs, and every pair both directions."
    _require_pairs(file, regions.labels, needed & ~given, rule)
    return by_region, given


def _require_known(file: PairFile, side: LabelColumn, regions: Labels) -> None:
    file.refuse(
        regions.positions(side.labels)[side.codes] < 0,
        lambda row: f'"{side[row]}" is not in the file of regions.{suggestion(side[row], regions)}',
    )


def _load_year(file: PairFile, year: str | None) -> bool:
    """Whether the file has years. If so, only the rows of this one are kept."""
    file.load()
    if (years := file.years()) is None:
        return False
    known = some_of(years.labels.elements, 12)
    if year is None and len(years.labels) > 1:
        raise CgeError(f"this is a panel. Choose one of {known} with --year.", Place(file.path))
    if year is not None:
        if year not in years.labels:
            raise CgeError(f"there is no year {year}, only {known}.", Place(file.path))
        file.keep(years.codes == years.labels.position(year))
    return True


def _square(
    file: PairFile, places: Labels, factors: Sequence[Factor]
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Each column by exporter and importer, and which cells the file gives."""
    rows, columns = (places.positions(side.labels)[side.codes] for side in file.pairs())
    wanted = (rows >= 0) & (columns >= 0)
    cells = rows[wanted], columns[wanted]
    given = np.zeros((len(places), len(places)), dtype=bool)
    given[cells] = True
    arrays = {}
    if wanted.any():
        file.keep(wanted)
        for name, values in file.covariates(factors).items():
            arrays[name] = np.zeros(given.shape)
            arrays[name][cells] = values
    return arrays, given


def _require_pairs(file: PairFile, places: Labels, lacking: np.ndarray, rule: str) -> None:
    names = places.elements
    if pairs := [f'"{names[s]}" to "{names[d]}"' for s, d in np.argwhere(lacking)]:
        raise CgeError(f"there is no row for {some_of(pairs, 3)}. {rule}", Place(file.path))
