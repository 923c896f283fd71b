"""Decides which variables are exogenous."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, Place, some_of, spelling
from ..base.selections import Selection
from ..model.complementarity import owners_of_parts
from ..model.statements import Complementarity, LinearModel, Variable
from ..solve.layout import Block, Layout
from .command_file.commands import Commands, SetStatus, Swap
from .command_file.reader import models_of_closure
from .selection import Cells, Selector


class VariableCells:
    """Finds selections among all the variables. A levels variable may go by its level's name."""

    def __init__(self, model: LinearModel, variables: Layout, selector: Selector) -> None:
        self.layout, declared = variables, model.variables
        self._parts = owners_of_parts(model.complementarities)
        self._selector = selector
        self.by_name = dict(declared)
        self.by_name |= {
            v.level: v for v in declared.values() if v.is_levels and isinstance(v.level, str)
        }

    def variable(self, selection: Selection) -> Variable:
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
        cells = self._selector.cells(selection, block.sets)
        return Cells(block.start + cells.positions, cells.sets)


class Closure:
    def __init__(self, declared: Mapping[str, Variable], finder: VariableCells) -> None:
        self._variables = variables = finder.layout
        self._finder = finder
        self._has_default = variables.per_block(
            [v.exogenous is not None for v in declared.values()]
        )
        self._swapped_by: dict[tuple[Path, int, int], np.ndarray] = {}
        self._decided = np.zeros(variables.size, dtype=bool)
        self.exogenous = variables.per_block([bool(v.exogenous) for v in declared.values()])

    def apply(self, commands: Commands) -> None:
        for step in commands.closure:
            if isinstance(step, Swap):
                self._swap(step)
            else:
                self._set_status(step)
        place = Place(commands.path)
        if len(undecided := self._undecided(np.arange(self._variables.size))):
            if not commands.closure:
                raise CgeError(
                    'there is no closure. Add "closure = NAME;", or list the exogenous variables '
                    'and add "rest endogenous;".',
                    place,
                )
            raise CgeError(
                f"neither exogenous nor endogenous: {self._variables.summary(undecided)}. "
                'Is "rest endogenous;" missing?',
                place,
            )

    def wrong_count(self, equations: Layout, bounded: Sequence[Complementarity]) -> str:
        """Empty where there are as many endogenous variables as equations."""
        # The user counts a complementarity as one equation, and does not see its parts.
        parts = owners_of_parts(bounded)
        variables = [block for block in self._variables if block.name not in parts]
        equations = Layout({parts.get(block.name, block.name): block.sets for block in equations})
        if not (excess := sum(map(self._endogenous_in, variables)) - equations.size):
            return ""
        return (
            f"the model has {equations.size:,} equations, but this closure leaves "
            f"{equations.size + excess:,} variables endogenous. Make {abs(excess):,} more "
            f"{'exogenous' if excess > 0 else 'endogenous'}."
            f"{self._unpaired(variables, equations) or self._by_dimension(variables, equations)}"
        )

    def _endogenous_in(self, block: Block) -> int:
        return int((~block.view(self.exogenous)).sum())

    def _by_dimension(self, variables: list[Block], equations: Layout) -> str:
        """The counts for each combination of sets in which they differ."""
        counts: dict[str, list[int]] = defaultdict(lambda: [0, 0])
        for side, layout in enumerate((variables, list(equations))):
            for block in layout:
                over = " x ".join(sorted(labels.name for labels in block.sets)) or "no set"
                counts[over][side] += (
                    block.stop - block.start if side else self._endogenous_in(block)
                )
        gaps = [
            f"{over} ({n:,} endogenous, {m:,} equations)"
            for over, (n, m) in counts.items()
            if n != m
        ]
        return f"\n  The counts differ over: {some_of(gaps, 12)}."

    def _unpaired(self, variables: list[Block], equations: Layout) -> str:
        """Blocks whose count differs from that of their equations, where those are named E_x."""
        names = {block.name.lower(): block for block in variables}
        counts = dict.fromkeys(names, 0)
        for block in equations:
            stem = block.name.lower().removeprefix("e_")
            owners = [name for name in names if stem == name or stem.startswith(f"{name}_")]
            if owners:
                counts[max(owners, key=len)] += block.stop - block.start
        gaps = [
            f"{block.name} ({free:,} endogenous, {counts[name]:,} equations)"
            for name, block in names.items()
            if (free := self._endogenous_in(block)) != counts[name]
        ]
        if not 0 < len(gaps) <= 12:
            return ""
        return f"\n  These differ from the equations named for them: {', '.join(gaps)}."

    def _undecided(self, cells: np.ndarray) -> np.ndarray:
        return cells[~(self._decided[cells] | self._has_default[cells])]

    def _set_status(self, step: SetStatus) -> None:
        if step.selections is None:
            self.exogenous[self._undecided(np.arange(self._variables.size))] = step.exogenous
            self._decided[:] = True
            return
        complete = self._decided.all()
        for selection in step.selections:
            cells = self._finder.cells(selection, omitted_too=step.exogenous).positions
            clashes = cells[self._decided[cells] & (self.exogenous[cells] != step.exogenous)]
            if len(clashes) and not complete:
                name = self._variables.cell_name(clashes[0])
                raise CgeError(f"{name} is listed as exogenous and as endogenous.", selection.place)
            self.exogenous[cells] = step.exogenous
            self._decided[cells] = True

    def _swap(self, swap: Swap) -> None:
        left, right = (self._finder.cells(side).positions for side in (swap.left, swap.right))
        statement = swap.place.file, swap.place.line, swap.place.column
        earlier = self._swapped_by.get(statement, left[:0])
        if len(twice := np.intersect1d(left, earlier)):
            name = self._variables.cell_name(twice[0])
            cause = (
                f"{swap.place.file.stem} is applied to {name} a second time, which would undo it."
            )
            raise CgeError(cause, swap.place.called_from or swap.place)
        self._swapped_by[statement] = np.concatenate([earlier, left])
        self._check_side(swap.left, left)
        self._check_side(swap.right, right)
        if len(left) != len(right):
            raise CgeError(
                f"a swap needs equal numbers of cells, but {swap.left.name} has {len(left):,} here "
                f"and {swap.right.name} has {len(right):,}.",
                swap.place,
            )
        if len(left) and self.exogenous[left[0]] == self.exogenous[right[0]]:
            status = "exogenous" if self.exogenous[left[0]] else "endogenous"
            raise CgeError(
                f"{swap.left.name} and {swap.right.name} are both {status} here. A swap exchanges "
                "an exogenous variable for an endogenous one.",
                swap.place,
            )
        for cells in (left, right):
            self.exogenous[cells] ^= True
            self._decided[cells] = True

    def _check_side(self, selection: Selection, cells: np.ndarray) -> None:
        if len(self._undecided(cells)):
            raise CgeError(
                f"{selection.name} is neither exogenous nor endogenous yet. Give the whole closure "
                "first, and swaps after it.",
                selection.place,
            )
        status = self.exogenous[cells]
        if status.any() and not status.all():
            names = [self._variables.cell_name(cells[at][0]) for at in (status, ~status)]
            raise CgeError(
                f"one side of a swap must be all exogenous or all endogenous, but {names[0]} is "
                f"exogenous and {names[1]} is not.",
                selection.place,
            )
