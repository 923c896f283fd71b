"""Translates Complementarity statements."""

from typing import Any

import sympy

from ..base.errors import CgeError
from ..model import statements as st
from ..model.complementarity import Piece, pieces
from ..model.linearize import Linearizer
from ..model.symbols import Bounded, Expr, Index, Value
from .context import Context
from .declarations import NUMBER, add_levels_variable
from .expressions import Scope
from .scanner import Statement


def complementarity_statement(context: Context, statement: Statement) -> None:
    statement.allow("variable", "lower_bound", "upper_bound")
    given = statement.qualifiers
    if "variable" not in given or len(given) < 2:
        cause = "a Complementarity needs a variable and a bound: (variable = X, lower_bound = 0)."
        raise CgeError(cause, statement.place)
    parts: list[Any] = statement.parse("complementarity").children
    token, quantifiers, expression = parts
    scope, condition = Scope(context, statement, "levels").quantified(quantifiers.children)
    if condition is not None:
        raise scope.fault("these quantifiers cannot have conditions. Use a subset.", quantifiers)
    indices = tuple(scope.indices.values())
    variable = _array(context, statement, "variable", indices)
    lower, upper = (
        _bound(context, statement, side, indices) if side in given else none
        for side, none in (("lower_bound", -sympy.oo), ("upper_bound", sympy.oo))
    )
    name = context.claim(context.equations, token, statement)
    about = st.Named(name=name, label=statement.label, place=statement.at(token))
    split = pieces(Bounded(variable, scope.number(expression), lower, upper))
    parts_made = tuple(
        piece and piece.held_in(_add_part(context, statement, name, piece, indices))
        for piece in split
    )
    made = st.Complementarity(**vars(about), indices=indices, parts=parts_made)
    context.model.complementarities.append(made)
    context.bounded[context.levels[variable.array].name] = about


def _bound(context: Context, statement: Statement, side: str, indices: tuple[Index, ...]) -> Expr:
    text = statement.qualifiers[side].replace(" ", "")
    if NUMBER.fullmatch(text):
        return sympy.Float(text) if float(text) % 1 else sympy.Integer(float(text))
    return _array(context, statement, side, indices)


def _array(context: Context, statement: Statement, role: str, indices: tuple[Index, ...]) -> Expr:
    """The variable or a bound, whose arguments are the statement's indices in their order."""
    typed = statement.qualifiers[role]
    name = context.arrays.get(typed.lower(), "")
    if name not in context.levels and (role == "variable" or name not in context.parameters):
        kinds = (
            "a levels variable"
            if role == "variable"
            else "a number, a parameter or a levels variable"
        )
        raise CgeError(f'the {role} must be {kinds}, and "{typed}" is not.', statement.place)
    sets = context.model.coefficients[name].sets
    if role != "variable" and not sets:
        return Value(name)
    if len(sets) != len(indices):
        raise CgeError(
            f"{name} has {len(sets)} argument(s), so this statement needs as many (all,...) "
            f"quantifiers, and has {len(indices)}.",
            statement.place,
        )
    for index, own in zip(indices, sets, strict=True):
        context.require_subset(index.over, own, statement, None)
    return Value(name, indices)


def _add_part(
    context: Context, statement: Statement, owner: str, piece: Piece, indices: tuple[Index, ...]
) -> str:
    """A levels variable with its Formula & Equation. Gives the name of its linear variable."""
    level, expr = owner + piece.suffix, piece.expr
    context.claim(context.arrays, level, statement)
    change = piece.needs_change_variable(Linearizer(context.levels, ()))
    name = context.claim(context.arrays, f"{'c' if change else 'p'}_{level}", statement)
    about: dict[str, Any] = {"label": piece.text, "place": statement.place}
    sets = tuple(index.over for index in indices)
    context.model.coefficients[level] = st.Coefficient(name=level, sets=sets, **about)
    variable = st.Variable(name=name, sets=sets, change=change, exogenous=False, **about)
    add_levels_variable(context, variable, level, indices)
    context.emit(st.Formula(name=level, indices=indices, expr=expr, initial=True, **about))
    equation = st.Equation(
        name=name, indices=indices, left=Value(level, indices), right=expr, **about
    )
    linear = Linearizer(context.levels, ()).equation(equation, average_sums=False)
    context.model.equations.append(linear)
    return name


def refuse_condensed_variables(context: Context) -> None:
    for name, about in context.bounded.items():
        variable = context.model.variables[name]
        if variable.omitted_at or variable.exogenous is False:
            raise CgeError(
                f"{name} is the variable of complementarity {about.name}, so it cannot be omitted, "
                "substituted out or backsolved.",
                variable.omitted_at or about.place,
            )
