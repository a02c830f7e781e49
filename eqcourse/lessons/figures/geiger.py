"""The drawings of lesson 02: implied origin times, and the geometry of a ray."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved
from course_lib.picks import Picks
from course_lib.plots import maps
from course_lib.plots.style import COLOURS, LOOKS, plain
from eqcourse.lessons.figures._place import ROCK
from eqcourse.lessons.figures._shapes import arrow

_GUIDE: dict[str, Any] = {"color": COLOURS["grey"], "linewidth": 1, "linestyle": ":"}


def ground(ax: Axes) -> None:
    """Shade the rock of a section, from depth zero to its bottom edge. The air stays white."""
    ax.axhspan(0, ax.get_ylim()[0], color=ROCK, zorder=0)


def origin_times(ax: Axes, picks: Picks, implied: FloatArray) -> None:
    """Draw, for each pick, an arrow back along its travel time to the origin time it implies."""
    rows = np.arange(len(picks))
    for row, arrival, origin in zip(rows, picks.time, implied, strict=True):
        back = {"arrowstyle": "->", "color": COLOURS["grey"], "shrinkB": 5}
        ax.annotate("", (origin, row), (arrival, row), arrowprops=back)
    ax.plot(picks.time, rows, **LOOKS["P pick"], label="P pick")
    ax.plot(implied, rows, "X", markersize=9, color=COLOURS["ink"], label="implied origin time")
    ax.axvline(implied.mean(), **_GUIDE, label="their mean")
    ax.set_yticks(rows, [plain(code) for code in picks.codes])
    ax.set(xlabel="time (s)", ylabel="station", ylim=(len(picks) - 0.5, -0.5))


def split_move(ax: Axes) -> None:
    """Draw, in section, a move of the source split into its parts along and across the ray."""
    maps.section_axes(ax, limits=(-2, 22), depth=(-1.5, 18.5))
    ground(ax)
    _move_and_ray(ax, np.array([9.0, 12.0]), np.array([0.0, 0.0]), np.array([5.0, 0.0]))
    paper = {"facecolor": ROCK, "edgecolor": "none", "pad": 1}
    ax.text(9.3, 14.8, "along the ray:\n3 km further", ha="right", bbox=paper)
    ax.text(13.2, 15.2, "across the ray:\nalmost no change", bbox=paper)
    ax.text(10.2, 11.2, "a move of 5 km", bbox=paper)


def _move_and_ray(ax: Axes, source: FloatArray, station: FloatArray, move: FloatArray) -> None:
    """Draw the ray, the `move` and its two parts, and the wavefronts through its two ends."""
    distance = np.linalg.norm(station - source)
    ray = (station - source) / distance
    along = (move @ ray) * ray
    ax.set_aspect("equal")
    turn = np.linspace(0, np.pi / 2, 60) + np.pi / 2 * (source[0] < station[0])
    for radius in distance, distance - move @ ray:
        arc = station + radius * np.column_stack([np.cos(turn), np.sin(turn)])
        ax.plot(*arc.T, **_GUIDE, label="equal travel time")
    ax.plot(*np.transpose([source, station]), **LOOKS["P"], label="ray", zorder=1)
    maps.mark(ax, [station[0], 0, station[1]], "station")
    maps.mark(ax, [source[0], 0, source[1]], "start", label="trial source")
    arrow(ax, source, source + along, "green")
    arrow(ax, source + along, source + move, "purple")
    arrow(ax, source, source + move, "ink")


__getattr__ = forward_moved(__name__)
