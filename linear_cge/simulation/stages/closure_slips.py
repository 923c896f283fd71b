"""Lists the slips that could have spoilt a closure, the likeliest first.

A slip is some cells that may have the wrong status, with the words that gave it to them. A guess is
a few slips that, if undone together, would give the right count. Nothing here looks at equations'
weights: `closure_blame` tests the guesses.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from ...base.errors import Place
from ...base.selections import Selection
from ...solve.layout import Layout
from ..command_file.commands import Swap
from .closure_customs import Customs

# How far-fetched a slip is. Those of a guess add up, so two plain slips come before one odd one.
PLAIN, AGAINST_CUSTOM, ODD = 1, 2, 5
# Pairs grow with the square of this, and only a few dozen can be tried.
_MOST_SLIPS_PAIRED = 300


@dataclass(frozen=True)
class Move:
    """A name in a list, or a swap, with the cells that it set and whether each became exogenous.

    A `late` one came when every cell had a status already.
    """

    source: Selection | Swap
    cells: np.ndarray
    exogenous: np.ndarray
    late: bool

    @property
    def place(self) -> Place:
        assert self.source.place is not None
        return self.source.place


@dataclass
class History:
    """How the statements made the closure. `left_to_rest` are the cells that "rest" decided.

    The model's own formulas and checks depend on the status of the `watched` variables, so a
    change in them cannot be tested on the matrix alone.
    """

    moves: list[Move] = field(default_factory=list)
    left_to_rest: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    rest_is_exogenous: bool | None = None
    watched: set[str] = field(default_factory=set)


@dataclass(frozen=True, eq=False)
class Slip:
    """`excess` is how many endogenous cells it added. A slip that is "missing" has no `source`."""

    kind: Literal["added", "misplaced", "missing", "swapped"]
    cells: np.ndarray
    excess: int
    oddness: int
    place: Place
    source: Selection | Swap | None = None


Guess: TypeAlias = tuple[Slip, ...]


def rank(guess: Guess) -> tuple[int, int]:
    """Lower is likelier."""
    return sum(slip.oddness for slip in guess), len(guess)


def guesses(slips: list[Slip], excess: int, implicated: set[Slip]) -> list[Guess]:
    """One slip, or two, or all the plain ones, that would account for the `excess`.

    Two odd slips are left out, since they would account for nearly any. Of very many slips, only
    the likeliest are paired: those `implicated` by the diagnosis, the plain and the late.
    """
    likeliest_last = sorted(slips, key=lambda slip: (slip in implicated, -slip.oddness))
    paired = set(likeliest_last[-_MOST_SLIPS_PAIRED:])
    found: list[Guess] = []
    earlier: dict[int, list[Slip]] = defaultdict(list)
    for slip in slips:
        if slip.excess == excess:
            found.append((slip,))
        # A swap has no bearing on the count, so it is no half of a miscount.
        if slip in paired and (slip.excess or not excess):
            found += [(other, slip) for other in earlier[excess - slip.excess]]
            earlier[slip.excess].append(slip)
    plain = tuple(slip for slip in slips if slip.oddness == PLAIN and (slip.excess or not excess))
    if len(plain) > 2 and sum(slip.excess for slip in plain) == excess:
        found.append(plain)
    found = [guess for guess in found if sum(slip.oddness == ODD for slip in guess) < 2]
    # Of equal guesses, that with the latest statement comes first.
    found.reverse()
    return sorted(found, key=rank)


class Suspects:
    """Reads the slips off a closure's history."""

    def __init__(
        self, history: History, exogenous: np.ndarray, variables: Layout, customs: Customs
    ) -> None:
        self._history, self._exogenous = history, exogenous
        self._variables, self._customs = variables, customs

    def slips(self, excess: int) -> list[Slip]:
        """Only a move that still stands can be undone."""
        moves, slips = self._history.moves, []
        last_to_set = np.full(self._variables.size, -1)
        for number, move in enumerate(moves):
            last_to_set[move.cells] = number
        since = self._last_right_count(excess)
        for number, move in enumerate(moves):
            watched = self._history.watched.intersection(self._variables.names_at(move.cells))
            if isinstance(move.source, Swap) and watched:
                continue
            if (last_to_set[move.cells] == number).all():
                slips.append(self._made(move, spoilt_the_count=number >= since))
        return [*self._missing(last_to_set < 0), *slips]

    def _last_right_count(self, excess: int) -> int:
        """The number of moves after which a complete closure last had it, or else of all moves."""
        moves = self._history.moves
        for number in reversed(range(len(moves))):
            if not moves[number].late:
                break
            excess -= _excess(moves[number].exogenous)
            if not excess:
                return number
        return len(moves)

    def _made(self, move: Move, *, spoilt_the_count: bool) -> Slip:
        source, place, excess = move.source, move.place, _excess(move.exogenous)
        names = self._variables.names_at(move.cells)
        original = self._customs.names_in_original(place.file)
        as_shipped = original.issuperset(names)
        if isinstance(source, Swap):
            odd = AGAINST_CUSTOM if as_shipped else PLAIN
            return Slip("swapped", move.cells, 0, odd, place, source)
        status = bool(move.exogenous[0])
        if as_shipped:
            odd = ODD
        elif spoilt_the_count or original:
            odd = PLAIN
        elif move.late or status != self._customs.is_exogenous(names[0]):
            odd = AGAINST_CUSTOM
        else:
            odd = ODD
        can_go = move.late or self._history.rest_is_exogenous == (not status)
        return Slip("added" if can_go else "misplaced", move.cells, excess, odd, place, source)

    def _missing(self, untouched: np.ndarray) -> Iterator[Slip]:
        """The cells of each variable that no list names, where a list could have."""
        status = not self._history.rest_is_exogenous
        listed = [
            move
            for move in self._history.moves
            if not move.late
            and isinstance(move.source, Selection)
            and move.exogenous.any() == status
        ]
        if not listed:
            return
        unlisted = np.zeros(self._variables.size, bool)
        unlisted[self._history.left_to_rest] = True
        unlisted &= untouched
        by_name = {self._variables.block_at(m.cells[0]).name: m for m in listed}
        files = {move.place.file for move in listed}
        original = set().union(*map(self._customs.names_in_original, files))
        end_of_list = replace(listed[-1].place, column=0)
        for block in self._variables:
            if not len(cells := block.start + np.flatnonzero(block.view(unlisted))):
                continue
            part = by_name.get(block.name)
            if block.name in original and not part:
                odd = PLAIN
            elif part or self._customs.is_exogenous(block.name) == status:
                odd = AGAINST_CUSTOM
            else:
                odd = ODD
            place = part.place if part else end_of_list
            yield Slip("missing", cells, _excess(self._exogenous[cells]), odd, place)


def _excess(exogenous: np.ndarray) -> int:
    """What a move adds to the count of endogenous cells, if it changes the status of each."""
    return len(exogenous) - 2 * int(exogenous.sum())
