"""Applies `parameter` statements to data as they are read."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...base.errors import CgeError, Place, spelling
from ...evaluate.workspace import Workspace
from ...model.statements import LinearModel, Read
from ..command_file.commands import Assign, OwnSets
from .numbers import NumberReader
from .selection import Selector


class ParameterOverrides:
    """Later statements win over earlier ones."""

    def __init__(self, model: LinearModel, parameters: Sequence[Assign], own_sets: OwnSets) -> None:
        self._own_sets = own_sets
        self._numbers = NumberReader()
        self._by_array: dict[str, list[Assign]] = defaultdict(list)
        reads = (s for s in model.statements if isinstance(s, Read) and not s.computed)
        readable = dict.fromkeys(read.name for read in reads)
        by_lower = {name.lower(): name for name in reversed(readable)}
        computed = {name.lower() for name in model.coefficients if name not in readable}
        for parameter in parameters:
            name, place = parameter.target.name, parameter.target.place
            if name.lower() in computed:
                raise CgeError(f"{name} is computed by the model. Only data can be set.", place)
            name = by_lower.get(name.lower()) or spelling(
                name, readable, "data of this model", place
            )
            self._by_array[name].append(parameter)

    def apply(self, read: Read, values: np.ndarray, workspace: Workspace) -> Place | None:
        if read.name not in self._by_array:
            return None
        place, selector = None, Selector(workspace.sets, self._own_sets)
        sets, index_names = workspace.sets_over(read), workspace.index_names(read)
        for parameter in self._by_array[read.name]:
            cells = selector.cells(parameter.target, sets, index_names)
            numbers = parameter.numbers.one_for_all()
            new = self._numbers.values(numbers, cells.target, workspace, workspace.warnings)
            given = ~np.isnan(new)
            if len(new) and not given.any():
                cause = "no value is given for any of these cells, so nothing would be set."
                raise CgeError(cause, numbers.place)
            values.flat[cells.positions[given]] = new[given]
            place = parameter.target.place
        return place


def values_as_read(read: Read, workspace: Workspace) -> np.ndarray:
    """What a `parameter` statement would replace: overrides count, and later formulas do not."""
    for given in workspace.inputs:
        if given.statement is read:
            return given.values
    if read.default is not None and not read.optional:
        return workspace.default_of(read)
    return workspace.cells_of(read, workspace.base(read.name))
