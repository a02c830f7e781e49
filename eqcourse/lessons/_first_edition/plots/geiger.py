"""Drawings of the first edition's lesson 02."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray
from course_lib.forward import arrival_times, jacobian
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.plots import maps
from course_lib.plots.style import COLOURS, LOOKS, plain
from course_lib.stations import Stations
from course_lib.velocity import VelocityModel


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
        maps.space_axes(ax, *limits)
        ax.set_box_aspect((1, 1, 0.95), zoom=0.9)
        ax.set_title(title, y=0.98)
        ax.set_facecolor("none")  # or it would hide its neighbour's labels
        for place in network.positions:
            ray = np.transpose([rows[-1, :3], place])
            ax.plot(*ray, color=COLOURS["sky"], linewidth=0.8, label="ray")
        maps.stations(ax, network, markersize=7)
        maps.mark(ax, truth, "truth")
        maps.mark(ax, rows[0], "start")
        maps.mark(ax, rows, "path")
    maps.mark(axes[-1], history[-1], "answer")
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
    source, station, move = np.array([2.0, 9.0]), np.array([14.0, 0.0]), np.array([4.5, 0.0])
    distance = np.linalg.norm(station - source)
    ray = (station - source) / distance
    along = (move @ ray) * ray

    maps.section_axes(ax, limits=(-2, 16), depth=(-1, 12.5))
    ax.set_aspect("equal")
    ax.axhline(0, color=COLOURS["grey"], linewidth=1)
    turn = np.linspace(np.pi / 2, np.pi, 60)
    for radius in distance, distance - move @ ray:
        arc = station + radius * np.column_stack([np.cos(turn), np.sin(turn)])
        ax.plot(
            *arc.T, color=COLOURS["grey"], linewidth=1, linestyle=":", label="equal travel time"
        )
    ax.plot(*np.transpose([source, station]), **LOOKS["P"], label="ray", zorder=1)
    maps.mark(ax, [station[0], 0, station[1]], "station")
    maps.mark(ax, [source[0], 0, source[1]], "start", label="trial source")
    for tail, head, colour in [
        (source, source + along, "green"),
        (source + along, source + move, "purple"),
        (source, source + move, "ink"),
    ]:
        arrow = {"arrowstyle": "-|>", "color": COLOURS[colour], "lw": 2.5, "shrinkA": 0}
        ax.annotate("", tuple(head), tuple(tail), arrowprops=arrow | {"shrinkB": 0})
    paper = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    ax.text(3.3, 7.2, "along the ray:\narrives earlier", ha="right", bbox=paper)
    ax.text(6.4, 8.1, "across the ray:\nno change", bbox=paper)
    ax.text(4.4, 10, "the move", ha="center", bbox=paper)
