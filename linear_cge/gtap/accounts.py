"""The taxes and totals that follow from the flows of a GTAP database.

`schema` gives the axes of each flow. A purchase is named V, then D or M for its origin (domestic or
imported), then its user, then B or P for its price (basic, or as paid): VMGP, for instance.
"""

from collections.abc import Mapping

import numpy as np

Arrays = Mapping[str, np.ndarray]

# Firms, private households, government and investors.
USERS = "FPGI"
# The flows with and without each tax, by the name of its rate in RunGTAP's baserate.har.
TAXES = {
    "RTO": ("MAKB", "MAKS"),
    "RTIN": ("EVFB", "EVOS"),
    "RTFE": ("EVFP", "EVFB"),
    "RTXS": ("VFOB", "VXSB"),
    "RTMS": ("VMSB", "VCIF"),
    **{f"RT{user}D": (f"VD{user}P", f"VD{user}B") for user in USERS},
    **{f"RT{user}I": (f"VM{user}P", f"VM{user}B") for user in USERS},
}


def tax_paid(flows: Arrays, name: str) -> np.ndarray:
    taxed, untaxed = TAXES[name]
    return flows[taxed] - flows[untaxed]


def tax_rate(flows: Arrays, name: str) -> np.ndarray:
    """In percent of the untaxed flow, and zero where there is none."""
    untaxed = flows[TAXES[name][1]]
    return 100 * tax_paid(flows, name) / np.where(untaxed > 0, untaxed, np.inf)


def tax_revenue(flows: Arrays) -> np.ndarray:
    """By the region that collects it, which is that of the last axis but for export taxes."""
    paid = {name: tax_paid(flows, name) for name in TAXES}
    paid["RTXS"] = paid["RTXS"].sum(2)
    return np.sum([tax.reshape(-1, tax.shape[-1]).sum(0) for tax in paid.values()], axis=0)


def purchases(flows: Arrays, price: str, origins: str = "DM", users: str = USERS) -> np.ndarray:
    """By commodity and region. `price` is "B" for basic prices, or "P" for those paid."""
    parts = [flows[f"V{origin}{user}{price}"] for origin in origins for user in users]
    return np.sum([part.sum(1) if part.ndim == 3 else part for part in parts], axis=0)


def income(flows: Arrays) -> np.ndarray:
    """By region, as it is used: private and government spending, and saving."""
    return purchases(flows, "P", users="PG").sum(0) + flows["SAVE"]


def intermediates(flows: Arrays) -> np.ndarray:
    """By activity and region, as are value added and costs."""
    return (flows["VDFP"] + flows["VMFP"]).sum(0)


def value_added(flows: Arrays) -> np.ndarray:
    return flows["EVFP"].sum(0)


def costs(flows: Arrays) -> np.ndarray:
    return intermediates(flows) + value_added(flows)


def output(flows: Arrays) -> np.ndarray:
    """By commodity and region, at basic prices."""
    return flows["MAKB"].sum(1)


def world_output(flows: Arrays) -> np.ndarray:
    return flows["MAKB"].sum((1, 2))


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Zero where `whole` is, as many flows are."""
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole != 0)
