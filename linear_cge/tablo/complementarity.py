"""Translates Complementarity statements."""

import sympy

from ..base.errors import CgeError
from ..model import statements as st
from ..model.complementarity import Piece, pieces
from ..model.symbols import Bounded, Expr, Index, Value, sets_of
from .context import Context
from .declarations import NUMBER, add_levels_variable, linear_name
from .expressions import Scope


def complementarity_statement(context: Context) -> None:
    statement = context.statement
    statement.allow("variable", "lower_bound", "upper_bound")
    given = statement.qualifiers
    if "variable" not in given or len(given) < 2:
        cause = "a Complementarity needs a variable and a bound: (variable = X, lower_bound = 0)."
        raise context.fault(cause)
    token, quantifiers, expression = statement.parse("complementarity")
    scope, condition = Scope(context, "levels").quantified(quantifiers.children)
    if condition is not None:
        raise context.fault("these quantifiers cannot have conditions. Use a subset.", quantifiers)
    indices = scope.all_indices
    variable = _array(context, "variable", indices)
    lower = _bound(context, "lower_bound", indices) if "lower_bound" in given else -sympy.oo
    upper = _bound(context, "upper_bound", indices) if "upper_bound" in given else sympy.oo
    name = context.claim(context.equations, token)
    split = pieces(Bounded(variable, scope.number(expression), lower, upper))
    parts = tuple(_add_part(context, name, piece, indices) if piece else None for piece in split)
    made = st.Complementarity(name=name, indices=indices, parts=parts, **context.about(token))
    context.model.complementarities.append(made)
    context.bounded[context.levels[variable.array].name] = made


def _bound(context: Context, side: str, indices: tuple[Index, ...]) -> Expr:
    text = context.statement.qualifiers[side].replace(" ", "")
    if NUMBER.fullmatch(text):
        return sympy.Float(text) if float(text) % 1 else sympy.Integer(float(text))
    return _array(context, side, indices)


def _array(context: Context, role: str, indices: tuple[Index, ...]) -> Expr:
    """The variable or a bound, whose arguments are the statement's indices in their order."""
    typed, is_bound = context.statement.qualifiers[role], role != "variable"
    name = context.spelling(typed)
    if not (name in context.levels or (is_bound and name in context.parameters)):
        kinds = "a number, a parameter or a levels variable" if is_bound else "a levels variable"
        raise context.fault(f'the {role} must be {kinds}, and "{typed}" is not.')
    sets = context.model.coefficients[name].sets
    if is_bound and not sets:
        return Value(name)
    if len(sets) != len(indices):
        raise context.fault(
            f"{name} has {len(sets)} argument(s), so this statement needs as many (all,...) "
            f"quantifiers, and has {len(indices)}."
        )
    for index, own in zip(indices, sets, strict=True):
        context.require_subset(index.over, own)
    return Value(name, indices)


def _add_part(context: Context, owner: str, piece: Piece, indices: tuple[Index, ...]) -> st.Part:
    """A levels variable with its Formula & Equation."""
    level = context.claim(context.arrays, owner + piece.suffix)
    change = piece.needs_change_variable(context.linearizer)
    name = context.claim(context.arrays, linear_name(level, change))
    about, sets = context.about(), sets_of(indices)
    about["label"] = piece.text
    context.model.coefficients[level] = st.Coefficient(name=level, sets=sets, **about)
    variable = st.Variable(name=name, sets=sets, change=change, exogenous=False, **about)
    add_levels_variable(context, variable, level, indices)
    formula = st.Formula(name=level, indices=indices, expr=piece.expr, initial=True, **about)
    context.emit(formula)
    context.add_levels_equation(
        st.Equation(name=name, indices=indices, left=formula.target, right=piece.expr, **about)
    )
    return piece.held_in(name)


def refuse_condensed_variables(context: Context) -> None:
    for name, about in context.bounded.items():
        variable = context.model.variables[name]
        if variable.omitted_at or variable.exogenous is False:
            raise CgeError(
                f"{name} is the variable of complementarity {about.name}, so it cannot be omitted, "
                "substituted out or backsolved.",
                variable.omitted_at or about.place,
            )
