"""Industries that close in the shipped models, and all that comes after such a run."""

import akm_helpers
import numpy as np
import pytest
from helpers import assert_accounts_add_up, gtap_outcome, index, run_text, solve_gtap
from scipy.optimize import minimize_scalar

import linear_cge
from linear_cge.analysis.melitz_gap import back_of_envelope_tables
from linear_cge.base import shipped
from linear_cge.base.labels import Labels
from linear_cge.data import read_har
from linear_cge.data.csv_file import write_array_csv, write_set_csv
from linear_cge.gtap.made_up_data import random_blueprint, write_database

MELITZ = """
closure = ad_valorem_margins("sector2"); closure = a2m_melitz("sector2");
parameter SIGMA("sector2") = {0}; parameter PARETO("sector2") = {0};
"""
TAX = 'shock to("sector2", "sector2", "region2") = 50;'
CLOSED = 'num("sector2","region2")'
EV_TERMS = "ev_alloc ev_endow ev_tech ev_pop ev_tot ev_is ev_pref".split()


def made_up(folder, own_inputs=None, has_resource=False):
    plan = random_blueprint(4, 3)
    plan.endowment_weights[4, 1] *= has_resource
    plan.import_share[1], plan.source_weights[1] = 0.4, 1
    if own_inputs:
        plan.purchase_weights[1, 1] = own_inputs * plan.purchase_weights[:, 1].sum(0)
    write_database(folder, plan)
    return folder


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return made_up(tmp_path_factory.mktemp("data"))


@pytest.fixture(scope="module")
def closing(data, tmp_path_factory):
    """A stored run, in the closure whose real results depend on Divisia indices."""
    folder = tmp_path_factory.mktemp("closing")
    text = f"""model = gtap_a2m; data = "{data}"; closure = gtap_standard; closure = fixed_macro;
        {MELITZ.format(4)} {TAX} shock tm("sector3", REG) = uniform 5;
        subtotal to = tax; subtotal tm = tariff;"""
    run_text(folder, text, out=folder / "out")
    return folder / "out"


def test_the_end_has_no_firms_or_no_profit(closing):
    results = linear_cge.load(closing)
    assert results.info["entry"]["closed"] == [CLOSED] and results.info["warnings"] == []
    np.testing.assert_allclose(results["d_revMeltot"]["sector2"], 0, atol=1e-5)
    assert results["d_revMeltot"]["sector2", "region2"] < 0
    assert results["num"]["sector2", "region2"] == pytest.approx(-100, abs=1e-8)
    assert results.info["accuracy"]["largest_residual"] < 1e-9


def test_the_accounts_and_the_subtotals_add_up(closing):
    results = linear_cge.load(closing)
    assert_accounts_add_up(results)
    np.testing.assert_allclose(sum(results[t] for t in EV_TERMS), results["EV"], rtol=1e-5)
    frame = results.to_frame()
    np.testing.assert_allclose(frame.tax + frame.tariff, frame.value, rtol=1e-9, atol=1e-9)
    assert results.subtotals("num").loc["sector2", "region2"]["tax"] < -90


@pytest.mark.slow
def test_explain_and_the_report_take_such_a_run(closing, tmp_path):
    explanation = linear_cge.explain(closing, 'numl("sector2","region2","home")')
    frame = explanation.to_frame()
    assert frame[frame.Level == 1].Contribution.sum() == pytest.approx(-100, abs=1e-6)
    assert "led to its end" in frame.set_index("Term").loc[CLOSED].tolist()
    page = linear_cge.write_report(closing, path=tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<dt>Closed</dt><dd>num(&#34;sector2&#34;,&#34;region2&#34;) at about" in page


def test_table_3_values_a_closed_industry_at_the_worth_of_its_variety(closing, data):
    melitz = linear_cge.load(closing)
    armington = solve_gtap(data, "closure = fixed_macro;" + TAX, "gtap_a2m")
    table = back_of_envelope_tables(armington, melitz)[0]
    share = melitz.coefficients["DOMSHR"].values[1, 1]
    assert table.frame.loc["region2", "(5) Domestic supply cost"] == pytest.approx(-100 * share / 3)
    assert any("cut to that for sector2 in region2" in note for note in table.notes)


def test_the_estimated_error_covers_the_true_one(data):
    usual, closer = (
        solve_gtap(data, MELITZ.format(4) + TAX + more, "gtap_a2m")
        for more in ("accuracy figures = 5;", "accuracy figures = 8;")
    )
    for name in ("cnt_effic", "cnt_tot", "cnt_tax", "qgdp", "u"):
        assert ((usual[name] - closer[name]).abs() <= usual.error(name) + 1e-9).all()


@pytest.mark.parametrize("more", ["", 'parameter FIXEDVA("sector2") = 1;'])
@pytest.mark.slow
def test_undoing_the_shock_reopens_the_industry_and_restores_the_data(data, tmp_path, more):
    there = gtap_outcome(data, MELITZ.format(4) + TAX + more, "gtap_a2m")
    there.updated.write_folder(tmp_path / "there")
    undo = TAX.replace("50", str(100 / 1.5 - 100))
    back = gtap_outcome(tmp_path / "there", MELITZ.format(4) + undo, "gtap_a2m")
    assert back.results.info["entry"]["reopened"] == [CLOSED]
    assert back.results.info["warnings"] == []
    assert_accounts_add_up(back.results, 1e-6)
    back.updated.write_folder(tmp_path / "back")
    first, last = (read_har(folder / "basedata.har") for folder in (data, tmp_path / "back"))
    # The numeraire is a Divisia index, so the price level need not come back.
    level = last["VXSB"].values.sum() / first["VXSB"].values.sum()
    for header in ("VXSB", "MAKB", "MAKS", "VDPP", "EVFB"):
        np.testing.assert_allclose(last[header].values / level, first[header].values, rtol=2e-4)


def test_data_with_a_closed_industry_start_other_runs(closing):
    shock = 'shock tm("sector1", REG) = uniform 2;'
    further = solve_gtap(closing / "updated", MELITZ.format(4) + shock, "gtap_a2m")
    assert further.info["entry"]["stayed_closed"] == [CLOSED]
    for results in (further, solve_gtap(closing / "updated", shock)):
        assert results.info["warnings"] == [] and abs(results["walraslack"]) < 1e-4


def test_an_industry_merged_with_an_open_one_is_open(closing, tmp_path):
    for name, partner in (("merged", "region1"), ("apart", "region2")):
        rows = f"set,old,new\nREG,region1,region1\nREG,region2,{partner}\nREG,region3,region3\n"
        (tmp_path / "map.csv").write_text(rows)
        linear_cge.aggregate(closing / "updated", tmp_path / "map.csv", tmp_path / name)
    merged, apart, first = (
        read_har(folder / "basedata.har")["EARN"].values
        for folder in (tmp_path / "merged", tmp_path / "apart", closing / "updated")
    )
    assert (merged == 1).all() and (apart == first).all() and first[1, 1] < 1


def test_an_industry_whose_own_resource_becomes_free_closes_with_a_warning(tmp_path):
    data = made_up(tmp_path, has_resource=True)
    results = solve_gtap(data, MELITZ.format(4) + TAX.replace("50", "100"), "gtap_a2m")
    assert results.info["entry"]["closed"] == [CLOSED]
    assert f"{CLOSED} counts as closed with 0.0" in results.info["warnings"][0]


def test_held_firms_earn_profits_that_the_updated_data_balance(tmp_path):
    data = made_up(tmp_path, own_inputs=10, has_resource=True)
    text = MELITZ.format(2) + 'shock tms("sector2", REG, "region1") = uniform -10;'
    held = gtap_outcome(data, text + "entry = where_stable;", "gtap_a2m")
    assert held.results.info["entry"]["held"] == [CLOSED] and held.results.info["warnings"] == []
    swap = f'swap {CLOSED} = d_revMeltot("sector2","region2");'
    by_hand = solve_gtap(data, text + swap, "gtap_a2m")
    np.testing.assert_allclose(held.results["qo"], by_hand["qo"], atol=1e-7)
    assert abs(held.results["d_revMeltot"]["sector2", "region2"]) > 1
    held.updated.write_folder(tmp_path / "updated")
    assert solve_gtap(tmp_path / "updated", "shock tm = uniform 1;").info["warnings"] == []


def test_the_sluggish_capital_closure_slows_capital(data):
    shock = 'shock tm("sector1", REG) = uniform 10;'
    slow = solve_gtap(
        data, "closure = sluggish_capital; parameter ETRAE(ENDWC, REG) = -0.5;" + shock
    )
    supply, price = (index(slow, name)[3] for name in ("qes", "pes"))
    np.testing.assert_allclose(supply / supply[0], (price / price[0]) ** 0.5, rtol=1e-8)
    assert np.ptp(price[:, 0]) > 1e-4


def test_akm_closes_a_sector_and_reopens_it(tmp_path):
    mobile = akm_helpers.read_data() | {"SPEC": [], "MELZ": ["light"]}
    data = akm_helpers.write_data(tmp_path / "data", mobile)
    there = akm_helpers.simulation('shock fentry("light","south") = 900;', data=data).solve()
    assert there.results.info["entry"]["closed"] == ['firms("light","south")']
    assert_accounts_add_up(there.results)
    there.updated.write_folder(tmp_path / "there")
    back = akm_helpers.solve('shock fentry("light","south") = -90;', data=tmp_path / "there")
    np.testing.assert_allclose(index(there.results, "util") * index(back, "util"), 1, atol=1e-7)


def test_cusfta_closes_an_industry(tmp_path):
    data = shipped.EXAMPLES / "cusfta" / "data"
    text = (
        f'model = cusfta; data = "{data}"; closure = cusfta_ge; shock profit("text","can") = 900;'
    )
    results = run_text(tmp_path, text)
    assert results.info["entry"]["closed"] == ['firms("text","can")']
    assert results["profit"]["text", "can"] < 900
    np.testing.assert_allclose(results["d_deficit"], 0, atol=1e-6)


def two_countries(folder, margin=0.01, trace=0.0):
    """North and South make one good from capital alone, and neither exports to itself."""
    COMM, REG = Labels("COMM", ["Good", "Ship"]), Labels("REG", ["North", "South"])
    ENDW, MARG = Labels("ENDW", ["Capital"]), Labels("MARG", ["Ship"])
    folder.mkdir()
    for name, labels in {
        "COMM": COMM,
        "ACTS": COMM,
        "REG": REG,
        "ENDW": ENDW,
        "MARG": MARG,
    }.items():
        write_set_csv(folder / f"{name}.csv", list(labels))

    def write(names, values, *sets):
        for name in names.split():
            whole = np.broadcast_to(np.array(values, float), [len(labels) for labels in sets])
            write_array_csv(folder / f"{name}.csv", whole, sets)

    routes, tiny = 1 - np.eye(2), 0.01
    fob = np.array([20 * routes + trace * np.eye(2), 0 * routes])
    margins = np.array([margin * routes + trace * np.eye(2), 0 * routes])
    output = np.array([[100, 300], [margin + 3 * tiny] * 2])
    write("VXSB VFOB", fob, COMM, REG, REG)
    write("VCIF VMSB", fob + margins, COMM, REG, REG)
    write("VTWR", [margins], MARG, COMM, REG, REG)
    write("VST", margin, MARG, REG)
    write("VDPB VDPP", [[80, 280], [tiny, tiny]], COMM, REG)
    write("VMPB VMPP", [[20 + margin], [0]], COMM, REG)
    write("VDGB VDGP VDIB VDIP", [[0], [tiny]], COMM, REG)
    write("VMGB VMGP VMIB VMIP ESBT ESBC", 0, COMM, REG)
    write("VDFB VDFP VMFB VMFP", 0, COMM, COMM, REG)
    write("MAKB MAKS", np.eye(2)[:, :, None] * output, COMM, COMM, REG)
    write("EVOS EVFB EVFP", [output], ENDW, COMM, REG)
    write("ESBD ESBM ESBV INCP", 1, COMM, REG)
    write("SUBP", 0, COMM, REG)
    write("ETRQ", -5, COMM, REG)
    write("ETRE", -1, ENDW, REG)
    write("EFLG", [1, 0, 0], ENDW, Labels("ENDWT", ["mobile", "sluggish", "fixed"]))
    write("ESBS", 1, MARG)
    write("SAVE", tiny, REG)
    write("VDEP", 0, REG)
    write("VKB", 1000, REG)
    write("DPSM ESBG RFLX", 1, REG)
    write("RDLT", 0)
    return folder


@pytest.mark.parametrize(("sigma", "trace"), [(2.5, 0), (2, 0), (2.5, 1e-12)])
def test_an_empty_link_does_not_stop_a_run_or_change_it(tmp_path, sigma, trace):
    data = two_countries(tmp_path / "data", margin=0.002, trace=trace)
    text = f"""closure = a2m_melitz("Good"); shock tms("Good","South","North") = 30;
        parameter SIGMA("Good") = {sigma}; parameter PARETO("Good") = 2;"""
    specific = solve_gtap(data, text, "gtap_a2m")
    ad_valorem = solve_gtap(data, text + 'closure = ad_valorem_margins("Good");', "gtap_a2m")
    np.testing.assert_allclose(specific["u"], ad_valorem["u"], atol=5e-3)


@pytest.mark.parametrize(
    ("closure", "elasticity"), [("", 3 - 1), ('closure = a2m_melitz("Good");', 2.6 * 3 / 2 - 1)]
)
@pytest.mark.slow
def test_the_best_tariff_is_the_one_that_theory_gives(tmp_path, closure, elasticity):
    """It is 1 / (e x the partner's home share), with e = sigma - 1 under Armington, and with
    e = shape x sigma / (sigma - 1) - 1 under Melitz."""
    two_countries(tmp_path / "data")
    (tmp_path / "sim.cmf").write_text(
        f"""model = gtap_a2m; data = data; closure = gtap_standard; {closure}
        closure = ad_valorem_margins("Good");
        parameter SIGMA("Good") = 3; parameter PARETO("Good") = 2.6;
        accuracy figures = 3;"""
    )
    prepared = linear_cge.Prepared(tmp_path / "sim.cmf")

    def at(tariff):
        return prepared.run(f'shock tms("Good","South","North") = {tariff};')

    best = minimize_scalar(
        lambda t: -at(t)["up"]["North"], bounds=(20, 80), options={"xatol": 2e-3}
    )
    results = at(best.x)
    at_home, imported = (
        value * index(results, f"pp{source}")[0, 1] * index(results, f"qp{source}")[0, 1]
        for value, source in ((280, "d"), (20.01, "m"))
    )
    assert best.x == pytest.approx(100 * (at_home + imported) / (elasticity * at_home), abs=0.03)
