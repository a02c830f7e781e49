"""A small earthquake at Unterhaching, near Munich, on 27 May 2010: P and S at four stations."""

import csv
from datetime import UTC, datetime

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.errors import InputError
from course_lib.picks import Picks
from course_lib.stations import Stations
from course_lib.velocity import HalfSpace
from eqcourse._material import MATERIAL

_FOLDER = MATERIAL / "data" / "unterhaching"
_REFERENCE = datetime(2010, 5, 27, 16, 56, tzinfo=UTC)

# Average speeds for the sediments between this source and these stations.
MODEL = HalfSpace(vp=4.3, vs=4.3 / 1.83)

# Located with NonLinLoc at LMU Munich: degrees north and east, km, seconds after 16:56 UTC.
_PUBLISHED = 48.04707, 11.64554, 4.58, 24.6126


def picks() -> Picks:
    """The eight picks, in seconds after 16:56 UTC, with their uncertainties."""
    codes, *place = zip(*_rows("stations.csv"), strict=True)
    latitude, longitude, elevation_m = np.array(place, dtype=float)
    stations = Stations.from_degrees(latitude, longitude, elevation_m, codes)
    event, station, phase, clock, sigma = zip(*_rows("picks.csv"), strict=True)
    times = [(datetime.fromisoformat(text) - _REFERENCE).total_seconds() for text in clock]
    return Picks(stations, station, phase, times, sigma, event=event[0], reference=_REFERENCE)


def published() -> FloatArray:
    """The published (x, y, depth, origin time), on the map and the clock of `picks`."""
    latitude, longitude, depth, origin_time = _PUBLISHED
    projection = picks().stations.projection
    assert projection is not None
    return np.array([*projection.to_km(latitude, longitude), depth, origin_time])


def towns() -> dict[str, tuple[float, float]]:
    """The latitude and longitude of a few towns near the stations, by name."""
    return {name: (float(north), float(east)) for name, north, east in _rows("towns.csv")}


def seismogram() -> tuple[FloatArray, dict[str, FloatArray]]:
    """Five seconds of station UH3's record of an earlier earthquake, at 16:24 that day.

    Returns the time of each sample in seconds after 16:24 UTC, and the "vertical", "north" and
    "east" components in the recorder's counts.
    """
    time, *traces = np.loadtxt(_FOLDER / "seismogram.csv", delimiter=",", skiprows=1).T
    return time, dict(zip(("vertical", "north", "east"), traces, strict=True))


def verticals() -> dict[str, tuple[FloatArray, FloatArray]]:
    """Each station's vertical record of the earthquake in `seismogram`, as times and counts."""
    table = np.loadtxt(_FOLDER / "verticals.csv", delimiter=",", skiprows=1, dtype=str)
    codes, (time, counts) = table[:, 0], table[:, 1:].astype(float).T
    return {str(code): (time[codes == code], counts[codes == code]) for code in np.unique(codes)}


def pair(station: str) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """The P waves of two earlier earthquakes, at 16:24 and 16:27, at "UH1", "UH2", "UH3" or "UH4".

    Returns the times and samples of one second of the first, and then of two seconds of the
    second. Times are in seconds after 16:24 UTC. Samples are vertical counts, less their mean.
    """
    rows = _rows("pair.csv")
    if station not in (codes := sorted({row[0] for row in rows})):
        raise InputError(f"The pair was recorded at {', '.join(codes)}, but not at {station!r}.")
    (window_time, window), (record_time, record) = (
        np.array([row[2:] for row in rows if row[:2] == [station, event]], dtype=float).T
        for event in ("first", "second")
    )
    return window_time, window - window.mean(), record_time, record - record.mean()


def _rows(name: str) -> list[list[str]]:
    return list(csv.reader((_FOLDER / name).read_text(encoding="utf-8").splitlines()))[1:]
