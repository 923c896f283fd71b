import numpy as np
import pytest
from helpers import refusal, run_market, write_files

from linear_cge.data import Dimension, Header, read_har, write_har

# With unit elasticities, sales move one for one with the demand shift.
SHOCK = 'shock a("Food","NA") = 100;'
ROWS = "Food,NA,10.5\nFood,EU,20\nFuel,NA,30\nFuel,01,40\n"
TABLE = "COM,REG,value\n" + ROWS


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.replace("\n", "\r\n").encode(),
        TABLE.replace(",", ";").replace(".", ",").encode(),
        TABLE.replace(",", "\t").encode(),
        ("sep=|\n" + TABLE.replace(",", "|")).encode(),
        TABLE.replace(",", " , ").replace("\n", "\n\n,,\n").upper().encode(),
        ("Sales, in millions\n\n" + TABLE.replace(",", ";").replace(".", ",")).encode(),
        b"value,note,REG,COM\n10.5,caf\xe9,NA,Food\n",
        b"Sales\n,01,NA,EU\nFuel,40,30,0\nFood,0,10.5,20\n",
        b"REG,Fuel,Food\nNA,30,10.5\n",
        b"REG,COM,value\nNA,Food,10.5\n01,Fuel,40\n",
    ],
)
def test_a_csv_file_reads_the_same_however_it_is_saved(market, content):
    (market / "data/SALE.csv").write_bytes(content)
    assert run_market(market, SHOCK)["d_sales"] == pytest.approx(10.5)


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("SALE", TABLE + "food,na,1\n", 'SALE.csv:6: SALE("Food","NA") is also on line 2'),
        ("SALE", TABLE + "Fod,EU,1\n", 'SALE.csv:6: "Fod" is not in COM. Did you mean "Food"?'),
        ("SALE", TABLE + "Fuel,EU,\n", "SALE.csv:6: the value is empty"),
        ("SALE", TABLE + "Fuel,EU,nan\n", 'SALE.csv:6: "nan" is not a number'),
        ("SALE", TABLE + "Fuel,EU,1,5\n", "SALE.csv:6: this row has 4 cells, not 3"),
        ("SALE", TABLE + 'Fuel,EU,"1,5"\n', 'SALE.csv:6: "1,5" is not a number'),
        ("SALE", "c;r;value\nFood;NA;1.500\n", "may have a decimal mark or a thousands separator"),
        ("SALE", "c\tr\tvalue\nFood\tNA\t1,500\n", "a thousands separator"),
        ("SALE", ",NA,UE\nFood,1,1\n", 'SALE.csv:1: "UE" is not in REG'),
        ("SALE", ",NA,na\nFood,1,1\n", "heads two columns"),
        ("SALE", ROWS, "SALE.csv:1: the first row must name 3 column(s)"),
        ("COM", "Food\nFuel\n", 'COM.csv:1: a set starts with the heading "label"'),
        ("COM", "label\nFood\nFOOD\n", 'COM.csv:3: "FOOD" is also on line 2'),
        ("ELAS", "COM,value\nFuel,-1\n", 'ELAS.csv: ELAS must be at least 0. It fails for "Fuel"'),
    ],
)
def test_a_faulty_table_is_refused_at_its_line(market, file, text, words):
    write_files(market, {f"data/{file}.csv": text})
    assert words in refusal(run_market, market, SHOCK)


def test_a_missing_header_is_named(market):
    (market / "data/SALE.csv").unlink()
    assert 'no header "SALE"' in refusal(run_market, market, SHOCK)


def test_a_header_in_two_files_must_agree(market):
    write_har(market / "data/more.har", [Header("COM", np.array(["Food", "Fuel"]))])
    assert run_market(market, SHOCK)["d_sales"] == pytest.approx(10.5)
    write_har(market / "data/more.har", [Header("COM", np.array(["Food", "Wood"]))])
    assert "more.har, with other values" in refusal(run_market, market, SHOCK)


def test_a_workbook_has_one_sheet_for_each_header(market):
    openpyxl = pytest.importorskip("openpyxl")
    (market / "data/SALE.csv").unlink()
    book = openpyxl.Workbook()
    book.active.title = "sale"
    for row in (["COM", "REG", "value"], ["Food", "NA", 7.25]):
        book.active.append(row)
    book.save(market / "data/flows.xlsx")
    assert run_market(market, SHOCK)["d_sales"] == pytest.approx(7.25)


def test_a_further_run_starts_from_the_updated_data(market):
    run_market(market, SHOCK + 'parameter ELAS("Fuel") = 3;', out=market / "first")
    second = run_market(
        market, SHOCK + 'shock a("Fuel","EU") = 1500;', data=market / "first/updated"
    )
    assert second["d_sales"] == pytest.approx(21)
    assert second["p"]["Fuel", "EU"] == pytest.approx(100)


def test_logical_files_are_read_and_updated_where_the_command_file_says(market):
    sets = (Dimension("COM", ("Food",)), Dimension("REG", ("NA", "EU")))
    headers = [Header(s.name, np.array(s.labels)) for s in sets]
    write_har(
        market / "Base.HAR", [*headers, Header("SALE", np.array([[2.0, 5.0]]), dimensions=sets)]
    )
    files = "file base = .\\base.har; updated file BASE = <cmf>.upd;"
    run_market(market, SHOCK + files, out=market / "out")
    assert read_har(market / "out/sim.upd")["SALE"].values.tolist() == [[4, 5]]
    assert read_har(market / "out/updated/Base.HAR")["SALE"].values.tolist() == [[4, 5]]
