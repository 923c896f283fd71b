"""What the headers of a GTAP version 7 database are, and the sets that they run over."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

Arrays = Mapping[str, np.ndarray]

MAPPED_SETS = ("REG", "COMM", "ACTS", "ENDW")
MOBILITIES = ("mobile", "sluggish", "fixed")
MOBILITY_SETS = ("ENDM", "ENDS", "ENDF")
SETS_BY_LETTER = {"r": "REG", "c": "COMM", "a": "ACTS", "e": "ENDW", "m": "MARG"}
# GTAPAgg records the original elements, and what each has become.
HISTORY = {
    "REG": ("DREG", "MREG"),
    "COMM": ("DCOM", "MCOM"),
    "ACTS": ("DACT", "MACT"),
    "ENDW": ("DEND", "MEND"),
    "MARG": ("DMAR", "MMAR"),
}
# Firms, private households, government and investors.
USERS = "FPGI"

REQUIRED_FLOWS = {
    **{
        f"V{origin}{user}{price}": "car" if user == "F" else "cr"
        for origin in "DM"
        for user in USERS
        for price in "BP"
    },
    **dict.fromkeys(("EVOS", "EVFB", "EVFP"), "ear"),
    **dict.fromkeys(("MAKS", "MAKB"), "car"),
    **dict.fromkeys(("VXSB", "VFOB", "VCIF", "VMSB"), "crr"),
    **dict.fromkeys(("SAVE", "VDEP", "VKB"), "r"),
    "VST": "mr",
    "VTWR": "mcrr",
}
# These repeat what the flows imply, and no model here reads them.
BORDER_TAXES = ("TFRV", "VMTS", "VMRT", "XTRV", "ADRV", "VRRV", "MFRV", "PURV")
PURCHASE_TAXES = {"CSEP": "F", "ISEP": "I"}
PRODUCTION_FLOWS = ("PTAX", "OSEP", "FBEP", "FTRV", "VOSB")
OTHER_FLOWS = (*BORDER_TAXES, *PURCHASE_TAXES, *PRODUCTION_FLOWS)
# The tax rates of RunGTAP's baserate.har, in percent, by the flows with and without each tax.
RATES = {
    "RTO": ("MAKB", "MAKS"),
    "RTIN": ("EVFB", "EVOS"),
    "RTFE": ("EVFP", "EVFB"),
    "RTXS": ("VFOB", "VXSB"),
    "RTMS": ("VMSB", "VCIF"),
    **{f"RT{user}D": (f"VD{user}P", f"VD{user}B") for user in USERS},
    **{f"RT{user}I": (f"VM{user}P", f"VM{user}B") for user in USERS},
}


def tax_rate(flows: Arrays, name: str) -> np.ndarray:
    taxed, untaxed = (flows[flow] for flow in RATES[name])
    return np.asarray(100 * (taxed - untaxed) / np.where(untaxed > 0, untaxed, np.inf))


def purchases(flows: Arrays, price: str, origins: str = "DM", users: str = USERS) -> np.ndarray:
    """By commodity and region. `price` is "B" for basic prices, or "P" for those paid."""
    parts = [flows[f"V{origin}{user}{price}"] for origin in origins for user in users]
    return np.sum([part.sum(1) if part.ndim == 3 else part for part in parts], axis=0)


def income(flows: Arrays) -> np.ndarray:
    return np.asarray(purchases(flows, "P", users="PG").sum(0) + flows["SAVE"])


def _intermediates(flows: Arrays) -> np.ndarray:
    return np.asarray((flows["VDFP"] + flows["VMFP"]).sum(0))


def _value_added(flows: Arrays) -> np.ndarray:
    return np.asarray(flows["EVFP"].sum(0))


def _costs(flows: Arrays) -> np.ndarray:
    return np.asarray(_intermediates(flows) + _value_added(flows))


def _world_output(flows: Arrays) -> np.ndarray:
    return np.asarray(flows["MAKB"].sum((1, 2)))


@dataclass(frozen=True)
class Parameter:
    """It is averaged with the value of what it governs.

    If it is `generic` and the same in all regions, the world's values keep it so, as in GTAPAgg.
    If it is `optional`, zero stands for "not given". A `switch` is 0 or 1.
    """

    axes: str
    weights: Callable[[Arrays], np.ndarray]
    generic: bool = False
    optional: bool = False
    switch: bool = False


PARAMETERS = {
    "ESBD": Parameter("cr", lambda flows: purchases(flows, "P"), generic=True),
    "ESBM": Parameter("cr", lambda flows: purchases(flows, "P", "M"), generic=True),
    "ESBV": Parameter("ar", _value_added, generic=True),
    "ESBT": Parameter("ar", _costs, generic=True),
    "ESBC": Parameter("ar", _intermediates, generic=True),
    "SBDR": Parameter("cr", lambda flows: purchases(flows, "P")),
    "SBMR": Parameter("cr", lambda flows: purchases(flows, "P", "M")),
    "SBVR": Parameter("ar", _value_added),
    "SBTR": Parameter("ar", _costs),
    "SBCR": Parameter("ar", _intermediates),
    "ETRQ": Parameter("ar", lambda flows: flows["MAKS"].sum(0), generic=True),
    "ESBQ": Parameter("cr", lambda flows: flows["MAKB"].sum(1), generic=True),
    "ETRE": Parameter("er", lambda flows: flows["EVOS"].sum(1), generic=True),
    "INCP": Parameter("cr", lambda flows: purchases(flows, "P", users="P")),
    "SUBP": Parameter("cr", lambda flows: purchases(flows, "P", users="P")),
    "ESBG": Parameter("r", lambda flows: purchases(flows, "P", users="G").sum(0)),
    "ESBI": Parameter("r", lambda flows: purchases(flows, "P", users="I").sum(0)),
    "ESBS": Parameter("m", lambda flows: flows["VST"].sum(1)),
    "RFLX": Parameter("r", lambda flows: flows["VKB"]),
    "DPSM": Parameter("r", income),
    "EARN": Parameter("cr", lambda flows: flows["MAKB"].sum(1)),
    # With the same weights for both, the shape stays at least SIGMA - 1.
    "SIGM": Parameter("c", _world_output, optional=True),
    "PARE": Parameter("c", _world_output, optional=True),
    "FXVA": Parameter("c", _world_output, optional=True, switch=True),
    "ONEP": Parameter("c", _world_output, optional=True, switch=True),
}
