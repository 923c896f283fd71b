"""Lowers a Python model's statements to the form that the engine runs."""

from dataclasses import replace

from ..base.errors import CgeError
from . import statements as st
from .complementarity import as_bounded, declared, pieces
from .linearize import Linearizer
from .ordering import in_dependency_order
from .symbols import Delta, Percent, Value


def lowered(written: st.LinearModel) -> st.LinearModel:
    """`written` has its statements in the file's order, and its equations in levels."""
    model = replace(written, statements=in_dependency_order(written.statements), equations=[])
    definitions = [s for s in model.statements if isinstance(s, st.Formula | st.Track)]
    linearizer = Linearizer(model.variables, definitions)
    for definition in definitions:
        try:
            linearizer.varies(Value(definition.name))
        except CgeError as error:
            raise error.at(definition.place) from None
    in_levels = [part for e in written.equations for part in _split(model, linearizer, e)]
    linearizer = Linearizer(model.variables, definitions)
    model.equations += map(linearizer.equation, in_levels)
    model.files |= {
        s.file.lower(): st.LogicalFile(name=s.file)
        for s in model.statements
        if isinstance(s, st.Read | st.ReadSet) and s.file
    }
    return model


def _split(
    model: st.LinearModel, linearizer: Linearizer, equation: st.Equation
) -> list[st.Equation]:
    """An equation itself or, for a complementarity, those of its parts, which the model gains."""
    if (bounded := as_bounded(equation)) is None:
        return [equation]
    if bounded.has(Percent, Delta):
        cause = (
            f"complementarity {equation.name} is about levels, so it takes no percent() or delta()."
        )
        raise CgeError(cause, equation.place)
    split, indices, equations = pieces(bounded), equation.indices, []
    for piece in filter(None, split):
        name = equation.name + piece.suffix
        model.variables[name] = st.Variable(
            name=name,
            label=piece.text,
            place=equation.place,
            sets=tuple(index.over for index in indices),
            change=piece.needs_change_variable(linearizer),
            level=name,
            exogenous=False,
        )
        start = st.Start(name=name, place=equation.place, indices=indices, expr=piece.expr)
        model.statements.append(start)
        equations.append(replace(equation, name=name, left=Value(name, indices), right=piece.expr))
    names = [equation.name + piece.suffix if piece else None for piece in split]
    model.complementarities.append(declared(equation, indices, split, names))
    return equations
