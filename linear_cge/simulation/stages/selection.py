"""Turns the names in a command file into cells of a model's arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from pathlib import Path

import numpy as np

from ...base.errors import CgeError, some_of, spelling, suggestion
from ...base.files import locate
from ...base.labels import Labels, shape_of
from ...base.selections import Argument, Choice, Selection, choices_of, chosen_cells, spelled
from ...base.source_text import StatementText
from ...data.database import Database
from ...data.labelled import Target
from ...evaluate.set_rules import combine
from ...model.complementarity import owners_of_parts
from ...model.statements import LinearModel, Variable
from ...solve.layout import Layout
from ..command_file.commands import ExtraSet, OwnSets, Placed
from ..command_file.keywords import match_keyword
from ..command_file.reader import models_of_closure
from ..command_file.syntax import parse


@dataclass(frozen=True)
class Cells:
    """Positions in a flattened array, in GEMPACK's order: the first index runs fastest.

    `target` describes them within their own array, for values to be matched to.
    """

    positions: np.ndarray
    target: Target


def read_own_sets(extras: Sequence[StatementText], files: Mapping[str, Placed[Path]]) -> OwnSets:
    """A Python model takes only the sets among TABLO's extra statements."""
    sets, subsets, files_read, warnings = [], [], [], []
    for extra in extras:
        if end := match_keyword("set", extra.text):
            sets.append(parse(extra.after(end), "xset"))
        elif end := match_keyword("subset", extra.text):
            subsets.append(parse(extra.after(end), "xsubset"))
        else:
            raise CgeError("this statement needs a TABLO model.", extra.place())
    for at, own in enumerate(sets):
        if own.header is None:
            continue
        file, header = own.header
        named = files.get(file.lower())
        database = Database(named.value if named else locate(file, own.place.file.parent))
        try:
            if (elements := database.labels(own.name, header, "")) is None:
                raise database.missing(f"set {own.name}", header, "")
        except CgeError as error:
            raise error.at(own.place) from None
        sets[at] = replace(own, elements=tuple(elements))
        files_read += database.files_read
        warnings += database.warnings
    return OwnSets(tuple(sets), tuple(subsets), tuple(files_read), tuple(warnings))


class Selector:
    """Knows the model's sets, as far as they are defined, and the command file's own."""

    def __init__(self, model_sets: Mapping[str, Labels], own_sets: OwnSets) -> None:
        self._model_sets = model_sets
        self.own_sets = own_sets
        self._definitions = {extra.name: extra for extra in reversed(own_sets.sets)}
        self._extra: dict[str, Labels] = {}
        self._names: dict[str, str] = {}
        self._listed = -1
        self._in_progress: set[str] = set()

    def check_own_sets(self) -> None:
        for extra in self.own_sets.sets:
            made, known = self._make(extra), self.set(Argument(extra.name, False, extra.place))
            if made.elements != known.elements:
                raise CgeError(f"set {extra.name} already has other elements.", extra.place)
        for subset, superset in self.own_sets.subsets:
            self._subset(subset, self.set(superset))

    def all_sets(self) -> list[Labels]:
        own = (self.set(Argument(extra.name, False, extra.place)) for extra in self.own_sets.sets)
        return [*self._model_sets.values(), *own]

    def set(self, argument: Argument) -> Labels:
        if argument.is_element:
            return Labels(argument.text, [argument.text])
        name = self._spelling(argument)
        if name in self._model_sets:
            return self._model_sets[name]
        if name not in self._extra:
            if name in self._in_progress:
                raise CgeError(f"set {name} is defined by itself.", argument.place)
            self._in_progress.add(name)
            self._extra[name] = self._make(self._definitions[name])
        return self._extra[name]

    def _spelling(self, argument: Argument) -> str:
        # The model may have defined more sets since the names were listed.
        if self._listed != len(self._model_sets):
            self._listed = len(self._model_sets)
            self._names = {n.lower(): n for n in reversed([*self._model_sets, *self._definitions])}
        if name := self._names.get(argument.text.lower()):
            return name
        what = "a set"
        if any(argument.text in labels for labels in self._model_sets.values()):
            what += f'. An element stands in quotes: "{argument.text}"'
        return spelling(argument.text, self._names.values(), what, argument.place)

    def cells(
        self, selection: Selection, sets: Sequence[Labels], index_names: Sequence[str] = ()
    ) -> Cells:
        choices = choices_of(selection, sets, self._subset)
        if selection.components:
            shape = shape_of(sets) or (1,)
            indices = np.unravel_index(_components(selection, prod(shape)), shape, order="F")
            positions, named = np.asarray(np.ravel_multi_index(indices, shape)), "these components"
        else:
            positions, named = chosen_cells(choices, sets, "F"), spelled(selection.name, choices)
        left_out = f'is outside {named}. To use only some of the values, write "select from".'
        target = Target(selection.name, sets, index_names, choices, positions, left_out)
        return Cells(positions, target)

    def _subset(self, argument: Argument, labels: Labels) -> Choice:
        chosen = self.set(argument)
        if strays := [f'"{element}"' for element in chosen if element not in labels]:
            hint = suggestion(strays[0].strip('"'), labels.elements)
            cause = f"{chosen.name} is not a subset of {labels.name}, which lacks {some_of(strays)}"
            raise CgeError(f"{cause}.{hint}", argument.place)
        return Choice(chosen, labels.positions(chosen), is_element=False)

    def _make(self, extra: ExtraSet) -> Labels:
        try:
            result = Labels(extra.name, extra.elements)
            for operation, operand in extra.operands:
                other = self.set(operand)
                if operation == "minus" and operand.is_element:
                    result.position(operand.text, operand.place)
                result = combine(extra.name, operation, [result, other])
            return result
        except CgeError as error:
            raise error.at(extra.place) from None


class VariableCells:
    """Finds selections among all the variables. A levels variable may go by its level's name."""

    def __init__(self, model: LinearModel, variables: Layout, selector: Selector) -> None:
        self.layout, self._selector = variables, selector
        self._parts = owners_of_parts(model.complementarities)
        levels = (v for v in model.variables.values() if v.is_levels)
        self.by_name = model.variables | {v.level: v for v in levels if isinstance(v.level, str)}
        self._by_lower = {name.lower(): v for name, v in reversed(self.by_name.items())}

    def variable(self, selection: Selection) -> Variable:
        if found := self._by_lower.get(selection.name.lower()):
            return found
        what, place = "a variable", selection.place
        if place and place.called_from and (models := models_of_closure(place.file)):
            what += f" of this model, and {place.file.stem} is a closure of {' and '.join(models)}"
        return self.by_name[spelling(selection.name, self.by_name, what, place)]

    def cells(self, selection: Selection, *, omitted_too: bool = False) -> Cells:
        variable = self.variable(selection)
        if variable.omitted_at and not omitted_too:
            raise CgeError(
                f"{variable.name} is omitted at {variable.omitted_at}, so it stays exogenous and "
                "unshocked. Take it off that list to use it.",
                selection.place,
            )
        if variable.name in self._parts:
            raise CgeError(
                f"{variable.name} is a part of a complementarity, so only the solver can fix or "
                "move it.",
                selection.place,
            )
        block = self.layout[variable.name]
        cells = self._selector.cells(selection, block.sets, variable.index_names)
        return replace(cells, positions=block.start + cells.positions)


def _components(selection: Selection, size: int) -> np.ndarray:
    for first, last in selection.components:
        if not 1 <= first <= last <= size:
            raise CgeError(f"{selection.name} has components 1 to {size}.", selection.place)
    chosen = np.concatenate([np.arange(first - 1, last) for first, last in selection.components])
    if len(np.unique(chosen)) < len(chosen):
        raise CgeError(f"a component of {selection.name} is listed twice.", selection.place)
    return chosen
