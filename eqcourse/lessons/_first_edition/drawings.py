"""Drawings that only the first edition uses, in the order of its lessons."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray
from course_lib.forward import arrival_times, jacobian, residuals
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.plots.fit import misfit_map
from course_lib.plots.maps import ellipse, map_axes, mark, section_axes, space_axes, stations
from course_lib.plots.style import COLOURS, LOOKS, plain
from course_lib.stations import Stations
from course_lib.velocity import VelocityModel
from eqcourse.lessons.figures._ellipses import _MISSES
from eqcourse.lessons.figures._shapes import shade_gap
from eqcourse.lessons.figures.geiger import _move_and_ray
from eqcourse.lessons.figures.search import shade
from eqcourse.lessons.figures.uncertainty import cloud, regions
from eqcourse.lessons.figures.waveforms import _WIGGLE, _groups, scaled_trace
from eqcourse.locator.picking import Seismogram
from eqcourse.locator.posterior import GridPosterior
from eqcourse.locator.search import Bounds, Objective, Search


def tangent(ax: Axes, m: FloatArray, pick: Picks, model: VelocityModel) -> None:
    """Draw the predicted time of one pick as the source `m` moves in x, and the tangent at `m`."""
    moves = np.linspace(-20, 20, 81)
    curve = arrival_times(m + np.outer(moves, [1, 0, 0, 0]), pick, model)
    here, slope = arrival_times(m, pick, model)[0], jacobian(m, pick, model)[0, 0]
    ax.plot(m[0] + moves, curve, **LOOKS["P"], label="exact")
    ax.plot(m[0] + moves, here + slope * moves, linestyle="--", label="linear approximation")
    ax.plot(m[0], here, **LOOKS["start"], label="guess")
    ax.set_xlabel("x of the trial source (km)")
    ax.set_ylabel(f"predicted time at {plain(pick.codes[0])} (s)")


def stages_in_space(
    axes: Sequence[Any], network: Stations, history: FloatArray, truth: ArrayLike
) -> None:
    """Draw the guess, the first step and the whole path on three 3-D axes, each with its rays."""
    points = np.vstack([network.positions, history[:, :3]])
    limits = list(zip(points.min(axis=0) - 1, points.max(axis=0) + 3, strict=True))
    stages = {"The guess": history[:1], "The first step": history[:2], "The whole path": history}
    for ax, (title, rows) in zip(axes, stages.items(), strict=True):
        space_axes(ax, *limits)
        ax.set_box_aspect((1, 1, 0.95), zoom=0.9)
        ax.set_title(title, y=0.98)
        ax.set_facecolor("none")  # or it would hide its neighbour's labels
        for place in network.positions:
            ray = np.transpose([rows[-1, :3], place])
            ax.plot(*ray, color=COLOURS["sky"], linewidth=0.8, label="ray")
        stations(ax, network, markersize=7)
        mark(ax, truth, "truth")
        mark(ax, rows[0], "start")
        mark(ax, rows, "path")
    mark(axes[-1], history[-1], "answer")
    for ax in axes[:-1]:
        ax.set_zlabel("")
    axes[0].figure.get_layout_engine().set(rect=(0, 0, 0.95, 1))  # room for the depth label


def depth_histories(ax: Axes, runs: Sequence[Location], true_depth: float) -> None:
    """Draw depth against iteration for each of `runs`, setting apart those that failed."""
    settled = {"color": COLOURS["green"], "label": "converges", "zorder": 3}
    lost = {"color": COLOURS["purple"], "label": "does not", "linestyle": "--"}
    for run in runs:
        depths = run.history[np.minimum(np.arange(7), run.iterations), 2]
        ax.plot(depths, linewidth=1.1, **(settled if run.status == "ok" else lost))
    ax.plot(0, true_depth, **LOOKS["truth"], label="truth")
    ax.axhspan(-40, 0, color="0.92", zorder=0, label="above ground")
    ax.set(xlabel="iteration", ylabel="depth (km)", ylim=(60, -40))


def ray_geometry(ax: Axes) -> None:
    """Draw, in section, a move of the source split into its parts along and across the ray."""
    section_axes(ax, limits=(-2, 16), depth=(-1, 12.5))
    ax.axhline(0, color=COLOURS["grey"], linewidth=1)
    _move_and_ray(ax, np.array([2.0, 9.0]), np.array([14.0, 0.0]), np.array([4.5, 0.0]))
    paper = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    ax.text(3.3, 7.2, "along the ray:\narrives earlier", ha="right", bbox=paper)
    ax.text(6.4, 8.1, "across the ray:\nno change", bbox=paper)
    ax.text(4.4, 10, "the move", ha="center", bbox=paper)


def sources_in_space(
    ax: Any, stations: Stations, truth: FloatArray, estimates: FloatArray, look: str
) -> None:
    """On 3-D axes, draw the stations, and each true source joined to its estimate in `look`."""
    space_axes(ax, (-100, 100), (-100, 100), (0, 100))
    ax.set(xticks=[-80, 0, 80], yticks=[-80, 0, 80], zticks=[0, 50, 100])
    ax.xaxis.labelpad, ax.yaxis.labelpad = 8, 12
    mark(ax, stations.positions, "station", markersize=3, markeredgewidth=0)
    for pair in zip(truth, estimates, strict=True):
        ax.plot(*np.array(pair)[:, :3].T, color=COLOURS["grey"], linewidth=0.7)
    mark(ax, truth, "truth", markersize=14)
    mark(ax, estimates, look, markersize=6 if look == "start" else 4.5, markeredgewidth=1)


def landscape(ax: Axes, objective: Objective, label: str | None = "misfit (s²)") -> None:
    """Map the stations, and the misfit within bounds that leave only x and y free."""
    shade(ax, objective, objective.bounds.low, objective.bounds.high, label)
    stations(ax, objective.picks.stations)


def records(ax: Axes, search: Search, **changes: Any) -> None:
    """Draw the least misfit so far against the number of trials, as a staircase."""
    trials = np.append(search.record_numbers + 1, search.evaluations)
    misfits = np.append(search.record_misfits, search.record_misfits[-1])
    look: dict[str, Any] = {"color": COLOURS["ink"], "marker": "o", "markersize": 4} | changes
    ax.plot(trials, misfits, drawstyle="steps-post", markevery=slice(-1), **look)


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
            ellipse(ax, location, label="misses it", **_MISSES)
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
    shade_gap(
        ax, location.m, places, reach, color=COLOURS["orange"], alpha=0.4, label="azimuthal gap"
    )


def _sideways(location: Location) -> Location:
    """A copy with depth in the place of y, whose ellipse is that of an east–west section."""
    order, covariance = [0, 2, 1, 3], location.covariance
    swapped = None if covariance is None else covariance[order][:, order]
    return replace(location, y=location.depth, covariance=swapped)


def trace(ax: Axes, record: Seismogram, component: str = "vertical") -> None:
    """Draw the "vertical", "north" or "east" component of `record`, in counts against time."""
    ax.plot(record.times, getattr(record, component), **_WIGGLE)
    ax.set(xlabel="time (s)", ylabel=f"{component} (counts)")
    ax.margins(x=0)


def onset(
    axes: Sequence[Axes],
    window: Seismogram,
    ratio: FloatArray,
    threshold: float,
    criterion: FloatArray,
) -> None:
    """On three axes, draw the vertical record, its STA/LTA and its AIC, and what each picks."""
    times = window.times
    trace(axes[0], window)
    axes[1].plot(times, ratio)
    axes[1].axhline(threshold, color="0.6", linewidth=1, label="threshold")
    axes[2].plot(times, criterion)
    for ax, name in zip(axes, ["counts", "STA/LTA", "AIC"], strict=True):
        ax.axvline(times[np.argmax(ratio > threshold)], color="0.3", linestyle=":", label="trigger")
        ax.axvline(times[np.nanargmin(criterion)], **LOOKS["P"], label="AIC pick")
        ax.set(xlim=times[[0, -1]], xlabel="time (s)", ylabel=name)
        ax.label_outer()


def record_section(ax: Axes, records: Mapping[str, Seismogram], location: Location) -> None:
    """Draw each station's north component at its distance from `location`, and the picks.

    Time runs across, from the origin time. Each trace is scaled to its own largest swing.
    """
    picks = location.picks
    network = picks.stations
    distance = np.hypot(network.x - location.x, network.y - location.y)
    height = 0.05 * distance.max()
    for code, level in zip(records, distance[network.index(records)], strict=True):
        times = records[code].times - location.origin_time
        scaled_trace(ax, times, records[code].north, level, height, color="0.55", linewidth=0.5)
    # Stations at nearly one distance share a label.
    labels = _groups(distance[network.index(records)], records, height)
    right = ax.secondary_yaxis("right")
    right.set_ticks(list(labels), [", ".join(codes) for codes in labels.values()])
    right.spines["right"].set_visible(False)
    for wave, chosen in ("P", ~picks.is_s), ("S", picks.is_s):
        where = picks.time[chosen] - location.origin_time, distance[picks.station[chosen]]
        ax.plot(*where, **LOOKS[f"{wave} pick"], label=f"{wave} pick")
    ax.set(xlabel="time after the origin (s)", ylabel="epicentral distance (km)")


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


def shared_errors(ax: Axes, a: FloatArray, b: FloatArray) -> None:
    """The residuals of two events at the same picks, and their differences."""
    number = np.arange(1, len(a) + 1)
    ax.axhline(0, color=COLOURS["grey"], linewidth=1)
    ax.plot(number, a, "o", color=COLOURS["ink"], markerfacecolor="none", label="event a")
    ax.plot(number, b, "x", color=COLOURS["green"], markeredgewidth=1.8, label="event b")
    ax.bar(number, a - b, width=0.6, color=COLOURS["orange"], label="a − b")
    ax.set(xlabel="pick: P at each station, then S", ylabel="residual at the true source (s)")


def pattern(ax: Axes, matrix: Any) -> None:
    """Mark where a double-difference matrix is not zero."""
    row, column = matrix.nonzero()
    ax.plot(column / 4, row, ",", color=COLOURS["ink"])
    ax.set(xlabel="event (four columns each)", ylabel="row", ylim=(matrix.shape[0], 0))


def spectrum(ax: Axes, singular_values: FloatArray, floor: float = 1e-3) -> None:
    """The twenty smallest singular values. One below `floor` is drawn there, and called zero."""
    smallest = np.sort(singular_values)[:20]
    rank, zero = np.arange(1, len(smallest) + 1), smallest < floor
    ax.semilogy(rank[~zero], smallest[~zero], "o", color=COLOURS["ink"])
    ax.semilogy(rank[zero], np.full(zero.sum(), floor), "v", color=COLOURS["ink"])
    for place in rank[zero]:
        ax.annotate("zero", (place, floor), xytext=(8, -3), textcoords="offset points")
    ax.set(xlabel="place, counting from the smallest", ylabel="singular value")
    ax.set_xticks([1, 4, 10, 15, 20])


def correlation(
    axes: Sequence[Axes], time: FloatArray, a: FloatArray, b: FloatArray, lag: float
) -> None:
    """Two waveforms lined up on their picks, their correlation, and the two lined up by `lag`."""
    before, middle, after = axes
    for ax, shift, title in (
        (before, 0.0, "Aligned on the picks"),
        (after, lag, "Aligned by the lag"),
    ):
        ax.plot(time, a, color=COLOURS["ink"], linewidth=1.3, label="event a")
        ax.plot(time + shift, b, "--", color=COLOURS["green"], linewidth=1.5, label="event b")
        ax.set(xlim=(-0.15, 0.45), xlabel="time after the pick (s)", title=title)
        ax.set(ylabel="ground motion", yticks=[])
    lags = np.arange(1 - len(a), len(a)) * (time[1] - time[0])
    coefficient = np.correlate(a, b, "full") / np.sqrt((a @ a) * (b @ b))
    middle.plot(lags, coefficient, ".-", color=COLOURS["ink"], linewidth=1)
    middle.axvline(lag, color=COLOURS["purple"], linestyle=":", label="best lag")
    middle.set(xlim=(-0.35, 0.35), ylim=(-1, 1), xlabel="lag (s)", ylabel="correlation coefficient")
    middle.set_title("Cross-correlation")
