"""Shows linearized equations as text or LaTeX, as one would write them by hand.

A variable's name stands for its percent change, and `name_L` for its level.
"""

import textwrap
from collections.abc import Collection, Iterable, Iterator, Sequence

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from ..base.latex import latex_text
from .scope import free_indices
from .statements import Equation, LinearModel
from .symbols import (
    Ces,
    Element,
    Expr,
    Reference,
    Subscript,
    Total,
    Unknown,
    Value,
    Where,
    subscript_text,
)
from .terms import has_unknown

_WIDTH = 100
_MOST_NODES_IN_PLACE = 8


class _LinearLayout:
    """Lays out sums of weighted changes; the weights are left to a SymPy printer."""

    times: str
    brackets: str
    _variables: Collection[str]
    # Long weights, and the short names that stand for them in the present equation.
    weights: dict[Expr, Value]

    def linear(self, expr: Expr) -> str:
        return " ".join(self.signed_terms(expr))

    def signed_terms(self, expr: Expr) -> list[str]:
        terms = [self._term(term) for term in sympy.Add.make_args(expr)]
        terms.sort(key=lambda term: (term[0], len(term[1]) > 30, term[1]))
        (negative, first), *rest = terms
        return ["-" * negative + first, *(f"{'+-'[minus]} {text}" for minus, text in rest)]

    def _term(self, term: Expr) -> tuple[bool, str]:
        """Whether the term is subtracted, and its text."""
        if not has_unknown(term):
            return False, "0"
        (change,), weights = sympy.sift(sympy.Mul.make_args(term), has_unknown, binary=True)
        weight = sympy.Mul(*weights)
        negative = bool(weight.as_coeff_Mul()[0] < 0)
        weight = -weight if negative else weight
        is_long = len(list(sympy.preorder_traversal(weight))) > _MOST_NODES_IN_PLACE
        if is_long:
            name = f"W{len(self.weights) + 1}"
            weight = self.weights.setdefault(weight, Value(name, free_indices(weight)))
        if isinstance(change, sympy.Add):
            minus = sum(bool(part.as_coeff_Mul()[0] < 0) for part in change.args)
            if 2 * minus > len(change.args) and not is_long:
                negative, change = not negative, -change
            text = self.brackets % self.linear(change)
        else:
            text = self.show(change)
        if weight != 1:
            shown = self.show(weight)
            is_compound = isinstance(weight, sympy.Add) or (self.times == "*" and "/" in shown)
            text = (self.brackets % shown if is_compound else shown) + self.times + text
        return negative, text

    def show(self, expr: Expr) -> str:
        raise NotImplementedError

    def either(self, expr: Expr) -> str:
        return self.linear(expr) if has_unknown(expr) else self.show(expr)

    def is_level(self, reference: Reference) -> bool:
        return isinstance(reference, Value) and reference.array in self._variables

    def call(self, name: str, *args: Expr) -> str:
        raise NotImplementedError

    def _print_Where(self, expr: Where) -> str:
        return self.call("if", *(expr.args[:2] if expr.args[2] == 0 else expr.args))

    def _print_Ces(self, expr: Ces) -> str:
        return self.call("ces", *expr.args[0], *expr.args[2:], expr.args[1])

    def _print__Operator(self, expr: Expr) -> str:
        return self.call(type(expr).__name__.lower(), *expr.args)

    def _print_Single(self, expr: Expr) -> str:
        return self.show(expr.args[0])

    def _print_Quotient(self, expr: Expr) -> str:
        return self.show(expr.args[0] / expr.args[1])

    _print_Within = _print_Same = _print_IsExogenous = _print__Operator


class _Text(_LinearLayout, StrPrinter):
    times, brackets = "*", "[%s]"

    def __init__(self, variables: Collection[str]) -> None:
        StrPrinter.__init__(self, {"full_prec": False})
        self._variables = variables

    def show(self, expr: Expr) -> str:
        return str(self._print(expr)).replace("**", "^")

    def call(self, name: str, *args: Expr) -> str:
        return f"{name}({', '.join(map(self.either, args))})"

    def _print_Reference(self, reference: Reference) -> str:
        level = "_L" if self.is_level(reference) else ""
        return f"{reference.array}{level}{reference.name[len(reference.array) :]}"

    def _print_Element(self, element: Element) -> str:
        return subscript_text(element)

    def _print_Mapped(self, subscript: Subscript) -> str:
        return subscript_text(subscript)

    _print_Shifted = _print_Mapped

    def _print_Total(self, expr: Total) -> str:
        index, body = expr.args
        return f"sum({index},{index.over}, {self.either(body)})"

    def _print_Relational(self, expr: Expr) -> str:
        symbol = {"==": "=", "!=": "<>"}.get(expr.rel_op, expr.rel_op)
        return f"{self.show(expr.lhs)} {symbol} {self.show(expr.rhs)}"


class _Latex(_LinearLayout, LatexPrinter):
    times, brackets = r" \, ", r"\left[%s\right]"

    def __init__(self, variables: Collection[str]) -> None:
        LatexPrinter.__init__(self, {"mul_symbol": r" \, "})
        self._variables = variables

    def show(self, expr: Expr) -> str:
        return str(self._print(expr))

    def call(self, name: str, *args: Expr) -> str:
        return rf"\operatorname{{{name}}}\left({', '.join(map(self.either, args))}\right)"

    def _print_Reference(self, reference: Reference) -> str:
        font = "mathit" if isinstance(reference, Unknown) else "mathrm"
        name = rf"\{font}{{{latex_text(reference.array)}}}"
        name = rf"\overline{{{name}}}" if self.is_level(reference) else name
        listed = ",".join(map(self.show, reference.subscripts))
        return f"{name}_{{{listed}}}" if listed else name

    def _print_Element(self, element: Subscript) -> str:
        return rf"\text{{{latex_text(subscript_text(element).strip(chr(34)))}}}"

    _print_Mapped = _print_Shifted = _print_Element

    def _print_Total(self, expr: Total) -> str:
        index, body = expr.args
        text = self.either(body)
        text = self.brackets % text if isinstance(body, sympy.Add) else text
        return rf"\sum_{{{self.show(index)} \in \mathrm{{{latex_text(index.over)}}}}} {text}"

    def _needs_brackets(self, expr: Expr) -> bool:
        return isinstance(expr, Total) or bool(super()._needs_brackets(expr))

    def _needs_mul_brackets(self, expr: Expr, first: bool = False, last: bool = False) -> bool:
        return isinstance(expr, Total) or bool(super()._needs_mul_brackets(expr, first, last))


def _sides(equation: Equation) -> tuple[Expr, Expr]:
    """Shorten the weights: a long side of the levels equation equals the short one."""
    if equation.levels is None:
        return equation.left, equation.right
    short, long = sorted(
        equation.levels, key=lambda side: len(list(sympy.preorder_traversal(side)))
    )
    if short.is_Number or not isinstance(long, Ces | Total | sympy.Add):
        return equation.left, equation.right
    return equation.left.xreplace({long: short}), equation.right.xreplace({long: short})


def levels_text(expr: Expr) -> str:
    return _Text(()).show(expr)


def as_text(model: LinearModel, equations: Iterable[Equation]) -> str:
    key = "! A variable's name is its change, in percent unless declared otherwise;"
    key += "\n! name_L is its current level."
    equations = list(equations)
    texts = [equation_text(model, equation) for equation in equations]
    return "\n\n".join([key, *texts, *(f"! {line}" for line in _bounds(model, equations))]) + "\n"


def _bounds(model: LinearModel, equations: Sequence[Equation]) -> Iterator[str]:
    """A sentence for each complementarity whose parts are among the equations."""
    names = {equation.name for equation in equations}
    for bounded in model.complementarities:
        if parts := [part for part in bounded.parts if part and part.name in names]:
            listed = ", ".join(part.name for part in parts)
            conditions = ", or ".join(part.binding for part in bounded.parts if part)
            yield f"{bounded.name} is a complementarity, with the parts {listed}: {conditions}."


def equation_text(model: LinearModel, equation: Equation, *, brief: bool = False) -> str:
    """If `brief`, a weight whose definition needs more than a line is only named."""
    printer = _Text(model.variables)
    left, right = _sides(equation)
    printer.weights = {}
    quantifiers = "".join(f"(all,{index},{index.over})" for index in equation.indices)
    parts = [equation.name, quantifiers, f"{printer.linear(left)} = {printer.linear(right)}"]
    line = "  ".join(filter(None, parts))
    if len(line) > _WIDTH + 20:
        body = textwrap.wrap(parts[2], _WIDTH - 4, break_long_words=False, break_on_hyphens=False)
        line = "\n    ".join(["  ".join(filter(None, parts[:2])), *body])
    clauses = {name: f"where {name} = {printer.show(w)}" for w, name in printer.weights.items()}
    long = [name for name, text in clauses.items() if brief and len(text) > _WIDTH - 6]
    shown = [text for name, text in clauses.items() if name not in long]
    if long:
        shown.append(f"where linear-cge linearize spells out {', '.join(map(str, long))}")
    for text in shown:
        line += "\n" + textwrap.fill(
            text, _WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 12, break_long_words=False
        )
    return f"! {equation.label}\n{line}" if equation.label else line


def as_latex(model: LinearModel, equations: Iterable[Equation]) -> str:
    """A whole document, which needs only amsmath and geometry."""
    printer, equations = _Latex(model.variables), list(equations)
    lines = [
        r"\documentclass{article}",
        r"\usepackage{amsmath}\usepackage[landscape,margin=15mm]{geometry}\allowdisplaybreaks",
        r"\begin{document}",
        rf"\section*{{{latex_text(model.name)}}}",
        "Italic names are changes, barred names are levels, and upright names are coefficients.",
    ]
    for equation in equations:
        left, right = _sides(equation)
        printer.weights = {}
        ranges = ", ".join(
            rf"${printer.show(index)} \in$ {latex_text(index.over)}" for index in equation.indices
        )
        heading = "; ".join(filter(None, [latex_text(equation.label), ranges]))
        pieces = [*printer.signed_terms(left), "=", *printer.signed_terms(right)]
        lines += [rf"\paragraph{{{latex_text(equation.name)}}} {heading}\mbox{{}}"]
        rows = _latex_rows(pieces) + [
            rf"&\qquad \text{{where }} {printer.show(name)} = {printer.show(weight)}"
            for weight, name in printer.weights.items()
        ]
        lines += [r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}"]
    lines += [rf"\par {latex_text(line)}" for line in _bounds(model, equations)]
    return "\n".join([*lines, r"\end{document}", ""])


def _latex_rows(pieces: Sequence[str]) -> list[str]:
    """Break between terms. About a third of LaTeX's characters are visible."""
    rows = ["&"]
    for piece in pieces:
        if len(rows[-1]) > 20 and len(rows[-1] + piece) > 4 * _WIDTH:
            rows.append(r"&\quad")
        rows[-1] += f" {piece}"
    return rows
