"""What closures of a model usually look like, as a guide to where one has gone wrong."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from ...base import shipped
from ...model.statements import Variable
from ...solve.layout import Layout
from ..command_file.commands import ClosureStep, Swap
from ..command_file.reader import read_commands
from .closure_count import equation_counts


class Customs:
    """Drawn from the model, and from the shipped closures that name only its variables."""

    def __init__(
        self, declared: Mapping[str, Variable], variables: Layout, equations: Layout
    ) -> None:
        self._declared = declared
        self._equations_named_for = equation_counts(list(variables), equations)
        self._names_in: dict[str, set[str]] = defaultdict(set)
        self._listed_exogenous: set[str] = set()
        self.partners: dict[str, set[str]] = defaultdict(set)
        for step in _shipped_steps():
            if not (names := _names(step)) <= declared.keys():
                continue
            self._names_in[step.place.file.name] |= names
            if isinstance(step, Swap):
                for name in names:
                    self.partners[name] |= names - {name}
            elif step.exogenous:
                self._listed_exogenous |= names

    def is_exogenous(self, name: str) -> bool:
        """Failing other evidence, a variable is endogenous if an equation is named for it."""
        if (default := self._declared[name].exogenous) is not None:
            return default
        return name in self._listed_exogenous or not self._equations_named_for[name]

    def names_in_original(self, file: Path) -> set[str]:
        """The variables in the shipped closure of this name, of which the file may be a copy."""
        return self._names_in[file.name]


def _shipped_steps() -> Iterator[ClosureStep]:
    for file in sorted(shipped.CLOSURES.glob("*.cls")):
        yield from read_commands(file, arguments=["ANY"] * 9).closure


def _names(step: ClosureStep) -> set[str]:
    selections = (step.left, step.right) if isinstance(step, Swap) else step.selections or ()
    return {selection.name for selection in selections}
