"""A model that goes on without some data says what may have been meant for them."""

import pytest
from helpers import MARKET_START, refusal, run_market, write_files

from linear_cge.data.workbook_writer import write_workbook

ELASTICITIES = "COM,value\nFood,2\nFuel,3\n"
SALES = [["", "NA", "EU", "01"], ["Food", 1, 2, 3], ["Fuel", 4, None, 6]]


def warnings_of(market, text="", **options):
    return "\n".join(run_market(market, text + "shock t = uniform 1;", **options).info["warnings"])


@pytest.mark.parametrize(
    "file",
    [
        "data/ELAST.csv",
        "data/ELSA.csv",
        "data/ELAZ.csv",
        "data/elas (1).csv",
        "data/responses.csv",
        "data/ELAS.txt",
        "data/ELAS.xls",
        "data/ELAS.csv.txt",
        "ELAS.csv",
    ],
)
def test_a_file_that_was_meant_for_data_with_a_default_is_named(market, file):
    write_files(market, {file: ELASTICITIES})
    assert f"{file} is not read" in warnings_of(market).replace("\\", "/")


def test_other_files_and_overridden_defaults_draw_no_warning(market):
    write_files(market, {"data/POP.csv": ELASTICITIES, "data/mapping.csv": 'a,"b\n', "ELAS.py": ""})
    assert warnings_of(market) == ""
    write_files(market, {"data/ELAST.csv": ELASTICITIES})
    assert warnings_of(market, "parameter ELAS = 2;") == ""


def test_missing_data_are_looked_for_too(market):
    (market / "data/SALE.csv").rename(market / "data/SALES.csv")
    assert "SALES.csv is not read" in refusal(warnings_of, market)


def test_cells_left_out_are_named_but_written_zeros_are_not(market):
    write_files(market, {"data/ELAS.csv": "COM,value\nFood,2\n"})
    assert 'leaves out ELAS("Fuel")' in warnings_of(market, out=market / "out")
    updated = next((market / "out").glob("*/ELAS.csv"))
    updated.replace(market / "data/ELAS.csv")
    assert warnings_of(market) == ""


def test_an_element_that_no_table_has_is_named(market):
    write_files(market, {"data/REG.csv": "label\nNA\nEU\n01\nAsia\n"})
    assert 'REG has "Asia", for which no table' in warnings_of(market)


def test_a_workbook_gives_its_one_spare_sheet_to_the_header_that_it_is_named_for(market):
    (market / "data/SALE.csv").unlink()
    others = [
        ("Cover", [["Made-up sales"]]),
        ("ELAS", [["COM", "value"], ["Food", 1], ["Fuel", 1]]),
    ]
    write_workbook(market / "data/SALE.xlsx", [("2020", SALES), *others])
    assert run_market(market, "shock a = uniform 10;")["d_sales"] == pytest.approx(1.6)
    write_workbook(market / "data/SALE.xlsx", [("2020", SALES), ("2021", SALES)])
    assert 'To use "2020" or "2021", give it that name' in refusal(warnings_of, market)


def test_such_a_sheet_does_not_displace_a_default(market):
    write_workbook(market / "data/ELAS.xlsx", [("Sheet1", [["COM", "value"], ["Food", 2]])])
    assert 'ELAS.xlsx has no sheet "ELAS"' in warnings_of(market)


@pytest.mark.parametrize(("total", "status"), [(3, 0), (9, 1)])
def test_check_fails_only_for_a_total_that_is_wrong(cli, market, total, status):
    table = f"COM,value\nFood,1\nFuel,2\nTotal,{total}\n"
    write_files(market, {"data/ELAS.csv": table, "sim.cmf": MARKET_START})
    assert cli("check", "sim.cmf")[0] == status
