"""Builds balanced data for the akm model from a GTAP version 7 database.

akm has no transport sector, no tax but the tariff, and one final user. Trade flows and tariff rates
are kept, purchases are scaled to them, and value added is what sales leave after intermediates.
So for each good c and region r, these hold to rounding:

    sum_d TRAD(c,r,d)                   = sum_j VINT(j,c,r) + sum_f VFAC(f,c,r)
    sum_s TRAD(c,s,r) (1 + TARF(c,s,r)) = sum_j VINT(c,j,r) + VCON(c,r)
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.errors import CgeError, Place, short_path, some_of
from ...base.labels import Labels, cell_name
from ...base.writing import require_empty, staged_folder
from ...data.csv_file import LabelledArrays, write_data_folder
from ...data.database import Database
from ...data.made_up import mark_folder
from ...gtap.accounts import ratio
from ...gtap.schema import AXES, sets_of

# Where subsidies are so large that intermediates would take more, this share of sales is kept.
_LEAST_VALUE_ADDED = 0.01
# Single-precision GTAP data balance to about 2e-5.
_LARGEST_IMBALANCE = 1e-3
_WHOLE = "a GTAP version 7 database"


@dataclass(frozen=True)
class Choices:
    """What akm needs and a GTAP database does not say."""

    krugman: Sequence[str] = ()
    melitz: Sequence[str] = ()
    labour: Sequence[str] = ()
    leisure: float = 0.0
    specific: float = 0.0
    pareto_ratio: float = 1.5


@dataclass(frozen=True)
class AkmData:
    """Sets, and arrays with the sets that they run over, by header."""

    sets: dict[str, Labels]
    arrays: LabelledArrays
    warnings: list[str]
    made_up: bool


class _Gtap(Database):
    """A GTAP database, whose headers are read as they are needed. `gtap.schema` has their axes."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise CgeError(f"there is no folder {short_path(folder)}.")
        super().__init__(folder)
        self.source = Place(folder)
        names = ("REG", "COMM", "MARG", "ACTS", "ENDW")
        self.sets = {name: Labels(name, self.needed_labels(name, _WHOLE)) for name in names}

    def read(self, header: str) -> np.ndarray:
        sets = sets_of(AXES[header], self.sets)
        values = self.needed_array(header, _WHOLE, *sets)
        if len(negative := np.flatnonzero(values < 0)):
            cell = cell_name(header, sets, negative[0])
            cause = f"{cell} is {values.flat[negative[0]]:.7g}, and must be at least 0."
            raise CgeError(cause, self.place(header))
        return values

    def uses(self, origin: str) -> np.ndarray:
        """Domestic ("D") or imported ("M") purchases by (c, user, r). The last user is final."""
        final = sum(self.read(f"V{origin}{user}B") for user in "PGI")
        return np.concatenate([self.read(f"V{origin}FB"), np.expand_dims(final, 1)], axis=1)

    def require_balance(self, one: np.ndarray, other: np.ndarray, axes: str, rule: str) -> None:
        """Value added is a residual here, so it would hide a damaged database."""
        allowed = _LARGEST_IMBALANCE * np.maximum(one, other) + 1e-9 * one.sum()
        if len(wrong := np.flatnonzero(np.abs(one - other) > allowed)):
            cells = [cell_name("", sets_of(axes, self.sets), at) for at in wrong.tolist()]
            raise CgeError(
                f"the GTAP data do not balance: {rule}. It fails for {some_of(cells, 4)}; the "
                f"first has {one.flat[wrong[0]]:.7g} and {other.flat[wrong[0]]:.7g}.",
                self.source,
            )


def write_akm_data(source: Path, target: Path, choices: Choices) -> AkmData:
    """Convert the database in `source`, and write one CSV file for each header into `target`."""
    require_empty(target)
    data = build_akm_data(source, choices)
    with staged_folder(target) as stage:
        write_data_folder(stage, data.sets.values(), data.arrays)
        if data.made_up:
            mark_folder(stage)
    return data


def build_akm_data(source: Path, choices: Choices) -> AkmData:
    _check_ranges(choices)
    gtap = _Gtap(source)
    regions, goods = gtap.sets["REG"], Labels("COM", gtap.sets["COMM"])
    sigma = _substitution(gtap)
    krugman, melitz = _sector_types(goods, sigma, choices)
    factors, specific, payments = _factors(gtap, choices)
    _check_source(gtap)

    trade, tariff, uses = _trade_and_uses(gtap)
    # Each good takes its share of every activity's inputs, by the make matrix.
    product_mix = _shares(gtap.read("MAKB"), axis=0)
    intermediates = np.einsum("car,jar->cjr", uses[:, :-1], product_mix)
    payments = np.einsum("far,jar->fjr", payments, product_mix)

    sales, input_costs = trade.sum(axis=2), intermediates.sum(axis=0)
    affordable = np.minimum(input_costs, (1 - _LEAST_VALUE_ADDED) * sales)
    intermediates *= ratio(affordable, input_costs)
    # Consumption takes whatever firms do not. The floor only removes rounding.
    consumption = np.maximum(uses.sum(axis=1) - intermediates.sum(axis=1), 0)
    payments[0] += payments.sum(axis=0) == 0  # labour, where a sector pays no factor at all
    payments = _shares(payments, axis=0) * (sales - affordable)

    sets = {labels.name: labels for labels in (regions, goods, factors, specific, krugman, melitz)}
    arrays = {
        "TRAD": (trade, (goods, regions, regions)),
        "TARF": (tariff, (goods, regions, regions)),
        "VINT": (intermediates, (goods, goods, regions)),
        "VCON": (consumption, (goods, regions)),
        "VFAC": (payments, (factors, goods, regions)),
        "VLEI": (choices.leisure * payments[0].sum(axis=0), (regions,)),
        "SIGM": (sigma, (goods,)),
        "PARE": (choices.pareto_ratio * np.maximum(sigma - 1, 0), (goods,)),
        "ESUB": (np.array(1.0), ()),
        "ELEI": (np.array(1.0), ()),
        "COMP": (np.array(0.0), ()),
    }
    return AkmData(
        sets, arrays, _cut_warnings(input_costs - affordable, (goods, regions)), gtap.are_made_up()
    )


def _check_ranges(choices: Choices) -> None:
    if not 0 <= choices.leisure < math.inf:
        raise CgeError(f"--leisure must be a number of at least 0, not {choices.leisure:g}.")
    if not 0 <= choices.specific <= 1:
        raise CgeError(f"--specific must be a share from 0 to 1, not {choices.specific:g}.")
    if not 1 < choices.pareto_ratio < math.inf:
        raise CgeError(
            f"--pareto-ratio must be a number above 1, not {choices.pareto_ratio:g}: "
            "a Melitz sector needs PARE above SIGM - 1."
        )


def _check_source(gtap: _Gtap) -> None:
    sold = gtap.uses("D").sum(axis=1) + gtap.read("VXSB").sum(axis=2)
    sold[_margin_rows(gtap)] += gtap.read("VST")
    made = gtap.read("MAKB").sum(axis=1)
    gtap.require_balance(made, sold, "cr", "output (MAKB) must equal sales")
    inputs = gtap.read("VDFP") + gtap.read("VMFP")
    gtap.require_balance(
        gtap.read("MAKS").sum(axis=0),
        inputs.sum(axis=0) + gtap.read("EVFP").sum(axis=0),
        "ar",
        "receipts (MAKS) must equal costs",
    )
    gtap.require_balance(
        gtap.read("VMSB").sum(axis=1),
        gtap.uses("M").sum(axis=1),
        "cr",
        "imports by source (VMSB) must equal imports used",
    )
    gtap.require_balance(
        gtap.read("VST").sum(axis=1),
        gtap.read("VTWR").sum(axis=(1, 2, 3)),
        "m",
        "margins supplied (VST) must equal margins used (VTWR)",
    )


def _trade_and_uses(gtap: _Gtap) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sales and tariff rates by (c, s, d), and purchases after tariff by (c, user, d)."""
    trade, cif = gtap.read("VFOB"), gtap.read("VCIF")
    duty = trade * ratio(gtap.read("VMSB") - cif, cif)
    domestic, importers = gtap.uses("D"), _shares(gtap.uses("M"), axis=1)
    uses = domestic + importers * (trade + duty).sum(axis=1)[:, None]

    # Whoever uses an import buys its transport too, from all suppliers of that margin.
    rows, transport = _margin_rows(gtap), gtap.read("VTWR").sum(axis=2)
    suppliers = _shares(gtap.read("VST"), axis=1)
    trade[rows] += np.einsum("ms,md->msd", suppliers, transport.sum(axis=1))
    uses[rows] += np.einsum("mcd,cud->mud", transport, importers)

    home = np.arange(trade.shape[1])
    trade[:, home, home] += domestic.sum(axis=1)
    uses[:, -1] += uses.sum(axis=1) == 0  # consumers, where rounding left a flow with no user
    return trade, ratio(duty, trade), _shares(uses, axis=1) * (trade + duty).sum(axis=1)[:, None]


def _margin_rows(gtap: _Gtap) -> list[int]:
    return [gtap.sets["COMM"].position(margin, gtap.source) for margin in gtap.sets["MARG"]]


def _factors(gtap: _Gtap, choices: Choices) -> tuple[Labels, Labels, np.ndarray]:
    """FAC, SPEC, and payments by (f, activity, r). All kinds of labour become the first factor."""
    endowments = gtap.sets["ENDW"]
    kinds = choices.labour or gtap.labels("ENDL", "ENDL", "")
    kinds = kinds or [name for name in endowments if "lab" in name.lower()]
    if not kinds:
        raise CgeError(
            f"no set ENDL says which of {some_of(endowments.elements, 12)} are labour. "
            "Name them with --labour.",
            gtap.source,
        )
    labour = sorted({endowments.position(kind) for kind in kinds})
    others = [at for at in range(len(endowments)) if at not in labour]
    names, mobile = endowments.elements, gtap.read("EFLG")[:, 0] > 0
    labour_name = names[labour[0]] if len(labour) == 1 else "Labour"
    paid = gtap.read("EVFP")
    factors = [(labour_name, paid[labour].sum(axis=0))]
    specific = []
    for at in others:
        if not mobile[at] or choices.specific == 1:
            factors.append((names[at], paid[at]))
            specific.append(names[at])
        else:
            factors.append((names[at], (1 - choices.specific) * paid[at]))
            if choices.specific:
                specific.append(f"Fixed{names[at]}")
                factors.append((specific[-1], choices.specific * paid[at]))
    labels, payments = zip(*factors, strict=True)
    return Labels("FAC", labels), Labels("SPEC", specific), np.array(payments)


def _substitution(gtap: _Gtap) -> np.ndarray:
    """SIGM(c) is the elasticity among sources, ESBM(c,r), averaged with the weights of imports."""
    imports = gtap.read("VMSB").sum(axis=1)
    imports[imports.sum(axis=1) == 0] = 1
    return (_shares(imports, axis=1) * gtap.read("ESBM")).sum(axis=1)


def _sector_types(goods: Labels, sigma: np.ndarray, choices: Choices) -> tuple[Labels, Labels]:
    """KRUG and MELZ, in the order and spelling of the data."""
    krugman, melitz = ({*map(goods.position, names)} for names in (choices.krugman, choices.melitz))

    def names(positions: set[int]) -> list[str]:
        return [goods.elements[at] for at in sorted(positions)]

    if both := names(krugman & melitz):
        raise CgeError(f"--krugman and --melitz both name {some_of(both)}. Choose one for each.")
    if low := names({at for at in krugman | melitz if sigma[at] <= 1}):
        raise CgeError(f"ESBM must be above 1 in a Krugman or Melitz sector: see {some_of(low)}.")
    return Labels("KRUG", names(krugman)), Labels("MELZ", names(melitz))


def _cut_warnings(cuts: np.ndarray, sets: Sequence[Labels]) -> list[str]:
    largest_first = np.argsort(-cuts, axis=None)[: np.count_nonzero(cuts)]
    cells = [cell_name("", sets, at) for at in largest_first]
    if not cells:
        return []
    return [
        f"intermediates would leave under {_LEAST_VALUE_ADDED:.0%} of sales as value added in "
        f"{some_of(cells)}. Purchases of {cuts.sum():.6g} were moved to consumption."
    ]


def _shares(values: np.ndarray, axis: int) -> np.ndarray:
    return ratio(values, values.sum(axis=axis, keepdims=True))
