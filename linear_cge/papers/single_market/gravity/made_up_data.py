"""Made-up countries, regions and trade, drawn from a gravity equation with known coefficients."""

from pathlib import Path

import numpy as np
import pandas as pd

from ....base.errors import CgeError
from .observation_file import MADE_UP_COLUMN

# The coefficients of log(DIST), CNTG, EEA and INTL_BRDR.
TRUE_COEFFICIENTS = {"goods": (-0.7, 0.5, 0.45, -2.0), "services": (-0.75, 0.2, 0.9, -3.0)}

_NOISE = 0.2
_SHARE_OF_ZEROS = 0.02


def write_made_up_gravity(
    folder: Path, countries: int, regions: int, years: int, seed: int
) -> None:
    """The first half of the countries are in the agreement EEA, and are divided into regions."""
    if regions < countries:
        raise CgeError(f"{countries} countries need at least as many --regions.")
    random = np.random.default_rng(seed)
    names = np.array([f"C{number + 1}" for number in range(countries)])
    member = np.arange(countries) < countries // 2
    centres = random.uniform(0, 5000, (countries, 2))
    gdp = random.lognormal(6, 1, countries)
    _write(_trade(random, names, member, centres, gdp, years), folder / "trade.csv")

    home = np.sort(np.r_[np.arange(countries), np.arange(regions - countries) % member.sum()])
    divided = np.bincount(home)[home] > 1
    rank = np.arange(regions) - np.searchsorted(home, home) + 1
    labels = np.where(divided, names[home] + "_" + rank.astype(str), names[home])
    size = random.lognormal(0, 0.5, regions)
    income = gdp[home] * size / np.bincount(home, size)[home]
    per_head = random.lognormal(3, 0.3, countries)[home] * random.lognormal(0, 0.1, regions)
    table = {"region": labels, "country": names[home], "gdp": income}
    frame = pd.DataFrame({**table, "population": income / per_head})
    _write(frame, folder / "regions.csv", "%.6g")
    if divided.any():
        places = centres[home[divided]] + random.normal(0, 150, (divided.sum(), 2))
        pairs = _pairs(labels[divided]).assign(DIST=_distances(places, 40).ravel())
        _write(pairs, folder / "region_pairs.csv")


def _write(frame: pd.DataFrame, path: Path, float_format: str | None = None) -> None:
    frame.assign(**{MADE_UP_COLUMN: 1}).to_csv(path, index=False, float_format=float_format)


def _trade(
    random: np.random.Generator,
    names: np.ndarray,
    member: np.ndarray,
    centres: np.ndarray,
    gdp: np.ndarray,
    years: int,
) -> pd.DataFrame:
    count = len(names)
    abroad, distance = ~np.eye(count, dtype=bool), _distances(centres, 150)
    dummies = {
        "CNTG": abroad & (distance <= np.quantile(distance[abroad], 0.15)),
        "EEA": abroad & np.outer(member, member),
        "INTL_BRDR": abroad,
    }
    terms = np.array([np.log(distance), *dummies.values()])
    columns = {name: dummy.ravel().astype(int) for name, dummy in dummies.items()}
    pairs = _pairs(names).assign(DIST=distance.ravel(), **columns)
    frames = []
    for year in range(2016 - years + 1, 2017):
        flows = {}
        for sector, coefficients in TRUE_COEFFICIENTS.items():
            sizes = np.outer(*(gdp * random.lognormal(0, 0.2, (2, count))))
            # Zeros and noise leave the mean as it is, which is all that PPML assumes.
            noise = random.gamma(_NOISE**-2, _NOISE**2, (count, count))
            seen = (random.random((count, count)) > _SHARE_OF_ZEROS) / (1 - _SHARE_OF_ZEROS)
            mean = sizes * np.exp(np.tensordot(coefficients, terms, 1))
            flows[sector] = (mean * noise * np.where(abroad, seen, 1)).ravel().round(4)
        frames.append(pairs.assign(year=year, **flows))
    return pd.concat(frames)


def _pairs(names: np.ndarray) -> pd.DataFrame:
    count = len(names)
    return pd.DataFrame({"exporter": np.repeat(names, count), "importer": np.tile(names, count)})


def _distances(places: np.ndarray, internal: float) -> np.ndarray:
    return np.hypot(np.linalg.norm(places[:, None] - places, axis=2), internal).round(1)
