"""Picks and stations as CSV, with names that a spreadsheet leaves as text."""

import os
import re
from collections.abc import Iterable, Sequence

from course_lib.picks import Picks
from course_lib.stations import Stations
from eqcourse._whole_file import write_whole

_NEEDS_QUOTES = re.compile(r'[,;\t"#\r\n]|^(%|//)')


def write_picks(path: str | os.PathLike[str], picks: Picks | Sequence[Picks]) -> None:
    """Save the picks of one event or of several as CSV, which `read_events` reads back."""
    events = [picks] if isinstance(picks, Picks) else list(picks)
    names = [event.event for event in events]
    if len(set(names)) < len(names) or len(names) > 1 and not all(names):
        names = [f"{name} {i}".strip() for i, name in enumerate(names, start=1)]
    optional = {
        "uncertainty_s": [event.uncertainty for event in events],
        "weight": [event.weight for event in events],
        "delay_s": [event.delay if event.delay.any() else None for event in events],
    }
    no_clock = not all(event.good_clock.all() for event in events)
    optional = {name: x for name, x in optional.items() if any(v is not None for v in x)}
    rows = [["event"] * any(names) + ["station", "phase", "time", *optional]]
    rows[0] += ["good_clock"] * no_clock
    for i, (name, event) in enumerate(zip(names, events, strict=True)):
        for k, code in enumerate(event.codes.tolist()):
            row = [text_cell(name)] * any(names) + [text_cell(code), str(event.phase[k])]
            row.append(event.clock(float(event.time[k]), decimals=6))
            extras = [values[i] for values in optional.values()]
            row += ["" if x is None else f"{x[k]:z.9g}" for x in extras]
            rows.append(row + ["yes" if event.good_clock[k] else "no"] * no_clock)
    write_whole(path, csv_text(rows).encode())


def write_stations(path: str | os.PathLike[str], stations: Stations) -> None:
    """Save a station list as CSV, in degrees if the stations are real places."""
    if stations.projection is None:
        header, first, second = ["x_km", "y_km"], stations.x, stations.y
    else:
        header = ["latitude", "longitude"]
        first, second = stations.projection.to_degrees(stations.x, stations.y)
    values = zip(stations.codes, first, second, stations.elevation_m, strict=True)
    rows = [[text_cell(code), f"{a:z.7f}", f"{b:z.7f}", f"{z:z.2f}"] for code, a, b, z in values]
    write_whole(path, csv_text([["station", *header, "elevation_m"], *rows]).encode())


def text_cell(name: str) -> str:
    """A name as a CSV cell. An apostrophe stops a spreadsheet from taking it for a formula.

    Examples
    --------
    >>> print(text_cell("=1+1"), text_cell("Bern, old site"))
    '=1+1 "Bern, old site"
    """
    if name.lstrip().startswith(("=", "+", "-", "@", "'")):
        name = "'" + name
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name


def csv_text(rows: Iterable[Sequence[str]]) -> str:
    """Rows of finished cells as CSV."""
    return "".join(",".join(row) + "\n" for row in rows)
