"""The imports that a shock bears on directly, in each Melitz industry of a gtap_a2m run.

An Armington run is like the Melitz run when these imports change by as much in both.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import some_of
from ..results import Results
from .headline import span

# Each moves the cost of trade on a route. Its last axes are the commodity, source and destination,
# once an axis is put in where it has none.
_TARIFFS: dict[str, Any] = {"tms": np.s_[:], "tm": np.s_[:, None, :]}
_OTHER_COSTS: dict[str, Any] = {
    "txs": np.s_[:],
    "tx": np.s_[:, :, None],
    "ams": np.s_[:],
    "atmfsd": np.s_[:],
}
# An endogenous variable that should stay put may move by this much, the solver's aim.
_NOISE = 1e-6
_MOST_NAMED = 3


@dataclass(frozen=True)
class _Measure:
    """The variables whose products are indices of a market, and the flows that weight them."""

    quantity: tuple[str, ...]
    value_with_tariff: tuple[str, ...]
    value_cif: tuple[str, ...]
    flows: tuple[str, str]


_ALL_IMPORTS = _Measure(("qms",), ("pms", "qms"), ("vmwcif",), ("VMBASIC", "VMCIF"))
_SOME_ROUTES = _Measure(("qxs", "as"), ("pmds", "qxs"), ("pcif", "qxs"), ("ROUTEMSB", "ROUTECIF"))


@dataclass(frozen=True, eq=False)
class Market:
    """Some regions' imports of one commodity: from all `sources`, where that list is empty.

    `cells` picks them out of the measure's variables, and `basic` and `cif` are their starting
    values with and without tariffs. `tariffs` are the least and greatest % change in the power.
    """

    industry: str
    importers: list[str]
    sources: list[str]
    tariffs: tuple[float, float]
    measure: _Measure
    cells: tuple[Any, ...]
    basic: np.ndarray
    cif: np.ndarray

    def __str__(self) -> str:
        return f"imports of {self.industry} into {_named(self.importers)}{self._from()}"

    def policy(self) -> str:
        """Empty where no tariff changes."""
        if not any(self.tariffs):
            return ""
        size = span(*(f"{change:+z.4g}%" for change in self.tariffs))
        does = (
            "changes the power of its" if len(self.importers) == 1 else "change the power of their"
        )
        return f"{_named(self.importers)} {does} tariff on {self.industry}{self._from()} by {size}."

    def is_in(self, run: Results) -> bool:
        return self.measure.quantity[0] in run

    def imports(self, run: Results) -> float:
        """The % change in quality-adjusted units, which are added up at their starting prices."""
        return 100 * (self._after(run, self.measure.quantity, self.basic) / self.basic.sum() - 1)

    def wedges(self, run: Results) -> tuple[float, float]:
        """The price with the tariff over the CIF price, before and after."""
        basic = self._after(run, self.measure.value_with_tariff, self.basic)
        cif = self._after(run, self.measure.value_cif, self.cif)
        return self.basic.sum() / self.cif.sum(), basic / cif

    def has_wedges(self, run: Results) -> bool:
        needed = self.measure.value_with_tariff + self.measure.value_cif
        return any(self.tariffs) and self.is_in(run) and all(map(run.find, needed))

    def _after(self, run: Results, names: tuple[str, ...], before: np.ndarray) -> float:
        # Standard GTAP has no `as`: its units keep their quality.
        ratios = [
            1 + array.values[self.cells] / 100 for array in filter(None, map(run.find, names))
        ]
        return float(before @ np.prod(ratios, axis=0))

    def _from(self) -> str:
        return f" from {_named(self.sources)}" if self.sources else ""


def melitz_industries(results: Results) -> list[str]:
    if "MELITZ" not in results.coefficients or "homecost" not in results:
        return []
    flags = results.coefficients["MELITZ"]
    return [name for name, flag in zip(flags.sets[0], flags.values, strict=True) if flag]


def shocked_markets(melitz: Results) -> list[Market]:
    """One for each Melitz industry whose tariffs, export taxes or trade costs change."""
    if not all(map(melitz.find, ("tms", "tm", "qms"))):
        return []
    goods = melitz.variables["tms"].sets[0]
    markets = (_market(melitz, goods.position(name)) for name in melitz_industries(melitz))
    return [market for market in markets if market]


def _market(melitz: Results, good: int) -> Market | None:
    goods, regions, _ = melitz.variables["tms"].sets
    changes = {
        name: array.values[axes][..., good, :, :]
        for name, axes in (_TARIFFS | _OTHER_COSTS).items()
        if (array := melitz.find(name))
    }
    routes = np.zeros((len(regions), len(regions)), bool)
    for values in changes.values():
        routes |= (np.abs(values) > _NOISE).reshape(-1, *values.shape[-2:]).any(axis=0)
    importers = np.flatnonzero(routes.any(axis=0))
    # Trade inside a region need not be taxed for a tariff to be on all imports.
    is_whole = (routes | np.eye(len(regions), dtype=bool))[:, importers].all()
    # An earlier release kept no values by route.
    is_whole |= not ("qxs" in melitz and _SOME_ROUTES.flows[0] in melitz.coefficients)
    measure = _ALL_IMPORTS if is_whole else _SOME_ROUTES
    cells: tuple[Any, ...] = (good, importers) if is_whole else (good, *np.nonzero(routes))
    basic, cif = (melitz.coefficients[name].values[cells] for name in measure.flows)
    if not basic.sum() > 0:
        return None
    tariffs = ((100 + changes["tms"]) * (100 + changes["tm"]) / 100 - 100)[routes].round(6)
    names = np.array(regions.elements)
    sources = [] if is_whole else names[routes.any(axis=1)].tolist()
    ends = float(tariffs.min()), float(tariffs.max())
    return Market(
        goods.elements[good], names[importers].tolist(), sources, ends, measure, cells, basic, cif
    )


def _named(regions: list[str]) -> str:
    if len(regions) > _MOST_NAMED:
        return f"{len(regions)} regions"
    return " and ".join(filter(None, [some_of(regions[:-1]), regions[-1]]))
