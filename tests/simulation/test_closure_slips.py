"""A closure that is spoilt is refused, with the statement that most likely spoilt it."""

import re

import pytest
from helpers import (
    MARKET_START,
    refusal,
    run_market,
    run_text,
    shipped_model,
    solve_gtap,
    solve_model,
)

from linear_cge import Eq, Model
from linear_cge.base import shipped
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

STANDARD = (shipped.CLOSURES / "gtap_standard.cls").read_text(encoding="utf-8")
MENDED = "With that put right, the closure determines the model."


def solve(path, data, text):
    commands = read_commands(path, f'{text}\ndata = "{data}";')
    return set_up(commands, model=shipped_model("gtap")).solve()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("exogenous q;", ["sim.cmf:5: q makes 6 cells exogenous. Take it out."]),
        ('endogenous t("Food", "EU");', ['sim.cmf:5: t("Food","EU") makes 1 cell endogenous']),
        ("exogenous q 2-3;", ["sim.cmf:5: q 2-3 makes 2 cells exogenous"]),
        ("exogenous q; endogenous a;\nexogenous d_sales;", ["sim.cmf:6: d_sales makes 1 cell"]),
        ("exogenous q 1;\nendogenous t 2-6;", ["causes are", ":5: q 1 makes", ":6: t 2-6 makes"]),
        ("exogenous q 1 p 2\nq 3;", [":5: q 1 makes", ":5: p 2 makes", ":6: q 3 makes"]),
        ("exogenous p 1;\nendogenous t 2;", ["singular", ":5: p 1 makes", ":6: t 2 makes"]),
    ],
)
def test_a_statement_after_a_complete_closure_is_named(market, text, words):
    message = refusal(run_market, market, text)
    assert [word for word in [*words, MENDED] if word not in message] == []
    assert "differ" not in message and "ambiguous" not in message


def test_every_swap_that_is_offered_works(market):
    swaps = re.findall(r"swap q\(.*;", refusal(run_market, market, 'exogenous q("Food", REG);'))
    assert len(swaps) == 2
    for swap in swaps:
        assert run_market(market, swap + 'shock q("Food", "EU") = 5;')["p"]["Food", "EU"] != 0


def test_no_swap_is_offered_that_the_models_own_checks_would_refuse(gtap_data):
    message = refusal(solve_gtap, gtap_data, "endogenous hf;", "gtap_a2m")
    assert "sim.cmf:3: hf makes 15 cells endogenous" in message and "fqbundle" not in message


@pytest.mark.parametrize(
    ("in_a_copy", "old", "new", "words"),
    [
        (False, " tfe ", " tfe qgdp ", [":7: qgdp makes 3 cells exogenous", "qgdp = afereg;"]),
        (False, "pfactwld", "", [":13: the exogenous list lacks pfactwld, which leaves 1 cell"]),
        (False, " pop ", ' pop("region1") ', [':5: the exogenous list lacks pop("region2") (with']),
        (True, " tfe ", " qgdp ", ["standard.cls:13: the exogenous list lacks tfe", ":7: qgdp "]),
    ],
)
def test_a_slip_in_a_long_list_is_found(gtap_data, tmp_path, in_a_copy, old, new, words):
    text = STANDARD.replace(old, new)
    if in_a_copy:
        (tmp_path / "gtap_standard.cls").write_text(text, encoding="utf-8")
        text = "closure = gtap_standard;"
    message = refusal(solve, tmp_path / "sim.cmf", gtap_data, text)
    assert [word for word in [*words, MENDED] if word not in message] == []
    assert bool(re.search(r"applied at \S*sim.cmf:1\n", message)) == in_a_copy


def test_a_name_in_the_wrong_one_of_two_lists_is_to_be_moved(market):
    text = MARKET_START.replace("a t;\nrest endogenous", "a t q;\nendogenous p d_sales")
    assert ":3: q makes 6 cells exogenous. List it as endogenous instead." in refusal(
        run_text, market, text
    )


def test_a_slip_is_found_in_a_tab_model(tmp_path):
    data = shipped.EXAMPLES / "stylized_johansen" / "data"
    start = f'model = stylized_johansen; data = "{data}";\n'
    text = start + "exogenous xfac; rest endogenous;\nexogenous y;"
    assert "sim.cmf:3: y makes 1 cell exogenous" in refusal(run_text, tmp_path, text)
    text = start + 'exogenous xfac("labour"); rest endogenous;'
    assert 'sim.cmf:2: the exogenous list lacks xfac("capital")' in refusal(
        run_text, tmp_path, text
    )


def test_equally_likely_causes_are_all_listed_and_one_that_would_not_work_is_not():
    model = Model("ratio")
    x, y, z, _ = map(model.variable, ["x", "y", "z", "unused"])
    model.equation("balance", Eq(x, y * z))
    message = refusal(solve_model, model, "exogenous x\ny\nz\nunused; rest endogenous;")
    assert "ambiguous" in message and "unused makes" not in message
    assert re.findall(r"sim.cmf:(\d): (\w) makes", message) == [("3", "z"), ("2", "y"), ("1", "x")]


def test_a_second_fault_is_not_passed_off_as_mended(market):
    message = refusal(run_market, market, "swap q 1 = a 2;\nexogenous d_sales;")
    assert "sim.cmf:6: d_sales makes" in message and "may have another fault" in message
    assert MENDED not in message


def test_the_counts_are_given_where_no_statement_can_be_named(market):
    text = MARKET_START.replace("exogenous a t;", "")
    assert "a (6 endogenous, 0 equations)" in refusal(run_text, market, text)


def test_a_singular_closure_names_its_swap_among_sound_ones(gtap_data):
    text = "swap qgdp = afereg;\nclosure = fixed_trade_balance(REG);\nswap tpreg = del_ttaxr;"
    message = refusal(solve_gtap, gtap_data, text)
    assert "the swap of cgdslack(REG) for del_tbalry(REG) exchanges 3 cells" in message
    assert "applied at sim.cmf:4" in message and message.count("the swap of") == 1


def test_a_part_that_the_shipped_closure_also_leaves_out_is_not_blamed(tmp_path):
    original = (shipped.CLOSURES / "chaney_wages.cls").read_text(encoding="utf-8")
    (tmp_path / "chaney_wages.cls").write_text(original.replace("wage(FIRSTREG)", ""), "utf-8")
    text = f'model = chaney; data = "{shipped.EXAMPLES / "chaney" / "data"}";'
    message = refusal(run_text, tmp_path, text + "closure = chaney_wages; parameter ALFA = 1;")
    assert "Make 1 more exogenous" in message and "lacks d_outside" not in message
