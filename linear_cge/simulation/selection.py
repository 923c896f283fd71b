"""Turns the names in a command file into cells of a model's arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, some_of, spelling, suggestion
from ..base.files import locate
from ..base.labels import Labels
from ..base.selections import Argument, Choice, Selection, choices_of, chosen_cells
from ..data.database import Database
from ..evaluate.set_rules import combine
from .command_file.commands import Commands, ExtraSet


@dataclass(frozen=True)
class Cells:
    """Positions in a flattened array, in GEMPACK's order: the first index runs fastest.

    `sets` are the sets that the selection runs over.
    """

    positions: np.ndarray
    sets: tuple[Labels, ...]


class Selector:
    """Knows the model's sets, as far as they are defined, and the command file's own."""

    def __init__(self, model_sets: Mapping[str, Labels], commands: Commands) -> None:
        self._model_sets = model_sets
        self._commands = commands
        self._extra: dict[str, Labels] = {}
        self._in_progress: set[str] = set()
        self.files_read: list[Path] = []

    def check_extra_sets(self) -> None:
        for extra in self._commands.extra_sets:
            made, known = self._make(extra), self.set(Argument(extra.name, False, extra.place))
            if made.elements != known.elements:
                raise CgeError(f"set {extra.name} already has other elements.", extra.place)
        for subset, superset in self._commands.extra_subsets:
            self._subset(subset, self.set(superset))

    def set(self, argument: Argument) -> Labels:
        if argument.is_element:
            return Labels(argument.text, [argument.text])
        extras = {extra.name: extra for extra in reversed(self._commands.extra_sets)}
        elements = {e.lower() for labels in self._model_sets.values() for e in labels}
        what = "a set"
        if argument.text.lower() in elements:
            what += f'. An element stands in quotes: "{argument.text}"'
        name = spelling(argument.text, [*self._model_sets, *extras], what, argument.place)
        if name in self._model_sets:
            return self._model_sets[name]
        if name not in self._extra:
            if name in self._in_progress:
                raise CgeError(f"set {name} is defined by itself.", argument.place)
            self._in_progress.add(name)
            self._extra[name] = self._make(extras[name])
        return self._extra[name]

    def cells(self, selection: Selection, sets: Sequence[Labels]) -> Cells:
        choices = choices_of(selection, sets, self._subset)
        positions = chosen_cells(choices, sets, order="F")
        if selection.components:
            return Cells(positions[_components(selection, len(positions))], ())
        return Cells(positions, tuple(c.labels for c in choices if not c.is_element))

    def _subset(self, argument: Argument, labels: Labels) -> Choice:
        chosen = self.set(argument)
        if strays := [f'"{element}"' for element in chosen if element not in labels]:
            hint = suggestion(strays[0].strip('"'), labels.elements)
            cause = (
                f"{chosen.name} is not a subset of {labels.name}, which lacks {some_of(strays)}."
            )
            raise CgeError(cause + hint, argument.place)
        return Choice(chosen, labels.positions(chosen), is_element=False)

    def _make(self, extra: ExtraSet) -> Labels:
        try:
            if extra.header is not None:
                file, header = extra.header
                named = self._commands.files.get(file.lower())
                path = named.value if named else locate(file, extra.place.file.parent)
                database = Database(path)
                if (elements := database.labels(extra.name, header, "")) is None:
                    raise database.missing(f"set {extra.name}", header, "")
                self.files_read += database.files_read
                return Labels(extra.name, elements)
            result = Labels(extra.name, extra.elements)
            for operation, operand in extra.operands:
                other = self.set(operand)
                if operation == "minus" and operand.is_element:
                    result.position(operand.text, operand.place)
                result = combine(extra.name, operation, [result, other])
            return result
        except CgeError as error:
            raise error.at(extra.place) from None


def _components(selection: Selection, size: int) -> np.ndarray:
    for first, last in selection.components:
        if not 1 <= first <= last <= size:
            raise CgeError(f"{selection.name} has components 1 to {size}.", selection.place)
    chosen = np.concatenate([np.arange(first - 1, last) for first, last in selection.components])
    if len(np.unique(chosen)) < len(chosen):
        raise CgeError(f"a component of {selection.name} is listed twice.", selection.place)
    return chosen
