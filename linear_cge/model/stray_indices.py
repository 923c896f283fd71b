"""Finds an equation that has an index too many, which would otherwise look like a bad closure."""

from collections.abc import Callable
from math import prod

from ..base.errors import CgeError
from .statements import Equation, LinearModel
from .terms import linear_terms

_WOULD_AGREE = "With one index fewer, this closure would have the right count"


def refuse_stray_index(model: LinearModel, size: Callable[[str], int], surplus: int) -> None:
    """`size` counts a set's elements, and `surplus` is the equations less the endogenous cells.

    An equation is at fault if no closure could solve it. It is named too if one index fewer would
    make the counts agree, and it has more cells than any of its variables, or than its namesake.
    """
    cells = {name: prod(map(size, variable.sets)) for name, variable in model.variables.items()}
    for equation in model.equations:
        rows = prod(size(index.over) for index in equation.indices)
        held = [cells[name] for name in {term.unknown.array for term in linear_terms(equation)}]
        sizes = [size(index.over) for index in equation.indices if size(index.over) > 1]
        would_agree = any(rows - rows // elements == surplus for elements in sizes)
        namesake = equation.name.removeprefix("E_")
        if rows > sum(held):
            fault = f"but its variables have only {sum(held):,} cells, so no closure can solve it"
        elif would_agree and rows > max(held):
            fault = f"which is more than any variable in it has cells. {_WOULD_AGREE}"
        elif would_agree and cells.get(namesake) == rows - surplus:
            fault = f"but {namesake} has only {rows - surplus:,} cells. {_WOULD_AGREE}"
        else:
            continue
        raise CgeError(
            f"{equation.name} is {rows:,} equations, one for each {_listed(equation)}, {fault}. "
            "Look for a wrong index, or one that should be summed over.",
            equation.place,
        )


def _listed(equation: Equation) -> str:
    return " and ".join(f"{index} in {index.over}" for index in equation.indices)
