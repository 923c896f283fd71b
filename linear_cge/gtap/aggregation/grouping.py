"""Checks a mapping against a database's sets, and sums arrays by it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import CgeError, Place, some_of, suggestion
from ...base.labels import Labels
from ...data.header import LABEL_WIDTH
from ...data.table import distinct
from ..schema import HISTORY, MAPPED_SETS
from .gtap_data import GtapData
from .mapping_files import SECTOR, Link, MappingFile


@dataclass(frozen=True)
class Grouping:
    """`groups` has the position in `new` of each element of `old`."""

    old: Labels
    new: Labels
    groups: np.ndarray
    links: Sequence[Link] = ()

    @property
    def merges(self) -> bool:
        return len(self.new) < len(self.old)

    def target(self, element: str) -> str:
        return self.new.elements[self.groups[self.old.position(element)]]

    def restricted(self, subset: Labels) -> "Grouping":
        """For some of the old elements, or for all of them in another order."""
        targets = [self.target(element) for element in subset]
        is_whole = len(subset) == len(self.old)
        new = Labels(subset.name, self.new if is_whole else dict.fromkeys(targets))
        return Grouping(subset, new, new.positions(targets))


def unchanged(labels: Labels) -> Grouping:
    return Grouping(labels, labels, np.arange(len(labels)))


def summed(values: np.ndarray, groupings: Sequence[Grouping | None]) -> np.ndarray:
    """An axis with no grouping stays as it is."""
    for axis, grouping in enumerate(groupings):
        if grouping is not None and len(grouping.old):
            order = np.argsort(grouping.groups, kind="stable")
            starts = np.searchsorted(grouping.groups[order], np.arange(len(grouping.new)))
            values = np.add.reduceat(values.take(order, axis), starts, axis, dtype=float)
    return values


def spread(values: np.ndarray, groupings: Sequence[Grouping | None]) -> np.ndarray:
    """Each old cell's value in an array over the new sets."""
    for axis, grouping in enumerate(groupings):
        values = values if grouping is None else values.take(grouping.groups, axis)
    return values


def has_any(holds: np.ndarray, groupings: Sequence[Grouping | None]) -> np.ndarray:
    """For each new cell, whether `holds` is true of any of its members."""
    return summed(holds.astype(float), groupings) > 0


def common_values(
    values: np.ndarray, groupings: Sequence[Grouping | None]
) -> tuple[np.ndarray, np.ndarray]:
    """For each new cell, the value of its first member, and whether all its members have it."""
    first = values
    for axis, grouping in enumerate(groupings):
        if grouping is not None:
            first = first.take(np.unique(grouping.groups, return_index=True)[1], axis)
    return first, ~has_any(values != spread(first, groupings), groupings)


def groupings_of(mapping: MappingFile, data: GtapData, warnings: list[str]) -> dict[str, Grouping]:
    """One for each of REG, COMM, ACTS, ENDW and MARG. A set that the mapping omits stays whole."""
    groupings: dict[str, Grouping] = {}
    for name in MAPPED_SETS:
        links, order = mapping.links.get(name, []), mapping.order.get(name, [])
        if name == "COMM":
            links = sorted(links + mapping.links.get(SECTOR, []), key=lambda link: link.place.line)
            order = mapping.order.get(SECTOR, [])
        if name == "ACTS":
            groupings[name] = _activities(mapping, data, groupings["COMM"], warnings)
        else:
            groupings[name] = _grouping(data, name, links, order)
    # A commodity that has any margin among its members is a margin.
    groupings["MARG"] = groupings["COMM"].restricted(data.sets["MARG"])
    return groupings


def _find(element: str, labels: Labels) -> str | None:
    """The set's spelling. Some databases call the commodity c_pdr, and its activity a_pdr."""
    forms = [element]
    if labels.name in ("COMM", "ACTS"):
        prefix, bare = f"{labels.name[0]}_", re.sub("^[ca]_", "", element.lower())
        forms += [prefix + element, bare, prefix + bare]
    return next((labels.elements[labels.position(f)] for f in forms if f in labels), None)


def _grouping(data: GtapData, name: str, links: Sequence[Link], order: Sequence[str]) -> Grouping:
    old = data.sets[name]
    if not links:
        return unchanged(old)
    if not all(_find(link.old, old) for link in links):
        links = _from_original_elements(data, name, links) or links
    by_element = _each_once(links, old)
    for link in links:
        if link.new not in old and not re.fullmatch(rf'[^\s":]{{1,{LABEL_WIDTH}}}', link.new):
            raise link.error(
                f'"{link.new}" cannot name an element. Use up to {LABEL_WIDTH} characters, with '
                "no space, colon or quote."
            )
    new_set = Labels(name, distinct([*order, *(link.new for link in links)]))
    return Grouping(old, new_set, new_set.positions(by_element[e].new for e in old), links)


def _each_once(links: Sequence[Link], old: Labels) -> dict[str, Link]:
    """The link of each old element, which must have exactly one."""
    by_element: dict[str, Link] = {}
    found = [_find(link.old, old) for link in links]
    unmapped = [element for element in old if element not in found]
    for link, element in zip(links, found, strict=True):
        if element is None:
            hint = suggestion(link.old, unmapped) or suggestion(link.old, old, "elements")
            raise link.error(f'"{link.old}" is not in {old.name}.{hint}')
        if (first := by_element.setdefault(element, link)) is not link:
            hint = suggestion(link.old, unmapped) or " Delete one of the two."
            raise link.error(f'"{link.old}" is also mapped on line {first.place.line}.{hint}')
    if unmapped:
        raise links[-1].error(
            f"the rows of {old.name} end here, but lack {some_of(unmapped, 12)}. Add a row for "
            "each. To keep an element, map it to itself."
        )
    return by_element


def _from_original_elements(data: GtapData, name: str, links: Sequence[Link]) -> list[Link]:
    """A mapping written for the full database serves for an aggregation of it, if they nest."""
    originals, current = (data.strings(header) or [] for header in HISTORY[name])
    original = Labels(name, originals)
    among_originals = sum(_find(link.old, original) is not None for link in links)
    among_current = sum(link.old in data.sets[name] for link in links)
    if len(originals) != len(current) or among_originals <= among_current:
        return []
    by_current: dict[str, Link] = {}
    for element, link in _each_once(links, original).items():
        now = current[original.position(element)]
        if (first := by_current.setdefault(now, link)).new.lower() != link.new.lower():
            raise link.error(
                f'these data already join "{first.old}" and "{link.old}" in {now}, so they cannot '
                f"go to {first.new} and {link.new}. Start from finer data."
            )
    return [replace(link, old=now) for now, link in by_current.items()]


def _activities(
    mapping: MappingFile, data: GtapData, commodities: Grouping, warnings: list[str]
) -> Grouping:
    """An activity with no row of its own follows the commodity of the same name."""
    old, own = data.sets["ACTS"], mapping.links.get("ACTS", [])
    if not commodities.links or (own and SECTOR not in mapping.links):
        return _grouping(data, "ACTS", own, [])
    mapped = {_find(link.old, old) for link in own}
    followers = []
    for link in sorted(commodities.links, key=lambda link: commodities.new.position(link.new)):
        if (activity := _find(link.old, old)) and activity not in mapped:
            new = commodities.target(_find(link.old, commodities.old) or "")
            if activity.lower().startswith("a_"):
                new = re.sub("^[cC]_", activity[:2], new)
            followers.append(replace(link, old=activity, new=new))
    if not own and not followers:
        warnings.append(
            "the activities are not named for the commodities and have no rows, so they all stay."
        )
        return unchanged(old)
    mapped |= {link.old for link in followers}
    if not own and (strays := [activity for activity in old if activity not in mapped]):
        raise CgeError(
            f"no commodity is named like the activity {some_of(strays)}. Map commodities in rows "
            'of the set "commodity", and every activity in rows of the set "activity".',
            Place(followers[0].place.file),
        )
    return _grouping(data, "ACTS", followers + own, [])
