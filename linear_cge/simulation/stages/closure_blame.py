"""Names the statement that most likely spoilt a closure, and says how to mend it.

Guesses come from `closure_slips`. One is shown only if undoing it gives a regular matrix on the
starting data, or if the count was right until its statements came.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ...base.errors import CgeError
from ...base.selections import Selection
from ...solve.layout import Layout
from ..command_file.commands import Swap
from .closure_customs import Customs
from .closure_slips import ODD, PLAIN, Guess, History, Slip, Suspects, guesses, rank

# Each trial factorises the system, so a large model gets few: about this many cells in all.
_CELLS_TRIED, _FEWEST_TRIALS, _MOST_TRIALS = 600_000, 3, 40
_MOST_GUESSES_SHOWN, _MOST_SWAPS_SHOWN = 4, 3


class Blame:
    """`is_regular` tests a closure. `implicated` are the cells that the diagnosis points at."""

    def __init__(
        self,
        variables: Layout,
        exogenous: np.ndarray,
        history: History,
        customs: Customs,
        implicated: np.ndarray,
        is_regular: Callable[[np.ndarray], bool],
    ) -> None:
        self._variables, self._exogenous, self._history = variables, exogenous, history
        self._customs, self._implicated, self._is_regular = customs, implicated, is_regular
        self._is_implicated = np.zeros(variables.size, bool)
        self._is_implicated[implicated] = True
        self._trials = int(np.clip(_CELLS_TRIED // variables.size, _FEWEST_TRIALS, _MOST_TRIALS))

    def likely_cause(self, excess: int) -> str:
        """Lines to follow the fault, or none. `excess` is that of endogenous cells."""
        suspects = Suspects(self._history, self._exogenous, self._variables, self._customs)
        slips = suspects.slips(excess)
        implicated = {slip for slip in slips if self._is_implicated[slip.cells].any()}
        possible = guesses(slips, excess, implicated)
        plain = [guess for guess in possible if all(slip.oddness == PLAIN for slip in guess)]
        # Some odd change can nearly always mend a closure, so it is only a last resort for a count.
        if plain or not excess:
            kept = set(plain)
            possible = [guess for guess in possible if guess in kept or rank(guess)[0] < ODD]
        working, untried = self._likeliest([g for g in possible if implicated.intersection(g)])
        if len(working) == 1 and not untried:
            mended = "\n  With that put right, the closure determines the model."
            return self._naming(working[0]) + mended + self._swaps_instead(working[0])
        if working:
            return self._ambiguous(working, untried)
        if excess and plain:
            doubt = "\n  That puts the count right, but the closure may have another fault."
            return self._naming(plain[0]) + doubt
        return ""

    def _likeliest(self, candidates: list[Guess]) -> tuple[list[Guess], int]:
        """The least odd guesses that work, and how many as likely were not tried."""
        for _, group in groupby(candidates, rank):
            equals, working = list(group), list[Guess]()
            while equals and self._trials and len(working) < _MOST_GUESSES_SHOWN:
                guess = equals.pop(0)
                if self._works_after_changing(np.concatenate([slip.cells for slip in guess])):
                    working.append(guess)
            if working or not self._trials:
                return working, len(equals)
        return [], 0

    def _works_after_changing(self, cells: np.ndarray) -> bool:
        self._trials -= 1
        closure = self._exogenous.copy()
        closure[cells] ^= True
        return self._is_regular(closure)

    def _naming(self, guess: Guess) -> str:
        causes = "cause is" if len(guess) == 1 else "causes are"
        return f"\n  The likely {causes}:" + "".join(map(self._with_place, guess))

    def _ambiguous(self, working: list[Guess], untried: int) -> str:
        text = (
            "\n  The cause is ambiguous. After any one of these changes, the closure determines "
            "the model:"
        )
        for number, guess in enumerate(working, 1):
            for slip in guess:
                lead = f"{number}." if slip is guess[0] else "and"
                text += self._with_place(slip, f"{lead} ")
        return text + (f"\n  {untried:,} more, as likely, were not tried." if untried else "")

    def _with_place(self, slip: Slip, lead: str = "") -> str:
        return f"\n  {lead}" + str(CgeError(self._describe(slip), slip.place)).replace("\n", "\n  ")

    def _describe(self, slip: Slip) -> str:
        count, source = len(slip.cells), slip.source
        if isinstance(source, Swap):
            return (
                f"the swap of {_as_typed(source.left)} for {_as_typed(source.right)} exchanges "
                f"{_cells(count // 2)} on each side. Take it out, or swap other cells."
            )
        status, other = _status(slip.excess < 0), _status(slip.excess > 0)
        if source is None:
            name = self._variables.summary(slip.cells)
            return (
                f"the {other} list lacks {name}, which leaves {_cells(count)} {status}. "
                "Add what is missing."
            )
        remedy = "Take it out" if slip.kind == "added" else f"List it as {other} instead"
        return f"{_as_typed(source)} makes {_cells(count)} {status}. {remedy}."

    def _swaps_instead(self, guess: Guess) -> str:
        """A user who adds a name often means a swap."""
        slip = guess[0]
        if len(guess) > 1 or slip.kind != "added" or not isinstance(slip.source, Selection):
            return ""
        swaps: list[str] = []
        usual = self._customs.partners[self._variables.block_at(slip.cells[0]).name]
        for name, cells in sorted(self._partners(slip), key=lambda pair: pair[0] not in usual):
            if self._trials and self._works_after_changing(cells):
                partner = replace(slip.source, name=name)
                swaps.append(f"\n      swap {_as_typed(slip.source)} = {_as_typed(partner)};")
                if name in usual or len(swaps) == _MOST_SWAPS_SHOWN:
                    break
        status = _status(slip.excess < 0)
        advice = f"\n  To have it {status}, swap it instead for as many {status} cells."
        if swaps:
            advice += " Any swap below works, but judge its economics:"
        return advice + "".join(swaps)

    def _partners(self, slip: Slip) -> Iterator[tuple[str, np.ndarray]]:
        """The same cells of other variables over the same sets, where they could take its place."""
        variables, watched = self._variables, self._history.watched
        own = variables.block_at(slip.cells[0])
        _, first = np.unique(variables.block_numbers(self._implicated), return_index=True)
        for block in map(variables.block_at, self._implicated[np.sort(first)]):
            if block is own or block.sets != own.sets or watched & {own.name, block.name}:
                continue
            cells = slip.cells - own.start + block.start
            alike = self._exogenous[cells] == self._exogenous[slip.cells]
            if alike.all() and self._is_implicated[cells].all():
                yield block.name, cells


def _status(exogenous: bool) -> str:
    return "exogenous" if exogenous else "endogenous"


def _cells(count: int) -> str:
    return f"{count:,} cell{'s' * (count != 1)}"


def _as_typed(selection: Selection) -> str:
    words = [f'"{a.text}"' if a.is_element else a.text for a in selection.arguments]
    ranges = [f" {a}" if a == b else f" {a}-{b}" for a, b in selection.components]
    return selection.name + (f"({','.join(words)})" if words else "") + "".join(ranges)
