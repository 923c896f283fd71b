"""Workbooks are written by us and checked with openpyxl, and the other way round."""

import datetime
import math
import zipfile

import numpy as np
import openpyxl
import pytest

from linear_cge import CgeError
from linear_cge.base.labels import Labels
from linear_cge.data.workbook import read_workbook
from linear_cge.data.workbook_writer import Look, write_workbook

SETS = [Labels("COM", ["Food", "Cars"]), Labels("REG", ["North", "South"])]
MATRIX = [["COM", "North", "South"], ["Food", 1.5, 2], ["Cars", 3, 4]]


@pytest.fixture
def saved(tmp_path):
    """The table that is read from these rows, after edits of the sheet and then of its XML."""

    def table(rows=MATRIX, edit=lambda sheet: None, xml=(), **cells):
        book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
        for row in rows:
            book.active.append(row)
        for name, value in cells.items():
            book.active[name] = value
        edit(book.active)
        book.save(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in parts.items():
                text = text.replace(" />", "/>").replace("<v></v>", "<v/>")
                for old, new in xml:
                    text = text.replace(old, new)
                archive.writestr(name, text)
        return read_workbook(path)[0]

    return table


def test_every_digit_and_every_text_comes_back(tmp_path):
    numbers = [0.1 + 0.2, -0.0, 5e-324, 1.7976931348623157e308, 2016, np.float64(1 / 3)]
    texts = ["=A1", "#N/A", "01", "<a & b>", "_x0041_", "a\r\nb", "日本"]
    write_workbook(tmp_path / "b.xlsx", [("a<b", [numbers, texts, [None, math.nan, math.inf]])])
    (table,) = read_workbook(tmp_path / "b.xlsx")
    assert table.name == "a<b"
    assert [float(cell).hex() for cell in table.rows[0][1]] == [float(n).hex() for n in numbers]
    assert table.rows[0][1][4] == "2016"
    assert table.rows[1:] == [(2, texts), (3, ["", "", "inf"])]
    sheet = openpyxl.load_workbook(tmp_path / "b.xlsx").active
    assert [cell.value for cell in sheet[1]][:6] == numbers
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [(text, "s") for text in texts]


def test_a_look_sets_widths_formats_and_bold_headings(tmp_path):
    rows = [["Title"], ["name", "value"], ["a", 1234.5]]
    looks = [Look([7, 200], ["General", "#,##0.0"], 1), Look([], [], 0)]
    write_workbook(tmp_path / "b.xlsx", [("a/b", rows), ("A:B", [])], looks)
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    sheet = book.active
    assert book.sheetnames == ["a_b", "A_B 2"]
    assert [sheet.column_dimensions[letter].width for letter in "AB"] == [7, 80]
    assert [cell.font.bold for cell in sheet["A"]] == [True, True, False]
    assert [bool(cell.alignment.wrap_text) for cell in sheet["A"]] == [False, True, False]
    assert [cell.number_format for cell in sheet[3]] == ["General", "#,##0.0"]


@pytest.mark.parametrize("stored", ["<v/>", "<v>0</v>", ""])
def test_a_formula_that_was_never_calculated_is_refused(saved, stored):
    table = saved(A3='="Cars"', B3="=1+2", C3="=4", xml=[("<v/>", stored)])
    with pytest.raises(CgeError, match=r"book\.xlsx: .* the formulas in A3, B3, C3 have not been"):
        table.as_array(SETS)


def test_formulas_that_excel_calculated_give_their_values(saved):
    as_excel_saves = [
        ('fullCalcOnLoad="1"', ""),
        ("<f>1-1</f><v/>", "<f>1-1</f><v>0</v>"),
        ('r="D3"', 'r="D3" t="str"'),
    ]
    table = saved(B3="=1-1", D3='=""', xml=as_excel_saves)
    assert table.as_array(SETS).tolist() == [[1.5, 2], [0, 4]]


@pytest.mark.parametrize("value", ["#DIV/0!", datetime.date(2024, 5, 1), True])
def test_errors_and_dates_are_no_numbers(saved, value):
    with pytest.raises(CgeError, match=f'book.xlsx:3: .*"{value}" is not a number'):
        saved(C3=value).as_array(SETS)


def test_a_date_among_labels_is_named_as_a_cause(saved):
    with pytest.raises(CgeError, match=r"not in COM.* hold a date or a time, such as 2024-03-01"):
        saved(A3=datetime.date(2024, 3, 1)).as_array(SETS)


def test_a_merged_label_holds_for_all_its_rows(saved):
    rows = [["COM", "REG", "value"], ["Food", "North", 1], [None, "South", 2]]
    table = saved(rows, lambda sheet: sheet.merge_cells("A2:A3"))
    assert table.as_array(SETS).tolist() == [[1, 2], [0, 0]]


@pytest.mark.parametrize("cells", ["B2:C2", "C2:C3"])
def test_a_merged_number_is_refused(saved, cells):
    with pytest.raises(CgeError, match=f"cells {cells} are merged"):
        saved(edit=lambda sheet: sheet.merge_cells(cells)).as_array(SETS)


def test_hidden_cells_are_read_with_a_warning(saved):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.row_dimensions[9].hidden = True
        sheet.column_dimensions["B"].hidden = True

    table, warnings = saved(edit=hide), []
    table.check(warnings)
    assert table.as_array(SETS).tolist() == [[1.5, 2], [3, 4]]
    assert [text.rpartition(" in ")[2] for text in warnings] == ["row(s) 3.", "column(s) B."]


@pytest.mark.parametrize(("form", "cell"), [("0%", "C3"), ("0.000%", "C3"), ('0"%"', "")])
def test_a_percentage_is_noticed(saved, form, cell):
    table = saved(edit=lambda sheet: setattr(sheet["C3"], "number_format", form))
    assert table.percent_cell == cell


def test_a_stray_cell_in_the_far_corner_is_named(saved):
    with pytest.raises(CgeError, match="reaches to cell XFD1048576"):
        saved(XFD1048576="x")


@pytest.mark.parametrize(
    ("content", "cause"), [(b"a,b\n", "not a readable Excel"), (b"\xd0\xcf\x11\xe0", "password")]
)
def test_another_kind_of_file_is_refused(tmp_path, content, cause):
    (tmp_path / "b.xlsx").write_bytes(content)
    with pytest.raises(CgeError, match=cause):
        read_workbook(tmp_path / "b.xlsx")
