"""What a run records of its files, and how much work reading them takes."""

import hashlib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from helpers import MARKET, MARKET_DATA, MARKET_START, refusal, run_text, write_files

from linear_cge import Prepared
from linear_cge.base.errors import Place
from linear_cge.base.source_text import SourceFile
from linear_cge.data import Header, write_har
from linear_cge.data.text_format import read_text_arrays
from linear_cge.simulation.stages.closure_slips import PLAIN, Slip, guesses
from linear_cge.study.variation import read_variation

LIST = "Set A (a1-a40); Variable (all,i,A) x(i); y; Equation E y = sum{i,A, x(i)};"
CLOSED = "exogenous x; rest endogenous; method = johansen;"
SHOCKS = "COM,REG,value\nFood,NA,10\n"


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def edits_warned_of(results):
    return [text for text in results.info["warnings"] if "changed after" in text]


@pytest.fixture
def market(tmp_path):
    commands = "model = market; data = data; closure = own; shock a = file s.csv;"
    files = {"market.py": MARKET, "own.cls": "exogenous a t; rest endogenous;", "s.csv": SHOCKS}
    write_files(tmp_path, MARKET_DATA | files | {"sim.cmf": commands})
    return tmp_path


def test_a_prepared_run_records_what_it_read_and_names_what_changed(market):
    prepared = Prepared(market / "sim.cmf")
    before = prepared.run()
    assert not edits_warned_of(before)
    names = ["sim.cmf", "own.cls", "market.py", "data/SALE.csv", "s.csv"]
    for name in names:
        assert before.info["inputs"][str(market / name)] == digest(market / name)
        (market / name).write_text("edited")
    (market / "data/REG.csv").unlink()
    (market / "data/DREL.csv").write_text("label\nMade-up data\n")
    after = prepared.run()
    for key in ("inputs", "command_files", "made_up"):
        assert after.info[key] == before.info[key]
    (warning,) = edits_warned_of(after)
    assert all(Path(name).name in warning for name in [*names, "REG.csv"])
    assert "COM.csv" not in warning


def test_new_shocks_record_their_files_as_they_are_now(market):
    prepared = Prepared(market / "sim.cmf")
    (market / "s.csv").write_text(SHOCKS.replace("10", "20"))
    results = prepared.run("shock a = file s.csv;")
    assert results["a"].max() == pytest.approx(20) and not edits_warned_of(results)
    assert results.info["inputs"][str(market / "s.csv")] == digest(market / "s.csv")
    assert str(market / "s.csv") not in prepared.run("shock a = uniform 1;").info["inputs"]
    (market / "data/SALE.csv").write_text(SHOCKS)
    assert "two versions" in refusal(prepared.run, "shock a = file data/SALE.csv;")


def test_data_for_after_solving_are_read_with_the_rest(tmp_path):
    later = """File F; File (text) T; PostSim (begin); Coefficient B; C;
        Read B from file F header "B"; C from file T; Assertion B + C = 3; PostSim (end);"""
    files = {"sim.tab": LIST + later, "d/B.csv": "value\n1\n", "t.txt": "1 real;\n2\n"}
    commands = f"{CLOSED} data = d; file T = t.txt; shock x = uniform 1;"
    write_files(tmp_path, files | {"sim.cmf": commands})
    prepared = Prepared(tmp_path / "sim.cmf")
    assert str(tmp_path / "d/B.csv") in prepared.run().info["inputs"]
    (tmp_path / "d/B.csv").write_text("value\n5\n")
    assert "B.csv" in edits_warned_of(prepared.run())[0]


def test_a_file_of_plain_numbers_is_refused_with_a_way_out(tmp_path):
    write_files(tmp_path, {"sim.tab": LIST, "s.txt": "10\n" * 40})
    commands = f"{CLOSED} shock x = file s.txt;"
    message = refusal(run_text, tmp_path, commands)
    assert "s.txt:1: " in message and 'put the line "40 real;" above them' in message
    (tmp_path / "s.txt").write_text("40 real;\n" + "10\n" * 40)
    assert run_text(tmp_path, commands)["y"] == pytest.approx(400)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2 real;\n1\n2\n3\n4\n", "these 2 number(s) belong to the array above"),
        ("1 " * 100 + ";", "must start with its sizes"),
        ("1 " + "coefficient x " * 100, "must start with its sizes"),
        ("1" * 100 + " real;", "must start with its sizes"),
    ],
    ids=["surplus", "sizes", "coefficients", "digits"],
)
def test_a_badly_formed_text_file_is_refused(tmp_path, text, cause):
    (tmp_path / "s.txt").write_text(text)
    assert cause in refusal(read_text_arrays, tmp_path / "s.txt")


def test_a_long_list_of_values_with_a_slip_is_refused():
    assert "cannot read the range" in refusal(read_variation, f"V = values {'100 ' * 60}x")


def test_places_share_their_line():
    source = SourceFile(Path("a.cmf"), "one\n\ntwo three\n")
    places = [source.place(offset, 1) for offset in (0, 3, 4, 5, 9, 15)]
    assert [(p.line, p.column) for p in places] == [(1, 1), (1, 4), (2, 1), (3, 1), (3, 5), (4, 1)]
    assert places[3].text is places[4].text


def calls(monkeypatch, method):
    """Counts the uses of one of Path's methods, by the file's name."""
    counts, real = Counter(), getattr(Path, method)
    monkeypatch.setattr(Path, method, lambda path: counts.update([path.name]) or real(path))
    return counts


def test_a_file_is_opened_no_more_often_for_more_statements(tmp_path, monkeypatch):
    def work(count):
        numbers = range(1, count + 1)
        reads = "".join(f'Coefficient C{i}; Read C{i} from file F header "{i}";' for i in numbers)
        shocks = "".join(f'shock x("a{i}") = file s.har header "{i}";' for i in numbers)
        write_files(tmp_path, {"sim.tab": f"{LIST} File F; {reads}", "own.cls": shocks})
        opened.clear(), listed.clear()
        total = run_text(tmp_path, f"{CLOSED} data = d; closure = own;")["y"]
        assert total == pytest.approx(sum(numbers))
        return opened["s.har"], opened["own.cls"], listed["d"]

    write_files(tmp_path, {f"d/{i}.csv": "value\n1\n" for i in range(1, 21)})
    write_har(tmp_path / "s.har", [Header(str(i), np.full(1, float(i))) for i in range(1, 21)])
    opened, listed = calls(monkeypatch, "read_bytes"), calls(monkeypatch, "iterdir")
    assert work(2) == work(20)


def test_components_and_selected_numbers_run_with_the_first_index_fastest(market):
    selected = "select from 1 2 3 4 5 6;"
    shocks = (
        f'shock a 2 5 = 2 5; shock t("Fuel","NA") = {selected} shock t("Food","01") = {selected}'
    )
    results = run_text(market, MARKET_START + shocks).variables
    np.testing.assert_allclose(results["a"].values, [[0, 0, 5], [2, 0, 0]])
    np.testing.assert_allclose(results["t"].values, [[0, 0, 5], [2, 0, 0]])


def test_a_long_closure_has_its_likeliest_slips_paired():
    slips = [Slip("added", np.array([at]), 1, PLAIN, Place(Path("a.cmf"))) for at in range(1000)]
    found = guesses(slips, 2, implicated={slips[0], slips[1]})
    assert (slips[0], slips[1]) in found and len(found) < 50 * len(slips)
