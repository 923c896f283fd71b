"""Averages parameters with value weights.

A new cell's parameter is sum(w x) / sum(w) over its members, where w is the value of what the
parameter x governs. `schema.PARAMETERS` gives each one's w.
"""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from ...base.errors import short_path, some_of
from ..schema import MOBILITIES, PARAMETERS
from .endowments import set_stated_etrae
from .grouping import Grouping, common_values, has_any, spread, summed
from .gtap_data import GtapData


def averaged_parameters(
    data: GtapData, groupings: Mapping[str, Grouping], mobility: Sequence[str], warnings: list[str]
) -> dict[str, np.ndarray]:
    """Those that the data have, and the flags EFLG. `mobility` is that of each new endowment."""
    given = [name for name in PARAMETERS if name in data.arrays]
    # These two are kept with the flows, so they are no sign of a parameter file.
    if set(given) <= {"DPSM", "EARN"}:
        warnings.append(
            f"{short_path(data.source)} has no parameters, such as ESBD, so the result has none. "
            "To aggregate them, put their file, usually default.prm, in the data folder."
        )
    averaged = {}
    for name in given:
        values, axes = data.arrays[name], [groupings[labels.name] for labels in data.axes[name]]
        counts = np.ones(values.shape)
        if name == "ETRE":
            counts *= _has_mobility_of_group(data, axes[0], mobility)[:, None]
        average = _average(values, [weights * counts for weights in _weights(data, name)], axes)
        averaged[name] = np.rint(average) if PARAMETERS[name].switch else average
        if PARAMETERS[name].optional:
            mixed = has_any(values != 0, axes) & has_any(values == 0, axes)
            averaged[name][mixed] = 0
            if sectors := list(compress(axes[0].new, mixed)):
                warnings.append(
                    f"{name} is given for only some members of {some_of(sectors)}, so it is 0 "
                    "there."
                )
        if name == "EARN":
            # An industry is closed only if all its members are.
            averaged[name][has_any(values >= 1, axes)] = 1
    if "ETRE" in averaged:
        set_stated_etrae(averaged["ETRE"], data, groupings["ENDW"], mobility, warnings)
    if "EFLG" in data.arrays:
        averaged["EFLG"] = np.eye(len(MOBILITIES))[[MOBILITIES.index(kind) for kind in mobility]]
    return averaged


def _weights(data: GtapData, name: str) -> list[np.ndarray]:
    """In order of preference: each region's own, the world's, and equal ones."""
    parameter, values = PARAMETERS[name], data.arrays[name]
    own = np.maximum(parameter.weights(data.arrays), 0)
    world = own.sum(1, keepdims=True) if own.ndim == 2 else own
    is_generic = parameter.generic and (values == values[:, :1]).all()
    return [world, np.ones(())] if is_generic else [own, world, np.ones(())]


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


def _has_mobility_of_group(data: GtapData, grouping: Grouping, new: Sequence[str]) -> np.ndarray:
    """A mobile endowment's ETRAE means nothing, so it must not dilute a sluggish one's."""
    same = np.array(data.mobility()) == np.array(new)[grouping.groups]
    return same | ~spread(has_any(same, [grouping]), [grouping])
