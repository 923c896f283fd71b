"""Data and runs for the tests of akm. All the data are made up."""

from pathlib import Path

import numpy as np
from helpers import shipped_model

from linear_cge.base import shipped
from linear_cge.base.labels import Labels
from linear_cge.data.csv_file import write_array_csv, write_set_csv
from linear_cge.data.database import Database
from linear_cge.simulation.command_file.reader import read_commands
from linear_cge.simulation.road import set_up

EXAMPLE = shipped.EXAMPLES / "akm" / "data"
SETS = ("REG", "COM", "FAC", "SPEC", "KRUG", "MELZ")
ARRAYS = {
    "TRAD": "COM REG REG",
    "TARF": "COM REG REG",
    "VINT": "COM COM REG",
    "VCON": "COM REG",
    "VFAC": "FAC COM REG",
    "VLEI": "REG",
    "SIGM": "COM",
    "PARE": "COM",
    "ESUB": "",
    "ELEI": "",
    "COMP": "",
}
EVERY_SHOCK = """
shock tar(COM, "east", "north") = uniform 8;
shock tau(COM, "north", "south") = uniform -6;
shock fcost(COM, "south", "east") = uniform -20;
shock fentry(COM, "east") = uniform 7;
shock endow(FAC, "south") = 9 -3 5;
shock d_bop = -10 4 6;
"""


def _sets_of(header, data):
    return [Labels(name, data[name]) for name in ARRAYS[header].split()]


def read_data(folder=EXAMPLE):
    database = Database(folder)
    data = {name: database.labels(name, name, "") for name in SETS}
    return data | {name: database.array(name, name, "", _sets_of(name, data)) for name in ARRAYS}


def write_data(folder, data):
    folder.mkdir(exist_ok=True)
    for name in SETS:
        write_set_csv(folder / f"{name}.csv", data[name])
    for name in ARRAYS:
        write_array_csv(folder / f"{name}.csv", np.array(data[name], float), _sets_of(name, data))
    return folder


def simulation(text, closure="mixed", data=EXAMPLE):
    text = f'data = "{data}";\nclosure = akm_{closure};\n{text}'
    return set_up(read_commands(Path("sim.cmf"), text), model=shipped_model("akm"))


def solve(text, closure="mixed", data=EXAMPLE):
    return simulation(text, closure, data).solve().results


def assert_close(found, wanted, tolerance=1e-7):
    np.testing.assert_allclose(found, wanted, rtol=tolerance, atol=tolerance)
