"""Tables as people lay them out: titles, totals, blanks, notes and further columns."""

import pytest
from helpers import refusal, run_market, write_files

import linear_cge
from linear_cge.data import read_har
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

GOODS, REGIONS = ("Food", "Cars"), ("North", "South", "East")

SALES = [[10.5, 20, 0], [30, 0, 40]]
BODY = "Food,10.5,20,\nFuel,30,,40\n"
SHAPES = [
    (",NA,EU,01\n" + BODY, []),
    ("Sales\nin millions\n\n,,,\n,COM,NA,EU,01\n,Food,10.5,20\n,Fuel,30,0,40", []),
    ("COM,NA,EU,01,Remarks\nFood,10.5,20,,checked\nFuel,30,,40", []),
    ("Year,2020\nCOM,NA,EU,01\n" + BODY, ['line 1, "Year, 2020", is left out as a title']),
    ("COM,NA,EU,01\n" + BODY + "\nSource: made up", ['"Source: made up", is left out as a note']),
    ("COM,NA,EU,01\n" + BODY + "Total,40.6,20,40", ["It agrees with the sum"]),
    (
        "COM,NA,EU,01,Total\nFood,10.5,20,,30.5\nFuel,30,,40,71",
        ["71 for Fuel, but the other values sum to 70"],
    ),
    (
        ",COM,REG,value\n,Food,NA,10.5\n,Food,EU,20\n,Fuel,NA,30\n,Fuel,01,40\n,Total,,100.5",
        ["It agrees"],
    ),
]


@pytest.mark.parametrize(
    ("text", "messages"),
    [
        *SHAPES,
        ("COM,NA,EU,01,Share\nFood,10.5,20,,0.3\nFuel,30,,40,0.7", ['column "Share"']),
        (
            "REG,good,USD\nNA,Food,10.5\nEU,Food,20\nNA,Fuel,30\n01,Fuel,40",
            ['"USD" is taken for it'],
        ),
    ],
)
def test_a_run_reads_tables_as_people_lay_them_out(market, text, messages):
    write_files(market, {"data/SALE.csv": text})
    text = "model = market; data = data; exogenous a t; rest endogenous;"
    data = set_up(read_commands(market / "sim.cmf", text)).data
    assert data.workspace.base("SALE").tolist() == SALES
    assert all(words in own for words, own in zip(messages, data.warnings(), strict=True))


@pytest.mark.parametrize(("text", "messages"), SHAPES)
def test_convert_reads_them_too(market, recwarn, text, messages):
    write_files(market, {"data/SALE.csv": text})
    linear_cge.convert(market / "data", market / "all.har")
    assert all(words in str(own.message) for words, own in zip(messages, recwarn, strict=True))
    assert read_har(market / "all.har")["SALE"].values.tolist() == SALES


@pytest.mark.parametrize(
    ("text", "count", "words"),
    [
        ("label\nNA\nEU\n01\n\nSource: made up, 2020", 3, "is left out as a note"),
        ("Regions\n,label\n,NA\n\n,EU\n,01", 3, ""),
        ("label\nNA\nEU\n01\n\nRest of world", 4, '"Rest of world", is taken as an element'),
        ("label\nNA\nEU\n01\nTotal", 4, ""),
    ],
)
def test_a_note_below_a_set_is_no_element(market, text, count, words):
    write_files(market, {"data/REG.csv": text})
    results = run_market(market, 'shock a("Food","NA") = 1;')
    assert len(results["a"]["Food"]) == count
    # A fourth element has no sales, which draws a warning of its own.
    assert len(results.info["warnings"]) == bool(words) + (count == 4)
    assert words in "".join(results.info["warnings"])


def test_a_column_that_names_a_policy_is_no_slip_for_a_fixed_element(market):
    table, shock = "COM,policy,value\nFuel,{},300\n", 'shock a(COM,"NA") = file cuts.csv;'
    (market / "cuts.csv").write_text(table.format("Reform"))
    results = run_market(market, shock)
    assert results["a"]["Fuel", "NA"] == 300 and '"Reform"' in results.info["warnings"][0]
    (market / "cuts.csv").write_text(table.format("EUU"))
    assert 'Did you mean "EU"' in refusal(run_market, market, shock)
