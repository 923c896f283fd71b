"""Made-up input-output tables in the layout of the OECD's edition of 2023, with its usual flaws.

Inventories fall in places, the second region's last industry is empty, many small flows are zero,
and the totals agree only to rounding.
"""

import csv
from pathlib import Path

import numpy as np

from ...data.made_up import MARK
from .editions import FINAL_USES

# Labels like the OECD's, so that commands written for these tables suit the real ones.
_REGIONS = ("USA", "CHN", "DEU", "MEX", "JPN")
_INDUSTRIES = ("A01_02", "C26", "H50", "C29", "G")
_SHARES_OF_FINAL_USES = np.array([0.55, 0.02, 0.17, 0.24, 0.01, 0.01])
_TAX_ON_FINAL_USES = np.array([0.1, 0.02, 0.01, 0.05, 0, 0.1])
_DECIMALS = 3


def write_made_up_table(path: Path, industries: int, regions: int, seed: int = 0) -> None:
    places, goods = (
        _labels(_REGIONS, "R", "ROW", regions),
        _labels(_INDUSTRIES, "I", "T", industries),
    )
    sellers = [f"{region}_{industry}" for region in places for industry in goods]
    final = [f"{region}_{use}" for region in places for use in FINAL_USES]
    sales, taxes = _flows(industries, regions, seed)
    output, padding = sales.sum(1), np.zeros(len(final))
    value_added = output - (sales.sum(0) + taxes)[: len(sellers)]
    body = np.vstack([sales, taxes, [*value_added, *padding], [*output, *padding]])
    totals = [*output, 0, 0, 0]
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([MARK.values[0], *sellers, *final, "OUT"])
        for label, row, total in zip([*sellers, "TLS", "VA", "OUT"], body, totals, strict=True):
            writer.writerow([label, *np.append(row, total).round(_DECIMALS).tolist()])


def _labels(usual: tuple[str, ...], prefix: str, last: str, count: int) -> list[str]:
    numbered = [f"{prefix}{number + 1:02}" for number in range(len(usual), count)]
    return [*[*usual, *numbered][: count - 1], last]


def _flows(industries: int, regions: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Sales by seller and buyer, and each buyer's taxes. Output solves x = A x + f."""
    # NumPy promises that this generator's stream never changes.
    random = np.random.RandomState(seed)
    size = 2e7 * random.lognormal(0, 0.2, regions) / np.arange(1, regions + 1) ** 0.7
    at_home = np.eye(regions)[:, None, :, None]

    def shares(users: int) -> np.ndarray:
        """What each of a region's users buys of each good, from each source."""
        shape = (regions, industries, regions, users)
        abroad = size[:, None, None, None] / size.sum() * random.lognormal(-1.5, 0.7, shape)
        sources = np.where(at_home, 1, abroad * (random.rand(*shape) > 0.1))
        weights = sources * random.lognormal(0, 0.6, shape[1:])
        weights[1, -1] = 0
        return (weights / weights.sum((0, 1))).reshape(regions * industries, -1)

    inputs = shares(industries) * random.uniform(0.3, 0.6, regions * industries)
    final = shares(len(FINAL_USES)) * np.outer(size, _SHARES_OF_FINAL_USES).ravel()
    stocks = final[:, FINAL_USES.index("INVNT") :: len(FINAL_USES)]
    stocks *= random.normal(0.5, 5, stocks.shape)
    output = np.linalg.solve(np.eye(len(inputs)) - inputs, final.sum(1))
    sales = np.hstack([inputs * output, final])
    rates = [*random.uniform(-0.01, 0.06, len(inputs)), *np.tile(_TAX_ON_FINAL_USES, regions)]
    return sales, sales.sum(0) * rates
