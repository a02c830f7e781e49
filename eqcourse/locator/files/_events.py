"""From screened picks to `Picks`: each event's map and clock."""

from copy import copy
from datetime import UTC, datetime, timedelta

import numpy as np

from course_lib._arrays import FloatArray, IntArray
from course_lib.geography import Projection
from course_lib.picks import Picks, Reference, _split_into_events
from course_lib.stations import Stations
from eqcourse.locator.files._readings import Readings
from eqcourse.locator.files._sites import Sites, in_space
from eqcourse.locator.files._tables.times import Kind

_ONE_MAP_KM = 300.0  # within this of its centre, a map stretches distances by under 0.04%
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def events_in(
    readings: Readings,
    sites: Sites,
    zeros: FloatArray,
    stations: Stations | None,
    km_per_degree: tuple[float, float] | None,
    ignore_elevation: bool,
    one_map: bool,
) -> list[Picks]:
    """Each event, on `stations` if they are given, or else on a map of the sites that it needs."""
    found: dict[int, Picks] = {}
    groups = _map_groups(readings, sites, one_map)
    for group in range(groups.max() + 1):
        part = copy(readings)
        if groups.any():
            part.keep(groups[readings.event] == group)
        wanted = np.bincount(part.station, minlength=len(sites.rows)) > 0
        wanted[0] |= not wanted.any()  # even an event with no picks needs a map
        if stations is not None:
            height = 0.0 if ignore_elevation else stations.elevation_m
            level = Stations(stations.x, stations.y, height, stations.codes, stations.projection)
            placed, index = level if ignore_elevation else stations, part.station
        else:
            placed = network(sites, np.flatnonzero(wanted), km_per_degree, ignore_elevation)
            index = (np.cumsum(wanted) - 1)[part.station]
        chosen = np.flatnonzero(groups == group)
        made = _events_on(placed, index, part, chosen, zeros)
        found.update(zip(chosen.tolist(), made, strict=True))
    return [found[i] for i in range(len(found))]


def origins_of(
    events: list[Picks], readings: Readings, zeros: FloatArray
) -> list[FloatArray | None]:
    """The file's own origin of each event, on that event's map and clock."""
    origins: list[FloatArray | None] = [None] * len(events)
    for i, (latitude, longitude, depth, whole, seconds) in readings.origins.items():
        if (projection := events[i].stations.projection) and len(events[i]):
            x, y = projection.to_km(latitude, longitude)
            origins[i] = np.array([x, y, depth, whole - zeros[i] + seconds])
    return origins


def network(
    sites: Sites,
    used: IntArray,
    km_per_degree: tuple[float, float] | None = None,
    ignore_elevation: bool = False,
) -> Stations:
    """The stations at the places `used` in `sites`, on a map centred on them."""
    rows = [sites.rows[i] for i in used.tolist()]
    north, east, height = np.array([site[1:4] for site in rows]).reshape(-1, 3).T
    codes: dict[str, None] = {}
    for site in rows:  # a station that moved has a code for each place
        codes[site.code if site.code not in codes else f"{site.code} ({len(codes) + 1})"] = None
    height = 0.0 if ignore_elevation else height
    if not sites.geographic:
        return Stations(east, north, height, codes)
    return Stations.from_degrees(
        north, east, height, codes, Projection.around(north, east, km_per_degree)
    )


def _map_groups(readings: Readings, sites: Sites, one_map: bool) -> IntArray:
    """For each event, a number that it shares with the events on the same map."""
    groups = np.zeros(len(readings.events), dtype=np.intp)
    if one_map or not sites.geographic or not len(readings.event):
        return groups
    km = in_space(*np.transpose([site[1:3] for site in sites.rows])).T
    used = km[:, np.bincount(readings.station, minlength=len(sites.rows)) > 0]
    if np.linalg.norm(used.T - used.mean(axis=1), axis=1).max() < _ONE_MAP_KM:
        return groups
    sizes = np.maximum(np.bincount(readings.event, minlength=len(groups)), 1)
    centres = [np.bincount(readings.event, x[readings.station], len(groups)) / sizes for x in km]
    return np.unique(np.round(np.transpose(centres) / 100), axis=0, return_inverse=True)[1].ravel()


def _events_on(
    stations: Stations, index: IntArray, readings: Readings, chosen: IntArray, zeros: FloatArray
) -> list[Picks]:
    """The events `chosen`, which are all that `readings` holds. `index` is each pick's station."""
    return _split_into_events(
        stations,
        np.searchsorted(readings.event, np.append(chosen, len(readings.events))).tolist(),
        [readings.events[i] for i in chosen.tolist()],
        [_reference(readings.kind, zero) for zero in zeros[chosen].tolist()],
        station=index,
        phase=readings.phase,
        time=readings.seconds,
        uncertainty=readings.uncertainty,
        weight=readings.weight,
        delay=readings.delay,
        good_clock=readings.good_clock,
    )


def _reference(kind: Kind, zero: float) -> Reference:
    if kind in ("seconds", "minutes"):
        return zero
    instant = _EPOCH + timedelta(seconds=zero)
    return instant if kind == "date" else instant.time()
