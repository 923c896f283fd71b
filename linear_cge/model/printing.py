"""Shows linearized equations as text or LaTeX, as one would write them by hand.

A variable's name stands for its percent change, and `name_L` for its level.
"""

import textwrap
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, ClassVar

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from ..base.latex import latex_text
from . import symbols as sym
from .scope import free_indices
from .statements import Equation, LinearModel
from .symbols import Expr, Index, Value, node_count, subscript_text
from .terms import has_unknown

# The characters in a line of text. An equation may run a little over, so as to stay on one line.
_WIDTH = 100
# A weight with more nodes than this would hide the shape of its equation, so it gets a name.
_MOST_NODES_IN_PLACE = 8
# A term with more characters than this comes after the short ones of its sign.
_SHORT_TERM = 30


class _LinearLayout(Printer):
    """Lays out the sums of weighted changes in one equation.

    The weights are left to a SymPy printer, which finds the `_print_` methods by the node's class.
    """

    times: str
    brackets: str
    settings: ClassVar[dict[str, Any]]
    # A node's own way of printing itself would come before the methods here.
    printmethod = "_no_such_method"

    def __init__(self, variables: Collection[str]) -> None:
        super().__init__(self.settings)
        self._variables = variables
        # Long weights, and the short names that stand for them.
        self.weights: dict[Expr, Value] = {}

    def linear(self, expr: Expr) -> str:
        return " ".join(self.signed_terms(expr))

    def signed_terms(self, expr: Expr) -> list[str]:
        terms = [self._term(term) for term in sympy.Add.make_args(expr)]
        terms.sort(key=lambda term: (term[0], len(term[1]) > _SHORT_TERM, term[1]))
        (negative, first), *rest = terms
        signed = [f"- {text}" if minus else f"+ {text}" for minus, text in rest]
        return [f"-{first}" if negative else first, *signed]

    def _term(self, term: Expr) -> tuple[bool, str]:
        """Whether the term is subtracted, and its text."""
        if not has_unknown(term):
            return False, "0"
        (change,), weights = sympy.sift(sympy.Mul.make_args(term), has_unknown, binary=True)
        weight = sympy.Mul(*weights)
        negative = bool(weight.as_coeff_Mul()[0] < 0)
        weight = -weight if negative else weight
        is_long = node_count(weight) > _MOST_NODES_IN_PLACE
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
        return str(self._print(expr))

    def either(self, expr: Expr) -> str:
        return self.linear(expr) if has_unknown(expr) else self.show(expr)

    def is_level(self, reference: sym.Reference) -> bool:
        return isinstance(reference, Value) and reference.array in self._variables

    def call(self, name: str, *args: Expr) -> str:
        raise NotImplementedError

    def _print_Where(self, expr: sym.Where) -> str:
        return self.call("if", *(expr.args[:2] if expr.args[2] == 0 else expr.args))

    def _print_Ces(self, expr: sym.Ces) -> str:
        return self.call("ces", *expr.args[0], *expr.args[2:], expr.args[1])

    def _print_Operator(self, expr: Expr) -> str:
        return self.call(type(expr).__name__.lower(), *expr.args)

    def _print_Position(self, expr: sym.Position) -> str:
        is_own = getattr(expr.args[0], "over", "") == expr.args[1].name
        return self.call("position", *expr.args[: 1 if is_own else 2])

    def _print_Single(self, expr: Expr) -> str:
        return self.show(expr.args[0])

    def _print_Quotient(self, expr: Expr) -> str:
        return self.show(expr.args[0] / expr.args[1])

    _print_Within = _print_Same = _print_IsExogenous = _print_Operator


class _Text(_LinearLayout, StrPrinter):
    times, brackets = "*", "[%s]"
    settings: ClassVar = {"full_prec": False}

    def show(self, expr: Expr) -> str:
        return super().show(expr).replace("**", "^")

    def call(self, name: str, *args: Expr) -> str:
        return f"{name}({', '.join(map(self.either, args))})"

    def _print_Reference(self, reference: sym.Reference) -> str:
        level = "_L" if self.is_level(reference) else ""
        return f"{reference.array}{level}{reference.name[len(reference.array) :]}"

    def _print_Element(self, subscript: sym.Subscript) -> str:
        return subscript_text(subscript)

    _print_Mapped = _print_Shifted = _print_Element

    def _print_Total(self, expr: sym.Total) -> str:
        index, body = expr.args
        return f"sum({index},{index.over}, {self.either(body)})"

    def _print_Product(self, expr: sym.Product) -> str:
        index, body = expr.args
        return f"prod({index},{index.over}, {self.show(body)})"

    def _print_Relational(self, expr: Expr) -> str:
        return f"{self.show(expr.lhs)} {relation_text(expr)} {self.show(expr.rhs)}"


class _Latex(_LinearLayout, LatexPrinter):
    times, brackets = r" \, ", r"\left[%s\right]"
    settings: ClassVar = {"mul_symbol": times}

    def call(self, name: str, *args: Expr) -> str:
        return rf"\operatorname{{{name}}}\left({', '.join(map(self.either, args))}\right)"

    def _print_Reference(self, reference: sym.Reference) -> str:
        font = "mathit" if isinstance(reference, sym.Unknown) else "mathrm"
        name = rf"\{font}{{{latex_text(reference.array)}}}"
        name = rf"\overline{{{name}}}" if self.is_level(reference) else name
        listed = ",".join(map(self.show, reference.subscripts))
        return f"{name}_{{{listed}}}" if listed else name

    def _print_Element(self, element: sym.Subscript) -> str:
        unquoted = subscript_text(element).strip('"')
        return rf"\text{{{latex_text(unquoted)}}}"

    _print_Mapped = _print_Element

    def _print_Shifted(self, shifted: sym.Shifted) -> str:
        return f"{self.show(shifted.args[0])}{int(shifted.args[1]):+d}"

    def _print_Total(self, expr: sym.Reduction) -> str:
        index, body = expr.args
        sign = r"\sum" if isinstance(expr, sym.Total) else r"\prod"
        text = self.either(body)
        text = self.brackets % text if isinstance(body, sympy.Add) else text
        return rf"{sign}_{{{self.show(index)} \in \mathrm{{{latex_text(index.over)}}}}} {text}"

    _print_Product = _print_Total

    def _needs_brackets(self, expr: Expr) -> bool:
        return isinstance(expr, sym.Reduction) or bool(super()._needs_brackets(expr))

    def _needs_mul_brackets(self, expr: Expr, first: bool = False, last: bool = False) -> bool:
        is_long = isinstance(expr, sym.Reduction)
        return is_long or bool(super()._needs_mul_brackets(expr, first, last))


def _sides(equation: Equation) -> tuple[Expr, Expr]:
    """Shorten the weights: a long side of the levels equation equals the short one."""
    if equation.levels is None:
        return equation.left, equation.right
    short, long = sorted(equation.levels, key=node_count)
    if short.is_Number or not isinstance(long, sym.Ces | sym.Total | sympy.Add):
        return equation.left, equation.right
    return equation.left.xreplace({long: short}), equation.right.xreplace({long: short})


def quantifiers(indices: Iterable[Index]) -> str:
    return "".join(f"(all,{index},{index.over})" for index in indices)


def relation_text(relation: Expr) -> str:
    """The sign of a comparison, as TABLO spells it."""
    return str({"==": "=", "!=": "<>"}.get(relation.rel_op, relation.rel_op))


def levels_text(expr: Expr) -> str:
    return _Text(()).show(expr)


def as_text(model: LinearModel, equations: Sequence[Equation]) -> str:
    key = "! A variable's name is its change, in percent unless declared otherwise;"
    key += "\n! name_L is its current level."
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
    head = f"{equation.name}  {quantifiers(equation.indices)}".rstrip()
    body = f"{printer.linear(left)} = {printer.linear(right)}"
    line = f"{head}  {body}"
    if len(line) > _WIDTH + 20:
        wrapped = textwrap.wrap(body, _WIDTH - 4, break_long_words=False, break_on_hyphens=False)
        line = "\n    ".join([head, *wrapped])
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


def as_latex(model: LinearModel, equations: Sequence[Equation]) -> str:
    """A whole document, which needs only amsmath and geometry."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage{amsmath}\usepackage[landscape,margin=15mm]{geometry}\allowdisplaybreaks",
        r"\begin{document}",
        rf"\section*{{{latex_text(model.name)}}}",
        "Italic names are changes, barred names are levels, and upright names are coefficients.",
    ]
    for equation in equations:
        printer = _Latex(model.variables)
        left, right = _sides(equation)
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
