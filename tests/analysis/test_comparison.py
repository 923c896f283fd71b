from dataclasses import replace

import numpy as np
import pytest
from helpers import refusal, solve_gtap

from linear_cge.analysis import comparison
from linear_cge.analysis.back_of_envelope import (
    difference,
    domestic_supply_cost,
    rebalancing_terms_of_trade,
)
from linear_cge.base.labels import Labels
from linear_cge.results import Results
from linear_cge.tables.table import render


@pytest.mark.parametrize(
    ("share", "cost", "printed", "arithmetic"),
    [
        (0.0199, 13.07, -0.26, "-0.0199 x 13.07"),
        (0.0054, 14.62, -0.08, "-0.0054 x 14.62"),
        (0.01175, -13.57, 0.16, "-0.01175 x (-13.57)"),
    ],
)
def test_column_5_from_the_papers_inputs(share, cost, printed, arithmetic):
    figure = domestic_supply_cost(share, cost)
    assert (round(figure.value, 2), figure.arithmetic) == (printed, arithmetic)


@pytest.mark.parametrize(
    ("terms_of_trade", "extra_devaluation", "printed"),
    [((-0.29, 0.17), 0.52, -0.15), ((-0.10, 0.26), 1.04, -0.10)],
)
def test_column_6_from_the_papers_inputs(terms_of_trade, extra_devaluation, printed):
    figure = rebalancing_terms_of_trade(
        terms_of_trade, (2, 2 + 2 * extra_devaluation), sets_tariff=False
    )
    assert round(figure.value, 2) == printed


def test_the_tariff_setter_takes_the_whole_terms_of_trade_difference():
    # The paper prints -0.07, from figures that Table 2 rounds to 0.06 and -0.02.
    figure = rebalancing_terms_of_trade((0.06, -0.02), (-1, -2), sets_tariff=True)
    assert (figure.value, figure.arithmetic) == (pytest.approx(-0.08), "-0.02 - 0.06")


@pytest.mark.parametrize("devaluation", [(0, 1), (1e-6, 1), (-1, -3)])
def test_an_effect_that_is_not_from_devaluation_is_not_scaled(devaluation):
    figure = rebalancing_terms_of_trade((-0.1, 0.2), devaluation, sets_tariff=False)
    assert figure.value == pytest.approx(0.3)


def test_column_7_from_the_papers_inputs():
    assert difference(-0.05, -0.08).value == pytest.approx(-0.03)


def compare(first, second, decimals):
    return comparison.compare({"one": first, "other": second}, decimals).tables


@pytest.fixture(scope="module")
def runs(gtap_data):
    shock = 'shock tm("sector2", "region1") = 3; shock aoreg("region2") = 1;'
    melitz = (
        'closure = a2m_melitz("sector2"); parameter SIGMA("sector2") = 4; parameter PARETO = 3.6;'
    )
    return solve_gtap(gtap_data, shock), solve_gtap(gtap_data, melitz + shock, "gtap_a2m")


def test_the_exact_table_leaves_nothing_unexplained(runs):
    accounts, envelope, exact, _ = (table.frame for table in compare(*runs, 3))
    assert "Rest" not in exact and "Rest" not in accounts
    np.testing.assert_allclose(exact.iloc[:, 1:-2].sum(axis=1), exact["Difference"], atol=1e-7)
    np.testing.assert_allclose(exact.iloc[:, -2:].sum(axis=1), exact["Terms of trade, net"])
    np.testing.assert_allclose(envelope.iloc[:, 4:].sum(axis=1), exact["Difference"])


def test_table_3_pairs_regions_that_differ_in_order_and_letter_case(runs):
    armington, melitz = runs
    arrays = [
        replace(
            array,
            sets=tuple(Labels(s.name, map(str.upper, s.elements[::-1])) for s in array.sets),
            **{
                field: np.flip(getattr(array, field))
                for field in ("values", "shocked", "exogenous")
            },
        )
        for array in armington.variables.values()
    ]
    respelled = Results(arrays, [], armington.accounts, armington.info)
    tables, expected = compare(respelled, melitz, 3), compare(armington, melitz, 3)
    assert [render(table, 6) for table in tables] == [render(table, 6) for table in expected]


def test_runs_in_the_wrong_order_are_refused(runs):
    assert "Give the Armington run first" in refusal(compare, runs[1], runs[0], 3)


def test_a_report_may_take_them_in_either_order(runs):
    contrast = comparison.compare({"m": runs[1], "a": runs[0]}, 3, either_order=True)
    assert contrast.runs["Melitz"] is runs[1]
    assert "The Armington run is a, and the Melitz run is m." in contrast.about


def test_a_run_that_lacks_the_variables_of_table_3_is_compared_without_it(runs):
    kept = [array for name, array in runs[0].variables.items() if name != "pfactor"]
    thinned = Results(kept, [], runs[0].accounts, runs[0].info)
    names = [table.name for table in compare(thinned, runs[1], 3)]
    assert names == ["table2", "difference", "largest"]


def test_a_report_without_table_3_keeps_a_melitz_run_first(runs):
    kept = [array for name, array in runs[0].variables.items() if name != "pfactor"]
    thinned = Results(kept, [], runs[0].accounts, runs[0].info)
    gaps = comparison.compare({"m": runs[1], "a": thinned}, 3, either_order=True).tables[1]
    np.testing.assert_allclose(gaps.frame["Welfare"], thinned["welfare"] - runs[1]["welfare"])


def test_two_armington_runs_are_compared_without_table_3(runs, gtap_data):
    other = solve_gtap(gtap_data, "shock tradslack = uniform 1;")
    text = "\n".join(render(table, 3) for table in compare(runs[0], other, 3))
    assert "Table 3" not in text and "Largest differences" in text
    assert "Rest: the terms add up only if" in text
