"""Cuts a TAB file into statements: keyword, qualifiers, label, and a body for the grammar."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from ..base.errors import CgeError, Place, suggestion
from ..base.source_text import SourceFile, StatementText

Syntax: TypeAlias = Any  # a Lark tree or token

KEYWORDS = """
    set subset mapping file coefficient variable read write display transfer formula
    equation update assertion zerodivide omit substitute backsolve postsim exogenous
    complementarity loop break cycle
""".split()
# Expressions are translated by recursion, whose depth Python limits.
_DEEPEST_BRACKETS = 60

# GEMPACK sees "!cge: ... !" as a comment, and linear-cge reads what is inside.
_TOKEN = re.compile(r'!\[\[!|!cge:([^!]*)!|![^!]*!?|#[^#]*#?|"[^"\n]*"|[][(){};]')
_STRONG_MARK = re.compile(r"!\[\[!|!\]\]!")
_KEYWORD = re.compile(r"(formula\s*&\s*equation|[a-z]+)(?![\w@])", re.IGNORECASE)
_QUALIFIERS = re.compile(r"\((?!\s*all\s*,)([^()]*)\)\s*", re.IGNORECASE)
_ASSERTION_QUALIFIERS = re.compile(r"(?i)\(((?:[\s,]|initial|always|postsim|warn)+)\)\s*")
_PLAIN_QUANTIFIER = re.compile(r"\(\s*all\s*,[^()]*\)\s*", re.IGNORECASE)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_STARTS = """
    declaration assignment equation assertion file subset mapping read write display
    transfer write_sets zerodivide names using set complementarity
""".split()


@dataclass(frozen=True)
class Statement:
    """`qualifiers` maps lower-case words to what follows them, as in orig_level=VOM or ge 0."""

    keyword: str
    qualifiers: dict[str, str]
    label: str
    body: StatementText
    place: Place
    inherits_keyword: bool

    def parse(self, rule: str) -> list[Syntax]:
        """The parts of the body, by a rule of tablo.lark. An optional part may be None."""
        try:
            return _parser().parse(self.body.text, start=rule).children
        except UnexpectedInput as error:
            text = self.body.text
            ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
            at = len(text) if ended else error.pos_in_stream or 0
            word = re.match(r"[\w@.]+|.?", text[at:])
            found = word[0] if word else ""
            fault = f'"{found}" is not expected in' if found else "something is missing from"
            hint = ""
            if found.lower() in KEYWORDS:
                hint = ' Is a ";" missing before it?'
            elif self.inherits_keyword and (first := _KEYWORD.match(text)):
                hint = suggestion(first[0], KEYWORDS)
            cause = f"{fault} this {self.keyword.title()} statement.{hint}"
            raise CgeError(cause, self.body.place(at, at + len(found))) from None

    def at(self, node: Syntax) -> Place:
        """The place of a token, or of the first token in a tree, or else of the statement."""
        if isinstance(node, Tree):
            node = next(node.scan_values(lambda value: isinstance(value, Token)), None)
        if isinstance(node, Token):
            return self.body.place(node.start_pos or 0, node.end_pos)
        return self.place

    def allow(self, *known: str) -> None:
        for word in self.qualifiers:
            if word not in known:
                hint = suggestion(word, known, "qualifiers")
                cause = f'"{word}" is not a supported {self.keyword.title()} qualifier.{hint}'
                raise CgeError(cause, self.place)


def kind_of(node: Syntax) -> str:
    """The name that the grammar gives a rule or a token."""
    return str(node.data if isinstance(node, Tree) else node.type)


def name_and_arguments(reference: Syntax) -> tuple[Token, list[Syntax]]:
    name, arguments = reference.children
    return name, [] if arguments is None else arguments.children


def unquoted(token: Token | None) -> str:
    return "" if token is None else token.strip('"').strip()


@cache
def _parser() -> Lark:
    return Lark.open("tablo.lark", rel_to=__file__, parser="lalr", start=_STARTS)


def statements_of(
    source: SourceFile, start: int = 0, text: str | None = None
) -> Iterator[Statement]:
    """All of a file's statements, or those of some text that stands at `start` in it."""
    keyword = ""
    for whole, label in _pieces(source, start, source.text if text is None else text):
        found = _KEYWORD.match(whole.text)
        word = "".join(found[0].lower().split()) if found else ""
        body = whole
        if found and (word in KEYWORDS or "&" in word):
            keyword, body = word, whole.after(found.end())
        elif not keyword:
            raise CgeError(
                f"a statement must start with a keyword.{suggestion(word, KEYWORDS)}", whole.place()
            )
        qualifiers, rest = _without_qualifiers(keyword, body)
        first_word = whole.place(0, len(whole.text.split()[0]))
        yield Statement(
            keyword, qualifiers, label, rest, first_word, inherits_keyword=body is whole
        )


def _without_qualifiers(keyword: str, body: StatementText) -> tuple[dict[str, str], StatementText]:
    """Qualifiers come first, or among the quantifiers where only a name can follow those."""
    pattern = _ASSERTION_QUALIFIERS if keyword == "assertion" else _QUALIFIERS
    qualifiers, text, at = {}, body.text, 0
    kept: list[str] = []
    while True:
        if group := pattern.match(text, at):
            for part in filter(str.strip, re.findall(r'(?:"[^"]*"|[^,])+', group[1])):
                name, value = re.findall(r"(?s)\s*(\w*)\s*=?\s*(.*)", part)[0]
                qualifiers[name.lower()] = value.strip()
            kept.append(" " * len(group[0]))
        elif keyword != "assertion" and (group := _PLAIN_QUANTIFIER.match(text, at)):
            kept.append(group[0])
        else:
            rest = "".join(kept) + text[at:]
            return qualifiers, StatementText(rest, body.source, body.offset).after(0)
        at = group.end()


def _pieces(source: SourceFile, start: int, text: str) -> Iterator[tuple[StatementText, str]]:
    """Each statement with its first label. What is taken out becomes spaces, so nothing moves."""
    parts: list[str] = []
    open_brackets: list[tuple[str, int]] = []
    label, begin, at = "", 0, 0

    def fault(cause: str, where: int) -> CgeError:
        return CgeError(cause, source.place(start + where, 1))

    text = _with_own_comments_opened(text)
    while found := _TOKEN.search(text, at):
        token, where = found[0], found.start()
        parts.append(text[at:where])
        at = found.end()
        if token == "![[!":
            at = _end_of_strong_comment(text, where)
            if at < 0:
                raise fault("this comment is never closed with !]]!.", where)
            parts.append(" " * (at - where))
        elif token[0] in "!#":
            if len(token) < 2 or token[-1] != token[0]:
                what = "comment" if token[0] == "!" else "label"
                raise fault(f"this {what} is never closed with {token[0]}.", where)
            if token[0] == "#" and not label:
                label = " ".join(token[1:-1].split())
            parts.append(" " * len(token))
        elif token in _CLOSERS:
            open_brackets.append((token, where))
            if len(open_brackets) > _DEEPEST_BRACKETS:
                raise fault(f"brackets may be nested at most {_DEEPEST_BRACKETS} deep.", where)
            parts.append("(")
        elif token in _CLOSERS.values():
            if not open_brackets or _CLOSERS[open_brackets.pop()[0]] != token:
                raise fault(f'this "{token}" matches no bracket before it.', where)
            parts.append(")")
        elif token != ";":
            parts.append(token)
        elif open_brackets:
            raise fault(f'this "{open_brackets[-1][0]}" is never closed.', open_brackets[-1][1])
        else:
            if code := "".join(parts).rstrip():
                yield StatementText(code, source, start + begin).after(0), label
            parts, label, begin = [], "", at
    if code := ("".join(parts) + text[at:]).rstrip():
        unfinished = StatementText(code, source, start + begin).after(0)
        raise CgeError('this statement does not end with ";".', unfinished.place())


def _with_own_comments_opened(text: str) -> str:
    """Blank out each "!cge:" and its closing "!", so that what lies between them is read."""
    parts, copied, at = [], 0, 0
    while at >= 0 and (found := _TOKEN.search(text, at)):
        at = _end_of_strong_comment(text, found.start()) if found[0] == "![[!" else found.end()
        if found[1] is not None:
            parts += [text[copied : found.start()], f"     {found[1]} "]
            copied = at
    return "".join(parts) + text[copied:]


def _end_of_strong_comment(text: str, start: int) -> int:
    depth = 0
    for mark in _STRONG_MARK.finditer(text, start):
        depth += 1 if mark[0] == "![[!" else -1
        if not depth:
            return mark.end()
    return -1
