"""The real earthquake of lessons 00 to 03 and 07: Unterhaching, or a teacher's own.

A file `earthquake.toml` in the course's folder chooses another. See `docs/own_earthquake.md`.
"""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.errors import InputError
from course_lib.picks import Picks
from course_lib.velocity import HalfSpace
from eqcourse.lessons.datasets import unterhaching

SETTING = "earthquake.toml"


class Earthquake(NamedTuple):
    """Picks, and what a lesson needs to know about them.

    Attributes
    ----------
    vp, vs
        Average speeds in km/s.
    published
        An agency's (x, y, depth, origin time) on the map and the clock of `picks`, or None.
    towns
        The latitude and longitude of a few towns, by name.
    """

    name: str
    picks: Picks
    vp: float
    vs: float
    published: FloatArray | None
    towns: dict[str, tuple[float, float]]


def default() -> Earthquake:
    """The earthquake at Unterhaching."""
    picks, published = unterhaching.picks(), unterhaching.published()
    return Earthquake("Unterhaching", picks, 4.3, 2.35, published, unterhaching.towns())


def chosen() -> Earthquake:
    """The earthquake that an `earthquake.toml` here or in the folder above names, or `default`."""
    for path in Path(SETTING), Path("..", SETTING):
        if path.is_file():
            try:
                return _read(tomllib.loads(path.read_text(encoding="utf-8-sig")), path.parent)
            except KeyError as missing:
                raise InputError(f"{path} does not give {missing.args[0]}.") from None
            except (ValueError, TypeError) as error:
                raise InputError(f"{path}: {error}") from None
    return default()


def _read(setting: dict[str, Any], folder: Path) -> Earthquake:
    from eqcourse.locator.files import read_picks  # only a teacher's files need the readers

    picks = read_picks(folder / setting["picks"], folder / setting["stations"])
    HalfSpace(setting["vp"], setting["vs"])  # which refuses impossible speeds
    published, projection = None, picks.stations.projection
    if (answer := setting.get("published")) and projection is not None:
        east, north = projection.to_km(answer["latitude"], answer["longitude"])
        origin_time = (answer["time"] - picks.reference).total_seconds()
        published = np.array([east, north, answer["depth_km"], origin_time])
    towns = {name: (north, east) for name, (north, east) in setting.get("towns", {}).items()}
    name = setting.get("name", "your earthquake")
    return Earthquake(name, picks, float(setting["vp"]), float(setting["vs"]), published, towns)


def _files(path: Path) -> dict[str, bytes]:
    """The setting at `path` and the files that it names, by their paths from its folder."""
    setting = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    names = SETTING, setting["picks"], setting["stations"]
    return {name: (path.parent / name).read_bytes() for name in names}
