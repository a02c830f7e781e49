"""A small earthquake at Unterhaching, near Munich, on 27 May 2010: P and S at four stations."""

import csv

import numpy as np

from course_lib._arrays import FloatArray
from course_lib._material import MATERIAL
from course_lib.errors import InputError
from course_lib.files import read_picks
from course_lib.picks import Picks
from course_lib.velocity import HalfSpace

_FOLDER = MATERIAL / "data" / "unterhaching"

# Average speeds for the sediments between this source and these stations.
MODEL = HalfSpace(vp=4.3, vs=4.3 / 1.83)

# Located with NonLinLoc at LMU Munich: degrees north and east, km, seconds after 16:56 UTC.
_PUBLISHED = 48.04707, 11.64554, 4.58, 24.6126


def picks() -> Picks:
    """The eight picks, in seconds after 16:56 UTC, with their uncertainties."""
    return read_picks(_FOLDER / "picks.csv", _FOLDER / "stations.csv")


def published() -> FloatArray:
    """The published (x, y, depth, origin time), on the map and the clock of `picks`."""
    latitude, longitude, depth, origin_time = _PUBLISHED
    projection = picks().stations.projection
    assert projection is not None
    return np.array([*projection.to_km(latitude, longitude), depth, origin_time])


def towns() -> dict[str, tuple[float, float]]:
    """The latitude and longitude of a few towns near the stations, by name."""
    _, *rows = csv.reader((_FOLDER / "towns.csv").read_text(encoding="utf-8").splitlines())
    return {name: (float(north), float(east)) for name, north, east in rows}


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
    _, *rows = csv.reader((_FOLDER / "pair.csv").read_text(encoding="utf-8").splitlines())
    if station not in (codes := sorted({row[0] for row in rows})):
        raise InputError(f"The pair was recorded at {', '.join(codes)}, but not at {station!r}.")
    (window_time, window), (record_time, record) = (
        np.array([row[2:] for row in rows if row[:2] == [station, event]], dtype=float).T
        for event in ("first", "second")
    )
    return window_time, window - window.mean(), record_time, record - record.mean()
