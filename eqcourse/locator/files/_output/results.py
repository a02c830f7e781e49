"""Results as a table for the eye, as CSV, or as QuakeML."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from course_lib._arrays import FloatArray
from course_lib._clocks import independent_data
from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.uncertainty import error_ellipse
from eqcourse._whole_file import write_whole
from eqcourse.locator.files._decode import tidy
from eqcourse.locator.files._output.places import has_position
from eqcourse.locator.files._output.write import csv_text, text_cell

FORMATS = ("table", "csv", "quakeml")
COLUMNS = (
    *("event", "status", "time", "latitude", "longitude", "x_km", "y_km", "depth_km", "rms_s"),
    *("n_picks", "gap_deg", "ellipse_major_km", "ellipse_minor_km", "ellipse_azimuth_deg"),
    *("depth_error_km", "depth_low_km", "depth_high_km"),
)
_SHORT = {"n_picks": "picks", "depth_error_km": "±depth_km"}
_SHORT |= {"depth_low_km": "from_km", "depth_high_km": "to_km"}
_SUFFIXES = {
    ".csv": "csv",
    ".txt": "table",
    ".xml": "quakeml",
    ".qml": "quakeml",
    ".quakeml": "quakeml",
}
_EVENTS_AT_ONCE = 2000


def format_results(locations: Location | Sequence[Location], format: str = "table") -> str:
    """The results as "table", "csv" or "quakeml". `docs/locate.md` explains the columns.

    An underdetermined event keeps its row and its status, but is given no position.
    """
    found = [locations] if isinstance(locations, Location) else list(locations)
    if format not in FORMATS:
        raise InputError(f'The format "{format}" is not one of {", ".join(FORMATS)}.')
    if format == "quakeml":
        from eqcourse.locator.files._output.quakeml import quakeml

        return quakeml(found)
    if format == "csv":
        parts = (found[i : i + _EVENTS_AT_ONCE] for i in range(0, len(found), _EVENTS_AT_ONCE))
        texts = (csv_text([text_cell(name), *row] for name, *row in _rows(part)) for part in parts)
        return csv_text([COLUMNS]) + "".join(texts)
    columns = list(zip(*summary(found), strict=True))
    widths = [max(map(len, column)) for column in columns]
    aligned = [
        [cell.ljust(width) if column[0] in COLUMNS[:2] else cell.rjust(width) for cell in column]
        for column, width in zip(columns, widths, strict=True)
    ]
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*aligned, strict=True))


def write_results(
    path: str | os.PathLike[str],
    locations: Location | Sequence[Location],
    format: str | None = None,
) -> None:
    """Save the results. Without `format`, .csv gives CSV, .xml QuakeML, and .txt a table."""
    format = format or _SUFFIXES.get(Path(path).suffix.lower())
    if format is None:
        raise InputError(f"{path} must end in one of {', '.join(_SUFFIXES)}, or be given a format.")
    write_whole(path, format_results(locations, format).encode())


def summary(locations: Sequence[Location]) -> list[list[str]]:
    """A short header and the rows, without the columns that are empty throughout."""
    parts = (locations[i : i + _EVENTS_AT_ONCE] for i in range(0, len(locations), _EVENTS_AT_ONCE))
    rows = [[tidy(name), *row] for part in parts for name, *row in _rows(part)]
    used = [i for i in range(len(COLUMNS)) if not rows or any(row[i] for row in rows)]
    header = [_SHORT.get(name, name.removeprefix("ellipse_")) for name in COLUMNS]
    return [[row[i] for i in used] for row in [header, *rows]]


def _rows(locations: Sequence[Location]) -> list[list[str]]:
    rows = []
    places, norths = _places(locations)
    numbers = zip(locations, places, _gaps(locations), _errors(locations, norths), strict=True)
    for found, place, gap, (major, minor, azimuth, depth_error) in numbers:
        picks = found.picks
        row = [picks.event, found.status]
        if not has_position(found):
            rows.append(row + [""] * 7 + [str(independent_data(picks))] + [""] * 7)
            continue
        time = picks.clock(found.origin_time, decimals=4) if found.timed else ""
        row += [time, *place, f"{found.depth:z.4f}"]
        row += [f"{found.rms:.4f}", str(independent_data(picks)), f"{gap:.1f}"]
        if found.covariance is None:
            rows.append(row + [""] * 6)
        else:  # a depth that was held has no error
            row += [_size(major), _size(minor), f"{azimuth:.1f}"]
            row.append(_size(depth_error) if depth_error else "")
            rows.append(row + ([f"{km:z.4f}" for km in found.depth_range or ()] or ["", ""]))
    return rows


def _size(km: float) -> str:
    return f"{km:.4f}" if km >= 0.01 else f"{km:.6f}"


def _places(locations: Sequence[Location]) -> tuple[list[list[str]], FloatArray]:
    """Latitude, longitude, x and y as text, and `Projection.north`, a whole map at a time."""
    places: list[list[str]] = [[]] * len(locations)
    norths = np.zeros(len(locations))
    on_map = defaultdict(list)
    for i, found in enumerate(locations):
        on_map[found.picks.stations].append(i)
    for stations, members in on_map.items():
        x, y = np.array([(locations[i].x, locations[i].y) for i in members]).T
        if (projection := stations.projection) is None:
            for i, east, north in zip(members, x.tolist(), y.tolist(), strict=True):
                places[i] = ["", "", f"{east:z.4f}", f"{north:z.4f}"]
            continue
        latitude, longitude = projection.to_degrees(x, y)
        for i, north, east in zip(members, latitude.tolist(), longitude.tolist(), strict=True):
            places[i] = [f"{north:z.6f}", f"{east:z.6f}", "", ""]
        if projection.km_per_degree is None:
            above, below = np.clip([latitude + 1e-4, latitude - 1e-4], -90, 90)
            along = np.subtract(
                projection.to_km(above, longitude), projection.to_km(below, longitude)
            )
            norths[members] = np.degrees(np.arctan2(*along))
    return places, norths


def _errors(locations: Sequence[Location], norths: FloatArray) -> list[list[float]]:
    """`Location.ellipse` and the error in depth, for many events at once."""
    none = np.zeros((4, 4))
    covariance = np.array([none if x.covariance is None else x.covariance for x in locations])
    freedoms = [found.degrees_of_freedom for found in locations]
    radius = {n: error_ellipse(np.eye(2), 0.95, n).major for n in set(freedoms)}
    variances, axes = np.linalg.eigh(covariance[:, :2, :2])
    minor, major = np.sqrt(np.maximum(variances, 0)).T * [radius[n] for n in freedoms]
    azimuth = np.round(np.degrees(np.arctan2(*axes[:, :, 1].T)) - norths, 1) % 180
    return np.column_stack([major, minor, azimuth, np.sqrt(covariance[:, 2, 2])]).tolist()


def _gaps(locations: Sequence[Location]) -> list[float]:
    """`Location.gap` for many events at once."""
    sizes = [len(found.picks.time) for found in locations]
    event = np.repeat(np.arange(len(sizes)), sizes)
    x, y = np.array([(found.x, found.y) for found in locations]).T
    dx = np.concatenate([found.picks.receivers.x for found in locations]) - x[event]
    dy = np.concatenate([found.picks.receivers.y for found in locations]) - y[event]
    away = (dx != 0) | (dy != 0)
    event = event[away]
    # Adding 1000° for each event lets one sort put every event's azimuths in order.
    azimuths = np.sort(np.degrees(np.arctan2(dx[away], dy[away])) + 1000.0 * event)
    first = np.flatnonzero(np.diff(event, prepend=-1))
    following = np.roll(azimuths, -1)
    following[np.roll(first, -1) - 1] = azimuths[first] + 360
    gaps = np.full(len(sizes), 360.0)
    gaps[event[first]] = np.maximum.reduceat(following - azimuths, first)
    return gaps.tolist()
