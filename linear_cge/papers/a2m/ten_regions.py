"""The made-up ten-region database in examples/ten_regions.

Six figures are those that Dixon and Rimmer quote. All the others are invented, and none was tuned
to their results. `python -m linear_cge.papers.a2m.ten_regions FOLDER` writes it again.
"""

import sys
from pathlib import Path

import numpy as np

from ...gtap.made_up_data import (
    HOUSEHOLDS,
    Blueprint,
    balanced_flows,
    narrow_trade_gaps,
    random_blueprint,
    write_database,
)

INDUSTRY, IMPORTER = "Apparel", "NAmerica"

# From the paper, sections 3 and 3.2. The shares are of private consumption.
TARIFF_POWER = 1.0989
EXPORTS_TO_IMPORTER = {"SEAsia": 0.0247, "SouthAsia": 0.0120}
DOMESTIC_APPAREL = {"SEAsia": 0.0199, "SouthAsia": 0.0054, "NAmerica": 0.01175}

# Region: final spending in billions, imports' share of apparel bought, weight as its exporter
_REGIONS = {
    "Oceania": (750, 0.25, 0.3),
    "EastAsia": (7900, 0.10, 14.0),
    "SEAsia": (790, 0.10, 2.5),
    "SouthAsia": (820, 0.05, 2.0),
    "NAmerica": (13300, 0.40, 0.5),
    "LatinAmer": (1500, 0.10, 2.0),
    "Europe": (12900, 0.20, 6.0),
    "MENA": (1100, 0.20, 2.0),
    "SSA": (520, 0.20, 0.5),
    "RestOfWorld": (1400, 0.20, 2.0),
}
# Sector: Armington elasticity, imports' share, value added's share of costs
_SECTORS = {
    "Agriculture": (2.5, 0.12, 0.55),
    "Mining": (4.0, 0.35, 0.65),
    "Food": (2.2, 0.12, 0.30),
    "Textiles": (3.7, 0.25, 0.33),
    "Apparel": (3.7, 0.20, 0.38),
    "Manuf": (3.5, 0.28, 0.35),
    "Services": (1.9, 0.03, 0.60),
}
# Who buys what, in percent: the sectors above, then households, government and investors
_PURCHASES = [
    [25, 0.1, 35, 10, 2, 1, 0.5, 3, 0.1, 0.5],
    [1, 15, 0.5, 0.5, 0.1, 9, 3, 0.5, 0.1, 0.5],
    [20, 0.1, 25, 0.2, 0.2, 0.5, 3, 10, 0.3, 0.1],
    [0.5, 0.2, 0.3, 42, 50, 1, 0.5, 1, 0.1, 0.2],
    [0.1, 0.1, 0.1, 0.3, 2, 0.1, 0.1, 2.2, 0.02, 0.02],
    [25, 35, 12, 22, 14, 58, 25, 17, 4, 40],
    [28, 50, 27, 25, 32, 30, 68, 66, 95, 59],
]


def paper_blueprint() -> Blueprint:
    plan = random_blueprint(len(_SECTORS), len(_REGIONS), seed=2018)
    plan.sectors, plan.regions = list(_SECTORS), list(_REGIONS)
    size, apparel_imports, apparel_exports = np.array(list(_REGIONS.values())).T
    plan.armington, import_share, value_added = np.array(list(_SECTORS.values())).T
    apparel, importer = plan.sectors.index(INDUSTRY), plan.regions.index(IMPORTER)
    abroad = 1 - np.eye(len(size))  # as in the paper, no region trades with itself

    plan.final_spending = 1e3 * size * np.array([[0.6], [0.17], [0.23]])
    plan.value_added_share[:] = value_added[:, None]
    plan.purchase_weights[:] = np.array(_PURCHASES)[:, :, None]
    plan.import_share[:] = import_share[:, None, None] * (size / size.mean()) ** -0.2
    plan.source_weights[:] = size[:, None] ** 0.8 * abroad
    plan.source_weights[apparel] = apparel_exports[:, None] * abroad
    plan.tariff[apparel, :, importer] = TARIFF_POWER

    for region, wanted in DOMESTIC_APPAREL.items():
        r = plan.regions.index(region)
        basket, budget_share = (
            plan.purchase_weights[:, HOUSEHOLDS, r],
            wanted / (1 - apparel_imports[r]),
        )
        basket[apparel] = (basket.sum() - basket[apparel]) * budget_share / (1 - budget_share)

    for round_number in range(60):
        plan.import_share[apparel] = apparel_imports
        flows = balanced_flows(plan)
        if round_number < 10:
            kept = plan.source_weights[apparel].copy()
            narrow_trade_gaps(plan, flows)
            plan.source_weights[apparel] = kept
        for region, wanted in EXPORTS_TO_IMPORTER.items():
            r = plan.regions.index(region)
            found = flows["VFOB"][apparel, r, importer] / plan.final_spending[HOUSEHOLDS, r]
            plan.source_weights[apparel, r, importer] *= wanted / found
    return plan


if __name__ == "__main__":
    write_database(Path(sys.argv[1]), paper_blueprint())
