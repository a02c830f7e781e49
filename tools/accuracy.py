"""Print the table of docs/accuracy.md: our answers beside the published ones.

The argument is the folder of reference data that docs/accuracy.md describes.
"""

import argparse
import io
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from course_lib import Picks, Stations
from course_lib.geography import Projection
from course_lib.location import Location
from eqcourse.lessons.datasets import rhine, spitak, swiss, unterhaching
from eqcourse.locator.distant import locate_distant
from eqcourse.locator.geiger import geiger

Row = tuple[str, str, str, str, str]
HEADER = "Earthquake", "Published", "Ours", "Apart (km)", "In depth (km)"
_FLAT_MAP = "--km-per-degree 111.19 75.82"


def _eqcourse(folder: Path, command: str) -> pd.DataFrame:
    words = [sys.executable, "-m", "eqcourse", *command.split(), "--format", "csv"]
    done = subprocess.run(words, cwd=folder, capture_output=True, check=True)
    return pd.read_csv(io.BytesIO(done.stdout), index_col="event")


def _row(name: str, theirs: Any, ours: Any, held: bool = False, decimals: int = 4) -> Row:
    """A row for two answers, each (latitude, longitude, depth)."""

    def place(north: float, east: float, depth: float) -> str:
        degrees = f"{north:.{decimals}f}°N {abs(east):.{decimals}f}°{'EW'[int(east < 0)]}"
        return degrees if held else f"{degrees}, {depth:.1f} km"

    theirs, ours = list(theirs), list(ours)
    apart = np.hypot(*Projection(*theirs[:2]).to_km(*ours[:2]))
    deeper = "held" if held else f"{ours[2] - theirs[2]:+z.2f}"
    return name, place(*theirs), place(*ours), f"{apart:.2f}", deeper


def _library_row(name: str, published: np.ndarray, found: Location, **options: Any) -> Row:
    projection = found.picks.stations.projection
    assert projection is not None
    theirs = [*map(float, projection.to_degrees(*published[:2])), published[2]]
    return _row(name, theirs, [found.latitude, found.longitude, found.depth], **options)


def shipped() -> Iterator[Row]:
    """The rows for the data that come with the course."""
    found = geiger(unterhaching.picks(), unterhaching.MODEL)
    yield _library_row("Unterhaching", unterhaching.published(), found)
    for event in rhine.EVENTS:
        picks = rhine.picks(event).with_model_error(rhine.MODEL_ERROR)
        found = geiger(picks, rhine.MODEL, fix_depth=rhine.DEPTH)
        yield _library_row(f"Rhine, {event}", rhine.published(event), found, held=True, decimals=2)
    read = spitak.readings()
    north, east = read.stations.T
    network = Stations.from_degrees(north, east, codes=read.codes)
    distant = locate_distant(Picks(network, read.codes, "P", read.P))
    ours = distant.latitude, distant.longitude, 0
    yield _row("Spitak, 1967-01-30", [*spitak.GROUND_TRUTH[:2], 0], ours, held=True, decimals=2)


def borrowed(reference: Path) -> Iterator[Row]:
    """The rows for the data in the folder `reference`."""
    place = ["latitude", "longitude", "depth_km"]
    options = f"--vp 5.8 --fix-depth 0 --ignore-elevation {_FLAT_MAP}"
    ours = _eqcourse(reference / "swiss", f"locate loctim.txt {options}")
    yield _row("Switzerland", [*swiss.PUBLISHED[:2], 0], ours[place].iloc[0], held=True)

    files = "locate picks.csv --stations stations.csv"
    ours = _eqcourse(reference / "anu_synthetic", f"{files} --vp 5.4")
    published = pd.read_csv(reference / "anu_synthetic" / "reference.csv", index_col="event")
    for event in published.index:
        a, b = (table.loc[event, ["x_km", "y_km", "depth_km"]].array for table in (published, ours))
        theirs, mine = (", ".join(f"{km:z.3f}" for km in answer) + " km" for answer in (a, b))
        apart = np.hypot(b[0] - a[0], b[1] - a[1])
        yield f"ANU synthetic, {event}", theirs, mine, f"{apart:.3f}", f"{b[2] - a[2]:+z.3f}"

    options = "--model model.csv --loss cauchy --model-error 0.2"
    ours = _eqcourse(reference / "alaska", f"{files} {options}")
    published = pd.read_csv(reference / "alaska" / "reference.csv", index_col="event")
    for event, name in zip(published.index, ["main shock", "aftershock"], strict=True):
        yield _row(f"Anchorage, {name}", published.loc[event, place], ours.loc[event, place])

    folder = reference / "calaveras"
    number, north, east, depth = np.loadtxt(folder / "hypoDD.reloc", usecols=range(4)).T
    to_km = Projection.around(north, east).to_km
    run = "relocate Calaveras.pha --stations station.dat --model model.csv"
    for name, options in (
        ("Calaveras", ""),
        ("Calaveras with correlations", " --correlations dt.cc"),
    ):
        ours = _eqcourse(folder, run + options).loc[number.astype(int)]
        miss = np.array([*to_km(ours.latitude, ours.longitude), ours.depth_km])
        miss -= [*to_km(north, east), depth]
        miss -= miss.mean(axis=1, keepdims=True)
        medians = (f"{np.median(km):.3f}" for km in (np.hypot(*miss[:2]), np.abs(miss[2])))
        counts = f"{len(number)} events", f"{(ours.status == 'ok').sum()} events"
        yield f"{name}, median", *counts, next(medians), next(medians)


def line(row: tuple[str, ...]) -> str:
    """One row of a Markdown table."""
    return f"| {' | '.join(row)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("reference", nargs="?", type=Path, help="without it, only our own data")
    folder = parser.parse_args().reference
    rows = [HEADER, ("---",) * 5, *shipped(), *(borrowed(folder) if folder else [])]
    print("\n".join(map(line, rows)))
