"""Stops each kind of write at every step, and checks that nothing is lost."""

import errno
import itertools
import json
import os
import shutil
import sys
from contextlib import contextmanager

import pytest
from helpers import MARKET_DATA, MARKET_START, refusal, run_market, write_files

import linear_cge
from linear_cge.base.output_folder import OutputFolder
from linear_cge.base.writing import staged_file, staged_folder, undo_interrupted_write

SHOCK = 'shock a("Fuel","01") = 300;'
MINE = {"out/notes.txt": "mine", "out/updated/notes.txt": "mine", "out/updated/2031/a.csv": "mine"}
_CHANGES = ("os.rename", "os.mkdir", "os.remove", "os.rmdir", "os.link", "open")
_watchers = []


def _audit(event, arguments):
    """Python reports every change to the disk here, whichever library makes it."""
    if _watchers and event in _CHANGES and (event != "open" or arguments[2] & 3):
        watcher = _watchers.pop()
        try:
            watcher()
        finally:
            _watchers.append(watcher)


sys.addaudithook(_audit)


@contextmanager
def before_each_step(watcher):
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.clear()


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".writing" not in str(path))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def rewrite(folder, version):
    """One file goes, one comes, one is replaced, and two lie outside."""
    with OutputFolder(folder / "out", "test").rewriting(last=["record"]) as change:
        write_files(change.new, {"record": version, f"updated/{version}.csv": version})
        for name in ("one.upd", "two.upd"):
            with change.file(folder / name) as new:
                new.write_text(version)


def new_folder(folder, version):
    with staged_folder(folder / version / "deep") as stage:
        write_files(stage, {"a": version, "b/c": version})


def one_file(folder, version):
    with staged_file(folder / "table.csv") as new:
        new.write_text(version)


@pytest.mark.parametrize("write", [rewrite, new_folder, one_file])
@pytest.mark.parametrize("stop", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_write_that_fails_at_any_step_changes_all_or_nothing(tmp_path, write, stop):
    write(start := tmp_path / "start", "old")
    write_files(start, MINE)
    write(shutil.copytree(start, tmp_path / "end"), "new")
    before, after, failures = contents(start), contents(tmp_path / "end"), 0
    for failing in itertools.count():
        folder, steps = shutil.copytree(start, tmp_path / str(failing)), itertools.count()

        def step(steps=steps, failing=failing):
            if next(steps) == failing:
                raise stop

        try:
            with before_each_step(step):
                write(folder, "new")
        except (KeyboardInterrupt, linear_cge.CgeError) as error:
            failures += 1
            assert isinstance(stop, KeyboardInterrupt) or "No space left" in str(error)
            # Only the tidying up is left once the new files are in.
            assert contents(folder) in (before, after), failing
        else:
            assert contents(folder) == after
        if next(steps) <= failing:
            break
    assert failures > 2


@pytest.mark.parametrize("parquet", [False, True])
def test_a_kill_at_any_step_leaves_one_whole_run(cli, market, parquet):
    write_files(market, {"a.cmf": MARKET_START + SHOCK.replace("300", "<p1>")})
    assert cli("run", "a.cmf", "-p1=300", "--out", "work/out", *["--parquet"] * parquet)[0] == 0
    write_files(market / "work", MINE)
    before, killed = contents(market / "work"), []

    def keep_as_it_is_now():
        killed.append(shutil.copytree(market / "work", market / f"killed{len(killed)}"))

    with before_each_step(keep_as_it_is_now):
        linear_cge.run("a.cmf", out="work/out", arguments=["800"])
    after = contents(market / "work")
    assert len(killed) > 20 and all(after[name] == b"mine" for name in MINE)
    for folder in killed:
        # Another program may look before we do. If it finds a record, all else goes with it.
        if (folder / "out/run.json").exists() and (folder / "out/.linear-cge-run.json").exists():
            assert contents(folder) in (before, after)
        undo_interrupted_write(folder / "out/updated")
        assert contents(folder) in (before, after)
    linear_cge.run("a.cmf", out=killed[10] / "out", arguments=["0"])
    assert not list(killed[10].rglob(".writing*"))


def test_a_journal_cannot_move_files_outside_its_folder(tmp_path):
    moves = json.dumps([[".writing/new/x", "../mine.txt"]])
    write_files(tmp_path, {"out/.writing/journal.json": moves, "mine.txt": "mine"})
    assert "is damaged" in refusal(linear_cge.load, tmp_path / "out")
    assert (tmp_path / "mine.txt").exists()


def test_a_failure_leaves_what_another_command_wrote_in_the_same_new_folder(tmp_path):
    with pytest.raises(ValueError, match="too large"), staged_file(tmp_path / "out/big"):
        one_file(tmp_path / "out", "small")
        raise ValueError("too large")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["table.csv"]


@pytest.mark.parametrize("has_list", [True, False])
def test_a_rerun_keeps_the_users_files_and_edits(market, has_list):
    out = market / "out"
    run_market(market, SHOCK + "parameter ELAS = 2;", out=out)
    write_files(market, MINE | {"out/updated/extra.csv": "value\n1"})
    if has_list:
        write_files(out, {"results.csv": "my sums"})
    else:
        (out / ".linear-cge-run.json").unlink()
    warnings = run_market(market, SHOCK, out=out).info["warnings"]
    assert all((market / name).read_text() == "mine" for name in MINE)
    assert "extra.csv, which this run did not write" in warnings[-1]
    if has_list:
        assert (out / "kept1/results.csv").read_text() == "my sums" and "kept1" in warnings[0]
        assert not (out / "updated/ELAS.csv").exists()
    else:
        assert "ELAS.csv" in warnings[-1]
    assert linear_cge.load(out)["p"]["Fuel", "01"] == pytest.approx(100)


def test_a_strangers_run_json_or_list_makes_nothing_ours(market):
    listed = json.dumps({"../market.py": "1 0"})
    files = {"a/run.json": "{}", "a/updated/1.txt": "mine", "b/.linear-cge-run.json": listed}
    write_files(market, files)
    assert "not from an earlier run" in refusal(run_market, market, SHOCK, out=market / "a")
    run_market(market, SHOCK, out=market / "b")
    assert (market / "market.py").exists() and (market / "a/updated/1.txt").exists()


def test_an_input_is_known_under_another_name(cli, market):
    linear_cge.convert(market / "data", market / "base.har", warn=len)
    os.link(market / "base.har", market / "alias.har")
    start = MARKET_START.replace("data = data;", "data = data; file BASE = base.har;")
    write_files(market, {"a.cmf": f"{start} updated file BASE = alias.har;"})
    assert "alias.har would destroy an input" in cli("run", "a.cmf")[2]


def test_data_stay_usable_with_a_run_among_them(cli, market):
    run_market(market, SHOCK, out=market / "data")
    assert linear_cge.show("data", "SALE(Food,EU)") == 20
    assert linear_cge.show("data", "p(Fuel,01)") == pytest.approx(100)
    assert sorted(linear_cge.convert("data", "all.xlsx", warn=len)) == ["COM", "REG", "SALE"]


@pytest.mark.parametrize("header", ["AUX", "../../mine", "A/B"])
def test_updated_tables_hold_any_name_and_label_and_no_formula(market, header):
    write_files(market, {name: text.replace("Fuel", "=1+1") for name, text in MARKET_DATA.items()})
    linear_cge.convert(market / "data", market / "listed", warn=len)
    for file, old, new in (
        ("listed/_headers.csv", "SALE,SALE,", f"SALE,{header},"),
        ("market.py", '"SALE", c, r,', f'"SALE", c, r, header="{header}",'),
    ):
        (market / file).write_text((market / file).read_text().replace(old, new))
    shock = "shock a = uniform 300; subtotal a = @all;"
    first = run_market(market, shock, data=market / "listed", out=market / "out")
    again = run_market(market, shock, data=market / "out/updated")
    assert again["d_sales"] == pytest.approx(4 * first["d_sales"])
    assert not (market / "mine.csv").exists() and not (market / "out/updated/AUX.csv").exists()
    lines = (line for path in market.glob("out/**/*.csv") for line in path.read_text().split("\n"))
    assert not [cell for line in lines for cell in line.split(",") if cell[:1] in ("=", "@")]
    assert linear_cge.load(market / "out").subtotals("a").loc[("=1+1", "NA"), "@all"] == 300


def test_labels_that_an_updated_file_cannot_hold_draw_a_warning(market):
    write_files(market, {name: text.replace("Fuel", "Λάδι") for name, text in MARKET_DATA.items()})
    results = run_market(market, "updated file BASE = new.har;", out=market / "out")
    assert "beyond Latin-1" in results.info["warnings"][-1]


def test_a_report_that_was_edited_is_neither_removed_nor_replaced(market):
    run_market(market, SHOCK, out=market / "out")
    page = linear_cge.write_report(market / "out")
    page.write_bytes(edited := page.read_bytes().replace(b"</body>", b"My notes</body>"))
    run_market(market, SHOCK, out=market / "out")
    assert "as it was written" in refusal(linear_cge.write_report, market / "out")
    assert page.read_bytes() == edited


def test_updated_tables_keep_the_credit_of_their_source(market):
    write_files(market, {"data/DREL.csv": 'label\n"Made by us, with thanks"\n'})
    run_market(market, SHOCK, out=market / "out")
    assert "with thanks" in (market / "out/updated/DREL.csv").read_text()
