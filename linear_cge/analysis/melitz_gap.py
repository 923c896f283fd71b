"""Why welfare differs between an Armington and a Melitz run of gtap_a2m."""

import pandas as pd

from ..base.errors import some_of
from ..results import Results
from ..results.accounts import VISIBLE, rest_note, with_rest
from ..tables.table import Table
from . import back_of_envelope as envelope

_COLUMNS = (
    "(5) Domestic supply cost",
    "(6) Rebalancing terms of trade",
    "(7) Other tax-carrying flows",
)


def melitz_industries(results: Results) -> list[str]:
    if "MELITZ" not in results.coefficients or "homecost" not in results:
        return []
    flags = results.coefficients["MELITZ"]
    return [name for name, flag in zip(flags.sets[0], flags.values, strict=True) if flag]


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


def back_of_envelope_table(armington: Results, melitz: Results, decimals: int) -> Table:
    runs = (armington, melitz)
    shares = pd.Series(melitz.coefficients["DOMSHR"].labelled())
    costs, capped = _costs_that_count(melitz)
    tot_a, tot_m = (run["cnt_tot"] for run in runs)
    tax_a, tax_m = (run["cnt_tax"] for run in runs)
    devalue_a, devalue_m = map(_real_devaluation, runs)
    sets_tariff = _sets_tariff(melitz)
    rows, arithmetic = {}, []
    for region in tot_a.index:
        goods = [(shares[good, region], costs[good, region]) for good in melitz_industries(melitz)]
        pairs = (tot_a[region], tot_m[region]), (devalue_a[region], devalue_m[region])
        figures = (
            envelope.domestic_supply_cost(goods),
            envelope.rebalancing_terms_of_trade(*pairs, sets_tariff=sets_tariff[region]),
            envelope.difference(tax_a[region], tax_m[region]),
        )
        rows[region] = [figure.value for figure in figures]
        arithmetic.append(f"  {region}")
        arithmetic += [
            f"    {column[:3]} {figure.value:+.{decimals}f} = {figure.arithmetic}"
            for column, figure in zip(_COLUMNS, figures, strict=True)
        ]
    parts = pd.DataFrame.from_dict(rows, orient="index", columns=_COLUMNS)
    difference = melitz["welfare"] - armington["welfare"]
    columns = {
        "(1) Armington": armington["welfare"],
        "(2) Melitz": melitz["welfare"],
        "(3) Difference": difference,
        "(4) Explained": parts.sum(axis=1),
        **parts,
        "Unexplained": difference - parts.sum(axis=1),
    }
    cap = [
        "    That rise counts up to 100 / (sigma - 1), the worth of losing the good,",
        f"    and is cut to that for {some_of(capped)}.",
    ]
    notes = [
        "(3) = (2) - (1), (4) = (5) + (6) + (7), and Unexplained = (3) - (4).",
        "(5) is minus the domestic good's share of consumption, times the % rise in its real cost.",
        *(cap if capped else []),
        "(6) is (Melitz / Armington real devaluation - 1) x Armington's (c). For the",
        "    region that sets the tariff, or where that ratio is unsound, it is the gap in (c).",
        "(7) is the gap in (d), Melitz less Armington.",
        *arithmetic,
    ]
    title = "Table 3. Back-of-the-envelope account of the difference, Melitz less Armington"
    return Table("table3", title, pd.DataFrame(columns).rename_axis(difference.index.name), notes)


def exact_table(armington: Results, melitz: Results) -> Table:
    """Each term of the Melitz run's welfare accounts, less the Armington run's."""

    def gap(name: str) -> pd.Series:
        return melitz[name] - armington.get(name, 0.0)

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
    notes = [
        "The columns before the last two add up to the difference. Foreigners pay for",
        "efficiency lost on export links, so it is netted against the terms of trade.",
        *rest_note(columns),
    ]
    title = "Table 3, exact. The same difference, with nothing unexplained"
    return Table("table3_exact", title, pd.DataFrame(columns | parts), notes)
