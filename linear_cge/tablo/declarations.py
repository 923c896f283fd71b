"""Translates Coefficient and Variable statements, and the defaults that they follow."""

import re
from dataclasses import replace
from typing import Any

from ..base.errors import CgeError
from ..model import statements as st
from ..model.symbols import Index, Unknown, Value
from .context import Context
from .expressions import Scope, name_and_arguments
from .scanner import Statement

_BOUNDS = ("ge", "gt", "le", "lt")
_SIDES = {"lower_bound": ("ge", "gt"), "upper_bound": ("le", "lt")}
NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_DEFAULTS = {
    "coefficient": ("parameter", "non_parameter", *_SIDES),
    "variable": ("linear", "levels", "change", "percent_change"),
    "formula": ("initial", "always"),
    "equation": ("linear", "levels", "not_add_homotopy"),
}


def default_statement(context: Context, statement: Statement) -> None:
    word, *rest = statement.qualifiers["default"].lower().split() or [""]
    if word not in _DEFAULTS.get(statement.keyword, ()) or statement.body.text:
        raise CgeError(
            f'"{word}" is not a supported default for {statement.keyword.title()}.', statement.place
        )
    defaults = context.defaults.setdefault(statement.keyword, {})
    for stale in _SIDES.get(word, (word,)):
        defaults.pop(stale, None)
    if word not in _SIDES:
        defaults[word] = ""
    elif rest != ["off"]:
        defaults[rest[0] if rest else "ge"] = "".join(rest[1:])


def _declared(context: Context, statement: Statement) -> tuple[Any, tuple[Index, ...]]:
    """The name that is declared, and its indices in the order of its arguments."""
    parts: list[Any] = statement.parse("declaration").children
    scope, condition = Scope(context, statement, "formula").quantified(parts[0].children)
    name, arguments = name_and_arguments(parts[1])
    indices = tuple(map(scope.subscript, arguments))
    if (
        condition is not None
        or len(indices) != len(scope.indices)
        or set(indices) != set(scope.indices.values())
    ):
        raise scope.fault(
            f"{name} must have each of its (all,...) indices once, with no condition.", name
        )
    return name, indices


def _add_coefficient(
    context: Context, statement: Statement, token: Any, indices: tuple[Index, ...]
) -> str:
    name = context.claim(context.arrays, token, statement)
    context.model.coefficients[name] = st.Coefficient(
        name=name,
        label=statement.label,
        place=statement.at(token),
        sets=tuple(index.over for index in indices),
        integer="integer" in statement.qualifiers,
    )
    given = context.defaults.get("coefficient", {}) | statement.qualifiers
    context.bounds[name] = {word: given[word].replace(" ", "") for word in _BOUNDS if word in given}
    if not all(map(NUMBER.fullmatch, context.bounds[name].values())):
        raise CgeError("a bound must be a number, as in (ge 0).", statement.place)
    return name


def coefficient_statement(context: Context, statement: Statement) -> None:
    statement.allow("real", "integer", "parameter", "non_parameter", *_BOUNDS)
    name = _add_coefficient(context, statement, *_declared(context, statement))
    if context.choice(statement, "non_parameter", "parameter") == "parameter":
        context.parameters.add(name)


def variable_statement(context: Context, statement: Statement) -> None:
    naming = ("orig_level", "linear_var", "linear_name", "vpqtype")
    statement.allow(*_DEFAULTS["variable"], *naming, "no_split", *_BOUNDS)
    token, indices = _declared(context, statement)
    qualifiers = statement.qualifiers
    variable = st.Variable(
        name=str(token),
        label=statement.label,
        place=statement.at(token),
        sets=tuple(index.over for index in indices),
        change=context.choice(statement, "percent_change", "change") == "change",
    )
    if context.choice(statement, "linear", "levels") == "linear":
        level = qualifiers.get("orig_level")
        context.claim(context.arrays, token, statement)
        known = float(level) if level and NUMBER.fullmatch(level) else level
        context.model.variables[variable.name] = replace(variable, level=known)
        return
    level = _add_coefficient(context, statement, token, indices)
    if existing := qualifiers.get("linear_var"):
        found = context.model.variables.get(context.arrays.get(existing.lower(), ""))
        if found is None or len(found.sets) != len(indices):
            raise CgeError(
                f"{existing} must be a linear variable over the same sets as {level}.",
                statement.place,
            )
        variable = found
    else:
        name = qualifiers.get("linear_name") or f"{'c' if variable.change else 'p'}_{level}"
        variable = replace(variable, name=context.claim(context.arrays, name, statement))
    add_levels_variable(context, variable, level, indices)


def add_levels_variable(
    context: Context, variable: st.Variable, level: str, indices: tuple[Index, ...]
) -> None:
    """Tie a linear variable to the coefficient that holds its level."""
    context.model.variables[variable.name] = context.levels[level] = replace(
        variable, level=level, is_levels=True
    )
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
