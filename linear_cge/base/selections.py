"""A selection of an array's cells, such as qxs("Food",REG,"USA"), and the cells that it names.

Command files have their own grammar. At a prompt the rules are looser: Windows shells strip
quotes, so an element may stand bare wherever it cannot be taken for a set.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .errors import CgeError, Place, suggestion
from .labels import Labels

_WHOLE_SET = ("*", ":")
_CALL = re.compile(r"""([^()"',]+)(?:\((.*)\))?""", re.DOTALL)
_ARGUMENT = re.compile(
    r"""\s*+(?:"(?P<double>(?:[^"]|"")*)"|'(?P<single>[^']*)'|(?P<bare>[^,"]*+))\s*(?P<end>,|\Z)"""
)


@dataclass(frozen=True)
class Argument:
    """An element in quotes, or a bare word."""

    text: str
    is_element: bool
    place: Place | None = None


@dataclass(frozen=True)
class Selection:
    """Cells of an array: all, by arguments, or by ranges of GEMPACK's component numbers."""

    name: str
    place: Place | None = None
    arguments: tuple[Argument, ...] = ()
    components: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True, eq=False)
class Choice:
    """The `positions` chosen along one dimension, and their `labels`.

    `is_element` tells an element from a set that has only one.
    """

    labels: Labels
    positions: np.ndarray
    is_element: bool


def parse_selection(text: str) -> Selection:
    """Read a selection that was typed at a prompt."""
    typed = text.strip()
    if len(typed) > 1 and typed[0] == typed[-1] and typed[0] in "'\"":
        typed = typed[1:-1].strip()  # cmd.exe passes single quotes on
    unreadable = CgeError(
        f"cannot read the selection {text.strip() or 'that is empty'}. "
        'Give a name, or a name with elements and sets, such as qxs("Food",REG,"USA").'
    )
    if not (call := _CALL.fullmatch(typed)):
        raise unreadable
    inside, arguments, at = (call[2] or "").strip(), [], 0
    while inside:
        found = _ARGUMENT.match(inside, at)
        if found is None or found["bare"] == "":
            raise unreadable
        quoted = found["single"] or (found["double"] or "").replace('""', '"')
        word = found["bare"].rstrip() if found["bare"] else quoted
        arguments.append(Argument(word, is_element=found["bare"] is None))
        if not found["end"]:
            break
        at = found.end()
    return Selection(call[1].rstrip(), arguments=tuple(arguments))


def choices_of(
    selection: Selection, sets: Sequence[Labels], bare_word: Callable[[Argument, Labels], Choice]
) -> tuple[Choice, ...]:
    """One choice for each of `sets`. `bare_word` says what an argument without quotes means."""
    if not selection.arguments:
        return tuple(map(whole_set, sets))
    if len(selection.arguments) != len(sets) or selection.components:
        over = ", ".join(labels.name for labels in sets)
        takes = f"one argument for each of {over}" if sets else "no arguments"
        raise CgeError(f"{selection.name} takes {takes}.", selection.place)
    return tuple(
        (one_element if argument.is_element else bare_word)(argument, labels)
        for argument, labels in zip(selection.arguments, sets, strict=True)
    )


def resolve_selection(
    selection: Selection, sets: Sequence[Labels], other_sets: Iterable[Labels] = ()
) -> tuple[Choice, ...]:
    """By the rules of a prompt. An argument may name any subset among `other_sets`."""
    known = {labels.name.lower(): labels for labels in (*other_sets, *sets)}
    return choices_of(selection, sets, lambda word, labels: _set_or_element(word, labels, known))


def chosen_cells(
    choices: Sequence[Choice], sets: Sequence[Labels], order: Literal["C", "F"] = "C"
) -> np.ndarray:
    """Their positions in the flattened array. In GEMPACK's order, "F", the first runs fastest."""
    cells = np.zeros((), dtype=np.intp)
    for choice, labels in zip(choices, sets, strict=True):
        cells = cells[..., None] * len(labels) + choice.positions
    return cells.ravel(order)


def spelled(name: str, choices: Sequence[Choice]) -> str:
    """A selection as a command file would spell it."""
    words = [f'"{c.labels.elements[0]}"' if c.is_element else c.labels.name for c in choices]
    return f"{name}({','.join(words)})" if words else name


def whole_set(labels: Labels) -> Choice:
    return Choice(labels, np.arange(len(labels)), is_element=False)


def one_element(argument: Argument, labels: Labels) -> Choice:
    at = labels.position(argument.text, argument.place)
    return Choice(Labels(labels.name, [labels.elements[at]]), np.array([at]), is_element=True)


def _set_or_element(argument: Argument, labels: Labels, known: dict[str, Labels]) -> Choice:
    text, known = argument.text, known | {labels.name.lower(): labels}
    if text in _WHOLE_SET:
        return whole_set(labels)
    subsets = {key: s for key, s in known.items() if all(element in labels for element in s)}
    subset = subsets.get(text.lower())
    if text in labels:
        if subset is not None and [element.lower() for element in subset] != [text.lower()]:
            raise CgeError(
                f'{text} is both a set and an element of {labels.name}. Write "{text}" or '
                f"'{text}' for the element, or * for all of {labels.name}."
            )
        return one_element(argument, labels)
    if subset is not None:
        return Choice(subset, labels.positions(subset), is_element=False)
    if text.lower() in known:
        raise CgeError(f"{known[text.lower()].name} is not a subset of {labels.name}.")
    hint = suggestion(text, [*labels, *(s.name for s in subsets.values())], "choices")
    raise CgeError(f'"{text}" is not in {labels.name}.{hint}')
