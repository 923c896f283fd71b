"""Marks the percent changes that belong to flows too small to matter.

A percent variable is tied to the data flows whose update holds it, as `qxs` is to `VXSB`. One that
is in no update takes the flows of the tied variables that share an equation with it. A flow that
has more indices than the variable is summed over the others.

A cell of a flow is small if, for each of its elements, it is at most `SMALL_SHARE` of that
element's total: of the good's, the exporter's and the importer's. So a small country keeps the
flows that matter to it. A mere trace is small too, even where the good's total is itself a trace,
as with milk bought for investment. A result is marked only if all its flows are small, both before
and after the shock.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from ...base.labels import Labels, shape_of
from ...evaluate.workspace import Workspace
from ...model.statements import Formula, LinearModel, Track, Update
from ...model.symbols import Expr, Index, Initial, Reduction, Reference, Subscript, Unknown
from ...model.terms import linear_terms
from ...results.arrays import SMALL_SHARE

# Of the median flow's total. In GTAP's data that is a few million dollars.
_TRACE_SHARE = 1e-7


class _Tie(NamedTuple):
    """`axes` has the flow's axis for each of the variable's."""

    flow: str
    axes: tuple[int, ...]


def small_cells(start: Workspace, end: Workspace) -> dict[str, np.ndarray]:
    """The marks of each variable that is tied to a flow."""

    # Data that are the same in every cell, as a default is, say nothing of size.
    flows = {name for name in end.moved if (data := start.base(name)).size and np.ptp(data)}
    # Some data are not in money, so the median is safer than the largest.
    trace = _TRACE_SHARE * np.median([np.abs(start.base(name)).sum() for name in flows] or 0)

    @cache
    def is_small(tie: _Tie) -> np.ndarray:
        sizes = np.maximum(np.abs(start.base(tie.flow)), np.abs(end.moved[tie.flow]))
        return _small(np.einsum(sizes, range(sizes.ndim), tie.axes), trace)

    marks = {}
    for name, ties in _ties(start.model, flows).items():
        sets = start.sets_of(name)
        covered, matters = np.zeros((2, *shape_of(sets)), bool)
        for tie in ties:
            # A flow may be over a subset, and then says nothing of the other cells.
            over = [start.sets_of(tie.flow)[axis] for axis in tie.axes]
            own, others = _shared_cells(sets, over)
            covered[own] = True
            matters[own] |= ~is_small(tie)[others]
        marks[name] = covered & ~matters
    return marks


def _shared_cells(one: list[Labels], other: list[Labels]) -> tuple[Any, Any]:
    """An index into each of two arrays, for the cells that have the same elements in both."""
    if one == other:
        return ..., ...
    places = [others.positions(own) for own, others in zip(one, other, strict=True)]
    first = np.ix_(*(np.flatnonzero(at >= 0) for at in places))
    return first, np.ix_(*(at[at >= 0] for at in places))


def _small(sizes: np.ndarray, trace: float) -> np.ndarray:
    small = np.ones(sizes.shape, bool)
    for axis in range(sizes.ndim):
        others = tuple(other for other in range(sizes.ndim) if other != axis)
        small &= sizes <= SMALL_SHARE * sizes.sum(axis=others, keepdims=True)
    return small | (sizes <= trace) if sizes.ndim > 1 else small


def _ties(model: LinearModel, flows: set[str]) -> dict[str, set[_Tie]]:
    """Each round reaches the variables that are one equation further from the data."""
    percent = {name for name, v in model.variables.items() if v.sets and not v.change}
    equations = [
        (set(equation.indices), {t.unknown for t in linear_terms(equation)})
        for equation in model.equations
    ]
    ties: dict[str, set[_Tie]] = {}
    found = [(name, tie) for name, tie in _in_updates(model) if tie.flow in flows]
    while found := [(name, tie) for name, tie in found if name in percent and name not in ties]:
        for name, tie in found:
            ties.setdefault(name, set()).add(tie)
        found = [
            (variable.array, passed)
            for indices, unknowns in equations
            for variable in unknowns
            if variable.array in percent and variable.array not in ties
            if set(variable.subscripts) <= indices
            for tied in unknowns
            if tied.array in ties and indices <= set(tied.subscripts)
            for known in ties[tied.array]
            if (passed := _passed_on(known, tied, variable))
        ]
    return ties


def _passed_on(tie: _Tie, holder: Reference, variable: Reference) -> _Tie | None:
    """The tie of a variable whose subscripts are distinct indices of the holder's."""
    axis_of = dict(zip(holder.subscripts, tie.axes, strict=True))
    axes = tuple(axis_of[s] for s in variable.subscripts if isinstance(s, Index) and s in axis_of)
    return _Tie(tie.flow, axes) if len(set(axes)) == len(variable.subscripts) else None


def _in_updates(model: LinearModel) -> Iterator[tuple[str, _Tie]]:
    formulas = {
        s.name: s
        for s in model.statements
        if isinstance(s, Formula) and not s.initial and s.subscripts is None
    }
    for update in (*model.updates, *(s for s in model.statements if isinstance(s, Track))):
        if isinstance(update, Update):
            held, is_proportional = update.expr.atoms(Unknown), update.keeps_zeros
        else:
            held = {r for r in _levels_in(update.expr, formulas) if r.array in model.variables}
            is_proportional = not isinstance(update.expr, sympy.Add)
        # Data that follow one variable in any other way are a rate, such as a tariff.
        if is_proportional or len({variable.array for variable in held}) > 1:
            whole = _Tie(update.name, tuple(range(len(update.target.subscripts))))
            for variable in held:
                if tie := _passed_on(whole, update.target, variable):
                    yield variable.array, tie


def _levels_in(expr: Expr, formulas: Mapping[str, Formula]) -> set[Reference]:
    """What an expression moves with, outside sums. Coefficients give way to their formulas."""
    if isinstance(expr, Initial | Reduction):
        return set()
    if not isinstance(expr, Reference):
        return set().union(*(_levels_in(part, formulas) for part in expr.args))
    if (formula := formulas.get(expr.array)) is None:
        return {expr}
    given: dict[Subscript, Subscript] = dict(zip(formula.indices, expr.subscripts, strict=True))
    return {
        Reference(inner.array, tuple(given.get(s, s) for s in inner.subscripts))
        for inner in _levels_in(formula.expr, formulas)
    }
