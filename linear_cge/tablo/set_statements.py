"""Translates Set, Subset and Mapping statements."""

from typing import Any

import sympy
from lark import Token, Tree

from ..base.errors import CgeError
from ..base.labels import numbered_range
from ..model import statements as st
from ..model.functions import Eq
from ..model.symbols import Index, Position, Total, Value
from .context import Context, unquoted
from .expressions import Scope, Syntax, kind_of
from .file_statements import source_of
from .scanner import Statement

_OPERATIONS: dict[str, Any] = {"+": "plus", "-": "minus", "\\": "minus", "x": "product"}


def set_statement(context: Context, statement: Statement) -> None:
    statement.allow("intertemporal", "non_intertemporal")
    parts: list[Any] = statement.parse("set").children
    _SetMaker(context, statement).make(*parts)


def subset_statement(context: Context, statement: Statement) -> None:
    statement.allow("by_elements")
    tokens: list[Any] = statement.parse("subset").children
    subset, superset = (context.set_named(token, statement) for token in tokens)
    context.declarations.declare_subset(subset, superset)
    context.emit(st.Subset(name=subset, superset=superset, place=statement.place))


def mapping_statement(context: Context, statement: Statement) -> None:
    statement.allow("onto", "project")
    tokens: list[Any] = statement.parse("mapping").children
    domain, codomain = (context.set_named(token, statement) for token in tokens[1:])
    name = context.claim(context.arrays, tokens[0], statement)
    context.model.coefficients[name] = st.Coefficient(
        name=name,
        label=statement.label,
        place=statement.place,
        sets=(domain,),
        integer=True,
        maps_to=codomain,
    )
    if "project" in statement.qualifiers:
        _project(context, statement, name, domain, codomain)


def _project(context: Context, statement: Statement, name: str, domain: str, codomain: str) -> None:
    """A mapping from a product of two sets to one of them follows from the positions."""
    earlier = [*context.model.statements, *context.model.after_solving]
    products = [s for s in earlier if isinstance(s, st.CombinedSet) and s.operation == "product"]
    factors = next((s.operands for s in products if s.name == domain), ())
    if codomain not in factors:
        raise CgeError(
            f"{domain} must be the product of {codomain} and another set.", statement.place
        )
    index = Index("i", domain)
    before = Position(index, sympy.Symbol(domain)) - 1
    count = Total(Index("j", factors[0]), sympy.S.One)
    second = sympy.floor((before + sympy.S.Half) / count, evaluate=False)
    expr = 1 + (before - second * count if codomain == factors[0] else second)
    context.emit(
        st.Formula(name=name, place=statement.place, indices=(index,), expr=expr, initial=True)
    )


class _SetMaker:
    def __init__(self, context: Context, statement: Statement) -> None:
        self._context, self._statement = context, statement
        self._scope = Scope(context, statement, "formula")
        self._declarations = context.declarations

    def make(self, token: Token, size: Syntax, definition: Syntax = None) -> None:
        name, kind = str(token), "" if definition is None else kind_of(definition)
        self._declarations.supersets.setdefault(name, ())
        if kind == "listed":
            self._listed(name, *definition.children)
        elif kind == "read_elements":
            file, header = source_of(
                self._context, self._statement, definition.children[0], new=False
            )
            self._emit(st.ReadSet, name, file=file, header=header)
        elif kind == "quantifier":
            scope, condition = self._scope.quantified([definition])
            (index,) = scope.indices.values()
            self._emit(
                st.ConditionalSet,
                name,
                index=index,
                condition=sympy.true if condition is None else condition,
            )
            self._declarations.declare_subset(name, index.over)
        elif kind == "ranked":
            self._ranked(name, *definition.children)
        elif kind == "set_formula":
            self._formula(name, definition.children)
        elif size is not None and size.children[0] is None:
            self._emit(st.NumberedSet, name, pattern="{}", first=sympy.S.One, last=self._size(size))
        else:
            raise CgeError(f"set {name} needs its elements or its size.", self._statement.at(token))
        self._context.claim(self._context.sets, token, self._statement)
        self._context.set_labels[name] = self._statement.label
        # A maximum size only told old compilers how much memory to set aside.
        if size is not None and size.children[0] is None and kind:
            stated = Eq(Total(Index("i", name), sympy.S.One), self._size(size))
            self._emit(
                st.Check, "", label=f"set {name} must have the size stated", indices=(), expr=stated
            )

    def _emit(self, kind: Any, name: str, **fields: Any) -> None:
        fields = {"label": self._statement.label, "place": self._statement.place, **fields}
        self._context.emit(kind(name=name, **fields))

    def _size(self, size: Syntax) -> Any:
        token = size.children[1]
        return self._scope.number(
            token if token.type == "NUMBER" else Tree("reference", [token, None])
        )

    def _listed(self, name: str, *parts: Syntax) -> None:
        *spans, otherwise_read = parts
        elements: list[str] = []
        for first, last in (span.children for span in spans if span is not None):
            stem, number = first.children
            if number is not None:
                if len(spans) > 1 or (last is not None and last.children[1] is None):
                    raise self._scope.fault(
                        "write an intertemporal set as (p[first] - p[last]).", first
                    )
                bounds = [self._scope.number(end.children[1]) for end in (first, last or first)]
                self._emit(
                    st.NumberedSet, name, pattern=f"{stem}[{{}}]", first=bounds[0], last=bounds[1]
                )
                return
            try:
                elements += (
                    [unquoted(stem)] if last is None else numbered_range(stem, last.children[0])
                )
            except CgeError as error:
                raise error.at(self._statement.at(stem)) from None
        file, header = "", ""
        if otherwise_read is not None:
            file, header = source_of(
                self._context, self._statement, otherwise_read.children[0], new=False
            )
        self._emit(st.ReadSet, name, elements=tuple(elements), file=file, header=header)

    def _ranked(self, name: str, over: Token, direction: Token, key: Token) -> None:
        index = Index("i", self._context.set_named(over, self._statement))
        declared = self._context.array_named(key, self._statement)
        if len(declared.sets) != 1 or (
            isinstance(declared, st.Variable) and not self._context.in_postsim
        ):
            raise self._scope.fault(
                f"a set is ranked by a coefficient over that set, which {key} is not.", key
            )
        self._context.require_subset(index.over, declared.sets[0], self._statement, key)
        sign = 1 if direction.lower() == "up" else -1
        self._emit(st.RankedSet, name, index=index, key=sign * Value(declared.name, (index,)))
        self._equate(name, index.over)

    def _equate(self, one: str, other: str) -> None:
        self._declarations.declare_subset(one, other)
        self._declarations.declare_subset(other, one)

    def _unnamed(self) -> str:
        name = f"part {self._context.next_serial()} of a set"
        self._declarations.supersets[name] = ()
        return name

    def _operand(self, node: Syntax) -> str:
        if kind_of(node) == "NAME":
            return self._context.set_named(node, self._statement)
        name = self._unnamed()
        if kind_of(node) == "STRING":
            self._emit(st.ReadSet, name, elements=(unquoted(node),))
        else:
            self._formula(name, node.children)
        return name

    def _formula(self, name: str, parts: list[Syntax]) -> None:
        left = self._operand(parts[0])
        if len(parts) == 1:
            self._emit(st.CombinedSet, name, operation="union", operands=(left,))
            self._equate(name, left)
        for at in range(1, len(parts), 2):
            operation = _OPERATIONS.get(parts[at].lower(), parts[at].lower())
            right = self._operand(parts[at + 1])
            result = name if at == len(parts) - 2 else self._unnamed()
            self._emit(st.CombinedSet, result, operation=operation, operands=(left, right))
            if operation in ("plus", "union"):
                self._declarations.declare_union(result, (left, right))
            elif operation != "product":
                self._declarations.declare_subset(result, left)
            if operation == "intersect":
                self._declarations.declare_subset(result, right)
            left = result
