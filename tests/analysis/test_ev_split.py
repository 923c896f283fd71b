import shutil
from pathlib import Path

import numpy as np
import pytest
from gtap_helpers import EVERYTHING, FLEXIBLE, edited_copy
from helpers import refusal, run_text, shipped_model, solve_gtap, write_files

from linear_cge import Results
from linear_cge.analysis.ev_split import ev_region_tables, ev_table, ev_tables
from linear_cge.base import shipped
from linear_cge.base.labels import Labels
from linear_cge.data import read_har
from linear_cge.results import Array
from linear_cge.results.folder import write_results
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

TERMS = ["ev_alloc", "ev_endow", "ev_tech", "ev_pop", "ev_tot", "ev_is", "ev_pref"]
ONE_STEP = "method = euler; steps = 1;"
MELITZ = """
    closure = a2m_melitz("sector2");
    parameter SIGMA("sector2") = 6; parameter PARETO("sector2") = 5.5;
"""
MELITZ_SHOCKS = """
    shock tms("sector2", REG, "region1") = uniform 3;
    shock ff("sector2", "region2", "region3") = -5; shock hf("sector2", "region3") = 1;
    shock to = uniform 1; shock atm = uniform 2; shock pop("region2") = 1;
"""


@pytest.fixture(scope="module")
def flows(gtap_data):
    """The starting data, in double precision."""
    headers = read_har(gtap_data / "basedata.har").items()
    data = {name: header.values.astype(float) for name, header in headers if not header.holds_text}
    spending = sum(data[name].sum(axis=0) for name in ("VDPP", "VMPP", "VDGP", "VMGP"))
    return data | {"INCOME": spending + data["SAVE"]}


@pytest.fixture(scope="module")
def everything(gtap_data, tmp_path_factory):
    """Every kind of shock, on data with two margins and activities that make two commodities."""

    def trade_outputs(data):
        moved = 0.3 * np.minimum(data["MAKS"][0, 0], data["MAKS"][1, 1])
        for name in ("MAKS", "MAKB"):
            data[name][:2, :2] += np.array([[-1, 1], [1, -1]])[:, :, None] * moved

    joint = edited_copy(gtap_data, tmp_path_factory.mktemp("ev") / "joint", trade_outputs)
    more = """
        shock dppriv = 5 -4 3; shock au = uniform 2; shock psaveslack = 1 0 -1;
        subtotal tm = tariffs; subtotal pop qe = growth;
    """
    return solve_gtap(joint, EVERYTHING + FLEXIBLE + more)


def values(results, name):
    return results.variables[name].values


def assert_adds_up(results, flows):
    """The data are in single precision, so they balance to 1e-7 of income."""
    rest = values(results, "EV") - sum(values(results, name) for name in TERMS)
    np.testing.assert_allclose(rest / flows["INCOME"], 0, atol=3e-8)
    assert "Rest" not in ev_tables(results)[0].frame


def test_the_seven_terms_add_up_under_every_kind_of_shock(everything, flows):
    assert_adds_up(everything, flows)
    for name in TERMS:
        assert np.abs(values(everything, name) / flows["INCOME"]).max() > 1e-5, name


def test_the_detail_adds_up_to_its_term(everything):
    part = {name: values(everything, name) for name in everything if name.startswith("ev_")}
    taxes = everything["ev_alloc_tax"].unstack()
    on_activities = taxes.loc[["prodtax", "pfacttax", "inctax"]]
    for whole, parts in [
        (part["ev_alloc"], part["ev_alloc_tax"].sum(0)),
        (part["ev_alloc"], part["ev_alloc_com"].sum(0) + part["ev_alloc_factax"].sum((0, 1))),
        (part["ev_alloc_com"], part["ev_alloc_comtax"].sum(1)),
        (on_activities, part["ev_alloc_acttax"].sum(0)),
        (part["ev_endow"], part["ev_endow_gross"].sum(0) + part["ev_endow_depr"]),
        (part["ev_tech"], part["ev_tech_kind"].sum(0)),
        (part["ev_tot"], part["ev_tot_com"].sum(0)),
        (part["ev_tot_com"], part["ev_tot_price"].sum(1)),
    ]:
        np.testing.assert_allclose(parts, whole, atol=1e-6)


def test_each_group_of_shocks_has_its_own_decomposition(everything, flows):
    for group in ("tariffs", "growth"):
        own = {name: everything.variables[name].subtotals[group] for name in ("EV", *TERMS)}
        rest = own["EV"] - sum(own[name] for name in TERMS)
        np.testing.assert_allclose(rest / flows["INCOME"], 0, atol=3e-8)
        np.testing.assert_allclose(own["ev_tech"], 0, atol=1e-9)
    np.testing.assert_allclose(everything.subtotals("ev_pop")["growth"], everything["ev_pop"])


def test_one_step_gives_the_textbook_values(gtap_data, flows):
    results = solve_gtap(
        gtap_data,
        ONE_STEP
        + """shock tm = uniform 2; shock aoall("sector1", "region1") = 1; shock ams = uniform 3;
        shock ats("region2") = 4; shock qe("capital", "region3") = 5;""",
    )
    step = {name: array.values / 100 for name, array in results.variables.items()}
    kinds, taxes = (results[name].unstack() for name in ("ev_tech_kind", "ev_alloc_tax"))
    capital = results.variables["qes"].sets[0].position("capital")
    costs = flows["EVFP"].sum(0) + (flows["VDFP"] + flows["VMFP"]).sum(0)
    shipped_goods = flows["VFOB"] * (step["pfob"] - step["pxwwld"])
    exports = shipped_goods.sum((0, 2)) + (flows["VST"] * (step["pds"][-2:] - step["pxwwld"])).sum(
        0
    )
    imports = shipped_goods.sum((0, 1)) + (step["pt"] - step["pxwwld"]) @ flows["VTWR"].sum((1, 2))
    for found, expected in [
        (taxes.loc["mtax"], ((flows["VMSB"] - flows["VCIF"]) * step["qxs"]).sum((0, 1))),
        (taxes.loc["xtax"], ((flows["VFOB"] - flows["VXSB"]) * step["qxs"]).sum((0, 2))),
        (taxes.loc["inctax"], ((flows["EVFB"] - flows["EVOS"]) * step["qes"]).sum((0, 1))),
        (kinds.loc["output"], [0.01 * costs[0, 0], 0, 0]),
        (kinds.loc["import"], 0.03 * flows["VMSB"].sum((0, 1))),
        (kinds.loc["transp"], 0.04 * flows["VTWR"][:, :, 1].sum((0, 1))),
        (
            results["ev_endow"],
            [0, 0, 0.05 * (flows["EVOS"][capital, :, 2].sum() - flows["VDEP"][2])],
        ),
        (results["ev_tot"], exports - imports),
    ]:
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-6)


def test_a_larger_world_at_higher_prices_gains_by_population_alone(gtap_data, flows):
    growth = "".join(f"shock {name} = uniform 10;" for name in ("pop", "qe", "qesf"))
    results = solve_gtap(gtap_data, growth + "shock pfactwld = 25;")
    for name in TERMS:
        expected = 0.1 if name == "ev_pop" else 0
        np.testing.assert_allclose(values(results, name) / flows["INCOME"], expected, atol=1e-8)


def test_unemployment_counts_as_a_loss_of_endowments(gtap_data, flows):
    results = solve_gtap(gtap_data, "shock endwslack(ENDW, REG) = uniform 2;")
    assert_adds_up(results, flows)
    assert (results["ev_endow"] < -0.005 * flows["INCOME"]).all()


def test_income_from_nowhere_shows_as_a_rest(gtap_data, flows):
    results = solve_gtap(gtap_data, ONE_STEP + 'shock incomeslack("region1") = 1;')
    summary = ev_tables(results)[0]
    np.testing.assert_allclose(summary.frame["Rest"] / flows["INCOME"], [0.01, 0, 0], atol=1e-8)
    assert "incomeslack" in summary.notes[0]


@pytest.mark.parametrize(
    "settings",
    [
        'closure = fixed_macro; closure = ad_valorem_margins("sector2");',
        'parameter FIXEDVA("sector2") = 1; parameter ONEPRICE("sector2") = 1;',
        'swap d_revMeltot("sector2", REG) = num("sector2", REG);',
    ],
)
def test_the_terms_add_up_with_a_melitz_industry(gtap_data, flows, settings):
    results = solve_gtap(gtap_data, MELITZ + settings + MELITZ_SHOCKS, "gtap_a2m")
    assert_adds_up(results, flows)
    firms = results["ev_tech_variety"] + results["ev_tech_ptivity"]
    np.testing.assert_allclose(firms.drop("sector2"), 0, atol=1e-9)
    assert np.abs(firms["sector2"]).min() > 1
    np.testing.assert_allclose(
        firms["sector2"] + values(results, "ev_tech_kind").sum(0), results["ev_tech"], atol=1e-6
    )
    np.testing.assert_allclose(
        values(results, "ev_alloc_acttax")[:, 0].sum(0),
        results["ev_alloc_tax"]["prodtax"],
        atol=1e-6,
    )


def test_a_melitz_industry_gains_by_its_scale_and_by_cheaper_entry(gtap_data, flows):
    shock = 'shock hf("sector2", "region1") = -1;'
    results = solve_gtap(gtap_data, MELITZ + ONE_STEP + shock, "gtap_a2m")
    sales, bundles = flows["MAKB"][1].sum(0), results["qbundle"]["sector2"] / 100
    # Quality-adjusted output rises by 1/(sigma - 1) of any growth in bundles, and 1/shape of a cut
    # in the cost of entry.
    expected = sales * (bundles / (6 - 1) + np.array([0.01, 0, 0]) / 5.5)
    firms = results["ev_tech_variety"]["sector2"] + results["ev_tech_ptivity"]["sector2"]
    np.testing.assert_allclose(firms, expected, rtol=1e-5)


def test_the_add_ons_shifters_act_as_taxes_and_technology(gtap_data, flows):
    markup = 'shock txMel("sector1", REG, "home") = uniform 4;'
    taxed = solve_gtap(gtap_data, markup, "gtap_a2m")
    assert_adds_up(taxed, flows)
    np.testing.assert_allclose(taxed["ev_tech"], 0, atol=1e-9)
    assert (taxed["ev_alloc_markup"]["sector1"] < 0).all()
    others = "shock aoMel = uniform 2; shock as = uniform 3; shock qmargin = uniform 5;"
    assert_adds_up(solve_gtap(gtap_data, markup + others, "gtap_a2m"), flows)


def test_the_add_on_works_on_a_gtap_that_leaves_the_decomposition_out(gtap_data, tmp_path):
    lines = (shipped.MODELS / "gtap/__init__.py").read_text().splitlines()
    kept = "\n".join(x for x in lines if "ev_decomposition" not in x)
    shutil.copytree(shipped.MODELS / "gtap", tmp_path / "gtap")
    write_files(tmp_path, {"gtap/__init__.py": kept})
    (tmp_path / "mine.py").write_text("from .gtap_a2m import *")
    text = f'model = mine; data = "{gtap_data}"; closure = gtap_standard; shock tm = uniform 1;'
    results = run_text(tmp_path, text + ONE_STEP)
    assert "EV" in results
    assert ev_tables(results) == []
    assert "it lacks ev_alloc, ev_endow" in refusal(ev_table, results)


def test_a_closure_that_lists_what_is_endogenous_need_not_list_the_terms(gtap_data, flows):
    text = f'data = "{gtap_data}"; shock tm = uniform 1;' + ONE_STEP
    model = shipped_model("gtap")
    standard = set_up(read_commands(Path("a.cmf"), "closure = gtap_standard;" + text), model=model)
    listed = [
        block.name
        for block in standard.closure.variables
        if not (block.view(standard.closure.exogenous).all() or block.name.startswith("ev_"))
    ]
    commands = read_commands(Path("b.cmf"), f"endogenous {' '.join(listed)}; rest exogenous;{text}")
    assert_adds_up(set_up(commands, model=model).solve().results, flows)


def test_every_table_adds_up_across(everything):
    tables = ev_tables(everything)
    names = "ev ev_alloc_tax ev_alloc_com ev_tot_com ev_tot_price ev_endow ev_tech"
    assert " ".join(table.name for table in tables) == names
    np.testing.assert_array_equal(ev_table(everything).T, [everything[n] for n in ("EV", *TERMS)])
    own = {table.name: table.frame for table in ev_region_tables(everything, "REGION2")}
    for frame in [*(table.frame for table in tables), *own.values()]:
        np.testing.assert_allclose(frame.iloc[:, 1:].sum(axis=1), frame.iloc[:, 0], atol=0.1)
    assert own["ev"].loc["tariffs", "EV"] == everything.subtotals("EV").loc["region2", "tariffs"]
    tariff = everything["ev_alloc_comtax"]["sector3", "mtax", "region2"]
    assert own["ev_alloc_comtax"].loc["sector3", "Tariff"] == tariff


def test_a_run_of_gtaps_own_tab_file_gives_the_same_summary():
    regions, taxes = Labels("REG", ["A", "B"]), Labels("CTAX", ["xtax", "mtax"])
    kinds = Labels("TECHTYPE", ["output", "import"])

    def run(population):
        arrays = [
            Array("CNTalleffr", (regions, taxes), np.array([[1.0, 2], [3, 4]])),
            Array("CNTtechr", (kinds, regions), np.array([[10.0, 20], [30, 40]])),
            Array("CNTpop", (regions,), np.array(population)),
            Array("EV", (regions,), np.array([43.0, 72])),
            *(Array(f"CNT{n}", (regions,), np.zeros(2)) for n in ("endwr", "totr", "pinv", "dpar")),
        ]
        return Results(arrays, [], None, {"model": "gtapv7"})

    summary, by_tax, by_kind = (table.frame for table in ev_tables(run([0.0, 5])))
    assert summary.loc["B"].tolist() == [72, 7, 0, 60, 5, 0, 0, 0]
    assert by_tax.loc["A"].to_dict() == {"Total": 3, "Export tax": 1, "Tariff": 2}
    assert by_kind.loc["A"].to_dict() == {"Total": 40, "Output": 10, "Imports": 30}
    # A solution file holds NaN where GEMPACK kept no result.
    assert ev_tables(run([0.0, np.nan])) == []


def test_the_command_prints_and_exports_the_tables(everything, cli, tmp_path):
    (tmp_path / "run").mkdir()
    write_results(everything, tmp_path / "run")
    status, out, _ = cli("welfare", "run", "--ev", "--decimals", 1, "--export", "ev.md")
    figure = f"{everything['ev_tot']['region3']:.1f}"
    assert status == 0
    assert figure in out
    assert figure in (tmp_path / "ev.md").read_text().replace(",", "")
    out = cli("welfare", "run", "--region", "region2")[1]
    assert "region2: allocative efficiency, by commodity and tax" in out
    assert 'Did you mean "region' in cli("welfare", "run", "--region", "regin2")[2]
    assert cli("welfare", "run", "--export", "table2.csv")[1].startswith("Table 2.")
    assert "region3" in (tmp_path / "table2.csv").read_text()


def test_a_run_that_kept_few_variables_gives_the_tables_it_can(everything):
    def only(*names):
        return Results([everything.variables[name] for name in names], [], None, everything.info)

    assert ev_tables(only("EV", "qo")) == ev_tables(only(*TERMS)) == []
    kept = only("EV", *TERMS, "ev_alloc_com", "ev_tot_com")
    assert [table.name for table in ev_tables(kept)] == ["ev", "ev_tot_com"]
