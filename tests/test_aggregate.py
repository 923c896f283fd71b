from dataclasses import replace

import numpy as np
import pytest
from helpers import refusal, shipped_model, solve_gtap, write_files

from linear_cge.aggregation.aggregating import aggregate, write_mapping_template
from linear_cge.analysis.health import examine
from linear_cge.data import Dimension, Header, read_har, write_har
from linear_cge.data.conversion import convert
from linear_cge.data.workbook import write_workbook
from linear_cge.experiment.made_up_data import write_made_up_data
from linear_cge.simulation.command_file import read_commands
from linear_cge.simulation.simulate import Simulation

FILES = ("sets.har", "basedata.har", "default.prm")
REGIONS = {"region1": "West", "region2": "East", "region3": "West", "region4": "South"}
# The last two old sectors are margins, so Mixed is only partly one.
SECTORS = {"sector1": "Goods", "sector2": "Goods", "sector3": "Mixed", "sector4": "Mixed"}
SECTORS |= {"sector5": "Ships"}
ENDOWMENTS = {"Land": "Land", "UnSkLab": "Labour", "SkLab": "Labour", "Capital": "Machines"}
ENDOWMENTS |= {"NatRes": "NatRes"}
SHOCK = "shock tm = uniform 10; method = gragg; steps = 2 4;"


def rows(**sets):
    lines = [f"{name},{old},{new}" for name, pairs in sets.items() for old, new in pairs.items()]
    return "\n".join(["set,old,new,mobility,etrae", *lines, ""])


MAPPING = rows(region=REGIONS, sector=SECTORS, endowment=ENDOWMENTS)


def headers(folder):
    return {name: header for file in FILES for name, header in read_har(folder / file).items()}


def arrays(folder):
    return {
        n: h.values if h.holds_text else h.values.astype(float) for n, h in headers(folder).items()
    }


def edited(source, folder, change):
    """A copy of a database, with each file's headers passed through `change`."""
    folder.mkdir()
    for file in FILES:
        write_har(folder / file, change(file, read_har(source / file)))
    return folder


def with_values(source, folder, **values):
    def change(_, own):
        return [replace(h, values=values.get(name, h.values)) for name, h in own.items()]

    return edited(source, folder, change)


def aggregated(data, folder, text, suffix="csv", **options):
    """The new folder, and the warnings."""
    mapping, warnings = folder.with_suffix(f".{suffix}"), []
    mapping.write_text(text or "", encoding="utf-8")
    aggregate(data, mapping if text else None, folder, warn=warnings.append, **options)
    return folder, warnings


def assert_healthy(folder, model="gtap"):
    text = f'data = "{folder}"; closure = gtap_standard; {SHOCK}'
    simulation = Simulation(read_commands(folder / "sim.cmf", text), model=shipped_model(model))
    assert [finding for finding in examine(simulation) if not finding.passed] == []


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Made-up data with two margins, joint products, varied parameters and unread headers."""
    folder, rng = tmp_path_factory.mktemp("aggregate"), np.random.default_rng(5)
    write_made_up_data(folder / "plain", sectors=5, regions=4, seed=2, margins=2)
    old, plain = arrays(folder / "plain"), headers(folder / "plain")
    values = {
        name: old[name] + rng.uniform(0.01, 0.1, old[name].shape)
        for name in "ESBT ESBC ESBV ETRQ ESBQ INCP SUBP ESBG ESBD ESBS RFLX DPSM".split()
    }
    swap = np.zeros((5, 5, 1))
    swap[:2, :2, 0] = [[-1, 1], [1, -1]]
    joint = 0.1 * swap * np.minimum(old["MAKS"][0, 0], old["MAKS"][1, 1])
    values |= {name: old[name] + joint for name in ("MAKS", "MAKB")}
    origins = Dimension("DIR", ("domestic", "imported"))
    taxes = np.stack([old["VDFP"] - old["VDFB"], old["VMFP"] - old["VMFB"]], axis=-1)
    extra = {
        "sets.har": [
            Header("ENDM", np.array(["UnSkLab", "SkLab", "Capital"])),
            Header("ENDL", np.array(["UnSkLab", "SkLab"])),
            Header("DREG", np.array(["aaa", "bbb", "ccc", "ddd", "eee"])),
            Header("MREG", np.array(["region1", *REGIONS])),
        ],
        "basedata.har": [
            replace(plain["VMSB"], name="TFRV", values=old["VMSB"] - old["VCIF"]),
            Header("CSEP", taxes, dimensions=(*plain["VDFP"].dimensions, origins)),
        ],
        "default.prm": [],
    }

    def change(file, own):
        return [replace(h, values=values.get(n, h.values)) for n, h in own.items()] + extra[file]

    return edited(folder / "plain", folder / "data", change)


@pytest.fixture(scope="module")
def coarse(data):
    folder, warnings = aggregated(data, data.parent / "coarse", MAPPING)
    assert warnings == []
    return folder


def assert_same(one, other, names=None):
    one, other = arrays(one), arrays(other)
    assert one.keys() == other.keys()
    for name in names or one:
        if one[name].dtype.kind == "U":
            assert one[name].tolist() == other[name].tolist()
        else:
            scale = 1e-7 * abs(one[name]).max()
            np.testing.assert_allclose(one[name], other[name], rtol=3e-7, atol=scale, err_msg=name)


@pytest.mark.parametrize("name", ["map.csv", "map.xlsx"])
def test_the_template_maps_everything_to_itself(data, tmp_path, name):
    write_mapping_template(data, tmp_path / name)
    aggregate(data, tmp_path / name, tmp_path / "same", warn=pytest.fail)
    for file in FILES:
        assert (tmp_path / "same" / file).read_bytes() == (data / file).read_bytes()
    assert "will not be replaced" in refusal(write_mapping_template, data, tmp_path / name)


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
    (warning,) = aggregated(source, tmp_path / "out", MAPPING)[1]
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


def agg_file(regions=REGIONS):
    factors = ["Land & sluggish &-1.0 &", "Labour & mobile & --- & all", "Machines&mobile&---&"]
    sections = [
        ["Goods & Made, & sold", "Mixed\t&", "Ships &"],
        [f"{old}\tFish & chips\t&\t{new}" for old, new in reversed(SECTORS.items())],
        ["West &", "East &", "South &"],
        [f"{old.upper()},A place & {new}" for old, new in regions.items()],
        [*factors, "NatRes & sluggish &-0.001000 &"],
        [f"{old}   & {new}" for old, new in ENDOWMENTS.items()],
    ]
    return "".join("! A section\n\n= = =\n" + "\n".join(lines) + "\n= = =\n" for lines in sections)


def test_an_agg_file_or_a_workbook_says_the_same_as_a_table(data, coarse, tmp_path):
    folder, _ = aggregated(data, tmp_path / "agg", agg_file(), "agg")
    assert_same(folder, coarse, arrays(coarse).keys() - {"ETRE"})
    assert arrays(folder)["ETRE"][:, 0] == pytest.approx([-1, 0, 0, -0.001])
    sheets = {"Regions": REGIONS, "Sectors": SECTORS, "ENDW": ENDOWMENTS}
    write_workbook(
        tmp_path / "m.xlsx", [(n, [("Old", "New"), *p.items()]) for n, p in sheets.items()]
    )
    aggregate(data, tmp_path / "m.xlsx", tmp_path / "excel")
    assert_same(tmp_path / "excel", coarse)


def test_a_mapping_of_the_original_elements_serves_if_it_nests(data, coarse, tmp_path):
    originals = {"aaa": "West", "bbb": "West", "ccc": "East", "ddd": "West", "eee": "South"}
    folder, _ = aggregated(data, tmp_path / "nested", agg_file(originals), "agg")
    assert_same(folder, coarse, ["VMSB", "REG"])
    split = agg_file(originals | {"bbb": "East"})
    assert 'already join "AAA" and "BBB"' in refusal(aggregated, data, tmp_path / "x", split, "agg")


def test_activities_may_have_their_own_mapping(data, tmp_path):
    activities = {name: name for name in SECTORS}
    folder, _ = aggregated(data, tmp_path / "out", rows(commodity=SECTORS, activity=activities))
    assert arrays(folder)["MAKB"].shape == (3, 5, 4)
    assert_healthy(folder)


def test_endowments_of_mixed_mobility_need_a_choice(data, tmp_path):
    text = rows(endowment=ENDOWMENTS | {"Land": "Nature", "NatRes": "Nature"})
    words = refusal(aggregated, data, tmp_path / "out", text)
    assert "out.csv:6: the members of Nature do not move alike: Land is sluggish" in words
    new = arrays(aggregated(data, tmp_path / "out", text.strip() + ",sluggish")[0])
    assert new["EFLG"][0].tolist() == [0, 1, 0] and (new["ETRE"][0] == -1).all()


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
    folder, warnings = aggregated(source, tmp_path / "out", MAPPING)
    new, output = read_har(folder / "more.har"), old["MAKB"].values.sum((1, 2))
    assert list(new) == ["CO2", "FLAT", "SIGM", "FARM", "rTPI"]
    flows = arrays(folder)
    expected = 100 * (flows["VMPP"] / flows["VMPB"] - 1)
    np.testing.assert_allclose(new["rTPI"].values, expected, atol=1e-4)
    assert new["CO2"].values.tolist() == [3, 4] and (new["FLAT"].values == 7).all()
    assert new["SIGM"].values == pytest.approx([np.average([3, 5], weights=output[:2]), 0, 0])
    for words, warning in zip(("Mixed", "CO2", "RTPD", "BARE", "FARM"), warnings, strict=True):
        assert words in warning


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("region2,", "regoin2,", 'csv:3: "regoin2" is not in REG. Did you mean "region2"?'),
        (
            "region2,",
            "Region1,",
            'csv:3: "Region1" is also mapped on line 2. Did you mean "region2"',
        ),
        ("sector,sector2,Goods\n", "", "csv:9: the rows of COMM end here, but lack sector2"),
        ("East", "", "csv:3: the new element is missing"),
        ("East", "FarEasternAsia", '"FarEasternAsia" cannot name an element'),
        ("region,region2", "regin,region2", 'csv:3: "regin" is not a set that can be mapped. Did'),
        ("set,old", "old", "csv:1: the first row must name the columns set, old and new"),
        ("Machines", "Machines,fixed", "Machines holds capital"),
        (",SkLab,Labour", ",SkLab,Labour,sluggish", "it needs an ETRAE below zero"),
        ("Land,Land", "Land,Land,slow", '"slow" is not mobile, sluggish or fixed'),
        ("Land,Land", "Land,Land,,1", "ETRAE must be a number, zero or below"),
    ],
)
def test_a_faulty_mapping_is_refused_at_its_line(data, tmp_path, old, new, words):
    assert words in refusal(aggregated, data, tmp_path / "out", MAPPING.replace(old, new))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("& East", "& Eas", 'agg:28: "Eas" is not in the section above. Did you mean "East"?'),
        ("& East", "& West", 'agg:21: no old element is mapped to "East"'),
        ("place & East", "place East", 'then "&", then its new one'),
        ("Ships &\n= = =", "Ships &", "outside the sections"),
    ],
)
def test_a_faulty_agg_file_is_refused_at_its_line(data, tmp_path, old, new, words):
    assert words in refusal(aggregated, data, tmp_path / "out", agg_file().replace(old, new), "agg")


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
