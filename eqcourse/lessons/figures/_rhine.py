"""The longer drawings of lesson 08: the region, the two windows, and a record section."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from course_lib._arrays import FloatArray
from course_lib.picks import Picks
from course_lib.plots.maps import map_axes, stations
from course_lib.plots.style import COLOURS, LOOKS
from eqcourse.lessons.datasets import rhine
from eqcourse.lessons.figures.waveforms import scaled_trace
from eqcourse.locator.picking import Seismogram

_COUNTRIES = {"GERMANY": (110, 80), "FRANCE": (-265, -235), "BELGIUM": (-295, 35)}
_NAME_SHIFTS = {"Basel": (-4, 0), "Nancy": (-3, 4), "Strasbourg": (-4, -4)}  # points
_BESIDE: dict[str, Any] = {"textcoords": "offset points", "fontsize": 10}


def landmarks(ax: Axes) -> None:
    """Draw the borders, the Rhine and some towns on a map whose limits are set."""
    borders, river, towns = rhine.geography()
    ax.plot(*borders.T, color="0.65", linewidth=0.9)
    ax.plot(*river.T, color=COLOURS["sky"], linewidth=2)
    for name, (x, y) in towns.items():
        ax.plot(x, y, "s", color=COLOURS["ink"], markersize=3.5)
        shift = _NAME_SHIFTS.get(name, (4, 0))
        side = "right" if shift[0] < 0 else "left"
        ax.annotate(name, (x, y), shift, ha=side, style="italic", clip_on=True, **_BESIDE)


def region(ax: Axes) -> None:
    """Map the whole region, with its landmarks and the five stations."""
    map_axes(ax, (-360, 290), (-300, 290))
    landmarks(ax)
    ax.text(-44, -85, "Rhine", color=COLOURS["blue"], style="italic", fontsize=11)
    for name, place in _COUNTRIES.items():
        ax.text(*place, name, color="0.5", ha="center", fontsize=10)
    network = rhine.stations()
    stations(ax, network)
    for code, x, y in zip(network.codes, network.x, network.y, strict=True):
        shift = (0, 7 if y > 0 else -16)  # clear of the towns
        ax.annotate(code, (x, y), shift, ha="center", weight="bold", **_BESIDE)


def windows(ax: Axes, times: FloatArray, a: FloatArray, now: int, short: int, long: int) -> None:
    """Draw the record up to sample `now`, the two windows that end there, and faintly the rest."""
    ax.plot(times[now:], a[now:], color="0.8", linewidth=0.7)
    ax.plot(times[: now + 1], a[: now + 1], color=COLOURS["ink"], linewidth=0.8)
    above = ax.get_xaxis_transform()
    for length, colour, height in (long, "orange", 1), (short, "green", 0.86):
        span = times[now - length], times[now]
        ax.axvspan(*span, 0, height, color=COLOURS[colour], alpha=0.25, linewidth=0)
    ax.text(times[now - long], 0.9, " long window", transform=above)
    ax.text(times[now - short], 0.76, "short window → ", transform=above, ha="right")


def record_section(
    axes: Sequence[Axes], records: Mapping[str, Seismogram], picks: Picks, m: FloatArray
) -> None:
    """Draw each record at its distance from the source m: whole, and magnified about its P pick.

    The second axes count time from a wave of 6 km/s.
    """
    whole, close = axes
    distance = np.hypot(*(picks.positions - m[:3]).T[:2])
    uniform = m[3] + np.hypot(distance, m[2]) / 6
    is_p = ~picks.is_s
    for i in np.flatnonzero(is_p):
        record, level = records[picks.codes[i]], distance[i]
        scaled_trace(whole, record.times - m[3], record.north, level, 22, color="0.5")
        onset = record.between(picks.time[i] - 5, picks.time[i] + 2.5)
        size = np.abs(record.between(picks.time[i], picks.time[i] + 0.7).vertical).max()
        scaled_trace(close, onset.times - uniform[i], onset.vertical.clip(-size, size), level, 16)
        close.text(-21.7, level, picks.codes[i], va="center")
    for wave, chosen in ("P", is_p), ("S", ~is_p):
        look = LOOKS[f"{wave} pick"]
        whole.plot(picks.time[chosen] - m[3], distance[chosen], **look, label=f"{wave} pick")
    early = (picks.time - uniform)[is_p]
    close.vlines(early, distance[is_p] - 18, distance[is_p] + 18, LOOKS["P"]["color"], zorder=1)
    close.plot(early, distance[is_p] + 20, **LOOKS["P pick"])
    close.axvline(0, color=COLOURS["grey"], linestyle=":")
    close.text(0.3, 300, "predicted\nat 6 km/s")
    whole.set(xlabel="time after the origin (s)", ylabel="distance (km)", xlim=(0, 170))
    whole.set(ylim=(0, 460), title="Whole records, north")
    close.set(xlabel="time − travel time at 6 km/s (s)", xlim=(-22, 6), ylim=(0, 460))
    close.set_title("P onsets, vertical, magnified")
