"""A Python model lowered again, for a run that its usual form cannot serve."""

from collections.abc import Collection
from dataclasses import replace

from . import statements as st
from .lowering import lowered
from .symbols import Expr, Unknown, Value


def relowered(model: st.LinearModel, written: st.LinearModel) -> st.LinearModel:
    """`written` is an edited copy of the model's own."""
    return replace(lowered(written), name=model.name, sources=model.sources)


def with_kinds(
    model: st.LinearModel, changes: Collection[str], signed: Collection[str] = ()
) -> st.LinearModel:
    """The model with some percent variables made change variables, and others `signed`.

    A signed variable is still reported in percent. But its unknown is a percentage of its starting
    level, and not of its present one, so that level can reach zero and pass through it.
    """
    assert model.written is not None
    declared = model.written.variables
    switched = {name: replace(declared[name], change=True) for name in (*changes, *signed)}
    other = relowered(model, replace(model.written, variables=declared | switched))
    other.coefficients = dict(other.coefficients)
    for name in signed:
        other.variables[name] = replace(declared[name], unit=(unit := f"{name}_0@"))
        other.coefficients[unit] = st.Coefficient(name=unit, sets=declared[name].sets)

    def in_units(side: Expr) -> Expr:
        unknowns = (x for x in side.atoms(Unknown) if x.array in signed)
        units = {x: Value(other.variables[x.array].unit, x.subscripts) for x in unknowns}
        return side.xreplace({x: x * unit / 100 for x, unit in units.items()})

    other.equations = [
        replace(e, left=in_units(e.left), right=in_units(e.right)) for e in other.equations
    ]
    return other
