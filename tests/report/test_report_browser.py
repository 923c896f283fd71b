"""Reports in a real browser. Without one these skip, unless LINEAR_CGE_NEED_BROWSER is set."""

import csv
import os
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from chromium import find_browser, launch
from helpers import run_text
from report_helpers import HOSTILE, made_up_results

from linear_cge import load
from linear_cge.report.web.page import write_report
from linear_cge.results import Results
from linear_cge.tables.table import Table

ROWS = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
CUT_OFF = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText)"
CLIPBOARD = ["clipboard-read", "clipboard-write"]


@pytest.fixture(scope="module")
def browser():
    if not (find_browser() and find_spec("playwright")):
        stop = pytest.fail if os.environ.get("LINEAR_CGE_NEED_BROWSER") else pytest.skip
        stop("needs Playwright, and Chromium on the PATH or in LINEAR_CGE_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, launch(playwright) as started:
        yield started


@pytest.fixture
def visit(browser):
    """Opens a file, and at the end checks that it logged nothing and asked for nothing."""
    pages, faults = [], []

    def open_page(path, **options):
        page = browser.new_page(offline=True, **options)
        pages.append(page)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda asked: asked.url == path.as_uri() or faults.append(asked.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture(scope="module")
def run(browser, gtap_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    text = f"""model = gtap; data = "{gtap_data}"; closure = gtap_standard;
        shock tm = uniform 5; shock pop = uniform 1;
        subtotal tm = tariffs; subtotal pop = people;"""
    run_text(folder, text, out=folder / "out")
    return write_report(folder / "out").parent


def rows(page):
    page.wait_for_selector("#viewer[aria-busy=false]")
    return page.eval_on_selector_all("#values tbody tr", ROWS)


def search(page, words):
    page.fill("#search", words)
    page.select_option("#decimals", "all")
    page.select_option("#page-size", "1000")
    return rows(page)


def stored(run, name):
    with (run / "results.csv").open(encoding="utf-8", newline="") as file:
        return [row[1:] for row in csv.reader(file) if row[0] == name]


@pytest.mark.parametrize("name", ["qxs", "qtmfsd", "WEV"])
def test_the_values_are_those_of_results_csv(run, visit, name):
    shown, expected = search(visit(run / "report.html"), name), stored(run, name)
    assert [":".join(row[:-4]) for row in shown] == [row[0] for row in expected]
    numbers = [list(map(float, row[-4:])) for row in shown]
    assert numbers == [list(map(float, row[1:])) for row in expected] != []


def test_sorting_filtering_and_paging(run, visit):
    page = visit(run / "report.html")
    everything = search(page, "qfd")
    values = [float(row[3]) for row in everything]
    assert min(values) < 0 < max(values)
    for expected in (sorted(values, reverse=True), sorted(values), values):
        page.click("#values th:has-text('Value') button")
        assert [float(row[3]) for row in rows(page)] == expected
    page.check("#by-size")
    page.click("#values th:has-text('Value') button")
    by_size = sorted(everything, key=lambda row: -abs(float(row[3])))
    assert rows(page) == by_size

    page.select_option("#page-size", "25")
    page.click("#next")
    assert rows(page) == by_size[25:50] and page.inner_text("#status") == "Rows 26 to 50 of 75"

    good, _, region = everything[-1][:3]
    page.select_option("#dimensions label:has-text('REG') select", label=region)
    assert rows(page) == [row for row in by_size if row[2] == region]
    page.fill("#filter", good.upper())
    assert rows(page) == [row for row in by_size if row[2] == region and good in row[:2]]
    page.fill("#filter", "no such element")
    assert rows(page) == [] and page.inner_text("#status") == "No rows, chosen from 75"


def test_search_and_sort_work_from_the_keyboard(run, visit):
    page = visit(run / "report.html")
    page.focus("#search")
    page.keyboard.type("equivalent VARIATION")
    rows(page)
    found = page.locator("#variable option").all_inner_texts()
    assert len(found) > 1 and all("equivalent variation" in text.lower() for text in found)
    page.keyboard.press("Enter")
    page.keyboard.press("ArrowDown")
    rows(page)
    assert page.inner_text("#name") == found[1].split()[0]
    for _ in range(12):
        page.keyboard.press("Tab")
        if page.locator("#values th button:focus").count():
            break
    page.keyboard.press("Enter")
    assert page.locator("#values th[aria-sort]").count() == 1


def test_a_mover_opens_its_variable_and_nothing_is_cut_off_on_a_phone(run, visit):
    page = visit(run / "report.html", viewport={"width": 360, "height": 700})
    link = page.locator("#movers a.variable").nth(3)
    link.click()
    assert rows(page) and page.inner_text("#name") == link.inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    titles = page.locator(".exhibit:has(.chart rect) > h3").all_inner_texts()
    assert [title[:7] for title in titles[:4]] == ["Equival", "Welfare", "Welfare", "Equival"]
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert page.eval_on_selector_all("nav, pre, .scroll, .bar", CUT_OFF) == []


def copied(page, button):
    page.click(button)
    page.wait_for_selector(f"{button} + span:has-text('Copied')")
    return [
        line.split("\t") for line in page.evaluate("navigator.clipboard.readText()").splitlines()
    ]


def test_a_matrix_of_any_two_sets_is_shown_and_copied(run, visit):
    page = visit(run / "report.html", permissions=CLIPBOARD)
    qxs = load(run).variables["qxs"]
    goods, regions, _ = (list(labels) for labels in qxs.sets)
    search(page, "qxs")
    page.check("#as-matrix")
    assert [list(map(float, row[1:])) for row in rows(page)] == qxs.values[0].tolist()
    page.select_option("#column-set", label="COMM")
    page.select_option("#dimensions select", label=regions[1])
    page.select_option("#showing", label="tariffs")
    page.select_option("#decimals", "1")
    heading, *body = copied(page, "#copy")
    assert heading == [f"qxs(COMM, REG, {regions[1]}): tariffs", *goods]
    assert [row[0] for row in body] == regions
    expected = qxs.subtotals["tariffs"][:, :, 1]
    assert [list(map(float, row[1:])) for row in body] == expected.T.tolist()
    page.select_option("#row-set", label="COMM")
    assert [list(map(float, row[1:])) for row in copied(page, "#copy")[1:]] == expected.tolist()


def test_copies_are_whole_and_exact_though_the_page_rounds_money(run, visit):
    page = visit(run / "report.html", permissions=CLIPBOARD)
    ev = load(run)["EV"]
    shown = page.eval_on_selector_all("#finding tbody tr", ROWS)
    assert abs(ev).max() > 1000 and any("," in row[1] for row in shown)
    body = copied(page, "#finding .exhibit > .copy button")[1:]
    assert {row[0]: float(row[1]) for row in body} == ev.to_dict()
    search(page, "qfd")
    page.select_option("#page-size", "25")
    # Without the newer interface to the clipboard, the older one serves.
    page.evaluate("navigator.clipboard.writeText = undefined")
    body = copied(page, "#copy")[1:]
    assert [float(row[3]) for row in body] == [float(row[1]) for row in stored(run, "qfd")]


def test_copied_labels_never_become_formulas(visit, tmp_path):
    labels = ["=1+1", ' "=1+1"', "a\t=1+1\n@x", "-x", "-5"]
    path = write_report(made_up_results(labels, "+x"), path=tmp_path / "r.html")
    page = visit(path, permissions=CLIPBOARD)
    rows(page)
    for button in ("#copy", "#finding .copy button"):
        heading, *body = copied(page, button)
        assert [row[0] for row in body] == ["'=1+1", '\' "=1+1"', "a =1+1 @x", "'-x", "-5"]
        assert "'+x" in heading


def test_runs_stand_beside_their_differences_and_gaps_sort_last(visit, tmp_path):
    first, second = made_up_results(), made_up_results(["north", "SOUTH"], seed=1)
    flow = second.variables["flow"]
    flow.values[0, 0, 0] = np.nan
    flow = replace(
        flow, errors=np.full((2, 2, 2), np.nan), shocked=flow.values == np.nanmax(flow.values)
    )
    arrays = second.variables | {"flow": flow, "extra": replace(flow, name="extra")}
    second = Results(arrays.values(), [], second.accounts, second.info)
    page = visit(write_report(first, [second, first], tmp_path / "r.html", names=["A", "B", "C"]))
    assert "B less A" in page.inner_text("#comparison")
    shown = search(page, "flow")
    assert page.locator("#values th").all_inner_texts()[3:9] == [
        "A", "B", "C", "B less A", "C less A", "A: error"
    ]  # fmt: skip
    gaps = (flow.values - first.variables["flow"].values).ravel()
    assert [float(row[6]) for row in shown[1:]] == gaps[1:].tolist()
    assert float(page.inner_text("#values .shocked")) == np.nanmax(flow.values)
    for _ in range(2):
        page.click("#values th:has-text('B less') button")
        assert rows(page)[-1][4:7:2] == ["n/a", "n/a"]
    search(page, "extra")
    assert "Only in B." in page.inner_text("#about")


@pytest.mark.parametrize("text", HOSTILE[:4])
def test_hostile_labels_stay_text(visit, tmp_path, text):
    results = made_up_results(HOSTILE, text)
    # The page's own policy would hide a fault in the escaping.
    page = visit(write_report(results, results, tmp_path / "r.html"), bypass_csp=True)
    assert [row[0] for row in search(page, "welfare")] == HOSTILE
    assert page.text_content("#label") == page.text_content("pre") == text
    assert page.locator(".legend li").first.text_content() == text
    assert page.locator(".chart rect title").first.text_content().startswith(text)
    assert page.evaluate("window.hit") is None
    assert page.locator("img, [onload], script:not([id])").count() == 1


def test_notebook_html_stays_text(visit, tmp_path):
    results = made_up_results(HOSTILE, HOSTILE[0])
    table = Table("t", HOSTILE[1], results["welfare"].to_frame(HOSTILE[2]), HOSTILE)
    html = '<meta charset="utf-8">' + results._repr_html_() + table._repr_html_()
    (tmp_path / "cell.html").write_text(html, "utf-8")
    page = visit(tmp_path / "cell.html")
    assert page.locator("tbody th").all_text_contents() == HOSTILE * 2
    assert page.evaluate("window.hit") is None
