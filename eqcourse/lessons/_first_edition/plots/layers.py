"""The map of a robust misfit, from the first edition of lesson 08."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from course_lib._arrays import FloatArray
from course_lib.forward import residuals
from course_lib.picks import Picks
from course_lib.plots.fit import misfit_map
from course_lib.plots.maps import map_axes
from course_lib.velocity import VelocityModel


def loss_map(
    ax: Axes,
    x: tuple[float, float],
    y: tuple[float, float],
    picks: Picks,
    model: VelocityModel,
    depth: float,
    rho: Callable[[FloatArray], FloatArray],
) -> None:
    """Shade Σ ρ(r/σ) over a map at one depth, with about the best origin time at each place."""
    east, north = np.linspace(*x, 70), np.linspace(*y, 70)
    nodes = np.stack(np.broadcast_arrays(east, north[:, None], depth, 0.0), axis=-1)
    implied = residuals(nodes, picks, model)  # the origin time that each pick asks for
    # A robust loss has no formula for the best of them, so try many between the extremes.
    tried = np.linspace(implied.min(axis=-1), implied.max(axis=-1), 150)
    costs = [rho((implied - time[..., None]) * picks.weights).sum(axis=-1) for time in tried]
    misfit_map(ax, east, north, np.maximum(np.min(costs, axis=0), 1), label=None)
    map_axes(ax, x, y)
