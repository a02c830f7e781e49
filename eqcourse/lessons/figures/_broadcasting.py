"""The shapes of lesson 05: how NumPy stretches a column and a row to fill a table."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle

from course_lib.plots.style import COLOURS

_TRIALS, _STATIONS = np.array([0, 24]), np.array([6, 12, 18])  # x in the example on paper
_APART = 6  # cells from the left edge of one table to that of the next


def subtraction(ax: Axes, places: bool = False) -> None:
    """Draw a column of trials minus a row of stations. Each cell is an x, or a place (x, y, z)."""
    shape, last = ((2, 4), ", 3") if places else ((2, 3), "")
    names = ("trials", "positions", "offset") if places else ("trial_x", "station_x", "offset_x")
    tables: tuple[tuple, ...] = (
        (f"{names[0]}[:, None]", f"(2, 1{last})", np.s_[:, 0], _TRIALS[:, None], "orange"),
        (names[1], "(4, 3)" if places else "(3,)", np.s_[0], _STATIONS, "sky"),
        (names[2], f"(2, {shape[1]}{last})", np.s_[:], _TRIALS[:, None] - _STATIONS, "green"),
    )
    for k, (name, size, stored, values, colour) in enumerate(tables):
        solid, left = np.zeros(shape, dtype=bool), k * _APART
        solid[stored] = True
        for row, column in sorted(np.ndindex(shape), key=lambda cell: solid[cell]):
            ink, line, tint = ("k", "-", 0.45) if solid[row, column] else ("0.5", "--", 0.08)
            face = 1 - tint * (1 - np.array(to_rgb(COLOURS[colour])))
            for back in (0.2, 0.1, 0) if places else (0,):
                corner, side = (left + column + back, row - back), 0.72 if places else 1
                ax.add_patch(Rectangle(corner, side, side, fc=face, ec=ink, linestyle=line))
            value = "xyz" if places else str(np.broadcast_to(values, shape)[row, column])
            middle = left + column + side / 2, row + side / 2
            ax.text(*middle, value.replace("-", "−"), color=ink, ha="center", va="center")
        centre = left + shape[1] / 2
        ax.text(centre, -0.5, name, family="monospace", ha="center", fontsize=14)
        ax.text(centre, 2.6, f"shape {size}", ha="center", fontsize=14, weight="bold")
        note = "copied for each station", "copied for each trial", "every trial, every station"
        ax.text(centre, 3.2, note[k], ha="center")
        ax.text(centre + _APART / 2, 1, ("−", "=", "")[k], ha="center", va="center", fontsize=26)
    ax.set(xlim=(-0.8, 2 * _APART + shape[1] + 0.8), ylim=(3.5, -1.1), aspect="equal")
    ax.set_axis_off()
