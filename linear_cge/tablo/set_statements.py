"""Translates Set, Subset and Mapping statements."""

from typing import Any

import sympy
from lark import Tree

from ..base.errors import CgeError
from ..base.labels import numbered_range
from ..model import statements as st
from ..model.functions import Eq
from ..model.symbols import Expr, Index, Position, Total, Value
from .context import Context
from .expressions import Scope
from .file_statements import source_of
from .scanner import Syntax, kind_of, unquoted

_OPERATIONS = {"+": "plus", "-": "minus", "\\": "minus", "x": "product"}


def set_statement(context: Context) -> None:
    context.statement.allow("intertemporal", "non_intertemporal")
    token, size, definition = context.statement.parse("set")
    name = str(token)
    # A maximum size only told old compilers how much memory to set aside.
    has_size = size is not None and size.children[0] is None
    context.declarations.supersets.setdefault(name, ())
    if definition is not None:
        _DEFINITIONS[kind_of(definition)](context, name, definition)
    elif has_size:
        last = _size(context, size)
        _emit(context, st.NumberedSet, name, pattern="{}", first=sympy.S.One, last=last)
    else:
        raise context.fault(f"set {name} needs its elements or its size.", token)
    context.claim(context.sets, token)
    context.set_labels[name] = context.statement.label
    if has_size and definition is not None:
        stated = Eq(Total(Index("i", name), sympy.S.One), _size(context, size))
        label = f"set {name} must have the size stated"
        _emit(context, st.Check, "", label=label, indices=(), expr=stated)


def _emit(context: Context, kind: type[st.Statement], name: str, **fields: Any) -> None:
    context.emit(kind(name=name, **context.about() | fields))


def _size(context: Context, size: Syntax) -> Expr:
    token = size.children[1]
    node = token if token.type == "NUMBER" else Tree("reference", [token, None])
    return Scope(context).number(node)


def _read(context: Context, name: str, node: Syntax) -> None:
    _emit(context, st.ReadSet, name, **source_of(context, node.children[0]))


def _listed(context: Context, name: str, node: Syntax) -> None:
    *spans, or_read = node.children
    elements: list[str] = []
    for first, last in (span.children for span in spans if span is not None):
        stem, number = first.children
        if number is not None:
            if len(spans) > 1 or (last is not None and last.children[1] is None):
                raise context.fault("write an intertemporal set as (p[first] - p[last]).", first)
            start, end = (Scope(context).number(e.children[1]) for e in (first, last or first))
            _emit(context, st.NumberedSet, name, pattern=stem + "[{}]", first=start, last=end)
            return
        try:
            elements += [unquoted(stem)] if last is None else numbered_range(stem, last.children[0])
        except CgeError as error:
            raise error.at(context.statement.at(stem)) from None
    source = {} if or_read is None else source_of(context, or_read.children[0])
    _emit(context, st.ReadSet, name, elements=tuple(elements), **source)


def _conditional(context: Context, name: str, quantifier: Syntax) -> None:
    scope, condition = Scope(context).quantified([quantifier])
    (index,) = scope.all_indices
    condition = sympy.true if condition is None else condition
    _emit(context, st.ConditionalSet, name, index=index, condition=condition)
    context.declarations.declare_subset(name, index.over)


def _ranked(context: Context, name: str, node: Syntax) -> None:
    over, direction, key = node.children
    index = Index("i", context.set_named(over))
    declared = context.array_named(key)
    if len(declared.sets) != 1 or (isinstance(declared, st.Variable) and not context.in_postsim):
        cause = f"a set is ranked by a coefficient over that set, which {key} is not."
        raise context.fault(cause, key)
    context.require_subset(index.over, declared.sets[0], key)
    sign = 1 if direction.lower() == "up" else -1
    _emit(context, st.RankedSet, name, index=index, key=sign * Value(declared.name, (index,)))
    _equate(context, name, index.over)


def _formula(context: Context, name: str, node: Syntax) -> None:
    """Set arithmetic, from left to right. Each result but the last is a set with no name."""
    parts, declarations = node.children, context.declarations
    left = _operand(context, parts[0])
    if len(parts) == 1:
        _emit(context, st.CombinedSet, name, operation="union", operands=(left,))
        _equate(context, name, left)
    for at in range(1, len(parts), 2):
        operation = _OPERATIONS.get(parts[at].lower(), parts[at].lower())
        right = _operand(context, parts[at + 1])
        result = name if at == len(parts) - 2 else _unnamed(context)
        _emit(context, st.CombinedSet, result, operation=operation, operands=(left, right))
        if operation in ("plus", "union"):
            declarations.declare_union(result, (left, right))
        elif operation != "product":
            declarations.declare_subset(result, left)
        if operation == "intersect":
            declarations.declare_subset(result, right)
        left = result


_DEFINITIONS = {
    "read_elements": _read,
    "listed": _listed,
    "quantifier": _conditional,
    "ranked": _ranked,
    "set_formula": _formula,
}


def _operand(context: Context, node: Syntax) -> str:
    if kind_of(node) == "NAME":
        return context.set_named(node)
    name = _unnamed(context)
    if kind_of(node) == "STRING":
        _emit(context, st.ReadSet, name, elements=(unquoted(node),))
    else:
        _formula(context, name, node)
    return name


def _unnamed(context: Context) -> str:
    name = f"part {context.next_serial()} of a set"
    context.declarations.supersets[name] = ()
    return name


def _equate(context: Context, one: str, other: str) -> None:
    context.declarations.declare_subset(one, other)
    context.declarations.declare_subset(other, one)


def subset_statement(context: Context) -> None:
    context.statement.allow("by_elements")
    subset, superset = map(context.set_named, context.statement.parse("subset"))
    context.declarations.declare_subset(subset, superset)
    context.emit(st.Subset(name=subset, superset=superset, place=context.statement.place))


def mapping_statement(context: Context) -> None:
    context.statement.allow("onto", "project")
    token, *sets = context.statement.parse("mapping")
    domain, codomain = map(context.set_named, sets)
    name = context.claim(context.arrays, token)
    context.model.coefficients[name] = st.Coefficient(
        name=name, sets=(domain,), integer=True, maps_to=codomain, **context.about()
    )
    if "project" in context.statement.qualifiers:
        _project(context, name, domain, codomain)


def _project(context: Context, name: str, domain: str, codomain: str) -> None:
    """A mapping from a product of two sets to one of them follows from the positions.

    Counting from 0, element k of A x B pairs element k mod |A| of A with floor(k / |A|) of B.
    """
    earlier = [*context.model.statements, *context.model.after_solving]
    products = [s for s in earlier if isinstance(s, st.CombinedSet) and s.operation == "product"]
    factors = next((s.operands for s in products if s.name == domain), ())
    if codomain not in factors:
        raise context.fault(f"{domain} must be the product of {codomain} and another set.")
    index = Index("i", domain)
    before = Position(index, sympy.Symbol(domain)) - 1
    count = Total(Index("j", factors[0]), sympy.S.One)
    second = sympy.floor((before + sympy.S.Half) / count, evaluate=False)
    expr = 1 + (before - second * count if codomain == factors[0] else second)
    _emit(context, st.Formula, name, label="", indices=(index,), expr=expr, initial=True)
