import shutil
from itertools import pairwise

import numpy as np
import openpyxl
import pytest
from helpers import refusal, run_market, solve_gtap, write_files

from linear_cge.base.labels import Labels
from linear_cge.data import Dimension, Header, read_har, workbook_writer, write_har
from linear_cge.data.conversion import convert
from linear_cge.data.csv_file import read_csv, write_array_csv, write_set_csv
from linear_cge.data.har_writer import har_bytes

LABELS = ("NA", "01", "=A1", "-1", " lead", 'a,"b"', "x;y", "caf\xe9", "#N/A", "_x0041_", '"q"', "")
TEXTS = [*LABELS, "NA", "", "label", "value", "tab\t.", "two\nlines", "\x01\x85", "end\xa0", "1e5"]
FORMS = ["tables", "book.xlsx"]


def awkward_headers():
    rng = np.random.default_rng(7)
    odd, regions = Dimension("ODD", LABELS), Dimension("REG", ("North", "South"))
    bits = rng.integers(0, 2**32, (len(LABELS), 40), dtype=np.uint32).view(np.float32)
    extremes = [0.1, -0.0, 1e-45, 3.4028235e38, 7.038531e-26, np.nan, -np.nan, np.inf, -np.inf]
    large = np.zeros((400, 300))
    large[7, 9], large[8, 0] = 2.5, -0.0

    def reals(name, *dimensions, **options):
        values = rng.random([len(dimension.labels) for dimension in dimensions])
        return Header(name, values, dimensions=dimensions, **options)

    return [
        Header("TEXT", np.array(TEXTS, "U70"), " a long name; with, marks"),
        Header("NONE", np.array([], "U5")),
        Header("BITS", np.where(np.isnan(bits), 1, bits), "=1+1", "Coef", (odd, Dimension("N"))),
        Header("EDGE", np.array(extremes), kind="RL", sparse=True),
        Header("BIG", large, sparse=True),
        Header("INT", np.array([[2**31 - 1, 0], [-(2**31), 5]])),
        Header("ONE", np.array([[1]])),
        Header("NOIN", np.zeros((0, 3), int)),
        Header("MAT", np.array([[1.5, 0, 2]]), kind="2R"),
        Header("SCAL", np.array(0.0), sparse=False),
        reals("NORE", Dimension("EMPTY", ()), regions),
        reals("CON", regions, regions),
        reals("a/b", Dimension("REG", ("East", "West", "east"))),
        reals("a:b", Dimension("value", ("1", "2")), Dimension("2 x", ("2", "1"))),
        reals("Case", Dimension("Y", ("y2030",), single_element=True), regions),
        reals("CASE", *[regions] * 7),
        reals("..", Dimension("", ("a", "b")), sparse=True),
        reals("=1", regions),
    ]


def everything(path):
    return [
        (
            (h.name, h.long_name, h.coefficient, h.kind, h.sparse, h.dimensions),
            (h.values.dtype, h.values.shape, h.values.tobytes()),
        )
        for h in read_har(path).values()
    ]


def converted(source, target, **options):
    """The warnings."""
    warnings = []
    convert(source, target, warn=warnings.append, **options)
    return warnings


@pytest.fixture
def small(tmp_path):
    regions = Dimension("REG", ("North", "South"))
    headers = [
        Header("REG", np.array(regions.labels)),
        Header("POP", np.array([0.1, 0]), "People", dimensions=(regions,)),
        Header("N", np.array([[3]])),
    ]
    write_har(tmp_path / "small.har", headers)
    convert(tmp_path / "small.har", tmp_path / "small")
    return tmp_path / "small"


@pytest.mark.parametrize("route", [["tables"], ["book.xlsx"], ["tables", "book.xlsx", "again"]])
def test_a_round_trip_loses_nothing(tmp_path, route):
    (tmp_path / "first.har").write_bytes(har_bytes(awkward_headers()))
    stops = [tmp_path / name for name in ("first.har", *route, "last.har")]
    for source, target in pairwise(stops):
        assert converted(source, target) == []
    assert everything(stops[-1]) == everything(stops[0])


def test_names_and_labels_are_safe_in_files_and_spreadsheets(tmp_path):
    (tmp_path / "first.har").write_bytes(har_bytes(awkward_headers()))
    for form in FORMS:
        convert(tmp_path / "first.har", tmp_path / form)
    stems = [path.stem.lower() for path in (tmp_path / "tables").iterdir()]
    assert len(set(stems)) == len(stems) == len(awkward_headers()) + 2
    assert "con" not in stems and all(stem.replace("_", "a").isalnum() for stem in stems)
    assert '"""=A1"""' in (tmp_path / "tables/TEXT.csv").read_text("utf-8-sig").split("\n")
    cells = openpyxl.load_workbook(tmp_path / "book.xlsx")["TEXT"]["A"]
    assert [cell.value for cell in cells[1:4]] == ["NA", "01", "=A1"]
    assert {cell.data_type for cell in cells} == {"s"}


def test_a_whole_folder_runs_the_same_in_every_form_and_comes_back(gtap_data, tmp_path):
    convert(gtap_data, tmp_path / "tables")
    convert(gtap_data, tmp_path / "excel/book.xlsx")
    convert(gtap_data, tmp_path / "one/all.har")
    shock = "shock tm = uniform 10; method = johansen;"
    expected = solve_gtap(gtap_data, shock)["EV"].tolist()
    for folder in ("tables", "excel", "one"):
        assert solve_gtap(tmp_path / folder, shock)["EV"].tolist() == expected
    convert(tmp_path / "excel/book.xlsx", tmp_path / "back", to="har")
    for name in ("sets.har", "basedata.har", "default.prm"):
        assert (tmp_path / "back" / name).read_bytes() == (gtap_data / name).read_bytes()


def test_edits_reach_the_har_file(small, tmp_path):
    assert (small / "POP.csv").read_text() == "REG,value\nNorth,0.1\nSouth,0.0\n"
    write_files(
        small, {"POP.csv": "REG;value\nsouth;2,5\nEast;1\n", "GDP.csv": "REG,value\nEast,7"}
    )
    assert "needs a row in _sets too" in refusal(convert, small, tmp_path / "new.har")
    for name, row in (("_sets.csv", "REG,REG,label,East\n"), ("REG.csv", "East\n")):
        (small / name).write_text((small / name).read_text() + row)
    (warning,) = converted(small, tmp_path / "new.har")
    assert 'POP.csv: no value is given for 1 of the 3 cells, such as POP("North")' in warning
    new = read_har(tmp_path / "new.har")
    assert new["POP"].values.tolist() == [0, 2.5, 1] and new["POP"].long_name == "People"
    assert new["GDP"].values.tolist() == [0, 0, 7]
    assert new["REG"].as_labels() == ["North", "South", "East"]
    write_files(small, {"POP.csv": "REG,value\nNorth,1.23456789012\nSouth,0\nEast,0"})
    assert "POP lose(s) digits" in converted(small, tmp_path / "rounded.har")[0]


def test_a_column_added_to_a_listed_table_is_left_out_with_a_warning(small, tmp_path):
    tables = {"POP.csv": "REG,value,new,blank\nNorth,1,7\nSouth,2\n"}
    write_files(small, tables | {"REG.csv": "label,note\nNorth,cold\nSouth\n"})
    of_set, of_array = converted(small, tmp_path / "new.har")
    assert "REG.csv: a set has one column" in of_set and 'POP.csv: column "new"' in of_array
    assert read_har(tmp_path / "new.har")["POP"].values.tolist() == [1, 2]


def test_a_sheet_that_gains_a_column_and_loses_a_row_is_named(small, tmp_path):
    convert(small, tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    book["POP"].delete_rows(2)
    book["POP"]["C1"], book["POP"]["C2"] = "new", 7
    book.save(tmp_path / "book.xlsx")
    column, row = converted(tmp_path / "book.xlsx", tmp_path / "new.har")
    assert 'sheet "POP": column "new"' in column
    assert 'sheet "POP": no value is given for 1 of the 2 cells' in row and "as zero" in row


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("N.csv", "3", "3.5", "4-byte integers, and 3.5 is not one"),
        ("POP.csv", "0.1", "x", 'POP.csv:2: "x" is not a number'),
        ("POP.csv", "0.1", "1e39", "too large for the single precision"),
        ("_headers.csv", "POP,POP", "GONE,POP", "_headers.csv:3: there is no table GONE"),
        ("_headers.csv", "RE,REG", "RE,RGE", '"RGE" is not an axis in _sets'),
        ("_headers.csv", "2I", "3I", '"3I" is not a type'),
        ("_headers.csv", "small.har", "../small.har", "with no folder"),
        ("_sets.csv", "kind", "sort", "must name the columns axis, set, kind, label"),
    ],
)
def test_a_faulty_edit_is_refused_and_writes_nothing(small, tmp_path, file, old, new, words):
    (small / file).write_text((small / file).read_text().replace(old, new))
    assert words in refusal(convert, small, tmp_path / "out/new.har")
    assert not (tmp_path / "out").exists()


def test_plain_tables_become_labelled_headers(market):
    matrix = "Shares\n,EU,NA\nFuel,1,2\nFood,3,4\n"
    years = "good,year,value\nFuel,2020,5\nFuel,2030,6\n"
    write_files(market / "data", {"MAT.csv": matrix, "PATH.csv": years, "K.csv": "value\n0.1\n"})
    (warning,) = converted(market / "data", market / "har/all.har")
    assert 'column "year" fits none of the sets' in warning
    headers = read_har(market / "har/all.har")
    assert headers["SALE"].dimensions[1] == Dimension("REG", ("NA", "EU", "01"))
    assert headers["MAT"].values.tolist() == [[4, 3, 0], [2, 1, 0]]
    assert headers["PATH"].values.tolist() == [[0, 0], [5, 6]]
    assert headers["K"].values == np.float32(0.1)
    results = run_market(market, 'shock a("Food","NA") = 100;', data=market / "har")
    assert results["d_sales"] == pytest.approx(10.5)


def test_notes_in_a_users_workbook_are_left_out_with_a_warning(tmp_path):
    sheets = {
        "Cover": [["Made-up figures"]],
        "REG": [["label", "description"], ["Pe\u0301rou", "in the Andes"], ["NA"]],
        "POP": [["REG", "value", "source"], ["P\xe9rou", 3, "a guess"], ["NA", 4]],
    }
    workbook_writer.write_workbook(tmp_path / "own.xlsx", sheets.items())
    warnings = converted(tmp_path / "own.xlsx", tmp_path / "own.har")
    for sheet, warning in zip(sheets, warnings, strict=True):
        assert f'sheet "{sheet}"' in warning and "left out" in warning
    people = read_har(tmp_path / "own.har")["POP"]
    assert (people.dimensions[0].labels, people.values.tolist()) == (("P\xe9rou", "NA"), [3, 4])


def test_double_precision_and_long_names_survive_excel(tmp_path):
    table = "country,value\nBosnia and Herzegovina,0.30000000000000004\n\u4e2d\u56fd,1e+300\n"
    write_files(tmp_path, {"plain/POPULATION.csv": table})
    assert converted(tmp_path / "plain", tmp_path / "book.xlsx") == []
    assert converted(tmp_path / "book.xlsx", tmp_path / "back") == []
    assert (tmp_path / "back/POPULATION.csv").read_text("utf-8-sig") == table


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("TRADE", "value\n1\n", 'Rename "TRADE"'),
        ("X", "r,value\nNorthAmerica1,1\nNorthAmerica2,2\n", "would be the same"),
        ("X", "label\n\u4e2d\u56fd\n", "beyond Latin-1"),
        ("X", "a,b,c,d,e,f,g,h,value\n" + "x," * 8 + "1\n", "has 8 dimensions"),
        ("X", "Food,NA,10.5\nFuel,NA,3\n", "X.csv:1: the first row must name"),
        ("X", "r,people\nNA,3\n", 'and then "value"'),
        ("X", "r,value\nNA,3\nna,4\n", "is also on line 2"),
        ("X", "r,s,value\nNA,,3\n", "X.csv:2: column 2 needs a label"),
    ],
)
def test_what_a_har_file_cannot_hold_is_refused(tmp_path, name, text, words):
    write_files(tmp_path, {f"plain/{name}.csv": text})
    assert words in refusal(convert, tmp_path / "plain", tmp_path / "x.har")
    assert [path.name for path in tmp_path.iterdir()] == ["plain"]


def test_what_is_only_cut_or_rounded_is_said(tmp_path):
    write_files(tmp_path, {"X.csv": "r,value\nBosniaHerzegovina,0.123456789012\n"})
    with pytest.warns(UserWarning) as caught:
        convert(tmp_path / "X.csv", tmp_path / "x.har")
    cut, rounded = (str(warning.message) for warning in caught)
    assert 'cut short: "BosniaHerzegovina"' in cut and "single precision" in rounded


def test_files_that_disagree_cannot_become_one(small, tmp_path):
    shutil.copy(tmp_path / "small.har", small / "other.har")
    assert convert(small, tmp_path / "same.har") == ["REG", "POP", "N"]
    write_files(small, {"N.csv": "value\n4\n"})
    assert "different values in small.har and other.har" in refusal(
        convert, small, tmp_path / "x.har"
    )


def test_too_many_rows_for_excel_are_refused(small, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook_writer, "MOST_ROWS", 4)
    write_files(small, {"LIST.csv": "label\na\nb\nc\nd\ne\n"})
    assert "does not fit on an Excel sheet" in refusal(convert, small, tmp_path / "x.xlsx")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["small", "small.har"]


def test_the_command_replaces_nothing_unasked_and_never_an_input(cli, small):
    assert cli("convert", "small.har", "small/all.xlsx")[:2] == (
        0,
        f"Wrote 3 header(s) to {small.relative_to(small.parent) / 'all.xlsx'}\n",
    )
    for arguments, words in [
        (("small", "small/all.xlsx", "--overwrite"), "is an input"),
        (("small.har", "small.har", "--overwrite"), "is an input"),
        (("small", "small.har"), "add --overwrite"),
        (("small.har", "small"), "is not an empty folder"),
        (("small.har", "x.csv"), "the target is a folder"),
        (("small.har", "x.xls"), "is not clear"),
        (("none.har", "x"), "there is no file or folder"),
    ]:
        status, _, err = cli("convert", *arguments)
        assert status == 1 and words in err
    assert cli("convert", "small", "small.har", "--overwrite")[0] == 0


def test_a_plain_table_with_awkward_labels_is_read_back(tmp_path):
    labels = Labels("REG", ["a;b", "caf\xe9;c"])
    write_set_csv(tmp_path / "REG.csv", labels)
    write_array_csv(tmp_path / "POP.csv", np.array([0.1, 1 / 3]), [labels])
    assert read_csv(tmp_path / "REG.csv").as_labels() == list(labels)
    assert read_csv(tmp_path / "POP.csv").as_array([labels]).tolist() == [0.1, 1 / 3]
