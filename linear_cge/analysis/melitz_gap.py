"""Why welfare differs between an Armington and a Melitz run of gtap_a2m."""

from collections.abc import Sequence

import pandas as pd

from ..base.errors import some_of
from ..results import Results
from ..results.accounts import SETS_IN_WORDS, VISIBLE, rest_note, with_rest
from ..tables.table import Table
from . import back_of_envelope as envelope
from .markets import melitz_industries

_ARMINGTON, _MELITZ, _DIFFERENCE = "(1) Armington", "(2) Melitz", "(3) Difference"
_COLUMNS = (
    "(5) Domestic supply cost",
    "(6) Rebalancing terms of trade",
    "(7) Other tax-carrying flows",
)


def _real_devaluation(results: Results) -> pd.Series:
    """The percent fall in a region's factor prices against the world's."""
    return 100 * (1 - (100 + results["pfactor"]) / (100 + results["pfactwld"]))


def _sets_tariff(results: Results) -> pd.Series:
    tms, tm = results.variables["tms"], results.variables["tm"]
    return pd.Series(tms.values.any(axis=(0, 1)) | tm.values.any(axis=0), index=list(tm.sets[1]))


def _costs_that_count(melitz: Results) -> tuple[pd.Series, list[str]]:
    """The % rises in the cost of domestic supply, and the industries where they were cut."""
    costs = melitz["homecost"].loc[melitz_industries(melitz)]
    if "SIG" not in melitz.coefficients:  # stored by an earlier release
        return costs, []
    sigmas = pd.Series(melitz.coefficients["SIG"].labelled())
    by_good = sigmas.map(envelope.largest_cost_that_counts)
    limits = costs.index.get_level_values(0).map(by_good).to_numpy()
    return costs.clip(upper=limits), [f"{good} in {r}" for good, r in costs.index[costs > limits]]


def back_of_envelope_tables(
    armington: Results, melitz: Results, regions: Sequence[str] = ()
) -> tuple[Table, Table]:
    """Table 3, and the appendix that gives the arithmetic of its figures. No `regions` is all."""
    runs, industries = (armington, melitz), melitz_industries(melitz)
    shares = pd.Series(melitz.coefficients["DOMSHR"].labelled())
    costs, capped = _costs_that_count(melitz)
    tot_a, tot_m = (run["cnt_tot"] for run in runs)
    tax_a, tax_m = (run["cnt_tax"] for run in runs)
    welfare_a, welfare_m = (run["welfare"].loc[list(regions) or slice(None)] for run in runs)
    devalue_a, devalue_m = map(_real_devaluation, runs)
    sets_tariff = _sets_tariff(melitz)
    rows, sums = {}, {}
    for region in welfare_m.index:
        supply = {
            good: envelope.domestic_supply_cost(shares[good, region], costs[good, region])
            for good in industries
        }
        pairs = (tot_a[region], tot_m[region]), (devalue_a[region], devalue_m[region])
        trade = envelope.rebalancing_terms_of_trade(*pairs, sets_tariff=sets_tariff[region])
        taxes = envelope.difference(tax_a[region], tax_m[region])
        rows[region] = [sum(figure.value for figure in supply.values()), trade.value, taxes.value]
        for good, figure in supply.items():
            sums[region, _COLUMNS[0] + f", {good}" * (len(industries) > 1)] = figure
        sums |= {(region, _COLUMNS[1]): trade, (region, _COLUMNS[2]): taxes}
    parts, difference = (
        pd.DataFrame.from_dict(rows, "index", columns=_COLUMNS),
        welfare_m - welfare_a,
    )
    columns = {
        _ARMINGTON: welfare_a,
        _MELITZ: welfare_m,
        _DIFFERENCE: difference,
        "(4) Explained": parts.sum(axis=1),
        **parts,
        "Unexplained": difference - parts.sum(axis=1),
    }
    frame = pd.DataFrame(columns).rename_axis(difference.index.name)
    title = "Back-of-the-envelope account of the difference in welfare, Melitz less Armington"
    headings = SETS_IN_WORDS | {"Unexplained": "Not explained"}
    table = Table("table3", title, frame, _notes(capped), number="Table 3", headings=headings)
    return table, _appendix(sums)


def _notes(capped: list[str]) -> list[str]:
    cap = (
        " That rise counts up to 100 / (sigma - 1), the worth of losing the good, and is cut to "
        f"that for {some_of(capped)}."
    )
    return [
        "(1) and (2) are % changes in welfare, and the other columns are percentage points. "
        "(3) = (2) - (1), (4) = (5) + (6) + (7), and the last column is (3) - (4).",
        "(5) is minus the domestic good's share of consumption, times the % rise in its real cost."
        + cap * bool(capped),
        "(6) is the Armington terms-of-trade effect, times the proportion by which real "
        "devaluation is greater under Melitz. For a region that sets the tariff, or whose effect "
        "cannot be from devaluation, it is the whole difference in the terms-of-trade effects.",
        "(7) is the difference in the effects of tax-carrying flows.",
    ]


def _appendix(sums: dict[tuple[str, str], envelope.Figure]) -> Table:
    index = pd.MultiIndex.from_tuples(sums, names=["Region", "Column"])
    rows = [(figure.value, figure.arithmetic) for figure in sums.values()]
    notes = [
        "(5) is minus a share of consumption, times a % rise in cost.",
        "(6) is (Melitz real devaluation / Armington real devaluation - 1), times the Armington "
        "terms-of-trade effect, or else the Melitz effect less the Armington effect.",
        "(7) is the Melitz effect of tax-carrying flows less the Armington effect.",
    ]
    frame = pd.DataFrame(rows, index, ["Percentage points", "Arithmetic"])
    title = "The arithmetic of the back-of-the-envelope account"
    return Table("arithmetic", title, frame, notes, number="Appendix", grouped=True)


def gap_in_words(table3: Table, exact: Table, decimals: int) -> list[str]:
    """Of the tables' regions, those that lose and gain most, and where Melitz matters most.

    The cause is taken from the exact table, since the back of an envelope may miss most of it.
    """
    frame, sentences = table3.frame, []
    for sign, verb in ((-1, "loses"), (1, "gains")):
        row = frame.loc[(sign * frame[_MELITZ]).idxmax()]
        if sign * row[_MELITZ] > VISIBLE:
            sentences.append(
                f"{row.name} {verb} most under Melitz: its welfare changes by "
                f"{row[_MELITZ]:+z.{decimals}f}%, against {row[_ARMINGTON]:+z.{decimals}f}% "
                "under Armington."
            )
    terms = exact.printed_frame().iloc[:, :-2]
    difference, *_ = row = terms.loc[terms["Difference"].abs().idxmax()]
    if abs(difference) > VISIBLE:
        cause = row.iloc[1:].abs().idxmax()
        sentences.append(
            f"The two models differ most for {row.name}, by {difference:+z.{decimals}f} points. "
            f"The largest term in the exact account of that is {cause.lower()}, at "
            f"{row[cause]:+z.{decimals}f}."
        )
    return sentences


def exact_table(armington: Results, melitz: Results, regions: Sequence[str] = ()) -> Table:
    """Each term of the Melitz run's welfare accounts, less the Armington run's."""

    def gap(name: str) -> pd.Series:
        return (melitz[name] - armington.get(name, 0.0)).loc[list(regions) or slice(None)]

    home, export = gap("cnt_effic_home"), gap("cnt_effic_export")
    columns = {
        "Difference": gap("welfare"),
        "Efficiency, domestic link": home,
        "Terms of trade, net": gap("cnt_tot") + export,
        "Tax-carrying flows": gap("cnt_tax"),
    }
    others = {
        "Employment": gap("cnt_employ"),
        "Technical change": gap("cnt_effic") - home - export,
        "Trade balance": gap("cnt_tbal"),
        "Investment and government": gap("cnt_absorb"),
    }
    columns |= {name: gaps for name, gaps in others.items() if gaps.abs().max() > VISIBLE}
    columns = with_rest(columns)
    parts = {"of net: efficiency, export links": export, "of net: terms of trade": gap("cnt_tot")}
    headings = SETS_IN_WORDS | {
        "Efficiency, domestic link": "Efficiency in home sales",
        "Terms of trade, net": "Net terms of trade",
        "of net: efficiency, export links": "Memo: efficiency in exports",
        "of net: terms of trade": "Memo: gross terms of trade",
    }
    notes = [
        "The columns before the two memo items add up to the difference. Foreigners pay for "
        "efficiency that is lost in exports, so the net terms of trade are the sum of those two.",
        *rest_note(columns),
    ]
    title = "The whole difference in welfare, Melitz less Armington (percentage points)"
    frame = pd.DataFrame(columns | parts)
    return Table("table3_exact", title, frame, notes, number="Table 3, exact", headings=headings)
