"""The one representation of a model that every front end produces and the engine runs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeAlias

from ..base.errors import Place
from .symbols import Expr, Index, Mapped, Shifted, Subscript, Value


@dataclass(frozen=True, kw_only=True)
class Named:
    name: str
    label: str = ""
    place: Place | None = None


@dataclass(frozen=True, kw_only=True)
class Coefficient(Named):
    """A mapping is a coefficient that holds positions, from 1, in the set `maps_to`."""

    sets: tuple[str, ...]
    integer: bool = False
    maps_to: str = ""
    index_names: tuple[str, ...] = ()  # as for a variable


@dataclass(frozen=True, kw_only=True)
class Variable(Named):
    """`level` is the array that holds its level, or its starting level, where either is known.

    With `is_levels`, that array belongs to it. `exogenous` is its status unless a closure names
    it; "rest" does not. With `omitted_at`, it is exogenous and may not be shocked. If it is a tax,
    `power` is the coefficient that holds 1 + the rate, which the variables `shifters` also move.
    """

    sets: tuple[str, ...]
    change: bool = False
    level: str | float | None = None
    is_levels: bool = False
    exogenous: bool | None = None
    omitted_at: Place | None = None
    part_of: str = ""  # the variable that its error is measured against
    power: str = ""
    shifters: tuple[str, ...] = ()
    # A percent variable that may reach zero: its unknown is a percentage of this coefficient.
    unit: str = ""
    index_names: tuple[str, ...] = ()  # as declared, to tell a source from a destination
    # These may be asked of any array, though only a coefficient can be an integer or a mapping.
    integer: ClassVar[bool] = False
    maps_to: ClassVar[str] = ""


Declared: TypeAlias = Coefficient | Variable


def names_of(indices: Iterable[Index]) -> tuple[str, ...]:
    return tuple(index.name for index in indices)


def range_of(subscript: Subscript, arrays: Mapping[str, Declared]) -> str:
    """The set that a subscript runs over, which is empty for an element."""
    if isinstance(subscript, Mapped):
        return arrays[subscript.args[0].name].maps_to
    if isinstance(subscript, Shifted):
        inner, _, *along = subscript.args
        return str(along[0].name) if along else range_of(inner, arrays)
    return subscript.over if isinstance(subscript, Index) else ""


@dataclass(frozen=True, kw_only=True)
class LogicalFile(Named):
    new: bool = False
    text: bool = False
    default_path: str = ""


@dataclass(frozen=True, kw_only=True)
class ReadSet(Named):
    """A set from the data; `elements` stand in where there is no such header."""

    header: str = ""
    file: str = ""
    elements: tuple[str, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class CombinedSet(Named):
    operation: Literal["union", "plus", "minus", "intersect", "product"]
    operands: tuple[str, ...]
    # Pairs of a label in the last operand, and what to call it if an earlier one has it too.
    stand_ins: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True, kw_only=True)
class ConditionalSet(Named):
    index: Index
    condition: Expr


@dataclass(frozen=True, kw_only=True)
class RankedSet(Named):
    index: Index
    key: Expr


@dataclass(frozen=True, kw_only=True)
class NumberedSet(Named):
    """Elements `pattern`, with the numbers from `first` to `last` in the place of its {}."""

    pattern: str
    first: Expr
    last: Expr


@dataclass(frozen=True, kw_only=True)
class Subset(Named):
    """A promise about two sets, checked once their elements are known."""

    superset: str


@dataclass(frozen=True, kw_only=True)
class OnCells(Named):
    """A statement about the array `name` at `subscripts`, which default to the indices.

    With a `condition`, it is only about the cells where that holds.
    """

    indices: tuple[Index, ...]
    subscripts: tuple[Subscript, ...] | None = None
    condition: Expr | None = None

    @property
    def target(self) -> Value:
        return Value(self.name, self.indices if self.subscripts is None else self.subscripts)


@dataclass(frozen=True, kw_only=True)
class Read(OnCells):
    """With no header, the next array of a text file. An `optional` header may be absent."""

    header: str
    file: str = ""
    default: Any = None  # a number, or values as `Model.data` takes them
    optional: bool = False
    by_elements: bool = False
    # Nothing is read, but the cells that a formula has set go into the updated file.
    computed: bool = False


@dataclass(frozen=True, kw_only=True)
class Write(OnCells):
    """`label` is the long name. `form` tells an array from a set, or a mapping's labels."""

    file: str
    header: str = ""
    form: Literal["values", "set", "elements"] = "values"


@dataclass(frozen=True, kw_only=True)
class Transfer(Named):
    """Copies the header `name`, or else all that are "unread" or "unwritten"."""

    source: str
    destination: str
    which: Literal["one", "optional", "unread", "unwritten"]


@dataclass(frozen=True, kw_only=True)
class Assignment(OnCells):
    expr: Expr


@dataclass(frozen=True, kw_only=True)
class Formula(Assignment):
    """A coefficient's value, which follows whatever it is computed from unless it is `initial`."""

    initial: bool = False


@dataclass(frozen=True, kw_only=True)
class Update(Assignment):
    """The change in data over one step, in terms of the unknowns.

    It is `per_step` if it is not proportional to them, as when it counts the steps.
    """

    per_step: bool = False
    keeps_zeros: bool = False


@dataclass(frozen=True, kw_only=True)
class Start(Assignment):
    """A variable's level before the shock."""


@dataclass(frozen=True, kw_only=True)
class Track(Assignment):
    """The current value of data that were read, in terms of the levels of variables."""


@dataclass(frozen=True, kw_only=True)
class Check(Assignment):
    """A condition on the starting data and, if `always`, the final data. `label` states it.

    With `on_shocks` it is tested with the exogenous variables at their shocked levels instead.
    A command file may change the severity of a whole `group`.
    """

    warn: bool = False
    always: bool = False
    on_shocks: bool = False
    group: Literal["", "assertions", "range"] = ""


SetStatement: TypeAlias = ReadSet | CombinedSet | ConditionalSet | RankedSet | NumberedSet
Statement: TypeAlias = (
    SetStatement | Subset | Read | Write | Transfer | Formula | Start | Track | Check
)


@dataclass(frozen=True, kw_only=True)
class Equation(Named):
    """A block of equations. `levels` holds the two sides that `left` and `right` came from.

    They are those sides' percent changes if `in_percent`, and else 100 times their changes.
    """

    indices: tuple[Index, ...]
    left: Expr
    right: Expr
    levels: tuple[Expr, Expr] | None = None
    in_percent: bool = False


@dataclass(frozen=True)
class Accounts:
    """A welfare variable, and the variables that add up to it under their headings."""

    total: str
    terms: dict[str, str]


@dataclass(frozen=True)
class FreeEntry:
    """The variables for the number of firms and for profit. Profit over `size` is per firm.

    `earnings` names the data that say which industries are closed, and how far from reopening.
    """

    firms: str
    profit: str
    indices: tuple[Index, ...]
    size: Expr
    earnings: str = ""


@dataclass(frozen=True)
class Part:
    """The variable that holds a part of a complementarity, and the `size` of its terms.

    `text` is its formula, and `binding` says what holds where it is zero.
    """

    name: str
    size: Expr
    text: str
    binding: str


@dataclass(frozen=True, kw_only=True)
class Complementarity(Named):
    """`parts` are the distance above the lower bound, the expression, and the distance below the
    upper bound. Each has an equation of the same name, and a missing bound has None.
    """

    indices: tuple[Index, ...]
    parts: tuple[Part | None, ...]


@dataclass
class LinearModel:
    """Statements run in order; the equations are linear in `Unknown` symbols."""

    name: str
    coefficients: dict[str, Coefficient]
    variables: dict[str, Variable]
    statements: list[Statement]
    equations: list[Equation]
    updates: list[Update] = field(default_factory=list)
    after_solving: list[Statement] = field(default_factory=list)
    files: dict[str, LogicalFile] = field(default_factory=dict)
    # What GEMPACK lets pass, such as other labels on the data, is only a warning for a TAB file.
    from_tablo: bool = False
    notes: list[str] = field(default_factory=list)
    accounts: Accounts | None = None
    free_entry: list[FreeEntry] = field(default_factory=list)
    complementarities: list[Complementarity] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    sources: list[Path] = field(default_factory=list)
    # A Python model as its file states it, from which a run may lower it in another form.
    written: "LinearModel | None" = field(default=None, repr=False, compare=False)

    def arrays(self) -> dict[str, Declared]:
        return {**self.coefficients, **self.variables}

    def split_after_sets(self) -> tuple[list[Statement], list[Statement]]:
        """The statements up to the last that is about a set, and the rest."""
        ends = [n for n, s in enumerate(self.statements, 1) if isinstance(s, SetStatement | Subset)]
        end = max(ends, default=0)
        return self.statements[:end], self.statements[end:]
