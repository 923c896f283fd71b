"""Reads what a study varies, such as ESUBM("Food",REG) = +-50% triangular."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal

from ..base.errors import CgeError, Place
from ..base.selections import Selection, parse_selection

_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?"
# A batch file on Windows drops "%", so the word may stand for it.
_AMOUNT = rf"({_NUMBER})( ?%| percent)?"
_DISTRIBUTIONS, _MOVEMENTS = ("uniform", "triangular"), ("together", "independently")
_FORMS = (
    'After "=" comes one of: 2 to 4, +-0.5, +-50%, factor 2, normal sd 10%, normal mean 3 sd 0.5, '
    'values 2 2.5 3. Then may come "triangular" and "independently". Write decimals with a point.'
)

Relation = Literal["value", "change", "percent", "factor"]


@dataclass(frozen=True)
class Spread:
    """The distribution of a setting. `relation` says what a setting does to a base value.

    `width` is half the range, or a normal distribution's standard deviation.
    """

    relation: Relation
    centre: float
    width: float
    distribution: str = "uniform"
    listed: tuple[float, ...] = ()

    def __str__(self) -> str:
        unit = "%" * (self.relation == "percent")
        if self.listed:
            return " ".join(f"{value:g}" for value in self.listed)
        if self.distribution == "normal":
            mean = f"{self.centre:g}" if self.relation == "value" else "the base"
            return f"normal about {mean}, with standard deviation {self.width:g}{unit}"
        low, high = self.centre - self.width, self.centre + self.width
        shape = ", triangular" * (self.distribution == "triangular")
        if self.relation in ("change", "percent"):
            return f"the base +-{self.width:g}{unit}{shape}"
        return f"{low:g} to {high:g}{' times the base' * (self.relation == 'factor')}{shape}"


@dataclass(frozen=True)
class Variation:
    """`kind` is "parameter" or "shock" where the user said which, and otherwise empty."""

    text: str
    place: Place | None
    kind: str
    selection: Selection
    spread: Spread
    independent: bool


@contextmanager
def faults_in(text: str, place: Place | None) -> Iterator[None]:
    """Point an error at the statement of a study file, or else quote what was typed."""
    try:
        yield
    except CgeError as error:
        raise CgeError(error.cause if place else f"in {text}: {error.cause}", place) from None


def read_variation(text: str, place: Place | None = None) -> Variation:
    text = " ".join(text.split())
    if len(text) > 1 and text[0] == text[-1] == "'":
        text = text[1:-1]  # cmd.exe passes single quotes on
    with faults_in(text, place):
        cells, equals, spread = text.rpartition("=")
        if not equals:
            raise CgeError('give the cells, "=" and a range, as in: ESUBM("Food",REG) = +-50%')
        kind = re.match(r"(parameter|shock) (?=\w)", cells := cells.strip(), re.IGNORECASE)
        words = spread.lower().split()
        options = []
        while words and words[-1] in _DISTRIBUTIONS + _MOVEMENTS:
            options.append(words.pop())
        for rivals in (_DISTRIBUTIONS, _MOVEMENTS):
            if set(rivals) <= set(options):
                raise CgeError(f'choose "{rivals[0]}" or "{rivals[1]}", not both.')
        return Variation(
            text,
            place,
            kind[1].lower() if kind else "",
            parse_selection(cells[kind.end() if kind else 0 :]),
            _with_distribution(_spread(" ".join(words)), options),
            "independently" in options,
        )


def _spread(text: str) -> Spread:
    if found := re.fullmatch(rf"({_NUMBER}) to ({_NUMBER})", text):
        low, high = map(_number, found.groups())
        if low >= high:
            raise CgeError("a range must rise, as in: 2 to 4.")
        return Spread("value", low / 2 + high / 2, high / 2 - low / 2)
    if found := re.fullmatch(rf"(?:\+/?-|\N{{PLUS-MINUS SIGN}}) ?{_AMOUNT}", text):
        return Spread("percent" if found[2] else "change", 0.0, _above(0, found[1]))
    if found := re.fullmatch(rf"factor ({_NUMBER})", text):
        factor = _above(1, found[1])
        return Spread("factor", (factor + 1 / factor) / 2, (factor - 1 / factor) / 2)
    if found := re.fullmatch(rf"normal sd {_AMOUNT}", text):
        return Spread("percent" if found[2] else "change", 0.0, _above(0, found[1]), "normal")
    if found := re.fullmatch(rf"normal mean ({_NUMBER}) sd ({_NUMBER})", text):
        return Spread("value", _number(found[1]), _above(0, found[2]), "normal")
    if re.fullmatch(rf"values( {_NUMBER})+", text):
        listed = sorted(map(_number, text.split()[1:]))
        if len(set(listed)) < len(listed):
            raise CgeError("a value is listed twice.")
        return Spread("value", listed[len(listed) // 2], 0.0, listed=tuple(listed))
    raise CgeError(f'cannot read the range "{text}". {_FORMS}')


def _with_distribution(spread: Spread, options: list[str]) -> Spread:
    named = [word for word in options if word in _DISTRIBUTIONS]
    if named and (spread.listed or spread.distribution == "normal"):
        raise CgeError(f'"{named[0]}" needs a range with two ends, such as 2 to 4 or +-50%.')
    return replace(spread, distribution=named[0]) if named else spread


def _number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise CgeError(f"{text} is too large.")
    return value


def _above(floor: int, text: str) -> float:
    if (value := _number(text)) <= floor:
        raise CgeError(f"{text} must be above {floor}.")
    return value
