"""All the tables here are made up."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import assert_accounts_add_up, refusal, solve_gtap

import linear_cge
from linear_cge.data import read_har
from linear_cge.data.database import Database
from linear_cge.data.workbook_writer import write_workbook
from linear_cge.gtap.aggregation.balance import _imbalances
from linear_cge.gtap.aggregation.gtap_data import GtapData
from linear_cge.gtap.input_output.made_up_table import write_made_up_table

# It balances, and is small enough to follow by hand.
TABLE = """\
V1,USA_C,USA_H,CHN_C,CHN_H,USA_HFCE,USA_GGFC,USA_GFCF,USA_INVNT,USA_DPABR,CHN_HFCE,CHN_GFCF,OUT
USA_C,20,10,5,0,40,0,20,0,0,5,0,100
USA_H,10,20,0,5,100,50,10,0,0,5,0,200
CHN_C,10,0,30,10,20,0,10,0,0,30,40,150
CHN_H,0,0,15,5,0,0,0,0,10,60,10,100
TLS,4,3,5,0,17,0,2,0,0,10,0,0
VA,56,167,95,80,0,0,0,0,0,0,0,0
OUT,100,200,150,100,0,0,0,0,0,0,0,0
"""
C, H = USA, CHN = 0, 1


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def table():
    return pd.read_csv(io.StringIO(TABLE), index_col=0).astype(float)


class Imported:
    """Any table that imports must give a database that balances, with no flow below zero."""

    def __init__(self, table, **options):
        self.folder = Path(f"data{len(list(Path().iterdir()))}").resolve()
        if isinstance(table, pd.DataFrame):
            table.to_csv(table := "table.csv")
        self.warnings = []
        self.account = linear_cge.import_io(
            table, self.folder, warn=self.warnings.append, **options
        )
        self.text = " ".join(str(self.account).split())
        data = GtapData(self.folder, notes := [])
        self.arrays = data.arrays
        assert (_imbalances(data.arrays, data.sets), notes) == ([], [])
        negative = {name for name, values in data.arrays.items() if (values < 0).any()}
        assert negative <= {"SAVE", "ETRQ", "ETRE"}

    def __getitem__(self, name):
        return self.arrays[name]

    def assert_same_as(self, other):
        assert self.account.sets == other.account.sets
        for name, values in other.arrays.items():
            np.testing.assert_allclose(self[name], values, rtol=1e-6, err_msg=name)


def is_made_up(folder):
    database = Database(folder)
    database.needed_labels("REG", "the test")
    return database.are_made_up()


def near(values):
    return pytest.approx(np.array(values), rel=1e-6)


def test_a_balanced_table_keeps_its_flows(table):
    data = Imported(table)
    assert data.account.sets["COMM"] == ("C", "H") and data.account.sets["MARG"] == ("H",)
    assert data["VXSB"].tolist() == [[[0, 10], [40, 0]], [[0, 10], [10, 0]]]
    assert data["VMPB"][:, USA].tolist() == [20, 10]
    assert data["VDPP"][:, USA] == near([44, 110])
    assert data["VDGP"][H].tolist() == [50, 0]
    assert data["EVFP"][:, C, USA] == near([0.55 * 56, 0.45 * 56])
    rent = 0.45 * (56 + 167)
    assert (rent - data["VDEP"][USA]) / data["VKB"][USA] == near(0.1)
    assert data["SAVE"][USA] == near(42 - 0.04 * rent / 0.14 + 20 - 50)
    assert (data.account.changes, data.warnings) == ([], [])
    assert "It is negative in USA" in data.text and "Government buys nothing in CHN" in data.text
    assert (data.folder / "notes/import.txt").read_text() == f"{data.account}\n"


def split_china(table):
    """A quarter of each industry becomes CN1 and the rest CN2. Only final demand stays in CHN."""
    for _ in ("rows", "columns"):
        own = table.loc[["CHN_C", "CHN_H"]]
        parts = [
            (own * share).set_axis([f"{code}_C", f"{code}_H"]) for code, share in SPLIT.items()
        ]
        table = pd.concat([table.drop(own.index), *parts]).T
    return table


SPLIT = {"CHN": 0, "CN1": 0.25, "CN2": 0.75}


def edition_of_2018(table):
    table.loc["CHN_TAXSUB"] = table.loc["TLS"] * 0.25
    table.loc["TLS"] *= 0.75
    rows = {"TLS": "USA_TAXSUB", "VA": "VALU", "OUT": "OUTPUT"}
    return split_china(table).rename(index=rows, columns={"USA_DPABR": "USA_P33", "OUT": "TOTAL"})


def shuffled(table):
    return table.iloc[::-1, [0, 1, 2, 3, *range(len(table.columns) - 1, 3, -1)]]


@pytest.mark.parametrize("rewritten", [split_china, edition_of_2018, shuffled])
def test_other_editions_give_the_same_database(table, rewritten):
    data = Imported(rewritten(table.copy()))
    data.assert_same_as(Imported(table))
    assert data.account.changes == []
    assert ("CN1, CN2: added to CHN" in data.text) == (rewritten is not shuffled)


def test_the_edition_of_2016_has_its_labels_reversed_and_no_taxes(table):
    table.loc["VA"] += table.loc["TLS"]
    table = table.drop("TLS")
    old = table.rename({"VA": "VA+TAXSUB"})
    uses = "HFCE_USA GGFC_USA GFCF_USA INV_USA DIRP_USA NPS_CHN GFCF_CHN DISC"
    old.columns = [*table.columns[:4], *uses.split()]
    old["DISC"] = [3, 0, 0, 0, 0, 0]
    table.loc["USA_C", "USA_INVNT"] = 3
    data = Imported(old)
    data.assert_same_as(Imported(table))
    assert '(DISC), added to inventories at home: 3 at ("C","USA")' in data.text
    assert "final demand, left out: 29 in 3 cells" in data.text


def test_a_fall_in_stocks_comes_off_other_purchases_and_keeps_trade_and_output(table):
    table.loc["USA_C", ["USA_INVNT", "USA_HFCE"]] = -29, 69
    table.loc["CHN_C", ["USA_INVNT", "USA_HFCE"]] = -16, 36
    data = Imported(table)
    assert (data["VDIB"][C, USA], data["VMIB"][C, USA]) == (0, 0)
    assert data["VDPB"][C, USA] == near(69 * 90 / 99)
    assert (data["MAKB"][C, C, USA], data["VXSB"][C, CHN, USA]) == (100, 40)
    assert 'other users: 9 at ("C","Investment","USA")' in data.text


def test_a_negative_flow_becomes_zero(table):
    table.loc["USA_H", "CHN_GFCF"] = -12
    data = Imported(table)
    assert (data["VXSB"][H, USA, CHN], data["MAKB"][H, H, USA]) == (0, 190)
    assert 'Negative trade flows, set to zero: 2 at ("H","USA","CHN")' in data.text


def test_inputs_above_sales_go_to_investment(table):
    table.loc["CHN_H", ["CHN_HFCE", "CHN_GFCF", "CHN_C"]] = 0
    data = Imported(table)
    assert data["EVFP"][:, H, CHN].sum() == pytest.approx(0.02 * 15)
    assert data.account.totals["Investment"] == pytest.approx((82, 82 + 20 - 0.98 * 15))
    assert 'moved to investment: 5.3 at ("H","CHN")' in data.text
    assert "the table does not balance" in data.warnings[0]


@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_flaws_balances(table, seed):
    random = np.random.RandomState(seed)
    flawed = table + random.choice([0, 0, 0, 3, -3], table.shape)
    flawed *= random.choice([1, 1, 1, 0, -0.5], table.shape)
    flawed.loc["TLS"] *= random.choice([1, -30], table.shape[1])
    # GTAP needs every region to consume and invest.
    for region in ("USA", "CHN"):
        flawed.loc[f"{region}_C", [f"{region}_HFCE", f"{region}_GFCF"]] = 200
    data = Imported(flawed, assume={"tariff": 30 * (seed % 2), "government_share": 0.1})
    exports = flawed.loc[["CHN_C", "CHN_H"]].filter(like="USA_").sum(axis=1)
    assert data["VXSB"][:, CHN, USA] == near(exports.clip(lower=0))


def test_depreciation_leaves_some_net_investment(table):
    data = Imported(table, assume={"depreciation": 50, "RORDELTA": 0})
    assert data["VDEP"] == near([0.9 * 42, 0.9 * 50])
    assert data["VKB"] == near(data["VDEP"] / 0.5)
    assert "Capital stocks, cut" in data.text
    assert read_har(data.folder / "default.prm")["RDLT"].values.item() == 0
    assert not Imported(table, assume={"depreciation": 0})["VDEP"].any()


def test_cells_without_values_are_counted():
    Path("plain.csv").write_text(TABLE)
    Path("gaps.csv").write_text(TABLE.replace("USA_C,20,10,5,0,40,0", "USA_C,20,10,5,NA,40,"))
    data = Imported("gaps.csv")
    data.assert_same_as(Imported("plain.csv"))
    assert data.account.changes == ["Blank or NA, and read as zero: 2 cell(s)."]


def test_tariffs_are_carved_out_of_taxes_or_else_added(table):
    Path("t.csv").write_text("importer,industry,exporter,value\nUSA,C,CHN,10\nUSA,C,USA,5\n")
    plain, data = Imported(table), Imported(table, assume={"tariff": "t.csv"})
    assert data["VMSB"][C].tolist() == [[0, 10], [44, 0]]
    for name in ("VCIF", "EVFP", "SAVE"):
        assert data[name] == near(plain[name])
    assert (data["VDPP"] + data["VMPP"]).sum(0) == near([187, 110])
    assert 'no effect where there is no trade: ("C","USA","USA")' in data.text
    untaxed = Imported(table.drop("TLS"), assume={"tariff": "t.csv"})
    assert (untaxed["VMPP"][C, USA], untaxed["EVFP"][:, C, USA].sum()) == near((22, 59))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("industry,source,destination,year,value\nC,CHN,USA,2019,10", '"year" of this table'),
        ("importer/exporter,CHN\nUSA,10", ""),
        ("destination,industry,CHN\nUSA,C,10", ""),
        ("industry,importer,value\nC,USA,10", ""),
        (",USA\nCHN,10", "taken as the exporter and the importer"),
        ("from,to,value\nCHN,USA,10\nCHN,CHN,5", "tariff on its own goods has no effect"),
    ],
)
def test_tariffs_are_read_as_shocks_are(table, text, words):
    Path("t.csv").write_text(text)
    data = Imported(table, assume={"tariff": "t.csv"})
    assert data["VMSB"][C].tolist() == [[0, 10], [44, 0]]
    assert len(data.warnings) == bool(words) and words in "".join(data.warnings)


def test_assumptions_take_numbers_and_tables_over_any_of_their_sets(table):
    Path("labour.csv").write_text("industry,CHN,USA\nH,0.25,0.5\n")
    sheets = [("notes", [["Made up"]]), ("esubm", [["COMM", "value"], ["H", 3]])]
    write_workbook(Path("book.xlsx"), sheets)
    Path("public.csv").write_text("region,value\nCHN,0.2\n")
    given = {"labour-share": "labour.csv", "ESBM": "book.xlsx", "specific_share": 0.5}
    data = Imported(table, assume=given | {"government_share": Path("public.csv")})
    assert data["EVFP"][:, H, CHN] == near([20, 30, 30])
    assert data["EVFP"][0, C, CHN] == near(0.55 * 95)
    assert data["EFLG"][2].tolist() == [0, 0, 1]
    assert data["ESBM"].tolist() == [[5, 5], [3, 3]]
    assert (data["VDGP"] + data["VMGP"]).sum(0) == near([50, 22])
    assert "labour_share = 0.25 to 0.5 in labour.csv for 2 of 4 cells, and else 0.55" in data.text


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("labor_share", 0.5, 'Did you mean "labour_share"?'),
        ("labour_share", 55, "labour_share is 55, and must be at least 0 and at most 1."),
        ("labour_share", 1, "leave Capital no income in any region"),
        ("RORDELTA", 0.5, "RORDELTA must be 0 or 1."),
        ("ESUBD", "high", 'ESUBD needs a number, or a .csv or .xlsx file, not "high".'),
        ("ESUBD", "industry,value\nC,-1\n", 'own.csv: ESUBD("C","USA") is -1'),
        ("ESUBD", "industry,value\nC,1\nQ,2\n", 'own.csv:3: "Q" is not in industry'),
        ("ESUBD", "industry,year,value\nC,2019,1\nC,2020,2\n", "is also on line 2"),
        ("ESUBD", "industry,value,country\nC,1,UK\n", '"UK" is not in region'),
        ("ESUBD", "industry,value\n", "own.csv: this table has no values"),
        ("tariff", "industry,country,value\nC,USA,5\n", "of exporters or of importers"),
        ("tariff", "industry,USA\nC,5\n", 'Write "exporter" or "importer" above it'),
    ],
)
def test_a_bad_assumption_is_refused(table, name, value, message):
    if "\n" in str(value):
        Path("own.csv").write_text(value)
        value = "own.csv"
    assert message in refusal(Imported, table, assume={name: value})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "t.csv: this file is empty"),
        ("exporter,importer,value\n", 't.csv:1: "importer" is not a label that this layout has'),
        (TABLE.replace(",", ";"), "t.csv:1: no column is labelled as an industry"),
        ("V1,USA_C,CHN_C\n", "no column is labelled as final demand"),
        (TABLE.replace("USA_GGFC", "USA_HFCE"), 't.csv:1: "USA_HFCE" is in'),
        (TABLE.replace("USA_GGFC", "UK_GGFC"), '"UK_GGFC" is the final demand of a region that'),
        (TABLE.replace("USA_GGFC", "USA_GOVT"), "a column but no row for USA_GOVT"),
        (TABLE.replace("\nCHN_H", "\nCHN_X"), 't.csv:5: the row "CHN_X" has no column'),
        (TABLE.replace("\nCHN_H", "\nCHN_C"), 't.csv:5: "CHN_C" is also on line 4'),
        (TABLE.replace(",60,", ",6O,"), 't.csv:5: "6O", under CHN_HFCE, is not a number'),
        (TABLE.replace(",60,", ",nan,"), '"nan", under CHN_HFCE, is not a number'),
        (TABLE[: TABLE.index(",60,")], "t.csv:5: this row has 10 cells, and the first has 13"),
        (TABLE[: TABLE.index("TLS")], "needs one row of value added"),
        (TABLE.replace("CHN_GFCF", "CHN_GGFC"), "investment (GFCF) in every region"),
        ("\udcff\udcfe", "not a CSV file in UTF-8"),
        ("PK and no more", "t.csv: this file cannot be unpacked"),
    ],
)
def test_another_kind_of_file_is_refused_at_its_place(text, message):
    Path("t.csv").write_text(text, errors="surrogateescape")
    assert message in refusal(linear_cge.import_io, "t.csv", "data")
    assert not Path("data").exists()


def test_a_zip_file_of_several_years_needs_one_chosen(table):
    with zipfile.ZipFile("years.zip", "w") as archive:
        archive.writestr("ICIO2018_2010.CSV", TABLE)
        archive.writestr("ICIO2018_2018.CSV", (2 * table).to_csv())
        archive.writestr("__MACOSX/._ICIO2018_2010.CSV", "")
    Path("2010.csv.gz").write_bytes(packed := gzip.compress(TABLE.encode()))
    Path("cut.csv.gz").write_bytes(packed[:-20])
    assert "2018.CSV. Choose one with --year." in refusal(Imported, "years.zip")
    assert "named for the year 2011" in refusal(Imported, "2010.csv.gz", year=2011)
    assert "cannot be unpacked" in refusal(Imported, "cut.csv.gz")
    Imported("years.zip", year=2010).assert_same_as(Imported("2010.csv.gz"))
    assert Imported("years.zip", year=2018)["VXSB"].sum() == 140


def test_a_mapping_gives_what_aggregate_gives_and_keeps_the_mark():
    write_made_up_table(Path("t.csv"), industries=4, regions=3)
    Path("m.csv").write_text("set,old,new\nregion,USA,USA\nregion,CHN,Rest\nregion,ROW,Rest\n")
    whole, small = Imported("t.csv"), Imported("t.csv", mapping="m.csv")
    linear_cge.aggregate(whole.folder, "m.csv", "after")
    assert Path("after/basedata.har").read_bytes() == (small.folder / "basedata.har").read_bytes()
    assert small["VXSB"][:, 1, 1].any() and "stays trade" in small.text
    assert not Imported("t.csv", mapping="m.csv", fold_intra_trade=True)["VXSB"][:, 1, 1].any()
    assert is_made_up(small.folder)


def test_the_data_name_their_source(table):
    database = Database(Imported(table).folder)
    assert "http://oe.cd/icio" in " ".join(database.needed_labels("DREL", "the test"))
    assert not database.are_made_up()


@pytest.mark.parametrize(
    ("labels", "chosen", "margin"),
    [("c24 c25", None, "c24"), ("G C24", None, "G"), ("C H", "c", "C")],
)
def test_the_margin_is_not_manufacturing_unless_chosen(labels, chosen, margin):
    first, second = labels.split()
    Path("t.csv").write_text(TABLE.replace("_C,", f"_{first},").replace("_H,", f"_{second},"))
    assert Imported("t.csv", margin=chosen).account.sets["MARG"] == (margin,)


def test_odd_labels_and_an_empty_industry_solve_a_large_shock(cli):
    write_made_up_table(Path("t.csv"), industries=4, regions=3)
    text = Path("t.csv").read_text().replace("CHN_", "NA_").replace("ROW_", "1_")
    text = text.replace("_A01_02", "_Manufacturing_1").replace("_C26", "_Manufacturing_2")
    Path("t.csv").write_text(text)
    data = Imported("t.csv")
    assert data.account.sets["REG"] == ("USA", "NA", "1") and 'empty: ("T","NA")' in data.text
    shock = 'shock tms("Manufacturing_2","NA","1") = 150;'
    results = solve_gtap(data.folder, shock)
    assert results.variables["qxs"].values[1, 1, 2] < -90
    assert_accounts_add_up(results, 1e-5)
    assert cli("akm-data", data.folder, "akm")[::2] == (0, "")
    assert is_made_up(Path("akm"))


def test_world_prices_are_homogeneous_where_a_region_exports_none_of_a_good(table):
    table.loc["USA_H", ["CHN_H", "CHN_HFCE"]] = 0
    results = solve_gtap(Imported(table).folder, "shock pfactwld = 1; method = johansen;")
    assert results.variables["pw"].values == pytest.approx([1, 1], abs=1e-5)


def test_the_command_replaces_nothing(cli):
    Path("t.csv").write_text(TABLE)
    assert "is not an empty folder" in cli("import-io", "t.csv", "--out", ".")[2]
    assert "t.csv exists" in cli("make-io-table", "t.csv")[2]
    assert "NAME=NUMBER" in cli("import-io", "t.csv", "--out", "data", "--assume", "tariff")[2]
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("t.csv", TABLE)]
