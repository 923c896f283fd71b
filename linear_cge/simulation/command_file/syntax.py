"""Parses the body of one command-file statement."""

import math
import re
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args
from lark.exceptions import VisitError

from ...base.errors import CgeError, Place
from ...base.files import find_typed_path
from ...base.labels import numbered_range
from ...base.selections import Argument, Selection
from ...base.source_text import StatementText
from .commands import Assign, ExtraSet, Measure, Numbers, Swap

_FORMS = {
    "selections": 'exogenous pop tms("Food",REG,"USA");',
    "swap": "swap qinv(REG) = cgdslack(REG);",
    "assign": 'shock tm("Food",REG) = uniform 10;',
    "closure_call": 'closure = a2m_melitz("Food");',
    "counts": "steps = 2 4 6;",
    "xset": "xset ASIA (CHN, JPN);",
    "xsubset": "xsubset ASIA is subset of REG;",
}
_RATE_FORMS = 'shock tms("Food",REG,"USA") = target% 5; or, for a table, target% file rates.csv;'
_OPERATIONS = {"+": "plus", "-": "minus", "\\": "minus"}


@cache
def _parser() -> Lark:
    return Lark.open("command_file.lark", rel_to=__file__, parser="lalr", start=list(_FORMS))


def parse(body: StatementText, rule: str, notes: list[str] | None = None) -> Any:
    try:
        tree = _parser().parse(body.text, start=rule)
        return _Builder(body, [] if notes is None else notes).transform(tree)
    except VisitError as error:
        raise error.orig_exc from None
    except UnexpectedInput as error:
        ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
        at = len(body.text) if ended else error.pos_in_stream or 0
        word = re.match(r"[\w.+-]+|.?", body.text[at:])
        found = word[0] if word else ""
        cause = f'"{found}" is not expected here.' if found else "this statement ends too soon."
        if "\n" in body.text[:at]:
            cause += ' Is a ";" missing on the line before?'
        is_rate = rule == "assign" and re.search(r"(?i)=\s*(target|rate)", body.text)
        example = _RATE_FORMS if is_rate else _FORMS[rule]
        raise CgeError(f"{cause} An example: {example}", body.place(at, at + len(found))) from None


def unquoted(text: str) -> str:
    return text.strip().strip('"').strip()


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    """One method for each rule of the grammar."""

    def __init__(self, body: StatementText, notes: list[str]) -> None:
        super().__init__()
        self._notes = notes
        self._body = body

    def _place(self, token: Token) -> Place:
        return self._body.place(token.start_pos or 0, token.end_pos)

    def _argument(self, token: Token) -> Argument:
        return Argument(unquoted(token), token.type == "STRING", self._place(token))

    def _number(self, token: Token) -> float:
        value = float(token.lower().replace("d", "e"))
        if not math.isfinite(value):
            raise CgeError(f"{token} is too large.", self._place(token))
        return value

    def selections(self, *selections: Selection) -> tuple[Selection, ...]:
        return selections

    def swap(self, left: Selection, right: Selection) -> Swap:
        return Swap(left, right, self._body.place())

    def assign(self, target: Selection, numbers: Numbers) -> Assign:
        return Assign(target, numbers)

    def assign_rate(
        self, target: Selection, kind: Token, numbers: Numbers, file: dict[str, Any] | None
    ) -> Assign:
        removals = None if file is None else Numbers(numbers.place, select=True, **file)
        measure: Measure = "target%" if kind.lower().startswith("target") else "rate%"
        return Assign(target, numbers.one_for_all(), measure, removals=removals)

    def closure_call(
        self, name: Token, arguments: tuple[Argument, ...] | None
    ) -> tuple[Argument, tuple[Argument, ...]]:
        return self._argument(name), arguments or ()

    def counts(self, *counts: Token) -> tuple[int, ...]:
        for count in counts:
            if not 1 <= int(count) <= 100_000:
                raise CgeError("this must be a whole number from 1 to 100000.", self._place(count))
        return tuple(map(int, counts))

    def xsubset(self, subset: Token, superset: Token) -> tuple[Argument, Argument]:
        return self._argument(subset), self._argument(superset)

    def xset(self, name: Token, *definition: Any) -> ExtraSet:
        return ExtraSet(str(name), self._place(name), **definition[-1])

    def selection(
        self, name: Token, arguments: tuple[Argument, ...] | None, *components: tuple[int, int]
    ) -> Selection:
        return Selection(str(name), self._place(name), arguments or (), components)

    def arguments(self, *tokens: Token) -> tuple[Argument, ...]:
        return tuple(map(self._argument, tokens))

    def component(self, first: Token, last: Token | None) -> tuple[int, int]:
        return int(first), int(last or first)

    def numbers(self, select: Token | None, source: dict[str, Any]) -> Numbers:
        place = self._body.after(self._body.text.rindex("=") + 1).place()
        return Numbers(place, select=select is not None, **source)

    def uniform(self, number: Token) -> dict[str, Any]:
        return {"runs": ((1, self._number(number)),), "uniform": True}

    def runs(self, *runs: tuple[int, float]) -> dict[str, Any]:
        return {"runs": runs}

    def run(self, repeat: Token | None, number: Token) -> tuple[int, float]:
        return int(repeat[:-1]) if repeat else 1, self._number(number)

    def from_coefficient(self, name: Token) -> dict[str, Any]:
        return {"coefficient": str(name)}

    def from_file(self, file: Token, header: Token | None, part: Token | None) -> dict[str, Any]:
        path = find_typed_path(unquoted(file), self._body.source.path.parent, self._notes)
        return {"file": path, "header": unquoted(header or ""), "slice": unquoted(part or "")}

    def listed(self, *spans: list[str] | None) -> dict[str, Any]:
        return {"elements": tuple(element for span in spans for element in span or ())}

    def span(self, first: Token, last: Token | None) -> list[str]:
        try:
            return [str(first)] if last is None else numbered_range(first, last)
        except CgeError as error:
            raise error.at(self._place(first)) from None

    def from_header(self, file: Token, header: Token) -> dict[str, Any]:
        return {"header": (unquoted(file), unquoted(header))}

    def set_formula(self, *tokens: Token) -> dict[str, Any]:
        operations = ["union", *(_OPERATIONS.get(t, t.lower()) for t in tokens[1::2])]
        return {"operands": tuple(zip(operations, map(self._argument, tokens[::2]), strict=True))}
