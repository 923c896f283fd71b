"""Every ordinary operation on a model's symbols means what it says, or is refused at its line."""

from pathlib import Path

import numpy as np
import pytest
import sympy
from helpers import refusal, write_files

import linear_cge
from linear_cge.model.builder import linearize
from linear_cge.model.intake import plain
from linear_cge.model.loader import load_model
from linear_cge.model.scope import free_indices
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

MODEL = """\
import copy, math, numpy as np, pandas as pd, sympy
from sympy import *
from linear_cge import *
model = Model("operations")
S = model.set("S", ["a", "b", "c"])
i, j, k = S.indices("i j k")
SUB = model.set("SUB", ["c", "a"], subset_of=S)
n = SUB.index("n")
A = model.data("A", i, default={"a": 0.2, "b": 0.3, "c": 0.5})
q = model.variable("q", i, start=position(i) + 1)
y = model.variable("y", i, j, start=position(i) + 2 * position(j))
x = model.variable("x", start=1.5)
Q = total(k, q[k])
C = model.coefficient("C", i, equals=x * q[i] ** 2)
D = model.define("D", equals=total(k, C[k]))
V = model.data("V", i, default=2, moves_with=q[i])
u = Symbol("u")
"""
A, q, x = np.array([0.2, 0.3, 0.5]), np.array([2.0, 3, 4]), 1.5
y = np.add.outer([1, 2, 3], [2, 4, 6])
Q, P = q.sum(), 1 / (A / q).sum()

# Values are over i, and then j.
MEANS = {
    "diff(Q * q[i], q[i])": Q + q,
    "diff(Q**2, q[i], 2)": 2,
    "diff(total(k, q[k] ** 3), q[i], q[j])": np.diag(6 * q),
    "diff(total(i, q[i] ** 2), q[i])": 2 * q,
    "diff(total(k, q[k] * Q), q[i])": 2 * Q,
    "diff(total(k, A[k] * (q[k] + x) ** 2), q['b'])": 2 * A[1] * (q[1] + x),
    "diff(total(n, q[n] ** 2), q[i])": [4, 0, 8],
    "diff(total(n, q[n] ** 2), q['b'])": 0,
    "diff(q[j], q[i])": np.eye(3),
    "diff(q[i], q['b'])": [0, 1, 0],
    "diff(q['a'], q['b'])": 0,
    "diff(q['A'], q['a'])": 1,
    "diff(total(j, k, y[j, k] ** 2), y[i, j])": 2 * y,
    "diff(total(k, y[k, k]), y[i, j])": np.eye(3),
    "diff(total(k, where(is_last(k), 0, q[k] * q[k + 1])), q['b'])": q[0] + q[2],
    "diff(product(k, q[k] ** A[k]), q[i])": (q**A).prod() * A / q,
    "diff(ces(k, A[k], q[k], 2), q[i])": A * (P / q) ** 2,
    "diff(ces(k, A[k], q[k], 1), q[i])": (q**A).prod() * A / q,
    "diff(ces_of((0.5, x), (0.5, Q), sigma=0), q[i])": 0.5,
    "diff(where(q[i] > 2.5, Q**2, x), q[i])": [0, 2 * Q, 2 * Q],
    "diff(Piecewise((Q**2, q[i] > 2.5), (x, True)), q[i])": [0, 2 * Q, 2 * Q],
    "diff(share(k, q[k]).subs(k, i), q[i])": (Q - q) / Q**2,
    "diff(boxcox(Q, 0), q[i])": 1 / Q,
    "diff(Abs(3.5 - q[i]), q[i])": [-1, -1, 1],
    "diff(Max(q[i], 3.5), q[i])": [0, 0, 1],
    "diff(q[i] / initial(q[i]), q[i])": 1 / q,
    "diff(C[i], x)": q**2,
    "diff(D, q[i])": 2 * x * q,
    "diff(D, q[i], x)": 2 * q,
    "diff(D**2, D)": 2 * x * (q**2).sum(),
    "diff(V[i], q[i])": 2 / q,
    "diff(total(k, (q[k] + u) ** 2), u).subs(u, q[i])": 2 * Q + 6 * q,
    "diff(total(k, where(is_last(k), 0, q[k] * q[k + 1])), q[i])": [3, 6, 3],
    "diff(copy.deepcopy(Q * x), x)": Q,
    "lambdify(x, x**2)(3) * x": 9 * x,
    "C[i].xreplace({i: 'b'})": x * 9,
    "Derivative(Q**2, q[i])": 2 * Q,
    "Matrix([Q * x]).jacobian([q[i], x])[0]": x,
    "q[j].subs(j, i)": q,
    "C[i].subs(i, 'b')": x * 9,
    "where(same(i, j), q[j], 0).subs(j, 'b')": [0, 3, 0],
    "y[i, j].xreplace({i: j, j: i})": y.T,
    "where(is_last(i), 0, q[i].subs(i, i + 1))": [3, 4, 0],
    "q[i + 1].subs(i, i - 1)": q,
    "Q.subs(k, i)": Q,
    "Q.xreplace({k: i})": Q,
    "total(i, y[i, j]).subs(j, i)": y.sum(0),
    "total(i, y[i, j]).xreplace({j: i})": y.sum(0),
    "Q.subs(q[k], A[k] * q[k])": A @ q,
    "(x / initial(x)).subs(x, 3)": 2,
    "(x / initial(x)).subs(x, Q)": 1,
    "solve(x / initial(x) - 2, x)[0]": 2 * x,
    "limit(x / initial(x), x, 3)": 2,
    "(Q * x).subs(Q, 2)": 2 * x,
    "(x * q[i]).replace(x, 2)": 2 * q,
    "total(k, u * q[k]).subs(u, x)": x * Q,
    "simplify((Q**2 - x**2) / (Q - x))": Q + x,
    "simplify(where(same(i, 'a') | (q[i] > 3), C[i] / x, Q))": [2 * 2, Q, 16],
    "expand(total(k, (q[k] + x) ** 2) * (1 + x))": ((q + x) ** 2).sum() * (1 + x),
    "simplify(diff(Q**2, q[i]) / q[i])": 2 * Q / q,
    "simplify(Piecewise((C[i], Eq(Q - q[i], 6)), (D / D, True)))": [1, x * 9, 1],
    "simplify(Max(Q - 2 * q[i], x) * Abs(q[i] - q['a']))": [0, 3, 3],
    "simplify(ces(k, A[k], q[k], 2) * product(k, q[k]) / initial(Q))": P * 24 / Q,
    "factor(q[i] ** 2 - Q**2)": q**2 - Q**2,
    "solve(Eq(x * q[i], A[i]), q[i])[0]": A / x,
    "solve(Eq(u * Q, x), u)[0]": x / Q,
    "integrate(x * q[i] ** 2, q[i])": x * q**3 / 3,
    "integrate(Q - u, (u, 0, q[i]))": Q * q - q**2 / 2,
    "limit((q[i] ** u - 1) / u, u, 0)": np.log(q),
    "series(exp(u * Q), u, 0, 2).removeO().subs(u, x)": 1 + x * Q,
    "sum(q[e] for e in 'ab')": 5,
    "math.prod(q[e] for e in 'ab')": 6,
    "np.array([1, 2]) @ np.array([x, Q])": x + 2 * Q,
    "np.float64(2) * q[i] ** np.int64(2)": 2 * q**2,
    "abs(3 - q[i])": [1, 0, 1],
    "q[i] // 2": q // 2,
    "position(i) % 2": [1, 0, 1],
    "where(~same(i, 'a') & (q[i] < 4), 1)": [0, 1, 0],
    "where(~(SUB.has(i) | (q[i] > 3)), 1)": [0, 1, 0],
    "Piecewise((1, same(i, 'a')), (2, q[i] < 4), (3, True))": [1, 2, 3],
    "Piecewise((1, q[i] < 3), (2, q[i] >= 3))": [1, 2, 2],
    "{q[i]: x}[q[i]] if i in (j, i) else 0": x,
}

TRUTH, EQUALS, LABEL = "Use where(), &, | and ~", "Write Eq(a, b)", 'same(i, "label")'
NUMBER = "no value until the model runs"
REFUSED = {
    "where(same(i, 'a') or same(i, 'b'), 1)": TRUTH,
    "where(SUB.has(i) and q[i] > 1, 1)": TRUTH,
    "where(not same(i, 'a'), 1)": TRUTH,
    "where(~same(i, 'a') and x > 1, 1)": TRUTH,
    "where((x > 0) & (Q > 0) or x > 5, 1)": TRUTH,
    "where(is_exogenous(x) or x > 5, 1)": TRUTH,
    "where(1 < q[i] < 3, 1)": TRUTH,
    "1 if A[i] else 2": TRUTH,
    "1 if A[i] - 1 else 2": TRUTH,
    "Q or 1": TRUTH,
    "any([same(i, 'a'), same(i, 'b')])": TRUTH,
    "max(q[i], 3)": TRUTH,
    "min(Q, x)": TRUTH,
    "np.maximum(q[i], 3)": TRUTH,
    "np.where(same(i, 'a'), 1, 2)": TRUTH,
    "Piecewise((1, A[i] == 0), (2, True))": EQUALS,
    "Piecewise((1, 1 - A[i] != 0), (2, True))": EQUALS,
    "1 if Q == x else 2": EQUALS,
    "1 if 0 == log(x) else 2": EQUALS,
    "x * (position(i) == 1)": EQUALS,
    "1 if A[i] in (0, 1) else 2": EQUALS,
    "1 if i == 'a' else 2": LABEL,
    "1 if i != j else 2": LABEL,
    "1 if i in ('a', 'b') else 2": LABEL,
    "1 if i in SUB else 2": "SUB.has(i)",
    "where(i < j, 1)": "position(i)",
    "x ** i": "position(i)",
    "where(x, 1)": "is not a condition",
    "where(x > 0 & Q > 0, 1)": "each in brackets",
    "x * (x > 0)": "where(condition, 1, 0)",
    "1 if (x > 0) == True else 2": EQUALS,
    "1 if Max(x, Q) else 2": TRUTH,
    "x > 0": "where(condition, 1, 0)",
    "q[i] ^ 2": "x ** 2",
    "x * Q ^ A[i]": "x ** 2",
    "~x": "unary ~",
    "float(x)": NUMBER,
    "int(Q)": NUMBER,
    "round(q[i])": NUMBER,
    "math.exp(q[i])": NUMBER,
    "math.floor(x)": NUMBER,
    "np.exp(q[i])": NUMBER,
    "q[i] / np.sum(q[i])": NUMBER,
    "np.mean(A[i] * q[i])": NUMBER,
    "np.dot(A[i], q[i])": NUMBER,
    "np.sum(q)": "takes an index",
    "sum(q)": "takes an index",
    "1 if A == 0 else 2": "takes an index",
    "sum(q[i])": "not iterable",
    "len(q)": "no len",
    "len(S)": "no len",
    "sum(q[e] for e in S)": "total(i, x[i])",
    "q[0]": "neither an index",
    "q[2 * i]": "neither an index",
    "q[i + 0.5]": "neither an index",
    "q[i] * pd.Series({'a': 1.0})": "model.data(",
    "np.ones(3) * q[i]": "model.data(",
    "q[i] * np.ones(3)": "model.data(",
    "pd.Series({'a': 1.0})[i]": "KeyError",
    "u * x": "u is not a variable",
    "Sum(q[i], (i, 1, 3))": "Use total(",
    "Product(q[i], (i, 1, 3))": "Use product(",
    "summation(q[i], (i, 1, 3))": "neither an index",
    "diff(q[i], i)": "Differentiate by a cell",
    "diff(initial(A[i]), A[i])": "cannot be differentiated",
    "diff(ces(k, A[k], q[k], 2), A[i])": "must not depend",
    "y[i, j].subs({i: j, j: i}, simultaneous=True)": "Use xreplace",
    "simplify(where(is_last(i), Q, x))": "leave simplify() out",
    "q[i].subs(i, 1)": "neither an index",
    "(Q * q[i]).subs(q[i], 0)": "among the cells q(k)",
    "Q.xreplace({q['a']: 0})": "among the cells q(k)",
    "total(k, x * q[k]).subs(x, A[k])": "inside a sum or product over k",
    "C[i].subs(x, 2)": "definition of C",
    "D.xreplace({x: 2})": "definition of D",
    "q[j].replace(j, i)": "Use subs()",
    "Q.replace(q[i], 0)": "Use subs()",
    "solve(Q + q[i] - 1, q[i])[0]": "solved for",
    "solve(C[i] + x - 1, x)[0]": "solved for",
    "integrate(Q, q[i])": "",
    "integrate(Q * q[i], (q[i], 0, 1))": "",
    "integrate(C[i], x)": "",
    "limit(Q, q[i], 0)": "",
    "limit(C[i], x, 0)": "",
    "series(Q, q[i], 0, 2).removeO()": "",
    "series(C[i], x, 0, 2).removeO()": "",
    "series(exp(u * x), u, 0, 2).subs(u, x)": "removeO",
}


@pytest.fixture(scope="module")
def bench():
    """The model's names, and the compiler of its starting values."""
    names = {"__name__": "model_file"}
    exec(MODEL, names)
    text = "exogenous q y x; rest endogenous; shock x = 1;"
    run = set_up(read_commands(Path("sim.cmf"), text), model=linearize(names["model"]))
    return names, run.data.workspace.compiler


@pytest.mark.parametrize("text", MEANS)
def test_an_operation_means_what_it_says(bench, text):
    names, compiler = bench
    expr = plain(eval(text, names))
    axes = (names["i"], names["j"])[: np.ndim(MEANS[text]) or 1]
    assert set(free_indices(expr)) <= set(axes)
    assert compiler.base(expr, axes) == pytest.approx(MEANS[text])


@pytest.mark.parametrize("text", REFUSED)
def test_an_operation_is_refused_at_its_line(tmp_path, text):
    write_files(tmp_path, {"m.py": f"{MODEL}model.define('v', i, j, equals={text})\n"})
    message = refusal(load_model, tmp_path / "m.py")
    assert f"m.py:{len(MODEL.splitlines()) + 1}: " in message
    assert REFUSED[text] in message.splitlines()[0]


def test_sympy_is_as_ever_for_other_symbols():
    a, b = sympy.symbols("a b")
    assert a + 1 != b
    assert a * b and (a > 0) & (b > 0)
    assert np.sum(a + b) == a + b


def test_a_derivative_follows_the_definitions_of_its_own_model():
    made = []
    for power in (2, 3):
        model = linear_cge.Model("twin")
        price = model.variable("p")
        made.append((2 * model.coefficient("C", equals=price**power) + 1, price))
    assert [str(sympy.diff(*pair)) for pair in made] == ["4*p", "6*p**2"]
