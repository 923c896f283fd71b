import csv
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import refusal, run_market
from report_helpers import HOSTILE, TWO_SHOCKS, made_up_results

from linear_cge.results.export import export_table, write_tables
from linear_cge.tables.table import Table, render

FRAME = pd.DataFrame(
    {"R&D 5%": [1 / 3, -2e-9], "n": [4, 5], "gap": [np.nan, -1.5]},
    pd.Index(["a_b|c", "[x]"], name="REG"),
)
FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "x;=A1"]


def test_markdown_is_rounded_aligned_and_escaped(tmp_path):
    write_tables([Table("t", "<b>Title</b>", FRAME, ["- a *note*"])], tmp_path / "t.md", 2)
    assert (tmp_path / "t.md").read_text().splitlines() == [
        "### &lt;b&gt;Title&lt;/b&gt;",
        "",
        "| REG     | R&amp;D 5% |   n |   gap |",
        "| ------- | ---------: | --: | ----: |",
        r"| a\_b\|c |       0.33 |   4 |       |",
        r"| \[x\]   |       0.00 |   5 | -1.50 |",
        "",
        r"\- a \*note\*",
    ]


def test_wide_characters_keep_the_columns_straight(tmp_path):
    export_table(pd.Series([1, 2], ["日本", "Korea"], name="n"), tmp_path / "t.md")
    lines = (tmp_path / "t.md").read_text("utf-8").splitlines()
    assert lines[2:] == ["| 日本  |   1 |", "| Korea |   2 |"]


def test_latex_is_escaped_and_a_wide_table_continues_below(tmp_path):
    wide = pd.DataFrame(np.ones((1, 20)), [r"\input{x}"], [f"column{n}" for n in range(20)])
    small = Table("s", "Small", FRAME, significant=True)
    write_tables([small, Table("w", "Wide", wide)], tmp_path / "t.tex", 2)
    text = (tmp_path / "t.tex").read_text()
    assert r"a\_b\textbar{}c & $0.3333333$ & $4$ &  \\" in text
    assert r"{[}x{]} & $-2\times10^{-9}$ & $5$ & $-1.5$ \\" in text and r"R\&D 5\%" in text
    assert text.count(r"\textbackslash{}input\{x\}") == 1 + text.count("Wide (continued)") > 1
    assert text.count("$1.00$") == 20


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_compiles_whatever_the_labels(tmp_path):
    labels = [*HOSTILE, "#$%&_{}~^\\", "*[1]", "a\n\nb", "Côte d'Ivoire"]
    frame = pd.DataFrame(np.eye(len(labels)), labels, labels)
    write_tables([Table("t", "".join(labels), frame, labels)], tmp_path / "t.tex", 1)
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}"
        r"\begin{document}\input{t}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "main.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout[-800:]


def test_excel_keeps_every_digit_and_no_label_is_a_formula(tmp_path):
    frame = pd.DataFrame(np.eye(len(FORMULAS)) / 4 + 1e-12, FORMULAS, FORMULAS)
    write_tables([Table("a", "=A1", frame, ["=B1"]), Table("a", "", FRAME)], tmp_path / "t.xlsx", 1)
    first, second = openpyxl.load_workbook(tmp_path / "t.xlsx").worksheets
    assert [cell.value for cell in first[2]][1:] == FORMULAS
    assert first["B3"].value == 0.25 + 1e-12
    assert not [cell for row in first.rows for cell in row if cell.data_type == "f"]
    assert list(second.values)[1] == ("a_b|c", 1 / 3, 4, None)


def test_csv_keeps_every_digit_and_no_label_is_a_formula(tmp_path):
    export_table(pd.Series(-1 / 3, [*FORMULAS, "-5%", "Côte"], name="=x"), tmp_path / "t.csv", 1)
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        heading, *rows = csv.reader(file)
    assert heading == ["", "'=x"] and {float(value) for _, value in rows} == {-1 / 3}
    safe = ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", " '=A1", "x;'=A1", "-5%", "Côte"]
    assert [label for label, _ in rows] == safe


def test_each_level_of_an_index_is_a_column_and_row_numbers_are_not(tmp_path):
    results = made_up_results()
    export_table(results["flow"], tmp_path / "flow.csv")
    export_table(results.to_frame(), tmp_path / "all.csv")
    assert list(pd.read_csv(tmp_path / "flow.csv")) == ["made up", "REG", "REG2", "flow"]
    assert list(pd.read_csv(tmp_path / "all.csv"))[:2] == ["variable", "elements"]


def test_a_bad_destination_is_refused_and_loses_nothing(market, cli):
    run_market(market, TWO_SHOCKS, out=market / "out")
    (market / "folder.md").mkdir()
    before = (market / "out/results.csv").read_bytes()
    for path, words in [
        ("t.docx", "must end in .xlsx"),
        ("folder.md", "is a folder"),
        ("sim.cmf/t.md", "is not a folder"),
        ("out/results.csv", "destroy a run's results"),
    ]:
        assert words in cli("compare", "no such run", "out", "--export", path)[2]
    assert (market / "out/results.csv").read_bytes() == before
    assert "not float" in refusal(export_table, 1.5, market / "t.md")
    assert "whole number" in refusal(export_table, FRAME, market / "t.md", -1)


def test_a_failed_export_keeps_the_earlier_file(tmp_path):
    export_table(FRAME, tmp_path / "t.xlsx")
    before = (tmp_path / "t.xlsx").read_bytes()
    too_wide = pd.DataFrame(np.zeros((1, 16_385)))
    assert "does not fit" in refusal(export_table, too_wide, tmp_path / "t.xlsx")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_compare_exports_what_it_prints(market, cli):
    run_market(market, TWO_SHOCKS, out=market / "one")
    run_market(market, TWO_SHOCKS.replace("300", "800"), out=market / "two")
    assert cli("compare", "one", "two", "--export", "new/t.csv")[0] == 0
    table = pd.read_csv(market / "new/t.csv", index_col=0)
    assert table.loc['a("Fuel","NA")'].tolist()[:3] == pytest.approx([300, 800, 500])


def test_a_wide_table_in_the_terminal_loses_no_figure():
    frame = pd.DataFrame(np.full((1, 80), 12345.678), ["a"], [f"c{n}" for n in range(80)])
    assert render(Table("t", "Wide", frame), 3).count("12345.678") == 80


@pytest.mark.parametrize("text", HOSTILE[:3])
def test_a_notebook_gets_small_escaped_html(text):
    results = made_up_results([text, *map(str, range(99))], text)
    table = Table("t", text, results["flow"].to_frame(text), [text])
    for html, count in ((results._repr_html_(), "100"), (table._repr_html_(), "20,000")):
        assert f"the first 60 of {count} rows" in html and len(html) < 40_000
        assert text not in html and "window.hit" in html


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("size", ["10pt", "11pt", "12pt", "12pt,twocolumn"])
def test_tables_of_any_shape_stay_on_the_page(tmp_path, size):
    headings = [f"({n}) Rebalancing terms of trade" for n in range(30)]
    tables = [
        Table(
            f"t{n}", "Title", pd.DataFrame(-1234.5, ["MEastNAfrica"] * m, headings[:n]), ["Note."]
        )
        for m, n in [(3, 2), (37, 6), (90 if "two" in size else 500, 7), (3, 30)]
    ]
    write_tables(tables, tmp_path / "t.tex", 2)
    (tmp_path / "main.tex").write_text(
        rf"\documentclass[{size}]{{article}}\usepackage{{booktabs,longtable}}"
        r"\begin{document}\input{t}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "main.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, input=b"").stdout.decode()
    assert "Output written" in log and "Overfull" not in log and "too large" not in log
    text = (tmp_path / "t.tex").read_text()
    assert text.count("$-1234.50$") == sum(table.frame.size for table in tables)
    assert "(continued)" not in text.partition("tab:t7")[0]
