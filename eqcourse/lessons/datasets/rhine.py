"""Five earthquakes of ML 4.6–5.7 around the Rhine, 2001–2004, recorded at five German stations.

Each is named by its date. All share one map, and the times of each count from the whole minute
before its records begin.
"""

import csv
import glob
from datetime import datetime
from functools import cache
from typing import NamedTuple

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.errors import InputError
from course_lib.picks import Picks
from course_lib.stations import Stations
from eqcourse._material import MATERIAL
from eqcourse.locator.layered import LayeredModel
from eqcourse.locator.picking import Seismogram, automatic_picks

_FOLDER = MATERIAL / "data" / "rhine"

EVENTS = ("2001-06-23", "2002-07-22", "2003-02-22", "2003-03-22", "2004-12-05")

# A textbook continent in round numbers, with vs = vp / 1.73. It is not fitted to these events.
MODEL = LayeredModel(top=[0, 30], vp=[6.0, 8.0])
MODEL_ERROR = 1.0  # s: what a speed that is wrong by 2% does to a travel time of 50 s
DEPTH = 10.0  # km: stations this far away cannot tell the depth, so it is held here


class Entry(NamedTuple):
    """What the EMSC's catalogue says of one earthquake."""

    time: datetime
    latitude: float
    longitude: float
    depth: float
    magnitude: float
    stations: int
    gap: float


@cache
def stations() -> Stations:
    """The five stations."""
    rows = _rows("stations.csv")
    columns = ([float(row[c]) for row in rows] for c in ("latitude", "longitude", "elevation_m"))
    latitude, longitude, elevation = columns
    return Stations.from_degrees(latitude, longitude, elevation, [row["station"] for row in rows])


def waveform_file(event: str) -> str:
    """The name of the miniSEED file of `event`, to give to `obspy.read`."""
    # ObsPy would take brackets in the name of a folder for a pattern.
    return glob.escape(str(_FOLDER / f"{_known(event)}.mseed"))


def seismograms(event: str) -> dict[str, Seismogram]:
    """The raw records of `event` by station code, in counts, on the clock of `picks`."""
    return {record.station: record for record in _read(event)[1]}


@cache
def picks(event: str) -> Picks:
    """The automatic P and Sg picks of `event`. Their uncertainties leave out `MODEL_ERROR`.

    Examples
    --------
    >>> from eqcourse.locator.geiger import geiger
    >>> event = "2003-02-22"
    >>> found = geiger(picks(event).with_model_error(MODEL_ERROR), MODEL, fix_depth=DEPTH)
    >>> print(f"{found.latitude:.1f}°N {found.longitude:.1f}°E")
    48.3°N 6.6°E
    """
    reference, records = _read(event)
    return automatic_picks(records, stations(), event, reference)


def catalogue(event: str) -> Entry:
    """The EMSC's entry for `event`: degrees, km, ML, and the stations and gap behind it."""
    row = {row["event"]: row for row in _rows("emsc.csv")}[_known(event)]
    north, east, depth, ml = (float(row[c]) for c in ("latitude", "longitude", "depth_km", "ml"))
    time = datetime.fromisoformat(row["time"])
    return Entry(time, north, east, depth, ml, int(row["stations"]), float(row["gap_deg"]))


def published(event: str) -> FloatArray:
    """The EMSC's (x, y, depth, origin time) for `event`, on the map and the clock of `picks`."""
    entry, projection = catalogue(event), stations().projection
    assert projection is not None
    origin_time = (entry.time - _read(event)[0]).total_seconds()
    return np.array([*projection.to_km(entry.latitude, entry.longitude), entry.depth, origin_time])


def geography() -> tuple[FloatArray, FloatArray, dict[str, FloatArray]]:
    """The borders, the river and some towns, as rows of (x, y). A row of NaN ends a line."""
    projection = stations().projection
    assert projection is not None

    def on_map(name: str) -> FloatArray:
        points = np.array([[row["latitude"], row["longitude"]] for row in _rows(name)], dtype=float)
        known = np.isfinite(points[:, 0])
        points[known] = np.column_stack(projection.to_km(*points[known].T))
        return points

    towns = zip((row["town"] for row in _rows("towns.csv")), on_map("towns.csv"), strict=True)
    return on_map("borders.csv"), on_map("river.csv"), dict(towns)


@cache
def _read(event: str) -> tuple[datetime, tuple[Seismogram, ...]]:
    """The instant that the times of `event` count from, and its records."""
    with np.load(_FOLDER / f"{_known(event)}.npz") as file:
        headers = (file[name].tolist() for name in ("codes", "starts", "rates"))
        rows = zip(*headers, file["changes"].cumsum(axis=2), strict=True)
        records = tuple(Seismogram(code, start, rate, *three) for code, start, rate, three in rows)
        return datetime.fromisoformat(str(file["minute"])), records


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((_FOLDER / name).read_text(encoding="utf-8").splitlines()))


def _known(event: str) -> str:
    if event not in EVENTS:
        raise InputError(f'There is no Rhine event "{event}". Choose from {", ".join(EVENTS)}.')
    return event
