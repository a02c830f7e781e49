"""The real earthquake of lessons 00 to 03 and 07: Unterhaching, or a teacher's own.

A file `earthquake.toml` in the course's folder chooses another. See `docs/own_earthquake.md`.
"""

import json
import tomllib
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from course_lib._arrays import FloatArray, finite
from course_lib.errors import InputError
from course_lib.picks import Picks
from course_lib.velocity import DEFAULT_VPVS, HalfSpace
from eqcourse.lessons.datasets import unterhaching

SETTING = "earthquake.toml"
_KEYS = "name", "source", "picks", "stations", "vp", "vs", "published", "towns"
_SAME_EVENT_S = 600  # longer than any local travel time, and shorter than a slip of time zone
_CRUSTAL_VP = 6.0  # km/s, where the picks give no speed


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
            return _load(path)[0]
    return default()


def _load(path: Path) -> tuple[Earthquake, list[str]]:
    """The earthquake that `path` sets, and its files' names. Every error names the setting."""
    try:
        setting = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        if unknown := setting.keys() - _KEYS:
            raise InputError(f'"{min(unknown)}" is not one of {", ".join(_KEYS)}.')
        keys = ["picks", "stations"] if "stations" in setting else ["picks"]
        names = [_entry(setting, key, str, f'{key} = "{key}.csv"') for key in keys]
        return _read(setting, [path.parent / name for name in names]), names
    except KeyError as missing:
        raise InputError(f"{path} does not give {missing.args[0]}.") from None
    except (ValueError, OSError) as error:
        raise InputError(f"{path}: {error}") from None


def _entry(table: dict[str, Any], key: str, kind: Any, example: str) -> Any:
    if not isinstance(table[key], kind) or isinstance(table[key], bool):
        raise InputError(f"{key} is {table[key]!r}. Write it like this: {example}")
    return table[key]


def _number(table: dict[str, Any], key: str) -> float:
    return float(finite(key, _entry(table, key, int | float, f"{key} = 5.9")))


def _read(setting: dict[str, Any], files: list[Path]) -> Earthquake:
    from eqcourse.locator.files import read_picks  # only a teacher's files need the readers

    picks = _first_arrivals(read_picks(*files))
    vp, vs = _number(setting, "vp"), _number(setting, "vs")
    HalfSpace(vp, vs)  # which refuses impossible speeds
    published, towns, projection = None, {}, picks.stations.projection
    if projection is None and setting.keys() & {"published", "towns"}:
        raise InputError("[published] and [towns] need stations with latitude and longitude.")
    if projection and "published" in setting:
        answer = _entry(setting, "published", dict, "[published], above its own lines")
        east, north = projection.to_km(_number(answer, "latitude"), _number(answer, "longitude"))
        time = _entry(answer, "time", datetime, "time = 2024-03-09T04:12:27.5Z, with no quotes")
        if not isinstance(picks.reference, datetime):
            raise InputError("[published] needs picks whose times have a date.")
        seconds = (time.replace(tzinfo=time.tzinfo or UTC) - picks.reference).total_seconds()
        if abs(seconds) > _SAME_EVENT_S:
            first = picks.clock(picks.time.min())
            raise InputError(f"The published time is not just before the first pick, {first}.")
        published = np.array([east, north, _number(answer, "depth_km"), seconds])
    if projection and "towns" in setting:
        for name, place in _entry(setting, "towns", dict, "[towns], above its own lines").items():
            is_pair = isinstance(place, list) and len(place) == 2
            if not is_pair or any(type(x) not in (int, float) for x in place):
                raise InputError(f"Under [towns], write {name} = [latitude, longitude].")
            projection.to_km(*place)  # which refuses a place that is not on the Earth
            towns[name] = place[0], place[1]
    return Earthquake(str(setting.get("name", "your earthquake")), picks, vp, vs, published, towns)


def _first_arrivals(picks: Picks) -> Picks:
    """What a student's functions know of: each station's first P and S, on one clock, no delay."""
    picks = picks.select(picks.good_clock)
    order = np.argsort(picks.time)
    _, firsts = np.unique((2 * picks.station + picks.is_s)[order], return_index=True)
    if len(firsts) < 4 or len(set(picks.station)) < 3:
        raise InputError("The lessons need four picks or more, on one clock, from three stations.")
    picks = picks.select(np.sort(order[firsts]))
    phase = np.where(picks.is_s, "S", "P")
    return picks.replace(phase=phase, time=picks.time - picks.delay, delay=0.0)


def _files(path: Path) -> dict[str, bytes]:
    """The setting at `path`, once it has been read, and its files, by their paths from its own."""
    names = [Path(name) for name in [SETTING, *_load(path)[1]]]
    if outside := [name for name in names if name.anchor or ".." in name.parts]:
        raise InputError(f"{path}: {outside[0]} cannot go with it. Name a file inside its folder.")
    return {name.as_posix(): (path.parent / name).read_bytes() for name in names}


def _setting(agency: str, name: str, picks: Picks, origin: FloatArray | None) -> str:
    """The text of a setting for picks.csv and stations.csv, with the agency's `origin`."""
    speeds, note, published = np.array([1, 1 / DEFAULT_VPVS]) * _CRUSTAL_VP, "a guess", ""
    if origin is not None and picks.stations.projection:
        mean = np.linalg.norm(picks.positions - origin[:3], axis=1) / (picks.time - origin[3])
        if not picks.is_s.all():
            speeds = np.array([1, 1 / DEFAULT_VPVS]) * np.median(mean[~picks.is_s])
            note = "distance over travel time, from the published answer"
            speeds[1] = np.median(mean[picks.is_s]) if picks.is_s.any() else speeds[1]
        latitude, longitude = picks.stations.projection.to_degrees(origin[0], origin[1])
        published = (
            f"\n[published]\nlatitude = {latitude:.5f}\nlongitude = {longitude:.5f}\n"
            f"depth_km = {origin[2]:.3f}\ntime = {picks.clock(origin[3])}\n"
        )
    name, agency = (json.dumps(text, ensure_ascii=False) for text in (f"event {name}", agency))
    return (
        f'name = {name}\nsource = {agency}\npicks = "picks.csv"\nstations = "stations.csv"\n'
        f"vp = {speeds[0]:.2f}  # km/s: {note}\nvs = {speeds[1]:.2f}\n{published}"
        "\n[towns]\n# Wellington = [-41.29, 174.78]\n"
    )
