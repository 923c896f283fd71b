"""Builds the sets, flows and parameters of a GTAP database from a balanced table.

The capital stock is the one on which capital's income gives the assumed return, and saving is what
pays for net investment and the trade surplus:

    VKB  = capital's income / (net return + depreciation rate)
    SAVE = investment - VDEP + exports - imports
"""

from collections.abc import Mapping

import numpy as np

from ...base.errors import CgeError
from ...base.labels import Labels, shape_of
from ...data.header import Filed, Header, labelled_header, text_array
from ..accounts import Arrays, ratio
from ..made_up_data import INVESTORS, POSITIONS_OF_USERS
from ..schema import AXES, MOBILITIES, sets_of
from .account import Account
from .assumptions import ASSUMPTIONS
from .balancing import Economy, regions_where

# Water transport, or else all transport, as WIOD and the OECD's editions label it.
_TRANSPORT = ("H50", "50", "D50", "c24", "H", "49T53", "D49T53", "C60T63TRN")
_MOBILITY = {"Labour": "mobile", "Capital": "mobile", "Specific": "fixed"}
# With one good to an activity, no margins and nothing sluggish, these affect no result.
_IDLE_PARAMETERS = {"ETRQ": -5, "ESBQ": 0, "ESBS": 1, "ETRE": -1}
# GTAP's investment rules divide by net investment.
_MOST_DEPRECIATION = 0.9  # of gross investment


def margin_commodity(industries: Labels, chosen: str | None) -> str:
    """GTAP needs one. It carries nothing, so it matters only in that it cannot be Melitz."""
    labels = industries.elements
    # Letter case counts: WIOD's c24 is shipping, and the OECD's C24 is manufacturing, as is any C.
    usual = [label for label in _TRANSPORT if label in labels]
    usual += [label for label in reversed(labels) if not label.startswith("C")] or [labels[-1]]
    try:
        return labels[industries.position(chosen or usual[0])]
    except CgeError as error:
        raise CgeError(f"--margin: {error.cause}") from None


def gtap_headers(economy: Economy, assumed: Arrays, margin: str, account: Account) -> list[Filed]:
    earnings = _earnings(economy, assumed)
    sets = {
        "REG": economy.regions,
        "COMM": economy.industries,
        "ACTS": Labels("ACTS", economy.industries),
        "MARG": Labels("MARG", [margin]),
        "ENDW": Labels("ENDW", earnings),
    }
    flows = {
        **_purchases(economy),
        **dict.fromkeys(("EVFP", "EVFB", "EVOS"), np.array(list(earnings.values()))),
        **dict.fromkeys(("MAKS", "MAKB"), np.eye(len(sets["COMM"]))[..., None] * economy.output()),
        **dict.fromkeys(("VXSB", "VFOB", "VCIF"), economy.trade),
        "VMSB": economy.trade + economy.duty,
        **dict.fromkeys(("VTWR", "VST"), np.zeros(())),
        **_capital_and_saving(economy, earnings["Capital"].sum(0), assumed, account),
        "POP": assumed["population"],
        "DPSM": np.ones(()),
    }
    parameters = {
        **{a.header: assumed[name] for name, a in ASSUMPTIONS.items() if a.header},
        **{name: np.array(value) for name, value in _IDLE_PARAMETERS.items()},
        "EFLG": np.array([[_MOBILITY[e] == kind for kind in MOBILITIES] for e in earnings]),
    }
    members = {name: labels.elements for name, labels in sets.items()} | {"ENDL": ("Labour",)}
    rule = Header("RDLT", np.array([[int(assumed["RORDELTA"])]]), "RORDELTA")
    files = {
        "sets.har": [Header(name, text_array(own), f"Set {name}") for name, own in members.items()],
        "basedata.har": _labelled(flows, sets),
        "default.prm": [*_labelled(parameters, sets), rule],
    }
    account.treatments.append(
        "Labour and capital move freely between a region's industries, and are not taxed."
    )
    release = Header("DREL", text_array(account.source), "Source of the data")
    return [Filed(header, file) for file, own in files.items() for header in (release, *own)]


def _labelled(arrays: Arrays, sets: Mapping[str, Labels]) -> list[Header]:
    headers = []
    for name, values in arrays.items():
        over = sets_of(AXES[name], sets)
        whole = np.broadcast_to(values, shape_of(over))
        headers.append(labelled_header(name, whole, over, "From an input-output table"))
    return headers


def _purchases(economy: Economy) -> dict[str, np.ndarray]:
    power = 1 + ratio(economy.taxes, economy.purchases())
    return {
        f"V{origin}{letter}{price}": values[:, user]
        for origin, basic in (("D", economy.domestic), ("M", economy.imported))
        for price, values in (("B", basic), ("P", basic * power))
        for letter, user in POSITIONS_OF_USERS.items()
    }


def _earnings(economy: Economy, assumed: Arrays) -> dict[str, np.ndarray]:
    """By endowment. The specific factor is left out unless it earns something."""
    value_added = economy.value_added()
    rest = (1 - assumed["labour_share"]) * value_added
    earnings = {
        "Labour": assumed["labour_share"] * value_added,
        "Capital": (1 - assumed["specific_share"]) * rest,
    }
    for name, earned in earnings.items():
        if lacking := regions_where(earned.sum(0) <= 0, economy.regions):
            raise CgeError(f"labour_share and specific_share leave {name} no income in {lacking}.")
    if (specific := assumed["specific_share"] * rest).any():
        earnings["Specific"] = specific
    return earnings


def _capital_and_saving(
    economy: Economy, rent: np.ndarray, assumed: Arrays, account: Account
) -> dict[str, np.ndarray]:
    investment, rate = economy.spending()[INVESTORS], assumed["depreciation"] / 100
    wanted = rent / (assumed["net_return"] / 100 + rate)
    largest = np.where(rate > 0, ratio(_MOST_DEPRECIATION * investment, rate), np.inf)
    stock = np.minimum(wanted, largest)
    depreciation = rate * stock
    account.changed(
        f"Capital stocks, cut to keep depreciation to {_MOST_DEPRECIATION:.0%} of investment, so "
        "that they earn more than net_return",
        wanted - stock,
        [economy.regions],
    )
    surplus = economy.trade.sum((0, 2)) - economy.trade.sum((0, 1))
    saving = investment - depreciation + surplus
    shares = surplus / economy.value_added().sum(0)
    low, high = (
        f"{shares[at]:+.1%} of value added ({economy.regions.elements[at]})"
        for at in (shares.argmin(), shares.argmax())
    )
    negative = regions_where(saving < 0, economy.regions)
    account.treatments.append(
        f"Trade balances are kept, and run from {low} to {high}. Saving pays for them and for net "
        "investment." + f" It is negative in {negative}, which GTAP allows." * bool(negative)
    )
    return {"VKB": stock, "VDEP": depreciation, "SAVE": saving}
