"""Dixon and Rimmer's two figures. They are drawn without pyplot, so no screen is needed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...results import Results
from ...tables.markup import literal

_COLOURS = ("#4477aa", "#cc6633")


def welfare_figure(runs: Mapping[str, Results], title: str) -> Figure:
    """Figure 1: each region's welfare in each run."""
    regions = next(iter(runs.values()))["welfare"].index
    figure = Figure(figsize=(max(8, 0.35 * len(regions)), 4.5), dpi=130, layout="constrained")
    axes, at, width = figure.subplots(), np.arange(len(regions)), 0.8 / len(runs)
    for number, (name, results) in enumerate(runs.items()):
        offset = (number + 0.5) * width - 0.4
        axes.bar(at + offset, results["welfare"], width, label=name, color=_COLOURS[number])
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set_xticks(at, list(map(literal, regions)), rotation=40, ha="right")
    axes.set(title=literal(title), ylabel="Real private consumption, % change", axisbelow=True)
    axes.grid(axis="y", color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure


def import_market_figure(
    runs: Mapping[str, Results], industry: str, importer: str, note: str
) -> Figure:
    """Figure 2: the tariff's wedge times the imports lost, in quality-adjusted units.

    Prices are relative to the CIF price, so the shaded area is the change in a tax-carrying flow.
    Demand is drawn as price = before * quantity ** slope, through the points before and after.
    """
    figure = Figure(figsize=(9, 4.5), dpi=130, layout="constrained")
    figure.suptitle(literal(f"{importer}'s imports of {industry}{note}"))
    panels = figure.subplots(1, len(runs), sharey=True, squeeze=False)[0]
    for axes, colour, (name, results) in zip(panels, _COLOURS, runs.items(), strict=False):
        cell = industry, importer
        quantity, price, value = (1 + results[v][cell] / 100 for v in ("qms", "pms", "vmwcif"))
        basic, cif = (pd.Series(results.coefficients[c].labelled()) for c in ("VMBASIC", "VMCIF"))
        before = basic[cell] / cif[cell]
        after = before * price * quantity / value
        slope = np.log(after / before) / np.log(quantity)
        between = np.linspace(quantity, 1)
        beyond = np.linspace(0.85 * min(quantity, 1), 1.15 * max(quantity, 1))
        axes.plot(beyond, before * beyond**slope, color=colour, label="Demand")
        axes.fill_between(
            between, 1, before * between**slope, color=colour, alpha=0.25, label="Tax-carrying flow"
        )
        axes.axhline(1, color="black", linewidth=0.8, label="CIF price")
        for x, y, when in ((1, before, "before"), (quantity, after, "after")):
            axes.plot([0, x, x], [y, y, 1], ":", color="0.4", linewidth=1)
            axes.plot(x, y, "o", color=colour)
            axes.annotate(f"{when}: {x:.2f}, {y:.4f}", (x, y), (6, 6), textcoords="offset points")
        axes.set(
            title=name, xlabel="Quality-adjusted imports (before = 1)", xlim=(0, 1.35 * beyond[-1])
        )
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(
            frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, fontsize=9
        )
    panels[0].set_ylabel("Price with tariff, over CIF price")
    return figure
