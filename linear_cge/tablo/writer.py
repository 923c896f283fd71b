"""Writes a SymPy model as a TAB file that gives the same results.

A value that moves gets two coefficients: its starting value, X_0, and its current one. The level of
variable x is x_L. What TABLO cannot say goes into "!cge: ... !" comments, which linear-cge reads.
"""

import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import sympy

from ..base.errors import CgeError
from ..model import statements as st
from ..model.linearize import Linearizer
from ..model.printing import quantifiers
from ..model.scope import values_in
from ..model.symbols import (
    Expr,
    Index,
    Initial,
    Position,
    Reference,
    Shifted,
    Unknown,
    Value,
    Within,
)
from .printer import UNBREAKABLE, TabloPrinter, quoted
from .scanner import KEYWORDS

_DEFAULT_FILE = "INFILE"
# A line fits a terminal, and a name the 12 characters that GEMPACK allows a coefficient.
_WIDTH = 78
_LONGEST_NAME = 12
_RESERVED = """
    all sum prod if not and or in eq ne lt le gt ge abs max min exp loge sqrt gperf
""".split()


def as_tablo(model: st.LinearModel) -> str:
    if model.from_tablo:
        raise CgeError(f"{model.name} is a TAB file already.")
    lines = [f"! Model {model.name}, linearized by linear-cge !", "Zerodivide off;"]
    wrapper = textwrap.TextWrapper(
        _WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    lines += [wrapper.fill(f"{text};") for text in _Writer(model).statements()]
    return "\n".join(lines).replace(UNBREAKABLE, " ") + "\n"


def _label(text: str) -> str:
    return f" # {re.sub('[#!]', '', text)} #" if text else ""


def _source(read: st.Read | st.ReadSet) -> str:
    return f'from file {read.file or _DEFAULT_FILE} header "{read.header}"'


def _assignment(keyword: str, name: str, indices: tuple[Index, ...], right: object) -> str:
    return f"{keyword} {quantifiers(indices)} {Value(name, indices)} = {right}"


class _Writer:
    """An array has up to three coefficients in the TAB file, which are one if it does not move.

    `_stored` is read and updated, `_start` keeps the starting value, and `_current` the present.
    """

    def __init__(self, model: st.LinearModel) -> None:
        self._model = model
        self._arrays = model.arrays()
        self._linearizer = Linearizer(model.variables, model.statements)
        self._definitions = self._linearizer.definitions
        self._taken = {word.lower() for word in (*model.variables, *KEYWORDS, *_RESERVED)}
        # Data keep their own names where they can, so that command files can set them.
        reads = [s.name for s in model.statements if isinstance(s, st.Read)]
        self._stored = {name: self._fresh(name) for name in reads}
        self._current: dict[str, str] = {}
        self._start: dict[str, str] = {}
        for name in self._arrays:
            if self._linearizer.varies(Value(name)):
                suffix = "_L" if name in model.variables else "_C" if name in self._stored else ""
                self._current[name] = self._fresh(name, suffix)
                self._start[name] = self._fresh(name, "_0")
            else:
                constant = self._stored.get(name) or self._fresh(name)
                self._current[name] = self._start[name] = constant
        self._printer = TabloPrinter(self._current, self._start)

    def _fresh(self, name: str, suffix: str = "") -> str:
        """A name that is short enough and not taken, with a number in it if need be."""
        for number in itertools.count():
            end = f"{number or ''}{suffix}"
            candidate = name[: _LONGEST_NAME - len(end)] + end
            if candidate.lower() not in self._taken:
                break
        self._taken.add(candidate.lower())
        return candidate

    def statements(self) -> Iterator[str]:
        model = self._model
        reads = [s for s in model.statements if isinstance(s, st.Read | st.ReadSet) and s.header]
        for file in sorted({read.file or _DEFAULT_FILE for read in reads}):
            yield f"File {file}"
        changes = {
            track: self._linearizer.change(track.expr, sympy.Rational(1, 100))
            for track in model.statements
            if isinstance(track, st.Track)
        }
        about_sets, others = model.split_after_sets()
        for statement in about_sets:
            yield from self._at_start(statement)
        yield from self._variables()
        for statement in others:
            yield from self._at_start(statement)
        sides = [side for equation in model.equations for side in (equation.left, equation.right)]
        formulas = [s.expr for s in model.statements if isinstance(s, st.Assignment)]
        for expr in (*sides, *changes.values(), *formulas):
            self._require_plain_shifts(expr)
        for name in self._needed([*sides, *changes.values()]):
            yield from self._keep_current(name)
        for track, change in changes.items():
            text = self._printer.text(change, track.indices)
            yield _assignment("Update (change)", self._stored[track.name], track.indices, text)
        for equation in model.equations:
            head = f"{equation.name}{_label(equation.label)} {quantifiers(equation.indices)}"
            left = self._printer.text(equation.left, equation.indices)
            right = self._printer.text(equation.right, equation.indices)
            yield f"Equation {head} {left} = {right}"
        for bounded in model.complementarities:
            yield from self._complementarity(bounded)

    def _require_plain_shifts(self, expr: Expr) -> None:
        """In TABLO, a lead or lag can only move an index along the set that it stands for."""
        for node in expr.atoms(Reference, Position, Within):
            if isinstance(node, Reference):
                places = list(zip(node.subscripts, self._arrays[node.array].sets, strict=True))
            else:
                places = [(node.args[0], node.args[1].name if isinstance(node, Position) else "")]
            for subscript, over in places:
                if isinstance(subscript, Shifted):
                    inner, _, along = subscript.args
                    if not isinstance(inner, Index) or along.name != over:
                        raise CgeError(
                            f"TABLO cannot state the lead or lag along {along} in {node}. Make "
                            "the coefficient that it comes from a variable, with model.define()."
                        )

    def _complementarity(self, bounded: st.Complementarity) -> Iterator[str]:
        """Its parts are linear variables already, and each now gets a levels variable."""
        levels: dict[st.Part | None, Expr] = {None: None}
        for part in filter(None, bounded.parts):
            own, indices = self._fresh(part.name, "_V"), self._indices(part.name)
            kind = "change" if self._model.variables[part.name].change else "percent_change"
            keyword = f"Variable (levels,{kind},linear_var={part.name})"
            yield self._declaration(keyword, own, part.name)
            yield self._copy(own, self._start[part.name], part.name)
            levels[part] = Value(own, indices)
        above, expression, below = (levels[part] for part in bounded.parts)
        over, upper = quantifiers(indices), ""
        if above is not None and below is not None:
            width = Value(self._fresh(bounded.name, "_W"), indices)
            yield f"Variable (levels,change) {over} {width}"
            yield f"Formula & Equation E_{width.array} {over} {width} = {above} + {below}"
            upper = f",upper_bound={width.array}"
        variable, sign = (below, "-") if above is None else (above, "")
        name = self._fresh(bounded.name[:8], "_C")
        yield (
            f"Complementarity (variable={variable.array},lower_bound=0{upper}) "
            f"{name}{_label(bounded.label)} {over} {sign}{expression}"
        )

    def _needed(self, exprs: Iterable[Expr]) -> list[str]:
        """The moving values that some expressions use, each after those that it uses."""
        ordered: dict[str, None] = {}

        def visit(expr: Expr) -> None:
            for name in dict.fromkeys(v.array for v in values_in(expr, current_only=True)):
                if name not in ordered and self._current[name] != self._start[name]:
                    if name in self._definitions:
                        visit(self._definitions[name].expr)
                    ordered[name] = None

        for expr in exprs:
            visit(expr)
        return list(ordered)

    def _indices(self, name: str) -> tuple[Index, ...]:
        return tuple(Index(f"i{at}", over) for at, over in enumerate(self._arrays[name].sets, 1))

    def _declaration(self, keyword: str, own: str, name: str) -> str:
        """Declares `own` with the sets and the label of the model's array `name`."""
        indices, label = self._indices(name), _label(self._arrays[name].label)
        return f"{keyword} {quantifiers(indices)} {Value(own, indices)}{label}"

    def _copy(self, own: str, source: str, name: str) -> str:
        """Starts `own` at the value of `source`. Both have the sets of the array `name`."""
        indices = self._indices(name)
        return _assignment("Formula (initial)", own, indices, Value(source, indices))

    def _variables(self) -> Iterator[str]:
        variables = self._model.variables
        for name, variable in variables.items():
            change = "change," if variable.change else ""
            level = self._start[variable.power or name]
            yield self._declaration(f"Variable ({change}orig_level={level})", name, name)
        if names := [name for name, variable in variables.items() if variable.exogenous]:
            yield (
                "! These start exogenous. In GEMPACK, list them in the closure. ! !cge: "
                f"Exogenous {' '.join(names)}; ! Zerodivide off"
            )

    def _at_start(self, statement: st.Statement) -> Iterator[str]:
        name, label = statement.name, _label(statement.label)
        if isinstance(statement, st.SetStatement):
            yield f"Set {name}{label} {self._set_definition(statement)}"
        elif isinstance(statement, st.Subset):
            yield f"Subset {name} is subset of {statement.superset}"
        elif isinstance(statement, st.Read):
            yield from self._read(statement)
        elif isinstance(statement, st.Formula | st.Start):
            yield self._declaration("Coefficient (parameter)", self._start[name], name)
            text = self._printer.text(Initial(statement.expr), statement.indices)
            yield _assignment("Formula (initial)", self._start[name], statement.indices, text)
        elif isinstance(statement, st.Check) and not statement.on_shocks:
            kind = "initial !cge: ,warn !" if statement.warn else "initial"
            text = self._printer.starting_condition(statement.expr, statement.indices)
            yield f"Assertion ({kind}){label} {quantifiers(statement.indices)} {text}"

    def _set_definition(self, statement: st.SetStatement) -> str:
        if isinstance(statement, st.CombinedSet):
            sign = " + " if statement.operation == "plus" else " - "
            return "= " + sign.join(statement.operands)
        if isinstance(statement, st.ConditionalSet):
            index = statement.index
            condition = self._printer.starting_condition(statement.condition, (index,))
            return f"= (all,{index},{index.over}: {condition})"
        assert isinstance(statement, st.ReadSet)
        read = f"read elements {_source(statement)}"
        if statement.elements is None:
            return read
        listed = ", ".join(
            e if re.fullmatch(r"[A-Za-z]\w*", e) else quoted(e) for e in statement.elements
        )
        return f"({listed}) !cge: or {read} !" if statement.header else f"({listed})"

    def _read(self, read: st.Read) -> Iterator[str]:
        name = read.name
        own, start = self._stored[name], self._start[name]
        moves = start != own
        yield self._declaration("Coefficient" if moves else "Coefficient (parameter)", own, name)
        if read.default is None:
            yield f"Read {own} {_source(read)}"
        elif np.ndim(read.default) or isinstance(read.default, Mapping):
            cause = f"the default of {name} is not one number, so a TAB file cannot state it."
            raise CgeError(f"{cause} Put its values in a data file.", read.place)
        else:
            yield _assignment("Formula (initial)", own, self._indices(name), float(read.default))
            yield f"Read (ifheaderexists) {own} {_source(read)}"
        if moves:
            yield self._declaration("Coefficient (parameter)", start, name)
            yield self._copy(start, own, name)

    def _keep_current(self, name: str) -> Iterator[str]:
        """A coefficient follows its formula, and a variable's level is updated."""
        own = self._current[name]
        yield self._declaration("Coefficient", own, name)
        if definition := self._definitions.get(name):
            text = self._printer.text(definition.expr, definition.indices)
            yield _assignment("Formula", own, definition.indices, text)
        else:
            yield self._copy(own, self._start[name], name)
            keyword = "Update (change)" if self._model.variables[name].change else "Update"
            indices = self._indices(name)
            yield _assignment(keyword, own, indices, Unknown(name, indices))
