"""Part of screening: a wrong hemisphere or unit, which shows when picks meet their stations."""

import numpy as np

from course_lib._arrays import FloatArray
from eqcourse.locator.files._decode import quoted, warn
from eqcourse.locator.files._readings import Readings
from eqcourse.locator.files._sites import Sites, in_space

_FAR_KM = 300.0  # beyond a local network
_SOUND_KM_S = 0.3  # no P wave in the ground is slower than sound in air
_TOO_FAST_KM_S = 300.0  # even a wave from the far side of the Earth sweeps past more slowly
_EVENTS_TO_JUDGE = 50
_MISTAKES = {  # the likely cause, and how to undo it in a (latitude, longitude)
    "Is its latitude in the wrong hemisphere?": lambda north, east: (-north, east),
    "Is its longitude in the wrong hemisphere?": lambda north, east: (north, -east),
    "Are both its hemispheres wrong?": lambda north, east: (-north, -east),
    "Are its latitude and longitude swapped?": lambda north, east: (east, north),
}


def warn_of_blunders(readings: Readings, sites: Sites) -> None:
    """Name the likely cause where the stations cannot be where their list says."""
    used = np.flatnonzero(np.bincount(readings.station))
    if len(used) < 3:
        return
    north, east = np.array([site[1:3] for site in sites.rows]).T
    km = in_space(north, east) if sites.geographic else np.column_stack([east, north])
    if not (sites.geographic and _warn_of_hemispheres(readings, sites, used.tolist(), km)):
        _warn_of_scale(readings, sites, km)


def _warn_of_hemispheres(readings: Readings, sites: Sites, used: list[int], km: FloatArray) -> bool:
    """Point to a place that is far from the network, but would be within it if it were mirrored."""
    centre = np.median(km[used], axis=0)
    distances = np.linalg.norm(km[used] - centre, axis=1)
    reach = max(5 * float(np.median(distances)), _FAR_KM / 3)
    far = [sites.rows[i] for i, away in zip(used, distances, strict=True) if away > 3 * reach]
    places = [
        (f"{x.place}: station {quoted(x.code)}", x.north, x.east, "other stations") for x in far
    ]
    for i, origin in list(readings.origins.items())[:1]:
        name = f"{readings.name}: the origin of event {quoted(readings.events[i])}"
        places.append((name, origin.latitude, origin.longitude, f"stations of {sites.name}"))
    said = False
    for name, north, east, others in places[:_EVENTS_TO_JUDGE]:
        away = np.linalg.norm(in_space(north, east) - centre)
        for cause, undo in _MISTAKES.items() if away > 3 * reach else ():
            if np.linalg.norm(in_space(*undo(north, east)) - centre) < reach:
                warn(f"{name} is far from the {others}. {cause}")
                said = True
                break
    return said


def _warn_of_scale(readings: Readings, sites: Sites, km: FloatArray) -> None:
    """Compare the width of the network with the time that P takes to cross it."""
    widths, durations = [], []
    bounds = np.searchsorted(readings.event, np.arange(_EVENTS_TO_JUDGE + 1))
    for rows in map(np.arange, bounds, bounds[1:]):
        rows = rows[readings.phase[rows] % 2 == 0]
        if readings.good_clock is not None:
            rows = rows[readings.good_clock[rows]]
        if len(set(readings.station[rows])) > 3:
            widths.append(np.linalg.norm(np.ptp(km[readings.station[rows]], axis=0)))
            durations.append(np.subtract(*np.percentile(readings.seconds[rows], [75, 25])))
    if not widths:
        return
    width, duration = np.median(widths), np.median(durations)
    fact = f"The stations of {sites.name} span {width:,.3g} km"
    # The middle half of the picks, so that one mistyped time is not taken for a wrong unit.
    if duration > 0.1 and width < _SOUND_KM_S * duration:
        warn(
            f"{fact}, but P takes over {duration:,.3g} s to cross them. Are the positions "
            "kilometres or degrees under another heading, or the times milliseconds, or the picks "
            "those of several earthquakes?"
        )
    elif width > _FAR_KM and 0 < duration < width / (4 * _TOO_FAST_KM_S):
        warn(
            f"{fact}, but half of them have P within {duration:.3g} s. Are the positions metres "
            "under a heading in kilometres?"
        )
