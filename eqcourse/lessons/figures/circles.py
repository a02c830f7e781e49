"""The drawings of lessons 01 and 01b: a seismogram, circles, chords and the Wadati diagram."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from course_lib._arrays import FloatArray
from course_lib.plots.maps import mark, section_axes
from course_lib.plots.style import COLOURS, LOOKS, plain
from course_lib.stations import Stations
from eqcourse.lessons.figures._place import GUIDE
from eqcourse.locator.circles import Pairs, WadatiLine

CIRCLE: dict[str, Any] = {"color": COLOURS["ink"], "linewidth": 1.4}
_CHORD: dict[str, Any] = {"color": COLOURS["purple"], "linewidth": 1.6, "linestyle": "-."}


def seismogram(
    axes: Sequence[Axes], time: FloatArray, traces: Mapping[str, FloatArray], p: float, s: float
) -> None:
    """Draw each of `traces` on its own axes, in thousands of counts, with the P and S picks."""
    for ax, (name, trace) in zip(axes, traces.items(), strict=True):
        ax.plot(time, trace / 1000, linewidth=1.1)
        ax.axvline(p, **LOOKS["P"], label="P pick", zorder=1)
        ax.axvline(s, **LOOKS["S"], label="S pick", zorder=1)
        ax.set(ylabel=f"{name}\n(1000 counts)", xlim=(time[0], time[-1]))


def travel_time_lines(ax: Axes, vp: float, vs: float, distances: Sequence[float]) -> None:
    """Draw the travel times of P and S, and the lag between them at each of `distances`."""
    far = 1.2 * max(distances)
    for wave, speed in ("P", vp), ("S", vs):
        ax.plot([0, far], [0, far / speed], **LOOKS[wave], label=f"{wave}, {speed:g} km/s")
    for distance in distances:
        p, s = distance / vp, distance / vs
        ax.annotate("", (distance, p), (distance, s), arrowprops={"arrowstyle": "<->"})
        ax.text(distance + far / 100, (p + s) / 2 + far / 250, f"{s - p:.0f} s", va="center")
    ax.set(xlabel="hypocentral distance (km)", ylabel="travel time (s)", xlim=(0, far))
    ax.set_ylim(bottom=0)


def circles(ax: Axes, network: Stations, radii: FloatArray, names: bool = False) -> None:
    """Draw a circle about each station, all as one line; with `names`, its code beneath it."""
    turn = np.append(np.linspace(0, 2 * np.pi, 121), np.nan)  # the NaN lifts the pen
    x = network.x[:, None] + np.outer(radii, np.cos(turn))
    y = network.y[:, None] + np.outer(radii, np.sin(turn))
    ax.plot(x.ravel(), y.ravel(), **CIRCLE, label="S−P circle")
    if names:
        paper = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        for code, east, north in zip(network.codes, network.x, network.y, strict=True):
            shift: dict[str, Any] = {"xytext": (0, -17), "textcoords": "offset points"}
            ax.annotate(plain(code), (east, north), ha="center", fontsize=11, bbox=paper, **shift)


def chords(ax: Axes, network: Stations, radii: FloatArray) -> None:
    """Draw the line of the common chord of each pair of circles, across the whole map."""
    centres = network.positions[:, :2]
    for i, j in combinations(range(len(network)), 2):
        baseline = centres[j] - centres[i]
        if not baseline.any():  # two sensors at one site have no chord
            continue
        share = (1 + (radii[i] ** 2 - radii[j] ** 2) / (baseline @ baseline)) / 2
        x, y = centres[i] + share * baseline
        ax.axline((x, y), (x - baseline[1], y + baseline[0]), **_CHORD, label="common chord")


def depth_triangle(ax: Axes, distance: float, depth: float) -> None:
    """Draw in section why the circle of a station `distance` km from the epicentre overshoots."""
    radius = np.hypot(distance, depth)
    section_axes(ax, limits=(-0.15 * radius, 1.3 * radius), depth=(-0.2 * radius, 1.05 * radius))
    ax.set_aspect("equal")
    ax.axhline(0, color=COLOURS["grey"], linewidth=1)
    turn = np.linspace(0, 0.6 * np.pi, 60)
    ax.plot(radius * np.cos(turn), radius * np.sin(turn), **CIRCLE, label="sphere of radius $R$")
    ax.plot([0, distance], [0, depth], **LOOKS["P"], label="ray")
    ax.plot([distance, distance], [0, depth], **GUIDE)
    mark(ax, [0, 0, 0], "station")
    mark(ax, [distance, 0, depth], "truth", label="hypocentre")
    for text, x, z in [
        (r"$\Delta$", distance / 2, 0.05 * radius),
        ("$z$", distance + 0.04 * radius, depth / 2),
        ("$R$", distance / 2 - 0.04 * radius, depth / 2 + 0.04 * radius),
    ]:
        ax.text(x, z, text, ha="center", va="center", fontsize=15)
    for text, x, shift in ("epicentre", distance, -0.06), ("circle", radius, 0.06):
        arrow = {"arrowstyle": "->"}
        ax.annotate(
            text, (x, 0), (x + shift * radius, -0.12 * radius), ha="center", arrowprops=arrow
        )


def wadati(ax: Axes, paired: Pairs, line: WadatiLine) -> None:
    """Draw S−P time against P time, and the fitted line back to the origin time."""
    span = np.array([0, 1.1 * (paired.p_time.max() - line.origin_time)])
    ax.plot(line.origin_time + span, (line.vpvs - 1) * span, label="fitted line")
    ax.plot(paired.p_time, paired.lag, **LOOKS["station"], label="station")
    ax.plot(line.origin_time, 0, **LOOKS["answer"], label="origin time", clip_on=False)
    for rank, i in enumerate(np.argsort(paired.p_time)):
        shift = (-34, 7) if rank % 2 else (5, -17)  # neighbours go on opposite sides of the line
        point = paired.p_time[i], paired.lag[i]
        ax.annotate(plain(paired.p.codes[i]), point, shift, textcoords="offset points")
    ax.set(xlabel="P time (s)", ylabel="S−P time (s)")
    ax.set_ylim(bottom=0)
