"""Settles how each new endowment moves between activities, and which of them are capital."""

from collections.abc import Sequence

import numpy as np

from ...base.errors import CgeError, some_of
from ...data.header import Header
from .grouping import Grouping
from .gtap_data import GtapData
from .mapping_files import Link

# GTAPAgg's files have no word for a fixed endowment, and call it sluggish with this ETRAE.
_ETRAE_OF_FIXED = -0.001


def new_mobility(data: GtapData, endowments: Grouping) -> list[str]:
    """That which the mapping states, or else that which the members share."""
    mobility = []
    for name in endowments.new:
        kinds = _mobility_of_members(data, endowments, name)
        shared = set(kinds.values())
        link = _link_stating("mobility", endowments, name)
        stated = link.mobility if link else ""
        if link and shared == {"fixed"} and _is_gtapaggs_fixed(link):
            stated = "fixed"
        if link and not stated and len(shared) > 1:
            listed = some_of([f"{member} is {kind or 'neither'}" for member, kind in kinds.items()])
            raise link.error(
                f"the members of {name} do not move alike: {listed}. Say mobile, sluggish or fixed "
                'in a column headed "mobility".'
            )
        mobility.append(stated or shared.pop())
        if not mobility[-1] and "EFLG" in data.arrays:
            raise CgeError(
                f"EFLG must make {some_of(list(kinds))} one of mobile, sluggish or fixed."
            )
    return mobility


def _is_gtapaggs_fixed(link: Link) -> bool:
    is_agg = link.place.file.suffix.lower() == ".agg"
    return is_agg and link.mobility == "sluggish" and (link.etrae or 0) >= _ETRAE_OF_FIXED


def set_stated_etrae(
    etrae: np.ndarray,
    data: GtapData,
    endowments: Grouping,
    mobility: Sequence[str],
    warnings: list[str],
) -> None:
    """`etrae` holds the averages, by new endowment and region. A mapping may replace them."""
    for name, kind, own in zip(endowments.new, mobility, etrae, strict=True):
        if (link := _link_stating("etrae", endowments, name)) is None:
            continue
        if link.etrae is not None:
            own[:] = link.etrae
        if kind == "sluggish" and (own >= 0).any():
            raise link.error(
                f'{name} is sluggish, so it needs an ETRAE below zero, in a column headed "etrae".'
            )
        was_sluggish = "sluggish" in _mobility_of_members(data, endowments, name).values()
        if kind == "sluggish" and not was_sluggish and link.etrae is None:
            warnings.append(
                f"{link.place}: {name} becomes sluggish, but keeps an ETRAE of "
                f'{own.mean():.3g} from before. Give its own in a column headed "etrae".'
            )


def _mobility_of_members(data: GtapData, endowments: Grouping, name: str) -> dict[str, str]:
    kinds = zip(endowments.old, data.mobility(), strict=True)
    return {member: kind for member, kind in kinds if endowments.target(member) == name}


def _link_stating(what: str, endowments: Grouping, name: str) -> Link | None:
    """The row of the mapping that gives a new endowment's "mobility" or "etrae", else its last."""
    links = [link for link in endowments.links if link.new.lower() == name.lower()]
    stating = [link for link in links if getattr(link, what) not in ("", None)]
    for link in stating:
        if getattr(link, what) != getattr(stating[0], what):
            raise link.error(f"{name} has another {what} on line {stating[0].place.line}.")
    if stating:
        return stating[0]
    return links[-1] if links else None


def capital_header(
    data: GtapData, endowments: Grouping, mobility: Sequence[str], warnings: list[str]
) -> Header | None:
    """A new header to name capital, if the models would no longer find it by its usual name."""
    named = data.strings("ENDC")
    old = [label for label in named or ["capital"] if label in endowments.old]
    new = list(dict.fromkeys(map(endowments.target, old)))
    for link in (link for link in endowments.links if link.new.lower() in map(str.lower, new)):
        if mobility[endowments.new.position(link.new)] == "fixed":
            raise link.error(f"{link.new} holds capital, which must be mobile or sluggish.")
        if link.old.lower() not in map(str.lower, old):
            warnings.append(
                f"{link.old} now counts as capital, so it raises the return on the capital stock."
            )
    if "capital" in endowments.old and (name := endowments.target("capital")).lower() != "capital":
        warnings.append(
            f"capital is now called {name}. The models gtap and gtap_a2m follow that, but GTAP's "
            'own TAB file has the name "capital" in its code, and will not run on these data.'
        )
    if named is not None or [label.lower() for label in new] in ([], ["capital"]):
        return None
    return Header("ENDC", np.array(new, "U12"), "Set ENDWC capital", kind="1C")
