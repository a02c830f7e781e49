"""StationXML, read by ObsPy."""

import math
from collections import defaultdict
from io import BytesIO
from typing import Any

from course_lib.errors import InputError
from course_lib.files._obspy import (
    each_alone,
    parsing,
    safe_xml,
)
from course_lib.files._sites import Site, Sites, conflict
from course_lib.files._source import Source, quoted, tidy, warn


def read_stationxml(source: Source) -> Sites:
    """Each epoch of each station and, where they stand apart, of each of its sensors."""
    from obspy import read_inventory

    def parse(xml: bytes, name: str) -> Any:
        with parsing(name, "StationXML"):
            return read_inventory(BytesIO(xml), format="STATIONXML", level="channel")

    content = safe_xml(source, "FDSNStationXML", "StationXML")
    try:
        inventory = parse(content, source.name)
    except InputError:
        for line, code, alone in each_alone(content, "Station"):
            parse(alone, f"{source.name}, line {line}: station {quoted(code)}")
        raise
    rows = []
    for network in inventory:
        for station in network:
            code = tidy(".".join(filter(None, [network.code, station.code])))
            rows += _sensors(source, code, station)
    return Sites.checked(source.name, True, rows)


def _sensors(source: Source, code: str, station: Any) -> list[Site]:
    """One site if all the sensors stand together, and else one for each location code and epoch."""
    ground = _site(source, code, station, 0.0)
    # A channel's second letter is its instrument: seismometers first, and then accelerometers.
    channels = [x for kinds in ("HLP", "N") for x in station if x.code[1:2] in kinds]
    sensors: dict[str, list[Site]] = defaultdict(list)
    clashes = set()
    for channel in channels or station:
        # The elevation should be the sensor's own, but is often that of the ground above.
        buried = (channel.depth or 0) * (channel.elevation == station.elevation)
        site = _site(source, code, channel, buried)
        site = site._replace(start=max(site.start, ground.start), end=min(site.end, ground.end))
        earlier = sensors[channel.location_code.strip("- ")]
        if any(conflict(site, other, geographic=True) for other in earlier):
            clashes.add(channel.code)
        else:
            earlier.append(site)
    if clashes:
        warn(
            f"{source.name}: the sensors of {quoted(code)} share a location code but not a place. "
            f"The place of {', '.join(sorted(clashes))} is not used."
        )
    every = [site for sites in sensors.values() for site in sites]
    if len({site[1:4] for site in every}) <= 1:
        return [(every or [ground])[0]._replace(start=ground.start, end=ground.end)]
    if len(sensors) == 1:
        sensors = {"": every}
    return [
        site._replace(code=f"{code}.{location}" if location else code)
        for location, sites in ({"": [ground]} | sensors).items()
        if not location or "" in sensors or any(site[1:4] != ground[1:4] for site in sites)
        for site in sorted(sites, key=lambda site: site.start)
    ]


def _site(source: Source, code: str, node: Any, buried: float) -> Site:
    start = node.start_date.timestamp if node.start_date else -math.inf
    end = node.end_date.timestamp if node.end_date else math.inf
    place = source.name + (f", epoch from {node.start_date.date}" if node.start_date else "")
    height = float(node.elevation) - buried
    return Site(code, float(node.latitude), float(node.longitude), height, place, start, end)
