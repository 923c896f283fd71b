import numpy as np
import openpyxl
import pytest
from helpers import gtap_outcome, refusal, run_market, run_text, shipped_model, write_files

import linear_cge
from linear_cge import Model
from linear_cge.data import Header, read_har, write_har
from linear_cge.data.text_format import write_text_arrays
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up
from linear_cge.tablo.writer import as_tablo

# Each tax, with the values that have it and lack it.
TAXES = {
    "tms": ("VMSB", "VCIF"),
    "txs": ("VFOB", "VXSB"),
    "to": ("MAKB", "MAKS"),
    "tfe": ("EVFP", "EVFB"),
    "tinc": ("EVFB", "EVOS"),
    "tfd": ("VDFP", "VDFB"),
    "tfm": ("VMFP", "VMFB"),
    "tpdall": ("VDPP", "VDPB"),
    "tpmall": ("VMPP", "VMPB"),
    "tgd": ("VDGP", "VDGB"),
    "tgm": ("VMGP", "VMGB"),
    "tid": ("VDIP", "VDIB"),
    "tim": ("VMIP", "VMIB"),
}
TAB = """
Set COM (food, fuel);
Coefficient (parameter) (all,c,COM) POW0(c);
Formula (initial) (all,c,COM) POW0(c) = 1 + 0.1*$POS(c);
Variable (orig_level=POW0) (all,c,COM) t(c);
Variable (all,c,COM) u(c);
Variable (levels) (all,c,COM) V(c);
Variable (levels, change) (all,c,COM) W(c);
Variable (all,c,COM) p(c);
Formula (initial) (all,c,COM) V(c) = 1.25;
Formula (initial) (all,c,COM) W(c) = 1.5;
Equation E_p (all,c,COM) p(c) = t(c) + u(c) + p_V(c) + c_W(c);
"""
TAB_START = "auxiliary files = taxes; endogenous p; rest exogenous; method = johansen;\n"


def rates(folder, tax):
    """In percent, and NaN where the flow is zero."""
    data = read_har(folder / "basedata.har")
    taxed, untaxed = (data[name].values.astype(float) for name in TAXES[tax])
    return 100 * (taxed / np.where(untaxed > 0, untaxed, np.nan) - 1)


def updated(data, folder, text, model="gtap"):
    gtap_outcome(data, text, model).updated.write_folder(folder / "updated")
    return folder / "updated"


@pytest.fixture(scope="module")
def shocks(gtap_data):
    """Gives the shocks that some statements come to, and the warnings, with no solving."""
    start = f'data = "{gtap_data}"; closure = gtap_standard;\n'
    path = gtap_data / "sim.cmf"
    simulation = set_up(read_commands(path, start), model=shipped_model("gtap"))

    def read(text, name="tms"):
        shocked = simulation.with_shocks(read_commands(path, text).shocks, [])
        return shocked.closure.variables[name].view(shocked.shocks.vector), shocked.warnings()

    return read


@pytest.fixture(scope="module")
def names(gtap_data):
    sets = read_har(gtap_data / "sets.har")
    return sets["COMM"].as_labels(), sets["REG"].as_labels()


@pytest.mark.parametrize("model", ["gtap", "gtap_a2m"])
def test_every_tax_ends_at_its_target_whatever_shifts_it(gtap_data, tmp_path, model):
    targets = dict(zip(TAXES, np.arange(-2.0, 11.0), strict=True))
    text = "".join(f"shock {tax} = target% {rate};" for tax, rate in targets.items())
    shifts = "shock tm = uniform 3; shock tx = uniform -2; shock tpreg = uniform 1;"
    end = updated(gtap_data, tmp_path, text + shifts + "method = gragg; steps = 2 4 6;", model)
    for tax, target in targets.items():
        found = rates(end, tax)
        np.testing.assert_allclose(found[~np.isnan(found)], target, atol=1e-4, err_msg=tax)


def test_a_rate_is_scaled_and_other_cells_stay(gtap_data, tmp_path, names):
    goods, regions = names
    text = f"""shock tms("{goods[0]}",REG,"{regions[1]}") = rate% -50;
        final_level tms("{goods[1]}",REG,"{regions[0]}") = uniform 1.05;
        change tms("{goods[2]}",REG,"{regions[0]}") = uniform 0.02;
        swap tpd = tpdall; shock tpd = target% 7;"""
    end, expected = updated(gtap_data, tmp_path, text), rates(gtap_data, "tms")
    assert np.nanmax(expected[0, :, 1]) > 1
    expected[0, :, 1] /= 2
    expected[1, :, 0] += 5 - expected[1, :, 0]
    expected[2, :, 0] += 2
    np.testing.assert_allclose(rates(end, "tms"), expected, atol=1e-4)
    np.testing.assert_allclose(rates(end, "tpdall"), 7, atol=1e-4)


def test_the_level_of_a_shifter_starts_at_one(shocks):
    found, warnings = shocks("final_level tx = uniform 1.1;", "tx")
    np.testing.assert_allclose(found, 10)
    assert 'use "target%" on txs' in warnings[0]


def test_a_model_written_as_tablo_keeps_its_powers(gtap_data, tmp_path, shocks):
    (tmp_path / "copy.tab").write_text(as_tablo(shipped_model("gtap")), encoding="utf-8")
    text = f'model = copy; data = "{gtap_data}"; closure = gtap_standard; shock tms = target% 5;'
    copy = set_up(read_commands(tmp_path / "sim.cmf", text))
    expected = shocks("shock tms = target% 5;")[0]
    found = copy.closure.variables["tms"].view(copy.shocks.vector)
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_a_binary_file_of_removals_is_recorded_as_an_input(gtap_data, tmp_path):
    removals = 100 / (1 + np.nan_to_num(rates(gtap_data, "tms")) / 100) - 100
    write_har(tmp_path / "shk.har", [Header("TMS", removals)])
    text = f'shock tms = target% 5 from file "{tmp_path / "shk.har"}" header "TMS"; steps = 2;'
    assert (
        str((tmp_path / "shk.har").resolve())
        in gtap_outcome(gtap_data, text).results.info["inputs"]
    )


def test_a_zero_flow_counts_as_untaxed(shocks):
    off_diagonal = ~np.eye(5, dtype=bool)
    np.testing.assert_allclose(shocks("shock to = target% 4;", "to")[0][off_diagonal], 4)
    assert not shocks("shock to = rate% -50;", "to")[0][off_diagonal].any()


def test_rungtaps_file_gives_the_same_shocks_as_the_data(gtap_data, tmp_path, shocks, names):
    removals = 100 / (1 + np.nan_to_num(rates(gtap_data, "tms")) / 100) - 100
    write_text_arrays(tmp_path / "tms.shk", [Header("", removals)])
    file = f' from file "{tmp_path / "tms.shk"}";'
    for form in ("target% 5", "rate%-50", "RATE%+12.5", "Target % 0"):
        statement = f'shock tms(COMM,REG,"{names[1][2]}") = {form}'
        from_file, warnings = shocks(statement + file)
        assert from_file.any() and not warnings
        np.testing.assert_allclose(from_file, shocks(statement + ";")[0], atol=1e-9)

    # As in RunGTAP, tm then comes on top. The warning goes with the shocks that caused it.
    stacked, warnings = shocks("shock tm = uniform 10; shock tms = target% 0" + file)
    np.testing.assert_allclose(stacked, removals, atol=1e-9)
    assert "ends at 10%, not 0%" in warnings[0]
    assert not shocks("shock tms = target% 0;")[1]
    write_text_arrays(tmp_path / "tms.shk", [Header("", 2 * removals)])
    assert "the file is for other data" in shocks("shock tms = target% 0" + file)[1][0]


def test_rates_may_come_from_a_table_or_an_array(gtap_data, tmp_path, shocks, names):
    goods, regions = names
    start = 1 + np.nan_to_num(rates(gtap_data, "tms")) / 100
    rows = [["COMM", "from", "to", "value"], [goods[1], regions[0], regions[2], 0]]
    rows.append([goods[0], regions[1], regions[2], 12.5])
    write_files(tmp_path, {"rates.csv": "\n".join(",".join(map(str, row)) for row in rows)})
    expected = np.zeros_like(start)
    expected[1, 0, 2], expected[0, 1, 2] = 100 / start[1, 0, 2] - 100, 112.5 / start[0, 1, 2] - 100
    found, _ = shocks(f'shock tms = target% file "{tmp_path / "rates.csv"}";')
    np.testing.assert_allclose(found, expected, atol=1e-9)

    wanted = np.arange(start.size, dtype=float).reshape(start.shape)
    write_har(tmp_path / "rates.har", [Header("RTMS", wanted)])
    found, _ = shocks(
        f'shock tms("{goods[3]}",REG,REG) = target% select from file "{tmp_path / "rates.har"}" '
        'header "RTMS";'
    )
    np.testing.assert_allclose(start[3] * (100 + found[3]) - 100, wanted[3], atol=1e-9)
    assert not found[:3].any()

    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    statement = f'shock tms = target% file "{tmp_path / "rates.xlsx"}" header "Sheet";'
    book.active["D3"].number_format = '0.0"%"'
    book.save(tmp_path / "rates.xlsx")
    np.testing.assert_allclose(shocks(statement)[0], expected, atol=1e-9)
    book.active["D3"].number_format = "0.0%"
    book.save(tmp_path / "rates.xlsx")
    assert "cell D3 is formatted as a percentage" in refusal(shocks, statement)


def test_later_shocks_add_to_a_target_or_replace_it(shocks):
    target = shocks("shock tms = target% 5;")[0]
    added = shocks("ashock tms = uniform 10; shock tms = target% 5; shock tm = uniform 25;")[0]
    np.testing.assert_allclose(100 + added, (100 + target) * 1.1 / 1.25)
    replaced = shocks("tshock tms = uniform 1; shock tms = target% 5; shock tm = uniform 25;")[0]
    np.testing.assert_allclose(replaced, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("shock tm = target% 5;", "tm shifts many rates and has none of its own"),
        ("shock tx = rate% 10;", "Use it on txs"),
        ("shock pop = rate% 5;", "does not say that pop is one. The taxes are"),
        ("shock tms = target% -100;", "to -100% or below"),
        ("ashock tms = target% 5;", 'goes only with "shock" or "tshock"'),
        ("final_level tms = target% 5;", 'goes only with "shock" or "tshock"'),
        ("parameter ESUBD = rate% 5;", "is for shocks, not parameters"),
        ("shock tms = target% from file tms.shk;", "target% file rates.csv"),
        ("shock tms = target% 5 from file none.shk;", "cannot read"),
    ],
)
def test_a_target_with_no_meaning_is_refused(shocks, text, words):
    assert words in refusal(shocks, text)


def test_a_target_cannot_be_met_under_an_endogenous_shifter(gtap_data):
    text = "swap tpreg = del_ttaxr; shock tpdall = target% 5;"
    assert "moves with tpreg, which is endogenous" in refusal(gtap_outcome, gtap_data, text)


def test_a_tab_model_takes_the_power_from_its_levels_or_a_file(tmp_path):
    write_files(tmp_path, {"taxes.tab": TAB, "u.shk": "2 real;\n-20 0\n"})
    text = "shock t = target% 32; shock V = rate% -100; shock W = rate% 20;"
    results = run_text(tmp_path, TAB_START + text + "shock u = rate% 100 from file u.shk;")
    assert results["t"].tolist() == pytest.approx([20, 10])
    assert results["p_V"].tolist() == pytest.approx([-20, -20])
    assert results["c_W"].tolist() == pytest.approx([0.1, 0.1])
    assert results["u"].tolist() == pytest.approx([20, 0])
    assert str(tmp_path.resolve() / "u.shk") in results.info["inputs"]
    notes = [text for text in results.info["warnings"] if "other shocks to it come on top" in text]
    levels = ["its level POW0", "its level V", "its level W", "the file's shocks"]
    for words, note in zip(levels, notes, strict=True):
        assert words in note and "sim.cmf:2: " in note
    assert "from file u.shk" in refusal(run_text, tmp_path, TAB_START + "shock u = target% 5;")


def test_a_rate_shock_to_a_tab_models_index_says_what_it_assumes(tmp_path):
    write_files(tmp_path, {"taxes.tab": TAB.replace("orig_level=POW0", "orig_level=1.0")})
    (note,) = run_text(tmp_path, TAB_START + "shock t = target% 5;").info["warnings"]
    assert "takes t for a tax, and its level of 1 for its power" in note
    assert run_text(tmp_path, TAB_START + "shock t = uniform 5;").info["warnings"] == []


def test_a_python_model_declares_its_taxes(market):
    assert "Declare it with model.tax()" in refusal(run_market, market, "shock t = target% 50;")
    with (market / "market.py").open("a", encoding="utf-8") as file:
        file.write("model.tax(t[c, r], 1.2 * t[c, r])\n")
    assert run_market(market, "shock t = target% 50;")["t"].tolist() == pytest.approx([25] * 6)

    model = Model("m")
    tax = model.variable("tax")
    assert "must move with tax" in refusal(model.tax, tax, linear_cge.initial(tax))
    assert "takes a percent variable" in refusal(model.tax, 2 * tax, tax)
