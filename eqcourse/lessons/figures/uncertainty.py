"""Pictures of how well a source is known (lessons 07, 07b): clouds, posteriors and error maps."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from numpy.typing import ArrayLike

from course_lib._moved import forward_moved
from course_lib.plots.maps import mark
from course_lib.plots.style import COLOURS, MISFIT_COLOURS

_MOST_DOTS = 2000
_REGIONS = {0.95: "#D3E3F1", 0.68: "#8DBBDD"}
_ERROR_LEVELS = [0.5, 0.7, 1, 1.5, 2, 3, 5, 10]
_ERROR_COLOURS = colormaps[MISFIT_COLOURS](np.linspace(0.15, 1, len(_ERROR_LEVELS) + 1))


def cloud(ax: Axes, sources: ArrayLike, label: str = "", most: int = _MOST_DOTS) -> None:
    """Draw many sources as small dots. Of more than `most`, an evenly spaced choice is drawn."""
    rows = np.asarray(sources)
    chosen = rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]
    dots = {"linestyle": "none", "markersize": 3, "markeredgewidth": 0, "alpha": 0.55, "zorder": 2}
    mark(ax, chosen, "path", label="", **dots)
    ax.plot([], [], ".", color=COLOURS["ink"], label=label)


def regions(ax: Axes, across: ArrayLike, up: ArrayLike, probability: ArrayLike) -> None:
    """Shade the smallest regions that hold 68% and 95% of `probability[i, j]`."""
    table = np.asarray(probability)
    falling = np.sort(table, axis=None)[::-1]
    for share, colour in _REGIONS.items():
        level = falling[np.searchsorted(np.cumsum(falling), share * falling.sum())]
        ax.contourf(across, up, table.T, [level, 2 * falling[0]], colors=[colour], zorder=1)
        ax.fill([], [], color=colour, label=f"{share:.0%} region")


def error_map(ax: Axes, x: ArrayLike, y: ArrayLike, errors: ArrayLike) -> None:
    """Shade `errors[j, i]`, in km at x[i], y[j], on the fixed scale that `error_bar` shows."""
    levels = np.log([1e-9, *_ERROR_LEVELS, 1e9])
    values = np.log(np.clip(errors, 1e-3, 100))
    ax.contourf(x, y, values, levels, colors=_ERROR_COLOURS, zorder=0)


def error_bar(axes: Any) -> None:
    """Put the scale of `error_map` beside some axes."""
    norm = BoundaryNorm(_ERROR_LEVELS, len(_ERROR_COLOURS), extend="both")
    scale = ScalarMappable(norm, ListedColormap(_ERROR_COLOURS))
    axes[0].figure.colorbar(scale, ax=axes, label="expected error (km)", format="%g", shrink=0.95)


__getattr__ = forward_moved(__name__)
