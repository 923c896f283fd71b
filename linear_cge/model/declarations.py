"""The names that a model has declared, and the check that an expression uses them rightly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy

from ..base.errors import CgeError
from .scope import bound_indices
from .statements import Coefficient, Declared, Variable
from .symbols import Expr, Index, IsExogenous, Position, Reference, Same, Where, Within

# The indices in force, each with the subsets that the conditions around it have put it in.
Guards = Mapping[Index, tuple[str, ...]]


@dataclass
class Declarations:
    """`supersets` has every set, with those that it is declared to lie in."""

    supersets: dict[str, tuple[str, ...]] = field(default_factory=dict)
    coefficients: dict[str, Coefficient] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)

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
            for arg in expr.args:
                if isinstance(arg, Index):
                    self._check_in_scope(arg, expr, scope)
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
        for index, declared in zip(reference.subscripts, sets, strict=True):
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
        if isinstance(part, Within):
            narrowed[part.args[0]] += (part.args[1].name,)
    return narrowed
