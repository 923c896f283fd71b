"""Reads a TAB file into the same model that a SymPy file gives."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from ..base.errors import CgeError
from ..base.files import read_text
from ..base.source_text import SourceFile, StatementText
from ..model import statements as st
from ..model.declarations import Declarations
from . import computations, declarations, file_statements, set_statements
from .complementarity import complementarity_statement, refuse_condensed_variables
from .condensation import apply_stored_input, condense_statement
from .context import Context
from .scanner import Statement, statements_of

_NOT_IN_POSTSIM = ("variable", "equation", "formula&equation", "update", "complementarity")


def _postsim_statement(context: Context, statement: Statement) -> None:
    wanted = "end" if context.in_postsim else "begin"
    if list(statement.qualifiers) != [wanted]:
        raise CgeError(f"PostSim ({wanted}) is expected here.", statement.place)
    context.in_postsim = not context.in_postsim


_HANDLERS: dict[str, Callable[[Context, Statement], None]] = {
    "set": set_statements.set_statement,
    "subset": set_statements.subset_statement,
    "mapping": set_statements.mapping_statement,
    "file": file_statements.file_statement,
    "read": file_statements.read_statement,
    "write": file_statements.write_statement,
    "display": file_statements.display_statement,
    "transfer": file_statements.transfer_statement,
    "coefficient": declarations.coefficient_statement,
    "variable": declarations.variable_statement,
    "formula": computations.formula_statement,
    "equation": computations.equation_statement,
    "formula&equation": computations.equation_statement,
    "complementarity": complementarity_statement,
    "update": computations.update_statement,
    "assertion": computations.assertion_statement,
    "zerodivide": computations.zerodivide_statement,
    "postsim": _postsim_statement,
    **dict.fromkeys(("omit", "substitute", "backsolve", "exogenous"), condense_statement),
}


def read_tab_file(path: Path, extras: Iterable[StatementText] = ()) -> st.LinearModel:
    """`extras` are a command file's xset, xwrite and such statements, without their x."""
    model = st.LinearModel(path.stem, {}, {}, [], [], from_tablo=True, sources=[path])
    context = Context(model, Declarations({}, model.coefficients, model.variables))
    for statement in statements_of(SourceFile(path, read_text(path))):
        _translate(context, statement)
    context.in_postsim = False
    for extra in extras:
        for statement in statements_of(extra.source, extra.offset, extra.text + ";"):
            _translate(context, statement)
    apply_stored_input(context, path)
    refuse_condensed_variables(context)
    _resolve_levels(context)
    _note_idle_updates(model)
    return model


def _translate(context: Context, statement: Statement) -> None:
    keyword = statement.keyword
    if keyword not in _HANDLERS:
        raise CgeError(f"{keyword.title()} statements are not supported.", statement.place)
    if context.in_postsim and keyword in _NOT_IN_POSTSIM:
        raise CgeError(f"{keyword.title()} cannot stand in a PostSim section.", statement.place)
    try:
        if "default" in statement.qualifiers:
            declarations.default_statement(context, statement)
        elif not (keyword == "variable" and statement.qualifiers.keys() & {"begins", "name"}):
            # Those two qualifiers only sort variables for GEMPACK's homogeneity test.
            _HANDLERS[keyword](context, statement)
    except RecursionError:
        raise CgeError("this statement is nested too deeply.", statement.place) from None


def _resolve_levels(context: Context) -> None:
    """An orig_level may name a coefficient that is declared later."""
    for name, variable in context.model.variables.items():
        if isinstance(variable.level, str):
            level = context.arrays.get(variable.level.lower())
            if level not in context.model.coefficients:
                raise CgeError(
                    f"orig_level names {variable.level}, which is not a coefficient.",
                    variable.place,
                )
            context.model.variables[name] = replace(variable, level=level)


def _note_idle_updates(model: st.LinearModel) -> None:
    updated = {update.name for update in model.updates}
    for statement in model.statements:
        if (
            isinstance(statement, st.Formula)
            and statement.name in updated
            and not statement.initial
        ):
            model.notes.append(
                f"{statement.place}: this formula overrides the Update of "
                f"{statement.name} at every step."
            )
