"""Turns what a Python program gives into the commands that a command file would give."""

import copy
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..base.errors import CgeError, Place, suggestion
from ..data.header import Header
from ..data.in_memory import labels_along
from ..data.table import distinct
from ..model.statements import LinearModel, Read, ReadSet
from .command_file.commands import Assign, Commands, Numbers
from .command_file.reader import read_commands
from .command_file.statement_text import without_comments

# Statements, or values by the name or selection that they are for.
Given = str | Mapping[str, Any]
Data = Mapping[str, Any] | str | PathLike[str]

# Errors point here, where they would name a command file.
PLACE = Path("simulate")
_CLOSURE_CALL = re.compile(r"\s*[\w./\\-]+\s*(\(.*\))?\s*")
_MEASURED = re.compile(r"\s*[at]?(shock|change|percent_change|final_level)\s", re.IGNORECASE)


def command_text(closure: str | Sequence[str], model: str | PathLike[str] | None) -> str:
    """Each part of a `closure` is statements, or else a closure file's name."""
    parts = [closure] if isinstance(closure, str) else list(closure)
    if not all(isinstance(part, str) for part in parts):
        raise CgeError('a closure is text, such as "exogenous tax; rest endogenous;".')
    lines = [f"closure = {p};" if _CLOSURE_CALL.fullmatch(p) else _ended(p) for p in parts]
    return "\n".join(lines if model is None else [*lines, f'model = "{fspath(model)}";'])


def with_data(commands: Commands, data: object, model: LinearModel) -> Commands:
    if not (isinstance(data, Mapping) and all(isinstance(key, str) for key in data)):
        raise CgeError('data are a folder, or a dict by name, such as {"SALES": series}.')
    if len({key.upper() for key in data}) < len(data):
        raise CgeError("two of the data have names that differ only in letter case.")
    # A prepared run reads them again for new parameters, and must find them as they were.
    given, notes = copy.deepcopy(dict(data)), list(commands.notes)
    given |= _sets_from_labels(given, model, notes)
    warnings = commands.warnings + _unread(given, model)
    return replace(
        commands, data=replace(commands.data, given=given), notes=notes, warnings=warnings
    )


def assignments(given: Given, kind: Literal["shock", "parameter"], folder: Path) -> Commands:
    """Commands that hold only these shocks, with any subtotals, or only these parameters."""
    if isinstance(given, str):
        found = read_commands(folder / f"the {kind}s given", _ended(given))
    elif isinstance(given, Mapping):
        made = [_assignment(str(key), values, kind) for key, values in given.items()]
        found = Commands(folder / f"the {kind}s given")
        (found.shocks if kind == "shock" else found.parameters).extend(made)
    else:
        raise CgeError(f'{kind}s are statements, or a dict by name, such as {{"x": {{"Tea": 2}}}}.')
    others = (
        replace(found, shocks=[], subtotals=[])
        if kind == "shock"
        else replace(found, parameters=[])
    )
    if replace(others, notes=[]) != Commands(found.path):
        allowed = "shocks and subtotals" if kind == "shock" else "parameter statements"
        raise CgeError(f"only {allowed} can stand here.", Place(found.path))
    return found


def _assignment(key: str, values: Any, kind: str) -> Assign:
    """The key is all that a statement has before its "=", so a command file's rules read it."""
    place = Place(Path(f"{kind}s[{key!r}]".replace("/", "\u2215")))
    keyword = "" if kind == "shock" and _MEASURED.match(key) else kind
    try:
        commands = read_commands(place.file, f"{keyword} {key} = 0;")
        (statement,) = commands.shocks + commands.parameters
    except (CgeError, ValueError):
        raise CgeError('a key is a name, or cells such as tms("Food",REG,"USA").', place) from None
    if isinstance(values, str | bool) or values is None:
        raise CgeError(f"numbers are needed here, not {values!r}.", place)
    if isinstance(values, int | float | np.number):
        if not np.isfinite(values):
            raise CgeError(f"{values} is not a finite number.", place)
        numbers = Numbers(place, ((1, float(values)),), uniform=True)
    else:
        numbers = Numbers(place, given=copy.deepcopy(values))
    return replace(statement, target=replace(statement.target, place=place), numbers=numbers)


def _ended(statements: str) -> str:
    """The last ";" is easily forgotten where there is only one statement."""
    code = without_comments(statements).rstrip()
    return statements if not code or code.endswith(";") else f"{statements}\n;"


def _reads(model: LinearModel) -> list[Read | ReadSet]:
    return [s for s in (*model.statements, *model.after_solving) if isinstance(s, Read | ReadSet)]


def _sets_from_labels(
    given: Mapping[str, Any], model: LinearModel, notes: list[str]
) -> dict[str, list[str]]:
    """A set that neither the model nor the data list takes the labels of one array over it.

    That is the first with the fewest axes. The others must fit it, so a slip adds no element.
    """
    by_word = {key.upper(): values for key, values in given.items()}
    reads = [(r, by_word.get(r.name.upper(), by_word.get(r.header.upper()))) for r in _reads(model)]
    unlisted = ((r, values) for r, values in reads if isinstance(r, ReadSet) and r.elements is None)
    lacking = [read.name for read, values in unlisted if values is None]
    found: dict[str, list[str]] = {}
    arrays = [(r, values) for r, values in reads if isinstance(r, Read) and lacking]
    for read, values in sorted(arrays, key=lambda pair: len(pair[0].indices)):
        sets, axes = [index.over for index in read.indices], labels_along(values)
        own: dict[str, list[str]] = defaultdict(list)
        for over, (name, labels) in zip(sets, axes, strict=False) if len(axes) == len(sets) else ():
            own[name if name in sets else over] += labels
        for name in (name for name in own if name in lacking and name not in found):
            found[name] = distinct(own[name])
            notes.append(f"set {name} is taken from the labels of {read.name}.")
    return found


def _unread(given: Mapping[str, Any], model: LinearModel) -> list[str]:
    """A whole HAR file may be given, and then some of its headers are always to spare."""
    reads = (read for read in _reads(model) if read.header or isinstance(read, Read))
    known = {word.upper(): word for read in reads for word in (read.name, read.header)}
    return [
        f'data["{key}"] is not used, since model {model.name} reads nothing of that name.'
        + suggestion(key, known.values())
        for key, values in given.items()
        if key.upper() not in known and not isinstance(values, Header)
    ]
