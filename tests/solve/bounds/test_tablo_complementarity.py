"""TABLO's Complementarity statement, and the command-file statements about it."""

import numpy as np
import pytest
from helpers import refusal, run_text, write_files

MODEL = """
Set GOOD (rice, fish, salt); Set FOOD (rice, fish); Subset FOOD is subset of GOOD;
Variable (levels) (all,g,GOOD) SPEND(g); (levels) (all,g,GOOD) QUOTA(g);
Variable (levels) (all,g,GOOD) WEDGE(g); (levels) (all,g,GOOD) IMPORTS(g);
Variable (levels) (all,g,GOOD) CAP(g);
Coefficient (parameter) (all,g,GOOD) FLOOR(g); Coefficient OTHER;
Formula (initial) (all,g,GOOD) SPEND(g) = 100; (initial) (all,g,GOOD) WEDGE(g) = 1;
Formula (initial) (all,g,GOOD) QUOTA(g) = 120; (initial) (all,g,GOOD) CAP(g) = 1.5;
Formula (all,g,GOOD) FLOOR(g) = 1;
Formula & Equation E_IMPORTS (all,g,GOOD) IMPORTS(g) = SPEND(g)/WEDGE(g)^2;
"""
LIMIT = "Complementarity (variable = WEDGE, {}) LIMIT (all,g,{}) (QUOTA(g) - IMPORTS(g))/100;"
BOTH = LIMIT.format("lower_bound = FLOOR, upper_bound = CAP", "GOOD")
SHOCKS = "shock p_SPEND = 300 50 10;"


@pytest.fixture
def run(tmp_path):
    def solve(commands, statement=BOTH):
        write_files(tmp_path, {"m.tab": MODEL + statement})
        start = "aux files = m; exogenous p_SPEND p_QUOTA p_CAP; rest endogenous;"
        return run_text(tmp_path, start + commands)

    return solve


@pytest.mark.parametrize(
    "method",
    [
        "",
        "steps = 8 16 32;",
        "steps = 4 8 16; subintervals = 3;",
        # One step gets the states wrong, and the accurate run shows that.
        "complementarity steps_approx_run = 1; complementarity redo_steps = no;",
    ],
)
def test_a_bound_may_be_a_parameter_or_a_variable_that_moves(run, method):
    results = run(f'{SHOCKS} shock p_CAP("rice") = 10; {method}')
    np.testing.assert_allclose(results["p_WEDGE"], [65, 100 * 1.25**0.5 - 100, 0], atol=1e-4)
    after = results.info["bounds"]["LIMIT"]["after"]
    assert after["WEDGE(g) = CAP(g)"] == ['LIMIT("rice")']
    assert after["WEDGE(g) = FLOOR(g)"] == ['LIMIT("salt")']


def test_it_may_cover_a_subset(run):
    results = run(
        'exogenous p_WEDGE("salt"); shock p_SPEND = uniform 50;',
        LIMIT.format("lower_bound=1", "FOOD"),
    )
    np.testing.assert_allclose(results["p_IMPORTS"], [20, 20, 50], atol=1e-6)


def test_the_approximate_run_alone_is_eulers_and_says_so(run):
    options = "complementarity do_acc_run = no; complementarity steps_approx_run = "
    gaps = []
    for steps in (20, 200):
        results = run(f"{SHOCKS} {options} {steps}; subtotal p_SPEND = all;")
        gaps.append(abs(results["p_IMPORTS"]["rice"] - (400 / 2.25 - 100)))
        np.testing.assert_allclose(results.subtotals("p_WEDGE")["all"], results["p_WEDGE"])
        assert "approximate run" in results.info["warnings"][0]
    assert gaps[1] == pytest.approx(gaps[0] / 10, rel=0.3)


def test_a_step_in_which_a_state_changes_is_done_again(run):
    one_step = "complementarity do_acc_run = no; complementarity steps_approx_run = 1;"
    shock = 'shock p_SPEND("fish") = 50;'
    imports = [
        run(f"{shock} {one_step} complementarity {option};")["p_IMPORTS"]["fish"]
        for option in ("redo_steps = yes", "redo_steps = no", "redo_step_min_fraction = 1")
    ]
    assert imports == pytest.approx([20, 50, 50])


def test_states_that_fail_at_the_end_are_an_error_or_a_warning(run):
    commands = SHOCKS + "complementarity do_approx_run = no;"
    assert 'LIMIT("rice") (and 1 more) does not hold' in refusal(run, commands)
    results = run(commands + "complementarity state/bound_error = warn;")
    assert results["p_IMPORTS"]["rice"] == pytest.approx(300)
    assert "does not hold" in results.info["warnings"][0]


def test_a_start_beyond_the_bound_is_a_warning_and_is_mended(run):
    results = run('shock p_SPEND("fish") = 1;', 'Formula (initial) QUOTA("rice") = 81;' + BOTH)
    assert "does not hold before the shock" in results.info["warnings"][0]
    assert results["p_IMPORTS"]["rice"] == pytest.approx(-19)


@pytest.mark.parametrize("method", ["", "steps = 8 16 32;"])
def test_a_percent_variable_may_fall_to_zero(run, method):
    statement = """Variable (levels) USE; Formula (initial) USE = 20;
        Complementarity (variable = USE, lower_bound = 0) IDLE USE + SPEND("rice") - 120;"""
    results = run(f'exogenous p_WEDGE; shock p_SPEND("rice") = 50; {method}', statement)
    assert results["p_USE"] == pytest.approx(-100, abs=1e-5)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (BOTH.replace("= WEDGE", "= FLOOR"), 'the variable must be a levels variable, and "FLOOR"'),
        (BOTH.replace("= FLOOR", "= OTHER"), "a number, a parameter or a levels variable"),
        ("Complementarity (variable = WEDGE, lower_bound = 1) L 1;", "needs as many (all,...)"),
        (BOTH.replace("/100", "/OTHER"), "must be a levels variable or a parameter"),
        (BOTH + "Omit p_WEDGE;", "cannot be omitted"),
        (BOTH + "Backsolve p_WEDGE using E_IMPORTS;", "substituted out or backsolved"),
    ],
)
def test_a_faulty_statement_is_refused(run, statement, words):
    assert words in refusal(run, SHOCKS, statement)


def test_options_for_a_model_with_no_bounds_get_a_note(run):
    results = run(f"exogenous p_WEDGE; {SHOCKS} complementarity do_acc_run = no;", "")
    assert "has no complementarity" in results.info["notes"][0]
