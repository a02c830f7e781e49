"""Reading picks and stations, whatever their format."""

import math
from typing import Any, NamedTuple

import numpy as np

from course_lib._arrays import FloatArray, positive
from course_lib.errors import InputError
from course_lib.picks import Picks
from course_lib.stations import Stations
from course_lib.velocity import DEFAULT_VPVS, HalfSpace
from eqcourse.locator.files import _events, _formats
from eqcourse.locator.files._decode import File, load, quoted, warn, warn_if_garbled
from eqcourse.locator.files._formats import hypodd, pick_table
from eqcourse.locator.files._formats.tables import Tables
from eqcourse.locator.files._readings import Readings
from eqcourse.locator.files._screen import screen
from eqcourse.locator.files._sites import Site, Sites
from eqcourse.locator.files._tables.named_columns import Columns


class Bulletin(NamedTuple):
    """All that a pick file holds.

    Attributes
    ----------
    events
        The picks of each event, in the order of the file.
    model
        A half-space, if the file gives speeds for its stations.
    origins
        For each event, the file's own (x, y, depth, origin time) on the map and the clock of its
        picks, or None.
    """

    events: list[Picks]
    model: HalfSpace | None
    origins: list[FloatArray | None]


def read_bulletin(
    picks: File,
    stations: File | Stations | None = None,
    *,
    km_per_degree: tuple[float, float] | None = None,
    ignore_elevation: bool = False,
    one_map: bool = False,
    columns: Columns | None = None,
) -> Bulletin:
    """Read a file of picks, with any speeds and origins that it gives.

    The format is told from the content; `docs/files.md` lists them. A pick that cannot be used is
    left out with a `CourseWarning`, and a file that is in doubt raises `InputError`.

    Parameters
    ----------
    picks
        A path, or a file opened in binary mode.
    stations
        The station list, unless `picks` holds the coordinates. `Stations` are used as they are.
    km_per_degree
        Kilometres in a degree of latitude and of longitude, for a flat map.
    ignore_elevation
        Put every station at sea level.
    one_map
        Give all events the same `Stations`. Otherwise events far apart get maps of their own.
    columns
        The heading of each column that is not recognised, as in ``{"time": "peak"}``. It holds
        for the table of picks and for that of stations.
    """
    if km_per_degree is not None:
        km_per_degree = tuple(positive("km_per_degree", km_per_degree).tolist())
    readings, sites = _readings(picks, stations, Tables(columns))
    if km_per_degree is not None:
        _check_scales(km_per_degree, sites)
    zeros = screen(readings, sites)
    _add_station_delays(readings, sites)
    given = stations if isinstance(stations, Stations) else None
    events = _events.events_in(
        readings, sites, zeros, given, km_per_degree, ignore_elevation, one_map
    )
    return Bulletin(events, _speeds(sites, readings), _events.origins_of(events, readings, zeros))


def read_events(
    picks: File, stations: File | Stations | None = None, **options: Any
) -> list[Picks]:
    """The picks of each event in a file. It takes the options of `read_bulletin`."""
    return read_bulletin(picks, stations, **options).events


def read_picks(picks: File, stations: File | Stations | None = None, **options: Any) -> Picks:
    """The picks of the one event in a file. It takes the options of `read_bulletin`.

    Dates and times of day become seconds after the minute of the first pick.

    Examples
    --------
    >>> from io import BytesIO
    >>> table = b"Station; X (km); Y (km); P; S\\nA; 0; 0; 10:50:59,4; 10:51:00,7"
    >>> picks = read_picks(BytesIO(table))
    >>> print(picks.reference, picks.time)
    10:50:00 [59.4 60.7]
    """
    events = read_events(picks, stations, **options)
    if len(events) > 1:
        raise InputError(
            f"{getattr(picks, 'name', picks)} holds {len(events)} events. Use read_events."
        )
    return events[0]


def read_stations(path: File, columns: Columns | None = None) -> Stations:
    """Every station in a file, on one map. `columns` is as in `read_bulletin`."""
    tables = Tables(columns)
    sites = _station_list(path, tables)
    tables.require_named_columns()
    return _events.network(sites, np.arange(len(sites.rows)))


def _station_list(stations: File | Stations, tables: Tables, for_hypodd: bool = False) -> Sites:
    if isinstance(stations, Stations):
        rows = zip(stations.codes, stations.y, stations.x, stations.elevation_m, strict=True)
        return Sites("the network", False, [Site(*row, "the network") for row in rows])
    source = load(stations)
    read = _formats.reader(source, "stations")
    sites = read(source) if read else tables.stations(source, for_hypodd)
    if source.guessed:
        warn_if_garbled(source.name, (site.code for site in sites.rows))
    return sites


def _readings(
    picks: File, stations: File | Stations | None, tables: Tables
) -> tuple[Readings, Sites]:
    source = load(picks)
    name, guessed = source.name, source.guessed
    workbook = source if source.is_workbook else None
    if read := _formats.reader(source, "picks"):
        if stations is None:
            raise InputError(
                f"{name} does not say where the stations are. Give a station list too (--stations)."
            )
        sites = _station_list(stations, tables, for_hypodd=read is hypodd.picks)
    else:
        table = tables.of_picks(source, alone=stations is None)
        del source  # a large catalogue should not be in memory twice
        if stations is None:
            sites = tables.stations_beside(table, workbook)
        else:
            sites = _station_list(stations, tables)
    tables.require_named_columns()
    readings: Readings = read(source) if read else pick_table.readings_in(table)
    if guessed:  # beside a station list, the stations are named as they are there
        warn_if_garbled(name, readings.events + (readings.stations if stations is None else []))
    return readings, sites


def _check_scales(km_per_degree: tuple[float, float], sites: Sites) -> None:
    if not sites.geographic:
        warn("The stations are already in kilometres, so the kilometres per degree are not used.")
    else:
        true = 111.2 * np.array([1, np.cos(np.radians(np.median([x.north for x in sites.rows])))])
        if not np.allclose(km_per_degree, true, rtol=0.1):
            warn(
                f"Check the kilometres per degree: at these stations they are about {true[0]:.0f} "
                f"for latitude and {true[1]:.0f} for longitude."
            )


def _add_station_delays(readings: Readings, sites: Sites) -> None:
    if (late := np.array([(x.p_delay, x.s_delay) for x in sites.rows])).any():
        own = 0.0 if readings.delay is None else readings.delay
        if np.any(own):
            warn(f"Both {readings.name} and {sites.name} give delays. They are added together.")
        readings.delay = own + late[readings.station, readings.phase % 2]


def _speeds(sites: Sites, readings: Readings) -> HalfSpace | None:
    used = [sites.rows[i] for i in np.flatnonzero(np.bincount(readings.station))]
    if all(math.isnan(site.vp) for site in used):
        return None
    vp, vs = {}, {}
    for site in used:
        vp[site.code] = site.vp
        vs[site.code] = site.vp / DEFAULT_VPVS if math.isnan(site.vs) else site.vs
        try:
            if math.isnan(site.vp):
                raise InputError("It has no vp, though others have.")
            HalfSpace(vp[site.code], vs[site.code])
        except InputError as error:
            raise InputError(f"{site.place}, station {quoted(site.code)}: {error}") from None
    return HalfSpace(vp, vs)
