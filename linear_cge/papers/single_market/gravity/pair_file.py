"""A file with one row for each exporter and importer, and for each year in a panel."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....base.errors import CgeError
from .formula import Factor
from .observation_file import LabelColumn, ObservationFile

_EXPORTERS = ("exporter", "origin", "source", "iso3_o", "iso_o")
_IMPORTERS = ("importer", "destination", "dest", "iso3_d", "iso_d")


@dataclass(frozen=True)
class KeyColumns:
    """The user's names for the columns that identify a row. None means a usual name."""

    exporter: str | None = None
    importer: str | None = None
    year: str | None = None


class PairFile(ObservationFile):
    def __init__(self, path: Path, keys: KeyColumns) -> None:
        super().__init__(path, [keys.exporter] if keys.exporter else _EXPORTERS + _IMPORTERS)
        self._exporter = self._key(keys.exporter, _EXPORTERS, "--exporter")
        self._importer = self._key(keys.importer, _IMPORTERS, "--importer")
        self._year = self.find(keys.year) if keys.year else self.find_optional("year")
        if len({self._exporter, self._importer, self._year}) < 3:
            raise CgeError("the exporter, the importer and the year must be different columns.")

    def _key(self, given: str | None, usual: tuple[str, ...], option: str) -> str:
        if given:
            return self.find(given)
        if found := self.find_optional(*usual):
            return found
        raise CgeError(
            f'the heading names no column "{usual[0]}". If it has another name, give that with '
            f"{option}.",
            self._heading_place,
        )

    def years(self) -> LabelColumn | None:
        """Some programs write 2016 as 2016.0."""
        if self._year is None:
            return None
        return self.labels(self._year, lambda text: re.sub(r"[.,]0+$", "", text))

    def pairs(self) -> tuple[LabelColumn, LabelColumn]:
        """Exporters and importers. A pair may stand only once in a year."""
        pair, years = (self.labels(self._exporter), self.labels(self._importer)), self.years()
        if years is None:
            self.refuse_repeats(pair, "In a panel, name the column of years with --year-column.")
        else:
            self.refuse_repeats([*pair, years])
        return pair

    def covariates(self, factors: Iterable[Factor]) -> dict[str, np.ndarray]:
        """The columns as numbers, keyed in lower case."""
        return {
            factor.column.lower(): self.positive_numbers(factor.column, f" for {factor}")
            if factor.logged
            else self.numbers(factor.column)
            for factor in factors
        }
