"""Shapes that several drawings use."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Wedge

from course_lib._arrays import FloatArray
from course_lib.plots.style import COLOURS


def towards(azimuth: float) -> FloatArray:
    """The unit vector (east, north) at an azimuth in degrees."""
    return np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])


def arrow(ax: Axes, tail: Any, tip: Any, colour: str, width: float = 2.5) -> None:
    """Draw an arrow in one of `COLOURS`, which reaches exactly from `tail` to `tip`."""
    look = {"arrowstyle": "-|>", "color": COLOURS[colour], "linewidth": width}
    ax.annotate("", tuple(tip), tuple(tail), arrowprops=look | {"shrinkA": 0, "shrinkB": 0})


def shade_gap(ax: Axes, source: Any, positions: FloatArray, reach: float, **look: Any) -> float:
    """Shade the azimuthal gap out to `reach` km from `source`, and return it in degrees."""
    east, north = (positions[:, :2] - source[:2]).T
    angles = np.sort(np.degrees(np.arctan2(north, east)))  # Matplotlib's run from east
    widths = np.diff(angles, append=angles[0] + 360)
    first, width = angles[widths.argmax()], widths.max()
    ax.add_patch(Wedge((source[0], source[1]), reach, first, first + width, **look))
    return width
