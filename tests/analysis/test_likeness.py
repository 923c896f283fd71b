import pytest
from helpers import refusal, run_market, solve_gtap
from report_helpers import TWO_SHOCKS

import linear_cge
from linear_cge.analysis.comparison import compare
from linear_cge.results.naming import open_runs

SHOCK = 'shock tm("sector2", "region1") = 2;'
SETTING = 'closure = fixed_macro; parameter SIGMA("sector2") = 4;'
MELITZ = 'closure = a2m_melitz("sector2"); parameter PARETO("sector2") = 3.6;'
# At this sigma, imports fall by as much.
ARMINGTON = f'{SETTING} {SHOCK} parameter SIGMA("sector2") = 5.98;'


@pytest.fixture(scope="module")
def melitz(gtap_data):
    return solve_gtap(gtap_data, SETTING + MELITZ + SHOCK, "gtap_a2m")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("", "", None),
        ("= 5.98;", "= 3;", "The imports of sector2 into region1 change by -"),
        ("closure = fixed_macro;", "", "dpgov, dpsave, cgdslack are exogenous only in plain"),
        ("= 2;", "= 2.01;", 'tm("sector2","region1") is 2.01 in plain and 2 in firms.'),
        (
            SHOCK,
            SHOCK + 'parameter SIGMA("sector1") = 3;',
            'SIGMA("sector1") is 3 in plain and not',
        ),
        (SHOCK, SHOCK + "parameter ESUBVA = 0.9;", "not all numbers in ESUBVA are the same"),
        (SHOCK, SHOCK + "method = johansen;", "only plain is a linear approximation"),
    ],
)
def test_table_3_says_what_else_differs(gtap_data, melitz, old, new, words):
    plain = solve_gtap(gtap_data, ARMINGTON.replace(old, new), "gtap_a2m")
    contrast = compare({"plain": plain, "firms": melitz}, 3)
    if words is None:
        assert contrast.warnings == []
    else:
        assert words in contrast.warnings[0]
        assert all(words in " ".join(table.notes) for table in contrast.standalone_tables())


def test_other_runs_may_differ_in_one_way_without_a_warning(market, cli):
    run_market(market, TWO_SHOCKS, out=market / "base")
    run_market(market, TWO_SHOCKS.replace("300", "800"), out=market / "reform")
    status, out, err = cli("compare", "base", "reform")
    assert (status, err) == (0, "") and 'a("Fuel","NA") is 300 in base and 800 in reform' in out
    assert "First" not in out and "Second" not in out
    (market / "market.py").write_text((market / "market.py").read_text() + "# edited\n")
    edited = run_market(market, TWO_SHOCKS.replace("300", "800"))
    with pytest.warns(UserWarning, match="more than one way.*did not read the same market.py"):
        comparison = linear_cge.compare("base", edited, names=["Old", "New"])
    assert list(comparison.tables["largest"])[:2] == ["Old", "New"]
    assert "no regions to choose" in refusal(
        lambda: linear_cge.compare("base", edited, regions="NA")
    )


def test_namesakes_are_told_apart(market):
    results = run_market(market, TWO_SHOCKS, out=market / "a/deep/out")
    run_market(market, TWO_SHOCKS, out=market / "b/deep/out")
    assert list(open_runs([market / "a/deep/out", market / "b/deep/out"])) == ["a/out", "b/out"]
    assert list(open_runs([results, results])) == ["out (1)", "out (2)"]
    assert "2 different names" in refusal(open_runs, [results, results], "one,one")
