"""What SymPy's `subs` and `xreplace` do to a model's symbols. `solve` and `limit` use them too.

An index is replaced inside subscripts, but not inside a sum that binds it. A cell is replaced where
it is written. That is refused if it also stands unseen in a sum or a definition.
"""

from collections.abc import Mapping
from typing import Any

import sympy

from ..base.errors import CgeError
from .cells import Cell
from .functions import as_subscript
from .scope import bound_indices, free_indices, rebind, rebuilt, substitute, values_in
from .symbols import Ces, Expr, Index, Initial, Reduction

Rule = Mapping[Expr, Expr]


def guard_substitution() -> None:
    """These rules need `Cell` and `scope`, so they cannot stand in the classes themselves."""
    for kind in (Cell, Index, Reduction, Ces, Initial):
        kind._subs, kind._xreplace, kind.xreplace = _subs, _xreplace, sympy.Basic.xreplace
    for kind in (Reduction, Ces):
        kind.free_symbols = property(_free_symbols)


def _free_symbols(node: Expr) -> set[Expr]:
    return set().union(*(arg.free_symbols for arg in node.args)) - set(bound_indices(node))


def _subs(node: Expr, old: Expr, new: Expr, **hints: Any) -> Expr:
    # SymPy gives this hint when it substitutes simultaneously, by way of stand-in symbols.
    if hints.get("hack2") and (isinstance(old, Index) or _stays_in(node, old, new)):
        raise CgeError(
            f"SymPy cannot put a stand-in for {old}, as a simultaneous subs() does, and simplify() "
            "of some conditions. Use xreplace({old: new}), or leave simplify() out."
        )
    if isinstance(old, Index):
        # SymPy has by now made a symbol of a label in quotes.
        return node.xreplace({old: new.name if type(new) is sympy.Symbol else new})
    _refuse_unclear(node, old, new)
    return node if _stays_in(node, old, new) else sympy.Basic._subs(node, old, new, **hints)


def _xreplace(node: Expr, rule: Rule) -> tuple[Expr, bool]:
    # SymPy's own code may give a function for a rule. The engine's own values hide nothing.
    if not isinstance(rule, Mapping) or not (node.has(Cell) or _has_index(rule)):
        return sympy.Basic._xreplace(node, rule)
    if node in rule and not isinstance(node, Index):
        return rule[node], True
    moves = {index: as_subscript(rule[index]) for index in free_indices(node) if index in rule}
    others = {}
    for old, new in rule.items():
        if not isinstance(old, Index) and not _stays_in(node, old, new):
            _refuse_unclear(node, old, new)
            others[old] = new
    if node.is_Atom:
        changed = substitute(node, moves)
    else:
        renamed = rebind(node, free_indices(*moves.values()))
        changed = rebuilt(renamed, (arg.xreplace(others | moves) for arg in renamed.args))
    return changed, changed is not node


def _has_index(rule: Rule) -> bool:
    return any(isinstance(old, Index) for old in rule)


def _stays_in(node: Expr, old: Expr, new: Expr) -> bool:
    """initial(x) stays as it is when x is given a value, but not when x is renamed."""
    if not (isinstance(node, Initial) and isinstance(old, Cell) and old.moves and node.has(old)):
        return False
    used = list(values_in(new, current_only=True)) if isinstance(new, sympy.Basic) else []
    return old in used or not any(isinstance(value, Cell) and value.moves for value in used)


def _refuse_unclear(node: Expr, old: Expr, new: Expr) -> None:
    if not isinstance(old, sympy.Basic) or _stays_in(node, old, new):
        return
    if isinstance(node, Cell) and node != old and node.is_made_from(old):
        raise CgeError(
            f"{old} also stands in the definition of {node.array}, where it cannot be replaced or "
            f"solved for. Write {node.array} out as a formula here."
        )
    if not (bound := set(bound_indices(node)) - set(free_indices(old))) or node == old:
        return
    for value in values_in(node, current_only=True):
        if isinstance(old, Cell) and old.may_be(value) and bound & set(free_indices(value)):
            raise CgeError(
                f"{old} is also among the cells {value} of a sum or product, where it cannot be "
                f"replaced or solved for. To replace all of those cells, name {value}."
            )
    if (
        isinstance(new, sympy.Basic)
        and (caught := bound & set(free_indices(new)))
        and node.has(old)
    ):
        raise CgeError(
            f"{new} cannot replace {old} inside a sum or product over {min(map(str, caught))}. "
            "Give it another index, or write the sum again."
        )
