"""Lays out stacked-bar charts. Positions are percentages of the width, so they suit any screen."""

import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

# More bars than this cannot be taken in, and the style sheet has ten colours.
_MOST_GROUPS, _MOST_PARTS = 60, 10
_OTHERS = "All others"
# A part below this share of the longest bar is rounding, and gets no place in the legend.
_VISIBLE_SHARE = 1e-6
# The solver aims at 1e-6, so a chart of less would show only its error.
_SMALLEST_DRAWN = 5e-7


@dataclass(frozen=True)
class Segment:
    part: str
    colour: int
    start: float
    width: float
    value: float


@dataclass(frozen=True)
class Bar:
    """`group` is empty where it repeats the bar above. `run` tells the bars of a group apart."""

    group: str
    run: str
    segments: list[Segment]
    total: float
    marker: float


@dataclass(frozen=True)
class Chart:
    total: str
    legend: list[tuple[int, str]]
    ticks: list[tuple[float, str]]
    zero: float
    bars: list[Bar]
    notes: list[str]


class Palette:
    """Gives a part the colour that it had in the page's earlier charts, where that is free."""

    def __init__(self) -> None:
        self._known: dict[str, int] = {}

    def __call__(self, chart: Chart) -> dict[int, int]:
        """The page's colour for each of the chart's own."""
        # "(c) Terms of trade" and "Terms of trade" are one part.
        names = {own: re.sub(r"^\(\w\) ", "", name).lower() for own, name in chart.legend}
        colours: dict[int, int] = {}
        for own, name in sorted(names.items(), key=lambda pair: pair[1] not in self._known):
            uses = Counter(self._known.values())
            free = [colour for colour in range(_MOST_PARTS) if colour not in colours.values()]
            wanted = self._known.setdefault(name, min(free, key=uses.__getitem__))
            colours[own] = wanted if wanted in free else free[0]
        return colours


def stacked_bars(frame: pd.DataFrame) -> Chart | None:
    """The first column is a total, and the others its parts. Rows may be indexed by run and region.

    Gains stack to the right of zero and losses to the left. A total with no parts is a plain bar,
    and all zeros give no chart.
    """
    keys = [(str(k[-1]), str(k[0])) if isinstance(k, tuple) else (str(k), "") for k in frame.index]
    values = frame.to_numpy(float)
    rows, notes = _drawn_rows(keys, values)
    first_part = min(1, frame.shape[1] - 1)
    totals, parts = values[rows, 0], values[rows, first_part:]
    if np.abs(values[rows]).max(initial=0) < _SMALLEST_DRAWN:
        return None
    parts, legend = _drawn_parts(parts, list(map(str, frame.columns[first_part:])))
    gains, losses = np.maximum(parts, 0).cumsum(axis=1), np.minimum(parts, 0).cumsum(axis=1)
    ends = np.concatenate([losses.ravel(), gains.ravel(), totals])
    ticks = _ticks(ends.min(initial=0), ends.max(initial=0))
    scale = 100 / (ticks[-1] - ticks[0])
    starts = (np.where(parts > 0, gains - parts, losses) - ticks[0]) * scale
    bars = []
    for at, row in enumerate(rows):
        segments = [
            Segment(name, colour, start, abs(value) * scale, value)
            for (colour, name), start, value in zip(legend, starts[at], parts[at], strict=True)
            if abs(value) * scale > 100 * _VISIBLE_SHARE
        ]
        group, run = keys[row]
        repeats = at > 0 and bool(run) and keys[rows[at - 1]][0] == group
        marker = (totals[at] - ticks[0]) * scale
        bars.append(Bar("" if repeats else group, run, segments, totals[at], marker))
    axis = [((tick - ticks[0]) * scale, format(tick, "z,.10g")) for tick in ticks]
    return Chart(str(frame.columns[0]), legend, axis, -ticks[0] * scale, bars, notes)


def _drawn_rows(keys: list[tuple[str, str]], values: np.ndarray) -> tuple[list[int], list[str]]:
    """Each group's rows stand together, in the table's order."""
    groups: dict[str, list[int]] = {}
    finite = np.isfinite(values).all(axis=1)
    for row in np.flatnonzero(finite).tolist():
        groups.setdefault(keys[row][0].lower(), []).append(row)
    notes = [] if finite.all() else ["Rows with a missing value are not drawn."]
    by_size = sorted(groups, key=lambda group: -np.abs(values[groups[group], 0]).max())
    kept = set(by_size[:_MOST_GROUPS])
    if len(kept) < len(groups):
        notes.append(f"Of {len(groups):,}, the {len(kept)} with the largest totals are drawn.")
    return [row for group, rows in groups.items() if group in kept for row in rows], notes


def _drawn_parts(parts: np.ndarray, names: list[str]) -> tuple[np.ndarray, list[tuple[int, str]]]:
    sizes = np.abs(parts).max(axis=0)
    visible = np.flatnonzero(sizes > _VISIBLE_SHARE * sizes.max(initial=0)).tolist()
    if len(visible) <= _MOST_PARTS:
        return parts[:, visible], list(enumerate(names[at] for at in visible))
    largest = sorted(np.argsort(-sizes, kind="stable")[: _MOST_PARTS - 1].tolist())
    others = np.delete(parts, largest, axis=1).sum(axis=1)
    legend = list(enumerate([*(names[at] for at in largest), _OTHERS]))
    return np.column_stack([parts[:, largest], others]), legend


def _ticks(low: float, high: float) -> list[float]:
    """Round numbers that enclose the range, and include zero."""
    rough = (high - low) / 7
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= rough)
    # Rounding noise on one side of zero earns no tick of its own.
    first, last = math.floor(low / step + 1e-4), math.ceil(high / step - 1e-4)
    return [number * step for number in range(first, last + 1)]
