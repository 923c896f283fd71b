"""Translates Formula, Equation, Update, Assertion and Zerodivide statements."""

from dataclasses import replace
from typing import Any

import sympy

from ..base.errors import CgeError
from ..model import statements as st
from ..model.symbols import Expr, Position, Unknown, Value
from ..model.terms import linear_terms
from .context import Context
from .declarations import check_bounds
from .expressions import Scope, only_where
from .file_statements import write_updated_value
from .scanner import Syntax, kind_of, name_and_arguments


def _target(scope: Scope, reference: Syntax) -> tuple[st.Coefficient, dict[str, Any]]:
    """The coefficient on a left side, and the fields that say which of its cells are meant."""
    if kind_of(reference) != "reference":
        raise scope.fault("the left side must be one coefficient.", reference)
    name, arguments = name_and_arguments(reference)
    declared = scope.context.array_named(name)
    if isinstance(declared, st.Variable):
        raise scope.fault(f"{name} is a linear variable, so it cannot be given a value.", name)
    return declared, {
        "name": declared.name,
        "place": scope.context.statement.at(name),
        "indices": scope.all_indices,
        "subscripts": scope.subscripts(declared, name, arguments),
    }


def formula_statement(context: Context) -> None:
    statement = context.statement
    statement.allow("initial", "always", "by_elements", "write")
    initial = context.choice("always", "initial") == "initial"
    formula = _add_formula(context, *statement.parse("assignment"), initial=initial)
    if "write" in statement.qualifiers:
        write_updated_value(context, formula)


def _add_formula(
    context: Context, quantifiers: Syntax, left: Syntax, right: Syntax, *, initial: bool
) -> st.Formula:
    qualifiers = context.statement.qualifiers
    scope, condition = Scope(context).quantified(quantifiers.children)
    declared, cells = _target(scope, left)
    if declared.maps_to and ("by_elements" in qualifiers or scope.as_subscript(right) is not None):
        expr = Position(scope.subscript(right), sympy.Symbol(declared.maps_to))
    else:
        expr = scope.number(right)
    # Formulas for integers are initial by default, and those for levels and parameters always are.
    initial |= declared.integer and "always" not in qualifiers
    initial |= declared.name in context.levels or declared.name in context.parameters
    formula = st.Formula(**cells, expr=expr, condition=condition, initial=initial)
    context.emit(formula)
    check_bounds(context, formula)
    return formula


def equation_statement(context: Context) -> None:
    statement = context.statement
    statement.allow("linear", "levels", "none", "not_add_homotopy", "initial")
    if "none" in statement.qualifiers:
        return
    token, quantifiers, left, right = statement.parse("equation")
    with_formula = statement.keyword == "formula&equation"
    if with_formula:
        _add_formula(context, quantifiers, left, right, initial=True)
    in_levels = with_formula or context.choice("linear", "levels") == "levels"
    outer = Scope(context, "levels" if in_levels else "linear")
    scope, condition = outer.quantified(quantifiers.children)
    if condition is not None:
        cause = "an equation's quantifiers cannot have conditions. Use a subset."
        raise context.fault(cause, quantifiers)
    equation = st.Equation(
        name=context.claim(context.equations, token),
        indices=scope.all_indices,
        left=scope.number(left),
        right=scope.number(right),
        **context.about(token),
    )
    if in_levels:
        context.add_levels_equation(equation)
        return
    try:
        linear_terms(equation)
    except CgeError as error:
        raise context.fault(f"equation {token}: {error.cause}", token) from None
    context.model.equations.append(equation)


def update_statement(context: Context) -> None:
    """Each kind becomes the change in the data over one step.

    V = p * q gives V (p + q) / 100, (change) V = x gives x, and (explicit) V = x gives x - V.
    """
    context.statement.allow("product", "change", "explicit")
    quantifiers, left, right = context.statement.parse("assignment")
    scope, condition = Scope(context, "linear").quantified(quantifiers.children)
    declared, cells = _target(scope, left)
    name = declared.name
    if name in context.levels or name in context.parameters:
        what = "levels variable, which updates itself" if name in context.levels else "parameter"
        raise context.fault(f"{name} is a {what}, so it cannot have an Update.", left)
    now, expr = Value(name, cells["subscripts"]), scope.number(right)
    kind = context.choice("product", "change", "explicit")
    if kind == "product":
        expr = now * _sum_of_factors(context, expr, right) / 100
    elif kind == "explicit":
        expr = sympy.expand_mul(expr - now)
    update = st.Update(**cells, expr=expr, condition=condition, keeps_zeros=kind == "product")
    try:
        linear_terms(st.Equation(name="", indices=update.indices, left=expr, right=sympy.S.Zero))
    except CgeError:
        update = replace(update, per_step=True)
    context.model.updates.append(update)


def _sum_of_factors(context: Context, product: Expr, node: Syntax) -> Expr:
    terms = []
    # Old models write "Update X = 0" only to have X copied to the updated file.
    for factor in sympy.Mul.make_args(product) if product != 0 else ():
        base, count = factor.as_base_exp()
        is_percent = isinstance(base, Unknown) and not context.model.variables[base.array].change
        if not (is_percent and count.is_Integer):
            raise context.fault(
                "a product update multiplies percent-change variables. For anything "
                "else, write Update (change).",
                node,
            )
        terms.append(count * base)
    return sympy.Add(*terms)


def assertion_statement(context: Context) -> None:
    statement = context.statement
    quantifiers, holds = statement.parse("assertion")
    scope, condition = Scope(context).quantified(quantifiers.children)
    check = st.Check(
        name="",
        label=f"Assertion: {statement.label.rstrip('.')}" if statement.label else "Assertion",
        place=statement.place,
        indices=scope.all_indices,
        expr=only_where(condition, scope.condition(holds)),
        warn="warn" in statement.qualifiers,
        always="initial" not in statement.qualifiers,
        group="assertions",
    )
    context.emit(check, after_solving="postsim" in statement.qualifiers)


def zerodivide_statement(context: Context) -> None:
    statement = context.statement
    statement.allow("zero_by_zero", "nonzero_by_zero")
    given = statement.parse("zerodivide")
    value = Scope(context).number(given[0]) if given else sympy.nan
    which = 1 if "nonzero_by_zero" in statement.qualifiers else 0
    context.zerodivide[context.in_postsim][which] = value
