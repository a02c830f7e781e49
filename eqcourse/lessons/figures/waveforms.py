"""Regional seismograms, and a map for stations far from the source (lesson 08)."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved
from course_lib.plots.maps import map_axes, stations
from course_lib.plots.style import COLOURS, plain
from course_lib.stations import Stations
from eqcourse.lessons.figures._shapes import towards

_WIGGLE: dict[str, Any] = {"color": COLOURS["ink"], "linewidth": 0.7}


def scaled_trace(
    ax: Axes, times: ArrayLike, samples: ArrayLike, level: float, height: float, **changes: Any
) -> None:
    """Draw `samples` about `level`, scaled so that the largest swing is `height`."""
    samples = np.asarray(samples)
    largest = np.abs(samples).max(initial=0) or 1.0
    ax.plot(times, level + height * samples / largest, **{**_WIGGLE, **changes})


def close_map(ax: Axes, centre: FloatArray, reach: float, network: Stations) -> None:
    """Map `reach` km each way from `centre`, with an arrow towards each station beyond that."""
    x, y = centre[:2]
    map_axes(ax, (x - reach, x + reach), (y - reach, y + reach))
    offsets = network.positions[:, :2] - centre[:2]
    inside = np.abs(offsets).max(axis=1) < 0.9 * reach
    if inside.any():
        stations(ax, network.select(inside), names=True)
    # Stations in nearly one direction share an arrow.
    east, north = offsets[~inside].T
    arrows = _groups(np.degrees(np.arctan2(east, north)), network.select(~inside).codes, 15)
    look = {"arrowstyle": "->", "color": COLOURS["grey"], "shrinkA": 0, "shrinkB": 0}
    for azimuth, codes in arrows.items():
        direction = towards(azimuth)
        tip = centre[:2] + 0.99 * reach * direction / np.abs(direction).max()
        ends = tuple(tip), tuple(tip - 0.34 * reach * direction)
        ax.annotate("\n".join(codes), *ends, arrowprops=look, ha="center", va="center", fontsize=9)


def _groups(places: FloatArray, codes: Iterable[str], within: float) -> dict[float, list[str]]:
    """The codes, made safe for labels, gathered at the mean place of those that lie together."""
    groups: list[list[tuple[float, str]]] = []
    for place, code in sorted(zip(places.tolist(), codes, strict=True)):
        if not groups or place - groups[-1][0][0] >= within:
            groups.append([])
        groups[-1].append((place, plain(code)))
    return {float(np.mean([p for p, _ in g])): [code for _, code in g] for g in groups}


__getattr__ = forward_moved(__name__)
