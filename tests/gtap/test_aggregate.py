from dataclasses import replace

import numpy as np
import pytest
from aggregate_helpers import (
    ENDOWMENTS,
    FILES,
    MAPPING,
    REGIONS,
    SECTORS,
    SHOCK,
    aggregated,
    arrays,
    assert_healthy,
    assert_same,
    edited,
    headers,
    rows,
    with_values,
)
from helpers import refusal, solve_gtap, write_files

from linear_cge.data import Dimension, Header, read_har, write_har
from linear_cge.data.conversion import convert


def test_flows_are_summed_and_sets_follow(data, coarse):
    old, new = arrays(data), arrays(coarse)
    for name in ("VMSB", "TFRV"):
        assert new[name][0, 0, 1] == pytest.approx(old[name][:2, [0, 2], 1].sum())
    assert new["CSEP"][1, 0, 2, 1] == pytest.approx(old["CSEP"][2:4, :2, 3, 1].sum())
    assert new["EVFP"][1, 2, 0] == pytest.approx(old["EVFP"][1:3, 4, [0, 2]].sum())
    assert new["VST"][0, 1] == pytest.approx(old["VST"][0, 1])
    assert {
        name: " ".join(new[name]) for name in ("ACTS", "MARG", "ENDM", "ENDL", "ENDC", "MREG")
    } == {
        "ACTS": "Goods Mixed Ships",
        "MARG": "Mixed Ships",
        "ENDM": "Labour Machines",
        "ENDL": "Labour",
        "ENDC": "Machines",
        "MREG": "West West East West South",
    }
    assert new["EFLG"].argmax(1).tolist() == [1, 0, 0, 2]


def test_each_parameter_is_weighted_by_what_it_governs(data, coarse):
    old, new = arrays(data), arrays(coarse)
    private, government, investors = (old[f"VD{u}P"] + old[f"VM{u}P"] for u in "PGI")
    inputs, value_added = old["VDFP"] + old["VMFP"], old["EVFP"].sum(0)
    weights = {
        "ESBD": inputs.sum(1) + private + government + investors,
        "ESBV": value_added,
        "ESBC": inputs.sum(0),
        "ESBT": inputs.sum(0) + value_added,
        "ETRQ": old["MAKS"].sum(0),
        "ESBQ": old["MAKB"].sum(1),
        "INCP": private,
        "SUBP": private,
        "ESBG": government.sum(0),
        "RFLX": old["VKB"],
        "DPSM": (private + government).sum(0) + old["SAVE"],
    }
    for name, weight in weights.items():
        members = np.ix_(*[[0, 1], [0, 2]][-weight.ndim :])
        expected = np.average(old[name][members], weights=weight[members])
        assert new[name].flat[0] == pytest.approx(expected, rel=2e-7), name
    # ESBM is the same in every region, and stays so.
    imports = old["VMFP"].sum((1, 2)) + (old["VMPP"] + old["VMGP"] + old["VMIP"]).sum(1)
    np.testing.assert_allclose(
        new["ESBM"][0], np.average(old["ESBM"][:2, 0], weights=imports[:2]), 2e-7
    )


def test_members_with_no_weight_take_the_worlds_and_then_equal_weights(data, tmp_path):
    old = arrays(data)
    private = {name: old[name].copy() for name in ("VDPP", "VMPP")}
    for values in private.values():
        values[:2, 1] = values[2:4] = 0
    source = with_values(data, tmp_path / "zeros", **private)
    folder, _ = aggregated(source, tmp_path / "out", MAPPING)
    new, world = arrays(folder), sum(private.values()).sum(1)
    assert new["INCP"][0, 1] == pytest.approx(np.average(old["INCP"][:2, 1], weights=world[:2]))
    assert new["INCP"][1, 1] == pytest.approx(old["INCP"][2:4, 1].mean())


def test_data_that_do_not_balance_are_named(data, tmp_path):
    source = with_values(data, tmp_path / "off", SAVE=arrays(data)["SAVE"] * [1, 2, 1, 1])
    (warning,) = aggregated(source, tmp_path / "out", rows(region=REGIONS))[1]
    assert 'do not balance, and did not before: spending plus saving("region2")' in warning


def test_two_steps_equal_one(data, coarse, tmp_path):
    first, _ = aggregated(data, tmp_path / "first", rows(sector=SECTORS))
    second, _ = aggregated(first, tmp_path / "second", rows(region=REGIONS, endowment=ENDOWMENTS))
    assert_same(second, coarse)


def test_merging_clones_changes_no_result(gtap_data, tmp_path):
    def cloned(header):
        values, dimensions = header.values, list(header.dimensions)
        if header.name == "REG":
            return replace(header, values=np.array([*values, "clone"]))
        for axis, dimension in enumerate(dimensions):
            if dimension.name == "REG":
                values = values.take([0, 1, 2, 2], axis)
                dimensions[axis] = Dimension("REG", (*dimension.labels, "clone"))
                if header.name[0] == "V" or header.name[:2] in ("EV", "MA", "SA", "PO"):
                    np.moveaxis(values, axis, -1)[...] *= [1, 1, 0.5, 0.5]
        return replace(header, values=values, dimensions=tuple(dimensions))

    clones = edited(gtap_data, tmp_path / "clones", lambda _, own: map(cloned, own.values()))
    pairs = {f"region{n}": f"region{n}" for n in (1, 2, 3)} | {"clone": "region3"}
    merged, _ = aggregated(clones, tmp_path / "merged", rows(region=pairs))
    assert_same(merged, gtap_data)
    before, after = solve_gtap(clones, SHOCK), solve_gtap(merged, SHOCK)
    np.testing.assert_allclose(
        before["qo"].unstack()["clone"], after["qo"].unstack()["region3"], atol=1e-5
    )
    assert before["EV"].iloc[2:].sum() == pytest.approx(after["EV"].iloc[2], rel=1e-5)


def national_accounts(folder):
    v = arrays(folder)
    paid, basic = ({u: v[f"VD{u}{p}"] + v[f"VM{u}{p}"] for u in "FPGI"} for p in "PB")
    balance = v["VFOB"].sum((0, 2)) + v["VST"].sum(0) - v["VCIF"].sum((0, 1))
    taxes = sum((paid[u] - basic[u]).reshape(-1, len(balance)).sum(0) for u in paid)
    taxes += (v["VFOB"] - v["VXSB"]).sum((0, 2)) + (v["VMSB"] - v["VCIF"]).sum((0, 1))
    gdp = sum(paid[u].sum(0) for u in "PGI") + balance
    return [gdp, taxes, *(spent.sum(0) for spent in paid.values())]


@pytest.mark.parametrize("merged", [None, REGIONS, dict.fromkeys(REGIONS, "A") | {"region2": "B"}])
def test_folding_keeps_gdp_taxes_and_spending(data, tmp_path, merged):
    text = merged and rows(region=merged)
    plain = aggregated(data, tmp_path / "plain", text)[0] if text else data
    folder, warnings = aggregated(data, tmp_path / "folded", text, fold_intra_trade=True)
    assert warnings == []
    for found, expected in zip(national_accounts(folder), national_accounts(plain), strict=True):
        np.testing.assert_allclose(found, expected, rtol=2e-6)
    new = arrays(folder)
    assert np.einsum("crr", arrays(plain)["VTWR"][0]).any()
    for name in ("VXSB", "VFOB", "VCIF", "VMSB", "VTWR", "TFRV"):
        assert not np.einsum("...rr", new[name]).any()
    np.testing.assert_allclose(
        new["CSEP"][..., 0], new["VDFP"] - new["VDFB"], atol=1e-6 * new["VDFP"].max()
    )
    assert_healthy(folder)


def test_a_region_that_supplies_too_little_transport_imports_it(data, tmp_path):
    # Region 1 gives its sales to the pool to region 2, and exports as much to it directly.
    old = arrays(data)
    names = ("VST", "VXSB", "VFOB", "VCIF", "VMSB", "VDPB", "VDPP", "VMPB", "VMPP")
    new, sales = {name: old[name].copy() for name in names}, old["VST"][:, 0]
    new["VST"][:, :2] += sales[:, None] * [-1, 1]
    for name in names[1:5]:
        new[name][3:, 0, 1] += sales
    for name in names[5:]:
        new[name][3:, 1] += sales if name[1] == "M" else -sales
    source = with_values(data, tmp_path / "short", **new)
    folder, warnings = aggregated(source, tmp_path / "out", None, fold_intra_trade=True)
    assert warnings == []
    imported = (arrays(folder)["VXSB"] - new["VXSB"])[3:, 1:, 0].sum(1)
    np.testing.assert_allclose(imported, old["VTWR"][:, :, 0, 0].sum(1), rtol=1e-3)
    for found, expected in zip(national_accounts(folder), national_accounts(source), strict=True):
        np.testing.assert_allclose(found, expected, rtol=2e-6)


@pytest.mark.parametrize("model", ["gtap", "gtap_a2m"])
def test_the_models_run_on_the_result(coarse, model):
    assert_healthy(coarse, model)


def test_tables_aggregate_as_har_files_do(data, coarse, tmp_path):
    convert(data, tmp_path / "tables")
    folder, _ = aggregated(tmp_path / "tables", tmp_path / "out", MAPPING)
    convert(folder, tmp_path / "back", to="har")
    assert_same(tmp_path / "back", coarse)
    for name in ("_headers.csv", "_sets.csv", "DREL_2.csv", "DREL_3.csv"):
        (tmp_path / "tables" / name).unlink()
    folder, _ = aggregated(tmp_path / "tables", tmp_path / "plain", MAPPING)
    convert(folder, tmp_path / "plain.har", warn=lambda _: None)
    for name in ("VTWR", "ESBD", "CSEP", "EFLG"):
        found = read_har(tmp_path / "plain.har")[name].values
        np.testing.assert_allclose(found, arrays(coarse)[name], rtol=1e-5)


def test_stray_tables_leave_har_flows_as_har_files(data, coarse, tmp_path):
    source = with_values(data, tmp_path / "mixed")
    convert(source / "default.prm", source / "default.xlsx")
    write_files(source, {"my_cuts.csv": "REG,value\nregion1,1\nregion3,2\n"})
    folder, _ = aggregated(source, tmp_path / "out", MAPPING)
    assert_same(folder, coarse)
    tables = {"my_cuts.csv", "_headers.csv", "_sets.csv"}
    assert {path.name for path in folder.iterdir()} == {*FILES, *tables}
    assert "West,3.0" in (folder / "my_cuts.csv").read_text()
    assert_healthy(folder)


def test_unknown_headers_are_never_changed_in_silence(data, tmp_path):
    old = headers(data)
    goods, flow = old["VDPP"].dimensions[0], old["VDPP"]
    fuels = Dimension("FUEL", ("sector2", "sector1", "sector3"))
    extra = [
        Header("CO2", np.array([1.0, 2, 4]), "Emissions", dimensions=(fuels,)),
        replace(flow, name="RTPD", long_name="Targets"),
        replace(flow, name="FLAT", long_name="Tax rate", values=np.full((5, 4), 7.0)),
        Header("BARE", np.ones(4)),
        Header("SIGM", np.array([3.0, 5, 0, 4, 0]), dimensions=(goods,)),
        Header("FARM", np.array(["sector1"])),
        replace(flow, name="rTPI", values=100 * (old["VMPP"].values / old["VMPB"].values - 1)),
    ]
    source = with_values(data, tmp_path / "more")
    write_har(source / "more.har", extra)
    folder, warnings = aggregated(source, tmp_path / "out", rows(region=REGIONS, sector=SECTORS))
    new, output = read_har(folder / "more.har"), old["MAKB"].values.sum((1, 2))
    assert list(new) == ["CO2", "FLAT", "SIGM", "FARM", "rTPI"]
    flows = arrays(folder)
    expected = 100 * (flows["VMPP"] / flows["VMPB"] - 1)
    np.testing.assert_allclose(new["rTPI"].values, expected, atol=1e-4)
    assert new["CO2"].values.tolist() == [3, 4] and (new["FLAT"].values == 7).all()
    assert new["SIGM"].values == pytest.approx([np.average([3, 5], weights=output[:2]), 0, 0])
    for words, warning in zip(("Mixed", "CO2", "RTPD", "BARE", "FARM"), warnings, strict=True):
        assert words in warning


def test_files_that_are_missing_or_astray_are_named(data, tmp_path):
    source, text = with_values(data, tmp_path / "data"), rows(region=REGIONS)
    (source / "default.prm").unlink()
    (warning,) = aggregated(source, tmp_path / "bare", text)[1]
    assert "has no parameters" in warning
    write_files(source, {"old_map.csv": text})
    words = refusal(aggregated, source, tmp_path / "out", text)
    assert "old_map.csv" in words and "is read as data" in words
    (source / "basedata.har").rename(source / "base.upd")
    words = refusal(aggregated, source, tmp_path / "out", text)
    assert "it lacks VDFB" in words and "are left out: base.upd." in words
    for name in ("sets.har", "old_map.csv"):
        (source / name).unlink()
    assert "are left out: base.upd." in refusal(convert, source, tmp_path / "out")


def test_sizes_in_long_names_and_in_the_summary_follow_the_mapping(cli, data, tmp_path):
    source = with_values(data, tmp_path / "data")
    write_har(source / "notes.har", [Header("NOTE", np.array(["x"]), "From DREG(4) to REG(4)")])
    write_files(tmp_path, {"map.csv": rows(region=dict.fromkeys(REGIONS, "World"))})
    _, out, _ = cli("aggregate", source, "map.csv", "--out", "new")
    assert out == "Wrote 5 commodities, 1 region and 5 endowments to new\n"
    assert read_har(tmp_path / "new/notes.har")["NOTE"].long_name == "From DREG(4) to REG(1)"


def test_the_command(cli, data, tmp_path):
    assert cli("aggregate", data, "map.csv", "--template")[0] == 0
    write_files(tmp_path, {"map.csv": MAPPING, "other/REG.csv": "label\nA\n"})
    status, out, _ = cli("aggregate", data, "map.csv", "--out", "new", "--fold-intra-trade")
    assert (status, out) == (0, "Wrote 3 commodities, 3 regions and 4 endowments to new\n")
    for arguments, words in [
        ((data, "map.csv", "--out", data), "is not an empty folder"),
        ((data, "--out", "x"), "nothing to do"),
        ((data, "map.csv"), "--out"),
        (("other", "map.csv", "--out", "x"), "not a whole GTAP version 7 database: it lacks COMM"),
    ]:
        status, _, err = cli("aggregate", *arguments)
        assert status == 1 and words in err
