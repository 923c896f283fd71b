import shutil
from dataclasses import replace

from linear_cge.data import read_har, write_har

TAXES = ["to", "tinc", "tfe", "tfd", "tfm", "tpreg", "tgd", "tgm", "tid", "tim", "tm", "txs"]
TECHNOLOGY = ["aoall", "avareg", "aintsec", "afall", "afecom", "ams", "atall"]
OTHERS = ["pop", "qe", "qesf", "dpsave", "dpgov"]
EVERYTHING = "".join(
    f"shock {name} = uniform {(-1) ** n * (1 + n % 4)};"
    for n, name in enumerate(TAXES + TECHNOLOGY + OTHERS)
)
FLEXIBLE = "parameter ESUBT = 0.5; parameter ESUBC = 1; parameter ESUBQ = 0.2; parameter ESUBG = 2;"


def edited_copy(data, folder, edit):
    shutil.copytree(data, folder)
    headers = read_har(folder / "basedata.har")
    values = {name: header.values for name, header in headers.items()}
    edit(values)
    write_har(folder / "basedata.har", [replace(h, values=values[n]) for n, h in headers.items()])
    return folder
