"""Building akm data from a made-up GTAP database."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from akm_helpers import assert_close, read_data, solve
from helpers import assert_accounts_add_up, refusal

from linear_cge.data import Header, read_har, write_har
from linear_cge.papers.akm.from_gtap import Choices, build_akm_data


@pytest.fixture(scope="module")
def gtap(gtap_data):
    headers = {k: h for file in gtap_data.iterdir() for k, h in read_har(file).items()}
    return {
        k: h.values.tolist() if h.holds_text else h.values.astype(float) for k, h in headers.items()
    }


def edited(source, target, file="basedata.har", **arrays):
    """A copy of a database. An array of None is dropped."""
    shutil.copytree(source, target)
    headers = read_har(target / file)
    for name, values in arrays.items():
        old = headers.pop(name, Header(name, np.zeros(0)))
        if values is not None:
            headers[name] = replace(old, values=np.array(values))
    write_har(target / file, headers.values())
    return target


def build(folder, **choices):
    data = build_akm_data(folder, Choices(**choices))
    flows = {name: values for name, (values, _) in data.arrays.items()}
    assert_close(flows["TRAD"].sum(axis=2), flows["VINT"].sum(0) + flows["VFAC"].sum(0), 1e-12)
    bought = (flows["TRAD"] * (1 + flows["TARF"])).sum(axis=1)
    assert_close(bought, flows["VINT"].sum(axis=1) + flows["VCON"], 1e-12)
    assert min(flows[name].min() for name in ("TRAD", "VINT", "VCON", "VFAC")) >= 0
    return flows | {name: list(s) for name, s in data.sets.items()} | {"warnings": data.warnings}


def test_exports_tariff_rates_and_trade_balances_are_kept(gtap_data, gtap):
    data = build(gtap_data)
    goods, abroad = slice(0, 3), ~np.eye(3, dtype=bool)
    assert_close(data["TRAD"][goods, abroad], gtap["VFOB"][goods, abroad])
    rates = gtap["VMSB"][goods, abroad] / gtap["VCIF"][goods, abroad] - 1
    assert_close(data["TARF"][goods, abroad], rates)
    exports = gtap["VFOB"].sum(axis=(0, 2)) + gtap["VST"].sum(axis=0)
    surplus = data["TRAD"].sum(axis=(0, 2)) - data["TRAD"].sum(axis=(0, 1))
    assert_close(surplus / exports, 1 - gtap["VCIF"].sum(axis=(0, 1)) / exports, 1e-6)
    assert_close(data["SIGM"], gtap["ESBM"][:, 0])


def test_labour_comes_first_and_immobile_factors_are_specific(gtap_data, gtap):
    data = build(gtap_data, leisure=0.5)
    assert data["FAC"] == ["Labour", "Land", "Capital", "NatRes"]
    assert data["SPEC"] == ["Land", "NatRes"]
    assert_close(data["VLEI"], 0.5 * data["VFAC"][0].sum(axis=0))
    split = build(gtap_data, specific=0.25)
    assert split["SPEC"] == ["Land", "FixedCapital", "NatRes"]
    assert_close(split["VFAC"][3], 0.25 * data["VFAC"][2])
    assert build(gtap_data, labour=["sklab"])["FAC"][:3] == ["SkLab", "Land", "UnSkLab"]


def test_the_labour_set_of_the_database_is_used(gtap_data, tmp_path):
    folder = edited(gtap_data, tmp_path / "gtap", "sets.har", ENDL=["UnSkLab"])
    assert build(folder)["FAC"][:3] == ["UnSkLab", "Land", "SkLab"]


def test_a_subsidised_sector_keeps_some_value_added(gtap_data, gtap, tmp_path):
    # Firms in the first sector take over all final purchases of home goods, with a subsidy.
    firms, final = gtap["VDFB"].copy(), {h: gtap[h].copy() for h in ("VDPB", "VDGB", "VDIB")}
    for values in final.values():
        firms[:, 0, 0] += values[:, 0]
        values[:, 0] = 0
    data = build(edited(gtap_data, tmp_path / "gtap", VDFB=firms, **final))
    assert_close(data["VFAC"][:, 0, 0].sum(), 0.01 * data["TRAD"][0, 0].sum())
    assert f'("{gtap["COMM"][0]}","{gtap["REG"][0]}")' in data["warnings"][0]


def test_the_command_writes_data_that_solve(cli, gtap_data, gtap, tmp_path):
    good, service, (one, other, _) = gtap["COMM"][1], gtap["COMM"][-1], gtap["REG"]
    options = ["--melitz", good.upper(), "--krugman", service, "--specific", 0.5]
    assert cli("akm-data", gtap_data, "out", *options)[0] == 0
    assert read_data(tmp_path / "out")["MELZ"] == [good]
    results = solve(f'shock tar(COM, "{one}", "{other}") = uniform 3;', data=tmp_path / "out")
    assert_accounts_add_up(results, 1e-6)
    assert results.info["warnings"] == []
    assert "not an empty folder" in cli("akm-data", gtap_data, "out")[2]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--melitz", "Ships"], '"Ships" is not in COM'),
        (["--labour", "SkLabb"], 'Did you mean "SkLab"'),
        (["--pareto-ratio", 1], "--pareto-ratio must"),
        (["--leisure", "nan"], "--leisure must"),
        (["--specific", 2], "--specific must"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(cli, gtap_data, tmp_path, options, words):
    status, _, err = cli("akm-data", gtap_data, "out", *options)
    assert (status, words in err, (tmp_path / "out").exists()) == (1, True, False)


def test_a_damaged_database_is_refused(gtap_data, gtap, tmp_path):
    good = gtap["COMM"][0]
    assert "both name" in refusal(build, gtap_data, krugman=[good], melitz=[good])
    assert "no folder" in refusal(build, tmp_path / "absent")
    assert 'no header "VFOB"' in refusal(build, edited(gtap_data, tmp_path / "a", VFOB=None))
    negative = edited(gtap_data, tmp_path / "b", VDPB=-gtap["VDPB"])
    assert f'VDPB("{good}"' in refusal(build, negative)
    message = refusal(build, edited(gtap_data, tmp_path / "c", VMSB=2 * gtap["VMSB"]))
    assert "do not balance" in message and good in message
