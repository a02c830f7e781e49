"""Pictures of many events at once: a sparse matrix, and station delays (lessons 04 and 04b)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved
from course_lib.plots import maps
from course_lib.plots.style import COLOURS
from course_lib.stations import Stations


def pattern(ax: Axes, matrix: Any, title: str) -> None:
    """Mark each entry that a sparse matrix stores."""
    entries = matrix.tocoo()
    rows, columns = matrix.shape
    if max(rows, columns) > 100:
        ax.plot(entries.col, entries.row, "s", markersize=2.5, mew=0, color=COLOURS["ink"])
    else:
        filled = np.zeros(matrix.shape)
        filled[entries.row, entries.col] = 1
        edges = np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5
        ax.pcolormesh(*edges, filled, cmap="Greys", vmin=-0.1, vmax=1.15, ec="white", lw=0.5)
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5), title=title)
    ax.set(xlabel="column (unknown)", ylabel="row (pick)")
    ax.locator_params(integer=True, steps=[1, 2, 4, 10])


def delay_maps(axes: Sequence[Axes], stations: Stations, delays: Mapping[str, FloatArray]) -> None:
    """One map for each titled set of delays, all on one colour scale."""
    every = np.concatenate(list(delays.values()))
    low, high = float(every.min()), float(every.max())
    for ax, (title, values) in zip(axes, delays.items(), strict=True):
        shading = ax.scatter(
            stations.x, stations.y, 75, values, marker="^", vmin=low, vmax=high, linewidths=0
        )
        maps.map_axes(ax)
        ax.set_title(title)
        ax.label_outer()
    axes[0].figure.colorbar(shading, ax=list(axes), label="delay (s)", shrink=0.75)


__getattr__ = forward_moved(__name__)
