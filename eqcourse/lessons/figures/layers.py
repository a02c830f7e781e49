"""Rays in a crust over a mantle (lessons 08 and 08b)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from course_lib._moved import forward_moved
from course_lib.plots.maps import mark, section_axes
from course_lib.plots.style import COLOURS

# The colour says which wave, and the dash which path.
PHASE_LOOKS: dict[str, dict[str, Any]] = {
    "Pg": {"color": COLOURS["blue"], "linestyle": "-"},
    "Pn": {"color": COLOURS["blue"], "linestyle": "-."},
    "Sg": {"color": COLOURS["red"], "linestyle": "--"},
    "Sn": {"color": COLOURS["red"], "linestyle": ":"},
}


def two_paths(
    ax: Axes,
    distance: float,
    depth: float,
    thickness: float,
    v1: float,
    v2: float,
    symbols: bool = True,
) -> None:
    """Draw to scale the direct wave and the head wave, with `symbols` or else the speeds."""
    angle = np.arcsin(v1 / v2)
    down, up = (thickness - depth) * np.tan(angle), distance - thickness * np.tan(angle)
    left, right, bottom = -0.12 * distance, 1.12 * distance, 1.45 * thickness
    section_axes(ax, limits=(left, right), depth=(-0.2 * thickness, bottom))
    ax.set(aspect="equal", xlabel="distance from the epicentre (km)")
    ax.axhspan(0, thickness, color="0.96", zorder=0)
    ax.axhspan(thickness, bottom, color="0.84", zorder=0)
    ax.axhline(0, color=COLOURS["grey"], linewidth=1)
    ax.plot([0, distance], [depth, 0], **PHASE_LOOKS["Pg"], label="direct wave, Pg")
    corners = [0, down, up, distance], [depth, thickness, thickness, 0]
    ax.plot(*corners, **PHASE_LOOKS["Pn"], label="head wave, Pn")
    mark(ax, [0, 0, depth], "truth", label="source")
    mark(ax, [distance, 0, 0], "station")

    speeds = ("speed $v_1$", "speed $v_2$") if symbols else (f"{v1:g} km/s", f"{v2:g} km/s")
    for level, words in (0.62, f"crust, {speeds[0]}"), (1.25, f"mantle, {speeds[1]}"):
        ax.text((down + up) / 2, level * thickness, words, ha="center", va="center")
    ax.text(0.97 * left, 1.04 * thickness, "Moho", va="top")
    if not symbols:
        return

    size = 0.3 * thickness
    for corner, side in (down, -1), (up, 1):
        ax.plot([corner] * 2, [thickness, thickness - 1.7 * size], ":", color="0.3", linewidth=1)
        turn = side * np.linspace(0, angle, 20)
        ax.plot(corner + size * np.sin(turn), thickness - size * np.cos(turn), "0.3", linewidth=1)
        place = corner + 1.35 * size * np.sin(turn[10]), thickness - 1.35 * size * np.cos(turn[10])
        ax.text(*place, r"$\theta$", ha="center", va="center")
    for x, lower, symbol in (left / 2, depth, "$z$"), (right + left / 2, thickness, "$H$"):
        ax.annotate("", (x, 0), (x, lower), arrowprops={"arrowstyle": "<->"})
        ax.text(x + 0.01 * distance, lower / 2, symbol, va="center")


__getattr__ = forward_moved(__name__)
