"""The accounting identities of a GTAP database, to the tolerance of the gtap model."""

from collections.abc import Mapping

import numpy as np

from ...base.labels import Labels, cell_name
from ..schema import SETS_BY_LETTER, Arrays, income, purchases


def imbalances(flows: Arrays, sets: Mapping[str, Labels]) -> list[str]:
    """The worst cell of each identity that fails."""
    sales = purchases(flows, "B", "D") + flows["VXSB"].sum(2)
    sales[sets["COMM"].positions(sets["MARG"])] += flows["VST"]
    costs = (flows["VDFP"] + flows["VMFP"]).sum(0) + flows["EVFP"].sum(0)
    earned = flows["EVFB"].sum((0, 1)) - flows["VDEP"] + _indirect_taxes(flows)
    identities = [
        ("costs", "revenue", "ar", costs, flows["MAKS"].sum(0)),
        ("sales", "output", "cr", sales, flows["MAKB"].sum(1)),
        ("imports used", "imports bought", "cr", purchases(flows, "B", "M"), flows["VMSB"].sum(1)),
        ("CIF", "FOB plus margins", "crr", flows["VCIF"], flows["VFOB"] + flows["VTWR"].sum(0)),
        (
            "margins used",
            "margins supplied",
            "m",
            flows["VTWR"].sum((1, 2, 3)),
            flows["VST"].sum(1),
        ),
        ("spending plus saving", "income", "r", income(flows), earned),
    ]
    failures = []
    for first, second, letters, one, other in identities:
        excess = abs(one - other) - 1e-4 * (abs(one) + abs(other)) - 1e-10 * income(flows).sum()
        if (excess > 0).any():
            at, over = int(excess.argmax()), [sets[SETS_BY_LETTER[letter]] for letter in letters]
            cell = cell_name(first, over, at)
            failures.append(f"{cell} is {one.flat[at]:.7g}, but {second} {other.flat[at]:.7g}")
    return failures


def _indirect_taxes(flows: Arrays) -> np.ndarray:
    return np.asarray(
        (purchases(flows, "P") - purchases(flows, "B")).sum(0)
        + (flows["MAKB"] - flows["MAKS"]).sum((0, 1))
        + (flows["EVFP"] - flows["EVFB"]).sum((0, 1))
        + (flows["VFOB"] - flows["VXSB"]).sum((0, 2))
        + (flows["VMSB"] - flows["VCIF"]).sum((0, 1))
    )
