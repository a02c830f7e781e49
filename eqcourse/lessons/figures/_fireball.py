"""The drawing that defines a meteor's path, for homework 06."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Arc

from course_lib.plots.page import figure, show
from course_lib.plots.style import COLOURS, LOOKS
from eqcourse.lessons.figures._shapes import arrow, towards

_AZIMUTH, _SLOPE, _HEIGHT = 50.0, 35.0, 50.0  # degrees, degrees and km


def geometry() -> None:
    """Show one path from above and from the side, with the symbols of the sheet."""
    fig, (above, side) = figure(columns=2, size=(10.4, 4.4))
    _from_above(above)
    _from_the_side(side)
    show(
        fig,
        "From above, the azimuth runs clockwise from north to where the meteor came from. From the "
        "side, the path slopes down through the point a, 50 km up. The vector u points back up "
        "it, w goes from a to a station, and R joins the station to the path at a right angle.",
    )


def _from_above(ax: Axes) -> None:
    back = towards(_AZIMUTH)
    arrow(ax, 65 * back, -50 * back, "orange", 2)
    ax.plot([0, 0], [0, 40], ":", color=COLOURS["grey"])
    ax.add_patch(Arc((0, 0), 44, 44, theta1=90 - _AZIMUTH, theta2=90))
    ax.plot(0, 0, "o", color=COLOURS["ink"])
    _label(ax, (0, 44), "north")
    _label(ax, (12, 26), r"$\alpha$")
    _label(ax, (16, -6), r"$\mathbf{a}$, at $(x, y)$")
    _label(ax, (44, 48), "came from")
    _label(ax, (-36, -38), "going to")
    ax.set(xlim=(-60, 65), ylim=(-45, 55), aspect="equal", title="From above")
    ax.set(xlabel="x, east (km)", ylabel="y, north (km)")


def _from_the_side(ax: Axes) -> None:
    a, station = np.array([0, -_HEIGHT]), np.array([-10.0, 0])
    u = np.array([np.cos(np.radians(_SLOPE)), -np.sin(np.radians(_SLOPE))])
    nearest = a + (station - a) @ u * u
    across = (station - nearest) / np.linalg.norm(station - nearest)
    ax.axhspan(0, 10, color=COLOURS["grey"], alpha=0.2, linewidth=0)
    arrow(ax, a + 50 * u, a - 72 * u, "orange", 2)
    arrow(ax, a, a + 22 * u, "ink", 2)
    arrow(ax, a, station + [0.4, -2], "ink", 2)
    ax.plot(*np.transpose([nearest, station]), "--", color=COLOURS["blue"])
    ax.plot(*(nearest + 4 * np.array([u, u + across, across])).T, color=COLOURS["ink"], lw=0.8)
    ax.plot([0, 42], [-_HEIGHT, -_HEIGHT], ":", color=COLOURS["grey"])
    ax.add_patch(Arc((0, -_HEIGHT), 60, 60, theta1=-_SLOPE, theta2=0))
    ax.plot(*a, "o", color=COLOURS["ink"])
    ax.plot(*station, **LOOKS["station"])
    _label(ax, (-3, -55), r"$\mathbf{a}$")
    _label(ax, (9, -63), r"$\mathbf{u}$")
    _label(ax, (33, -60), r"$\gamma$")
    _label(ax, (2, -25), r"$\mathbf{w}_i$")
    _label(ax, (-28, -14), "$R_i$")
    _label(ax, (-10, 5.5), "station $i$")
    _label(ax, (-52, -27), "path", rotation=_SLOPE)
    ax.set(xlim=(-70, 50), ylim=(10, -86), aspect="equal", title="From the side")
    ax.set(xlabel=r"distance towards the azimuth $\alpha$ (km)", ylabel="depth (km)")


def _label(ax: Axes, place: tuple[float, float], text: str, rotation: float = 0) -> None:
    ax.text(*place, text, ha="center", va="center", fontsize=13, rotation=rotation)
