"""Finds the cells that a variation moves, and gives them a draw's values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import CgeError, Place, spelling
from ..base.labels import Labels, cell_name, shape_of
from ..base.selections import Selection, chosen_cells, resolve_selection, spelled
from ..model.statements import Read
from ..simulation.command_file.commands import RATE_MEASURES, Assign, Commands, Numbers
from ..simulation.road import Simulation
from ..simulation.stages.parameters import values_as_read
from .case import Case
from .variation import Relation, Variation

_UNITS = {"change": "change from base", "percent": "% from base", "factor": "times base"}


def rounded(values: np.ndarray) -> np.ndarray:
    """To the figures that draws.csv shows, so that a draw can be run again from there."""
    return np.array([float(f"{value:.12g}") for value in values.ravel()]).reshape(values.shape)


def moved(relation: Relation, base: np.ndarray | float, setting: np.ndarray) -> np.ndarray:
    """The value that a setting gives to a cell."""
    match relation:
        case "value":
            return setting + 0 * base
        case "change":
            return base + setting
        case "percent":
            return base * (1 + setting / 100)
        case "factor":
            return base * setting


def select(
    selection: Selection, name: str, sets: Sequence[Labels], simulation: Simulation
) -> tuple[str, np.ndarray]:
    """A selection as a command file would spell it, and its positions in the flattened array."""
    choices = resolve_selection(selection, sets, simulation.data.selector.all_sets())
    label = spelled(name, choices) if selection.arguments else name
    if not len(positions := chosen_cells(choices, sets)):
        raise CgeError(f"{label} has no cells.")
    return label, positions


@dataclass(frozen=True, eq=False)
class _Cells:
    """Some cells of one case's parameter or shock, with their `base` values."""

    label: str
    name: str
    is_shock: bool
    sets: Sequence[Labels]
    positions: np.ndarray
    base: np.ndarray

    def names(self) -> list[str]:
        return [cell_name(self.name, self.sets, at) for at in self.positions]

    def assigned(self, commands: Commands, values: np.ndarray) -> Commands:
        place, shape = Place(commands.path), shape_of(self.sets)
        # Component numbers count from 1, with the first index running fastest.
        numbers = np.arange(1, np.prod(shape, dtype=int) + 1).reshape(shape, order="F")
        components = tuple((k, k) for k in numbers.ravel()[self.positions].tolist())
        assign = Assign(
            Selection(self.name, place, components=components),
            Numbers(place, tuple((1, value) for value in values.tolist())),
            again="replace",
        )
        if self.is_shock:
            return replace(commands, shocks=[*commands.shocks, assign])
        return replace(commands, parameters=[*commands.parameters, assign])


class VariedCells:
    """A variation of a parameter or shock. A draw gives it a setting for each of `headings`."""

    def __init__(self, variation: Variation, cases: Sequence[Case]) -> None:
        self.variation, self.spread = variation, variation.spread
        found = []
        for case in cases:
            try:
                found.append(_cells_in(variation, case))
            except CgeError as error:
                raise CgeError(f"for {case.path.name}, " * (len(cases) > 1) + error.cause) from None
        if any(cells.names() != found[0].names() for cells in found[1:]):
            raise CgeError("this names other cells in one command file than in the other.")
        moves = np.full(len(found[0].positions), self.spread.relation in ("value", "change"))
        moves |= np.any([cells.base != 0 for cells in found], axis=0)
        if not moves.any():
            raise CgeError(
                f"{found[0].label} is {'not shocked' if found[0].is_shock else 'zero'}, so no "
                "percentage or factor can move it. Give a range, such as 2 to 4."
            )
        self._cells = [replace(c, positions=c.positions[moves], base=c.base[moves]) for c in found]
        self.label, self.names = found[0].label, self._cells[0].names()
        self._zeros = int((~moves).sum())
        self.warnings = list(filter(None, map(_lost_target, cases, self._cells)))
        bases = np.array([cells.base for cells in self._cells])
        columns = [(self.label, bases)]
        if variation.independent:
            columns = list(zip(self.names, bases.T, strict=True))
        # Where all the cells of a column have one base, their value says more than the setting.
        self._common = [b.flat[0] if np.ptp(b) == 0 else None for _, b in columns]
        self.headings = [
            name
            if common is not None or self.spread.relation == "value"
            else f"{name}, {_UNITS[self.spread.relation]}"
            for (name, _), common in zip(columns, self._common, strict=True)
        ]

    def __str__(self) -> str:
        how = "independently" if self.variation.independent else "together"
        cells = f"; {len(self.names):,} cells, {how}" * (len(self.names) > 1)
        zeros = f"; {self._zeros:,} at zero stay there" * bool(self._zeros)
        return f"{self.label}: {self.spread}{cells}{zeros}"

    def shown(self, settings: np.ndarray) -> np.ndarray:
        """The columns of draws.csv, from one column of settings for each heading."""
        columns = [
            column if base is None else moved(self.spread.relation, base, column)
            for base, column in zip(self._common, settings.T, strict=True)
        ]
        return rounded(np.transpose(columns))

    def applied(self, case: int, commands: Commands, settings: np.ndarray) -> Commands:
        cells = self._cells[case]
        return cells.assigned(commands, rounded(moved(self.spread.relation, cells.base, settings)))


def _lost_target(case: Case, cells: _Cells) -> str:
    """A warning, where the values of a variation might be taken for rates or levels."""
    if not cells.is_shock:
        return ""
    simulation = case.simulation
    start = simulation.closure.variables[cells.name].start
    statements = np.unique(simulation.shocks.set_by[start + cells.positions])
    shocks = (simulation.commands.shocks[at] for at in statements if at >= 0)
    shock = next((s for s in shocks if s.measure in (*RATE_MEASURES, "final_level")), None)
    if shock is None:
        return ""
    form = "final_level ... = uniform" if shock.measure == "final_level" else shock.measure
    return (
        f"{shock.target.place}: the draws give {cells.label} plain shocks, in the place of this "
        f'"{shock.measure}". To vary its number instead, write "{form} <p1>" there, and use '
        '--vary "p1 = RANGE".'
    )


class VariedArgument:
    """A variation of a command file's <p1>, <p2>..."""

    def __init__(self, variation: Variation, number: int, given: Sequence[str]) -> None:
        self.variation, self.spread, self.number = variation, variation.spread, number
        self.label = f"p{number}"
        self.headings = self.names = [self.label]
        self._base = 0.0
        if self.spread.relation != "value":
            try:
                self._base = float(given[number - 1])
            except (IndexError, ValueError):
                cause = f"this range is about a base. Give one, as in: -{self.label}=3."
                raise CgeError(cause) from None
            if not self._base and self.spread.relation != "change":
                raise CgeError(f"{self.label} is zero, so no percentage or factor can move it.")

    def __str__(self) -> str:
        return f"{self.label}: {self.spread}"

    def shown(self, settings: np.ndarray) -> np.ndarray:
        return rounded(moved(self.spread.relation, self._base, settings))

    def text(self, settings: np.ndarray) -> str:
        return f"{self.shown(settings)[0]:.12g}"


def argument_number(variation: Variation, placeholders: set[int]) -> int | None:
    """A model may have a variable p1 too, which "shock p1" names."""
    found = re.fullmatch(r"<?p([1-9])>?", variation.selection.name, re.IGNORECASE)
    if not found or variation.kind or variation.selection.arguments:
        return None
    return int(found[1]) if int(found[1]) in placeholders else None


def _cells_in(variation: Variation, case: Case) -> _Cells:
    model, typed = case.simulation.model, variation.selection.name
    reads = [s for s in model.statements if isinstance(s, Read) and not s.computed]
    data = {read.name: read.name for read in reads if variation.kind != "shock"}
    by_name = {} if variation.kind == "parameter" else case.simulation.closure.finder.by_name
    variables = {name: variable.name for name, variable in by_name.items()}
    is_data, is_variable = (typed.lower() in map(str.lower, names) for names in (data, variables))
    if is_data and is_variable:
        raise CgeError(f'{typed} is data and a variable. Put "parameter" or "shock" before it.')
    is_computed = typed.lower() in map(str.lower, model.coefficients) and variation.kind != "shock"
    if is_computed and not (is_data or is_variable):
        raise CgeError(f"{typed} is computed by the model. Only data and shocks can vary.")
    what = {"parameter": "data", "shock": "a variable"}.get(variation.kind, "data or a variable")
    name = spelling(typed, data | variables, f"{what} of this model", Place(case.path))
    if is_variable:
        return _shock_cells(variation.selection, variables[name], case.simulation)
    read, *others = (read for read in reads if read.name == name)
    if others or read.by_elements:
        raise CgeError(
            f"{name} is {'read in parts' if others else 'a mapping'}, so it cannot vary."
        )
    workspace = case.simulation.data.workspace
    sets = workspace.sets_over(read)
    label, positions = select(variation.selection, name, sets, case.simulation)
    base = values_as_read(read, workspace).ravel()[positions]
    return _Cells(label, name, False, sets, positions, base)


def _shock_cells(selection: Selection, name: str, simulation: Simulation) -> _Cells:
    block = simulation.closure.variables[name]
    label, positions = select(selection, name, block.sets, simulation)
    if omitted_at := simulation.model.variables[name].omitted_at:
        raise CgeError(f"{name} is omitted at {omitted_at}, so it cannot be shocked.")
    free = simulation.closure.exogenous[block.start + positions]
    # As in a command file, a variable's bare name stands for its exogenous cells.
    if not free.any() or (selection.arguments and not free.all()):
        cell = cell_name(name, block.sets, positions[~free][0])
        raise CgeError(f"{cell} is endogenous, so it has no shock to vary.")
    # A draw's statement is read as the model declares the variable, whatever form the run has.
    declared, cells = simulation.zeros, block.start + positions[free]
    at_zero = declared.closure.may_reach_zero[cells] & (declared.closure.starts[cells] == 0)
    if at_zero.all() or declared.shocks.from_zero[cells].any():
        raise CgeError(
            f"{cell_name(name, block.sets, positions[free][at_zero][0])} starts at zero, so no "
            'percent shock moves it. Write "final_level ... = <p1>" for it, and vary p1.'
        )
    base = declared.shocks.vector[cells]
    return _Cells(label, name, True, block.sets, positions[free], base)
