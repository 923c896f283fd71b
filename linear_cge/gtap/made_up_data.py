"""Made-up GTAP databases of any size: balanced, and as uneven as real ones.

A blueprint holds shares and tax powers. Flows follow from it by solving for the outputs that
clear every market, and saving is what is left of income, so the accounts balance by construction.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels, shape_of
from ..data.har_writer import write_har
from ..data.header import Header, labelled_header
from ..data.made_up import MARK
from .schema import AXES, sets_of

Flows = dict[str, np.ndarray]

_ENDOWMENTS = Labels("ENDW", ["Land", "UnSkLab", "SkLab", "Capital", "NatRes"])
_LAND, _CAPITAL, _RESOURCES = 0, 3, 4
# The users of a commodity are the activities, then these.
HOUSEHOLDS, GOVERNMENT, INVESTORS = -3, -2, -1
POSITIONS_OF_USERS: dict[str, slice | int] = {
    "F": slice(HOUSEHOLDS),
    "P": HOUSEHOLDS,
    "G": GOVERNMENT,
    "I": INVESTORS,
}


@dataclass
class Blueprint:
    """Axes: c commodity, u user, r region, s source, d destination, e endowment, m margin.

    The last `margins` commodities are the margins. Weights need not add up to 1.
    """

    sectors: list[str]
    regions: list[str]
    margins: int
    final_spending: np.ndarray  # (3, r)
    value_added_share: np.ndarray  # (c, r)
    endowment_weights: np.ndarray  # (e, c, r)
    purchase_weights: np.ndarray  # (c, u, r)
    import_share: np.ndarray  # (c, u, r)
    source_weights: np.ndarray  # (c, s, d)
    margin_rate: np.ndarray  # (m, c, s, d)
    sales_tax: np.ndarray  # (c, u, r)
    output_tax: np.ndarray  # (c, r)
    factor_tax: np.ndarray  # (e, c, r)
    income_tax: np.ndarray  # (e, c, r)
    export_tax: np.ndarray  # (c, s, d)
    tariff: np.ndarray  # (c, s, d)
    armington: np.ndarray  # (c,)


def random_blueprint(sectors: int, regions: int, seed: int = 0, margins: int = 1) -> Blueprint:
    if regions < 2 or not 1 <= margins < sectors:
        raise CgeError("made-up data need two regions or more, and more sectors than margins.")
    # NumPy promises that this generator's stream never changes.
    random = np.random.RandomState(seed)
    users, routes = (sectors, sectors + 3, regions), (sectors, regions, regions)
    by_factor = (len(_ENDOWMENTS), sectors, regions)

    def uneven(spread: float, *shape: int) -> np.ndarray:
        return random.lognormal(0, spread, shape)

    def tax(highest: float, *shape: int) -> np.ndarray:
        return 1 + highest * random.uniform(-0.1, 1, shape) * (random.rand(*shape) < 0.7)

    size = 1e6 * uneven(1.2, regions)
    weights = (
        uneven(1.0, sectors, 1, 1) * uneven(1.5, sectors, sectors + 3, 1) * uneven(0.6, *users)
    )
    weights[:, GOVERNMENT:] *= np.where(random.rand(sectors, 2, regions) < 0.3, 1e-7, 1)
    weights[:, :HOUSEHOLDS] *= random.rand(sectors, sectors, regions) > 0.05
    weights[-margins:] += weights.sum(0) * 0.6 / margins + 1e-3
    sources = size[:, None] * uneven(1.2, sectors, regions, 1) * uneven(1.5, *routes)
    sources *= random.choice([0, 1e-12, 1], routes, p=[0.05, 0.05, 0.9])
    # Every region buys from, and sells to, its neighbour in the list.
    sources += 1e-3 * size[:, None] * np.roll(np.eye(regions), 1, axis=0)
    endowments = uneven(0.5, *by_factor)
    endowments[_LAND, max(1, sectors // 5) :] = 0
    endowments[_RESOURCES] *= (np.arange(sectors) % 8 == 1)[:, None]
    openness = random.uniform(0.05, 0.45, (sectors, 1, 1)) * (size / size.min()) ** -0.15
    return Blueprint(
        sectors=[f"sector{n + 1}" for n in range(sectors)],
        regions=[f"region{n + 1}" for n in range(regions)],
        margins=margins,
        final_spending=size * np.array([[0.6], [0.17], [0.23]]) * uneven(0.1, 3, regions),
        value_added_share=random.uniform(0.3, 0.65, (sectors, regions)),
        endowment_weights=endowments,
        purchase_weights=weights,
        import_share=np.minimum(openness * uneven(0.4, *users), 0.9),
        source_weights=sources,
        margin_rate=random.uniform(0, 0.1 / margins, (margins, *routes))
        * (np.arange(sectors) < sectors - margins)[:, None, None],
        sales_tax=tax(0.12, *users),
        output_tax=tax(0.04, sectors, regions),
        factor_tax=tax(0.2, *by_factor),
        income_tax=tax(0.25, *by_factor),
        export_tax=tax(0.02, *routes),
        tariff=np.maximum(tax(0.15, *routes), 1),
        armington=random.uniform(1.5, 4, sectors),
    )


def balanced_flows(plan: Blueprint) -> Flows:
    """Every header of a GTAP data file.

    Sales are linear in output, x = A x + f, where f comes from final spending. Part of every cost
    is value added, so repeating x <- A x + f from zero converges to the Leontief solution.
    """
    purchases = plan.purchase_weights / plan.purchase_weights.sum(0)
    sources = plan.source_weights / plan.source_weights.sum(1, keepdims=True)
    cif_per_fob = 1 + plan.margin_rate.sum(0)
    carriers = plan.final_spending.sum(0) / plan.final_spending.sum()
    output = np.zeros_like(plan.output_tax)
    while True:
        costs = output / plan.output_tax
        paid = purchases * np.vstack([costs * (1 - plan.value_added_share), plan.final_spending])
        imported, domestic = paid * plan.import_share, paid * (1 - plan.import_share)
        landed = sources * (imported / plan.sales_tax).sum(1)[:, None]
        fob = landed / plan.tariff / cif_per_fob
        shipping = plan.margin_rate * fob
        transport = shipping.sum((1, 2, 3))[:, None] * carriers
        sales = (domestic / plan.sales_tax).sum(1) + (fob / plan.export_tax).sum(2)
        sales[-plan.margins :] += transport
        if np.allclose(sales, output, rtol=1e-13, atol=0):
            break
        output = sales

    hired = plan.endowment_weights / plan.endowment_weights.sum(0) * costs * plan.value_added_share
    diagonal = np.eye(len(plan.sectors))[:, :, None]
    flows = {
        "EVFP": hired,
        "EVFB": hired / plan.factor_tax,
        "EVOS": hired / plan.factor_tax / plan.income_tax,
        "MAKS": diagonal * costs,
        "MAKB": diagonal * output,
        "VXSB": fob / plan.export_tax,
        "VFOB": fob,
        "VCIF": fob * cif_per_fob,
        "VMSB": landed,
        "VTWR": shipping,
        "VST": transport,
    }
    for letter, user in POSITIONS_OF_USERS.items():
        for origin, values in (("D", domestic), ("M", imported)):
            flows[f"V{origin}{letter}P"] = values[:, user]
            flows[f"V{origin}{letter}B"] = (values / plan.sales_tax)[:, user]
    investment = plan.final_spending[INVESTORS]
    flows["VDEP"] = np.minimum(0.45 * investment, 0.6 * flows["EVOS"][_CAPITAL].sum(0))
    flows["VKB"] = flows["VDEP"] / 0.04
    flows["SAVE"] = investment - flows["VDEP"] + _exports(flows) - flows["VCIF"].sum((0, 1))
    flows["POP"] = plan.final_spending.sum(0) / 2e4
    flows["DPSM"] = np.ones(len(plan.regions))
    return flows


def _exports(flows: Flows) -> np.ndarray:
    return flows["VFOB"].sum((0, 2)) + flows["VST"].sum(0)


def narrow_trade_gaps(plan: Blueprint, flows: Flows) -> None:
    """Move each region's exports part of the way towards its imports."""
    ratio = flows["VCIF"].sum((0, 1)) / _exports(flows)
    plan.source_weights *= ratio[:, None] ** 0.6
    plan.import_share = np.minimum(plan.import_share * ratio**-0.15, 0.9)


def write_made_up_data(
    folder: Path, sectors: int, regions: int, seed: int = 0, margins: int = 1
) -> None:
    plan = random_blueprint(sectors, regions, seed, margins)
    for _ in range(6):
        narrow_trade_gaps(plan, balanced_flows(plan))
    write_database(folder, plan)


def write_database(folder: Path, plan: Blueprint) -> None:
    """Write sets.har, basedata.har and default.prm."""
    sets = {
        "REG": Labels("REG", plan.regions),
        "COMM": Labels("COMM", plan.sectors),
        "ACTS": Labels("ACTS", plan.sectors),
        "MARG": Labels("MARG", plan.sectors[-plan.margins :]),
        "ENDW": _ENDOWMENTS,
    }

    def header(name: str, values: np.ndarray | float) -> Header:
        over = sets_of(AXES[name], sets)
        return labelled_header(name, np.broadcast_to(values, shape_of(over)), over, "Made up")

    by_sector = np.linspace(0, 1, len(plan.sectors))[:, None]
    parameters = [
        header("ESBT", 0),
        header("ESBC", 0),
        header("ESBV", np.minimum(0.3 + 3 * by_sector, 1.26)),
        header("ETRQ", -5),
        header("ESBQ", 0),
        header("INCP", 0.4 + 0.8 * by_sector),
        header("SUBP", 0.8 - 0.4 * by_sector),
        header("ESBG", 1),
        header("ESBD", plan.armington[:, None]),
        header("ESBM", 2 * plan.armington[:, None]),
        header("ESBS", 1),
        header("ETRE", np.array([[-1], [0], [0], [0], [0]])),
        header("RFLX", 10),
        # Land is sluggish, natural resources are fixed, and the rest are mobile.
        header("EFLG", np.eye(3)[[1, 0, 0, 0, 2]]),
        Header("RDLT", np.array([[1]]), "Made up"),
    ]
    files = {
        "sets.har": [Header(name, np.array(s.elements), f"Set {name}") for name, s in sets.items()],
        "basedata.har": [header(name, values) for name, values in balanced_flows(plan).items()],
        "default.prm": parameters,
    }
    release = replace(MARK, values=np.array([f"{MARK.values[0]}, not from GTAP"]))
    folder.mkdir(parents=True, exist_ok=True)
    for file, headers in files.items():
        write_har(folder / file, [release, *headers])
