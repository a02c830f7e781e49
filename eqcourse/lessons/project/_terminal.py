"""The end of every my_locator.py: all below this docstring is copied there, as its command line."""

import argparse
import csv
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import numpy as np


def _read_rows(path: str) -> list[dict]:
    """The rows of a CSV file, each a dictionary by heading."""
    with open(path, encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file, restval="")
        return [{k.strip().lower(): v.strip() for k, v in row.items() if k} for row in rows]


def _read_column(rows: list[dict], name: str, read: Callable = float, blank: str = "") -> list:
    """One column, with `read` applied to each entry. `blank` stands in for an empty one."""
    values = []
    for number, row in enumerate(rows, start=1):
        text = row.get(name) or blank
        try:
            values.append(read(text))
        except (KeyError, ValueError):
            raise ValueError(f"pick {number} needs a valid {name}, but has {text!r}") from None
    return values


def _read_times(rows: list[dict]) -> tuple[np.ndarray, Callable]:
    """The picks in seconds, and a function that writes such a time as the file does."""
    if ":" not in rows[0].get("time", ""):
        return np.array(_read_column(rows, "time")), "{:.3f}".format
    dates = _read_column(rows, "time", datetime.fromisoformat)
    dates = [date.astimezone(UTC) if date.tzinfo else date.replace(tzinfo=UTC) for date in dates]
    seconds = np.array([(date - dates[0]).total_seconds() for date in dates])
    return seconds, lambda t: (dates[0] + timedelta(seconds=t)).isoformat(timespec="milliseconds")


def _flat_map(latitudes: list, longitudes: list) -> tuple[np.ndarray, Callable]:
    """Km east and north on a plane that touches the Earth at the first place, and the way back."""
    if np.abs(latitudes).max() >= 90:
        raise ValueError("a latitude must lie between -90 and 90. Are the columns swapped?")
    lat, lon = np.radians([latitudes, longitudes])
    up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon[0]), np.cos(lon[0]), 0])
    axes = np.array([east, np.cross(up[0], east)])
    w = 1 - 0.00669438 * np.sin(lat[0]) ** 2  # WGS84 curves differently to the east and the north
    radii = 6378.137 / np.sqrt(w) * np.array([1, (1 - 0.00669438) / w])

    def to_degrees(place: np.ndarray) -> np.ndarray:
        x, y, z = place / radii @ axes + np.sqrt(1 - np.sum((place / radii) ** 2)) * up[0]
        return np.degrees([np.arcsin(z), np.arctan2(y, x)])

    return up @ axes.T * radii, to_degrees


def _report(rows: list[dict], options: argparse.Namespace, *functions: Callable) -> str:
    """The location of the picks in `rows`, as lines of text."""
    locator, predict, derivatives = functions
    if len(rows) < 4 or len({row.get("event") for row in rows}) > 1:
        raise ValueError("the file must hold one earthquake, with four picks or more")
    times, as_text = _read_times(rows)
    speed_of = {"P": options.vp, "S": options.vs}
    speeds = np.array(_read_column(rows, "phase", lambda phase: speed_of[phase[:1].upper()]))
    sigma = np.array(_read_column(rows, "uncertainty_s", blank="0.1"))
    times = times - _read_column(rows, "delay_s", blank="0")
    places, to_degrees = _flat_map(_read_column(rows, "latitude"), _read_column(rows, "longitude"))
    heights = np.array(_read_column(rows, "elevation_m", blank="0")) / 1000
    positions = np.column_stack([places, -heights])
    if not np.isfinite([times, sigma, speeds, *positions.T]).all():
        raise ValueError("a number is nan or infinite")
    if min(*sigma, *speeds, options.max_depth) <= 0:
        raise ValueError("uncertainties, speeds and --max-depth must be above 0")

    def forward(m: np.ndarray) -> tuple:
        return predict(m, positions, speeds), derivatives(m, positions, speeds)

    # The box is twice as wide as the network.
    middle, width = (places.min(axis=0) + places.max(axis=0)) / 2, np.ptp(places, axis=0).max()
    longest = np.hypot(2 * width, options.max_depth) / speeds.min()
    low = np.array([*middle - width, min(-heights.max(), 0), times.min() - longest])
    high = np.array([*middle + width, options.max_depth, times.min()])
    answer = locator(times, sigma, forward, low, high)
    m, C = answer if len(answer) == 2 else (answer, None)
    m = np.array(m)
    lines = ["latitude {:.5f}\nlongitude {:.5f}".format(*to_degrees(m[:2])), f"depth_km {m[2]:.2f}"]
    lines += [f"time {as_text(m[3])}", f"rms_s {np.mean((times - forward(m)[0]) ** 2) ** 0.5:.3f}"]
    if C is not None:
        errors = np.sqrt(np.diag(C))
        lines += [
            "errors {:.2f} km east, {:.2f} km north, {:.2f} km deep, {:.3f} s".format(*errors)
        ]
    if not (np.abs(m - (low + high) / 2) < 0.48 * (high - low))[:3].all():
        lines += ["warning: the answer is at the edge of the box, or outside it"]
    return "\n".join(lines)


def _run_from_terminal(*functions: Callable) -> None:
    """Locate one earthquake in uniform rock, from a CSV file with a row for each pick.

    Its columns are latitude, longitude, phase (P or S) and time (seconds, or a date and time), and
    optionally elevation_m, uncertainty_s (0.1 if absent) and delay_s.
    """
    parser = argparse.ArgumentParser(description=_run_from_terminal.__doc__)
    parser.add_argument("picks", help="the CSV file")
    parser.add_argument("--stations", help="a second file with the places, joined by 'station'")
    parser.add_argument("--vp", type=float, required=True, help="the P speed, in km/s")
    parser.add_argument("--vs", type=float, help="the S speed; vp / 1.73 if absent")
    parser.add_argument("--max-depth", type=float, default=40.0, help="in km; 40 if absent")
    options = parser.parse_args()
    options.vs = options.vp / 1.73 if options.vs is None else options.vs
    try:
        rows = _read_rows(options.picks)
        if options.stations:
            known = {row.get("station"): row for row in _read_rows(options.stations)}
            stations = _read_column(rows, "station", known.__getitem__)
            rows = [station | row for station, row in zip(stations, rows, strict=True)]
        print(_report(rows, options, *functions))
    except (OSError, ValueError) as error:
        parser.error(f"cannot locate {options.picks}: {error}")
