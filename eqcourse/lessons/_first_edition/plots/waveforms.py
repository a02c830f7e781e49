"""Seismograms and their picks, as the first edition of lesson 08 drew them."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from course_lib._arrays import FloatArray
from course_lib.location import Location
from course_lib.plots.style import LOOKS
from eqcourse.lessons.figures.waveforms import _WIGGLE, _groups, scaled_trace
from eqcourse.locator.picking import Seismogram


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
