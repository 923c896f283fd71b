"""Translates Coefficient and Variable statements, and the defaults that they follow."""

import re
from collections import Counter
from dataclasses import replace

import sympy
from lark import Token

from ..model import statements as st
from ..model.symbols import Index, Unknown, Value, sets_of
from .context import Context
from .expressions import Scope, only_where
from .scanner import name_and_arguments

_BOUNDS = ("ge", "gt", "le", "lt")
_SIDES = {"lower_bound": ("ge", "gt"), "upper_bound": ("le", "lt")}
NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_DEFAULTS = {
    "coefficient": ("parameter", "non_parameter", *_SIDES),
    "variable": ("linear", "levels", "change", "percent_change"),
    "formula": ("initial", "always"),
    "equation": ("linear", "levels", "not_add_homotopy"),
}


def default_statement(context: Context) -> None:
    statement = context.statement
    word, *rest = statement.qualifiers["default"].lower().split() or [""]
    if word not in _DEFAULTS.get(statement.keyword, ()) or statement.body.text:
        raise context.fault(f'"{word}" is not a supported default for {statement.keyword.title()}.')
    defaults = context.defaults.setdefault(statement.keyword, {})
    for stale in _SIDES.get(word, (word,)):
        defaults.pop(stale, None)
    if word not in _SIDES:
        defaults[word] = ""
    elif rest != ["off"]:
        defaults[rest[0] if rest else "ge"] = "".join(rest[1:])


def _declared(context: Context) -> tuple[Token, tuple[Index, ...]]:
    """The name that is declared, and its indices in the order of its arguments."""
    quantifiers, reference = context.statement.parse("declaration")
    scope, condition = Scope(context).quantified(quantifiers.children)
    name, arguments = name_and_arguments(reference)
    indices = tuple(map(scope.subscript, arguments))
    if condition is not None or Counter(indices) != Counter(scope.all_indices):
        cause = f"{name} must have each of its (all,...) indices once, with no condition."
        raise context.fault(cause, name)
    return name, indices


def _add_coefficient(context: Context, token: Token, indices: tuple[Index, ...]) -> str:
    name, qualifiers = context.claim(context.arrays, token), context.statement.qualifiers
    context.model.coefficients[name] = st.Coefficient(
        name=name,
        sets=sets_of(indices),
        integer="integer" in qualifiers,
        index_names=st.names_of(indices),
        **context.about(token),
    )
    given = context.defaults.get("coefficient", {}) | qualifiers
    context.bounds[name] = {word: given[word].replace(" ", "") for word in _BOUNDS if word in given}
    if not all(map(NUMBER.fullmatch, context.bounds[name].values())):
        raise context.fault("a bound must be a number, as in (ge 0).")
    return name


def check_bounds(context: Context, given: st.OnCells) -> None:
    """As in GEMPACK, a value outside the declared range is a warning unless the user says more."""
    for word, number in context.bounds.get(given.name, {}).items():
        within = sympy.Rel(given.target, sympy.Float(number), word, evaluate=False)
        check = st.Check(
            name="",
            label=f"{given.name} is declared ({word} {number})",
            place=given.place,
            indices=given.indices,
            expr=only_where(given.condition, within),
            warn=True,
            always=True,
            group="range",
        )
        context.emit(check)


def coefficient_statement(context: Context) -> None:
    context.statement.allow("real", "integer", "parameter", "non_parameter", *_BOUNDS)
    name = _add_coefficient(context, *_declared(context))
    if context.choice("non_parameter", "parameter") == "parameter":
        context.parameters.add(name)


def variable_statement(context: Context) -> None:
    naming = ("orig_level", "linear_var", "linear_name", "vpqtype")
    context.statement.allow(*_DEFAULTS["variable"], *naming, "no_split", *_BOUNDS)
    token, indices = _declared(context)
    qualifiers = context.statement.qualifiers
    change = context.choice("percent_change", "change") == "change"
    variable = st.Variable(
        name=str(token),
        sets=sets_of(indices),
        change=change,
        index_names=st.names_of(indices),
        **context.about(token),
    )
    if context.choice("linear", "levels") == "linear":
        level = qualifiers.get("orig_level")
        context.claim(context.arrays, token)
        known = float(level) if level and NUMBER.fullmatch(level) else level
        context.model.variables[variable.name] = replace(variable, level=known)
        return
    level = _add_coefficient(context, token, indices)
    if existing := qualifiers.get("linear_var"):
        found = context.model.variables.get(context.spelling(existing))
        if found is None or len(found.sets) != len(indices):
            cause = f"{existing} must be a linear variable over the same sets as {level}."
            raise context.fault(cause)
        variable = found
    else:
        name = qualifiers.get("linear_name") or linear_name(level, change)
        variable = replace(variable, name=context.claim(context.arrays, name))
    add_levels_variable(context, variable, level, indices)


def linear_name(level: str, change: bool) -> str:
    """What GEMPACK calls the change, or the percent change, in a levels variable."""
    return f"c_{level}" if change else f"p_{level}"


def add_levels_variable(
    context: Context, variable: st.Variable, level: str, indices: tuple[Index, ...]
) -> None:
    """Tie a linear variable to the coefficient that holds its level."""
    variable = replace(variable, level=level, is_levels=True)
    context.model.variables[variable.name] = context.levels[level] = variable
    step = Unknown(variable.name, indices)
    context.model.updates.append(
        st.Update(
            name=level,
            place=context.model.coefficients[level].place,
            indices=indices,
            expr=step if variable.change else Value(level, indices) * step / 100,
            keeps_zeros=not variable.change,
        )
    )
