"""The setting of an earthquake, whichever one a lesson was given: a map, towns, and shaking."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray
from course_lib.geography import Projection
from course_lib.plots.maps import map_axes
from course_lib.plots.style import COLOURS, plain

ROCK = "#F1E9DA"
GUIDE: dict[str, Any] = {"color": COLOURS["grey"], "linewidth": 1.2, "linestyle": ":"}


def fitted_map(ax: Axes, *places: ArrayLike | None, shape: float = 1.0) -> None:
    """Make `ax` a map, `shape` times as wide as high, with room round all of `places`.

    Each is a row that begins with x and y, or many such rows, or None.
    """
    points = np.vstack([np.atleast_2d(place)[:, :2] for place in places if place is not None])
    middle, (width, height) = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    half = 0.62 * max(width / shape, height, 0.1)
    x, y = middle
    map_axes(ax, (x - half * shape, x + half * shape), (y - half, y + half))


def towns(
    ax: Axes, projection: Projection | None, places: Mapping[str, tuple[float, float]]
) -> None:
    """Name those of `places`, in degrees north and east, that lie on the map `ax`."""
    if projection is None:
        return
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    for name, degrees in places.items():
        x, y = map(float, projection.to_km(*degrees))
        if west < x < east and south < y < north:
            ax.plot(x, y, "s", color=COLOURS["ink"], markersize=5, label="town")
            shift: dict[str, Any] = {"xytext": (-6, 0), "textcoords": "offset points"}
            ax.annotate(plain(name), (x, y), ha="right", va="center", style="italic", **shift)


def shaking(time: FloatArray, p: float, s: float) -> FloatArray:
    """A sketch of a seismogram: a swing that dies away from the time `p`, and a larger from `s`."""

    def pulse(onset: float, period: float) -> FloatArray:
        since = np.maximum(time - onset, 0) / period
        return np.sin(2 * np.pi * since) * np.exp(-0.6 * since)

    return 0.2 * pulse(p, 0.4) + 0.42 * pulse(s, 0.7)
