"""Tells a flow's source from its destination, by what a table or a model calls them."""

import re

from .labelled import Target

SOURCE, DESTINATION = 1, -1
TRADERS = {SOURCE: "exporter", DESTINATION: "importer"}
_ROLES = dict.fromkeys(
    "o src source sources orig origin origins from exp exporter exporters exporting seller "
    "supplier".split(),
    SOURCE,
) | dict.fromkeys(
    "d dst dest destination destinations to imp importer importers importing buyer".split(),
    DESTINATION,
)


def role(name: str) -> int:
    """Whether a name, such as "exporter" or "iso_d", is of a flow's source or destination, or 0."""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())
    roles = {_ROLES[word] for word in words if word in _ROLES}
    return roles.pop() if len(roles) == 1 else 0


def speaks_of_traders(text: str) -> bool:
    """Other words for the two ends of a flow suit a table of accounts too, whose rows receive."""
    return bool(re.search("(ex|im)port(er|ing)", text, re.IGNORECASE))


def puts_destination_first(first: str, second: str) -> bool:
    return role(first) < role(second)


def twins_of(target: Target, index: int) -> list[int]:
    """The other indices that run over the same elements."""
    own = target.sets[index]
    return [
        other
        for other, labels in enumerate(target.sets)
        if other != index
        if labels is own or (len(labels) == len(own) and all(label in labels for label in own))
    ]


def rivals_of(target: Target, index: int) -> list[int]:
    """The indices that labels may not tell from this one: its twins, or else any that overlap."""
    return twins_of(target, index) or [
        other
        for other, labels in enumerate(target.sets)
        if other != index and any(label in labels for label in target.sets[index])
    ]


def index_role(target: Target, index: int) -> int:
    """Of two indices over the same elements, one that says which it is settles the other."""
    names = target.index_names or [""] * len(target.sets)
    said = [role(name) or role(own.name) for name, own in zip(names, target.sets, strict=True)]
    if not any(said) or len(rivals := rivals_of(target, index)) != 1:
        return 0
    return said[index] or -said[rivals[0]]
