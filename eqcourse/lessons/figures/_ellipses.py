"""The drawings of lessons 07 and 07b. An ellipse is given as (major, minor, azimuth)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Arc

from course_lib._arrays import FloatArray
from course_lib.plots.maps import map_axes, mark, stations
from course_lib.plots.style import COLOURS, LOOKS
from course_lib.stations import Stations
from course_lib.uncertainty import Ellipse
from eqcourse.lessons.figures._shapes import arrow, shade_gap, towards

_MISSES: dict[str, Any] = {
    "color": COLOURS["ink"],
    "linestyle": "--",
    "linewidth": 1.2,
    "zorder": 4.6,
}


def outline(ax: Axes, centre: Any, shape: Sequence[float], **changes: Any) -> None:
    """Draw one ellipse round `centre`."""
    major, minor, azimuth = shape
    turn = np.linspace(0, 2 * np.pi, 121)[:, None]
    rim = major * np.cos(turn) * towards(azimuth) + minor * np.sin(turn) * towards(azimuth + 90)
    ax.plot(*(rim + centre[:2]).T, **LOOKS["ellipse"] | changes)


def labelled(ax: Axes) -> None:
    """The one-sigma ellipse of the covariance [[13, 6], [6, 4]], with its parts named."""
    azimuth = np.degrees(np.arctan2(2, 1))
    major, minor = 4 * towards(azimuth), towards(azimuth + 90)
    map_axes(ax, (-4.6, 7.4), (-2.7, 3.1))
    outline(ax, (0, 0), (4, 1, azimuth))
    for tip, colour in (major, "ink"), (minor, "ink"), ((0, 2.5), "grey"):
        arrow(ax, (0, 0), tip, colour, 1.8)
    ax.add_patch(Arc((0, 0), 3.6, 3.6, theta1=90 - azimuth, theta2=90, color=COLOURS["grey"]))
    ax.text(0, 2.6, "north", ha="center")
    ax.text(0.2, 2.0, f"azimuth {azimuth:.0f}°")
    ax.text(3.85, 1.4, "major semi-axis\n$\\sqrt{16}$ = 4 km")
    ax.text(0.6, -1.95, "minor semi-axis\n$\\sqrt{1}$ = 1 km")
    ax.text(-0.25, -0.35, "answer", ha="right")
    mark(ax, [0, 0], "answer")


def holding(
    ax: Axes, answers: FloatArray, shapes: Sequence[Sequence[float]], truth: FloatArray
) -> None:
    """Draw an ellipse round each answer, picking out those that miss the truth."""
    for m, shape in zip(answers, shapes, strict=True):
        if Ellipse(*shape).holds(*(truth - m)[:2]):
            outline(ax, m, shape, linewidth=0.9, alpha=0.7, label="holds the truth")
        else:
            outline(ax, m, shape, label="misses it", **_MISSES)
    mark(ax, truth, "truth")


def gap(ax: Axes, source: FloatArray, network: Stations) -> None:
    """Draw a line from the source to each station, and shade the widest angle between them."""
    x, y = source[:2]
    for east, north in network.positions[:, :2]:
        ax.plot([x, east], [y, north], color=COLOURS["grey"], linewidth=0.8, zorder=1)
    width = shade_gap(ax, source, network.positions, 11, color=COLOURS["orange"], alpha=0.4)
    ax.set_title(f"Gap {width:.0f}°")
    stations(ax, network)
    mark(ax, source, "truth")
