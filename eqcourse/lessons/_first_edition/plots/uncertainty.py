"""Pictures of misfits, ellipses and gaps, and of error estimates side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Wedge
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray
from course_lib.location import Location
from course_lib.plots.maps import ellipse, map_axes, mark, section_axes
from course_lib.plots.style import COLOURS, plain
from eqcourse.lessons.figures.uncertainty import cloud, regions
from eqcourse.locator.posterior import GridPosterior
from eqcourse.locator.search import Bounds


def chi_squared(ax: Axes, values: ArrayLike, degrees_of_freedom: int) -> None:
    """Draw a histogram of misfits under the χ² distribution, and mark its 95% point."""
    from scipy.stats import chi2

    law = chi2(degrees_of_freedom)
    edges = np.linspace(0, law.ppf(0.9995), 41)
    shares = np.histogram(values, edges)[0] / np.size(values) / edges[1]
    ax.stairs(shares, edges, fill=True, color="#C8C8C8", label="realisations")
    smooth = np.linspace(0, edges[-1], 200)
    ax.plot(smooth, law.pdf(smooth), label=f"χ² law, ν = {degrees_of_freedom}")
    ax.axvline(law.ppf(0.95), color=COLOURS["ink"], linestyle=":", label="its 95% point")
    ax.set(xlabel="χ² at the answer", ylabel="probability density", xlim=(0, edges[-1]))


def ellipses(ax: Axes, locations: Sequence[Location], truth: ArrayLike) -> None:
    """Draw a map of the 95% ellipse of each location, picking out those that miss the truth."""
    map_axes(ax)
    ax.set_adjustable("datalim")
    x, y = np.asarray(truth)[:2]
    for location in locations:
        outline = location.ellipse()
        if outline is not None and outline.holds(x - location.x, y - location.y):
            ellipse(ax, location, linewidth=0.8, alpha=0.7, label="holds the truth")
        else:
            look = {"color": COLOURS["ink"], "linestyle": "--", "linewidth": 1.1, "zorder": 4.6}
            ellipse(ax, location, 0.95, label="misses it", **look)
    mark(ax, truth, "truth")


def rivals(axes: Any, locations: Mapping[str, Location], published: ArrayLike) -> None:
    """Draw up to three named locations with their 95% ellipses, on a map and in a section."""
    map_axes(axes[0])
    section_axes(axes[1], "x")
    looks = ("green", "o", "-"), ("purple", "s", "--"), ("orange", "X", ":")
    for (name, location), (colour, marker, dash) in zip(locations.items(), looks, strict=False):
        for ax, seen in zip(axes, [location, _sideways(location)], strict=True):
            ellipse(ax, seen, color=COLOURS[colour], linestyle=dash, label="")
            point = {"marker": marker, "markerfacecolor": COLOURS[colour], "markersize": 8}
            mark(ax, location, "answer", label=plain(name), **point)
    for ax in axes:
        ax.set_aspect("equal", adjustable="datalim")
        mark(ax, published, "published")


def side_by_side(
    axes: Any,
    found: Location,
    truth: ArrayLike,
    results: Mapping[str, FloatArray | GridPosterior],
    bounds: Bounds,
) -> None:
    """Draw each of `results` in a column of `axes`: a map, over an east–west section.

    Every panel also shows `found`, the ellipse of its linear covariance, and the truth.
    """
    x, y, (top, bottom) = zip(bounds.low, bounds.high, strict=True)
    for (name, result), above, below in zip(results.items(), *axes, strict=True):
        map_axes(above, x, y)
        section_axes(below, "x", x, (top - 0.03 * (bottom - top), bottom))
        below.axhline(0, color=COLOURS["grey"], linewidth=0.8, zorder=0)
        above.set_title(name)
        if isinstance(result, GridPosterior):
            regions(above, result.x, result.y, result.probability.sum(axis=2))
            regions(below, result.x, result.depth, result.probability.sum(axis=1))
        for ax, location in (above, found), (below, _sideways(found)):
            if not isinstance(result, GridPosterior):
                cloud(ax, result, most=700)
            ellipse(ax, location, label="linear 95% ellipse")
            mark(ax, truth, "truth", markersize=13)
            mark(ax, found, "answer")
            ax.xaxis.set_major_locator(MaxNLocator(4, prune="both", integer=True))
            ax.label_outer()


def gap(ax: Axes, location: Location, reach: float) -> None:
    """Draw the line from the epicentre to each station, and shade the gap out to `reach` km."""
    places = np.unique(location.picks.positions[:, :2], axis=0)
    for x, y in places:
        ax.plot([location.x, x], [location.y, y], color=COLOURS["grey"], linewidth=0.8, zorder=1)
    # Matplotlib's angles run anticlockwise from east.
    angles = np.sort(np.degrees(np.arctan2(places[:, 1] - location.y, places[:, 0] - location.x)))
    first = angles[np.diff(angles, append=angles[0] + 360).argmax()]
    look: dict[str, Any] = {"color": COLOURS["orange"], "alpha": 0.4, "label": "azimuthal gap"}
    ax.add_patch(Wedge((location.x, location.y), reach, first, first + location.gap, **look))


def _sideways(location: Location) -> Location:
    """A copy with depth in the place of y, whose ellipse is that of an east–west section."""
    order, covariance = [0, 2, 1, 3], location.covariance
    swapped = None if covariance is None else covariance[order][:, order]
    return replace(location, y=location.depth, covariance=swapped)
