"""StationXML and the other inventories that ObsPy reads: SEED, XML-SEED, ArcLink and SeisComP."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, quoted, tidy, warn
from eqcourse.locator.files._formats.through_obspy import (
    each_alone,
    inventory_in,
    safe_xml,
    xml_root,
)
from eqcourse.locator.files._sites import Site, Sites, conflict, near

NAME = "an inventory such as StationXML"
_ROOTS = {"xseed": "XSEED", "inventory": "INVENTORYXML", "seiscomp": "SCML"}
_ONE_VAULT_M = 10.0  # P crosses this in a few milliseconds


def fits(source: Source) -> bool:
    return source.is_seed or xml_root(source) in ("FDSNStationXML", *_ROOTS)


def stations(source: Source) -> Sites:
    """The stations. A damaged one is refused by its line and its code."""
    kind = "SEED" if source.is_seed else _ROOTS.get(xml_root(source), "StationXML")
    content = source.data if source.is_seed else safe_xml(source, kind)
    try:
        return sites_of(source, inventory_in(content.lstrip(), kind.upper(), source.name, kind))
    except InputError:
        for line, code, alone in each_alone(content, "Station"):
            place = f"{source.name}, line {line}: station {quoted(code)}"
            inventory_in(alone, kind.upper(), place, kind)
        raise


def sites_of(source: Source, inventory: Any) -> Sites:
    """Each epoch of each station and, where they stand apart, of each of its sensors."""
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
    channels = [x for kinds in ("HLP", "NG") for x in station if x.code[1:2] in kinds]
    sensors: dict[str, list[Site]] = defaultdict(list)
    clashes = set()
    for channel in channels or station:
        # The elevation should be the sensor's own, but is often that of the ground above.
        buried = (channel.depth or 0) * (channel.elevation == station.elevation)
        site = _site(source, code, channel, buried)
        site = site._replace(start=max(site.start, ground.start), end=min(site.end, ground.end))
        earlier = sensors[channel.location_code.strip("- ")]
        if not (rivals := [other for other in earlier if conflict(site, other, geographic=True)]):
            earlier.append(site)
        elif not all(near(site, other, True, _ONE_VAULT_M) for other in rivals):
            clashes.add(channel.code)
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
    unnamed = _for_picks_with_no_location(sensors, ground)
    return [
        site._replace(code=f"{code}.{location}" if location else code)
        for location, sites in ({"": unnamed} | {x: sensors[x] for x in sensors if x}).items()
        if not location or any(a[1:4] != b[1:4] for a in sites for b in unnamed)
        for site in sorted(sites, key=lambda site: site.start)
    ]


def _for_picks_with_no_location(sensors: dict[str, list[Site]], ground: Site) -> list[Site]:
    """At each time, the sensor with no code, or the only one running, or else the station."""
    every = [site for sites in sensors.values() for site in sites]
    found = []
    for start, end in pairwise(sorted({when for site in every for when in (site.start, site.end)})):
        running = [site for site in every if site.start <= start and end <= site.end]
        if running := [site for site in running if site in sensors.get("", ())] or running:
            together = all(near(site, running[0], True, _ONE_VAULT_M) for site in running)
            found.append((running[0] if together else ground)._replace(start=start, end=end))
    return found


def _site(source: Source, code: str, node: Any, buried: float) -> Site:
    start = node.start_date.timestamp if node.start_date else -math.inf
    end = node.end_date.timestamp if node.end_date else math.inf
    place = source.name + (f", epoch from {node.start_date.date}" if node.start_date else "")
    height = float(node.elevation) - buried
    return Site(code, float(node.latitude), float(node.longitude), height, place, start, end)
