"""Lowers a Python model's statements to the form that the engine runs."""

from dataclasses import replace

from ..base.errors import CgeError
from . import statements as st
from .complementarity import Piece, as_bounded, pieces
from .hazards import Hazards
from .linearize import Linearizer
from .ordering import in_dependency_order
from .symbols import Delta, Percent, Value, sets_of


def lowered(written: st.LinearModel) -> st.LinearModel:
    """`written` has its statements in the file's order, and its equations in levels."""
    model = replace(written, statements=in_dependency_order(written.statements), equations=[])
    model.written, model.variables, model.complementarities = written, dict(written.variables), []
    linearizer = Linearizer(model.variables, model.statements)
    # A value that depends on itself is refused at its definition, not at an equation that uses it.
    for name, definition in linearizer.definitions.items():
        try:
            linearizer.varies(Value(name))
        except CgeError as error:
            raise error.at(definition.place) from None
    hazards = Hazards(linearizer, written.equations)
    model.statements = list(map(hazards.mended, model.statements))
    equations = list(map(hazards.mended, written.equations))
    if hazards.checks:
        model.statements = in_dependency_order([*hazards.checks.values(), *model.statements])
        linearizer = Linearizer(model.variables, model.statements)
    in_levels = [part for e in equations for part in _split(model, linearizer, e)]
    model.equations += map(linearizer.equation, in_levels)
    for statement in model.statements:
        if isinstance(statement, st.Read | st.ReadSet) and statement.file:
            model.files[statement.file.lower()] = st.LogicalFile(name=statement.file)
    return model


def _split(
    model: st.LinearModel, linearizer: Linearizer, equation: st.Equation
) -> list[st.Equation]:
    """An equation itself or, for a complementarity, those of its parts, which the model gains."""
    if (bounded := as_bounded(equation)) is None:
        return [equation]
    owner, place, indices = equation.name, equation.place, equation.indices
    if bounded.has(Percent, Delta):
        cause = f"complementarity {owner} is about levels, so it takes no percent() or delta()."
        raise CgeError(cause, place)
    equations = []

    def add_part(piece: Piece) -> st.Part:
        name = owner + piece.suffix
        model.variables[name] = st.Variable(
            name=name,
            label=piece.text,
            place=place,
            sets=sets_of(indices),
            change=piece.needs_change_variable(linearizer),
            level=name,
            exogenous=False,
        )
        model.statements.append(st.Start(name=name, place=place, indices=indices, expr=piece.expr))
        equations.append(replace(equation, name=name, left=Value(name, indices), right=piece.expr))
        return piece.held_in(name)

    parts = tuple(add_part(piece) if piece else None for piece in pieces(bounded))
    model.complementarities.append(
        st.Complementarity(
            name=owner, label=equation.label, place=place, indices=indices, parts=parts
        )
    )
    return equations
