"""Station lists, before they are put on a map."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.errors import InputError
from eqcourse.locator.files._decode import quoted, warn

_LOW_GROUND_M = -100.0  # hardly a network on land has half its stations lower


class Site(NamedTuple):
    """One station, for the time that it stood in one place."""

    code: str
    north: float  # latitude, or y in km
    east: float  # longitude, or x in km
    elevation_m: float
    place: str  # the file and line
    start: float = -math.inf  # seconds since 1970
    end: float = math.inf
    p_delay: float = 0.0
    s_delay: float = 0.0
    vp: float = math.nan
    vs: float = math.nan

    @property
    def has_epoch(self) -> bool:
        return math.isfinite(self.start) or math.isfinite(self.end)


@dataclass(frozen=True)
class Sites:
    """The stations of a file. A code comes twice only if the station moved."""

    name: str
    geographic: bool
    rows: list[Site]

    @classmethod
    def checked(cls, name: str, geographic: bool, rows: list[Site]) -> "Sites":
        """Refuse impossible and conflicting places, and merge rows that say the same."""
        kept: dict[str, list[Site]] = defaultdict(list)
        for site in rows:
            _require_possible(site, geographic)
            earlier = kept[site.code]
            for other in earlier:
                if conflict(site, other, geographic):
                    raise InputError(
                        f"{site.place}: station {quoted(site.code)} is listed twice, with "
                        f"different values; see also {other.place}. Keep one, or rename one."
                    )
            if earlier and _same(site, last := earlier[-1], geographic):
                start, end = min(site.start, last.start), max(site.end, last.end)
                earlier[-1] = last._replace(start=start, end=end)
            else:
                earlier.append(site)
        if not kept:
            raise InputError(f"{name} holds no station with coordinates.")
        heights = [site.elevation_m for site in rows]
        if len(kept) > 2 and max(heights) < 0 and np.median(heights) < _LOW_GROUND_M:
            warn(
                f"{name}: every station is below sea level, by {-max(heights):,.0f} m or more. "
                "Unless they are on the sea floor or underground, check the sign: up is positive."
            )
        return cls(name, geographic, [site for sites in kept.values() for site in sites])


def in_space(north: FloatArray | float, east: FloatArray | float) -> FloatArray:
    """Places as (x, y, z) in km from the centre of the Earth."""
    a, b = np.radians(north), np.radians(east)
    return 6371 * np.stack([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)], axis=-1)


def conflict(a: Site, b: Site, geographic: bool) -> bool:
    """Whether two rows disagree about one time."""
    return max(a.start, b.start) < min(a.end, b.end) - 1 and not _same(a, b, geographic)


def near(a: Site, b: Site, geographic: bool, metres: float) -> bool:
    """Whether two rows give the same place, to within about this distance."""
    east = (a.east - b.east + 180) % 360 - 180 if geographic else a.east - b.east
    apart = math.hypot(a.north - b.north, east) * (111e3 if geographic else 1e3)
    return apart < 1.5 * metres and abs(a.elevation_m - b.elevation_m) <= metres


def _same(a: Site, b: Site, geographic: bool) -> bool:
    return near(a, b, geographic, metres=1) and np.array_equal(a[-4:], b[-4:], equal_nan=True)


def _require_possible(site: Site, geographic: bool) -> None:
    ranges = [
        (
            "elevation",
            site.elevation_m,
            -13e3,
            9e3,
            " m. Is it in metres under a heading in km, or in feet?",
        )
    ]
    if geographic:
        cause = ". Are latitude and longitude swapped?" if abs(site.east) <= 90 else "."
        if max(abs(site.north), abs(site.east)) > 360:
            cause = ". Is it in metres on a map, or are degrees and minutes run together?"
        ranges += [
            ("latitude", site.north, -90, 90, cause),
            ("longitude", site.east, -180, 360, cause),
        ]
    else:
        cause = " km. Is it in metres?"
        ranges += [("x", site.east, -1e5, 1e5, cause), ("y", site.north, -1e5, 1e5, cause)]
    ranges += [("delay", delay, -1e3, 1e3, " s.") for delay in (site.p_delay, site.s_delay)]
    for name, value, low, high, more in ranges:
        if not low <= value <= high:
            raise InputError(
                f"{site.place}: the {name} {value:g} of station {quoted(site.code)} is outside "
                f"{low:g} to {high:g}{more}"
            )
