"""Drawings for the searches of lessons 05 and 06: clouds of trials, and how misfit falls."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from numpy.typing import ArrayLike

from course_lib._moved import forward_moved
from course_lib.plots.fit import misfit_map
from course_lib.plots.maps import map_axes
from course_lib.plots.style import COLOURS, MISFIT_COLOURS
from course_lib.solvers.monte_carlo import Misfit
from eqcourse.locator.search import Bounds

_EDGES = 0.01, 0.03, 0.1, 0.3, 1, 3  # of the classes of misfit, in s²
_SHADES = colormaps[MISFIT_COLOURS](np.linspace(0, 0.75, len(_EDGES) + 1))
_DASHES = "-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))


def shade(
    ax: Axes, misfit: Misfit, low: ArrayLike, high: ArrayLike, label: str | None = "misfit (s²)"
) -> None:
    """Map `misfit` between the bounds on x and y. Any other unknown stays at its `low`."""
    low, high = np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    x, y = np.linspace(low[:2], high[:2], 121).T
    trials = np.tile(low, (len(y) * len(x), 1))
    trials[:, :2] = np.reshape(np.meshgrid(x, y), (2, -1)).T
    map_axes(ax, (x[0], x[-1]), (y[0], y[-1]))
    misfit_map(ax, x, y, misfit(trials).reshape(len(y), len(x)), label)


def speed_axes(ax: Axes, bounds: Bounds) -> None:
    """Make `ax` show speed against origin time, for bounds that have both."""
    low, high = bounds.at([[-0.03] * 5, [1.03] * 5])
    ax.set(xlim=(low[3], high[3]), ylim=(low[4], high[4]))
    ax.set(xlabel="speed (km/s)", ylabel="origin time (s)")
    ax.locator_params(nbins=4)


def box(ax: Axes, bounds: Bounds) -> None:
    """Outline the bounds on x and y on a map."""
    (west, south), (east, north) = bounds.low[:2], bounds.high[:2]
    corners = [west, east, east, west, west], [south, south, north, north, south]
    ax.plot(*corners, color=COLOURS["ink"], linestyle="--", linewidth=1, label="bounds")


def cloud(ax: Axes, points: ArrayLike, misfits: ArrayLike, size: float = 3.0) -> None:
    """Draw rows of two or three coordinates as dots, darker and larger where the fit is better."""
    points, classes = np.asarray(points), np.digitize(np.asarray(misfits), _EDGES)
    for rank in np.unique(classes).tolist():
        ax.plot(
            *points[classes == rank].T,
            linestyle="none",
            marker="o",
            markersize=size * (1.6 - 0.15 * rank),
            markeredgewidth=0,
            color=_SHADES[rank],
            zorder=3 - rank / 10,
        )


def cloud_key(ax: Any, **options: Any) -> None:
    """Put the colour bar of `cloud` beside `ax`, which may be an array of axes."""
    key = ScalarMappable(BoundaryNorm(_EDGES, len(_SHADES), extend="both"), ListedColormap(_SHADES))
    figure = np.ravel(ax)[0].figure
    figure.colorbar(key, ax=ax, label="misfit (s²)", format="%g", **{"shrink": 0.9} | options)


def bands(ax: Axes, x: ArrayLike, runs: dict[str, Any]) -> None:
    """For each named array of runs, one to a row, draw the median and shade the middle 80%."""
    colours = "grey", "orange", "purple", "green", "ink", "sky"
    for (name, values), colour, dash in zip(runs.items(), colours, _DASHES, strict=False):
        low, median, high = np.percentile(values, [10, 50, 90], axis=0)
        ax.fill_between(x, low, high, color=COLOURS[colour], alpha=0.15, linewidth=0)
        ax.plot(x, median, color=COLOURS[colour], linestyle=dash, linewidth=2.2, label=name)
    ax.set_yscale("log")


__getattr__ = forward_moved(__name__)
