"""A table of flows is never read against what it says of their source and destination."""

import numpy as np
import pytest
from helpers import refusal, run_text, write_files

import linear_cge
from linear_cge.base.labels import Labels
from linear_cge.data import Dimension, Header, read_har, write_har
from linear_cge.data.csv_file import read_csv
from linear_cge.data.labelled import Target
from linear_cge.data.workbook_writer import write_workbook

REG = Labels("REG", ["North", "South"])
SHOCK = Target("t", [REG, REG], ["s", "d"], cells=np.arange(4))
DATA = Target("V", [REG, REG], ["s", "d"])
ACCOUNTS = Target("SAM", [REG, REG], ["i", "j"])
# South's row has a value under North.
MATRIX = ",North,South\nSouth,7,\n"
AS_WRITTEN, TURNED = [[0, 0], [7, 0]], [[0, 7], [0, 0]]
MODEL = """
    File F; Set REG (North, South);
    Coefficient (all,{0},REG)(all,{1},REG) V({0},{1}); Read V from file F header "V";
    Variable (all,s,REG)(all,d,REG) t(s,d); Variable (change) y;
    Equation E_y y = V("North","South") * t("North","South");
"""
START = "model = flows; exogenous t; rest endogenous; method = johansen;"


@pytest.fixture
def read(tmp_path):
    def values(text, target):
        write_files(tmp_path, {"t.csv": text})
        warnings = []
        return read_csv(tmp_path / "t.csv").values_for(target, warnings).tolist(), warnings

    return values


@pytest.fixture
def flows(tmp_path):
    """A model, and its data as a Header Array file and as tables with a catalogue."""
    write_files(tmp_path, {"flows.tab": MODEL.format("s", "d")})
    axes = (Dimension("REG", REG.elements),) * 2
    write_har(tmp_path / "v.har", [Header("V", np.array(TURNED, float), dimensions=axes)])
    linear_cge.convert(tmp_path / "v.har", tmp_path / "listed")
    return tmp_path


@pytest.mark.parametrize("target", [SHOCK, DATA])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",Exporter\n" + MATRIX, TURNED),
        (",Importing country\n" + MATRIX, AS_WRITTEN),
        ("To,From\n" + MATRIX, TURNED),
        ("Rows: importer. Columns: exporter\n" + MATRIX, TURNED),
        ("Tariffs with importers in rows\n" + MATRIX, TURNED),
        ("Exporters (rows) by importers (columns)\n" + MATRIX, AS_WRITTEN),
        (",,North,South\nImporter,North,,\n,South,7,", TURNED),
        (",,Exporter\n,,North,South\nImporter,North,,\nImporter,South,7,", TURNED),
    ],
)
def test_captions_and_titles_say_which_way_a_matrix_runs(read, text, expected, target):
    assert read(text, target) == (expected, [])


def test_a_note_below_says_it_too(read):
    assert read(MATRIX + "\nNote: rows are importers", SHOCK)[0] == TURNED


@pytest.mark.parametrize(
    "title", ["Tariffs by importer", "Exporter", "By importer (rows: exporter)"]
)
def test_a_title_that_is_not_plain_gets_a_warning(read, title):
    values, (warning,) = read(f"{title}\n{MATRIX}", DATA)
    assert values == AS_WRITTEN and f'"{title}", speaks of exporters or importers' in warning
    assert read(f"{title}\nto/from{MATRIX}", DATA) == (TURNED, [])


@pytest.mark.parametrize(
    ("text", "target", "words"),
    [
        ("Rows: importer\nfrom/to" + MATRIX, SHOCK, 'called both "from" and "importer"'),
        (",Importer\nimporter" + MATRIX, SHOCK, "the same end of a flow"),
    ],
)
def test_a_reading_against_the_headings_is_refused(read, text, target, words):
    assert words in refusal(read, text, target)


@pytest.mark.parametrize("text", [",Exporter\n" + MATRIX, "to,from,value\nSouth,North,7"])
def test_a_model_that_does_not_name_its_source_keeps_the_order_and_warns(read, text):
    values, warnings = read(text, ACCOUNTS)
    assert "read backwards" in warnings[0]
    assert values == (AS_WRITTEN if "Exporter" in text else [[0, 0], [7, 0]])


def test_only_a_shock_is_asked_which_way_it_runs(read):
    values, (warning,) = read(MATRIX, SHOCK)
    assert values == AS_WRITTEN and 'head that column "exporter/importer"' in warning
    assert read("Source: made up\n" + MATRIX, DATA) == (AS_WRITTEN, [])
    assert read(",From\n" + MATRIX, ACCOUNTS) == (AS_WRITTEN, [])


def test_headings_settle_two_sets_that_overlap(read):
    target = Target("V", [REG, Labels("ALL", [*REG, "East"])], ["s", "d"])
    text = "importer,exporter,value\nSouth,North,7"
    assert read(text, target) == ([[0, 7, 0], [0, 0, 0]], [])


def test_a_table_that_two_statements_read_is_warned_of_once(flows):
    write_files(flows, {"t.csv": MATRIX})
    text = f"{START} data = v.har; shock t = file t.csv;\nashock t = file t.csv;"
    assert len(run_text(flows, text).info["warnings"]) == 1


def test_a_listed_table_is_not_read_backwards(flows):
    text = START + 'data = listed; shock t("North","South") = 1;'
    rows = "North,North,0\nNorth,South,7\nSouth,North,2\nSouth,South,0"
    write_files(flows, {"listed/V.csv": "importer,exporter,value\n" + rows})
    assert "Put the source first" in refusal(run_text, flows, text)
    assert "Put the source first" in refusal(linear_cge.convert, flows / "listed", flows / "w.har")
    write_files(flows, {"listed/V.csv": "exporter,importer,value\n" + rows})
    assert run_text(flows, text)["y"] == pytest.approx(7)
    write_files(flows, {"flows.tab": MODEL.format("d", "s")})
    assert run_text(flows, text)["y"] == pytest.approx(2)


def test_convert_warns_of_a_heading_that_puts_the_destination_first(tmp_path):
    source, target = tmp_path / "data", tmp_path / "v.har"
    tables = {"REG.csv": "label\nNorth\nSouth", "V.csv": "importer,exporter,value\nSouth,North,7"}
    write_files(source, tables)
    warnings = []
    linear_cge.convert(source, tmp_path / "as_it_is.har", warn=warnings.append)
    assert "with the destination first" in warnings[0]
    write_files(source, {"V.csv": "REG,REG,value\nSouth,North,7"})
    linear_cge.convert(source, target)
    assert read_har(target)["V"].values.tolist() == AS_WRITTEN


def test_a_workbook_with_one_sheet_of_data_needs_no_header(flows):
    rows = [["from", "to", "value"], ["North", "South", 2]]
    text = START + "data = v.har; shock t = file t.xlsx"
    write_workbook(flows / "t.xlsx", [("Cover", [["Made up"]]), ("Cuts", rows), ("Empty", [])])
    assert run_text(flows, text + ";")["y"] == pytest.approx(14)
    assert 'has no sheet "Cut"' in refusal(run_text, flows, text + ' header "Cut";')
    write_workbook(flows / "t.xlsx", [("Draft", rows), ("Final", rows)])
    assert 'several sheets of data: "Draft", "Final"' in refusal(run_text, flows, text + ";")


@pytest.mark.parametrize("name", ["v.har", "v.xlsx"])
def test_the_data_of_a_run_may_be_one_file(flows, name):
    linear_cge.convert(flows / "v.har", flows / "v.xlsx")
    text = START + 'file F = other.har; shock t("North","South") = 1;'
    assert run_text(flows, text, data=flows / name)["y"] == pytest.approx(7)
    assert "no data file" in refusal(run_text, flows, text, data=flows / f"no_{name}")


def test_show_passes_over_tables_that_are_no_data(flows, cli):
    write_files(flows, {"listed/log.csv": "who,when\nme,today", "listed/odd.csv": 'a,"b\nc'})
    status, out, err = cli("show", str(flows / "listed"), "V")
    assert status == 0 and "South" in out
    assert "log.csv cannot be read" in err and "odd.csv cannot be read" in err
    assert "not valid CSV" in cli("show", str(flows / "listed"), "odd")[2]
    write_files(flows, {"listed/V.csv": "who,when\nme,today"})
    assert cli("show", str(flows / "listed"), "V")[0] != 0
