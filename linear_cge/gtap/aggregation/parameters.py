"""Averages parameters with value weights, and settles how each new endowment moves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...base.errors import CgeError, short_path, some_of
from ..schema import MOBILITIES, PARAMETERS
from .grouping import Grouping, spread, summed
from .gtap_data import GtapData
from .mapping_files import Link

# GTAPAgg's files have no word for a fixed endowment, and call it sluggish with this ETRAE.
_ETRAE_OF_FIXED = -0.001


def averaged_parameters(
    data: GtapData,
    groupings: Mapping[str, Grouping],
    mobility: Sequence[str],
    warnings: list[str],
) -> dict[str, np.ndarray]:
    # These two are kept with the flows, so they are no sign of a parameter file.
    if not (PARAMETERS.keys() - {"DPSM", "EARN"}) & data.arrays.keys():
        warnings.append(
            f"{short_path(data.source)} has no parameters, such as ESBD, so the result has none. "
            "To aggregate them, put their file, usually default.prm, in the data folder."
        )
    averaged = {}
    for name in PARAMETERS.keys() & data.arrays.keys():
        parameter, values = PARAMETERS[name], data.arrays[name]
        axes = [groupings[labels.name] for labels in data.axes[name]]
        weights = np.maximum(parameter.weights(data.arrays), 0)
        world = weights.sum(1, keepdims=True) if weights.ndim == 2 else weights
        is_generic = parameter.generic and (values == values[:, :1]).all()
        counts = np.ones(values.shape)
        if name == "ETRE":
            counts *= _has_mobility_of_group(data, axes[0], mobility)[:, None]
        choices = (
            [world * counts, counts] if is_generic else [weights * counts, world * counts, counts]
        )
        averaged[name] = _average(values, choices, axes)
    for name in (name for name in PARAMETERS if name in averaged and PARAMETERS[name].optional):
        given = summed((data.arrays[name] != 0).astype(float), [groupings["COMM"]])
        mixed = (given > 0) & (given < np.bincount(groupings["COMM"].groups))
        averaged[name] = np.rint(averaged[name]) if PARAMETERS[name].switch else averaged[name]
        averaged[name][mixed] = 0
        if mixed.any():
            sectors = [groupings["COMM"].new.elements[at] for at in np.flatnonzero(mixed)]
            warnings.append(
                f"{name} is given for only some members of {some_of(sectors)}, so it is 0 there."
            )
    if "EARN" in averaged:
        # An industry is closed only if all its members are.
        is_open = (data.arrays["EARN"] >= 1).astype(float)
        averaged["EARN"][summed(is_open, [groupings["COMM"], groupings["REG"]]) > 0] = 1
    if "ETRE" in averaged:
        _set_etrae(averaged["ETRE"], groupings["ENDW"], data.mobility(), mobility, warnings)
    if "EFLG" in data.arrays:
        averaged["EFLG"] = np.array(
            [[float(own == kind) for kind in MOBILITIES] for own in mobility]
        )
    return averaged


def _average(
    values: np.ndarray, choices: Sequence[np.ndarray], axes: Sequence[Grouping]
) -> np.ndarray:
    """Each new cell takes the first weights that are not all zero for it."""
    average = np.full([len(axis.new) for axis in axes], np.nan)
    for weights in choices:
        totals = summed(weights, axes)
        shares = weights / spread(np.where(totals > 0, totals, 1), axes)
        average = np.where(np.isnan(average) & (totals > 0), summed(shares * values, axes), average)
    # Rounding must not turn an elasticity of 1 in every member into 0.9999999999999999.
    common, agree = common_values(values, axes)
    return np.where(agree, common, average)


def common_values(
    values: np.ndarray, axes: Sequence[Grouping | None]
) -> tuple[np.ndarray, np.ndarray]:
    """For each new cell, the value of its first member, and whether all its members have it."""
    first = values
    for axis, grouping in enumerate(axes):
        if grouping is not None:
            first = first.take(np.unique(grouping.groups, return_index=True)[1], axis)
    return first, summed((values != spread(first, axes)).astype(float), axes) == 0


def _has_mobility_of_group(data: GtapData, grouping: Grouping, new: Sequence[str]) -> np.ndarray:
    """A mobile endowment's ETRAE means nothing, so it must not dilute a sluggish one's."""
    same = np.array(data.mobility()) == np.array(new)[grouping.groups]
    return np.asarray(same | spread(summed(same.astype(float), [grouping]) == 0, [grouping]))


def _stated(grouping: Grouping, group: int, what: str) -> tuple[Any, Link | None]:
    """The mobility or ETRAE that a mapping gives a new endowment, and the row that does."""
    name = grouping.new.elements[group]
    links = [link for link in grouping.links if link.new.lower() == name.lower()]
    stating = [link for link in links if getattr(link, what) not in ("", None)]
    for link in stating:
        if getattr(link, what) != getattr(stating[0], what):
            raise link.error(f"{name} has another {what} on line {stating[0].place.line}.")
    return (
        (getattr(stating[0], what), stating[0]) if stating else (None, links[-1] if links else None)
    )


def new_mobility(data: GtapData, grouping: Grouping) -> list[str]:
    old, mobility = data.mobility(), []
    for group, name in enumerate(grouping.new):
        kinds = {member: old[grouping.old.position(member)] for member in grouping.members(group)}
        stated, link = _stated(grouping, group, "mobility")
        shared = set(kinds.values())
        if link and link.place.file.suffix.lower() == ".agg" and shared == {"fixed"}:
            is_fixed = stated == "sluggish" and (link.etrae or 0) >= _ETRAE_OF_FIXED
            stated = "fixed" if is_fixed else stated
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


def _set_etrae(
    etrae: np.ndarray,
    grouping: Grouping,
    old: Sequence[str],
    mobility: Sequence[str],
    warnings: list[str],
) -> None:
    for group, name in enumerate(grouping.new):
        stated, link = _stated(grouping, group, "etrae")
        if stated is not None:
            etrae[group] = stated
        if link and mobility[group] == "sluggish" and (etrae[group] >= 0).any():
            raise link.error(
                f'{name} is sluggish, so it needs an ETRAE below zero, in a column headed "etrae".'
            )
        kinds = {old[grouping.old.position(member)] for member in grouping.members(group)}
        is_newly_sluggish = mobility[group] == "sluggish" and "sluggish" not in kinds
        if link and is_newly_sluggish and stated is None:
            warnings.append(
                f"{link.place}: {name} becomes sluggish, but keeps an ETRAE of "
                f'{etrae[group].mean():.3g} from before. Give its own in a column headed "etrae".'
            )
