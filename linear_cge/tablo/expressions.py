"""Translates parsed TABLO expressions into SymPy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import sympy
from lark import Token

from ..base.errors import CgeError, suggestion
from ..model import statements as st
from ..model import symbols as sym
from ..model.symbols import Expr, Index, Subscript
from ..model.terms import has_unknown
from .context import Context
from .functions import FUNCTIONS
from .scanner import Syntax, kind_of, name_and_arguments, unquoted

# The node, and the value that stands in for the elements which a condition leaves out.
_REDUCTIONS = {
    "sum": (sym.Total, 0),
    "prod": (sym.Product, 1),
    "maxs": (sym.Largest, -sym.HUGE),
    "mins": (sym.Smallest, sym.HUGE),
}
# A larger whole number stays a float, on which SymPy does no exact arithmetic.
_LARGEST_INTEGER = 1e9
# SymPy would work out a power of plain numbers exactly, however large or complex it is. So only the
# powers of symbols are simplified, and only up to this exponent.
_LARGEST_POWER = 64


@dataclass(frozen=True)
class Scope:
    """The indices in force, and what the statement lets its expressions hold.

    Variables may stand only in a "linear" expression, and Zerodivide acts only in a "formula".
    `guards` has the subset that a condition such as "c in MARG" has put an index in.
    """

    context: Context
    use: Literal["formula", "linear", "levels"] = "formula"
    indices: dict[str, Index] = field(default_factory=dict)
    guards: dict[Index, str] = field(default_factory=dict)

    def fault(self, cause: str, node: Syntax) -> CgeError:
        return self.context.fault(cause, node)

    @property
    def all_indices(self) -> tuple[Index, ...]:
        return tuple(self.indices.values())

    def quantified(self, quantifiers: Sequence[Syntax]) -> "tuple[Scope, Expr | None]":
        """The scope inside some (all,...) quantifiers, and their conditions joined."""
        scope, conditions = self, []
        for quantifier in quantifiers:
            name, over, condition = quantifier.children
            scope = scope._with_index(name, over)
            if condition is not None:
                conditions.append(scope.condition(condition))
                scope = scope._guarded(conditions[-1])
        return scope, sympy.And(*conditions, evaluate=False) if conditions else None

    def _with_index(self, name: Token, over: Token) -> "Scope":
        if name.lower() in self.indices:
            raise self.fault(f"index {name} is already in use here.", name)
        index = Index(name.lower(), self.context.set_named(over))
        return replace(self, indices={**self.indices, index.name: index})

    def _guarded(self, condition: Expr) -> "Scope":
        parts = [part for part in sympy.And.make_args(condition) if isinstance(part, sym.Within)]
        return replace(
            self, guards=self.guards | {part.args[0]: part.args[1].name for part in parts}
        )

    # Numbers

    def number(self, node: Syntax) -> Expr:
        kind = kind_of(node)
        if kind == "NUMBER":
            value = float(node.lower().replace("d", "e"))
            if not math.isfinite(value):
                raise self.fault(f"{node} is too large.", node)
            is_whole = value.is_integer() and value < _LARGEST_INTEGER
            return sympy.Integer(value) if is_whole else sympy.Float(value)
        if kind == "reference":
            return self._reference(node)
        if kind == "bracketed":
            return self.number(node.children[0])
        if kind == "signed":
            return self._signed(*node.children)
        if kind == "sum":
            first, *rest = node.children
            return sympy.Add(self.number(first), *map(self._signed, rest[::2], rest[1::2]))
        if kind == "product":
            return self._product(node.children)
        if kind == "power":
            return self._power(*node.children)
        raise self.fault("a number is expected here, not a label or a condition.", node)

    def _signed(self, sign: Token, operand: Syntax) -> Expr:
        return self.number(operand) if sign == "+" else -self.number(operand)

    def _product(self, parts: list[Syntax]) -> Expr:
        factors = [self.number(parts[0])]
        for operator, operand in zip(parts[1::2], parts[2::2], strict=True):
            factor = self.number(operand)
            if operator == "*":
                factors.append(factor)
            elif self.use == "formula" and not (factor.is_Number and factor != 0):
                defaults = self.context.zerodivide[self.context.in_postsim]
                factors = [sym.Quotient(sympy.Mul(*factors), factor, *defaults)]
            elif self.use == "linear" and not (factor.is_Number or has_unknown(factor)):
                factors.append(sym.Quotient(sympy.S.One, factor, sympy.nan, sympy.nan))
            else:
                factors.append(1 / factor)
        return sympy.Mul(*factors)

    def _power(self, base: Syntax, operator: Token, power: Syntax) -> Expr:
        if kind_of(base) == "signed" and base.children[0] == "-":
            place = self.context.statement.at(operator)
            self.context.model.notes.append(
                f"{place}: -a^b is taken as (-a)^b. Brackets would make it plain."
            )
        base, power = self.number(base), self.number(power)
        is_huge = power.is_Number and abs(power) > _LARGEST_POWER
        return sympy.Pow(base, power, evaluate=bool(base.free_symbols) and not is_huge)

    def _reference(self, node: Syntax) -> Expr:
        name, arguments = name_and_arguments(node)
        word = name.lower()
        if word not in self.context.arrays:
            if arguments and word in _REDUCTIONS:
                return self._reduction(name, arguments)
            if arguments and (word in FUNCTIONS or word in ("if", "$pos", "random")):
                return self._function(name, arguments)
            if word in ("ras_matrix", "$size"):
                raise self.fault(f"{name} is not supported.", name)
            if word in self.indices:
                raise self.fault(f"index {name} is not a number. Use $POS({name}).", name)
        declared = self.context.array_named(name)
        subscripts = self.subscripts(declared, name, arguments)
        if isinstance(declared, st.Variable) and not self.context.in_postsim:
            if self.use != "linear":
                where = "a levels equation" if self.use == "levels" else "a formula or condition"
                raise self.fault(
                    f"{name} is a linear variable, which cannot stand in {where}.", name
                )
            return sym.Unknown(declared.name, subscripts)
        constant = declared.name in self.context.parameters or declared.integer
        if self.use == "levels" and not (constant or declared.name in self.context.levels):
            raise self.fault(
                f"in a levels equation, {name} must be a levels variable or a parameter.", name
            )
        return sym.Value(declared.name, subscripts)

    def _reduction(self, name: Token, arguments: list[Syntax]) -> Expr:
        node_type, neutral = _REDUCTIONS[name.lower()]
        if len(arguments) != 3:
            raise self.fault(f"{name} takes an index, a set and an expression.", name)
        index, over, body = arguments
        over, condition = over.children if kind_of(over) == "restricted" else (over, None)
        scope = self._with_index(self._bare(index), self._bare(over))
        if condition is None:
            value = scope.number(body)
        else:
            holds = scope.condition(condition)
            value = sym.Where(holds, scope._guarded(holds).number(body), sympy.Number(neutral))
        return node_type(scope.indices[self._bare(index).lower()], value)

    def _function(self, name: Token, arguments: list[Syntax]) -> Expr:
        word = name.lower()
        if word == "$pos" and len(arguments) <= 2:
            subscript = self.subscript(arguments[0])
            over = self._range_of(subscript)
            if arguments[1:]:
                over = self.context.set_named(self._bare(arguments[1]))
            if not over:
                raise self.fault("$POS of an element needs its set too.", name)
            return sym.Position(subscript, sympy.Symbol(over))
        count = FUNCTIONS[word][0] if word in FUNCTIONS else 2
        if len(arguments) != (count or max(2, len(arguments))):
            raise self.fault(f"{name} takes {count or 'two or more'} argument(s).", name)
        if word == "if":
            holds = self.condition(arguments[0])
            return sym.Where(holds, self._guarded(holds).number(arguments[1]), sympy.S.Zero)
        values = [self.number(argument) for argument in arguments]
        if word == "random":
            draw = sym.Random(sympy.Integer(self.context.next_serial()), *self.all_indices)
            return values[0] + (values[1] - values[0]) * draw
        return FUNCTIONS[word][1](*values)

    def _bare(self, node: Syntax) -> Token:
        if kind_of(node) != "reference" or node.children[1] is not None:
            raise self.fault("a plain name is expected here.", node)
        return node.children[0]

    # Subscripts

    def subscripts(
        self, declared: st.Declared, name: Token, arguments: Sequence[Syntax]
    ) -> tuple[Subscript, ...]:
        if len(arguments) != len(declared.sets):
            over = f": {', '.join(declared.sets)}" if declared.sets else ""
            raise self.fault(f"{declared.name} takes {len(declared.sets)} argument(s){over}.", name)
        subscripts = tuple(map(self.subscript, arguments))
        for subscript, over in zip(subscripts, declared.sets, strict=True):
            own = self.guards.get(subscript) or self._range_of(subscript)
            if own and not isinstance(subscript, sym.Shifted):
                self.context.require_subset(own, over, name)
        return subscripts

    def subscript(self, node: Syntax) -> Subscript:
        if (found := self.as_subscript(node)) is None:
            hint = ""
            if kind_of(node) == "reference":
                hint = suggestion(node.children[0], self.indices, "indices in force")
            raise self.fault(f"an index, or an element in quotes, is expected here.{hint}", node)
        return found

    def as_subscript(self, node: Syntax) -> Subscript | None:
        kind = kind_of(node)
        if kind == "STRING":
            return sym.Element(unquoted(node))
        if kind == "sum" and len(node.children) == 3 and kind_of(node.children[2]) == "NUMBER":
            base, sign, offset = node.children
            inner = self.as_subscript(base)
            is_shift = inner is not None and offset.isdigit()
            return sym.Shifted(inner, sympy.Integer(int(sign + offset))) if is_shift else None
        if kind != "reference":
            return None
        name, arguments = name_and_arguments(node)
        if not arguments:
            return self.indices.get(name.lower())
        mapping = self.context.model.coefficients.get(self.context.spelling(name))
        if mapping is None or not mapping.maps_to:
            return None
        return sym.Mapped(sympy.Symbol(mapping.name), *self.subscripts(mapping, name, arguments))

    def _range_of(self, subscript: Subscript) -> str:
        return st.range_of(subscript, self.context.model.coefficients)

    # Conditions

    def condition(self, node: Syntax) -> Expr:
        kind = kind_of(node)
        if kind == "bracketed":
            return self.condition(node.children[0])
        if kind == "negated":
            return sympy.Not(self.condition(node.children[0]), evaluate=False)
        if kind in ("both", "either"):
            scope, parts = self, []
            for child in node.children:
                parts.append(scope.condition(child))
                scope = scope._guarded(parts[-1]) if kind == "both" else scope
            return (sympy.And if kind == "both" else sympy.Or)(*parts, evaluate=False)
        if kind == "comparison":
            return self._comparison(*node.children)
        if kind == "reference" and node.children[0].lower() == "is_exogenous" and node.children[1]:
            variable = replace(self, use="linear").number(node.children[1].children[0])
            if isinstance(variable, sym.Unknown):
                return sym.IsExogenous(sym.Value(variable.array, variable.subscripts))
        raise self.fault("a comparison is expected here.", node)

    def _comparison(self, left: Syntax, operator: Token, right: Syntax) -> Expr:
        relation = "eq" if operator == "=" else operator.lower()
        if relation == "in":
            over = self.context.set_named(self._bare(right))
            return sym.Within(self.subscript(left), sympy.Symbol(over))
        first, second = self.as_subscript(left), self.as_subscript(right)
        if first is None or second is None:
            scope = replace(self, use="formula") if self.use == "linear" else self
            sides = [scope.number(left), scope.number(right)]
            sides = sides if 0 in sides else [sym.Single(side) for side in sides]
        elif relation in ("eq", "ne", "<>"):
            same = sym.Same(first, second)
            return same if relation == "eq" else sympy.Not(same, evaluate=False)
        else:
            # Elements are ordered by their positions in the wider of the two sets.
            one, other = self._range_of(first), self._range_of(second)
            wider = other or one
            if not wider:
                raise self.fault("two elements have no order without a set.", operator)
            if one and self.context.declarations.is_subset(wider, one):
                wider = one
            sides = [sym.Position(side, sympy.Symbol(wider)) for side in (first, second)]
        return sympy.Rel(*sides, relation, evaluate=False)


def only_where(condition: Expr | None, holds: Expr) -> Expr:
    """A test that also passes wherever the quantifiers' condition does not hold."""
    if condition is None:
        return holds
    return sympy.Or(sympy.Not(condition, evaluate=False), holds, evaluate=False)
