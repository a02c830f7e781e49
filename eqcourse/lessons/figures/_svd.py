"""The drawings of lesson 03: the valley in depth and origin time, the SVD, and blind networks."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from course_lib._arrays import FloatArray
from course_lib.plots.maps import map_axes, mark, section_axes
from course_lib.plots.style import COLOURS, LOOKS
from course_lib.solvers.geiger import Forward
from eqcourse.lessons.figures._shapes import arrow, shade_gap
from eqcourse.locator.svd import decompose

_SHADE = "#BFE0F5"
VALLEY = ("fits the picks", {"color": _SHADE, "linewidth": 10, "solid_capstyle": "butt"})
_DEEPEST = 50.0  # km
_LONGEST_ARROW = 22.0  # km


def two_sources(ax: Axes, distance: float, depths: Sequence[float], speed: float) -> None:
    """In section, two sources whose P waves reach a station on either side at the same instant."""
    section_axes(ax, "x", (-1.3 * distance, 1.3 * distance), (-9, depths[1] + 9))
    ax.set_aspect("equal")
    ax.axhspan(0, 100, color="0.95", zorder=0)
    ax.axhline(0, color=COLOURS["ink"], linewidth=1)
    arrival = np.hypot(distance, depths[0]) / speed
    for name, depth, look in zip("AB", depths, ("truth", "other answer"), strict=True):
        ray = np.hypot(distance, depth)
        ax.plot([-distance, 0, distance], [0, depth, 0], **LOOKS["P"])
        mark(ax, np.array([0, 0, depth]), look, markersize=17 if name == "A" else 11)
        origin = f"{arrival - ray / speed:g}".replace("-", "−")
        ax.text(0, depth + 6, f"{name} starts at {origin} s", ha="center", weight="bold")
        slope = np.degrees(np.arctan2(depth, distance))
        ax.text(
            distance * 0.42,
            depth * 0.58 - 0.7,
            f"{ray:g} km in {ray / speed:g} s",
            rotation=slope,
            rotation_mode="anchor",
            ha="center",
            va="bottom",
        )
    for x in -distance, distance:
        mark(ax, np.array([x, 0, -1.2]), "station", markersize=13)
        ax.text(x, -4.5, f"P arrives at {arrival:g} s", ha="center")


def valley_axes(ax: Axes) -> None:
    """Make `ax` show origin time against depth."""
    ax.set(xlim=(-3, 1.2), ylim=(_DEEPEST, 0), xlabel="origin time (s)", ylabel="depth (km)")


def valley(ax: Axes, times: FloatArray, forward: Forward, truth: FloatArray, rms: float) -> bool:
    """Shade the depths and origin times that fit within `rms`, and say whether there are any."""
    depths = np.linspace(0.01, _DEEPEST, 101)  # at 0 a source could coincide with a station
    earliest, latest = _valley_sides(times, forward, truth, rms, depths)
    ax.fill_betweenx(depths, earliest, latest, color=_SHADE, zorder=0)
    ax.plot(truth[3], truth[2], **LOOKS["truth"], label="truth")
    return bool(np.isfinite(earliest).any())


def _valley_sides(
    times: FloatArray, forward: Forward, near: FloatArray, rms: float, depths: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """At each depth, the earliest and latest origin time that fit; NaN where none does.

    Each is given its best epicentre. That lies close to `near`, so one linear step finds it.
    """
    predicted, G = zip(*(forward(np.array([*near[:2], z, 0])) for z in depths), strict=True)
    Q = np.linalg.qr(np.array(G)[:, :, :2]).Q
    unfitted = np.eye(len(times)) - Q @ Q.transpose(0, 2, 1)  # what no move on the map removes
    r = np.einsum("zij,zj->zi", unfitted, times - np.array(predicted))
    shift = unfitted.sum(axis=2)  # the same for an origin that is 1 s later
    steepness = np.mean(shift**2, axis=1)
    best = np.mean(r * shift, axis=1) / steepness
    spare = rms**2 - np.mean((r - best[:, None] * shift) ** 2, axis=1)
    half_width = np.sqrt(np.where(spare >= 0, spare, np.nan) / steepness)
    return best - half_width, best + half_width


def valley_path(ax: Axes, history: FloatArray) -> None:
    """Draw a history of estimates on `valley_axes`."""
    for rows, look in (history[:1], "start"), (history, "path"), (history[-1:], "answer"):
        ax.plot(rows[:, 3], rows[:, 2], **LOOKS[look])


def circle_and_ellipse(ground: Axes, times: Axes, positions: FloatArray, G: FloatArray) -> None:
    """Two stations and every move of 1 km; and the changes of time that a 2 × 2 G makes of them."""
    U, s, V = decompose(G)
    turn = np.linspace(0, 2 * np.pi, 181)
    circle = np.array([np.cos(turn), np.sin(turn)])
    enlarged = 12
    map_axes(ground, (-36, 36), (-16, 56))
    ground.set_title(f"Every move of 1 km (drawn {enlarged} times too large)")
    for number, (x, y, _) in enumerate(positions, start=1):
        ground.plot([0, x], [0, y], **LOOKS["P"], linewidth=1)
        ground.text(x, y + 3, f"station {number}", ha="center")
    mark(ground, positions, "station", markersize=12)
    ground.plot(*enlarged * circle, color=COLOURS["grey"])
    times.plot(*G @ circle, color=COLOURS["grey"])
    times.set(xlim=(-0.42, 0.42), ylim=(-0.42, 0.42), aspect="equal")
    times.set(xlabel="change at station 1 (s)", ylabel="change at station 2 (s)")
    times.set_title("What those moves do to the two picks")
    for k, (colour, words) in enumerate([("green", "both earlier"), ("purple", "little change")]):
        tip, image = enlarged * V[:, k], s[k] * U[:, k]
        arrow(ground, (0, 0), tip, colour)
        arrow(times, (0, 0), image, colour)
        x, y = 1.33 * tip
        ground.text(x, y, rf"$\mathbf{{v}}_{k + 1}$", ha="center", va="center", size=15)
        label = rf"$s_{k + 1}\mathbf{{u}}_{k + 1}$: {words}" + f"\n$s_{k + 1}$ = {s[k]:.2f}"
        times.text(image[0] + (0.02 if k else -0.12), image[1] - 0.04, label, va="top")


def network(
    ground: Axes,
    section: Axes,
    positions: FloatArray,
    source: FloatArray,
    G: FloatArray,
    sigma: float,
) -> None:
    """A network on a map and in section, with an arrow of length σ/s along its weakest move."""
    _, s, V = decompose(G)
    error = sigma / s[-1] if s[-1] else np.inf
    reach = min(error, _LONGEST_ARROW) * V[:3, -1]
    map_axes(ground, (-65, 65))
    section_axes(section, "x", (-65, 65), (-8, 50))
    section.set_aspect("equal")
    section.axhspan(0, 50, color="0.95", zorder=0)
    for ax, shown in (ground, [0, 1]), (section, [0, 2]):
        mark(ax, positions, "station")
        mark(ax, source, "truth", markersize=12)
        for way in 1, -1:
            if np.linalg.norm(reach[shown]) > 5:  # a shorter arrow would be all head
                arrow(ax, source[shown], (source[:3] + way * reach)[shown], "purple")
    section.set_title(f"$σ/s_4$ = {error:.1f} km" if s[-1] else "$s_4$ = 0: blind")


def gap(ax: Axes, positions: FloatArray, source: FloatArray) -> None:
    """On a map, shade and label the widest angle round the `source` that holds no station."""
    width = shade_gap(ax, source, positions, 42, color=_SHADE, zorder=0)
    ax.text(source[0], source[1] + 18, f"gap {width:.0f}°", ha="center")


def long_arcs(
    ax: Axes, positions: FloatArray, source: FloatArray, stretch: float, depth: float
) -> None:
    """In section, an arc round each station, at `stretch` times its distance from the `source`."""
    section_axes(ax, "x", (-65, 60), (-4, 28))
    ax.set(aspect="equal", xlabel="distance from the epicentre, west or east (km)")
    ax.axhspan(0, 28, color="0.95", zorder=0)
    turn = np.linspace(0, np.pi, 181)
    for offset in positions - source[:3]:
        along = np.copysign(np.hypot(*offset[:2]), offset[0])
        radius = stretch * np.linalg.norm(offset)
        arc = along + radius * np.cos(turn), radius * np.sin(turn)
        ax.plot(*arc, color=COLOURS["grey"], label="distance from S−P")
        mark(ax, np.array([along, 0, -1]), "station")
    mark(ax, np.array([0, 0, source[2]]), "truth")
    mark(ax, np.array([0, 0, depth]), "answer")
