"""Dixon and Rimmer's two figures. They are drawn without pyplot, so no screen is needed."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis.comparison import Contrast
from ..analysis.markets import Market
from ..base.latex import literal
from ..results import Results, welfare_accounts, welfare_table

# One is dark and one light, so that they also differ in a grey print.
_COLOURS = ("#2b5d8c", "#e8964a")
# The text of a journal's page, in inches, so that type keeps its size there.
_WIDTH = 6.5
_TYPE_SIZE = 9
# So many rows of panels fit on a page.
_MOST_MARKETS = 3
# Journals refuse Type 3 fonts. The salt makes an SVG file the same each time.
_FOR_PRINT = {"pdf.fonttype": 42, "svg.hashsalt": "linear-cge"}


class Drawing(Figure):
    """A Matplotlib figure with a caption, which shows itself in a notebook without pyplot."""

    def __init__(self, caption: str, height: float, notes: Sequence[str]) -> None:
        super().__init__(figsize=(_WIDTH, height), dpi=150, layout="constrained")
        self.caption = caption
        self._title = self.suptitle(literal(textwrap.fill(caption, 75)), fontsize=_TYPE_SIZE + 2)
        if notes:
            text = "\n".join(textwrap.fill(note, 115) for note in notes)
            self.supxlabel(literal(text), x=0.01, ha="left", fontsize=_TYPE_SIZE - 2, color="0.3")

    def write(self, path: Path) -> None:
        """A PDF or SVG file is for a paper, which gives the caption itself."""
        self._title.set_visible(path.suffix == ".png")
        self._title.set_in_layout(path.suffix == ".png")
        try:
            with matplotlib.rc_context(_FOR_PRINT):  # type: ignore[arg-type]
                self.savefig(path)
        finally:
            self._title.set_visible(True)
            self._title.set_in_layout(True)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=110)
        return image.getvalue()


def figures_of(contrast: Contrast) -> dict[str, Drawing]:
    """By the names of their files. Runs with no welfare accounts have none."""
    runs, found = contrast.runs, {}
    notes = ["The two runs are not alike: see the tables' notes."] * bool(contrast.warnings)
    notes += contrast.made_up()
    markets = [m for m in contrast.markets if all(map(m.has_wedges, runs.values()))]
    with matplotlib.rc_context({"font.size": _TYPE_SIZE}):
        if any(table.name == "table2" for table in contrast.tables):
            found["figure1"] = _welfare_figure(runs, notes)
        if markets:
            found["figure2"] = _markets_figure(runs, markets, notes)
    # Ticks are made only when a figure is drawn.
    for axes in (axes for figure in found.values() for axes in figure.axes):
        axes.tick_params(labelsize=_TYPE_SIZE)
    return found


def _welfare_figure(runs: Mapping[str, Results], notes: list[str]) -> Drawing:
    """Figure 1: each region's welfare in each run. Many regions stand one below another."""
    first = welfare_accounts(next(iter(runs.values())))
    regions = first.regions
    is_tall = len(regions) > 15
    height = 1.2 + 0.17 * len(regions) if is_tall else 3.8
    figure = Drawing(f"Welfare by region: {' and '.join(runs)}", height, notes)
    axes, at, width = figure.subplots(), np.arange(len(regions)), 0.8 / len(runs)
    for number, (name, results) in enumerate(runs.items()):
        places, welfare = at + (number + 0.5) * width - 0.4, welfare_table(results)["Welfare"]
        draw = axes.barh if is_tall else axes.bar
        draw(places, welfare, width, label=literal(name), color=_COLOURS[number])
    labels, values = (axes.yaxis, axes.xaxis) if is_tall else (axes.xaxis, axes.yaxis)
    slant = {} if is_tall else {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    labels.set_ticks(at, list(map(literal, regions)), **slant)  # type: ignore[arg-type]
    measure = first.measure or "welfare"
    values.set_label_text(literal(f"{measure[0].upper()}{measure[1:]}, % change"))
    values.grid(color="0.9")
    (axes.axvline if is_tall else axes.axhline)(0, color="black", linewidth=0.8)
    if is_tall:
        axes.set_ylim(len(regions) - 0.4, -0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(axes.containers, map(literal, runs), frameon=False)
    return figure


def _markets_figure(
    runs: Mapping[str, Results], markets: list[Market], notes: list[str]
) -> Drawing:
    """Figure 2: a row of panels for each market."""
    drawn = sorted(markets, key=lambda market: -market.basic.sum())[:_MOST_MARKETS]
    caption = str(drawn[0]) if len(drawn) == 1 else "imports that bear the change in tariffs"
    if len(drawn) < len(markets):
        caption += f": the {len(drawn)} largest of {len(markets)} markets"
    figure = Drawing(caption[0].upper() + caption[1:], 1.4 + 2.2 * len(drawn), notes)
    rows = figure.subplots(len(drawn), len(runs), sharex="row", sharey="row", squeeze=False)
    for panels, market in zip(rows, drawn, strict=True):
        for axes, colour, (name, results) in zip(panels, _COLOURS, runs.items(), strict=True):
            _draw_market(axes, market, results, colour)
            title = textwrap.fill(f"{name}: {market}", 45) if len(drawn) > 1 else name
            axes.set_title(literal(title), fontsize=_TYPE_SIZE + (len(drawn) == 1))
        panels[0].set_ylabel("Price with tariff, over CIF price")
    for axes in rows[-1]:
        axes.set_xlabel("Quality-adjusted imports (before = 1)")
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "columnspacing": 0.8}
        axes.legend(frameon=False, ncols=3, fontsize=_TYPE_SIZE - 2, **place)
    return figure


def _draw_market(axes: Axes, market: Market, results: Results, colour: str) -> None:
    """The tariff's wedge times the imports lost, in quality-adjusted units.

    Prices are relative to the CIF price, so the shaded area is the change in a tax-carrying flow.
    Demand is drawn as price = before * quantity ** slope, through the points before and after.
    """
    quantity, (before, after) = 1 + market.imports(results) / 100, market.wedges(results)
    slope = np.log(after / before) / np.log(quantity) if quantity != 1 else 0
    between = np.linspace(quantity, 1)
    reach = min(0.15, abs(quantity - 1) / 2)
    beyond = np.linspace((1 - reach) * min(quantity, 1), (1 + reach) * max(quantity, 1))
    axes.plot(beyond, before * beyond**slope, color=colour, label="Demand")
    axes.fill_between(
        between, 1, before * between**slope, color=colour, alpha=0.25, label="Tax-carrying flow"
    )
    axes.axhline(1, color="black", linewidth=0.8, label="CIF price")
    for x, y, when in ((1, before, "before"), (quantity, after, "after")):
        axes.plot([0, x, x], [y, y, 1], ":", color="0.4", linewidth=1)
        axes.plot(x, y, "o", color=colour, markersize=4)
        text = f"{when}: {x:.2f}, {y:.4f}"
        axes.annotate(text, (x, y), (4, 4), textcoords="offset points", fontsize=_TYPE_SIZE - 2)
    axes.plot(1.6 * max(quantity, 1), 1)  # Room for the words.
    axes.set_xlim(left=0, auto=None)
    axes.spines[["top", "right"]].set_visible(False)
