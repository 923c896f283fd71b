"""Translates Formula, Equation, Update, Assertion and Zerodivide statements."""

from dataclasses import replace
from typing import Any

import sympy

from ..base.errors import CgeError
from ..model import statements as st
from ..model.linearize import Linearizer
from ..model.symbols import Expr, Position, Unknown, Value
from ..model.terms import linear_terms
from .context import Context
from .expressions import Scope, Syntax, kind_of, name_and_arguments
from .file_statements import check_bounds, write_updated_value
from .scanner import Statement


def _target(scope: Scope, reference: Syntax) -> tuple[st.Coefficient, dict[str, Any]]:
    if kind_of(reference) != "reference":
        raise scope.fault("the left side must be one coefficient.", reference)
    name, arguments = name_and_arguments(reference)
    declared = scope.context.array_named(name, scope.statement)
    if isinstance(declared, st.Variable):
        raise scope.fault(f"{name} is a linear variable, so it cannot be given a value.", name)
    return declared, {
        "name": declared.name,
        "place": scope.statement.at(name),
        "indices": tuple(scope.indices.values()),
        "subscripts": scope.subscripts(declared, name, arguments),
    }


def formula_statement(context: Context, statement: Statement) -> None:
    statement.allow("initial", "always", "by_elements", "write")
    _formula(context, statement, *statement.parse("assignment").children)


def _formula(
    context: Context, statement: Statement, quantifiers: Syntax, left: Syntax, right: Syntax
) -> None:
    scope, condition = Scope(context, statement, "formula").quantified(quantifiers.children)
    declared, fields = _target(scope, left)
    if declared.maps_to and (
        "by_elements" in statement.qualifiers or scope.as_subscript(right) is not None
    ):
        expr = Position(scope.subscript(right), sympy.Symbol(declared.maps_to))
    else:
        expr = scope.number(right)
    # Formulas for integers are initial by default, and those for levels variables always are.
    initial = (
        context.choice(statement, "always", "initial") == "initial"
        or declared.name in context.levels
    )
    initial |= declared.integer and "always" not in statement.qualifiers
    initial |= declared.name in context.parameters
    formula = st.Formula(**fields, expr=expr, condition=condition, initial=initial)
    context.emit(formula)
    check_bounds(context, formula)
    if "write" in statement.qualifiers:
        write_updated_value(context, statement, formula)


def equation_statement(context: Context, statement: Statement) -> None:
    statement.allow("linear", "levels", "none", "not_add_homotopy", "initial")
    if "none" in statement.qualifiers:
        return
    parts: list[Any] = statement.parse("equation").children
    token, quantifiers, left, right = parts
    with_formula = statement.keyword != "equation"
    if with_formula:
        _formula(context, replace(statement, qualifiers={"initial": ""}), quantifiers, left, right)
    in_levels = with_formula or context.choice(statement, "linear", "levels") == "levels"
    outer = Scope(context, statement, "levels" if in_levels else "linear")
    scope, condition = outer.quantified(quantifiers.children)
    if condition is not None:
        raise scope.fault(
            "an equation's quantifiers cannot have conditions. Use a subset.", quantifiers
        )
    equation = st.Equation(
        name=context.claim(context.equations, token, statement),
        label=statement.label,
        place=statement.at(token),
        indices=tuple(scope.indices.values()),
        left=scope.number(left),
        right=scope.number(right),
    )
    if in_levels:
        equation = Linearizer(context.levels, ()).equation(equation, average_sums=False)
    else:
        try:
            linear_terms(equation)
        except CgeError as error:
            raise CgeError(f"equation {token}: {error.cause}", equation.place) from None
    context.model.equations.append(equation)


def update_statement(context: Context, statement: Statement) -> None:
    statement.allow("product", "change", "explicit")
    parts: list[Any] = statement.parse("assignment").children
    scope, condition = Scope(context, statement, "linear").quantified(parts[0].children)
    declared, fields = _target(scope, parts[1])
    if declared.name in context.levels or declared.name in context.parameters:
        what = (
            "a levels variable, which updates itself"
            if declared.name in context.levels
            else "a parameter"
        )
        raise scope.fault(f"{declared.name} is {what}, so it cannot have an Update.", parts[1])
    now, expr = Value(declared.name, fields["subscripts"]), scope.number(parts[2])
    kind = context.choice(statement, "product", "change", "explicit")
    if kind == "product":
        expr = now * _sum_of_factors(scope, expr, parts[2]) / 100
    elif kind == "explicit":
        expr = sympy.expand_mul(expr - now)
    update = st.Update(**fields, expr=expr, condition=condition, keeps_zeros=kind == "product")
    try:
        linear_terms(st.Equation(name="", indices=update.indices, left=expr, right=sympy.S.Zero))
    except CgeError:
        update = replace(update, per_step=True)
    context.model.updates.append(update)


def _sum_of_factors(scope: Scope, product: Expr, node: Syntax) -> Expr:
    terms = []
    # Old models write "Update X = 0" only to have X copied to the updated file.
    for factor in sympy.Mul.make_args(product) if product != 0 else ():
        base, count = factor.as_base_exp()
        is_percent = (
            isinstance(base, Unknown) and not scope.context.model.variables[base.array].change
        )
        if not (is_percent and count.is_Integer):
            raise scope.fault(
                "a product update multiplies percent-change variables. For anything "
                "else, write Update (change).",
                node,
            )
        terms.append(count * base)
    return sympy.Add(*terms)


def assertion_statement(context: Context, statement: Statement) -> None:
    parts: list[Any] = statement.parse("assertion").children
    scope, condition = Scope(context, statement, "formula").quantified(parts[0].children)
    holds = scope.condition(parts[1])
    if condition is not None:
        holds = sympy.Or(sympy.Not(condition, evaluate=False), holds, evaluate=False)
    check = st.Check(
        name="",
        label=f"Assertion: {statement.label.rstrip('.')}" if statement.label else "Assertion",
        place=statement.place,
        indices=tuple(scope.indices.values()),
        expr=holds,
        warn="warn" in statement.qualifiers,
        always="initial" not in statement.qualifiers,
        group="assertions",
    )
    context.emit(check, after_solving="postsim" in statement.qualifiers)


def zerodivide_statement(context: Context, statement: Statement) -> None:
    statement.allow("zero_by_zero", "nonzero_by_zero")
    given = statement.parse("zerodivide").children
    value = Scope(context, statement, "formula").number(given[0]) if given else sympy.nan
    context.zerodivide[context.in_postsim]["nonzero_by_zero" in statement.qualifiers] = value
