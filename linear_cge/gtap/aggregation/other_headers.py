"""Aggregates the sets, and the headers that the models do not read, by what their labels show."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...base.labels import Labels
from ...data.header import LABEL_WIDTH, Dimension, Filed, Header, text_array, text_width
from ...data.table import distinct
from .. import schema
from ..accounts import TAXES, Arrays, tax_paid
from .folding import clear_inside
from .grouping import Grouping, common_values, summed
from .gtap_data import GtapData

# These words in a long name suggest that the values cannot be summed.
_NOT_ADDITIVE = re.compile(
    r"\b(rates?|ratios?|shares?|elast\w*|param\w*|powers?|percent\w*|index|flags?|average|per"
    r"|price(?!s))\b|%",
    re.IGNORECASE,
)
_NOTES = {
    "guessed": "these headers are not GTAP's usual ones, and are summed as flows: {}.",
    "dropped": "these headers look like rates or parameters, whose weights are not known, so they "
    "are left out: {}.",
    "unlabelled": "these headers have no labels to aggregate by, so they are left out: {}.",
    "mixed": "these sets now have elements of which only some members were in them: {}.",
    "unfolded": "folding does not change these headers, so they may be out of date: {}.",
}


class OtherHeaders:
    """Gathers the headers that each of the `_NOTES` applies to, so that it is given only once."""

    def __init__(
        self, data: GtapData, groupings: Mapping[str, Grouping], mobility: Sequence[str]
    ) -> None:
        self._data = data
        self._groupings = groupings
        self._mobility = mobility
        self._noted: dict[str, list[str]] = {kind: [] for kind in _NOTES}
        files = {filed.header.name.upper(): filed.file for filed in data.headers}
        self._parameter_files = {files.get("ESBD", "")} - {"", files["VDFB"]}

    def notes(self) -> list[str]:
        return [
            _NOTES[kind].format(", ".join(dict.fromkeys(names)))
            for kind, names in self._noted.items()
            if names
        ]

    def aggregated(self, filed: Filed) -> Header | None:
        """None for a header that cannot be aggregated."""
        header = filed.header
        if header.holds_text:
            return self._strings(header)
        shape = header.values.shape
        dimensions = [*header.dimensions, *[Dimension("")] * len(shape)][: len(shape)]
        axes = [self._grouping(d.name, d.labels or ()) for d in dimensions]
        moved = [g for g in self._groupings.values() if (g.groups != np.arange(len(g.old))).any()]
        # An axis without labels may run over any set of its size.
        unlabelled = {size for d, size in zip(dimensions, shape, strict=True) if not d.labels}
        if unlabelled & {len(grouping.old) for grouping in moved}:
            self._noted["unlabelled"].append(header.name)
            return None
        values, agree = common_values(header.values, axes)
        if any(axis and axis.merges for axis in axes):
            is_flow = header.name.upper() in schema.OTHER_FLOWS
            is_rate = filed.file in self._parameter_files or _NOT_ADDITIVE.search(header.long_name)
            if is_flow or not (is_rate or header.name.upper() in TAXES):
                values = summed(header.values, axes)
                if not is_flow:
                    self._noted["guessed"].append(header.name)
            elif not agree.all():
                self._noted["dropped"].append(header.name)
                return None
        relabelled = [
            replace(d, labels=axis.new.elements) if axis else d
            for d, axis in zip(header.dimensions, axes, strict=False)
        ]
        return replace(header, values=values, dimensions=tuple(relabelled))

    def folded(self, filed: Filed, before: Arrays, after: Arrays) -> Header:
        """Keep an aggregated header of tax revenue in step with the folded flows."""
        header, name = filed.header, filed.header.name.upper()
        labels = [dimension.labels or () for dimension in header.dimensions]
        regions, goods = (self._groupings[s].new.elements for s in ("REG", "COMM"))
        values = np.array(header.values)
        is_unaffected = name in schema.PRODUCTION_FLOWS or filed.file in self._parameter_files
        if name in schema.BORDER_TAXES and labels[-2:] == [regions, regions]:
            clear_inside(values)
        elif name in schema.PURCHASE_TAXES and _has_origins(labels):
            user = schema.PURCHASE_TAXES[name]
            old, new = (
                np.stack([tax_paid(flows, f"RT{user}{origin}") for origin in "DI"], axis=-1)
                for flows in (before, after)
            )
            if old.shape == values.shape:
                # Some releases count a subsidy as positive.
                values = values + (new - old) * (-1 if np.vdot(values, old) < 0 else 1)
            else:
                self._noted["unfolded"].append(header.name)
        elif regions in labels and goods in labels and not is_unaffected:
            self._noted["unfolded"].append(header.name)
        return replace(header, values=values)

    def _grouping(self, name: str, labels: Sequence[str]) -> Grouping | None:
        """For an axis or a list that is all or part of a mapped set."""
        if not labels or len(distinct(labels)) < len(labels):
            return None
        if (whole := self._superset(name, labels)) is None:
            return None
        # A Header Array file cuts the labels of an axis short.
        full = {e[:LABEL_WIDTH].lower(): e for e in whole.old} | {e.lower(): e for e in whole.old}
        return whole.restricted(Labels(name, [full[label.lower()] for label in labels]))

    def _superset(self, name: str, labels: Sequence[str]) -> Grouping | None:
        """Commodities and activities often share their labels, so the name helps to choose."""
        if name.upper() in (original for original, _ in schema.HISTORY.values()):
            return None
        preferred = "ACTS" if "ACT" in name.upper() else name.upper()
        for candidate in sorted(schema.MAPPED_SETS, key=lambda known: known != preferred):
            old = self._groupings[candidate].old
            short = {element[:LABEL_WIDTH].lower() for element in old}
            if all(label in old or label.lower() in short for label in labels):
                return self._groupings[candidate]
        return None

    def _strings(self, header: Header) -> Header:
        """Sets, subsets and GTAPAgg's history follow the mapping. Other text stays as it is."""
        name, labels = header.name.upper(), header.as_labels()
        endowments, whole = self._groupings["ENDW"], self._superset(name, labels)
        is_history = name in (current for _, current in schema.HISTORY.values())
        if name in self._groupings:
            new = list(self._groupings[name].new)
        elif name in schema.MOBILITY_SETS and endowments.links:
            kind = schema.MOBILITIES[schema.MOBILITY_SETS.index(name)]
            kept = [endowments.target(label) for label in labels if label in endowments.old]
            members = [
                e for e, own in zip(endowments.new, self._mobility, strict=True) if own == kind
            ]
            new = [e for e in dict.fromkeys(kept + members) if e in members]
        elif not (whole and labels and all(label in whole.old for label in labels)):
            return header
        elif is_history or not (subset := self._grouping(name, labels)):
            new = [whole.target(label) for label in labels]
        else:
            new = list(subset.new)
            if sum(whole.target(element) in subset.new for element in whole.old) > len(labels):
                self._noted["mixed"].append(header.name)
        return replace(header, values=text_array(new, text_width(header.values)))


def _has_origins(labels: Sequence[Sequence[str]]) -> bool:
    """Whether the last axis runs over "domestic" and "imported"."""
    return bool(labels) and [label[:3].lower() for label in labels[-1]] == ["dom", "imp"]
