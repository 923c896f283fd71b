"""Sectors' growth according to the shipped model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from ...base import shipped
from ...base.errors import CgeError, Place
from ...base.selections import Selection
from ...model.loader import load_shipped_model
from ...model.statements import LinearModel
from ...simulation.command_file.commands import Assign, DataCommands, Numbers, Placed
from ...simulation.command_file.reader import read_commands
from ...simulation.road import set_up
from .panel import Episode
from .variants import Variant

Parameters = Mapping[str, float | np.ndarray]

# The commands exist only in memory. Placed here, they find the shipped closures and no others.
_NOWHERE = Place(shipped.CLOSURES / "evaluation.cmf")


@cache
def _shipped_model(name: str) -> LinearModel:
    return load_shipped_model(name)


def _assign(name: str, values: float | np.ndarray) -> Assign:
    runs = tuple((1, value) for value in np.ravel(values, order="F").tolist())
    return Assign(Selection(name, _NOWHERE), Numbers(_NOWHERE, runs))


class Predictor:
    """Solves one variant on one period's data, at any parameters."""

    def __init__(self, episode: Episode, variant: Variant) -> None:
        self._episode, self._variant = episode, variant
        self._commands = replace(
            read_commands(_NOWHERE.file, f"closure = {variant.closure};"),
            data=DataCommands(Placed(episode.folder, _NOWHERE)),
            shocks=[_assign("tar", episode.tariff_shocks)],
        )

    def growth(self, parameters: Parameters) -> np.ndarray:
        """As `Panel.growth`. A parameter is one number, or one for each sector."""
        episode, variant = self._episode, self._variant
        values = {"ALFA": 0.0, "TREV": float(variant.revenue_tariffs), **parameters}
        commands = replace(self._commands, parameters=[_assign(*item) for item in values.items()])
        try:
            run = set_up(commands, model=_shipped_model(variant.model), trace_files=False)
            results = run.solve().results
        except CgeError as error:
            if error.place and error.place.file == _NOWHERE.file:
                raise CgeError(error.cause, Place(episode.folder)) from None
            raise
        trade, productivity = (results.variables[name].values for name in variant.measures)
        home, partner = episode.home, episode.partner
        return np.column_stack([trade[:, home, partner], productivity[:, home]]) / 100
