"""The names that a model has declared, and the check that an expression uses them rightly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy

from ..base.errors import CgeError
from .scope import bound_indices, free_indices, values_in
from .statements import Coefficient, Declared, Variable
from .symbols import Expr, Index, IsExogenous, Position, Reference, Same, Shifted, Where, Within

# The indices in force, each with the subsets that the conditions around it have put it in.
Guards = Mapping[Index, tuple[str, ...]]


@dataclass
class Declarations:
    """`supersets` has every set, with those that it is declared to lie in.

    `definitions` has the indices and the expression of each array that is made from others.
    """

    supersets: dict[str, tuple[str, ...]] = field(default_factory=dict)
    coefficients: dict[str, Coefficient] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)
    definitions: dict[str, tuple[tuple[Index, ...], Expr]] = field(default_factory=dict)
    _sources: dict[str, set[str]] = field(default_factory=dict)

    def define(self, name: str, indices: tuple[Index, ...], expr: Expr | None) -> None:
        """None takes a definition back."""
        self.definitions[name] = indices, expr
        if expr is None:
            del self.definitions[name]
        self._sources.clear()

    def sources(self, name: str) -> set[str]:
        """The arrays whose current values go into this one, at any remove."""
        if name not in self._sources:
            # It is entered before the search, which a circle would otherwise never end.
            found = self._sources[name] = set()
            if name in self.definitions:
                for value in values_in(self.definitions[name][1], current_only=True):
                    found |= {value.array, *self.sources(value.array)}
        return self._sources[name]

    def declare_subset(self, subset: str, superset: str) -> None:
        self.supersets[subset] += (superset,)

    def declare_union(self, union: str, parts: Sequence[str]) -> None:
        """The parts lie in the union, and the union in any set that holds them all."""
        first, *others = map(self._around, parts)
        self.supersets[union] += tuple(s for s in first if all(s in other for other in others))
        for part in parts:
            self.declare_subset(part, union)

    def is_subset(self, subset: str, superset: str) -> bool:
        return subset == superset or superset in self._around(subset)

    def _around(self, subset: str) -> dict[str, None]:
        """The set itself, and all that it lies in, the nearest first."""
        reached, waiting = {subset: None}, [subset]
        for name in waiting:
            larger = [other for other in self.supersets[name] if other not in reached]
            reached |= dict.fromkeys(larger)
            waiting += larger
        return reached

    def array(self, name: str) -> Declared:
        if declared := self.coefficients.get(name) or self.variables.get(name):
            return declared
        raise CgeError(f"{name} is not declared in this model.")

    def check_indices(self, indices: tuple[Index, ...]) -> None:
        for index in indices:
            if index.over not in self.supersets:
                raise CgeError(f"set {index.over} is not declared in this model.")
            if [other.name for other in indices].count(index.name) > 1:
                raise CgeError(f"index {index.name} is used for two dimensions.")

    def check(self, expr: Expr, indices: tuple[Index, ...]) -> None:
        """Refuse undeclared names, stray indices, and indices over the wrong set."""
        self.check_indices(indices)
        self._check(expr, dict.fromkeys(indices, ()))

    def _check(self, expr: Expr, scope: Guards) -> None:
        if isinstance(expr, Reference):
            self._check_reference(expr, scope)
        elif isinstance(expr, Within | Same | Position):
            for index in free_indices(expr):
                self._check_in_scope(index, expr, scope)
        elif isinstance(expr, Index):
            raise CgeError(
                f"the index {expr} is not a number. For its place in {expr.over}, write "
                f"position({expr}), and to compare it with a label or an index, use same()."
            )
        elif isinstance(expr, sympy.Symbol):
            raise CgeError(f"{expr} is not a variable or coefficient, so it has no value.")
        elif isinstance(expr, IsExogenous) and expr.args[0].array not in self.variables:
            raise CgeError(f"{expr.args[0].array} is not a variable.")
        elif isinstance(expr, Where):
            condition, then, otherwise = expr.args
            self._check(condition, scope)
            self._check(then, _guarded(scope, condition))
            self._check(otherwise, scope)
        elif bound := bound_indices(expr):
            self.check_indices(bound)
            for arg in expr.args[1:]:
                self._check(arg, {**scope, **dict.fromkeys(bound, ())})
        else:
            for arg in expr.args:
                self._check(arg, scope)

    def _check_reference(self, reference: Reference, scope: Guards) -> None:
        sets = self.array(reference.array).sets
        for subscript, declared in zip(reference.subscripts, sets, strict=True):
            index = subscript.args[0] if isinstance(subscript, Shifted) else subscript
            if isinstance(index, Index):
                self._check_in_scope(index, reference, scope)
                if not any(self.is_subset(s, declared) for s in (index.over, *scope[index])):
                    raise CgeError(
                        f"in {reference}, {index} runs over {index.over}, which is not a subset "
                        f"of {declared}. {reference.array} is declared over {', '.join(sets)}."
                    )

    @staticmethod
    def _check_in_scope(index: Index, expr: Expr, scope: Guards) -> None:
        if index not in scope:
            raise CgeError(
                f"index {index} in {expr} is neither an index of this statement nor summed over."
            )


def _guarded(scope: Guards, condition: Expr) -> Guards:
    """Under "c is in MARG", c may index arrays over MARG."""
    narrowed = dict(scope)
    for part in sympy.And.make_args(condition):
        if isinstance(part, Within) and part.args[0] in narrowed:
            narrowed[part.args[0]] += (part.args[1].name,)
    return narrowed
