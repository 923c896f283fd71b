import numpy as np
import pytest
from helpers import MARKET_START, refusal, run_market, run_text, write_files

import linear_cge
from linear_cge.data import Dimension, Header, write_har


def shocks_of(results):
    return results.variables["a"].values


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("shock a = uniform 2;", [[2, 2, 2], [2, 2, 2]]),
        ('SHOCK A("food", "eu") = -1.5e1; ! a comment; with "quotes', [[0, -15, 0], [0, 0, 0]]),
        ('shock a(COM, "01") = 1, 2;', [[0, 0, 1], [0, 0, 2]]),
        ("shock a = 1 2 3 4 2*5;", [[1, 3, 5], [2, 4, 5]]),
        ("shock a 2 5-6 = uniform 1;", [[0, 0, 1], [1, 0, 1]]),
        (
            'xset T # a label # (EU, NA); xsubset T is subset of REG; shock a("Fuel", T) = 1 2;',
            [[0, 0, 0], [2, 1, 0]],
        ),
        ('xset REST = REG - "EU"; shock a("Food", REST) = uniform 3;', [[3, 0, 3], [0, 0, 0]]),
        ("shock a = file shocks.csv;", [[0, 7, 0], [0, 0, 0]]),
        ('shock a("Fuel", REG) = file "shocks.har" header "sh";', [[0, 0, 0], [3, 2, 1]]),
    ],
)
def test_each_form_of_shock_reaches_its_cells(market, text, expected):
    write_files(market, {"shocks.csv": "COM,REG,value\nFood,EU,7\n"})
    backwards = (Dimension("REG", ("01", "EU", "NA")),)
    write_har(market / "shocks.har", [Header("SH", np.array([1.0, 2, 3]), dimensions=backwards)])
    np.testing.assert_allclose(shocks_of(run_market(market, text)), expected, atol=1e-12)


def test_a_swap_lets_a_result_be_targeted(market):
    results = run_market(market, 'swap p("Food",REG) = t("Food",REG); shock p("Food","EU") = 100;')
    assert results["t"]["Food", "EU"] == pytest.approx(300)


def test_a_bare_name_or_select_from_shocks_only_the_exogenous_cells(market):
    swap = 'swap a("Food",REG) = p("Food",REG);'
    for shock in ("shock a = 1 2 3;", "shock a = select from 9 1 9 2 9 3;"):
        np.testing.assert_allclose(
            shocks_of(run_market(market, swap + shock)), [[0, 0, 0], [1, 2, 3]], atol=1e-9
        )


def test_closure_files_take_arguments_and_apply_others(market):
    write_files(
        market,
        {
            "fix_price.cls": "swap p(<p1>, <p2>) = t(<p1>, <p2>); ! not <p3>",
            "fix_everywhere.cls": "closure = fix_price(<P1>, REG);",
        },
    )
    results = run_market(market, 'closure = fix_everywhere("Fuel"); shock a = uniform 300;')
    assert results["p"].tolist() == pytest.approx([100, 100, 100, 0, 0, 0])
    message = refusal(run_market, market, 'closure = fix_everywhere("Fule");')
    assert 'fix_price.cls:1: "Fule" is not in COM' in message
    assert "sim.cmf:5" in message


def test_the_last_parameter_statement_wins(market):
    text = 'parameter elas = 3; parameter ELAS("Fuel") = 0; shock a = uniform 1500;'
    assert run_market(market, text)["p"][:, "EU"].tolist() == pytest.approx([100, 1500])


def test_an_error_shows_the_line_and_underlines_the_spot(market, monkeypatch):
    monkeypatch.chdir(market)
    assert refusal(run_market, market, '\n  shock a("Fod","EU") = 10;') == (
        'sim.cmf:6: "Fod" is not in COM. Did you mean "Food"?\n'
        '    shock a("Fod","EU") = 10;\n'
        "            ^^^^^"
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("shock p = uniform 1;", 'p("Food","NA") is endogenous'),
        ("shock d_sale = 1;", 'Did you mean "d_sales"?'),
        ("shock a = 1;", 'write "uniform 1"'),
        ("shock a = 1 2;", "2 value(s) are given for 6 cell(s)"),
        ('shock a(COM,"EU") = 1,5 2,5;', "4 value(s)"),
        ("shock a = uniform 10%;", '"%" is not expected'),
        ("shock a = uniform;", "ends too soon"),
        ("shock t = uniform -100;", "to zero or below"),
        ('shock a("Food") = 1;', "one argument for each of COM, REG"),
        ('shock a(Food,"EU") = 1;', "An element stands in quotes"),
        ("shock a(REG,COM) = uniform 1;", "REG is not a subset of COM"),
        ("shock a 7 = 1;", "components 1 to 6"),
        ('shock a = uniform 1; shock a("Food","EU") = 2;', "already shocked"),
        ("shock a = file none.csv;", "cannot read"),
        ("shock a = uniform 1", 'does not end with ";"'),
        ("shokc a = uniform 1;", 'Did you mean "shock"?'),
        ("swap a = t;", "both exogenous"),
        ("swap a = d_sales;", "equal numbers of cells"),
        ("closure = none;", 'no closure file "none"'),
        ("closure = a2m_melitz;", "takes 1 argument(s), not 0"),
        ("parameter ELAST = 1;", 'Did you mean "ELAS"?'),
        ("parameter ELAS = -1;", "ELAS must be at least 0"),
        ("method = newton;", "not one of"),
        ("method = gragg; steps = 2 3;", "all even or all odd"),
        ("method = euler; steps = 4 2;", "rising order"),
        ("steps = 0;", "from 1 to"),
        ("data = other;", "given another value"),
        ("file OTHER = a.har;", "not a logical file"),
        ("xset COM (x);", "already has other elements"),
        ("xset LOOP = LOOP;", "defined by itself"),
    ],
)
def test_a_fault_in_a_statement_is_refused_at_its_line(market, text, words):
    message = refusal(run_market, market, text)
    assert "sim.cmf:5: " in message
    assert words in message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("rest endogenous;", "", 'Is "rest endogenous;" missing?'),
        ("exogenous a t;", "exogenous a;", "Make 6 more exogenous"),
        ("exogenous a t;", "exogenous p q;\nendogenous p;", "as exogenous and as endogenous"),
        ("model = market;", "", "no model is named"),
        ("model = market;", "model = markt;", 'Did you mean "market"?'),
        ("model = market;", "model = market", 'sim.cmf:1: a ";" is missing'),
        ("data = data;", "", 'Add "data = FOLDER;"'),
        ("data = data;", "data = nowhere;", "sim.cmf:2: there is no folder"),
    ],
)
def test_an_incomplete_command_file_says_what_it_lacks(market, old, new, words):
    assert words in refusal(run_text, market, MARKET_START.replace(old, new))


def test_the_file_of_an_xset_is_among_the_inputs(market):
    (market / "FARM.csv").write_text("label\nFood\n")
    text = 'xset FARM read elements from file FARM.csv header "FARM"; shock t(FARM,"EU") = 21;'
    results = run_market(market, text)
    assert results["p"]["Food", "EU"] == pytest.approx(10)
    assert str((market / "FARM.csv").resolve()) in results.info["inputs"]


def test_an_included_file_finds_its_own_model_data_and_closures(market):
    (market / "base.cmf").write_text(MARKET_START)
    (market / "doubled.cls").write_text('shock a("Fuel","NA") = 100;')
    (market / "elsewhere").mkdir()
    (path := market / "elsewhere/sim.cmf").write_text("include = ../base.cmf; closure = doubled;")
    assert linear_cge.run(path)["a"]["Fuel", "NA"] == pytest.approx(100)
    path.write_text("include = sim.cmf;")
    assert "sim.cmf applies itself" in refusal(linear_cge.run, path)
    path.write_text("include = base.cmf;")
    assert "there is no command file" in refusal(linear_cge.run, path)
