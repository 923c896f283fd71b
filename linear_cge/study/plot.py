"""A study's picture: curves or maps for a grid of one or two inputs, and otherwise intervals."""

import math
import textwrap
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..base.latex import literal
from .draw_solver import Status

_BLUE = "#4477aa"
# Shape tells the statuses apart, for print without colour.
_MARKS = {
    Status.SOLVED: ("o", _BLUE),
    Status.INACCURATE: ("D", "#ccbb44"),
    Status.UNSTABLE: ("^", "#ee7733"),
    Status.NO_SOLUTION: ("X", "black"),
    Status.INADMISSIBLE: ("s", "0.6"),
    Status.FAILED: ("*", "#cc3311"),
}
# More of each cannot be read on one page.
_MOST_PANELS, _MOST_ROWS, _MOST_DOTS, _MOST_TICKS = 12, 45, 256, 9
# A map with more cells to a side has no room to print their values.
_MOST_NUMBERED = 7
# A result that moves by less than this share of itself is drawn as constant.
_FLAT = 1e-5


@dataclass(frozen=True, eq=False)
class Picture:
    """`statuses`, `inputs` and `results` have a row for each draw. `used` are in the statistics."""

    title: str
    statuses: np.ndarray
    inputs: pd.DataFrame
    results: pd.DataFrame
    used: int

    @property
    def counted(self) -> np.ndarray:
        return np.array([Status(status).counts for status in self.statuses])


def study_figure(picture: Picture, method: str, statistics: pd.DataFrame) -> Figure:
    has_panels = method == "grid" and picture.inputs.shape[1] <= 2
    most, shown = _MOST_PANELS if has_panels else _MOST_ROWS, picture.results.shape[1]
    if shown > most:
        title = f"{picture.title} The first {most} of {shown} results."
        picture = replace(picture, title=title, results=picture.results.iloc[:, :most])
    # A user's own settings might send labels through TeX.
    with rc_context(
        {"text.usetex": False, "text.parse_math": True, "axes.formatter.useoffset": False}
    ):
        figure = _panels(picture) if has_panels else _intervals(picture, method, statistics[:most])
        figure.suptitle(literal(picture.title), fontsize=11)
        entries = {
            label: handle
            for axes in figure.axes
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        if entries:
            figure.legend(
                entries.values(), entries, loc="outside lower center", ncols=5, frameon=False
            )
    return figure


def _axis_label(text: str) -> str:
    return literal(textwrap.fill(text, 40))


def _mark(axes: Axes, statuses: np.ndarray, x: np.ndarray, y: np.ndarray, size: float) -> None:
    for status, (marker, colour) in _MARKS.items():
        if (chosen := statuses == status).any():
            marks = axes.scatter(
                x[chosen], y[chosen], size, colour, marker=marker, label=status.in_words
            )
            marks.set(zorder=3, clip_on=False)


def _limits(low: float, high: float) -> tuple[float, float]:
    """An axis's own limits, unless they would blow rounding errors up into a slope."""
    middle = (low + high) / 2
    if high - low > _FLAT * abs(middle):
        return low, high
    return middle - 0.05 * abs(middle), middle + 0.05 * abs(middle)


def _panels(picture: Picture) -> Figure:
    count = picture.results.shape[1]
    columns = count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4
    rows = math.ceil(count / columns)
    size = (max(6.5, 3.7 * columns), max(3.7 if columns > 1 else 4.3, 2.9 * rows) + 0.8)
    figure = Figure(figsize=size, dpi=110, layout="constrained")
    for at, (name, values) in enumerate(picture.results.items(), 1):
        axes = figure.add_subplot(rows, columns, at)
        (_curve if picture.inputs.shape[1] == 1 else _map)(axes, picture, values.to_numpy())
        axes.set_title(literal(name), fontsize=10)
        axes.set_xlabel(_axis_label(picture.inputs.columns[0]), fontsize=9)
        axes.tick_params(labelsize=8)
    return figure


def _curve(axes: Axes, picture: Picture, values: np.ndarray) -> None:
    """Draws that do not count are marked on the axis, so that they are not read as values."""
    x, counted = picture.inputs.iloc[:, 0].to_numpy(), picture.counted
    axes.plot(x, np.where(counted, values, np.nan), color=_BLUE, linewidth=1)
    foot, top = axes.set_ylim(_limits(*axes.get_ylim()))
    axes.vlines(x[~counted], foot, top, "0.88", linewidth=4)
    _mark(axes, picture.statuses, x, np.where(counted, values, foot), 30)
    axes.spines[["top", "right"]].set_visible(False)


def _colours(values: np.ndarray) -> tuple[str, Normalize]:
    """Zero is white, losses are red and gains blue, and the larger the darker."""
    reach = abs(values).max(initial=0) or 1
    if (values >= 0).all():
        return "Blues", Normalize(0, reach)
    if (values <= 0).all():
        return "Reds_r", Normalize(-reach, 0)
    return "RdBu", Normalize(-reach, reach)


def _map(axes: Axes, picture: Picture, values: np.ndarray) -> None:
    """Every point has a cell of the same size, however its values are spaced."""
    (xs, across), (ys, up) = (
        np.unique(picture.inputs.iloc[:, at], return_inverse=True) for at in (0, 1)
    )
    cells = np.full((len(ys), len(xs)), np.nan)
    cells[up, across] = np.where(picture.counted, values, np.nan)
    axes.set_facecolor("0.88")
    known = cells[np.isfinite(cells)]
    image = axes.imshow(
        cells, *_colours(known), origin="lower", aspect="auto", interpolation="nearest"
    )
    if len(known):
        axes.figure.colorbar(image, ax=axes, pad=0.02).ax.tick_params(labelsize=8)
    marked = picture.statuses != Status.SOLVED
    if max(cells.shape) <= _MOST_NUMBERED:
        for x, y, value in zip(across[~marked], up[~marked], values[~marked], strict=True):
            colour = "black" if np.mean(image.to_rgba(value)[:3]) > 0.5 else "white"
            axes.text(x, y, f"{value:.2g}", color=colour, fontsize=6.5, ha="center", va="center")
    size = min(45, 6000 / max(cells.shape) ** 2)
    _mark(axes, picture.statuses[marked], across[marked], up[marked], size)
    for axis, points in ((axes.xaxis, xs), (axes.yaxis, ys)):
        ticks = np.arange(0, len(points), math.ceil(len(points) / _MOST_TICKS))
        axis.set_ticks(ticks, [f"{value:.4g}" for value in points[ticks]])
    axes.set_ylabel(_axis_label(picture.inputs.columns[1]), fontsize=9)


def _intervals(picture: Picture, method: str, statistics: pd.DataFrame) -> Figure:
    rows = np.arange(len(statistics))
    figure = Figure(figsize=(11, max(4.5, 1.8 + 0.26 * len(rows))), dpi=110, layout="constrained")
    axes, beside = figure.subplots(1, 2, width_ratios=(3, 2))
    dots = picture.results.to_numpy()[picture.counted][:_MOST_DOTS]
    heights = np.broadcast_to(rows + 0.25, dots.shape)
    axes.scatter(dots, heights, 14, "0.45", marker="|", linewidths=0.6, label="draws")
    if statistics["mean"].isna().all():
        axes.set_title("No statistics: draws are lacking", fontsize=10)
    else:
        kind = {"stroud": "mean ± 4.47 sd", "qmc": "middle 95%", "grid": "range"}[method]
        mean, deviation = statistics["mean"], statistics["sd"]
        axes.hlines(rows, statistics["low"], statistics["high"], _BLUE, linewidth=1, label=kind)
        axes.hlines(rows, mean - deviation, mean + deviation, _BLUE, linewidth=5, label="mean ± sd")
        axes.scatter(mean, rows, 22, "white", edgecolors="black", zorder=3, label="mean")
        axes.set_title(f"Results, from {picture.used:,} draws", fontsize=10)
    if np.prod(axes.set_xlim(_limits(*axes.get_xlim()))) < 0:
        axes.axvline(0, color="black", linewidth=0.6)
    axes.set_yticks(rows, list(map(literal, statistics.index)), fontsize=9)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    _draws_by_status(beside, picture)
    for panel in (axes, beside):
        panel.spines[["top", "right"]].set_visible(False)
    return figure


def _draws_by_status(axes: Axes, picture: Picture) -> None:
    """Over the two inputs that best tell the draws that count from the others."""
    inputs, counted = picture.inputs, picture.counted
    if inputs.shape[1] == 1:
        inputs = inputs.assign(draw=inputs.index)
    elif 0 < counted.sum() < len(counted):
        gaps = (inputs[counted].mean() - inputs[~counted].mean()).abs() / inputs.std()
        inputs = inputs.iloc[:, np.sort(np.argsort(-gaps.to_numpy(), kind="stable")[:2])]
    x, y = (inputs.iloc[:, at].to_numpy() for at in (0, 1))
    _mark(axes, picture.statuses, x, y, float(np.clip(3000 / len(x), 3, 40)))
    axes.set_title("Inputs of the draws", fontsize=10)
    axes.set_xlabel(_axis_label(inputs.columns[0]), fontsize=9)
    axes.set_ylabel(_axis_label(inputs.columns[1]), fontsize=9)
