"""Which indices an expression leaves free, and renaming them without capture."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

import sympy

from .symbols import Ces, Expr, Index, Initial, IsExogenous, Reduction, Reference, Subscript, Value


def bound_indices(expr: Expr) -> tuple[Index, ...]:
    """The indices that this very node sums over."""
    if isinstance(expr, Reduction):
        return (expr.args[0],)
    return tuple(expr.args[0]) if isinstance(expr, Ces) else ()


def free_indices(*exprs: Expr) -> tuple[Index, ...]:
    """The free indices, with those of the widest array first and in its order."""
    return merged(map(_free_indices, exprs))


def merged(groups: Iterable[tuple[Index, ...]]) -> tuple[Index, ...]:
    """Each index once, with those of the longest group first."""
    return tuple(dict.fromkeys(i for group in sorted(groups, key=len, reverse=True) for i in group))


@sympy.cacheit
def _free_indices(expr: Expr) -> tuple[Index, ...]:
    if isinstance(expr, Index):
        return (expr,)
    parts = expr.subscripts if isinstance(expr, Reference) else expr.args
    bound = bound_indices(expr)
    return tuple(index for index in merged(map(_free_indices, parts)) if index not in bound)


def fresh_index(like: Index, taken: Collection[Index]) -> Index:
    """An index over the same set whose name is not taken."""
    names = {index.name for index in taken}
    number = 2
    while f"{like.name}{number}" in names:
        number += 1
    return Index(f"{like.name}{number}", like.over)


def rebuilt(expr: Expr, args: Iterable[Expr]) -> Expr:
    """The node with new arguments, and the node itself where nothing changed."""
    args = tuple(args)
    if all(new is old for new, old in zip(args, expr.args, strict=True)):
        return expr
    if isinstance(expr, sympy.Rel):
        return expr.func(*args, evaluate=False)
    return expr.func(*args)


def substitute(expr: Expr, mapping: Mapping[Index, Subscript]) -> Expr:
    """Put subscripts in the place of free indices."""
    free = _free_indices(expr)
    mapping = {old: new for old, new in mapping.items() if old in free and old != new}
    if not mapping:
        return expr
    if isinstance(expr, Index):
        return mapping[expr]
    if isinstance(expr, Reference):
        return expr.at(tuple(substitute(s, mapping) for s in expr.subscripts))
    incoming = free_indices(*mapping.values())
    for index in bound_indices(expr):
        if index in incoming:
            mapping[index] = fresh_index(index, [*incoming, *free, *bound_indices(expr)])
    return rebuilt(expr, (substitute(arg, mapping) for arg in expr.args))


def rebind(expr: Expr, avoid: Collection[Index]) -> Expr:
    """Rename the indices that a sum binds, so that none is among `avoid`."""
    clashes = [index for index in bound_indices(expr) if index in avoid]
    taken = [*avoid, *_free_indices(expr), *bound_indices(expr)]
    mapping = {index: fresh_index(index, taken) for index in clashes}
    return rebuilt(expr, (substitute(arg, mapping) for arg in expr.args)) if mapping else expr


def map_values(expr: Expr, change: Callable[[Value], Expr]) -> Expr:
    """Apply `change` to every array reference."""
    if isinstance(expr, Value):
        return change(expr)
    if isinstance(expr, IsExogenous):
        return expr
    return rebuilt(expr, (map_values(arg, change) for arg in expr.args))


def values_in(expr: Expr, *, current_only: bool = False) -> Iterator[Value]:
    """Every array reference; with `current_only`, those that are not frozen at the start."""
    if isinstance(expr, Value):
        yield expr
    elif not (current_only and isinstance(expr, Initial | IsExogenous)):
        for arg in expr.args:
            yield from values_in(arg, current_only=current_only)
