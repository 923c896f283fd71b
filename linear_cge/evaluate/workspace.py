"""Runs a model's statements on its data."""

import copy
from collections.abc import Callable, Mapping, Sequence
from math import prod
from pathlib import Path
from typing import Protocol

import numpy as np
import sympy

from ..base.errors import CgeError, Place, some_of
from ..base.labels import cell_name, shape_of
from ..data.database import Database
from ..data.unread import Wanted
from ..model import statements as st
from ..model.complementarity import size_of_terms
from ..model.symbols import Total
from .assignment import assigned, in_turn
from .checks import CompiledCheck
from .data_doubts import parts_of_unions
from .expressions import Compiler
from .graph import Node, Tape, base_value, base_values, constant, moving_input, placeholder
from .reader import Input, Reader
from .set_rules import derived_set, use_stand_ins
from .tensors import Tensor, require_room
from .written import Written, array_header, strings_header

# Added to a coefficient's name, this names the input that holds its updated value.
UPDATED = " data"
# Added to a percent variable's name, this names the input that holds its level over its first.
RATIO = " ratio"
# Data in single precision agree with the formulas for them only this closely.
_TRACK_TOLERANCE = 1e-5
# A sum under this share of its terms is zero but for rounding. Only a small one is looked into.
_ROUNDING, _MOST_ROUNDING = 1e-14, 1e-2


class Overrides(Protocol):
    def apply(self, read: st.Read, values: np.ndarray, workspace: "Workspace") -> Place | None:
        """Change freshly read values in place, and say where that was asked for."""


def inputs_from(results: Callable[[str], np.ndarray]) -> Callable[[str], np.ndarray]:
    """The moving inputs, given each variable's results."""
    return lambda name: (
        1 + results(name.removesuffix(RATIO)) / 100 if name.endswith(RATIO) else results(name)
    )


class Workspace(Reader):
    """A model's sets and coefficients, as nodes that follow the state of the simulation.

    Making one defines the sets. `finish` runs the other statements, once there is a closure.
    `severities` turns a group of checks to "yes", "warn" or "no". If the starting levels are only
    `guessed`, those that are undefined may yet be replaced, so their errors wait in
    `undefined_guesses`.
    """

    def __init__(
        self,
        model: st.LinearModel,
        database: Database,
        overrides: Overrides,
        severities: Mapping[str, str],
        beside: Path | None = None,
        *,
        guessed: bool = False,
    ) -> None:
        super().__init__(model, database, beside)
        self.written = Written(model.files, database)
        self.moved: dict[str, np.ndarray] = {}
        self.undefined_guesses: dict[str, CgeError] = {}
        self._guessed = guessed
        self._overrides, self._severities = overrides, severities
        self._overridden: dict[str, Place] = {}
        self._tracked = {s.name for s in model.statements if isinstance(s, st.Track)}
        self._updated = {update.name for update in model.updates}
        self._may_leave_zero = {update.name for update in model.updates if not update.keeps_zeros}
        self._final_checks: list[CompiledCheck] = []
        self._shock_checks: list[CompiledCheck] = []
        about_sets, self._to_run = model.split_after_sets()
        self._run(about_sets)

    def finish(self, exogenous_cells: Callable[[str], np.ndarray] | None) -> None:
        self.compiler.exogenous_cells = exogenous_cells
        self._run(self._to_run)
        self._read_ahead()
        self._look_for_bare_elements()

    def _read_ahead(self) -> None:
        """What is needed only after solving is an input too, and must not change in between."""
        for later in self.model.after_solving:
            match later:
                case st.Read(computed=False) | st.ReadSet(elements=None):
                    self.database.read_ahead(later.header, later.file)
                case st.ReadSet() if later.header:
                    self.database.read_ahead(later.header, later.file)
                case st.Transfer():
                    self.written.source(later)

    def check_shocks(self, shocks: Callable[[str], np.ndarray]) -> list[str]:
        """Gives the warnings, which are not kept here: other shocks may follow."""
        trial = copy.copy(self)
        trial.warnings = []
        for check in self._shock_checks:
            trial._judge(check, Tape(check.nodes).run(inputs_from(shocks)), "")
        return trial.warnings

    def conclude(self, inputs: Callable[[str], np.ndarray]) -> "Workspace":
        """A copy at the final state, checked, and with the statements left for then run."""
        final = copy.copy(self)
        final.warnings, final.written = [], self.written.copy()
        for check in self._final_checks:
            final._judge(check, Tape(check.nodes).run(inputs), "after the shock, ")
        arrays, declared = self.compiler.arrays, self.compiler.declared
        moved = [name for name in arrays if name in self._tracked or name in self._updated]
        needed = [n for n in arrays if n in declared] if self.model.after_solving else moved
        values = dict(zip(needed, Tape([arrays[name] for name in needed]).run(inputs), strict=True))
        final.moved = {name: values[name] for name in moved}
        final.revise({name: values[name] for name in moved if name in self._tracked})
        if self.model.after_solving:
            final.sets, final.inputs, final._updated = dict(self.sets), list(self.inputs), set()
            final.database = self.database.copy()
            final.compiler = Compiler(final.sets, declared)
            for name, array in (values | {v: inputs(v) for v in self.model.variables}).items():
                final.compiler.assign(name, constant(array))
            final._run(self.model.after_solving)
        return final

    def revise(self, data: Mapping[str, np.ndarray]) -> None:
        """Give data new values for the updated files. Those that had a default join their file."""
        reads = {s.name: s for s in self.model.statements if isinstance(s, st.Read)}
        for name, values in data.items():
            was_read = any(given.statement is reads[name] for given in self.inputs)
            if not was_read and np.allclose(values, self.base(name), rtol=1e-12, atol=0):
                continue
            self.moved[name] = values
            if not was_read:
                moved = (i for i in self.inputs if i.statement.name in self.moved and i.origin)
                homes = (i.origin for i in moved if i.statement.file == reads[name].file)
                self.inputs = [*self.inputs, Input(reads[name], values, next(homes, None))]

    def _start_of(self, statement: st.OnCells) -> np.ndarray:
        return self.cells_of(statement, self.base(statement.name))

    def _run(self, statements: Sequence[st.Statement]) -> None:
        for statement in statements:
            try:
                self._execute(statement)
            except CgeError as error:
                raise self.with_doubts(error).at(statement.place) from None

    def _execute(self, statement: st.Statement) -> None:
        if isinstance(statement, st.OnCells):
            own = self.sets_of(statement.name) if statement.name in self.compiler.declared else []
            require_room(max(prod(shape_of(sets)) for sets in (self.sets_over(statement), own)))
        match statement:
            case st.ReadSet():
                self._read_set(statement)
            case st.CombinedSet() | st.ConditionalSet() | st.RankedSet() | st.NumberedSet():
                if isinstance(statement, st.CombinedSet):
                    self.warnings += use_stand_ins(statement, self.sets)
                self.sets[statement.name] = derived_set(statement, self.compiler)
            case st.Subset():
                self._check_subset(statement)
            case st.Read(computed=True):
                self.inputs.append(Input(statement, self._start_of(statement), None))
            case st.Read():
                self._read(statement)
            case st.Write():
                self._write(statement)
            case st.Transfer():
                self.written.transfer(statement)
            case st.Formula():
                for turn in in_turn(statement, self.sets):
                    self._assign(turn, self.compiler.compile(turn.expr), initial=turn.initial)
            case st.Start():
                self._start(statement)
            case st.Track():
                self._track(statement)
            case st.Check():
                self._check(statement)

    def _check_subset(self, subset: st.Subset) -> None:
        name, superset = subset.name, subset.superset
        if strays := [f'"{e}"' for e in self.sets[name] if e not in self.sets[superset]]:
            cause = f"{name} must be a subset of {superset}, which lacks {some_of(strays)}."
            raise CgeError(cause, None if subset.label else self._origin(name))
        if subset.label:
            self.warnings.append(subset.label)

    def _read(self, read: st.Read) -> None:
        wanted = Wanted(read.name, read.header, read.file, self._target_of(read))
        is_needed = read.default is None and not read.optional
        try:
            found = self._found(read)
            if found is None and is_needed and self._unread.adopt_sheet(wanted):
                found = self._found(read)
        except CgeError as error:
            error.cause += "".join(parts_of_unions(self.model, error.cause))
            raise
        values = found
        if values is None and read.optional and read.name in self.compiler.arrays:
            values = self._start_of(read).copy()
        elif values is None:
            values = self.default_of(read)
        before = values.copy()
        if place := self._overrides.apply(read, values, self):
            self._overridden[read.name] = place
        if len(gaps := np.flatnonzero(np.isnan(values))):
            if read.default is not None:
                cell = cell_name(read.name, self.sets_over(read), gaps[0])
                raise CgeError(f"the default of {read.name} has no value for {cell}.")
            what = f"{read.name} ({read.label})" if read.label else read.name
            raise self._unread.missing(what, wanted)
        if found is not None:
            self._review(read, values)
        elif (values == before).any():
            self._doubt(
                self._unread.warnings(wanted, "is not read" if read.optional else "has its default")
            )
        if found is not None or place:
            origin = None if found is None else self.database.origins[read.name]
            self.inputs.append(Input(read, values, origin, overridden=bool(place)))
        if read.name in self._tracked:
            self.compiler.assign(read.name, placeholder(values))
        else:
            self._assign(read, Tensor(constant(values), read.indices), initial=True)

    def _write(self, write: st.Write) -> None:
        name, label = write.name, write.label
        if write.form == "set":
            header = strings_header(write.header, self.sets[name], label)
        elif write.form == "elements":
            header = strings_header(write.header, self.compiler.mapped_labels(name), label)
        else:
            values, sets = self._start_of(write), self.sets_over(write)
            header = array_header(write.header, values, sets, label, self.compiler.declared[name])
        self.written.add(write.file, header)

    def _assign(self, statement: st.OnCells, value: Tensor, *, initial: bool) -> None:
        """An `initial` value stays as it is, unless the array has an Update."""
        name, compiler = statement.name, self.compiler
        old = compiler.arrays.get(name)
        node = assigned(compiler, statement, value, old)
        values = base_value(node)
        self._require_finite(name, values)
        if self.model.coefficients[name].integer and len(bad := np.flatnonzero(values % 1)):
            cell = cell_name(name, self.sets_of(name), bad[0])
            raise CgeError(f"{cell} is declared integer, but is given {values.flat[bad[0]]:g}.")
        if initial and name in self._updated:
            node = self._updated_node(name, values)
        elif initial and (old is None or not old.moving or statement.subscripts is None):
            node = constant(values)
        elif initial:
            # Cells that earlier formulas keep up to date go on moving.
            node = assigned(compiler, statement, compiler.algebra.frozen(value), old)
        compiler.assign(name, node)

    def _updated_node(self, name: str, values: np.ndarray) -> Node:
        node = moving_input(name + UPDATED, values)
        if name not in self._may_leave_zero:
            node.support = lambda: self.base(name) != 0
        return node

    def _start(self, start: st.Start) -> None:
        """A level is its start plus its change, or for a percent variable times its ratio."""
        algebra, axes = self.compiler.algebra, start.indices
        level = self._starting_level(start)
        try:
            self._require_finite(start.name, algebra.base(level, axes), "the starting level of ")
        except CgeError as error:
            if not self._guessed:
                raise
            self.undefined_guesses[start.name] = error.at(start.place)
        is_change = self.model.variables[start.name].change
        name, at_rest = (start.name, 0.0) if is_change else (start.name + RATIO, 1.0)
        result = Tensor(moving_input(name, np.broadcast_to(at_rest, algebra.shape(axes))), axes)
        current = algebra.apply(np.add if is_change else np.multiply, level, result)
        node = algebra.spread(current, axes)
        node.base = algebra.base(level, axes)
        self.compiler.assign(start.name, node)

    def _starting_level(self, start: st.Start) -> Tensor:
        """Terms that cancel leave exactly zero, which `Eq(profit, 0)` needs in order to hold."""
        compiler, axes = self.compiler, start.indices
        level = compiler.algebra.frozen(compiler.compile(start.expr))
        values = compiler.algebra.base(level, axes)
        is_small = (values != 0) & (np.abs(values) < _MOST_ROUNDING)
        if not (is_small.any() and start.expr.has(sympy.Add, Total)):
            return level
        is_zero = np.abs(values) < _ROUNDING * compiler.base(size_of_terms(start.expr), axes)
        return Tensor(constant(np.where(is_zero, 0.0, values)), axes) if is_zero.any() else level

    def _track(self, track: st.Track) -> None:
        current = self.compiler.spread(track.expr, track.indices)
        read, (computed,) = self.base(track.name), base_values([current])
        wrong = np.flatnonzero(~np.isclose(computed, read, rtol=_TRACK_TOLERANCE, atol=1e-12))
        if len(wrong):
            cell = cell_name(track.name, self.sets_of(track.name), wrong[0])
            raise CgeError(
                f"before any shock, the update gives {computed.flat[wrong[0]]:.7g} for {cell}, "
                f"but the data have {read.flat[wrong[0]]:.7g}."
            )
        self.compiler.arrays[track.name].args = (current,)

    def _require_finite(self, name: str, values: np.ndarray, prefix: str = "") -> None:
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            others = f" (and {len(bad) - 1:,} more cells)" if len(bad) > 1 else ""
            raise CgeError(
                f"{prefix}{cell_name(name, self.sets_of(name), bad[0])}{others} is undefined on "
                "these data: the formula divides by zero, takes a power or logarithm of a number "
                "that is not positive, or reads outside a set."
            )

    def _check(self, check: st.Check) -> None:
        if self._severities.get(check.group) == "no":
            return
        compiled = CompiledCheck(check, self.compiler)
        if check.on_shocks:
            self._shock_checks.append(compiled)
            return
        failed = self._judge(compiled, base_values(compiled.nodes), "")
        if check.always and compiled.nodes[0].moving and not failed:
            self._final_checks.append(compiled)

    def _judge(self, compiled: CompiledCheck, values: list[np.ndarray], when: str) -> bool:
        if (cause := compiled.failure(values)) is None:
            return False
        check = compiled.check
        if self._severities.get(check.group, "warn" if check.warn else "yes") == "warn":
            self.warnings.append(when + cause)
            return True
        # A Python model's checks guard its data, so the fault is where those came from.
        names = [] if check.group else [value.array for value in compiled.data]
        places = [*map(self._overridden.get, names), *map(self._origin, names), check.place]
        raise CgeError(when + cause, None if check.on_shocks else next(filter(None, places), None))
