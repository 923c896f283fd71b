"""A made-up panel that a variant generates at known parameters.

Noise added to growth would raise its variance, which the model would then rightly fail to match.
So the noise is in what is recorded: growth comes from true flows and tariffs, and the panel holds
draws from the same distribution that are close to them. Both have the same moments in expectation.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ...base.labels import Labels
from ...data.csv_file import write_data_folder
from ...data.made_up import mark_folder
from .panel import Episode
from .prediction import Predictor
from .variants import Variant

# A SIGM much further below PARE + 1 has a twin that gives nearly the same moments.
KNOWN = {"SIGM": 4.8, "PARE": 4.6, "ALFA": 0.5, "PLAM": 4.2}

_REGIONS = Labels("REG", ["can", "usa", "row"])
_TYPICAL_FLOWS = np.array([[70.0, 22, 8], [20, 880, 70], [9, 80, 900]])
_TYPICAL_TARIFFS = np.array([[0, 0.04, 0.05], [0.07, 0, 0.05], [0.07, 0.04, 0]])
_TYPICAL_COSTS = np.array([[0, 0.1, 0.2], [0.1, 0, 0.2], [0.2, 0.2, 0]])
# The share of each tariff that goes: a little everywhere, then all of it between two regions.
_CUTS = {"earlier": np.full((3, 3), 0.3), "later": np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, 0]])}
# Real data are far noisier. So little noise lets the estimates be checked against KNOWN.
_CORRELATION_WITH_TRUTH = 0.99
_FIRMS_PER_SECTOR = 15


def write_made_up_panel(folder: Path, variant: Variant, sectors: int, seed: int) -> None:
    """Write the folders `earlier` and `later`. The second has firm data too."""
    random = np.random.default_rng(seed)
    industries = Labels("IND", [f"s{number:03d}" for number in range(1, sectors + 1)])
    known = {name: KNOWN[name] for name in variant.parameters}
    for period, cuts in _CUTS.items():
        truth, error = random.standard_normal((2, 3, sectors, 3, 3))
        recorded = _CORRELATION_WITH_TRUTH * truth + np.sqrt(1 - _CORRELATION_WITH_TRUTH**2) * error
        with TemporaryDirectory() as scratch:
            episode = _write_episode(Path(scratch), industries, truth, cuts)
            growth = 100 * Predictor(episode, variant).growth(known)
        _write_episode(folder / period, industries, recorded, cuts)
        _write_by_sector(folder / period, industries, MTG=growth[:, 0], MPG=growth[:, 1])
        mark_folder(folder / period)
    _write_firms(folder / "later", industries, random)
    if "ALFA" in known:
        _write_by_sector(folder / "later", industries, ALFA=np.full(sectors, known["ALFA"]))


def _write_by_sector(folder: Path, industries: Labels, **arrays: np.ndarray) -> None:
    write_data_folder(folder, [], {name: (values, [industries]) for name, values in arrays.items()})


def _write_episode(
    folder: Path, industries: Labels, draws: np.ndarray, cuts: np.ndarray
) -> Episode:
    """`draws` are standard normal, for flows, tariffs and other trade costs."""
    # Bounded draws keep free entry from closing an industry.
    spread = np.exp(np.tanh(draws / 2) * np.reshape([0.6, 1.0, 0.8], (3, 1, 1, 1)))
    flows, rates = _TYPICAL_FLOWS * spread[0], _TYPICAL_TARIFFS * spread[1]
    changes, links = -cuts * rates, [industries, _REGIONS, _REGIONS]
    arrays = {
        "TRAD": (flows, links),
        "TARF": (rates, links),
        "DTAR": (changes, links),
        "ICEB": (1 + _TYPICAL_COSTS * spread[2], links),
        "SIZE": (flows.sum(axis=1), [industries, _REGIONS]),
    }
    write_data_folder(folder, [industries, _REGIONS], arrays)
    return Episode(folder, industries, 0, 1, 100 * changes / (1 + rates))


def _write_firms(folder: Path, industries: Labels, random: np.random.Generator) -> None:
    """Accounts that follow (B.1), and concentration ratios that follow (B.2), both with noise."""
    firms = Labels("FIRM", [f"f{number:02d}" for number in range(1, _FIRMS_PER_SECTOR + 1)])
    sales_shape = KNOWN["PARE"] / (KNOWN["SIGM"] - 1)
    sales = 1 + random.pareto(sales_shape, (len(industries), len(firms)))
    profits = sales / KNOWN["SIGM"] * random.lognormal(0, 0.15, sales.shape)
    by_firm = [industries, firms]
    write_data_folder(folder, [firms], {"FSAL": (sales, by_firm), "FPRO": (profits, by_firm)})
    top_four = random.uniform(0.15, 0.5, len(industries))
    exponent = (1 - 1 / sales_shape) * random.lognormal(0, 0.05, len(industries))
    _write_by_sector(folder, industries, CR4=top_four, CR8=top_four * 2**exponent)
