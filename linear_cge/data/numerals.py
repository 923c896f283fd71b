"""Turns the texts of a table into numbers, as people in any country write them.

A table has one decimal mark, a point or a comma, and the other may separate thousands. Its cells
show which is which: 2,5 and 1.234.567 can only be from a table with decimal commas. Spaces and
apostrophes separate thousands with either mark.

A million cells have few shapes, such as 1,111.11, so it is the shapes that are examined.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..base.errors import CgeError

_MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013\ufe63"
_SPACES = "\u00a0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_APOSTROPHES = "\u2018\u2019\u02bc"
# East Asian keyboards type wide forms of the digits and signs, this far on in Unicode.
_FULL_WIDTH = 0xFEE0
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys(_MINUS_SIGNS, "-")
    | dict.fromkeys(_SPACES, " ")
    | dict.fromkeys(_APOSTROPHES, "'")
    | {chr(ord(sign) + _FULL_WIDTH): sign for sign in "0123456789.,+-()"}
)
# A zero is kept, as a number with separators never starts with one.
_SHAPE = str.maketrans("23456789", "11111111")
# No cell holds this, so the cells can be joined by it and changed all at once.
_JOINT = "\0"


def _numeral(mark: str, separator: str) -> re.Pattern[str]:
    plain = rf"(\d+(\{mark}\d*)?|\{mark}\d+)([eEdD][-+]?\d+)?"
    in_threes = rf"[1-9]\d?\d?(?P<gap>[ '{separator}])\d{{3}}((?P=gap)\d{{3}})*"
    indian = r"|[1-9]\d?(,\d\d)+,\d{3}" if separator == "," else ""
    digits = rf"({plain}|({in_threes}{indian})(\{mark}\d*)?)"
    return re.compile(rf"((?P<bracket>\() *|[-+] *)?{digits}(?(bracket) *\))", re.ASCII)


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_FOR_PYTHON = {
    mark: str.maketrans(f"{mark}(dD", ".-ee", f"{separator} ')") for mark, separator in (".,", ",.")
}


class StoredNumber(str):
    """A cell that a workbook holds as a number, as Python writes it. It is never in doubt."""

    __slots__ = ()


class BadNumeral(CgeError):
    """`index` is the text's position among those that were read."""

    index = 0


def is_numeral(text: str) -> bool:
    """Whether it is a number with either decimal mark."""
    return bool(_possible_marks(_plain(text)))


def mark_shown(texts: Iterable[str]) -> str:
    """The decimal mark that the numbers among these texts agree on, or an empty text."""
    typed = _JOINT.join(text for text in texts if type(text) is not StoredNumber)
    shapes = set(_plain(typed).translate(_SHAPE).split(_JOINT))
    marks = set(map(_possible_marks, shapes)) & set(_NUMERALS)
    return marks.pop() if len(marks) == 1 else ""


def read_numbers(
    texts: Sequence[str],
    delimiter: str = ",",
    words: Mapping[str, float] | None = None,
    mark: str = "",
) -> np.ndarray:
    """All the values of one table, from trimmed cells. `words` may stand for a value.

    `mark` is the decimal mark, if that is known from elsewhere and the texts do not show another.

    >>> read_numbers(["1.200", "(2,5)", "none"], ";", {"none": 0}).tolist()
    [1200.0, -2.5, 0.0]
    """
    words = words or {}
    values = np.array(
        [float(t) if type(t) is StoredNumber else words.get(t) for t in texts], dtype=object
    )
    typed = np.flatnonzero(np.equal(values, np.array(None)))
    try:
        values[typed] = _typed_numbers([texts[at] for at in typed.tolist()], delimiter, mark)
    except BadNumeral as error:
        error.index = int(typed[error.index])
        raise
    return values.astype(float)


def _typed_numbers(texts: list[str], delimiter: str, mark: str) -> np.ndarray:
    if not texts:
        return np.zeros(0)
    joined = _plain(_JOINT.join(texts))
    mark = _decimal_mark(texts, joined.translate(_SHAPE).split(_JOINT), delimiter, mark)
    values = np.array(list(map(float, joined.translate(_FOR_PYTHON[mark]).split(_JOINT))))
    for at in np.flatnonzero(np.isinf(values)):
        raise _bad(at, f'"{texts[at]}" is not a number that a computer can hold.')
    return values


def _plain(joined: str) -> str:
    """With ASCII signs, and the minus in front, where accounting programs put it behind."""
    joined = joined.translate(_PLAIN_SIGNS)
    if f"-{_JOINT}" not in joined + _JOINT:
        return joined
    return _JOINT.join(f"-{t[:-1]}" if t.endswith("-") else t for t in joined.split(_JOINT))


def _possible_marks(text: str) -> str:
    return "".join(mark for mark, numeral in _NUMERALS.items() if numeral.fullmatch(text))


def _decimal_mark(texts: list[str], shapes: list[str], delimiter: str, known: str) -> str:
    # Under the marks that they allow: how many cells there are, and the shape of the first.
    counts: Counter[str] = Counter()
    first: dict[str, str] = {}
    # Only among semicolons is a point as likely to separate thousands as not.
    doubtful = re.compile("[.,]" if delimiter == ";" else ",")
    for shape, count in Counter(shapes).items():
        if not (marks := _possible_marks(shape)):
            at = shapes.index(shape)
            raise _bad(at, _why_no_number(texts[at]))
        if len(marks) == 1 or doubtful.search(shape):
            counts[marks] += count
            first.setdefault(marks, shape)
    settled = [marks for marks, _ in counts.most_common() if len(marks) == 1]
    if len(settled) == 2:
        usual, odd = (shapes.index(first[mark]) for mark in settled)
        name = "commas" if settled[0] == "," else "points"
        raise _bad(
            odd,
            f'"{texts[odd]}" is not a number in a table with decimal {name}, as "{texts[usual]}" '
            "shows this one to be. Use one decimal mark throughout.",
        )
    if first and not settled and not known:
        at = shapes.index(first[".,"])
        whole, longer = re.sub("[.,]", "", texts[at]), re.sub(r"([.,]\d+)", r"\g<1>0", texts[at])
        raise _bad(
            at,
            f'"{texts[at]}" may have a decimal mark or a thousands separator, and no other value '
            f"shows which. Write the numbers without separators, as in {whole}, or give one a "
            f"fourth decimal, as in {longer}.",
        )
    return settled[0] if settled else known or "."


def _why_no_number(text: str) -> str:
    if not text:
        return "the value is empty."
    if text.endswith("%") and is_numeral(text[:-1].strip()):
        hint = " Leave out the percent sign, and write it in the units that the model expects."
    elif re.fullmatch(r"#[A-Z/0_]+[!?]?", text):
        hint = " It is a spreadsheet's sign for a formula that failed."
    elif not text.translate(_PLAIN_SIGNS).strip("-\u2014"):
        hint = " If it stands for zero, write 0."
    elif re.fullmatch(r"\d{4}-\d\d-\d\d.*|\d+:\d\d:\d\d.*", text):
        hint = " It is a date or a time. If Excel made it of a number, type that in a plain cell."
    elif re.search("[$\u00a2-\u00a5\u20a0-\u20c0]", text):
        hint = " Leave out the currency sign."
    else:
        hint = ""
    return f'"{text}" is not a number.{hint}'


def _bad(index: int | np.integer, cause: str) -> BadNumeral:
    error = BadNumeral(cause)
    error.index = int(index)
    return error
