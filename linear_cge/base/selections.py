"""Reads a selection as it is typed at a prompt, such as qxs("Food",REG,"USA").

Windows shells strip quotes, so an element may stand bare wherever it cannot be taken for a set.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from .errors import CgeError, suggestion
from .labels import Labels, shape_of

_WHOLE_SET = ("*", ":")
_CALL = re.compile(r"""([^()"',]+?)\s*(?:\((.*)\))?""", re.DOTALL)
_ARGUMENT = re.compile(
    r"""\s*(?:"(?P<double>(?:[^"]|"")*)"|'(?P<single>[^']*)'|(?P<bare>[^,"]*?))\s*(?P<end>,|\Z)"""
)


@dataclass(frozen=True)
class TypedArgument:
    text: str
    quoted: bool


@dataclass(frozen=True)
class TypedSelection:
    """With no arguments, it stands for the whole array."""

    name: str
    arguments: tuple[TypedArgument, ...] = ()


@dataclass(frozen=True, eq=False)
class Choice:
    """The `positions` chosen along one dimension, and their `labels`.

    `is_element` tells an element from a set that has only one.
    """

    labels: Labels
    positions: np.ndarray
    is_element: bool


def parse_selection(text: str) -> TypedSelection:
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
        word = found["bare"] or found["single"] or (found["double"] or "").replace('""', '"')
        arguments.append(TypedArgument(word, quoted=found["bare"] is None))
        if not found["end"]:
            break
        at = found.end()
    return TypedSelection(call[1], tuple(arguments))


def resolve_selection(
    selection: TypedSelection, sets: Sequence[Labels], other_sets: Iterable[Labels] = ()
) -> tuple[Choice, ...]:
    """One choice for each of `sets`. An argument may name any subset among `other_sets`."""
    if not selection.arguments:
        return tuple(map(_whole, sets))
    if len(selection.arguments) != len(sets):
        over = ", ".join(labels.name for labels in sets)
        takes = f"one argument for each of {over}" if sets else "no arguments"
        raise CgeError(f"{selection.name} takes {takes}.")
    known = {labels.name.lower(): labels for labels in (*other_sets, *sets)}
    return tuple(
        _choice(argument, labels, known | {labels.name.lower(): labels})
        for argument, labels in zip(selection.arguments, sets, strict=True)
    )


def chosen_cells(choices: Sequence[Choice], sets: Sequence[Labels]) -> np.ndarray:
    """Their positions in the flattened array."""
    grid = np.ix_(*(choice.positions for choice in choices))
    return np.ravel(np.arange(prod(shape_of(sets))).reshape(shape_of(sets))[grid])


def spelled(name: str, choices: Sequence[Choice]) -> str:
    """A selection as a command file would spell it."""
    words = [f'"{c.labels.elements[0]}"' if c.is_element else c.labels.name for c in choices]
    return f"{name}({','.join(words)})" if words else name


def _whole(labels: Labels) -> Choice:
    return Choice(labels, np.arange(len(labels)), is_element=False)


def _element(text: str, labels: Labels) -> Choice:
    at = labels.position(text)
    return Choice(Labels(labels.name, [labels.elements[at]]), np.array([at]), is_element=True)


def _choice(argument: TypedArgument, labels: Labels, known: dict[str, Labels]) -> Choice:
    text = argument.text
    if argument.quoted:
        return _element(text, labels)
    if text in _WHOLE_SET:
        return _whole(labels)
    subsets = {key: s for key, s in known.items() if all(element in labels for element in s)}
    subset = subsets.get(text.lower())
    if text in labels:
        if subset is not None and [element.lower() for element in subset] != [text.lower()]:
            raise CgeError(
                f'{text} is both a set and an element of {labels.name}. Write "{text}" or '
                f"'{text}' for the element, or * for all of {labels.name}."
            )
        return _element(text, labels)
    if subset is not None:
        return Choice(subset, labels.positions(subset), is_element=False)
    if text.lower() in known:
        raise CgeError(f"{known[text.lower()].name} is not a subset of {labels.name}.")
    hint = suggestion(text, [*labels, *(s.name for s in subsets.values())], "choices")
    raise CgeError(f'"{text}" is not in {labels.name}.{hint}')
