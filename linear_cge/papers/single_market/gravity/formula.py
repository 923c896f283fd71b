"""The formula language of `linear-cge gravity`. It is parsed here, and never evaluated as code.

formula: column "~" term ("+" term)*
term:    factor (":" factor)*
factor:  column | "log(" column ")"
column:  a name, or any text between backticks
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ....base.errors import CgeError

_NAME = re.compile(r"[^\W\d][\w.]*")
_TOKEN = re.compile(rf"{_NAME.pattern}|`[^`]+`|\S")
_LANGUAGE = "A term is a column, log(column), or a product such as A:B. Join terms with +."


@dataclass(frozen=True)
class Factor:
    column: str
    logged: bool = False

    def __str__(self) -> str:
        name = self.column if _NAME.fullmatch(self.column) else f"`{self.column}`"
        return f"log({name})" if self.logged else name


@dataclass(frozen=True)
class Term:
    """A product of factors."""

    factors: tuple[Factor, ...]

    def __str__(self) -> str:
        return ":".join(map(str, self.factors))

    @property
    def key(self) -> tuple[tuple[str, bool], ...]:
        """The same for terms that differ only in order or letter case."""
        return tuple(sorted((f.column.lower(), f.logged) for f in self.factors))

    def values(self, columns: Mapping[str, np.ndarray]) -> np.ndarray:
        """`columns` are keyed in lower case. A product too large to hold is infinite."""
        product = np.ones(())
        with np.errstate(over="ignore", invalid="ignore"):
            for factor in self.factors:
                column = columns[factor.column.lower()]
                product = product * (np.log(column) if factor.logged else column)
        return product


@dataclass(frozen=True)
class Formula:
    response: str
    terms: tuple[Term, ...]

    def __str__(self) -> str:
        return f"{Factor(self.response)} ~ {' + '.join(map(str, self.terms))}"


def columns_of(terms: Iterable[Term]) -> list[Factor]:
    """Each column once, marked as logged if any term takes its logarithm."""
    found: dict[str, Factor] = {}
    for factor in (factor for term in terms for factor in term.factors):
        if factor.logged or factor.column.lower() not in found:
            found[factor.column.lower()] = factor
    return list(found.values())


def parse_formula(text: str) -> Formula:
    parser = _Parser(text, "formula")
    if parser.next_is_call():
        raise parser.error("the left side must be a column of flows in levels, zeros included.")
    response = parser.column()
    if not parser.take("~"):
        raise parser.error('"~" must follow the column of flows, as in "trade ~ log(DIST)".')
    terms = [parser.term()]
    while parser.take("+"):
        terms.append(parser.term())
    parser.finish()
    for at, term in enumerate(terms):
        if term.key in (earlier.key for earlier in terms[:at]):
            raise CgeError(f"the formula has {term} twice.")
    if response.lower() in (factor.column.lower() for factor in columns_of(terms)):
        raise CgeError(f"the formula has {response} on both sides.")
    return Formula(response, tuple(terms))


def parse_term(text: str) -> Term:
    parser = _Parser(text, "term")
    term = parser.term()
    parser.finish()
    return term


class _Parser:
    def __init__(self, text: str, kind: str) -> None:
        self._text = re.sub(r"\s", " ", text)
        self._kind = kind
        self._tokens = list(_TOKEN.finditer(self._text))
        self._at = 0

    def _peek(self, ahead: int = 0) -> str:
        at = self._at + ahead
        return self._tokens[at][0] if at < len(self._tokens) else ""

    def error(self, cause: str) -> CgeError:
        token = self._peek()
        start = self._tokens[self._at].start() if token else len(self._text)
        carets = " " * start + "^" * max(1, len(token))
        return CgeError(f"in the {self._kind}, {cause}\n    {self._text}\n    {carets}")

    def take(self, token: str) -> bool:
        found = self._peek() == token
        self._at += found
        return found

    def next_is_call(self) -> bool:
        return self._peek(1) == "(" and bool(_NAME.fullmatch(self._peek()))

    def finish(self) -> None:
        if self._peek() == "|":
            raise self.error("leave out the fixed effects: they are always added.")
        if self._peek():
            raise self.error(f'"{self._peek()}" is not understood. {_LANGUAGE}')

    def term(self) -> Term:
        factors = [self._factor()]
        while self.take(":"):
            factors.append(self._factor())
        return Term(tuple(factors))

    def _factor(self) -> Factor:
        if not self.next_is_call():
            return Factor(self.column())
        if self._peek().lower() != "log":
            raise self.error(f"the only function is log. {_LANGUAGE}")
        self._at += 2
        column = self.column()
        if not self.take(")"):
            raise self.error('log takes one column, so ")" is expected here.')
        return Factor(column, logged=True)

    def column(self) -> str:
        token = self._peek()
        if not (_NAME.fullmatch(token) or (len(token) > 2 and token.startswith("`"))):
            raise self.error(f"a column's name is expected here. {_LANGUAGE}")
        self._at += 1
        return token.strip("`").strip()
