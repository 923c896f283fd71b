"""The linearizer against numerical derivatives, on generated expressions."""

import math
import random

import numpy as np
import pytest
import sympy
from helpers import solve_model

from linear_cge import Eq, Model, boxcox, ces, ces_of, delta, initial, percent, same, total, where
from linear_cge.model.builder import linearize
from linear_cge.model.printing import as_latex, as_text

ELEMENTS = ["a", "b", "c"]


class Generator:
    """Makes a positive expression twice: in SymPy, and as a plain Python function.

    The function takes the variables' levels, and the position of each index.
    """

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.model = Model("generated")
        self.i, self.j = self.indices = self.model.set("S", ELEMENTS).indices("i j")
        self.start = {"x": np.array([1.5, 0.7, 0.7]), "y": np.full((3, 3), 0.8), "z": np.array(1.2)}
        self.x = self.model.variable("x", self.i, start=where(same(self.i, "a"), 1.5, 0.7))
        self.y = self.model.variable("y", self.i, self.j, start=0.8)
        self.z = self.model.variable("z", start=1.2, change=True)
        self.named = 0

    def leaf(self, scope):
        i, j = self.random.choice(scope), self.random.choice(scope)
        return self.random.choice(
            [
                (self.x[i], lambda v, at: v["x"][at[i]]),
                (self.y[i, j], lambda v, at: v["y"][at[i], at[j]]),
                (self.y["b", j], lambda v, at: v["y"][1, at[j]]),
                (self.z, lambda v, at: v["z"]),
                (sympy.Rational(3, 2), lambda v, at: 1.5),
            ]
        )

    def make(self, scope, depth):
        if depth == 0:
            return self.leaf(scope)
        # A sum may bind an index that is already in use outside it.
        k, i = self.random.choice(self.indices), self.random.choice(scope)
        (a, f), (b, g) = self.make(scope, depth - 1), self.make(scope, self.random.randrange(depth))
        kind = self.random.randrange(15)
        power = self.random.choice([-1.5, -1, 0, 0.005, 0.5, 2])
        if kind < 3:
            body, h = self.make([*scope, k], depth - 1)

            def values(v, at):
                return np.array([h(v, {**at, k: n}) for n in range(3)])

            if kind == 0:
                mean = ces(k, sympy.Rational(1, 3), body, 1 - power)
                return mean * b, lambda v, at: power_mean(values(v, at), 1 / 3, power) * g(v, at)
            return total(k, body) / b, lambda v, at: values(v, at).sum() / g(v, at)
        if kind == 3:
            self.named += 1
            free = tuple(dict.fromkeys(scope))
            named = self.model.coefficient(f"C{self.named}", *free, equals=a)
            other = tuple(self.random.choice(scope) for _ in free)
            return named[other], lambda v, at: f(
                v, {n: at[m] for n, m in zip(free, other, strict=True)}
            )
        return [
            (a + b, lambda v, at: f(v, at) + g(v, at)),
            (a * b, lambda v, at: f(v, at) * g(v, at)),
            (a**power, lambda v, at: f(v, at) ** power),
            (a ** (1 / (1 + b)), lambda v, at: f(v, at) ** (1 / (1 + g(v, at)))),
            (sympy.log(1 + a), lambda v, at: math.log(1 + f(v, at))),
            (sympy.exp(1 / (1 + a)), lambda v, at: math.exp(1 / (1 + f(v, at)))),
            (
                sympy.erf(a) + (a - b) ** 2,
                lambda v, at: math.erf(f(v, at)) + (f(v, at) - g(v, at)) ** 2,
            ),
            (boxcox(1 + a, power), lambda v, at: box_cox(1 + f(v, at), power)),
            (where(same(i, "b"), a, b), lambda v, at: f(v, at) if at[i] == 1 else g(v, at)),
            (a / initial(a), lambda v, at: f(v, at) / f(self.start, at)),
            (
                ces_of((0.25, a), (0.75, b), sigma=1 - power),
                lambda v, at: power_mean(
                    np.array([f(v, at), g(v, at)]), np.array([0.25, 0.75]), power
                ),
            ),
        ][kind - 4]


def box_cox(x, power):
    return (x**power - 1) / power if power else math.log(x)


def power_mean(values, shares, power):
    return (shares * values**power).sum() ** (1 / power) if power else (values**shares).prod()


@pytest.mark.parametrize("seed", range(60))
def test_linear_and_multistep_results_match_the_expression(seed):
    made = Generator(seed)
    expr, function = made.make([made.i], depth=3)
    made.model.define("w", made.i, equals=expr)
    made.model.define("d_w", made.i, equals=expr, change=True)
    numbers = np.random.default_rng(seed)
    shocks = {"x": numbers.uniform(-20, 20, 3), "y": numbers.uniform(-20, 20, (3, 3))}
    text = "exogenous x y z; rest endogenous; shock z = 0.1;" + "".join(
        f"shock {name} = {' '.join(map(str, values.ravel(order='F')))};"
        for name, values in shocks.items()
    )

    def level(t):
        levels = {name: made.start[name] * (1 + t * shocks[name] / 100) for name in shocks}
        return np.array([function({**levels, "z": 1.2 + 0.1 * t}, {made.i: n}) for n in range(3)])

    slope = (level(1e-4) - level(-1e-4)) / 2e-4
    for method, change in (("method = johansen;", slope), ("", level(1) - level(0))):
        results = solve_model(made.model, text + method)
        np.testing.assert_allclose(results["d_w"], change, rtol=1e-6, atol=1e-6)
        np.testing.assert_allclose(results["w"], 100 * change / level(0), rtol=1e-6, atol=1e-6)


def armington():
    model = Model("armington")
    s, d = model.set("REG").indices("s d")
    sigma, shares = model.data("SIGMA"), model.data("SHARE", s, d)
    tau, qxs = model.variable("tau", s, d), model.variable("qxs", s, d)
    pout, pcomp, qcomp, qout = (model.variable(n, d) for n in ("pout", "pcomp", "qcomp", "qout"))
    landed = tau[s, d] * pout[s]
    model.equation(
        "E_qxs", Eq(qxs[s, d], qcomp[d] * (pcomp[d] / landed) ** sigma), label="5% of_it"
    )
    model.equation("E_pcomp", Eq(pcomp[d], ces(s, shares[s, d], landed, sigma)))
    model.equation("E_qout", Eq(qout[s], total(d, shares[s, d] * qxs[s, d])))
    return linearize(model)


def test_the_text_reads_as_one_would_write_it():
    model = armington()
    text = as_text(model, model.equations)
    assert (
        "E_qxs  (all,s,REG)(all,d,REG)  qxs(s,d) = qcomp(d) - SIGMA*[pout(s) + tau(s,d) - pcomp(d)]"
    ) in text
    assert "pcomp(d) = sum(s,REG, W1(s,d)*[pout(s) + tau(s,d)])" in text
    assert "where W1(s,d) = SHARE(s,d)*(pout_L(s)*tau_L(s,d)/pcomp_L(d))^(1 - SIGMA)" in text
    assert "qout(s) = sum(d,REG, [SHARE(s,d)*qxs_L(s,d)/qout_L(s)]*qxs(s,d))" in text


def test_the_latex_is_a_document_with_labels_escaped():
    model = armington()
    latex = as_latex(model, model.equations)
    assert r"\mathit{qxs}_{s,d} = \mathit{qcomp}_{d} - \mathrm{SIGMA} \, \left[" in latex
    assert r"5\% of\_it" in latex
    assert latex.count(r"\begin{") == latex.count(r"\end{") == 4


def test_the_latex_keeps_signs_that_the_default_font_lacks():
    model = Model("signs")
    model.define("y", equals=2 * model.variable("x"), label="x < y")
    linear = linearize(model)
    assert r"x \textless{} y" in as_latex(linear, linear.equations)


def test_a_linear_equation_is_integrated_along_the_path():
    model = Model("surplus")
    p, area = model.variable("p"), model.variable("area", change=True)
    q = model.define("q", equals=p**-2)
    model.equation("E_area", Eq(delta(area), p * q * percent(p) / 100))
    results = solve_model(model, "exogenous p; rest endogenous; shock p = 100;")
    assert results["area"] == pytest.approx(1 - 1 / 2, abs=1e-7)


@pytest.mark.parametrize("sigma", [0, 0.999999, 1, 1.009, 1.011, 65])
def test_ces_keeps_its_digits_at_any_elasticity(sigma):
    model = Model("ces")
    p, q = model.variable("p"), model.variable("q")
    model.define("both", equals=ces_of((0.3, p), (0.7, q), sigma=sigma))
    results = solve_model(model, "exogenous p q; rest endogenous; shock p = 100; shock q = 120;")
    power = 1 - sympy.Float(sigma, 50)
    exact = (
        1.1**0.7
        if sigma == 1
        else (sympy.Rational(3, 10) + sympy.Rational(7, 10) * sympy.Rational(11, 10) ** power)
        ** (1 / power)
    )
    assert results["both"] == pytest.approx(float(200 * exact - 100), rel=1e-7)
    assert results.info["accuracy"]["largest_residual"] < 1e-7
