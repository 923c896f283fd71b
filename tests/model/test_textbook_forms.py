"""CES at its limits, products, pieces, and leads and lags, against closed forms and as TABLO."""

import numpy as np
import pytest
from helpers import refusal, run_text, write_files

from linear_cge.model.loader import load_model
from linear_cge.model.printing import as_latex, as_text
from linear_cge.tablo.writer import as_tablo

MODEL = """\
from sympy import Piecewise, diff
from linear_cge import *
model = Model("m")
S = model.set("S", ["a", "b", "c"])
i, j = S.indices("i j")
e = model.set("E", ["e0", "e1", "e2", "e3", "e4", "e5"]).index("e")
A = model.data("A", i, default=0)
SIG = model.data("SIG", e, default=0)
p = model.variable("p", i)
"""
A, SIG, p = np.array([0.25, 0.75, 0]), [0, 1, 1 + 1e-12, 1 - 1e-6, 3, -1], np.array([1.5, 0.8, 1.2])
SHOCK = f"""
parameter A("a") = 0.25; parameter A("b") = 0.75;
{"".join(f'parameter SIG("e{n}") = {sigma!r};' for n, sigma in enumerate(SIG))}
exogenous p; rest endogenous; shock p = 50 -20 20;
"""
LINE = f"m.py:{len(MODEL.splitlines()) + 1}: "


def run(folder, lines, text=SHOCK):
    write_files(folder, {"m.py": MODEL + lines + "\n"})
    return run_text(folder, "model = m;" + text)


def run_both_ways(folder, lines):
    """The results, and those of the model's TAB file."""
    results = run(folder, lines)
    write_files(folder, {"t.tab": as_tablo(load_model(folder / "m.py"))})
    return results, run_text(folder, "auxiliary files = t;" + SHOCK)


def ratios(results, name):
    return 1 + np.ravel(results[name]) / 100


def index(sigma):
    r = 1 - sigma
    return np.exp(np.log1p(A @ np.expm1(r * np.log(p))) / r if r else A @ np.log(p))


def test_ces_holds_at_every_elasticity_however_it_is_written(tmp_path):
    forms = [
        "ces(i, A[i], p[i], s)",
        "ces_of((A['a'], p['a']), (A['b'], p['b']), (A['c'], p['c']), sigma=s)",
        "total(i, A[i] * p[i] ** (1 - s)) ** (1 / (1 - s))",
        "(A['a'] * p['a'] ** (1 - s) + (1 - A['a']) * p['b'] ** (1 - s)) ** (1 / (1 - s))",
        "total(i, A[i] / p[i] ** (s - 1)) ** (-1 / (s - 1))",
        "total(i, A[i] * p[i] ** R[e]) ** (1 / R[e])",
    ]
    lines = "s = SIG[e]\nR = model.coefficient('R', e, equals=1 - s)\n"
    lines += "\n".join(f"model.define('v{n}', e, equals={form})" for n, form in enumerate(forms))
    lines += """
v = model.variable("implicit", e)
model.equation("E_v", Eq(v[e] ** (1 - s), total(i, A[i] * p[i] ** (1 - s))))
model.define("guarded", e, equals=where(s > 0, ces(i, A[i], p[i], 1 / s), p["a"]))"""
    results = run(tmp_path, lines)
    assert ratios(results, "implicit") == pytest.approx(list(map(index, SIG)), rel=1e-8)
    assert ratios(results, "guarded")[:2] == pytest.approx([p[0], index(1)])
    for n in range(len(forms)):
        assert ratios(results, f"v{n}") == pytest.approx(list(map(index, SIG)), rel=1e-8), n


def test_other_ways_to_write_a_ces_have_their_limits(tmp_path):
    lines = """
s = model.data("ONE", default=1)
B = model.coefficient("B", i, equals=position(i) / 6)
PRICE = model.coefficient("PRICE", i, equals=A[i])
rho = (s - 1) / s
model.define("primal", equals=total(i, B[i] ** (1 / s) * p[i] ** rho) ** (1 / rho))
model.define("dual", equals=total(i, B[i] ** s * p[i] ** (1 - s)) ** (1 / (1 - s)))
model.define("unused", equals=ces(i, A[i], p[i] * PRICE[i], SIG["e4"]))
"""
    results = run(tmp_path, lines)
    B = np.arange(1, 4) / 6
    for name in ("primal", "dual"):
        assert ratios(results, name) == pytest.approx((p**B).prod())
    assert ratios(results, "unused") == pytest.approx(np.average(p[:2] ** -2, 0, 1 / A[:2]) ** -0.5)


def test_products_pieces_and_lags_run_alike_as_tablo(tmp_path):
    lines = """
model.define("cd", equals=product(i, p[i] ** A[i]))
model.define("gap", equals=product(i, p[i] + position(i)) - 1)
s = model.data("ONE", default=1)
model.define("limit", equals=total(i, A[i] * p[i] ** (1 - s)) ** (1 / (1 - s)))
model.define("tax", i, equals=Piecewise(
    (p[i] / 2, p[i] <= 0.9), (p[i] - 0.45, p[i] <= 1.3), (2 * p[i] - 1.75, True)))
model.define("step", i, equals=where(is_first(i), 1, p[i - 1]) * where(is_last(i), 1, p[i + 1]))
model.define("slope", i, equals=diff(total(j, p[j]) * p[i], p[i]))
links = total(j, where(is_last(j), 0, p[j] * p[j + 1]))
model.define("pull", i, equals=diff(links, p[i]))
later = model.subset("LATER", i, ~is_first(i)).index("later")
model.define("growth", later, equals=p[later] / p[later - 1])
"""
    wanted = {
        "cd": index(1),
        "limit": index(1),
        "gap": ((p + np.arange(1, 4)).prod() - 1) / 23,
        "tax": np.array([1.25, 0.4, 0.75]) / 0.55,
        "step": [p[1], p[0] * p[2], p[1]],
        "slope": (p.sum() + p) / 4,
        "pull": [p[1], (p[0] + p[2]) / 2, p[1]],
        "growth": p[1:] / p[:-1],
    }
    for results, digits in zip(run_both_ways(tmp_path, lines), (1e-8, 1e-5), strict=True):
        for name, value in wanted.items():
            assert ratios(results, name) == pytest.approx(value, rel=digits), name
    model = load_model(tmp_path / "m.py")
    text, latex = (show(model, model.equations) for show in (as_text, as_latex))
    assert "cd = sum(i,S, A(i)*p(i))" in text
    assert "growth(later) = p(later) - p(later-1)" in text
    assert "prod(i,S, " in text
    assert r"\prod_{i \in \mathrm{S}}" in latex
    assert r"\mathit{p}_{i+1}" in latex


def test_a_lag_keeps_to_its_own_set_inside_a_coefficient(tmp_path):
    lines = """
n = model.set("BACK", ["c", "b"], subset_of=S).index("n")
BEFORE = model.coefficient("BEFORE", n, equals=p[n - 1])
model.define("v", n, equals=where(is_last(n), 1, BEFORE[n + 1]))
"""
    assert ratios(run(tmp_path, lines), "v") == pytest.approx([p[0], 1])
    assert "TABLO cannot state the lead" in refusal(as_tablo, load_model(tmp_path / "m.py"))


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("p[i + 1]", "p(i+1) reaches beyond the last element of S"),
        ("where(is_first(i), 1, p[i - 2])", 'It fails for "b"'),
        ("where(A[i - 1] > 0, p[i], 1)", "beyond the first element"),
        ("total(j, p[j + 1])", "is_last()"),
        ("p[e + 1]", "e runs over E, which is not a subset of S"),
        ("total(j, p[j] ** (1 - SIG[e])) ** (1 / (1 - SIG[e]))", "do not add up to 1"),
        ("total(j, A[j] * p[j]) ** (1 / (1 - SIG[e]))", "ces(i, shares, price, sigma)"),
        ("ces(j, A[j], p[j], 1 / SIG[e])", "1/SIG(e) divides by zero"),
        ("total(j, A[j] * p[j] ** (1 - 1 / SIG[e])) ** (SIG[e] / (SIG[e] - 1))", 'for "e0"'),
        ("model.define('w', equals=total(j, A[j] * p[j])) ** (1 / SIG[e])", "ces(i, shares"),
        ("Piecewise((p[i], A[i] > 0))", 'v("c","e0") (and 5 more cells) is undefined'),
    ],
)
def test_a_formula_with_no_value_is_refused(tmp_path, formula, words):
    message = refusal(run, tmp_path, f"model.define('v', i, e, equals={formula})")
    assert LINE in message or "sim.cmf:3: in v, " in message
    assert words in message


@pytest.mark.parametrize("change", [True, False])
def test_a_path_across_a_jump_is_right_or_refused(tmp_path, change):
    line = (
        "model.define('v', i, change={}, equals=Piecewise((p[i], p[i] < 1.3), (p[i] + {}, True)))"
    )
    assert "jumps" in refusal(run, tmp_path, line.format(change, 0.1))
    small = run(tmp_path, line.format(change, 1e-4))["v"].iloc[0]
    assert small == pytest.approx(0.5001 if change else 50.01, rel=1e-8)


@pytest.mark.parametrize(
    ("elements", "words"), [("abc", "no closure can solve it"), ("ab", "With one index fewer")]
)
def test_a_wrong_index_is_blamed_on_its_equation(tmp_path, elements, words):
    line = (
        f"m, n = model.set('T', {list(elements)}, subset_of=S).indices('m n'); "
        "v = model.variable('v', m); model.equation('E_v', Eq(v[m], p[n]))"
    )
    message = refusal(run, tmp_path, line)
    assert LINE + "E_v is " in message
    assert words in message


def test_a_change_of_piece_inside_a_linear_equation_draws_a_warning(tmp_path):
    lines = """
PAID = model.coefficient("PAID", i, equals=Piecewise((p[i], p[i] < 1.3), (2 * p[i], True)))
v = model.variable("v", i)
model.equation("E_v", Eq(percent(v[i]), percent(PAID[i])))
"""
    (warning,) = run(tmp_path, lines).info["warnings"]
    assert "leaves out any jump" in warning
    assert 'fails for "a".' in warning


def test_a_forgotten_total_is_blamed_on_its_equation(tmp_path):
    line = (
        "w = model.define('w', i, j, equals=p[i] * p[j]); v = model.variable('v', i); "
        "model.equation('E_v', Eq(v[i], w[i, j]))"
    )
    message = refusal(run, tmp_path, line)
    assert LINE + "E_v is 9 equations, one for each i in S and j in S, but v has only 3" in message
