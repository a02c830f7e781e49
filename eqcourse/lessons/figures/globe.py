"""Drawings for lesson 10: a globe, rays through the Earth, and the country round Spitak."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray
from course_lib.plots.style import LOOKS, plain
from course_lib.solvers.distant import destination, distance_azimuth
from eqcourse._material import MATERIAL
from eqcourse.locator.ak135 import _ray_path

_CORE_KM = 3479.5  # its radius in ak135
_HALO = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 1}


@cache
def _lines(name: str) -> FloatArray:
    return np.loadtxt(MATERIAL / "data" / "world" / name, delimiter=",", skiprows=1)


def blank_globe(ax: Axes) -> None:
    """Axes that hold a disc of radius 1, for a `Globe` to draw on."""
    ax.set(xlim=(-1.02, 1.02), ylim=(-1.02, 1.02), aspect="equal")
    ax.set_axis_off()


class Globe:
    """The Earth with its coasts, seen from far above `centre`, on the axes of `blank_globe`.

    Places are (latitude, longitude). Whatever lies on the far side is not drawn.
    """

    def __init__(self, ax: Axes, centre: ArrayLike, zoom: float = 1.0) -> None:
        self.ax, self.centre, self.zoom = ax, np.asarray(centre, dtype=float), zoom
        ax.add_artist(Circle((0, 0), zoom, facecolor="#eef4f8", edgecolor="0.4", zorder=0))
        self.plot(_lines("coasts.csv"), color="0.5", linewidth=0.7, zorder=1)

    def xy(self, places: ArrayLike) -> FloatArray:
        """The x and the y of places on the axes: NaN on the far side."""
        distance, azimuth = np.radians(
            distance_azimuth(self.centre, np.atleast_2d(np.asarray(places)))
        )
        radius = np.where(distance <= np.pi / 2, self.zoom * np.sin(distance), np.nan)
        return radius * np.array([np.sin(azimuth), np.cos(azimuth)])

    def plot(self, places: ArrayLike, **look: Any) -> None:
        """Points or a line, with the options of `Axes.plot`."""
        self.ax.plot(*self.xy(places), **look)

    def label(self, place: ArrayLike, text: str, shift: tuple[int, int] = (7, 5)) -> None:
        """Write beside a place, if it can be seen."""
        x, y = self.xy(place)[:, 0]
        if abs(x) < 1 and abs(y) < 1:
            options: dict[str, Any] = {"textcoords": "offset points", "bbox": _HALO, "zorder": 8}
            self.ax.annotate(plain(text), (x, y), shift, **options)

    def circle(self, centre: ArrayLike, distance: float, **look: Any) -> None:
        """All the places at `distance` degrees from `centre`."""
        self.plot(destination(centre, distance, np.linspace(0, 360, 361)), **look)

    def routes(self, start: ArrayLike, ends: ArrayLike, **look: Any) -> None:
        """The shortest way from `start` to each of `ends`."""
        distance, azimuth = distance_azimuth(np.asarray(start), np.atleast_2d(np.asarray(ends)))
        along = np.outer(distance, [*np.linspace(0, 1, 30), np.nan])
        self.plot(destination(start, along, azimuth[:, None]).reshape(-1, 2), **look)


def rays(ax: Axes, distances: list[int]) -> None:
    """A slice through the Earth, with the P ray to each distance in degrees."""

    def xy(angle: Any, radius: Any) -> tuple[Any, Any]:
        return radius * np.sin(angle - np.pi / 4), radius * np.cos(angle - np.pi / 4)

    ax.add_artist(Circle((0, 0), 6371, facecolor="0.95", edgecolor="0.3"))
    ax.add_artist(Circle((0, 0), _CORE_KM, color="0.82"))
    for distance in distances:
        ax.plot(*xy(*_ray_path(distance)), **LOOKS["P"])
        ax.plot(*xy(np.radians(distance), 6500), **LOOKS["station"])
        ax.text(*xy(np.radians(distance), 7200), f"{distance}°", ha="center", va="center")
    last = np.radians(distances[-1])
    ax.plot(*xy(np.array([0, 0, last]), np.array([6371, 0, 6371])), ":", color="0.3")
    ax.plot(*xy(np.linspace(0, last, 30), 900), color="0.3", linewidth=1)
    ax.plot(*xy(0, 6371), **LOOKS["truth"])
    for x, y, text in (0, 1200, "Δ"), (0, -1100, "core"), (-4900, -1100, "mantle"):
        ax.text(x, y, text, ha="center")
    ax.set(xlim=(-6800, 6800), ylim=(-2000, 7700), aspect="equal")
    ax.set_axis_off()


def spitak_map(ax: Axes) -> None:
    """The borders and towns near Spitak, on axes of longitude and latitude at equal scales."""
    ax.plot(*_lines("borders_near_spitak.csv").T[::-1], color="0.6", linewidth=1.2)
    for row in (MATERIAL / "data" / "spitak" / "towns.csv").read_text().splitlines()[1:]:
        town, north, east = row.split(",")
        ax.plot(float(east), float(north), "s", color="0.4", markersize=4)
        ax.text(float(east) + 0.015, float(north), town, color="0.3", va="center")
    ax.text(44.15, 40.89, "ARMENIA", color="0.45")
    ax.text(43.95, 41.25, "GEORGIA", color="0.45")
    ax.set(xlim=(43.7, 44.75), ylim=(40.75, 41.32), aspect=1 / np.cos(np.radians(41)))
    ax.set(xlabel="longitude (°E)", ylabel="latitude (°N)")
