"""A made-up GTAP database, a mapping of it, and ways to edit and compare such data."""

from dataclasses import replace

import numpy as np
from helpers import shipped_model

from linear_cge.analysis.health import examine
from linear_cge.data import Dimension, Header, read_har, write_har
from linear_cge.gtap.aggregation.aggregate import aggregate
from linear_cge.gtap.made_up_data import write_made_up_data
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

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
    simulation = set_up(read_commands(folder / "sim.cmf", text), model=shipped_model(model))
    assert [finding for finding in examine(simulation) if not finding.passed] == []


def varied_data(folder):
    """Made-up data with two margins, joint products, varied parameters and unread headers."""
    rng = np.random.default_rng(5)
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


def coarse_data(data):
    folder, warnings = aggregated(data, data.parent / "coarse", MAPPING)
    (warning,) = warnings
    assert "capital is now called Machines" in warning and "GTAP's own TAB file" in warning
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
