"""Finds the sets and numbers that a model reads, and says what is doubtful about them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from math import prod
from pathlib import Path

import numpy as np

from ..base.errors import CgeError, Place
from ..base.labels import Labels, shape_of
from ..base.selections import Argument, one_element, whole_set
from ..data.database import Database, Origin
from ..data.labelled import Target
from ..data.python_values import values_for
from ..data.unread import Unread, Wanted
from ..model import statements as st
from ..model.symbols import Element
from ..sam.gaps import is_sam
from .assignment import cell_positions
from .data_doubts import elements_without_data, unbalanced_sam, zero_for_default
from .expressions import Compiler
from .graph import base_value

_READS = st.Read | st.ReadSet


@dataclass(frozen=True)
class Input:
    """What one statement read. `origin` is None for values that came from no file."""

    statement: st.Read | st.ReadSet
    values: np.ndarray
    origin: Origin | None
    overridden: bool = False


class Reader:
    """The part of a `Workspace` that draws on the database.

    `beside` is the command file's folder, where data may have been put by mistake.
    """

    def __init__(self, model: st.LinearModel, database: Database, beside: Path | None) -> None:
        self.model = model
        self.database = database
        self.sets: dict[str, Labels] = {}
        self.inputs: list[Input] = []
        self.warnings: list[str] = []
        self.compiler = Compiler(self.sets, model.arrays())
        reads = (s for s in (*model.statements, *model.after_solving) if isinstance(s, _READS))
        self._unread = Unread(database, {read.header.upper() for read in reads}, beside)
        self._doubts: list[str] = []

    def sets_of(self, array: str) -> list[Labels]:
        return self.compiler.sets_of(array)

    def sets_over(
        self, statement: st.OnCells | st.Equation | st.Complementarity | st.FreeEntry
    ) -> list[Labels]:
        return [self.sets[index.over] for index in statement.indices]

    def index_names(self, read: st.Read) -> tuple[str, ...]:
        """A TAB file may read a whole array without naming them, and then its declaration does."""
        declared = self.model.coefficients[read.name].index_names
        return declared if declared and read.subscripts is None else st.names_of(read.indices)

    def base(self, array: str) -> np.ndarray:
        return base_value(self.compiler.array(array))

    def cells_of(self, statement: st.OnCells, whole: np.ndarray) -> np.ndarray:
        """The part of an array that a Read or Write is about."""
        return np.asarray(whole.ravel()[cell_positions(self.compiler, statement)])

    def default_of(self, read: st.Read, warnings: list[str] | None = None) -> np.ndarray:
        """NaN where there is none."""
        target = Target(read.name, self.sets_over(read), self.index_names(read), spreads=True)
        if read.optional or read.default is None:
            return np.full(target.shape, 0.0 if read.optional else np.nan)
        warnings = self.warnings if warnings is None else warnings
        return values_for(f"the default of {read.name}", read.default, target, warnings)

    def with_doubts(self, error: CgeError) -> CgeError:
        """The error, followed by what was doubtful in the data, as that may be the cause."""
        error.cause += "".join(f"\n  Warning: {doubt}" for doubt in self._doubts)
        return error

    def _doubt(self, doubts: Iterable[str]) -> None:
        for doubt in doubts:
            self._doubts.append(doubt)
            self.warnings.append(doubt)

    def _read_set(self, statement: st.ReadSet) -> None:
        name, header, file = statement.name, statement.header, statement.file
        from_file = header or statement.elements is None
        read = self.database.labels(name, header, file) if from_file else None
        wanted = Wanted(name, header, file)
        if read is None and statement.elements is None and self._unread.adopt_sheet(wanted):
            read = self.database.labels(name, header, file)
        elements = statement.elements if read is None else read
        if elements is None:
            raise self._unread.missing(f"set {name}", wanted)
        if read is None:
            self._doubt(self._unread.warnings(wanted, "keeps the model's own elements"))
        try:
            self.sets[name] = Labels(name, elements)
        except CgeError as error:
            raise error.at(self._origin(name)) from None
        if read is not None:
            origin = self.database.origins[name]
            self.inputs.append(Input(statement, np.array(read, dtype=str), origin))

    def _origin(self, name: str) -> Place | None:
        origin = self.database.origins.get(name)
        return None if origin is None else Place(origin.file)

    def _found(self, read: st.Read) -> np.ndarray | None:
        sets = self.sets_over(read)
        if not read.by_elements:
            target = self._target_of(read)
            values = self.database.values_for(read.name, read.header, read.file, target)
            if values is None or not target.choices:
                return values
            return values[np.ix_(*target.chosen)].reshape(shape_of(sets))
        if (labels := self.database.labels(read.name, read.header, read.file)) is None:
            return None
        shape = shape_of(sets)
        if len(labels) != prod(shape):
            raise CgeError(f"mapping {read.name} needs {prod(shape)} labels, not {len(labels)}.")
        codomain = self.sets[self.model.coefficients[read.name].maps_to]
        return np.reshape([codomain.position(label) + 1.0 for label in labels], shape)

    def _target_of(self, read: st.Read) -> Target:
        """An element that the statement fixes is an index too, as the file may label it."""
        sets, names = self.sets_over(read), list(self.index_names(read))
        fixed = [(at, s) for at, s in enumerate(read.subscripts or ()) if isinstance(s, Element)]
        choices = list(map(whole_set, sets)) if fixed else []
        for at, element in fixed:
            labels = self.sets_of(read.name)[at]
            sets.insert(at, labels)
            names.insert(at, "")
            choices.insert(at, one_element(Argument(element.name, True), labels))
        return Target(read.header or read.name, sets, names, choices)

    def _review(self, read: st.Read, values: np.ndarray) -> None:
        sets, origin = self.sets_over(read), self.database.origins[read.name]
        if is_sam([read.name, read.header, read.label], sets):
            self._doubt(unbalanced_sam(sets[0], values, origin))
        if read.default is None or read.optional or values.all():
            return
        # A default that is not used need not fit these sets.
        with suppress(CgeError):
            default = self.default_of(read, [])
            if np.nan_to_num(default).any():
                left_out = self._left_out(read) & (values == 0)
                self._doubt(zero_for_default(read.name, sets, origin, left_out, default))

    def _left_out(self, read: st.Read) -> np.ndarray:
        target, shape = self._target_of(read), shape_of(self.sets_over(read))
        origin = self.database.origins.get(read.name)
        if read.by_elements or origin is None:
            return np.zeros(shape, bool)
        whole = self.database.left_out(read.header, read.file, target)
        return whole[np.ix_(*target.chosen)].reshape(shape)

    def _look_for_bare_elements(self) -> None:
        sets = [
            self.sets[i.statement.name] for i in self.inputs if isinstance(i.statement, st.ReadSet)
        ]
        arrays = [(i.statement, i) for i in self.inputs if isinstance(i.statement, st.Read)]
        zeros = [(self.sets_over(read), i.values == 0) for read, i in arrays if i.origin]
        # Only zeros are worth a second look at the tables, to see whether they were written.
        if suspects := [labels for labels in sets if any(elements_without_data(labels, zeros))]:
            gaps = [(self.sets_over(read), self._left_out(read)) for read, i in arrays if i.origin]
            for labels in suspects:
                self.warnings += elements_without_data(labels, gaps)
