"""Turns trade inside a region into domestic sales: Dixon and Rimmer's fifth modification.

Each user has the same share of its imports from inside the region. That share becomes a domestic
purchase at the exporter's basic price, and what the user pays stays the same, so the tariff and
the export tax become taxes on the purchase. The margin becomes a purchase of transport.
"""

import numpy as np

from ..accounts import USERS, Arrays, purchases, ratio


def folded(flows: Arrays, margins: np.ndarray) -> dict[str, np.ndarray]:
    """`margins` has the positions of the margin commodities among all commodities."""
    new = {name: values.copy() for name, values in flows.items()}
    sold, landed = _inside(flows["VXSB"]), _inside(flows["VMSB"])
    shipping = _inside(flows["VTWR"])
    for name in ("VXSB", "VFOB", "VCIF", "VMSB", "VTWR"):
        clear_inside(new[name])
    imports = flows["VMSB"].sum(1)
    kept = np.where(imports > 0, ratio(new["VMSB"].sum(1), imports), 1)
    home_share = _supply_margins(new, flows, margins)

    # The axes are c for commodity, u for buyer, m for margin and r for region.
    used = purchases(flows, "B", "M")
    margin_share = ratio(shipping, landed)
    for user in USERS:
        basic, paid = (_by_buyer(flows[f"VM{user}{price}"]) for price in "BP")
        user_share, moved = ratio(basic, used[:, None]), paid * (1 - kept[:, None])
        # The user's own tax is spread over the good and its margins alike.
        goods = {"B": user_share * sold[:, None], "P": moved * (1 - margin_share.sum(0)[:, None])}
        transport = {
            "B": np.einsum("cur,mcr->mur", user_share, shipping),
            "P": np.einsum("cur,mcr->mur", moved, margin_share),
        }
        for price in "BP":
            domestic, imported = (_by_buyer(new[f"V{origin}{user}{price}"]) for origin in "DM")
            imported *= kept[:, None]
            domestic += goods[price]
            domestic[margins] += transport[price] * home_share[:, None]
            imported[margins] += transport[price] * (1 - home_share[:, None])
    return new


def _supply_margins(new: dict[str, np.ndarray], flows: Arrays, margins: np.ndarray) -> np.ndarray:
    """Take the folded margins out of the world's pool. Gives the share that each region supplies.

    A region first withdraws its own sales to the pool. If they are too few, it imports the rest,
    untaxed, from those who have some left. So no region's output or trade balance changes.
    """
    supply = flows["VST"]
    needed = _inside(flows["VTWR"]).sum(1)
    world_use = flows["VTWR"].sum((1, 2, 3))
    # Supply and use differ by rounding, which must not all fall on what is left of the pool.
    withdrawn = needed * ratio(supply.sum(1), world_use)[:, None]
    own = np.minimum(withdrawn, supply)
    home_share = np.where(withdrawn > 0, ratio(own, withdrawn), 1)
    suppliers = ratio(supply - own, (supply - own).sum(1, keepdims=True))
    bought = suppliers[:, :, None] * (needed * (1 - home_share))[:, None, :]
    for name in ("VXSB", "VFOB", "VCIF", "VMSB"):
        new[name][margins] += bought
    left = supply.sum(1) * np.where(world_use > 0, ratio(new["VTWR"].sum((1, 2, 3)), world_use), 1)
    new["VST"] = np.where((needed > 0).any(1, keepdims=True), suppliers * left[:, None], supply)
    return home_share


def clear_inside(bilateral: np.ndarray) -> None:
    """The last two axes are the source and the destination."""
    np.einsum("...rr->...r", bilateral)[...] = 0


def _inside(bilateral: np.ndarray) -> np.ndarray:
    return np.diagonal(bilateral, axis1=-2, axis2=-1)


def _by_buyer(bought: np.ndarray) -> np.ndarray:
    """A view by commodity, buyer and region. Only firms are more than one buyer."""
    return bought if bought.ndim == 3 else bought[:, None]
