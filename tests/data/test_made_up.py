"""Made-up data carry their mark wherever they go, and what comes of them says so."""

import zipfile
from pathlib import Path

import pytest
from helpers import write_files

import linear_cge
from linear_cge.base import shipped
from linear_cge.results.wording import MADE_UP

EXAMPLE = shipped.EXAMPLES / "chaney/wages.cmf"
DATA = EXAMPLE.with_name("data")


def says_so(cli, *arguments):
    status, out, err = cli(*arguments)
    assert status == 0, err
    return MADE_UP in out


def test_all_shipped_data_are_marked(cli):
    folders = [*shipped.EXAMPLES.glob("*/data"), shipped.EXAMPLES / "ten_regions"]
    assert all(says_so(cli, "show", folder) for folder in folders)


@pytest.mark.filterwarnings("ignore:the sd and the bounds")
def test_every_view_of_a_run_says_so(cli):
    assert says_so(cli, "run", EXAMPLE, "--out", "out")
    assert says_so(cli, "check", EXAMPLE, "--data", "out/updated")
    assert MADE_UP in linear_cge.load("out")._repr_html_()
    study = ["sensitivity", EXAMPLE, "--vary", "SIGM = +-5%", "--workers", "1", "--out", "study"]
    for command in (["show", "out", "util"], ["explain", "out", "util"], study):
        assert says_so(cli, *command, "--export", "table.md")
        assert MADE_UP in Path("table.md").read_text()
    assert says_so(cli, "show", "out", "util", "--export", "bare.csv")
    assert "made up" not in Path("bare.csv").read_text()
    found = linear_cge.sensitivity(EXAMPLE, "SIGM = +-5%", workers=1, out="study")
    assert MADE_UP in found.figure().texts[0].get_text()


@pytest.mark.parametrize("target", ["data/all.har", "data/all.xlsx", "data"])
def test_the_mark_survives_conversion_and_updating(cli, target):
    assert cli("convert", DATA, target)[0] == 0
    assert says_so(cli, "run", EXAMPLE, "--data", "data", "--out", "out")
    assert says_so(cli, "show", "out/updated", "TRAD")


def test_the_mark_survives_aggregation_and_akm_data(cli, gtap_data):
    assert cli("aggregate", gtap_data, "--fold-intra-trade", "--out", "small")[0] == 0
    assert cli("convert", "small", "tables")[0] == cli("akm-data", "tables", "akm")[0] == 0
    assert says_so(cli, "show", "small", "VDFB") and says_so(cli, "show", "akm", "TRAD")


def test_the_mark_goes_from_made_up_trade_to_a_market(cli):
    cli("make-gravity-data", "trade", "--countries", 6)
    write_files(Path(), {"typed.csv": "term,estimate\nlog(DIST),-0.7\nEEA,0.4\n"})
    files = ["--regions", "trade/regions.csv", "--pairs", "trade/trade.csv", "--goods", "typed.csv"]
    assert says_so(cli, "single-market-data", "market", *files, "--agreement", "EEA")
    assert says_so(cli, "check", "market/immobile.cmf")


def test_a_user_with_real_data_is_told_how_to_remove_the_mark(cli):
    cli("new", "chaney", "work")
    write_files(Path("work/data"), {"SIGM.csv": "value\n3.9\n"})
    assert 'delete header DREL in "work/data"' in cli("check", "work/wages.cmf")[1]
    for text in ("label\nRelease 11\n", "value\n1\n", '"'):
        write_files(Path("work/data"), {"DREL.csv": text})
        assert not says_so(cli, "check", "work/wages.cmf")
    Path("work/data/DREL.csv").unlink()
    assert not says_so(cli, "run", "work/wages.cmf")
    assert not says_so(cli, "show", "work/wages_results/updated")


def test_the_unmarked_data_of_a_released_copy_are_known(cli):
    with zipfile.ZipFile(Path(__file__).parents[1] / "released/models.zip") as archive:
        archive.extractall()
    assert says_so(cli, "check", "chaney/fund.cmf") and says_so(cli, "show", "gtap_a2m/data")
