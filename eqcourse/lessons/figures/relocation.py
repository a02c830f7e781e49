"""Many earthquakes before and after relocation, and their pairs."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, IntArray
from course_lib._moved import forward_moved
from course_lib.location import Location
from course_lib.plots.maps import _columns, map_axes, mark, section_axes
from course_lib.plots.page import figure
from course_lib.plots.style import COLOURS, LOOKS

# The usual looks, made small enough for hundreds of events.
SMALL: dict[str, dict[str, Any]] = {
    "truth": LOOKS["truth"] | {"markersize": 7, "markeredgewidth": 0.25, "zorder": 2},
    "start": LOOKS["start"] | {"markersize": 4.5, "markeredgewidth": 0.9},
    "answer": LOOKS["answer"] | {"markersize": 4.5, "markeredgewidth": 0.4},
    "published": LOOKS["published"] | {"markersize": 3.8, "markeredgewidth": 0.4},
    "fault": {"color": COLOURS["orange"], "linewidth": 2, "alpha": 0.6, "zorder": 1},
    "pair": {"color": COLOURS["grey"], "linewidth": 0.5, "zorder": 3},
}
FAULT_VIEWS: dict[str, Any] = {"width_ratios": [2.5, 1, 2.5, 1]}  # for a row of four axes


def hypocentres(axes: Sequence[Axes], sources: ArrayLike, look: str, label: str = "") -> None:
    """Draw many sources on each of `axes`, as "truth", "start", "answer" or "published"."""
    for ax in axes:
        mark(ax, sources, look, **SMALL[look], label=label or look)


def fault_axes(axes: Sequence[Axes], title: str, truth: FloatArray | None = None) -> None:
    """Make two axes the face and the edge of the synthetic fault, with any `truth` as lines."""
    face, edge = axes
    section_axes(face, "y", (-2.75, 2.75), (5.8, 9.8))
    section_axes(edge, "x", (-1.1, 1.1), (5.8, 9.8))
    face.set_title(title, loc="left")
    face.set_aspect("equal")
    edge.set(aspect="equal", ylabel="")
    edge.tick_params(labelleft=False)
    if truth is not None:
        true_lines(axes, truth)


def true_lines(axes: Sequence[Axes], truth: FloatArray) -> None:
    """Draw the fault's streaks and its plane as lines, which hide none of the estimates."""
    x, y, depth = truth[:, :3].T
    axes[0].hlines(np.unique(depth), y.min(), y.max(), **SMALL["fault"], label="true fault")
    axes[1].vlines(np.unique(x), depth.min(), depth.max(), **SMALL["fault"])


def pairs(ax: Axes, sources: FloatArray, which: IntArray) -> None:
    """Join the two events of each pair."""
    ends = _columns(ax, sources)[:, which]
    gaps = np.full((2, len(which), 1), np.nan)
    ax.plot(*np.concatenate([ends, gaps], axis=2).reshape(2, -1), **SMALL["pair"], label="pair")


def catalogues(axes: Any, versions: Sequence[tuple[str, FloatArray, str]]) -> None:
    """A map (top row of `axes`) and a section across the strike (bottom row) of each version.

    A version is a title, rows (x, y, depth) and a look. All are drawn about the centroid of the
    last, and the strike is the long axis of its epicentres.
    """
    last = versions[-1][1][:, :3]
    centre = np.append(last[:, :2].mean(axis=0), 0)
    offsets = (last - centre)[:, :2]
    east, north = np.linalg.eigh(offsets.T @ offsets)[1][:, 0]
    across = np.array([east, north]) * (1 if east >= 0 else -1)
    for (top, bottom), (title, sources, look) in zip(np.transpose(axes), versions, strict=True):
        local = sources[:, :3] - centre
        map_axes(top)
        top.set_title(title)
        hypocentres([top], local, look, title)
        section_axes(bottom)
        bottom.set_xlabel("across the strike (km)")
        local[:, 0] = local[:, :2] @ across
        hypocentres([bottom], local, look, title)
    # One set of limits for a row. The sections are as wide as the maps, whatever their height.
    half = max(np.abs([[*ax.get_xlim(), *ax.get_ylim()] for ax in axes[0]]).max(), 1e-3)
    depths = [ax.get_ylim() for ax in axes[1]]
    for top, bottom in np.transpose(axes):
        top.set(xlim=(-half, half), ylim=(-half, half))
        bottom.set(xlim=(-half, half), ylim=(np.max(depths), np.min(depths)))


def before_and_after(locations: Sequence[Location], format: str = "png") -> bytes:
    """The content of a picture file that shows the relocated events at their starts and ends."""
    moved = [found for found in locations if found.status != "underdetermined"]
    fig, axes = figure(2, 2, size=(9, 8))
    title = f"{len(moved):,} of {len(locations):,} events relocated"
    if moved:
        start, end = np.array([found.history[[0, -1]] for found in moved]).transpose(1, 0, 2)
        catalogues(axes, [("Before", start, "start"), ("After", end, "answer")])
        title += "; distances are from their mean epicentre"
    fig.suptitle(title)
    file = BytesIO()
    fig.savefig(file, format=format.lower(), dpi=110)
    return file.getvalue()


__getattr__ = forward_moved(__name__)
