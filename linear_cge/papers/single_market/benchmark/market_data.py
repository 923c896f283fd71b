"""Builds the data of `single_market`, the shock that ends an agreement, and command files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....base.errors import CgeError, some_of, suggestion
from ....base.labels import Labels
from ....base.writing import staged_folder
from ....data.csv_file import write_array_csv, write_data_folder
from ....data.made_up import mark_folder
from ..gravity.estimates import read_estimates
from ..gravity.formula import columns_of
from .calibration import Sector, balanced_trade, implied_eta, log_freeness, relative_utility
from .geography import PairSources, Regions, read_covariates, read_regions

CLOSURES = {"immobile": "People stay where they are.", "mobile": "People may move."}

_COMMAND_FILE = """\
! The agreement ends. {people}
! The shocks were computed for the PARE in the data. For another, build this folder again.
model = single_market;
data = data;
closure = single_market_{closure};
shock tau = file shock.csv;
"""


@dataclass(frozen=True)
class Scenario:
    """`agreement` names a column of the pairs. With no country `leaving`, it ends for all."""

    agreement: str
    leaving: Sequence[str]
    pareto: float
    mean_utility: float


@dataclass(frozen=True)
class MarketData:
    """`shock` is the percent rise in trade costs, by source and destination."""

    regions: Regions
    pareto: float
    trade: np.ndarray
    utility: np.ndarray
    shock: np.ndarray
    warnings: list[str]


def read_sectors(
    goods: Path, services: Path | None, goods_share: float | None, warnings: list[str]
) -> list[Sector]:
    if services is None:
        if goods_share is not None:
            raise CgeError("--goods-share needs the estimates for --services too.")
        return [Sector(1.0, read_estimates(goods, warnings))]
    share = 0.75 if goods_share is None else goods_share
    if not 0 <= share <= 1:
        raise CgeError(f"--goods-share is {share:g}, but must be from 0 to 1.")
    sectors = (
        Sector(share, read_estimates(goods, warnings)),
        Sector(1 - share, read_estimates(services, warnings)),
    )
    return [sector for sector in sectors if sector.weight > 0]


def build(
    regions_file: Path, pairs: PairSources, sectors: Sequence[Sector], scenario: Scenario
) -> MarketData:
    if not 1 < scenario.pareto <= 500:
        raise CgeError(f"--pareto is {scenario.pareto:g}, but must be above 1 and at most 500.")
    if not 0 <= scenario.mean_utility < np.inf:
        raise CgeError(f"--mean-utility is {scenario.mean_utility:g}, but must be at least 0.")
    warnings = _check_agreement(scenario.agreement, sectors)
    regions = read_regions(regions_file, warnings)
    factors = columns_of(term for sector in sectors for term in sector.estimates)
    covariates = read_covariates(regions, pairs, factors, warnings)
    before = log_freeness(sectors, covariates)
    after = log_freeness(sectors, _without_agreement(covariates, regions, scenario))
    if np.diag(covariates[scenario.agreement.lower()]).any():
        warnings.append(
            f"{scenario.agreement} is not zero within some countries. It stays in force there: "
            "only costs across borders are shocked."
        )
    trade, access = balanced_trade(before, regions.gdp)
    utility = relative_utility(access, regions.gdp, regions.population, scenario.pareto)
    # Freeness is tau^-k, where k is the Pareto shape.
    shock = 100 * np.expm1((before - after) / scenario.pareto)
    if not shock.any():
        raise CgeError(
            f"ending {scenario.agreement} changes no trade cost: it, or its estimate, is zero "
            f"for every pair of countries{' with one that leaves' if scenario.leaving else ''}."
        )
    utility *= scenario.mean_utility
    warnings += _check_stability(regions, utility, scenario)
    return MarketData(regions, scenario.pareto, trade, utility, shock, warnings)


def _check_stability(regions: Regions, utility: np.ndarray, scenario: Scenario) -> list[str]:
    """Rich regions may be far above the mean, and past the bound that the model warns of."""
    bound = scenario.pareto + 1
    high = [f'"{name}"' for name, u in zip(regions.labels, utility, strict=True) if u >= bound]
    if not high:
        return []
    return [
        f"UTIL is {bound:g} or more in {some_of(high)}, so migration may feed on itself and "
        "mobile.cmf have no stable solution. To avoid that, set --mean-utility below "
        f"{scenario.mean_utility * bound / utility.max():.3g}."
    ]


def _check_agreement(agreement: str, sectors: Sequence[Sector]) -> list[str]:
    used = [columns_of(sector.estimates) for sector in sectors]
    found = [f for factors in used for f in factors if f.column.lower() == agreement.lower()]
    if not found:
        hint = suggestion(agreement, (f.column for factors in used for f in factors), "columns")
        raise CgeError(f'--agreement: no estimate has the column "{agreement}".{hint}')
    if any(factor.logged for factor in found):
        raise CgeError(f"--agreement: {agreement} stands in a logarithm, so it cannot be set to 0.")
    if len(found) < len(sectors):
        return [f"only one of goods and services has an estimate for {agreement}."]
    return []


def _without_agreement(
    covariates: Mapping[str, np.ndarray], regions: Regions, scenario: Scenario
) -> dict[str, np.ndarray]:
    name, countries = scenario.agreement.lower(), regions.country.labels
    ends = regions.country.codes[:, None] != regions.country.codes
    for country in scenario.leaving:
        if country not in countries:
            hint = suggestion(country, countries, "countries")
            raise CgeError(f'--leaving: there is no country "{country}".{hint}')
    if scenario.leaving:
        leaves = np.isin(regions.country.codes, countries.positions(scenario.leaving))
        ends &= leaves[:, None] | leaves
    return {**covariates, name: np.where(ends, 0.0, covariates[name])}


def write_market(market: MarketData, folder: Path, made_up: bool = False) -> None:
    regions = Labels("REG", market.regions.labels)
    arrays = {
        "TRAD": (market.trade, [regions, regions]),
        "POP": (market.regions.population, [regions]),
        "UTIL": (market.utility, [regions]),
        "PARE": (np.array(market.pareto), []),
        "ETA": (np.array(implied_eta(market.pareto)), []),
    }
    with staged_folder(folder) as stage:
        write_data_folder(stage / "data", [regions], arrays)
        if made_up:
            mark_folder(stage / "data")
        write_array_csv(stage / "shock.csv", market.shock, [regions, regions])
        for closure, people in CLOSURES.items():
            text = _COMMAND_FILE.format(closure=closure, people=people)
            (stage / f"{closure}.cmf").write_text(text, encoding="utf-8")


def describe(market: MarketData) -> str:
    regions, shocks = market.regions, market.shock[market.shock != 0]
    home = 100 * np.diag(market.trade) / regions.gdp
    return (
        f"{len(regions.labels):,} regions in {len(regions.country.labels):,} countries buy "
        f"{home.min():.1f}% to {home.max():.1f}% at home.\n"
        f"Trade costs change on {len(shocks):,} routes, by {shocks.min():.2f}% to "
        f"{shocks.max():.2f}%."
    )
