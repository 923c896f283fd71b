"""Warnings about data that let a run go on, but may not be what the user meant."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..base.errors import short_path, some_of
from ..base.labels import Labels, cell_name
from ..data.database import Origin
from ..model.statements import CombinedSet, LinearModel
from ..sam.gaps import unbalanced


def zero_for_default(
    name: str, sets: Sequence[Labels], origin: Origin, left_out: np.ndarray, default: np.ndarray
) -> Iterator[str]:
    if len(cells := np.flatnonzero(left_out & (np.nan_to_num(default) != 0))):
        named = some_of([cell_name(name, sets, at) for at in cells[:3]])
        others = f" and {len(cells) - 3:,} more" if len(cells) > 3 else ""
        yield (
            f"{short_path(origin.file)} leaves out {named}{others}. Cells left out are zero, and "
            f"do not take the model's default, which is {default.flat[cells[0]]:g} for the first. "
            "List every cell, with 0 where you mean it."
        )


def unbalanced_sam(accounts: Labels, cells: np.ndarray, origin: Origin | None) -> Iterator[str]:
    if gaps := unbalanced(accounts, cells):
        source = f" in {short_path(origin.file)}" if origin else ""
        yield (
            f"the SAM{source} does not balance:\n{gaps}\n"
            '  Correct it, or see "linear-cge balance --help".'
        )


def parts_of_unions(model: LinearModel, cause: str) -> Iterator[str]:
    """A union has no file of its own, so a label that it lacks belongs in one of its parts."""
    for rule in model.statements:
        is_lacking = f"is not in {rule.name}." in cause
        if is_lacking and isinstance(rule, CombinedSet) and rule.operation in ("plus", "union"):
            yield f" {rule.name} has the elements of {', '.join(rule.operands)}, and no others."


def elements_without_data(
    labels: Labels, tables: Sequence[tuple[Sequence[Labels], np.ndarray]]
) -> Iterator[str]:
    """`tables` has the sets of each array that was read, and which of its cells were left out."""
    is_asked, is_given = np.zeros((2, len(labels)), bool)
    for sets, left_out in tables:
        for axis, own in enumerate(sets):
            at = labels.positions(own)
            others = tuple(n for n in range(len(sets)) if n != axis)
            is_asked[at[at >= 0]] = True
            is_given[at[(at >= 0) & ~left_out.all(axis=others)]] = True
    if bare := [f'"{labels.elements[at]}"' for at in np.flatnonzero(is_asked & ~is_given)]:
        yield (
            f"{labels.name} has {some_of(bare)}, for which no table has any row or column. All "
            "that the tables hold for such an element is zero."
        )
