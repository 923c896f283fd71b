"""What a command file asks for."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from ...base.errors import Place
from ...base.selections import Argument, Selection
from ...base.source_text import StatementText

T = TypeVar("T")

Measure: TypeAlias = Literal["shock", "change", "percent_change", "final_level", "target%", "rate%"]
RATE_MEASURES = ("target%", "rate%")


@dataclass(frozen=True)
class Placed(Generic[T]):
    value: T
    place: Place


@dataclass(frozen=True)
class Numbers:
    """One number for all cells, a list of (count, number) runs, a coefficient, or a file.

    With `select`, they cover the whole variable, and those for the cells named are used. `slice`
    is an element of an extra, last dimension of the array.
    """

    place: Place
    runs: tuple[tuple[int, float], ...] = ()
    uniform: bool = False
    file: Path | None = None
    header: str = ""
    select: bool = False
    coefficient: str = ""
    slice: str = ""
    # A pandas object, a dict or an array, from a Python program.
    given: Any = field(default=None, compare=False)

    def one_for_all(self) -> "Numbers":
        """For rates and parameters, where a single number needs no "uniform"."""
        return replace(self, uniform=True) if [count for count, _ in self.runs] == [1] else self


@dataclass(frozen=True)
class SetStatus:
    """`selections` is None for "rest"."""

    exogenous: bool
    selections: tuple[Selection, ...] | None
    place: Place


@dataclass(frozen=True)
class Swap:
    left: Selection
    right: Selection
    place: Place


@dataclass(frozen=True)
class Assign:
    """A shock or a parameter.

    `measure` says what a shock's numbers are, and `again` what it does to cells already shocked.
    `removals` are the shocks that would remove a tax, from which RunGTAP tells its starting rate.
    """

    target: Selection
    numbers: Numbers
    measure: Measure = "shock"
    again: Literal["refuse", "add", "replace"] = "refuse"
    removals: Numbers | None = None


@dataclass(frozen=True)
class Subtotal:
    selections: tuple[Selection, ...]
    description: str
    place: Place


@dataclass(frozen=True)
class ExtraSet:
    """An xset: listed, read from a file, or made from other sets from left to right."""

    name: str
    place: Place
    elements: tuple[str, ...] = ()
    header: tuple[str, str] | None = None
    operands: tuple[tuple[str, Argument], ...] = ()


@dataclass(frozen=True)
class OwnSets:
    """What the xset and xsubset statements of a Python model's run say, and the `files` they read.

    A TAB model takes those statements as its own instead.
    """

    sets: tuple[ExtraSet, ...] = ()
    subsets: tuple[tuple[Argument, Argument], ...] = ()
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()


ClosureStep: TypeAlias = SetStatus | Swap
MethodName: TypeAlias = Literal["johansen", "euler", "midpoint", "gragg"]


@dataclass
class ModelCommands:
    """`extras` are statements such as xset, without their x."""

    name: Placed[str] | None = None
    auxiliary: Placed[Path] | None = None
    postsim: Placed[bool] | None = None
    extras: list[StatementText] = field(default_factory=list)


@dataclass
class DataCommands:
    """`severities` turns groups of checks to "yes", "warn" or "no"."""

    folder: Placed[Path] | None = None
    # True where the folder came from the command line, and so overrides "file" statements.
    folder_replaces_files: bool = False
    # Sets and arrays from a Python program, which go before any file.
    given: dict[str, Any] | None = None
    files: dict[str, Placed[Path]] = field(default_factory=dict)
    updated_files: dict[str, Placed[Path]] = field(default_factory=dict)
    severities: dict[str, str] = field(default_factory=dict)


@dataclass
class MethodCommands:
    name: Placed[MethodName] | None = None
    steps: Placed[tuple[int, ...]] | None = None
    subintervals: Placed[int] | None = None
    automatic: Placed[bool] | None = None
    figures: Placed[int] | None = None
    percent: Placed[int] | None = None
    # By the field of `BoundsPlan` that each sets.
    complementarity: dict[str, Placed[Any]] = field(default_factory=dict)


@dataclass
class Commands:
    """`sources` are the command file, where it was read from disk, and its closure files.

    `texts` are what those files held as they were read, by their resolved paths.
    """

    path: Path
    sources: list[Path] = field(default_factory=list)
    texts: dict[Path, str] = field(default_factory=dict)
    description: Placed[str] | None = None
    simulation: Placed[bool] | None = None
    model: ModelCommands = field(default_factory=ModelCommands)
    method: MethodCommands = field(default_factory=MethodCommands)
    data: DataCommands = field(default_factory=DataCommands)
    parameters: list[Assign] = field(default_factory=list)
    # Where these are given, they stand for the model's `extras`, which are not read again.
    own_sets: OwnSets | None = None
    closure: list[ClosureStep] = field(default_factory=list)
    entry: Placed[Literal["where_stable", "free"]] | None = None
    base: Placed[str] | None = None
    shocks: list[Assign] = field(default_factory=list)
    subtotals: list[Subtotal] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def files_of_numbers(self) -> list[Path]:
        """Those that shocks and parameters read."""
        given = (n for a in (*self.shocks, *self.parameters) for n in (a.numbers, a.removals))
        return [numbers.file for numbers in given if numbers and numbers.file]
