"""Checks the accounting identities of a GTAP database, to the tolerance of the gtap model."""

from collections.abc import Mapping, Sequence

from ...base.errors import CgeError, Place
from ...base.labels import Labels, cell_name
from ...data.header import Filed
from ..accounts import Arrays, costs, income, output, purchases, tax_revenue
from ..schema import sets_of
from .gtap_data import GtapData

# Two sides may differ by a share of their sum, since the data are in single precision, and by a
# share of world income, so that flows which are all but zero do not count.
_SHARE_OF_SIDES, _SHARE_OF_WORLD_INCOME = 1e-4, 1e-10


def check_balance(
    source: GtapData, headers: Sequence[Filed], sets: Mapping[str, Labels], warnings: list[str]
) -> None:
    """Refuse the new `headers`, as they will be stored, if they fail where `source` did not."""
    stored = {filed.header.name.upper(): filed.header.values for filed in headers}
    faults = _imbalances({name: stored[name].astype(float) for name in source.arrays}, sets)
    if not faults:
        return
    if earlier := _imbalances(source.arrays, source.sets):
        warnings.append(f"the data do not balance, and did not before: {'; '.join(earlier)}.")
        return
    raise CgeError(
        f"the result would not balance, so nothing is written: {'; '.join(faults)}. Small gaps in "
        "these data have added up.",
        Place(source.source),
    )


def _imbalances(flows: Arrays, sets: Mapping[str, Labels]) -> list[str]:
    """The worst cell of each identity that fails."""
    sales = purchases(flows, "B", "D") + flows["VXSB"].sum(2)
    sales[sets["COMM"].positions(sets["MARG"])] += flows["VST"]
    margins = flows["VTWR"].sum((1, 2, 3))
    earned = flows["EVOS"].sum((0, 1)) - flows["VDEP"] + tax_revenue(flows)
    identities = [
        ("costs", "revenue", "ar", costs(flows), flows["MAKS"].sum(0)),
        ("sales", "output", "cr", sales, output(flows)),
        ("imports used", "imports bought", "cr", purchases(flows, "B", "M"), flows["VMSB"].sum(1)),
        ("CIF", "FOB plus margins", "crr", flows["VCIF"], flows["VFOB"] + flows["VTWR"].sum(0)),
        ("margins used", "margins supplied", "m", margins, flows["VST"].sum(1)),
        ("spending plus saving", "income", "r", income(flows), earned),
    ]
    negligible, failures = _SHARE_OF_WORLD_INCOME * income(flows).sum(), []
    for first, second, axes, one, other in identities:
        excess = abs(one - other) - _SHARE_OF_SIDES * (abs(one) + abs(other)) - negligible
        if (excess > 0).any():
            at = int(excess.argmax())
            cell = cell_name(first, sets_of(axes, sets), at)
            failures.append(f"{cell} is {one.flat[at]:.7g}, but {second} {other.flat[at]:.7g}")
    return failures
