"""The still 3-D view of the first edition's lesson 04."""

from typing import Any

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.plots import maps
from course_lib.plots.style import COLOURS
from course_lib.stations import Stations


def sources_in_space(
    ax: Any, stations: Stations, truth: FloatArray, estimates: FloatArray, look: str
) -> None:
    """On 3-D axes, draw the stations, and each true source joined to its estimate in `look`."""
    maps.space_axes(ax, (-100, 100), (-100, 100), (0, 100))
    ax.set(xticks=[-80, 0, 80], yticks=[-80, 0, 80], zticks=[0, 50, 100])
    ax.xaxis.labelpad, ax.yaxis.labelpad = 8, 12
    maps.stations(ax, stations, markersize=3, markeredgewidth=0)
    for pair in zip(truth, estimates, strict=True):
        ax.plot(*np.array(pair)[:, :3].T, color=COLOURS["grey"], linewidth=0.7)
    maps.mark(ax, truth, "truth", markersize=14)
    maps.mark(ax, estimates, look, markersize=6 if look == "start" else 4.5, markeredgewidth=1)
