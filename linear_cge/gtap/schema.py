"""What the headers of a GTAP version 7 database are, and the sets that they run over."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..base.labels import Labels
from .accounts import (
    USERS,
    Arrays,
    costs,
    income,
    intermediates,
    output,
    purchases,
    value_added,
    world_output,
)

MAPPED_SETS = ("REG", "COMM", "ACTS", "ENDW")
MOBILITIES = ("mobile", "sluggish", "fixed")
MOBILITY_SETS = ("ENDM", "ENDS", "ENDF")
# A header's axes are written with these letters, and with "t" for the three mobilities.
SETS_BY_LETTER = {"r": "REG", "c": "COMM", "a": "ACTS", "e": "ENDW", "m": "MARG"}
# GTAPAgg records the original elements, and what each has become.
HISTORY = {
    "REG": ("DREG", "MREG"),
    "COMM": ("DCOM", "MCOM"),
    "ACTS": ("DACT", "MACT"),
    "ENDW": ("DEND", "MEND"),
    "MARG": ("DMAR", "MMAR"),
}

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


@dataclass(frozen=True)
class Parameter:
    """Its `weights` in an average are the value of what it governs.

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
    "ESBV": Parameter("ar", value_added, generic=True),
    "ESBT": Parameter("ar", costs, generic=True),
    "ESBC": Parameter("ar", intermediates, generic=True),
    "SBDR": Parameter("cr", lambda flows: purchases(flows, "P")),
    "SBMR": Parameter("cr", lambda flows: purchases(flows, "P", "M")),
    "SBVR": Parameter("ar", value_added),
    "SBTR": Parameter("ar", costs),
    "SBCR": Parameter("ar", intermediates),
    "ETRQ": Parameter("ar", lambda flows: flows["MAKS"].sum(0), generic=True),
    "ESBQ": Parameter("cr", output, generic=True),
    "ETRE": Parameter("er", lambda flows: flows["EVOS"].sum(1), generic=True),
    "INCP": Parameter("cr", lambda flows: purchases(flows, "P", users="P")),
    "SUBP": Parameter("cr", lambda flows: purchases(flows, "P", users="P")),
    "ESBG": Parameter("r", lambda flows: purchases(flows, "P", users="G").sum(0)),
    "ESBI": Parameter("r", lambda flows: purchases(flows, "P", users="I").sum(0)),
    "ESBS": Parameter("m", lambda flows: flows["VST"].sum(1)),
    "RFLX": Parameter("r", lambda flows: flows["VKB"]),
    "DPSM": Parameter("r", income),
    "EARN": Parameter("cr", output),
    # With the same weights for both, the shape stays at least SIGMA - 1.
    "SIGM": Parameter("c", world_output, optional=True),
    "PARE": Parameter("c", world_output, optional=True),
    "FXVA": Parameter("c", world_output, optional=True, switch=True),
    "ONEP": Parameter("c", world_output, optional=True, switch=True),
}

AXES = {
    **REQUIRED_FLOWS,
    "POP": "r",
    **{name: parameter.axes for name, parameter in PARAMETERS.items()},
    "EFLG": "et",
}


def sets_of(axes: str, sets: Mapping[str, Labels]) -> list[Labels]:
    """The sets that the letters stand for, given a database's `sets` by name."""
    mobilities = Labels("ENDWT", MOBILITIES)
    return [mobilities if letter == "t" else sets[SETS_BY_LETTER[letter]] for letter in axes]
