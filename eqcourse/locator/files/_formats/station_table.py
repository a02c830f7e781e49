"""Stations in a table, or in hypoDD's station.dat."""

import math
import re
from collections import defaultdict
from contextlib import suppress

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.errors import InputError
from eqcourse.locator.files._decode import quoted, squeezed, warn
from eqcourse.locator.files._sites import Site, Sites
from eqcourse.locator.files._tables import dates
from eqcourse.locator.files._tables.numbers import (
    FILLERS,
    KILOMETRES,
    METRES,
    SECONDS,
    degrees,
    is_number,
    numbers,
    speeds,
)
from eqcourse.locator.files._tables.table import Layout, Table, listed

ROLES = (
    *("station", "network", "location", "latitude", "longitude", "x", "y", "z"),
    *("elevation", "depth", "latitude min", "latitude s", "longitude min", "longitude s"),
    *("north or south", "east or west", "vp", "vs", "vpvs", "delay", "correction", "start", "end"),
    "model number",
)
_QUAKEMIGRATE = ["Elevation", "Latitude", "Longitude", "Name"]  # in the unit of its grid
_NO_HEIGHT = re.compile("(?i)name|city|country|place|dist|time|arriv|ampl|magn|note|comment|remark")


def has_coordinates(roles: set[str]) -> bool:
    """Whether columns with these roles say where a station is."""
    return {"latitude", "longitude"} <= roles or {"x", "y"} <= roles


def may_be_degrees(cells: list[str]) -> bool:
    """Whether two cells under no heading may be a place. Whole numbers are more likely km."""
    angles = all(is_number(cell) and abs(float(cell.replace(",", "."))) <= 360 for cell in cells)
    return angles and "." in "".join(cells)


def _hypodd(cells: list[str]) -> list[str] | None:
    """hypoDD's station.dat has no header."""
    numbered = len(cells) == 5 and cells[4].isdigit() and "." in cells[1] and "." in cells[2]
    if (len(cells) in (3, 4) or numbered) and may_be_degrees(cells[1:3]):
        names = ["station", "latitude", "longitude", "elevation_m", "model number"]
        return names[: len(cells)] if all(map(is_number, cells[3:])) else None
    return None


def _lacks(roles: set[str]) -> list[str]:
    pair = {"latitude": "latitude", "longitude": "longitude"}
    if has_coordinates(roles):
        pair = {}
    elif roles & {"x", "y"} and not roles & pair.keys():
        pair = {"x": "x_km", "y": "y_km"}
    return [name for role, name in ({"station": "station"} | pair).items() if role not in roles]


LAYOUT = Layout(
    ROLES,
    _lacks,
    unheaded=_hypodd,
    needs="A station list needs the columns station, then latitude and longitude or x_km and y_km.",
)


def station_codes(table: Table) -> tuple[list[str], np.ndarray]:
    """The distinct codes, as NETWORK.STATION if there is a network, and each row's place there."""
    if "station" not in table:
        return [f"S{i + 1:02d}" for i in range(len(table.lines))], np.arange(len(table.lines))
    codes, index = table["station"].labels()
    if "network" not in table:
        return codes, index
    networks, network = table["network"].labels()
    pairs, index = np.unique(network * len(codes) + index, return_inverse=True)
    named = [(networks[pair // len(codes)], codes[pair % len(codes)]) for pair in pairs.tolist()]
    return [f"{a}.{b}" if a and b and "." not in b else b for a, b in named], index


def sensor_codes(table: Table) -> tuple[list[str], np.ndarray]:
    """The same as NETWORK.STATION.LOCATION, if there is a column of location codes."""
    codes, index = station_codes(table)
    if not (found := _locations(table)):
        return codes, index
    sensors, sensor = found
    pairs, index = np.unique(sensor * len(codes) + index, return_inverse=True)
    named = [(codes[pair % len(codes)], sensors[pair // len(codes)]) for pair in pairs.tolist()]
    return [f"{a}.{b}" if b and a.count(".") == 1 else a for a, b in named], index


def _locations(table: Table) -> tuple[list[str], np.ndarray] | None:
    """The distinct location codes and each row's place there, unless they are names of places."""
    if "location" not in table or "network" not in table:
        return None
    names, index = table["location"].labels()
    names = [name.zfill(2) if name.isdigit() else name.strip("-") for name in names]  # 00 as 0
    return (names, index) if max(map(len, names)) <= 2 else None


def sites_in(table: Table, delays: bool = True) -> Sites:
    """The stations of a table that has coordinates."""
    names, index = station_codes(table)
    codes = [names[i] for i in index.tolist()]
    geographic = "latitude" in table and "longitude" in table
    if geographic:
        north, east = degrees(table, "latitude", codes), degrees(table, "longitude", codes)
    else:
        north, east = _kilometres(table, "y"), _kilometres(table, "x")
        _warn_if_degrees(table, north, east)
    elevation = _elevation(table)
    if found := _locations(table):
        sensors = [found[0][i] for i in found[1].tolist()]
        codes = _with_sensors(codes, sensors, np.column_stack([north, east, elevation]))
    epochs = _epoch(table, "start", -math.inf), _epoch(table, "end", math.inf)
    late = [_delay(table, wave) if delays else np.zeros(len(codes)) for wave in "PS"]
    if delays:
        warn_of_corrections(table)
    if "model number" in table and len(table["model number"].labels()[0]) > 1:
        warn(f"{table.name}: the stations' model numbers are not used. One model serves them all.")

    rows: list[Site] = []
    seen = set()
    values = np.column_stack([north, east, elevation, *epochs, *late, *speeds(table)])
    with_height = {code for code, height in zip(codes, elevation, strict=True) if height == height}
    for row, code in enumerate(codes):
        if (key := (code, values[row].tobytes())) in seen:
            continue
        seen.add(key)
        y, x, height, *others = values[row].tolist()
        place = table.place(row)
        if math.isnan(y) and math.isnan(x):
            if code and not any(site.code == code for site in rows[-1:]):
                warn(f"{place}: {quoted(code)} has no coordinates, and is left out.")
        elif not code or math.isnan(y) or math.isnan(x):
            lacks = "one coordinate" if code else "a code"
            raise InputError(f"{place}: station {quoted(code)} lacks {lacks}.")
        else:
            if math.isnan(height) and code not in with_height:
                warn(f"{place}: station {quoted(code)} has no elevation, and is put at sea level.")
            rows.append(Site(code, y, x, 0.0 if math.isnan(height) else height, place, *others))
    return Sites.checked(table.name, geographic, rows)


def _with_sensors(codes: list[str], sensors: list[str], places: FloatArray) -> list[str]:
    """`codes`, with the location code added at a station whose sensors stand apart."""
    seen, names = defaultdict(set), defaultdict(set)
    for code, sensor, place in zip(codes, sensors, places, strict=True):
        seen[code].add(place.tobytes())
        names[code].add(sensor)
    return [
        f"{code}.{sensor}" if sensor and len(seen[code]) > 1 and len(names[code]) > 1 else code
        for code, sensor in zip(codes, sensors, strict=True)
    ]


def warn_of_corrections(table: Table) -> None:
    """Programs differ on the sign of a "correction", so one is never applied."""
    for (role, _), column in table.columns.items():
        if role == "correction":
            warn(
                f"{table.place()}: {quoted(column.heading.text)} is not used, because its sign is "
                'in doubt. Head it "delay_s" if it is to be subtracted from the picks.'
            )


def _kilometres(table: Table, role: str) -> FloatArray:
    column = table[role]
    values = numbers(table, column, KILOMETRES)
    known = values[~np.isnan(values)]
    if known.size and (abs(known).max() > 1e4 or np.ptp(known) > 1500):
        doubt = f"{table.place()}: the values under {quoted(column.heading.text)} look like metres."
        if not column.heading.unit:
            raise InputError(f'{doubt} Head the column "{role}_m" or "{role}_km".')
        if column.heading.unit == "km":
            warn(f'{doubt} If they are, head the column "{role}_m".')
    return values


def _warn_if_degrees(table: Table, y: FloatArray, x: FloatArray) -> None:
    """A map program calls longitude x. As kilometres, that is a tiny network far from its zero."""
    places = np.column_stack([x, y])[np.isfinite(x + y)]
    if len(places) > 2 and not (table["x"].heading.unit or table["y"].heading.unit):
        size, reach = np.ptp(places, axis=0).max(), np.abs(places).max(axis=0)
        if size < 3 and reach.max() > 5 * size and (reach <= (360, 90)).all():
            warn(
                f"{table.place()}: x and y are read as kilometres, but look like degrees. "
                'Head them "longitude" and "latitude", or "x_km" and "y_km".'
            )


def _elevation(table: Table) -> FloatArray:
    zeros = np.zeros(len(table.lines))
    given = {x: numbers(table, table[x], METRES) for x in ("elevation", "depth", "z") if x in table}
    spare = [text for text in table.unused if not _NO_HEIGHT.search(text)]
    if spare and not {"elevation", "z"} & given.keys():
        level = "their depths below sea level" if given else "sea level"
        warn(
            f"{table.place()}: the stations are put at {level}. If one of "
            f'{listed(spare)} is a height, head it "elevation_m".'
        )
    if not given:
        return zeros
    role, values = next(iter(given.items()))
    heading, sizes = table[role].heading, np.abs(np.nan_to_num(values))
    if role != "elevation" and sizes.any() and (role == "z" or not heading.unit):
        raise InputError(
            f"{table.place()}: {quoted(heading.text)} does not say whether it is up or down, or "
            'in what unit. Head it "elevation_m", "elevation_km", "depth_m" or "depth_km".'
        )
    if sizes.max() < 9 and (sizes % 1).any():  # no mountain is 9 km high
        doubt = f"{table.place()}: the values under {quoted(heading.text)}"
        if not heading.unit and sorted(table.headings) == _QUAKEMIGRATE:
            warn(f"{doubt} are read as kilometres, as is usual in a QuakeMigrate list.")
            values = 1000 * values
        elif not heading.unit:
            raise InputError(
                f'{doubt} may be metres or kilometres. Head the column "elevation_m" or '
                '"elevation_km".'
            )
        elif heading.unit == "m":
            warn(
                f"{table.place()}: the elevations are read as metres, though all are below 9. "
                f'If they are kilometres, head the column "{role}_km".'
            )
    among_picks = any(role in ("time", "second") for role, _ in table.columns)
    if among_picks and heading.text.lower().startswith("depth") and sizes.min() == sizes.max() > 0:
        warn(
            f"{table.place()}: {quoted(heading.text)} is taken as the depth of every sensor. "
            'If it is that of the earthquake, remove it; if not, head it "sensor depth (m)".'
        )
    for row in np.flatnonzero(np.isin(values, FILLERS))[:1].tolist():
        warn(f'{table.place(row)}: the {role} {values[row]:g} m is used, but may mean "not known".')
    if role == "elevation" and np.nan_to_num(given.get("depth", zeros)).any():
        warn(
            f"{table.place()}: {quoted(table['depth'].heading.text)} is not used. "
            f"{quoted(heading.text)} is taken as the height of the sensor itself."
        )
    return values if role == "elevation" else 0.0 - values


def _delay(table: Table, wave: str) -> FloatArray:
    column = table.get("delay", wave) or table.get("delay")
    return np.nan_to_num(numbers(table, column, SECONDS)) if column else np.zeros(len(table.lines))


def _epoch(table: Table, role: str, unknown: float) -> FloatArray:
    """When each station opened or closed. A date that is in doubt sets no limit."""
    found = np.full(len(table.lines), unknown)
    for row, cell in enumerate(map(squeezed, table[role]) if role in table else ()):
        with suppress(ValueError):
            day, minute, second, zone = dates.stamp(cell if ":" in cell else f"{cell} 0:00")
            (days,) = set(dates.readings(day).values())
            found[row] = 86400 * days + 60 * (minute - (zone or 0)) + (second or 0)
    return found
