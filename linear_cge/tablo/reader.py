"""Reads a TAB file into the same model that a SymPy file gives."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from ..base.errors import CgeError
from ..base.files import read_text
from ..base.source_text import SourceFile, StatementText
from ..model import statements as st
from . import computations, declarations, file_statements, set_statements
from .complementarity import complementarity_statement, refuse_condensed_variables
from .condensation import apply_stored_input, condense_statement
from .context import Context
from .scanner import Statement, statements_of

_NOT_IN_POSTSIM = ("variable", "equation", "formula&equation", "update", "complementarity")


def _postsim_statement(context: Context) -> None:
    wanted = "end" if context.in_postsim else "begin"
    if list(context.statement.qualifiers) != [wanted]:
        raise context.fault(f"PostSim ({wanted}) is expected here.")
    context.in_postsim = not context.in_postsim


_HANDLERS: dict[str, Callable[[Context], None]] = {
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
    context = Context(model)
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
    context.statement, keyword = statement, statement.keyword
    if keyword not in _HANDLERS:
        raise context.fault(f"{keyword.title()} statements are not supported.")
    if context.in_postsim and keyword in _NOT_IN_POSTSIM:
        raise context.fault(f"{keyword.title()} cannot stand in a PostSim section.")
    try:
        if "default" in statement.qualifiers:
            declarations.default_statement(context)
        elif not (keyword == "variable" and statement.qualifiers.keys() & {"begins", "name"}):
            # Those two qualifiers only sort variables for GEMPACK's homogeneity test.
            _HANDLERS[keyword](context)
    except RecursionError:
        raise context.fault("this statement is nested too deeply.") from None


def _resolve_levels(context: Context) -> None:
    """An orig_level may name a coefficient that is declared later."""
    for name, variable in context.model.variables.items():
        if isinstance(variable.level, str):
            level = context.spelling(variable.level)
            if level not in context.model.coefficients:
                cause = f"orig_level names {variable.level}, which is not a coefficient."
                raise CgeError(cause, variable.place)
            context.model.variables[name] = replace(variable, level=level)


def _note_idle_updates(model: st.LinearModel) -> None:
    updated = {update.name for update in model.updates}
    for formula in model.statements:
        if isinstance(formula, st.Formula) and formula.name in updated and not formula.initial:
            note = f"this formula overrides the Update of {formula.name} at every step."
            model.notes.append(f"{formula.place}: {note}")
