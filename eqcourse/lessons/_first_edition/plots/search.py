"""Drawings of the first edition's lesson 05."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from course_lib.plots.fit import misfit_map
from course_lib.plots.maps import map_axes, stations
from course_lib.plots.style import COLOURS
from eqcourse.locator.search import Objective, Search


def landscape(ax: Axes, objective: Objective, label: str | None = "misfit (s²)") -> None:
    """Map the stations, and the misfit within bounds that leave only x and y free."""
    low, high = objective.bounds.low, objective.bounds.high
    x, y = np.linspace(low[:2], high[:2], 161).T
    trials = np.tile(low, (len(y), len(x), 1))
    trials[..., 0], trials[..., 1] = np.meshgrid(x, y)
    map_axes(ax, (x[0], x[-1]), (y[0], y[-1]))
    misfit_map(ax, x, y, objective(trials), label)
    stations(ax, objective.picks.stations)


def records(ax: Axes, search: Search, **changes: Any) -> None:
    """Draw the least misfit so far against the number of trials, as a staircase."""
    trials = np.append(search.record_numbers + 1, search.evaluations)
    misfits = np.append(search.record_misfits, search.record_misfits[-1])
    look: dict[str, Any] = {"color": COLOURS["ink"], "marker": "o", "markersize": 4} | changes
    ax.plot(trials, misfits, drawstyle="steps-post", markevery=slice(-1), **look)
