"""`Model`: the statements that a model file makes."""

import dataclasses
import operator
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, Literal

import sympy

from ..base.errors import CgeError, suggestion
from . import statements as st
from .call_site import caller_place
from .cells import Cell
from .declarations import Declarations
from .derivatives import attach_derivatives
from .editing import Replacement
from .functions import Eq, as_condition, as_expression, as_index, initial
from .handles import Array, Set
from .intake import plain
from .lowering import lowered
from .python_operations import guard_operations
from .scope import free_indices, values_in
from .substitution import guard_substitution
from .symbols import Bounded, Delta, Expr, Index, Percent, Value, sets_of

guard_operations()
guard_substitution()
attach_derivatives()


class Model:
    """A model under construction. An add-on imports another file's model and goes on with it.

    Arrays come back ready to index, as in `qo[a, r]`; those with no indices are expressions.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._names = Declarations()
        self._statements: list[st.Statement] = []
        self._equations: dict[str, st.Equation] = {}
        self._accounts: st.Accounts | None = None
        self._free_entry: dict[Expr, st.FreeEntry] = {}
        self._kept: list[str] = []

    # Sets

    def set(
        self,
        name: str,
        elements: Iterable[str | int] | None = None,
        *,
        label: str = "",
        header: str | None = None,
        file: str = "",
        subset_of: Set | None = None,
    ) -> Set:
        """A set read from the data, or listed. With a header, the list is only a default."""
        listed = None if elements is None else _labels(name, elements)
        header = header or (name if listed is None else "")
        made = self._add_set(st.ReadSet, name, label, header=header, file=file, elements=listed)
        if subset_of is not None:
            self._names.declare_subset(name, subset_of.name)
            self._state(st.Subset, name, superset=subset_of.name)
        return made

    def subset(self, name: str, index: Index, condition: Expr, *, label: str = "") -> Set:
        """The elements of the index's set that meet a condition on the starting data."""
        condition = self._checked(as_condition(condition), (as_index(index),))
        made = self._add_set(st.ConditionalSet, name, label, index=index, condition=condition)
        self._names.declare_subset(name, index.over)
        return made

    def union(
        self, name: str, *parts: Set, label: str = "", stand_ins: Mapping[str, str] | None = None
    ) -> Set:
        """The elements of sets that have none in common.

        `stand_ins` rename labels of the last part, where an earlier part turns out to have them.
        """
        made = self._combine(name, label, "plus", parts, stand_ins=(*(stand_ins or {}).items(),))
        self._names.declare_union(name, [part.name for part in parts])
        return made

    def difference(self, name: str, whole: Set, part: Set, *, label: str = "") -> Set:
        """The elements of `whole` that are not in `part`."""
        made = self._combine(name, label, "minus", (whole, part))
        self._names.declare_subset(name, whole.name)
        return made

    # Data and coefficients

    def data(
        self,
        name: str,
        *indices: Index,
        label: str = "",
        header: str | None = None,
        file: str = "",
        default: Any = None,
        moves_with: Expr | None = None,
        above: float | None = None,
        at_least: float | None = None,
        below: float | None = None,
        at_most: float | None = None,
    ) -> Expr:
        """Numbers read from the data. A flow stays in proportion to `moves_with`.

        A `default` is a number, or else a dict or pandas object, which is matched by label.
        """
        made = self._add_coefficient(name, indices, label)
        value = Value(name, indices)
        self._state(
            st.Read, name, label, indices=indices, header=header or name, file=file, default=default
        )
        for bound, compare, words in (
            (above, operator.gt, "above"),
            (at_least, operator.ge, "at least"),
            (below, operator.lt, "below"),
            (at_most, operator.le, "at most"),
        ):
            if bound is not None:
                self.check(compare(value, bound), f"{name} must be {words} {bound}")
        if moves_with is not None:
            self.update(value, initial(value / as_expression(moves_with)) * moves_with)
        return made

    def update(self, data: Expr, current: Expr) -> None:
        """The current value of data in terms of variables: `update(V[c], initial(V[c]) * p[c])`."""
        if not isinstance(data, Value) or not self._is_read(data.array):
            raise CgeError("update() takes data that the model reads, with their indices.")
        indices = tuple(map(as_index, data.subscripts))
        if sets_of(indices) != self._names.array(data.array).sets:
            raise CgeError(f"the update must cover the whole of {data.array}.")
        self._statements = [
            s for s in self._statements if not (isinstance(s, st.Track) and s.name == data.array)
        ]
        expr = self._levels_expression(current, indices)
        self._state(st.Track, data.array, indices=indices, expr=expr)
        self._names.define(data.array, indices, expr)

    def coefficient(
        self, name: str, *indices: Index, equals: Expr, label: str = "", keep: bool = False
    ) -> Expr:
        """A named expression. With `keep`, its starting value is stored with the results."""
        expr = self._levels_expression(equals, tuple(map(as_index, indices)))
        made = self._add_coefficient(name, indices, label)
        self._state(st.Formula, name, label, indices=indices, expr=expr)
        self._names.define(name, indices, expr)
        if keep:
            self._kept.append(name)
        return made

    def check(
        self, condition: Expr, message: str, *, warn: bool = False, on_shocks: bool = False
    ) -> None:
        """Refuse starting data that break a condition, or with `warn` only say so.

        With `on_shocks`, exogenous variables are at their shocked levels, and others at the start.
        """
        condition = plain(as_condition(condition))
        indices = free_indices(condition)
        self._names.check(condition, indices)
        self._state(
            st.Check, "", message, indices=indices, expr=condition, warn=warn, on_shocks=on_shocks
        )

    # Variables and equations

    def variable(
        self,
        name: str,
        *indices: Index,
        label: str = "",
        start: Expr | None = None,
        change: bool = False,
        exogenous: bool = False,
        part_of: Array | None = None,
    ) -> Expr:
        """A variable that starts at 1 and is reported in percent.

        With `change` it starts at 0, and its ordinary change is reported. With `exogenous` it
        stays exogenous until a closure swaps it, so that older closures need not mention it.
        A `part_of` another variable stays endogenous in the same way, and its error is measured
        against that whole.
        """
        sets = self._new_array(name, indices, self._names.variables)
        whole = getattr(part_of, "name", "")
        if part_of is not None:
            declared = self._names.variables.get(whole)
            if declared is None or sets[len(sets) - len(declared.sets) :] != declared.sets:
                raise CgeError(
                    f"part_of takes a variable, without indices, over the last sets of {name}."
                )
        if start is None:
            start = 0 if change else 1
        level = self._levels_expression(start, indices)
        self._names.variables[name] = st.Variable(
            **_named(name, label),
            sets=sets,
            change=change,
            level=name,
            exogenous=exogenous if exogenous or whole else None,
            part_of=whole,
            index_names=st.names_of(indices),
        )
        self._state(st.Start, name, indices=indices, expr=level)
        return self._handle(name, sets)

    def equation(self, name: str, equality: Expr, *, label: str = "") -> None:
        """One equation for each value of the free indices.

        It is in levels, unless it holds `percent()` or `delta()`.
        """
        if not isinstance(equality, sympy.Eq):
            raise CgeError(f"equation {name} must be written Eq(left, right).")
        _refuse_duplicate(name, self._equations)
        equality = plain(equality)
        left, right = equality.args
        indices = tuple(dict.fromkeys(free_indices(left) + free_indices(right)))
        self._names.check(equality, indices)
        self._equations[name] = st.Equation(
            **_named(name, label), indices=indices, left=left, right=right
        )

    def complementarity(
        self,
        name: str,
        variable: Expr,
        expression: Expr,
        *,
        lower: Expr | None = None,
        upper: Expr | None = None,
        label: str = "",
    ) -> None:
        """The expression is zero while the variable is between its bounds. It may be above zero
        where the variable is at the lower bound, and below zero where it is at the upper.

        This counts as one equation for each value of the free indices.
        """
        lower = -sympy.oo if lower is None else as_expression(lower)
        upper = sympy.oo if upper is None else as_expression(upper)
        if lower == -sympy.oo and upper == sympy.oo:
            raise CgeError(f"complementarity {name} needs a lower or an upper bound.")
        bounded = Bounded(as_expression(variable), as_expression(expression), lower, upper)
        self.equation(name, Eq(bounded, 0), label=label)
        if lower != -sympy.oo and upper != sympy.oo:
            in_order = sympy.Le(lower, upper, evaluate=False)
            self.check(in_order, f"the lower bound of {name} must not be above its upper bound")

    def define(
        self, name: str, *indices: Index, equals: Expr, label: str = "", change: bool = False
    ) -> Expr:
        """A variable together with its equation E_name, `variable = equals`."""
        expr = self._levels_expression(equals, tuple(map(as_index, indices)))
        made = self.variable(name, *indices, label=label, start=expr, change=change)
        self.equation(f"E_{name}", Eq(Value(name, indices), expr), label=label)
        self._names.define(name, indices, expr)
        return made

    def tax(self, variable: Expr, power: Expr) -> None:
        """Say that a variable is a tax, whose current power, 1 + the rate, is in proportion to it.

        Shocks in terms of a level or a rate are then about this power.
        """
        declared = self._names.variables.get(getattr(variable, "array", ""))
        if declared is None or declared.change:
            raise CgeError("tax() takes a percent variable, with its indices.")
        indices = tuple(map(as_index, variable.subscripts))
        if sets_of(indices) != declared.sets:
            raise CgeError(f"the power must cover the whole of {declared.name}.")
        used = values_in(as_expression(power), current_only=True)
        moving = dict.fromkeys(v.array for v in used if v.array in self._names.variables)
        if declared.name not in moving:
            raise CgeError(f"the power must move with {declared.name}: multiply by it.")
        name = f"POW_{declared.name}"
        self.coefficient(name, *indices, equals=power, label=f"1 + the rate of {declared.name}")
        self._names.variables[declared.name] = dataclasses.replace(
            declared, power=name, shifters=tuple(v for v in moving if v != declared.name)
        )

    def accounts(self, welfare: Expr, terms: Mapping[str, Expr]) -> None:
        """Name the welfare variable and, by heading, the variables that add up to it."""
        arrays = [welfare, *terms.values()]
        for array in arrays:
            if not isinstance(array, Array) or array.name not in self._names.variables:
                raise CgeError("accounts() takes variables without their indices.")
            if len(array.sets) != 1 or array.sets != welfare.sets:
                raise CgeError(f"{array.name} must run over one set, the same as {welfare.name}.")
        self._accounts = st.Accounts(welfare.name, {v.name: head for head, v in terms.items()})

    def free_entry(
        self, firms: Expr, profit: Expr, size: Expr = 1, *, earnings: Expr | None = None
    ) -> None:
        """Say that firms enter for profit, wherever the closure fixes `profit` and frees `firms`.

        Industries may then close and reopen. Profit over `size` is profit per firm over the cost
        of entry. `earnings` is data in which a run records the share of that cost that a firm in a
        closed industry would earn, so that a further run can go on from there.
        """
        count, gain, record = (getattr(given, "array", "") for given in (firms, profit, earnings))
        variables = self._names.variables
        if not {count, gain} <= variables.keys() or firms.subscripts != profit.subscripts:
            raise CgeError("free_entry() takes two variables with the same indices.")
        if variables[count].change:
            raise CgeError(f"{count} counts firms, so it must be a percent variable.")
        indices = tuple(map(as_index, firms.subscripts))
        self._names.check(firms + profit, indices)
        if earnings is not None and (
            not self._is_read(record) or self._names.array(record).sets != sets_of(indices)
        ):
            raise CgeError(
                "earnings takes data that the model reads, over the same sets as the firms."
            )
        size = self._levels_expression(size, indices)
        self._free_entry[plain(firms)] = st.FreeEntry(count, gain, indices, size, record)

    # Changing what a base model said

    def replace(
        self,
        patterns: Mapping[Expr, Expr],
        *,
        within: Sequence[str] | None = None,
        except_in: Sequence[str] = (),
    ) -> None:
        """Put expressions in the place of arrays, in the statements made so far.

        `within` and `except_in` name equations, coefficients, or data whose update is meant.
        """
        editable = st.Formula | st.Track | st.Check
        known = [*self._equations, *(s.name for s in self._statements if isinstance(s, editable))]
        for name in (*(within or ()), *except_in):
            if name not in known:
                raise CgeError(f"no statement is named {name}.{suggestion(name, known)}")
        chosen = set(known if within is None else within) - set(except_in)
        edit = Replacement(patterns, self._names)
        self._equations |= {n: edit.apply(e) for n, e in self._equations.items() if n in chosen}
        self._statements = [
            edit.apply(s) if isinstance(s, editable) and s.name in chosen else s
            for s in self._statements
        ]
        for statement in self._statements:
            if isinstance(statement, st.Formula | st.Track) and statement.name in edit.changed:
                self._names.define(statement.name, statement.indices, statement.expr)
        for name in edit.changed & self._equations.keys():
            self._redefine(name)
        unchanged = [name for name in within or () if name not in edit.changed]
        if idle := [*edit.unmatched, *unchanged]:
            raise CgeError(f"the replacement finds nothing to change for {', '.join(idle)}.")

    def add_term(self, equation: str, term: Expr) -> None:
        """Add a term to the right side of an equation, in that equation's own indices."""
        old = self._equation_named(equation)
        if isinstance(old.left, Bounded):
            raise CgeError(f"{equation} is a complementarity, which has no right side to add to.")
        term = self._checked(as_expression(term), old.indices)
        self._equations[equation] = dataclasses.replace(old, right=old.right + term)
        self._redefine(equation)

    def remove(self, equation: str) -> None:
        """Drop an equation, usually to write it again."""
        del self._equations[self._equation_named(equation).name]
        self._redefine(equation)

    # Internals

    def _redefine(self, equation: str) -> None:
        """A defined variable follows its equation, for as long as that still defines it."""
        name, now = equation.removeprefix("E_"), self._equations.get(equation)
        if name != equation and name in self._names.variables and name in self._names.definitions:
            indices, _ = self._names.definitions[name]
            defines = now is not None and now.left == Value(name, indices)
            self._names.define(name, indices, now.right if now and defines else None)

    def _equation_named(self, name: str) -> st.Equation:
        if name not in self._equations:
            raise CgeError(f"there is no equation {name}.{suggestion(name, self._equations)}")
        return self._equations[name]

    def _state(self, kind: type[st.Statement], name: str, label: str = "", **fields: Any) -> None:
        self._statements.append(kind(**_named(name, label), **fields))

    def _is_read(self, name: str) -> bool:
        return any(isinstance(s, st.Read) and s.name == name for s in self._statements)

    def _add_set(self, kind: type[st.SetStatement], name: str, label: str, **fields: Any) -> Set:
        _refuse_duplicate(name, self._names.supersets)
        self._names.supersets[name] = ()
        self._state(kind, name, label, **fields)
        return Set(name)

    def _combine(
        self,
        name: str,
        label: str,
        operation: Literal["plus", "minus"],
        parts: Sequence[Set],
        **fields: Any,
    ) -> Set:
        if not parts or not all(isinstance(part, Set) for part in parts):
            raise CgeError(f"{name} must be made from sets.")
        operands = tuple(part.name for part in parts)
        return self._add_set(
            st.CombinedSet, name, label, operation=operation, operands=operands, **fields
        )

    def _new_array(
        self, name: str, indices: tuple[Index, ...], same_kind: Iterable[str]
    ) -> tuple[str, ...]:
        _refuse_duplicate(name, same_kind)
        if name in self._names.variables or name in self._names.coefficients:
            raise CgeError(f"{name} is already declared.")
        self._names.check_indices(tuple(map(as_index, indices)))
        return sets_of(indices)

    def _add_coefficient(self, name: str, indices: tuple[Index, ...], label: str) -> Expr:
        sets = self._new_array(name, indices, self._names.coefficients)
        self._names.coefficients[name] = st.Coefficient(**_named(name, label), sets=sets)
        return self._handle(name, sets)

    def _handle(self, name: str, sets: tuple[str, ...]) -> Expr:
        return Array(name, sets, self._names) if sets else Cell(name, (), self._names)

    def _checked(self, expr: Expr, indices: tuple[Index, ...]) -> Expr:
        expr = plain(expr)
        self._names.check(expr, indices)
        return expr

    def _levels_expression(self, value: Any, indices: tuple[Index, ...]) -> Expr:
        expr = as_expression(value)
        if expr.has(Percent, Delta):
            raise CgeError("percent() and delta() can only stand in an equation.")
        return self._checked(expr, indices)


def linearize(model: Model) -> st.LinearModel:
    """Lower a model to the form that the engine runs."""
    written = st.LinearModel(
        name=model.name,
        coefficients=dict(model._names.coefficients),
        variables=dict(model._names.variables),
        statements=model._statements,
        equations=list(model._equations.values()),
        accounts=model._accounts,
        free_entry=list(model._free_entry.values()),
        kept=list(model._kept),
    )
    return lowered(written)


def _named(name: str, label: str = "") -> dict[str, Any]:
    return {"name": name, "label": label, "place": caller_place()}


def _labels(name: str, elements: Iterable[str | int]) -> tuple[str, ...]:
    """A whole number, such as a year, stands for its digits."""
    if isinstance(elements, Iterable) and not isinstance(elements, str):
        listed = tuple(elements)
        if all(isinstance(e, str | Integral) and not isinstance(e, bool) for e in listed):
            return tuple(map(str, listed))
    raise CgeError(
        f'the elements of {name} must be a list of labels or whole numbers, such as ["a", "b"] '
        "or range(2020, 2031)."
    )


def _refuse_duplicate(name: str, taken: Iterable[str]) -> None:
    if not isinstance(name, str) or not name.isidentifier() or not name.isascii():
        raise CgeError(f"{name!r} is not a name: use letters, digits and underscores.")
    for other in taken:
        if other == name:
            raise CgeError(f"{name} is already declared.")
        if other.lower() == name.lower():
            raise CgeError(
                f"{other} is already declared, and command files ignore letter case, so {name} "
                "needs another name."
            )
