"""Finds an equation that has an index too many, which would otherwise look like a bad closure."""

from collections.abc import Callable
from math import prod

from ..base.errors import CgeError
from .scope import free_indices
from .statements import Equation, LinearModel
from .terms import linear_terms


def refuse_stray_index(model: LinearModel, size: Callable[[str], int], surplus: int) -> None:
    """`size` counts a set's elements, and `surplus` is the equations less the endogenous cells.

    An equation is at fault if no closure could solve it. One that has no variable over all its
    indices is named too, if one index fewer would make the counts agree.
    """
    arrays = model.arrays()
    for equation in model.equations:
        rows = prod(size(index.over) for index in equation.indices)
        unknowns = {term.unknown for term in linear_terms(equation)}
        wide = {index for index in equation.indices if size(index.over) > 1}
        if any(wide <= set(free_indices(unknown)) for unknown in unknowns):
            continue
        cells = sum(prod(map(size, arrays[name].sets)) for name in {u.array for u in unknowns})
        if rows > cells:
            fault = f"but its variables have only {cells:,} cells, so no closure can solve it"
        elif any(rows - rows // size(index.over) == surplus for index in wide):
            fault = (
                "though no variable in it has all those indices. With one index fewer, the "
                "equations would be as many as this closure's endogenous variables"
            )
        else:
            continue
        raise CgeError(
            f"{equation.name} is {rows:,} equations, one for each {_listed(equation)}, {fault}. "
            "Look for a wrong index, or one that should be summed over.",
            equation.place,
        )


def _listed(equation: Equation) -> str:
    return " and ".join(f"{index} in {index.over}" for index in equation.indices)
