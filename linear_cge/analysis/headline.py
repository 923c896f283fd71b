"""Says in a few sentences what was shocked, and who gains and loses most.

GTAP has two measures of welfare. Its accounts explain real private consumption, whereas equivalent
variation (EV) also counts government spending and saving. Consumption is the whole story only if
investment, government spending and the trade balance stay as they were, so only then does it lead.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..base.labels import Labels
from ..results import Array, Results
from ..results.accounts import VISIBLE
from .ev_split import EV

Measure = Literal["accounts", "ev"]

# The terms of GTAP's accounts that Dixon and Rimmer's closure makes zero.
_MACRO_TERMS = ("cnt_tbal", "cnt_absorb")
# Single-precision data leave less than this share of the largest result in a term that is zero.
_ROUNDING = 1e-5
# More names than this do not read as a sentence.
_MOST_NAMED = 4


@dataclass(frozen=True)
class Headline:
    """`measure` is the welfare that leads, if the runs share one. `meanings` define each kind."""

    shocks: list[str]
    gains: list[str]
    opposite_signs: list[str]
    measure: Measure | None
    meanings: list[str]


def headline(runs: Mapping[str, Results], decimals: int) -> Headline:
    """`runs` are by name, and a lone run has none."""
    shocks = {name: [_shocks(run)] for name, run in runs.items() if run.variables}
    measure = _leading_measure(list(runs.values()))
    gains = _gains(runs, measure, decimals) if measure else []
    clashes = {name: _opposite_signs(run, decimals) for name, run in runs.items()}
    meanings = _meanings(list(runs.values()), measure)
    opposite_signs = [of_run(name, text) for name, text in clashes.items() if text]
    return Headline(by_run(shocks), gains, opposite_signs, measure, meanings)


def by_run(texts: Mapping[str, Sequence[str]]) -> list[str]:
    """Each text once, after the names of the runs that have it, unless they all do."""
    said = []
    for text in dict.fromkeys(text for own in texts.values() for text in own):
        names = [name for name, own in texts.items() if text in own]
        said.append(text if len(names) == len(texts) else of_run(" and ".join(names), text))
    return said


def of_run(name: str, text: str) -> str:
    return f"{name}: {text}" if name else text


def span(low: str, high: str) -> str:
    return low if low == high else f"between {low} and {high}"


def money_decimals(amounts: np.ndarray, decimals: int) -> int:
    """Large sums need fewer: 3 gives 45.678, 4,567.8 and 456,789."""
    largest = np.abs(amounts[np.isfinite(amounts)]).max(initial=1)
    return max(0, decimals - max(0, int(math.log10(largest)) - 1))


def welfare_of(run: Results, measure: Measure) -> Array | None:
    """The measure by region, if the run has it. A solution file has NaN where it kept nothing."""
    array = run.find(EV) if measure == "ev" else run.accounts and run.find(run.accounts.total)
    return array if array and len(array.sets) == 1 and np.isfinite(array.values).all() else None


def meaning_of(welfare: Array) -> str:
    """A variable's label, without the number of its equation in a paper."""
    return re.sub(r",? ?\([\d.]+\)", "", welfare.label).strip() or welfare.name


def _leading_measure(runs: list[Results]) -> Measure | None:
    has_ev = all(welfare_of(run, "ev") for run in runs)
    if all(welfare_of(run, "accounts") for run in runs):
        return "ev" if has_ev and any(map(_macro_moves, runs)) else "accounts"
    return "ev" if has_ev else None


def _macro_terms(run: Results) -> list[Array]:
    terms = run.accounts.terms if run.accounts else {}
    return [run.variables[name] for name in _MACRO_TERMS if name in terms]


def _macro_moves(run: Results) -> bool:
    welfare = welfare_of(run, "accounts")
    least = max(VISIBLE, _ROUNDING * np.abs(welfare.values).max()) if welfare else VISIBLE
    return any(np.abs(term.values).max() > least for term in _macro_terms(run))


def _meanings(runs: list[Results], measure: Measure | None) -> list[str]:
    found = (welfare_of(run, "accounts") for run in runs)
    meant = " or ".join(dict.fromkeys(meaning_of(array) for array in found if array))
    texts = [f"Welfare in percent is the change in {meant}."] if meant else []
    ev = (
        "Equivalent variation (EV) is the extra income that would, at the old prices, leave a "
        "region as well off as the shock does. It is in the data's money."
    )
    texts += [ev] * any(welfare_of(run, "ev") for run in runs)
    if not all(map(_macro_terms, runs)):
        return texts
    if not any(map(_macro_moves, runs)):
        why = "stay as they were, so consumption is the measure of welfare that leads."
    else:
        why = "are not all fixed, so consumption can rise at their expense. EV counts government "
        why += "spending and saving too, " + (
            "and so it leads." if measure == "ev" else "but is not among these results."
        )
    where = "In one run or more," if len(runs) > 1 and any(map(_macro_moves, runs)) else "Here"
    return [*texts, f"{where} investment, government spending and trade balances {why}"]


def _amounts(welfare: Array, measure: Measure, decimals: int) -> list[str]:
    """These stand for gains and losses, so one that would round to zero keeps a figure."""
    if measure == "ev":
        decimals = money_decimals(welfare.values, decimals)
    unit = "" if measure == "ev" else "%"
    return [
        format(value, f"+,.{decimals}f" if round(value, decimals) else "+.1g") + unit
        for value in welfare.values
    ]


def _signs(welfare: Array) -> np.ndarray:
    least = max(VISIBLE, _ROUNDING * np.abs(welfare.values).max())
    return np.sign(welfare.values) * (np.abs(welfare.values) > least)


def _gains(runs: Mapping[str, Results], measure: Measure, decimals: int) -> list[str]:
    found = {name: array for name, run in runs.items() if (array := welfare_of(run, measure))}
    by = " or ".join(dict.fromkeys(map(meaning_of, found.values())))
    by = "equivalent variation, in the data's money" if measure == "ev" else by
    texts = {name: _winners(array, measure, decimals) for name, array in found.items()}
    if len(texts) == 1:
        return [f"Measured by {by}, {text}." for text in texts.values()]
    each = (f"In {name}, {text}." for name, text in texts.items())
    return [f"Gains and losses are measured by {by}.", *each]


def _winners(welfare: Array, measure: Measure, decimals: int) -> str:
    signs, amounts = _signs(welfare), _amounts(welfare, measure, decimals)
    clauses = []
    for sign, one, many in ((1, "gains", "gain"), (-1, "loses", "lose")):
        at, count = int((sign * welfare.values).argmax()), int((signs == sign).sum())
        region, amount = welfare.sets[0].elements[at], amounts[at]
        if count > 1:
            clauses.append(f"{count} regions {many}, {region} the most ({amount})")
        else:
            clauses.append(f"{region} {one} ({amount})" if count else f"no region {one}")
    return ", and ".join(clauses) if signs.any() else "no region gains or loses"


def _opposite_signs(run: Results, decimals: int) -> str:
    welfare, ev = welfare_of(run, "accounts"), welfare_of(run, "ev")
    if not (welfare and ev and welfare.sets[0].elements == ev.sets[0].elements):
        return ""
    percents, sums = _amounts(welfare, "accounts", decimals), _amounts(ev, "ev", decimals)
    regions = [
        f"{ev.sets[0].elements[at]} ({sums[at]} against {percents[at]})"
        for at in np.flatnonzero(_signs(welfare) * _signs(ev) < 0)
    ]
    words = f"EV and {meaning_of(welfare)} have opposite signs in"
    return f"{words} {', '.join(regions)}." if regions else ""


def _shocks(run: Results) -> str:
    arrays = list(run.variables.values())
    if any(array.shocked is None for array in arrays):
        return "These results do not record what was shocked."
    texts = [_shock(a, a.shocked) for a in arrays if a.shocked is not None and a.shocked.any()]
    solved_for = run.info.get("size", {}).get("variables", 0)
    is_whole = sum(array.values.size for array in arrays) >= solved_for
    if not texts:
        return (
            "Nothing is shocked."
            if is_whole
            else "No shocked variable was kept with these results."
        )
    text = "The shock is " if len(texts) == 1 else "The shocks are "
    text += "; ".join(texts[:_MOST_NAMED])
    if len(texts) > _MOST_NAMED:
        text += f"; and changes in {len(texts) - _MOST_NAMED} more of the variables"
    return text + ("." if is_whole else ". Only some variables were kept, so there may be others.")


def other_shocks(run: Results, goods: Sequence[str]) -> list[str]:
    """A sentence on all the shocks but those to the tariffs on these goods, if there are any."""
    texts = []
    for array in run.variables.values():
        if array.shocked is not None:
            cells = array.shocked.copy()
            if array.name in ("tm", "tms"):
                cells[array.sets[0].positions(goods)] = False
            texts += [_shock(array, cells)] if cells.any() else []
    return [f"{'Also shocked' if goods else 'Shocked'}: {'; '.join(texts)}."] if texts else []


def _shock(array: Array, cells: np.ndarray) -> str:
    """Such as "+10% in power of the tariff: tms(Food, all REG but USA, USA)"."""
    values, unit = array.values[cells], "" if array.change else "%"
    size = span(*(f"{v:+,.6g}{unit}" for v in (values.min(), values.max())))
    axes = range(cells.ndim)
    used = [np.asarray(cells.any(axis=(*axes[:at], *axes[at + 1 :]))) for at in axes]
    if math.prod(map(np.count_nonzero, used)) > len(values):
        where = f"{len(values):,} of the {cells.size:,} cells of {array.name}"
    else:
        where = array.name + f"({', '.join(map(_elements, array.sets, used))})" * bool(used)
    return f"{size} in {array.label}: {where}" if array.label else f"{size} in {where}"


def _elements(labels: Labels, used: np.ndarray) -> str:
    inside, outside = ([labels.elements[at] for at in np.flatnonzero(s)] for s in (used, ~used))
    if len(inside) <= min(_MOST_NAMED, max(1, len(outside))):
        return " and ".join(inside)
    if len(outside) <= _MOST_NAMED:
        return f"all {labels.name}" + f" but {' and '.join(outside)}" * bool(outside)
    return f"{len(inside):,} of {labels.name}"
