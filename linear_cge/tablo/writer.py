"""Writes a SymPy model as a TAB file that gives the same results.

A value that moves gets two coefficients: its starting value, X_0, and its current one. The level of
variable x is x_L. What TABLO cannot say goes into "!cge: ... !" comments, which linear-cge reads.
"""

import re
import textwrap
from collections.abc import Iterable, Iterator

import sympy

from ..base.errors import CgeError
from ..model import statements as st
from ..model.linearize import Linearizer
from ..model.ordering import expression_of
from ..model.scope import values_in
from ..model.symbols import Expr, Index, Initial, Unknown, Value
from .printer import UNBREAKABLE, TabloPrinter, quantifiers
from .scanner import KEYWORDS

_DEFAULT_FILE = "INFILE"
_WIDTH = 78
_LONGEST_NAME = 12
_RESERVED = """
    all sum prod if not and or in eq ne lt le gt ge abs max min exp loge sqrt gperf
""".split()


def as_tablo(model: st.LinearModel) -> str:
    if model.from_tablo:
        raise CgeError(f"{model.name} is a TAB file already.")
    lines = [f"! Model {model.name}, linearized by linear-cge !", "Zerodivide off;"]
    lines += [
        textwrap.fill(
            f"{text};",
            _WIDTH,
            subsequent_indent="    ",
            break_long_words=False,
            break_on_hyphens=False,
        ).replace(UNBREAKABLE, " ")
        for text in _Writer(model).statements()
    ]
    return "\n".join(lines) + "\n"


def _label(text: str) -> str:
    return f" # {re.sub('[#!]', '', text)} #" if text else ""


class _Writer:
    def __init__(self, model: st.LinearModel) -> None:
        self._model = model
        self._definitions = {
            s.name: s for s in model.statements if isinstance(s, st.Formula | st.Track)
        }
        self._linearizer = Linearizer(model.variables, self._definitions.values())
        self._taken = {word.lower() for word in (*model.variables, *KEYWORDS, *_RESERVED)}
        self._current: dict[str, str] = {}
        self._start: dict[str, str] = {}
        self._stored: dict[str, str] = {}
        # Data keep their own names where they can, so that command files can set them.
        for read in (s for s in model.statements if isinstance(s, st.Read)):
            self._stored[read.name] = self._fresh(read.name, "")
        for name in (*model.coefficients, *model.variables):
            if self._linearizer.varies(Value(name)):
                suffix = "_L" if name in model.variables else "_C" if name in self._stored else ""
                self._current[name], self._start[name] = (
                    self._fresh(name, suffix),
                    self._fresh(name, "_0"),
                )
            else:
                self._current[name] = self._start[name] = self._stored.get(name) or self._fresh(
                    name, ""
                )
        self._printer = TabloPrinter(self._current, self._start)

    def _fresh(self, name: str, suffix: str) -> str:
        for number in range(len(self._taken) + 2):
            end = f"{number or ''}{suffix}"
            candidate = name[: _LONGEST_NAME - len(end)] + end
            if candidate.lower() not in self._taken:
                break
        self._taken.add(candidate.lower())
        return candidate

    def statements(self) -> Iterator[str]:
        model = self._model
        files = {
            s.file or _DEFAULT_FILE
            for s in model.statements
            if isinstance(s, st.Read | st.ReadSet) and s.header
        }
        yield from (f"File {name}" for name in sorted(files))
        changes = {
            s.name: self._linearizer.change(s.expr, sympy.Rational(1, 100))
            for s in model.statements
            if isinstance(s, st.Track)
        }
        moving = self._needed(
            [side for e in model.equations for side in (e.left, e.right)] + list(changes.values())
        )
        about_sets = [
            at
            for at, s in enumerate(model.statements)
            if isinstance(s, st.SetStatement | st.Subset)
        ]
        split = max(about_sets, default=-1) + 1
        for statement in model.statements[:split]:
            yield from self._at_start(statement)
        yield from self._variables()
        for statement in model.statements[split:]:
            yield from self._at_start(statement)
        for name in moving:
            yield from self._keep_current(name)
        for name, change in changes.items():
            indices = self._definitions[name].indices
            yield self._assignment(
                "Update (change)", self._stored[name], indices, self._printer.text(change, indices)
            )
        for equation in model.equations:
            left, right = (
                self._printer.text(side, equation.indices)
                for side in (equation.left, equation.right)
            )
            yield (
                f"Equation {equation.name}{_label(equation.label)} "
                f"{quantifiers(equation.indices)} {left} = {right}"
            )
        for bounded in model.complementarities:
            yield from self._complementarity(bounded)

    def _complementarity(self, bounded: st.Complementarity) -> Iterator[str]:
        """Its parts are linear variables already, and each now gets a levels variable."""
        indices, levels = self._indices(next(filter(None, bounded.parts)).name), list[Expr]()
        for part in bounded.parts:
            levels.append(part and Value(self._fresh(part.name, "_V"), indices))
            if part:
                kind = "change" if self._model.variables[part.name].change else "percent_change"
                keyword = f"Variable (levels,{kind},linear_var={part.name})"
                yield self._declaration(keyword, levels[-1].array, part.name)
                start = str(Value(self._start[part.name], indices))
                yield self._assignment("Formula (initial)", levels[-1].array, indices, start)
        (above, expression, below), over, upper = levels, quantifiers(indices), ""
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
        declared = self._model.coefficients.get(name) or self._model.variables[name]
        return tuple(Index(f"i{at}", over) for at, over in enumerate(declared.sets, 1))

    def _declaration(self, keyword: str, own_name: str, name: str) -> str:
        declared = self._model.coefficients.get(name) or self._model.variables[name]
        indices = self._indices(name)
        return (
            f"{keyword} {quantifiers(indices)} {Value(own_name, indices)}{_label(declared.label)}"
        )

    @staticmethod
    def _assignment(keyword: str, name: str, indices: tuple[Index, ...], text: str) -> str:
        return f"{keyword} {quantifiers(indices)} {Value(name, indices)} = {text}"

    def _variables(self) -> Iterator[str]:
        for name, variable in self._model.variables.items():
            level = self._start[variable.power or name]
            qualifiers = ["change"] * variable.change + [f"orig_level={level}"]
            yield self._declaration(f"Variable ({','.join(qualifiers)})", name, name)
        if names := [
            name for name, variable in self._model.variables.items() if variable.exogenous
        ]:
            yield (
                "! These start exogenous. In GEMPACK, list them in the closure. ! !cge: "
                f"Exogenous {' '.join(names)}; ! Zerodivide off"
            )

    def _at_start(self, statement: st.Statement) -> Iterator[str]:
        name = statement.name
        if isinstance(statement, st.SetStatement):
            yield f"Set {name}{_label(statement.label)} {self._set_definition(statement)}"
        elif isinstance(statement, st.Subset):
            yield f"Subset {name} is subset of {statement.superset}"
        elif isinstance(statement, st.Read):
            yield from self._read(statement)
        elif isinstance(statement, st.Formula | st.Start):
            yield self._declaration("Coefficient (parameter)", self._start[name], name)
            text = self._printer.text(Initial(statement.expr), statement.indices)
            yield self._assignment("Formula (initial)", self._start[name], statement.indices, text)
        elif isinstance(statement, st.Check) and not statement.on_shocks:
            kind = "initial !cge: ,warn !" if statement.warn else "initial"
            text = self._printer.starting_condition(expression_of(statement), statement.indices)
            yield (
                f"Assertion ({kind}){_label(statement.label)} "
                f"{quantifiers(statement.indices)} {text}"
            )

    def _set_definition(self, statement: st.SetStatement) -> str:
        if isinstance(statement, st.CombinedSet):
            return "= " + f" {'+' if statement.operation == 'plus' else '-'} ".join(
                statement.operands
            )
        if isinstance(statement, st.ConditionalSet):
            index = statement.index
            return (
                f"= (all,{index},{index.over}: "
                f"{self._printer.starting_condition(statement.condition, (index,))})"
            )
        assert isinstance(statement, st.ReadSet)
        read = (
            f'read elements from file {statement.file or _DEFAULT_FILE} header "{statement.header}"'
        )
        if statement.elements is None:
            return read
        listed = ", ".join(
            e if re.fullmatch(r"[A-Za-z]\w*", e) else self._printer.quoted(e)
            for e in statement.elements
        )
        return f"({listed})" + f" !cge: or {read} !" * bool(statement.header)

    def _read(self, read: st.Read) -> Iterator[str]:
        name, indices = self._stored[read.name], self._indices(read.name)
        moves = self._start[read.name] != name
        yield self._declaration(
            "Coefficient" if moves else "Coefficient (parameter)", name, read.name
        )
        if read.default is not None:
            yield self._assignment("Formula (initial)", name, indices, repr(float(read.default)))
        optional = " (ifheaderexists)" * (read.default is not None)
        yield f'Read{optional} {name} from file {read.file or _DEFAULT_FILE} header "{read.header}"'
        if moves:
            yield self._declaration("Coefficient (parameter)", self._start[read.name], read.name)
            yield self._assignment(
                "Formula (initial)", self._start[read.name], indices, str(Value(name, indices))
            )

    def _keep_current(self, name: str) -> Iterator[str]:
        own = self._current[name]
        yield self._declaration("Coefficient", own, name)
        if definition := self._definitions.get(name):
            yield self._assignment(
                "Formula",
                own,
                definition.indices,
                self._printer.text(definition.expr, definition.indices),
            )
            return
        indices = self._indices(name)
        yield self._assignment(
            "Formula (initial)", own, indices, str(Value(self._start[name], indices))
        )
        keyword = "Update (change)" if self._model.variables[name].change else "Update"
        yield self._assignment(keyword, own, indices, str(Unknown(name, indices)))
