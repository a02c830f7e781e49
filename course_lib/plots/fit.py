"""How well a source fits: the residual of each pick, and the misfit over a map."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from numpy.typing import ArrayLike

from course_lib._clocks import data_from_picks
from course_lib.location import Location
from course_lib.plots.style import COLOURS, LOOKS, MISFIT_COLOURS


def residuals(ax: Axes, location: Location) -> None:
    """Draw each residual against its station's distance, with any stated uncertainty.

    When there are both, P is drawn a hair to the left and S to the right, so that neither hides
    the other.
    """
    picks, data = location.picks, data_from_picks(location.picks)
    pick, is_lag = data.argmax(axis=1), (data < 0).any(axis=1)
    distance = np.hypot(picks.receivers.x - location.x, picks.receivers.y - location.y)[pick]
    is_s = picks.is_s[pick]
    ax.axhline(0, color=COLOURS["grey"], linewidth=1)
    if is_s.any() and not is_s.all():
        distance = distance + 0.012 * np.ptp(distance) * np.where(is_s, 1, -1)
    for name, chosen in ("P", ~is_s & ~is_lag), ("S", is_s & ~is_lag), ("S−P", is_lag):
        if chosen.any():
            x, r, look = (
                distance[chosen],
                data[chosen] @ location.residuals,
                LOOKS[f"{name[0]} pick"],
            )
            ax.plot(x, r, **(look | {"marker": "D"} if name == "S−P" else look), label=name)
            if picks.uncertainty is not None:
                sigma = np.sqrt(data[chosen] ** 2 @ picks.uncertainty**2)
                ax.vlines(x, r - sigma, r + sigma, color=LOOKS[name[0]]["color"], linewidth=1.2)
    ax.set(xlabel="epicentral distance (km)", ylabel="residual (s)")


def misfit_map(
    ax: Axes, x: ArrayLike, y: ArrayLike, values: ArrayLike, label: str | None = "misfit (s²)"
) -> None:
    """Shade `values[j, i]`, the misfit at x[i], y[j], on a logarithmic scale.

    `label` names the colour bar; None leaves the bar out.
    """
    values = np.asarray(values, dtype=float)
    # One node that happens to hit the minimum would otherwise take most of the colours.
    low, high = max(np.quantile(values, 0.002), values.max() * 1e-5), values.max()
    # The scale starts below the data, which keeps the darkest blue from hiding the markers.
    norm = LogNorm(low * (low / high) ** 0.3, high)
    colours = colormaps[MISFIT_COLOURS]
    colours = colours.with_extremes(under=colours(0.2))
    levels = np.geomspace(low, high, 15)
    shading = ax.contourf(x, y, values, levels, norm=norm, cmap=colours, extend="min", zorder=0)
    if label is not None:
        ticks = np.outer(10.0 ** np.arange(-12, 13), [1] if high > 300 * low else [1, 3]).ravel()
        ticks = ticks[(ticks >= low) & (ticks <= high)]
        bar = ax.figure.colorbar(shading, ax=ax, label=label, ticks=ticks, format="%g", shrink=0.9)
        bar.minorticks_off()
